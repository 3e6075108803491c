//! A running chain, from bytes to floats.
//!
//! ```text
//! bytes -> decoder -> line -> filter -> line -> filter -> tile -> output
//!                      ^ DC, the track, and the mixer       ^ the gain, then the mixer going up
//! ```
//!
//! A filter runs when its line is full, so even the slowest has a long stretch to work on, and once
//! more as a call ends, so that nothing is held back.

use super::Settings;
use super::plan::{MAX_STEPS, Plan};
use super::storage::Parts;
use super::track::{self, Tracker};
use super::tuning::Tuning;
use crate::buffer::{Dst, Src};
use crate::filter::Mixer;
use crate::filter::dc_notch::Notch;
use crate::filter::polyphase::bank::{Bank, Places};
use crate::filter::polyphase::shape::TILE;
use crate::fronts::ProcessRaw;
use crate::wire::{Decoder, Format, Layout};
use crate::{Backend, Error};

/// A stream starts no later than this output, so that its count has room to grow.
const LAST_START: u64 = u64::MAX - (1 << 48);

#[derive(Debug, Clone)]
pub(super) struct Engine {
    pub plan: Plan,
    pub backend: Backend,
    /// The floats of a sample, from the first line on.
    pub channels: usize,
    pub decoder: Decoder,
    pub notch: Option<Notch>,
    tracker: Tracker,
    pub mixers: [Mixer; 2],
    banks: [Bank; MAX_STEPS],
    /// Where the last filter's outputs go.
    tile: usize,
    gain: f32,
    /// The samples so far, with the outputs that alignment drops.
    pub inputs: u64,
    outputs: u64,
}

