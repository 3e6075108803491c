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
                // Plain arithmetic, where a `match` would leave a branch in the caller's loop.
                let [floor, toward_zero, up, away, even] = [
                    mode.mask(Round::Floor) as $signed,
                    mode.mask(Round::TowardZero) as $signed,
                    mode.mask(Round::HalfUp) as $signed,
                    mode.mask(Round::HalfAway) as $signed,
                    mode.mask(Round::HalfEven) as $signed,
                ];
                const NEVER: $signed = <$signed>::MIN;
                let positive_bias = NEVER & (floor | toward_zero) | 1 & (up | away);
                let negative_bias = NEVER & toward_zero | 1 & away;
                let (odd_bias, threshold_mask) = (1 & even, up | away | even);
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
                (magnitude ^ -(negative as $signed)) + negative as $signed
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

/// The rounded quotient of Q15 values in 32-bit lanes. `divisor` must not be zero.
///
/// It is never a tie, which would need 2^16 to divide the divisor. So the three nearest modes
/// agree, and each mode is a truncation after the dividend has moved away from zero.
#[inline(always)]
pub(crate) fn divide_q15_lanes<S: Simd>(s: S, dividend: S::V, divisor: S::V, mode: Round) -> S::V {
    let (sign, scaled) = (s.shr_i32(s.xor(dividend, divisor), 31), s.shl_i32(dividend, 15));
    let divisor_sign = s.shr_i32(divisor, 31);
    let outwards = match mode {
        Round::TowardZero => s.splat_i32(0),
        // The divisor less one step toward zero, where the quotient is negative.
        Round::Floor => s.and(sign, s.sub_i32(s.or(divisor_sign, s.splat_i32(1)), divisor)),
        // Half the divisor toward zero, with the dividend's sign.
        _ => s.negate_where(sign, s.shr_i32(s.sub_i32(divisor, divisor_sign), 1)),
    };
    s.div_i32(s.add_i32(scaled, outwards), divisor, 1.0)
}

/// The rounded quotient of Q31 values, in the lanes where it fits. It is never a tie either.
///
/// An `f64` gives the truncated quotient, or the next one out if the true one falls just short of
/// it. The remainder says which, and fits 32 bits, so wrapping products give it exactly.
#[inline(always)]
pub(crate) fn divide_q31_lanes<S: Simd>(s: S, dividend: S::V, divisor: S::V, mode: Round) -> S::V {
    let (zero, negative) = (s.splat_i32(0), s.shr_i32(s.xor(dividend, divisor), 31));
    let estimate = s.div_i32(dividend, divisor, (1u32 << 31) as f64);
    let remainder = s.sub_i32(s.shl_i32(dividend, 31), s.mul_i32(estimate, divisor));
    let outward_remainder = s.negate_where(s.shr_i32(dividend, 31), remainder);
    let falls_short = s.gt_i32(zero, outward_remainder);
    // -1, 0 or 1, outwards.
    let step = match mode {
        Round::TowardZero => falls_short,
        Round::Floor => {
            s.select(negative, s.sub_i32(zero, s.gt_i32(outward_remainder, zero)), falls_short)
        }
        _ => {
            let half = s.shr_u32(s.negate_where(s.shr_i32(divisor, 31), divisor), 1);
            s.sub_i32(zero, s.gt_i32(outward_remainder, half))
        }
    };
    s.add_i32(estimate, s.negate_where(negative, step))
}
