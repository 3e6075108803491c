//! The three ways to run a polyphase filter, on samples of `C` floats.
//!
//! | Kernel | For | An octet holds |
//! |---|---|---|
//! | [`Dots`] | Any ratio | Partial sums of one output, which are added up at the end |
//! | [`Spread`] | Going up by a whole ratio | Neighbouring outputs of one input |
//! | [`HalfBand`] | A ratio of 2 | Outputs of neighbouring inputs |
//!
//! A filter keeps to one of them, and each adds up an output in one order wherever it falls in a
//! call. In each, `line` starts with the oldest sample that the first output needs.

use crate::filter::octet::{LANES, OctetTask, Octets};

/// The floats that the half-band makes at a time, and so may read and write beyond its work.
pub(super) const SLACK: usize = 4 * LANES;

#[inline(always)]
fn octets(values: &[f32], count: usize) -> &[[f32; LANES]] {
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
    fn dots<O: Octets, const N: usize>(&self, o: O, start: usize, phase: usize) -> [O::Octet; N] {
        let len = self.window * C / LANES;
        let taps = octets(&self.table[phase * self.window * C..], len);
        let stride = self.down * C;
        let span = &self.line[start * C..][..(N - 1) * stride + len * LANES];
        let mut sums = [o.repeat([0.0]); N];
        for (at, taps) in taps.iter().enumerate() {
            let taps = o.load(taps);
            for (window, sum) in sums.iter_mut().enumerate() {
                // SAFETY: `window < N` and `at < len`, so the octet ends within `span`. A check for
                // each window would cost a sixth of a short filter's instructions.
                let samples: [f32; LANES] =
                    unsafe { *span.as_ptr().add(window * stride + at * LANES).cast() };
                *sum = o.add_product(*sum, taps, o.load(&samples));
            }
        }
        sums
    }

    #[inline(always)]
    fn total<O: Octets>(o: O, sums: O::Octet) -> [f32; C] {
        let [.., e, f, g, h] = o.values(sums);
        let halved = o.add(sums, o.load(&[e, f, g, h, e, f, g, h]));
        let [_, _, c, d, _, _, g, h] = o.values(halved);
        let [i, q, ..] = o.values(o.add(halved, o.load(&[c, d, c, d, g, h, g, h])));
        core::array::from_fn(|channel| if C == 1 { i + q } else { [i, q][channel] })
    }
}

impl<const C: usize> OctetTask for Dots<'_, C> {
    #[inline(always)]
    fn run<O: Octets>(mut self, o: O) {
        const GROUP: usize = 6;
        let (up, mut output) = (self.up, core::mem::take(&mut self.output));
        let (whole, part) = (self.down / up, self.down % up);
        let next = |(start, phase): (usize, usize)| match phase + part {
            phase if phase < up => (start + whole, phase),
            phase => (start + whole + 1, phase - up),
        };
        let mut now = (0, self.phase);
        while let Some(group) = output.split_off_mut(..GROUP * up) {
            for first in 0..up {
                for (at, sums) in self.dots::<O, GROUP>(o, now.0, now.1).into_iter().enumerate() {
                    group[first + at * up] = Self::total(o, sums);
                }
                now = next(now);
            }
            now.0 += (GROUP - 1) * self.down;
        }
        for sample in output {
            *sample = Self::total(o, self.dots::<O, 1>(o, now.0, now.1)[0]);
            now = next(now);
        }
    }
}

/// For each octet of one input's outputs, `table` has `window` octets of taps. The last octet
/// overlaps the one before.
pub(super) struct Spread<'a, const C: usize> {
    pub table: &'a [f32],
    pub up: usize,
    pub window: usize,
    pub line: &'a [f32],
    pub output: &'a mut [f32],
}

