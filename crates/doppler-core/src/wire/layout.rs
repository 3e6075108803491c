//! What a format's codes mean.

use super::Format;
use crate::Error;
use crate::fronts::StoredLayout;

/// A format with its centre, its full scale and its order of I and Q.
///
/// Drivers disagree on these, so each can be set, and setting one leaves the others alone.
///
/// ```
/// use doppler_core::wire::{Format, Layout};
/// let rtl_sdr = Layout::new(Format::CU8).with_center(127.4)?;
/// assert_eq!((rtl_sdr.center(), rtl_sdr.full_scale()), (127.4, 128.0));
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Layout {
    format: Format,
    center: f64,
    full_scale: f64,
    swap_iq: bool,
}

impl Layout {
    /// The format's default meaning.
    ///
    /// ```
    /// use doppler_core::wire::{Format, Layout};
    /// let layout = Layout::new(Format::CU16_LE);
    /// assert_eq!((layout.center(), layout.full_scale()), (32768.0, 32768.0));
    /// ```
    pub const fn new(format: Format) -> Self {
        let (center, full_scale) = (format.default_center(), format.default_full_scale());
        Self { format, center, full_scale, swap_iq: false }
    }

    /// Sets the code that stands for zero. It must lie among the format's codes, which for floats
    /// means within ±65536.
    pub fn with_center(self, center: f64) -> Result<Self, Error> {
        let (low, high) = self.format.code_range();
        let valid = (low..=high).contains(&center);
        valid.then_some(Self { center, ..self }).ok_or(Error::InvalidCenter(center))
    }

    /// Sets the number of codes from zero to 1.0. It must be positive, and a normal `f32`.
    pub fn with_full_scale(self, full_scale: f64) -> Result<Self, Error> {
        let valid = full_scale > 0.0 && (full_scale as f32).is_normal();
        valid.then_some(Self { full_scale, ..self }).ok_or(Error::InvalidScale(full_scale))
    }

    /// Says whether Q is stored before I. A real format has nothing to swap.
    pub fn with_swap_iq(self, swap_iq: bool) -> Result<Self, Error> {
        if swap_iq && !self.format.is_complex() {
            return Err(Error::Incompatible("a real format has no I and Q to swap"));
        }
        Ok(Self { swap_iq, ..self })
    }

    /// How the codes are stored.
    pub const fn format(&self) -> Format {
        self.format
    }

    /// The code that stands for zero.
    pub const fn center(&self) -> f64 {
        self.center
    }

    /// The number of codes from zero to 1.0.
    pub const fn full_scale(&self) -> f64 {
        self.full_scale
    }

    /// Whether Q is stored before I.
    pub const fn swap_iq(&self) -> bool {
        self.swap_iq
    }

    /// The centre among signed codes, which is how every format is handled once unpacked.
    pub(crate) const fn offset(&self) -> f64 {
        self.center - self.format.default_center()
    }
}

impl StoredLayout for Layout {
    fn with_stored_center(self, center: f64) -> Result<Self, Error> {
        let valid = (center as f32).is_finite();
        valid.then_some(Self { center, ..self }).ok_or(Error::InvalidCenter(center))
    }
}

impl Format {
    /// The least and the greatest code. Floats may hold those of any 16-bit converter.
    const fn code_range(self) -> (f64, f64) {
        let (middle, half) = (self.default_center(), self.default_full_scale());
        match self {
            _ if self.is_float() => (-65536.0, 65536.0),
            _ if self.is_one_bit() => (-1.0, 1.0),
            _ => (middle - half, middle + half - 1.0),
        }
    }

    pub(super) fn check_complex(self) -> Result<(), Error> {
        let error = Error::Incompatible("a real format holds no complex samples");
        self.is_complex().then_some(()).ok_or(error)
    }
}

impl From<Format> for Layout {
    fn from(format: Format) -> Self {
        Self::new(format)
    }
}
