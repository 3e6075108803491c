//! The integrator cascade that both CICs share.
//!
//! # Stepping
//!
//! Stage 0 adds up the samples, and each later stage adds up the one before it. From zeros, the
//! samples 5, 7, 2 leave these in three stages:
//!
//! ```text
//! sample   stage 0   stage 1   stage 2
//!    5         5         5         5
//!    7        12        17        22
//!    2        14        31        53
//! ```
//!
//! That is an addition for each stage and sample, and each waits for the last.
//!
//! # Leaping
//!
//! The last row is also three weighted sums of the samples: 14 = 5 + 7 + 2, 31 = 3 x 5 + 2 x 7 + 2
//! and 53 = 6 x 5 + 3 x 7 + 2. In stage j, a sample with `a` later ones has the weight
//! C(a + j, j). Call such a sum the stage's *moment*. It is a dot product, which vectors are good at.
//!
//! Registers that did not start at zero add to this, since the cascade is linear. Over L samples,
//! the old value of stage j - d reaches stage j with the weight C(L + d - 1, d), its *carry*. So:
//!
//! ```text
//! for each leap of L samples:
//!     for j from the last stage down to 0:
//!         stage[j] += moment[j] + carry[1] stage[j - 1] + ... + carry[j] stage[0]
//! ```
//!
//! The registers come out exactly as if stepped. A constant offset in the input acts as a stage -1.
//! A leap stops wherever an output is due, and otherwise is as long as the weights allow: 64
//! samples with up to four stages, 32 with five or six, and 16 beyond.
//!
//! # Keeping the weights small
//!
//! The vector multiply-add takes 16-bit weights and gives 32-bit sums. With 16-bit samples, each
//! weight must be below 2^15 and their magnitudes must total less than 2^16.
//!
//! Stage 3's weights over 64 samples, (a + 1)(a + 2)(a + 3) / 6, reach 45760 and total 766480. But
//! any cubic with the same leading term would do as well, since the two differ by multiples of the
//! lower stages' weights, whose moments are at hand. The cubic with the least total has Chebyshev's
//! roots: the middle of the leap, and 32 / sqrt 2 or about 23 samples to each side. Multiplying out,
//!
//! ```text
//! C(a + 3, 3) = (a - 8)(a - 31)(a - 54) / 6  +  2640  -  440 C(a + 1, 1)  +  33 C(a + 2, 2)
//! ```
//!
//! (at a = 0: 1 = -2232 + 2640 - 440 + 33). The *reduced* cubic totals 43736, and the leap adds back
//! `[2640, -440, 33]` times the moments of stages 0, 1 and 2.
//!
//! With more stages those corrections would outnumber the carries. So from five stages on, the
//! registers *lag*: they hold what they would have held 18 samples ago, had the input been silent
//! since. That only replaces `a` with a - 18, which puts every stage's roots near the middle of the
//! leap, and changes no carry. An output looks 18 samples ahead again.
//!
//! # Order of work
//!
//! The moments of a batch of leaps are computed first, in vectors, and then applied, in scalars, so
//! that the scalar code never waits for a vector's total.

mod clock;
mod tables;

pub(crate) use clock::Clock;
pub(crate) use tables::multichoose;

use crate::buffer::Src;
use crate::simd::Simd;
use bytemuck::Pod;
use tables::{CARRIES, LAG, REDUCED_ROW, STAGE_3_EXCESS, carries, lags, longest_leap, row_of};

pub(crate) const MAX_STAGES: usize = 8;
/// Below this, stepping is cheaper than leaping.
const MIN_LEAP: usize = 8;
/// Leaps whose moments are computed together.
const BATCH: usize = 16;

/// Passes `sum` through a cascade of combs, each of which subtracts its previous input.
#[inline(always)]
pub(crate) fn comb(delays: &mut [u64], sum: u64) -> u64 {
    delays.iter_mut().fold(sum, |sum, delay| sum.wrapping_sub(core::mem::replace(delay, sum)))
}

/// [`comb`] on each of `sums`, in place. The compiler runs I and Q in the halves of a register.
#[inline(always)]
pub(crate) fn comb_each<'a, const N: usize, const C: usize>(
    mut stored: [&mut [u64; N]; C],
    sums: impl Iterator<Item = &'a mut [u64; C]>,
) {
    let mut delays: [[u64; N]; C] = core::array::from_fn(|channel| *stored[channel]);
    for sum in sums {
        *sum = core::array::from_fn(|channel| comb(&mut delays[channel], sum[channel]));
    }
    for (stored, delays) in stored.iter_mut().zip(delays) {
        **stored = delays;
    }
}

