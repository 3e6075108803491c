//! The header of SDRangel's `.sdriq` files.

use crate::quantity::MAX_HERTZ;
use crate::support::stream::field;
use anyhow::{Context, Result, bail, ensure};
use doppler_core::wire::Format;
use jiff::Timestamp;

/// The length of the header. The samples follow it.
pub const HEADER_BYTES: usize = 32;
/// The formats of 16-bit and of 24-bit samples.
pub const FORMATS: [Format; 2] = [Format::CI16_LE, Format::CI32_LE];
/// The full scale of SDRangel's 24-bit samples, which it stores in 32 bits.
pub const FULL_SCALE_24: f64 = (1 << 23) as f64;

const CRC_AT: usize = 28;
/// Older releases count seconds. This many is 1973 in milliseconds, and beyond 5000 in seconds.
const LEAST_MILLISECONDS: i64 = 100_000_000_000;

/// What the header says. Zero stands for a rate or a frequency that is unknown.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Header {
    /// One of [`FORMATS`].
    pub format: Format,
    /// Samples a second.
    pub rate: u32,
    /// The centre frequency in hertz.
    pub frequency: u64,
    /// The time of the first sample.
    pub start_time: Option<Timestamp>,
}

impl Header {
    /// Reads the start of a file.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        const TOO_SHORT: &str = "it is shorter than an sdriq header";
        let word = |at| field(bytes, at).map(u32::from_le_bytes).context(TOO_SHORT);
        let long = |at| field(bytes, at).map(u64::from_le_bytes).context(TOO_SHORT);
        ensure!(
            word(CRC_AT)? == crc32fast::hash(&bytes[..CRC_AT]),
            "its sdriq header fails its CRC"
        );
        let format = match word(20)? {
            16 => FORMATS[0],
            24 => FORMATS[1],
            bits => bail!("its sdriq header says {bits} bits, and only 16 and 24 are known"),
        };
        let start_time = match long(12)?.cast_signed() {
            ..=0 => None,
            seconds @ ..LEAST_MILLISECONDS => Timestamp::from_second(seconds).ok(),
            milliseconds => Timestamp::from_millisecond(milliseconds).ok(),
        };
        let frequency = Some(long(4)?).filter(|&hertz| hertz <= MAX_HERTZ as u64).unwrap_or(0);
        Ok(Self { format, rate: word(0)?, frequency, start_time })
    }

    /// The start of a file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let bits: u32 = if self.format == FORMATS[0] { 16 } else { 24 };
        let time = self.start_time.map(|time| time.as_millisecond());
        let time = time.filter(|&time| time >= LEAST_MILLISECONDS).unwrap_or(0);
        let fields: [&[u8]; 5] = [
            &self.rate.to_le_bytes(),
            &self.frequency.to_le_bytes(),
            &time.to_le_bytes(),
            &bits.to_le_bytes(),
            &[0; 4],
        ];
        let mut bytes = fields.concat();
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }
}

/// The codes from zero to 1.0 in one of [`FORMATS`].
pub fn full_scale(format: Format) -> f64 {
    format.default_full_scale().min(FULL_SCALE_24)
}

/// Keeps the codes of `ci32_le` within SDRangel's 24 bits.
#[derive(Default)]
pub(crate) struct Saturator {
    words: Vec<[u8; 4]>,
    /// The values that were beyond them.
    pub clipped: u64,
}

impl Saturator {
    pub fn apply(&mut self, bytes: &[u8]) -> &[u8] {
        const LIMIT: i32 = FULL_SCALE_24 as i32;
        let codes = bytes.as_chunks().0.iter().map(|&word| i32::from_le_bytes(word));
        self.clipped += codes.clone().filter(|code| !(-LIMIT..LIMIT).contains(code)).count() as u64;
        self.words.clear();
        self.words.extend(codes.map(|code| code.clamp(-LIMIT, LIMIT - 1).to_le_bytes()));
        self.words.as_flattened()
    }
}
