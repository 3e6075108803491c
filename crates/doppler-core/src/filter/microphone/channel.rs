//! One microphone's filters: a CIC down to four times the audio rate, and two FIRs that each halve it.
//!
//! Between the steps, full scale is at most 2^28. That leaves room for the last FIR to overshoot 3.1
//! times, and for the DC blocker to double that, so only the gain can saturate.

use super::cic::{self, Kernel, Shape};
use super::halve::halve;
use super::start::DcRemover;
use super::taps::{FIRST, LAST};
use super::wiring::TILE_BYTES;
use bytemuck::{Pod, Zeroable, cast_mut};

/// The most outputs that are made at a time.
const TILE: usize = 8;
const FIRST_PAST: usize = (2 * FIRST.len()).next_multiple_of(4);
const LAST_PAST: usize = (2 * LAST.len()).next_multiple_of(4);

/// What every channel does.
#[derive(Debug, Clone, Copy)]
pub(super) struct Steps {
    kernel: &'static Kernel,
    pub shape: Shape,
    /// The DC blocker's time constant, or 0 to keep DC.
    dc_bits: u8,
}

impl Steps {
    #[inline(always)]
    pub(super) const fn new(ratio: u32, kernel: &'static Kernel, keeps_dc: bool) -> Self {
        // The corner follows the clock, and at 3.072 MHz is from 3.7 to 7.5 Hz.
        let bits = 9 + (ratio < 128) as u8 + (ratio < 64) as u8 + (ratio < 32) as u8;
        Self { kernel, shape: Shape::of(ratio), dc_bits: if keeps_dc { 0 } else { bits } }
    }

    /// The most bytes of one microphone that [`Channel::filter`] takes. They are whole words.
    #[inline(always)]
    pub(super) fn tile_bytes(&self) -> usize {
        TILE_BYTES.min(usize::from(self.shape.ratio) * TILE / 8) & !3
    }

    /// How long before the end of its last bit an output's centre lies, in bits.
    #[inline]
    pub(super) fn delay(&self) -> f64 {
        let eighths = 2 * FIRST.len() - 1 + 2 * (2 * LAST.len() - 1);
        self.shape.delay() + eighths as f64 / 8.0 * f64::from(self.shape.ratio)
    }
}

/// One microphone's past. All zeros is the start of a stream.
#[derive(Debug, Clone, Copy)]
#[repr(C)]
pub struct Channel {
    cic: cic::State,
    dc: DcRemover,
    /// The CIC's outputs since the last of the microphone's.
    phase: u64,
    /// Each FIR's past, and room for a tile. On the stack, each call would have to clear that room.
    first_line: [i32; FIRST_PAST + 4 * TILE],
    last_line: [i32; LAST_PAST + 2 * TILE],
    samples: [i32; TILE],
}

// SAFETY: it holds only integers.
unsafe impl Zeroable for Channel {}
// SAFETY: it holds only integers, and each field fills whole 64-bit words. So it has no padding.
unsafe impl Pod for Channel {}

impl Channel {
    /// Where the next bytes go. It is the last FIR's room, which is free until the CIC has read them.
    #[inline(always)]
    pub(super) fn bytes(&mut self) -> &mut [u8; TILE_BYTES] {
        let Some(room) = self.last_line.last_chunk_mut::<{ 2 * TILE }>() else { unreachable!() };
        cast_mut(room)
    }

    /// Filters the first `len` of [`Self::bytes`].
    #[inline(always)]
    pub(super) fn filter(&mut self, steps: &Steps, len: usize) -> &[i32] {
        let (bytes, phase) =
            (bytemuck::cast_slice(&self.last_line[LAST_PAST..]), self.phase as usize % 4);
        let (bytes, levels) = (&bytes[..len.min(TILE_BYTES)], &mut self.first_line[FIRST_PAST..]);
        let len = (steps.kernel.run)(&mut self.cic, &steps.shape, bytes, levels);
        self.phase = ((phase + len) % 4) as u64;
        let halfway = &mut self.last_line[LAST_PAST..];
        let len = halve::<FIRST_PAST, _>(&FIRST, &mut self.first_line, len, phase, halfway);
        let len =
            halve::<LAST_PAST, _>(&LAST, &mut self.last_line, len, phase / 2, &mut self.samples);
        let samples = &mut self.samples[..len.min(TILE)];
        if steps.dc_bits != 0 {
            let levels = &self.first_line[FIRST_PAST + 3 - phase..];
            self.dc.run(steps.dc_bits, steps.shape.full_scale, levels, samples);
        }
        samples
    }
}
