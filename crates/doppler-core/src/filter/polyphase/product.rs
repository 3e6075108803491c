//! The kernel that multiplies inputs by a [`Band`].

use super::band::{Band, CHAINS, PERIODS};
use crate::array::from_fn;
use crate::backend::Cpus;
use crate::filter::floats::{FloatTask, Floats, WIDEST};
use crate::simd::lanes;
use core::hint::black_box;
use core::ops::Range;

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

/// A [`Product`] whose band is steep or is not. Running it returns whether any output may be NaN.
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

/// Each load of inputs takes `W` floats. Whole periods go in groups, and the rest a column at a time.
#[inline(always)]
fn multiply<O: Floats, const C: usize, const W: usize>(o: O, product: &mut Product<C>) -> bool {
    let (due, len, start) =
        (product.due.clone(), product.band.period_outputs, product.period_start());
    let first = usize::from(due.start > 0);
    let (mut total, mut end) = (o.zero(), first);
    if due.end >= (first + 4) * len {
        // A single period that is left over is cheaper a column at a time than as a group.
        end = due.end / len;
        end -= usize::from((end - first) % 4 == 1);
        total = in_groups::<O, C, W>(o, product, start, first..end);
    }
    let parts = if end > first {
        [(0, due.start..first * len), (end, 0..due.end - end * len)]
    } else {
        [(0, due), (0, 0..0)]
    };
    for (period, outputs) in parts {
        total = o.add(total, in_columns::<O, C, W>(o, product, start, period, outputs));
    }
    lanes::<_, f32>(&total).iter().fold(false, |has_nan, lane| has_nan | lane.is_nan())
}

/// The lanes of a row that make one register of outputs.
const fn width<O: Floats, const C: usize, const W: usize>() -> usize {
    if W > C && O::LANES < CHAINS * C { CHAINS * C } else { O::LANES }
}

/// Makes `outputs`, counted from the start of `period`, and returns their total.
#[inline(always)]
fn in_columns<O: Floats, const C: usize, const W: usize>(
    o: O,
    product: &mut Product<C>,
    start: usize,
    period: usize,
    outputs: Range<usize>,
) -> O::V {
    let (band, mut total) = (*product.band, o.zero());
    let (column_outputs, registers) =
        (WIDEST / if W > C { CHAINS * C } else { C }, WIDEST / width::<O, C, W>());
    let (quartet_len, load_len) = (Band::quartet_len(W > C), if W > C { W } else { WIDEST });
    let (mut at, mut left) = (outputs.start / column_outputs, outputs.end);
    let mut inputs = start.wrapping_add(period * band.period_inputs);
    let mut place = (period * band.period_outputs + WIDEST / C).wrapping_sub(product.due.start);
    while at * column_outputs < left && !outputs.is_empty() {
        let (heading, rows) =
            product.table[at * band.column_len()..][..band.column_len()].split_at(WIDEST);
        let first = inputs.wrapping_add(Band::first_input(W > C, heading[0].to_bits() as usize));
        let line = &product.line[first * C..][..band.span * C];
        let mut sums = [[o.zero(); CHAINS]; CHAINS];
        for (rows, samples) in rows.chunks_exact(quartet_len).zip(line.chunks_exact(CHAINS * C)) {
            for (load, &samples) in samples.as_chunks::<W>().0.iter().enumerate() {
                for (register, sum) in sums[load][..registers].iter_mut().enumerate() {
                    let taps = o.load(&rows[load * load_len + register * width::<O, C, W>()..]);
                    *sum = o.mul_add(taps, o.repeat(samples), *sum);
                }
            }
        }
        let [a, b, c, d] = sums;
        let sums = match CHAINS * C / W {
            1 => a,
            2 => add(o, a, b),
            _ => add(o, add(o, a, c), add(o, b, d)),
        };
        let output = &mut product.output[place.wrapping_add(band.first_output(at)) * C..]
            [..column_outputs * C];
        for (register, output) in output.chunks_mut(O::LANES).enumerate() {
            let outputs = fold_chains::<O, C, W>(o, &sums[register * W / C..registers]);
            output.copy_from_slice(&lanes(&outputs)[..output.len()]);
            total = o.add(total, outputs);
        }
        at += 1;
        if at == band.columns {
            (at, left) = (0, left.saturating_sub(band.period_outputs));
            (inputs, place) =
                (inputs.wrapping_add(band.period_inputs), place.wrapping_add(band.period_outputs));
        }
    }
    total
}

