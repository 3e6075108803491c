//! The interpolator's steps before its combs and after its integrators.

use crate::buffer::{Dst, Src};
use crate::float::{clamp, nearest, to_f64};
use crate::kernel::{self, Kernel, Stream, compiled_loop};
use crate::simd::Simd;
use crate::{Backend, Losses};

/// Holds floats within ±`limit`, makes NaN silence, and counts both.
#[derive(Clone, Copy)]
pub(super) struct Clip {
    pub limit: f64,
    pub losses: Losses,
}

impl Kernel<Src<'_, f64>, f64> for Clip {
    #[inline(always)]
    fn one(&mut self, value: f64) -> f64 {
        self.losses.nan += u64::from(value.is_nan());
        self.losses.clipped += u64::from(value.abs() > self.limit);
        if value.is_nan() { 0.0 } else { clamp(value, -self.limit, self.limit) }
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, _: S, stream: &mut Stream<Src<f64>, f64>) {
        compiled_loop(
            stream,
            #[inline(always)]
            |value| self.one(value),
        );
    }
}

/// Rounds to a code of this full scale.
#[derive(Clone, Copy)]
pub(super) struct ToCode(pub f64);

impl Kernel<Src<'_, f64>, i64> for ToCode {
    #[inline(always)]
    fn one(&mut self, value: f64) -> i64 {
        nearest(value * self.0).1
    }
}

/// What [`ToCode`] leaves over, as a limb in which `radix` stands for one code.
#[derive(Clone, Copy)]
pub(super) struct Remainder {
    pub full_scale: f64,
    pub radix: f64,
}

impl Kernel<Src<'_, f64>, i64> for Remainder {
    #[inline(always)]
    fn one(&mut self, value: f64) -> i64 {
        let scaled = value * self.full_scale;
        nearest((scaled - nearest(scaled).0) * self.radix).1
    }
}

/// Brings sums to unit gain.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    /// What 1 in a sum is worth.
    pub unit: f64,
    /// What 1 in a limb's sum is worth in the word's.
    pub limb_unit: f64,
}

impl Scale {
    /// `fine` is empty, or has a limb's sum for each of `sums`.
    pub(super) fn apply(self, backend: Backend, sums: &[i64], fine: &[i64], output: Dst<f32>) {
        if fine.is_empty() {
            kernel::apply(backend, self, Src::from(sums), output);
        } else {
            kernel::apply(backend, self, (Src::from(sums), Src::from(fine)), output);
        }
    }

    #[inline(always)]
    pub(super) fn of(self, sum: i64, fine: i64) -> f32 {
        ((to_f64(sum) + to_f64(fine) * self.limb_unit) * self.unit) as f32
    }
}

impl<'a> Kernel<(Src<'a, i64>, Src<'a, i64>), f32> for Scale {
    #[inline(always)]
    fn one(&mut self, (sum, fine): (i64, i64)) -> f32 {
        self.of(sum, fine)
    }
}

impl Kernel<Src<'_, i64>, f32> for Scale {
    #[inline(always)]
    fn one(&mut self, sum: i64) -> f32 {
        (to_f64(sum) * self.unit) as f32
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, _: S, stream: &mut Stream<Src<i64>, f32>) {
        compiled_loop(
            stream,
            #[inline(always)]
            |sum| Kernel::<Src<i64>, f32>::one(self, sum),
        );
    }
}
