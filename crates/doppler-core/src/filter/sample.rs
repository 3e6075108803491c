//! The types of sample that filters take.

use crate::Complex;
use crate::fixed::{Q15, Q31};
use crate::wire::{Float, Format};
use bytemuck::Pod;

/// A real or complex sample: `i8`, `u8`, `i16`, `u16`, `i32`, `u32`, [`Q15`], [`Q31`], `f32` or
/// `f64`, alone or in a [`Complex`].
///
/// An integer is a fraction of its full scale, as in its [wire format](crate::wire): `16384i16` is
/// 0.5, and so is `192u8`, since unsigned types are offset binary.
///
/// ```
/// use doppler_core::filter::{Sample, cic::{Decimator, Design}};
/// fn word_bits<T: Sample>() -> Result<u32, doppler_core::Error> {
///     Ok(Decimator::<T>::new(Design::new(10, 4, 1)?)?.word_bits())
/// }
/// assert_eq!([word_bits::<i16>()?, word_bits::<doppler_core::Complex<u8>>()?], [16, 8]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
pub trait Sample: Pod + Default + sealed::Sealed {
    /// `T` for a real sample, and `Complex<T>` for a complex one.
    type Of<T: Pod + Default>: Pod + Default;
}

/// A [`Sample`] of `f32` or `f64`.
pub trait FloatSample: Sample {
    /// The type of each component.
    type Real: Float;
}

pub(crate) mod sealed {
    use crate::wire::Format;

    pub trait Sealed {
        /// How it lies in memory.
        const FORMAT: Format;
    }
}

const fn native(little_endian: Format, big_endian: Format) -> Format {
    if cfg!(target_endian = "little") { little_endian } else { big_endian }
}

macro_rules! samples {
    ($($type:ty: $real:ident $real_be:ident, $complex:ident $complex_be:ident;)*) => {$(
        impl sealed::Sealed for $type {
            const FORMAT: Format = native(Format::$real, Format::$real_be);
        }

        impl sealed::Sealed for Complex<$type> {
            const FORMAT: Format = native(Format::$complex, Format::$complex_be);
        }

        impl Sample for $type {
            type Of<T: Pod + Default> = T;
        }

        impl Sample for Complex<$type> {
            type Of<T: Pod + Default> = Complex<T>;
        }
    )*};
}

samples! {
    i8: RI8 RI8, CI8 CI8;
    u8: RU8 RU8, CU8 CU8;
    i16: RI16_LE RI16_BE, CI16_LE CI16_BE;
    Q15: RI16_LE RI16_BE, CI16_LE CI16_BE;
    u16: RU16_LE RU16_BE, CU16_LE CU16_BE;
    i32: RI32_LE RI32_BE, CI32_LE CI32_BE;
    Q31: RI32_LE RI32_BE, CI32_LE CI32_BE;
    u32: RU32_LE RU32_BE, CU32_LE CU32_BE;
    f32: RF32_LE RF32_BE, CF32_LE CF32_BE;
    f64: RF64_LE RF64_BE, CF64_LE CF64_BE;
}

impl<F: Float + Sample> FloatSample for F {
    type Real = F;
}

impl<F: Float> FloatSample for Complex<F>
where
    Self: Sample,
{
    type Real = F;
}
