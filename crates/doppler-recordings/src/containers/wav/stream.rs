//! Reads a WAV file from a pipe, judging its sizes by looking a little ahead.

use super::description::{Description, Wav};
use super::riff::{
    self, CHUNK_HEADER_BYTES, Chunk, FILE_HEADER_BYTES, KNOWN_CHUNKS, MAX_BODY_BYTES, Riff, Sequel,
};
use crate::support::stream::{Lookahead, discard};
use anyhow::{Result, ensure};
use doppler_core::wire::Format;
use std::io::{self, Cursor, Read};

/// Reads up to the first sample, and returns what is known by then and a reader of the samples.
/// `rescue` is as in [`read_as`](super::read_as), and `warn` is told of what is found later.
pub fn read_stream<R: Read, W: FnMut(String)>(
    pipe: R,
    rescue: Option<Format>,
    warn: W,
) -> Result<(Wav, impl Read + use<R, W>)> {
    let mut pipe = Lookahead::new(pipe);
    let description = Description::new(pipe.peek(FILE_HEADER_BYTES as usize)?)?;
    let mut samples = Samples { pipe, at: 0, description, data: None, has_begun: false, warn };
    samples.skip(FILE_HEADER_BYTES)?;
    samples.find_data()?;
    ensure!(samples.data.is_some(), riff::NO_DATA);
    samples.has_begun = true;
    Ok((samples.description.to_wav(rescue, Vec::new())?, samples))
}

struct Samples<R, W> {
    pipe: Lookahead<R>,
    at: u64,
    description: Description,
    /// None after the last.
    data: Option<Data>,
    has_begun: bool,
    warn: W,
}

/// The `data` chunk that is being read.
#[derive(Clone, Copy)]
struct Data {
    start: u64,
    size: u64,
    /// The next place where it may end: after `size`, or a multiple of 4 GiB later.
    end: u64,
}

impl<R: Read, W: FnMut(String)> Samples<R, W> {
    fn skip(&mut self, bytes: u64) -> io::Result<()> {
        self.at += discard(&mut self.pipe, bytes)?;
        Ok(())
    }

    /// What lies ahead, with places counted from here. A known chunk needs no long look, which
    /// would hold up a live stream.
    fn ahead(&mut self) -> io::Result<Riff<Cursor<&[u8]>>> {
        let header = self.pipe.peek(CHUNK_HEADER_BYTES as usize)?;
        let is_known = KNOWN_CHUNKS.iter().any(|&id| header.starts_with(id));
        let least = if is_known { CHUNK_HEADER_BYTES } else { MAX_BODY_BYTES + 1 };
        let bytes = self.pipe.peek(least as usize)?;
        let (len, riff_end) = (bytes.len() as u64, self.description.riff_end.checked_sub(self.at));
        // An end that has been passed is at no place ahead, and vouches for no chunk.
        let riff_end = riff_end.unwrap_or(CHUNK_HEADER_BYTES - 1);
        Ok(Riff { file: Cursor::new(bytes), len, is_partial: len >= least, riff_end })
    }

    fn next_chunk(&mut self) -> io::Result<Option<Chunk>> {
        if self.has_begun {
            return self.ahead()?.chunk_at(0);
        }
        Ok(Chunk::new(self.pipe.peek(CHUNK_HEADER_BYTES as usize)?, 0))
    }

    fn find_data(&mut self) -> io::Result<()> {
        self.data = None;
        while let Some(chunk) = self.next_chunk()? {
            self.skip(CHUNK_HEADER_BYTES)?;
            if &chunk.id == b"data" {
                let (start, size) = (self.at, self.description.data_size(&chunk));
                self.data = Some(Data { start, size, end: start.saturating_add(size) });
                return Ok(());
            }
            if self.description.wants(&chunk) {
                let len = chunk.body_bytes() as usize;
                let body = self.pipe.peek(len)?;
                self.description.add(&chunk, &body[..len.min(body.len())]);
                if self.has_begun {
                    let id = chunk.id.escape_ascii();
                    (self.warn)(format!(
                        "its `{id}` chunk follows the samples, too late for a pipe"
                    ));
                }
            }
            self.skip(chunk.next() - chunk.start)?;
        }
        // The writer must not be cut off inside a tag.
        self.skip(u64::MAX)
    }

    /// Moves on from a place where `data` may end.
    fn pass_end(&mut self, data: Data) -> io::Result<()> {
        let len = self.at - data.start;
        match self.ahead()?.sequel(0, len)? {
            Sequel::Samples => {
                self.data = Some(Data { end: data.end + (1 << 32), ..data });
                return Ok(());
            }
            Sequel::Chunks(next) => self.skip(next)?,
            Sequel::Scrap(warning) => {
                (self.warn)(warning);
                self.skip(u64::MAX)?;
            }
        }
        if len > data.size {
            (self.warn)(riff::wrapped(data.size, len));
        }
        self.find_data()
    }
}

impl<R: Read, W: FnMut(String)> Read for Samples<R, W> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(data) = self.data.filter(|_| !buffer.is_empty()) {
            if self.at == data.end {
                self.pass_end(data)?;
                continue;
            }
            let read = self.pipe.by_ref().take(data.end - self.at).read(buffer)?;
            self.at += read as u64;
            if read == 0 {
                (self.warn)(riff::read_to_the_end(data.size, self.at - data.start));
                self.data = None;
            }
            return Ok(read);
        }
        Ok(0)
    }
}
