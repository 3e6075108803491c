//! One channel: the track, the mixers, the filters, the gain and the alignment.
//!
//! ```text
//! front -> line -> filter -> line -> filter -> tile -> output
//!           ^ the track, and the first mixer    ^ the gain, and the second mixer
//! ```
//!
//! A filter runs when it has whole groups of outputs to make, so even the slowest has a long stretch
//! to work on. It runs once more as a call ends, so that nothing is held back.

use super::design::plan::{MAX_STEPS, Plan};
use super::storage::Parts;
use super::track::Tracker;
use crate::blob::require;
use crate::buffer::{Dst, in_place};
use crate::filter::Rate;
use crate::filter::floats::WIDEST;
use crate::filter::mixer::{Oscillator, Table};
use crate::filter::polyphase::bank::{Bank, Places};
use crate::filter::polyphase::shape::{self, TILE};
use crate::{Backend, Error};
use bytemuck::{cast_slice, cast_slice_mut};

/// The floats of the two mixers' tables, with which a lane's state starts.
const MIXER_FLOATS: usize = 2 * size_of::<Table>() / size_of::<f32>();
/// The front writes at least one packed group, which has up to so many samples.
const MOST_GROUP_SAMPLES: usize = 32;

/// The latest input at which a stream can start. Every count then has room to grow, even between two
/// filters, where the rate may be three times the higher one.
pub(super) fn last_start(rate: Rate) -> u64 {
    const LAST: u64 = 1 << 62;
    LAST.min(rate.inverse().outputs_for(LAST))
}

/// Refuses a saved place in a stream that no stream can have reached.
pub(super) fn check_place(rate: Rate, inputs: u64) -> Result<(), Error> {
    require(inputs <= last_start(rate) / 4 * 5, "its stream is longer than any can be")
}

/// The floats of a lane's state.
pub(super) fn state_len(plan: &Plan, channels: usize) -> usize {
    let lines: usize = plan.steps().iter().map(|step| step.shape.state_len(channels)).sum();
    MIXER_FLOATS * (channels - 1) + lines + shape::tile_len(channels)
}

#[derive(Debug, Clone)]
pub(super) struct Lane {
    pub backend: Backend,
    /// The floats of a sample.
    pub channels: usize,
    tracker: Tracker,
    /// Before the filters, and after them.
    pub mixers: [Oscillator; 2],
    banks: [Bank; MAX_STEPS],
    len: usize,
    /// Where the last filter's outputs go.
    tile: usize,
    gain: f32,
    /// The filters' delay, and as much of it as alignment drops, in outputs.
    lag: u64,
    dropped: u64,
    /// The samples so far, with the outputs that alignment drops.
    pub inputs: u64,
    outputs: u64,
}

