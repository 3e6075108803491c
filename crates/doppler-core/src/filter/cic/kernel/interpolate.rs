//! The cascade the other way round: the combs, and then the integrators at the higher rate.

use super::cascade::Cascade;
use crate::backend::{Backend, Task};
use crate::simd::Simd;
use crate::tile::{CIC_SUMS, Tile};
use bytemuck::{Pod, cast_slice, cast_slice_mut, pod_read_unaligned};

impl Cascade {
    /// Gives `emit` a period of sums for each sample of `codes`, which it overwrites. A `limb` is
    /// another cascade with its own codes, and its sums come second.
    pub(in crate::filter::cic) fn interpolate(
        &mut self,
        backend: Backend,
        codes: &mut [i64],
        limb: Option<(&mut Self, &mut [i64])>,
        emit: &mut dyn FnMut(&[i64], &[i64]),
    ) {
        self.comb(backend, codes);
        let mut limb = limb.map(|(cascade, codes)| {
            cascade.comb(backend, codes);
            (cascade, &*codes)
        });
        let (mut tile, mut codes) = (Tile::<CIC_SUMS>::new(), &*codes);
        let (mut left, parts) =
            (codes.len() * self.clock.ratio as usize, 1 + usize::from(limb.is_some()));
        let tile = tile.zeroed::<i64>(left * parts);
        let (sums, fine) = tile.split_at_mut(tile.len() / parts);
        while left > 0 {
            let len = left.min(sums.len());
            let (sums, fine) = (&mut sums[..len], fine.get_mut(..len).unwrap_or_default());
            by_stages!(self.stages, N => self.fill::<N>(backend, &mut codes, sums));
            if let Some((cascade, codes)) = &mut limb {
                by_stages!(self.stages, N => cascade.fill::<N>(backend, codes, fine));
            }
            emit(sums, fine);
            left -= len;
        }
    }

    #[inline(never)]
    fn fill<const N: usize>(&mut self, backend: Backend, codes: &mut &[i64], sums: &mut [i64]) {
        // Each sum waits for the one before it, so only I and Q can share a register.
        let is_paired = self.channels == 2 && backend.has_vectors();
        let task = Fill::<N> { cascade: self, codes, sums };
        if is_paired { Backend::run_baseline(task) } else { task.scalar() }
    }
}

/// Fills `sums`, and takes from the front of `codes` each one whose period it begins.
struct Fill<'a, 'b, const N: usize> {
    cascade: &'a mut Cascade,
    codes: &'a mut &'b [i64],
    sums: &'a mut [i64],
}

impl<const N: usize> Fill<'_, '_, N> {
    /// A `V` holds a sample. The input is zero for the rest of a period, so the first integrator
    /// changes only once in it.
    #[inline(always)]
    fn integrate<V: Pod>(self, add: impl Fn(V, V) -> V) {
        let Self { cascade: Cascade { integrators, clock, .. }, codes, sums } = self;
        let channels = size_of::<V>() / size_of::<i64>();
        let mut stages = [V::zeroed(); N];
        for (at, stage) in stages.iter_mut().enumerate() {
            *stage = pod_read_unaligned(cast_slice(
                &[integrators[0][at], integrators[1][at]][..channels],
            ));
        }
        let mut sums = cast_slice_mut::<_, V>(sums);
        while !sums.is_empty() {
            if clock.phase == 0 {
                let code = codes.split_off(..channels).expect("each period has a code");
                stages[0] = add(stages[0], pod_read_unaligned(cast_slice(code)));
            }
            let len = clock.until_output().min(sums.len());
            for sum in sums.split_off_mut(..len).unwrap_or_default() {
                for at in 1..N {
                    stages[at] = add(stages[at], stages[at - 1]);
                }
                *sum = stages[N - 1];
            }
            clock.tick(len);
        }
        for (at, stage) in stages.into_iter().enumerate() {
            for (stored, &value) in integrators.iter_mut().zip(cast_slice(&[stage])) {
                stored[at] = value;
            }
        }
    }
}

impl<const N: usize> Task for Fill<'_, '_, N> {
    type Output = ();

    #[inline(always)]
    fn scalar(self) {
        if self.cascade.channels == 1 {
            self.integrate(u64::wrapping_add);
        } else {
            self.integrate(|[a, b]: [u64; 2], [c, d]| [a.wrapping_add(c), b.wrapping_add(d)]);
        }
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) {
        self.integrate(|a, b| s.narrow().add_i64(a, b));
    }
}
