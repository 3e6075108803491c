//! One microphone's filters.
//!
//! A CIC stage rejects an alias of the passband's edge f by (1 - f) / f, with f a fraction of the
//! CIC's output rate. At the audio rate that is 3.5 dB, and at four times that rate 19 dB. So a CIC
//! of 5 stages stops there, and two FIRs do the rest. A ratio of 48 stops at six times the rate
//! instead, so that the CIC's outputs still fall at the ends of bytes.
//!
//! Between the steps, full scale is about 2^28. That leaves room for the last FIR to overshoot 2.7
//! times, and for the DC blocker to double that, so only the gain can saturate.

use super::taps::{BY_THREE, BY_TWO, LAST};
use super::wiring::{TILE_BYTES, Wiring};
use crate::buffer::Src;
use crate::filter::cic::small::{Pdm, comb, integrate_byte};
use crate::filter::pcm::{Cursor, Mean};
use crate::kernel::keep_loop_as_written;
use crate::round::short::opaque_wide;
use bytemuck::{Pod, Zeroable};
use core::cell::Cell;

const STAGES: usize = 5;
/// The width of full scale between the steps.
pub(super) const SCALE_BITS: u32 = 28;
/// The most outputs of the CIC that are filtered at a time.
const TILE_SUMS: usize = 32;
/// The outputs that still hold some of the silence before the stream.
const FILLING_OUTPUTS: u32 = 24;

/// How a ratio is shared among the filters.
#[derive(Debug, Clone, Copy)]
pub(super) struct Steps {
    /// The DC blocker's time constant, or 0 to keep DC.
    dc_bits: u8,
    /// The CIC's ratio, over 8.
    pub cic_bytes: u8,
    /// The left shift that brings the CIC's gain up to 2^28, or to 243/256 of that.
    cic_shift: u8,
    /// 2 or 3.
    first_ratio: u8,
}

impl Steps {
    #[inline(always)]
    pub(super) const fn of(ratio: u32, keeps_dc: bool) -> Option<Self> {
        let (cic_bytes, cic_shift, first_ratio) = match ratio {
            32 => (1, 13, 2),
            48 => (1, 13, 3),
            64 => (2, 8, 2),
            96 => (3, 5, 2),
            128 => (4, 3, 2),
            192 => (6, 0, 2),
            _ => return None,
        };
        // The corner follows the clock, and at 3.072 MHz is 5 or 7.5 Hz.
        let dc_bits = if keeps_dc { 0 } else { 9 + (ratio < 128) as u8 + (ratio < 64) as u8 };
        Some(Self { dc_bits, cic_bytes, cic_shift, first_ratio })
    }

    /// The most bytes of one microphone that [`Channel::filter`] takes.
    #[inline(always)]
    pub(super) fn tile_bytes(self) -> usize {
        TILE_BYTES.min(TILE_SUMS * usize::from(self.cic_bytes))
    }

    /// How late the filters make every frequency, in bits.
    #[inline]
    pub(super) fn group_delay(self) -> f64 {
        let (cic_ratio, first_ratio) = (8 * usize::from(self.cic_bytes), self.first_ratio.into());
        let first_pairs = if first_ratio == 2 { BY_TWO.len() } else { BY_THREE.len() };
        let span = STAGES * (cic_ratio - 1)
            + cic_ratio * (2 * first_pairs - 1 + (2 * LAST.len() - 1).wrapping_mul(first_ratio));
        span as f64 / 2.0
    }
}

/// One microphone's past. All zeros is the start of a stream.
#[derive(Debug, Clone, Copy)]
#[repr(C)]
pub struct Channel {
    filters: Filters,
    /// Scratch space. It is kept here since, on the stack, each call would have to clear it.
    bytes: [u8; TILE_BYTES],
    samples: [i32; TILE_SUMS],
}

#[derive(Debug, Clone, Copy)]
#[repr(C)]
struct Filters {
    mean: Mean,
    integrators: [i32; STAGES],
    combs: [i32; STAGES],
    /// The bytes since the CIC's last output.
    phase: u32,
    /// The outputs so far, until the filters are full.
    filled: u32,
    cursors: [Cursor; 2],
    first_ring: [i32; 4 * BY_THREE.len()],
    last_ring: [i32; 4 * LAST.len()],
}

// SAFETY: it holds only integers.
unsafe impl Zeroable for Channel {}
// SAFETY: it holds only integers: a `Mean`, and then arrays and an even number of 32-bit words,
// which fill whole 64-bit words. So it has no padding.
unsafe impl Pod for Channel {}

