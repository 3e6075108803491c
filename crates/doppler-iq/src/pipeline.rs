//! The loop that `convert`, `resample` and `decimate` share: read, transform, write, report.

mod encoded;
mod silence;

pub use encoded::Encoded;

use crate::buffer::room;
use crate::input::Blocks;
use crate::output::Plan;
use crate::recording::Recording;
use crate::text::{self, count};
use anyhow::Result;
use doppler_core::Losses;
use doppler_core::filter::Stage;
use silence::Silence;

/// A block is cut into pieces that give about this much, so that going far up takes little memory.
const PIECE_BYTES: u64 = 1 << 20;

/// `stage` gets blocks of whole frames. `report` warns of the values that it lost, given the names
/// of the input and the output.
pub fn run<S: Stage<Input = u8, Output = u8>>(
    input: Recording,
    blocks: Blocks,
    stage: S,
    plan: &Plan,
    report: impl FnOnce(&S, &str, &str),
) -> Result<()> {
    let decimation = u32::try_from(stage.rate().inputs())?;
    run_with_decimation(input, blocks, stage, plan, decimation, report)
}

/// [`run`], for an output whose facts are those of `input` at a rate `decimation` times lower.
pub fn run_with_decimation<S: Stage<Input = u8, Output = u8>>(
    mut input: Recording,
    blocks: Blocks,
    mut stage: S,
    plan: &Plan,
    decimation: u32,
    report: impl FnOnce(&S, &str, &str),
) -> Result<()> {
    let (mut writer, mut bytes) = (plan.create(&mut input, decimation)?, Vec::new());
    let mut blocks = blocks.with_progress();
    let mut silence = Silence::new(input.layout, plan.layout);
    let growth = stage.rate().outputs().div_ceil(stage.rate().inputs());
    let frame_bytes = input.format().group_bytes() * input.channels;
    let piece_bytes = ((PIECE_BYTES / growth) as usize).next_multiple_of(frame_bytes);
    let mut pass = |block: Option<&[u8]>| {
        let written = match block {
            Some(block) => stage.process(block, room(&mut bytes, stage.output_len(block.len())))?,
            None => stage.finish(room(&mut bytes, stage.finish_len(0)))?,
        };
        let output = &bytes[..written];
        silence.watch(block.unwrap_or_default(), output)?;
        writer.write(output)
    };
    let mut pass_all = || {
        while let Some(block) = blocks.next_block()? {
            block.chunks(piece_bytes).try_for_each(|piece| pass(Some(piece)))?;
        }
        pass(None)
    };
    if let Err(error) = pass_all() {
        return Err(writer.abandon(error));
    }
    let samples = blocks.finish()?.verified(&input.name)?.samples;
    writer.finish()?;
    report(&stage, &input.name, &plan.name);
    // With the format unchanged, it is the chosen rounding that has taken the last code.
    if silence.has_swallowed_a_signal() && !(plan.rounds_unusually && plan.layout == input.layout) {
        let format = plan.layout.format();
        text::warn(
            &plan.name,
            format_args!(
                "it is all zeros, though the input is not: the signal is too weak for {format}; give a wider --to, or a lower --full-scale"
            ),
        );
    }
    if (1..decimation.into()).contains(&samples) {
        let samples = count(samples, "sample");
        text::warn(&plan.name, format_args!("it is empty: {samples} of input complete no output"));
    }
    Ok(())
}

/// Warns of the values that clipped `place`, and of those that were NaN.
pub fn report_losses(name: &str, losses: Losses, place: &str, keeps_nan: bool) {
    if losses.clipped > 0 {
        text::warn(name, format_args!("{} clipped {place}", count(losses.clipped, "value")));
    }
    if losses.nan > 0 {
        let fate = if keeps_nan { "kept as NaN" } else { "taken as zero" };
        text::warn(name, format_args!("{} {fate}", count(losses.nan, "NaN value")));
    }
}
