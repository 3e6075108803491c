//! The resampler on bytes, behind the typed one and behind C, Python and the tool.

use super::engine::Engine;
use super::lane::Outlet;
use super::storage::{Borrowed, Parts, Storage};
use super::{Plan, Settings, TrackPoint};
use crate::buffer::{Dst, Src};
use crate::error::check_room;
use crate::filter::polyphase::bank::Cut;
use crate::filter::{Rate, Resumable, Stage};
use crate::fronts::Tail;
use crate::wire::Layout;
use crate::{Backend, Error};

/// From the bytes of a wire format to `f32` values, of which a sample has one or two. The lengths
/// of outputs count values.
#[derive(Debug, Clone)]
pub struct ByteResampler<
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))] S = super::Owned,
    #[cfg(not(all(feature = "alloc", target_has_atomic = "ptr")))] S,
> {
    engine: Engine,
    storage: S,
    cut: Cut,
}

/// The plan for a stream with a track, or for one whose output is real.
pub fn plan_for(settings: &Settings, track: &[TrackPoint], is_real: bool) -> Result<Plan, Error> {
    super::track::check(track, settings.input_rate)?;
    // A signal that stays real has no centre for the clock error to move.
    let frequency = settings.frequency.filter(|_| !is_real || settings.tune.is_some());
    Settings { frequency, ..settings.for_track(track) }.plan()
}

#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
impl ByteResampler {
    /// The output is real if the input is, unless it is shifted, tuned or tracked, or `wants_complex`.
    pub fn new(
        settings: &Settings,
        layout: Layout,
        track: &[TrackPoint],
        wants_complex: bool,
    ) -> Result<Self, Error> {
        if layout.format().is_complex() {
            settings.check_complex_input()?;
        }
        let is_moved = settings.shift != 0.0 || settings.tune.is_some() || !track.is_empty();
        let is_complex = layout.format().is_complex() || is_moved || wants_complex;
        let plan = plan_for(settings, track, !is_complex)?;
        Self::in_storage(&plan, layout, 1 + usize::from(is_complex), super::Owned::new(track))
    }

    /// A new stream with another track. It keeps its tables unless the track narrows the band.
    pub fn with_track(mut self, track: &[TrackPoint]) -> Result<Self, Error> {
        use super::storage::sealed::Sealed;
        let plan = plan_for(self.plan().settings(), track, false)?;
        if !plan.has_filters_of(self.plan()) {
            self.storage.prepare(&plan, self.values_per_sample())?;
        }
        (self.engine.plan, self.storage.track) = (plan, track.into());
        self.lay_out().map(|()| self)
    }
}

impl<'a> ByteResampler<Borrowed<'a>> {
    /// It must be moved to its place, and then [laid out](Self::lay_out). That keeps copies of it
    /// off the stack.
    #[inline(always)]
    pub fn unready(plan: &Plan, layout: Layout, channels: usize, storage: Borrowed<'a>) -> Self {
        Self { engine: Engine::new(plan, layout, channels), storage, cut: Cut::default() }
    }

    /// Its tables, for another resampler with the same filters and kind of output.
    pub fn tables_for(&self, plan: &Plan, channels: usize) -> Result<&'a [f32], Error> {
        let error = Error::Incompatible("only resamplers with the same filters can share tables");
        let is_same = plan.has_filters_of(self.plan()) && channels == self.values_per_sample();
        is_same.then_some(self.storage.tables).ok_or(error)
    }
}

impl<S: Storage> ByteResampler<S> {
    #[inline(always)]
    pub(super) fn in_storage(
        plan: &Plan,
        layout: Layout,
        channels: usize,
        mut storage: S,
    ) -> Result<Self, Error> {
        let cut = storage.prepare(plan, channels)?;
        let mut resampler = Self { engine: Engine::new(plan, layout, channels), storage, cut };
        resampler.lay_out().map(|()| resampler)
    }

