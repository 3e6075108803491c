//! The value types, and the arithmetic that they all have.

use super::Outcome;
use crate::Round;
use crate::round::{divide::Divide64, quantize::Quantize, short};

macro_rules! fixed_type {
    ($(#[$doc:meta])* $name:ident, $bits:ty, $fraction:literal) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
        #[repr(transparent)]
        pub struct $name($bits);

        // SAFETY: a transparent integer, for which zero is valid.
        unsafe impl bytemuck::Zeroable for $name {}
        // SAFETY: a transparent integer: it has no padding, and every bit pattern is valid.
        unsafe impl bytemuck::Pod for $name {}

        impl $name {
            /// The bits after the binary point.
            pub const FRACTION_BITS: u32 = $fraction;
            /// The least value.
            pub const MIN: Self = Self(<$bits>::MIN);
            /// The greatest value.
            pub const MAX: Self = Self(<$bits>::MAX);
            /// Zero.
            pub const ZERO: Self = Self(0);
            /// The code that 1.0 has, or would have.
            pub(super) const UNIT: f64 = (1u64 << $fraction) as f64;

            /// Whether to compute in 32 bits.
            const IS_SHORT: bool = short::IS_PREFERRED && <$bits>::BITS == 16;
            /// Whether this is Q31, on a CPU that computes in 32 bits.
            const IS_SHORT_Q31: bool = short::IS_PREFERRED && $fraction == 31;

            #[inline(always)]
            const fn of_q31(Outcome { value, saturated }: Outcome<i32>) -> Outcome<Self> {
                Outcome { value: Self(value as $bits), saturated }
            }

            /// The value with this raw integer.
            ///
            /// ```
            #[doc = concat!(" use doppler_core::fixed::", stringify!($name), ";")]
            #[doc = concat!(" assert_eq!(", stringify!($name), "::from_bits(-5).to_bits(), -5);")]
            /// ```
            pub const fn from_bits(bits: $bits) -> Self {
                Self(bits)
            }

            /// The raw integer.
            pub const fn to_bits(self) -> $bits {
                self.0
            }

            /// Raw integers seen as values, without copying.
            ///
            /// ```
            #[doc = concat!(" use doppler_core::fixed::", stringify!($name), ";")]
            #[doc = concat!(" assert_eq!(", stringify!($name), "::view(&[0, 7])[1], ", stringify!($name), "::from_bits(7));")]
            /// ```
            pub fn view(bits: &[$bits]) -> &[Self] {
                bytemuck::cast_slice(bits)
            }

            /// [`view`](Self::view), for writing.
            pub fn view_mut(bits: &mut [$bits]) -> &mut [Self] {
                bytemuck::cast_slice_mut(bits)
            }

            /// Values seen as raw integers, without copying.
            pub fn as_bits(values: &[Self]) -> &[$bits] {
                bytemuck::cast_slice(values)
            }

            /// [`as_bits`](Self::as_bits), for writing.
            pub fn as_bits_mut(values: &mut [Self]) -> &mut [$bits] {
                bytemuck::cast_slice_mut(values)
            }

            /// The value with this raw integer, if it fits, or else the nearer rail.
            ///
            /// ```
            #[doc = concat!(" use doppler_core::fixed::", stringify!($name), ";")]
            #[doc = concat!(" let outcome = ", stringify!($name), "::saturate(1 << 40);")]
            #[doc = concat!(" assert!(outcome.saturated && outcome.value == ", stringify!($name), "::MAX);")]
            /// ```
            #[inline(always)]
            pub const fn saturate(bits: i64) -> Outcome<Self> {
                let (low, high) = (<$bits>::MIN as i64, <$bits>::MAX as i64);
                let above_low = if bits < low { low } else { bits };
                let clamped = if above_low > high { high } else { above_low };
                Outcome { value: Self(clamped as $bits), saturated: clamped != bits }
            }

            /// [`Self::saturate`] in 32 bits.
            #[inline(always)]
            const fn saturate_short(bits: i32) -> Outcome<Self> {
                let (low, high) = (<$bits>::MIN as i32, <$bits>::MAX as i32);
                let above_low = if bits < low { low } else { bits };
                let clamped = if above_low > high { high } else { above_low };
                Outcome { value: Self(clamped as $bits), saturated: clamped != bits }
            }

            /// What dividing a value of this sign by zero gives.
            #[inline(always)]
            pub(super) const fn over_zero(dividend: i64) -> Outcome<Self> {
                let rail = if dividend > 0 { Self::MAX } else if dividend < 0 { Self::MIN } else { Self::ZERO };
                Outcome { value: rail, saturated: true }
            }

            /// Rounds a float. NaN gives zero, and counts as saturated.
            ///
            /// ```
            #[doc = concat!(" use doppler_core::{Round, fixed::", stringify!($name), "};")]
            #[doc = concat!(" assert_eq!(", stringify!($name), "::from_f64(0.25, Round::HalfEven).value.to_f64(), 0.25);")]
            /// ```
            #[inline]
            pub const fn from_f64(x: f64, mode: Round) -> Outcome<Self> {
                let mut rule = Quantize::new(<$bits>::BITS, Self::UNIT, 0.0, mode);
                let value = Self(rule.apply(x, 0.0) as $bits);
                Outcome { value, saturated: rule.losses.clipped + rule.losses.nan != 0 }
            }

            /// See [`from_f64`](Self::from_f64).
            ///
            /// ```
            #[doc = concat!(" use doppler_core::{Round, fixed::", stringify!($name), "};")]
            #[doc = concat!(" assert!(", stringify!($name), "::from_f32(f32::NAN, Round::HalfEven).saturated);")]
            /// ```
            #[inline]
            pub const fn from_f32(x: f32, mode: Round) -> Outcome<Self> {
                if Self::IS_SHORT {
                    let twice = x * (2.0 * Self::UNIT) as f32;
                    let Outcome { value, saturated } = Self::saturate_short(short::halve(twice, mode));
                    return Outcome { value, saturated: saturated | x.is_nan() };
                }
                if Self::IS_SHORT_Q31 {
                    return Self::of_q31(super::short::f32_to_q31(x, mode));
                }
                Self::from_f64(x as f64, mode)
            }

            /// The exact value.
            #[inline(always)]
            pub const fn to_f64(self) -> f64 {
                self.0 as f64 / Self::UNIT
            }

            /// The nearest `f32`, which is exact for the 16-bit types.
            #[inline(always)]
            pub const fn to_f32(self) -> f32 {
                self.0 as f32 / Self::UNIT as f32
            }

            /// Rounds to a whole number.
            #[inline]
            pub const fn to_int(self, mode: Round) -> $bits {
                self.shr_rounded($fraction, mode).0
            }

            /// `self + other`.
            #[inline(always)]
            pub const fn sum(self, other: Self) -> Outcome<Self> {
                if Self::IS_SHORT {
                    return Self::saturate_short(self.0 as i32 + other.0 as i32);
                }
                let value = self.0.saturating_add(other.0);
                Outcome { value: Self(value), saturated: value != self.0.wrapping_add(other.0) }
            }

            /// `self - other`.
            #[inline(always)]
            pub const fn difference(self, other: Self) -> Outcome<Self> {
                if Self::IS_SHORT {
                    return Self::saturate_short(self.0 as i32 - other.0 as i32);
                }
                let value = self.0.saturating_sub(other.0);
                Outcome { value: Self(value), saturated: value != self.0.wrapping_sub(other.0) }
            }

            /// `-self`.
            #[inline(always)]
            pub const fn negated(self) -> Outcome<Self> {
                let saturated = self.0 == <$bits>::MIN;
                Outcome { value: Self(self.0.wrapping_neg() ^ -(saturated as $bits)), saturated }
            }

            /// `|self|`.
            #[inline(always)]
            pub const fn magnitude(self) -> Outcome<Self> {
                let saturated = self.0 == <$bits>::MIN;
                Outcome { value: Self(self.0.wrapping_abs() ^ -(saturated as $bits)), saturated }
            }

            /// `self * other`.
            #[inline(always)]
            pub const fn mul_rounded(self, other: Self, mode: Round) -> Outcome<Self> {
                if Self::IS_SHORT {
                    let product = self.0 as i32 * other.0 as i32;
                    let rounded = short::shift(product, $fraction, mode);
                    if $fraction < 15 {
                        return Self::saturate_short(rounded);
                    }
                    // Only -1 times -1 overflows, and by one code.
                    let excess = (product.wrapping_add(1 << 30) as u32 >> 31) as i32;
                    return Outcome { value: Self((rounded - excess) as $bits), saturated: excess != 0 };
                }
                if Self::IS_SHORT_Q31 {
                    return Self::of_q31(super::short::mul_q31(self.0 as i32, other.0 as i32, mode));
                }
                Self::saturate(mode.shift_right(self.0 as i64 * other.0 as i64, $fraction))
            }

            /// `self / divisor`.
            #[inline(always)]
            pub const fn div_rounded(self, divisor: Self, mode: Round) -> Outcome<Self> {
                if divisor.0 == 0 {
                    return Self::over_zero(self.0 as i64);
                }
                if Self::IS_SHORT && $fraction == 15 {
                    return Self::saturate_short(short::divide_q15(self.0 as i16, divisor.0 as i16, mode));
                }
                if Self::IS_SHORT_Q31 {
                    return Self::of_q31(super::short::div_q31(self.0 as i32, divisor.0 as i32, mode));
                }
                Self::saturate(Divide64::new(mode).apply((self.0 as i64) << $fraction, divisor.0 as i64))
            }

            /// `self / 2^bits`, for any `bits`. It cannot saturate.
            #[inline(always)]
            #[must_use]
            pub const fn shr_rounded(self, bits: u32, mode: Round) -> Self {
                Self(mode.shift_right(self.0 as i64, bits) as $bits)
            }

            /// `self * 2^bits`, for any `bits`.
            #[inline]
            pub const fn shifted_left(self, bits: u32) -> Outcome<Self> {
                Self::saturate((self.0 as i64) << if bits < 32 { bits } else { 32 })
            }

            /// `self + other`, unless that saturates.
            pub const fn checked_add(self, other: Self) -> Option<Self> {
                self.sum(other).checked()
            }

            /// `self - other`, unless that saturates.
            pub const fn checked_sub(self, other: Self) -> Option<Self> {
                self.difference(other).checked()
            }

            /// `-self`, unless that saturates.
            pub const fn checked_neg(self) -> Option<Self> {
                self.negated().checked()
            }

            /// `self * other` rounded half up, unless that saturates.
            pub const fn checked_mul(self, other: Self) -> Option<Self> {
                self.mul_rounded(other, Round::HalfUp).checked()
            }

            /// `self / divisor` rounded half up, unless that saturates or `divisor` is zero.
            pub const fn checked_div(self, divisor: Self) -> Option<Self> {
                self.div_rounded(divisor, Round::HalfUp).checked()
            }
        }
    };
}

fixed_type! {
    /// A fraction from -1 to just below 1, in 16 bits.
    ///
    /// ```
    /// use doppler_core::{Round, fixed::Q15};
    /// const GAIN: Q15 = Q15::from_f64(0.75, Round::HalfEven).value;
    /// assert_eq!((GAIN * GAIN).to_f32(), 0.5625);
    /// assert_eq!(GAIN + GAIN, Q15::MAX);
    /// ```
    Q15, i16, 15
}

fixed_type! {
    /// A fraction from -1 to just below 1, in 32 bits.
    ///
    /// ```
    /// use doppler_core::{Round, fixed::{Q15, Q31}};
    /// assert_eq!(Q31::from_bits(0x1_8000).to_q15(Round::HalfEven).value, Q15::from_bits(2));
    /// ```
    Q31, i32, 31
}

fixed_type! {
    /// A value from -128 to just below 128, in 16 bits.
    ///
    /// ```
    /// use doppler_core::{Round, fixed::Q7_8};
    /// assert_eq!(Q7_8::from_bits(0x0180).to_int(Round::HalfUp), 2);
    /// ```
    Q7_8, i16, 8
}

fixed_type! {
    /// Q15's precision in 32 bits: room for the quotient of any two Q15 values.
    ///
    /// ```
    /// use doppler_core::{Round, fixed::Q15};
    /// assert_eq!(Q15::MAX.div_wide(Q15::from_bits(1), Round::Floor).value.to_f64(), 32767.0);
    /// ```
    Q16_15, i32, 15
}
