//! The crate's one error type.

use core::fmt;

/// Why a setting, a buffer or a state blob was refused. A refused call changes nothing.
///
/// ```
/// use doppler_core::{Error, compat::cic::Cic};
/// assert_eq!(Cic::new(12).unwrap_err(), Error::RatioNotPowerOfTwo { ratio: 12, max: 4096 });
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// A scale is not positive and finite, or has no finite reciprocal.
    InvalidScale(f64),
    /// A centre is not among the codes of its format.
    InvalidCenter(f64),
    /// A setting lies outside its range, or is NaN.
    OutOfRange {
        /// What was being set.
        setting: &'static str,
        /// The value given.
        value: f64,
        /// The least value allowed.
        min: f64,
        /// The greatest value allowed.
        max: f64,
    },
    /// The ratio of doppler's CIC is not a power of two from 2 to `max`.
    RatioNotPowerOfTwo {
        /// The ratio given.
        ratio: u32,
        /// The greatest ratio of the chosen release.
        max: u32,
    },
    /// A CIC's input word and bit growth together exceed its registers.
    BitGrowth {
        /// The width of the input.
        word_bits: u32,
        /// The bits that the filter adds.
        growth_bits: u32,
        /// The width of the registers.
        register_bits: u32,
    },
    /// A sample is too large for a CIC that was given no headroom.
    BeyondHeadroom {
        /// The largest magnitude in the block, where 1.0 is full scale.
        peak: f64,
        /// The headroom that would hold it.
        needed_bits: u32,
    },
    /// Buffers that must be equally long are not.
    LengthMismatch {
        /// The length that the first buffer calls for.
        expected: usize,
        /// The length given.
        actual: usize,
    },
    /// The output buffer cannot hold what the input gives.
    OutputTooShort {
        /// The elements that the call would write.
        needed: usize,
        /// The elements that there is room for.
        available: usize,
    },
    /// A name matches no format, rounding mode, release or backend.
    UnknownName {
        /// What the name was meant to select.
        of: &'static str,
    },
    /// Settings, or a setting and a buffer, do not go together.
    Incompatible(&'static str),
    /// A state blob is damaged, or belongs to another module or release.
    InvalidBlob(&'static str),
    /// The storage given to a filter cannot hold it.
    StorageTooShort {
        /// The elements that it needs.
        needed: usize,
        /// The elements given.
        available: usize,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::InvalidScale(scale) => {
                write!(f, "scale {scale:?} is not positive and finite with a finite reciprocal")
            }
            Self::InvalidCenter(center) => write!(
                f,
                "center {center} is not among the format's codes: it is the code that stands for \
                 zero, and a radio's centre frequency goes in `frequency`"
            ),
            Self::OutOfRange { setting, value, min, max } => {
                write!(f, "{setting} must be from {min} to {max}, not {value}")
            }
            Self::RatioNotPowerOfTwo { ratio, max } => {
                write!(f, "the ratio must be a power of two from 2 to {max}, not {ratio}")
            }
            Self::BitGrowth { word_bits, growth_bits, register_bits } => write!(
                f,
                "a {word_bits}-bit input plus {growth_bits} bits of growth needs {} bits, but the \
                 registers have {register_bits}: lower the ratio, the stages or the delay",
                word_bits + growth_bits
            ),
            Self::BeyondHeadroom { peak, needed_bits } => write!(
                f,
                "a sample of magnitude {peak} is beyond the CIC's default range of 16: set \
                 headroom_bits to {needed_bits}, or give the input's full scale"
            ),
            Self::LengthMismatch { expected, actual } => {
                write!(f, "a buffer has {actual} elements where {expected} are needed")
            }
            Self::OutputTooShort { needed, available } => {
                write!(f, "the output has room for {available} elements, but {needed} are due")
            }
            Self::UnknownName { of } => write!(f, "unknown {of}"),
            Self::Incompatible(reason) => f.write_str(reason),
            Self::InvalidBlob(reason) => write!(f, "invalid state blob: {reason}"),
            Self::StorageTooShort { needed, available } => {
                write!(f, "the storage has {available} elements, but {needed} are needed")
            }
        }
    }
}

impl core::error::Error for Error {}

impl Error {
    /// A compensator's length is even, or out of range.
    #[inline]
    pub(crate) const fn tap_count(len: usize) -> Self {
        let setting = "a compensator's number of taps, which is odd,";
        Self::OutOfRange { setting, value: len as f64, min: 3.0, max: 15.0 }
    }
}

#[inline(always)]
pub(crate) fn check_length(expected: usize, actual: usize) -> Result<(), Error> {
    if expected == actual { Ok(()) } else { Err(Error::LengthMismatch { expected, actual }) }
}

#[inline(always)]
pub(crate) fn check_room(needed: usize, available: usize) -> Result<(), Error> {
    if needed <= available { Ok(()) } else { Err(Error::OutputTooShort { needed, available }) }
}

#[inline]
pub(crate) fn check_range(
    setting: &'static str,
    value: u32,
    min: u32,
    max: u32,
) -> Result<(), Error> {
    if (min..=max).contains(&value) {
        return Ok(());
    }
    Err(Error::OutOfRange { setting, value: value.into(), min: min.into(), max: max.into() })
}

pub(crate) fn check_real(
    setting: &'static str,
    value: f64,
    min: f64,
    max: f64,
) -> Result<(), Error> {
    let is_valid = (min..=max).contains(&value);
    is_valid.then_some(()).ok_or(Error::OutOfRange { setting, value, min, max })
}
