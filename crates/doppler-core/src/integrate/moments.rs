//! The vector half of a leap: its moments.

use super::MAX_STAGES;
use super::tables::{self, row_of};
use crate::buffer::Src;
use crate::simd::Simd;
use bytemuck::Pod;

/// One leap's moments. Each is a pair: I and Q, or two parts of a real signal's.
pub(crate) type Moments<const N: usize, M = i32> = [[M; 2]; N];

/// In zipped codes, each sample shares its 32-bit lanes with the one this much later.
pub(crate) const ZIPPED: usize = 16;

/// The moments of the first `len` samples of `input`. `prepare` makes grouped codes of its words.
#[inline(always)]
pub(super) fn of<S: Simd, W: Pod, const N: usize, const C: usize>(
    s: S,
    prepare: impl Fn(S::V) -> S::V,
    input: Src<[W; C]>,
    len: usize,
) -> Moments<N> {
    let registers = (len * C).div_ceil(S::LANES_16);
    let (words, rows) = (input.cast::<W>(), weights::<S, N, C>(s, len, registers));
    assert!(words.len() >= registers * S::LANES_16);
    let words = { words }.take(registers * S::LANES_16);
    let [moments] = dot_products(
        s,
        registers,
        #[inline(always)]
        |at| [prepare(s.load_as_i16(words.skip(at * S::LANES_16)))],
        #[inline(always)]
        |stage, at| rows[stage].load(at),
    );
    moments
}

/// [`of`] for 32-bit words. Moments are linear, so each half of the words has its own.
#[inline(always)]
pub(super) fn of_wide<S: Simd, const N: usize, const C: usize>(
    s: S,
    split: impl Fn([S::V; 2]) -> [S::V; 2],
    input: Src<[i32; C]>,
    len: usize,
) -> Moments<N, i64> {
    let registers = (len * C).div_ceil(S::LANES_16);
    let (input, rows) = (s.view(input, 2 * registers), weights::<S, N, C>(s, len, registers));
    let [low, high]: [Moments<N>; 2] = dot_products(
        s,
        registers,
        #[inline(always)]
        |at| {
            // The multiply-add is signed, so the low half goes in less 2^15.
            let [low, high] = split(input.load(2 * at));
            [s.xor(low, s.splat_i16(i16::MIN)), high]
        },
        #[inline(always)]
        |stage, at| rows[stage].load(at),
    );
    let mut moments = [[0; 2]; N];
    for (at, moment) in moments.as_flattened_mut().iter_mut().enumerate() {
        // The two parts of a real signal's moment are short by that together.
        let total = if at % 2 < C { tables::TOTALS[len][row_of(N, at / 2, len)] } else { 0 };
        let (low, high) = (low.as_flattened()[at], high.as_flattened()[at]);
        *moment = (i64::from(high) << 16) + i64::from(low) + (i64::from(total) << 15);
    }
    moments
}

/// Each stage's weights for a leap of `len`.
#[inline(always)]
fn weights<S: Simd, const N: usize, const C: usize>(
    s: S,
    len: usize,
    registers: usize,
) -> [Src<'static, S::V>; N] {
    core::array::from_fn(
        #[inline(always)]
        |stage| s.view(tables::weights::<C>(row_of(N, stage, len), len), registers),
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
    let [moments] = dot_products(
        s,
        len / S::LANES_32,
        #[inline(always)]
        |at| [zip(at * samples + at * samples / ZIPPED * ZIPPED)],
        #[inline(always)]
        |stage, at| tables::zipped_weights(row_of(4, stage, len), len).load(at * S::LANES_16),
    );
    moments
}

/// The moments of `K` runs of codes, which share each load of weights.
#[inline(always)]
fn dot_products<S: Simd, const N: usize, const K: usize>(
    s: S,
    registers: usize,
    mut codes: impl FnMut(usize) -> [S::V; K],
    weights: impl Fn(usize, usize) -> S::V,
) -> [Moments<N>; K] {
    let mut sums = [[[s.splat_i32(0); 4]; MAX_STAGES / 4]; K];
    for at in 0..registers {
        for (sums, codes) in sums.iter_mut().zip(codes(at)) {
            for (stage, sum) in sums.as_flattened_mut()[..N].iter_mut().enumerate() {
                *sum = s.add_i32(*sum, s.madd_i16(codes, weights(stage, at)));
            }
        }
    }
    let mut moments = [[[0; 2]; N]; K];
    for (moments, [first, second]) in moments.iter_mut().zip(sums) {
        *moments = Src::from([s.total_iq(first), s.total_iq(second)].as_flattened()).load(0);
    }
    moments
}
