//! Moves a saved state from one word to another, with another scale and other limbs.
//!
//! Comb delays wrap, so they cannot be scaled. But the sums that they would give with no more input
//! are true values, and say all that the delays do. So those are scaled, and turned back into delays.

use crate::filter::cic::Design;
use crate::filter::cic::float_word::{WordShape, limb_bits};
use crate::filter::cic::kernel::{Cascade, delays_to_sums, sums_to_delays};
use crate::integrate::MAX_STAGES;

/// The delays of one cascade: a row of stages for each of two channels and two turns.
const MAX_DELAYS: usize = 4 * MAX_STAGES;

/// Starts `cascades`, which are for the word `new`, from `saved` delays of the word `old`.
#[inline(never)]
pub(super) fn resume(
    design: &Design,
    saved: &[u8],
    (old, new): (WordShape, WordShape),
    phase: u32,
    cascades: &mut [Cascade],
) {
    let (stages, words) = (design.stages() as usize, saved.as_chunks().0);
    let len = words.len() / (1 + old.limbs);
    let mut totals = [0i128; MAX_DELAYS];
    for words in words.chunks(len) {
        let mut sums = [0; MAX_DELAYS];
        sums.iter_mut().zip(words).for_each(|(sum, &word)| *sum = u64::from_le_bytes(word));
        sums[..len].chunks_mut(stages).for_each(delays_to_sums);
        for (total, sum) in totals.iter_mut().zip(sums) {
            *total = (*total << limb_bits(old.bits)) + i128::from(sum as i64);
        }
    }

    let [old_point, new_point] = [old, new].map(|word| word.fraction_bits() + word.fine_bits());
    for total in &mut totals {
        *total =
            *total << new_point.saturating_sub(old_point) >> old_point.saturating_sub(new_point);
    }

    // The last limb takes the lowest bits, and the word all that the limbs leave.
    for (place, cascade) in cascades[..=new.limbs].iter_mut().enumerate().rev() {
        let mask = if place == 0 { u64::MAX } else { (1 << limb_bits(new.bits)) - 1 };
        let mut delays = totals.map(|total| total as u64 & mask);
        totals = totals.map(|total| total >> limb_bits(new.bits));
        delays[..len].chunks_mut(stages).for_each(sums_to_delays);
        let mut delays = delays.into_iter();
        cascade.resume(phase, || delays.next().unwrap_or(0));
    }
}
