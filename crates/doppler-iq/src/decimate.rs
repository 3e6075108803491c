//! `doppler-iq decimate`.

mod filter;

pub use filter::{DEFAULT_PASSBAND, design};

use crate::cli::{DecimateArgs, FilterOptions};
use crate::output::Plan;
use crate::pipeline::report_losses;
use crate::{channels, input, text};
use anyhow::{Context, Result};
use doppler_core::filter::cic::Design;

/// Below this rejection, `resample` is suggested.
const CLEAN_DB: f64 = 60.0;

pub fn run(args: &DecimateArgs) -> Result<()> {
    let files = &args.files.files;
    let (mut input, blocks) = input::open(&files.input, &files.reading)?;
    let plan = Plan::new(&files.output, &files.writing, &input)?;
    let (output, cannot) = ((&plan, args.filter.ratio), format!("cannot decimate {}", input.name));
    let (filtered, place) = if let Some(release) = args.doppler {
        let cic = filter::dopplers(args.filter.ratio, release, input.layout).context(cannot)?;
        let filtered = channels::run(cic, (&mut input, blocks), output, &args.files)?;
        (filtered, "on entering doppler's filter; raise --full-scale")
    } else {
        let cic = filter::precise(args, input.layout).context(cannot)?;
        let filtered = channels::run(cic, (&mut input, blocks), output, &args.files)?;
        (filtered, "on entering the filter; raise --headroom or --full-scale")
    };
    report_losses(&input.name, filtered.input_losses, place, false);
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
