//! Integrators and combs with I and Q in the two halves of a narrow register. It halves the work
//! where samples are too wide to leap, and at the output rate.

use super::{Clock, Integrators};
use crate::buffer::{Dst, Src};
use crate::simd::{Simd, lanes};
use bytemuck::cast;
use core::array::from_fn;

type Pair<S> = <<S as Simd>::Narrow as Simd>::V;

/// One register for each stage.
struct Pairs<S: Simd, const N: usize>([Pair<S>; N]);

impl<S: Simd, const N: usize> Pairs<S, N> {
    #[inline(always)]
    fn load([re, im]: [&[u64; N]; 2]) -> Self {
        Self(from_fn(
            #[inline(always)]
            |stage| cast([re[stage], im[stage]]),
        ))
    }

    #[inline(always)]
    fn store(self, [re, im]: [&mut [u64; N]; 2]) {
        for (stage, pair) in self.0.into_iter().enumerate() {
            [re[stage], im[stage]] = cast(pair);
        }
    }

    #[inline(always)]
    fn integrate(&mut self, s: S, mut samples: Src<[i32; 2]>) {
        // A wide register sign-extends several samples at once.
        const BLOCK: usize = 4;
        while samples.len() >= BLOCK {
            let block = samples.take(BLOCK).cast::<i32>();
            for at in (0..2 * BLOCK).step_by(S::BYTES / 8) {
                for &sample in lanes(&s.load_i32(block.skip(at))) {
                    self.add(s, sample);
                }
            }
        }
        for at in 0..samples.len() {
            self.add(s, s.narrow().load_i32(Src::from(&samples.load::<[i32; 2]>(at)[..])));
        }
    }

    #[inline(always)]
    fn add(&mut self, s: S, mut carry: Pair<S>) {
        for stage in &mut self.0 {
            *stage = s.narrow().add_i64(*stage, carry);
            carry = *stage;
        }
    }
}

impl<const N: usize, const C: usize> Integrators<N, C, 0> {
    /// [`Self::step_into`], in pairs if there are two channels.
    #[inline(always)]
    pub(crate) fn step_pairs_into<S: Simd>(
        &mut self,
        s: S,
        mut input: Src<[i32; C]>,
        clock: &mut Clock,
        sums: &mut [[u64; C]],
    ) -> usize {
        let [re, im] = &mut self.registers[..] else { return self.step_into(input, clock, sums) };
        let (mut pairs, mut room) = (Pairs::<S, N>::load([re, im]), Dst::from(&mut *sums));
        while !input.is_empty() {
            let samples = input.take(clock.until_output());
            pairs.integrate(s, samples.cast());
            if clock.tick(samples.len()) {
                room.take(1).store(0, pairs.0[N - 1]);
            }
        }
        pairs.store([re, im]);
        let unused = room.len();
        sums.len() - unused
    }
}

/// [`comb`](super::comb) on each of `sums`, in place.
#[inline(always)]
pub(crate) fn comb_pairs<'a, S: Simd, const N: usize>(
    s: S,
    [re, im]: [&mut [u64; N]; 2],
    sums: impl Iterator<Item = &'a mut [u64; 2]>,
) {
    let mut delays = Pairs::<S, N>::load([re, im]);
    for sum in sums {
        let mut pair = cast(*sum);
        for delay in &mut delays.0 {
            pair = s.narrow().sub_i64(pair, core::mem::replace(delay, pair));
        }
        *sum = cast(pair);
    }
    delays.store([re, im]);
}
