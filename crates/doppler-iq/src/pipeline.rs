//! The loop that `convert` and `decimate` share: read, transform, write, report.

mod silence;

use crate::input::Blocks;
use crate::output::Plan;
use crate::recording::Recording;
use crate::text::{self, count};
use anyhow::Result;
use doppler_core::Losses;
use silence::Silence;

/// Turns the bytes of one recording into those of another.
pub trait Stage {
    /// Input samples for each output sample.
    fn decimation(&self) -> u32 {
        1
    }

    /// The output for a block of whole frames, or for the end of the stream if there is none.
    fn process(&mut self, block: Option<&[u8]>) -> Result<&[u8]>;

    /// Warns of the values that were lost between the files with these names.
    fn report(&self, _input: &str, _output: &str) {}
}

pub fn run(mut input: Recording, blocks: Blocks, mut stage: impl Stage, plan: &Plan) -> Result<()> {
    let mut writer = plan.create(&mut input, stage.decimation())?;
    let mut blocks = blocks.with_progress();
    let mut silence = Silence::new(input.layout, plan.layout);
    let mut has_ended = false;
    while !has_ended {
        let block = blocks.next_block()?;
        let output = stage.process(block)?;
        silence.watch(block.unwrap_or_default(), output)?;
        writer.write(output)?;
        has_ended = block.is_none();
    }
    let samples = blocks.finish()?.verified(&input.name)?.samples;
    writer.finish()?;
    stage.report(&input.name, &plan.name);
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
    if (1..stage.decimation().into()).contains(&samples) {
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
