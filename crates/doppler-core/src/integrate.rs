//! The integrator cascade that both CICs share.
//!
//! Integrators are linear, so they can leap over L samples at once. With C the binomial
//! coefficient, stage j (from 0) gains
//!
//! - C(a + j, j) times each sample, where a is the number of later samples in the leap, and
//! - C(L + d - 1, d) times the old value of stage j - d, for each d from 1.
//!
//! A constant offset in the input acts as a stage -1. For short leaps the first sum is a 16-bit
//! multiply-add that fits 32 bits, and the registers come out exactly as if stepped one by one.
//! Stepping in 64-bit lanes instead would take four times the registers and still be serial.

use crate::buffer::Src;
use crate::simd::Simd;
use bytemuck::Pod;

pub(crate) const MAX_STAGES: usize = 8;
const MAX_LEAP: usize = 32;
/// Below this, stepping is cheaper than leaping.
const MIN_LEAP: usize = 6;

pub(crate) const fn binomial(n: u64, k: u64) -> u128 {
    let (mut result, mut i) = (1, 0);
    while i < k {
        result = result * n.saturating_sub(i) as u128 / (i + 1) as u128;
        i += 1;
    }
    result
}

/// For each stage, the weights of the longest leap, twice each (for I and Q), and then zeros.
/// A shorter leap starts further in, so that samples past its end meet the zeros.
static WEIGHTS: [[[i16; 2]; 2 * MAX_LEAP]; MAX_STAGES] = {
    let mut table = [[[0; 2]; 2 * MAX_LEAP]; MAX_STAGES];
    let mut at = 0;
    while at < MAX_STAGES * MAX_LEAP {
        let (stage, later) = (at / MAX_LEAP, at % MAX_LEAP);
        // Weights that overflow here lie beyond the longest leap of a cascade with that stage.
        let weight = binomial((later + stage) as u64, stage as u64) as i16;
        table[stage][MAX_LEAP - 1 - later] = [weight; 2];
        at += 1;
    }
    table
};

/// `CARRIES[L][d - 1]` is C(L + d - 1, d).
static CARRIES: [[u32; MAX_STAGES]; MAX_LEAP + 1] = {
    let mut table = [[0; MAX_STAGES]; MAX_LEAP + 1];
    let mut at = 0;
    while at < MAX_STAGES * (MAX_LEAP + 1) {
        let (leap, d) = (at / MAX_STAGES, at % MAX_STAGES + 1);
        table[leap][d - 1] = binomial((leap + d - 1) as u64, d as u64) as u32;
        at += 1;
    }
    table
};

/// `N` wrapping integrators each for I and Q, which add `OFFSET` to every sample.
pub(crate) struct Integrators<const N: usize, const OFFSET: u64> {
    pub registers: [[u64; N]; 2],
}

impl<const N: usize, const OFFSET: u64> Integrators<N, OFFSET> {
    /// The longest leap: the last stage's weights must sum to less than 2^16.
    const LEAP: usize = {
        let mut leap = MAX_LEAP;
        while binomial((leap + N - 1) as u64, N as u64) >= 1 << 16 {
            leap /= 2;
        }
        leap
    };

    #[inline(always)]
    pub(crate) fn new(registers: [[u64; N]; 2]) -> Self {
        Self { registers }
    }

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

    /// Steps over the first `count` samples of `input`.
    #[inline(always)]
    pub(crate) fn step_over<T: Pod + Into<i64>>(&mut self, input: &mut Src<[T; 2]>, count: usize) {
        let samples = input.take(count);
        for at in 0..samples.len() {
            let [re, im]: [T; 2] = samples.load(at);
            self.step([re.into(), im.into()]);
        }
    }

    /// Consumes `input`, calls `emit` with [`Self::last`] whenever `phase` reaches `ratio`, and
    /// returns the new phase.
    #[inline(always)]
    pub(crate) fn decimate<S: Simd>(
        &mut self,
        s: S,
        input: Src<[i16; 2]>,
        ratio: u32,
        phase: u32,
        emit: impl FnMut([u64; 2]),
    ) -> u32 {
        self.decimate_with(
            input,
            ratio,
            phase,
            #[inline(always)]
            |this, input, count| this.advance(s, input, count),
            emit,
        )
    }

    /// [`Self::decimate`] with any way to `advance`.
    #[inline(always)]
    pub(crate) fn decimate_with<T: Pod>(
        &mut self,
        mut input: Src<[T; 2]>,
        ratio: u32,
        mut phase: u32,
        advance: impl Fn(&mut Self, &mut Src<[T; 2]>, usize),
        mut emit: impl FnMut([u64; 2]),
    ) -> u32 {
        while !input.is_empty() {
            let count = input.len().min((ratio - phase) as usize);
            advance(self, &mut input, count);
            phase += count as u32;
            if phase == ratio {
                phase = 0;
                emit(self.last());
            }
        }
        phase
    }

    /// Consumes the first `count` samples of `input`.
    #[inline(always)]
    pub(crate) fn advance<S: Simd>(&mut self, s: S, input: &mut Src<[i16; 2]>, mut count: usize) {
        // Constant lengths let the compiler fold the tables into the code.
        while count >= Self::LEAP && self.try_leap(s, input, Self::LEAP) {
            count -= Self::LEAP;
        }
        if !((MIN_LEAP..Self::LEAP).contains(&count) && self.try_leap(s, input, count)) {
            self.step_over(input, count);
        }
    }

    /// Leaps over `len` samples, unless the whole registers that hold them overrun the input.
    #[inline(always)]
    fn try_leap<S: Simd>(&mut self, s: S, input: &mut Src<[i16; 2]>, len: usize) -> bool {
        let registers = len.div_ceil(S::LANES_32);
        if input.len() < registers * S::LANES_32 {
            return false;
        }
        let mut sums = [[s.splat_i32(0); 4]; MAX_STAGES / 4];
        for at in (0..registers).map(|register| register * S::LANES_32) {
            let codes = s.group_iq(input.load(at));
            for (sum, weights) in sums.as_flattened_mut()[..N].iter_mut().zip(&WEIGHTS) {
                let weights = s.group_iq(Src::from(&weights[..]).load(MAX_LEAP - len + at));
                *sum = s.add_i32(*sum, s.madd_i16(codes, weights));
            }
        }
        let totals = [s.total_iq(sums[0]), s.total_iq(sums[1])];
        let (totals, carries) = (totals.as_flattened(), &CARRIES[len]);
        for (channel, stages) in self.registers.iter_mut().enumerate() {
            // Last stage first, so that the earlier ones still hold their old values.
            for j in (0..N).rev() {
                let mut gain =
                    (OFFSET * u64::from(carries[j])).wrapping_add_signed(totals[j][channel].into());
                for d in 1..=j {
                    gain = gain.wrapping_add(stages[j - d].wrapping_mul(carries[d - 1].into()));
                }
                stages[j] = stages[j].wrapping_add(gain);
            }
        }
        input.take(len);
        true
    }
}