/// Where outputs go.
pub(super) enum Outlet<'a> {
    Buffer(Dst<'a, f32>),
    Pieces(&'a mut dyn FnMut(&[f32])),
}

/// What one call works with.
pub(super) struct Call<'a, 'b> {
    pub parts: Parts<'a>,
    pub outlet: Outlet<'b>,
    /// The most samples that it has yet to give.
    pub due: usize,
}

impl Lane {
    /// It is not ready until [`lay_out`](Self::lay_out) has run, which keeps copies off the stack.
    #[inline(always)]
    pub(super) const fn new(channels: usize) -> Self {
        Self {
            backend: Backend::AUTO,
            channels,
            tracker: Tracker::IDLE,
            mixers: [Oscillator::IDLE; 2],
            banks: [Bank::UNUSED; MAX_STEPS],
            len: 0,
            tile: 0,
            gain: 1.0,
            lag: 0,
            dropped: 0,
            inputs: 0,
            outputs: 0,
        }
    }

    /// Takes up `plan`. It must then be [started](Self::start_at).
    pub(super) fn lay_out(&mut self, plan: &Plan, parts: &mut Parts) -> Result<(), Error> {
        let mut places = Places { table: 0, state: MIXER_FLOATS * (self.channels - 1) };
        for (bank, step) in self.banks.iter_mut().zip(plan.steps()) {
            *bank = Bank::new(step.shape, self.channels, &mut places);
        }
        (self.len, self.tile) = (plan.steps().len(), places.state + WIDEST);
        (self.lag, self.dropped) = (plan.lag, plan.lag - plan.output_delay());
        self.gain = libm::pow(10.0, plan.settings().gain_db / 20.0) as f32;
        self.tracker = Tracker::new(parts.track, plan.settings().true_input_rate());
        self.retune(plan, plan.tuning.shifts, parts.state)
    }

    /// Sets the shifts before and after the filters.
    pub(super) fn retune(
        &mut self,
        plan: &Plan,
        shifts: [f64; 2],
        state: &mut [f32],
    ) -> Result<(), Error> {
        if self.channels == 1 {
            let error = Error::Incompatible("a shift gives complex output");
            return (shifts == [0.0; 2]).then_some(()).ok_or(error);
        }
        let rates = [plan.settings().true_input_rate(), plan.settings().output_rate];
        for (at, table) in Self::mixer_tables(state).iter_mut().enumerate() {
            self.mixers[at].retune(libm::fmod(shifts[at] / rates[at], 1.0), table);
        }
        Ok(())
    }

    /// The tables of a complex lane's mixers.
    pub(super) fn mixer_tables(state: &mut [f32]) -> &mut [Table] {
        cast_slice_mut(&mut state[..MIXER_FLOATS])
    }

    /// Returns the index of the next output.
    pub(super) fn start_at(&mut self, index: u64, parts: &mut Parts) -> u64 {
        self.tracker.start_at(parts.track, index);
        self.inputs = index;
        let banks = self.banks[..self.len].iter_mut();
        self.outputs = banks.fold(index, |inputs, bank| bank.start_at(inputs, parts.state));
        // For both, the phase is 0 at the time of the first input.
        self.mixers[0].start_at(index);
        self.mixers[1].start_at(self.outputs.wrapping_sub(self.lag));
        self.total_after(0)
    }

    pub(super) fn banks(&self) -> &[Bank] {
        &self.banks[..self.len]
    }

    /// The outputs that the whole stream will have given after `more` input samples.
    pub(super) fn total_after(&self, more: u64) -> u64 {
        let outputs = self.banks().iter().fold(more, |inputs, bank| bank.outputs_from(inputs));
        self.given().max(outputs.saturating_add(self.outputs).saturating_sub(self.dropped))
    }

    /// The outputs that it has given so far.
    pub(super) const fn given(&self) -> u64 {
        self.outputs.saturating_sub(self.dropped)
    }

    /// Makes room for the next of `wanted` inputs. It returns where they go, and how many it is best
    /// to write. There is always room for a packed group.
    pub(super) fn inlet<'a>(
        &mut self,
        wanted: u64,
        state: &'a mut [f32],
    ) -> (&'a mut [f32], usize) {
        let Some(bank) = self.banks[..self.len].first_mut() else {
            return (&mut state[self.tile..], TILE);
        };
        let wanted = wanted.max(MOST_GROUP_SAMPLES as u64);
        if wanted > bank.room() as u64 {
            bank.make_room(state);
        }
        let count = if wanted > bank.room() as u64 { bank.tidy_room() } else { bank.room() };
        (&mut state[bank.end()..], count)
    }

    /// Takes `count` samples that were written at the [inlet](Self::inlet). Unless they are the
    /// call's last, some of their outputs may wait for more.
    pub(super) fn push(&mut self, call: &mut Call, count: usize, is_last: bool) {
        if self.channels == 2 {
            let at = self.banks().first().map_or(self.tile, Bank::end);
            let (tables, rest) = call.parts.state.split_at_mut(MIXER_FLOATS);
            let samples = &mut rest[at - MIXER_FLOATS..][..2 * count];
            self.tracker.run(
                self.backend,
                call.parts.track,
                self.inputs,
                samples.as_chunks_mut().0,
            );
            let (input, output) = in_place(samples);
            self.mixers[0].mix(self.backend, &cast_slice(tables)[0], input, output);
        }
        self.filter(call, count, is_last);
    }

    /// Takes a copy of complex `values` that other lanes share, and holds nothing back. It follows no track.
    #[cfg(feature = "fft")]
    pub(super) fn push_copy(&mut self, call: &mut Call, mut values: &[f32]) {
        while !values.is_empty() {
            let count =
                self.inlet(values.len() as u64 / 2, call.parts.state).1.min(values.len() / 2);
            let at = self.banks().first().map_or(self.tile, Bank::end);
            let (tables, rest) = call.parts.state.split_at_mut(MIXER_FLOATS);
            let (input, room) =
                (values.split_off(..2 * count).unwrap_or_default(), &mut rest[at - MIXER_FLOATS..]);
            self.mixers[0].mix(self.backend, &cast_slice(tables)[0], input.into(), room.into());
            self.filter(call, count, values.is_empty());
        }
    }

    fn filter(&mut self, call: &mut Call, count: usize, is_last: bool) {
        self.inputs = self.inputs.wrapping_add(count as u64);
        self.pass_to(call, 0, count);
        for at in 0..if is_last { self.len } else { self.len.min(1) } {
            self.drain(call, at, is_last);
        }
    }

    /// Hands `count` samples over to filter `at`, or after the last to the outlet.
    fn pass_to(&mut self, call: &mut Call, at: usize, count: usize) {
        if at < self.len {
            return self.banks[at].accept(count);
        }
        let before = self.given();
        self.outputs = self.outputs.saturating_add(count as u64);
        let dropped = count - (self.given() - before) as usize;
        let kept = (count - dropped).min(call.due);
        call.due -= kept;
        let (tables, tile) = call.parts.state.split_at_mut(self.tile);
        let samples = &mut tile[dropped * self.channels..][..kept * self.channels];
        if self.gain != 1.0 {
            samples.iter_mut().for_each(|value| *value *= self.gain);
        }
        let mixer = &mut self.mixers[1];
        mixer.skip(dropped);
        if self.channels == 2 {
            let table = &cast_slice(&tables[..MIXER_FLOATS])[1];
            if let Outlet::Buffer(output) = &mut call.outlet {
                return mixer.mix(
                    self.backend,
                    table,
                    (&*samples).into(),
                    output.take(samples.len()),
                );
            }
            let (input, output) = in_place(samples);
            mixer.mix(self.backend, table, input, output);
        }
        match &mut call.outlet {
            Outlet::Buffer(output) => output.append(&*samples),
            Outlet::Pieces(consume) => consume(samples),
        }
    }

    /// Runs filter `at` for all that is due, or else for whole groups of it.
    fn drain(&mut self, call: &mut Call, at: usize, is_all: bool) {
        let mut due = self.banks[at].outputs_from(0) as usize;
        if !is_all {
            due = self.banks[at].in_whole_groups(due);
        }
        while due > 0 {
            if at + 1 < self.len && self.banks[at + 1].room() < due {
                self.drain(call, at + 1, false);
                self.banks[at + 1].make_room(call.parts.state);
            }
            let next = self.banks().get(at + 1);
            let (to, room) = next.map_or((self.tile, TILE), |next| (next.end(), next.room()));
            let bank = &mut self.banks[at];
            let count = match due <= room {
                true => due,
                false => {
                    Some(bank.in_whole_groups(room)).filter(|&count| count > 0).unwrap_or(room)
                }
            };
            bank.run(self.backend, (call.parts.tables, call.parts.state), to, count);
            self.pass_to(call, at + 1, count);
            due -= count;
        }
    }
}
