//! The kernel for a ratio whose every phase has its own taps.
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
//! infinity can tell, by spreading through the zeros, and [`Repair`] undoes that.

use crate::array::from_fn;
use crate::backend::Cpus;
use crate::filter::floats::{FloatTask, Floats, WIDEST};
use crate::simd::lanes;
use core::ops::Range;

/// The partial sums of an output.
const CHAINS: usize = 4;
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
    column_outputs: usize,
    columns: usize,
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
    const fn quartet_len(is_steep: bool) -> usize {
        if is_steep { WIDEST } else { CHAINS * WIDEST }
    }

    const fn column_len(&self) -> usize {
        WIDEST + self.span / CHAINS * Self::quartet_len(self.is_steep)
    }

    pub(super) const fn table_len(&self) -> usize {
        self.columns.saturating_mul(self.column_len())
    }

    /// A column's first output. The last column overlaps the one before, so as to end with the period.
    fn first_output(&self, column: usize) -> usize {
        (column * self.column_outputs).min(self.period_outputs - self.column_outputs)
    }

    /// The first input that a column spans, if its first output's oldest is `oldest`.
    const fn first_input(is_steep: bool, oldest: usize) -> usize {
        if is_steep { oldest / CHAINS * CHAINS } else { oldest }
    }

    /// Where in a column the tap lies for its input `at`, in the output that starts at `lane`.
    const fn tap_place(&self, lane: usize, at: usize, channels: usize) -> usize {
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

/// One run of a filter, on samples of `C` floats.
pub(super) struct Product<'a, const C: usize> {
    pub band: &'a Band,
    pub table: &'a [f32],
    /// The inputs, with a column's span of other floats on each side.
    pub line: &'a [f32],
    /// The oldest sample of `line` that the first output needs.
    pub oldest: usize,
    /// The outputs to make, counted from the start of the first one's period.
    pub due: Range<usize>,
    /// They go after its first [`WIDEST`] floats. Those, and as many after them, are spoilt.
    pub output: &'a mut [f32],
}

impl<const C: usize> Product<'_, C> {
    /// The column that has output `place` of a period, and the output's first lane in it.
    #[inline(always)]
    fn find(&self, place: usize) -> (&[f32], usize) {
        let (band, shift) = (self.band, self.band.column_outputs.ilog2());
        let lane = (place - band.first_output(place >> shift)) * (WIDEST >> shift);
        (&self.table[(place >> shift) * band.column_len()..][..band.column_len()], lane)
    }

    /// Where the first period starts in the line. That may be before the line does.
    #[inline(always)]
    fn period_start(&self) -> usize {
        let (column, lane) = self.find(self.due.start);
        self.oldest.wrapping_sub(column[lane].to_bits() as usize)
    }
}

/// A [`Product`] whose band is steep or is not. It says whether any output may be NaN.
pub(super) struct Multiply<'a, 'b, const C: usize, const IS_STEEP: bool>(
    pub &'b mut Product<'a, C>,
);

impl<const C: usize, const IS_STEEP: bool> FloatTask for Multiply<'_, '_, C, IS_STEEP> {
    type Output = bool;

    #[inline(always)]
    fn run<O: Floats>(self, o: O) -> bool {
        if const { !IS_STEEP } {
            multiply::<O, C, C>(o, self.0)
        } else if const { C == 1 || O::LANES == 4 } {
            multiply::<O, C, 4>(o, self.0)
        } else {
            multiply::<O, C, 8>(o, self.0)
        }
    }
}

