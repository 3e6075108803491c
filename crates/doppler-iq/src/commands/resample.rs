//! `doppler-iq resample`.

mod tuner;

use super::options::FilterFiles;
use crate::run::{self, Filtering};
use anyhow::{Context, Result};
use clap::Args;
use doppler_core::Complex32;
use doppler_core::filter::resample::Settings;
use doppler_recordings::{
    Change, Job, Known, Plan, Retuning, Track, Treatment, open_whole, quantity,
};
use std::path::PathBuf;
use tuner::Tuner;

#[derive(Args)]
pub struct ResampleArgs {
    /// The output's sample rate, such as 250k [default: the input's]
    #[arg(long, value_name = "RATE", value_parser = quantity::parse_rate)]
    pub out_rate: Option<f64>,
    /// Move the spectrum up by this much, such as -600k
    #[arg(long, value_name = "HZ", value_parser = quantity::parse_frequency)]
    #[arg(allow_hyphen_values = true)]
    pub shift: Option<f64>,
    /// The frequency that becomes the centre, such as 868.3M
    #[arg(long, value_name = "HZ", value_parser = quantity::parse_frequency)]
    #[arg(allow_hyphen_values = true, conflicts_with = "shift")]
    pub tune: Option<f64>,
    /// Amplify by this much
    #[arg(long, value_name = "DB", default_value_t = 0.0, allow_negative_numbers = true)]
    pub gain: f64,
    /// The receiver's crystal is fast by this many parts in a million: correct its rate and centre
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
    let (mut input, blocks) = open_whole(&files.input, &files.reading.to_library(), job)?;
    let cannot = format!("cannot resample {}", input.name);
    let rate =
        input.facts.rate.context("its rate is unknown; give --rate").context(cannot.clone())?.value;
    let mut settings = settings(rate, args.out_rate.unwrap_or(rate), &args.quality)
        .with_shift(args.shift.unwrap_or(0.0))
        .with_gain_db(args.gain)
        .with_dc_offset(Complex32::new(0.0, input.q_offset as f32))
        .aligned();
    (settings.tune, settings.ppm) = (args.tune, args.ppm);
    settings.remove_dc = args.remove_dc.map(|corner| corner.unwrap_or(Settings::DEFAULT_DC_CORNER));
    // The shift is checked with each capture's centre.
    let mut unshifted = settings.with_shift(0.0);
    unshifted.tune = None;
    let ratio = unshifted.plan().context(cannot.clone())?.rate();
    let true_rate = settings.output_rate * ratio.inputs() as f64 / ratio.outputs() as f64;

    let track =
        args.track.as_ref().map(|path| Track::open(path, &mut input, true_rate)).transpose()?;
    let is_shifted = args.shift.or(args.tune).is_some() || track.is_some();
    if !input.format().is_complex() && settings.shift < 0.0 {
        // A real signal's frequencies are its own, so the output has a centre.
        input.facts.frequency.get_or_insert(Known { value: 0.0, origin: "real samples" });
    }
    let captures = input.facts.captures(true_rate);
    let facts = input.facts.take();
    let part = run::part_of(&input, &blocks);
    let mut tuner = Tuner::new(&input, settings, is_shifted, track.as_ref(), part);
    let starts = tuner.divide(&captures, blocks.group_samples()).context(cannot)?;
    tuner.check_track()?;

    let options = files.writing.to_library();
    let treatment = Treatment::Filtered { is_complex: is_shifted || input.format().is_complex() };
    let mut plan = Plan::new(&files.output, &options, &input, treatment)?;
    plan.uses_tuning = true;
    tuner.report_silences(&plan.name);
    let Settings { shift, tune, ppm, .. } = settings;
    let retuning = Retuning { shift, tune, ppm, captures: &captures, track: track.as_ref() };
    let change = Change {
        ratio,
        rate: Some(settings.output_rate),
        rounds_up: true,
        retuning: Some(retuning),
    };
    let threads = args.files.threads;
    let filtering = Filtering {
        input: &input,
        plan,
        options: &options,
        change,
        threads,
        passes_huge_values: true,
    };
    filtering.run(facts, blocks, &starts, |stretch| tuner.channels(stretch)).map(drop)
}

/// The settings that these options give, with the delay left in.
pub fn settings(input_rate: f64, output_rate: f64, quality: &QualityOptions) -> Settings {
    let mut settings = Settings::new(input_rate, output_rate).with_rejection_db(quality.rejection);
    settings.passband = quality.passband;
    (settings.stopband, settings.bandwidth) = (quality.stopband, quality.bandwidth);
    settings
}
