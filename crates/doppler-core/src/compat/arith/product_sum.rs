//! An exact sum of 16-bit products, which is cheap to start and to finish.

use crate::simd::{Simd, lanes};

/// Two products span -2^31 + 2^16 to +2^31, one past an `i32`. With this added they are a `u32`.
const BIAS: i32 = i32::MAX;

#[derive(Clone, Copy)]
pub(crate) struct ProductSum<S: Simd> {
    simd: S,
    /// In 64-bit lanes.
    biased: S::V,
}

impl<S: Simd> ProductSum<S> {
    #[inline(always)]
    pub(crate) fn new(simd: S) -> Self {
        Self { simd, biased: simd.splat_i32(0) }
    }

    /// Adds the products of two registers' 16-bit lanes.
    #[inline(always)]
    pub(crate) fn add(&mut self, a: S::V, b: S::V) {
        let s = self.simd;
        let pairs = s.add_i32(s.madd_i16(a, b), s.splat_i32(BIAS));
        let lower = s.and(pairs, s.shr_u64(s.splat_i32(-1), 32));
        self.biased = s.add_i64(self.biased, s.add_i64(lower, s.shr_u64(pairs, 32)));
    }

    /// The sum of the `count` products that were added.
    #[inline(always)]
    pub(crate) fn total(self, count: usize) -> i64 {
        lanes::<_, i64>(&self.biased).iter().sum::<i64>() - (count / 2) as i64 * i64::from(BIAS)
    }
}
