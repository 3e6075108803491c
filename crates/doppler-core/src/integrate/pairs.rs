//! Combs with I and Q in the two halves of a narrow register, which halves their work.

use crate::simd::Simd;
use bytemuck::cast;

/// [`comb`](super::comb) on every `step`th of `sums`, in place.
#[inline(always)]
pub(crate) fn comb_pairs<S: Simd, const N: usize>(
    s: S,
    [re, im]: [&mut [u64; N]; 2],
    sums: &mut [[u64; 2]],
    step: usize,
) {
    let mut delays: [<S::Narrow as Simd>::V; N] = crate::array::from_fn(
        #[inline(always)]
        |stage| cast([re[stage], im[stage]]),
    );
    let mut at = 0;
    while let Some(sum) = sums.get_mut(at) {
        let mut pair = cast(*sum);
        for delay in &mut delays {
            pair = s.narrow().sub_i64(pair, core::mem::replace(delay, pair));
        }
        (*sum, at) = (cast(pair), at + step);
    }
    for (stage, pair) in delays.into_iter().enumerate() {
        [re[stage], im[stage]] = cast(pair);
    }
}
