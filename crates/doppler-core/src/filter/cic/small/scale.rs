//! From the last register to an output: as it is, or in Q15 at unit gain.

use super::registers::Register;
use bytemuck::Pod;

/// `sum * 2^15 / full_scale`, rounded half up and saturated, without a division.
#[derive(Debug, Clone, Copy)]
// Without padding, a C handle fits the words that `DPX_SMALL_CIC_WORDS` gives it.
#[repr(C, packed(4))]
pub struct Scale {
    /// The sum that stands for 1.0.
    full_scale: u64,
    /// Where a right shift scales exactly, that shift minus 1, which is below 64. Otherwise the
    /// reciprocal: a little less than 2^63 over the top 32 bits of the full scale.
    shift_or_reciprocal: u32,
}

impl Scale {
    /// `full_scale` is from 1 to 2^63.
    #[inline]
    pub(super) const fn new(full_scale: u64) -> Self {
        let zeros = full_scale.leading_zeros();
        let is_shift = full_scale & (full_scale - 1) == 0;
        // Long division, since the compiler's 64-bit division takes a kilobyte of flash.
        let top = (full_scale << zeros >> 32) + 1;
        let (mut reciprocal, mut remainder, mut bit) = (0, 1u64 << 31, 0);
        while bit < 32 {
            let fits = 2 * remainder >= top;
            remainder = 2 * remainder - if fits { top } else { 0 };
            (reciprocal, bit) = (reciprocal << 1 | fits as u32, bit + 1);
        }
        let shift_or_reciprocal = if is_shift && zeros < 48 { 47 - zeros } else { reciprocal };
        Self { full_scale, shift_or_reciprocal }
    }

    pub(super) const fn full_scale(&self) -> u64 {
        self.full_scale
    }

    /// The reciprocal gives the quotient or one less, and the remainder says which.
    #[inline(never)]
    fn divide(&self, sum: i64) -> i32 {
        let divisor = self.full_scale;
        let magnitude = sum.unsigned_abs().min(divisor);
        let top = magnitude.wrapping_shl(divisor.leading_zeros()) >> 32;
        let mut quotient = ((top * u64::from(self.shift_or_reciprocal)) >> 48) as u32;
        let mut remainder = (magnitude << 15).wrapping_sub(divisor.wrapping_mul(quotient.into()));
        if remainder >= divisor {
            (quotient, remainder) = (quotient + 1, remainder - divisor);
        }
        let rounded = quotient as i32 + i32::from(2 * remainder + u64::from(sum >= 0) > divisor);
        if sum < 0 { -rounded } else { rounded }
    }
}

/// A form of output: `i16` for Q15, or `i64` for the integers.
pub trait Form: Pod {
    fn from_sum<W: Register>(sum: W, scale: &Scale) -> Self;
}

impl Form for i64 {
    #[inline(always)]
    fn from_sum<W: Register>(sum: W, _: &Scale) -> Self {
        sum.into()
    }
}

impl Form for i16 {
    #[inline(always)]
    fn from_sum<W: Register>(sum: W, scale: &Scale) -> Self {
        let code = match scale.shift_or_reciprocal {
            all_but_one @ ..64 => sum.shifted(all_but_one).wrapping_add(1) >> 1,
            _ => scale.divide(sum.into()),
        };
        code.clamp(i16::MIN.into(), i16::MAX.into()) as i16
    }
}