impl<const C: usize> Spread<'_, C> {
    /// Takes `N` inputs at a time, while there are that many.
    #[inline(always)]
    fn in_groups<O: Octets, const N: usize>(&mut self, o: O) {
        let row = self.up * C;
        while let Some(group) = self.output.split_off_mut(..N * row) {
            let samples = &self.line.as_chunks::<C>().0[..self.window + N - 1];
            for octet in 0..row.div_ceil(LANES) {
                let taps = octets(&self.table[octet * self.window * LANES..], self.window);
                let mut sums = [o.repeat([0.0]); N];
                for (taps, samples) in taps.iter().zip(samples.windows(N)) {
                    let taps = o.load(taps);
                    for at in 0..N {
                        sums[at] = o.add_product(sums[at], taps, o.repeat(samples[at]));
                    }
                }
                let first = (octet * LANES).min(row - LANES);
                for (at, sum) in sums.into_iter().enumerate() {
                    group[first + at * row..][..LANES].copy_from_slice(&o.values(sum));
                }
            }
            self.line = &self.line[N * C..];
        }
    }
}

impl<const C: usize> OctetTask for Spread<'_, C> {
    #[inline(always)]
    fn run<O: Octets>(mut self, o: O) {
        self.in_groups::<O, 8>(o);
        self.in_groups::<O, 1>(o);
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
    /// The symmetric taps on `row`, for [`SLACK`] floats of output.
    #[inline(always)]
    fn fold<O: Octets>(o: O, table: &[f32], row: &[f32]) -> [O::Octet; 4] {
        let row = &row[..(2 * table.len() - 1) * C + SLACK];
        let mut sums = [o.repeat([0.0]); 4];
        let windows = row.as_chunks::<C>().0.windows(SLACK / C);
        for ((&tap, early), late) in table.iter().zip(windows.clone()).zip(windows.rev()) {
            let (early, late) = (octets(early.as_flattened(), 4), octets(late.as_flattened(), 4));
            for lane in 0..4 {
                let pair = o.add(o.load(&early[lane]), o.load(&late[lane]));
                sums[lane] = o.add_product(sums[lane], o.repeat([tap]), pair);
            }
        }
        sums
    }

    /// The even samples meet the taps, and the odd ones only the middle.
    #[inline(always)]
    fn down<O: Octets>(self, o: O) {
        let Self { table, count, line, scratch, output, .. } = self;
        let len = count + 2 * table.len() - 1;
        let (evens, odds) = scratch.split_at_mut((len * C).next_multiple_of(SLACK) + SLACK);
        let pairs = &line.as_chunks::<C>().0.as_chunks::<2>().0[..len];
        for ((pair, even), odd) in
            pairs.iter().zip(evens.as_chunks_mut().0).zip(odds.as_chunks_mut().0)
        {
            (*even, *odd) = (pair[0], pair[1]);
        }
        let blocks = &mut output.as_chunks_mut::<SLACK>().0[..(count * C).div_ceil(SLACK)];
        for (at, block) in blocks.iter_mut().enumerate() {
            let sums = Self::fold(o, table, &evens[at * SLACK..]);
            let middles = octets(&odds[at * SLACK + (table.len() - 1) * C..], 4);
            for (lane, octet) in block.as_chunks_mut().0.iter_mut().enumerate() {
                *octet =
                    o.values(o.add_product(sums[lane], o.repeat([0.5]), o.load(&middles[lane])));
            }
        }
    }

    /// The even outputs come from the taps, and the odd ones are the inputs.
    #[inline(always)]
    fn up<O: Octets>(self, o: O) {
        let Self { table, count, line, scratch, output, .. } = self;
        let blocks = &mut scratch.as_chunks_mut::<SLACK>().0[..(count / 2 * C).div_ceil(SLACK)];
        for (at, block) in blocks.iter_mut().enumerate() {
            let sums = Self::fold(o, table, &line[at * SLACK..]);
            for (lane, octet) in block.as_chunks_mut().0.iter_mut().enumerate() {
                *octet = o.values(sums[lane]);
            }
        }
        let pairs = &mut output.as_chunks_mut::<C>().0.as_chunks_mut::<2>().0[..count / 2];
        let (evens, odds) = (scratch.as_chunks().0, line[table.len() * C..].as_chunks().0);
        for ((pair, even), odd) in pairs.iter_mut().zip(evens).zip(odds) {
            *pair = [*even, *odd];
        }
    }
}

impl<const C: usize> OctetTask for HalfBand<'_, C> {
    #[inline(always)]
    fn run<O: Octets>(self, o: O) {
        if self.is_up { self.up(o) } else { self.down(o) }
    }
}
