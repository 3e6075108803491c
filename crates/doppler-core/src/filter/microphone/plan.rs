//! A microphone's settings and its place in the stream: all of it but the channels.

use super::Settings;
use super::channel::{Channel, Steps};
use super::cic::{Kernel, SCALE_BITS};
use super::wiring::Wiring;
use crate::buffer::{Dst, Src};
use crate::error::{Error, check_room};
use crate::filter::Rate;
use crate::filter::cic::small::require_range;
use crate::filter::pcm::{Factor, Word};
use core::num::NonZeroU32;

const MAX_CHANNELS: usize = 8;

/// C and Python use it as it is, with the word and the channels set at run time.
#[derive(Debug, Clone, Copy)]
pub struct Plan {
    saturated: u64,
    gain: Factor,
    steps: Steps,
    wiring: Wiring,
    /// Each microphone's bits since the last output.
    phase: u8,
    /// The start of a group, in time. A group has a byte's worth of each microphone.
    held: [u8; MAX_CHANNELS],
    held_len: u8,
}

impl Plan {
    /// For words of 8, 16 or 32 bits, and 1 to 8 channels.
    #[inline(always)]
    pub const fn new(settings: Settings, word_bits: u32, channels: usize) -> Result<Self, Error> {
        Self::with_kernel(settings, word_bits, channels, Kernel::of(settings.ratio))
    }

    /// [`Self::new`] for a program that names its ratio's kernel, and so links no other.
    #[inline(always)]
    pub const fn with_kernel(
        settings: Settings,
        word_bits: u32,
        channels: usize,
        kernel: &'static Kernel,
    ) -> Result<Self, Error> {
        let Settings { ratio, gain_db, keeps_dc, is_low_bit_first, interleave } = settings;
        require_range!("the ratio", ratio, 16, 256);
        if !kernel.serves(ratio) {
            return Err(Error::Incompatible("the kernel is for other ratios"));
        }
        if !matches!(word_bits, 8 | 16 | 32) {
            return Err(Error::Incompatible("the input's words must have 8, 16 or 32 bits"));
        }
        require_range!("the number of microphones", channels, 1, MAX_CHANNELS);
        let (word_bytes, channels) = (word_bits as u8 / 8, channels as u8);
        let mut plan = Self {
            saturated: 0,
            gain: Factor::ONE,
            steps: Steps::new(ratio, kernel, keeps_dc),
            wiring: Wiring { word_bytes, is_low_bit_first, channels, interleave },
            phase: 0,
            held: [0; _],
            held_len: 0,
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
        self.gain =
            Factor::quotient(1 << SCALE_BITS, self.steps.shape.full_scale as u32).raised(db);
        self.gain.shift -= 31 - SCALE_BITS;
        Ok(())
    }

    /// The values that have saturated.
    #[inline]
    pub const fn saturated(&self) -> u64 {
        self.saturated
    }

    /// From 1 to 8.
    #[inline(always)]
    pub const fn channels(&self) -> usize {
        // It is never 0, nor is the ratio. Saying so links no code for a panic.
        if self.wiring.channels == 0 { 1 } else { self.wiring.channels as usize }
    }

    #[inline(always)]
    const fn ratio(&self) -> NonZeroU32 {
        NonZeroU32::MIN.saturating_add((self.steps.shape.ratio as u32).saturating_sub(1))
    }

    /// The outputs that the next `bytes` give, in all channels together.
    #[inline]
    pub const fn output_len(&self, bytes: usize) -> usize {
        self.frames_from(bytes) * self.channels()
    }

    #[inline(always)]
    pub(super) const fn frames_from(&self, bytes: usize) -> usize {
        let groups = bytes.saturating_add(self.held_len as usize) / self.channels();
        let ratio = self.ratio().get() as usize;
        groups / ratio * 8 + (groups % ratio * 8 + self.phase as usize) / ratio
    }

    /// See [`Stage::rate`](crate::filter::Stage::rate).
    #[inline]
    pub fn rate(&self) -> Rate {
        Rate::down(self.ratio())
    }

    /// See [`Stage::delay`](crate::filter::Stage::delay).
    #[inline]
    pub fn delay(&self) -> f64 {
        self.steps.delay() - f64::from(self.steps.shape.ratio)
    }

    /// Starts a new stream.
    #[inline]
    pub fn reset(&mut self, channels: &mut [Channel]) {
        (self.saturated, self.phase, self.held_len) = (0, 0, 0);
        bytemuck::fill_zeroes(channels);
    }

    /// The place in the stream, as numbers that can be stored: the values that have saturated, each
    /// microphone's bits since the last output, and the bytes of an unfinished group.
    pub fn progress(&self) -> (u64, u8, &[u8]) {
        (self.saturated, self.phase, &self.held[..self.held_len.into()])
    }

    /// Goes back to what [`Self::progress`] gave.
    pub fn resume(&mut self, saturated: u64, phase: u8, held: &[u8]) -> Result<(), Error> {
        if u32::from(phase) >= self.ratio().get() || held.len() >= self.channels() {
            return Err(Error::InvalidBlob("it is of a microphone with other settings"));
        }
        self.held[..held.len()].copy_from_slice(held);
        (self.saturated, self.phase, self.held_len) = (saturated, phase, held.len() as u8);
        Ok(())
    }

    /// Takes whole words, and returns the values written.
    #[inline]
    pub fn run<O: Word>(
        &mut self,
        channels: &mut [Channel],
        input: Src<u8>,
        mut output: Dst<O>,
    ) -> Result<usize, Error> {
        if input.len() & usize::from(self.wiring.word_bytes - 1) != 0 {
            return Err(Error::Incompatible("the input must be whole words"));
        }
        let (written, group) = (self.output_len(input.len()), self.channels());
        check_room(written, output.len())?;
        let mut at = 0;
        while at < input.len() {
            let groups = ((input.len() - at) / group).min(self.steps.tile_bytes());
            if self.held_len == 0 && groups > 0 {
                self.filter(channels, self.wiring, input, at, groups, &mut output);
                at += groups * group;
                continue;
            }
            self.held[usize::from(self.held_len) % MAX_CHANNELS] = self.wiring.byte(input, at);
            (at, self.held_len) = (at + 1, self.held_len + 1);
            if usize::from(self.held_len) == group {
                let wiring = Wiring { word_bytes: 1, is_low_bit_first: false, ..self.wiring };
                let held = self.held;
                self.filter(channels, wiring, held[..].into(), 0, 1, &mut output);
                self.held_len = 0;
            }
        }
        Ok(written)
    }

    /// Takes up to a tile of `groups`, from byte `start` on, and moves `output` past what it writes.
    #[inline(never)]
    fn filter<O: Word>(
        &mut self,
        channels: &mut [Channel],
        wiring: Wiring,
        input: Src<u8>,
        start: usize,
        groups: usize,
        output: &mut Dst<O>,
    ) {
        let (stride, mut frames, mut saturated) = (channels.len(), 0, 0);
        for (first, channel) in channels.iter_mut().enumerate() {
            wiring.gather(input, start, groups, first, channel.bytes());
            let samples = channel.filter(&self.steps, groups);
            saturated += amplify(self.gain, samples, output, first, stride);
            frames = samples.len();
        }
        output.take(frames * stride);
        let ratio = usize::from(self.steps.shape.ratio);
        self.phase = (usize::from(self.phase) + 8 * groups - frames * ratio) as u8;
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
