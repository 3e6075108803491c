//! The header of a WAV or RF64 file, laid out for readers that take short cuts.
//!
//! - SDR++ and SatDump take the samples to start at byte 44, and SatDump at 80 in RF64, so the
//!   header is longer than that by whole frames.
//! - As floats, the names of chunks are huge numbers, from which SatDump never recovers. So I and Q
//!   in `f32` get a bare header of just that length, and their `auxi` chunk follows them.
//! - SDRangel, which reads 16-bit I and Q, steps over an unknown chunk 8 bytes at a time.
//! - All of them expect `fmt ` at a fixed place, so the filler that makes up the length comes last.

use super::riff::CHUNK_HEADER_BYTES;
use super::{SIZE_ELSEWHERE, auxi, tag_of};
use crate::recording::time;
use doppler_core::wire::Format;
use jiff::Timestamp;

const DS64_BYTES: usize = 28;
const EMPTY_CHUNK_BYTES: usize = CHUNK_HEADER_BYTES as usize;
const DS64_CHUNK_BYTES: usize = EMPTY_CHUNK_BYTES + DS64_BYTES;
/// The shortest RIFF header. RF64's is longer by its `ds64` chunk.
const PLAIN_HEADER_BYTES: usize = 44;
/// What it holds besides `fmt `: the file's header and that of `data`.
const FRAMING_BYTES: usize = 20;

/// Everything around the samples. It can be written first and corrected in place, to RF64 if need
/// be. Only a bare header has no room for that, and grows.
#[derive(Debug, Clone, Copy)]
pub struct Header {
    /// A format that WAV [holds](super::holds).
    pub format: Format,
    /// Channels of that format. A frame must be shorter than 64 KiB.
    pub channels: usize,
    /// Samples a second.
    pub rate: u32,
    /// The centre frequency in hertz, for an `auxi` chunk.
    pub frequency: Option<u32>,
    /// Whether to write RF64 even below 4 GiB.
    pub always_rf64: bool,
}

impl Header {
    /// The header for `data_bytes` of samples, which the [trailer](Self::trailer) must follow.
    pub fn to_bytes(&self, data_bytes: u64) -> Vec<u8> {
        self.to_dated_bytes(data_bytes, None)
    }

    /// The same, with the time of the first sample.
    pub fn to_dated_bytes(&self, data_bytes: u64, start: Option<Timestamp>) -> Vec<u8> {
        let frames = data_bytes / u64::from(self.frame_bytes());
        let mut chunks = self.description(frames, start);
        let mut spare = self.spare_bytes(FRAMING_BYTES + chunks.len());
        let header_bytes = FRAMING_BYTES + chunks.len() + spare;
        let trailer_bytes = self.trailer(data_bytes, start).len();
        let mut riff_bytes = (header_bytes + trailer_bytes) as u64 - 8 + data_bytes;
        let (mut magic, mut sizes) = (b"RIFF", [riff_bytes as u32, data_bytes as u32]);
        if self.always_rf64 || riff_bytes >= u64::from(SIZE_ELSEWHERE) {
            if self.is_bare() {
                (riff_bytes, spare) = (riff_bytes + DS64_CHUNK_BYTES as u64, DS64_CHUNK_BYTES);
            }
            let mut ds64 = [riff_bytes, data_bytes, frames].map(u64::to_le_bytes).concat();
            ds64.resize(DS64_BYTES, 0);
            chunks = [chunk(b"ds64", &ds64), chunks].concat();
            (magic, sizes, spare) = (b"RF64", [SIZE_ELSEWHERE; 2], spare - DS64_CHUNK_BYTES);
        }
        if spare > 0 {
            chunks.extend(chunk(b"JUNK", &vec![0; spare - EMPTY_CHUNK_BYTES]));
        }
        let [riff_size, data_size] = sizes.map(u32::to_le_bytes);
        [magic, &riff_size, b"WAVE", &chunks[..], b"data", &data_size].concat()
    }

    /// What follows `data_bytes` of samples: a pad byte if that is odd, or a bare header's `auxi`.
    pub fn trailer(&self, data_bytes: u64, start: Option<Timestamp>) -> Vec<u8> {
        let mut trailer = vec![0; (data_bytes % 2) as usize];
        if self.is_bare() {
            trailer.extend(self.auxi(data_bytes / u64::from(self.frame_bytes()), start));
        }
        trailer
    }

    fn is_bare(&self) -> bool {
        self.format.is_float() && self.format.bits() == 32 && self.wav_channels() == 2
    }

    /// Whether SatDump still finds whole frames once this header has grown to RF64.
    pub fn can_grow_in_step(&self) -> bool {
        self.always_rf64
            || self.is_bare()
            || DS64_CHUNK_BYTES.is_multiple_of(self.frame_bytes().into())
    }

    /// The room to add to `fixed_bytes` of header: for `ds64`, and for a filler after it.
    fn spare_bytes(&self, fixed_bytes: usize) -> usize {
        if self.is_bare() {
            return 0;
        }
        let assumed = PLAIN_HEADER_BYTES + if self.always_rf64 { DS64_CHUNK_BYTES } else { 0 };
        let is_for_sdrangel =
            !self.always_rf64 && self.format.bits() == 16 && self.wav_channels() <= 2;
        let mut spare = DS64_CHUNK_BYTES;
        while !(fixed_bytes + spare - assumed).is_multiple_of(self.frame_bytes().into())
            || (is_for_sdrangel && !spare.is_multiple_of(8))
        {
            spare += if spare == DS64_CHUNK_BYTES { EMPTY_CHUNK_BYTES } else { 2 };
        }
        spare
    }

    fn wav_channels(&self) -> u16 {
        (self.channels * self.format.values_per_sample()) as u16
    }

    fn frame_bytes(&self) -> u16 {
        self.wav_channels() * (self.format.bits() / 8) as u16
    }

    /// The `fmt `, `fact` and `auxi` chunks.
    fn description(&self, frames: u64, start: Option<Timestamp>) -> Vec<u8> {
        let is_extended = self.format.is_float() && !self.is_bare();
        let fmt: [&[u8]; 7] = [
            &tag_of(self.format).to_le_bytes(),
            &self.wav_channels().to_le_bytes(),
            &self.rate.to_le_bytes(),
            &self.rate.saturating_mul(self.frame_bytes().into()).to_le_bytes(),
            &self.frame_bytes().to_le_bytes(),
            &(self.format.bits() as u16).to_le_bytes(),
            // Every tag but PCM should state the length of its extension, and have a `fact` chunk.
            if is_extended { &[0, 0] } else { &[] },
        ];
        let mut chunks = chunk(b"fmt ", &fmt.concat());
        if is_extended {
            let frames = u32::try_from(frames).unwrap_or(SIZE_ELSEWHERE);
            chunks.extend(chunk(b"fact", &frames.to_le_bytes()));
        }
        if !self.is_bare() {
            chunks.extend(self.auxi(frames, start));
        }
        chunks
    }

    /// The `auxi` chunk, or nothing if it would say nothing.
    fn auxi(&self, frames: u64, start: Option<Timestamp>) -> Vec<u8> {
        if self.frequency.is_none() && start.is_none() {
            return Vec::new();
        }
        let stop = start.and_then(|start| time::after(start, frames, self.rate.into()));
        chunk(b"auxi", &auxi::to_bytes(self.frequency, start, stop))
    }
}

fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_le_bytes(), body].concat()
}
