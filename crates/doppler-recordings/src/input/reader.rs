//! A recording's samples as floats.

use super::{Blocks, ReadOptions, open};
use crate::support::buffer::decode;
use crate::{Job, Recording};
use anyhow::Result;
use doppler_core::wire::{Decoder, Float};
use std::ops::Range;
use std::path::Path;

/// Reads a recording, or a part of one, as `f32` or `f64` with a full scale of 1. The
/// [crate's page](crate) has an example.
pub struct Reader<F> {
    recording: Recording,
    blocks: Blocks,
    decoder: Decoder,
    /// Values that did not fit the caller's slice, and which of them are still to be given.
    spill: Vec<F>,
    unread: Range<usize>,
}

impl<F: Float + Default> Reader<F> {
    /// Opens the file at `path`, or standard input for `-`. It reads only the headers.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions, job: &Job) -> Result<Self> {
        let (recording, blocks) = open(path.as_ref(), options, job)?;
        let decoder = Decoder::new(recording.layout);
        Ok(Self { recording, blocks, decoder, spill: Vec::new(), unread: 0..0 })
    }

    /// What is known about the part that is read.
    pub fn recording(&self) -> &Recording {
        &self.recording
    }

    /// Fills `values`, unless the recording ends first, and returns how many it wrote. Channels
    /// alternate sample by sample, and I comes before Q.
    pub fn read(&mut self, values: &mut [F]) -> Result<usize> {
        let format = self.recording.format();
        let group_values = format.group_samples() * format.values_per_sample();
        let mut filled = 0;
        loop {
            let spilled = self.unread.len().min(values.len() - filled);
            values[filled..][..spilled]
                .copy_from_slice(&self.spill[self.unread.start..][..spilled]);
            (self.unread.start, filled) = (self.unread.start + spilled, filled + spilled);
            let rest = &mut values[filled..];
            if rest.is_empty() {
                return Ok(filled);
            }
            match self.blocks.next_block_of(rest.len() / group_values * format.group_bytes())? {
                Some(block) if self.decoder.output_len(block.len()) <= rest.len() => {
                    filled += self.decoder.decode(block, rest)?;
                }
                block => {
                    self.unread = 0..decode(&mut self.decoder, block, &mut self.spill)?.len();
                    if block.is_none() && self.unread.is_empty() {
                        return Ok(filled);
                    }
                }
            }
        }
    }

    /// After the last sample: fails if the recording does not match its hash, and warns of a partial
    /// sample. It checks nothing if samples are still unread.
    pub fn finish(mut self) -> Result<()> {
        if self.read(&mut [F::default()])? == 0 {
            self.blocks.finish()?.verified(&self.recording.name)?;
        }
        Ok(())
    }
}
