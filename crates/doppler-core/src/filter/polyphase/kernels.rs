//! The ways to run a polyphase filter with a row of taps for each phase, on samples of `C` floats.
//!
//! | Kernel | For | A vector holds |
//! |---|---|---|
//! | [`Dots`] | Any ratio | Partial sums of one output, which are added up at the end |
//! | [`Interpolate`] | Going up by a whole ratio | Neighbouring outputs of one input |
//! | [`HalfBand`] | A ratio of 2 | Outputs of neighbouring inputs |
//! | [`Mirrored`] | Symmetric taps, at one rate | The same |
//!
//! A filter keeps to one of them, and each adds up an output in one order wherever it falls in a
//! call. In each, `line` starts with the oldest sample that the first output needs.

use crate::filter::f32x8::{FloatTask, Floats, LANES};
use bytemuck::cast;
use core::ops::Range;

/// The floats that the last two make at a time, and so may read and write beyond its work.
pub(super) const SLACK: usize = 4 * LANES;

#[inline(always)]
pub(super) fn vectors(values: &[f32], count: usize) -> &[[f32; LANES]] {
    &values.as_chunks().0[..count]
}

/// `table` has a row of `window` taps for each phase, with each tap `C` times.
pub(super) struct Dots<'a, const C: usize> {
    pub table: &'a [f32],
    pub up: usize,
    pub down: usize,
    pub window: usize,
    pub phase: usize,
    pub line: &'a [f32],
    pub output: &'a mut [[f32; C]],
}

impl<const C: usize> Dots<'_, C> {
    /// Outputs that lie `up` apart have the same phase, so `N` of them share each load of taps.
    #[inline(always)]
    fn dots<O: Floats, const N: usize>(&self, o: O, start: usize, phase: usize) -> [O::F32x8; N] {
        let len = self.window * C / LANES;
        let taps = vectors(&self.table[phase * self.window * C..], len);
        let stride = self.down * C;
        let span = &self.line[start * C..][..(N - 1) * stride + len * LANES];
        let mut sums = [o.repeat([0.0]); N];
        for (at, taps) in taps.iter().enumerate() {
            let taps = o.load(taps);
            for (window, sum) in sums.iter_mut().enumerate() {
                // SAFETY: `window < N` and `at < len`, so the vector ends within `span`. A check for
                // each window would cost a sixth of a short filter's instructions.
                let samples: [f32; LANES] =
                    unsafe { *span.as_ptr().add(window * stride + at * LANES).cast() };
                *sum = o.add_product(*sum, taps, o.load(&samples));
            }
        }
        sums
    }

    /// Writes a phase's outputs `N` at a time, from `due.start` on, and returns where it stopped.
    #[inline(always)]
    fn in_groups<O: Floats, const N: usize>(
        &self,
        o: O,
        (start, phase): (usize, usize),
        due: Range<usize>,
        output: &mut [[f32; C]],
    ) -> usize {
        let mut done = due.start;
        // A last group that overlaps the one before is quicker than half as many outputs apart.
        while due.end >= N && due.end - done > N / 2 {
            done = done.min(due.end - N);
            let group = &mut output[done * self.up..][..(N - 1) * self.up + 1];
            let sums = self.dots::<O, N>(o, start + done * self.down, phase);
            for (four, sums) in sums.as_chunks().0.iter().enumerate() {
                for (at, total) in totals(o, *sums).into_iter().enumerate() {
                    group[(4 * four + at) * self.up] = total;
                }
            }
            done += N;
        }
        done
    }
}

