//! From raw sums to unit gain.

use crate::buffer::Src;
use crate::float::to_f64;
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
        compiled_loop(
            stream,
            #[inline(always)]
            |sum| O::from(rule.apply(to_f64(sum))),
        );
    }
}
