//! Division by a known value, through its reciprocal.
//!
//! With F fraction bits, a dividend's magnitude A is at most 2^F. The reciprocal is
//! `floor(2^2F / B)`, so `A * reciprocal / 2^F` falls short of `A * 2^F / B` by less than 1. Its
//! floor is then the true quotient or one less, and the remainder says which.

use super::{Outcome, Q15, Q31};
use crate::Round;
use crate::round::divide::{Divide32, Divide64};

macro_rules! divisor {
    ($(#[$doc:meta])* $name:ident, $value:ident, $wide:ty, $rule:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub struct $name {
            divisor: $value,
            reciprocal: $wide,
        }

        impl $name {
            /// Does the one true division. Zero is allowed, and divides as it does elsewhere.
            ///
            /// ```
            #[doc = concat!(" use doppler_core::fixed::{", stringify!($name), ", ", stringify!($value), "};")]
            #[doc = concat!(" assert_eq!(", stringify!($name), "::new(", stringify!($value), "::MIN).divisor(), ", stringify!($value), "::MIN);")]
            /// ```
            pub const fn new(divisor: $value) -> Self {
                let magnitude = (divisor.to_bits() as $wide).abs();
                let square: $wide = 1 << (2 * $value::FRACTION_BITS);
                Self { divisor, reciprocal: if magnitude == 0 { 0 } else { square / magnitude } }
            }

            /// The value that this divides by.
            pub const fn divisor(&self) -> $value {
                self.divisor
            }

            /// Exactly what `div_rounded` gives, without dividing.
            #[inline(always)]
            pub const fn divide(&self, dividend: $value, mode: Round) -> Outcome<$value> {
                let (a, b) = (dividend.to_bits() as $wide, self.divisor.to_bits() as $wide);
                let (negative, magnitude, b) = (a ^ b < 0, a.abs(), b.abs());
                // Anything beyond this saturates alike, and the product below stays in range.
                let magnitude = if magnitude > b { b + 1 } else { magnitude };
                let product = magnitude as u64 * self.reciprocal as u64;
                let estimate = (product >> $value::FRACTION_BITS) as $wide;
                let excess = (magnitude << $value::FRACTION_BITS) - estimate * b;
                let short = excess >= b;
                let (quotient, remainder) = (estimate + short as $wide, if short { excess - b } else { excess });
                let rounded = $rule::new(mode).finish(negative, quotient, remainder, b);
                if b == 0 { $value::over_zero(a as i64) } else { $value::saturate(rounded as i64) }
            }
        }
    };
}

divisor! {
    /// A Q15 divisor with its reciprocal precomputed.
    ///
    /// ```
    /// use doppler_core::{Round, fixed::{Q15, Q15Divisor}};
    /// const THIRD: Q15Divisor = Q15Divisor::new(Q15::from_bits(10923));
    /// let x = Q15::from_bits(-1234);
    /// assert_eq!(THIRD.divide(x, Round::Floor), x.div_rounded(THIRD.divisor(), Round::Floor));
    /// ```
    Q15Divisor, Q15, i32, Divide32
}

divisor! {
    /// A Q31 divisor with its reciprocal precomputed.
    ///
    /// ```
    /// use doppler_core::{Round, fixed::{Q31, Q31Divisor}};
    /// let half = Q31Divisor::new(Q31::from_bits(1 << 30));
    /// assert_eq!(half.divide(Q31::from_bits(21), Round::Floor).value.to_bits(), 42);
    /// ```
    Q31Divisor, Q31, i64, Divide64
}
