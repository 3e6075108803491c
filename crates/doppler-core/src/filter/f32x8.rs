//! Eight floats at a time, whatever the width of a register.
//!
//! A kernel written in these has one order of sums, and so gives the same bits on every backend.

use crate::backend::{Backend, Task};
use crate::simd::Simd;
use bytemuck::{Zeroable, bytes_of, bytes_of_mut};
use core::array::from_fn;

pub(super) const LANES: usize = 8;

/// Arithmetic on eight floats.
pub(super) trait Floats: Copy {
    type F32x8: Copy;
    fn load(self, values: &[f32; LANES]) -> Self::F32x8;
    fn values(self, a: Self::F32x8) -> [f32; LANES];
    fn add(self, a: Self::F32x8, b: Self::F32x8) -> Self::F32x8;
    fn mul(self, a: Self::F32x8, b: Self::F32x8) -> Self::F32x8;
    /// Makes each pair of lanes from its own: `[1, 0]` exchanges I and Q.
    fn pick(self, a: Self::F32x8, from: [usize; 2]) -> Self::F32x8;

    /// Exchanges each I with its Q.
    #[inline(always)]
    fn swap_iq(self, a: Self::F32x8) -> Self::F32x8 {
        self.pick(a, [1, 0])
    }

    /// Copies each I, if `part` is 0, or else each Q, to both.
    #[inline(always)]
    fn copy_to_both(self, a: Self::F32x8, part: usize) -> Self::F32x8 {
        self.pick(a, [part; 2])
    }

    /// One real or complex sample, over and over.
    #[inline(always)]
    fn repeat<const C: usize>(self, sample: [f32; C]) -> Self::F32x8 {
        if C == 1 {
            return self.load(&[sample[0]; LANES]);
        }
        self.load(&bytemuck::cast([bytemuck::cast::<_, f64>(sample); LANES / 2]))
    }

    /// `sum + a b`, rounded twice.
    #[inline(always)]
    fn add_product(self, sum: Self::F32x8, a: Self::F32x8, b: Self::F32x8) -> Self::F32x8 {
        self.add(sum, self.mul(a, b))
    }
}

/// Work in vectors. As in a [`Task`], `run` and all that it calls must be `#[inline(always)]`.
pub(super) trait FloatTask: Sized {
    fn run<O: Floats>(self, o: O);

    fn run_on(self, backend: Backend) {
        backend.run(AsTask(self));
    }
}

struct AsTask<T>(T);

impl<T: FloatTask> Task for AsTask<T> {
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

impl Floats for Plain {
    type F32x8 = [f32; LANES];

    #[inline(always)]
    fn load(self, values: &[f32; LANES]) -> Self::F32x8 {
        *values
    }

    #[inline(always)]
    fn values(self, a: Self::F32x8) -> [f32; LANES] {
        a
    }

    #[inline(always)]
    fn add(self, a: Self::F32x8, b: Self::F32x8) -> Self::F32x8 {
        from_fn(|lane| a[lane] + b[lane])
    }

    #[inline(always)]
    fn mul(self, a: Self::F32x8, b: Self::F32x8) -> Self::F32x8 {
        from_fn(|lane| a[lane] * b[lane])
    }

    #[inline(always)]
    fn pick(self, a: Self::F32x8, from: [usize; 2]) -> Self::F32x8 {
        from_fn(|lane| a[lane / 2 * 2 + from[lane % 2]])
    }
}

/// A vector in the front of `N` registers.
#[derive(Clone, Copy)]
struct Registers<S, const N: usize>(S);

impl<S: Simd, const N: usize> Floats for Registers<S, N> {
    type F32x8 = [S::V; N];

    #[inline(always)]
    fn load(self, values: &[f32; LANES]) -> Self::F32x8 {
        let mut registers = Self::F32x8::zeroed();
        bytes_of_mut(&mut registers)[..4 * LANES].copy_from_slice(bytes_of(values));
        registers
    }

    #[inline(always)]
    fn values(self, a: Self::F32x8) -> [f32; LANES] {
        bytemuck::pod_read_unaligned(&bytes_of(&a)[..4 * LANES])
    }

    #[inline(always)]
    fn add(self, mut a: Self::F32x8, b: Self::F32x8) -> Self::F32x8 {
        for at in 0..N {
            a[at] = self.0.add_f32(a[at], b[at]);
        }
        a
    }

    #[inline(always)]
    fn mul(self, mut a: Self::F32x8, b: Self::F32x8) -> Self::F32x8 {
        for at in 0..N {
            a[at] = self.0.mul_f32(a[at], b[at]);
        }
        a
    }

    #[inline(always)]
    fn pick(self, mut a: Self::F32x8, from: [usize; 2]) -> Self::F32x8 {
        let lanes = [from[0], from[1], 2 + from[0], 2 + from[1]];
        let bytes = |at: usize| u32::from_le_bytes([0, 1, 2, 3]) + 0x0404_0404 * lanes[at] as u32;
        let indices = self.0.repeat(bytemuck::cast([bytes(0), bytes(1), bytes(2), bytes(3)]));
        for register in &mut a {
            *register = self.0.shuffle_bytes(*register, indices);
        }
        a
    }
}
