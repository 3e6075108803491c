//! The resampler, on typed samples or a wire format's bytes.

use super::bytes::plan_for;
use super::{ByteResampler, Plan, Storage};
use crate::filter::{FloatSample, Rate, Resumable, Sample, Stage};
use crate::wire::{Layout, bytes_of};
use crate::{Backend, Error};
use bytemuck::{cast_slice, cast_slice_mut};
use core::marker::PhantomData;

/// Runs a [`Plan`], from elements of type `In` to `f32` or [`Complex32`](crate::Complex32).
///
/// `S` is the [`Storage`], of at least [`Plan::storage_len`] floats. With the feature `alloc`,
/// `Resampler::owning` has its own.
///
/// Real input may have complex output, and must if it is shifted. Floats do not clip, and a NaN
/// spoils only the outputs within the filters' reach. `finish` gives what the filters' delay has
/// held back, and then a new stream starts.
///
/// ```
/// use doppler_core::filter::{Stage, resample::{Resampler, Settings}};
/// let plan = Settings::new(48e3, 16e3).aligned().plan()?;
/// let mut resampler = Resampler::new(&plan, vec![0.0; plan.storage_len()])?;
/// let mut audio = [0.0f32; 1600];
/// let count = resampler.process(&[16384i16; 4800], &mut audio)?;
/// assert_eq!(count + resampler.finish(&mut audio[count..])?, 1600);
/// assert!((audio[800] - 0.5).abs() < 1e-5);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Resampler<In, Out, S> {
    inner: ByteResampler<S>,
    elements: PhantomData<fn(In) -> Out>,
}

impl<Out: FloatSample<Real = f32>, S: Storage> Resampler<u8, Out, S> {
    /// A resampler for the bytes of any wire format, which may be split anywhere.
    ///
    /// ```
    /// use doppler_core::filter::{Stage, resample::{Resampler, Settings}};
    /// use doppler_core::{Complex32, wire::Format};
    /// let plan = Settings::new(2.4e6, 48e3).plan()?;
    /// let mut radio = Resampler::from_wire(&plan, Format::CU8, vec![0.0; plan.storage_len()])?;
    /// assert_eq!(radio.process(&[128; 4801], &mut [Complex32::ZERO; 48])?, 48);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn from_wire(plan: &Plan, layout: impl Into<Layout>, storage: S) -> Result<Self, Error> {
        Self::with_layout(plan, layout.into(), storage)
    }
}

#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
mod owning {
    use super::*;
    use crate::filter::resample::{Owned, TrackPoint};

    impl<Out: FloatSample<Real = f32>> Resampler<u8, Out, Owned> {
        /// [`from_wire`](Self::from_wire), with storage of its own.
        ///
        /// ```
        /// use doppler_core::filter::{Stage, resample::{Resampler, Settings}};
        /// use doppler_core::wire::Format;
        /// let plan = Settings::new(1.024e6, 16e3).plan()?;
        /// let microphone = Resampler::<_, f32, _>::owning_from_wire(&plan, Format::PDM)?;
        /// assert_eq!(microphone.output_len(128), 16);
        /// # Ok::<(), doppler_core::Error>(())
        /// ```
        pub fn owning_from_wire(plan: &Plan, layout: impl Into<Layout>) -> Result<Self, Error> {
            Self::with_layout(plan, layout.into(), Owned::new(&[]))
        }
    }

    impl<In: Sample, Out: FloatSample<Real = f32>> Resampler<In, Out, Owned> {
        /// [`new`](Self::new), with storage of its own. Clone it for more channels or workers, which
        /// then share its tables.
        ///
        /// ```
        /// use doppler_core::filter::{Stage, resample::{Resampler, Settings}};
        /// let plan = Settings::new(44100.0, 48000.0).aligned().plan()?;
        /// let (mut left, mut audio) = (Resampler::<i16, f32, _>::owning(&plan)?, Vec::new());
        /// left.process_into(&[16384; 441], &mut audio)?;
        /// left.finish_into(&mut audio)?;
        /// assert!(audio.len() == 480 && (audio[240] - 0.5).abs() < 1e-4);
        /// # Ok::<(), doppler_core::Error>(())
        /// ```
        pub fn owning(plan: &Plan) -> Result<Self, Error> {
            Self::new(plan, Owned::new(&[]))
        }

        /// A new stream that also takes out the moving offset of `track`. The phase of that
        /// correction is 0 at the first sample, and the output must be complex. The track's times
        /// must rise, and samples that they do not cover are refused. The shift is the plan's again.
        pub fn with_track(self, track: &[TrackPoint]) -> Result<Self, Error> {
            Ok(Self { inner: self.inner.with_track(track)?, ..self })
        }
    }
}

