//! A plan, its front and its lane: a running resampler, but for its storage.

use super::design::tuning::Tuning;
use super::front::Front;
use super::lane::{Call, Lane, Outlet, last_start};
use super::storage::Parts;
use super::{Plan, Settings, track};
use crate::Error;
use crate::buffer::Src;
use crate::wire::Layout;

#[derive(Debug, Clone)]
pub(super) struct Engine {
    pub plan: Plan,
    pub front: Front,
    pub lane: Lane,
}

impl Engine {
    /// It is not ready until [`lay_out`](Self::lay_out) has run, which keeps copies off the stack.
    #[inline(always)]
    pub(super) fn new(plan: &Plan, layout: Layout, channels: usize) -> Self {
        let front = Front::new(plan.settings(), layout, channels);
        Self { plan: plan.clone(), front, lane: Lane::new(channels) }
    }

    /// Starts a stream in `parts`, whose tables have been filled.
    pub(super) fn lay_out(&mut self, mut parts: Parts) -> Result<(), Error> {
        let (settings, is_real) = (self.plan.settings(), self.lane.channels == 1);
        if self.front.format().is_complex() {
            if is_real {
                return Err(Error::Incompatible("complex input gives complex output"));
            }
            settings.check_complex_input()?;
        }
        if !parts.track.is_empty() {
            if is_real {
                return Err(Error::Incompatible("a track gives complex output"));
            }
            track::check(parts.track, settings.input_rate)?;
            let tracked = settings.for_track(parts.track);
            let ([least, most], [lowest, highest]) =
                (tracked.track_offsets, settings.track_offsets);
            let is_allowed_for = lowest <= least && most <= highest;
            if !is_allowed_for && Tuning::new(&tracked)?.band != self.plan.tuning.band {
                return Err(Error::Incompatible(
                    "the track takes the band past the edge of the recording: plan with Settings::for_track",
                ));
            }
        }
        self.lane.lay_out(&self.plan, &mut parts)?;
        self.start_at(0, &mut parts);
        Ok(())
    }

    pub(super) fn retune(&mut self, parts: Parts, shift: f64) -> Result<(), Error> {
        let mut settings = Settings { shift, tune: None, ..*self.plan.settings() };
        if settings.track_offsets == [0.0; 2] {
            settings = settings.for_track(parts.track);
        }
        let tuning = Tuning::new(&settings)?;
        if tuning.band != self.plan.tuning.band {
            return Err(Error::Incompatible(
                "a band that reaches past the edge of the recording has filters of its own, so this shift needs a new resampler",
            ));
        }
        self.lane.retune(&self.plan, tuning.shifts, parts.state)
    }

    /// Returns the index of the next output.
    pub(super) fn start_at(&mut self, index: u64, parts: &mut Parts) -> u64 {
        let index = index.min(last_start(self.plan.rate()));
        self.front.start_at(index);
        self.lane.start_at(index, parts)
    }

    /// The output samples that `bytes` more bytes give.
    pub(super) fn output_len(&self, bytes: usize) -> usize {
        let total = self.lane.total_after(self.front.samples_from(bytes));
        (total - self.lane.given()).try_into().unwrap_or(usize::MAX)
    }

    /// The output samples that the end of the stream gives, after `bytes` more bytes.
    pub(super) fn finish_len(&self, bytes: usize) -> usize {
        let total = match self.lane.inputs.saturating_add(self.front.samples_to_end(bytes)) {
            0 => 0,
            inputs => self.plan.rate().outputs_for(inputs).saturating_add(self.plan.output_delay()),
        };
        total.saturating_sub(self.lane.total_after(self.front.samples_from(bytes))) as usize
    }

    /// Runs `input` through to `outlet`, which has room for [`Self::output_len`] samples.
    pub(super) fn process(
        &mut self,
        parts: Parts,
        mut input: Src<u8>,
        outlet: Outlet,
    ) -> Result<(), Error> {
        let (settings, first) = (self.plan.settings(), self.lane.inputs);
        if !parts.track.is_empty() && !settings.has_version_1_filters {
            let samples = first..first.saturating_add(self.front.samples_from(input.len()));
            track::check_covers(parts.track, samples, settings.true_input_rate())?;
        }
        let (call, backend) = (&mut Call { parts, outlet, due: usize::MAX }, self.lane.backend);
        while !input.is_empty() {
            let (room, most) =
                self.lane.inlet(self.front.samples_from(input.len()), call.parts.state);
            let count = self.front.read(backend, &mut input, most, room)?;
            self.lane.push(call, count, input.is_empty());
        }
        Ok(())
    }

    /// Gives `outlet` the last [`Self::finish_len`] samples, and starts a new stream. It returns the
    /// bytes that made no sample.
    pub(super) fn finish(&mut self, parts: Parts, outlet: Outlet) -> Result<usize, Error> {
        let call = &mut Call { parts, outlet, due: self.finish_len(0) };
        let (backend, channels) = (self.lane.backend, self.lane.channels);
        let (count, dropped_bytes) =
            self.front.finish(backend, self.lane.inlet(0, call.parts.state).0)?;
        self.lane.push(call, count, true);
        // Silence pushes out the rest. Going far up, a little of it goes a long way.
        while call.due > 0 {
            let wanted = self.plan.rate().inverse().outputs_for(call.due as u64);
            let (room, most) = self.lane.inlet(wanted, call.parts.state);
            let count = wanted.min(most as u64) as usize;
            room[..count * channels].fill(0.0);
            self.lane.push(call, count, true);
        }
        self.start_at(0, &mut call.parts);
        Ok(dropped_bytes)
    }
}
