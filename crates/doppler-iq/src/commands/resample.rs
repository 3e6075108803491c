//! `doppler-iq resample`.

mod band;
mod tuner;

use super::options::FilterFiles;
use crate::run::{self, Filtering};
use anyhow::{Context, Result, ensure};
use band::Band;
use clap::Args;
use doppler_core::Complex32;
use doppler_core::filter::resample::Settings;
use doppler_recordings::{
    Change, Job, Known, Mistake, Plan, Retuning, Track, Treatment, open_whole, quantity,
};
use std::path::PathBuf;
use tuner::Tuner;

#[derive(Args)]
pub struct ResampleArgs {
    /// The output's sample rate, such as 250k [default: the input's]
    #[arg(long, value_name = "RATE", value_parser = quantity::parse_rate)]
    pub out_rate: Option<f64>,
    /// Move the spectrum up by this much, such as -600k, with a phase of 0 at the file's first sample. It takes several, as --tune does
    #[arg(long, value_name = "HZ", value_parser = band::parse_frequencies)]
    #[arg(allow_hyphen_values = true)]
    pub shift: Vec<band::Frequencies>,
    /// The frequency that becomes the centre, such as 868.3M. Several, as A,B or FIRST:LAST:STEP, give an output each, named with its centre for the {} in OUT
    #[arg(long, value_name = "HZ", value_parser = band::parse_frequencies)]
    #[arg(allow_hyphen_values = true, conflicts_with = "shift")]
    pub tune: Vec<band::Frequencies>,
    /// Amplify by this much
    #[arg(long, value_name = "DB", default_value_t = 0.0, allow_negative_numbers = true)]
    pub gain: f64,
    /// The receiver's crystal is fast by this many parts in a million: correct its rate and centre. With --frequency 0, only its rate
    #[arg(long, value_name = "N", default_value_t = 0.0, allow_negative_numbers = true)]
    pub ppm: f64,
    /// Notch the recording's own DC, before any shift [default corner: 10 Hz]
    #[arg(long, value_name = "HZ", require_equals = true, value_parser = quantity::parse_frequency)]
    pub remove_dc: Option<Option<f64>>,
    /// Take out a Doppler shift. Each line has a time and an offset: seconds and Hz, unless a heading says otherwise
    #[arg(long, value_name = "FILE")]
    pub track: Option<PathBuf>,
    #[command(flatten)]
    pub quality: QualityOptions,
    #[command(flatten)]
    pub files: FilterFiles,
}

#[derive(Args)]
pub struct QualityOptions {
    /// Keep only a channel this wide, such as 10k: flat to half of it on each side, and down from 0.75 of it
    #[arg(long, value_name = "HZ", value_parser = quantity::parse_rate)]
    #[arg(conflicts_with_all = ["passband", "stopband"])]
    pub bandwidth: Option<f64>,
    /// Where the flat band ends, as a fraction of the lower rate, from 0.01 to 0.49 [default: 0.454]
    #[arg(long, value_name = "EDGE")]
    pub passband: Option<f64>,
    /// Where the rejection starts, likewise. 0.6 is faster, and lets aliases fall beyond the passband [default: 0.5]
    #[arg(long, value_name = "EDGE")]
    pub stopband: Option<f64>,
    /// How far aliases and images are down, from 40 to 130
    #[arg(long, value_name = "DB", default_value_t = 100.0)]
    pub rejection: f64,
}

