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
//! # Words of 32 bits
//!
//! A word is its high half times 2^16 plus its low half, and so is each moment. Bytes are widened as
//! they are loaded.
//!
//! # Order of work
//!
//! A period is some leaps of full length and one of the rest. For a batch of periods, the moments
//! are computed first, in vectors, and then applied, in scalars and a channel at a time. Each of
//! those loops has nothing to decide, and keeps what it needs in the CPU's registers. Where all
//! leaps have one length, as in doppler's CIC or at a short period, one loop has room for both: it applies the
//! leap before the one that it measures, so that both kinds of unit are busy.

mod clock;
mod moments;
mod pairs;
mod phases;
mod tables;

pub(crate) use clock::Clock;
pub(crate) use moments::{ZIPPED, zipped_moments};
pub(crate) use pairs::comb_pairs;
pub(crate) use phases::Phases;
pub(crate) use tables::multichoose;

use crate::buffer::Src;
use crate::simd::Simd;
use crate::tile::{CIC_MOMENTS, Tile};
use bytemuck::Pod;
use moments::Moments;
use tables::{CARRIES, LAG, REDUCED_ROW, STAGE_3_EXCESS, carries, lags, longest_leap, row_of};

pub(crate) const MAX_STAGES: usize = 8;
/// Below this, stepping is cheaper than leaping.
const MIN_LEAP: usize = 12;
/// The same for 32-bit words.
const MIN_WIDE_LEAP: usize = 32;
/// The most leaps whose moments are computed together.
const MAX_BATCH: usize = 32;

