//! Leaps straight from complex 8-bit samples, which spares an RTL-SDR's or a HackRF's being unpacked.

use super::{Cascade, Run, comb_vectors};
use crate::backend::{Backend, Task};
use crate::buffer::Src;
use crate::simd::Simd;

impl Cascade {
    /// Filters what it can from the front of `bytes`, and returns how many `sums` it wrote. Their
    /// codes are the signed bytes with the bits of `flip` inverted.
    pub(in crate::filter::cic) fn leap_bytes(
        &mut self,
        backend: Backend,
        (bytes, flip): (&mut Src<i8>, i8),
        sums: &mut [i64],
    ) -> usize {
        let (input, sums) = (bytes.cast(), bytemuck::cast_slice_mut(sums));
        let (leapt, written) = by_stages!(self.stages, N => {
            backend.run(Leaps(Run::<_, N, 2> { cascade: self, input, sums }, flip))
        });
        bytes.take(2 * leapt);
        2 * written
    }
}

struct Leaps<'a, const N: usize>(Run<'a, i8, N, 2>, i8);

impl<const N: usize> Task for Leaps<'_, N> {
    type Output = (usize, usize);

    fn scalar(self) -> (usize, usize) {
        (0, 0)
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) -> (usize, usize) {
        let (mut input, flip) = (self.0.input, s.splat_i16(self.1.into()));
        let len = input.len();
        let written = self.0.with(
            #[inline(always)]
            |integrators, clock, sums| {
                integrators.leap_through(
                    s,
                    &mut input,
                    #[inline(always)]
                    |codes| s.xor(codes, flip),
                    clock,
                    sums,
                )
            },
            #[inline(always)]
            |delays, sums, step| comb_vectors(s, delays, sums, step),
        );
        (len - input.len(), written)
    }
}
