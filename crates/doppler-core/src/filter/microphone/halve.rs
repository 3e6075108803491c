//! A symmetric FIR that halves the rate.
//!
//! Its line holds the past and then a tile of new samples, so each output's inputs lie in one run.

use super::taps::FRACTION_BITS;
use crate::kernel::keep_loop_as_written;
use crate::round::short::{IS_SMALL_ARM, opaque_wide};

/// Filters the `len` samples that follow the first `PAST` of `line`, and then moves the line on by
/// as many. `phase` is odd if the first of them completes an output. Returns the outputs written.
#[inline(never)]
pub(super) fn halve<const PAST: usize, const PAIRS: usize>(
    taps: &[i32; PAIRS],
    line: &mut [i32],
    len: usize,
    phase: usize,
    output: &mut [i32],
) -> usize {
    const { assert!(2 * PAIRS <= PAST && PAST.is_multiple_of(4)) };
    let Some(line) = line.get_mut(..PAST + len) else { return 0 };
    // Two taps take one instruction to load, and up to four as constants.
    let taps = core::hint::black_box(taps);
    let (mut inputs, mut written) = (&line[PAST + 2 - 2 * PAIRS - phase % 2..], 0);
    while inputs.len() >= 2 * PAIRS
        && let Some(slot) = output.get_mut(written)
    {
        *slot = convolve(taps, inputs);
        (inputs, written) = (&inputs[2..], written + 1);
    }
    // Four words at a time, since `memmove` would add a kilobyte to a program.
    let mut to = line.as_mut_ptr().cast::<[i32; 4]>();
    let mut from = to.wrapping_byte_add(len * size_of::<i32>());
    for _ in 0..PAST / 4 {
        // SAFETY: the line has `PAST` words from its start, and as many from `len` on.
        unsafe {
            let [a, b, c, d] = from.read();
            to.write([a, b, c, d]);
            (from, to) = (from.add(1), to.add(1));
        }
        keep_loop_as_written();
    }
    written
}

/// One output, rounded half up. There is room to add the two samples that share a tap.
#[inline(always)]
fn convolve<const PAIRS: usize>(taps: &[i32; PAIRS], inputs: &[i32]) -> i32 {
    const { assert!(PAIRS <= 38) };
    let pair = |at: usize| inputs[at] + inputs[2 * PAIRS - 1 - at];
    let mut sum = 1 << (FRACTION_BITS - 1);
    if const { IS_SMALL_ARM } {
        return ((sum + from_short_products(taps, pair)) >> FRACTION_BITS) as i32;
    }
    // Written out, since a build for size would unroll nothing. Neighbours are loaded together.
    macro_rules! two_at_a_time {
        ($($at:literal)*) => {$(
            if let at @ 0..38usize = $at && at < PAIRS {
                let next = (at + 1).min(PAIRS - 1);
                let [first, second] = [(taps[at], pair(at)), (taps[next], pair(next))];
                sum = opaque_wide(sum + i64::from(first.0) * i64::from(first.1));
                if next > at {
                    sum = opaque_wide(sum + i64::from(second.0) * i64::from(second.1));
                }
                keep_loop_as_written();
            }
        )*};
    }
    two_at_a_time!(0 2 4 6 8 10 12 14 16 18 20 22 24 26 28 30 32 34 36);
    (sum >> FRACTION_BITS) as i32
}

/// The exact sum of products, on a core whose products have only 32 bits.
///
/// It sums three times, with 20, 10 and none of each value's low bits dropped. The first sum does not
/// wrap. The taps' magnitudes add up to less than 2^21, so each sum tells the next to within 2^31,
/// which is all that the next loses by wrapping.
#[inline(always)]
fn from_short_products(taps: &[i32], value: impl Fn(usize) -> i32) -> i64 {
    let (mut coarse, mut middle, mut fine) = (0i32, 0i32, 0i32);
    for (at, &tap) in taps.iter().enumerate() {
        let value = value(at);
        coarse += tap * (value >> 20);
        middle = middle.wrapping_add(tap.wrapping_mul(value >> 10));
        fine = fine.wrapping_add(tap.wrapping_mul(value));
    }
    let refine = |rough: i64, wrapped: i32| {
        (rough << 10) + i64::from(wrapped.wrapping_sub((rough << 10) as i32))
    };
    refine(refine(coarse.into(), middle), fine)
}
