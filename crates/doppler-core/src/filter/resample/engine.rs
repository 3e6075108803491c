//! A running chain, from bytes to floats.
//!
//! ```text
//! bytes -> decoder -> line -> filter -> line -> filter -> tile -> output
//!                      ^ the mixer, going down              ^ the gain, then the mixer going up
//! ```
//!
//! A filter runs when its line is full, so even the slowest has a long stretch to work on, and once
//! more as a call ends, so that nothing is held back.

use super::Plan;
use super::search::MAX_STEPS;
use crate::buffer::{Dst, Src};
use crate::filter::Mixer;
use crate::filter::polyphase::bank::{self, Bank, TILE};
use crate::wire::{Decoder, Layout, Tail};
use crate::{Backend, Error};

#[derive(Debug, Clone)]
pub(super) struct Engine {
    pub plan: Plan,
    pub backend: Backend,
    /// The floats of a sample, from the first line on.
    pub channels: usize,
    pub mixer: Mixer,
    decoder: Decoder,
    banks: [Bank; MAX_STEPS],
    /// Where the last filter's outputs go.
    tile: usize,
    gain: f32,
    /// The samples so far, with the outputs that alignment drops.
    inputs: u64,
    outputs: u64,
}

/// The storage, and where outputs go.
struct Work<'a, 'b> {
    floats: &'a mut [f32],
    output: Dst<'b, f32>,
}

impl Engine {
    /// It is not ready until [`lay_out`](Self::lay_out) has run, which keeps copies off the stack.
    #[inline(always)]
    pub(super) fn new(plan: &Plan, layout: Layout, channels: usize) -> Self {
        Self {
            plan: plan.clone(),
            backend: Backend::AUTO,
            channels,
            mixer: Mixer::IDLE,
            decoder: Decoder::new(layout),
            banks: [Bank::UNUSED; MAX_STEPS],
            tile: 0,
            gain: libm::pow(10.0, plan.settings().gain_db / 20.0) as f32,
            inputs: 0,
            outputs: 0,
        }
    }

    pub(super) fn lay_out(&mut self, floats: &mut [f32]) -> Result<(), Error> {
        self.retune(self.plan.settings().shift)?;
        self.tile = bank::first_place(floats, self.plan.storage_len())?;
        for (bank, step) in self.banks.iter_mut().zip(self.plan.steps()) {
            let tap = |at| step.tap(at);
            *bank = Bank::new(
                step.shape(),
                self.channels,
                step.first_tick,
                tap,
                floats,
                &mut self.tile,
            );
        }
        self.start_at(0, floats);
        Ok(())
    }

    pub(super) fn retune(&mut self, shift: f64) -> Result<(), Error> {
        if shift != 0.0 && self.channels == 1 {
            return Err(Error::Incompatible("a shift gives complex output"));
        }
        self.mixer.retune(self.plan.settings().cycles_per_sample(shift)?)
    }

    pub(super) fn set_backend(&mut self, backend: Backend) {
        (self.backend, self.decoder) = (backend, self.decoder.clone().with_backend(backend));
    }

    /// Returns the index of the next output.
    pub(super) fn start_at(&mut self, index: u64, floats: &mut [f32]) -> u64 {
        self.decoder.reset();
        let banks = self.banks[..self.plan.steps().len()].iter_mut();
        self.inputs = index;
        self.outputs = banks.fold(index, |inputs, bank| bank.start_at(inputs, floats));
        // Either way, the phase is 0 at the time of the first input.
        let is_up = self.plan.is_up();
        self.mixer.start_at(if is_up { self.outputs.wrapping_sub(self.plan.lag) } else { index });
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
        let total = if self.plan.settings().is_aligned {
            let (rate, inputs) = (self.plan.rate(), u128::from(self.inputs) + u128::from(to_end));
            (inputs * u128::from(rate.outputs())).div_ceil(rate.inputs().into()) as u64
        } else {
            self.total_after(to_end)
        };
        total.saturating_sub(self.total_after(before_end)) as usize
    }

