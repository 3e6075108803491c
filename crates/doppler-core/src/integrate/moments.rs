//! The vector half of a leap: its moments.

use super::MAX_STAGES;
use super::tables::{self, row_of};
use crate::buffer::Src;
use crate::simd::Simd;

/// One leap's moments. Each is a pair: I and Q, or two parts of a real signal's.
pub(crate) type Moments<const N: usize> = [[i32; 2]; N];

/// In zipped codes, each sample shares its 32-bit lanes with the one this much later.
pub(crate) const ZIPPED: usize = 16;

/// The moments of the first `len` samples of `input`.
#[inline(always)]
pub(super) fn of<S: Simd, const N: usize, const C: usize>(
    s: S,
    group_iq: impl Fn(S::V) -> S::V,
    input: Src<[i16; C]>,
    len: usize,
) -> Moments<N> {
    let registers = (len * C).div_ceil(S::LANES_16);
    let input = s.view(input, registers);
    let rows: [_; N] = core::array::from_fn(
        #[inline(always)]
        |stage| s.view(tables::weights::<C>(row_of(N, stage, len), len), registers),
    );
    dot_products(
        s,
        registers,
        #[inline(always)]
        |at| if C == 2 { group_iq(input.load(at)) } else { input.load(at) },
        #[inline(always)]
        |stage, at| rows[stage].load(at),
    )
}

/// The four moments of 32 or 64 complex samples, for codes that are made as they are needed.
/// `zip(i)` gives the [zipped](Simd::zip_i32) codes of the samples from `i` and from `i + ZIPPED`,
/// which unlike those in memory order need no shuffle across a register.
#[inline(always)]
pub(crate) fn zipped_moments<S: Simd>(
    s: S,
    len: usize,
    mut zip: impl FnMut(usize) -> S::V,
) -> Moments<4> {
    let samples = S::LANES_32 / 2;
    dot_products(
        s,
        len / S::LANES_32,
        #[inline(always)]
        |at| zip(at * samples + at * samples / ZIPPED * ZIPPED),
        #[inline(always)]
        |stage, at| tables::zipped_weights(row_of(4, stage, len), len).load(at * S::LANES_16),
    )
}

#[inline(always)]
fn dot_products<S: Simd, const N: usize>(
    s: S,
    registers: usize,
    mut codes: impl FnMut(usize) -> S::V,
    weights: impl Fn(usize, usize) -> S::V,
) -> Moments<N> {
    let mut sums = [[s.splat_i32(0); 4]; MAX_STAGES / 4];
    for at in 0..registers {
        let codes = codes(at);
        for (stage, sum) in sums.as_flattened_mut()[..N].iter_mut().enumerate() {
            *sum = s.add_i32(*sum, s.madd_i16(codes, weights(stage, at)));
        }
    }
    let totals = [s.total_iq(sums[0]), s.total_iq(sums[1])];
    Src::from(totals.as_flattened()).load(0)
}
