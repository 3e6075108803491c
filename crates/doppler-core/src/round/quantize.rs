//! Floats to integers of any width up to 32 bits, in any rounding mode, with counts.

use super::Round;
use crate::buffer::Src;
use crate::float::{clamp, is_power_of_two, nearest};
use crate::kernel::{Kernel, Stream, compiled_loop};
use crate::simd::Simd;
use bytemuck::Pod;
use num_traits::AsPrimitive;

/// How many values could not be represented.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Losses {
    /// Values that, once rounded, lay beyond a rail and were given that rail.
    pub clipped: u64,
    /// Values that were NaN.
    pub nan: u64,
}

/// `round(x * gain + offset + dither)`, computed in `f64` and saturated. NaN counts as `x` = 0,
/// without dither.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Quantize {
    gain: f64,
    offset: f64,
    high: i32,
    mode: Round,
    reach: [(f64, f64); 2],
    /// The state of a SplitMix64 generator. It is a counter, so it vectorises.
    pub dither: Option<u64>,
    pub losses: Losses,
}

/// How far above, or below, the nearest even integer a value must lie to move off it: for positive
/// values, and for negative ones.
#[inline(always)]
const fn reach(mode: Round) -> [(f64, f64); 2] {
    const BELOW_HALF: f64 = 0.5f64.next_down();
    match mode {
        Round::Floor => [(1.0, 0.0), (1.0, 0.0)],
        Round::TowardZero => [(1.0, 0.0), (0.0, -1.0)],
        Round::HalfUp => [(BELOW_HALF, -1.0), (BELOW_HALF, -1.0)],
        Round::HalfAway => [(BELOW_HALF, -1.0), (1.0, -BELOW_HALF)],
        Round::HalfEven => [(1.0, -1.0), (1.0, -1.0)],
    }
}

impl Quantize {
    #[inline(always)]
    pub(crate) const fn new(bits: u32, gain: f64, offset: f64, mode: Round) -> Self {
        let losses = Losses { clipped: 0, nan: 0 };
        let high = i32::MAX >> (32 - bits);
        Self { gain, offset, high, mode, reach: reach(mode), dither: None, losses }
    }

    pub(crate) const fn set_mode(&mut self, mode: Round) {
        (self.mode, self.reach) = (mode, reach(mode));
    }

    /// The specification, given the dither to add.
    #[inline(always)]
    pub(crate) const fn apply(&mut self, x: f64, dither: f64) -> i32 {
        let [positive, negative] = self.reach;
        let (low, high) = (!self.high as f64, self.high as f64);
        let signal = x * self.gain + dither;
        let scaled = if x.is_nan() { 0.0 } else { signal } + self.offset;
        let scaled = clamp(scaled, low - 1.0, high + 1.0);
        let (up, down) = if scaled < 0.0 { negative } else { positive };
        let even = nearest(scaled).0;
        let step = if scaled - even > up { 1.0 } else { 0.0 };
        let rounded = even + if scaled - even < down { -1.0 } else { step };
        self.losses.clipped += ((rounded < low) | (rounded > high)) as u64;
        self.losses.nan += x.is_nan() as u64;
        nearest(clamp(rounded, low, high)).1 as i32
    }

    /// The least and the greatest `f32` that do not clip.
    #[inline(always)]
    fn unclipped_range(&self) -> (f32, f32) {
        let (low, high) = (f64::from(!self.high), f64::from(self.high));
        let above = |edge: f64| (edge as f32).next_up().min(low as f32);
        let below = |edge: f64| (edge as f32).next_down();
        match self.mode {
            Round::Floor => (low as f32, below(high + 1.0)),
            Round::TowardZero => (above(low - 1.0), below(high + 1.0)),
            Round::HalfUp | Round::HalfEven => ((low - 0.5) as f32, below(high + 0.5)),
            Round::HalfAway => (above(low - 0.5), below(high + 0.5)),
        }
    }

