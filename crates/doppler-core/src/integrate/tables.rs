//! The weights and carries of a [look-ahead update](super::look_ahead), which derives them.

use super::steps::MAX_STAGES;
use crate::buffer::Src;
use crate::kernel::Aligned;

/// In zipped codes, each sample shares its 32-bit lanes with the one this much later.
pub(crate) const ZIPPED: usize = 16;
const MAX_UPDATE: usize = 64;
/// The samples in a row of weights: the longest update, and zeros for the rest of a register.
const ROW: usize = MAX_UPDATE + 32;

/// Rows 0 to 3 are those stages' plain weights. Then come the reduced cubic and the lagging stages.
pub(super) const REDUCED_ROW: usize = 4;
const FIRST_LAGGING_ROW: usize = REDUCED_ROW + 1;
const ROWS: usize = FIRST_LAGGING_ROW + MAX_STAGES;
/// The longest update for which stage 3 needs no reducing.
const PLAIN_UPDATE: usize = 32;

/// What the reduced cubic leaves out: these multiples of the weights of stages 0, 1 and 2.
pub(super) const STAGE_3_EXCESS: [i64; 3] = [2640, -440, 33];
pub(super) const LAG: i64 = 18;

#[inline(always)]
pub(crate) const fn lags(stages: usize) -> bool {
    stages > 4
}

/// C(n + k - 1, k) as the polynomial n (n + 1) ... (n + k - 1) / k!, so `n` may be negative.
pub(crate) const fn multichoose(n: i64, k: usize) -> i128 {
    let (mut result, mut i) = (1, 0);
    while i < k as i128 {
        result = result * (n as i128 + i) / (i + 1);
        i += 1;
    }
    result
}

/// In each row, the weight of a sample by how many come after it in its update. The compiler runs
/// such code slowly, so the other tables are copied from this one.
const WEIGHTS: &[[i64; MAX_UPDATE]; ROWS] = &{
    let (mut weights, mut at) = ([[0; MAX_UPDATE]; ROWS], 0);
    while at < ROWS * MAX_UPDATE {
        let (row, later) = (at / MAX_UPDATE, (at % MAX_UPDATE) as i64);
        weights[row][at % MAX_UPDATE] = match row {
            ..REDUCED_ROW => multichoose(later + 1, row) as i64,
            REDUCED_ROW => (later - 8) * (later - 31) * (later - 54) / 6,
            _ => multichoose(later - LAG + 1, row - FIRST_LAGGING_ROW) as i64,
        };
        at += 1;
    }
    weights
};

/// The row of weights that `stage`, one of `stages`, uses in an update of `len`.
#[inline(always)]
pub(super) const fn row_of(stages: usize, stage: usize, len: usize) -> usize {
    if lags(stages) {
        FIRST_LAGGING_ROW + stage
    } else if stage == 3 && len > PLAIN_UPDATE {
        REDUCED_ROW
    } else {
        stage
    }
}

/// The longest power of two for which every weight fits 16 bits, and every moment 32.
#[inline(always)]
pub(crate) const fn longest_update(stages: usize) -> usize {
    const LENGTHS: &[usize; MAX_STAGES] = &{
        let (mut lengths, mut at) = ([0; MAX_STAGES], 0);
        while at < MAX_STAGES {
            (lengths[at], at) = (find_longest_update(at + 1), at + 1);
        }
        lengths
    };
    LENGTHS[stages - 1]
}

const fn find_longest_update(stages: usize) -> usize {
    let (mut update, mut stage) = (MAX_UPDATE, 0);
    while stage < stages {
        let (row, mut total, mut later) = (row_of(stages, stage, update), 0, 0);
        while later < update && WEIGHTS[row][later].abs() < 1 << 15 {
            total += WEIGHTS[row][later].abs();
            later += 1;
        }
        if later == update && total < 1 << 16 {
            stage += 1;
        } else {
            (update, stage) = (update / 2, 0);
        }
    }
    update
}

