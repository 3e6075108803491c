//! From bits to four times the audio rate, at any ratio.
//!
//! A CIC stage rejects an alias of the frequency f by (1 - f) / f, with f a fraction of the CIC's
//! output rate. For the band's edge at the audio rate that is nothing, and at four times that rate it
//! is 17 dB. So a CIC of 5 stages stops there.
//!
//! At a ratio of 25, its outputs fall 6.25 bits apart. Putting three zeros after each bit makes that
//! 25 ticks, and so an ordinary CIC. The images that the zeros make are removed with the aliases. The
//! zeros need not be stepped through: the integrators run at the rate of the bits, and the faster
//! CIC's last integrator is a fixed sum of them for each tick. An even ratio needs two ticks to a bit,
//! and a multiple of 4 needs one. One pair of FIRs then serves every ratio.

use crate::filter::cic::small::{Pdm, Register, comb, each_stage, integrate_byte};
use crate::kernel::{keep_loop_as_written, rarely};
use bytemuck::cast_slice_mut;
use num_traits::WrappingMul;

const STAGES: usize = 5;
/// Full scale after the CIC is at most 2^28, and more than half of that.
pub(super) const SCALE_BITS: u32 = 28;

/// What follows from the microphone's ratio.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shape {
    pub ratio: u16,
    /// These bring the CIC's gain to full scale. At least one is 0.
    left_shift: u8,
    right_shift: u8,
    pub full_scale: i32,
}

/// There are 2^this ticks to a bit.
#[inline(always)]
const fn tick_bits(ratio: u32) -> u32 {
    !ratio.is_multiple_of(2) as u32 + !ratio.is_multiple_of(4) as u32
}

/// The CIC's own ratio, in ticks.
#[inline(always)]
const fn ticks(ratio: u32) -> u32 {
    (ratio << tick_bits(ratio)) / 4
}

impl Shape {
    #[inline(always)]
    pub(super) const fn of(ratio: u32) -> Self {
        let ticks = ticks(ratio);
        // The gain is ticks^5 over the ticks to a bit. Four of those factors fit 32 bits.
        let mut gain = (ticks * ticks * ticks * ticks) as u64 * ticks as u64;
        let mut shift = tick_bits(ratio) as i8;
        while gain > 1 << SCALE_BITS {
            (gain, shift) = (gain / 2, shift - 1);
        }
        while gain <= 1 << (SCALE_BITS - 1) {
            (gain, shift) = (gain * 2, shift + 1);
        }
        let (left_shift, right_shift) =
            if shift < 0 { (0, -shift as u8) } else { (shift as u8, 0) };
        Self { ratio: ratio as u16, left_shift, right_shift, full_scale: gain as i32 }
    }

    /// How long before the end of its last bit an output's centre lies, in bits.
    #[inline]
    pub(super) fn delay(self) -> f64 {
        let ratio = self.ratio.into();
        let delay_ticks = f64::from(STAGES as u32 * (ticks(ratio) - 1)) / 2.0 + 1.0;
        delay_ticks / f64::from(1 << tick_bits(ratio))
    }
}

/// One microphone's CIC. All zeros is the start of a stream.
#[derive(Debug, Clone, Copy)]
#[repr(C)]
pub(super) struct State {
    /// The integrators and then the combs' delays, in either width.
    registers: [i64; 2 * STAGES],
    /// How far the input has come since the last output, in the kernel's own unit.
    phase: i32,
    unused: i32,
}

impl State {
    #[inline(always)]
    fn parts<W: Register>(&mut self) -> (&mut [W; STAGES], &mut [W; STAGES], &mut i32) {
        let [integrators, delays, ..] = cast_slice_mut(&mut self.registers).as_chunks_mut().0
        else {
            unreachable!()
        };
        (integrators, delays, &mut self.phase)
    }
}

/// The code that runs the CIC. A program links only those that it names.
#[derive(Debug)]
pub struct Kernel {
    kind: Kind,
    /// Takes bytes whose high bit is first. Returns the outputs written, for which there must be room.
    pub(super) run: fn(&mut State, &Shape, &[u8], &mut [i32]) -> usize,
}

