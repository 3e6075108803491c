//! The operators, and the traits that `num_complex::Complex` asks of its components.

use super::{Q7_8, Q15, Q16_15, Q31};
use crate::{Error, Round};
use core::{fmt, ops};
use num_traits::{Num, One, Zero};

macro_rules! binary {
    ($name:ident, $($trait:ident::$method:ident, $assign:ident::$assign_method:ident, $other:ty => $body:expr;)*) => {$(
        impl ops::$trait<$other> for $name {
            type Output = Self;

            #[inline]
            fn $method(self, other: $other) -> Self {
                let operation: fn(Self, $other) -> Self = $body;
                operation(self, other)
            }
        }

        impl ops::$assign<$other> for $name {
            #[inline]
            fn $assign_method(&mut self, other: $other) {
                *self = ops::$trait::$method(*self, other);
            }
        }
    )*};
}

macro_rules! operators {
    ($($name:ident),*) => {$(
        binary! { $name,
            Add::add, AddAssign::add_assign, Self => Self::saturating_add;
            Sub::sub, SubAssign::sub_assign, Self => Self::saturating_sub;
            Mul::mul, MulAssign::mul_assign, Self => Self::saturating_mul;
            Div::div, DivAssign::div_assign, Self => Self::saturating_div;
            Rem::rem, RemAssign::rem_assign, Self =>
                |a, b| Self::from_bits(a.to_bits().checked_rem(b.to_bits()).unwrap_or(0));
            Shl::shl, ShlAssign::shl_assign, u32 => |a, bits| a.shifted_left(bits).value;
            Shr::shr, ShrAssign::shr_assign, u32 => |a, bits| a.shr_rounded(bits, Round::HalfUp);
        }

        impl ops::Neg for $name {
            type Output = Self;

            #[inline]
            fn neg(self) -> Self {
                self.negated().value
            }
        }

        impl Zero for $name {
            fn zero() -> Self {
                Self::ZERO
            }

            fn is_zero(&self) -> bool {
                *self == Self::ZERO
            }
        }

        /// For `Q15` and `Q31`, which cannot hold 1, this is the greatest value, and so no identity:
        /// `x * one()` can be a code nearer to zero than `x`.
        impl One for $name {
            fn one() -> Self {
                Self::saturate(1 << Self::FRACTION_BITS).value
            }
        }

        impl Num for $name {
            type FromStrRadixErr = Error;

            fn from_str_radix(text: &str, radix: u32) -> Result<Self, Error> {
                Self::from_parsed(f64::from_str_radix(text, radix).ok())
            }
        }

        impl From<$name> for f64 {
            fn from(value: $name) -> Self {
                value.to_f64()
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.to_f64().fmt(f)
            }
        }
    )*};
}

operators!(Q15, Q31, Q7_8, Q16_15);
