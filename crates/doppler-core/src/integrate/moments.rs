//! The vector half of a [look-ahead update](super::look_ahead): its moments.

use super::tables::{self, ZIPPED, row_of};
use crate::Complex32;
use crate::buffer::Src;
use crate::simd::Simd;
use bytemuck::Pod;

/// The moments of four stages, each for I and for Q. A real signal's are in I's place.
pub(crate) type Moments = [[i32; 2]; 4];

/// What the vectors have measured of one update.
pub(crate) trait Measured: Copy {
    const ZERO: Self;

    fn moment(&self, stage: usize, channel: usize) -> i64;
}

impl Measured for Moments {
    const ZERO: Self = [[0; 2]; 4];

    #[inline(always)]
    fn moment(&self, stage: usize, channel: usize) -> i64 {
        self[stage][channel].into()
    }
}

/// The moments of up to eight stages.
type Both = [Moments; 2];

/// The moments of the first `len` samples of `input`, which are signed once the bits of `flip` are
/// inverted. It reads on to a whole register.
#[inline(always)]
pub(crate) fn of_narrow<S: Simd, W: Pod, const N: usize, const C: usize>(
    s: S,
    (group_iq, flip): (impl Fn(S::V) -> S::V, S::V),
    input: Src<[W; C]>,
    len: usize,
) -> Both {
    let registers = (len * C).div_ceil(S::LANES_16);
    let (words, rows) = (input.cast::<W>(), weights::<S, N, C>(s, len, registers));
    assert!(words.len() >= registers * S::LANES_16);
    let words = { words }.take(registers * S::LANES_16);
    let [moments] = dot_products::<S, N, C, 1>(
        s,
        registers,
        #[inline(always)]
        |at| {
            let codes = s.load_as_i16(words.skip(at * S::LANES_16));
            let codes = if size_of::<W>() == 1 { s.xor(codes, flip) } else { codes };
            [if C == 2 { group_iq(codes) } else { codes }]
        },
        #[inline(always)]
        |stage, at| rows[stage].load(at),
    );
    moments
}

/// [`of_narrow`] for the low and the high halves of 32-bit words, which [`join_halves`] puts
/// together. `split` parts them.
#[inline(always)]
pub(crate) fn of_wide<S: Simd, const N: usize, const C: usize>(
    s: S,
    (group_iq, split): (impl Fn(S::V) -> S::V, impl Fn([S::V; 2]) -> [S::V; 2]),
    input: Src<[i32; C]>,
    len: usize,
) -> [Both; 2] {
    let registers = (len * C).div_ceil(S::LANES_16);
    let (input, rows) = (s.view(input, 2 * registers), weights::<S, N, C>(s, len, registers));
    dot_products::<S, N, C, 2>(
        s,
        registers,
        #[inline(always)]
        |at| {
            let [low, high] = split(input.load(2 * at));
            // Real words must stay in order, and grouping them again undoes what `split` did.
            let [low, high] = if C == 1 { [group_iq(low), group_iq(high)] } else { [low, high] };
            // The multiply-add is signed, so the low half goes in less 2^15.
            [s.xor(low, s.splat_i16(i16::MIN)), high]
        },
        #[inline(always)]
        |stage, at| rows[stage].load(at),
    )
}

/// The moment of whole 32-bit words in `stage`, one of `stages`, from those of their halves.
#[inline(always)]
pub(crate) fn join_halves(low: i32, high: i32, stages: usize, stage: usize, len: usize) -> i64 {
    let total_weight = tables::TOTALS[len][row_of(stages, stage, len)];
    (i64::from(high) << 16) + i64::from(low) + (i64::from(total_weight) << 15)
}

/// Each stage's weights for an update of `len`.
#[inline(always)]
fn weights<S: Simd, const N: usize, const C: usize>(
    s: S,
    len: usize,
    registers: usize,
) -> [Src<'static, S::V>; N] {
    let mut rows = [s.view(tables::weights::<C>(row_of(N, 0, len), len), registers); N];
    for (stage, row) in rows.iter_mut().enumerate() {
        *row = s.view(tables::weights::<C>(row_of(N, stage, len), len), registers);
    }
    rows
}

/// The two registers of floats whose [zipped](Simd::zip_i32) codes are register `at` of an update.
/// They lie [`ZIPPED`] samples apart, and unlike neighbours need no shuffle across a register.
#[inline(always)]
pub(crate) fn floats_to_zip<S: Simd>(block: Src<Complex32>, at: usize) -> [S::V; 2] {
    let sample = at * S::LANES_32 / 2;
    let sample = sample + sample / ZIPPED * ZIPPED;
    [block.load(sample), block.load(sample + ZIPPED)]
}

/// The moments of 32 or 64 complex samples, given each register of their zipped codes.
#[inline(always)]
pub(crate) fn of_zipped<S: Simd>(s: S, len: usize, mut zip: impl FnMut(usize) -> S::V) -> Moments {
    let [[moments, _]] = dot_products::<S, 4, 2, 1>(
        s,
        len / S::LANES_32,
        #[inline(always)]
        |at| [zip(at)],
        #[inline(always)]
        |stage, at| tables::zipped_weights(row_of(4, stage, len), len).load(at * S::LANES_16),
    );
    moments
}

/// The moments of `K` runs of codes, which share each load of weights.
#[inline(always)]
fn dot_products<S: Simd, const N: usize, const C: usize, const K: usize>(
    s: S,
    registers: usize,
    mut codes: impl FnMut(usize) -> [S::V; K],
    weights: impl Fn(usize, usize) -> S::V,
) -> [Both; K] {
    let mut sums = [[[s.splat_i32(0); 4]; 2]; K];
    for at in 0..registers {
        let codes = codes(at);
        for run in 0..K {
            for stage in 0..N {
                let sum = &mut sums[run][stage / 4][stage % 4];
                *sum = s.add_i32(*sum, s.madd_i16(codes[run], weights(stage, at)));
            }
        }
    }
    let mut moments = [[[[0; 2]; 4]; 2]; K];
    for run in 0..K {
        for four in 0..N.div_ceil(4) {
            moments[run][four] = s.total_iq(sums[run][four]);
            if C == 1 {
                // A real signal's even and odd lanes have come out as I and Q.
                moments[run][four] = if const { S::BYTES == size_of::<Moments>() } {
                    fold_pairs::<_, 1>(s, moments[run][four])
                } else {
                    fold_pairs::<_, 2>(s.narrow(), moments[run][four])
                };
            }
        }
    }
    moments
}

/// Adds each Q to its I, in `K` registers.
#[inline(always)]
fn fold_pairs<S: Simd, const K: usize>(s: S, moments: Moments) -> Moments {
    let mut registers: [S::V; K] = bytemuck::cast(moments);
    for pairs in &mut registers {
        *pairs = s.add_i32(*pairs, s.shr_u64(*pairs, 32));
    }
    bytemuck::cast(registers)
}