impl Channel {
    /// Filters the bits of microphone number `index` in a tile's worth of `input`.
    #[inline(always)]
    pub(super) fn filter(
        &mut self,
        steps: Steps,
        wiring: Wiring,
        input: Src<u8>,
        index: usize,
    ) -> &[i32] {
        let (filters, bytes) = (&mut self.filters, wiring.gather(input, index, &mut self.bytes));
        let sums = filters.integrate(steps.cic_bytes, bytes, &mut self.samples);
        filters.comb(steps.cic_shift, sums);
        let [first, last] = &mut filters.cursors;
        let halfway = match steps.first_ratio {
            2 => run_fir::<2, _, _>(first, &mut filters.first_ring, &BY_TWO, sums),
            _ => run_fir::<3, _, _>(first, &mut filters.first_ring, &BY_THREE, sums),
        };
        let samples = run_fir::<2, _, _>(last, &mut filters.last_ring, &LAST, halfway);
        if steps.dc_bits != 0 {
            filters.remove_dc(steps.dc_bits, samples);
        }
        samples
    }
}

impl Filters {
    /// The last integrator, at each of the CIC's outputs. Each step is a function of its own, so
    /// that all that it keeps fits a small CPU's registers.
    #[inline(never)]
    fn integrate<'a>(&mut self, period: u8, bytes: &[u8], tile: &'a mut [i32]) -> &'a mut [i32] {
        let (mut integrators, mut slots) = (self.integrators, tile.iter_mut());
        let mut left = u32::from(period) - self.phase;
        for &byte in Pdm::view(bytes) {
            integrate_byte(&mut integrators, byte);
            left -= 1;
            if left == 0 {
                let Some(slot) = slots.next() else { break };
                (*slot, left) = (integrators[STAGES - 1], period.into());
            }
        }
        (self.integrators, self.phase) = (integrators, u32::from(period) - left);
        let unused = slots.len();
        let written = tile.len().saturating_sub(unused);
        &mut tile[..written]
    }

    #[inline(never)]
    fn comb(&mut self, shift: u8, sums: &mut [i32]) {
        let mut combs = self.combs;
        sums.iter_mut().for_each(|sum| *sum = comb(&mut combs, STAGES, *sum) << shift);
        self.combs = combs;
    }

    /// Subtracts the running mean from `samples`. The step from silence to the offset is muted, and
    /// kept out of that mean.
    #[inline(never)]
    fn remove_dc(&mut self, time_constant_bits: u8, mut samples: &mut [i32]) {
        while self.filled < FILLING_OUTPUTS
            && let Some(sample) = samples.split_off_first_mut()
        {
            (*sample, self.filled) = (0, self.filled + 1);
            keep_loop_as_written();
        }
        let mut mean = self.mean;
        for sample in samples {
            *sample = mean.remove_from(*sample, time_constant_bits.into()) as i32;
        }
        self.mean = mean;
    }
}

/// Decimates `samples` in place. There is room to add the two samples that share a tap.
#[inline(never)]
fn run_fir<'a, const RATIO: u32, const RING: usize, const PAIRS: usize>(
    stored: &mut Cursor,
    ring: &mut [i32; RING],
    taps: &[i32; PAIRS],
    samples: &'a mut [i32],
) -> &'a mut [i32] {
    const { assert!(PAIRS <= 20) };
    // The taps are loaded from memory: that takes one instruction, where a constant takes two.
    let (taps, mut cursor, mut written) = (core::hint::black_box(taps), *stored, 0);
    let cells = Cell::from_mut(&mut *samples).as_slice_of_cells();
    for sample in cells {
        let Some(inputs) = cursor.push(&mut ring[..4 * PAIRS], RATIO, sample.get()) else {
            continue;
        };
        let mut sum = 1 << 29;
        // The sum is written out, since a build for size would not unroll a loop.
        macro_rules! each_pair {
            ($($at:literal)*) => {$(
                if let at @ 0..20usize = $at && at < PAIRS {
                    let pair = inputs[at] + inputs[2 * PAIRS - 1 - at];
                    sum = opaque_wide(sum + i64::from(taps[at]) * i64::from(pair));
                    keep_loop_as_written();
                }
            )*};
        }
        each_pair!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19);
        // SAFETY: each turn of the loop takes one cell and writes at most one. The hint saves a
        // bounds check.
        unsafe { core::hint::assert_unchecked(written < cells.len()) };
        cells[written].set((sum >> 30) as i32);
        written += 1;
    }
    *stored = cursor;
    let written = written.min(samples.len());
    &mut samples[..written]
}
