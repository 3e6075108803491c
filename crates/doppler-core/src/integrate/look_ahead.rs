//! The look-ahead update, which takes the integrators through a block of samples at once.
//!
//! After the samples 5, 7, 2, three stages hold 14, 31 and 53. Those are weighted sums of the
//! samples: 14 = 5 + 7 + 2, 31 = 3 x 5 + 2 x 7 + 2 and 53 = 6 x 5 + 3 x 7 + 2. In stage j, a sample
//! with `a` later ones has the weight C(a + j, j). Call such a sum the stage's *moment*. It is a dot
//! product, which vectors are good at.
//!
//! Registers that did not start at zero add to this, since the cascade is linear. Over L samples,
//! the old value of stage j - d reaches stage j with the weight C(L + d - 1, d), its *carry*. So:
//!
//! ```text
//! for each update of L samples:
//!     for j from the last stage down to 0:
//!         stage[j] += moment[j] + carry[1] stage[j - 1] + ... + carry[j] stage[0]
//! ```
//!
//! The registers come out exactly as if stepped. A constant offset in the input acts as a stage -1.
//! An update stops wherever an output is due, and otherwise is as long as the weights allow: 64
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
//! roots: the middle of the block, and 32 / sqrt 2 or about 23 samples to each side. Multiplying out,
//!
//! ```text
//! C(a + 3, 3) = (a - 8)(a - 31)(a - 54) / 6  +  2640  -  440 C(a + 1, 1)  +  33 C(a + 2, 2)
//! ```
//!
//! (at a = 0: 1 = -2232 + 2640 - 440 + 33). The *reduced* cubic totals 43736, and the update adds
//! back `[2640, -440, 33]` times the moments of stages 0, 1 and 2.
//!
//! With more stages those corrections would outnumber the carries. So from five stages on, the
//! registers *lag*: they hold what they would have held 18 samples ago, had the input been silent
//! since. That only replaces `a` with a - 18, which puts every stage's roots near the middle of the
//! block, and changes no carry. An output looks 18 samples ahead again.

use super::clock::Clock;
use super::moments::Measured;
use super::steps::{Integrators, MAX_STAGES};
use super::tables::{self, CARRIES, LAG, REDUCED_ROW, STAGE_3_EXCESS, carries, lags, row_of};

/// What the last of `stages` holds after the silence that has these carries.
#[inline(always)]
fn carried(stages: &[u64], carries: &[u64; MAX_STAGES]) -> u64 {
    let (&last, earlier) = stages.split_last().expect("there is at least one stage");
    let terms = earlier.iter().rev().zip(carries);
    terms.fold(last, |sum, (stage, &carry)| sum.wrapping_add(stage.wrapping_mul(carry)))
}

/// The last of `stages` as it would be after `samples` of silence, or before if that is negative.
pub(crate) fn extrapolate(stages: &[u64], samples: i64) -> u64 {
    carried(stages, &carries(samples))
}

/// Moves registers that are to lag back in time, or else forward again.
#[inline(always)]
pub(crate) fn set_lagging<const N: usize>(stages: &mut [u64; N], is_lagging: bool) {
    let carries = if is_lagging { const { &carries(-LAG) } } else { const { &carries(LAG) } };
    for j in (0..N).rev().filter(|_| lags(N)) {
        stages[j] = carried(&stages[..=j], carries);
    }
}

/// The last stage as an output needs it, between updates.
#[inline(always)]
pub(crate) fn output<const N: usize>(stages: &[u64; N]) -> u64 {
    if lags(N) { carried(stages, const { &carries(LAG) }) } else { stages[N - 1] }
}

