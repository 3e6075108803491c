//! A gain: one product, rounded once.

use super::Word;
use crate::buffer::{Dst, Src};
use crate::error::{Error, check_room};
use crate::filter::cic::small::{Frame, require_range};
use crate::filter::{Rate, Stage};
use bytemuck::{cast_slice, cast_slice_mut};
use core::marker::PhantomData;

/// A gain of `mantissa / 2^shift`.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Factor {
    /// Any value.
    pub mantissa: i32,
    /// Up to 46.
    pub shift: u32,
}

/// The mantissa nearest to `value`, at a shift of 30. Only constants may call it, or firmware would
/// link floats.
const fn mantissa_of(value: f64) -> u32 {
    (value * (1 << 30) as f64 + 0.5) as u32
}

impl Factor {
    /// Exactly 1.
    pub(crate) const ONE: Self = Self { mantissa: 1 << 30, shift: 30 };

    /// For a quotient from 1 to below 2, of numbers below 2^30. It divides a bit at a time, since a
    /// 64-bit division would add half a kilobyte to firmware.
    #[inline]
    pub(crate) const fn quotient(mut dividend: u32, divisor: u32) -> Self {
        let mut bits = 0u32;
        while bits < 1 << 31 {
            let fits = (dividend >= divisor) as u32;
            (bits, dividend) = (2 * bits + fits, 2 * (dividend - fits * divisor));
        }
        Self { mantissa: bits.div_ceil(2) as i32, shift: 30 }
    }

    /// See [`Gain::new`].
    #[inline]
    pub const fn new(mantissa: i32, shift: u32) -> Result<Self, Error> {
        if shift > 46 {
            let value = shift as f64;
            return Err(Error::OutOfRange {
                setting: "the gain's shift",
                value,
                min: 0.0,
                max: 46.0,
            });
        }
        Ok(Self { mantissa, shift })
    }

    /// See [`Gain::from_db`].
    #[inline]
    pub const fn from_db(db: i32) -> Result<Self, Error> {
        require_range!("the gain in dB", db, -96, 96);
        Ok(Self::ONE.raised(db))
    }

    /// Steps a decibel at a time, which needs no table. The mantissa stays from 2^30 to below 2^31.
    #[inline]
    pub(crate) const fn raised(self, db: i32) -> Self {
        const DECIBEL: f64 = 1.122_018_454_301_963_3;
        let (step, extra_shift) = match db {
            0.. => (const { mantissa_of(DECIBEL) }, 0),
            _ => (const { mantissa_of(2.0 / DECIBEL) }, 1),
        };
        let (mut mantissa, mut shift, mut left) = (self.mantissa as u32, self.shift, db.abs());
        while left > 0 {
            let product = ((mantissa as u64 * step as u64 + (1 << 29)) >> 30) as u32;
            let carry = product >> 31;
            (mantissa, shift, left) = (product >> carry, shift + extra_shift - carry, left - 1);
        }
        Self { mantissa: mantissa as i32, shift }
    }

    /// The gain on a Q31 `sample`, rounded half up.
    #[inline(always)]
    pub(crate) fn apply<O: Word>(self, sample: i32, saturated: &mut usize) -> O {
        let shift = (self.shift + 32 - O::BITS) % 64;
        let product = i64::from(sample) * i64::from(self.mantissa);
        let biased = product + (1u64 << shift >> 1) as i64;
        // Where the high word holds the result, a 32-bit CPU needs half the instructions.
        match shift.checked_sub(32) {
            Some(rest) => O::saturating_i32((biased >> 32) as i32 >> rest, saturated),
            None => O::saturating(biased >> shift, saturated),
        }
    }

    /// Returns how many values saturated. It can work in place.
    #[inline]
    pub fn run<I: Word, O: Word>(self, input: Src<I>, mut output: Dst<O>) -> usize {
        let mut saturated = 0;
        for at in 0..input.len().min(output.len()) {
            let sample = input.load::<I>(at).raw() << (32 - I::BITS);
            output.store(at, self.apply::<O>(sample, &mut saturated));
        }
        saturated
    }
}

/// Multiplies each value, and rounds the exact product half up into an `O`. So a weak Q31 signal
/// keeps its low bits on the way to Q15.
///
/// ```
/// use doppler_core::filter::{Stage, pcm::Gain};
/// let (mut gain, mut output) = (Gain::<i16, i16>::from_db(20)?, [0; 3]);
/// gain.process(&[-3, 100, 4000], &mut output)?;
/// assert_eq!((output, gain.saturated()), ([-30, 1000, 32767], 1));
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Gain<F, O> {
    factor: Factor,
    saturated: u64,
    types: PhantomData<fn(F) -> O>,
}

impl<F: Frame<Value: Word>, O: Word> Gain<F, O> {
    /// A gain of `factor / 2^shift`, for a `shift` of up to 46.
    ///
    /// ```
    /// use doppler_core::filter::{Stage, pcm::Gain};
    /// let mut output = [0; 1];
    /// Gain::<i16, i16>::new(3, 1)?.process(&[100], &mut output)?;
    /// assert_eq!(output, [150]);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub const fn new(factor: i32, shift: u32) -> Result<Self, Error> {
        Self::of(Factor::new(factor, shift))
    }

    /// A gain from -96 to 96 dB, right to a millionth of a decibel.
    ///
    /// ```
    /// use doppler_core::filter::{Stage, pcm::Gain};
    /// let mut output = [0; 1];
    /// Gain::<i16, i16>::from_db(-20)?.process(&[1000], &mut output)?;
    /// assert_eq!(output, [100]);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub const fn from_db(db: i32) -> Result<Self, Error> {
        Self::of(Factor::from_db(db))
    }

    const fn of(factor: Result<Factor, Error>) -> Result<Self, Error> {
        match factor {
            Ok(factor) => Ok(Self { factor, saturated: 0, types: PhantomData }),
            Err(error) => Err(error),
        }
    }

    /// How many values have saturated since the stream began.
    pub const fn saturated(&self) -> u64 {
        self.saturated
    }
}

impl<F: Frame<Value: Word, Of<O>: Default>, O: Word> Stage for Gain<F, O> {
    type Input = F;
    type Output = F::Of<O>;

    fn output_len(&self, input_len: usize) -> usize {
        input_len
    }

    fn process(&mut self, input: &[F], output: &mut [Self::Output]) -> Result<usize, Error> {
        check_room(input.len(), output.len())?;
        let (from, to) = (cast_slice(input).into(), cast_slice_mut(output).into());
        self.saturated += self.factor.run::<F::Value, O>(from, to) as u64;
        Ok(input.len())
    }

    fn reset(&mut self) {
        self.saturated = 0;
    }

    fn rate(&self) -> Rate {
        Rate::SAME
    }

    fn delay(&self) -> f64 {
        0.0
    }
}
