//! A polyphase filter for a ratio with too many phases to tabulate.
//!
//! The table has a few rows, evenly spaced across one input sample. An output that falls between two
//! rows gets taps on the straight line between them. Its time is still exact, as a count of `up`ths
//! of a sample, so it never drifts and can start anywhere.

use super::kernels::{total, vectors};
use crate::filter::f32x8::{FloatTask, Floats, LANES};

/// Outputs that share each turn of the loop.
const GROUP: usize = 4;
/// The bits of the place between two rows, which an `f32` holds exactly.
const PLACE_BITS: u32 = 24;

/// Each row of `table` has eight taps, then their steps to the next row, and so on. For complex
/// samples the eight lie as 0 4 1 5 2 6 3 7, so that one shuffle gives four of them to I and Q.
pub(super) struct Fractional<'a, const C: usize> {
    pub table: &'a [f32],
    /// `up` and `down`.
    pub ratio: [u64; 2],
    pub window: usize,
    pub phase: u64,
    pub line: &'a [f32],
    pub output: &'a mut [[f32; C]],
}

impl<const C: usize> FloatTask for Fractional<'_, C> {
    #[inline(always)]
    fn run<O: Floats>(self, o: O) {
        let Self { table, ratio: [up, down], window, phase, line, output } = self;
        let (len, row_bits) = (window / LANES, (table.len() / (2 * window)).ilog2());
        // With `up` moved to the top of the word, one multiplication gives the phase in 2^-62ths.
        let shift = up.leading_zeros() - 1;
        let (whole, [part, up, mut phase]) =
            ((down / up) as usize, [down % up, up, phase].map(|x| x << shift));
        let reciprocal = ((1u128 << 126) - 1) / u128::from(up);
        let (table, line) = (table.as_chunks().0.as_chunks::<2>().0, line.as_chunks::<C>().0);
        let (Some(last_row), Some(last_start)) =
            (table.len().checked_sub(len), line.len().checked_sub(len * LANES))
        else {
            return assert!(output.is_empty());
        };
        let mut start = 0;
        for group in output.chunks_mut(GROUP) {
            let mut jobs = [(&[][..], &[][..], o.repeat([0.0])); GROUP];
            for job in &mut jobs {
                let fraction = ((u128::from(phase) * u128::from(reciprocal as u64)) >> 64) as u64;
                let time = fraction >> (62 - PLACE_BITS - row_bits);
                let (row, place) = (time >> PLACE_BITS, time as i32 & ((1 << PLACE_BITS) - 1));
                // Clamping lets the compiler drop the bounds checks. It affects only the spare
                // outputs of a short last group, which are thrown away.
                let taps = &table[last_row.min(row as usize * len)..][..len];
                let samples = line[last_start.min(start)..][..len * LANES].as_flattened();
                let samples = &vectors(samples, len * C).as_chunks::<C>().0[..len];
                *job = (taps, samples, o.repeat([place as f32 / (1 << PLACE_BITS) as f32]));
                let carry = phase + part >= up;
                start += whole + usize::from(carry);
                phase = phase + part - if carry { up } else { 0 };
            }
            let mut sums = [[o.repeat([0.0]); C]; GROUP];
            for at in 0..len {
                for (sums, (taps, samples, place)) in sums.iter_mut().zip(jobs) {
                    let taps = o.add_product(o.load(&taps[at][0]), place, o.load(&taps[at][1]));
                    for half in 0..C {
                        let taps = if C == 2 { o.copy_to_both(taps, half) } else { taps };
                        sums[half] = o.add_product(sums[half], taps, o.load(&samples[at][half]));
                    }
                }
            }
            for (at, sums) in sums.into_iter().enumerate() {
                if let Some(slot) = group.get_mut(at) {
                    *slot = total(o, if C == 2 { o.add(sums[0], sums[C - 1]) } else { sums[0] });
                }
            }
        }
    }
}
