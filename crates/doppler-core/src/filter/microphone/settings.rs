//! A microphone's settings.

use crate::Error;
use core::str::FromStr;

/// How microphones that share a stream take turns. The first turn is the first microphone's.
///
/// ```
/// use doppler_core::filter::microphone::{Interleave, Microphone, Settings};
/// let settings = Settings::new(64).with_interleave(Interleave::Bytes);
/// assert!(Microphone::<u32, [i16; 4]>::new(settings).is_ok());
/// assert_eq!("bytes".parse(), Ok(Interleave::Bytes));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Interleave {
    /// A bit each, as two microphones on one line reach an I2S or SPI peripheral.
    #[default]
    Bits,
    /// Eight bits each, as the PDM interface of an STM32's SAI sorts them.
    Bytes,
}

impl FromStr for Interleave {
    type Err = Error;

    /// Takes `bits` or `bytes`, in either case.
    fn from_str(name: &str) -> Result<Self, Error> {
        let all = [("bits", Self::Bits), ("bytes", Self::Bytes)];
        let found = all.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        found
            .map(|(_, it)| it)
            .ok_or(Error::Incompatible("microphones take turns by bits or by bytes"))
    }
}

/// A microphone's settings. [`Microphone::new`](super::Microphone::new) checks them.
///
/// ```
/// use doppler_core::filter::microphone::{Microphone, Settings};
/// let settings = Settings::new(192).with_gain_db(12).with_low_bit_first(true);
/// assert!(Microphone::<u32, i32>::new(settings).is_ok());
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[must_use]
pub struct Settings {
    pub(super) ratio: u32,
    pub(super) gain_db: i32,
    pub(super) keeps_dc: bool,
    pub(super) is_low_bit_first: bool,
    pub(super) interleave: Interleave,
}

impl Settings {
    /// The microphone's clock over the audio rate, from 16 to 256. Unless told otherwise the gain
    /// is 0 dB, DC is removed, a word's high bit is its first, and microphones alternate by bits.
    pub const fn new(ratio: u32) -> Self {
        Self {
            ratio,
            gain_db: 0,
            keeps_dc: false,
            is_low_bit_first: false,
            interleave: Interleave::Bits,
        }
    }

    /// A gain from -48 to 48 dB, which comes before the rounding to the output's word.
    pub const fn with_gain_db(self, gain_db: i32) -> Self {
        Self { gain_db, ..self }
    }

    /// Says whether to leave DC in. Otherwise the output is zero until the line toggles, and for 172
    /// samples more, while the filters fill and the offset is measured.
    pub const fn with_dc(self, keeps_dc: bool) -> Self {
        Self { keeps_dc, ..self }
    }

    /// Says whether a word's low bit is its first in time.
    pub const fn with_low_bit_first(self, is_low_bit_first: bool) -> Self {
        Self { is_low_bit_first, ..self }
    }

    /// Says how several microphones take turns.
    pub const fn with_interleave(self, interleave: Interleave) -> Self {
        Self { interleave, ..self }
    }
}
