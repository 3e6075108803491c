//! A recording's bytes in blocks of whole frames.

use super::rework::Rework;
use super::source::{Integrity, Source};
use crate::Job;
use crate::recording::Recording;
use crate::support::buffer::{decode, room};
use crate::support::text;
use anyhow::{Context, Result, ensure};
use doppler_core::wire::{Decoder, Format, Layout};
use std::io::Read;
use std::ops::Range;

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
    /// How it compares with its hash.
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

/// A recording's bytes, in blocks of whole frames.
pub struct Blocks {
    name: String,
    job: Job,
    source: Source,
    /// The format that is read, and the one that is handed out.
    stored: Format,
    format: Format,
    channels: usize,
    /// The samples that each channel stores in its turn.
    turn: u64,
    reworks: Vec<Rework>,
    /// The part that was asked for, in samples.
    start: u64,
    duration: Option<u64>,
    /// The sample at which reading began.
    first: u64,
    /// The stored bytes that have been read since, and those after which reading pauses.
    bytes_read: u64,
    pause: u64,
    buffer: Vec<u8>,
    /// The start of an unfinished frame.
    held: Vec<u8>,
    head: Vec<u8>,
    total_bytes: u64,
    has_ended: bool,
    progress: Option<Box<dyn FnMut(u64) + Send>>,
}

impl Blocks {
    pub(super) fn new(
        input: &Recording,
        source: Source,
        (start, duration): (u64, Option<u64>),
    ) -> Self {
        Self {
            name: input.name.clone(),
            job: input.job.clone(),
            source,
            stored: input.stored.value,
            format: input.format(),
            channels: input.facts.channels,
            turn: 1,
            reworks: Vec::new(),
            start,
            duration,
            first: 0,
            bytes_read: 0,
            pause: u64::MAX,
            buffer: Vec::new(),
            held: Vec::new(),
            head: Vec::new(),
            total_bytes: 0,
            has_ended: false,
            progress: None,
        }
    }

    /// Widens packed values to `layout`, which keeps `len` frames after the first `lead`.
    pub(super) fn unpack(
        &mut self,
        layout: &mut Layout,
        lead: u64,
        len: Option<u64>,
    ) -> Result<()> {
        self.add_rework(Rework::unpacking(layout, self.channels, lead, len)?, layout.format());
        self.first += lead;
        Ok(())
    }

    /// Takes channels of PDM to alternate by bytes.
    pub(super) fn take_turns_by_bytes(&mut self) {
        self.add_rework(Rework::AlternateBits(self.stored, self.channels), self.format);
        self.turn = u8::BITS.into();
    }

    /// Takes the `q_offset` of `input` off each block, which may then hold floats.
    pub fn recenter(&mut self, input: &mut Recording) {
        if input.q_offset != 0.0 {
            let q_offset = std::mem::take(&mut input.q_offset);
            self.add_rework(Rework::recentering(&mut input.layout, q_offset), input.format());
        }
    }

    /// Has each block changed once more, to `format`.
    pub(super) fn add_rework(&mut self, rework: Rework, format: Format) {
        self.reworks.push(rework);
        self.format = format;
    }

    /// The first sample of the part that the options ask for, and its length if they give one.
    pub fn part(&self) -> (u64, Option<u64>) {
        (self.start, self.duration)
    }

    /// The samples of a packed group. Reading can start and pause only at a multiple of them.
    pub fn group_samples(&self) -> u64 {
        self.stored.group_samples() as u64
    }

    /// The stored bytes of the groups that hold so many `samples`.
    fn stored_bytes(&self, samples: u64) -> u64 {
        let groups = samples.div_ceil(self.group_samples());
        groups.saturating_mul((self.stored.group_bytes() * self.channels) as u64)
    }

    /// Before the first block of [`open_whole`](super::open_whole): keeps only the groups that hold
    /// these `samples`. An end of `u64::MAX` is the recording's.
    pub fn narrow(&mut self, samples: Range<u64>) {
        self.first = samples.start - samples.start % self.group_samples();
        let [start, end] = [self.first, samples.end].map(|sample| self.stored_bytes(sample));
        let is_cut = end < self.source.expected_bytes().unwrap_or(u64::MAX);
        if (start > 0 || is_cut) && self.source.narrow(start, is_cut.then(|| end - start)) {
            self.job.note(&self.name, "only a part is read, so its `core:sha512` is not checked");
        }
    }

    /// Ends the blocks before `sample`, until it is called again with a later one.
    pub fn pause_at(&mut self, sample: u64) {
        self.pause = self.stored_bytes(sample.saturating_sub(self.first));
    }

    /// The fewest bytes that hold whole frames.
    pub fn frame_bytes(&self) -> usize {
        self.format.group_bytes() * self.channels
    }

