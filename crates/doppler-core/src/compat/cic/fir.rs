//! doppler's CIC as the FIR that it equals, for ratios whose sums fit 32 bits.
//!
//! At small ratios the work for each output dominates, and a FIR makes several at once. But callers
//! see the registers, which must end up as doppler's. They can be had from the FIR's outputs, with
//! no second pass over the input.
//!
//! The filter is linear, so a call is the sum of two runs:
//!
//! 1. *The old registers, fed silence.* Their future is a polynomial, which can be evaluated
//!    anywhere. It shows in the first four outputs, and after them only as offset binary's constant.
//! 2. *Registers of zero, fed the samples.* This is the FIR, with silence before the first sample.
//!
//! The combs take four differences of the last integrator, so four running sums of the FIR's
//! outputs undo them. Those sums are the second run's comb delays, and the fourth is its last
//! integrator. For the other integrators, let the FIR run on through three periods of silence. The
//! last integrator then follows a cubic, `S3 + L S2 + C(L + 1, 2) S1 + C(L + 2, 3) S0` after L
//! samples, and the running sums are its differences at L = 3 R. With R = 2 and the samples 1, 0:
//!
//! ```text
//! outputs       4   4   0   0      the FIR is 1 4 6 4 1
//! first sum     4   8   8   8    = 8 S0                          so S0 = 1
//! second sum    4  12  20  28    = 4 S1 + 20 S0                     S1 = 2
//! third sum     4  16  36  64    = 2 S2 + 11 S1 + 36 S0             S2 = 3
//! fourth sum    4  20  56 120    = S3 + 6 S2 + 21 S1 + 56 S0        S3 = 4
//! ```
//!
//! Each division is by a power of R, and is exact as long as the sums have not wrapped.

use super::quantize::{Quantizer, UNIT};
use super::registers::{Body, CicState, OFFSET, STAGES, Word, code};
use crate::Complex32;
use crate::array::from_fn;
use crate::backend::{Cpus, Task};
use crate::buffer::{Dst, Src};
use crate::integrate::{Integrators, Phases, comb};
use crate::simd::Simd;
use crate::tile::{DROP_IN_CODES, DROP_IN_SUMS, Tile};

/// The gain is R^4, so this is the last ratio at which a 16-bit sample's sum fits 32 bits.
pub(super) const MAX_RATIO: usize = 16;
/// Four periods at any ratio. Fewer samples would not repay the work on the registers either.
pub(super) const MIN_LEN: usize = STAGES * MAX_RATIO;
/// The third running sum, about R 2^15 len^3 / 6, must fit 63 bits.
pub(super) const MAX_LEN: usize = 1 << 15;

/// Outputs are made in multiples of this, which is a whole number of registers on every backend.
const BLOCK: usize = 8;
/// The periods before its own that an output depends on.
const PAST: usize = STAGES - 1;
const HISTORY: usize = PAST * MAX_RATIO;

/// The input starts a period, and its length is a multiple of [`UNIT`].
pub(super) struct Fir<'a>(pub Body<'a>);

impl Task for Fir<'_> {
    type Output = ();
    const AVX512: Cpus = Cpus::ALL;

    /// AVX-512 is slower to start: on a Zen 4 it loses up to 8% on 256 samples.
    #[inline(always)]
    fn avx512(&self) -> Cpus {
        if self.0.input.len() < 1024 { Cpus::ALL_BUT_ZEN_4 } else { Self::AVX512 }
    }

    fn scalar(self) {
        unreachable!("the scalar backend steps");
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) {
        let Body { state, ratio, word, input, output, .. } = self.0;
        let quantizer = &mut Quantizer::new(s, word, state.clipped != 0);
        match ratio {
            2 => decimate::<S, 2>(s, state, quantizer, word, input, output),
            4 => decimate::<S, 4>(s, state, quantizer, word, input, output),
            8 => decimate::<S, 8>(s, state, quantizer, word, input, output),
            _ => decimate::<S, 16>(s, state, quantizer, word, input, output),
        }
        state.clipped |= u8::from(quantizer.has_newly_clipped());
    }
}

