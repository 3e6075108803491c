//! What the small filters take.

use crate::Complex;
use crate::fixed::{Q15, Q31};
use bytemuck::{Pod, Zeroable};

/// One channel's share of a [`Frame`]: `i8`, `i16`, `i32`, [`Q15`], [`Q31`], [`Pdm`] or [`PdmLsb`].
pub trait Value: Pod + sealed::Value {}

/// A [`Value`] for each channel: one alone, a [`Complex`] pair, or an array of up to 255.
pub trait Frame: Pod + sealed::Frame {
    /// What each channel has.
    type Value: Value;
    /// A `T` for each channel.
    type Of<T: Pod>: Pod;
}

pub(super) mod sealed {
    pub trait Frame {}

    pub trait Value: Copy {
        /// The width of a sample.
        const BITS: u32;
        /// The samples in a value.
        const SAMPLES: usize = if Self::BITS == 1 { 8 } else { 1 };
        /// Whether the first of them is the lowest bit.
        const IS_LOW_FIRST: bool = false;
        /// The integer, or the byte of bits.
        fn raw(self) -> i32;

        /// Sample `at` of those in this value.
        #[inline(always)]
        fn sample(self, at: usize) -> i32 {
            let bit = if Self::IS_LOW_FIRST { at } else { 7 - at };
            if Self::BITS == 1 { (self.raw() >> bit & 1) * 2 - 1 } else { self.raw() }
        }
    }
}

macro_rules! bytes_of_bits {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        ///
        /// ```
        #[doc = concat!(" use doppler_core::filter::{Stage, cic::small::{Decimator, ", stringify!($name), "}};")]
        /// let mut output = [0; 1];
        #[doc = concat!(" Decimator::<", stringify!($name), ", 1>::new(8, 1)?.process(", stringify!($name), "::view(&[0b1110_1110]), &mut output)?;")]
        /// assert_eq!(output, [16384]);
        /// # Ok::<(), doppler_core::Error>(())
        /// ```
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
        #[repr(transparent)]
        pub struct $name(u8);

        // SAFETY: a transparent byte, for which zero is valid.
        unsafe impl Zeroable for $name {}
        // SAFETY: a transparent byte: it has no padding, and every bit pattern is valid.
        unsafe impl Pod for $name {}

        impl $name {
            /// Bytes seen as bits, without copying. Channels take turns a byte at a time, so
            /// `as_chunks` makes frames of these.
            ///
            /// ```
            #[doc = concat!(" use doppler_core::filter::cic::small::", stringify!($name), ";")]
            #[doc = concat!(" assert_eq!(", stringify!($name), "::view(&[0xaa; 4]).len(), 4);")]
            /// ```
            #[inline]
            pub fn view(bytes: &[u8]) -> &[Self] {
                bytemuck::cast_slice(bytes)
            }
        }
    )*};
}

bytes_of_bits! {
    /// Eight one-bit samples, the first in the high bit. A one is +1 and a zero is -1.
    Pdm;
    /// [`Pdm`] with the first sample in the low bit.
    PdmLsb;
}

macro_rules! values {
    ($($type:ty: $bits:literal, $is_low_first:literal, $as:ty;)*) => {$(
        impl Value for $type {}

        impl sealed::Value for $type {
            const BITS: u32 = $bits;
            const IS_LOW_FIRST: bool = $is_low_first;

            #[inline(always)]
            fn raw(self) -> i32 {
                bytemuck::cast::<_, $as>(self).into()
            }
        }

        impl sealed::Frame for $type {}

        impl Frame for $type {
            type Value = Self;
            type Of<T: Pod> = T;
        }
    )*};
}

values! {
    Pdm: 1, false, u8;
    PdmLsb: 1, true, u8;
    i8: 8, false, i8;
    i16: 16, false, i16;
    Q15: 16, false, i16;
    i32: 32, false, i32;
    Q31: 32, false, i32;
}

impl<V: Value> sealed::Frame for Complex<V> {}

impl<V: Value> Frame for Complex<V> {
    type Value = V;
    type Of<T: Pod> = Complex<T>;
}

impl<V: Value, const CHANNELS: usize> sealed::Frame for [V; CHANNELS] {}

impl<V: Value, const CHANNELS: usize> Frame for [V; CHANNELS] {
    type Value = V;
    type Of<T: Pod> = [T; CHANNELS];
}

pub(crate) const fn channels<F: Frame>() -> usize {
    size_of::<F::Of<u8>>()
}

/// `Zeroable::zeroed`, for constants.
pub(crate) const fn zeros<T: Zeroable>() -> T {
    // SAFETY: that is what `Zeroable` promises.
    unsafe { core::mem::zeroed() }
}
