//! A polyphase filter for a ratio with too many phases to tabulate.
//!
//! The table has a few rows, evenly spaced across one input sample. An output that falls between two
//! rows gets taps on the straight line between them. Its time is still exact, as a count of `up`ths
//! of a sample, so it never drifts and can start anywhere.

use super::kernels::{totals, vectors};
use crate::filter::f32x8::{FloatTask, Floats, LANES};

/// Outputs are written in whole groups of this many.
pub(super) const GROUP: usize = 4;
/// The groups whose sums are added up together. Doing so apart from the products gains a tenth.
const BATCH: usize = 8;

/// Each row of `table` has eight taps, then their steps to the next row, and so on. For complex
/// samples the eight lie as 0 4 1 5 2 6 3 7, so that one shuffle gives four of them to I and Q.
pub(super) struct Fractional<'a, const C: usize> {
    pub table: &'a [f32],
    /// `up` and `down`.
    pub ratio: [u64; 2],
    pub window: usize,
    pub phase: u64,
    pub line: &'a [f32],
    pub output: &'a mut [[[f32; C]; GROUP]],
}

/// A time in 2^-32ths of a sample, and the `up`ths of such a step that are left over.
#[derive(Clone, Copy)]
struct Time {
    steps: u64,
    rest: u64,
}

impl Time {
    #[inline(always)]
    fn new(ticks: u64, up: u64) -> Self {
        let scaled = u128::from(ticks) << 32;
        let steps = scaled / u128::from(up);
        Self { steps: steps as u64, rest: (scaled - steps * u128::from(up)) as u64 }
    }

    #[inline(always)]
    fn advance(&mut self, by: Self, up: u64) {
        let carry = self.rest + by.rest >= up;
        self.steps += by.steps + u64::from(carry);
        self.rest = self.rest + by.rest - if carry { up } else { 0 };
    }
}

impl<const C: usize> FloatTask for Fractional<'_, C> {
    #[inline(always)]
    fn run<O: Floats>(self, o: O) {
        let Self { table, ratio: [up, down], window, phase, line, output } = self;
        let (len, row_bits) = (window / LANES, (table.len() / (2 * window)).ilog2());
        let (mut time, period) = (Time::new(phase, up), Time::new(down, up));
        let (table, line) = (table.as_chunks().0.as_chunks::<2>().0, line.as_chunks::<C>().0);
        let (Some(last_row), Some(last_start)) =
            (table.len().checked_sub(len), line.len().checked_sub(len * LANES))
        else {
            return assert!(output.is_empty());
        };
        let zero = o.repeat([0.0]);
        let mut sums = [[zero; GROUP]; BATCH];
        for batch in output.chunks_mut(BATCH) {
            for pair in sums[..batch.len()].as_flattened_mut().as_chunks_mut::<2>().0 {
                let mut jobs = [(&[][..], &[][..], zero); 2];
                for job in &mut jobs {
                    let (start, within) = ((time.steps >> 32) as usize, time.steps as u32);
                    let in_rows = u64::from(within) << row_bits;
                    // An `f32` holds 24 bits of the place between two rows exactly.
                    let (row, place) = ((in_rows >> 32) as usize, in_rows as u32 >> 8);
                    // Clamping lets the compiler drop the bounds checks. It affects only the spare
                    // outputs of the last group, which are thrown away.
                    let taps = &table[last_row.min(row * len)..][..len];
                    let samples = line[last_start.min(start)..][..len * LANES].as_flattened();
                    let samples = &vectors(samples, len * C).as_chunks::<C>().0[..len];
                    *job = (taps, samples, o.repeat([place as f32 / (1 << 24) as f32]));
                    time.advance(period, up);
                }
                let mut running = [zero; 2];
                for at in 0..len {
                    for (sum, (taps, samples, place)) in running.iter_mut().zip(jobs) {
                        let taps = o.add_product(o.load(&taps[at][0]), place, o.load(&taps[at][1]));
                        let (first, last) = (o.load(&samples[at][0]), o.load(&samples[at][C - 1]));
                        let products = if C == 1 {
                            o.mul(taps, first)
                        } else {
                            let first = o.mul(o.copy_to_both(taps, 0), first);
                            o.add_product(first, o.copy_to_both(taps, 1), last)
                        };
                        *sum = o.add(*sum, products);
                    }
                }
                *pair = running;
            }
            for (group, sums) in batch.iter_mut().zip(&sums) {
                *group = totals(o, *sums);
            }
        }
    }
}
