//! The sample bytes of a file as one stream.

use super::Integrity;
use crate::sigmf;
use sha2::{Digest, Sha512};
use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

pub enum Source {
    /// A raw file or a pipe.
    All(File),
    Spans(Box<Spans>),
}

impl Source {
    /// The bytes to come, where that can be known.
    pub fn expected_bytes(&self) -> Option<u64> {
        match self {
            Self::All(file) => file.metadata().ok().filter(|m| m.is_file()).map(|m| m.len()),
            Self::Spans(file) => Some(file.spans.iter().map(|span| span.end - span.start).sum()),
        }
    }

    /// Reads some bytes, or none at the end.
    pub fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let result = match self {
                Self::All(file) => file.read(buffer),
                Self::Spans(spans) => spans.read(buffer),
            };
            if !result.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::Interrupted) {
                return result;
            }
        }
    }

    /// Compares the hash, once all samples have been read.
    pub fn integrity(self) -> io::Result<Integrity> {
        let Self::Spans(mut spans) = self else { return Ok(Integrity::NoHash) };
        let Some(mut check) = spans.check.take() else { return Ok(Integrity::NoHash) };
        check.hash_up_to(check.unhashed.end, &mut spans.file)?;
        let matches = sigmf::hex_digest(check.hasher).eq_ignore_ascii_case(&check.expected);
        Ok(if matches { Integrity::Verified } else { Integrity::Mismatch })
    }
}

/// Parts of a file, in rising order.
pub struct Spans {
    file: File,
    spans: VecDeque<Range<u64>>,
    check: Option<HashCheck>,
}

struct HashCheck {
    hasher: Sha512,
    unhashed: Range<u64>,
    expected: String,
}

impl Spans {
    pub fn new(file: File, spans: Vec<Range<u64>>) -> Self {
        Self { file, spans: spans.into(), check: None }
    }

    /// Also hashes `dataset`, which includes the bytes around the spans, if there is a `sha512`.
    pub fn checking(self, dataset: Range<u64>, sha512: Option<&str>) -> Self {
        let (hasher, unhashed) = (Sha512::new(), dataset);
        Self {
            check: sha512.map(|hex| HashCheck { hasher, unhashed, expected: hex.into() }),
            ..self
        }
    }

    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.spans.pop_front_if(|span| span.is_empty()).is_some() {}
        let Some(span) = self.spans.front_mut() else { return Ok(0) };
        let len = (span.end - span.start).min(buffer.len() as u64);
        let bytes = &mut buffer[..len as usize];
        read_at(&mut self.file, span.start, bytes)?;
        if let Some(check) = &mut self.check {
            check.hash_up_to(span.start, &mut self.file)?;
            check.hash(bytes);
        }
        span.start += len;
        Ok(bytes.len())
    }
}

impl HashCheck {
    fn hash(&mut self, bytes: &[u8]) {
        self.hasher.update(bytes);
        self.unhashed.start += bytes.len() as u64;
    }

    fn hash_up_to(&mut self, end: u64, file: &mut File) -> io::Result<()> {
        while self.unhashed.start < end {
            let mut bytes = vec![0; (end - self.unhashed.start).min(1 << 16) as usize];
            read_at(file, self.unhashed.start, &mut bytes)?;
            self.hash(&bytes);
        }
        Ok(())
    }
}

fn read_at(file: &mut File, at: u64, bytes: &mut [u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(at))?;
    file.read_exact(bytes).map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => io::Error::other("the file shrank while it was being read"),
        _ => error,
    })
}
