//! Eight floats at a time, whatever the width of a register.
//!
//! A kernel written in these has one order of sums, and so gives the same bits on every backend.

use crate::backend::{Backend, Task};
use crate::simd::Simd;
use bytemuck::{Zeroable, bytes_of, bytes_of_mut};
use core::array::from_fn;

pub(super) const LANES: usize = 8;

/// Arithmetic on eight floats.
pub(super) trait Octets: Copy {
    type Octet: Copy;
    fn load(self, values: &[f32; LANES]) -> Self::Octet;
    fn values(self, a: Self::Octet) -> [f32; LANES];
    fn add(self, a: Self::Octet, b: Self::Octet) -> Self::Octet;
    fn mul(self, a: Self::Octet, b: Self::Octet) -> Self::Octet;
    /// Exchanges each I with its Q.
    fn swap_iq(self, a: Self::Octet) -> Self::Octet;

    /// One real or complex sample, over and over.
    #[inline(always)]
    fn repeat<const C: usize>(self, sample: [f32; C]) -> Self::Octet {
        if C == 1 {
            return self.load(&[sample[0]; LANES]);
        }
        self.load(&bytemuck::cast([bytemuck::cast::<_, f64>(sample); LANES / 2]))
    }

    /// `sum + a b`, rounded twice.
    #[inline(always)]
    fn add_product(self, sum: Self::Octet, a: Self::Octet, b: Self::Octet) -> Self::Octet {
        self.add(sum, self.mul(a, b))
    }
}

/// Work in octets. As in a [`Task`], `run` and all that it calls must be `#[inline(always)]`.
pub(super) trait OctetTask: Sized {
    fn run<O: Octets>(self, o: O);

    fn run_on(self, backend: Backend) {
        backend.run(AsTask(self));
    }
}

struct AsTask<T>(T);

impl<T: OctetTask> Task for AsTask<T> {
    type Output = ();

    #[inline(never)]
    fn scalar(self) {
        self.0.run(Plain);
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) {
        if const { S::BYTES == 16 } {
            self.0.run(Registers::<S, 2>(s));
        } else {
            self.0.run(Registers::<S, 1>(s));
        }
    }
}

/// The specification.
#[derive(Clone, Copy)]
struct Plain;

impl Octets for Plain {
    type Octet = [f32; LANES];

    #[inline(always)]
    fn load(self, values: &[f32; LANES]) -> Self::Octet {
        *values
    }

    #[inline(always)]
    fn values(self, a: Self::Octet) -> [f32; LANES] {
        a
    }

    #[inline(always)]
    fn add(self, a: Self::Octet, b: Self::Octet) -> Self::Octet {
        from_fn(|lane| a[lane] + b[lane])
    }

    #[inline(always)]
    fn mul(self, a: Self::Octet, b: Self::Octet) -> Self::Octet {
        from_fn(|lane| a[lane] * b[lane])
    }

    #[inline(always)]
    fn swap_iq(self, a: Self::Octet) -> Self::Octet {
        from_fn(|lane| a[lane ^ 1])
    }
}

/// An octet in the front of `N` registers.
#[derive(Clone, Copy)]
struct Registers<S, const N: usize>(S);

impl<S: Simd, const N: usize> Octets for Registers<S, N> {
    type Octet = [S::V; N];

    #[inline(always)]
    fn load(self, values: &[f32; LANES]) -> Self::Octet {
        let mut registers = Self::Octet::zeroed();
        bytes_of_mut(&mut registers)[..4 * LANES].copy_from_slice(bytes_of(values));
        registers
    }

    #[inline(always)]
    fn values(self, a: Self::Octet) -> [f32; LANES] {
        bytemuck::pod_read_unaligned(&bytes_of(&a)[..4 * LANES])
    }

    #[inline(always)]
    fn add(self, mut a: Self::Octet, b: Self::Octet) -> Self::Octet {
        for at in 0..N {
            a[at] = self.0.add_f32(a[at], b[at]);
        }
        a
    }

    #[inline(always)]
    fn mul(self, mut a: Self::Octet, b: Self::Octet) -> Self::Octet {
        for at in 0..N {
            a[at] = self.0.mul_f32(a[at], b[at]);
        }
        a
    }

    #[inline(always)]
    fn swap_iq(self, mut a: Self::Octet) -> Self::Octet {
        let indices = self.0.repeat([4, 5, 6, 7, 0, 1, 2, 3, 12, 13, 14, 15, 8, 9, 10, 11]);
        for register in &mut a {
            *register = self.0.shuffle_bytes(*register, indices);
        }
        a
    }
}