/// Each load of inputs takes `W` floats.
#[inline(always)]
fn multiply<O: Floats, const C: usize, const W: usize>(o: O, product: &mut Product<C>) -> bool {
    let (band, due, start) = (*product.band, product.due.clone(), product.period_start());
    let (is_steep, column_outputs) = (W > C, WIDEST / if W > C { CHAINS * C } else { C });
    // The lanes of a row that make a register of outputs.
    let width = if is_steep { O::LANES.max(CHAINS * C) } else { O::LANES };
    let (periods, rest) = (due.end / band.period_outputs, due.end % band.period_outputs);
    let first_column = due.start / column_outputs;
    let touched = periods * band.columns + rest.div_ceil(column_outputs) - first_column;
    let mut total = o.zero();
    for at in first_column..first_column + touched.min(band.columns) {
        let (at, first) = if at < band.columns { (at, 0) } else { (at - band.columns, 1) };
        let periods = first..periods + usize::from(at * column_outputs < rest);
        let column = &product.table[at * band.column_len()..][..band.column_len()];
        let heading = column.first_chunk::<WIDEST>().expect("a column has a heading");
        let first_input = Band::first_input(is_steep, heading[0].to_bits() as usize);
        for lane in (0..WIDEST).step_by(width) {
            let oldest = |lane: usize| heading[lane].to_bits() as usize - first_input;
            let inputs = oldest(lane)..oldest(lane + width - 1) + band.window;
            let quartets =
                (inputs.end - Band::first_input(is_steep, inputs.start)).div_ceil(CHAINS);
            let skipped =
                Band::first_input(is_steep, inputs.start).min(band.span - CHAINS * quartets);
            let place = band.first_output(at) * C + lane * column_outputs * C / WIDEST;
            let mut part = Part::<C, W> {
                taps: &column[WIDEST + skipped * Band::quartet_len(is_steep) / CHAINS + lane..],
                quartets,
                line: product.line,
                line_start: start.wrapping_add(first_input + skipped).wrapping_mul(C),
                output: product.output,
                output_start: (WIDEST + place).wrapping_sub(due.start * C),
                strides: [band.period_inputs * C, band.period_outputs * C],
                periods: periods.clone(),
                done: first,
            };
            if const { O::SUMS >= PERIODS } {
                part.in_groups::<O, PERIODS>(o, &mut total);
            }
            if const { O::SUMS >= 4 } {
                part.in_groups::<O, 4>(o, &mut total);
            }
            part.in_groups::<O, 1>(o, &mut total);
        }
    }
    lanes::<_, f32>(&total).iter().fold(false, |has_nan, lane| has_nan | lane.is_nan())
}

/// One register's share of a column, over some periods. Places count floats, and are those of period
/// 0, which may lie before the slices do.
struct Part<'a, const C: usize, const W: usize> {
    taps: &'a [f32],
    /// The inputs that it spans, in fours.
    quartets: usize,
    line: &'a [f32],
    line_start: usize,
    output: &'a mut [f32],
    output_start: usize,
    /// A period's floats of input and of output.
    strides: [usize; 2],
    periods: Range<usize>,
    done: usize,
}

