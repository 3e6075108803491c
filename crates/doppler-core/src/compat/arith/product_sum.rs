//! An exact sum of 16-bit products, which is cheap to start and to finish.

use crate::simd::{Simd, lanes};

/// Two products span -2^31 + 2^16 to +2^31, one past an `i32`. With this added they are a `u32`.
const BIAS: i32 = i32::MAX;

/// Reads each two biased lanes as one `u64`. `whole` sums those modulo 2^64, and `upper` sums their
/// upper halves. What `upper` leaves unexplained is the sum of the lower halves.
#[derive(Clone, Copy)]
pub(crate) struct ProductSum<S: Simd> {
    simd: S,
    whole: S::V,
    upper: S::V,
}

impl<S: Simd> ProductSum<S> {
    #[inline(always)]
    pub(crate) fn new(simd: S) -> Self {
        Self { simd, whole: simd.splat_i32(0), upper: simd.splat_i32(0) }
    }

    /// Adds the products of two registers' 16-bit lanes.
    #[inline(always)]
    pub(crate) fn add(&mut self, a: S::V, b: S::V) {
        let s = self.simd;
        let biased = s.add_i32(s.madd_i16(a, b), s.splat_i32(BIAS));
        self.whole = s.add_i64(self.whole, biased);
        self.upper = s.add_i64(self.upper, s.shr_u64(biased, 32));
    }

    /// The sum of the `count` products that were added.
    #[inline(always)]
    pub(crate) fn total(self, count: usize) -> i64 {
        let total = |sums| lanes::<S::V, u64>(&sums).iter().fold(0, |a: u64, &b| a.wrapping_add(b));
        let (whole, upper) = (total(self.whole), total(self.upper));
        let biased = whole.wrapping_sub(upper << 32).wrapping_add(upper).cast_signed();
        biased.wrapping_sub((count / 2) as i64 * i64::from(BIAS))
    }
}