/// Where outputs go.
pub(super) enum Outlet<'a> {
    Buffer(Dst<'a, f32>),
    Pieces(&'a mut dyn FnMut(&[f32])),
}

struct Work<'a, 'b> {
    parts: Parts<'a>,
    outlet: Outlet<'b>,
    /// The samples that the call has yet to give.
    due: usize,
}

impl Engine {
    /// It is not ready until [`lay_out`](Self::lay_out) has run, which keeps copies off the stack.
    #[inline(always)]
    pub(super) fn new(plan: &Plan, layout: Layout, channels: usize) -> Self {
        Self {
            plan: plan.clone(),
            backend: Backend::AUTO,
            channels,
            decoder: Decoder::new(layout),
            notch: plan.notch(channels),
            tracker: Tracker::new(&[], 1.0),
            mixers: [Mixer::IDLE; 2],
            banks: [Bank::UNUSED; MAX_STEPS],
            tile: 0,
            gain: libm::pow(10.0, plan.settings().gain_db / 20.0) as f32,
            inputs: 0,
            outputs: 0,
        }
    }

    /// Starts a stream in `parts`, whose tables have been filled.
    pub(super) fn lay_out(&mut self, mut parts: Parts) -> Result<(), Error> {
        if self.input_channels() > self.channels {
            return Err(Error::Incompatible("complex input gives complex output"));
        }
        if !parts.track.is_empty() && self.channels == 1 {
            return Err(Error::Incompatible("a track gives complex output"));
        }
        track::check(parts.track, self.plan.settings().input_rate)?;
        let settings = *self.plan.settings();
        if self.input_channels() == 2 {
            settings.check_complex_input()?;
        }
        if Tuning::new(&settings.for_track(parts.track))?.band != self.plan.tuning.band {
            return Err(Error::Incompatible(
                "the track takes the band past the edge of the recording: plan with Settings::for_track",
            ));
        }
        self.set_shifts(self.plan.tuning.shifts)?;
        let mut places = Places::default();
        for (bank, step) in self.banks.iter_mut().zip(self.plan.steps()) {
            *bank = Bank::new(step.shape(), self.channels, &mut places);
        }
        self.tile = places.state;
        self.start_at(0, &mut parts);
        Ok(())
    }

    pub(super) fn retune(&mut self, _: Parts, shift: f64) -> Result<(), Error> {
        let tuning = Tuning::new(&Settings { shift, tune: None, ..*self.plan.settings() })?;
        if tuning.band != self.plan.tuning.band {
            return Err(Error::Incompatible(
                "a band that reaches past the edge of the recording has filters of its own, so this shift needs a new resampler",
            ));
        }
        self.set_shifts(tuning.shifts)
    }

    fn set_shifts(&mut self, shifts: [f64; 2]) -> Result<(), Error> {
        if shifts != [0.0; 2] && self.channels == 1 {
            return Err(Error::Incompatible("a shift gives complex output"));
        }
        let rates = [self.plan.settings().true_input_rate(), self.plan.settings().output_rate];
        (0..2).try_for_each(|at| self.mixers[at].retune(libm::fmod(shifts[at] / rates[at], 1.0)))
    }

    pub(super) fn format(&self) -> Format {
        self.decoder.layout().format()
    }

    fn check_track(&self, parts: &Parts, values: usize) -> Result<(), Error> {
        let (settings, count) = (self.plan.settings(), (values / self.input_channels()) as u64);
        if settings.has_version_1_filters {
            return Ok(());
        }
        let samples = self.inputs..self.inputs.saturating_add(count);
        track::check_covers(parts.track, samples, settings.true_input_rate())
    }

    /// Returns the index of the next output.
    pub(super) fn start_at(&mut self, index: u64, parts: &mut Parts) -> u64 {
        let index = index.min(self.plan.rate().inverse().outputs_for(LAST_START));
        self.decoder.reset();
        self.notch.iter_mut().for_each(|notch| notch.start_at(index));
        self.tracker = Tracker::new(parts.track, self.plan.settings().true_input_rate());
        let banks = self.banks.iter_mut().zip(self.plan.steps());
        self.inputs = index;
        self.outputs = banks.fold(index, |inputs, (bank, step)| {
            bank.start_at(inputs, step.first_tick, parts.state)
        });
        // Either way, the phase is 0 at the time of the first input.
        self.mixers[0].start_at(index);
        self.mixers[1].start_at(self.outputs.wrapping_sub(self.plan.lag));
        self.kept(self.outputs)
    }

    /// The output samples that `bytes` more bytes give.
    pub(super) fn output_len(&self, bytes: usize) -> usize {
        let values = self.decoder.output_len(bytes);
        let total = self.total_after((values / self.input_channels()) as u64);
        (total - self.kept(self.outputs)).try_into().unwrap_or(usize::MAX)
    }

    /// The output samples that the end of the stream gives, after `bytes` more bytes.
    pub(super) fn finish_len(&self, bytes: usize) -> usize {
        let before_end = (self.decoder.output_len(bytes) / self.input_channels()) as u64;
        let bytes = bytes.saturating_add(self.decoder.held_bytes()) as u64;
        let to_end = self.decoder.layout().format().samples_in(bytes);
        let total = match self.inputs.saturating_add(to_end) {
            0 => 0,
            inputs => self.plan.rate().outputs_for(inputs).saturating_add(self.plan.output_delay()),
        };
        total.saturating_sub(self.total_after(before_end)) as usize
    }

    /// A buffer has room for what is due.
    pub(super) fn process(
        &mut self,
        parts: Parts,
        mut input: Src<u8>,
        outlet: Outlet,
    ) -> Result<(), Error> {
        self.check_track(&parts, self.decoder.output_len(input.len()))?;
        // The filters work in 256 bits. On Ice Lake, decoding in 512 between them slows all by a tenth.
        self.decoder.set_backend(self.backend.up_to_avx2());
        let (format, work) =
            (self.decoder.layout().format(), &mut Work { parts, outlet, due: usize::MAX });
        while !input.is_empty() {
            let (at, room) = self.inlet(0);
            let bytes = input.take(room / format.group_samples() * format.group_bytes());
            let values = self.decoder.process_raw(bytes, (&mut work.parts.state[at..]).into())?;
            self.admit(work, values);
        }
        self.drain_all(work);
        Ok(())
    }

    /// A buffer has room for what is due. A new stream follows.
    pub(super) fn finish(&mut self, parts: Parts, outlet: Outlet) -> Result<usize, Error> {
        let (written, (at, _)) = (self.finish_len(0), self.inlet(0));
        let work = &mut Work { parts, outlet, due: written };
        let values = self.decoder.finish(&mut work.parts.state[at..])?;
        self.admit(work, values);
        self.drain_all(work);
        // Silence pushes out the rest. Going far up, a little of it goes a long way.
        while work.due > 0 {
            let count =
                self.plan.rate().inverse().outputs_for(work.due as u64).min(TILE as u64) as usize;
            work.parts.state[at..][..count * self.channels].fill(0.0);
            self.mix_and_filter(work, count);
            self.drain_all(work);
        }
        let dropped_bytes = self.decoder.dropped_bytes();
        self.start_at(0, &mut work.parts);
        Ok(dropped_bytes)
    }

    pub(super) fn banks(&self) -> &[Bank] {
        &self.banks[..self.plan.steps().len()]
    }

    fn input_channels(&self) -> usize {
        self.decoder.layout().format().values_per_sample()
    }

    /// How many of the first `outputs` alignment leaves.
    fn kept(&self, outputs: u64) -> u64 {
        outputs.saturating_sub(self.plan.lag - self.plan.output_delay())
    }

    /// The outputs of the whole stream, after `more` input samples.
    fn total_after(&self, more: u64) -> u64 {
        let outputs = self.banks().iter().fold(more, |inputs, bank| bank.outputs_from(inputs));
        self.kept(outputs.saturating_add(self.outputs))
    }

    /// Where the input of step `at`, or the output after the last, goes, and how many samples fit.
    fn inlet(&self, at: usize) -> (usize, usize) {
        self.banks().get(at).map_or((self.tile, TILE), |bank| (bank.end(), bank.room()))
    }

    /// Corrects `values` that were decoded at the first inlet, and runs them through the first step.
    fn admit(&mut self, work: &mut Work, values: usize) {
        let count = values / self.input_channels();
        let samples = &mut work.parts.state[self.inlet(0).0..][..count * self.channels];
        let offset = self.plan.settings().dc_offset;
        if offset.re != 0.0 || offset.im != 0.0 {
            let pair = [offset.re, if self.input_channels() == 2 { offset.im } else { offset.re }];
            let (pairs, odd) = samples[..values].as_chunks_mut::<2>();
            pairs.iter_mut().for_each(|[i, q]| (*i, *q) = (*i - pair[0], *q - pair[1]));
            odd.iter_mut().for_each(|value| *value -= offset.re);
        }
        if values < samples.len() {
            for at in (0..count).rev() {
                (samples[2 * at], samples[2 * at + 1]) = (samples[at], 0.0);
            }
        }
        if let Some(notch) = &mut self.notch {
            notch.run(self.backend, samples);
        }
        self.tracker.run(self.backend, work.parts.track, self.inputs, samples.as_chunks_mut().0);
        self.mix_and_filter(work, count);
    }

    /// Runs `count` samples at the first inlet through the first step.
    fn mix_and_filter(&mut self, work: &mut Work, count: usize) {
        let samples = &mut work.parts.state[self.inlet(0).0..][..count * self.channels];
        self.mixers[0].mix_in_place(self.backend, samples);
        self.inputs = self.inputs.wrapping_add(count as u64);
        self.pass_to(work, 0, count);
        self.drain(work, 0);
    }

    /// Hands over `count` samples that were written at inlet `at`.
    fn pass_to(&mut self, work: &mut Work, at: usize, count: usize) {
        if at < self.plan.steps().len() {
            return self.banks[at].accept(count);
        }
        let before = self.kept(self.outputs);
        self.outputs = self.outputs.saturating_add(count as u64);
        let dropped = count - (self.kept(self.outputs) - before) as usize;
        let kept = (count - dropped).min(work.due);
        let samples =
            &mut work.parts.state[self.tile + dropped * self.channels..][..kept * self.channels];
        work.due -= kept;
        if self.gain != 1.0 {
            samples.iter_mut().for_each(|value| *value *= self.gain);
        }
        let mixer = (self.channels == 2).then_some(&mut self.mixers[1]);
        match (&mut work.outlet, mixer) {
            (Outlet::Buffer(output), None) => output.append(&*samples),
            (Outlet::Pieces(consume), None) => consume(samples),
            (Outlet::Buffer(output), Some(mixer)) => {
                mixer.skip(dropped);
                mixer.mix_on(self.backend, (&*samples).into(), output.take(samples.len()));
            }
            (Outlet::Pieces(consume), Some(mixer)) => {
                mixer.skip(dropped);
                mixer.mix_in_place(self.backend, samples);
                consume(samples);
            }
        }
    }

    /// Empties step `at`'s line.
    fn drain(&mut self, work: &mut Work, at: usize) {
        while at < self.plan.steps().len() && !self.banks[at].is_drained() {
            let (to, room) = self.inlet(at + 1);
            let count =
                self.banks[at].run(self.backend, (work.parts.tables, work.parts.state), to, room);
            self.pass_to(work, at + 1, count);
            // Outputs that are split between two runs would make two short ends.
            if !self.banks[at].is_drained() || self.inlet(at + 1).1 <= count {
                self.drain(work, at + 1);
            }
        }
    }

    fn drain_all(&mut self, work: &mut Work) {
        (0..self.plan.steps().len()).for_each(|at| self.drain(work, at));
    }
}
