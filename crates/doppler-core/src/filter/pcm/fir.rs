//! A FIR that computes only the outputs that it keeps.
//!
//! A channel's past is a ring that holds each sample twice, a filter's length apart. So the newest
//! samples always lie in one run, and nothing is ever moved.

use super::word::{Word, whole_frames};
use crate::buffer::{Dst, Src};
use crate::error::{Error, check_room};
use crate::filter::cic::small::{Frame, channels, require_range, zeros};
use crate::filter::{Rate, Stage};
use bytemuck::{cast_slice, cast_slice_mut};
use core::num::{NonZeroU32, NonZeroUsize};
use core::{fmt, slice};

/// A place in a ring, and between two outputs. All zeros is the start of a stream.
#[derive(Debug, Clone, Copy)]
#[repr(C)]
pub(crate) struct Cursor {
    newest: u32,
    phase: u32,
}

impl Cursor {
    const START: Self = Self { newest: 0, phase: 0 };

    /// Takes `sample`. If an output is due, it gives the filter's inputs, the newest first.
    #[inline(always)]
    pub(crate) fn push<'a, T: Copy>(
        &mut self,
        ring: &'a mut [T],
        ratio: u32,
        sample: T,
    ) -> Option<&'a [T]> {
        let len = ring.len() / 2;
        let at = (self.newest as usize).wrapping_sub(1).min(len.checked_sub(1)?);
        (ring[at], ring[at + len]) = (sample, sample);
        (self.newest, self.phase) = (at as u32, self.phase + 1);
        if self.phase < ratio {
            return None;
        }
        self.phase = 0;
        Some(&ring[at..][..len])
    }
}

/// A FIR without its taps and its rings.
#[derive(Debug, Clone, Copy)]
pub struct FirPlan {
    /// The values that have saturated.
    pub saturated: u64,
    ratio: NonZeroU32,
    channels: NonZeroUsize,
    cursor: Cursor,
}

impl FirPlan {
    /// See [`DecimatingFir::new`].
    #[inline]
    pub const fn new(taps: usize, ratio: u32, channels: usize) -> Result<Self, Error> {
        require_range!("the number of taps", taps, 1, 4096);
        require_range!("the ratio", ratio, 1, 65536);
        require_range!("the number of channels", channels, 1, 255);
        let ratio = NonZeroU32::MIN.saturating_add(ratio - 1);
        let channels = NonZeroUsize::MIN.saturating_add(channels - 1);
        Ok(Self { saturated: 0, ratio, channels, cursor: Cursor::START })
    }

    /// The outputs that the next `values` give, in all channels together.
    #[inline]
    pub fn output_len(&self, values: usize) -> usize {
        self.frames_from(values / self.channels) * self.channels.get()
    }

    #[inline]
    fn frames_from(&self, frames: usize) -> usize {
        let ratio = self.ratio.get() as usize;
        frames / ratio + (frames % ratio + self.cursor.phase as usize) / ratio
    }

    /// `rings` has twice as many values as `taps` for each channel. It can work in place.
    #[inline]
    pub fn run<T: Word>(
        &mut self,
        taps: &[T],
        rings: &mut [T],
        input: Src<T>,
        mut output: Dst<T>,
    ) -> Result<usize, Error> {
        let (stride, start, mut saturated) = (self.channels.get(), self.cursor, 0);
        let written = self.frames_from(whole_frames(input.len(), stride)?) * stride;
        check_room(written, output.len())?;
        // Only Q31 taps whose magnitudes add up to 2 can overflow 64 bits.
        let magnitudes = taps.iter().map(|tap| u64::from(tap.raw().unsigned_abs()));
        let is_wide = T::BITS == 32 && magnitudes.sum::<u64>() >> 32 != 0;
        for (first, ring) in (0..stride).zip(rings.chunks_mut(2 * taps.len().max(1))) {
            let (mut cursor, mut from, mut to) = (start, first, first);
            while from < input.len() {
                if let Some(samples) = cursor.push(ring, self.ratio.get(), input.load(from)) {
                    let code = convolve(taps, samples, is_wide);
                    output.store_if_room(to, T::saturating(code, &mut saturated));
                    to += stride;
                }
                from += stride;
            }
            self.cursor = cursor;
        }
        self.saturated += saturated as u64;
        Ok(written)
    }

