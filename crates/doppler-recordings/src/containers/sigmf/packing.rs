//! The compressed forms of an archive, read as streams so that nothing is unpacked to disk.

use flate2::bufread::GzDecoder;
use flate2::read::DeflateDecoder;
use flate2::{Crc, CrcReader};
use lzma_rust2::XzReader;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};

/// Twice what the strongest preset of `xz` needs.
const MAX_XZ_MEMORY_KIB: u32 = 128 << 10;

/// How an archive is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Packing {
    /// A plain tar archive.
    Tar,
    /// A tar archive in gzip.
    Gzip,
    /// A tar archive in xz.
    Xz,
    /// A zip archive.
    Zip,
}

impl Packing {
    /// The packing of a file that starts with `head`, if that shows any.
    pub fn of(head: &[u8]) -> Option<Self> {
        match head {
            // So short a magic needs the flags, the effort and the system to be possible too.
            [0x1f, 0x8b, 8, ..32, _, _, _, _, 0 | 2 | 4, ..20 | 255, ..] => Some(Self::Gzip),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [b'P', b'K', 3, 4, ..] => Some(Self::Zip),
            _ => (head.get(257..262)? == b"ustar").then_some(Self::Tar),
        }
    }

    /// What such a file is, to follow "it is".
    pub fn description(self) -> &'static str {
        match self {
            Self::Tar => "a tar archive",
            Self::Gzip => "compressed with gzip",
            Self::Xz => "compressed with xz",
            Self::Zip => "compressed with zip",
        }
    }

    /// The tar archive inside `file`.
    pub(super) fn unpack<'a>(self, file: impl Read + Send + 'a) -> Box<dyn Read + Send + 'a> {
        match self {
            Self::Gzip => Box::new(Gunzip(Some(GzDecoder::new(BufReader::new(file))))),
            Self::Xz => Box::new(Unxz(XzReader::new_mem_limit(
                BufReader::new(file),
                true,
                MAX_XZ_MEMORY_KIB,
            ))),
            Self::Tar | Self::Zip => Box::new(file),
        }
    }
}

/// Reads one gzip stream after another, and passes over the zeros that pad them to a tape's block.
struct Gunzip<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(stream) = &mut self.0 {
            let read = stream.read(buffer)?;
            if read > 0 || buffer.is_empty() {
                return Ok(read);
            }
            let file = stream.get_mut();
            while file.fill_buf()?.first() == Some(&0) {
                file.consume(1);
            }
            let has_more = !file.fill_buf()?.is_empty();
            self.0 = self.0.take().filter(|_| has_more).map(|old| GzDecoder::new(old.into_inner()));
        }
        Ok(0)
    }
}

/// Says what the limit on memory is, and what to do about it.
struct Unxz<R: Read>(XzReader<R>);

impl<R: Read> Read for Unxz<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.kind() {
            ErrorKind::OutOfMemory => io::Error::other(format!(
                "its dictionary needs more memory than the limit of {} MiB; unpack it with `xz -d`",
                MAX_XZ_MEMORY_KIB >> 10
            )),
            _ => error,
        })
    }
}

/// How a member of a zip archive is stored.
#[derive(Debug, Clone, Copy)]
pub struct Zipped {
    pub is_deflated: bool,
    pub len: u64,
    pub crc: u32,
}

impl Zipped {
    /// The member whose `stored` bytes these are.
    pub fn unpack<'a>(self, stored: impl Read + Send + 'a) -> impl Read + Send + 'a {
        let bytes: Box<dyn Read + Send> =
            if self.is_deflated { Box::new(DeflateDecoder::new(stored)) } else { Box::new(stored) };
        Checked { bytes: CrcReader::new(bytes).take(self.len), crc: self.crc }
    }
}

/// Fails on reading the last byte, if the CRC is wrong.
struct Checked<R> {
    bytes: io::Take<CrcReader<R>>,
    crc: u32,
}

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.bytes.read(buffer)?;
        let has_ended = self.bytes.limit() == 0 || (read == 0 && !buffer.is_empty());
        if has_ended && Crc::sum(self.bytes.get_ref().crc()) != self.crc {
            return Err(io::Error::other(
                "a member of the archive fails its CRC, so it is damaged",
            ));
        }
        Ok(read)
    }
}
