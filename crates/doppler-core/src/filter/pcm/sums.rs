//! A FIR's outputs: exact sums of products, rounded half up.
//!
//! Without vectors, loads cost as much as products. So three outputs are summed together, and share
//! each load of taps. At a ratio of 1 they share the loads of samples too.

use super::{Word, vectors};
use crate::Backend;
use crate::buffer::{Dst, Src};
use crate::compat::arith::dot;
use crate::filter::cic::small::each_stage;
use crate::kernel::keep_loop_as_written;
use crate::round::short::{IS_MICROCONTROLLER, opaque, opaque_wide};
use bytemuck::cast_slice;

/// Whether one instruction multiplies two pairs of Q15 values.
const HAS_DUAL_PRODUCT: bool =
    cfg!(all(feature = "arm-dsp", target_arch = "arm", target_os = "none"));

/// Whether the taps are small enough for the usual sums: in 64 bits, or in the lanes of a vector.
#[inline(always)]
pub(super) fn are_small<T: Word>(taps: &[T]) -> bool {
    match T::BITS {
        16 => Backend::IS_ALWAYS_SCALAR || vectors::fit_lanes(cast_slice(taps)),
        _ => taps.iter().map(|tap| u64::from(tap.raw().unsigned_abs())).sum::<u64>() >> 32 == 0,
    }
}

/// A run of one channel's outputs.
#[derive(Clone, Copy)]
pub(super) struct Outputs {
    pub count: usize,
    /// The samples from one to the next.
    pub ratio: usize,
    /// Where the first goes, and how far on each next one.
    pub first: usize,
    pub stride: usize,
}

/// The outputs that are summed together.
pub(super) const GROUP: usize = 3;

/// Writes `outputs`, and returns how many saturated. `samples` has the newest first, and begins with
/// the inputs of the last output.
#[inline(always)]
pub(super) fn write<T: Word>(
    taps: &[T],
    are_small: bool,
    samples: &[T],
    outputs: Outputs,
    output: &mut Dst<T>,
) -> usize {
    let Outputs { count, ratio, first, stride } = outputs;
    let Some(last) = count.checked_sub(1) else { return 0 };
    if last * ratio + taps.len() > samples.len() || first + last * stride >= output.len() {
        return 0;
    }
    let inputs = samples.as_ptr().wrapping_add(last * ratio);
    let mut run = Run { taps, inputs, ratio, output, to: first, stride, saturated: 0 };
    let has_vectors = T::BITS == 16 && !Backend::IS_ALWAYS_SCALAR;
    let windows = (0..count)
        .rev()
        .map(|at| samples.get(at * ratio..at * ratio + taps.len()).unwrap_or_default());
    // SAFETY: the inputs and the places of `count` outputs have been found.
    unsafe {
        if has_vectors && are_small {
            let put = |sum: i64| run.put((sum + (1 << 14)) >> 15);
            Backend::AUTO.run(vectors::Sums {
                taps: cast_slice(taps),
                windows: windows.map(cast_slice),
                put,
            });
        } else if (has_vectors || T::BITS == 32) && !are_small {
            windows.for_each(|window| run.put(with_large_taps(taps, window)));
        } else {
            match ratio {
                1 => run.write_groups::<GROUP, true>(count / GROUP),
                _ => run.write_groups::<GROUP, false>(count / GROUP),
            }
            if count % GROUP != 0 {
                run.write_groups::<1, false>(count % GROUP);
            }
        }
    }
    run.saturated
}

/// One output, however large its sum.
#[inline(always)]
fn with_large_taps<T: Word>(taps: &[T], inputs: &[T]) -> i64 {
    if T::BITS == 16 {
        return (dot::<i16>(cast_slice(taps), cast_slice(inputs)).unwrap_or(0) + (1 << 14)) >> 15;
    }
    let product = |(tap, sample): (&T, &T)| i64::from(tap.raw()) * i64::from(sample.raw());
    ((taps.iter().zip(inputs).map(product).map(i128::from).sum::<i128>() + (1 << 30)) >> 31) as i64
}

/// Where the next output's inputs begin, and where it goes. Their bounds are tested once,
/// since a test for each output would take a tenth of the time.
struct Run<'a, 'b, T> {
    taps: &'a [T],
    inputs: *const T,
    ratio: usize,
    output: &'a mut Dst<'b, T>,
    to: usize,
    stride: usize,
    saturated: usize,
}

