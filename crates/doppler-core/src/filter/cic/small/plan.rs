//! A filter's settings and its place in the stream: all of it but the registers.

use super::Value;
use super::scale::{Form, Scale};
use crate::buffer::{Dst, Src};
use crate::error::{Error, check_room};
use crate::integrate::MAX_STAGES;
use core::num::{NonZeroU8, NonZeroU32};

/// The settings and the phase of a decimator or an interpolator. C uses it as it is, with stages
/// and channels set at run time.
#[derive(Debug, Clone, Copy)]
pub struct Plan {
    pub(super) scale: Scale,
    pub(super) ratio: NonZeroU32,
    /// A decimator's samples since its last output.
    pub(super) phase: u16,
    pub(super) channels: NonZeroU8,
    pub(super) stages: u8,
    /// 1 if the combs have a delay of 2, so that outputs alternate between two sets of delays.
    pub(super) has_turns: u8,
    pub(super) turn: u8,
    pub(super) word_bits: u8,
    pub(super) interpolates: bool,
}

/// `check_range`, for constants.
macro_rules! require_range {
    ($setting:literal, $value:expr, $min:expr, $max:expr) => {
        if $value < $min || $value > $max {
            let (value, min, max) = ($value as f64, $min as f64, $max as f64);
            return Err(Error::OutOfRange { setting: $setting, value, min, max });
        }
    };
}

pub(crate) use require_range;

impl Plan {
    /// A `word_bits` of 1 means PDM.
    #[inline(always)]
    pub const fn new(
        [ratio, stages, delay]: [u32; 3],
        word_bits: u32,
        channels: usize,
        interpolates: bool,
    ) -> Result<Self, Error> {
        require_range!("the ratio", ratio, 2, 65536);
        require_range!("the number of stages", stages, 1, MAX_STAGES as u32);
        require_range!("the delay", delay, 1, 2);
        require_range!("the word's width", word_bits, 1, 32);
        require_range!("the number of channels", channels, 1, 255);

        // The zeros between an interpolator's inputs cost it one factor of the ratio.
        let (mut gain, mut stage) = (if interpolates { delay } else { ratio * delay } as u64, 1);
        // The gain may be too large to compute, so the bit growth is counted separately.
        let (span, mut lost_bits) = ((ratio * delay) as u64, 0);
        while stage < stages {
            while ((gain >> 32) * span + ((gain as u32 as u64 * span) >> 32)) >> 32 != 0 {
                (gain, lost_bits) = (gain - gain / 2, lost_bits + 1);
            }
            (gain, stage) = (gain * span, stage + 1);
        }
        let growth_bits = u64::BITS - (gain - 1).leading_zeros() + lost_bits;
        // +1 and -1 take two bits.
        let code_bits = if word_bits == 1 { 2 } else { word_bits };
        if code_bits + growth_bits > 64 {
            return Err(Error::BitGrowth { word_bits: code_bits, growth_bits, register_bits: 64 });
        }
        Ok(Self {
            scale: Scale::new(gain << (word_bits - 1)),
            ratio: NonZeroU32::MIN.saturating_add(ratio - 1),
            phase: 0,
            channels: NonZeroU8::MIN.saturating_add(channels as u8 - 1),
            stages: stages as u8,
            has_turns: delay as u8 - 1,
            turn: 0,
            word_bits: word_bits as u8,
            interpolates,
        })
    }

    /// Whether the word and its growth exceed 32 bits. A bit counts as two, for +1 and -1.
    #[inline(always)]
    pub(super) const fn is_wide(&self) -> bool {
        self.scale.full_scale() > if self.word_bits == 1 { 1 << 30 } else { 1 << 31 }
    }

    /// 32 or 64.
    #[inline]
    pub const fn register_bits(&self) -> u32 {
        if self.is_wide() { 64 } else { 32 }
    }

    /// The words of memory that [`Self::decimate_any`] and [`Self::interpolate_any`] need.
    #[inline]
    pub const fn memory_len(&self) -> usize {
        (self.channels() * 3 * MAX_STAGES / 2) << self.is_wide() as u32
    }

    /// Starts a new stream.
    #[inline(always)]
    pub fn reset(&mut self, memory: &mut [i64]) {
        (self.phase, self.turn) = (0, 0);
        for word in memory {
            *word = 0;
            // A call to `memset` would add more code than all of this.
            crate::kernel::keep_loop_as_written();
        }
    }

    /// The outputs that the next `values` give, in all channels together.
    #[inline]
    pub const fn output_len(&self, values: usize) -> usize {
        self.frames_from(values / self.channels()).saturating_mul(self.channels())
    }

    #[inline(always)]
    pub(super) const fn frames_from(&self, frames: usize) -> usize {
        let (ratio, each) = (self.ratio.get() as usize, if self.word_bits == 1 { 8 } else { 1 });
        if self.interpolates {
            return frames.saturating_mul(ratio * each);
        }
        let from_rest = (frames % ratio * each + self.phase as usize) / ratio;
        (frames / ratio).saturating_mul(each).saturating_add(from_rest)
    }

    #[inline(always)]
    pub(super) const fn channels(&self) -> usize {
        self.channels.get() as usize
    }

    /// The delay of every frequency, in samples at the higher rate.
    pub(super) fn group_delay(&self) -> f64 {
        f64::from(u32::from(self.stages) * ((self.ratio.get() << self.has_turns) - 1)) / 2.0
    }

    /// Checks the buffers, runs `filter` on them and advances the phase. It returns how many values
    /// it wrote.
    #[inline(always)]
    pub(super) fn run<V: Value, O: Form>(
        &mut self,
        interpolates: bool,
        input: Src<V>,
        output: Dst<O>,
        filter: impl FnOnce(&Self, Src<V>, Dst<O>),
    ) -> Result<usize, Error> {
        let word_bits = u32::from(self.word_bits);
        let fits = word_bits <= V::BITS && (word_bits == 1) == (V::BITS == 1);
        if !fits || interpolates != self.interpolates {
            return Err(Error::Incompatible("the filter was set up for another input"));
        }
        let frames = input.len() / self.channels();
        if frames * self.channels() != input.len() {
            return Err(Error::Incompatible("every channel must have as many values"));
        }
        let due = self.frames_from(frames);
        let written = due.saturating_mul(self.channels());
        check_room(written, output.len())?;
        filter(self, input, output);

        let samples = frames.wrapping_mul(V::SAMPLES);
        self.turn ^= if interpolates { samples } else { due } as u8 & self.has_turns;
        if !interpolates {
            let spent = self.ratio.get().wrapping_mul(due as u32);
            self.phase = self.phase.wrapping_add(samples as u16).wrapping_sub(spent as u16);
        }
        Ok(written)
    }
}
