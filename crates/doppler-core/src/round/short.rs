//! Rounding in 32-bit registers and `f32` alone, for CPUs on which anything wider is slow or a
//! library call. Each rule gives the results of its usual form, and is short once its mode is a constant.

use super::Round;
use crate::Backend;

/// Whether the target should use these rules.
pub(crate) const IS_PREFERRED: bool = usize::BITS <= 32;

/// Whether it has no vectors either, so that its loops are worth writing for one value at a time.
pub(crate) const IS_MICROCONTROLLER: bool = IS_PREFERRED && Backend::IS_ALWAYS_SCALAR;

/// Whether it is an Arm core below the M3, with no divider and no unaligned loads. Stable Rust does
/// not tell of Arm's features, but these cores are also the ones without atomics.
pub(crate) const IS_SMALL_ARM: bool = cfg!(all(target_arch = "arm", not(target_has_atomic = "32")));

/// Emits nothing, but makes Arm's compiler forget what it knew of `value`. Otherwise it trades a
/// saturating instruction for three others, or multiplies twice, or puts a count off until it has
/// run out of registers.
#[inline(always)]
pub(crate) fn opaque(#[allow(unused_mut)] mut value: i32) -> i32 {
    // SAFETY: there is no instruction.
    #[cfg(target_arch = "arm")]
    unsafe {
        core::arch::asm!("/* {0} */", inout(reg) value, options(nomem, nostack, preserves_flags));
    }
    value
}

/// [`opaque`] for both words.
#[inline(always)]
pub(crate) fn opaque_wide(value: i64) -> i64 {
    i64::from(opaque((value >> 32) as i32)) << 32 | i64::from(opaque(value as i32) as u32)
}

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

/// What to add to a value with these low and high words, so that dropping 1 to 31 `bits` rounds it.
#[inline(always)]
pub(crate) const fn bias(low: i32, high: i32, bits: u32, mode: Round) -> i32 {
    let (half, sign) = (1 << (bits - 1), high >> 31);
    match mode {
        Round::Floor => 0,
        Round::TowardZero => (sign as u32 >> (32 - bits)) as i32,
        Round::HalfUp => half,
        Round::HalfAway => half + sign,
        Round::HalfEven => half - 1 + (low >> bits & 1),
    }
}

/// `product / 2^bits`, for a product of two 16-bit values and 1 to 15 `bits`.
#[inline(always)]
pub(crate) const fn shift(product: i32, bits: u32, mode: Round) -> i32 {
    (product + bias(product, product, bits, mode)) >> bits
}

/// `product` with the bias that rounds it to Q31.
#[inline(always)]
pub(crate) const fn biased_q62(product: i64, mode: Round) -> i64 {
    product.wrapping_add(bias(product as i32, (product >> 32) as i32, 31, mode) as u32 as i64)
}

/// The quotient of Q31 values, where the dividend has the lesser magnitude. It is never a tie.
#[inline(always)]
pub(crate) const fn divide_q31(dividend: i32, divisor: i32, mode: Round) -> i32 {
    let (sign, a, b) =
        ((dividend ^ divisor) >> 31, dividend.unsigned_abs(), divisor.unsigned_abs());
    let outwards = match mode {
        Round::TowardZero => 0,
        Round::Floor => sign as u32 & (b - 1),
        _ => b / 2,
    };
    // Long division in two digits of 16 bits, by a divisor whose top bit is set.
    let zeros = b.leading_zeros() % 32;
    let (scaled, b) = ((((a as u64) << 31) + outwards as u64) << zeros, b << zeros | 1 << 31);
    let (high, rest) = next_digit((scaled >> 32) as u32, (scaled >> 16) as u16, b);
    let magnitude = (high << 16 | next_digit(rest, scaled as u16, b).0) as i32;
    (magnitude ^ sign) - sign
}

/// The quotient and remainder of `rest * 2^16 + digit`, for a `rest` below `divisor`. The divisor's
/// top half gives an estimate that is at most 2 too large (Knuth's algorithm D).
#[inline(always)]
const fn next_digit(rest: u32, digit: u16, divisor: u32) -> (u32, u32) {
    let mut quotient = rest / (divisor >> 16);
    let mut remainder = ((rest as i64) << 16 | digit as i64) - quotient as i64 * divisor as i64;
    while remainder < 0 {
        (quotient, remainder) = (quotient - 1, remainder + divisor as i64);
    }
    (quotient, remainder as u32)
}

/// `x` rounded, for `x` from -2^31 to below 2^31.
#[inline(always)]
pub(crate) const fn whole(x: f32, mode: Round) -> i32 {
    let truncated = x as i32;
    let fraction = x - truncated as f32;
    let (is_up, is_down) = match mode {
        Round::Floor => (false, fraction < 0.0),
        Round::TowardZero => (false, false),
        Round::HalfUp => (fraction >= 0.5, fraction < -0.5),
        Round::HalfAway => (fraction >= 0.5, fraction <= -0.5),
        Round::HalfEven if truncated & 1 == 0 => (fraction > 0.5, fraction < -0.5),
        Round::HalfEven => (fraction >= 0.5, fraction <= -0.5),
    };
    truncated + is_up as i32 - is_down as i32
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
