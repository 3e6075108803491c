//! Which code a call runs cannot be seen from its results, so this looks from the inside.

use super::{Kernel, Stream, apply, run};
use crate::Backend;
use crate::buffer::Src;
use crate::simd::Simd;

/// Notes whether it was offered vectors.
#[derive(Clone, Copy)]
struct Probe(bool);

impl Kernel<Src<'_, u8>, u8> for Probe {
    fn one(&mut self, x: u8) -> u8 {
        x
    }

    fn vectors<S: Simd>(&mut self, _: S, _: &mut Stream<Src<u8>, u8>) {
        self.0 = true;
    }
}

fn uses_vectors(backend: Backend, len: usize) -> [bool; 2] {
    let (input, output) = (Src::from(&[0; 100][..len]), &mut [0; 100][..len]);
    let inline = run(backend, Probe(false), input, output.into()).unwrap();
    [inline.0, apply(backend, Probe(false), input, output.into()).0]
}

#[test]
fn scalar_means_no_vectors_at_any_length() {
    for len in [4, 16, 31, 32, 100] {
        for selected in Backend::available() {
            selected.make_auto();
            assert_eq!(uses_vectors(Backend::AUTO, len), [selected != Backend::SCALAR; 2]);
            for named in Backend::available() {
                assert_eq!(uses_vectors(named, len), [named != Backend::SCALAR; 2]);
            }
        }
    }
    Backend::AUTO.make_auto();
}
