//! A microphone's settings.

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
}

impl Settings {
    /// The microphone's clock over the audio rate: 32, 48, 64, 96, 128 or 192. Unless told
    /// otherwise the gain is 0 dB, DC is removed, and a word's high bit is its first.
    ///
    /// ```
    /// use doppler_core::filter::Stage;
    /// use doppler_core::filter::microphone::{Microphone, Settings};
    /// assert_eq!(Microphone::<u8, i16>::new(Settings::new(48))?.rate().inputs(), 48);
    /// assert!(Microphone::<u8, i16>::new(Settings::new(50)).is_err());
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub const fn new(ratio: u32) -> Self {
        Self { ratio, gain_db: 0, keeps_dc: false, is_low_bit_first: false }
    }

    /// A gain from -48 to 48 dB, which comes before the rounding to the output's word.
    pub const fn with_gain_db(self, gain_db: i32) -> Self {
        Self { gain_db, ..self }
    }

    /// Says whether to leave DC in. Otherwise the first 24 outputs are zero, while the filters fill.
    pub const fn with_dc(self, keeps_dc: bool) -> Self {
        Self { keeps_dc, ..self }
    }

    /// Says whether a word's low bit is its first in time.
    pub const fn with_low_bit_first(self, is_low_bit_first: bool) -> Self {
        Self { is_low_bit_first, ..self }
    }
}
