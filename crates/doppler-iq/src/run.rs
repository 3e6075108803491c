//! Takes a recording through filters: each channel through its own, on as many threads as will help.
//!
//! A part of a recording gives that part of the whole run. So the filters start early and stop late,
//! and the outputs of those margins are dropped.

mod channels;
mod outlet;
mod watch;
mod workers;

pub use channels::Channels;
pub use outlet::Outlet;

use anyhow::{Result, anyhow, ensure};
use channels::Filter;
use doppler_core::filter::Stage;
use doppler_core::{Error, Losses};
use doppler_recordings::support::buffer::room;
use doppler_recordings::{Blocks, Change, Facts, Plan, Recording, WriteOptions};
use indicatif::HumanBytes;
use std::num::NonZeroUsize;
use std::ops::Range;
use watch::Watch;
use workers::Team;

/// The most that a job may take. It is far above any usual job, and within a small computer's memory.
const MOST_BYTES: u64 = 1 << 30;
/// A block is cut into pieces that give about this many values, so that going far up takes little memory.
const PIECE_LEN: u64 = 1 << 18;

/// The samples that the options ask for. An end of `u64::MAX` is the recording's.
pub fn part_of(input: &Recording, blocks: &Blocks) -> Range<u64> {
    let (start, len) = blocks.part();
    let end = len.map(|len| start.saturating_add(len));
    start..end.filter(|&end| input.facts.samples.is_none_or(|all| end < all)).unwrap_or(u64::MAX)
}

/// One input on its way to its outputs.
pub struct Filtering<'a> {
    pub input: &'a Recording,
    /// If there are several, they share a ratio, and the filters give a complex sample for each in turn.
    pub outputs: Vec<(Plan<'a>, Change<'a>)>,
    pub options: &'a WriteOptions,
    pub threads: Option<NonZeroUsize>,
    /// Whether floats enter the filters however large they are.
    pub passes_huge_values: bool,
}

