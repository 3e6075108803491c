//! From raw sums to unit gain.

use crate::buffer::Src;
use crate::float::{is_power_of_two, to_f64};
use crate::kernel::{Kernel, Stream, compiled_loop};
use crate::simd::Simd;
use bytemuck::Pod;

/// `(sum - center) / divisor`, in `f64`.
#[derive(Clone, Copy)]
pub(super) struct UnitGain {
    pub center: f64,
    pub divisor: f64,
}

/// What a value at unit gain is stored as.
pub(super) trait Stored: Pod {
    fn from(value: f64) -> Self;
}

impl Stored for f64 {
    #[inline(always)]
    fn from(value: f64) -> Self {
        value
    }
}

impl Stored for f32 {
    #[inline(always)]
    fn from(value: f64) -> Self {
        value as f32
    }
}

/// With a Q of zero.
impl Stored for [f32; 2] {
    #[inline(always)]
    fn from(value: f64) -> Self {
        [value as f32, 0.0]
    }
}

/// An `f32` that rounds to Q15 as its `f64` does, in every mode. It is cut short, and its last bit
/// says whether anything was cut. That bit lies far below a code, and keeps it off the boundaries.
pub(super) type Sticky = [f32; 1];

impl Stored for Sticky {
    #[inline(always)]
    fn from(value: f64) -> Self {
        const CUT: u64 = (1 << (f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS)) - 1;
        const TINY: f64 = 1e-30;
        let kept = if value != 0.0 && value.abs() < TINY { TINY.copysign(value) } else { value };
        let bits = kept.to_bits();
        [f64::from_bits((bits | ((bits & CUT) + CUT)) & !CUT) as f32]
    }
}

/// Stores values that are already at unit gain.
#[derive(Clone, Copy)]
pub(super) struct Store;

impl<O: Stored> Kernel<Src<'_, f64>, O> for Store {
    #[inline(always)]
    fn one(&mut self, value: f64) -> O {
        O::from(value)
    }
}

impl UnitGain {
    #[inline(always)]
    pub(super) fn apply(self, sum: f64) -> f64 {
        (sum - self.center) / self.divisor
    }
}

impl<O: Stored> Kernel<Src<'_, i64>, O> for UnitGain {
    const SHORT_LEN: usize = 16;

    #[inline(always)]
    fn one(&mut self, sum: i64) -> O {
        O::from(self.apply(sum as f64))
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, _: S, stream: &mut Stream<Src<i64>, O>) {
        let rule = *self;
        // The divider bounds this loop. A power of two has an exact reciprocal, unless it is vast.
        if is_power_of_two(rule.divisor) && rule.divisor < f64::MAX / 4.0 {
            let factor = 1.0 / rule.divisor;
            compiled_loop(
                stream,
                #[inline(always)]
                |sum| O::from((to_f64(sum) - rule.center) * factor),
            );
        } else {
            compiled_loop(
                stream,
                #[inline(always)]
                |sum| O::from(rule.apply(to_f64(sum))),
            );
        }
    }
}
