//! The kernels of [`super::slice`]. Each counts the results that saturate.

use super::{Outcome, Q15, Q16_15, Q31};
use crate::Round;
use crate::backend::Cpus;
use crate::buffer::Src;
use crate::kernel::{Kernel, Pair, Source, Stream, compiled_loop};
use crate::round::divide::{divide_q15_lanes, divide_q31_lanes};
use crate::round::shift::Shift32;
use crate::simd::{Simd, float_traps_are_masked};
use bytemuck::Pod;

/// An operation and its count.
#[derive(Clone, Copy)]
pub(super) struct Counted<Op> {
    pub op: Op,
    pub saturated: usize,
}

impl<Op> Counted<Op> {
    #[inline(always)]
    fn count<T: Pod, O: Pod>(&mut self, outcome: Outcome<T>) -> O {
        self.saturated += usize::from(outcome.saturated);
        bytemuck::cast(outcome.value)
    }

    /// Adds up lanes that hold sums of comparison results.
    #[inline(always)]
    fn count_lanes<S: Simd>(&mut self, s: S, minus_counts: S::V) {
        self.saturated += s.total_i32(minus_counts).unsigned_abs() as usize;
    }
}

/// Compares true in the 32-bit lanes that do not fit 16 bits.
#[inline(always)]
fn beyond_16_bits<S: Simd>(s: S, values: S::V) -> S::V {
    // Moves the least 16-bit value to the bottom of the range.
    s.gt_i32(s.add_i32(values, s.splat_i32(i32::MIN + 0x8000)), s.splat_i32(i32::MIN + 0xffff))
}

/// Saturates two registers of 32-bit lanes into one, and subtracts 1 for each lane that saturated.
#[inline(always)]
fn narrow<S: Simd>(s: S, halves: [S::V; 2], minus_counts: &mut S::V) -> S::V {
    for half in halves {
        *minus_counts = s.add_i32(*minus_counts, beyond_16_bits(s, half));
    }
    s.pack_i32(halves[0], halves[1])
}

/// Any function of the value types. The compiler vectorises it where it can.
#[derive(Clone, Copy)]
pub(super) struct Each<F, const IS_SHIFT: bool>(pub F);

impl<I: Source, O: Pod, T: Pod, F: Fn(I::Item) -> Outcome<T> + Copy, const IS_SHIFT: bool>
    Kernel<I, O> for Counted<Each<F, IS_SHIFT>>
{
    /// Only shifts, and functions of two 32-bit operands, gain enough.
    const AVX512: Cpus =
        Cpus::ALL_BUT_ZEN_4.only_if(IS_SHIFT || I::ITEM_BYTES == 4 && size_of::<I::Item>() == 8);

    #[inline(always)]
    fn one(&mut self, x: I::Item) -> O {
        self.count((self.op.0)(x))
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, _: S, stream: &mut Stream<I, O>) {
        // A counter wider than the elements would halve the lanes.
        let (function, mut narrow_count, mut wide_count) = (self.op.0, 0u16, 0u32);
        compiled_loop(
            stream,
            #[inline(always)]
            |x| {
                let Outcome { value, saturated } = function(x);
                if I::ITEM_BYTES == 2 {
                    narrow_count += u16::from(saturated);
                } else {
                    wide_count += u32::from(saturated);
                }
                bytemuck::cast(value)
            },
        );
        self.saturated += usize::from(narrow_count) + wide_count as usize;
    }
}

#[derive(Clone, Copy)]
pub(super) struct MulQ15(pub Round);

impl Kernel<Pair<'_, i16>, i16> for Counted<MulQ15> {
    const AVX512: Cpus = Cpus::ALL_BUT_ZEN_4;

    #[inline(always)]
    fn one(&mut self, (a, b): (i16, i16)) -> i16 {
        self.count(Q15::from_bits(a).mul_rounded(Q15::from_bits(b), self.op.0))
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Pair<i16>, i16>) {
        let (shift, mut minus_counts) = (Shift32::new(15, self.op.0), s.splat_i32(0));
        while let Some(((a, b), mut output)) = stream.next(S::LANES_16) {
            let (mut halves, b) = (s.widen(a.load(0)), s.widen(b.load(0)));
            for (a, b) in halves.iter_mut().zip(b) {
                *a = shift.apply_lanes(s, s.madd_i16(s.and(*a, s.splat_i32(0xffff)), b));
            }
            output.store(0, narrow(s, halves, &mut minus_counts));
        }
        self.count_lanes(s, minus_counts);
    }
}

/// [`divide_q15_lanes`] where the quotient fits 17 bits, and otherwise merely as far out. That much
/// precision needs only an `f32`: its nearest integer is the floor or one more, and the remainder
/// says which.
#[inline(always)]
fn divide_to_q15_lanes<S: Simd>(s: S, dividend: S::V, divisor: S::V, mode: Round) -> S::V {
    let negative = s.shr_i32(s.xor(dividend, divisor), 31);
    let a = s.negate_where(s.shr_i32(dividend, 31), dividend);
    let b = s.negate_where(s.shr_i32(divisor, 31), divisor);
    let outwards = match mode {
        Round::TowardZero => s.splat_i32(0),
        Round::Floor => s.and(negative, s.add_i32(b, negative)),
        _ => s.shr_i32(b, 1),
    };
    let a = s.add_i32(s.shl_i32(a, 15), outwards);
    let nearest = s.round_even(s.div_f32(s.i32_to_f32(a), s.i32_to_f32(b)));
    let is_over = s.gt_i32(s.mul_i32(nearest, b), a);
    s.negate_where(negative, s.add_i32(nearest, is_over))
}