#[derive(Debug, Clone, Copy)]
enum Kind {
    Bytes,
    Nibbles,
    Bits,
    WideBits,
}

impl Kind {
    #[inline(always)]
    const fn of(ratio: u32) -> Self {
        match (ratio % 32, tick_bits(ratio)) {
            (0, _) => Self::Bytes,
            (16, _) => Self::Nibbles,
            // Beyond these the gain reaches 2^31.
            (_, 1) if ratio > 168 => Self::WideBits,
            (_, 2) if ratio > 97 => Self::WideBits,
            _ => Self::Bits,
        }
    }
}

impl Kernel {
    /// For multiples of 32, whose outputs fall at the ends of bytes.
    pub const BYTES: &Self = &Self { kind: Kind::Bytes, run: by_bytes };
    /// For other multiples of 16.
    pub const NIBBLES: &Self = &Self { kind: Kind::Nibbles, run: by_nibbles };
    /// For other multiples of 4, other even ratios up to 168, and odd ones up to 97.
    pub const BITS: &Self = &Self { kind: Kind::Bits, run: by_bits::<i32> };
    /// For the rest, in 64-bit registers.
    pub const WIDE_BITS: &Self = &Self { kind: Kind::WideBits, run: by_bits::<i64> };

    /// The one for a ratio.
    #[inline(always)]
    pub const fn of(ratio: u32) -> &'static Self {
        match Kind::of(ratio) {
            Kind::Bytes => Self::BYTES,
            Kind::Nibbles => Self::NIBBLES,
            Kind::Bits => Self::BITS,
            Kind::WideBits => Self::WIDE_BITS,
        }
    }

    #[inline(always)]
    pub(super) const fn serves(&self, ratio: u32) -> bool {
        self.kind as u8 == Kind::of(ratio) as u8
    }
}

fn by_bytes(state: &mut State, shape: &Shape, bytes: &[u8], output: &mut [i32]) -> usize {
    let (stored, delays, phase) = state.parts::<i32>();
    let len = integrate_bytes::<1>(stored, phase, i32::from(shape.ratio / 32), bytes, output);
    comb_in_place(delays, shape, output.get_mut(..len).unwrap_or_default());
    len
}

fn by_nibbles(state: &mut State, shape: &Shape, bytes: &[u8], output: &mut [i32]) -> usize {
    let (stored, delays, phase) = state.parts::<i32>();
    let len = integrate_bytes::<2>(stored, phase, i32::from(shape.ratio / 16), bytes, output);
    comb_in_place(delays, shape, output.get_mut(..len).unwrap_or_default());
    len
}

/// Takes each byte in 1 or 2 `STEPS`, and writes the last integrator after every `period` steps. It
/// is apart from the combs, so that all that it keeps fits a small CPU's registers.
#[inline(never)]
fn integrate_bytes<const STEPS: usize>(
    stored: &mut [i32; STAGES],
    phase: &mut i32,
    period: i32,
    bytes: &[u8],
    output: &mut [i32],
) -> usize {
    let (room, mut slots) = (output.len(), output.iter_mut());
    let (mut sums, mut left) = (*stored, period - *phase);
    for (&byte, &bits) in bytes.iter().zip(Pdm::view(bytes)) {
        each_stage!(step in STEPS => {
            if const { STEPS == 1 } {
                integrate_byte(&mut sums, bits);
            } else {
                integrate_nibble(&mut sums, if step == 0 { byte / 16 } else { byte % 16 });
            }
            left -= 1;
            if left == 0 {
                let Some(slot) = slots.next() else { break };
                (*slot, left) = (sums[STAGES - 1], period);
            }
        });
    }
    (*stored, *phase) = (sums, period - left);
    room - slots.len()
}

#[inline(never)]
fn comb_in_place(stored: &mut [i32; STAGES], shape: &Shape, sums: &mut [i32]) {
    let mut delays = *stored;
    sums.iter_mut().for_each(|sum| *sum = finish(&mut delays, shape, *sum));
    *stored = delays;
}

#[inline(always)]
fn finish<W: Register>(delays: &mut [W; STAGES], shape: &Shape, sum: W) -> i32 {
    comb(delays, STAGES, sum)
        .shifted(shape.right_shift.into())
        .wrapping_shl(shape.left_shift.into())
}