    /// Checks what it was made with, and starts a stream.
    pub fn lay_out(&mut self) -> Result<(), Error> {
        let (engine, parts) = self.open();
        engine.lay_out(parts)
    }

    fn open(&mut self) -> (&mut Engine, Parts<'_>) {
        (&mut self.engine, self.storage.parts_mut(self.cut))
    }

    /// The same resampler on another backend.
    #[must_use]
    pub fn with_backend(mut self, backend: Backend) -> Self {
        self.engine.lane.backend = backend;
        self
    }

    /// The plan that it runs.
    pub const fn plan(&self) -> &Plan {
        &self.engine.plan
    }

    /// 1 if the output is real, and 2 if it is complex.
    pub const fn values_per_sample(&self) -> usize {
        self.engine.lane.channels
    }

    /// See [`Resampler::retune`](super::Resampler::retune).
    pub fn retune(&mut self, shift: f64) -> Result<(), Error> {
        let (engine, parts) = self.open();
        engine.retune(parts, shift)
    }

    /// [`process`](Stage::process) for buffers that need not be slices.
    pub fn process_raw(&mut self, input: Src<u8>, mut output: Dst<f32>) -> Result<usize, Error> {
        let (due, channels) = (self.output_len(input.len()), self.values_per_sample());
        if due > output.len() {
            check_room(due / channels, output.len() / channels)?;
        }
        let (engine, parts) = self.open();
        engine.process(parts, input, Outlet::Buffer(output.take(due))).map(|()| due)
    }

    /// [`finish`](Stage::finish) for a buffer that need not be a slice.
    pub fn finish_raw(&mut self, mut output: Dst<f32>) -> Result<Tail, Error> {
        let (written, channels) = (self.finish_len(0), self.values_per_sample());
        check_room(written / channels, output.len() / channels)?;
        let (engine, parts) = self.open();
        let dropped_bytes = engine.finish(parts, Outlet::Buffer(output.take(written)))?;
        Ok(Tail { written, dropped_bytes })
    }
}

impl<S: Storage> Stage for ByteResampler<S> {
    type Input = u8;
    type Output = f32;

    fn output_len(&self, input_len: usize) -> usize {
        self.engine.output_len(input_len).saturating_mul(self.values_per_sample())
    }

    fn process(&mut self, input: &[u8], output: &mut [f32]) -> Result<usize, Error> {
        self.process_raw(input.into(), output.into())
    }

    fn finish_len(&self, input_len: usize) -> usize {
        self.engine.finish_len(input_len).saturating_mul(self.values_per_sample())
    }

    fn finish(&mut self, output: &mut [f32]) -> Result<usize, Error> {
        self.finish_raw(output.into()).map(|tail| tail.written)
    }

    fn pour(
        &mut self,
        input: Option<&[u8]>,
        _: &mut [f32],
        consume: &mut dyn FnMut(&[f32]),
    ) -> Result<(), Error> {
        let (engine, parts) = self.open();
        match input {
            Some(input) => engine.process(parts, input.into(), Outlet::Pieces(consume)),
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

impl<S: Storage> Resumable for ByteResampler<S> {
    fn warm_up_len(&self) -> u64 {
        self.plan().warm_up_len()
    }

    fn start_period(&self) -> u64 {
        self.engine.front.format().group_samples() as u64
    }

    fn start_at(&mut self, index: u64) -> u64 {
        let (engine, mut parts) = self.open();
        engine.start_at(index, &mut parts)
    }

    fn state_len(&self) -> usize {
        self.engine.state_len()
    }

    fn save_state(&self, blob: &mut [u8]) -> Result<usize, Error> {
        self.engine.save_state(self.storage.parts(self.cut), blob)
    }

    fn restore_state(&mut self, blob: &[u8]) -> Result<(), Error> {
        let (engine, parts) = self.open();
        engine.restore_state(parts, blob)
    }
}
