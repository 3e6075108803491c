//! Looking ahead and skipping in bytes that can be read only once.

use std::io::{self, Read, Seek, SeekFrom};

/// Bytes that can be skipped, at least forwards.
pub trait Medium: Read + Seek + Send {}

impl<T: Read + Seek + Send> Medium for T {}

/// `N` bytes of a header, if it is long enough.
pub fn field<const N: usize>(bytes: &[u8], at: usize) -> Option<[u8; N]> {
    bytes.get(at..)?.first_chunk().copied()
}

/// Passes over up to `bytes`, and returns how many there were.
pub fn discard(reader: &mut impl Read, bytes: u64) -> io::Result<u64> {
    io::copy(&mut reader.take(bytes), &mut io::sink())
}

/// A reader whose next bytes can be seen without taking them.
pub struct Lookahead<R> {
    reader: R,
    seen: Vec<u8>,
    taken: usize,
}

impl<R: Read> Lookahead<R> {
    pub fn new(reader: R) -> Self {
        Self { reader, seen: Vec::new(), taken: 0 }
    }

    /// The next bytes: `least` or more, unless the stream ends first.
    pub fn peek(&mut self, least: usize) -> io::Result<&[u8]> {
        while self.seen.len() - self.taken < least {
            self.seen.drain(..std::mem::take(&mut self.taken));
            let mut piece = [0; 4096];
            match self.reader.read(&mut piece)? {
                0 => break,
                read => self.seen.extend(&piece[..read]),
            }
        }
        Ok(&self.seen[self.taken..])
    }
}

impl<R: Read> Read for Lookahead<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.taken == self.seen.len() {
            return self.reader.read(buffer);
        }
        let read = (&self.seen[self.taken..]).read(buffer)?;
        self.taken += read;
        Ok(read)
    }
}

/// Seeks by reading, and so only forwards. A seek stops at the end of the stream.
pub struct Forward<R> {
    reader: R,
    at: u64,
}

impl<R> Forward<R> {
    pub fn new(reader: R) -> Self {
        Self { reader, at: 0 }
    }
}

impl<R: Read> Read for Forward<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.reader.read(buffer)?;
        self.at += read as u64;
        Ok(read)
    }
}

impl<R: Read> Seek for Forward<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let ahead = match to {
            SeekFrom::Start(at) => at.checked_sub(self.at),
            SeekFrom::Current(ahead) => ahead.try_into().ok(),
            SeekFrom::End(back) => (back == 0).then_some(u64::MAX),
        };
        discard(self, ahead.ok_or_else(|| io::Error::other("a stream cannot be read again"))?)?;
        Ok(self.at)
    }
}
