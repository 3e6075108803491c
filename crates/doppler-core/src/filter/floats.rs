//! Float arithmetic in registers of 4, 8 or 16 lanes.
//!
//! A kernel is written once against [`Floats`]. It keeps one order of sums whatever the width, so all
//! backends that fuse a multiplication with its addition give the same bits, and so do all that do not.

use crate::backend::{Backend, Cpus, Task};
use crate::simd::{Simd, lanes};
use bytemuck::{Pod, cast, pod_read_unaligned};
use core::array::from_fn;

/// The lanes of the widest register. Tables are laid out for it, and narrower ones read a part.
pub(super) const WIDEST: usize = 16;

/// Arithmetic on one register of floats.
pub(super) trait Floats: Copy {
    type V: Pod;
    const LANES: usize = size_of::<Self::V>() / size_of::<f32>();
    /// How many sums a loop can keep in registers, beside its operands.
    const SUMS: usize;

    /// `W` floats over and over. `W` is a power of two, and no more than the lanes.
    fn repeat<const W: usize>(self, values: [f32; W]) -> Self::V;
    fn add(self, a: Self::V, b: Self::V) -> Self::V;
    fn mul(self, a: Self::V, b: Self::V) -> Self::V;
    /// `a b + sum`, rounded once if the CPU can.
    fn mul_add(self, a: Self::V, b: Self::V, sum: Self::V) -> Self::V;
    /// Makes each pair of lanes from its own: `[1, 0]` exchanges I and Q.
    fn pick(self, a: Self::V, from: [usize; 2]) -> Self::V;
    /// Cuts `first` and then `second` into runs of `span` lanes, and adds each pair of runs.
    fn fold(self, first: Self::V, second: Self::V, span: usize) -> Self::V;

    #[inline(always)]
    fn zero(self) -> Self::V {
        self.repeat([0.0])
    }

    /// The front of `values`.
    #[inline(always)]
    fn load(self, values: &[f32]) -> Self::V {
        pod_read_unaligned(bytemuck::cast_slice(&values[..Self::LANES]))
    }

    /// Writes over the front of `values`.
    #[inline(always)]
    fn store(self, a: Self::V, values: &mut [f32]) {
        values[..Self::LANES].copy_from_slice(lanes(&a));
    }
}

/// Work in registers. As in a [`Task`], `run` and all that it calls must be `#[inline(always)]`.
pub(super) trait FloatTask: Sized {
    type Output;
    /// A Zen 4 runs 512 bits as two halves, and narrower registers multiply fewer zeros.
    const AVX512: Cpus = Cpus::ALL_BUT_ZEN_4;

    fn run<O: Floats>(self, o: O) -> Self::Output;

    #[inline(always)]
    fn run_on(self, backend: Backend) -> Self::Output {
        backend.run(AsTask(self))
    }
}

struct AsTask<T>(T);

impl<T: FloatTask> Task for AsTask<T> {
    type Output = T::Output;
    const AVX512: Cpus = T::AVX512;

    #[inline(never)]
    fn scalar(self) -> T::Output {
        self.0.run(Plain)
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) -> T::Output {
        self.0.run(Registers(s))
    }
}

/// The specification. Beside vector backends only tests run it, so there it has the widest register's
/// lanes, and they are tested on every CPU.
#[derive(Clone, Copy)]
struct Plain;

const PLAIN_LANES: usize = if Backend::IS_ALWAYS_SCALAR { 4 } else { WIDEST };

impl Floats for Plain {
    type V = [f32; PLAIN_LANES];
    const SUMS: usize = 4;

    #[inline(always)]
    fn repeat<const W: usize>(self, values: [f32; W]) -> Self::V {
        from_fn(|lane| values[lane % W])
    }

    #[inline(always)]
    fn add(self, a: Self::V, b: Self::V) -> Self::V {
        from_fn(|lane| a[lane] + b[lane])
    }

    #[inline(always)]
    fn mul(self, a: Self::V, b: Self::V) -> Self::V {
        from_fn(|lane| a[lane] * b[lane])
    }

    #[inline(always)]
    fn mul_add(self, a: Self::V, b: Self::V, sum: Self::V) -> Self::V {
        // There, `fmaf` is one instruction.
        if cfg!(all(target_arch = "aarch64", target_feature = "neon")) {
            return from_fn(|lane| libm::fmaf(a[lane], b[lane], sum[lane]));
        }
        self.add(self.mul(a, b), sum)
    }

    #[inline(always)]
    fn pick(self, a: Self::V, from: [usize; 2]) -> Self::V {
        from_fn(|lane| a[lane / 2 * 2 + from[lane % 2]])
    }

    #[inline(always)]
    fn fold(self, first: Self::V, second: Self::V, span: usize) -> Self::V {
        let both = [first, second];
        let (both, early) = (both.as_flattened(), |lane: usize| lane + lane / span * span);
        from_fn(|lane| both[early(lane)] + both[early(lane) + span])
    }
}

#[derive(Clone, Copy)]
struct Registers<S>(S);

impl<S: Simd> Floats for Registers<S> {
    type V = S::V;
    const SUMS: usize = if S::BYTES == 64 || cfg!(target_arch = "aarch64") { 24 } else { 12 };

    #[inline(always)]
    fn repeat<const W: usize>(self, values: [f32; W]) -> S::V {
        if const { W == Self::LANES } {
            cast(values)
        } else if const { W == 1 } {
            self.0.splat_f32(values[0])
        } else if const { W == 2 } {
            self.0.splat_i64(cast(values))
        } else if const { W == 4 } {
            self.0.repeat(cast(values))
        } else {
            self.0.repeat_32(cast(values))
        }
    }

    #[inline(always)]
    fn add(self, a: S::V, b: S::V) -> S::V {
        self.0.add_f32(a, b)
    }

    #[inline(always)]
    fn mul(self, a: S::V, b: S::V) -> S::V {
        self.0.mul_f32(a, b)
    }

    #[inline(always)]
    fn mul_add(self, a: S::V, b: S::V, sum: S::V) -> S::V {
        self.0.mul_add_f32(a, b, sum)
    }

    #[inline(always)]
    fn pick(self, a: S::V, from: [usize; 2]) -> S::V {
        let lanes = [from[0], from[1], 2 + from[0], 2 + from[1]];
        let bytes = |at: usize| u32::from_le_bytes([0, 1, 2, 3]) + 0x0404_0404 * lanes[at] as u32;
        self.0.shuffle_bytes(a, self.0.repeat(cast([bytes(0), bytes(1), bytes(2), bytes(3)])))
    }

    #[inline(always)]
    fn fold(self, first: S::V, second: S::V, span: usize) -> S::V {
        self.0.fold_f32(first, second, span)
    }
}
