//! A sample at a time.

use super::clock::Clock;
use crate::buffer::Src;
use bytemuck::Pod;

pub(crate) const MAX_STAGES: usize = 8;

/// Passes `sum` through a cascade of combs, each of which subtracts its previous input.
#[inline(always)]
pub(crate) fn comb(delays: &mut [u64], sum: u64) -> u64 {
    delays.iter_mut().fold(sum, |sum, delay| sum.wrapping_sub(core::mem::replace(delay, sum)))
}

/// Adds `value` to a cascade of integrators: each stage gains the already updated one before it.
#[inline(always)]
pub(crate) fn integrate(stages: &mut [u64], value: u64) -> u64 {
    stages.iter_mut().fold(value, |carry, stage| {
        *stage = stage.wrapping_add(carry);
        *stage
    })
}

/// `N` wrapping integrators for each of `C` channels, which add `OFFSET` to every sample.
pub(crate) struct Integrators<const N: usize, const C: usize, const OFFSET: u64> {
    pub registers: [[u64; N]; C],
}

impl<const N: usize, const C: usize, const OFFSET: u64> Integrators<N, C, OFFSET> {
    /// Each channel's last stage.
    #[inline(always)]
    pub(crate) fn last(&self) -> [u64; C] {
        crate::array::from_fn(|channel| self.registers[channel][N - 1])
    }

    #[inline(always)]
    pub(crate) fn step(&mut self, sample: [i64; C]) {
        for (stages, value) in self.registers.iter_mut().zip(sample) {
            integrate(stages, OFFSET.wrapping_add_signed(value));
        }
    }

    /// Steps through `input`, and writes [`Self::last`] to `sums` whenever an output is due. It
    /// returns how many it wrote.
    #[inline(always)]
    pub(crate) fn step_through<T: Pod + Into<i64>>(
        &mut self,
        mut input: Src<[T; C]>,
        clock: &mut Clock,
        sums: &mut [[u64; C]],
    ) -> usize {
        let mut written = 0;
        while !input.is_empty() {
            let samples = input.take(clock.until_output());
            for at in 0..samples.len() {
                self.step(samples.load::<[T; C]>(at).map(Into::into));
            }
            if clock.tick(samples.len()) {
                (sums[written], written) = (self.last(), written + 1);
            }
        }
        written
    }
}
