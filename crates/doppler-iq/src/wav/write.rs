//! The header of a WAV or RF64 file.

use super::{AUXI_FREQUENCY_AT, SIZE_ELSEWHERE, tag_of};
use doppler_core::wire::Format;

const DS64_BYTES: usize = 28;
const AUXI_BYTES: usize = 164;

/// Everything before the samples. Its length does not depend on theirs, so it can be written first
/// and corrected in place, to RF64 if need be.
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
    /// The header for `data_bytes` of samples, which a pad byte must follow if that is odd.
    pub fn to_bytes(&self, data_bytes: u64) -> Vec<u8> {
        let frames = data_bytes / u64::from(self.frame_bytes());
        let description = self.description(frames);
        let header_bytes = 12 + (8 + DS64_BYTES) + description.len() + 8;
        let riff_bytes = header_bytes as u64 - 8 + data_bytes.next_multiple_of(2);
        let (magic, sizes, chunks) = if self.always_rf64 || riff_bytes >= u64::from(SIZE_ELSEWHERE)
        {
            let mut ds64 = [riff_bytes, data_bytes, frames].map(u64::to_le_bytes).concat();
            ds64.resize(DS64_BYTES, 0);
            (b"RF64", [SIZE_ELSEWHERE; 2], [chunk(b"ds64", &ds64), description])
        } else {
            // The filler comes last, for readers that expect `fmt ` at a fixed place.
            let sizes = [riff_bytes as u32, data_bytes as u32];
            (b"RIFF", sizes, [description, chunk(b"JUNK", &[0; DS64_BYTES])])
        };
        let [riff_size, data_size] = sizes.map(u32::to_le_bytes);
        [magic, &riff_size, b"WAVE", &chunks.concat()[..], b"data", &data_size].concat()
    }

    fn wav_channels(&self) -> u16 {
        (self.channels * self.format.values_per_sample()) as u16
    }

    fn frame_bytes(&self) -> u16 {
        self.wav_channels() * (self.format.bits() / 8) as u16
    }

    /// The `fmt `, `fact` and `auxi` chunks.
    fn description(&self, frames: u64) -> Vec<u8> {
        let is_float = self.format.is_float();
        let fmt: [&[u8]; 7] = [
            &tag_of(self.format).to_le_bytes(),
            &self.wav_channels().to_le_bytes(),
            &self.rate.to_le_bytes(),
            &self.rate.saturating_mul(self.frame_bytes().into()).to_le_bytes(),
            &self.frame_bytes().to_le_bytes(),
            &(self.format.bits() as u16).to_le_bytes(),
            // Every tag but PCM states the length of its extension, and has a `fact` chunk.
            if is_float { &[0, 0] } else { &[] },
        ];
        let mut chunks = chunk(b"fmt ", &fmt.concat());
        if is_float {
            let frames = u32::try_from(frames).unwrap_or(SIZE_ELSEWHERE);
            chunks.extend(chunk(b"fact", &frames.to_le_bytes()));
        }
        if let Some(frequency) = self.frequency {
            let mut auxi = [0; AUXI_BYTES];
            auxi[AUXI_FREQUENCY_AT..][..4].copy_from_slice(&frequency.to_le_bytes());
            chunks.extend(chunk(b"auxi", &auxi));
        }
        chunks
    }
}

fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_le_bytes(), body].concat()
}
