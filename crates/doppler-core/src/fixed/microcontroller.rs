//! The loops of [`super::slice`] for a 32-bit CPU with no vectors. `make check-firmware` compares
//! them with the desktop's, and counts their instructions.

use super::short::{clamp_q30, product_to_q31, rail};
use super::{Outcome, Q15};
use crate::buffer::{Dst, Src};
use crate::kernel::{Pair, Source, keep_loop_as_written, rarely};
use crate::round::short::{bias, biased_q62, halve, opaque, opaque_wide};
use crate::{Error, Round};
use bytemuck::{Pod, cast};

/// Stores what `one` makes of each element, and returns what it has counted. A turn of
/// the loop takes `TURN` elements, up to 8, written out: a build for size would unroll nothing.
#[inline(always)]
pub(super) fn unrolled<const TURN: usize, I: Source, T: Pod, O: Pod>(
    mut input: I,
    mut output: Dst<O>,
    one: impl Fn(I::Item, &mut usize) -> T,
) -> Result<usize, Error> {
    input.check_length(output.len())?;
    let mut saturated = 0;
    macro_rules! turn {
        ($len:expr, $($at:literal)*) => {
            // SAFETY: the buffers are equally long, and the caller has found this many left.
            let (from, mut to) = unsafe { (input.split($len), output.take_unchecked($len)) };
            $(if let at @ 0..8usize = $at && at < $len {
                to.store(at, cast::<T, O>(one(from.item(at), &mut saturated)));
                if $len > 1 {
                    saturated = opaque(saturated as i32) as usize;
                }
                keep_loop_as_written();
            })*
        };
    }
    while TURN > 1 && output.len() >= TURN {
        turn!(TURN, 0 1 2 3 4 5 6 7);
    }
    while !output.is_empty() {
        turn!(1, 0);
    }
    Ok(saturated)
}

/// [`unrolled`], with a loop for each value of `MODE`.
macro_rules! in_each_mode {
    ($turn:literal, $input:expr, $output:ident, $mode:ident, |$item:pat_param, $count:ident| $value:expr) => {
        with_constant_mode!($mode => {
            unrolled::<$turn, _, _, _>($input, $output, #[inline(always)] |$item, $count| $value)
        })
    };
}

pub(super) use in_each_mode;

/// A sum or a difference.
#[inline(always)]
pub(super) fn combine_q15(
    input: Pair<i16>,
    output: Dst<i16>,
    combine: impl Fn(i32, i32) -> i32,
) -> Result<usize, Error> {
    unrolled::<8, _, _, _>(
        input,
        output,
        #[inline(always)]
        |(a, b), count| {
            let exact = combine(a.into(), b.into());
            // -1, 0 or 1. Adding its square takes one instruction, where a comparison takes three.
            let side = (exact + 0x8000) >> 16;
            *count += (side * side) as usize;
            exact.clamp(-0x8000, 0x7fff) as i16
        },
    )
}

/// From a value with half a code added, to one whose ties go to even. A tie has no bits below the
/// code, so taking 1 from an odd code moves nothing else.
#[inline(always)]
fn ties_to_even(half_up: i32, bits: u32) -> i32 {
    half_up - (half_up >> bits & 1)
}

#[inline(always)]
pub(super) fn mul_q15(a: i16, b: i16, mode: Round, count: &mut usize) -> i16 {
    let product = i32::from(a) * i32::from(b);
    let biased = opaque(match mode {
        Round::HalfEven => ties_to_even(opaque(product + (1 << 14)), 15),
        _ => product + bias(product, product, 15, mode),
    });
    *count += usize::from(biased.wrapping_add(1 << 30) < 0);
    clamp_q30(biased)
}

#[inline(always)]
pub(super) fn mul_q31(a: i32, b: i32, mode: Round, count: &mut usize) -> i32 {
    let product = opaque_wide(i64::from(a) * i64::from(b));
    product_to_q31(opaque_wide(biased_q62(product, mode))).counted(count)
}

/// Only the top half of a code can saturate, so a branch is cheaper than a clamp.
#[inline(always)]
pub(super) fn q31_to_q15(x: i32, mode: Round, count: &mut usize) -> i16 {
    if matches!(mode, Round::Floor | Round::TowardZero) {
        return ((x + bias(x, x, 16, mode)) >> 16) as i16;
    }
    let Some(half_up) = x.checked_add(1 << 15) else {
        rarely();
        *count = opaque(*count as i32 + 1) as usize;
        return i16::MAX;
    };
    let biased = match mode {
        Round::HalfEven => ties_to_even(half_up, 16),
        Round::HalfAway => half_up + (x >> 31),
        _ => half_up,
    };
    (biased >> 16) as i16
}

/// A value that is clear of the rails needs no clamp, and no test for NaN.
#[inline(always)]
pub(super) fn f32_to_q15(x: f32, mode: Round, count: &mut usize) -> i16 {
    #[inline(never)]
    fn beside_a_rail(x: f32, mode: Round) -> Outcome<Q15> {
        Q15::from_f32(x, mode)
    }
    // Without the sign, floats order as their bits do, with NaN last.
    if x.to_bits() << 1 <= Q15::MAX.to_f32().to_bits() << 1 {
        // One less in a negative float's bits takes a code or a tie toward zero, and nothing across one.
        let is_negative = x.to_bits() > (-0f32).to_bits();
        let inward = f32::from_bits(x.to_bits() - u32::from(is_negative)) * 65536.0;
        return match mode {
            Round::Floor => halve(inward, Round::TowardZero) - i32::from(is_negative),
            Round::HalfUp => halve(inward, Round::HalfAway),
            _ => halve(x * 65536.0, mode),
        } as i16;
    }
    rarely();
    beside_a_rail(x, mode).counted(count).to_bits()
}

#[inline(always)]
pub(super) fn shl_i16(input: Src<i16>, output: Dst<i16>, bits: u32) -> Result<usize, Error> {
    unrolled::<1, _, _, _>(input, output, |x, count| {
        let exact = i32::from(x) << bits.min(16);
        let clamped = exact.clamp(-0x8000, 0x7fff);
        *count += usize::from(clamped != exact);
        clamped as i16
    })
}

#[inline(always)]
pub(super) fn shl_i32(input: Src<i32>, output: Dst<i32>, bits: u32) -> Result<usize, Error> {
    let factor = 1i32.unbounded_shl(bits);
    unrolled::<8, _, _, _>(
        input,
        output,
        #[inline(always)]
        |x, count| {
            let shifted = x.wrapping_mul(factor);
            let saturated = shifted >> bits.min(31) != x;
            *count += usize::from(saturated);
            if saturated { rail(x) } else { shifted }
        },
    )
}
