//! Many channels out of one stream.
//!
//! ```text
//!                   +-> one FFT for all -> each channel's bins -+
//! front -> history -+                                           +-> each channel's queue -> output
//!                   +-> a lane for each of the other channels --+
//! ```
//!
//! Channels make their outputs at different times, and the queues hold them until all have theirs.

mod bins;
mod blocks;
mod lanes;
mod state;

use super::front::Front;
use super::lane::last_start;
use super::{Plan, Settings};
use crate::buffer::Src;
use crate::error::{check_range, check_room};
use crate::filter::polyphase::shape::TILE;
use crate::filter::{Rate, Resumable, Stage};
use crate::wire::Layout;
use crate::{Backend, Complex32, Error};
use alloc::{sync::Arc, vec, vec::Vec};
use bins::Bins;
use blocks::Blocks;
use core::fmt;
use core::ops::Range;
use lanes::Lanes;

/// The longest history, in samples. It then takes 256 MiB.
const MOST_MEMORY: u64 = 1 << 24;

/// Many channels out of one stream of bytes, for little more than the price of a few.
///
/// The channels share every setting but the shift. Each is what a [`Resampler`](super::Resampler) with
/// that shift gives, within its flatness and its rejection. They take one shared FFT or a lane each,
/// whichever is cheaper. With the FFT, outputs come a block at a time, a NaN spoils its whole blocks,
/// and the last bits depend on the CPU. They never depend on how the stream is split.
///
/// As a [`Stage`] it gives frames, of one sample for each channel in turn.
/// [`process_rows`](Self::process_rows) keeps the channels apart, and is quicker.
///
/// ```
/// use doppler_core::filter::resample::{Channelizer, Settings};
/// use doppler_core::{Complex32, wire::Format};
///
/// let settings = Settings::new(2.4e6, 24e3).with_frequency(100e6).with_bandwidth(12.5e3).aligned();
/// let frequencies: Vec<f64> = (0..16).map(|at| 100.5e6 + 25e3 * f64::from(at)).collect();
/// let mut band = Channelizer::tuned(&settings, Format::CU8, &frequencies)?;
///
/// // A carrier at 100.6 MHz, which is the fifth channel.
/// let bytes = [192, 128, 128, 192, 64, 128, 128, 64].repeat(30_000);
/// let row_len = band.row_len(bytes.len());
/// let mut rows = vec![Complex32::ZERO; 16 * row_len];
/// band.process_rows(&bytes, &mut rows, row_len)?;
/// assert!((rows[4 * row_len + 500] - 0.5).norm() < 1e-3 && rows[5 * row_len + 500].norm() < 1e-5);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Channelizer {
    settings: Settings,
    shifts: Arc<[f64]>,
    rate: Rate,
    backend: Backend,
    front: Front,
    history: History,
    lanes: Lanes,
    bins: Option<Bins>,
    queues: Vec<Queue>,
    /// The outputs that each channel has given.
    given: u64,
}

/// The latest inputs, as they come from the front.
#[derive(Clone)]
struct History {
    samples: Vec<Complex32>,
    filled: usize,
    /// The index in the stream of the next sample.
    end: u64,
    /// The samples that it always holds. No queued or later output depends on any before them.
    memory: usize,
}

impl History {
    /// The last `count` samples.
    fn last(&self, count: usize) -> &[Complex32] {
        &self.samples[self.filled - count..self.filled]
    }

    /// Room for a tile of samples.
    fn room(&mut self) -> &mut [Complex32] {
        if self.samples.len() - self.filled < TILE {
            self.samples.copy_within(self.filled - self.memory..self.filled, 0);
            self.filled = self.memory;
        }
        &mut self.samples[self.filled..][..TILE]
    }
}

/// A channel's outputs that wait for the other channels'.
type Queue = Vec<Complex32>;

/// Takes a span of a call's outputs, which are at the front of each channel's queue.
type Emit<'a> = &'a mut dyn FnMut(Range<usize>, &[Queue]);

impl Channelizer {
    /// The most channels.
    pub const MAX_CHANNELS: usize = 1024;

