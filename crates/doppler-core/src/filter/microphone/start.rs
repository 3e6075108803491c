//! Taking DC away, from a start with no thump.
//!
//! A microphone holds its line still while it wakes, which reads as full scale. So the output stays
//! zero until the line toggles, then while the filters fill, and then while the offset is averaged.

use crate::filter::pcm::Mean;
use bytemuck::Zeroable;

/// The outputs that still hold some of what came before the line toggled.
const FILLING: u32 = 44;
/// The mean starts as the average of 2^this outputs.
const AVERAGE_BITS: u32 = 7;
const SILENT: u32 = FILLING + (1 << AVERAGE_BITS);
/// One flipped bit shows in at most so many outputs of the CIC that are looked at.
const GLITCH: u32 = 2;
/// After more than a glitch, a line must be still for so many outputs, since a loud sound may reach
/// full scale for a few.
const LONG_STILL: u32 = 16;

/// All zeros is the start of a stream.
#[derive(Debug, Clone, Copy)]
#[repr(C)]
pub(super) struct DcRemover {
    mean: Mean,
    /// The outputs since the line began to toggle, up to `SILENT`.
    age: u32,
    /// The outputs for which it has been still.
    still: u32,
}

impl DcRemover {
    /// Takes the mean from `samples`. Every fourth of `levels` is the CIC's output at one of them.
    #[inline(never)]
    pub(super) fn run(
        &mut self,
        bits: u8,
        full_scale: i32,
        levels: &[i32],
        mut samples: &mut [i32],
    ) {
        let mut at = 0;
        while self.age < SILENT
            && let Some((level, sample)) = levels.get(at).zip(samples.split_off_first_mut())
        {
            // At some ratios, full scale has a slight ripple.
            let is_still = level.abs() >= full_scale - (full_scale >> 12);
            self.still = if is_still { self.still.saturating_add(1) } else { 0 };
            self.age += 1;
            if is_still && (self.age <= GLITCH + 1 || self.still >= LONG_STILL) {
                (self.mean, self.age) = (Mean::zeroed(), 0);
            } else if self.age > FILLING {
                self.mean.average(*sample, AVERAGE_BITS);
            }
            (*sample, at) = (0, at + 4);
        }
        let mut mean = self.mean;
        for sample in samples {
            *sample = mean.remove_from(*sample, bits.into()) as i32;
        }
        self.mean = mean;
    }
}