/// Takes `len` samples that each have `OFFSET` added, given each stage's `moment`.
#[inline(always)]
pub(crate) fn update<const N: usize, const OFFSET: u64>(
    stages: &mut [u64; N],
    len: usize,
    moment: impl Fn(usize) -> i64,
) {
    const { assert!(OFFSET == 0 || !lags(N), "an offset would have to lag too") };
    // Last stage first, so that the earlier ones still hold their old values.
    for j in (0..N).rev() {
        let mut gain = (OFFSET * CARRIES[len][j]).wrapping_add_signed(moment(j));
        if row_of(N, j, len) == REDUCED_ROW {
            for (lower, excess) in STAGE_3_EXCESS.into_iter().enumerate() {
                gain = gain.wrapping_add_signed(excess.wrapping_mul(moment(lower)));
            }
        }
        stages[j] = carried(&stages[..=j], &CARRIES[len]).wrapping_add(gain);
    }
}

/// The multiples of stages 0, 1 and 2 that the reduced cubic leaves out of stage 3.
#[inline(always)]
pub(crate) fn excess(stages: &[u64]) -> u64 {
    let terms = stages.iter().zip(STAGE_3_EXCESS);
    terms.fold(0, |sum, (stage, multiple)| sum.wrapping_add(stage.wrapping_mul(multiple as u64)))
}

/// The longest [`update`] of four stages, whose last is held less its [`excess`]. The reduced cubic
/// is then that stage's own weight, and a run of updates needs correcting only once.
#[inline(always)]
pub(crate) fn update_less_excess(stages: &mut [u64], moment: impl Fn(usize) -> i64) {
    const LEN: usize = tables::longest_update(4);
    // The carries into stage 3, less the excess of those into stages 1 and 2.
    const LAST_CARRIES: [u64; MAX_STAGES] = {
        let ([_, of_1, of_2], [near, middle, far, ..]) = (STAGE_3_EXCESS, CARRIES[LEN]);
        let [near, middle, far] = [near as i64, middle as i64, far as i64];
        let (middle, far) = (middle - of_2 * near, far - of_2 * middle - of_1 * near);
        [near as u64, middle as u64, far as u64, 0, 0, 0, 0, 0]
    };
    stages[3] = carried(stages, &LAST_CARRIES).wrapping_add_signed(moment(3));
    update::<3, 0>(stages.first_chunk_mut().expect("there are four stages"), LEN, moment);
}

impl<const C: usize, const OFFSET: u64> Integrators<4, C, OFFSET> {
    /// Makes `count` updates of `len`, one at least, and returns how many `sums` it wrote. The ratio
    /// and the phase are multiples of `len`. `moments` gives each update's in turn.
    ///
    /// Each turn measures one block in vectors and applies the block before in scalars, so that
    /// both kinds of unit are busy.
    #[inline(always)]
    pub(crate) fn update_overlapped<M: Measured>(
        &mut self,
        len: usize,
        count: usize,
        clock: &mut Clock,
        sums: &mut [[u64; C]],
        mut moments: impl FnMut() -> M,
    ) -> usize {
        let mut measured = M::ZERO;
        // Kept in memory, where scalars read it for less than from a vector.
        let measured = core::hint::black_box(&mut measured);
        let (mut room, mut until_output) = (sums.iter_mut(), clock.until_output());
        for turn in 0..=count {
            let next = if turn < count { moments() } else { *measured };
            if turn > 0 {
                for (channel, stages) in self.registers.iter_mut().enumerate() {
                    update::<4, OFFSET>(stages, len, |j| measured.moment(j, channel));
                }
                until_output -= len;
                if until_output == 0 {
                    *room.next().expect("there is room for each output") = self.last();
                    until_output = clock.ratio as usize;
                }
            }
            *measured = next;
        }
        clock.phase = clock.ratio - until_output as u32;
        let unused = room.len();
        sums.len() - unused
    }
}

impl<const C: usize> Integrators<4, C, 0> {
    /// The registers after this many samples of one `value`, up to 2^15.
    #[inline(always)]
    pub(crate) fn after_constant(&self, value: u64, samples: usize) -> Self {
        let (mut after, carries) = (Self { ..*self }, tables::short_carries(samples as u64));
        for stages in &mut after.registers {
            for j in (0..4).rev() {
                stages[j] =
                    carried(&stages[..=j], &carries).wrapping_add(value.wrapping_mul(carries[j]));
            }
        }
        after
    }
}
