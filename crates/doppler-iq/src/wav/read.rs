//! Finds the samples of a WAV file, whose sizes may be unwritten, stale or wrapped.

use super::{AUXI_FREQUENCY_AT, ENCODINGS, SIZE_ELSEWHERE, TAG_EXTENSIBLE, tag_of};
use crate::text::count;
use anyhow::{Context, Result, bail, ensure};
use doppler_core::wire::Format;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

/// The most chunks that a file may have. It bounds the memory that the list of spans takes.
pub const MAX_CHUNKS: usize = 1 << 22;
/// How much of a descriptive chunk is read.
const MAX_BODY_BYTES: u64 = 1 << 16;
const CHUNK_HEADER_BYTES: u64 = 8;
/// Chunks that are known by name, even where the file ends inside them.
const KNOWN_CHUNKS: [&[u8; 4]; 7] = [b"data", b"kiwi", b"LIST", b"id3 ", b"ID3 ", b"auxi", b"JUNK"];
/// So many plausible chunks in a row are not samples that happen to look like chunks.
const CONVINCING_CHUNKS: usize = 4;

/// What a WAV file holds, and where.
#[derive(Debug, Clone, PartialEq)]
pub struct Wav {
    /// Whether its magic is `RF64` or `BW64`.
    pub is_rf64: bool,
    /// The format of the samples.
    pub format: Format,
    /// Channels of that format.
    pub channels: usize,
    /// Samples a second, unless the header says 0.
    pub rate: Option<f64>,
    /// The centre frequency from an `auxi` chunk, in hertz.
    pub frequency: Option<f64>,
    /// The bytes that are samples, in order.
    pub spans: Vec<Range<u64>>,
    /// What was wrong with the file, and what was done about it.
    pub warnings: Vec<String>,
}

/// Walks the chunks of `file`, without reading its samples.
pub fn read(mut file: impl Read + Seek) -> Result<Wav> {
    let len = file.seek(SeekFrom::End(0))?;
    let mut riff = Riff { file, len, warnings: Vec::new() };
    let is_rf64 = riff.is_rf64()?;
    let (mut fmt, mut frequency, mut long_size, mut spans) = (None, None, None, Vec::new());
    let (mut at, mut chunks) = (12, 0);
    while let Some(chunk) = riff.chunk_at(at)? {
        chunks += 1;
        ensure!(
            chunks <= MAX_CHUNKS && spans.len() < MAX_CHUNKS / 2,
            "it has more than {MAX_CHUNKS} chunks, or half as many data chunks, which is the limit"
        );
        at = chunk.next();
        match &chunk.id {
            b"fmt " if fmt.is_none() => fmt = Some(riff.body(&chunk)?),
            b"ds64" if is_rf64 => long_size = field(&riff.body(&chunk)?, 8).map(u64::from_le_bytes),
            b"auxi" if frequency.is_none() => frequency = auxi_frequency(&riff.body(&chunk)?),
            b"data" => {
                let size = long_size.take().filter(|_| chunk.size == SIZE_ELSEWHERE);
                let size = size.unwrap_or(chunk.size.into());
                let end;
                (end, at) = riff.end_of_data(chunk.start, size, spans.is_empty())?;
                spans.push(chunk.start..end);
            }
            _ => {}
        }
    }
    let fmt = fmt.context("it has no `fmt ` chunk, so its sample format is unknown")?;
    ensure!(!spans.is_empty(), "it has no `data` chunk");
    let (format, channels, rate) = parse_fmt(&fmt, &mut riff.warnings)?;
    Ok(Wav { is_rf64, format, channels, rate, frequency, spans, warnings: riff.warnings })
}

struct Chunk {
    id: [u8; 4],
    /// Where its body starts.
    start: u64,
    size: u32,
}

impl Chunk {
    fn next(&self) -> u64 {
        self.start + u64::from(self.size).next_multiple_of(2)
    }

    fn has_plausible_id(&self) -> bool {
        self.id.iter().all(|&byte| byte.is_ascii_alphanumeric() || b" _-".contains(&byte))
    }
}

struct Riff<R> {
    file: R,
    len: u64,
    warnings: Vec<String>,
}

