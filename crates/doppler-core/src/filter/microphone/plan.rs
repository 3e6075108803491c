//! A microphone's settings and its place in the stream: all of it but the channels.

use super::Settings;
use super::channel::{Channel, SCALE_BITS, Steps};
use super::wiring::Wiring;
use crate::buffer::{Dst, Src};
use crate::error::{Error, check_room};
use crate::filter::Rate;
use crate::filter::cic::small::require_range;
use crate::filter::pcm::{Factor, Word};
use core::num::NonZeroU32;

/// C uses it as it is, with the word and the channels set at run time.
#[derive(Debug, Clone, Copy)]
pub struct Plan {
    saturated: u64,
    gain: Factor,
    ratio: NonZeroU32,
    /// The input's bytes since the last output.
    phase: u8,
    /// The last of those bytes, if their number is odd. In stereo it waits for the next, since it
    /// has only half a byte for each channel.
    held: u8,
    steps: Steps,
    wiring: Wiring,
}

impl Plan {
    /// For words of 8, 16 or 32 bits, and 1 or 2 channels.
    #[inline(always)]
    pub const fn new(settings: Settings, word_bits: u32, channels: usize) -> Result<Self, Error> {
        let Settings { ratio, gain_db, keeps_dc, is_low_bit_first } = settings;
        let Some(steps) = Steps::of(ratio, keeps_dc) else {
            return Err(Error::Incompatible("the ratio must be 32, 48, 64, 96, 128 or 192"));
        };
        if !matches!(word_bits, 8 | 16 | 32) {
            return Err(Error::Incompatible("the input's words must have 8, 16 or 32 bits"));
        }
        require_range!("the number of microphones", channels, 1, 2);
        let (word_bytes, is_stereo) = (word_bits as u8 / 8, channels == 2);
        let mut plan = Self {
            saturated: 0,
            gain: Factor::ONE,
            ratio: NonZeroU32::MIN.saturating_add(ratio - 1),
            phase: 0,
            held: 0,
            steps,
            wiring: Wiring { word_bytes, is_low_bit_first, is_stereo },
        };
        match plan.set_gain_db(gain_db) {
            Ok(()) => Ok(plan),
            Err(error) => Err(error),
        }
    }

    /// See [`Microphone::set_gain_db`](super::Microphone::set_gain_db).
    #[inline(always)]
    pub const fn set_gain_db(&mut self, db: i32) -> Result<(), Error> {
        require_range!("the gain in dB", db, -48, 48);
        // A factor of 3 in the CIC's ratio leaves its gain at 3^5 / 2^8 of a power of two.
        let is_exact = self.steps.cic_bytes.is_power_of_two();
        let unit = if is_exact { Factor::ONE } else { const { Factor::nearest(256.0 / 243.0) } };
        self.gain = unit.raised(db);
        self.gain.shift -= 31 - SCALE_BITS;
        Ok(())
    }

    /// The values that have saturated.
    #[inline]
    pub const fn saturated(&self) -> u64 {
        self.saturated
    }

    /// 1 or 2.
    #[inline]
    pub const fn channels(&self) -> usize {
        1 + self.wiring.is_stereo as usize
    }

    /// The outputs that the next `bytes` give, in all channels together.
    #[inline]
    pub const fn output_len(&self, bytes: usize) -> usize {
        self.frames_from(bytes) * self.channels()
    }

    #[inline(always)]
    pub(super) const fn frames_from(&self, bytes: usize) -> usize {
        let period = self.frame_bytes();
        bytes / period + (bytes % period + self.phase as usize >= period) as usize
    }

    #[inline(always)]
    const fn frame_bytes(&self) -> usize {
        let bytes = self.ratio.get() as usize / 8 * self.channels();
        // The divisor is never 0. Telling the compiler so keeps the code for a panic out of the
        // firmware.
        if bytes == 0 { 1 } else { bytes }
    }

    #[inline]
    pub(super) fn rate(&self) -> Rate {
        Rate::down(self.ratio)
    }

    #[inline]
    pub(super) fn delay(&self) -> f64 {
        self.steps.group_delay() - f64::from(self.ratio.get() - 1)
    }

    /// Starts a new stream.
    #[inline]
    pub fn reset(&mut self, channels: &mut [Channel]) {
        (self.saturated, self.phase) = (0, 0);
        bytemuck::fill_zeroes(channels);
    }

    /// Takes whole words, and returns the values written.
    #[inline]
    pub fn run<O: Word>(
        &mut self,
        channels: &mut [Channel],
        mut input: Src<u8>,
        mut output: Dst<O>,
    ) -> Result<usize, Error> {
        if input.len() & usize::from(self.wiring.word_bytes - 1) != 0 {
            return Err(Error::Incompatible("the input must be whole words"));
        }
        let (len, frames) = (input.len(), self.frames_from(input.len()));
        check_room(frames * self.channels(), output.len())?;
        if self.wiring.is_stereo && self.phase % 2 == 1 && !input.is_empty() {
            let pair = [self.held, input.take(1).load(0)];
            self.filter(channels, pair[..].into(), &mut output);
        }
        let whole = input.take(input.len() & !usize::from(self.wiring.is_stereo));
        self.filter(channels, whole, &mut output);
        if !input.is_empty() {
            self.held = input.load(0);
        }
        self.phase = (usize::from(self.phase) + len - frames * self.frame_bytes()) as u8;
        Ok(frames * self.channels())
    }

    /// Takes whole bytes of each channel, and moves `output` past what it writes.
    #[inline(never)]
    fn filter<O: Word>(
        &mut self,
        channels: &mut [Channel],
        mut input: Src<u8>,
        output: &mut Dst<O>,
    ) {
        let (stride, mut saturated) = (self.channels(), 0);
        let most = stride * self.steps.tile_bytes();
        while !input.is_empty() {
            let (piece, mut frames) = (input.take(most), 0);
            for (first, channel) in channels.iter_mut().enumerate() {
                let samples = channel.filter(self.steps, self.wiring, piece, first);
                saturated += amplify(self.gain, samples, output, first, stride);
                frames = samples.len();
            }
            output.take(frames * stride);
        }
        self.saturated += saturated as u64;
    }
}

/// Writes every `stride`th output from `at` on, and returns how many saturated.
#[inline(never)]
fn amplify<O: Word>(
    gain: Factor,
    samples: &[i32],
    output: &mut Dst<O>,
    mut at: usize,
    stride: usize,
) -> usize {
    let mut saturated = 0;
    for &sample in samples {
        output.store_if_room(at, gain.apply(sample, &mut saturated));
        at += stride;
    }
    saturated
}
