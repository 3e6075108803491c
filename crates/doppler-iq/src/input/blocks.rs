//! A recording's bytes in blocks of whole frames, with a progress bar.

use super::rework::Rework;
use super::source::{Integrity, Source};
use crate::buffer::decode;
use crate::recording::Recording;
use crate::{interrupt, text};
use anyhow::{Context, Result, ensure};
use doppler_core::wire::{Decoder, Format, Layout};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Small enough that a block stays in the second-level cache.
const BLOCK_BYTES: usize = 256 << 10;
const HEAD_BYTES: usize = 512 << 10;

/// What a recording turned out to hold.
pub struct Totals {
    /// Samples in each channel.
    pub samples: u64,
    /// Bytes at the end that made no whole sample.
    pub dropped_bytes: usize,
    pub integrity: Integrity,
}

impl Totals {
    /// Fails if the recording called `name` does not match its hash.
    pub fn verified(self, name: &str) -> Result<Self> {
        ensure!(
            self.integrity != Integrity::Mismatch,
            "{name}: the dataset does not match its `core:sha512`, so it is damaged or has been \
             changed; remove that key from the metadata to use it anyway"
        );
        Ok(self)
    }
}

pub struct Blocks {
    name: String,
    source: Source,
    /// The format that is read, and the one that is handed out.
    stored: Format,
    format: Format,
    channels: usize,
    rework: Option<Rework>,
    /// The part that was asked for, in samples.
    start: u64,
    duration: Option<u64>,
    buffer: Vec<u8>,
    /// The buffer's bytes from `handed_out` to `filled` are the start of an unfinished frame.
    handed_out: usize,
    filled: usize,
    head: Vec<u8>,
    total_bytes: u64,
    has_ended: bool,
    progress: Option<ProgressBar>,
}

impl Blocks {
    pub(super) fn new(input: &Recording, source: Source, rework: Option<Rework>) -> Self {
        Self {
            name: input.name.clone(),
            source,
            stored: input.stored.value,
            format: input.format(),
            channels: input.channels,
            rework,
            start: input.start,
            duration: input.duration,
            buffer: vec![0; BLOCK_BYTES],
            handed_out: 0,
            filled: 0,
            head: Vec::new(),
            total_bytes: 0,
            has_ended: false,
            progress: None,
        }
    }

    /// The next whole frames, as soon as there are any. Only the last block can end inside a
    /// packed group.
    pub fn next_block(&mut self) -> Result<Option<&[u8]>> {
        self.buffer.copy_within(self.handed_out..self.filled, 0);
        (self.filled, self.handed_out) = (self.filled - self.handed_out, 0);
        while self.handed_out == 0 && !self.has_ended {
            let read = self.source.read(&mut self.buffer[self.filled..]);
            let read = read.with_context(|| self.name.clone())?;
            self.filled += read;
            self.has_ended = read == 0;
            self.handed_out = if self.has_ended {
                self.last_block_bytes()
            } else {
                self.filled - self.filled % (self.stored.group_bytes() * self.channels)
            };
        }
        let block = match (&mut self.buffer[..self.handed_out], &mut self.rework) {
            ([], _) => return Ok(None),
            (block, None) => block,
            (block, Some(rework)) => {
                rework.apply(block, &self.name).with_context(|| self.name.clone())?
            }
        };
        self.head.extend_from_slice(&block[..block.len().min(HEAD_BYTES - self.head.len())]);
        self.total_bytes += block.len() as u64;
        if let Some(progress) = &self.progress {
            progress.inc(self.handed_out as u64);
        }
        Ok(Some(block))
    }

    /// The bytes of the whole frames that are left at the end.
    fn last_block_bytes(&self) -> usize {
        let (channels, group) = (self.channels as u64, self.stored.group_samples() as u64);
        let mut samples = self.stored.samples_in(self.filled as u64) / channels * channels;
        // Unless bits are unpacked, all of a word is decoded, so it must end with a frame.
        while self.format.bits() == 1 && !samples.is_multiple_of(group) {
            samples -= channels;
        }
        self.stored.bytes_for(samples).unwrap_or(0) as usize
    }

    /// The first of the bytes that have been read.
    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// Shows a bar while the blocks are read, if standard error is a terminal.
    pub fn with_progress(mut self) -> Self {
        let (bar, template) = match self.source.expected_bytes() {
            Some(bytes) => (
                ProgressBar::new(bytes),
                "{wide_bar} {percent:>3}% of {total_bytes}, {bytes_per_sec}, {eta} left",
            ),
            None => (ProgressBar::no_length(), "{spinner} {bytes}, {bytes_per_sec}"),
        };
        let style = ProgressStyle::with_template(template).expect("the template is valid");
        self.progress = Some(bar.with_style(style).with_finish(ProgressFinish::AndClear));
        self
    }

    /// Passes the values of `layout` to `consume`, in whole frames, until it returns false or the
    /// recording ends. Returns whether the recording ended.
    pub fn decode(
        &mut self,
        layout: Layout,
        mut consume: impl FnMut(&[f64]) -> bool,
    ) -> Result<bool> {
        let (mut decoder, mut values) = (Decoder::new(layout), Vec::new());
        while let Some(block) = self.next_block()? {
            if !consume(decode(&mut decoder, Some(block), &mut values)?) {
                return Ok(false);
            }
        }
        consume(decode(&mut decoder, None, &mut values)?);
        Ok(true)
    }

    /// After the last block: checks the hash, and warns of a partial sample.
    pub fn finish(self) -> Result<Totals> {
        drop(self.progress);
        let dropped_bytes = self.filled - self.handed_out;
        if dropped_bytes > 0 {
            let bytes = text::count(dropped_bytes as u64, "byte");
            text::warn(&self.name, format_args!("dropped a partial sample of {bytes} at the end"));
        }
        let samples = self.format.samples_in(self.total_bytes) / self.channels as u64;
        if samples == 0 {
            // An empty output must not take the place of an older one.
            ensure!(!interrupt::has_come(), "{}: interrupted before its first sample", self.name);
            ensure!(
                self.start == 0,
                "{}: it ends before --start, sample {}",
                self.name,
                self.start
            );
            text::warn(&self.name, "it holds no samples");
        }
        if interrupt::has_come() {
            let samples = text::count(samples, "sample");
            text::note(
                &self.name,
                format_args!("interrupted; finishing with the {samples} read so far"),
            );
        } else if let Some(asked) = self.duration.filter(|&asked| asked > samples) {
            text::warn(
                &self.name,
                format_args!("--duration asks for {asked} samples, but it ends after {samples}"),
            );
        }
        let integrity = self.source.integrity().context(self.name)?;
        Ok(Totals { samples, dropped_bytes, integrity })
    }
}
