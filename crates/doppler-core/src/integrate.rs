//! The integrator cascade that both CICs share.
//!
//! Integrators are linear, so they can leap over L samples at once. With C the binomial
//! coefficient, stage j (from 0) gains
//!
//! - its *moment*: each sample times C(a + j, j), where a is the number of later samples, and
//! - C(L + d - 1, d) times the old value of stage j - d, for each d from 1.
//!
//! A constant offset in the input acts as a stage -1. For short leaps a moment is a 16-bit
//! multiply-add that fits 32 bits, and the registers come out exactly as if stepped one by one.
//!
//! The moments of many leaps are computed first, in vectors, and then applied, in scalars. Doing
//! both for each leap in turn took twice as long: the scalar code waited on the vectors' totals.

mod outputs;
mod tables;

pub(crate) use outputs::{Clock, Sums, comb};
pub(crate) use tables::binomial;

use crate::buffer::Src;
use crate::simd::Simd;
use bytemuck::Pod;
use tables::{CARRIES, MAX_LEAP, REDUCED_ROW, STAGE_3_EXCESS, WEIGHTS, longest_leap, row_of};

pub(crate) const MAX_STAGES: usize = 8;
/// Below this, stepping is cheaper than leaping.
const MIN_LEAP: usize = 8;
/// Leaps whose moments are computed together.
const BATCH: usize = 32;

/// `N` wrapping integrators each for I and Q, which add `OFFSET` to every sample.
pub(crate) struct Integrators<const N: usize, const OFFSET: u64> {
    pub registers: [[u64; N]; 2],
}

impl<const N: usize, const OFFSET: u64> Integrators<N, OFFSET> {
    const LEAP: usize = longest_leap(N);

    /// The last stage's I and Q.
    #[inline(always)]
    pub(crate) fn last(&self) -> [u64; 2] {
        [self.registers[0][N - 1], self.registers[1][N - 1]]
    }

    /// The specification: each stage gains the already updated stage before it.
    #[inline(always)]
    pub(crate) fn step(&mut self, sample: [i64; 2]) {
        for (stages, value) in self.registers.iter_mut().zip(sample) {
            let mut carry = OFFSET.wrapping_add_signed(value);
            for stage in stages {
                *stage = stage.wrapping_add(carry);
                carry = *stage;
            }
        }
    }

    /// Steps through `input`, and calls `emit` with [`Self::last`] whenever an output is due.
    #[inline(always)]
    pub(crate) fn step_through<T: Pod + Into<i64>>(
        &mut self,
        mut input: Src<[T; 2]>,
        clock: &mut Clock,
        mut emit: impl FnMut([u64; 2]),
    ) {
        while !input.is_empty() {
            let samples = input.take(clock.until_output());
            for at in 0..samples.len() {
                let [re, im]: [T; 2] = samples.load(at);
                self.step([re.into(), im.into()]);
            }
            if clock.tick(samples.len()) {
                emit(self.last());
            }
        }
    }

    /// [`Self::step_through`], in leaps.
    #[inline(always)]
    pub(crate) fn leap_through<S: Simd>(
        &mut self,
        s: S,
        mut input: Src<[i16; 2]>,
        clock: &mut Clock,
        mut emit: impl FnMut([u64; 2]),
    ) {
        let mut batch = [[[0; 2]; N]; BATCH];
        while clock.ratio as usize >= MIN_LEAP {
            let leaps = if clock.is_on_grid(Self::LEAP) {
                self.equal_leaps(s, Self::LEAP, &mut batch, &mut input, clock, &mut emit)
            } else if clock.is_on_grid(Self::LEAP / 2) && clock.ratio as usize == Self::LEAP / 2 {
                self.equal_leaps(s, Self::LEAP / 2, &mut batch, &mut input, clock, &mut emit)
            } else {
                0
            };
            if leaps == 0 && self.any_leaps(s, &mut batch, &mut input, clock, &mut emit) == 0 {
                break;
            }
        }
        self.step_through(input, clock, emit);
    }

