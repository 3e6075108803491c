//! Rounding to 16 bits in `i32` and `f32` alone, for CPUs on which anything wider is a library
//! call. Each rule gives the results of its usual form, and is short once its mode is a constant.

use super::Round;

/// Whether the target should use these rules.
pub(crate) const IS_PREFERRED: bool = usize::BITS <= 32;

/// Calls a function of the mode with a constant, so that each mode gets a loop of its own.
macro_rules! with_constant_mode {
    ($mode:ident => $body:expr) => {
        with_constant_mode!($mode => $body, Floor TowardZero HalfUp HalfAway HalfEven)
    };
    ($mode:ident => $body:expr, $($each:ident)*) => {
        match $mode {
            $(Round::$each => {
                const MODE: Round = Round::$each;
                $body
            })*
        }
    };
}

pub(crate) use with_constant_mode;

/// `product / 2^bits`, for a product of two 16-bit values and 1 to 15 `bits`.
#[inline(always)]
pub(crate) const fn shift(product: i32, bits: u32, mode: Round) -> i32 {
    let (half, sign) = (1 << (bits - 1), product >> 31);
    let bias = match mode {
        Round::Floor => 0,
        Round::TowardZero => (sign as u32 >> (32 - bits)) as i32,
        Round::HalfUp => half,
        Round::HalfAway => half + sign,
        Round::HalfEven => half - 1 + (product >> bits & 1),
    };
    (product + bias) >> bits
}

/// The quotient of Q15 values, as [`divide_q15_lanes`](super::divide::divide_q15_lanes) has it.
/// `divisor` must not be zero.
#[inline(always)]
pub(crate) const fn divide_q15(dividend: i16, divisor: i16, mode: Round) -> i32 {
    let (dividend, divisor) = (dividend as i32, divisor as i32);
    let (sign, scaled) = ((dividend ^ divisor) >> 31, dividend << 15);
    let outwards = match mode {
        Round::TowardZero => 0,
        Round::Floor => sign & ((divisor >> 31 | 1) - divisor),
        _ => ((divisor / 2) ^ sign) - sign,
    };
    // SAFETY: the terms lie within 2^30 and 2^15 of zero. This spares a test for overflow.
    unsafe { core::hint::assert_unchecked(scaled + outwards != i32::MIN) };
    (scaled + outwards) / divisor
}

/// Half of `twice`, rounded. NaN gives 0, and from 2^23 on the result is only large.
#[inline(always)]
pub(crate) const fn halve(twice: f32, mode: Round) -> i32 {
    let truncated = twice as i32;
    let floor = truncated.saturating_sub((twice < truncated as f32) as i32);
    match mode {
        Round::Floor => floor >> 1,
        Round::TowardZero => truncated / 2,
        Round::HalfUp => floor - (floor >> 1),
        Round::HalfAway => truncated - truncated / 2,
        Round::HalfEven => {
            // Beside this, an `f32` has no room for a fraction.
            const SHIFTER: f32 = (3 << 22) as f32;
            (twice * 0.5 + SHIFTER - SHIFTER) as i32
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::round::{divide::Divide64, quantize::Quantize};

    fn words() -> impl Iterator<Item = i32> + Clone {
        let edges = [-32768, -32767, -16384, -3, -2, -1, 1, 2, 3, 128, 16384, 32767];
        (-32768..32768).step_by(331).chain(edges)
    }

    #[test]
    fn products_and_quotients_equal_the_wide_rules() {
        for mode in Round::ALL {
            for (a, b) in
                (-32768..32768).step_by(7).chain(words()).flat_map(|a| words().map(move |b| (a, b)))
            {
                for bits in [8, 15] {
                    assert_eq!(
                        i64::from(shift(a * b, bits, mode)),
                        mode.shift_right((a * b).into(), bits)
                    );
                }
                let want = Divide64::new(mode).apply(i64::from(a) << 15, b.into());
                assert_eq!(
                    i64::from(divide_q15(a as i16, b as i16, mode)),
                    want,
                    "{a} / {b}, {mode}"
                );
            }
        }
    }

    #[test]
    fn floats_equal_the_f64_rule() {
        let halves = (-65540..65540).map(|halves| halves as f32 / 65536.0);
        let near = halves.flat_map(|x| [x.next_down(), x, x.next_up()]);
        let spread = (0..=u32::MAX).step_by(1 << 16).map(f32::from_bits);
        for x in near.chain(spread) {
            for mode in Round::ALL {
                let mut rule = Quantize::new(16, 32768.0, 0.0, mode);
                let (want, got) = (rule.apply(x.into(), 0.0), halve(x * 65536.0, mode));
                let clamped = got.clamp(-32768, 32767);
                assert_eq!(
                    (clamped, u64::from(clamped != got)),
                    (want, rule.losses.clipped),
                    "{x}, {mode}"
                );
            }
        }
    }
}
