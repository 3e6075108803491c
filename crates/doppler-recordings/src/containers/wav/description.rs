//! What the chunks around the samples say about them.

use super::riff::Chunk;
use super::{ENCODINGS, SIZE_ELSEWHERE, TAG_EXTENSIBLE, auxi, tag_of};
use crate::support::stream::field;
use anyhow::{Result, bail};
use doppler_core::wire::Format;
use jiff::Timestamp;
use std::ops::Range;

const RESCUE: &str = "give --from to read its `data` chunk regardless";

/// What a WAV file holds, and where.
#[derive(Debug, Clone, PartialEq)]
pub struct Wav {
    /// Whether its magic is `RF64` or `BW64`.
    pub is_rf64: bool,
    /// The format of the samples.
    pub format: Format,
    /// Whether values have 24 bits in 4 bytes, which not every writer puts at the top.
    pub is_24_in_32: bool,
    /// Channels of that format.
    pub channels: usize,
    /// Samples a second, unless the header says 0.
    pub rate: Option<f64>,
    /// The centre frequency from an `auxi` or `rcvr` chunk, in hertz.
    pub frequency: Option<f64>,
    /// The time of the first sample, from the same chunk.
    pub start_time: Option<Timestamp>,
    /// Whether that chunk was `rcvr`.
    pub(crate) is_from_perseus: bool,
    /// The bytes that are samples, in order. A stream has none to point to.
    pub spans: Vec<Range<u64>>,
    /// What was wrong with the file, and what was done about it.
    pub warnings: Vec<String>,
}

/// Gathers the descriptive chunks as a walk meets them.
#[derive(Default)]
pub struct Description {
    pub is_rf64: bool,
    /// Where the file ends by its own account, or 0 if it does not say.
    pub riff_end: u64,
    long_data_size: Option<u64>,
    fmt: Option<Vec<u8>>,
    frequency: Option<f64>,
    start_time: Option<Timestamp>,
    is_from_perseus: bool,
}

impl Description {
    /// `start` is the first 12 bytes of the file.
    pub fn new(start: &[u8]) -> Result<Self> {
        let is_rf64 = match (field(start, 0).as_ref(), field(start, 8).as_ref()) {
            (Some(b"RIFF"), Some(b"WAVE")) => false,
            (Some(b"RF64" | b"BW64"), Some(b"WAVE")) => true,
            _ => bail!("not a WAV file: it does not start with a RIFF or RF64 header"),
        };
        let size = field(start, 4).map(u32::from_le_bytes).filter(|&size| size != SIZE_ELSEWHERE);
        let riff_end = size.map_or(0, |size| 8 + u64::from(size));
        Ok(Self { is_rf64, riff_end, ..Self::default() })
    }

    /// Whether [`add`](Self::add) has a use for `chunk`.
    pub fn wants(&self, chunk: &Chunk) -> bool {
        match &chunk.id {
            b"fmt " => self.fmt.is_none(),
            b"ds64" => self.is_rf64,
            b"auxi" | b"rcvr" => self.frequency.is_none(),
            _ => false,
        }
    }

    pub fn add(&mut self, chunk: &Chunk, body: &[u8]) {
        let long = |at| field(body, at).map(u64::from_le_bytes);
        match &chunk.id {
            b"fmt " => self.fmt = Some(body.into()),
            b"ds64" => {
                self.riff_end = long(0).map_or(0, |size| size.saturating_add(8));
                self.long_data_size = long(8);
            }
            id => {
                self.is_from_perseus = id == b"rcvr";
                let read = if self.is_from_perseus { auxi::read_rcvr } else { auxi::read };
                let (frequency, start_time) = read(body);
                (self.frequency, self.start_time) = (frequency, start_time.or(self.start_time));
            }
        }
    }

    /// The size that a `data` chunk claims.
    pub fn data_size(&mut self, chunk: &Chunk) -> u64 {
        let long_size = self.long_data_size.take().filter(|_| chunk.size == SIZE_ELSEWHERE);
        long_size.unwrap_or(chunk.size.into())
    }