/// Adds `value` to a cascade of integrators: each stage gains the already updated one before it.
#[inline(always)]
pub(crate) fn integrate(stages: &mut [u64], value: u64) -> u64 {
    stages.iter_mut().fold(value, |carry, stage| {
        *stage = stage.wrapping_add(carry);
        *stage
    })
}

/// What the last of `stages` holds after the silence that has these carries.
#[inline(always)]
pub(crate) fn look_ahead(stages: &[u64], carries: &[u64; MAX_STAGES]) -> u64 {
    let (&last, earlier) = stages.split_last().expect("there is at least one stage");
    let terms = earlier.iter().rev().zip(carries);
    terms.fold(last, |sum, (stage, &carry)| sum.wrapping_add(stage.wrapping_mul(carry)))
}

/// The last of `stages` as it would be after `samples` of silence, or before if that is negative.
pub(crate) fn extrapolate(stages: &[u64], samples: i64) -> u64 {
    look_ahead(stages, &carries(samples))
}

/// `N` wrapping integrators for each of `C` channels, which add `OFFSET` to every sample.
pub(crate) struct Integrators<const N: usize, const C: usize, const OFFSET: u64> {
    pub registers: [[u64; N]; C],
}

/// One leap's moments. Each is a pair: I and Q, or the two parts of a real signal's.
type Moments<const N: usize> = [[i32; 2]; N];

struct Batch<const N: usize> {
    moments: [Moments<N>; BATCH],
    lengths: [u8; BATCH],
    /// A bit for each leap that ends at an output.
    outputs: u32,
    len: usize,
}

impl<const N: usize, const C: usize, const OFFSET: u64> Integrators<N, C, OFFSET> {
    const LEAP: usize = longest_leap(N);

    /// Each channel's last stage.
    #[inline(always)]
    pub(crate) fn last(&self) -> [u64; C] {
        core::array::from_fn(|channel| self.registers[channel][N - 1])
    }

    /// The specification.
    #[inline(always)]
    pub(crate) fn step(&mut self, sample: [i64; C]) {
        for (stages, value) in self.registers.iter_mut().zip(sample) {
            integrate(stages, OFFSET.wrapping_add_signed(value));
        }
    }

    /// Steps through `input`, and calls `emit` with [`Self::last`] whenever an output is due.
    #[inline(always)]
    pub(crate) fn step_through<T: Pod + Into<i64>>(
        &mut self,
        mut input: Src<[T; C]>,
        clock: &mut Clock,
        mut emit: impl FnMut([u64; C]),
    ) {
        while !input.is_empty() {
            let samples = input.take(clock.until_output());
            for at in 0..samples.len() {
                self.step(samples.load::<[T; C]>(at).map(Into::into));
            }
            if clock.tick(samples.len()) {
                emit(self.last());
            }
        }
    }

    /// [`Self::step_through`] into the front of `sums`. It returns how many it wrote.
    #[inline(always)]
    pub(crate) fn step_into<T: Pod + Into<i64>>(
        &mut self,
        input: Src<[T; C]>,
        clock: &mut Clock,
        sums: &mut [[u64; C]],
    ) -> usize {
        let mut written = 0;
        self.step_through(
            input,
            clock,
            #[inline(always)]
            |last| {
                sums[written] = last;
                written += 1;
            },
        );
        written
    }

    /// [`Self::step_into`], in leaps.
    #[inline(always)]
    pub(crate) fn leap_through<S: Simd>(
        &mut self,
        s: S,
        mut input: Src<[i16; C]>,
        clock: &mut Clock,
        sums: &mut [[u64; C]],
    ) -> usize {
        const { assert!(OFFSET == 0 || !lags(N), "an offset would have to lag too") };
        let (register, mut written) = (S::LANES_16 / C, 0);
        if clock.ratio as usize >= MIN_LEAP && input.len() >= register.max(2 * MIN_LEAP) {
            let mut batch =
                Batch { moments: [[[0; 2]; N]; BATCH], lengths: [0; BATCH], outputs: 0, len: 0 };
            self.shift_if_lagging(const { &carries(-LAG) });
            while input.len() >= register {
                Self::measure(s, &mut input, clock, &mut batch);
                for channel in 0..C {
                    self.apply(&batch, channel, &mut sums[written..]);
                }
                written += batch.outputs.count_ones() as usize;
            }
            self.shift_if_lagging(const { &carries(LAG) });
        }
        written + self.step_into(input, clock, &mut sums[written..])
    }