impl<T: Word> Run<'_, '_, T> {
    /// # Safety
    /// There must be a place for the output.
    #[inline(always)]
    unsafe fn put(&mut self, code: i64) {
        let word = match T::BITS {
            // 4096 products leave a code of at most 2^27.
            16 => T::saturating_i32(code as i32, &mut self.saturated),
            _ => T::saturating(code, &mut self.saturated),
        };
        // SAFETY: the caller's promise.
        unsafe { core::hint::assert_unchecked(self.to < self.output.len()) };
        self.output.store(self.to, word);
        self.to += self.stride;
    }

    /// # Safety
    /// There must be inputs and places for `groups` times `SUMS` outputs.
    #[inline(never)]
    unsafe fn write_groups<const SUMS: usize, const IS_ADJACENT: bool>(&mut self, groups: usize) {
        for _ in 0..groups {
            let spacing = if IS_ADJACENT { 1 } else { self.ratio };
            let inputs = self.inputs;
            self.inputs = inputs.wrapping_sub(SUMS * spacing);
            // SAFETY: the caller's promise.
            unsafe {
                let sums = sums_of::<T, SUMS, IS_ADJACENT>(self.taps, inputs, spacing);
                each_stage!(sum in SUMS => { self.put(sums[sum] >> (T::BITS - 1)) });
            }
            // All but the sums wait in memory, which leaves the registers to them.
            keep_loop_as_written();
        }
    }
}

/// Sum k is half a code, and the products of `taps` with the inputs from `k * spacing` before `inputs` on.
///
/// # Safety
/// Each of those places must have as many inputs as there are taps.
#[inline(always)]
unsafe fn sums_of<T: Word, const SUMS: usize, const IS_ADJACENT: bool>(
    taps: &[T],
    inputs: *const T,
    spacing: usize,
) -> [i64; SUMS] {
    let step = if HAS_DUAL_PRODUCT && T::BITS == 16 { 2 } else { 1 };
    let (mut sums, mut places) = ([0; SUMS], [inputs; SUMS]);
    each_stage!(sum in SUMS => {
        (sums[sum], places[sum]) = (1 << (T::BITS - 2), inputs.wrapping_sub(sum * spacing));
    });
    let (mut tap, mut left) = (taps.as_ptr(), taps.len());
    // Otherwise the compiler counts with an index, for which there is no register.
    let moved = |place: *const T, len: usize| {
        let place = place.wrapping_add(len);
        if IS_MICROCONTROLLER {
            place.with_addr(opaque(place.addr() as i32) as usize)
        } else {
            place
        }
    };
    // Written out, since a build for size would unroll nothing.
    macro_rules! turns {
        ($step:expr, $($at:literal)*) => {
            let len = [$($at),*].len() * $step;
            while left >= len {
                $(
                    // SAFETY: the loop has found these taps, and the caller promises their inputs.
                    let load = |start: *const T| unsafe { word(Src::from_raw(start.add($at * $step), $step)) };
                    let taps = load(tap);
                    each_stage!(from_last in SUMS => {
                        let sum = SUMS - 1 - from_last;
                        let place = if IS_ADJACENT { places[0].wrapping_sub(sum) } else { places[sum] };
                        sums[sum] = add_product::<T>(sums[sum], taps, load(place), $step);
                    });
                )*
                (tap, left) = (moved(tap, len), left - len);
                each_stage!(sum in if IS_ADJACENT { 1 } else { SUMS } => { places[sum] = moved(places[sum], len) });
            }
        };
    }
    if SUMS > 1 {
        turns!(step, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
    }
    turns!(step, 0 1);
    turns!(1, 0);
    sums
}

/// One value, or two Q15 values side by side.
#[inline(always)]
fn word<T: Word>(values: Src<T>) -> i32 {
    if values.len() == 2 { values.load(0) } else { values.load::<T>(0).raw() }
}

/// Adds the products of two [`word`]s of so many `values`.
#[inline(always)]
fn add_product<T: Word>(sum: i64, taps: i32, samples: i32, values: usize) -> i64 {
    #[cfg(all(feature = "arm-dsp", target_arch = "arm", target_os = "none"))]
    if values == 2 {
        let (mut low, mut high) = (sum as u32, (sum >> 32) as i32);
        // SAFETY: the feature says that the core has this instruction, which touches only these registers.
        unsafe {
            core::arch::asm!(
                "smlald {}, {}, {}, {}",
                inout(reg) low, inout(reg) high, in(reg) taps, in(reg) samples,
                options(nostack, preserves_flags, readonly),
            );
        }
        return i64::from(high) << 32 | i64::from(low);
    }
    debug_assert!(values == 1);
    let product = if T::BITS == 16 {
        i64::from(taps * samples)
    } else {
        i64::from(taps) * i64::from(samples)
    };
    opaque_wide(sum + product)
}
