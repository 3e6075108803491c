//! The resampler, on typed samples or a wire format's bytes.

use super::Plan;
use super::engine::{Engine, Outlet};
use super::storage::{self, Lent, Parts};
use crate::buffer::{Dst, Src};
use crate::error::check_room;
use crate::filter::polyphase::bank::Cut;
use crate::filter::{FloatSample, Rate, Sample, Stage};
use crate::wire::{Layout, Tail, bytes_of};
use crate::{Backend, Complex32, Error};
use core::marker::PhantomData;

/// Runs a [`Plan`], from elements of type `In` to `f32` or [`Complex32`].
///
/// `S` is the storage, of at least [`Plan::storage_len`] floats: an array, a slice or a `Vec`. With
/// the feature `alloc`, `Resampler::owning` has its own.
///
/// Real input may have complex output, and must if it is shifted. Floats do not clip, and a NaN
/// spoils only the outputs within the filters' reach. After `finish`, a new stream starts.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Resampler<In, Out, S> {
    engine: Engine,
    storage: S,
    cut: Cut,
    parts: Parts<S>,
    elements: PhantomData<fn(In) -> Out>,
}

impl<Out: FloatSample<Real = f32>, S: AsMut<[f32]>> Resampler<u8, Out, S> {
    /// A resampler for the bytes of any wire format, which may be split anywhere.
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
        pub fn owning_from_wire(plan: &Plan, layout: impl Into<Layout>) -> Result<Self, Error> {
            let storage = Owned::new(plan, Self::CHANNELS);
            Self::in_storage(plan, layout.into(), storage, Cut::default(), Owned::parts)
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
            let storage = Owned::new(plan, Self::CHANNELS);
            Self::in_storage(plan, In::FORMAT.into(), storage, Cut::default(), Owned::parts)
        }

        /// A new stream that also takes out the moving offset of `track`, whose times must rise. The
        /// phase of that correction is 0 at the first sample, and the output must be complex.
        pub fn with_track(mut self, track: &[TrackPoint]) -> Result<Self, Error> {
            self.storage.track = track.into();
            self.lay_out().map(|()| self)
        }
    }
}

#[doc(hidden)]
impl<'a> Resampler<u8, Complex32, Lent<'a>> {
    /// It must be moved to its place, and then [laid out](Self::lay_out).
    #[inline(always)]
    pub fn unready(plan: &Plan, layout: Layout, storage: Lent<'a>) -> Self {
        Self::assemble(plan, layout, storage, Cut::default(), Lent::parts)
    }

    /// Its tables, for another resampler with the same filters.
    pub fn tables_for(&self, plan: &Plan) -> Result<&'a [f32], Error> {
        let error = Error::Incompatible("only resamplers with the same filters can share tables");
        (self.plan().steps() == plan.steps()).then_some(self.storage.tables).ok_or(error)
    }
}

impl<In: Sample, Out: FloatSample<Real = f32>, S: AsMut<[f32]>> Resampler<In, Out, S> {
    const CHANNELS: usize = Out::FORMAT.values_per_sample();

    /// A resampler for typed samples.
    pub fn new(plan: &Plan, storage: S) -> Result<Self, Error> {
        Self::with_layout(plan, In::FORMAT.into(), storage)
    }

    #[inline(always)]
    fn with_layout(plan: &Plan, layout: Layout, mut storage: S) -> Result<Self, Error> {
        let cut = Cut::new(storage.as_mut(), plan.table_len(Self::CHANNELS), plan.storage_len())?;
        plan.fill_tables(Self::CHANNELS, cut.apply(storage.as_mut()).0);
        Self::in_storage(plan, layout, storage, cut, storage::of_floats)
    }

    #[inline(always)]
    fn in_storage(
        plan: &Plan,
        layout: Layout,
        storage: S,
        cut: Cut,
        parts: Parts<S>,
    ) -> Result<Self, Error> {
        let mut resampler = Self::assemble(plan, layout, storage, cut, parts);
        resampler.lay_out().map(|()| resampler)
    }

    #[inline(always)]
    fn assemble(plan: &Plan, layout: Layout, storage: S, cut: Cut, parts: Parts<S>) -> Self {
        Self {
            engine: Engine::new(plan, layout, Self::CHANNELS),
            storage,
            cut,
            parts,
            elements: PhantomData,
        }
    }

    /// Checks what it was made with, and starts a stream.
    #[doc(hidden)]
    pub fn lay_out(&mut self) -> Result<(), Error> {
        let (engine, parts) = self.open();
        engine.lay_out(parts)
    }

