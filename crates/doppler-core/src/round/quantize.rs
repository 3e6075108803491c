//! Floats to integers of any width up to 32 bits, in any rounding mode, with counts.

mod dither;
mod single;

use super::Round;
use crate::backend::Cpus;
use crate::buffer::Src;
use crate::float::{clamp, is_power_of_two, nearest};
use crate::kernel::{Kernel, Stream, compiled_loop};
use crate::simd::{Simd, float_traps_are_masked};
use crate::wire::Float;
use bytemuck::Pod;
use dither::next_dither;

/// How many values could not be represented.
///
/// ```
/// use doppler_core::{Losses, wire::{Encoder, Format}};
/// let mut encoder = Encoder::new(Format::RI8);
/// encoder.encode(&[0.5, 2.0, -3.0, f32::NAN], &mut [0; 4])?;
/// assert_eq!(encoder.losses(), Losses { clipped: 2, nan: 1 });
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Losses {
    /// Values that, once rounded, lay beyond a rail and were given that rail.
    pub clipped: u64,
    /// Values that were NaN.
    pub nan: u64,
}

/// An integer that holds a code.
pub(crate) trait Code: Pod {
    fn from_signed(code: i32) -> Self;
}

macro_rules! codes {
    ($($type:ty),*) => {$(
        impl Code for $type {
            #[inline(always)]
            fn from_signed(code: i32) -> Self {
                code as Self
            }
        }
    )*};
}

codes!(i8, i16, i32);

/// `round(x * gain + offset + dither)`, computed in `f64` and saturated. NaN counts as `x` = 0,
/// without dither.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Quantize {
    gain: f64,
    offset: f64,
    /// What NaN is scaled to.
    nan: f64,
    high: i32,
    mode: Round,
    reach: [(f64, f64); 2],
    /// The bits to invert in a code of one byte, which makes it offset binary.
    pub byte_flip: i8,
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
        Self {
            gain,
            offset,
            nan: offset,
            high,
            mode,
            reach: reach(mode),
            byte_flip: 0,
            dither: None,
            losses,
        }
    }

    pub(crate) const fn set_mode(&mut self, mode: Round) {
        (self.mode, self.reach) = (mode, reach(mode));
    }

    /// For an offset that takes a centre off, where NaN must not bring one in.
    pub(crate) const fn with_nan_as_code_zero(self) -> Self {
        Self { nan: 0.0, ..self }
    }

    /// The upper rail.
    #[inline(always)]
    pub(crate) const fn high(&self) -> i32 {
        self.high
    }

    /// `x` in codes, before it is rounded.
    #[inline(always)]
    pub(crate) const fn scale(&self, x: f64, dither: f64) -> f64 {
        let signal = x * self.gain + dither + self.offset;
        if x.is_nan() { self.nan } else { signal }
    }

    /// The gain, if scaling an `F` only raises an `f32`'s exponent.
    #[inline(always)]
    pub(crate) fn exact_f32_gain<F>(&self) -> Option<f32> {
        let is_exact = is_power_of_two(self.gain) && (1.0..1e30).contains(&self.gain);
        (size_of::<F>() == 4 && is_exact && self.offset == 0.0).then_some(self.gain as f32)
    }

    /// [`Self::apply`], as it is stored.
    #[inline(always)]
    fn code<O: Code>(&mut self, x: f64, dither: f64) -> O {
        let flip = if size_of::<O>() == 1 { self.byte_flip } else { 0 };
        O::from_signed(self.apply(x, dither) ^ i32::from(flip))
    }

    /// The specification, given the dither to add.
    #[inline(always)]
    pub(crate) const fn apply(&mut self, x: f64, dither: f64) -> i32 {
        let [positive, negative] = self.reach;
        let (low, high) = (!self.high as f64, self.high as f64);
        let scaled = clamp(self.scale(x, dither), low - 1.0, high + 1.0);
        let (up, down) = if scaled < 0.0 { negative } else { positive };
        let even = nearest(scaled).0;
        let step = if scaled - even > up { 1.0 } else { 0.0 };
        let rounded = even + if scaled - even < down { -1.0 } else { step };
        self.losses.clipped += ((rounded < low) | (rounded > high)) as u64;
        self.losses.nan += x.is_nan() as u64;
        nearest(clamp(rounded, low, high)).1 as i32
    }
}

impl<I: Float, O: Code> Kernel<Src<'_, I>, O> for Quantize {
    const AVX512: Cpus = Cpus::ALL.only_if(size_of::<I>() > size_of::<O>());

    /// Rounding half up has 0.89 of AVX2's speed on a Zen 4.
    #[inline(always)]
    fn avx512(&self) -> Cpus {
        if self.mode == Round::HalfUp { Cpus::ALL_BUT_ZEN_4 } else { Cpus::ALL }
    }

    #[inline(always)]
    fn one(&mut self, x: I) -> O {
        let dither = self.dither.as_mut().map_or(0.0, next_dither);
        self.code::<O>(x.into(), dither)
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Src<I>, O>) {
        if let Some(state) = self.dither {
            self.dither = Some(self.dithered_vectors(s, state, stream));
            return;
        }
        if const { size_of::<I>() == 4 }
            && let Some(gain) = self.exact_f32_gain::<I>()
            && float_traps_are_masked()
        {
            loop {
                self.single_vectors(s, gain, stream);
                // A whole block is left only if it has a NaN.
                let Some((input, mut output)) = stream.next(4 * S::LANES_32) else { return };
                for at in 0..output.len() {
                    output.store(at, self.code::<O>(input.load::<I>(at).into(), 0.0));
                }
            }
        }
        compiled_loop(
            stream,
            #[inline(always)]
            |x| self.code::<O>(x.into(), 0.0),
        );
    }
}
