//! How floats become the integers that the CIC sums.
//!
//! A float is rounded to a *word*, which shares the 64-bit registers with the bit growth. Where
//! that leaves too few bits for a weak signal, what the rounding left over is rounded in turn to
//! further *limbs*. The CIC is linear, so each limb has a cascade of its own, and the sums add up.
//!
//! By default the word has four bits of headroom. Where the registers have room, those come on top
//! of 32 bits, so that they cost a signal within ±1 neither precision nor time. Only a tile with a
//! louder sample is split, into its [low 32 bits and the rest](Part).

use super::Design;
use super::headroom::DEFAULT_HEADROOM_BITS;
use crate::Round;
use crate::backend::Cpus;
use crate::buffer::Src;
use crate::error::{Error, check_range};
use crate::float::{clamp, nearest};
use crate::kernel::{Kernel, Stream};
use crate::round::quantize::{Code, Quantize};
use crate::simd::{Simd, float_traps_are_masked};
use crate::wire::{Float, Layout};

pub(super) const MIN_BITS: u32 = 8;
/// The widest code that the kernels take.
pub(super) const CODE_BITS: u32 = 32;
/// The limbs that the narrowest word needs.
pub(super) const MAX_LIMBS: usize = 4;
/// With this many bits after the point, rounding costs a tone of 0.001 less than 130 dB at any ratio.
const AMPLE_FRACTION_BITS: u32 = 30;

/// The integer word that float input is rounded to (half to even).
///
/// A CIC that is given one clips at its headroom, and counts what it clips. One that is given none
/// takes samples up to ±16, and refuses a block with a larger one.
///
/// ```
/// use doppler_core::filter::cic::{Decimator, Design, FloatWord};
/// let fast = FloatWord { bits: Some(16), headroom_bits: 1 };
/// let cic = Decimator::<f32>::with_float_word(Design::new(64, 4, 1)?, fast)?;
/// assert_eq!(cic.word_bits(), 16);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
pub struct FloatWord {
    /// Its width, from 8 to 32; 16 or less is faster. `None` takes the widest that the bit growth
    /// leaves room for. If that is too narrow for a weak signal, float and Q15 output also take in
    /// the bits below it, so that a tone of amplitude 0.001 keeps an SNR of 130 dB.
    pub bits: Option<u32>,
    /// Its integer bits: input clips at ±2^`headroom_bits`.
    pub headroom_bits: u32,
}

impl FloatWord {
    /// The word for two optional settings, or `None` if neither was given.
    ///
    /// ```
    /// use doppler_core::filter::cic::FloatWord;
    /// assert_eq!(FloatWord::given(None, None), None);
    /// assert_eq!(FloatWord::given(Some(16), None), Some(FloatWord { bits: Some(16), headroom_bits: 0 }));
    /// ```
    pub fn given(bits: Option<u32>, headroom_bits: Option<u32>) -> Option<Self> {
        let word = Self { bits, headroom_bits: headroom_bits.unwrap_or(0) };
        bits.or(headroom_bits).map(|_| word)
    }

    /// Refuses a word that would have no effect, since the input is used as the codes that it is.
    pub(super) fn require_none(word: Option<Self>) -> Result<(), Error> {
        if word.unwrap_or_default() != Self::default() {
            return Err(Error::Incompatible("a word width and headroom apply to float input only"));
        }
        Ok(())
    }
}

/// The word that enters a CIC's registers, once all is decided.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct WordShape {
    pub bits: u32,
    pub headroom_bits: u32,
    /// The limbs that follow it, each with a cascade of its own.
    pub limbs: usize,
}

impl WordShape {
    pub(super) const fn of_integers(bits: u32) -> Self {
        Self { bits, headroom_bits: 0, limbs: 0 }
    }

    /// A word of `bits`, up to `most`, with no limbs.
    pub(super) fn checked(bits: u32, most: u32, headroom_bits: u32) -> Result<Self, Error> {
        check_range("word_bits", bits, MIN_BITS, most)?;
        check_range("headroom_bits", headroom_bits, 0, bits - 2)?;
        Ok(Self { bits, headroom_bits, limbs: 0 })
    }

    /// The word of a decimator on floats.
    pub(super) fn for_decimator(design: &Design, given: Option<FloatWord>) -> Result<Self, Error> {
        let room = Design::REGISTER_BITS.saturating_sub(design.bit_growth()).max(MIN_BITS);
        let headroom_bits = given.map_or(DEFAULT_HEADROOM_BITS, |word| word.headroom_bits);
        if let Some(FloatWord { bits: Some(bits), .. }) = given {
            return Self::checked(bits, CODE_BITS, headroom_bits);
        }
        if given.is_none() {
            let wide = Self { bits: room.min(CODE_BITS + headroom_bits), headroom_bits, limbs: 0 };
            if wide.is_fine_enough(design) {
                return Ok(wide);
            }
        }
        let word = Self::checked(room.min(CODE_BITS), CODE_BITS, headroom_bits)?;
        if word.is_fine_enough(design) {
            return Ok(word);
        }
        let missing_bits = AMPLE_FRACTION_BITS.saturating_sub(word.fraction_bits());
        let limbs = MAX_LIMBS.min(missing_bits.div_ceil(limb_bits(word.bits)) as usize);
        Ok(Self { limbs, ..word })
    }

    /// The word's bits after the point.
    pub(super) const fn fraction_bits(self) -> u32 {
        self.bits - 1 - self.headroom_bits
    }