/// Adds up the partial sums that lie side by side in a register, of as many of `sums` as make one register
/// of outputs. If there are fewer, the last is repeated.
#[inline(always)]
fn fold_chains<O: Floats, const C: usize, const W: usize>(o: O, sums: &[O::V]) -> O::V {
    let sum = |at: usize| sums[at.min(sums.len() - 1)];
    if const { W == C } {
        sum(0)
    } else if const { W == 2 * C } {
        o.fold(sum(0), sum(1), C)
    } else {
        o.fold(o.fold(sum(0), sum(1), 2 * C), o.fold(sum(2), sum(3), 2 * C), C)
    }
}

/// Makes the outputs of four or more `periods`, and returns their total.
#[inline(always)]
fn in_groups<O: Floats, const C: usize, const W: usize>(
    o: O,
    product: &mut Product<C>,
    start: usize,
    periods: Range<usize>,
) -> O::V {
    let (band, is_steep, width, mut total) = (*product.band, W > C, width::<O, C, W>(), o.zero());
    // Hiding the stride keeps these in registers. Otherwise the compiler adds it for each load.
    let period_starts = black_box(from_fn(|period| period * band.period_inputs * C));
    for (at, column) in product.table.chunks_exact(band.column_len()).take(band.columns).enumerate()
    {
        let heading = column.first_chunk::<WIDEST>().expect("a column has a heading");
        let first_input = Band::first_input(is_steep, heading[0].to_bits() as usize);
        for lane in (0..WIDEST).step_by(width) {
            // A narrow register's outputs span fewer inputs than their column.
            let oldest = |lane: usize| heading[lane].to_bits() as usize - first_input;
            let first = Band::first_input(is_steep, oldest(lane));
            let quartets = (oldest(lane + width - 1) + band.window - first).div_ceil(CHAINS);
            let skipped = first.min(band.span - CHAINS * quartets);
            let place = band.first_output(at) * C + if is_steep { lane / CHAINS } else { lane };
            let part = Part::<C, W> {
                taps: &column[WIDEST + skipped * Band::quartet_len(is_steep) / CHAINS + lane..],
                quartets,
                line: product.line,
                line_start: start.wrapping_add(first_input + skipped).wrapping_mul(C),
                period_starts,
            };
            let output_start = (WIDEST + place).wrapping_sub(product.due.start * C);
            let (mut done, stride) = (periods.start, band.period_outputs * C);
            while done < periods.end {
                // A last group overlaps the one before.
                let is_large = const { O::SUMS >= PERIODS }
                    && periods.len() >= PERIODS
                    && periods.end - done > 4;
                let len = if is_large { PERIODS } else { 4 };
                let first = done.min(periods.end - len);
                let output = &mut product.output[output_start.wrapping_add(first * stride)..];
                let line_start = part.line_start.wrapping_add(first * band.period_inputs * C);
                let part = Part { line_start, ..part };
                let outputs = match is_large {
                    true => part.run::<O, PERIODS>(o, output, stride),
                    false => part.run::<O, 4>(o, output, stride),
                };
                (total, done) = (o.add(total, outputs), first + len);
            }
        }
    }
    total
}