    /// One channel of `rescue` stands in for a `fmt ` chunk that is of no use.
    pub fn to_wav(&self, rescue: Option<Format>, mut warnings: Vec<String>) -> Result<Wav> {
        let fmt = self.fmt.as_deref();
        let parsed = fmt
            .ok_or(Fault::Broken("it has no `fmt ` chunk"))
            .and_then(|fmt| parse_fmt(fmt, &mut warnings));
        let (format, channels, is_24_in_32) = match (parsed, rescue) {
            (Ok(parsed), _) => parsed,
            (Err(fault), Some(format)) => {
                warnings
                    .push(format!("{fault}; reading its `data` chunk as one channel of {format}"));
                (format, 1, false)
            }
            (Err(fault @ Fault::Broken(_)), None) => bail!("{fault}; {RESCUE}"),
            (Err(fault), None) => bail!("{fault}"),
        };
        let rate = fmt.and_then(|fmt| field(fmt, 4)).map(u32::from_le_bytes);
        let Self { is_rf64, frequency, start_time, is_from_perseus, .. } = *self;
        let (rate, spans) = (rate.filter(|&rate| rate > 0).map(f64::from), Vec::new());
        Ok(Wav {
            is_rf64,
            format,
            is_24_in_32,
            channels,
            rate,
            frequency,
            start_time,
            is_from_perseus,
            spans,
            warnings,
        })
    }
}

/// Why a `fmt ` chunk gives no format.
enum Fault {
    Broken(&'static str),
    /// An encoding such as µ-law, which no `--from` would read rightly.
    Unsupported {
        tag: u16,
        bits: u32,
    },
}

impl std::fmt::Display for Fault {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Broken(how) => f.write_str(how),
            Self::Unsupported { tag, bits } => write!(
                f,
                "format tag {tag:#x} with {bits} bits is not supported: only PCM of 8 to 32 bits \
                 and floats of 32 or 64 are"
            ),
        }
    }
}

/// The format, its channels, and whether it has 24 bits in 4 bytes.
fn parse_fmt(fmt: &[u8], warnings: &mut Vec<String>) -> Result<(Format, usize, bool), Fault> {
    let too_short = || Fault::Broken("its `fmt ` chunk is too short");
    let word = |at| field(fmt, at).map(u16::from_le_bytes).ok_or_else(too_short);
    let [channels, frame_bytes, bits] = [word(2)?, word(12)?, word(14)?].map(u32::from);
    let is_extensible = word(0)? == TAG_EXTENSIBLE;
    let (tag, valid_bits) =
        if is_extensible { (word(24)?, word(18)?.into()) } else { (word(0)?, bits) };
    if channels == 0 {
        return Err(Fault::Broken("its `fmt ` chunk says that it has no channels"));
    }
    if tag == 0 || bits == 0 {
        return Err(Fault::Broken("its `fmt ` chunk names no sample format"));
    }

    let is_24_in_32 = (bits == 24 || valid_bits == 24) && frame_bytes == 4 * channels;
    let stored_bits = if is_24_in_32 { 32 } else { bits.next_multiple_of(8) };
    let real = ENCODINGS.into_iter().find(|&f| tag_of(f) == tag && f.bits() == stored_bits);
    let real = real.ok_or(Fault::Unsupported { tag, bits })?;
    if frame_bytes != channels * stored_bits / 8 {
        warnings.push(format!(
            "ignoring a frame size of {frame_bytes} bytes, which does not fit {channels} channels \
             of {bits} bits"
        ));
    }
    let is_24_in_32 = is_24_in_32 && !real.is_float();
    Ok(match real.with_complex(true).filter(|_| channels == 2) {
        Some(complex) => (complex, 1, is_24_in_32),
        None => (real, channels as usize, is_24_in_32),
    })
}