    #[inline(always)]
    fn shift_if_lagging(&mut self, carries: &[u64; MAX_STAGES]) {
        for stages in self.registers.iter_mut().filter(|_| lags(N)) {
            for j in (0..N).rev() {
                stages[j] = look_ahead(&stages[..=j], carries);
            }
        }
    }

    /// Fills `batch` from the front of `input`.
    #[inline(always)]
    fn measure<S: Simd>(s: S, input: &mut Src<[i16; C]>, clock: &mut Clock, batch: &mut Batch<N>) {
        let (register, group_iq) = (S::LANES_16 / C, s.iq_grouper());
        let (mut leaps, mut outputs) = (0, 0);
        // A leap reads whole registers, even if it ends inside the last.
        while leaps < BATCH && input.len() >= register {
            let mut len = Self::LEAP;
            // The same work twice over: a constant length unrolls.
            if clock.until_output() >= len && input.len() >= len.max(register) {
                batch.moments[leaps] = Self::moments(s, group_iq, *input, len);
            } else {
                len = clock.until_output().min(len).min(input.len() / register * register);
                batch.moments[leaps] = Self::moments(s, group_iq, *input, len);
            }
            input.take(len);
            batch.lengths[leaps] = len as u8;
            outputs |= u32::from(clock.tick(len)) << leaps;
            leaps += 1;
        }
        (batch.len, batch.outputs) = (leaps, outputs);
    }

    /// Each stage's moment over the first `len` samples.
    #[inline(always)]
    fn moments<S: Simd>(
        s: S,
        group_iq: impl Fn(S::V) -> S::V,
        input: Src<[i16; C]>,
        len: usize,
    ) -> Moments<N> {
        let registers = (len * C).div_ceil(S::LANES_16);
        let (mut sums, codes) = ([[s.splat_i32(0); 4]; MAX_STAGES / 4], s.view(input, registers));
        let rows: [_; N] = core::array::from_fn(
            #[inline(always)]
            |stage| s.view(tables::weights::<C>(row_of(N, stage, len), len), registers),
        );
        for at in 0..registers {
            let codes = if C == 2 { group_iq(codes.load(at)) } else { codes.load(at) };
            for (sum, row) in sums.as_flattened_mut().iter_mut().zip(&rows) {
                *sum = s.add_i32(*sum, s.madd_i16(codes, row.load(at)));
            }
        }
        let totals = [s.total_iq(sums[0]), s.total_iq(sums[1])];
        Src::from(totals.as_flattened()).load(0)
    }

    /// Makes one channel's leaps. Alone, it can keep its stages in the CPU's registers.
    #[inline(always)]
    fn apply(&mut self, batch: &Batch<N>, channel: usize, sums: &mut [[u64; C]]) {
        let (mut stages, mut outputs, mut written) = (self.registers[channel], batch.outputs, 0);
        for (moments, &len) in batch.moments[..batch.len].iter().zip(&batch.lengths) {
            if usize::from(len) == Self::LEAP {
                Self::leap(&mut stages, moments, channel, Self::LEAP);
            } else {
                Self::leap(&mut stages, moments, channel, usize::from(len) % Self::LEAP);
            }
            if outputs & 1 != 0 {
                let ahead = look_ahead(&stages, const { &carries(LAG) });
                sums[written][channel] = if lags(N) { ahead } else { stages[N - 1] };
                written += 1;
            }
            outputs >>= 1;
        }
        self.registers[channel] = stages;
    }

    #[inline(always)]
    fn leap(stages: &mut [u64; N], moments: &Moments<N>, channel: usize, len: usize) {
        let moment = |j: usize| match moments[j] {
            pair if C == 2 => i64::from(pair[channel]),
            [first, second] => i64::from(first.wrapping_add(second)),
        };
        // Last stage first, so that the earlier ones still hold their old values.
        for j in (0..N).rev() {
            let mut gain = (OFFSET * CARRIES[len][j]).wrapping_add_signed(moment(j));
            if row_of(N, j, len) == REDUCED_ROW {
                for (lower, excess) in STAGE_3_EXCESS.into_iter().enumerate() {
                    gain = gain.wrapping_add_signed(excess * moment(lower));
                }
            }
            stages[j] = look_ahead(&stages[..=j], &CARRIES[len]).wrapping_add(gain);
        }
    }
}
