//! The names that Rust's integers have, on top of the named methods.

use super::{Q7_8, Q15, Q16_15, Q31};
use crate::round::divide::Divide64;
use crate::{Error, Round};
use core::{iter::Sum, str::FromStr};

macro_rules! conventional {
    ($($name:ident: $bits:ty),*) => {$(
        impl $name {
            /// `|self|`, saturated: the least value gives the greatest.
            #[inline]
            #[must_use]
            pub const fn abs(self) -> Self {
                self.magnitude().value
            }

            /// The same as [`abs`](Self::abs).
            #[inline]
            #[must_use]
            pub const fn saturating_abs(self) -> Self {
                self.abs()
            }

            /// The same as `-self`.
            #[inline]
            #[must_use]
            pub const fn saturating_neg(self) -> Self {
                self.negated().value
            }

            /// The same as `self + other`.
            #[inline]
            #[must_use]
            pub const fn saturating_add(self, other: Self) -> Self {
                self.sum(other).value
            }

            /// The same as `self - other`.
            #[inline]
            #[must_use]
            pub const fn saturating_sub(self, other: Self) -> Self {
                self.difference(other).value
            }

            /// The same as `self * other`, which rounds half up.
            #[inline]
            #[must_use]
            pub const fn saturating_mul(self, other: Self) -> Self {
                self.mul_rounded(other, Round::HalfUp).value
            }

            /// The same as `self / divisor`, which rounds half up.
            #[inline]
            #[must_use]
            pub const fn saturating_div(self, divisor: Self) -> Self {
                self.div_rounded(divisor, Round::HalfUp).value
            }

            /// `|self|`, wrapping: the least value gives itself.
            #[inline]
            #[must_use]
            pub const fn wrapping_abs(self) -> Self {
                Self::from_bits(self.to_bits().wrapping_abs())
            }

            /// `-self`, wrapping: the least value gives itself.
            #[inline]
            #[must_use]
            pub const fn wrapping_neg(self) -> Self {
                Self::from_bits(self.to_bits().wrapping_neg())
            }

            /// `self + other`, wrapping.
            #[inline]
            #[must_use]
            pub const fn wrapping_add(self, other: Self) -> Self {
                Self::from_bits(self.to_bits().wrapping_add(other.to_bits()))
            }

            /// `self - other`, wrapping.
            #[inline]
            #[must_use]
            pub const fn wrapping_sub(self, other: Self) -> Self {
                Self::from_bits(self.to_bits().wrapping_sub(other.to_bits()))
            }

            /// `self * other`, rounded half up and wrapping.
            #[inline]
            #[must_use]
            pub const fn wrapping_mul(self, other: Self) -> Self {
                let product = self.to_bits() as i64 * other.to_bits() as i64;
                Self::from_bits(Round::HalfUp.shift_right(product, Self::FRACTION_BITS) as $bits)
            }

            /// `self / divisor`, rounded half up and wrapping. Zero divides as it does for `/`.
            #[inline]
            #[must_use]
            pub const fn wrapping_div(self, divisor: Self) -> Self {
                let (dividend, divisor) = (self.to_bits() as i64, divisor.to_bits() as i64);
                if divisor == 0 {
                    return Self::over_zero(dividend).value;
                }
                let scaled = dividend << Self::FRACTION_BITS;
                Self::from_bits(Divide64::new(Round::HalfUp).apply(scaled, divisor) as $bits)
            }
        }

        /// The exact total, saturated once, so the order of the values does not matter.
        impl Sum for $name {
            fn sum<I: Iterator<Item = Self>>(values: I) -> Self {
                let total: i128 = values.map(|value| i128::from(value.to_bits())).sum();
                Self::saturate(total.clamp(i64::MIN.into(), i64::MAX.into()) as i64).value
            }
        }

        impl<'a> Sum<&'a Self> for $name {
            fn sum<I: Iterator<Item = &'a Self>>(values: I) -> Self {
                values.copied().sum()
            }
        }

        /// Takes a decimal number, and rounds it half up. One that is out of range is an error.
        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                Self::from_parsed(text.parse().ok())
            }
        }

        impl $name {
            pub(super) fn from_parsed(number: Option<f64>) -> Result<Self, Error> {
                let value = number.and_then(|x| Self::from_f64(x, Round::HalfUp).checked());
                value.ok_or(Error::Incompatible("the text is not a number in the type's range"))
            }
        }
    )*};
}

conventional!(Q15: i16, Q31: i32, Q7_8: i16, Q16_15: i32);

impl From<Q15> for f32 {
    fn from(value: Q15) -> Self {
        value.to_f32()
    }
}

impl From<Q7_8> for f32 {
    fn from(value: Q7_8) -> Self {
        value.to_f32()
    }
}