impl Filtering<'_> {
    /// Runs each stretch between two `edges` through the filters that `filters_of` gives for its
    /// number, or with none makes it silent. Returns what was lost on entering the filters.
    pub fn run<F: Filter>(
        &self,
        facts: Facts,
        mut blocks: Blocks,
        edges: &[u64],
        mut filters_of: impl FnMut(usize) -> Result<Option<Channels<F>>>,
    ) -> Result<Losses> {
        let (input, change, last) = (self.input, &self.outputs[0].1, edges.len() - 2);
        let (part, group) = (part_of(input, &blocks), blocks.group_samples());
        let outputs = change.outputs_of(part.start)..change.outputs_of(part.end);
        let mut filters = filters_of(0)?;
        filters.as_ref().map_or(Ok(()), |filters| self.check_memory(filters))?;
        let start = filters
            .as_ref()
            .map_or(part.start / group * group, |filters| filters.lead_in(part.start, group));
        let end = match part.end {
            u64::MAX => u64::MAX,
            end => filters_of(last)?.map_or(end, |filters| filters.lead_out(end, outputs.end)),
        };
        let samples = start.max(edges[0])..end.min(edges[last + 1]);
        blocks.narrow(samples.clone());

        let (mut outlets, mut watches, mut rows) = (Vec::new(), Vec::new(), Vec::new());
        for ((plan, change), facts) in
            self.outputs.iter().zip(std::iter::repeat_n(facts, self.outputs.len()))
        {
            let encoder = self.options.encoder(plan.layout);
            outlets.push(Outlet::create(input, facts, plan, change, outputs.clone(), encoder)?);
            watches.push(Watch::new(input.layout, plan.layout, self.passes_huge_values));
        }
        let mut losses = Losses::default();
        let are_all_zeros = Outlet::fill(outlets, blocks, |blocks, outlets| {
            for (number, &[start, end]) in edges.array_windows().enumerate() {
                let (first, filters) = (
                    start.max(samples.start),
                    if number == 0 { filters.take() } else { filters_of(number)? },
                );
                blocks.pause_at(end);
                let Some(mut filters) = filters else {
                    self.be_silent(first, blocks, outlets)?;
                    continue;
                };
                let next = filters.start_at(first);
                outlets.iter_mut().for_each(|outlet| outlet.go_to(next, change.outputs_of(start)));
                let emit = |input: &[u8], frames: &[f32]| {
                    let (rows, len) =
                        (as_rows(frames, outlets.len(), &mut rows), frames.len() / outlets.len());
                    Outlet::each(outlets, |number, outlet| {
                        watches[number]
                            .add(input, outlet.write(input, &rows[number * len..][..len])?)
                    })
                };
                let lost = match Team::new(&filters, blocks, self.threads) {
                    Some(team) => team.drive(&filters, first, blocks, emit),
                    None => drive(&mut filters, blocks, emit).map(|()| filters.input_losses()),
                };
                losses = channels::add(losses, lost.map_err(|error| self.explained(error))?);
            }
            Ok(())
        })?;
        for ((watch, (plan, _)), is_all_zeros) in
            watches.iter().zip(&self.outputs).zip(are_all_zeros)
        {
            watch.report(input, plan, is_all_zeros);
        }
        Ok(losses)
    }

    fn check_memory<F: Filter>(&self, filters: &Channels<F>) -> Result<()> {
        let bytes = filters.bytes();
        ensure!(
            bytes <= MOST_BYTES,
            "{}: its {} channels would take {} at this ratio, and the limit is {}; resample in two steps",
            self.input.name,
            self.input.facts.channels,
            HumanBytes(bytes),
            HumanBytes(MOST_BYTES)
        );
        Ok(())
    }

    /// Writes zeros for the blocks, which start at sample `first`.
    fn be_silent(&self, first: u64, blocks: &mut Blocks, outlets: &mut [Outlet]) -> Result<()> {
        let change = &self.outputs[0].1;
        let (format, channels, mut bytes) =
            (self.input.format(), self.input.facts.channels as u64, 0);
        outlets.iter_mut().for_each(|outlet| outlet.go_to(change.outputs_of(first), 0));
        while let Some(block) = blocks.next_block()? {
            bytes += block.len() as u64;
            let end = change.outputs_of(first + format.samples_in(bytes) / channels);
            Outlet::each(outlets, |_, outlet| outlet.write_zeros_up_to(end))?;
        }
        Ok(())
    }

    /// A filter that refuses a block has met a fault of the input, and none of the command line.
    fn explained(&self, error: anyhow::Error) -> anyhow::Error {
        let name = &self.input.name;
        match error.downcast_ref() {
            Some(Error::BeyondHeadroom { needed_bits, .. }) => anyhow!(
                "{name}: its values are beyond the filter's headroom; give --headroom {needed_bits}, or raise --full-scale"
            ),
            Some(refusal) => anyhow!("{name}: {refusal}"),
            None => error,
        }
    }
}

/// `frames` of a complex sample for each of so many `outputs`, as one output's samples after another's.
fn as_rows<'a>(frames: &'a [f32], outputs: usize, rows: &'a mut Vec<f32>) -> &'a [f32] {
    /// So many frames fill a cache line of each row.
    const TILE: usize = 8;
    if outputs == 1 || frames.is_empty() {
        return frames;
    }
    let (samples, places) = (frames.as_chunks::<2>().0, room(rows, frames.len()).as_chunks_mut().0);
    let len = samples.len() / outputs;
    for (first, tile) in (0..).step_by(TILE).zip(samples.chunks(TILE * outputs)) {
        for (output, row) in places.chunks_exact_mut(len).take(outputs).enumerate() {
            row[first..]
                .iter_mut()
                .zip(tile.chunks_exact(outputs))
                .for_each(|(place, frame)| *place = frame[output]);
        }
    }
    &rows[..frames.len()]
}

/// Runs all the blocks through `stage`, in whole frames. `emit` gets each piece and what came of it.
pub fn drive<S: Stage<Input = u8>>(
    stage: &mut S,
    blocks: &mut Blocks,
    mut emit: impl FnMut(&[u8], &[S::Output]) -> Result<()>,
) -> Result<()> {
    // The ratio says nothing of many outputs, and a block may give none.
    let by_ratio = stage.rate().outputs().div_ceil(stage.rate().inputs());
    let (growth, mut outputs) = (by_ratio.max(stage.output_len(1 << 22) as u64 >> 22), Vec::new());
    let piece_bytes = ((PIECE_LEN / growth).max(1) as usize).next_multiple_of(blocks.frame_bytes());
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
