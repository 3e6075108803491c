//! The sample bytes of a recording as one stream.

use crate::containers::sigmf::{self, Metadata};
use crate::support::stream::{Forward, Medium};
use crate::support::text::count;
use anyhow::{Result, ensure};
use doppler_core::wire::Format;
use sha2::{Digest, Sha512};
use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, SeekFrom};
use std::ops::Range;

/// The end of a span that lasts as long as there are bytes.
const OPEN: u64 = u64::MAX;

/// How a dataset compares with its `core:sha512`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Integrity {
    /// There is none, or only a part was read.
    NoHash,
    /// They agree.
    Verified,
    /// The dataset is damaged, or has been changed.
    Mismatch,
}

/// Parts of a file or a pipe, in rising order.
pub struct Source {
    medium: Box<dyn Medium>,
    /// Where the medium stands, if that is known.
    at: Option<u64>,
    spans: VecDeque<Range<u64>>,
    /// How far the medium is known to reach. A pipe makes no promise.
    promised: Option<u64>,
    check: Option<HashCheck>,
    /// Whether the medium checks itself, but only once it has been read to its end.
    must_reach_the_end: bool,
}

struct HashCheck {
    hasher: Sha512,
    unhashed: Range<u64>,
    expected: String,
}

impl Source {
    pub fn of_spans(medium: Box<dyn Medium>, spans: impl Into<VecDeque<Range<u64>>>) -> Self {
        let spans = spans.into();
        Self {
            medium,
            at: None,
            promised: spans.back().map(|span| span.end),
            spans,
            check: None,
            must_reach_the_end: false,
        }
    }

    /// A whole file, which may still be growing.
    pub fn of_file(file: File, len: u64) -> Self {
        Self {
            promised: Some(len),
            ..Self::of_spans(Box::new(file), [Range { start: 0, end: OPEN }])
        }
    }

    pub fn of_stream(stream: impl Read + Send + 'static) -> Self {
        let medium = Box::new(Forward::new(stream));
        Self { promised: None, ..Self::of_spans(medium, [Range { start: 0, end: OPEN }]) }
    }

    /// Reads on after the chosen part, so that a checksum at the end still finds damage.
    pub fn always_reach_the_end(&mut self) {
        self.must_reach_the_end = true;
    }

    /// Takes a whole SigMF dataset down to its samples, and prepares to check its hash.
    pub fn lay_out(&mut self, metadata: &Metadata, format: Format, channels: usize) -> Result<()> {
        let Some(whole) = self.spans.pop_front() else { return Ok(()) };
        let dataset = whole.start..self.promised.unwrap_or(OPEN);
        self.spans = metadata.spans(dataset.clone(), format, channels as u64)?.into();
        ensure!(
            self.promised.is_some() || self.spans.back().is_some_and(|span| span.end == OPEN),
            "its dataset is a pipe, in which `core:trailing_bytes` cannot be found"
        );
        let (hasher, unhashed) = (Sha512::new(), dataset);
        self.check =
            metadata.sha512().map(|hex| HashCheck { hasher, unhashed, expected: hex.into() });
        Ok(())
    }

    /// Passes over a header.
    pub fn skip(&mut self, bytes: u64) -> Result<()> {
        if let Some(len) = self.expected_bytes() {
            ensure!(
                bytes <= len,
                "it has only {}, so {bytes} cannot be skipped",
                count(len, "byte")
            );
        }
        self.narrow(bytes, None);
        Ok(())
    }

    /// Keeps only the bytes from `start` on, or `len` of them. Returns whether that gave up a hash,
    /// which only the whole could be checked against.
    pub fn narrow(&mut self, mut start: u64, mut len: Option<u64>) -> bool {
        for span in &mut self.spans {
            let skipped = start.min(span.end - span.start);
            (span.start, start) = (span.start + skipped, start - skipped);
            if let Some(left) = &mut len {
                span.end = span.end.min(span.start.saturating_add(*left));
                *left -= span.end - span.start;
            }
        }
        self.check.take().is_some()
    }

    /// The bytes to come, where that can be known.
    pub fn expected_bytes(&self) -> Option<u64> {
        let end = self.promised?;
        Some(self.spans.iter().map(|span| span.end.min(end).saturating_sub(span.start)).sum())
    }

    /// Compares the hash, once all samples have been read.
    pub fn integrity(mut self, is_interrupted: bool) -> io::Result<Integrity> {
        self.hash_up_to(OPEN)?;
        if self.must_reach_the_end {
            self.medium.seek(SeekFrom::End(0))?;
        }
        let Some(check) = self.check.filter(|_| !is_interrupted) else {
            return Ok(Integrity::NoHash);
        };
        let matches = sigmf::hex_digest(check.hasher).eq_ignore_ascii_case(&check.expected);
        Ok(if matches { Integrity::Verified } else { Integrity::Mismatch })
    }

    /// The hash covers the bytes around the spans too.
    fn hash_up_to(&mut self, end: u64) -> io::Result<()> {
        while let Some(Range { start, end: last }) =
            self.check.as_ref().map(|check| check.unhashed.clone())
            && start < end.min(last)
            && self.read_within(start..end.min(last), &mut [0; 1 << 12])? > 0
        {}
        Ok(())
    }

    fn read_within(&mut self, span: Range<u64>, buffer: &mut [u8]) -> io::Result<usize> {
        if self.at != Some(span.start) {
            self.medium.seek(SeekFrom::Start(span.start))?;
        }
        let read = self.medium.by_ref().take(span.end - span.start).read(buffer)?;
        self.at = Some(span.start + read as u64);
        if read == 0 && self.promised.is_some_and(|end| span.start < end) {
            return Err(io::Error::other(
                "the file shrank while it was being read, or was cut short",
            ));
        }
        if let Some(check) = &mut self.check {
            check.hasher.update(&buffer[..read]);
            check.unhashed.start += read as u64;
        }
        Ok(read)
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.spans.pop_front_if(|span| span.is_empty()).is_some() {}
        let Some(span) = self.spans.front().cloned() else { return Ok(0) };
        self.hash_up_to(span.start)?;
        let read = self.read_within(span, buffer)?;
        self.spans[0].start += read as u64;
        Ok(read)
    }
}
