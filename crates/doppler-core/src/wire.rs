//! The byte formats of radios and IQ files, in both directions.
//!
//! A [`Format`] says how codes are stored, and a [`Layout`] adds what they mean:
//! `value = (code - center) / full_scale`. Bytes may have any alignment, and a stream may be split
//! anywhere. Counts of floats are in *values*: a complex sample is two, I before Q.
//!
//! An `sc16q11` code outside -2048 to 2047 decodes as stored, to a value beyond ±1. The last word of a
//! one-bit format is filled with ones and zeros in turn, and its values from 2 up or below -2 count as
//! clipped. Part of a word of `pdm16` or `pdm32` holds its last bits, so it decodes to nothing.
//!
//! ```
//! use doppler_core::wire::{Decoder, Format};
//! let mut decoder = Decoder::new("cs12".parse::<Format>()?);
//! let mut values = [0.0f32; 2];
//! assert_eq!(decoder.decode(&[0x00, 0x04], &mut values)?, 0);
//! assert_eq!(decoder.decode(&[0xc0], &mut values)?, 2);
//! assert_eq!(values, [0.5, -0.5]);
//! # Ok::<(), doppler_core::Error>(())
//! ```

mod bits;
mod decoder;
mod encoder;
mod format;
mod frames;
mod layout;
mod map;
mod narrow;
pub(crate) mod reader;
mod rescale;
mod stages;
mod transcoder;
mod words;

pub use decoder::Decoder;
pub use encoder::Encoder;
pub use format::Format;
pub use layout::Layout;
pub use stages::Paired;
pub use transcoder::Transcoder;

/// The floats that formats convert to and from: `f32` and `f64`.
///
/// ```
/// use doppler_core::wire::{Decoder, Format};
/// let (mut decoder, mut single, mut double) = (Decoder::new(Format::RI8), [0f32], [0f64]);
/// decoder.decode(&[64], &mut single)?;
/// decoder.decode(&[64], &mut double)?;
/// assert_eq!((single, double), ([0.5], [0.5]));
/// # Ok::<(), doppler_core::Error>(())
/// ```
pub trait Float: bytemuck::Pod + Into<f64> + sealed::Sealed {}

impl Float for f32 {}
impl Float for f64 {}

mod sealed {
    use core::ops::{Add, Mul, Sub};

    pub trait Sealed: Sized + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
        fn narrow_from(value: f64) -> Self;
    }

    impl Sealed for f32 {
        #[inline(always)]
        fn narrow_from(value: f64) -> Self {
            value as f32
        }
    }

    impl Sealed for f64 {
        #[inline(always)]
        fn narrow_from(value: f64) -> Self {
            value
        }
    }
}

/// The bytes of a slice of codes or floats, for callers whose samples already have a type.
///
/// ```
/// assert_eq!(doppler_core::wire::bytes_of(&[0x4000i16.to_le()]), [0x00, 0x40]);
/// ```
pub fn bytes_of<T: bytemuck::Pod>(samples: &[T]) -> &[u8] {
    bytemuck::cast_slice(samples)
}
