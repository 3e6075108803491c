//! The integrators and combs: IQ codes in, raw sums out.

use super::Design;
use crate::backend::{Backend, Task};
use crate::buffer::{Dst, Src};
use crate::integrate::{Clock, Integrators, MAX_STAGES, comb};
use crate::simd::Simd;
use bytemuck::Pod;

/// Outputs computed at a time.
const BATCH: usize = 64;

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
    delay: usize,
    integrators: [[u64; MAX_STAGES]; 2],
    /// For I and for Q, the combs' delays for the next output and for the one after.
    combs: [[[u64; MAX_STAGES]; 2]; 2],
}

impl Cascade {
    pub(super) fn new(design: &Design) -> Self {
        Self {
            clock: Clock { ratio: design.ratio(), phase: 0 },
            stages: design.stages() as usize,
            delay: design.delay() as usize,
            integrators: Default::default(),
            combs: Default::default(),
        }
    }

    pub(super) const fn output_len(&self, samples: usize) -> usize {
        let ratio = self.clock.ratio as usize;
        samples / ratio + (samples % ratio + self.clock.phase as usize) / ratio
    }

    /// Filters `samples`, and passes the outputs to `emit` in batches.
    pub(super) fn run(
        &mut self,
        backend: Backend,
        mut samples: Samples,
        mut emit: impl FnMut(&[[i64; 2]]),
    ) {
        let (mut sums, limit) = ([[0; 2]; BATCH], BATCH * self.clock.ratio as usize);
        loop {
            let (len, batch) = match &mut samples {
                Samples::Narrow(rest) => (rest.len().min(limit), Samples::Narrow(rest.take(limit))),
                Samples::Wide(rest) => (rest.len().min(limit), Samples::Wide(rest.take(limit))),
            };
            if len == 0 {
                return;
            }
            let sums = &mut sums[..self.output_len(len)];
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
            filters[self.stages - 1](self, backend, batch, sums);
            emit(bytemuck::cast_slice(sums));
        }
    }

    fn filter<const N: usize>(
        &mut self,
        backend: Backend,
        samples: Samples,
        sums: &mut [[u64; 2]],
    ) {
        self.integrate::<N>(backend, samples, sums.into());
        self.comb::<N>(sums);
    }

    fn integrate<const N: usize>(
        &mut self,
        backend: Backend,
        samples: Samples,
        sums: Dst<[u64; 2]>,
    ) {
        let first_stages = self.integrators.map(|stages| core::array::from_fn(|j| stages[j]));
        let (integrators, clock) = (Integrators::<N, 0> { registers: first_stages }, self.clock);
        let registers;
        (registers, self.clock) = match samples {
            Samples::Narrow(input) => backend.run(Batch { integrators, clock, input, sums }),
            // Each 64-bit addition waits for the last, so vectors would gain nothing.
            Samples::Wide(input) => Batch { integrators, clock, input, sums }.step_through(),
        };
        for (stages, registers) in self.integrators.iter_mut().zip(registers) {
            stages[..N].copy_from_slice(&registers);
        }
    }

    /// One channel at a time, so that its delays fit the CPU's registers.
    fn comb<const N: usize>(&mut self, sums: &mut [[u64; 2]]) {
        for (channel, banks) in self.combs.iter_mut().enumerate() {
            // With a delay of 2, even and odd outputs never meet, so each kind has its own bank.
            for (first, bank) in banks[..self.delay].iter_mut().enumerate() {
                let mut delays: [u64; N] = core::array::from_fn(|j| bank[j]);
                for sum in sums.iter_mut().skip(first).step_by(self.delay) {
                    sum[channel] = comb(&mut delays, sum[channel]);
                }
                bank[..N].copy_from_slice(&delays);
            }
            if !sums.len().is_multiple_of(self.delay) {
                banks.swap(0, 1);
            }
        }
    }
}

struct Batch<'a, T, const N: usize> {
    integrators: Integrators<N, 0>,
    clock: Clock,
    input: Src<'a, [T; 2]>,
    sums: Dst<'a, [u64; 2]>,
}

impl<T: Pod + Into<i64>, const N: usize> Batch<'_, T, N> {
    fn step_through(self) -> ([[u64; N]; 2], Clock) {
        let Self { mut integrators, mut clock, input, mut sums } = self;
        integrators.step_through(input, &mut clock, |sum| sums.push(sum));
        (integrators.registers, clock)
    }
}

impl<const N: usize> Task for Batch<'_, i16, N> {
    type Output = ([[u64; N]; 2], Clock);

    fn scalar(self) -> Self::Output {
        self.step_through()
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) -> Self::Output {
        let Self { mut integrators, mut clock, input, mut sums } = self;
        integrators.leap_through(
            s,
            input,
            &mut clock,
            #[inline(always)]
            |sum| sums.push(sum),
        );
        (integrators.registers, clock)
    }
}
