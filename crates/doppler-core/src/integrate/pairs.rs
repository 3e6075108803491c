//! Combs with I and Q in the two halves of a narrow register, which halves their work.

use crate::simd::Simd;
use bytemuck::cast;

/// [`comb`](super::comb) on each of `sums`, in place.
#[inline(always)]
pub(crate) fn comb_pairs<'a, S: Simd, const N: usize>(
    s: S,
    [re, im]: [&mut [u64; N]; 2],
    sums: impl Iterator<Item = &'a mut [u64; 2]>,
) {
    let mut delays: [<S::Narrow as Simd>::V; N] = core::array::from_fn(
        #[inline(always)]
        |stage| cast([re[stage], im[stage]]),
    );
    for sum in sums {
        let mut pair = cast(*sum);
        for delay in &mut delays {
            pair = s.narrow().sub_i64(pair, core::mem::replace(delay, pair));
        }
        *sum = cast(pair);
    }
    for (stage, pair) in delays.into_iter().enumerate() {
        [re[stage], im[stage]] = cast(pair);
    }
}
