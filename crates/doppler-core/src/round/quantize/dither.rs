//! [`Quantize`] with dither.

use super::{Code, Quantize};
use crate::buffer::Src;
use crate::kernel::{Stream, compiled_loop};
use crate::simd::Simd;
use crate::wire::Float;

/// Triangular noise within ±1: the sum of the two halves of a SplitMix64 output.
#[inline(always)]
pub(super) fn next_dither(state: &mut u64) -> f64 {
    *state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let mixed = (*state ^ (*state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    let mixed = mixed ^ (mixed >> 31);
    (f64::from(mixed as i32) + f64::from((mixed >> 32) as i32) + 1.0) / (1u64 << 32) as f64
}

impl Quantize {
    /// Returns the generator's new state.
    #[inline(always)]
    pub(super) fn dithered_vectors<S: Simd, I: Float, O: Code>(
        &mut self,
        _: S,
        mut state: u64,
        stream: &mut Stream<Src<I>, O>,
    ) -> u64 {
        compiled_loop(
            stream,
            #[inline(always)]
            |x| O::from_signed(self.apply(x.into(), next_dither(&mut state))),
        );
        state
    }
}