#[inline(always)]
fn decimate<S: Simd, const R: usize>(
    s: S,
    state: &mut CicState,
    quantizer: &mut Quantizer<S>,
    word: Word,
    mut input: Src<Complex32>,
    mut output: Dst<Complex32>,
) {
    let (len, shift, spare) = (input.len(), STAGES as u32 * R.ilog2(), PAST + BLOCK);
    let most = (DROP_IN_CODES / 4 - HISTORY - spare * R).min((DROP_IN_SUMS / 8 - spare) * R);
    // Only the last tile may end within a unit of samples, or a block of running sums.
    let most = most - most % UNIT.max(Phases::<S>::BLOCK * R);
    let (mut codes, mut sums) = (Tile::<DROP_IN_CODES>::new(), Tile::<DROP_IN_SUMS>::new());
    let codes = codes.zeroed::<[i16; 2]>(HISTORY + len.min(most) + spare * R);
    let sums = sums.zeroed::<[i32; 2]>(len.min(most) / R + spare);

    let (mut running, mut left_over) = (Phases::new(s), [[0; 2]; BLOCK]);
    let mut periods = 0;
    while !input.is_empty() {
        let (is_first, floats) = (input.len() == len, input.take(most));
        periods = floats.len() / R;
        quantizer.fill_grouped(floats.cast(), &mut codes[HISTORY..][..floats.len()]);
        if input.is_empty() {
            codes[HISTORY + floats.len()..][..PAST * R].fill([0; 2]);
        }
        let wanted = periods + if input.is_empty() { PAST } else { 0 };
        convolve::<S, R>(
            s,
            codes[HISTORY - PAST * R..].into(),
            (&mut sums[..wanted.next_multiple_of(BLOCK)]).into(),
        );
        codes.copy_within(floats.len()..floats.len() + HISTORY, 0);
        let mut rest = Src::from(&sums[..periods]);
        running.integrate(s, &mut rest);
        left_over = Src::from(&*sums).load(periods - rest.len());

        let (mut values, mut written) = (output.take(periods), 0);
        if is_first && word.is_wide {
            written = STAGES;
            write_first_wide(state, R, word, &sums[..STAGES], values.take(STAGES));
        } else if is_first {
            let totals = first_totals(state, OFFSET, R, &sums[..STAGES]);
            for (sum, total) in sums.iter_mut().zip(totals) {
                *sum = total.map(|total| i32::from(code(total, shift)) << shift);
            }
        }
        write_values(s, Src::from(&*sums).skip(written).cast(), shift, word.step, values.cast());
    }

    let (mut running, odd) = (running.merged(), periods % Phases::<S>::BLOCK);
    left_over[..odd].iter().for_each(|sum| running.step(sum.map(i64::from)));
    let at_end = running.registers;
    left_over[odd..][..PAST].iter().for_each(|sum| running.step(sum.map(i64::from)));
    let silent = if word.is_wide {
        run_silent_wide(state, R, len)
    } else {
        run_silent(state, OFFSET, R, len)
    };
    let fed = solve::<R>(running.registers);
    for channel in 0..2 {
        state.integrators[channel] =
            from_fn(|j| silent.integrators[channel][j].wrapping_add(fed[channel][j]));
        state.combs[channel] =
            from_fn(|j| silent.combs[channel][j].wrapping_add(at_end[channel][PAST - j]));
    }
}

/// The last comb's first four sums: the old registers' part, and the FIR's `sums`.
#[inline(always)]
fn first_totals(
    state: &CicState,
    offset: u64,
    ratio: usize,
    sums: &[[i32; 2]],
) -> [[u64; 2]; STAGES] {
    let old = Integrators::<STAGES, 2, 0> { registers: state.integrators };
    let (mut combs, mut totals) = (state.combs, [[0; 2]; STAGES]);
    for (k, total) in totals.iter_mut().enumerate() {
        let last = old.after_constant(offset, (k + 1) * ratio).last();
        for channel in 0..2 {
            total[channel] = comb(&mut combs[channel], last[channel])
                .wrapping_add_signed(sums[k][channel].into());
        }
    }
    totals
}

/// Restored registers may give the wide CIC first outputs that no 32-bit sum holds.
#[inline(never)]
fn write_first_wide(
    state: &CicState,
    ratio: usize,
    word: Word,
    sums: &[[i32; 2]],
    mut output: Dst<Complex32>,
) {
    for total in first_totals(state, 0, ratio, sums) {
        let [re, im] = total.map(|total| word.value(total, STAGES as u32 * ratio.trailing_zeros()));
        output.push(Complex32::new(re, im));
    }
}

/// The old registers after `len` samples of silence, which are four periods at least.
#[inline(always)]
fn run_silent(state: &CicState, offset: u64, ratio: usize, len: usize) -> CicState {
    let old = Integrators::<STAGES, 2, 0> { registers: state.integrators };
    let before_last_four = old.after_constant(offset, len - STAGES * ratio);
    CicState {
        integrators: before_last_four.after_constant(offset, STAGES * ratio).registers,
        combs: differences(&before_last_four, offset, ratio),
        ..*state
    }
}