pub fn run(args: &ResampleArgs, job: &Job) -> Result<()> {
    let files = &args.files.files;
    let (shifts, tunes) = (band::flatten(&args.shift)?, band::flatten(&args.tune)?);
    let (mut input, blocks) = open_whole(&files.input, &files.reading.to_library(), job)?;
    let cannot = format!("cannot resample {}", input.name);
    let rate =
        input.facts.rate.context("its rate is unknown; give --rate").context(cannot.clone())?.value;
    let mut settings = settings(rate, args.out_rate.unwrap_or(rate), &args.quality)
        .with_gain_db(args.gain)
        .with_dc_offset(Complex32::new(0.0, input.q_offset as f32))
        .aligned();
    settings.ppm = args.ppm;
    settings.remove_dc = args.remove_dc.map(|corner| corner.unwrap_or(Settings::DEFAULT_DC_CORNER));
    let ratio = settings.plan().context(cannot.clone())?.rate();
    let true_rate = settings.output_rate * ratio.inputs() as f64 / ratio.outputs() as f64;

    let shifted = shifts.iter().map(|&shift| settings.with_shift(shift));
    let mut channels: Vec<_> =
        shifted.chain(tunes.iter().map(|&tune| settings.with_tune(tune))).collect();
    let is_shifted = !channels.is_empty() || args.track.is_some();
    channels.extend(channels.is_empty().then_some(settings));
    let track =
        args.track.as_ref().map(|path| Track::open(path, &mut input, true_rate)).transpose()?;
    if !input.format().is_complex() && !shifts.is_empty() && shifts.iter().all(|&shift| shift < 0.0)
    {
        // A real signal's frequencies are its own, so the output has a centre.
        input.facts.frequency.get_or_insert(Known { value: 0.0, origin: "real samples" });
    }
    let captures = input.facts.captures(true_rate);
    let facts = input.facts.take();
    let part = run::part_of(&input, &blocks);
    let paths = band::paths(&files.output, &channels, &input, part.start, &captures)?;
    let options = files.writing.to_library();
    let filtering = || {
        let treatment =
            Treatment::Filtered { is_complex: is_shifted || input.format().is_complex() };
        let output = |(path, &Settings { shift, tune, ppm, .. })| {
            let mut plan = Plan::new(path, &options, &input, treatment)?;
            plan.uses_tuning = true;
            let retuning =
                Some(Retuning { shift, tune, ppm, captures: &captures, track: track.as_ref() });
            Ok((
                plan,
                Change { ratio, rate: Some(settings.output_rate), rounds_up: true, retuning },
            ))
        };
        let outputs =
            paths.iter().map(PathBuf::as_path).zip(&channels).map(output).collect::<Result<_>>()?;
        let threads = args.files.threads;
        anyhow::Ok(Filtering {
            input: &input,
            outputs,
            options: &options,
            threads,
            passes_huge_values: true,
        })
    };

    if let [only] = channels[..] {
        let mut tuner = Tuner::new(&input, only, is_shifted, track.as_ref(), part);
        let edges = tuner.divide(&captures, blocks.group_samples()).context(cannot)?;
        tuner.check_track()?;
        let filtering = filtering()?;
        tuner.report_silences(&filtering.outputs[0].0.name);
        return filtering.run(facts, blocks, &edges, |stretch| tuner.channels(stretch)).map(drop);
    }
    ensure!(
        track.is_none(),
        Mistake("--track follows one signal, so it takes one --tune or --shift".into())
    );
    let band = Band { input: &input, settings, shifts: &shifts, tunes: &tunes };
    let tunings = tuner::tunings(&captures, blocks.group_samples(), false);
    let tunings: Vec<_> =
        tunings.filter(|(_, samples)| !tuner::within(&input, &part, samples).is_empty()).collect();
    band.check(tunings.iter().map(|(captures, _)| &captures[0])).context(cannot)?;
    let edges: Vec<_> = tunings
        .iter()
        .map(|(_, samples)| samples.start)
        .chain(tunings.last().map(|last| last.1.end))
        .collect();
    filtering()?
        .run(facts, blocks, &edges, |stretch| band.channels(&tunings[stretch].0[0]).map(Some))
        .map(drop)
}

/// The settings that these options give, with the delay left in.
pub fn settings(input_rate: f64, output_rate: f64, quality: &QualityOptions) -> Settings {
    let mut settings = Settings::new(input_rate, output_rate).with_rejection_db(quality.rejection);
    settings.passband = quality.passband;
    (settings.stopband, settings.bandwidth) = (quality.stopband, quality.bandwidth);
    settings
}