/// To Q15 in an `i16`, or to the wide form in an `i32`. The vectors divide in floats, as do Q31's.
#[derive(Clone, Copy)]
pub(super) struct DivQ15(pub Round);

impl<O: Pod> Kernel<Pair<'_, i16>, O> for Counted<DivQ15> {
    const AVX512: Cpus = Cpus::ALL;

    #[inline(always)]
    fn one(&mut self, (a, b): (i16, i16)) -> O {
        let (a, b) = (Q15::from_bits(a), Q15::from_bits(b));
        if size_of::<O>() == size_of::<Q16_15>() {
            self.count(a.div_wide(b, self.op.0))
        } else {
            self.count(a.div_rounded(b, self.op.0))
        }
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Pair<i16>, O>) {
        if !float_traps_are_masked() {
            return;
        }
        let is_wide = size_of::<O>() == size_of::<Q16_15>();
        let (zero, mut minus_counts) = (s.splat_i32(0), s.splat_i32(0));
        while let Some(((a, b), mut output)) = stream.next(S::LANES_16) {
            let (mut halves, b) = (s.widen(a.load(0)), s.widen(b.load(0)));
            for (half, b) in halves.iter_mut().zip(b) {
                // Dividing by 1 in place of 0 keeps the sign, and reaches a 16-bit rail.
                let by_zero = s.eq_i32(b, zero);
                let b = s.sub_i32(b, by_zero);
                if is_wide {
                    let quotient = divide_q15_lanes(s, *half, b, self.op.0);
                    let rail = s.or(
                        s.shr_u32(s.gt_i32(quotient, zero), 1),
                        s.and(quotient, s.splat_i32(i32::MIN)),
                    );
                    *half = s.select(by_zero, rail, quotient);
                    minus_counts = s.add_i32(minus_counts, by_zero);
                } else {
                    *half = divide_to_q15_lanes(s, *half, b, self.op.0);
                    minus_counts = s.add_i32(minus_counts, s.or(by_zero, beyond_16_bits(s, *half)));
                }
            }
            if is_wide {
                output.store(0, halves);
            } else {
                output.store(0, s.pack_i32(halves[0], halves[1]));
            }
        }
        self.count_lanes(s, minus_counts);
    }
}

#[derive(Clone, Copy)]
pub(super) struct DivQ31(pub Round);

impl Kernel<Pair<'_, i32>, i32> for Counted<DivQ31> {
    const AVX512: Cpus = Cpus::ALL;

    #[inline(always)]
    fn one(&mut self, (a, b): (i32, i32)) -> i32 {
        self.count(Q31::from_bits(a).div_rounded(Q31::from_bits(b), self.op.0))
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Pair<i32>, i32>) {
        if !float_traps_are_masked() {
            return;
        }
        let (zero, mut minus_counts) = (s.splat_i32(0), s.splat_i32(0));
        while let Some(((a, b), mut output)) = stream.next(S::LANES_32) {
            let (a, b) = (a.load(0), b.load(0));
            // Negated magnitudes, since the least value has no positive one.
            let (minus_a, minus_b) =
                (s.negate_where(s.gt_i32(a, zero), a), s.negate_where(s.gt_i32(b, zero), b));
            let saturates = s.or(s.gt_i32(minus_b, minus_a), s.eq_i32(a, b));
            let quotient = divide_q31_lanes(s, a, s.sub_i32(b, s.eq_i32(b, zero)), self.op.0);
            let rail = s.xor(s.shr_i32(s.xor(a, b), 31), s.splat_i32(i32::MAX));
            output.store(0, s.select(s.and(saturates, s.gt_i32(zero, minus_a)), rail, quotient));
            minus_counts = s.add_i32(minus_counts, saturates);
        }
        self.count_lanes(s, minus_counts);
    }
}

/// A rounded right shift of `i16` or `i32`, saturated to `i16`.
#[derive(Clone, Copy)]
pub(super) struct NarrowTo16(pub Shift32);

impl<T: Pod + Into<i32>> Kernel<Src<'_, T>, i16> for Counted<NarrowTo16> {
    const AVX512: Cpus = Cpus::ALL_BUT_ZEN_4;

    #[inline(always)]
    fn one(&mut self, x: T) -> i16 {
        self.count(Q15::saturate(self.op.0.apply(x.into()).into()))
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Src<T>, i16>) {
        let (shift, mut minus_counts) = (self.op.0, s.splat_i32(0));
        // A plain shift that cannot saturate is common, and several times faster.
        if let Some(bits) = shift.as_floor().filter(|&bits| size_of::<T>() == 2 || bits >= 16) {
            while let Some((input, mut output)) = stream.next(S::LANES_16) {
                output.store(
                    0,
                    if size_of::<T>() == 2 {
                        s.shr_i16(input.load(0), bits.min(15))
                    } else {
                        s.pack_i32(
                            s.shr_i32(input.load(0), bits),
                            s.shr_i32(input.load(S::LANES_32), bits),
                        )
                    },
                );
            }
        }
        while let Some((input, mut output)) = stream.next(S::LANES_16) {
            let [first, second] =
                if size_of::<T>() == 2 { s.widen(input.load(0)) } else { input.load(0) };
            let halves = [shift.apply_lanes(s, first), shift.apply_lanes(s, second)];
            output.store(0, narrow(s, halves, &mut minus_counts));
        }
        self.count_lanes(s, minus_counts);
    }
}
