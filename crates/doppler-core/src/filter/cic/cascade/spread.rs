//! The cascade the other way round: the combs, and then the integrators at the higher rate.

use super::{Cascade, comb_channels, comb_vectors};
use crate::backend::{Backend, Task};
use crate::integrate::MAX_STAGES;
use crate::simd::Simd;
use crate::tile::{CIC_SUMS, Tile};
use bytemuck::{cast_slice, cast_slice_mut};
use core::array::from_fn;

/// Takes the sums, a tile at a time.
type Emit<'a> = &'a mut dyn FnMut(&[i64]);
type Spreader = fn(&mut Cascade, Backend, &mut [i64], Emit);

impl Cascade {
    /// Gives a period of sums for each sample of `codes`, which it overwrites.
    pub(in crate::filter::cic) fn spread(
        &mut self,
        backend: Backend,
        codes: &mut [i64],
        emit: Emit,
    ) {
        let runs = if self.channels == 1 { spreads::<1>() } else { spreads::<2>() };
        runs[self.stages - 1](self, backend, codes, emit);
    }
}

const fn spreads<const C: usize>() -> [Spreader; MAX_STAGES] {
    [
        spread::<1, C>,
        spread::<2, C>,
        spread::<3, C>,
        spread::<4, C>,
        spread::<5, C>,
        spread::<6, C>,
        spread::<7, C>,
        spread::<MAX_STAGES, C>,
    ]
}

fn spread<const N: usize, const C: usize>(
    cascade: &mut Cascade,
    backend: Backend,
    codes: &mut [i64],
    emit: Emit,
) {
    let codes = cast_slice_mut::<_, u64>(codes).as_chunks_mut().0;
    let task = Spread::<N, C> { cascade, codes, emit };
    // Each sum waits for the one before it, so only I and Q can share a register.
    if C == 2 && backend.has_vectors() { Backend::run_baseline(task) } else { task.scalar() }
}

struct Spread<'a, 'b, const N: usize, const C: usize> {
    cascade: &'a mut Cascade,
    codes: &'a mut [[u64; C]],
    emit: Emit<'b>,
}

impl<const N: usize, const C: usize> Spread<'_, '_, N, C> {
    /// The input is zero for the rest of a period, so the first integrator changes only once in it.
    #[inline(always)]
    fn integrate<V: bytemuck::Pod>(self, add: impl Fn(V, V) -> V) {
        let (stored, ratio) = (&mut self.cascade.integrators, self.cascade.clock.ratio as usize);
        let load = |sample: &[u64]| bytemuck::pod_read_unaligned::<V>(cast_slice(sample));
        let mut stages: [V; N] = from_fn(|at| load(&[stored[0][at], stored[1][at]][..C]));
        let (mut tile, mut filled) = (Tile::<CIC_SUMS>::new(), 0);
        let sums = tile.zeroed::<V>(self.codes.len() * ratio);
        for combed in self.codes {
            stages[0] = add(stages[0], load(combed));
            let mut left = ratio;
            while left > 0 {
                let len = left.min(sums.len() - filled);
                for sum in &mut sums[filled..][..len] {
                    (1..N).for_each(|at| stages[at] = add(stages[at], stages[at - 1]));
                    *sum = stages[N - 1];
                }
                (left, filled) = (left - len, filled + len);
                if filled == sums.len() {
                    (self.emit)(cast_slice(&sums[..core::mem::take(&mut filled)]));
                }
            }
        }
        (self.emit)(cast_slice(&sums[..filled]));
        for (at, stage) in stages.into_iter().enumerate() {
            for (stored, &value) in stored.iter_mut().zip(cast_slice(&[stage])) {
                stored[at] = value;
            }
        }
    }
}

impl<const N: usize, const C: usize> Task for Spread<'_, '_, N, C> {
    type Output = ();

    #[inline(always)]
    fn scalar(self) {
        self.cascade.comb(self.codes, comb_channels::<N, C>);
        self.integrate(|a: [u64; C], b| from_fn(|channel| a[channel].wrapping_add(b[channel])));
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) {
        self.cascade
            .comb::<N, C>(self.codes, |delays, sums, step| comb_vectors(s, delays, sums, step));
        self.integrate(|a, b| s.narrow().add_i64(a, b));
    }
}
