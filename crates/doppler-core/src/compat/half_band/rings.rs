//! The half-band's memory as doppler lays it out, and its specification: a pair at a time.

use super::{SHIFT, Sample, UNIT};
use crate::buffer::{Dst, Src};

/// Where the filter stands in its stream.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Position {
    /// Where the newest even sample lies, and the newest odd one.
    pub heads: [usize; 2],
    /// Not 0 while `pending` waits for its odd partner.
    pub has_pending: u32,
    /// The last even sample that ended a block.
    pub pending: Sample,
}

#[derive(Debug)]
pub(super) struct Rings<'a> {
    pub taps: usize,
    pub coefficients: &'a [i16],
    /// I and Q of the even samples, then of the odd ones, newest first. Each ring holds its values
    /// twice over, so that the taps' window never wraps.
    pub values: [[&'a mut [i16]; 2]; 2],
    pub position: Position,
}

impl Rings<'_> {
    /// The pairs that the rings remember.
    #[inline(always)]
    pub(super) fn capacity(&self) -> usize {
        self.values[0][0].len() / 2
    }

    /// Which sample of a pair goes through the taps: 0 for the even one, 1 for the odd.
    #[inline(always)]
    pub(super) fn filtered_phase(&self) -> usize {
        self.taps % 2
    }

    /// Whether each ring's two copies agree. Only a made-up blob can part them.
    #[inline(always)]
    pub(super) fn is_mirrored(&self) -> bool {
        let at = self.capacity();
        self.values.as_flattened().iter().all(|ring| ring[..at] == ring[at..])
    }

    /// The sample of one phase that came `age` pairs before the newest.
    #[inline(always)]
    pub(super) fn past(&self, phase: usize, age: usize) -> Sample {
        let ([i, q], at) = (&self.values[phase], self.position.heads[phase] + age);
        [i[at], q[at]]
    }

    /// Moves the heads as `pairs` pairs would.
    #[inline(always)]
    pub(super) fn advance(&mut self, pairs: usize) {
        let mask = self.capacity() - 1;
        for head in &mut self.position.heads {
            *head = head.wrapping_sub(pairs) & mask;
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, pair: [Sample; 2]) {
        self.advance(1);
        let capacity = self.capacity();
        for (phase, sample) in pair.into_iter().enumerate() {
            let head = self.position.heads[phase];
            for (ring, value) in self.values[phase].iter_mut().zip(sample) {
                ring[head + capacity] = value;
                ring[head] = value;
            }
        }
    }

    /// The output that the newest pair completes.
    #[inline(always)]
    fn output(&self) -> Sample {
        let (phase, half) = (self.filtered_phase(), self.coefficients.len());
        // The odd samples lag by one pair.
        let newest = self.position.heads[phase] + phase;
        let [i, q] = &self.values[phase];
        let windows = [&i[newest..][..2 * half], &q[newest..][..2 * half]];
        let mut sums = self.past(1 - phase, half).map(|x| i64::from(x) * i64::from(UNIT));
        for (k, &coefficient) in self.coefficients.iter().enumerate() {
            for (sum, window) in sums.iter_mut().zip(windows) {
                let folded = i64::from(window[k]) + i64::from(window[2 * half - 1 - k]);
                *sum += i64::from(coefficient) * folded;
            }
        }
        let rounded = sums.map(|sum| (sum + (1 << (SHIFT - 1))) >> SHIFT);
        rounded.map(|y| y.clamp(i16::MIN.into(), i16::MAX.into()) as i16)
    }

    /// Fills `output`, and moves `input` past the samples that this took.
    #[inline(always)]
    pub(super) fn step_through(&mut self, input: &mut Src<Sample>, mut output: Dst<Sample>) {
        for at in 0..output.len() {
            let even = match core::mem::take(&mut self.position.has_pending) {
                0 => input.take(1).load(0),
                _ => self.position.pending,
            };
            self.push([even, input.take(1).load(0)]);
            output.store(at, self.output());
        }
    }
}
