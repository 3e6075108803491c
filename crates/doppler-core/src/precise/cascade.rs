//! The integrators and combs: IQ codes in, raw sums out.

use super::Design;
use crate::backend::{Backend, Task};
use crate::buffer::Src;
use crate::integrate::{Clock, Integrators, MAX_STAGES, Sums, comb};
use crate::simd::Simd;
use bytemuck::Pod;

/// IQ pairs of signed codes.
#[derive(Clone, Copy)]
pub(super) enum Samples<'a> {
    Narrow(Src<'a, [i16; 2]>),
    Wide(Src<'a, [i32; 2]>),
}

#[derive(Debug, Clone)]
pub(super) struct Cascade {
    clock: Clock,
    stages: usize,
    has_double_delay: bool,
    integrators: [[u64; MAX_STAGES]; 2],
    /// For I and for Q, the combs' delays for the next output and for the one after.
    combs: [[[u64; MAX_STAGES]; 2]; 2],
}

impl Cascade {
    pub(super) fn new(design: &Design) -> Self {
        Self {
            clock: Clock { ratio: design.ratio(), phase: 0 },
            stages: design.stages() as usize,
            has_double_delay: design.delay() == 2,
            integrators: Default::default(),
            combs: Default::default(),
        }
    }

    pub(super) const fn output_len(&self, samples: usize) -> usize {
        let ratio = self.clock.ratio as usize;
        samples / ratio + (samples % ratio + self.clock.phase as usize) / ratio
    }

    /// Filters `samples`, and passes the outputs to `emit` in batches of I and of Q.
    pub(super) fn run(
        &mut self,
        backend: Backend,
        mut samples: Samples,
        mut emit: impl FnMut(&[i64], &[i64]),
    ) {
        let filters = [
            Self::filter::<1>,
            Self::filter::<2>,
            Self::filter::<3>,
            Self::filter::<4>,
            Self::filter::<5>,
            Self::filter::<6>,
            Self::filter::<7>,
            Self::filter::<MAX_STAGES>,
        ];
        let (sums, limit) = (&mut Sums::new(), Sums::CAPACITY * self.clock.ratio as usize);
        loop {
            let batch = match &mut samples {
                Samples::Narrow(rest) if !rest.is_empty() => Samples::Narrow(rest.take(limit)),
                Samples::Wide(rest) if !rest.is_empty() => Samples::Wide(rest.take(limit)),
                _ => return,
            };
            filters[self.stages - 1](self, backend, batch, sums);
            let [re, im] = sums.channels();
            emit(bytemuck::cast_slice(re), bytemuck::cast_slice(im));
        }
    }

    fn filter<const N: usize>(&mut self, backend: Backend, samples: Samples, sums: &mut Sums) {
        match samples {
            Samples::Narrow(input) => backend.run(Batch::<_, N> { cascade: self, input, sums }),
            // Each 64-bit addition waits for the last, so vectors would gain nothing.
            Samples::Wide(input) => Batch::<_, N> { cascade: self, input, sums }.step_through(),
        }
    }
}

/// The first `N` of a register for each possible stage.
#[inline(always)]
fn first<const N: usize>(stages: &mut [u64; MAX_STAGES]) -> &mut [u64; N] {
    stages.first_chunk_mut().expect("there are no more stages than that")
}

struct Batch<'a, T, const N: usize> {
    cascade: &'a mut Cascade,
    input: Src<'a, [T; 2]>,
    sums: &'a mut Sums,
}

impl<T: Pod + Into<i64>, const N: usize> Batch<'_, T, N> {
    fn step_through(self) {
        let input = self.input;
        self.run(|integrators, clock, sums| integrators.step_through(input, clock, sums.refill()));
    }

    /// Runs the integrators by means of `integrate`, and then the combs.
    #[inline(always)]
    fn run(self, integrate: impl FnOnce(&mut Integrators<N, 0>, &mut Clock, &mut Sums)) {
        let Self { cascade, sums, .. } = self;
        let [re, im] = &mut cascade.integrators;
        let mut integrators = Integrators { registers: [*first(re), *first(im)] };
        let mut clock = cascade.clock;
        integrate(&mut integrators, &mut clock, sums);
        ([*first(re), *first(im)], cascade.clock) = (integrators.registers, clock);

        for (sums, [next, after]) in sums.channels().into_iter().zip(&mut cascade.combs) {
            let (mut next_delays, mut later_delays) = (*first::<N>(next), *first::<N>(after));
            if cascade.has_double_delay {
                // Even and odd outputs never meet, so the two sets of delays take turns.
                for sum in sums {
                    *sum = comb(&mut next_delays, *sum);
                    (next_delays, later_delays) = (later_delays, next_delays);
                }
            } else {
                for sum in sums {
                    *sum = comb(&mut next_delays, *sum);
                }
            }
            (*first(next), *first(after)) = (next_delays, later_delays);
        }
    }
}

impl<const N: usize> Task for Batch<'_, i16, N> {
    type Output = ();

    fn scalar(self) {
        self.step_through();
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) {
        let input = self.input;
        self.run(
            #[inline(always)]
            |integrators, clock, sums| integrators.leap_through(s, input, clock, sums.refill()),
        );
    }
}
