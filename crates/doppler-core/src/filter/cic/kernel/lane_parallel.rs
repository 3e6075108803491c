//! The cascade on complex 32-bit words, for blocks of many periods.
//!
//! A register has room for one or two 64-bit IQ pairs, so as many cascades step at once, each
//! through its own segment of the block. Only the first has the state. The others start from silence,
//! a few periods early: an output depends on no more than those, so from there on theirs are right.
//!
//! ```text
//! periods   0  1  2  3  4  5  6  7  8  9  10
//! first     |------------------>|
//! second                .  .  .  |-------->|      it keeps the state
//! ```

use super::cascade::Cascade;
use crate::array::from_fn;
use crate::backend::{Backend, Task};
use crate::buffer::Src;
use crate::integrate::MAX_STAGES;
use crate::simd::{Simd, lanes};

/// The cascades in the widest register that this runs in.
const MOST: usize = 2;

impl Cascade {
    /// Filters whole periods of `codes` in lanes, and their ends by steps. It returns how many `sums`
    /// it wrote.
    #[inline(never)]
    pub(super) fn run_lane_parallel(
        &mut self,
        backend: Backend,
        mut codes: Src<i32>,
        sums: &mut [i64],
    ) -> usize {
        let (period, mut written) = (2 * self.clock.ratio as usize, 0);
        if self.clock.phase > 0 {
            written = self.run_steps(backend, codes.take(2 * self.clock.until_output()), sums);
        }
        let periods = codes.len() / period;
        if periods > 0 {
            let (input, sums) =
                (codes.take(periods * period).cast(), &mut sums[written..][..2 * periods]);
            by_stages!(self.stages, N => backend.run(Segments::<N> { cascade: self, input, sums }));
        }
        if !codes.is_empty() {
            self.run_steps(backend, codes, &mut []);
        }
        written + 2 * periods
    }
}

/// `input` starts at a period's start, and has one whole period for each sample of `sums`.
struct Segments<'a, const N: usize> {
    cascade: &'a mut Cascade,
    input: Src<'a, [i32; 2]>,
    sums: &'a mut [i64],
}

impl<const N: usize> Task for Segments<'_, N> {
    type Output = ();

    fn scalar(self) {
        self.cascade.run_steps::<i32>(Backend::SCALAR, self.input.cast(), self.sums);
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) {
        let Self { cascade: Cascade { clock, delay, integrators, combs, .. }, input, sums } = self;
        let sums: &mut [[u64; 2]] = bytemuck::cast_slice_mut(sums);
        let (count, ratio, early) = (S::BYTES / 16, clock.ratio as usize, N * *delay - 1);
        let periods = (sums.len() + (count - 1) * early).div_ceil(count).min(sums.len());
        let starts: [usize; MOST] =
            from_fn(|part| (part * periods.saturating_sub(early)).min(sums.len() - periods));

        let has_state: [_; MOST] = from_fn(|part| [-i64::from(starts[part] == 0); 2]);
        let has_state = Src::from(&has_state[..]).load(0);
        let mut stages = into_lanes::<S, N>(s, has_state, [&integrators[0], &integrators[1]]);
        let mut delays = into_lanes::<S, N>(s, has_state, [&combs[0][0], &combs[1][0]]);
        let mut later_delays = into_lanes::<S, N>(s, has_state, [&combs[0][1], &combs[1][1]]);
        for period in 0..periods {
            let mut parts = [input; MOST];
            for (part, start) in parts[..count].iter_mut().zip(starts) {
                *part = input.skip((start + period) * ratio).take(ratio);
                assert!(part.len() == ratio);
            }
            let mut at = 0;
            while ratio - at >= 4 {
                step::<S, N, 4>(s, &mut stages, parts, at);
                at += 4;
            }
            for at in at..ratio {
                step::<S, N, 1>(s, &mut stages, parts, at);
            }
            let mut sum = stages[N - 1];
            for delay in &mut delays {
                sum = s.sub_i64(sum, core::mem::replace(delay, sum));
            }
            if *delay == 2 {
                core::mem::swap(&mut delays, &mut later_delays);
            }
            // A lane's first outputs are wrong, and the lane before it later overwrites them with
            // the right ones.
            for (start, &pair) in starts.iter().zip(lanes(&sum)) {
                sums[start + period] = pair;
            }
        }

        let [[re, later_re], [im, later_im]] = combs;
        keep_last::<S, N>(stages, integrators.each_mut());
        keep_last::<S, N>(delays, [re, im]);
        keep_last::<S, N>(later_delays, [later_re, later_im]);
    }
}

/// Takes `LEN` samples of each part, from `at` on.
#[inline(always)]
fn step<S: Simd, const N: usize, const LEN: usize>(
    s: S,
    stages: &mut [S::V; N],
    parts: [Src<[i32; 2]>; MOST],
    at: usize,
) {
    let mut blocks = [[[0i32; 2]; LEN]; MOST];
    for (block, part) in blocks.iter_mut().zip(&parts[..S::BYTES / 16]) {
        *block = part.load(at);
    }
    #[allow(clippy::needless_range_loop, reason = "it indexes every block, not the blocks")]
    for index in 0..LEN {
        let samples: [_; MOST] = from_fn(|part| blocks[part][index]);
        let mut carry = s.load_i32(samples.as_flattened().into());
        for stage in &mut *stages {
            *stage = s.add_i64(*stage, carry);
            carry = *stage;
        }
    }
}

/// A register for each stage, with I's and Q's state in the lanes where `has_state` is set.
#[inline(always)]
fn into_lanes<S: Simd, const N: usize>(
    s: S,
    has_state: S::V,
    [re, im]: [&[u64; MAX_STAGES]; 2],
) -> [S::V; N] {
    let mut registers = [has_state; N];
    for (stage, register) in registers.iter_mut().enumerate() {
        *register = s.and(*register, s.repeat(bytemuck::cast([re[stage], im[stage]])));
    }
    registers
}

#[inline(always)]
fn keep_last<S: Simd, const N: usize>(registers: [S::V; N], [re, im]: [&mut [u64; MAX_STAGES]; 2]) {
    for (stage, register) in registers.iter().enumerate() {
        [re[stage], im[stage]] = lanes(register)[S::BYTES / 16 - 1];
    }
}
