//! The droop compensator in Q15, with taps that were computed beforehand.

use super::Frame;
use super::frame::zeros;
use super::plan::require_range;
use crate::buffer::{Dst, Src};
use crate::error::{Error, check_room};
use crate::filter::cic::compensator::MAX_TAPS;
use crate::filter::{Rate, Stage};
use bytemuck::{cast_slice, cast_slice_mut};
use core::{fmt, slice};

/// A compensator without its past inputs.
#[derive(Debug, Clone, Copy)]
pub struct Taps {
    codes: [i16; MAX_TAPS],
    len: u8,
    shift: u8,
}

impl Taps {
    /// See [`Compensator::new`].
    #[inline]
    pub const fn new(taps: &[i16], shift: u32) -> Result<Self, Error> {
        let len = taps.len();
        if len < 3 || len > MAX_TAPS || len.is_multiple_of(2) {
            return Err(Error::tap_count(len));
        }
        require_range!("the taps' shift", shift as i64, 0, 14);
        let (mut codes, mut at) = ([0; MAX_TAPS], 0);
        while at < len {
            if taps[at] != taps[len - 1 - at] {
                return Err(Error::Incompatible("a compensator's taps must be symmetric"));
            }
            (codes[at], at) = (taps[at], at + 1);
        }
        Ok(Self { codes, len: len as u8, shift: shift as u8 })
    }

    /// Filters as many interleaved channels as there are `pasts`. It can work in place.
    #[inline]
    pub fn run(&self, pasts: &mut [[i16; MAX_TAPS]], input: Src<i16>, mut output: Dst<i16>) {
        let (stride, all_but_one) = (pasts.len(), 14 - u32::from(self.shift));
        for (mut at, past) in pasts.iter_mut().enumerate() {
            while at < input.len() {
                let (mut sample, mut sum) = (input.load::<i16>(at), 0);
                for (&tap, earlier) in self.codes.iter().zip(&mut *past).take(self.len.into()) {
                    sum += i64::from(tap) * i64::from(sample);
                    sample = core::mem::replace(earlier, sample);
                }
                let rounded = (sum.wrapping_shr(all_but_one & 15) + 1) >> 1;
                output.store_if_room(at, rounded.clamp(i16::MIN.into(), i16::MAX.into()) as i16);
                at += stride;
            }
        }
    }
}

/// Flattens a CIC's passband, after a decimator or before an interpolator. Each sum is exact, and
/// is rounded half up and saturated.
///
/// ```
/// use doppler_core::filter::{Stage, cic::small::Compensator};
/// // -1/8, 5/4 and -1/8.
/// let mut flatten = Compensator::<i16>::new(&[-2048, 20480, -2048], 1)?;
/// let mut output = [0; 4];
/// flatten.process(&[800; 4], &mut output)?;
/// assert_eq!(output, [-100, 900, 800, 800]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Compensator<F: Frame<Value = i16>> {
    taps: Taps,
    pasts: F::Of<[i16; MAX_TAPS]>,
}

impl<F: Frame<Value = i16>> Compensator<F> {
    /// An odd number of symmetric Q15 `taps`, from 3 to 15. A compensator's middle tap exceeds 1,
    /// so each is worth `tap * 2^shift / 32768`, for a `shift` of up to 14.
    ///
    /// ```
    /// use doppler_core::filter::cic::small::Compensator;
    /// assert!(Compensator::<[i16; 2]>::new(&[-2887, 22158, -2887], 1).is_ok());
    /// assert!(Compensator::<i16>::new(&[-2887, 22158, 0], 1).is_err());
    /// ```
    #[inline]
    pub const fn new(taps: &[i16], shift: u32) -> Result<Self, Error> {
        match Taps::new(taps, shift) {
            Ok(taps) => Ok(Self { taps, pasts: zeros() }),
            Err(error) => Err(error),
        }
    }
}

impl<F: Frame<Value = i16> + Default> Stage for Compensator<F> {
    type Input = F;
    type Output = F;

    fn output_len(&self, input_len: usize) -> usize {
        input_len
    }

    #[inline]
    fn process(&mut self, input: &[F], output: &mut [F]) -> Result<usize, Error> {
        check_room(input.len(), output.len())?;
        let pasts = cast_slice_mut(slice::from_mut(&mut self.pasts));
        self.taps.run(pasts, cast_slice(input).into(), cast_slice_mut(output).into());
        Ok(input.len())
    }

    fn reset(&mut self) {
        self.pasts = zeros();
    }

    fn rate(&self) -> Rate {
        Rate::SAME
    }

    fn delay(&self) -> f64 {
        (self.taps.len / 2).into()
    }
}

impl<F: Frame<Value = i16>> fmt::Debug for Compensator<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compensator").field("taps", &self.taps).finish_non_exhaustive()
    }
}
