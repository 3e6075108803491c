//! Rounded division. The quotient's magnitude grows by one where twice the remainder, plus a
//! bias, exceeds a threshold: the divisor for the modes that round to nearest, and otherwise zero.

use super::Round;
use crate::simd::Simd;

macro_rules! divide_rule {
    ($name:ident, $signed:ty) => {
        /// For divisors below a quarter of the type's range.
        #[derive(Debug, Clone, Copy)]
        pub(crate) struct $name {
            positive_bias: $signed,
            negative_bias: $signed,
            odd_bias: $signed,
            threshold_mask: $signed,
        }

        impl $name {
            #[inline(always)]
            pub(crate) const fn new(mode: Round) -> Self {
                const NEVER: $signed = <$signed>::MIN;
                let (positive_bias, negative_bias, odd_bias, threshold_mask) = match mode {
                    Round::Floor => (NEVER, 0, 0, 0),
                    Round::TowardZero => (NEVER, NEVER, 0, 0),
                    Round::HalfUp => (1, 0, 0, -1),
                    Round::HalfAway => (1, 1, 0, -1),
                    Round::HalfEven => (0, 0, 1, -1),
                };
                Self { positive_bias, negative_bias, odd_bias, threshold_mask }
            }

            /// Rounds and signs the result of dividing two magnitudes.
            #[inline(always)]
            pub(crate) const fn finish(
                &self,
                negative: bool,
                quotient: $signed,
                remainder: $signed,
                divisor: $signed,
            ) -> $signed {
                let bias = if negative { self.negative_bias } else { self.positive_bias };
                let weight = 2 * remainder + bias + (quotient & self.odd_bias);
                let magnitude = quotient + (weight > divisor & self.threshold_mask) as $signed;
                if negative { -magnitude } else { magnitude }
            }

            /// `divisor` must not be zero, nor either operand the type's minimum.
            #[inline(always)]
            #[allow(dead_code, reason = "not every width needs it")]
            pub(crate) const fn apply(&self, dividend: $signed, divisor: $signed) -> $signed {
                let (a, b) = (dividend.unsigned_abs(), divisor.unsigned_abs());
                let (quotient, remainder) = ((a / b) as $signed, (a % b) as $signed);
                self.finish(dividend ^ divisor < 0, quotient, remainder, b as $signed)
            }
        }
    };
}

divide_rule!(Divide32, i32);
divide_rule!(Divide64, i64);
divide_rule!(Divide128, i128);

impl Divide32 {
    /// [`Self::apply`] on 32-bit lanes, for divisors that fit 16 bits. Lanes that divide by zero
    /// are unspecified.
    #[inline(always)]
    pub(crate) fn apply_lanes<S: Simd>(&self, s: S, dividend: S::V, divisor: S::V) -> S::V {
        let (a_sign, b_sign) = (s.shr_i32(dividend, 31), s.shr_i32(divisor, 31));
        let (a, b) = (negate_where(s, a_sign, dividend), negate_where(s, b_sign, divisor));
        let quotient = s.div_i32(a, b);
        // The remainder fits 16 bits, so the low half of the product is enough.
        let remainder = s.and(s.sub_i32(a, s.mul_i16(quotient, b)), s.splat_i32(0xffff));

        let negative = s.xor(a_sign, b_sign);
        let bias =
            s.select(negative, s.splat_i32(self.negative_bias), s.splat_i32(self.positive_bias));
        let bias = s.add_i32(bias, s.and(quotient, s.splat_i32(self.odd_bias)));
        let weight = s.add_i32(s.add_i32(remainder, remainder), bias);
        let grows = s.gt_i32(weight, s.and(b, s.splat_i32(self.threshold_mask)));
        negate_where(s, negative, s.sub_i32(quotient, grows))
    }
}

#[inline(always)]
fn negate_where<S: Simd>(s: S, mask: S::V, values: S::V) -> S::V {
    s.sub_i32(s.xor(values, mask), mask)
}