impl<const C: usize, const W: usize> Part<'_, C, W> {
    /// Takes `P` periods at a time while that pays, and adds their outputs to `total`.
    #[inline(always)]
    fn in_groups<O: Floats, const P: usize>(&mut self, o: O, total: &mut O::V) {
        // A last group that overlaps the one before is quicker than most of one in smaller groups.
        while self.periods.len() >= P && self.periods.end - self.done > P / 2 {
            let first = self.done.min(self.periods.end - P);
            let (sums, stride) = (self.sums::<O, P>(o, first), self.strides[1]);
            let (chains, start) = (W / C, self.output_start.wrapping_add(first * stride));
            let len = O::LANES / chains;
            let output = &mut self.output[start..][..(P - 1) * stride + len];
            for group in 0..P.div_ceil(chains) {
                let sum = |at: usize| sums[(group * chains + at).min(P - 1)];
                let outputs = if const { W == C } {
                    sum(0)
                } else if const { W == 2 * C } {
                    o.fold(sum(0), sum(1), C)
                } else {
                    o.fold(o.fold(sum(0), sum(1), 2 * C), o.fold(sum(2), sum(3), 2 * C), C)
                };
                *total = o.add(*total, outputs);
                for at in 0..chains.min(P) {
                    let from = (group * chains + at) * stride;
                    // SAFETY: the period is below `P`, so these floats end within `output`.
                    let room = unsafe { output.get_unchecked_mut(from..from + len) };
                    room.copy_from_slice(&lanes(&outputs)[at * len..][..len]);
                }
            }
            self.done = first + P;
        }
    }

    /// For each of `P` periods, the total of those partial sums that have registers of their own.
    #[inline(always)]
    fn sums<O: Floats, const P: usize>(&self, o: O, first: usize) -> [O::V; P] {
        if const { W == CHAINS * C } {
            self.chains::<O, P, 1>(o, first, [0])[0]
        } else if const { W == 2 * C } {
            self.two_chains(o, first, [0, 1])
        } else if const { CHAINS * P <= O::SUMS } {
            let [a, b, c, d] = self.chains::<O, P, 4>(o, first, [0, 1, 2, 3]);
            add(o, add(o, a, c), add(o, b, d))
        } else {
            add(o, self.two_chains(o, first, [0, 2]), self.two_chains(o, first, [1, 3]))
        }
    }

    #[inline(always)]
    fn two_chains<O: Floats, const P: usize>(
        &self,
        o: O,
        first: usize,
        loads: [usize; 2],
    ) -> [O::V; P] {
        if const { 2 * P <= O::SUMS } {
            let [a, b] = self.chains::<O, P, 2>(o, first, loads);
            add(o, a, b)
        } else {
            let [a] = self.chains::<O, P, 1>(o, first, [loads[0]]);
            let [b] = self.chains::<O, P, 1>(o, first, [loads[1]]);
            add(o, a, b)
        }
    }

    /// The sums of these `loads` of each four inputs, in `P` periods from `first` on.
    #[inline(always)]
    fn chains<O: Floats, const P: usize, const N: usize>(
        &self,
        o: O,
        first: usize,
        loads: [usize; N],
    ) -> [[O::V; P]; N] {
        let (stride, quartet_len) = (self.strides[0], Band::quartet_len(W > C));
        let (load_len, last_load) = (if W > C { W } else { WIDEST }, CHAINS * C / W - 1);
        let start = self.line_start.wrapping_add(first * stride);
        let line = &self.line[start..][..(P - 1) * stride + self.quartets * CHAINS * C];
        let last_row = self.quartets * quartet_len + last_load * load_len;
        assert!(last_row + O::LANES <= self.taps.len() + quartet_len);
        let mut sums = [[o.zero(); P]; N];
        for quartet in 0..self.quartets {
            for at in 0..N {
                let (load, taps) = (loads[at].min(last_load), self.taps.as_ptr());
                // SAFETY: the checks above are for the last quartet, load and period. One for each
                // load would take as long as the arithmetic.
                unsafe {
                    let taps = taps.add(quartet * quartet_len + load * load_len);
                    let taps = taps.cast::<O::V>().read_unaligned();
                    let samples = line.as_ptr().add(quartet * CHAINS * C + load * W);
                    for (period, sum) in sums[at].iter_mut().enumerate() {
                        let samples = o.repeat::<W>(*samples.add(period * stride).cast());
                        *sum = o.mul_add(taps, samples, *sum);
                    }
                }
            }
        }
        sums
    }
}

#[inline(always)]
fn add<O: Floats, const P: usize>(o: O, a: [O::V; P], b: [O::V; P]) -> [O::V; P] {
    from_fn(
        #[inline(always)]
        |at| o.add(a[at], b[at]),
    )
}

/// Computes each NaN of a [`Product`] again, from its own window alone.
pub(super) struct Repair<'a, 'b, const C: usize>(pub &'b mut Product<'a, C>);

impl<const C: usize> FloatTask for Repair<'_, '_, C> {
    type Output = ();
    const AVX512: Cpus = Cpus::NONE;

    #[inline(always)]
    fn run<O: Floats>(self, o: O) {
        let Self(product) = self;
        let (band, start) = (product.band, product.period_start());
        for value in 0..product.due.len() * C {
            if !product.output[WIDEST + value].is_nan() {
                continue;
            }
            let (output, channel) = (product.due.start + value / C, value % C);
            let (column, lane) = product.find(output % band.period_outputs);
            let oldest = column[lane].to_bits() as usize;
            let skipped = oldest - Band::first_input(band.is_steep, column[0].to_bits() as usize);
            let first =
                start.wrapping_add(output / band.period_outputs * band.period_inputs + oldest);
            let window = &product.line[first * C..][..band.window * C];
            let mut sums = [o.zero(); CHAINS];
            for at in 0..band.window {
                let (tap, sample) =
                    (column[band.tap_place(lane, skipped + at, C)], window[at * C + channel]);
                sums[at % CHAINS] =
                    o.mul_add(o.repeat([tap]), o.repeat([sample]), sums[at % CHAINS]);
                if sample.is_nan() {
                    break;
                }
            }
            let total = o.add(o.add(sums[0], sums[2]), o.add(sums[1], sums[3]));
            product.output[WIDEST + value] = lanes(&total)[0];
        }
    }
}
