//! The half-band's memory as doppler lays it out, and its specification: a pair at a time.

use super::dot;
use super::{SHIFT, Sample, UNIT};
use crate::backend::Task;
use crate::buffer::{Dst, Src};
use crate::simd::Simd;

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

/// Its fields are private because unchecked indices rely on what [`Rings::new`] checks of them.
#[derive(Debug)]
pub(super) struct Rings<'a> {
    taps: usize,
    coefficients: &'a [i16],
    /// I and Q of the even samples, then of the odd ones, newest first. Each ring holds its values
    /// twice over, so that the taps' window never wraps.
    values: [[&'a mut [i16]; 2]; 2],
    capacity: usize,
    position: Position,
}

impl<'a> Rings<'a> {
    #[inline(always)]
    pub(super) fn new(
        taps: usize,
        coefficients: &'a [i16],
        values: [[&'a mut [i16]; 2]; 2],
        position: Position,
    ) -> Self {
        let capacity = values[0][0].len() / 2;
        assert!(values.as_flattened().iter().all(|ring| ring.len() == 2 * capacity));
        assert!(taps.wrapping_sub(1) < capacity && coefficients.len() == taps / 2);
        let mut rings = Self { taps, coefficients, values, capacity, position };
        rings.set_position(position);
        rings
    }

    /// The same rings in a new value, which can be passed on while this one stays in registers.
    #[inline(always)]
    pub(super) fn reborrow(&mut self) -> Rings<'_> {
        let [[a, b], [c, d]] = &mut self.values;
        Rings { values: [[a, b], [c, d]], ..*self }
    }

    #[inline(always)]
    pub(super) const fn position(&self) -> Position {
        self.position
    }

    #[inline(always)]
    pub(super) fn set_position(&mut self, position: Position) {
        assert!(position.heads[0] < self.capacity && position.heads[1] < self.capacity);
        self.position = position;
    }

    /// Keeps an even sample until its partner comes.
    #[inline(always)]
    pub(super) fn hold(&mut self, sample: Sample) {
        (self.position.has_pending, self.position.pending) = (1, sample);
    }

    /// The four rings, in the order of doppler's struct.
    pub(super) fn values(&self) -> impl Iterator<Item = &[i16]> {
        self.values.as_flattened().iter().map(|ring| &**ring)
    }

    /// Overwrites the rings in that order.
    pub(super) fn fill_with(&mut self, mut value: impl FnMut() -> i16) {
        self.values.as_flattened_mut().iter_mut().for_each(|ring| ring.fill_with(&mut value));
    }

    #[inline(always)]
    pub(super) fn taps(&self) -> usize {
        self.taps
    }

    #[inline(always)]
    pub(super) fn coefficients(&self) -> &[i16] {
        self.coefficients
    }

    /// The pairs that the rings remember.
    #[inline(always)]
    pub(super) fn capacity(&self) -> usize {
        self.capacity
    }

    /// Which sample of a pair goes through the taps: 0 for the even one, 1 for the odd.
    #[inline(always)]
    pub(super) fn filtered_phase(&self) -> usize {
        self.taps % 2
    }

    /// Whether each ring's two copies agree. Only a made-up blob can part them.
    #[inline(always)]
    pub(super) fn is_mirrored(&self) -> bool {
        self.values().all(|ring| ring[..self.capacity] == ring[self.capacity..])
    }

    /// I and Q of one phase, from the newest sample back through as many as there are taps.
    #[inline(always)]
    pub(super) fn past(&self, phase: usize) -> [&[i16]; 2] {
        let ([i, q], head) = (&self.values[phase], self.position.heads[phase]);
        // SAFETY: the head is below the capacity, the taps are at most that, and a ring is twice it.
        unsafe {
            [i.get_unchecked(head..head + self.taps), q.get_unchecked(head..head + self.taps)]
        }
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
        for (phase, sample) in pair.into_iter().enumerate() {
            let head = self.position.heads[phase];
            for (ring, value) in self.values[phase].iter_mut().zip(sample) {
                // SAFETY: the head is below the capacity, and a ring is twice that.
                unsafe {
                    *ring.get_unchecked_mut(head) = value;
                    *ring.get_unchecked_mut(head + self.capacity) = value;
                }
            }
        }
    }

    /// Takes pairs from `input` until `output` is full. The first may start with a pending sample.
    #[inline(always)]
    fn step_through(
        &mut self,
        input: Src<Sample>,
        mut output: Dst<Sample>,
        dot: impl Fn(&[i16], [&[i16]; 2]) -> [i64; 2],
    ) {
        let mut next = 0;
        for at in 0..output.len() {
            let is_new = core::mem::take(&mut self.position.has_pending) == 0;
            let even = if is_new { input.load(next) } else { self.position.pending };
            next += usize::from(is_new) + 1;
            self.push([even, input.load(next - 1)]);

            let ([even, odd], half) = ([self.past(0), self.past(1)], self.taps / 2);
            // An odd number of taps leaves out the newest odd sample.
            let (filtered, delayed) = if self.filtered_phase() == 0 {
                (even, odd)
            } else {
                ([&odd[0][1..], &odd[1][1..]], even)
            };
            let sums = dot(self.coefficients, filtered);
            let finish = |part: usize| {
                let sum = sums[part] + i64::from(delayed[part][half]) * i64::from(UNIT);
                ((sum + (1 << (SHIFT - 1))) >> SHIFT).clamp(i16::MIN.into(), i16::MAX.into()) as i16
            };
            output.store(at, [finish(0), finish(1)]);
        }
    }
}

/// Filters a pair at a time, until `output` is full.
pub(super) struct Steps<'a, 'storage> {
    pub rings: &'a mut Rings<'storage>,
    pub input: Src<'a, Sample>,
    pub output: Dst<'a, Sample>,
}

impl Task for Steps<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn scalar(self) {
        self.rings.step_through(self.input, self.output, dot::scalar);
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) {
        self.rings.step_through(
            self.input,
            self.output,
            #[inline(always)]
            |coefficients, windows| dot::vector(s, coefficients, windows),
        );
    }
}
