//! `doppler-iq decimate`.

mod dopplers;
mod filter;
mod hardware;
mod prune;

pub use filter::{DEFAULT_PASSBAND, design};

use super::options::{FilterFiles, FilterOptions};
use crate::run::{Channels, Filtering};
use anyhow::{Context, Result};
use clap::Args;
use doppler_core::compat::cic::Release;
use doppler_core::filter::cic::Design;
use doppler_core::filter::{Rate, Stage};
use doppler_core::precise::Decimator;
use doppler_recordings::{Change, Job, Plan, Recording, Treatment, open_whole};
use dopplers::DopplersCic;
use hardware::PruneArgs;

/// Below this rejection, `resample` is suggested.
const CLEAN_DB: f64 = 60.0;

const LIMITS: &str = "The input's word and a growth of stages x log2(R x delay) bits must fit in 64 bits. Samples leave the \
filter as 32-bit floats. The last inputs, fewer than R, give no output, and neither do the last bits of several PDM channels that \
fill no word. With --doppler, R is a power of two. With --prune, a part is read from the first sample on.";

#[derive(Args)]
#[command(after_help = LIMITS)]
pub struct DecimateArgs {
    #[command(flatten)]
    pub filter: FilterOptions,
    /// For float input: clip at 2^BITS times full scale [default: 4 bits, and an error beyond them]
    #[arg(long, value_name = "BITS")]
    pub headroom: Option<u32>,
    /// Give the bits of this doppler release's CIC, such as 0.37.3, instead of the precise CIC's
    #[arg(long, value_name = "RELEASE")]
    #[arg(conflicts_with_all = ["stages", "delay", "compensate", "headroom"])]
    pub doppler: Option<Release>,
    #[command(flatten)]
    pub pruning: PruneArgs,
    #[command(flatten)]
    pub files: FilterFiles,
}

pub fn run(args: &DecimateArgs, job: &Job) -> Result<()> {
    if let Some(output_bits) = args.pruning.prune {
        return prune::run(args, output_bits, job);
    }
    let files = &args.files.files;
    let (mut input, mut blocks) = open_whole(&files.input, &files.reading.to_library(), job)?;
    blocks.recenter(&mut input);
    let (options, format) = (files.writing.to_library(), input.format());
    let facts = input.facts.take();
    let cannot = format!("cannot decimate {}", input.name);
    let treatment = Treatment::Filtered { is_complex: format.is_complex() };
    let plan = || Plan::new(&files.output, &options, &input, treatment);
    let filtering = |plan, ratio| Filtering {
        input: &input,
        outputs: vec![(plan, change(&input, ratio))],
        options: &options,
        threads: args.files.threads,
        passes_huge_values: false,
    };
    let (filtering, losses, place) = if let Some(release) = args.doppler {
        let cic = DopplersCic::new(args.filter.ratio, release, input.layout).context(cannot)?;
        let filtering = filtering(plan()?, cic.rate());
        let channels = Channels::of_cic(cic, &input, DopplersCic::input_losses);
        let losses =
            filtering.run(facts, blocks, &[0, u64::MAX], |_| Ok(Some(channels.clone())))?;
        (filtering, losses, "on entering doppler's filter; raise --full-scale")
    } else {
        let cic = filter::precise(args, input.layout, job).context(cannot)?;
        let filtering = filtering(plan()?, cic.rate());
        let channels = Channels::of_cic(cic, &input, Decimator::input_losses);
        let losses =
            filtering.run(facts, blocks, &[0, u64::MAX], |_| Ok(Some(channels.clone())))?;
        (filtering, losses, "on entering the filter; raise --headroom or --full-scale")
    };
    job.report_losses(&input.name, losses, place, false);
    report_aliases(&args.filter, &filtering.outputs[0].0.name, job)
}

/// What a CIC of this `ratio` does to `input`.
fn change(input: &Recording, ratio: Rate) -> Change<'static> {
    let rate = input.facts.rate.map(|rate| rate.value / ratio.inputs() as f64);
    Change { ratio, rate, rounds_up: false, retuning: None }
}

fn report_aliases(options: &FilterOptions, name: &str, job: &Job) -> Result<()> {
    let edge = options.compensate.flatten().unwrap_or(DEFAULT_PASSBAND);
    let rejection =
        Design::new(options.ratio, options.stages, options.delay)?.alias_rejection_db(edge);
    let (only, advice) = if rejection < CLEAN_DB {
        ("only ", "; `doppler-iq resample` removes them")
    } else {
        ("", "")
    };
    job.note(
        name,
        format_args!("at {edge} of its rate, aliases are {only}{rejection:.0} dB down{advice}"),
    );
    Ok(())
}
