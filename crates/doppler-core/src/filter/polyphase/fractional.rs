//! The kernel for a ratio with too many phases to tabulate.
//!
//! The table has a few rows, evenly spaced across one input sample. An output that falls between two
//! rows gets taps on the straight line between them. Its time is still exact, as a count of `up`ths
//! of a sample, so it never drifts and can start anywhere.
//!
//! An output has 16 partial sums, each of every sixteenth product. They are added up by halves: the
//! first eight to the last eight, and so on.

use crate::filter::floats::{FloatTask, Floats, WIDEST};

/// Each row has 16 taps, then their steps to the next row, and so on. For complex samples the 16 lie
/// as 0 8 1 9 2 10 and so on, so that one shuffle gives eight of them to I and Q.
///
/// `first` is the place of the first of `taps`, in rows, from the newest sample of the `window`.
pub(super) fn fill(
    [rows, window, first]: [usize; 3],
    channels: usize,
    (taps, scale): (&[f32], f32),
    table: &mut [f32],
) {
    let pairs = table.as_chunks_mut::<WIDEST>().0.as_chunks_mut::<2>().0;
    for (row, pairs) in pairs.chunks_exact_mut(window / WIDEST).take(rows).enumerate() {
        for (pair, [starts, steps]) in pairs.iter_mut().enumerate() {
            for lane in 0..WIDEST {
                let within = if channels == 2 { lane / 2 + lane % 2 * WIDEST / 2 } else { lane };
                let at = row + (window - 1 - pair * WIDEST - within) * rows;
                let tap =
                    |at: usize| taps.get(at.wrapping_sub(first)).map_or(0.0, |tap| tap * scale);
                (starts[lane], steps[lane]) = (tap(at), tap(at + 1) - tap(at));
            }
        }
    }
}

/// A time in 2^-32ths of a sample, and the `up`ths of such a step that are left over.
#[derive(Debug, Clone, Copy)]
pub(super) struct Time {
    steps: u64,
    rest: u64,
}

impl Time {
    /// A sample lasts `up` ticks.
    pub(super) fn new(ticks: u64, up: u64) -> Self {
        let (steps, rest) = super::shape::mul_div(ticks, 1 << 32, 0, up);
        Self { steps, rest }
    }

    #[inline(always)]
    fn advance(&mut self, by: Self, up: u64) {
        let carry = self.rest + by.rest >= up;
        self.steps += by.steps + u64::from(carry);
        self.rest = self.rest + by.rest - if carry { up } else { 0 };
    }
}

/// One run of a filter, on samples of `C` floats.
pub(super) struct Fractional<'a, const C: usize> {
    pub table: &'a [f32],
    /// The rows are a power of two, and the window a multiple of 16.
    pub rows: u32,
    pub window: usize,
    pub up: u64,
    /// When the first output is due, and the time from one to the next.
    pub time: Time,
    pub period: Time,
    /// It starts with the oldest sample that the first output needs.
    pub line: &'a [f32],
    pub count: usize,
    /// Up to a register after the outputs is spoilt.
    pub output: &'a mut [f32],
}

impl<const C: usize> FloatTask for Fractional<'_, C> {
    type Output = ();

    #[inline(always)]
    fn run<O: Floats>(self, o: O) {
        let Self { table, rows, window, up, mut time, period, line, count, output } = self;
        let (len, row_bits, batch) = (window / WIDEST, rows.ilog2(), O::LANES / C);
        let table = table.as_chunks::<WIDEST>().0.as_chunks::<2>().0;
        let line = line.as_chunks::<C>().0;
        let (last_row, last_start) = (table.len() - len, line.len() - len * WIDEST);
        assert!(last_row < table.len() && last_start < line.len());
        for output in output.chunks_exact_mut(O::LANES).take(count.div_ceil(batch)) {
            let mut sums = [o.zero(); WIDEST];
            for sum in &mut sums[..batch] {
                let (start, within) = ((time.steps >> 32) as usize, time.steps as u32);
                let in_rows = u64::from(within) << row_bits;
                // An `f32` holds 24 bits of the place between two rows exactly.
                let (row, place) = ((in_rows >> 32) as usize, in_rows as u32 >> 8);
                // Clamping lets the compiler drop the bounds checks. It affects only the spare outputs
                // of the last batch, which are thrown away.
                let taps = &table[last_row.min(row * len)..][..len];
                let samples = line[last_start.min(start)..][..len * WIDEST].as_chunks().0;
                *sum = dot::<O, C>(o, taps, place as i32 as f32 / (1 << 24) as f32, samples);
                time.advance(period, up);
            }
            let mut span = O::LANES / 2;
            while span >= C {
                for at in 0..span / C {
                    sums[at] = o.fold(sums[2 * at], sums[2 * at + 1], span);
                }
                span /= 2;
            }
            o.store(sums[0], output);
        }
    }
}

/// One output's partial sums, halved until they fit one register.
#[inline(always)]
fn dot<O: Floats, const C: usize>(
    o: O,
    taps: &[[[f32; WIDEST]; 2]],
    place: f32,
    samples: &[[[f32; C]; WIDEST]],
) -> O::V {
    let (registers, place) = (WIDEST / O::LANES, o.repeat([place]));
    let mut sums = [o.zero(); 2 * WIDEST / 4];
    for ([starts, steps], samples) in taps.iter().zip(samples) {
        for at in 0..registers {
            let (lane, samples) = (at * O::LANES, samples.as_flattened());
            let taps = o.mul_add(place, o.load(&steps[lane..]), o.load(&starts[lane..]));
            for half in 0..C {
                let taps = if C == 1 { taps } else { o.pick(taps, [half; 2]) };
                let sum = &mut sums[half * registers + at];
                *sum = o.mul_add(taps, o.load(&samples[half * WIDEST + lane..]), *sum);
            }
        }
    }
    let mut half = registers * C / 2;
    while half > 0 {
        for at in 0..half {
            sums[at] = o.add(sums[at], sums[at + half]);
        }
        half /= 2;
    }
    sums[0]
}
