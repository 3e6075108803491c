//! WAV and RF64. Two channels are I and Q; any other number are real channels.

mod auxi;
mod description;
mod read;
mod riff;
mod stream;
mod write;

pub use description::Wav;
pub use read::{MAX_CHUNKS, read, read_as};
pub use stream::read_stream;
pub use write::Header;

use doppler_core::wire::Format;

const TAG_PCM: u16 = 1;
const TAG_FLOAT: u16 = 3;
const TAG_EXTENSIBLE: u16 = 0xfffe;

/// In RF64, a size that `ds64` holds. In RIFF, one that the writer never knew.
const SIZE_ELSEWHERE: u32 = u32::MAX;

/// The ways that a WAV file stores one value.
const ENCODINGS: [Format; 6] = [
    Format::RU8,
    Format::RI16_LE,
    Format::RI24_LE,
    Format::RI32_LE,
    Format::RF32_LE,
    Format::RF64_LE,
];

/// Whether a WAV file can hold `format`.
pub fn holds(format: Format) -> bool {
    format.with_complex(false).is_some_and(|real| ENCODINGS.contains(&real))
}

fn tag_of(format: Format) -> u16 {
    if format.is_float() { TAG_FLOAT } else { TAG_PCM }
}
