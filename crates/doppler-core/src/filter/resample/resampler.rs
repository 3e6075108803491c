//! The resampler, on typed samples or a wire format's bytes.

use super::Plan;
use super::engine::Engine;
use crate::buffer::{Dst, Src};
use crate::error::check_room;
use crate::filter::{FloatSample, Rate, Sample, Stage};
use crate::wire::{Layout, Tail, bytes_of};
use crate::{Backend, Error};
use core::marker::PhantomData;

/// Runs a [`Plan`], from elements of type `In` to `f32` or [`Complex32`](crate::Complex32).
///
/// `S` is the storage, of at least [`Plan::storage_len`] floats: an array, a slice or a `Vec`.
/// Real input may have complex output, and must if it is shifted. Floats do not clip, and a NaN
/// spoils only the outputs within the filters' reach. After `finish`, a new stream starts.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Resampler<In, Out, S> {
    engine: Engine,
    storage: S,
    elements: PhantomData<fn(In) -> Out>,
}

impl<Out: FloatSample<Real = f32>, S: AsMut<[f32]>> Resampler<u8, Out, S> {
    /// A resampler for the bytes of any wire format, which may be split anywhere.
    pub fn from_wire(plan: &Plan, layout: impl Into<Layout>, storage: S) -> Result<Self, Error> {
        Self::with_layout(plan, layout.into(), storage)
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
        if layout.format().values_per_sample() > Self::CHANNELS {
            return Err(Error::Incompatible("complex input gives complex output"));
        }
        let mut engine = Engine::new(plan, layout, Self::CHANNELS);
        engine.lay_out(storage.as_mut())?;
        Ok(Self { engine, storage, elements: PhantomData })
    }

    /// The same resampler on another backend.
    #[must_use]
    pub fn with_backend(mut self, backend: Backend) -> Self {
        self.engine.set_backend(backend);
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
    /// next output.
    ///
    /// To share a file, each worker starts [`Plan::warm_up_len`] or more samples before its part,
    /// and discards the outputs that those give. The rest are the very bits of a single run.
    pub fn start_at(&mut self, index: u64) -> u64 {
        self.engine.start_at(index, self.storage.as_mut())
    }

    /// [`process`](Stage::process) for buffers that need not be slices.
    #[doc(hidden)]
    pub fn process_raw(&mut self, input: Src<u8>, mut output: Dst<Out>) -> Result<usize, Error> {
        let due = self.engine.output_len(input.len());
        check_room(due, output.len())?;
        self.engine.process(self.storage.as_mut(), input, output.take(due).cast())?;
        Ok(due)
    }

    /// [`finish`](Stage::finish) for a buffer that need not be a slice.
    #[doc(hidden)]
    pub fn finish_raw(&mut self, mut output: Dst<Out>) -> Result<Tail, Error> {
        let written = self.engine.finish_len(0);
        check_room(written, output.len())?;
        let tail = self.engine.finish(self.storage.as_mut(), output.take(written).cast())?;
        Ok(Tail { written, ..tail })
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
