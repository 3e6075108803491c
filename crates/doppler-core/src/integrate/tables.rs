//! The coefficients of a leap.

use super::MAX_STAGES;
use crate::kernel::Aligned;

pub(super) const MAX_LEAP: usize = 64;
/// The pairs of samples in a row of [`WEIGHTS`]: the longest leap, and one register of zeros.
const ROW: usize = (MAX_LEAP + 16) / 2;

/// The row of [`WEIGHTS`] that holds stage 3's reduced weights.
pub(super) const REDUCED_ROW: usize = MAX_STAGES;
const ROWS: usize = REDUCED_ROW + 1;
/// The longest leap for which stage 3 needs no reducing.
const PLAIN_LEAP: usize = 32;

/// Stage 3's weights are too large for a longer leap. Taking these multiples of the weights of
/// stages 0, 1 and 2 away from them leaves the smallest total; the leap adds the same multiples of
/// those stages' moments back.
pub(super) const STAGE_3_EXCESS: [i64; 3] = [2640, -440, 33];

pub(crate) const fn binomial(n: u64, k: u64) -> u128 {
    let (mut result, mut i) = (1, 0);
    while i < k {
        result = result * n.saturating_sub(i) as u128 / (i + 1) as u128;
        i += 1;
    }
    result
}

/// The weight of a sample that has `later` samples after it in its leap.
const fn weight(row: usize, later: usize) -> i64 {
    if row != REDUCED_ROW {
        return binomial((later + row) as u64, row as u64) as i64;
    }
    let [zeroth, first, second] = STAGE_3_EXCESS;
    weight(3, later)
        - zeroth * weight(0, later)
        - first * weight(1, later)
        - second * weight(2, later)
}

/// The row of weights that `stage` uses in a leap of `len`.
#[inline(always)]
pub(super) const fn row_of(stage: usize, len: usize) -> usize {
    if stage == 3 && len > PLAIN_LEAP { REDUCED_ROW } else { stage }
}

/// The longest power of two for which every weight fits 16 bits, and every moment 32.
pub(super) const fn longest_leap(stages: usize) -> usize {
    let (mut leap, mut stage) = (MAX_LEAP, 0);
    while stage < stages {
        let (row, mut total, mut later) = (row_of(stage, leap), 0, 0);
        while later < leap && weight(row, later).abs() < 1 << 15 {
            total += weight(row, later).abs();
            later += 1;
        }
        if later == leap && total < 1 << 16 {
            stage += 1;
        } else {
            (leap, stage) = (leap / 2, 0);
        }
    }
    leap
}

/// For each stage, the weights of the longest leap and then zeros, two at a time for I and again
/// for Q. A shorter leap starts further in, so that samples past its end meet the zeros. The
/// second table is one sample on, for leaps of odd length.
pub(super) static WEIGHTS: Aligned<[[[[i16; 4]; ROW]; ROWS]; 2]> = {
    let mut tables = [[[[0; 4]; ROW]; ROWS]; 2];
    let mut index = 0;
    while index < 2 * ROWS * MAX_LEAP {
        let (odd, row, at) = (index % 2, index / 2 % ROWS, index / 2 / ROWS);
        if at + odd < MAX_LEAP {
            // Weights that overflow here lie beyond the longest leap of a cascade with that stage.
            let value = weight(row, MAX_LEAP - 1 - odd - at) as i16;
            tables[odd][row][at / 2][at % 2] = value;
            tables[odd][row][at / 2][at % 2 + 2] = value;
        }
        index += 1;
    }
    Aligned(tables)
};

/// `CARRIES[L][d - 1]` is C(L + d - 1, d).
pub(super) static CARRIES: [[u64; MAX_STAGES]; MAX_LEAP + 1] = {
    let mut table = [[0; MAX_STAGES]; MAX_LEAP + 1];
    let mut at = 0;
    while at < MAX_STAGES * (MAX_LEAP + 1) {
        let (leap, d) = (at / MAX_STAGES, at % MAX_STAGES + 1);
        table[leap][d - 1] = binomial((leap + d - 1) as u64, d as u64) as u64;
        at += 1;
    }
    table
};