impl<R: Read + Seek> Riff<R> {
    fn bytes(&mut self, at: u64, most: u64) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; most.min(self.len.saturating_sub(at)) as usize];
        if !bytes.is_empty() {
            self.file.seek(SeekFrom::Start(at))?;
            self.file.read_exact(&mut bytes)?;
        }
        Ok(bytes)
    }

    fn body(&mut self, chunk: &Chunk) -> io::Result<Vec<u8>> {
        self.bytes(chunk.start, MAX_BODY_BYTES.min(chunk.size.into()))
    }

    fn is_rf64(&mut self) -> Result<bool> {
        let start = self.bytes(0, 12)?;
        match (field(&start, 0).as_ref(), field(&start, 8).as_ref()) {
            (Some(b"RIFF"), Some(b"WAVE")) => Ok(false),
            (Some(b"RF64" | b"BW64"), Some(b"WAVE")) => Ok(true),
            (Some(b"RIFX"), _) => bail!("big-endian WAV (RIFX) is not supported"),
            _ => bail!("not a WAV file: it does not start with a RIFF or RF64 header"),
        }
    }

    fn chunk_at(&mut self, at: u64) -> io::Result<Option<Chunk>> {
        let header = self.bytes(at, CHUNK_HEADER_BYTES)?;
        let (start, size) = (at + CHUNK_HEADER_BYTES, field(&header, 4).map(u32::from_le_bytes));
        Ok(field(&header, 0).zip(size).map(|(id, size)| Chunk { id, start, size }))
    }

    /// Whether the file holds nothing but chunks from `at` on.
    fn only_chunks_from(&mut self, mut at: u64) -> io::Result<bool> {
        for _ in 0..CONVINCING_CHUNKS {
            let rest = self.bytes(at, 4)?;
            if rest.is_empty() || KNOWN_CHUNKS.iter().any(|&id| rest == id) {
                return Ok(true);
            }
            match self.chunk_at(at)?.filter(Chunk::has_plausible_id) {
                Some(chunk) if chunk.start + u64::from(chunk.size) <= self.len => at = chunk.next(),
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Where the walk goes on if `size` bytes from `start` are believable. Some writers leave out
    /// the pad byte after an odd size.
    fn after_data(&mut self, start: u64, size: u64) -> io::Result<Option<u64>> {
        for next in [start + size.next_multiple_of(2), start + size] {
            if self.only_chunks_from(next)? {
                return Ok(Some(next));
            }
        }
        Ok(None)
    }

    /// Where the samples that begin at `start` end, and where the next chunk begins.
    fn end_of_data(&mut self, start: u64, size: u64, is_first: bool) -> io::Result<(u64, u64)> {
        let rest = self.len - start;
        if let Some(excess) = rest.checked_sub(size) {
            for wraps in (0..=if is_first { excess >> 32 } else { 0 }).rev() {
                let unwrapped = size + (wraps << 32);
                let Some(next) = self.after_data(start, unwrapped)? else { continue };
                if wraps > 0 {
                    self.warnings.push(format!(
                        "the data size of {size} bytes has wrapped at 4 GiB; reading {unwrapped}"
                    ));
                }
                return Ok((start + unwrapped, next));
            }
            if size > 0 && excess < CHUNK_HEADER_BYTES {
                self.warnings.push(format!("ignoring {} after the data", count(excess, "byte")));
                return Ok((start + size, self.len));
            }
        }
        let problem = if size == 0 || size == u64::from(SIZE_ELSEWHERE) {
            "the data size was never written, as after a crash".into()
        } else if size > rest {
            format!("the data size of {size} bytes runs past the end of the file")
        } else {
            format!("the data size of {size} bytes is followed by something other than chunks")
        };
        self.warnings.push(format!("{problem}; reading all {} to the end", count(rest, "byte")));
        Ok((self.len, self.len))
    }
}

fn field<const N: usize>(bytes: &[u8], at: usize) -> Option<[u8; N]> {
    bytes.get(at..)?.first_chunk().copied()
}

/// The format, its channels and the rate.
fn parse_fmt(fmt: &[u8], warnings: &mut Vec<String>) -> Result<(Format, usize, Option<f64>)> {
    const TOO_SHORT: &str = "its `fmt ` chunk is too short";
    let word = |at| field(fmt, at).map(u16::from_le_bytes).context(TOO_SHORT);
    let tag = if word(0)? == TAG_EXTENSIBLE { word(24)? } else { word(0)? };
    let [channels, frame_bytes, bits] = [word(2)?, word(12)?, word(14)?].map(u32::from);
    let rate = field(fmt, 4).map(u32::from_le_bytes).context(TOO_SHORT)?;
    ensure!(channels > 0, "its `fmt ` chunk says that it has no channels");

    let is_24_in_32 = bits == 24 && frame_bytes == 4 * channels;
    let stored_bits = if is_24_in_32 { 32 } else { bits.next_multiple_of(8) };
    let real = ENCODINGS.into_iter().find(|&f| tag_of(f) == tag && f.bits() == stored_bits);
    let real = real.with_context(|| {
        format!(
            "format tag {tag:#x} with {bits} bits is not supported: only PCM of 8 to 32 bits and \
             floats of 32 or 64 are"
        )
    })?;
    if frame_bytes != channels * stored_bits / 8 {
        warnings.push(format!(
            "ignoring a frame size of {frame_bytes} bytes, which does not fit {channels} channels \
             of {bits} bits"
        ));
    }
    let rate = (rate > 0).then_some(rate.into());
    Ok(match real.with_complex(true).filter(|_| channels == 2) {
        Some(complex) => (complex, 1, rate),
        None => (real, channels as usize, rate),
    })
}

/// HDSDR and SDRuno write a binary chunk, and SDR Console writes XML under the same name.
fn auxi_frequency(body: &[u8]) -> Option<f64> {
    let frequency = if matches!(body, [0xff, 0xfe, ..] | [b'<', 0 | b'?', ..]) {
        let ascii: String = body.iter().filter(|&&b| b != 0).map(|&b| char::from(b)).collect();
        ascii.split_once("RadioCenterFreq=\"")?.1.split_once('"')?.0.parse().ok()?
    } else {
        f64::from(u32::from_le_bytes(field(body, AUXI_FREQUENCY_AT)?))
    };
    (frequency > 0.0 && frequency.is_finite()).then_some(frequency)
}
