//! Q15 output that rounds the exact quotient.
//!
//! A sum can have more bits than an `f64`, and the last of them can decide the rounding. That
//! matters only beside a multiple of half a code, so only there is the quotient redone in integers.

use crate::Round;
use crate::float::{clamp, nearest};
use crate::round::divide::Divide128;

/// A centre and a full scale count as exact if they are whole numbers of 256ths of a code.
const PARTS: i64 = 256;
const HALF_CODES: f64 = 65536.0;

#[derive(Debug, Clone)]
pub(super) struct ExactQ15 {
    offset_parts: i64,
    full_scale_parts: i64,
    gain: u64,
    /// The bits of each sum that lie below the word's.
    fine_bits: u32,
    /// How far an `f64` quotient may be out, in half codes.
    tolerance: f64,
}

impl ExactQ15 {
    /// `None` where there is no exact quotient, or where an `f64` always rounds as it does.
    pub(super) fn new(
        (offset, full_scale): (f64, f64),
        gain: u64,
        word_bits: u32,
        fine_bits: u32,
    ) -> Option<Self> {
        let in_parts = |codes: f64| {
            let parts = (codes * PARTS as f64) as i64;
            (parts as f64 == codes * PARTS as f64 && parts.unsigned_abs() < 1 << 48)
                .then_some(parts)
        };
        let (offset_parts, full_scale_parts) = (in_parts(offset)?, in_parts(full_scale)?);
        let peak_parts = (PARTS << (word_bits - 1)) + offset_parts.abs();
        let [dividend, divisor] =
            [peak_parts, full_scale_parts].map(|x| x as u128 * u128::from(gain));
        // A quotient that misses a half code does so by at least the reciprocal of this.
        let denominator = divisor >> divisor.trailing_zeros().min(16);
        let is_safe = dividend.max(divisor) < 1 << 53 && denominator < 1 << 36 && fine_bits == 0;
        let tolerance = (peak_parts as f64 / full_scale_parts as f64) / (1u64 << 30) as f64;
        (!is_safe).then_some(Self { offset_parts, full_scale_parts, gain, fine_bits, tolerance })
    }

    /// Whether `value` may round otherwise than the quotient that it stands for.
    #[inline(always)]
    pub(super) fn is_in_doubt(&self, value: f64) -> bool {
        let half_codes = clamp(value, -2.0, 2.0) * HALF_CODES;
        (half_codes - nearest(half_codes).0).abs() <= self.tolerance
    }

    /// The rounded quotient at unit gain, not yet saturated. `gain_so_far` is the gain that the
    /// centre has had: less than the filter's own while that fills.
    pub(super) fn round(&self, sum: i64, fine: i128, gain_so_far: u64, mode: Round) -> f64 {
        let total = (i128::from(sum) << self.fine_bits) + fine;
        let centered =
            total * i128::from(PARTS) - i128::from(self.offset_parts) * i128::from(gain_so_far);
        let divisor = i128::from(self.full_scale_parts) * i128::from(self.gain);
        let common = self.fine_bits.min(15);
        let code = Divide128::new(mode)
            .apply(centered << (15 - common), divisor << (self.fine_bits - common));
        f64::from(code.clamp(-65536, 65536) as i32) / 32768.0
    }
}
