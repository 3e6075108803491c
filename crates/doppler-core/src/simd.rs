//! The vector operations that kernels are written in.
//!
//! Each kernel is written once against [`Simd`]; each instruction set is one table of operations.
//! Lanes are always in memory order, whatever the instruction set's habits.
//!
//! # Adding a backend
//!
//! 1. Implement `Simd` in a new file under `simd/`. `neon.rs` is the shortest model. A register may be
//!    16, 32 or 64 bytes. If the instructions are optional, make the type constructible only by
//!    detection, as `avx2.rs` does.
//! 2. Give it a name and a place in `backend.rs`. The Rust tests and criterion run every available backend.
//! 3. Add its name to the lists in `c-tests/harness.c`, `c-tests/parity/test_doppler.py` and `bench/timing.py`.

use crate::buffer::{Dst, Src};
use bytemuck::Pod;

/// Implements operations as `name(arguments) = expression`, casting vectors in and out.
#[allow(unused_macros, reason = "some targets have no vectors")]
macro_rules! operations {
    ($($name:ident($($vector:ident),* $(; $scalar:ident: $type:ty)?) = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $($vector: Self::V,)* $($scalar: $type)?) -> Self::V {
            $(let $vector = bytemuck::cast($vector);)*
            // SAFETY: `self` proves that the CPU has these instructions, and none touches memory.
            bytemuck::cast(unsafe { $body })
        }
    )*};
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
pub(crate) mod x86;

#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
pub(crate) mod neon;

/// [`Simd::iq_grouper`] as byte indices.
const GROUP_IQ: [u8; 16] = [0, 1, 4, 5, 2, 3, 6, 7, 8, 9, 12, 13, 10, 11, 14, 15];

/// Within 16 bytes: the low halves of four 32-bit lanes, grouped likewise, and then the high halves.
const GROUP_HALVES: [u8; 16] = [0, 1, 8, 9, 4, 5, 12, 13, 2, 3, 10, 11, 6, 7, 14, 15];

/// An instruction set. A value of the type proves that the CPU has it, so the methods are safe.
///
/// Integer arithmetic wraps. A comparison gives all ones in the lanes where it holds. Shift counts
/// must be below the lane's width. An *IQ pair* is two adjacent lanes.
pub(crate) trait Simd: Copy {
    /// One register, read as whichever lanes the operation names.
    type V: Pod;
    /// The same CPU's registers of 16 bytes, which hold one 64-bit IQ pair.
    type Narrow: Simd;
    const BYTES: usize = size_of::<Self::V>();
    const LANES_32: usize = Self::BYTES / 4;
    const LANES_16: usize = Self::BYTES / 2;

    fn narrow(self) -> Self::Narrow;

    fn splat_i32(self, value: i32) -> Self::V;
    /// Repeats 16 bytes across the register.
    fn repeat(self, bytes: [u8; 16]) -> Self::V;

    /// Repeats 32 bytes across a register of 32 or 64.
    #[inline(always)]
    fn repeat_32(self, bytes: [u8; 32]) -> Self::V {
        bytemuck::cast(bytes)
    }

    fn and(self, a: Self::V, b: Self::V) -> Self::V;
    fn or(self, a: Self::V, b: Self::V) -> Self::V;
    fn xor(self, a: Self::V, b: Self::V) -> Self::V;
    /// Whether any lane of a comparison's result is set.
    fn any(self, mask: Self::V) -> bool;

    fn mul_i16(self, a: Self::V, b: Self::V) -> Self::V;
    fn add_i16(self, a: Self::V, b: Self::V) -> Self::V;
    fn min_i16(self, a: Self::V, b: Self::V) -> Self::V;
    fn gt_i16(self, a: Self::V, b: Self::V) -> Self::V;
    /// The Q15 product, rounded half up and saturated.
    fn mul_q15(self, a: Self::V, b: Self::V) -> Self::V;
    /// Multiplies 16-bit lanes and adds adjacent products into 32-bit lanes.
    fn madd_i16(self, a: Self::V, b: Self::V) -> Self::V;
    fn shl_i16(self, a: Self::V, bits: u32) -> Self::V;
    fn shr_i16(self, a: Self::V, bits: u32) -> Self::V;

