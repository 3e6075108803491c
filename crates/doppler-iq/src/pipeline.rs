//! What `convert`, `resample` and `decimate` share: read, transform, write, report.

mod encoding;
mod silence;

pub use encoding::Encoding;

use crate::buffer::room;
use crate::input::Blocks;
use crate::output::{Plan, Writer};
use crate::recording::Recording;
use crate::text::{self, count};
use anyhow::Result;
use doppler_core::Losses;
use doppler_core::filter::Stage;
use silence::Silence;

/// A block is cut into pieces that give about this much, so that going far up takes little memory.
const PIECE_BYTES: u64 = 1 << 20;

/// The output, while it is being written.
pub struct Sink {
    writer: Writer,
    silence: Silence,
}

impl Sink {
    /// Writes the `output` that came of `input`.
    pub fn write(&mut self, input: &[u8], output: &[u8]) -> Result<()> {
        self.silence.watch(input, output)?;
        self.writer.write(output)
    }
}

/// How a run went.
pub struct Outcome {
    /// The input's samples in each channel.
    pub samples: u64,
    /// Whether the user has been told that the output is all zeros.
    pub is_all_zeros: bool,
}

/// Has `work` take the blocks to an output whose facts are those of `input`, at a rate that is
/// `decimation` times lower.
pub fn run(
    input: &mut Recording,
    blocks: Blocks,
    plan: &Plan,
    decimation: u32,
    work: impl FnOnce(&mut Blocks, &mut Sink) -> Result<()>,
) -> Result<Outcome> {
    let writer = plan.create(input, decimation)?;
    let mut sink = Sink { writer, silence: Silence::new(input.layout, plan.layout) };
    let mut blocks = blocks.with_progress();
    if let Err(error) = work(&mut blocks, &mut sink) {
        return Err(sink.writer.abandon(error));
    }
    let samples = blocks.finish()?.verified(&input.name)?.samples;
    sink.writer.finish()?;
    // With the format unchanged, it is the chosen rounding that has taken the last code.
    let is_all_zeros = sink.silence.has_swallowed_a_signal()
        && !(plan.rounds_unusually && plan.layout == input.layout);
    if is_all_zeros {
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
    Ok(Outcome { samples, is_all_zeros })
}

/// Runs all the blocks through `stage`, in whole frames. `emit` gets each piece and what came of it.
pub fn drive<S: Stage<Input = u8>>(
    stage: &mut S,
    blocks: &mut Blocks,
    mut emit: impl FnMut(&[u8], &[S::Output]) -> Result<()>,
) -> Result<()> {
    let (growth, mut outputs) =
        (stage.rate().outputs().div_ceil(stage.rate().inputs()), Vec::new());
    let piece_bytes =
        ((PIECE_BYTES / growth).max(1) as usize).next_multiple_of(blocks.frame_bytes());
    while let Some(block) = blocks.next_block()? {
        for piece in block.chunks(piece_bytes) {
            let written =
                stage.process(piece, room(&mut outputs, stage.output_len(piece.len())))?;
            emit(piece, &outputs[..written])?;
        }
    }
    let written = stage.finish(room(&mut outputs, stage.finish_len(0)))?;
    emit(&[], &outputs[..written])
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
