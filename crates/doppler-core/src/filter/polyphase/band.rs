//! The table of a ratio whose every phase has its own taps.
//!
//! Filtering is a product with a banded matrix. A register holds the sums of neighbouring outputs. One
//! input sample is copied to all its lanes, and meets a *row* of the table, which has the tap that
//! each of those outputs gives it. With 5 taps, going down by 2, and 4 lanes:
//!
//! ```text
//!        y0  y1  y2  y3
//!   x0   h4   .   .   .
//!   x1   h3   .   .   .
//!   x2   h2  h4   .   .
//!   x3   h1  h3   .   .
//!   x4   h0  h2  h4   .
//!   ...
//! ```
//!
//! The pattern repeats after a *period* of so many inputs and outputs, which is a whole number of such
//! *columns*. Eight periods run together and share each load of a row.
//!
//! Going down *steeply*, most of that table would be zeros. There a row takes four inputs at once, and
//! its lanes hold four partial sums for each of a quarter as many outputs.
//!
//! Either way, an output is `(s0 + s2) + (s1 + s3)`, where each `s` adds up every fourth product,
//! oldest first. So its bits depend neither on the lanes nor on its place in a call. Only a NaN or an
//! infinity can tell, by spreading through the zeros, and [`Repair`](super::product::Repair) undoes that.

use crate::filter::floats::WIDEST;

/// The partial sums of an output.
pub(super) const CHAINS: usize = 4;
/// The periods that share a load of taps.
pub(super) const PERIODS: usize = 8;
/// A period is lengthened, to fill its last column or align its loads, while its table has no more floats.
const SMALL_TABLE: usize = 8192;

/// How the table of a filter is laid out, for real or for complex samples.
///
/// Each column has a heading, and then its rows. For each lane, the heading has the bits of a `u32`:
/// the oldest input that the lane's output needs, counted from the start of the period.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Band {
    /// The inputs that one output is computed from.
    pub window: usize,
    pub is_steep: bool,
    pub period_inputs: usize,
    pub period_outputs: usize,
    pub column_outputs: usize,
    pub columns: usize,
    /// The inputs that a column spans: a multiple of four.
    pub span: usize,
}

/// The time for each output, plain and steep, in multiplications of a register by a broadcast float.
pub(super) fn costs(window: usize, inputs_per_output: f64, channels: usize) -> [f64; 2] {
    let (window, lanes) = (window as f64, (WIDEST / channels) as f64);
    let plain = (window + (lanes - 1.0) * inputs_per_output + 8.0) / lanes;
    // Broadcasting four samples takes a shuffle, and so does adding up their sums.
    let steep = 1.3 * (window + (lanes / 4.0 - 1.0) * inputs_per_output + 16.0) / lanes;
    [plain, steep]
}

impl Band {
    pub(super) fn new(up: usize, down: usize, window: usize, channels: usize) -> Self {
        let [plain, steep] = costs(window, down as f64 / up as f64, channels);
        let is_steep = steep < plain;
        let column_outputs = WIDEST / channels / if is_steep { CHAINS } else { 1 };
        let beyond_window = ((column_outputs - 1) * down).div_ceil(up) + 3 * usize::from(is_steep);
        let repeated = |times: usize| Self {
            window,
            is_steep,
            period_inputs: times * down,
            period_outputs: times * up,
            column_outputs,
            columns: (times * up).div_ceil(column_outputs),
            span: (window + beyond_window).next_multiple_of(CHAINS),
        };
        let least = column_outputs.div_ceil(up);
        let is_tidy = |band: &Self| {
            let is_full = 32 * band.columns * column_outputs <= 33 * band.period_outputs;
            is_full && (!is_steep || band.period_inputs.is_multiple_of(CHAINS))
        };
        let mut small = (least..).map(repeated).take_while(|band| band.table_len() <= SMALL_TABLE);
        small.find(is_tidy).unwrap_or(repeated(least))
    }

    /// The floats of the rows that four inputs meet.
    pub(super) const fn quartet_len(is_steep: bool) -> usize {
        if is_steep { WIDEST } else { CHAINS * WIDEST }
    }

    pub(super) const fn column_len(&self) -> usize {
        WIDEST + self.span / CHAINS * Self::quartet_len(self.is_steep)
    }

    pub(super) const fn table_len(&self) -> usize {
        self.columns.saturating_mul(self.column_len())
    }

    /// A column's first output. The last column overlaps the one before, so as to end with the period.
    pub(super) fn first_output(&self, column: usize) -> usize {
        (column * self.column_outputs).min(self.period_outputs - self.column_outputs)
    }

    /// The first input that a column spans, if its first output's oldest is `oldest`.
    pub(super) const fn first_input(is_steep: bool, oldest: usize) -> usize {
        if is_steep { oldest / CHAINS * CHAINS } else { oldest }
    }

    /// Where in a column the tap lies for its input `at`, in the output that starts at `lane`.
    pub(super) const fn tap_place(&self, lane: usize, at: usize, channels: usize) -> usize {
        match self.is_steep {
            true => WIDEST + at / CHAINS * WIDEST + lane + at % CHAINS * channels,
            false => WIDEST + at * WIDEST + lane,
        }
    }

    /// Writes `taps` into a table of zeros. Output 0 is due at `first_tick`, where an input lasts `up`.
    pub(super) fn fill<const C: usize>(
        &self,
        [up, down, first_tick]: [u64; 3],
        (taps, scale): (&[f32], f32),
        table: &mut [f32],
    ) {
        // Periods start on a multiple of four inputs, so that steep loads are aligned.
        let lead = ((first_tick / up) as usize).wrapping_sub(self.window - 1) % CHAINS;
        let output_lanes = WIDEST / self.column_outputs;
        let columns = table.chunks_exact_mut(self.column_len()).take(self.columns);
        for (at, column) in columns.enumerate() {
            for (output, lane) in (self.first_output(at)..).zip((0..WIDEST).step_by(output_lanes)) {
                let tick = first_tick % up + output as u64 * down;
                let oldest = lead + (tick / up) as usize;
                column[lane..][..output_lanes].fill(f32::from_bits(oldest as u32));
                let first = Self::first_input(self.is_steep, column[0].to_bits() as usize);
                let (mut tap, mut input) = ((tick % up) as usize, oldest - first + self.window);
                while let Some(weight) = taps.get(tap) {
                    (tap, input) = (tap + up as usize, input - 1);
                    column[self.tap_place(lane, input, C)..][..C].fill(weight * scale);
                }
            }
        }
    }
}
