//! A function of one word, run over bytes on any backend.

use crate::Backend;
use crate::buffer::{Dst, Src};
use crate::kernel::{self, Kernel};
use bytemuck::Pod;

#[derive(Clone, Copy)]
struct Map<F>(F);

impl<T: Pod, U: Pod, F: Fn(T) -> U + Copy> Kernel<Src<'_, T>, U> for Map<F> {
    #[inline(always)]
    fn one(&mut self, x: T) -> U {
        (self.0)(x)
    }
}

pub(super) fn map<T: Pod, U: Pod>(
    backend: Backend,
    from: Src<u8>,
    to: Dst<u8>,
    f: impl Fn(T) -> U + Copy,
) {
    kernel::apply(backend, Map(f), from.cast(), to.cast());
}