    fn open(&mut self) -> (&mut Engine, Lent<'_>) {
        (&mut self.engine, (self.parts)(&mut self.storage, self.cut))
    }

    /// The same resampler on another backend.
    #[must_use]
    pub fn with_backend(mut self, backend: Backend) -> Self {
        self.engine.backend = backend;
        self
    }

    /// The plan that it was made from.
    pub const fn plan(&self) -> &Plan {
        &self.engine.plan
    }

    /// Changes the shift, with no jump in phase. The new one outlasts a reset.
    pub fn retune(&mut self, shift: f64) -> Result<(), Error> {
        self.engine.retune(shift)
    }

    /// Starts at input sample `index` of a stream, as if after silence, and returns the index of the
    /// next output. An index whose output 64 bits cannot count is lowered to one that they can.
    ///
    /// To share a file, each worker starts [`Plan::warm_up_len`] or more samples before its part,
    /// and discards the outputs that those give. The rest are the very bits of a single run.
    pub fn start_at(&mut self, index: u64) -> u64 {
        let (engine, mut parts) = self.open();
        engine.start_at(index, &mut parts)
    }

    /// The length of this resampler's saved state, which its settings fix.
    pub fn state_len(&self) -> usize {
        self.engine.state_len()
    }

    /// Saves the state to the front of `blob`, and returns its length. The bytes are the same on every
    /// CPU, however the stream was split. It changes nothing, but `S` lends its floats only mutably.
    pub fn save_state(&mut self, blob: &mut [u8]) -> Result<usize, Error> {
        let (engine, parts) = self.open();
        engine.save_state(parts, blob)
    }

    /// Carries on from a state that was saved with the same settings, input and track, and with the
    /// shift that it had been retuned to. A blob that is damaged, or from another filter, is refused.
    pub fn restore_state(&mut self, blob: &[u8]) -> Result<(), Error> {
        let (engine, parts) = self.open();
        engine.restore_state(parts, blob)
    }

    /// [`process`](Stage::process) for buffers that need not be slices.
    #[doc(hidden)]
    pub fn process_raw(&mut self, input: Src<u8>, output: Dst<Out>) -> Result<usize, Error> {
        let due = self.engine.output_len(input.len());
        check_room(due, output.len())?;
        let (engine, parts) = self.open();
        engine.process(parts, input, Outlet::Buffer({ output }.take(due).cast())).map(|()| due)
    }

    /// [`finish`](Stage::finish) for a buffer that need not be a slice.
    #[doc(hidden)]
    pub fn finish_raw(&mut self, mut output: Dst<Out>) -> Result<Tail, Error> {
        let written = self.engine.finish_len(0);
        check_room(written, output.len())?;
        let (engine, parts) = self.open();
        engine.finish(parts, Outlet::Buffer(output.take(written).cast()))
    }
}

impl<In: Sample, Out: FloatSample<Real = f32>, S: AsMut<[f32]>> Stage for Resampler<In, Out, S> {
    type Input = In;
    type Output = Out;

    fn output_len(&self, input_len: usize) -> usize {
        self.engine.output_len(input_len.saturating_mul(size_of::<In>()))
    }

    fn process(&mut self, input: &[In], output: &mut [Out]) -> Result<usize, Error> {
        self.process_raw(bytes_of(input).into(), output.into())
    }

    fn finish_len(&self, input_len: usize) -> usize {
        self.engine.finish_len(input_len.saturating_mul(size_of::<In>()))
    }

    fn finish(&mut self, output: &mut [Out]) -> Result<usize, Error> {
        self.finish_raw(output.into()).map(|tail| tail.written)
    }

    fn pour(
        &mut self,
        input: Option<&[In]>,
        _: &mut [Out],
        consume: &mut dyn FnMut(&[Out]),
    ) -> Result<(), Error> {
        let ((engine, parts), consume) =
            (self.open(), &mut |values: &[f32]| consume(bytemuck::cast_slice(values)));
        match input {
            Some(input) => engine.process(parts, bytes_of(input).into(), Outlet::Pieces(consume)),
            None => engine.finish(parts, Outlet::Pieces(consume)).map(drop),
        }
    }

    fn reset(&mut self) {
        self.start_at(0);
    }

    fn rate(&self) -> Rate {
        self.plan().rate()
    }

    fn delay(&self) -> f64 {
        let rate = self.rate();
        self.plan().output_delay() as f64 * rate.inputs() as f64 / rate.outputs() as f64
    }
}