/// One copy serves every ratio and backend.
#[inline(never)]
fn run_silent_wide(state: &CicState, ratio: usize, len: usize) -> CicState {
    run_silent(state, 0, ratio, len)
}

/// Fills `values`. Left to the compiler, a short block's would be converted one at a time.
#[inline(always)]
fn write_values<S: Simd>(
    s: S,
    mut sums: Src<i32>,
    shift: u32,
    code_value: f32,
    mut values: Dst<f32>,
) {
    while values.len() >= UNIT && sums.len() >= UNIT {
        let (sums, mut values) = (sums.take(UNIT), values.take(UNIT));
        for at in (0..UNIT).step_by(S::LANES_32) {
            let codes = s.i32_to_f32(s.shr_i32(sums.load(at), shift));
            values.store(at, s.mul_f32(codes, s.splat_f32(code_value)));
        }
    }
    for at in 0..values.len() % UNIT {
        values.store(at, (sums.load::<i32>(at) >> shift) as f32 * code_value);
    }
}

/// The combs' delays after four periods of silence: the last integrator and its differences.
#[inline(always)]
fn differences(start: &Integrators<STAGES, 2, 0>, offset: u64, ratio: usize) -> [[u64; STAGES]; 2] {
    let mut delays = [[0; STAGES]; 2];
    for period in 1..=STAGES {
        for (delays, last) in
            delays.iter_mut().zip(start.after_constant(offset, period * ratio).last())
        {
            comb(delays, last);
        }
    }
    delays
}

/// The integrators whose three periods of silence leave these running sums.
#[inline(always)]
fn solve<const R: usize>(running: [[u64; STAGES]; 2]) -> [[u64; STAGES]; 2] {
    // These stand a period early, so that their fourth period of silence is the third.
    let mut found = Integrators::<STAGES, 2, 0> { registers: Default::default() };
    for stage in 0..STAGES {
        let explained = differences(&found, 0, R);
        for channel in 0..2 {
            let rest = running[channel][stage].wrapping_sub(explained[channel][PAST - stage]);
            found.registers[channel][stage] =
                (rest as i64 >> ((PAST - stage) as u32 * R.ilog2())) as u64;
        }
    }
    found.after_constant(0, R).registers
}

/// The taps for each of the four periods that an output spans, oldest first. Each row repeats its
/// period, two taps at a time for I and again for Q.
const fn taps<const R: usize>() -> [[i16; 2 * UNIT]; STAGES] {
    let mut response = [0; STAGES * MAX_RATIO];
    response[0] = 1;
    let mut stage = 0;
    while stage < STAGES {
        // A moving sum of R.
        let (before, mut at) = (response, 1);
        while at < STAGES * R {
            response[at] = response[at - 1] + before[at] - if at < R { 0 } else { before[at - R] };
            at += 1;
        }
        stage += 1;
    }
    let mut rows = [[0; 2 * UNIT]; STAGES];
    let mut at = 0;
    while at < STAGES * 2 * UNIT {
        let (period, lane) = (at / (2 * UNIT), at % (2 * UNIT));
        rows[period][lane] = response[(STAGES - period) * R - 1 - (lane / 4 * 2 + lane % 2) % R];
        at += 1;
    }
    rows
}

/// Fills `sums` from grouped `codes`, which start three periods before the first output's own.
#[inline(always)]
fn convolve<S: Simd, const R: usize>(s: S, mut codes: Src<[i16; 2]>, mut sums: Dst<[i32; 2]>) {
    let (taps, samples) = (const { &taps::<R>() }, S::LANES_32);
    // Where a period fills registers, four outputs share a total. Otherwise they share a register.
    let outputs = if R >= samples { 4 } else { samples / 2 };
    let window_len = (outputs + PAST) * R;
    while sums.len() >= outputs && codes.len() >= window_len {
        let window = { codes }.take(window_len);
        // Each lane pair covers two samples of a period.
        let mut parts = [s.splat_i32(0); MAX_RATIO / 2];
        for at in (0..outputs * R / samples).map(|register| register * samples) {
            let part = &mut parts[at / samples.max(R)];
            for (period, row) in taps.iter().enumerate() {
                let weights = Src::from(&row[..]).load(2 * (at % R));
                *part = s.add_i32(*part, s.madd_i16(window.load(at + period * R), weights));
            }
        }
        if R >= samples {
            sums.take(outputs).store(0, s.total_iq([parts[0], parts[1], parts[2], parts[3]]));
        } else {
            for level in 2..=R.ilog2() {
                for i in 0..R >> level {
                    parts[i] = s.fold_iq(parts[2 * i], parts[2 * i + 1]);
                }
            }
            sums.take(outputs).store(0, parts[0]);
        }
        codes.take(outputs * R);
    }
}
