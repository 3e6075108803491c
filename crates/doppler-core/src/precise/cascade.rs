//! The integrators and combs: IQ codes in, raw sums out.

use super::Design;
use crate::backend::{Backend, Task};
use crate::buffer::{Dst, Src};
use crate::integrate::{Integrators, MAX_STAGES};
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
    ratio: u32,
    stages: usize,
    delay: u32,
    phase: u32,
    integrators: [[u64; MAX_STAGES]; 2],
    /// Each comb's last two inputs, newest first.
    combs: [[[u64; 2]; 2]; MAX_STAGES],
}

impl Cascade {
    pub(super) fn new(design: &Design) -> Self {
        Self {
            ratio: design.ratio(),
            stages: design.stages() as usize,
            delay: design.delay(),
            phase: 0,
            integrators: Default::default(),
            combs: Default::default(),
        }
    }

    pub(super) const fn output_len(&self, samples: usize) -> usize {
        let ratio = self.ratio as usize;
        samples / ratio + (samples % ratio + self.phase as usize) / ratio
    }

    /// Filters `samples`, and passes the outputs to `emit` in batches.
    pub(super) fn run(
        &mut self,
        backend: Backend,
        mut samples: Samples,
        mut emit: impl FnMut(&[[i64; 2]]),
    ) {
        let (mut sums, limit) = ([[0; 2]; BATCH], BATCH * self.ratio as usize);
        loop {
            let (len, batch) = match &mut samples {
                Samples::Narrow(rest) => (rest.len().min(limit), Samples::Narrow(rest.take(limit))),
                Samples::Wide(rest) => (rest.len().min(limit), Samples::Wide(rest.take(limit))),
            };
            if len == 0 {
                return;
            }
            let sums = &mut sums[..self.output_len(len)];
            let integrate = [
                Self::integrate::<1>,
                Self::integrate::<2>,
                Self::integrate::<3>,
                Self::integrate::<4>,
                Self::integrate::<5>,
                Self::integrate::<6>,
                Self::integrate::<7>,
                Self::integrate::<MAX_STAGES>,
            ];
            integrate[self.stages - 1](self, backend, batch, sums.into());
            self.comb(sums);
            emit(bytemuck::cast_slice(sums));
        }
    }

    fn integrate<const N: usize>(
        &mut self,
        backend: Backend,
        samples: Samples,
        sums: Dst<[u64; 2]>,
    ) {
        let first_stages = self.integrators.map(|stages| core::array::from_fn(|j| stages[j]));
        let (integrators, ratio, phase) =
            (Integrators::<N, 0>::new(first_stages), self.ratio, self.phase);
        let (registers, phase) = match samples {
            Samples::Narrow(input) => backend.run(Batch { integrators, ratio, phase, input, sums }),
            // Each 64-bit addition waits for the last, so vectors would gain nothing.
            Samples::Wide(input) => Batch { integrators, ratio, phase, input, sums }.step_through(),
        };
        self.phase = phase;
        for (stages, registers) in self.integrators.iter_mut().zip(registers) {
            stages[..N].copy_from_slice(&registers);
        }
    }

    fn comb(&mut self, sums: &mut [[u64; 2]]) {
        for delays in &mut self.combs[..self.stages] {
            let [mut newest, mut older] = *delays;
            for sum in sums.iter_mut() {
                let delayed = if self.delay == 1 { newest } else { older };
                (older, newest) = (newest, *sum);
                *sum = [sum[0].wrapping_sub(delayed[0]), sum[1].wrapping_sub(delayed[1])];
            }
            *delays = [newest, older];
        }
    }
}

struct Batch<'a, T, const N: usize> {
    integrators: Integrators<N, 0>,
    ratio: u32,
    phase: u32,
    input: Src<'a, [T; 2]>,
    sums: Dst<'a, [u64; 2]>,
}

impl<T: Pod + Into<i64>, const N: usize> Batch<'_, T, N> {
    fn step_through(self) -> ([[u64; N]; 2], u32) {
        let Self { mut integrators, ratio, phase, input, mut sums } = self;
        let phase = integrators
            .decimate_with(input, ratio, phase, Integrators::step_over, |sum| sums.push(sum));
        (integrators.registers, phase)
    }
}

impl<const N: usize> Task for Batch<'_, i16, N> {
    /// The registers and the phase.
    type Output = ([[u64; N]; 2], u32);

    fn scalar(self) -> Self::Output {
        self.step_through()
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) -> Self::Output {
        let Self { mut integrators, ratio, phase, input, mut sums } = self;
        let phase = integrators.decimate(
            s,
            input,
            ratio,
            phase,
            #[inline(always)]
            |sum| sums.push(sum),
        );
        (integrators.registers, phase)
    }
}