/// Adds up the samples in each of four `sums`: first the halves, and then the quarters.
#[inline(always)]
pub(super) fn totals<O: Floats, const C: usize>(o: O, sums: [O::F32x8; 4]) -> [[f32; C]; 4] {
    let mut halved = [[[0f32; 2]; 4]; 2];
    for (at, halved) in halved.iter_mut().enumerate() {
        let [[a, b], [c, d]]: [[[f32; 4]; 2]; 2] =
            cast([o.values(sums[at]), o.values(sums[at + 2])]);
        *halved = cast(o.values(o.add(o.load(&cast([a, c])), o.load(&cast([b, d])))));
    }
    let [[a, b, c, d], [e, f, g, h]] = halved;
    let pairs = o.values(o.add(o.load(&cast([a, e, c, g])), o.load(&cast([b, f, d, h]))));
    let total = |at: usize| match [pairs[2 * at], pairs[2 * at + 1]] {
        [i, q] if C == 1 => [i + q; C],
        pair => core::array::from_fn(|channel| pair[channel]),
    };
    [total(0), total(1), total(2), total(3)]
}

impl<const C: usize> FloatTask for Dots<'_, C> {
    #[inline(always)]
    fn run<O: Floats>(mut self, o: O) {
        let (up, down, output) = (self.up, self.down, core::mem::take(&mut self.output));
        let (mut start, mut phase) = (0, self.phase);
        let ((whole, part), rounds, rest) =
            ((down / up, down % up), output.len() / up, output.len() % up);
        for first in 0..up.min(output.len()) {
            let (count, output) = (rounds + usize::from(first < rest), &mut output[first..]);
            let done = self.in_groups::<O, 8>(o, (start, phase), 0..count, output);
            let done = self.in_groups::<O, 4>(o, (start, phase), done..count, output);
            for at in done..count {
                let [sums] = self.dots::<O, 1>(o, start + at * down, phase);
                output[at * up] = totals(o, [sums; 4])[0];
            }
            (start, phase) = match phase + part {
                phase if phase < up => (start + whole, phase),
                phase => (start + whole + 1, phase - up),
            };
        }
    }
}

/// For each vector of one input's outputs, `table` has `window` vectors of taps. The last vector
/// overlaps the one before.
pub(super) struct Interpolate<'a, const C: usize> {
    pub table: &'a [f32],
    pub up: usize,
    pub window: usize,
    pub line: &'a [f32],
    pub output: &'a mut [f32],
}

impl<const C: usize> Interpolate<'_, C> {
    /// Takes `N` inputs at a time, while there are that many.
    #[inline(always)]
    fn in_groups<O: Floats, const N: usize>(&mut self, o: O) {
        let row = self.up * C;
        while let Some(group) = self.output.split_off_mut(..N * row) {
            let samples = &self.line.as_chunks::<C>().0[..self.window + N - 1];
            for vector in 0..row.div_ceil(LANES) {
                let taps = vectors(&self.table[vector * self.window * LANES..], self.window);
                let mut sums = [o.repeat([0.0]); N];
                for (taps, samples) in taps.iter().zip(samples.windows(N)) {
                    let taps = o.load(taps);
                    for at in 0..N {
                        sums[at] = o.add_product(sums[at], taps, o.repeat(samples[at]));
                    }
                }
                let first = (vector * LANES).min(row - LANES);
                for (at, sum) in sums.into_iter().enumerate() {
                    group[first + at * row..][..LANES].copy_from_slice(&o.values(sum));
                }
            }
            self.line = &self.line[N * C..];
        }
    }
}

impl<const C: usize> FloatTask for Interpolate<'_, C> {
    #[inline(always)]
    fn run<O: Floats>(mut self, o: O) {
        self.in_groups::<O, 8>(o);
        self.in_groups::<O, 1>(o);
    }
}