    /// The bits of a decimator's limbs together.
    pub(super) const fn fine_bits(self) -> u32 {
        self.limbs as u32 * limb_bits(self.bits)
    }

    /// The code that stands for 1.0.
    pub(super) const fn full_scale(self) -> f64 {
        (1u64 << self.fraction_bits()) as f64
    }

    /// The rounding of `layout`'s floats to codes. NaN is silence, whatever the centre.
    pub(super) fn quantize(self, layout: &Layout) -> Quantize {
        let (bits, gain) = (self.bits.min(CODE_BITS), self.full_scale() / layout.full_scale());
        Quantize::new(bits, gain, -layout.offset() * gain, Round::HalfEven).with_nan_as_code_zero()
    }

    /// Whether a tone of 0.001 keeps its SNR with no limbs.
    fn is_fine_enough(self, design: &Design) -> bool {
        // 130 dB, and 6 dB for droop and for rounding errors that are not white.
        const LEAST_SNR: f64 = 4e13;
        let processing_gain = if design.compensator_taps().len() > 1 {
            f64::from(design.ratio())
        } else {
            f64::from(design.span()) * libm::sqrt(design.stages().into())
        };
        let amplitude = 0.001 * self.full_scale();
        6.0 * amplitude * amplitude * processing_gain >= LEAST_SNR
    }
}

/// A part of a word of more than 32 bits: as an `i32` its low 32 bits, and as an `i16` the rest.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub word: Quantize,
    pub bits: u32,
}

impl Part {
    /// The whole word.
    #[inline(always)]
    pub(super) fn code(&self, x: f64) -> i64 {
        let rail = (1u64 << (self.bits - 1)) as f64;
        nearest(clamp(self.word.scale(x, 0.0), -rail, rail - 1.0)).1
    }
}

impl<F: Float, O: Code> Kernel<Src<'_, F>, O> for Part {
    #[inline(always)]
    fn one(&mut self, x: F) -> O {
        let code = self.code(x.into());
        // The low part is signed, so the rest is rounded to nearest.
        let part =
            if const { size_of::<O>() == 4 } { code } else { (code + (1 << 31)) >> CODE_BITS };
        O::from_signed(part as i32)
    }
}

/// The bits that each limb adds to a word of `word_bits`. With its sign, it is no wider than that.
pub(super) const fn limb_bits(word_bits: u32) -> u32 {
    if word_bits < 16 { word_bits - 1 } else { 15 }
}

/// The limb at `place`, from 0, after `word`.
#[derive(Clone, Copy)]
pub(super) struct Limb {
    pub word: Quantize,
    pub bits: u32,
    pub place: usize,
}

impl Limb {
    #[inline(always)]
    pub(super) fn of(&self, x: f64) -> i16 {
        let (radix, high) = (f64::from(1u32 << self.bits), f64::from(self.word.high()));
        // Just below the upper rail a word rounds down however near the next code is, and the
        // limbs make up for it.
        let scaled = clamp(self.word.scale(x, 0.0), -high - 1.0, high + 1.0);
        let (mut rest, mut limb) = (scaled - nearest(clamp(scaled, -high - 1.0, high)).0, 0);
        for _ in 0..=self.place {
            let rounded = nearest(clamp(rest * radix, -radix, radix - 1.0));
            (rest, limb) = (rest * radix - rounded.0, rounded.1);
        }
        limb as i16
    }

    /// Puts this limb's `sums` below those of the limbs before it, in `fine`.
    pub(super) fn append(&self, fine: &mut [i128], sums: &[i64]) {
        for (fine, &sum) in fine.iter_mut().zip(sums) {
            *fine = (*fine << self.bits) + i128::from(sum);
        }
    }
}

impl<F: Float> Kernel<Src<'_, F>, i16> for Limb {
    const AVX512: Cpus = Cpus::ALL_BUT_ZEN_4;

    #[inline(always)]
    fn one(&mut self, x: F) -> i16 {
        self.of(x.into())
    }

    /// The word and the limbs before this one, read as one number, are the float scaled to their
    /// last place and rounded. So any limb takes two roundings, with no need of the others.
    #[inline(always)]
    fn vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Src<F>, i16>) {
        let Some(gain) =
            self.word.exact_f32_gain::<F>().filter(|&gain| gain < 1e18 && float_traps_are_masked())
        else {
            return;
        };
        let radix = (1u32 << self.bits) as f32;
        let weight = (1u64 << (self.bits * self.place as u32)) as f32;
        let limit = (self.word.high() as f32 + 1.0) * weight;
        // The greatest `f32` that is a code. Where codes are finer than floats, nothing is left over.
        let high = (limit - 1.0).min(limit.next_down());
        while let Some((input, mut output)) = stream.next(S::LANES_16) {
            let mut limbs: [S::V; 2] = input.load(0);
            for limb in &mut limbs {
                // NaN becomes the lower rail, which leaves nothing over, as zero does.
                let scaled = s.mul_f32(*limb, s.splat_f32(gain * weight));
                let scaled = s.max_f32(scaled, s.splat_f32(-limit));
                let rest = s.sub_f32(scaled, s.nearest_f32(s.min_f32(scaled, s.splat_f32(high))));
                let raised = s.mul_f32(rest, s.splat_f32(radix));
                *limb = s.round_even(s.min_f32(raised, s.splat_f32(radix - 1.0)));
            }
            output.store(0, s.pack_i32(limbs[0], limbs[1]));
        }
    }
}
