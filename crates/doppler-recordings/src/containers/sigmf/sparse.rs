//! Sparse members of a tar archive, which store a map and only the pieces that are not zeros.

use super::MAX_METADATA_BYTES;
use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;
use tar::{Entry, GnuExtSparseHeader, GnuSparseHeader};

const BLOCK_BYTES: u64 = 512;

type Pieces = VecDeque<Range<u64>>;

/// What a sparse member's headers say.
#[derive(Clone)]
pub struct Sparse {
    /// Its length with the zeros.
    pub len: u64,
    /// Its real name, where the header has a stand-in.
    pub name: Option<String>,
    map: Map,
}

#[derive(Clone)]
enum Map {
    /// GNU tar's: four pieces in the header, and any others in blocks before the data.
    Gnu {
        first: Pieces,
        has_more: bool,
    },
    /// bsdtar's, and GNU tar's in the pax format: lines of numbers before the data.
    Lines,
    Unknown,
}

impl Sparse {
    pub fn of(entry: &mut Entry<impl Read>) -> io::Result<Option<Self>> {
        let header = entry.header();
        if let Some(gnu) = header.as_gnu().filter(|_| header.entry_type().is_gnu_sparse()) {
            let map = Map::Gnu { first: listed(&gnu.sparse)?, has_more: gnu.is_extended() };
            return Ok(Some(Self { len: gnu.real_size()?, name: None, map }));
        }
        let (mut sparse, mut is_sparse) = (Self { len: 0, name: None, map: Map::Unknown }, false);
        for record in entry.pax_extensions()?.into_iter().flatten().flatten() {
            let Some(key) = record.key_bytes().strip_prefix(b"GNU.sparse.") else { continue };
            is_sparse = true;
            match (key, record.value().map_err(|_| damaged())?) {
                (b"major", "1") => sparse.map = Map::Lines,
                (b"name", name) => sparse.name = Some(name.into()),
                (b"realsize", len) => sparse.len = len.parse().map_err(|_| damaged())?,
                _ => {}
            }
        }
        Ok(is_sparse.then_some(sparse))
    }

    /// The member with its zeros. `stored` stands just after its header.
    pub fn expand<R: Read>(self, stored: R) -> io::Result<impl Read + use<R>> {
        let mut stored = BufReader::new(stored);
        let mut map = stored.by_ref().take(MAX_METADATA_BYTES);
        let pieces = match self.map {
            Map::Gnu { first, has_more } => read_blocks(&mut map, first, has_more)?,
            Map::Lines => read_lines(&mut map)?,
            Map::Unknown => {
                return Err(io::Error::other("it is sparse in an old format; unpack it first"));
            }
        };
        let edges = pieces.iter().flat_map(|piece| [piece.start, piece.end]);
        if !edges.chain([self.len]).is_sorted() {
            return Err(damaged());
        }
        Ok(Expanded { stored, pieces, at: 0, len: self.len })
    }
}

fn damaged() -> io::Error {
    io::Error::other("the map of a sparse member is damaged, or too large")
}

fn piece(start: u64, len: u64) -> io::Result<Range<u64>> {
    Ok(start..start.checked_add(len).ok_or_else(damaged)?)
}

fn listed(entries: &[GnuSparseHeader]) -> io::Result<Pieces> {
    let used = entries.iter().filter(|entry| !entry.is_empty());
    used.map(|entry| piece(entry.offset()?, entry.length()?)).collect()
}

fn read_blocks(map: &mut impl Read, mut pieces: Pieces, mut has_more: bool) -> io::Result<Pieces> {
    let mut block = GnuExtSparseHeader::new();
    while has_more {
        map.read_exact(block.as_mut_bytes())?;
        pieces.extend(listed(block.sparse())?);
        has_more = block.is_extended();
    }
    Ok(pieces)
}

/// A count, each piece's start and length, and padding to a whole block.
fn read_lines(map: &mut impl BufRead) -> io::Result<Pieces> {
    let mut bytes = 0;
    let mut number = || {
        let mut line = String::new();
        bytes += map.read_line(&mut line).map_err(|_| damaged())? as u64;
        line.trim_end().parse::<u64>().map_err(|_| damaged())
    };
    let pieces = (0..number()?).map(|_| piece(number()?, number()?)).collect::<io::Result<_>>()?;
    crate::support::stream::discard(map, bytes.next_multiple_of(BLOCK_BYTES) - bytes)?;
    Ok(pieces)
}

struct Expanded<R> {
    stored: R,
    pieces: Pieces,
    at: u64,
    len: u64,
}

impl<R: Read> Read for Expanded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.pieces.pop_front_if(|piece| piece.end <= self.at).is_some() {}
        let next = self.pieces.front().cloned().unwrap_or(self.len..self.len);
        let read = match next.start.saturating_sub(self.at) {
            0 => self.stored.by_ref().take(next.end - self.at).read(buffer)?,
            zeros => io::repeat(0).take(zeros).read(buffer)?,
        };
        self.at += read as u64;
        Ok(read)
    }
}
