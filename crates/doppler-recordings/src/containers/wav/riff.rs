//! Chunks, and whether a `data` chunk really ends where its size says.

use super::SIZE_ELSEWHERE;
use crate::support::stream::field;
use crate::support::text::count;
use std::io::{self, Read, Seek, SeekFrom};

pub const FILE_HEADER_BYTES: u64 = 12;
pub const CHUNK_HEADER_BYTES: u64 = 8;
/// How much of a descriptive chunk is read, and the most padding that is known as such.
pub const MAX_BODY_BYTES: u64 = 1 << 16;
pub const NO_DATA: &str = "it has no `data` chunk; --skip-bytes passes over a broken header";
/// Chunks that are known by name, even where the file ends inside them.
pub const KNOWN_CHUNKS: [&[u8; 4]; 7] =
    [b"data", b"kiwi", b"LIST", b"id3 ", b"ID3 ", b"auxi", b"JUNK"];
/// So many plausible chunks in a row are not samples that happen to look like chunks.
const CONVINCING_CHUNKS: usize = 4;

pub struct Chunk {
    pub id: [u8; 4],
    /// Where its body starts.
    pub start: u64,
    pub size: u32,
}

impl Chunk {
    /// The chunk whose `header` lies `at` a place in the file.
    pub fn new(header: &[u8], at: u64) -> Option<Self> {
        let size = u32::from_le_bytes(field(header, 4)?);
        Some(Self { id: field(header, 0)?, start: at + CHUNK_HEADER_BYTES, size })
    }

    pub fn next(&self) -> u64 {
        self.start + u64::from(self.size).next_multiple_of(2)
    }

    /// How much of its body is worth reading.
    pub fn body_bytes(&self) -> u64 {
        MAX_BODY_BYTES.min(self.size.into())
    }

    fn has_plausible_id(&self) -> bool {
        self.id.iter().all(|&byte| byte.is_ascii_alphanumeric() || b" _-".contains(&byte))
    }
}

/// What follows the place where a `data` chunk claims to end.
pub enum Sequel {
    /// Chunks from this place on, or nothing.
    Chunks(u64),
    /// Padding, and the warning about it.
    Scrap(String),
    Samples,
}

/// A file, or as much of a stream as has been looked at.
pub struct Riff<R> {
    pub file: R,
    pub len: u64,
    /// Whether more follows those `len` bytes.
    pub is_partial: bool,
    /// Where the file ends by its own account.
    pub riff_end: u64,
}

impl<R: Read + Seek> Riff<R> {
    pub fn bytes(&mut self, at: u64, most: u64) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; most.min(self.len.saturating_sub(at)) as usize];
        if !bytes.is_empty() {
            self.file.seek(SeekFrom::Start(at))?;
            self.file.read_exact(&mut bytes)?;
        }
        Ok(bytes)
    }

    /// The chunk there, unless only a tag or nothing is left.
    pub fn chunk_at(&mut self, at: u64) -> io::Result<Option<Chunk>> {
        let header = self.bytes(at, CHUNK_HEADER_BYTES)?;
        Ok(Chunk::new(&header, at).filter(|_| !self.is_tag(&header, at)))
    }

    /// What follows `size` bytes of samples that reach up to `end`. Some writers leave out the pad
    /// byte after an odd size.
    pub fn sequel(&mut self, end: u64, size: u64) -> io::Result<Sequel> {
        for next in [end + size % 2, end] {
            if self.only_chunks_from(next)? {
                return Ok(Sequel::Chunks(next));
            }
        }
        let excess = self.len - end;
        let may_be_padding = self.riff_end == end + size % 2 && excess <= MAX_BODY_BYTES;
        let is_scrap = excess < CHUNK_HEADER_BYTES
            || (may_be_padding && self.bytes(end, excess)?.iter().all(|&byte| byte == 0));
        Ok(if size > 0 && is_scrap && !self.is_partial {
            Sequel::Scrap(format!("ignoring {} after the data", count(excess, "byte")))
        } else {
            Sequel::Samples
        })
    }

    /// Whether the file holds no more samples from `at` on, unless in chunks.
    fn only_chunks_from(&mut self, mut at: u64) -> io::Result<bool> {
        for passed in 0..CONVINCING_CHUNKS {
            let rest = self.bytes(at, CHUNK_HEADER_BYTES)?;
            let is_known = KNOWN_CHUNKS.iter().any(|&id| rest.starts_with(id));
            if rest.is_empty()
                || is_known
                || self.is_tag(&rest, at)
                || (passed > 0 && at == self.riff_end)
            {
                return Ok(true);
            }
            let limit = if self.is_partial { self.len.max(self.riff_end) } else { self.len };
            match Chunk::new(&rest, at).filter(Chunk::has_plausible_id) {
                Some(chunk) if chunk.start + u64::from(chunk.size) <= limit => at = chunk.next(),
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Whether `start` is that of an ID3 or APE tag, which taggers append to any file.
    fn is_tag(&self, start: &[u8], at: u64) -> bool {
        match start {
            [b'T', b'A', b'G', ..] => !self.is_partial && matches!(self.len - at, 128 | 355),
            [b'I', b'D', b'3', 2..=4, 0, ..] => true,
            _ => start == b"APETAGEX",
        }
    }
}

pub fn wrapped(size: u64, unwrapped: u64) -> String {
    format!("the data size of {size} bytes has wrapped at 4 GiB; reading {unwrapped}")
}

/// The warning for a `data` chunk of `size` in whose place all `rest` bytes are read.
pub fn read_to_the_end(size: u64, rest: u64) -> String {
    let problem = if size == 0 || size == u64::from(SIZE_ELSEWHERE) {
        "the data size was never written, as after a crash".into()
    } else if size > rest {
        format!("the data size of {size} bytes runs past the end of the file")
    } else {
        format!("the data size of {size} bytes is followed by something other than chunks")
    };
    format!("{problem}; reading all {} to the end", count(rest, "byte"))
}