impl<In: Sample, Out: FloatSample<Real = f32>, S: Storage> Resampler<In, Out, S> {
    const CHANNELS: usize = Out::FORMAT.values_per_sample();

    /// A resampler for typed samples.
    pub fn new(plan: &Plan, storage: S) -> Result<Self, Error> {
        Self::with_layout(plan, In::FORMAT.into(), storage)
    }

    #[inline(always)]
    fn with_layout(plan: &Plan, layout: Layout, storage: S) -> Result<Self, Error> {
        let (settings, real_plan) = (plan.settings(), &mut None);
        let plan = match Self::CHANNELS == 1 && settings.centre_error() != 0.0 {
            true => real_plan.insert(plan_for(settings, &[], true)?),
            false => plan,
        };
        let inner = ByteResampler::in_storage(plan, layout, Self::CHANNELS, storage)?;
        Ok(Self { inner, elements: PhantomData })
    }

    /// The same resampler on another backend.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { inner: self.inner.with_backend(backend), ..self }
    }

    /// The plan that it runs.
    pub const fn plan(&self) -> &Plan {
        self.inner.plan()
    }

    /// Changes the shift, with no jump in phase. The new one outlasts a reset.
    ///
    /// A band that reaches past the edge of the recording has filters of its own, so retuning to or
    /// from one is refused. Make a new resampler for that.
    pub fn retune(&mut self, shift: f64) -> Result<(), Error> {
        self.inner.retune(shift)
    }

    /// Starts at input sample `index` of a stream, as if after silence, and returns the index of the
    /// next output. An index above 2^62, or whose output would be, is lowered to that.
    /// [`Resumable`] shows how workers share a stream.
    pub fn start_at(&mut self, index: u64) -> u64 {
        self.inner.start_at(index)
    }

    /// The length of this resampler's saved state, which its settings fix.
    pub fn state_len(&self) -> usize {
        self.inner.state_len()
    }

    /// Saves the state to the front of `blob`, and returns its length. The bytes do not depend on how
    /// the stream was split.
    pub fn save_state(&self, blob: &mut [u8]) -> Result<usize, Error> {
        self.inner.save_state(blob)
    }

    /// Carries on from a state that was saved with the same settings, input and track, and with the
    /// shift that it had been retuned to. A blob that is damaged, or from another filter, is refused.
    pub fn restore_state(&mut self, blob: &[u8]) -> Result<(), Error> {
        self.inner.restore_state(blob)
    }
}

impl<In: Sample, Out: FloatSample<Real = f32>, S: Storage> Stage for Resampler<In, Out, S> {
    type Input = In;
    type Output = Out;

    fn output_len(&self, input_len: usize) -> usize {
        self.inner.output_len(input_len.saturating_mul(size_of::<In>())) / Self::CHANNELS
    }

    fn process(&mut self, input: &[In], output: &mut [Out]) -> Result<usize, Error> {
        Ok(self.inner.process(bytes_of(input), cast_slice_mut(output))? / Self::CHANNELS)
    }

    fn finish_len(&self, input_len: usize) -> usize {
        self.inner.finish_len(input_len.saturating_mul(size_of::<In>())) / Self::CHANNELS
    }

    fn finish(&mut self, output: &mut [Out]) -> Result<usize, Error> {
        Ok(self.inner.finish(cast_slice_mut(output))? / Self::CHANNELS)
    }

    fn pour(
        &mut self,
        input: Option<&[In]>,
        _: &mut [Out],
        consume: &mut dyn FnMut(&[Out]),
    ) -> Result<(), Error> {
        self.inner.pour(input.map(bytes_of), &mut [], &mut |values| consume(cast_slice(values)))
    }

    fn reset(&mut self) {
        self.inner.reset();
    }

    fn rate(&self) -> Rate {
        self.inner.rate()
    }

    fn delay(&self) -> f64 {
        self.inner.delay()
    }
}

impl<In: Sample, Out: FloatSample<Real = f32>, S: Storage> Resumable for Resampler<In, Out, S> {
    fn warm_up_len(&self) -> u64 {
        self.inner.warm_up_len()
    }

    fn start_period(&self) -> u64 {
        self.inner.start_period()
    }

    fn start_at(&mut self, index: u64) -> u64 {
        self.start_at(index)
    }

    fn state_len(&self) -> usize {
        self.state_len()
    }

    fn save_state(&self, blob: &mut [u8]) -> Result<usize, Error> {
        self.save_state(blob)
    }

    fn restore_state(&mut self, blob: &[u8]) -> Result<(), Error> {
        self.restore_state(blob)
    }
}
