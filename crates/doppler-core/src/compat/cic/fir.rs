//! doppler's CIC as the FIR that it equals, for ratios whose sums fit 32 bits.

use super::STAGES;
use crate::Complex32;
use crate::buffer::{Dst, Src};
use crate::simd::Simd;

/// The gain is R^4, so this is the last ratio at which a 16-bit sample's sum fits 32 bits.
pub(super) const MAX_RATIO: usize = 16;
/// Outputs are made in multiples of this, which is a whole number of registers on every backend.
pub(super) const BLOCK: usize = 8;
/// The samples in the widest register.
const ROW: usize = 16;

/// Fills `output` from `input`, which starts three periods before the first output's own.
#[inline(always)]
pub(super) fn decimate<S: Simd>(
    s: S,
    ratio: usize,
    input: Src<[i16; 2]>,
    output: Dst<Complex32>,
    code_value: f32,
) {
    match ratio {
        2 => decimate_by::<S, 2>(s, input, output, code_value),
        4 => decimate_by::<S, 4>(s, input, output, code_value),
        8 => decimate_by::<S, 8>(s, input, output, code_value),
        _ => decimate_by::<S, MAX_RATIO>(s, input, output, code_value),
    }
}

/// The taps for each of the four periods that an output spans, oldest first. Each row repeats its
/// period, with every tap twice: for I and for Q.
const fn taps<const R: usize>() -> [[[i16; 2]; ROW]; STAGES] {
    let mut response = [0; STAGES * MAX_RATIO];
    response[0] = 1;
    let mut stage = 0;
    while stage < STAGES {
        // A moving sum of R, from the far end so that it can be done in place.
        let mut at = response.len();
        while at > 0 {
            at -= 1;
            let mut back = 1;
            while back < R && back <= at {
                response[at] += response[at - back];
                back += 1;
            }
        }
        stage += 1;
    }
    let mut rows = [[[0; 2]; ROW]; STAGES];
    let mut at = 0;
    while at < STAGES * ROW {
        let (period, column) = (at / ROW, at % ROW);
        rows[period][column] = [response[(STAGES - period) * R - 1 - column % R]; 2];
        at += 1;
    }
    rows
}

#[inline(always)]
fn decimate_by<S: Simd, const R: usize>(
    s: S,
    mut input: Src<[i16; 2]>,
    mut output: Dst<Complex32>,
    code_value: f32,
) {
    let (taps, group_iq) = (const { &taps::<R>() }, s.iq_grouper());
    let (samples, outputs) = (S::LANES_32, S::LANES_32 / 2);
    let window_len = (outputs + STAGES - 1) * R;
    while output.len() >= outputs && input.len() >= window_len {
        let window = { input }.take(window_len);
        // Each lane pair of `sums` covers two samples of a period; folding joins them.
        let mut sums = [s.splat_i32(0); MAX_RATIO / 2];
        for (register, sum) in sums[..R / 2].iter_mut().enumerate() {
            let at = register * samples;
            for (period, row) in taps.iter().enumerate() {
                let weights = group_iq(Src::from(&row[..]).load(at % R));
                let codes = group_iq(window.load(at + period * R));
                *sum = s.add_i32(*sum, s.madd_i16(codes, weights));
            }
        }
        for level in 2..=R.ilog2() {
            for i in 0..R >> level {
                sums[i] = s.fold_iq(sums[2 * i], sums[2 * i + 1]);
            }
        }
        let codes = s.shr_i32(sums[0], STAGES as u32 * R.ilog2());
        output.take(outputs).store(0, s.mul_f32(s.i32_to_f32(codes), s.splat_f32(code_value)));
        input.take(outputs * R);
    }
}