    /// `output` has room for exactly what is due.
    pub(super) fn process(
        &mut self,
        floats: &mut [f32],
        mut input: Src<u8>,
        output: Dst<f32>,
    ) -> Result<(), Error> {
        let (format, work) = (self.decoder.layout().format(), &mut Work { floats, output });
        while !input.is_empty() {
            let (at, room) = self.inlet(0);
            let bytes = input.take(room / format.group_samples() * format.group_bytes());
            let values = self.decoder.decode_raw(bytes, (&mut work.floats[at..]).into())?;
            self.admit(work, values);
        }
        self.drain_all(work);
        Ok(())
    }

    /// `output` has room for exactly what is due. A new stream follows.
    pub(super) fn finish(&mut self, floats: &mut [f32], output: Dst<f32>) -> Result<Tail, Error> {
        let (work, (at, _)) = (&mut Work { floats, output }, self.inlet(0));
        let tail = self.decoder.finish(&mut work.floats[at..])?;
        self.admit(work, tail.written);
        self.drain_all(work);
        // Silence pushes out the rest. Going far up, a little of it goes a long way.
        let rate = self.plan.rate();
        while !work.output.is_empty() {
            let wanted = (work.output.len() / self.channels) as u64;
            let count = (wanted * rate.inputs()).div_ceil(rate.outputs()).min(TILE as u64) as usize;
            work.floats[at..][..count * self.channels].fill(0.0);
            self.admit(work, count * self.input_channels());
            self.drain_all(work);
        }
        self.start_at(0, work.floats);
        Ok(tail)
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
        let banks = self.banks[..self.plan.steps().len()].iter();
        self.kept(
            banks.fold(more, |inputs, bank| bank.outputs_from(inputs)).saturating_add(self.outputs),
        )
    }

    /// Where the input of step `at`, or the output after the last, goes, and how many samples fit.
    fn inlet(&self, at: usize) -> (usize, usize) {
        let bank = self.banks[..self.plan.steps().len()].get(at);
        bank.map_or((self.tile, TILE), |bank| (bank.end(), bank.room()))
    }

    /// Runs `values` that were decoded at the first inlet through the first step.
    fn admit(&mut self, work: &mut Work, values: usize) {
        let count = values / self.input_channels();
        let samples = &mut work.floats[self.inlet(0).0..][..count * self.channels];
        if values < samples.len() {
            for at in (0..count).rev() {
                (samples[2 * at], samples[2 * at + 1]) = (samples[at], 0.0);
            }
        }
        if !self.plan.is_up() {
            self.mixer.mix_in_place(self.backend, samples);
        }
        self.inputs = self.inputs.wrapping_add(count as u64);
        self.pass_to(work, 0, count);
        self.drain(work, 0);
    }

    /// Hands over `count` samples that were written at inlet `at`.
    fn pass_to(&mut self, work: &mut Work, at: usize, count: usize) {
        if at < self.plan.steps().len() {
            return self.banks[at].accept(count);
        }
        let samples = &mut work.floats[self.tile..][..count * self.channels];
        if self.gain != 1.0 {
            samples.iter_mut().for_each(|value| *value *= self.gain);
        }
        let before = self.kept(self.outputs);
        self.outputs = self.outputs.saturating_add(count as u64);
        let dropped = count - (self.kept(self.outputs) - before) as usize;
        let kept = Src::from(&samples[dropped * self.channels..]).take(work.output.len());
        if self.plan.is_up() {
            self.mixer.skip(dropped);
            self.mixer.mix_on(self.backend, kept, work.output.take(kept.len()));
        } else {
            work.output.append(kept);
        }
    }

    /// Empties step `at`'s line.
    fn drain(&mut self, work: &mut Work, at: usize) {
        while at < self.plan.steps().len() && !self.banks[at].is_drained() {
            let (to, room) = self.inlet(at + 1);
            let count = self.banks[at].run(self.backend, work.floats, to, room);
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
