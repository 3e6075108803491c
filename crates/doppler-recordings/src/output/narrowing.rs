//! Whether 16 bits hold a signal. That is known only at its end, so it is first written as floats.

use crate::{Recording, WriteOptions};
use anyhow::Result;
use doppler_core::wire::{Format, Transcoder};

const FULL_SCALE: f32 = 32768.0;
/// The level is measured in windows of so many values, as a loud burst says nothing of the rest.
const WINDOW: usize = 1024;
/// One window in so many may be too weak, as those at the edges of a silence are.
const WINDOWS_FOR_A_WEAK_ONE: u64 = 10;

/// Watches little-endian `f32` values.
pub struct Narrowing {
    to: Format,
    transcoder: Transcoder,
    /// The codes that dither may add.
    margin: f32,
    least_rms: u16,
    would_clip: bool,
    /// The unfinished window's values, their squares, and whether any is not zero.
    len: usize,
    energy: u32,
    has_signal: bool,
    windows: u64,
    weak_windows: u64,
}

impl Narrowing {
    /// For `floats` that come of `input`.
    pub fn new(floats: Format, input: &Recording, options: &WriteOptions) -> Result<Self> {
        let to = if floats.is_complex() { Format::CI16_LE } else { Format::RI16_LE };
        Ok(Self {
            to,
            transcoder: options.transcoder(floats.into(), to.into())?,
            margin: if options.dither.is_some() { 1.0 } else { 0.0 },
            // At 4 codes, rounding adds 0.02 dB to the noise. A finer input may have no noise of its
            // own to hide that, so there it must be 60 dB down.
            least_rms: if input.stored.value.bits() <= 16 { 4 } else { 289 },
            would_clip: false,
            len: 0,
            energy: 0,
            has_signal: false,
            windows: 0,
            weak_windows: 0,
        })
    }

    pub fn watch(&mut self, bytes: &[u8]) {
        let (low, high) = (self.margin - FULL_SCALE, FULL_SCALE - 1.0 - self.margin);
        let mut rest = bytes.as_chunks().0;
        while !rest.is_empty() && !self.would_clip {
            let values;
            (values, rest) = rest.split_at(rest.len().min(WINDOW - self.len));
            let (mut misfits, mut nonzero, mut energy) = (0, 0, 0);
            for &value in values {
                let code = f32::from_le_bytes(value) * FULL_SCALE;
                misfits |= u32::from(!((code >= low) & (code <= high)));
                nonzero |= u32::from(code != 0.0);
                // Whole numbers give the same sum however the stream is split. Adding 2^23 rounds a
                // float to one in its low bits, which vectors can do and a cast cannot.
                let square = if code * code < 1e6 { code * code } else { 1e6 };
                energy += (square + 8_388_608.0).to_bits() & 0x7f_ffff;
            }
            (self.would_clip, self.has_signal) = (misfits != 0, self.has_signal || nonzero != 0);
            (self.len, self.energy) = (self.len + values.len(), self.energy + energy);
            if self.len == WINDOW {
                self.end_window();
            }
        }
    }

    fn end_window(&mut self) {
        let is_weak = self.energy < u32::from(self.least_rms).pow(2) * self.len as u32;
        self.windows += u64::from(self.has_signal);
        self.weak_windows += u64::from(self.has_signal && is_weak);
        (self.len, self.energy, self.has_signal) = (0, 0, false);
    }

    /// The format of 16 bits, or why it does not hold what has been seen.
    pub fn verdict(&mut self) -> Result<Format, String> {
        self.end_window();
        if self.would_clip {
            Err(format!("{} would clip", self.to))
        } else if self.weak_windows * WINDOWS_FOR_A_WEAK_ONE > self.windows {
            Err(format!("the signal is too weak for {}", self.to))
        } else {
            Ok(self.to)
        }
    }

    /// The next `floats` in 16 bits.
    pub fn apply(&mut self, floats: &[u8]) -> Result<Vec<u8>> {
        let mut codes = vec![0; self.transcoder.output_len(floats.len())];
        self.transcoder.transcode(floats, &mut codes)?;
        Ok(codes)
    }
}
