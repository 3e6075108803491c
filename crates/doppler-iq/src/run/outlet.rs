//! A filter's values on their way to the output.

use crate::{sys, ui};
use anyhow::Result;
use doppler_core::filter::Stage;
use doppler_core::wire::{Encoder, Float};
use doppler_recordings::support::buffer::room;
use doppler_recordings::support::text::count;
use doppler_recordings::{Blocks, Change, Facts, Plan, Recording, Writer};
use std::ops::Range;

/// So many values are encoded at a time, so that their bytes stay in the cache.
const PIECE_LEN: usize = 1 << 16;

/// Encodes and writes the outputs that are wanted, and drops the rest.
pub struct Outlet<'a> {
    input: &'a Recording,
    plan: &'a Plan<'a>,
    writer: Writer,
    encoder: Encoder,
    bytes: Vec<u8>,
    /// The values of one output of every channel.
    frame_len: usize,
    /// Outputs are numbered as in a run of the whole recording.
    wanted: Range<u64>,
    next: u64,
    is_empty: bool,
    /// Whether it is a pipe whose reader has gone.
    is_closed: bool,
}

impl<'a> Outlet<'a> {
    /// Starts the output of `plan`, which holds the `wanted` outputs of a filter that makes this `change` to the input's `facts`.
    pub fn create(
        input: &'a Recording,
        facts: Facts,
        plan: &'a Plan,
        change: &Change,
        wanted: Range<u64>,
        encoder: Encoder,
    ) -> Result<Self> {
        let (facts, losses) = change.apply(facts);
        if plan.keeps_metadata() {
            losses.into_iter().for_each(|loss| plan.warn(loss));
        }
        let facts = facts.cut(wanted.start, Some(wanted.end - wanted.start), input);
        Ok(Self {
            input,
            plan,
            frame_len: facts.channels * plan.layout.format().values_per_sample(),
            writer: plan.create(facts)?,
            encoder,
            bytes: Vec::new(),
            wanted,
            next: 0,
            is_empty: true,
            is_closed: false,
        })
    }

    /// Has `work` take the blocks to the `outlets`, and finishes them all, whatever becomes of one.
    /// Returns whether the user has been told of each that it is all zeros.
    pub fn fill(
        mut outlets: Vec<Self>,
        mut blocks: Blocks,
        work: impl FnOnce(&mut Blocks, &mut [Self]) -> Result<()>,
    ) -> Result<Vec<bool>> {
        ui::show_progress(&mut blocks);
        let worked = work(&mut blocks, &mut outlets);
        if let Err(error) =
            worked.and_then(|()| Self::each(&mut outlets, |_, outlet| outlet.flush()))
        {
            return Err(outlets
                .into_iter()
                .fold(error, |error, outlet| outlet.writer.abandon(error)));
        }
        let samples = blocks.finish()?.verified(&outlets[0].input.name)?.samples;
        let finished: Vec<_> = outlets.into_iter().map(|outlet| outlet.finish(samples)).collect();
        finished.into_iter().collect()
    }

    /// Calls `act` with each outlet that is open, and its number. A closed pipe stops only the last one.
    pub fn each(
        outlets: &mut [Self],
        mut act: impl FnMut(usize, &mut Self) -> Result<()>,
    ) -> Result<()> {
        for number in 0..outlets.len() {
            if !outlets[number].is_closed
                && let Err(error) = act(number, &mut outlets[number])
            {
                outlets[number].is_closed = true;
                if !sys::is_closed_pipe(&error) || outlets.iter().all(|outlet| outlet.is_closed) {
                    return Err(error);
                }
            }
        }
        Ok(())
    }

    fn finish(self, input_samples: u64) -> Result<bool> {
        let is_all_zeros = self.writer.finish(self.encoder.losses())?;
        if self.is_empty && input_samples > 0 {
            let samples = count(input_samples, "sample");
            self.plan.warn(format_args!("it is empty: {samples} of input complete no output"));
        }
        Ok(is_all_zeros)
    }

    /// The values to come start at output `next`. Those before output `first` are not wanted.
    pub fn go_to(&mut self, next: u64, first: u64) {
        (self.next, self.wanted.start) = (next, self.wanted.start.max(first));
    }

    /// Takes the whole frames of `values` that came of `input`, and returns those that were wanted.
    pub fn write<'v, F: Float>(&mut self, mut input: &[u8], values: &'v [F]) -> Result<&'v [F]> {
        let (first, frames) = (self.next, (values.len() / self.frame_len) as u64);
        let [start, end] = [self.wanted.start, self.wanted.end]
            .map(|edge| edge.saturating_sub(first).min(frames) as usize);
        let values = &values[start.min(end) * self.frame_len..end * self.frame_len];
        (self.next, self.is_empty) = (first + frames, self.is_empty && values.is_empty());
        for piece in values.chunks(PIECE_LEN) {
            let bytes = room(&mut self.bytes, self.encoder.output_len(piece.len()));
            let written = self.encoder.encode(piece, bytes)?;
            self.writer.write(std::mem::take(&mut input), &bytes[..written])?;
        }
        if self.is_empty && self.wanted.start == 0 {
            // The writer watches the input too, for a signal that is lost.
            self.writer.write(input, &[])?;
        }
        Ok(values)
    }

    pub fn write_zeros_up_to(&mut self, end: u64) -> Result<()> {
        let zeros = vec![0f32; PIECE_LEN / self.frame_len * self.frame_len];
        while self.next < end {
            let values = (end - self.next).saturating_mul(self.frame_len as u64);
            self.write(&[], &zeros[..values.min(zeros.len() as u64) as usize])?;
        }
        Ok(())
    }

    /// Writes any unfinished packed group.
    fn flush(&mut self) -> Result<()> {
        let bytes = room(&mut self.bytes, self.encoder.finish_len(0));
        let written = self.encoder.finish(bytes)?;
        self.writer.write(&[], &bytes[..written])
    }
}
