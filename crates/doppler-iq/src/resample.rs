//! `doppler-iq resample`.

use crate::channels::{Channel, Channels, report_encoding};
use crate::cli::{QualityOptions, ResampleArgs};
use crate::names::Container;
use crate::output::Plan;
use crate::recording::{Known, Recording};
use crate::text::{self, count, si};
use crate::{input, pipeline};
use anyhow::{Context, Result, ensure};
use doppler_core::Complex32;
use doppler_core::filter::resample::{self, Settings};
use doppler_core::filter::{Rate, Stage};
use doppler_core::wire::Format;

type Resampler = resample::Resampler<u8, Complex32, Vec<f32>>;

pub fn run(args: &ResampleArgs) -> Result<()> {
    let files = &args.files;
    let (mut input, blocks) = input::open(&files.input, &files.reading)?;
    let chain = plan(args, &input).with_context(|| format!("cannot resample {}", input.name))?;
    let resampler = Resampler::from_wire(&chain, input.layout, vec![0.0; chain.storage_len()])?;
    if args.shift.or(args.tune).is_some() {
        // What the output's format is chosen from.
        input.stored.value = input.stored.value.with_complex(true).unwrap_or(Format::CF32_LE);
    }
    let plan = Plan::new(&files.output, &files.writing, &input)?;
    input.report_named_facts();
    let dropped = follow(&mut input, chain.settings(), chain.rate());
    if dropped > 0 && Container::of(&files.output) == Container::Sigmf {
        let annotations = count(dropped, "annotation");
        text::warn(&plan.name, format_args!("dropping {annotations} wholly outside the new band"));
    }
    let stage = Channels::encoded(resampler, &input, &plan, &files.writing);
    pipeline::run_with_decimation(input, blocks, stage, &plan, 1, |stage, _, output| {
        report_encoding(&stage.encoder, output);
    })
}

/// The settings that these options give, with the delay left in.
pub fn settings(input_rate: f64, output_rate: f64, quality: &QualityOptions) -> Settings {
    Settings::new(input_rate, output_rate)
        .with_passband(quality.passband)
        .with_rejection_db(quality.rejection)
}

fn plan(args: &ResampleArgs, input: &Recording) -> Result<resample::Plan> {
    let rate = input.rate.context("its rate is unknown; give --rate")?.value;
    let out_rate = args.out_rate.unwrap_or(rate);
    let shift = match args.tune {
        None => args.shift.unwrap_or(0.0),
        Some(wanted) => {
            // A real signal's frequencies are its own.
            let own = (!input.format().is_complex()).then_some(0.0);
            let center = input.frequency.map(|known| known.value).or(own);
            let center = center.context("its centre is unknown; give --frequency, or --shift")?;
            let reach = rate.max(out_rate) / 2.0;
            ensure!(
                (center - wanted).abs() <= reach,
                "--tune must be from {} to {}",
                si(center - reach, "Hz"),
                si(center + reach, "Hz")
            );
            center - wanted
        }
    };
    let settings =
        settings(rate, out_rate, &args.quality).with_shift(shift).with_gain_db(args.gain);
    Ok(settings.aligned().plan()?)
}

/// Makes the facts of `input` those of the output, and returns how many annotations that drops.
fn follow(input: &mut Recording, settings: &Settings, ratio: Rate) -> u64 {
    let derived = |value| Known { value, origin: "resampling" };
    input.rate = Some(derived(settings.output_rate));
    input.frequency = input.frequency.map(|center| derived(center.value - settings.shift));
    input.retunes.iter_mut().for_each(|retune| retune.frequency -= settings.shift);
    input.expected_samples = input.expected_samples.map(|samples| {
        let ticks = u128::from(samples) * u128::from(ratio.outputs());
        ticks.div_ceil(ratio.inputs().into()).try_into().unwrap_or(u64::MAX)
    });
    input.metadata.as_mut().map_or(0, |metadata| metadata.resample(settings, ratio))
}

impl Channel for Resampler {
    fn stage(&self) -> &dyn Stage<Input = u8, Output = Complex32> {
        self
    }

    fn stage_mut(&mut self) -> &mut dyn Stage<Input = u8, Output = Complex32> {
        self
    }
}
