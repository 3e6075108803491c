//! `doppler-iq resample`.

mod track;

use crate::channels::{self, Filter};
use crate::cli::{QualityOptions, ResampleArgs};
use crate::input;
use crate::names::Container;
use crate::output::Plan;
use crate::recording::{Known, Recording};
use crate::text::{self, count, si};
use anyhow::{Context, Result, ensure};
use doppler_core::filter::Stage;
use doppler_core::filter::resample::{self, Owned, Settings};
use doppler_core::wire::Format;
use doppler_core::{Complex32, Losses};
use track::Track;

type Resampler = resample::Resampler<u8, Complex32, Owned>;

const AUDIO_RATES: [f64; 12] =
    [8e3, 11025.0, 16e3, 22050.0, 24e3, 32e3, 44100.0, 48e3, 88200.0, 96e3, 176400.0, 192e3];

pub fn run(args: &ResampleArgs) -> Result<()> {
    let files = &args.files.files;
    let (mut input, blocks) = input::open_as_stored(&files.input, &files.reading)?;
    let is_shifted = args.shift.or(args.tune).is_some() || args.track.is_some();
    let chain = plan(args, &input, is_shifted)
        .with_context(|| format!("cannot resample {}", input.name))?;
    let true_rate =
        chain.settings().output_rate * chain.rate().inputs() as f64 / chain.rate().outputs() as f64;
    let track = args.track.as_ref().map(|path| Track::read(path, &input, true_rate)).transpose()?;
    let points = track.as_ref().map_or(&[][..], |track| &track.points);
    let resampler = Resampler::owning_from_wire(&chain, input.layout)?.with_track(points)?;
    if is_shifted {
        // What the output's format is chosen from.
        input.stored.value = input.stored.value.with_complex(true).unwrap_or(Format::CF32_LE);
    }
    let plan = Plan::new(&files.output, &files.writing, &input)?;
    input.report_named_facts();
    let dropped = follow(&mut input, &chain);
    if dropped > 0 && Container::of(&files.output) == Container::Sigmf {
        let annotations = count(dropped, "annotation");
        text::warn(&plan.name, format_args!("dropping {annotations} wholly outside the new band"));
    }
    caution(&plan.name, &chain, input.frequency.map(|center| center.value), &args.quality);
    let filtered = channels::run(resampler, (&mut input, blocks), (&plan, 1), &args.files)?;
    track.inspect(|track| track.warn_if_short(filtered.samples));
    Ok(())
}

/// The settings that these options give, with the delay left in.
pub fn settings(input_rate: f64, output_rate: f64, quality: &QualityOptions) -> Settings {
    let mut settings = Settings::new(input_rate, output_rate).with_rejection_db(quality.rejection);
    settings.passband = quality.passband;
    (settings.stopband, settings.bandwidth) = (quality.stopband, quality.bandwidth);
    settings
}

fn plan(args: &ResampleArgs, input: &Recording, is_shifted: bool) -> Result<resample::Plan> {
    let rate = input.rate.context("its rate is unknown; give --rate")?.value;
    let (out_rate, is_complex) = (args.out_rate.unwrap_or(rate), input.format().is_complex());
    // A real signal's frequencies are its own.
    let center = input.frequency.map(|known| known.value).or((!is_complex).then_some(0.0));
    let shift = match args.tune {
        None => args.shift.unwrap_or(0.0),
        Some(wanted) => {
            let center = center.context("its centre is unknown; give --frequency, or --shift")?;
            let reach =
                if args.quality.bandwidth.is_some() { rate } else { rate.max(out_rate) } / 2.0;
            ensure!(
                (center - wanted).abs() <= reach,
                "--tune must be from {} to {}",
                si(center - reach, "Hz"),
                si(center + reach, "Hz")
            );
            center - wanted
        }
    };
    if args.ppm != 0.0 && center.is_none() {
        text::warn(
            &input.name,
            "its centre is unknown, so --ppm corrects only its rate; give --frequency",
        );
    }
    let mut settings = settings(rate, out_rate, &args.quality)
        .with_shift(shift)
        .with_gain_db(args.gain)
        .with_clock_error(args.ppm, center.filter(|_| is_complex || is_shifted).unwrap_or(0.0))
        .with_dc_offset(Complex32::new(0.0, input.q_offset as f32));
    settings.remove_dc = args.remove_dc;
    Ok(settings.aligned().plan()?)
}

/// Warns of what the output called `name`, which has this `center`, will hold that is not real.
fn caution(name: &str, chain: &resample::Plan, center: Option<f64>, quality: &QualityOptions) {
    if let Some(range) = chain.overhang() {
        let [low, high] =
            [range.start, range.end].map(|edge| si(edge + center.unwrap_or(0.0), "Hz"));
        let from = if center.is_some() { "" } else { " from its centre" };
        text::warn(
            name,
            format_args!(
                "its passband overhangs the spectrum, so {low} to {high}{from} is not real: it holds what has wrapped around from the far edge; give a narrower --bandwidth, or shift less"
            ),
        );
    }
    let Settings { input_rate, output_rate, .. } = *chain.settings();
    let is_audio = [input_rate, output_rate].iter().all(|rate| AUDIO_RATES.contains(rate));
    let has_edge = quality.passband.or(quality.stopband).or(quality.bandwidth).is_some();
    if is_audio && input_rate != output_rate && !has_edge {
        let edge = si(chain.settings().edges().passband * input_rate.min(output_rate), "Hz");
        text::note(
            name,
            format_args!(
                "above {edge} it droops and may alias; for audio, give --passband 0.454 --stopband 0.5"
            ),
        );
    }
}

/// Makes the facts of `input` those of the output, and returns how many annotations that drops.
fn follow(input: &mut Recording, chain: &resample::Plan) -> u64 {
    let (settings, ratio) = (*chain.settings(), chain.rate());
    let derived = |value| Known { value, origin: "resampling" };
    input.rate = Some(derived(settings.output_rate));
    input.frequency = input.frequency.map(|center| derived(center.value - settings.shift));
    input.retunes.iter_mut().for_each(|retune| retune.frequency -= settings.shift);
    input.expected_samples = input.expected_samples.map(|samples| {
        let ticks = u128::from(samples) * u128::from(ratio.outputs());
        ticks.div_ceil(ratio.inputs().into()).try_into().unwrap_or(u64::MAX)
    });
    input.metadata.as_mut().map_or(0, |metadata| metadata.resample(&settings, ratio))
}

impl Filter for Resampler {
    const PASSES_HUGE_VALUES: bool = true;

    fn warm_up_len(&self) -> u64 {
        self.plan().warm_up_len()
    }

    fn period(&self) -> u64 {
        1
    }

    fn start_at(&mut self, index: u64) {
        self.start_at(index);
    }

    fn input_losses(&self) -> Losses {
        Losses::default()
    }

    /// The end of the stream gives as many outputs as the filters delay, as floats and then as bytes.
    fn bytes_per_channel(&self) -> u64 {
        let (plan, rate) = (self.plan(), self.rate());
        let outputs =
            plan.warm_up_len() as f64 / 2.0 * rate.outputs() as f64 / rate.inputs() as f64;
        (size_of::<Self>() + plan.bytes_per_clone()) as u64
            + 2 * size_of::<Complex32>() as u64 * outputs as u64
    }
}