    /// Starts a new stream.
    #[inline]
    pub fn reset<T: Word>(&mut self, rings: &mut [T]) {
        (self.saturated, self.cursor) = (0, Cursor::START);
        rings.fill(T::zeroed());
    }
}

/// The exact sum of products, rounded half up.
#[inline(always)]
fn convolve<T: Word>(taps: &[T], samples: &[T], is_wide: bool) -> i64 {
    let product = |(tap, sample): (&T, &T)| i64::from(tap.raw()) * i64::from(sample.raw());
    let (products, half) = (taps.iter().zip(samples).map(product), 1 << (T::BITS - 2));
    if is_wide {
        ((products.map(i128::from).sum::<i128>() + i128::from(half)) >> (T::BITS - 1)) as i64
    } else {
        (products.sum::<i64>() + half) >> (T::BITS - 1)
    }
}

/// Convolves with your own taps, and keeps one output in R: output k is the filter's value at
/// sample `k R + R - 1`. Each sum is exact, and is rounded half up and saturated.
///
/// ```
/// use doppler_core::filter::{Stage, pcm::DecimatingFir};
/// // 1/4, 1/2 and 1/4, at half the rate.
/// let mut fir = DecimatingFir::<i16, 3>::new([8192, 16384, 8192], 2)?;
/// let mut output = [0; 3];
/// fir.process(&[100; 6], &mut output)?;
/// assert_eq!(output, [75, 100, 100]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Clone)]
pub struct DecimatingFir<F: Frame, const TAPS: usize> {
    plan: FirPlan,
    taps: [F::Value; TAPS],
    rings: F::Of<[[F::Value; TAPS]; 2]>,
}

impl<F: Frame<Value: Word>, const TAPS: usize> DecimatingFir<F, TAPS> {
    /// From 1 to 4096 `taps`, which are fractions as wide as the samples, and a `ratio` from 1 to
    /// 65536. The first tap meets the newest sample.
    ///
    /// ```
    /// use doppler_core::filter::{Stage, pcm::DecimatingFir};
    /// let mean_of_four = DecimatingFir::<i32, 4>::new([1 << 29; 4], 4)?;
    /// assert_eq!(mean_of_four.output_len(100), 25);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub const fn new(taps: [F::Value; TAPS], ratio: u32) -> Result<Self, Error> {
        match FirPlan::new(TAPS, ratio, channels::<F>()) {
            Ok(plan) => Ok(Self { plan, taps, rings: zeros() }),
            Err(error) => Err(error),
        }
    }

    /// How many values have saturated since the stream began.
    pub const fn saturated(&self) -> u64 {
        self.plan.saturated
    }
}

/// The delay is that of symmetric taps.
impl<F: Frame<Value: Word> + Default, const TAPS: usize> Stage for DecimatingFir<F, TAPS> {
    type Input = F;
    type Output = F;

    fn output_len(&self, input_len: usize) -> usize {
        self.plan.frames_from(input_len)
    }

    fn process(&mut self, input: &[F], output: &mut [F]) -> Result<usize, Error> {
        check_room(self.output_len(input.len()), output.len())?;
        let rings = cast_slice_mut(slice::from_mut(&mut self.rings));
        let (input, output) = (cast_slice(input).into(), cast_slice_mut(output).into());
        Ok(self.plan.run(&self.taps, rings, input, output)? / channels::<F>())
    }

    fn reset(&mut self) {
        self.plan.reset::<F::Value>(cast_slice_mut(slice::from_mut(&mut self.rings)));
    }

    fn rate(&self) -> Rate {
        Rate::down(self.plan.ratio)
    }

    fn delay(&self) -> f64 {
        (TAPS - 1) as f64 / 2.0 - f64::from(self.plan.ratio.get() - 1)
    }
}

impl<F: Frame, const TAPS: usize> fmt::Debug for DecimatingFir<F, TAPS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DecimatingFir").field("plan", &self.plan).finish_non_exhaustive()
    }
}
