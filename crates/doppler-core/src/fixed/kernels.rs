//! The kernels of [`super::slice`]. Each counts the results that saturate.

use super::{Outcome, Q15, Q16_15, Q31};
use crate::Round;
use crate::buffer::Src;
use crate::kernel::{Kernel, Pair, Source, Stream};
use crate::round::{divide::Divide32, shift::Shift32};
use crate::simd::Simd;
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

/// Saturates two registers of 32-bit lanes into one, and subtracts 1 for each lane that saturated.
#[inline(always)]
fn narrow<S: Simd>(s: S, halves: [S::V; 2], minus_counts: &mut S::V) -> S::V {
    for half in halves {
        let beyond_16_bits = s.shr_u32(s.add_i32(half, s.splat_i32(0x8000)), 16);
        *minus_counts = s.add_i32(*minus_counts, s.gt_i32(beyond_16_bits, s.splat_i32(0)));
    }
    s.pack_i32(halves[0], halves[1])
}

/// Any function of the value types. The compiler vectorises it where it can.
#[derive(Clone, Copy)]
pub(super) struct Each<F>(pub F);

impl<I: Source, O: Pod, T: Pod, F: Fn(I::Item) -> Outcome<T> + Copy> Kernel<I, O>
    for Counted<Each<F>>
{
    #[inline(always)]
    fn one(&mut self, x: I::Item) -> O {
        self.count((self.op.0)(x))
    }
}

#[derive(Clone, Copy)]
pub(super) struct MulQ15(pub Round);

impl Kernel<Pair<'_, i16>, i16> for Counted<MulQ15> {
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

/// To Q15 in an `i16`, or to the wide form in an `i32`.
#[derive(Clone, Copy)]
pub(super) struct DivQ15(pub Round);

impl<O: Pod> Kernel<Pair<'_, i16>, O> for Counted<DivQ15> {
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
        let is_wide = size_of::<O>() == size_of::<Q16_15>();
        let (rule, zero) = (Divide32::new(self.op.0), s.splat_i32(0));
        let mut minus_counts = zero;
        while let Some(((a, b), mut output)) = stream.next(S::LANES_16) {
            let (mut halves, b) = (s.widen(a.load(0)), s.widen(b.load(0)));
            for (half, b) in halves.iter_mut().zip(b) {
                let (a, by_zero) = (*half, s.eq_i32(b, zero));
                // Dividing by -1 in place of 0 raises no floating-point exception.
                let quotient = rule.apply_lanes(s, s.shl_i32(a, 15), s.or(b, by_zero));
                let rail = s.xor(s.shr_i32(a, 31), s.splat_i32(i32::MAX));
                let zero_by_zero = s.and(by_zero, s.eq_i32(a, zero));
                *half = s.select(s.xor(by_zero, zero_by_zero), rail, quotient);
                // `narrow` counts the rails.
                minus_counts =
                    s.add_i32(minus_counts, if is_wide { by_zero } else { zero_by_zero });
            }
            if is_wide {
                output.store(0, halves);
            } else {
                output.store(0, narrow(s, halves, &mut minus_counts));
            }
        }
        self.count_lanes(s, minus_counts);
    }
}

#[derive(Clone, Copy)]
pub(super) struct DivQ31(pub Round);

impl Kernel<Pair<'_, i32>, i32> for Counted<DivQ31> {
    #[inline(always)]
    fn one(&mut self, (a, b): (i32, i32)) -> i32 {
        self.count(Q31::from_bits(a).div_rounded(Q31::from_bits(b), self.op.0))
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, _: S, _: &mut Stream<Pair<i32>, i32>) {}
}

/// A rounded right shift of `i16` or `i32`, saturated to `i16`.
#[derive(Clone, Copy)]
pub(super) struct NarrowTo16(pub Shift32);

impl<T: Pod + Into<i32>> Kernel<Src<'_, T>, i16> for Counted<NarrowTo16> {
    #[inline(always)]
    fn one(&mut self, x: T) -> i16 {
        self.count(Q15::saturate(self.op.0.apply(x.into()).into()))
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Src<T>, i16>) {
        let (shift, mut minus_counts) = (self.op.0, s.splat_i32(0));
        while let Some((input, mut output)) = stream.next(S::LANES_16) {
            let [first, second] =
                if size_of::<T>() == 2 { s.widen(input.load(0)) } else { input.load(0) };
            let halves = [shift.apply_lanes(s, first), shift.apply_lanes(s, second)];
            output.store(0, narrow(s, halves, &mut minus_counts));
        }
        self.count_lanes(s, minus_counts);
    }
}