/// One register's share of a column, over a group of periods.
#[derive(Clone, Copy)]
struct Part<'a, const C: usize, const W: usize> {
    taps: &'a [f32],
    /// The inputs that it spans, in fours.
    quartets: usize,
    line: &'a [f32],
    /// The float of the line where they start in the first period, and in each period from there.
    line_start: usize,
    period_starts: [usize; PERIODS],
}

impl<const C: usize, const W: usize> Part<'_, C, W> {
    /// Writes the outputs of `P` periods, `stride` floats apart, and returns their total.
    #[inline(always)]
    fn run<O: Floats, const P: usize>(&self, o: O, output: &mut [f32], stride: usize) -> O::V {
        let (sums, chains, mut total) = (self.sums::<O, P>(o), W / C, o.zero());
        let len = O::LANES / chains;
        let output = &mut output[..(P - 1) * stride + len];
        for first in (0..P / chains).map(|group| group * chains) {
            let outputs = fold_chains::<O, C, W>(o, &sums[first..]);
            total = o.add(total, outputs);
            for at in 0..chains {
                let from = (first + at) * stride;
                // SAFETY: the period is below `P`, so these floats end within `output`.
                let room = unsafe { output.get_unchecked_mut(from..from + len) };
                room.copy_from_slice(&lanes(&outputs)[at * len..][..len]);
            }
        }
        total
    }

    /// For each of `P` periods, the total of those partial sums that have registers of their own.
    #[inline(always)]
    fn sums<O: Floats, const P: usize>(&self, o: O) -> [O::V; P] {
        if const { W == CHAINS * C } {
            self.chains::<O, P, 1>(o, [0])[0]
        } else if const { W == 2 * C } {
            self.two_chains(o, [0, 1])
        } else if const { CHAINS * P <= O::SUMS } {
            let [a, b, c, d] = self.chains::<O, P, 4>(o, [0, 1, 2, 3]);
            add(o, add(o, a, c), add(o, b, d))
        } else {
            add(o, self.two_chains(o, [0, 2]), self.two_chains(o, [1, 3]))
        }
    }

    #[inline(always)]
    fn two_chains<O: Floats, const P: usize>(&self, o: O, loads: [usize; 2]) -> [O::V; P] {
        if const { 2 * P <= O::SUMS } {
            let [a, b] = self.chains::<O, P, 2>(o, loads);
            add(o, a, b)
        } else {
            let [a] = self.chains::<O, P, 1>(o, [loads[0]]);
            let [b] = self.chains::<O, P, 1>(o, [loads[1]]);
            add(o, a, b)
        }
    }

    /// The sums of these `loads` of each four inputs, in `P` periods.
    #[inline(always)]
    fn chains<O: Floats, const P: usize, const N: usize>(
        &self,
        o: O,
        loads: [usize; N],
    ) -> [[O::V; P]; N] {
        let (quartet_len, load_len) = (Band::quartet_len(W > C), if W > C { W } else { WIDEST });
        let last_load = CHAINS * C / W - 1;
        let line =
            &self.line[self.line_start..][..self.period_starts[P - 1] + self.quartets * CHAINS * C];
        let last_row = self.quartets * quartet_len + last_load * load_len;
        assert!(last_row + O::LANES <= self.taps.len() + quartet_len);
        let start_of = |period: usize| if period == 0 { 0 } else { self.period_starts[period] };
        let mut sums = [[o.zero(); P]; N];
        for quartet in 0..self.quartets {
            for at in 0..N {
                let (load, taps) = (loads[at].min(last_load), self.taps.as_ptr());
                // SAFETY: the checks above are for the last quartet, load and period, and `period_starts`
                // rise. A check for each load would take as long as the arithmetic.
                unsafe {
                    let taps = taps.add(quartet * quartet_len + load * load_len);
                    let taps = taps.cast::<O::V>().read_unaligned();
                    let samples = line.as_ptr().add(quartet * CHAINS * C + load * W);
                    for (period, sum) in sums[at].iter_mut().enumerate() {
                        let samples = o.repeat::<W>(*samples.add(start_of(period)).cast());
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