    /// A channel for each of `shifts`. The `settings` must be [aligned](Settings::aligned), and have no
    /// shift of their own.
    ///
    /// ```
    /// use doppler_core::filter::resample::{Channelizer, Settings};
    /// use doppler_core::wire::Format;
    /// let pair = Channelizer::new(&Settings::new(2.4e6, 48e3).aligned(), Format::CU8, &[-3e5, 5e5])?;
    /// assert_eq!(pair.channels(), 2);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn new(
        settings: &Settings,
        layout: impl Into<Layout>,
        shifts: &[f64],
    ) -> Result<Self, Error> {
        Self::with_each(settings, layout.into(), shifts, Settings::with_shift)
    }

    /// [`new`](Self::new), with the frequency that each channel is [tuned](Settings::tune) to.
    pub fn tuned(
        settings: &Settings,
        layout: impl Into<Layout>,
        frequencies: &[f64],
    ) -> Result<Self, Error> {
        Self::with_each(settings, layout.into(), frequencies, Settings::with_tune)
    }

    fn with_each(
        settings: &Settings,
        layout: Layout,
        values: &[f64],
        with: fn(Settings, f64) -> Settings,
    ) -> Result<Self, Error> {
        let count = values.len().try_into().unwrap_or(u32::MAX);
        check_range("the number of channels", count, 1, Self::MAX_CHANNELS as u32)?;
        if settings.shift != 0.0 || settings.tune.is_some() || settings.has_version_1_filters {
            return Err(Error::Incompatible(
                "several channels take no shift, tune or version 1 filters in common",
            ));
        }
        if !settings.is_aligned {
            return Err(Error::Incompatible(
                "several channels must be aligned, since their delays may differ",
            ));
        }
        if layout.format().is_complex() {
            with(*settings, values[0]).check_complex_input()?;
        }
        let mut plans: Vec<(usize, Plan)> = Vec::with_capacity(values.len());
        for (channel, &value) in values.iter().enumerate() {
            let each = with(*settings, value);
            let plan = plans.last().map_or_else(|| each.plan(), |(_, last)| last.retuned(&each))?;
            plans.push((channel, plan));
        }
        let (shifts, rate) = (
            plans.iter().map(|(_, plan)| plan.settings().effective_shift()).collect(),
            plans[0].1.rate(),
        );

        // A band that reaches past the edge of the recording has filters of its own.
        let (mut shared, mut apart): (Vec<_>, Vec<_>) =
            plans.into_iter().partition(|(_, plan)| Blocks::can_serve(plan));
        let blocks = shared.first().and_then(|(_, plan)| Blocks::if_cheaper(plan, shared.len()));
        let longest = shared.iter().chain(&apart).map(|(_, plan)| plan.filters_warm_up_len()).max();
        if longest > Some(MOST_MEMORY / 4) {
            return Err(Error::Incompatible(
                "the channels are too narrow, for this input's rate, to share one pass: lower the rate first",
            ));
        }
        let bins = blocks.map(|blocks| Bins::new(blocks, &shared));
        if bins.is_none() {
            apart.append(&mut shared);
        }
        let lanes = Lanes::new(&apart)?;
        // A lane's outputs may wait for the FFT's, or for a slower lane's.
        let memory = bins.as_ref().map_or(0, Bins::warm_up_len) + 2 * lanes.warm_up_len();
        let samples = vec![Complex32::ZERO; 2 * memory + 2 * TILE];
        let mut channelizer = Self {
            settings: *settings,
            shifts,
            rate,
            backend: Backend::AUTO,
            front: Front::new(settings, layout, 2),
            history: History { samples, filled: memory, end: 0, memory },
            lanes,
            bins,
            queues: vec![Vec::new(); values.len()],
            given: 0,
        };
        channelizer.start_at(0);
        Ok(channelizer)
    }

    /// The same on another backend. The FFT picks its own.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// The number of channels.
    pub fn channels(&self) -> usize {
        self.shifts.len()
    }

    /// Each channel's shift.
    pub fn shifts(&self) -> &[f64] {
        &self.shifts
    }

    /// About the bytes of memory that each clone adds.
    pub fn bytes_per_clone(&self) -> usize {
        let queued = self.rate.outputs_for((self.history.memory + TILE) as u64) as usize;
        let samples =
            queued.saturating_mul(self.channels()).saturating_add(self.history.samples.len());
        let filters = self.lanes.bytes() + self.bins.as_ref().map_or(0, Bins::bytes);
        samples.saturating_mul(size_of::<Complex32>()).saturating_add(filters)
    }

    /// The outputs of each channel that the next `input_len` bytes give.
    pub fn row_len(&self, input_len: usize) -> usize {
        (self.total_after(self.front.samples_from(input_len)) - self.given)
            .try_into()
            .unwrap_or(usize::MAX)
    }

    /// The outputs of each channel that ending the stream gives, after `input_len` more bytes.
    pub fn finish_row_len(&self, input_len: usize) -> usize {
        let total = self
            .rate
            .outputs_for(self.history.end.saturating_add(self.front.samples_to_end(input_len)));
        total.saturating_sub(self.total_after(self.front.samples_from(input_len))) as usize
    }

    /// Takes all of `input`, and returns how many outputs each channel got. Channel `c`'s start at
    /// `rows[c * stride]`, and `stride` is at least [`row_len`](Self::row_len).
    pub fn process_rows(
        &mut self,
        input: &[u8],
        rows: &mut [Complex32],
        stride: usize,
    ) -> Result<usize, Error> {
        let due = self.row_len(input.len());
        self.run(input.into(), &mut self.writer_of_rows(rows, stride, due)?).map(|()| due)
    }

    /// Ends the stream as [`process_rows`](Self::process_rows) carries it on. A new one follows.
    pub fn finish_rows(&mut self, rows: &mut [Complex32], stride: usize) -> Result<usize, Error> {
        let due = self.finish_row_len(0);
        self.end(&mut self.writer_of_rows(rows, stride, due)?).map(|()| due)
    }

    /// The bytes that make no sample, if the stream ends now.
    pub fn dropped_bytes(&self) -> usize {
        let (format, held) = (self.front.format(), self.front.decoder.held_bytes());
        held - format.bytes_for(format.samples_in(held as u64)).unwrap_or(0) as usize
    }

    fn writer_of_rows<'a>(
        &self,
        rows: &'a mut [Complex32],
        stride: usize,
        due: usize,
    ) -> Result<impl FnMut(Range<usize>, &[Queue]) + use<'a>, Error> {
        check_room(due, stride)?;
        check_room(stride.saturating_mul(self.channels() - 1).saturating_add(due), rows.len())?;
        Ok(move |span: Range<usize>, queues: &[Queue]| {
            for (row, queue) in rows.chunks_mut(stride).zip(queues) {
                row[span.clone()].copy_from_slice(&queue[..span.len()]);
            }
        })
    }

    fn writer_of_frames<'a>(
        &self,
        frames: &'a mut [Complex32],
        due: usize,
    ) -> Result<impl FnMut(Range<usize>, &[Queue]) + use<'a>, Error> {
        check_room(due, frames.len())?;
        let channels = self.channels();
        Ok(move |span: Range<usize>, queues: &[Queue]| {
            /// So many frames stay in the cache while each channel fills its places.
            const FRAMES: usize = 8;
            let frames = &mut frames[span.start * channels..span.end * channels];
            for (first, tile) in (0..).step_by(FRAMES).zip(frames.chunks_mut(FRAMES * channels)) {
                for (channel, queue) in queues.iter().enumerate() {
                    let places = tile.chunks_exact_mut(channels).zip(&queue[first..]);
                    places.for_each(|(frame, sample)| frame[channel] = *sample);
                }
            }
        })
    }

    /// The outputs that every channel will have made after `more` input samples.
    fn total_after(&self, more: u64) -> u64 {
        let shared =
            self.bins.as_ref().map(|bins| bins.total_after(self.history.end.saturating_add(more)));
        shared.into_iter().chain(self.lanes.totals_after(more)).min().unwrap_or(0)
    }

    fn run(&mut self, mut input: Src<u8>, emit: Emit) -> Result<(), Error> {
        let first = self.given;
        while !input.is_empty() {
            let room = bytemuck::cast_slice_mut(self.history.room());
            let count = self.front.read(self.backend, &mut input, TILE, room)?;
            self.advance(count, first..u64::MAX, emit);
        }
        Ok(())
    }

    fn end(&mut self, emit: Emit) -> Result<(), Error> {
        let wanted = self.given..self.given + self.finish_row_len(0) as u64;
        let (count, _) =
            self.front.finish(self.backend, bytemuck::cast_slice_mut(self.history.room()))?;
        self.advance(count, wanted.clone(), emit);
        // Silence pushes out the rest. Going far up, a little of it goes a long way.
        while self.given < wanted.end {
            let count =
                self.rate.inverse().outputs_for(wanted.end - self.given).min(TILE as u64) as usize;
            self.history.room()[..count].fill(Complex32::ZERO);
            self.advance(count, wanted.clone(), emit);
        }
        self.start_at(0);
        Ok(())
    }

    /// Takes `count` samples that were written to the history's room. It emits the outputs that every
    /// channel then has, of those that the call has `wanted` from its start.
    fn advance(&mut self, count: usize, wanted: Range<u64>, emit: Emit) {
        self.history.filled += count;
        self.history.end += count as u64;
        self.lanes.run(self.backend, self.history.last(count), &mut self.queues);
        if let Some(bins) = &mut self.bins {
            bins.run(self.backend, &self.history, count, &mut self.queues);
        }
        let ready = (self.total_after(0).min(wanted.end) - self.given) as usize;
        if ready > 0 {
            let at = (self.given - wanted.start) as usize;
            emit(at..at + ready, &self.queues);
            self.queues.iter_mut().for_each(|queue| drop(queue.drain(..ready)));
            self.given += ready as u64;
        }
    }

    /// Starts all but the front at sample `index`, as if after silence.
    fn start_channels_at(&mut self, index: u64) {
        let History { samples, filled, end, memory } = &mut self.history;
        samples[..*memory].fill(Complex32::ZERO);
        (*filled, *end) = (*memory, index);
        self.lanes.start_at(index);
        self.bins.iter_mut().for_each(|bins| bins.start_at(index));
        // A channel that is ahead of the others has silence in its queue.
        self.given = self.total_after(0);
        let shared = self.bins.iter().flat_map(|bins| {
            bins.channels().map(move |channel| (channel, bins.total_after(index)))
        });
        for (channel, total) in shared.chain(self.lanes.channels().zip(self.lanes.totals_after(0)))
        {
            self.queues[channel].clear();
            self.queues[channel].resize((total - self.given) as usize, Complex32::ZERO);
        }
    }
}