    fn add_i32(self, a: Self::V, b: Self::V) -> Self::V;
    fn sub_i32(self, a: Self::V, b: Self::V) -> Self::V;
    fn mul_i32(self, a: Self::V, b: Self::V) -> Self::V;
    /// `a * scale / b` in `f64`, truncated. Lanes whose quotient does not fit are unspecified.
    fn div_i32(self, a: Self::V, b: Self::V, scale: f64) -> Self::V;
    fn eq_i32(self, a: Self::V, b: Self::V) -> Self::V;
    fn gt_i32(self, a: Self::V, b: Self::V) -> Self::V;
    fn shl_i32(self, a: Self::V, bits: u32) -> Self::V;
    fn shr_i32(self, a: Self::V, bits: u32) -> Self::V;
    fn shr_u32(self, a: Self::V, bits: u32) -> Self::V;

    fn add_i64(self, a: Self::V, b: Self::V) -> Self::V;
    fn sub_i64(self, a: Self::V, b: Self::V) -> Self::V;
    fn mul_i64(self, a: Self::V, b: Self::V) -> Self::V;
    fn shr_u64(self, a: Self::V, bits: u32) -> Self::V;

    fn add_f32(self, a: Self::V, b: Self::V) -> Self::V;
    fn sub_f32(self, a: Self::V, b: Self::V) -> Self::V;
    fn mul_f32(self, a: Self::V, b: Self::V) -> Self::V;
    /// `a * b + c`. It is rounded once, except on SSE2.
    fn mul_add_f32(self, a: Self::V, b: Self::V, c: Self::V) -> Self::V;
    /// Cuts two registers into runs of `span` lanes, and adds each pair of runs. `span` is a power of
    /// two below the lanes, and must be a constant once inlined.
    fn fold_f32(self, first: Self::V, second: Self::V, span: usize) -> Self::V;
    fn div_f32(self, a: Self::V, b: Self::V) -> Self::V;
    /// The lesser, or `bound` where `a` is a quiet NaN.
    fn min_f32(self, a: Self::V, bound: Self::V) -> Self::V;
    /// The greater, or `bound` where `a` is a quiet NaN.
    fn max_f32(self, a: Self::V, bound: Self::V) -> Self::V;
    fn gt_f32(self, a: Self::V, b: Self::V) -> Self::V;
    /// Compares true except for NaN.
    fn is_number(self, a: Self::V) -> Self::V;
    fn i32_to_f32(self, a: Self::V) -> Self::V;
    /// The nearest whole `f32`, with ties to even. A zero may lose its sign.
    fn nearest_f32(self, a: Self::V) -> Self::V;
    /// Rounds `f32` to `i32` toward zero. Values out of range give either rail, and NaN 0 or a rail.
    fn truncate(self, a: Self::V) -> Self::V;
    /// `a as i32`: toward zero, saturating, and 0 for NaN.
    fn f32_to_i32(self, a: Self::V) -> Self::V;
    /// Rounds `f32` to `i32` with ties away from zero, exactly up to 2^21. Beyond that, and for a
    /// quiet NaN, the result is merely as far out, on either side.
    fn round_away(self, a: Self::V) -> Self::V;
    /// Rounds `f32` to `i32` with ties to even. Values out of range, and a quiet NaN, give a rail.
    fn round_even(self, a: Self::V) -> Self::V;
    /// Rounds `f32` to `i32` downwards. Values out of range, and a quiet NaN, give a rail.
    fn floor(self, a: Self::V) -> Self::V;

    /// Saturates 32-bit lanes to 16 bits.
    fn pack_i32(self, first: Self::V, second: Self::V) -> Self::V;
    /// Saturates each 32-bit lane of `low` and of `high` into the two halves of that lane.
    fn zip_i32(self, low: Self::V, high: Self::V) -> Self::V;
    /// Saturates 16-bit lanes to 8 bits.
    fn pack_i16(self, first: Self::V, second: Self::V) -> Self::V;
    /// Sign-extends the first half of the 16-bit lanes.
    fn widen_first(self, a: Self::V) -> Self::V;
    /// Sign-extends the second half of the 16-bit lanes.
    fn widen_second(self, a: Self::V) -> Self::V;
    /// Picks bytes by index, from 0 to 15, within each 16 bytes.
    fn shuffle_bytes(self, a: Self::V, indices: Self::V) -> Self::V;