/// How the lanes of a row of weights meet the samples.
#[derive(Clone, Copy)]
enum Order {
    Real,
    /// Two samples for I, and the same two for Q.
    Grouped,
    /// A sample and the one [`ZIPPED`] later for I, and the same two for Q.
    Zipped,
}

/// Each row's weights for the longest update, oldest sample first, less the first `skipped`.
const fn table<const LEN: usize, const ROWS: usize>(
    order: Order,
    skipped: usize,
) -> [[i16; LEN]; ROWS] {
    let (mut rows, mut index) = ([[0; LEN]; ROWS], 0);
    while index < ROWS * LEN {
        let (row, at) = (index / LEN, index % LEN);
        let sample = match order {
            Order::Real => at,
            Order::Grouped => at / 4 * 2 + at % 2,
            Order::Zipped => at / 4 + (at / 4 / ZIPPED + at % 2) * ZIPPED,
        };
        if skipped + sample < MAX_UPDATE {
            // Weights that overflow here lie beyond the longest update of a cascade with that row.
            rows[row][at] = WEIGHTS[row][MAX_UPDATE - 1 - skipped - sample] as i16;
        }
        index += 1;
    }
    rows
}

static REAL: Aligned<[[i16; ROW]; ROWS]> = Aligned(table(Order::Real, 0));
/// The second table is one sample on, for updates of odd length.
static GROUPED: Aligned<[[[i16; 2 * ROW]; ROWS]; 2]> =
    Aligned([table(Order::Grouped, 0), table(Order::Grouped, 1)]);
static ZIPPED_ROWS: Aligned<[[i16; 2 * MAX_UPDATE]; FIRST_LAGGING_ROW]> =
    Aligned(table(Order::Zipped, 0));

/// A row's weights for an update of `len` samples of `C` channels. A shorter update starts further in,
/// so that the samples past its end meet zeros.
#[inline(always)]
pub(super) fn weights<const C: usize>(row: usize, len: usize) -> Src<'static, i16> {
    let skipped = MAX_UPDATE - len;
    if C == 1 {
        Src::from(&REAL.0[row][skipped..])
    } else {
        Src::from(&GROUPED.0[skipped % 2][row][skipped / 2 * 4..])
    }
}

#[inline(always)]
pub(super) fn zipped_weights(row: usize, len: usize) -> Src<'static, i16> {
    Src::from(&ZIPPED_ROWS.0[row][2 * (MAX_UPDATE - len)..])
}

/// The total of each row's weights, for each length of update.
pub(super) static TOTALS: [[i32; ROWS]; MAX_UPDATE + 1] = {
    let (mut totals, mut at) = ([[0i32; ROWS]; MAX_UPDATE + 1], 0);
    while at < MAX_UPDATE * ROWS {
        let (later, row) = (at / ROWS, at % ROWS);
        totals[later + 1][row] = totals[later][row].wrapping_add(WEIGHTS[row][later] as i32);
        at += 1;
    }
    totals
};

/// The carries from 1, 2 and more stages back, over this many samples.
pub(super) const fn carries(samples: i64) -> [u64; MAX_STAGES] {
    let (mut carries, mut back) = ([0; MAX_STAGES], 1);
    while back < MAX_STAGES {
        carries[back - 1] = multichoose(samples, back) as u64;
        back += 1;
    }
    carries
}

/// The first four [`carries`] over up to 2^15 samples, which need no wide division.
#[inline(always)]
pub(super) const fn short_carries(n: u64) -> [u64; MAX_STAGES] {
    let rising = [n, n * (n + 1), n * (n + 1) * (n + 2), n * (n + 1) * (n + 2) * (n + 3)];
    [rising[0], rising[1] / 2, rising[2] / 6, rising[3] / 24, 0, 0, 0, 0]
}

/// [`carries`] for each length of update.
pub(super) const CARRIES: &[[u64; MAX_STAGES]; MAX_UPDATE + 1] = &{
    let (mut table, mut len) = ([[0; MAX_STAGES]; MAX_UPDATE + 1], 0);
    while len <= MAX_UPDATE {
        table[len] = carries(len as i64);
        len += 1;
    }
    table
};