/// Passes `sum` through a cascade of combs, each of which subtracts its previous input.
#[inline(always)]
pub(crate) fn comb(delays: &mut [u64], sum: u64) -> u64 {
    delays.iter_mut().fold(sum, |sum, delay| sum.wrapping_sub(core::mem::replace(delay, sum)))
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

/// Stretches of equal length, one after another.
#[derive(Clone, Copy)]
struct Stretches {
    count: usize,
    /// The leaps of full length in each, and the samples left for a shorter one.
    full: usize,
    rest: usize,
    /// Whether each ends at an output.
    are_periods: bool,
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

    /// [`Self::step_into`] in leaps, for what it can take from the front of `input`. Words of up to
    /// 16 bits pass through `decode` on their way.
    #[inline(always)]
    pub(crate) fn leap_through<S: Simd, W: Pod>(
        &mut self,
        s: S,
        input: &mut Src<[W; C]>,
        decode: impl Fn(S::V) -> S::V,
        clock: &mut Clock,
        sums: &mut [[u64; C]],
    ) -> usize {
        let (whole, unit, is_wide) = (*input, S::LANES_16 / C, size_of::<W>() == 4);
        let least = if is_wide { MIN_WIDE_LEAP } else { MIN_LEAP };
        // In the narrowest registers, wide words take longer to leap over than to step through.
        if (clock.ratio as usize) < least || whole.len() < 2 * least || (is_wide && S::BYTES == 16)
        {
            return 0;
        }
        let group_iq = s.iq_grouper();
        let (leapt, written) = if is_wide {
            let split_iq = s.iq_splitter();
            // Real words must stay in order, and grouping them again undoes it.
            let split = core::convert::identity(
                #[inline(always)]
                |words| match split_iq(words) {
                    [low, high] if C == 1 => [group_iq(low), group_iq(high)],
                    halves => halves,
                },
            );
            let moments = core::convert::identity(
                #[inline(always)]
                |at, len| moments::of_wide::<S, N, C>(s, split, whole.skip(at).cast(), len),
            );
            self.leap_over(whole.len(), unit, clock, sums, moments)
        } else {
            let prepare = core::convert::identity(
                #[inline(always)]
                |words| if C == 2 { group_iq(decode(words)) } else { decode(words) },
            );
            let moments = core::convert::identity(
                #[inline(always)]
                |at, len| moments::of(s, prepare, whole.skip(at), len),
            );
            self.leap_over(whole.len(), unit, clock, sums, moments)
        };
        input.take(leapt);
        written
    }

    /// Leaps over as many of `len` samples as it can, which are fewer than 2^32, and returns how many, and how many `sums` it
    /// wrote. `moments(at, len)` gives a leap's, and may read on to a whole number of `unit`s.
    #[inline(always)]
    fn leap_over<M: Pod + Into<i64>>(
        &mut self,
        len: usize,
        unit: usize,
        clock: &mut Clock,
        sums: &mut [[u64; C]],
        mut moments: impl FnMut(usize, usize) -> Moments<N, M>,
    ) -> (usize, usize) {
        const { assert!(OFFSET == 0 || !lags(N), "an offset would have to lag too") };
        let len = if unit > Self::LEAP { len.saturating_sub(unit) } else { len };
        let (ratio, mut at, mut written) = (clock.ratio as usize, 0, 0);
        let mut batch = Tile::<CIC_MOMENTS>::new();
        let most = MAX_BATCH.min(CIC_MOMENTS / size_of::<Moments<N, M>>());
        let batch = batch.zeroed::<Moments<N, M>>(most.min(2 * (len / Self::LEAP) + 1));
        self.shift_if_lagging(const { &carries(-LAG) });
        while len - at >= unit {
            let left = len - at;
            let stretch = clock.until_output().min(left / unit * unit).min(most * Self::LEAP);
            let mut count = 1;
            if stretch == ratio {
                let after_first = (left - ratio.next_multiple_of(unit)) as u32 / clock.ratio;
                count += after_first as usize;
                if ratio < Self::LEAP {
                    let next = core::convert::identity(
                        #[inline(always)]
                        || {
                            at += ratio;
                            moments(at - ratio, ratio)
                        },
                    );
                    written += self.leap_evenly(ratio, count, clock, &mut sums[written..], next);
                    continue;
                }
                count = count.min(most / ratio.div_ceil(Self::LEAP));
            }
            let (full, rest) = (stretch / Self::LEAP, stretch % Self::LEAP);
            let stretches = Stretches { count, full, rest, are_periods: clock.tick(stretch) };

            // The same work twice over, since a constant length unrolls.
            let (full_leaps, rests) = batch.split_at_mut(count * full);
            let (mut start, mut left_in_stretch) = (at, full);
            for leap in &mut *full_leaps {
                *leap = moments(start, Self::LEAP);
                (start, left_in_stretch) = (start + Self::LEAP, left_in_stretch - 1);
                if left_in_stretch == 0 {
                    (start, left_in_stretch) = (start + rest, full);
                }
            }
            let rests = &mut rests[..if rest > 0 { count } else { 0 }];
            for (index, leap) in rests.iter_mut().enumerate() {
                *leap = moments(at + index * stretch + full * Self::LEAP, rest);
            }
            for channel in 0..C {
                self.apply(channel, stretches, full_leaps, rests, &mut sums[written..]);
            }
            at += count * stretch;
            written += if stretches.are_periods { count } else { 0 };
        }
        self.shift_if_lagging(const { &carries(LAG) });
        (at, written)
    }

    /// Makes `count` leaps of `len`, one at least, and returns how many `sums` it wrote. The ratio
    /// and the phase are multiples of `len`. `moments` gives each leap's in turn.
    #[inline(always)]
    pub(crate) fn leap_evenly<M: Pod + Into<i64>>(
        &mut self,
        len: usize,
        count: usize,
        clock: &mut Clock,
        sums: &mut [[u64; C]],
        mut moments: impl FnMut() -> Moments<N, M>,
    ) -> usize {
        let mut measured = [[M::zeroed(); 2]; N];
        // Kept in memory, where scalars read it for less than from a vector.
        let measured = core::hint::black_box(&mut measured);
        let (mut room, mut until_output) = (sums.iter_mut(), clock.until_output());
        for turn in 0..=count {
            let next = if turn < count { moments() } else { *measured };
            if turn > 0 {
                for (channel, stages) in self.registers.iter_mut().enumerate() {
                    Self::leap(stages, measured, channel, len);
                }
                until_output -= len;
                if until_output == 0 {
                    *room.next().expect("there is room for each output") =
                        self.registers.each_ref().map(Self::output);
                    until_output = clock.ratio as usize;
                }
            }
            *measured = next;
        }
        clock.phase = clock.ratio - until_output as u32;
        let unused = room.len();
        sums.len() - unused
    }

    /// The last stage, between leaps.
    #[inline(always)]
    fn output(stages: &[u64; N]) -> u64 {
        if lags(N) { look_ahead(stages, const { &carries(LAG) }) } else { stages[N - 1] }
    }

    #[inline(always)]
    fn shift_if_lagging(&mut self, carries: &[u64; MAX_STAGES]) {
        for stages in self.registers.iter_mut().filter(|_| lags(N)) {
            for j in (0..N).rev() {
                stages[j] = look_ahead(&stages[..=j], carries);
            }
        }
    }

    /// Makes one channel's leaps.
    #[inline(always)]
    fn apply<M: Pod + Into<i64>>(
        &mut self,
        channel: usize,
        Stretches { count, full, rest, are_periods }: Stretches,
        full_leaps: &[Moments<N, M>],
        rests: &[Moments<N, M>],
        sums: &mut [[u64; C]],
    ) {
        let (mut stages, mut unused) = (self.registers[channel], [[0; C]]);
        let sums = if are_periods { &mut sums[..count] } else { &mut unused };
        let (mut leaps, mut rests) = (full_leaps, rests.iter());
        for sum in sums {
            for moments in leaps.split_off(..full).unwrap_or_default() {
                Self::leap(&mut stages, moments, channel, Self::LEAP);
            }
            if let Some(moments) = rests.next() {
                Self::leap(&mut stages, moments, channel, rest);
            }
            sum[channel] = Self::output(&stages);
        }
        self.registers[channel] = stages;
    }

    #[inline(always)]
    fn leap<M: Pod + Into<i64>>(
        stages: &mut [u64; N],
        moments: &Moments<N, M>,
        channel: usize,
        len: usize,
    ) {
        let moment = |j: usize| match C {
            2 => moments[j][channel].into(),
            _ => moments[j][0].into() + moments[j][1].into(),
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

impl<const C: usize, const OFFSET: u64> Integrators<4, C, OFFSET> {
    /// The registers after this many samples of zero, up to 2^15.
    #[inline(always)]
    pub(crate) fn after_silence(&self, samples: usize) -> Self {
        let (mut after, carries) = (Self { ..*self }, tables::short_carries(samples as u64));
        for stages in &mut after.registers {
            for j in (0..4).rev() {
                stages[j] = look_ahead(&stages[..=j], &carries)
                    .wrapping_add(OFFSET.wrapping_mul(carries[j]));
            }
        }
        after
    }
}