/// [`SLACK`] floats of output: the taps of `table` from both ends of `window` samples inwards, and
/// then a middle tap on its own row. The small terms come first, which loses the least.
#[inline(always)]
fn fold<O: Floats, const C: usize>(
    o: O,
    table: &[f32],
    row: &[f32],
    window: usize,
    middle: Option<(f32, &[f32])>,
) -> [f32; SLACK] {
    let mut sums = [o.repeat([0.0]); 4];
    let windows = row[..(window - 1) * C + SLACK].as_chunks::<C>().0.windows(SLACK / C);
    for ((&tap, early), late) in table.iter().zip(windows.clone()).zip(windows.rev()) {
        let (early, late) = (vectors(early.as_flattened(), 4), vectors(late.as_flattened(), 4));
        for lane in 0..4 {
            let pair = o.add(o.load(&early[lane]), o.load(&late[lane]));
            sums[lane] = o.add_product(sums[lane], o.repeat([tap]), pair);
        }
    }
    if let Some((tap, row)) = middle {
        for (sum, samples) in sums.iter_mut().zip(vectors(row, 4)) {
            *sum = o.add_product(*sum, o.repeat([tap]), o.load(samples));
        }
    }
    let [a, b, c, d] = sums;
    cast([o.values(a), o.values(b), o.values(c), o.values(d)])
}

#[inline(always)]
fn blocks(values: &mut [f32], len: usize) -> impl Iterator<Item = (usize, &mut [f32; SLACK])> {
    let blocks = values.as_chunks_mut().0[..len.div_ceil(SLACK)].iter_mut();
    blocks.enumerate().map(|(at, block)| (at * SLACK, block))
}

/// `table` has the taps up to the middle one.
pub(super) struct Mirrored<'a, const C: usize> {
    pub table: &'a [f32],
    pub count: usize,
    pub line: &'a [f32],
    pub output: &'a mut [f32],
}

impl<const C: usize> FloatTask for Mirrored<'_, C> {
    #[inline(always)]
    fn run<O: Floats>(self, o: O) {
        let Self { table: [sides @ .., middle], count, line, output } = self else { return };
        for (at, block) in blocks(output, count * C) {
            let middle = Some((*middle, &line[at + sides.len() * C..]));
            *block = fold::<O, C>(o, sides, &line[at..], 2 * sides.len() + 1, middle);
        }
    }
}

/// `table` has the taps before the middle that are not 0, outermost first.
pub(super) struct HalfBand<'a, const C: usize> {
    pub table: &'a [f32],
    pub is_up: bool,
    pub count: usize,
    pub line: &'a [f32],
    pub scratch: &'a mut [f32],
    pub output: &'a mut [f32],
}

impl<const C: usize> HalfBand<'_, C> {
    /// The even samples meet the taps, and the odd ones only the middle.
    #[inline(always)]
    fn down<O: Floats>(self, o: O) {
        let Self { table, count, line, scratch, output, .. } = self;
        let len = count + 2 * table.len() - 1;
        let (evens, odds) = scratch.split_at_mut((len * C).next_multiple_of(SLACK) + SLACK);
        let pairs = &line.as_chunks::<C>().0.as_chunks::<2>().0[..len];
        for ((pair, even), odd) in
            pairs.iter().zip(evens.as_chunks_mut().0).zip(odds.as_chunks_mut().0)
        {
            (*even, *odd) = (pair[0], pair[1]);
        }
        for (at, block) in blocks(output, count * C) {
            let middle = Some((0.5, &odds[at + (table.len() - 1) * C..]));
            *block = fold::<O, C>(o, table, &evens[at..], 2 * table.len(), middle);
        }
    }

    /// The even outputs come from the taps, and the odd ones are the inputs.
    #[inline(always)]
    fn up<O: Floats>(self, o: O) {
        let Self { table, count, line, scratch, output, .. } = self;
        for (at, block) in blocks(scratch, count / 2 * C) {
            *block = fold::<O, C>(o, table, &line[at..], 2 * table.len(), None);
        }
        let pairs = &mut output.as_chunks_mut::<C>().0.as_chunks_mut::<2>().0[..count / 2];
        let (evens, odds) = (scratch.as_chunks().0, line[table.len() * C..].as_chunks().0);
        for ((pair, even), odd) in pairs.iter_mut().zip(evens).zip(odds) {
            *pair = [*even, *odd];
        }
    }
}

impl<const C: usize> FloatTask for HalfBand<'_, C> {
    #[inline(always)]
    fn run<O: Floats>(self, o: O) {
        if self.is_up { self.up(o) } else { self.down(o) }
    }
}
