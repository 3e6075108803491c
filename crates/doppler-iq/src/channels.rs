//! Runs each channel of a recording through its own filter, on as many threads as will help.

mod split;
mod watch;
mod workers;

pub use split::Filter;

use crate::cli::{FilterFiles, OutputOptions};
use crate::input::Blocks;
use crate::output::Plan;
use crate::pipeline::{self, Encoding, report_losses};
use crate::recording::Recording;
use anyhow::{Result, ensure};
use doppler_core::Losses;
use doppler_core::wire::Encoder;
use indicatif::HumanBytes;
use split::Channels;
use watch::Watch;
use workers::Team;

/// The most that a job may take. It is far above any usual job, and within a small computer's memory.
const MOST_BYTES: u64 = 1 << 30;

/// What a run found.
pub struct Filtered {
    /// The input's samples in each channel.
    pub samples: u64,
    pub input_losses: Losses,
}

/// Filters `input` to the output of `plan`, whose facts are the input's at a rate that is
/// `decimation` times lower.
pub fn run<F: Filter>(
    filter: F,
    (input, blocks): (&mut Recording, Blocks),
    (plan, decimation): (&Plan, u32),
    files: &FilterFiles,
) -> Result<Filtered> {
    let bytes = filter.bytes_per_channel().saturating_mul(input.channels as u64);
    ensure!(
        bytes <= MOST_BYTES,
        "{}: its {} channels would take {} at this ratio, and the limit is {}; resample in two steps",
        input.name,
        input.channels,
        HumanBytes(bytes),
        HumanBytes(MOST_BYTES)
    );
    let mut watch = Watch::new(input.layout, plan.layout, F::PASSES_HUGE_VALUES);
    let mut channels = Channels::new(filter, input, plan.layout.format());
    let team = Team::new(&channels, &blocks, files.threads, (bytes, MOST_BYTES));
    let mut encoding = Encoding::new(encoder(plan, &files.files.writing));
    let mut input_losses = Losses::default();
    let outcome = pipeline::run(input, blocks, plan, decimation, |blocks, sink| {
        let emit = |input: &[u8], values: &[f32]| {
            watch.add(input, values)?;
            encoding.write(sink, input, values)
        };
        input_losses = match team {
            Some(team) => team.drive(&channels, blocks, emit)?,
            None => {
                pipeline::drive(&mut channels, blocks, emit).map(|()| channels.input_losses())?
            }
        };
        encoding.finish(sink)
    })?;
    let format = plan.layout.format();
    let limits = format!("at the limits of {format}");
    report_losses(&plan.name, encoding.encoder.losses(), &limits, format.is_float());
    watch.report(&input.name, &plan.name, outcome.is_all_zeros);
    Ok(Filtered { samples: outcome.samples, input_losses })
}

fn encoder(plan: &Plan, options: &OutputOptions) -> Encoder {
    let plain = Encoder::new(plan.layout).with_rounding(options.round);
    options.dither.into_iter().fold(plain, Encoder::with_dither)
}