    /// Makes a batch of leaps of one constant length, and returns how many. With nothing to decide
    /// between them, each channel can keep its stages in the CPU's registers throughout.
    #[inline(always)]
    fn equal_leaps<S: Simd>(
        &mut self,
        s: S,
        len: usize,
        batch: &mut [[[i32; 2]; N]; BATCH],
        input: &mut Src<[i16; 2]>,
        clock: &mut Clock,
        emit: &mut impl FnMut([u64; 2]),
    ) -> usize {
        let (mut leaps, group_iq) = (0, s.iq_grouper());
        while leaps < BATCH && input.len() >= len.max(S::LANES_32) {
            batch[leaps] = Self::moments(s, group_iq, *input, len);
            input.take(len);
            leaps += 1;
        }
        let mut lasts = [[0; BATCH]; 2];
        for (channel, lasts) in lasts.iter_mut().enumerate() {
            let mut stages = self.registers[channel];
            for (moments, last) in batch[..leaps].iter().zip(lasts) {
                Self::leap(&mut stages, moments, channel, len);
                *last = stages[N - 1];
            }
            self.registers[channel] = stages;
        }
        let mut done = 0;
        if clock.ratio as usize == len {
            (0..leaps).for_each(|at| emit([lasts[0][at], lasts[1][at]]));
            done = leaps;
        }
        while done < leaps {
            let more = (clock.until_output() / len).min(leaps - done);
            done += more;
            if clock.tick(more * len) {
                emit([lasts[0][done - 1], lasts[1][done - 1]]);
            }
        }
        leaps
    }

    /// Makes a batch of leaps that stop at each output, and returns how many.
    #[inline(always)]
    fn any_leaps<S: Simd>(
        &mut self,
        s: S,
        batch: &mut [[[i32; 2]; N]; BATCH],
        input: &mut Src<[i16; 2]>,
        clock: &mut Clock,
        emit: &mut impl FnMut([u64; 2]),
    ) -> usize {
        let (mut ahead, mut leaps) = (*clock, 0);
        let (mut lengths, group_iq) = ([0u8; BATCH], s.iq_grouper());
        while leaps < BATCH {
            // A leap reads whole registers, even if it ends inside the last.
            let len =
                ahead.until_output().min(Self::LEAP).min(input.len() / S::LANES_32 * S::LANES_32);
            if len == 0 {
                break;
            }
            (batch[leaps], lengths[leaps]) = (Self::moments(s, group_iq, *input, len), len as u8);
            input.take(len);
            ahead.tick(len);
            leaps += 1;
        }
        for (moments, len) in batch[..leaps].iter().zip(lengths) {
            for (channel, stages) in self.registers.iter_mut().enumerate() {
                Self::leap(stages, moments, channel, len.into());
            }
            if clock.tick(len.into()) {
                emit(self.last());
            }
        }
        leaps
    }

    /// Each stage's moment, for I and Q, over the first `len` samples.
    #[inline(always)]
    fn moments<S: Simd>(
        s: S,
        group_iq: impl Fn(S::V) -> S::V,
        input: Src<[i16; 2]>,
        len: usize,
    ) -> [[i32; 2]; N] {
        let (skipped, mut sums) = (MAX_LEAP - len, [[s.splat_i32(0); 4]; MAX_STAGES / 4]);
        for at in (0..len.div_ceil(S::LANES_32)).map(|register| register * S::LANES_32) {
            let codes = group_iq(input.load(at));
            for (stage, sum) in sums.as_flattened_mut()[..N].iter_mut().enumerate() {
                let row = row_of(stage, len);
                let weights = Src::from(&WEIGHTS.0[skipped % 2][row][..]).load((skipped + at) / 2);
                *sum = s.add_i32(*sum, s.madd_i16(codes, weights));
            }
        }
        let totals = [s.total_iq(sums[0]), s.total_iq(sums[1])];
        Src::from(totals.as_flattened()).load(0)
    }

    #[inline(always)]
    fn leap(stages: &mut [u64; N], moments: &[[i32; 2]; N], channel: usize, len: usize) {
        let (carries, moment) = (&CARRIES[len], |j: usize| i64::from(moments[j][channel]));
        // Last stage first, so that the earlier ones still hold their old values.
        for j in (0..N).rev() {
            let mut gain = (OFFSET * carries[j]).wrapping_add_signed(moment(j));
            for d in 1..=j {
                gain = gain.wrapping_add(stages[j - d].wrapping_mul(carries[d - 1]));
                if row_of(j, len) == REDUCED_ROW {
                    gain = gain.wrapping_add_signed(STAGE_3_EXCESS[d - 1] * moment(d - 1));
                }
            }
            stages[j] = stages[j].wrapping_add(gain);
        }
    }
}
