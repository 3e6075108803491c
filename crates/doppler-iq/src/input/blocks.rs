//! A recording's bytes in blocks of whole frames, with a progress bar.

use super::rework::Rework;
use super::source::{Integrity, Source};
use crate::buffer::{decode, room};
use crate::recording::Recording;
use crate::{interrupt, text};
use anyhow::{Context, Result, ensure};
use doppler_core::wire::{Decoder, Format, Layout};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Small enough that a block stays in the second-level cache.
const BLOCK_BYTES: usize = 256 << 10;
const PAGE_BYTES: usize = 4096;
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
    reworks: Vec<Rework>,
    /// The part that was asked for, in samples.
    start: u64,
    duration: Option<u64>,
    buffer: Vec<u8>,
    /// The start of an unfinished frame.
    held: Vec<u8>,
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
            reworks: rework.into_iter().collect(),
            start: input.start,
            duration: input.duration,
            buffer: vec![0; PAGE_BYTES + BLOCK_BYTES],
            held: Vec::new(),
            head: Vec::new(),
            total_bytes: 0,
            has_ended: false,
            progress: None,
        }
    }

    /// Has each block changed once more, to `format`.
    pub(super) fn add_rework(&mut self, rework: Rework, format: Format) {
        self.reworks.push(rework);
        self.format = format;
    }

    /// The fewest bytes that hold whole frames.
    pub fn frame_bytes(&self) -> usize {
        self.format.group_bytes() * self.channels
    }

    /// The stored bytes to come. A pipe does not know.
    pub fn expected_bytes(&self) -> Option<u64> {
        self.source.expected_bytes()
    }

    /// Whether the last block has been read.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// The next whole frames, as soon as there are any. Only the last block can end inside a
    /// packed group.
    pub fn next_block(&mut self) -> Result<Option<&[u8]>> {
        let (mut buffer, mut len) = (std::mem::take(&mut self.buffer), 0);
        // Read to the start of a page. A large `Vec` begins 16 bytes into one, and on a Zen 3 the
        // kernel copies to such an address five times more slowly.
        let at =
            room(&mut buffer, PAGE_BYTES + BLOCK_BYTES).as_ptr().addr().wrapping_neg() % PAGE_BYTES;
        while len == 0 && !self.has_ended {
            len = self.read_into(&mut buffer, at, BLOCK_BYTES)?;
        }
        self.buffer = buffer;
        Ok((len > 0).then(|| &self.buffer[at..][..len]))
    }

    /// Reads once, up to about `most` stored bytes. It puts any whole frames in `buffer` from `at` on,
    /// and returns their length.
    pub fn read_into(&mut self, buffer: &mut Vec<u8>, at: usize, most: usize) -> Result<usize> {
        let (held, frame_bytes) = (self.held.len(), self.stored.group_bytes() * self.channels);
        let end = at + held + most.clamp(1, BLOCK_BYTES);
        let block = &mut room(buffer, end)[at..end];
        block[..held].copy_from_slice(&self.held);
        let read = self.source.read(&mut block[held..]).with_context(|| self.name.clone())?;
        let filled = held + read;
        self.has_ended = read == 0;
        let mut len = if self.has_ended {
            self.last_block_bytes(filled)
        } else {
            filled - filled % frame_bytes
        };
        block[len..filled].clone_into(&mut self.held);
        if let Some(progress) = &self.progress {
            progress.inc(len as u64);
        }
        for rework in &mut self.reworks {
            let changed = rework.apply(&mut buffer[at..][..len], &self.name);
            if let Some(changed) = changed.with_context(|| self.name.clone())? {
                len = changed.len();
                room(buffer, at + len)[at..][..len].copy_from_slice(changed);
            }
        }
        self.head.extend_from_slice(&buffer[at..][..len.min(HEAD_BYTES - self.head.len())]);
        self.total_bytes += len as u64;
        Ok(len)
    }

    /// The bytes of the whole frames among the `filled` that are left at the end.
    fn last_block_bytes(&self, filled: usize) -> usize {
        let (channels, group) = (self.channels as u64, self.stored.group_samples() as u64);
        let mut samples = self.stored.samples_in(filled as u64) / channels * channels;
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
        let dropped_bytes = self.held.len();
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