    /// Stays in `f32`, which is exact when the gain only raises the exponent.
    #[inline(always)]
    fn exact_f32_vectors<S: Simd, I: Pod, O: Pod>(&mut self, s: S, stream: &mut Stream<Src<I>, O>) {
        const BELOW_HALF: f32 = 0.5f32.next_down();
        // How far the fraction left by truncation must reach to move the result up or down.
        let (up, down, odd) = match self.mode {
            Round::Floor => (1.0, 0.0, 0),
            Round::TowardZero => (1.0, -1.0, 0),
            Round::HalfUp => (BELOW_HALF, -0.5, 0),
            Round::HalfAway => (BELOW_HALF, -BELOW_HALF, 0),
            Round::HalfEven => (0.5, -0.5, 1),
        };
        let (least, greatest) = self.unclipped_range();
        let (mut minus_clipped, mut minus_numbers, mut seen) = (s.splat_i32(0), s.splat_i32(0), 0);
        while let Some((input, mut output)) = stream.next(S::LANES_16) {
            let mut codes = [s.splat_i32(0); 2];
            for (half, codes) in codes.iter_mut().enumerate() {
                let x = s.mul_f32(input.load(half * S::LANES_32), s.splat_f32(self.gain as f32));
                let whole = s.f32_to_i32(x);
                let fraction = s.sub_f32(x, s.i32_to_f32(whole));
                // One less in its bits is the next float toward zero, which a tie then exceeds.
                let nudge = s.and(whole, s.splat_i32(odd));
                let goes_up = s.gt_f32(fraction, s.sub_i32(s.splat_f32(up), nudge));
                let goes_down = s.gt_f32(s.sub_i32(s.splat_f32(down), nudge), fraction);
                let rounded = s.add_i32(s.sub_i32(whole, goes_up), goes_down);

                let under = s.gt_f32(s.splat_f32(least), x);
                let clipped = s.or(under, s.gt_f32(x, s.splat_f32(greatest)));
                *codes = s.select(clipped, s.xor(s.splat_i32(self.high), under), rounded);
                minus_clipped = s.add_i32(minus_clipped, clipped);
                minus_numbers = s.add_i32(minus_numbers, s.is_number(x));
            }
            seen += S::LANES_16 as i64;
            if size_of::<O>() == 2 {
                output.store(0, s.pack_i32(codes[0], codes[1]));
            } else {
                output.store(0, codes);
            }
        }
        self.losses.clipped += s.total_i32(minus_clipped).unsigned_abs();
        self.losses.nan += (seen + s.total_i32(minus_numbers)) as u64;
    }
}

/// Triangular noise within ±1: the sum of the two halves of a SplitMix64 output.
#[inline(always)]
fn next_dither(state: &mut u64) -> f64 {
    *state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let mixed = (*state ^ (*state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    let mixed = mixed ^ (mixed >> 31);
    (f64::from(mixed as i32) + f64::from((mixed >> 32) as i32) + 1.0) / (1u64 << 32) as f64
}

/// From `f32` or `f64`, to `i16` or `i32`.
impl<I: Pod + Into<f64>, O: Pod> Kernel<Src<'_, I>, O> for Quantize
where
    i32: AsPrimitive<O>,
{
    #[inline(always)]
    fn one(&mut self, x: I) -> O {
        let dither = self.dither.as_mut().map_or(0.0, next_dither);
        self.apply(x.into(), dither).as_()
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Src<I>, O>) {
        let exact_gain = is_power_of_two(self.gain) && (1.0..1e30).contains(&self.gain);
        if let Some(mut state) = self.dither {
            compiled_loop(
                stream,
                #[inline(always)]
                |x| self.apply(x.into(), next_dither(&mut state)).as_(),
            );
            self.dither = Some(state);
        } else if size_of::<I>() == 4 && exact_gain && self.offset == 0.0 {
            self.exact_f32_vectors(s, stream);
        } else {
            compiled_loop(
                stream,
                #[inline(always)]
                |x| self.apply(x.into(), 0.0).as_(),
            );
        }
    }
}
