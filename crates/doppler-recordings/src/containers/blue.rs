//! The header of a MIDAS BLUE file of type 1000 or 1001, which is doppler's own container.

use crate::quantity::MAX_HERTZ;
use crate::support::stream::field;
use anyhow::{Context, Result, bail, ensure};
use doppler_core::wire::Format;
use jiff::Timestamp;
use std::ops::Range;

/// The length of the header, and of the blocks that place the extended one.
pub const HEADER_BYTES: usize = 512;
/// The most of an extended header that is searched for the centre.
pub const MAX_EXTENDED_BYTES: u64 = 1 << 20;

const SECONDS_FROM_1950_TO_1970: f64 = 631_152_000.0;
/// The keywords that may give the centre. The first one present counts.
const CENTER_TAGS: [&str; 4] = ["FREQ", "RF_FREQ", "CENTER_FREQ", "F_C"];
const KEYWORDS: Range<usize> = 164..256;

/// What the header says.
#[derive(Debug, Clone)]
pub struct Header {
    /// The format of the samples.
    pub format: Format,
    /// Whether they are in a `.det` file beside it.
    pub is_detached: bool,
    /// The bytes that are samples. A writer that never finished leaves this empty.
    pub data: Range<u64>,
    /// The bytes of the extended header, up to the limit.
    pub extended: Range<u64>,
    /// Samples a second.
    pub rate: Option<f64>,
    /// The time of the first sample.
    pub start_time: Option<Timestamp>,
    order: Order,
    keywords: String,
}

impl Header {
    /// Reads the start of a file.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let bytes = bytes.get(..HEADER_BYTES).context("it is shorter than a BLUE header")?;
        ensure!(bytes.starts_with(b"BLUE"), "it has no BLUE header");
        let (order, data_order) = (Order::named(&bytes[4..8])?, Order::named(&bytes[8..12])?);
        let int = |at| order.field(bytes, at).map_or(0, u32::from_le_bytes);
        let float = |at| order.field(bytes, at).map_or(0.0, f64::from_le_bytes);
        check_type(int(48))?;

