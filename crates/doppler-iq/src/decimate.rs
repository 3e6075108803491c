//! `doppler-iq decimate`.

mod filter;

pub use filter::{DEFAULT_PASSBAND, design};

use crate::channels::{Channels, report_encoding};
use crate::cli::{DecimateArgs, FilterOptions};
use crate::output::Plan;
use crate::pipeline::{self, Encoded, report_losses};
use crate::{input, text};
use anyhow::{Context, Result};
use doppler_core::Losses;
use doppler_core::precise::Design;
use filter::Filter;

/// Below this rejection, `resample` is suggested.
const CLEAN_DB: f64 = 60.0;

pub fn run(args: &DecimateArgs) -> Result<()> {
    let DecimateArgs { files, .. } = args;
    let (input, blocks) = input::open(&files.input, &files.reading)?;
    let plan = Plan::new(&files.output, &files.writing, &input)?;
    let filter =
        Filter::new(args, &input).with_context(|| format!("cannot decimate {}", input.name))?;
    let stage = Channels::encoded(filter, &input, &plan, &files.writing);
    pipeline::run(input, blocks, stage, &plan, report)?;
    report_aliases(&args.filter, &plan.name)
}

fn report_aliases(options: &FilterOptions, name: &str) -> Result<()> {
    let edge = options.compensate.flatten().unwrap_or(DEFAULT_PASSBAND);
    let rejection =
        Design::new(options.ratio, options.stages, options.delay)?.alias_rejection_db(edge);
    let (only, advice) = if rejection < CLEAN_DB {
        ("only ", "; `doppler-iq resample` removes them")
    } else {
        ("", "")
    };
    text::note(
        name,
        format_args!("at {edge} of its rate, aliases are {only}{rejection:.0} dB down{advice}"),
    );
    Ok(())
}

fn report(Encoded { stage, encoder, .. }: &Encoded<Channels<Filter>>, input: &str, output: &str) {
    let losses = stage.filters.iter().map(Filter::input_losses);
    let losses = losses.fold(Losses::default(), |sum, channel| Losses {
        clipped: sum.clipped + channel.clipped,
        nan: sum.nan + channel.nan,
    });
    report_losses(input, losses, stage.filters[0].where_input_clips(), false);
    report_encoding(encoder, output);
}