    /// The stored bytes to come, up to any pause. A pipe does not know.
    pub fn expected_bytes(&self) -> Option<u64> {
        self.source
            .expected_bytes()
            .map(|bytes| bytes.min(self.pause.saturating_sub(self.bytes_read)))
    }

    /// Whether the last block has been read, or the last before a pause.
    pub fn has_ended(&self) -> bool {
        self.has_ended || self.bytes_read >= self.pause
    }

    /// The next whole frames, as soon as there are any. Only the last block can end inside a
    /// packed group.
    pub fn next_block(&mut self) -> Result<Option<&[u8]>> {
        self.next_block_of(BLOCK_BYTES)
    }

    /// The same, of at most so many stored bytes, or else of one frame.
    pub(super) fn next_block_of(&mut self, most: usize) -> Result<Option<&[u8]>> {
        let most = most.max(self.frame_bytes()).min(BLOCK_BYTES);
        let (mut buffer, mut len) = (std::mem::take(&mut self.buffer), 0);
        // Read to the start of a page. A large `Vec` begins 16 bytes into one, and on a Zen 3 the
        // kernel copies to such an address five times more slowly.
        let at = room(&mut buffer, PAGE_BYTES + most).as_ptr().addr().wrapping_neg() % PAGE_BYTES;
        while len == 0 && !self.has_ended() {
            len = self.read_into(&mut buffer, at, most)?;
        }
        self.buffer = buffer;
        Ok((len > 0).then(|| &self.buffer[at..][..len]))
    }

    /// Reads once, up to about `most` stored bytes. It puts any whole frames in `buffer` from `at` on,
    /// and returns their length.
    pub fn read_into(&mut self, buffer: &mut Vec<u8>, at: usize, most: usize) -> Result<usize> {
        let (held, frame_bytes) = (self.held.len(), self.stored.group_bytes() * self.channels);
        let most = (self.pause - self.bytes_read).min(most.clamp(1, BLOCK_BYTES) as u64);
        let end = at + held + most as usize;
        let block = &mut room(buffer, end)[at..end];
        block[..held].copy_from_slice(&self.held);
        let read = self.source.read(&mut block[held..]).with_context(|| self.name.clone())?;
        let filled = held + read;
        (self.has_ended, self.bytes_read) = (read == 0, self.bytes_read + read as u64);
        let mut len = if self.has_ended {
            self.last_block_bytes(filled)
        } else {
            filled - filled % frame_bytes
        };
        block[len..filled].clone_into(&mut self.held);
        if let Some(progress) = &mut self.progress {
            progress(len as u64);
        }
        for rework in &mut self.reworks {
            let changed = rework.apply(&mut buffer[at..][..len], &self.name, &self.job);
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
        let (turns, group) = (self.turn * self.channels as u64, self.stored.group_samples() as u64);
        let mut samples = self.stored.samples_in(filled as u64) / turns * turns;
        // Unless bits are unpacked, all of a word is decoded, so it must end with a frame.
        while (self.format.bits() == 1 || self.turn > 1) && !samples.is_multiple_of(group) {
            samples -= turns;
        }
        self.stored.bytes_for(samples).unwrap_or(0) as usize
    }

    /// The first of the bytes that have been read.
    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// Tells `progress` the length of each block. It is dropped at the end.
    pub fn on_progress(&mut self, progress: impl FnMut(u64) + Send + 'static) {
        self.progress = Some(Box::new(progress));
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
            self.job
                .warn(&self.name, format_args!("dropped a partial sample of {bytes} at the end"));
        }
        let end = self.first + self.format.samples_in(self.total_bytes) / self.channels as u64;
        let samples = end.saturating_sub(self.start).min(self.duration.unwrap_or(u64::MAX));
        if samples == 0 {
            // An empty output must not take the place of an older one.
            ensure!(
                !self.job.is_interrupted(),
                "{}: interrupted before its first sample",
                self.name
            );
            ensure!(
                self.start == 0,
                "{}: it ends before --start, sample {}",
                self.name,
                self.start
            );
            self.job.warn(&self.name, "it holds no samples");
        }
        if self.job.is_interrupted() {
            let samples = text::count(samples, "sample");
            self.job.note(
                &self.name,
                format_args!("interrupted; finishing with the {samples} read so far"),
            );
        } else if let Some(asked) = self.duration.filter(|&asked| asked > samples) {
            self.job.warn(
                &self.name,
                format_args!("--duration asks for {asked} samples, but it ends after {samples}"),
            );
        }
        let integrity = self.source.integrity(self.job.is_interrupted()).context(self.name)?;
        Ok(Totals { samples, dropped_bytes, integrity })
    }
}