    /// A function that reorders 16-bit lanes from `I0 Q0 I1 Q1` to `I0 I1 Q0 Q1`, ready for
    /// [`Self::madd_i16`]. Get it outside the loop.
    #[inline(always)]
    fn iq_grouper(self) -> impl Fn(Self::V) -> Self::V + Copy {
        // Shown the indices, the compiler replaces this one shuffle with two.
        let indices = self.repeat(core::hint::black_box(GROUP_IQ));
        core::convert::identity(
            #[inline(always)]
            move |a| self.shuffle_bytes(a, indices),
        )
    }
    /// A function that splits the 32-bit IQ pairs of two registers into their low and their high
    /// 16 bits, each [grouped](Self::iq_grouper). Get it outside the loop.
    #[inline(always)]
    fn iq_splitter(self) -> impl Fn([Self::V; 2]) -> [Self::V; 2] + Copy {
        let indices = self.repeat(core::hint::black_box(GROUP_HALVES));
        core::convert::identity(
            #[inline(always)]
            move |[a, b]: [Self::V; 2]| {
                let (a, b) = (self.shuffle_bytes(a, indices), self.shuffle_bytes(b, indices));
                [self.even_i64(a, b), self.odd_i64(a, b)]
            },
        )
    }
    /// The 64-bit lanes 0, 2, 4 and so on of two registers.
    fn even_i64(self, first: Self::V, second: Self::V) -> Self::V;
    fn odd_i64(self, first: Self::V, second: Self::V) -> Self::V;
    /// Adds adjacent 32-bit IQ pairs, which halves their number.
    #[inline(always)]
    fn fold_iq(self, first: Self::V, second: Self::V) -> Self::V {
        self.add_i32(self.even_i64(first, second), self.odd_i64(first, second))
    }
    /// The total of the 32-bit IQ pairs in each of four registers.
    fn total_iq(self, registers: [Self::V; 4]) -> [[i32; 2]; 4];

    /// Loads half a register of signed bytes into 16-bit lanes.
    fn load_i8(self, from: Src<u8>) -> Self::V;
    /// Loads half a register of 32-bit words into 64-bit lanes.
    fn load_i32(self, from: Src<i32>) -> Self::V;
    /// Loads three quarters of a register: 12 bytes into the front of each 16.
    fn load_12_of_16(self, from: Src<u8>) -> Self::V;
    /// Stores the first 12 of each 16 bytes, with no gaps.
    fn store_12_of_16(self, a: Self::V, to: Dst<u8>);

    #[inline(always)]
    fn splat_i16(self, value: i16) -> Self::V {
        self.splat_i32((u32::from(value as u16) * 0x0001_0001) as i32)
    }

    #[inline(always)]
    fn splat_i64(self, value: u64) -> Self::V {
        self.repeat(bytemuck::cast([value; 2]))
    }

    #[inline(always)]
    fn splat_f32(self, value: f32) -> Self::V {
        self.splat_i32(value.to_bits() as i32)
    }

    #[inline(always)]
    fn widen(self, a: Self::V) -> [Self::V; 2] {
        [self.widen_first(a), self.widen_second(a)]
    }

    /// The first `count` registers of `from`. With one check here, a loop over them needs none.
    #[inline(always)]
    fn view<T: Pod>(self, from: Src<T>, count: usize) -> Src<Self::V> {
        let mut registers = from.cast();
        assert!(registers.len() >= count);
        registers.take(count)
    }

    /// Loads signed words of 8 or 16 bits into 16-bit lanes.
    #[inline(always)]
    fn load_as_i16<T: Pod>(self, from: Src<T>) -> Self::V {
        if size_of::<T>() == 1 { self.load_i8(from.cast()) } else { from.load(0) }
    }

    /// Takes `yes` where the comparison `mask` held, and `no` elsewhere.
    #[inline(always)]
    fn select(self, mask: Self::V, yes: Self::V, no: Self::V) -> Self::V {
        self.xor(no, self.and(mask, self.xor(yes, no)))
    }

    /// Negates the 32-bit lanes where the comparison `mask` held.
    #[inline(always)]
    fn negate_where(self, mask: Self::V, a: Self::V) -> Self::V {
        self.sub_i32(self.xor(a, mask), mask)
    }

    /// The total of the 32-bit lanes, which must itself fit 32 bits.
    #[inline(always)]
    fn total_i32(self, a: Self::V) -> i64 {
        lanes::<_, i32>(&a).iter().fold(0, |total: i32, &lane| total.wrapping_add(lane)).into()
    }
}

/// A register's lanes.
#[inline(always)]
pub(crate) fn lanes<V: Pod, T: Pod>(register: &V) -> &[T] {
    bytemuck::cast_slice(core::slice::from_ref(register))
}

/// Whether no floating-point exception traps, as is usual. Vector kernels that raise one on their
/// way to a right answer ask this first, and otherwise leave the work to the scalar code.
#[inline(always)]
pub(crate) fn float_traps_are_masked() -> bool {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    return x86::float_traps_are_masked();
    #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
    return neon::float_traps_are_masked();
    #[allow(unreachable_code, reason = "other targets have no vector kernels")]
    true
}