/// A bit that came at `tick` of a step of so many `ticks` has, m steps on, the weight
/// C(`tick` + `ticks` m + 4, 4) in the last of five integrators that run at every tick. This is that
/// polynomial's backward difference of an `order`, at m = -1.
const fn difference(ticks: i32, tick: i32, order: i32) -> i16 {
    let (mut back, mut binomial, mut sum) = (0, 1, 0);
    while back <= order {
        let age = tick - ticks * (1 + back);
        sum += binomial * (age + 1) * (age + 2) * (age + 3) * (age + 4) / 24;
        (binomial, back) = (-binomial * (order - back) / (back + 1), back + 1);
    }
    sum as i16
}

/// What four bits add to integrators that step once for all four, as `small::tables` explains for eight.
const NIBBLE_ROWS: &[[i16; 8]; 16] = &{
    let (mut rows, mut at) = ([[0; 8]; 16], 0);
    while at < 16 * 4 * STAGES {
        let (nibble, age, stage) = (at % 16, at / 16 % 4, at / 64);
        let sample = (nibble >> age & 1) as i16 * 2 - 1;
        rows[nibble][stage] += sample * difference(4, age as i32, (STAGES - 1 - stage) as i32);
        at += 1;
    }
    rows
};

#[inline(always)]
fn integrate_nibble(sums: &mut [i32; STAGES], nibble: u8) {
    let (row, mut before) = (&NIBBLE_ROWS[usize::from(nibble)], 0i32);
    each_stage!(stage in STAGES => {
        before = sums[stage].wrapping_add(row[stage].into()).wrapping_add(before);
        sums[stage] = before;
    });
}

/// The shares of the integrators in the faster CIC's last one: at each of two ticks to a bit, and
/// then at each of four.
const SHARES: &[[i16; STAGES]; 6] = &{
    let (mut shares, mut at) = ([[0; STAGES]; 6], 0);
    while at < 6 * STAGES {
        let (ticks, tick) = if at % 6 < 2 { (2, at % 6) } else { (4, at % 6 - 2) };
        shares[at % 6][at / 6] = difference(ticks, tick as i32, at as i32 / 6);
        at += 1;
    }
    shares
};

fn by_bits<W: Register + WrappingMul>(
    state: &mut State,
    shape: &Shape,
    bytes: &[u8],
    output: &mut [i32],
) -> usize {
    let (stored, delays, phase) = state.parts::<W>();
    // Time counts quarters of a bit, so the outputs are `ratio` apart.
    let (ratio, mut written) = (i32::from(shape.ratio), 0);
    let (mut sums, mut left) = (*stored, ratio - *phase);
    for &byte in bytes {
        // Inverted, so that the sign is the sample's. A one after them marks their end.
        let mut bits = i32::from(!byte) << 24 | 1 << 23;
        loop {
            let mut before = W::from(bits >> 31 | 1);
            each_stage!(stage in STAGES => {
                before = sums[stage].wrapping_add(&before);
                sums[stage] = before;
            });
            (bits, left) = (bits << 1, left - 4);
            if left <= 0 {
                rarely();
                let level = finish(delays, shape, at_tick(&sums, ratio, left));
                if let Some(slot) = output.get_mut(written) {
                    *slot = level;
                }
                (written, left) = (written + 1, left + ratio);
                keep_loop_as_written();
            }
            if bits == i32::MIN {
                break;
            }
        }
    }
    (*stored, *phase) = (sums, ratio - left);
    written
}

/// The faster CIC's last integrator, at the tick that ends -`left` quarters before the newest bit does.
#[inline(always)]
fn at_tick<W: Register + WrappingMul>(sums: &[W; STAGES], ratio: i32, left: i32) -> W {
    if ratio % 4 == 0 {
        return sums[STAGES - 1];
    }
    let row = if ratio % 2 == 0 { 1 + (left >> 1) } else { 5 + left };
    let (shares, mut last) = (&SHARES[(row as usize).min(5)], W::zeroed());
    each_stage!(stage in STAGES => {
        last = last.wrapping_add(&sums[stage].wrapping_mul(&i32::from(shares[stage]).into()));
    });
    last
}
