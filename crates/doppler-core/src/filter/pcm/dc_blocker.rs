//! Taking a stream's mean away.
//!
//! The output is the input less the whole part of a running mean, and the mean moves by a share of
//! each output. It keeps every bit of those shares. So the outputs cannot add up to more than the
//! mean has moved, which leaves no offset, and a constant input ends in exact zeros.
//!
//! A mean that began at zero would let the whole offset through as a thump. This one begins at the
//! first sample, and then takes about 1/n of the nth, until it has reached its time constant.

use super::word::{Word, whole_frames};
use crate::buffer::{Dst, Src};
use crate::error::{Error, check_room};
use crate::filter::cic::small::{Frame, require_range, zeros};
use crate::filter::{Rate, Stage};
use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use core::{fmt, slice};

/// One channel's mean. All zeros is the start of a stream.
#[derive(Debug, Clone, Copy)]
#[repr(C)]
pub struct Mean {
    /// With 32 bits of fraction, as has the share.
    value: i64,
    share: u32,
    /// The samples so far. It may wrap.
    seen: u32,
}

// SAFETY: it holds only integers.
unsafe impl Zeroable for Mean {}
// SAFETY: it holds only integers, with no padding between them.
unsafe impl Pod for Mean {}

impl Mean {
    /// Takes one of the first 2^`bits` samples, whose average is then the mean to start from.
    #[inline(always)]
    pub(crate) fn average(&mut self, sample: i32, bits: u32) {
        self.value += i64::from(sample) << (32 - bits);
        (self.share, self.seen) = (1 << (32 - bits), 1 << bits);
    }

    /// `sample` less the mean, whose time constant is 2^`bits` samples.
    #[inline(always)]
    pub(crate) fn remove_from(&mut self, sample: i32, bits: u32) -> i64 {
        let before = self.seen;
        self.seen = before.wrapping_add(1);
        // The share changes only as the count reaches a power of two.
        if before & self.seen == 0 {
            crate::kernel::rarely();
            if self.share == 0 {
                (self.value, self.share) = (i64::from(sample) << 32 | 1 << 31, 1 << 31);
            } else if self.seen > 2 && self.share.wrapping_shr(32 - bits) > 1 {
                self.share /= 2;
            }
        }
        let rest = i64::from(sample) - (self.value >> 32);
        self.value += rest * i64::from(self.share);
        rest
    }
}

/// A DC blocker without its means.
#[derive(Debug, Clone, Copy)]
pub struct DcPlan {
    /// The values that have saturated.
    pub saturated: u64,
    bits: u32,
}

impl DcPlan {
    /// See [`DcBlocker::new`].
    #[inline]
    pub const fn new(bits: u32) -> Result<Self, Error> {
        require_range!("the time constant's bits", bits, 1, 24);
        Ok(Self { saturated: 0, bits })
    }

    /// Filters as many interleaved channels as there are `means`. It can work in place.
    #[inline]
    pub fn run<T: Word>(
        &mut self,
        means: &mut [Mean],
        input: Src<T>,
        mut output: Dst<T>,
    ) -> Result<usize, Error> {
        let (stride, mut saturated) = (means.len(), 0);
        whole_frames(input.len(), stride)?;
        check_room(input.len(), output.len())?;
        for (mut at, mean) in means.iter_mut().enumerate() {
            while at < input.len() {
                let rest = mean.remove_from(input.load::<T>(at).raw(), self.bits);
                output.store_if_room(at, T::saturating(rest, &mut saturated));
                at += stride;
            }
        }
        self.saturated += saturated as u64;
        Ok(input.len())
    }

    /// Starts a new stream.
    #[inline]
    pub fn reset(&mut self, means: &mut [Mean]) {
        self.saturated = 0;
        means.fill(Mean::zeroed());
    }
}

/// A first-order high-pass with no offset or limit cycle of its own. It takes the first sample for
/// the mean and learns quickly from there, so an offset makes no thump at the start.
///
/// ```
/// use doppler_core::filter::{Stage, pcm::DcBlocker};
/// let mut output = [0; 4];
/// DcBlocker::<i16>::new(10)?.process(&[5000, 5000, 5000, 5100], &mut output)?;
/// assert_eq!(output, [0, 0, 0, 100]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Clone)]
pub struct DcBlocker<F: Frame> {
    plan: DcPlan,
    means: F::Of<Mean>,
}

impl<F: Frame<Value: Word>> DcBlocker<F> {
    /// The time constant is 2^`bits` samples, for 1 to 24 `bits`. That puts the corner at the rate
    /// over 2 pi 2^`bits`: for 10 bits at 48 kHz, 7.5 Hz.
    ///
    /// ```
    /// use doppler_core::filter::{Stage, pcm::DcBlocker};
    /// let mut stereo = [[1; 2]; 2];
    /// DcBlocker::<[i32; 2]>::new(10)?.process(&[[700, -300]; 2], &mut stereo)?;
    /// assert_eq!(stereo, [[0; 2]; 2]);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub const fn new(bits: u32) -> Result<Self, Error> {
        match DcPlan::new(bits) {
            Ok(plan) => Ok(Self { plan, means: zeros() }),
            Err(error) => Err(error),
        }
    }

    /// How many values have saturated since the stream began.
    pub const fn saturated(&self) -> u64 {
        self.plan.saturated
    }
}

impl<F: Frame<Value: Word> + Default> Stage for DcBlocker<F> {
    type Input = F;
    type Output = F;

    fn output_len(&self, input_len: usize) -> usize {
        input_len
    }

    fn process(&mut self, input: &[F], output: &mut [F]) -> Result<usize, Error> {
        check_room(input.len(), output.len())?;
        let means = cast_slice_mut(slice::from_mut(&mut self.means));
        self.plan.run::<F::Value>(
            means,
            cast_slice(input).into(),
            cast_slice_mut(output).into(),
        )?;
        Ok(input.len())
    }

    fn reset(&mut self) {
        self.plan.reset(cast_slice_mut(slice::from_mut(&mut self.means)));
    }

    fn rate(&self) -> Rate {
        Rate::SAME
    }

    fn delay(&self) -> f64 {
        0.0
    }
}

impl<F: Frame> fmt::Debug for DcBlocker<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DcBlocker").field("plan", &self.plan).finish_non_exhaustive()
    }
}