        let [start, size] = [float(32), float(40)];
        let is_detached = int(12) != 0;
        let is_count = |bytes: f64| bytes.fract() == 0.0 && (0.0..2f64.powi(53)).contains(&bytes);
        ensure!(
            is_count(start) && is_count(size) && (is_detached || start >= HEADER_BYTES as f64),
            "its BLUE header is damaged: it places {size:?} bytes of data at byte {start:?}"
        );
        let extended = u64::from(int(24)) * HEADER_BYTES as u64;
        let keywords = &bytes[KEYWORDS][..KEYWORDS.len().min(int(160) as usize)];
        // The axis may be in other units, as a spectrum's is. 0 leaves them unsaid, and 1 is seconds.
        let is_in_time = int(272) <= 1;
        Ok(Self {
            format: format_of(bytes[52], bytes[53], data_order)?,
            is_detached,
            data: start as u64..start as u64 + size as u64,
            extended: extended..extended + MAX_EXTENDED_BYTES.min(int(28).into()),
            rate: rate_of(float(264)).filter(|_| is_in_time),
            start_time: time_of(float(56), if is_in_time { float(256) } else { 0.0 }),
            order,
            keywords: String::from_utf8_lossy(keywords).into(),
        })
    }

    /// The centre in hertz, from its own keywords and those in the `extended` header.
    pub fn frequency(&self, extended: &[u8]) -> Option<f64> {
        let own = |tag: &str| {
            let mut pairs = self.keywords.split('\0').filter_map(|pair| pair.split_once('='));
            pairs.find(|pair| pair.0 == tag)?.1.trim().parse().ok()
        };
        let mut values =
            CENTER_TAGS.into_iter().filter_map(|tag| self.number(extended, tag).or(own(tag)));
        values.find(|&hertz| hertz != 0.0 && hertz.abs() <= MAX_HERTZ)
    }

    /// The value of `tag` in an extended header. Each keyword is its own length, the length of all
    /// but its value, the length of its tag and a type letter, and then the value and the tag.
    fn number(&self, mut rest: &[u8], tag: &str) -> Option<f64> {
        let order = self.order;
        loop {
            let keyword;
            (keyword, rest) =
                rest.split_at_checked(u32::from_le_bytes(order.field(rest, 0)?) as usize)?;
            let ([.., tag_len, letter], body) = keyword.split_first_chunk::<8>()?;
            let not_value = u16::from_le_bytes(order.field(keyword, 4)?).into();
            let (value, name) = body.split_at_checked(keyword.len().checked_sub(not_value)?)?;
            if name.get(..(*tag_len).into())? != tag.as_bytes() {
                continue;
            }
            return match letter {
                b'D' => order.field(value, 0).map(f64::from_le_bytes),
                b'F' => order.field(value, 0).map(|bytes| f32::from_le_bytes(bytes).into()),
                b'X' => order.field(value, 0).map(|bytes| i64::from_le_bytes(bytes) as f64),
                b'L' => order.field(value, 0).map(|bytes| i32::from_le_bytes(bytes).into()),
                b'I' => order.field(value, 0).map(|bytes| i16::from_le_bytes(bytes).into()),
                b'A' => str::from_utf8(value).ok()?.trim_matches([' ', '\0']).parse().ok(),
                _ => None,
            };
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Order {
    Little,
    Big,
}

impl Order {
    fn named(name: &[u8]) -> Result<Self> {
        match name {
            b"EEEI" => Ok(Self::Little),
            b"IEEE" => Ok(Self::Big),
            _ => bail!("its BLUE byte order is `{}`, not EEEI or IEEE", name.escape_ascii()),
        }
    }

    /// A number's bytes, with the low one first.
    fn field<const N: usize>(self, bytes: &[u8], at: usize) -> Option<[u8; N]> {
        let mut number = field(bytes, at)?;
        if self == Self::Big {
            number.reverse();
        }
        Some(number)
    }
}

fn check_type(number: u32) -> Result<()> {
    let content = match number / 1000 {
        2 => " (frames)",
        3 | 5 | 6 => " (records)",
        4 => " (keywords)",
        _ => "",
    };
    ensure!(
        matches!(number, 1000 | 1001),
        "it is MIDAS BLUE of type {number}{content}, and only types 1000 and 1001 (samples) are read"
    );
    Ok(())
}

fn format_of(mode: u8, letter: u8, order: Order) -> Result<Format> {
    let kinds = [(b'C', "c"), (b'S', "r")];
    let words = [(b'B', "i8"), (b'I', "i16"), (b'L', "i32"), (b'F', "f32"), (b'D', "f64")];
    let kind = kinds.iter().find(|row| row.0 == mode);
    let Some(((_, kind), (_, word))) = kind.zip(words.iter().find(|row| row.0 == letter)) else {
        let name = [mode, letter].escape_ascii().to_string();
        bail!("its BLUE format is `{name}`, and only C or S with B, I, L, F or D is read");
    };
    Ok(format!("{kind}{word}_{}", if order == Order::Big { "be" } else { "le" }).parse()?)
}

/// The header holds the time between samples, whose reciprocal can just miss a whole rate.
fn rate_of(period: f64) -> Option<f64> {
    let (rate, whole) = (period.recip(), period.recip().round());
    Some(if whole.recip() == period { whole } else { rate })
        .filter(|&rate| rate > 0.0 && rate <= MAX_HERTZ)
}

/// The time code, with the seconds from it to the first sample. So many seconds in an `f64` leave
/// nothing finer than a microsecond.
fn time_of(since_1950: f64, later: f64) -> Option<Timestamp> {
    let micros = ((since_1950 - SECONDS_FROM_1950_TO_1970 + later) * 1e6).round();
    let is_known = since_1950 != 0.0 && (0.0..1e17).contains(&micros);
    is_known.then(|| Timestamp::from_microsecond(micros as i64).ok())?
}