impl Stage for Channelizer {
    type Input = u8;
    type Output = Complex32;

    fn output_len(&self, input_len: usize) -> usize {
        self.row_len(input_len).saturating_mul(self.channels())
    }

    fn process(&mut self, input: &[u8], output: &mut [Complex32]) -> Result<usize, Error> {
        let due = self.output_len(input.len());
        self.run(input.into(), &mut self.writer_of_frames(output, due)?).map(|()| due)
    }

    fn finish_len(&self, input_len: usize) -> usize {
        self.finish_row_len(input_len).saturating_mul(self.channels())
    }

    fn finish(&mut self, output: &mut [Complex32]) -> Result<usize, Error> {
        let due = self.finish_len(0);
        self.end(&mut self.writer_of_frames(output, due)?).map(|()| due)
    }

    fn reset(&mut self) {
        self.start_at(0);
    }

    fn rate(&self) -> Rate {
        self.rate
    }

    fn delay(&self) -> f64 {
        0.0
    }
}

/// The index of an output counts frames.
impl Resumable for Channelizer {
    fn warm_up_len(&self) -> u64 {
        self.history.memory as u64
            + self.front.notch.as_ref().map_or(0, |notch| notch.warm_up_len())
    }

    fn start_period(&self) -> u64 {
        self.front.format().group_samples() as u64
    }

    fn start_at(&mut self, index: u64) -> u64 {
        let index = index.min(last_start(self.rate));
        self.front.start_at(index);
        self.start_channels_at(index);
        self.given
    }

    fn state_len(&self) -> usize {
        state::len(self)
    }

    fn save_state(&self, blob: &mut [u8]) -> Result<usize, Error> {
        state::save(self, blob)
    }

    fn restore_state(&mut self, blob: &[u8]) -> Result<(), Error> {
        state::restore(self, blob)
    }
}

/// A line on the channels that share the FFT, and one on those that have lanes.
impl fmt::Display for Channelizer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(bins) = &self.bins {
            writeln!(
                f,
                "channels that share an FFT: {}, {}",
                bins.channels().count(),
                bins.blocks
            )?;
        }
        match self.lanes.channels().count() {
            0 => Ok(()),
            count => writeln!(f, "channels with a lane each: {count}"),
        }
    }
}

impl fmt::Debug for Channelizer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Channelizer")
            .field("settings", &self.settings)
            .field("shifts", &self.shifts)
            .finish_non_exhaustive()
    }
}
