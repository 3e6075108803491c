//! The clip flag of the vector kernels.

use crate::buffer::Src;
use crate::simd::Simd;

/// Scales floats and remembers their extremes, so that the rails are tested once, after the loop.
///
/// There is no branch on the data: a signal that sits on the rails costs what a quiet one does.
/// Each of the `N` registers of a block has its own extremes, so that they do not wait on each other.
pub(crate) struct Peaks<S: Simd, const N: usize> {
    simd: S,
    scale: S::V,
    lowest: [S::V; N],
    highest: [S::V; N],
}

impl<S: Simd, const N: usize> Peaks<S, N> {
    /// The floats in a block.
    pub(crate) const BLOCK: usize = N * S::LANES_32;

    #[inline(always)]
    pub(crate) fn new(simd: S, scale: f32) -> Self {
        let zeros = [simd.splat_f32(0.0); N];
        Self { simd, scale: simd.splat_f32(scale), lowest: zeros, highest: zeros }
    }

    /// Loads and scales a block. NaN is passed on, and is no extreme.
    #[inline(always)]
    pub(crate) fn scale(&mut self, block: Src<f32>) -> [S::V; N] {
        let s = self.simd;
        let mut scaled = [self.scale; N];
        for (i, scaled) in scaled.iter_mut().enumerate() {
            *scaled = s.mul_f32(block.load(i * S::LANES_32), self.scale);
            self.lowest[i] = s.min_f32(*scaled, self.lowest[i]);
            self.highest[i] = s.max_f32(*scaled, self.highest[i]);
        }
        scaled
    }

    /// Whether any scaled value lay below `low` or above `high`.
    #[inline(always)]
    pub(crate) fn exceed(&self, low: f32, high: f32) -> bool {
        let s = self.simd;
        let (mut lowest, mut highest) = (self.lowest[0], self.highest[0]);
        for i in 1..N {
            lowest = s.min_f32(lowest, self.lowest[i]);
            highest = s.max_f32(highest, self.highest[i]);
        }
        s.any(s.or(s.gt_f32(s.splat_f32(low), lowest), s.gt_f32(highest, s.splat_f32(high))))
    }
}
