//! A polyphase filter's place in its storage, and its clock.
//!
//! ```text
//! tables    | taps | the next filter's ...
//! state     | scratch | history | new samples ...   room | slack | the next filter's ...
//!                     '------------- the line -----------'
//! ```
//!
//! Whatever comes before a filter writes straight into its line, so a chain copies nothing. Only
//! offsets are kept, so the storage may move.

use super::fractional::{Fractional, GROUP};
use super::kernels::{Dots, HalfBand, Interpolate, Mirrored};
pub(in crate::filter) use super::shape::ALIGN;
use super::shape::{self, Form, Shape};
use crate::filter::f32x8::FloatTask;
use crate::{Backend, Error};
use core::ops::Range;

/// Where the tables lie in a run of floats. The state follows them.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cut {
    start: usize,
    table_len: usize,
}

impl Cut {
    /// Clears the `needed` floats, which allow [`ALIGN`] for starting on a cache line.
    pub(in crate::filter) fn new(
        floats: &mut [f32],
        table_len: usize,
        needed: usize,
    ) -> Result<Self, Error> {
        let available = floats.len();
        floats.get_mut(..needed).ok_or(Error::StorageTooShort { needed, available })?.fill(0.0);
        Ok(Self {
            start: floats.as_ptr().addr().wrapping_neg() / size_of::<f32>() % ALIGN,
            table_len,
        })
    }

    pub(in crate::filter) fn view(self, floats: &[f32]) -> (&[f32], &[f32]) {
        floats[self.start..].split_at(self.table_len)
    }

    /// The tables and the state.
    pub(in crate::filter) fn apply(self, floats: &mut [f32]) -> (&mut [f32], &mut [f32]) {
        floats[self.start..].split_at_mut(self.table_len)
    }
}

/// Where the next filter's table and state go.
#[derive(Clone, Copy, Default)]
pub(in crate::filter) struct Places {
    table: usize,
    pub state: usize,
}

#[derive(Debug, Clone, Copy)]
pub(in crate::filter) struct Bank {
    pub shape: Shape,
    channels: usize,
    /// What `shape` gives for these channels, kept since it takes divisions.
    form: Form,
    window: usize,
    table: usize,
    scratch: usize,
    /// Where the history starts, and where it ends and the new samples start.
    line: usize,
    fresh: usize,
    filled: usize,
    /// The next output is due `phase` ticks after the new sample `passed`. An input lasts `up` ticks.
    passed: u64,
    phase: u64,
}

impl Bank {
    pub(in crate::filter) const UNUSED: Self = {
        let shape = Shape::new(1, 1, 1, false);
        Self {
            shape,
            channels: 1,
            form: Form::Dots,
            window: 1,
            table: 0,
            scratch: 0,
            line: 0,
            fresh: 0,
            filled: 0,
            passed: 0,
            phase: 0,
        }
    };

    /// Lays a filter out at `places`, and moves them past it.
    pub(in crate::filter) fn new(shape: Shape, channels: usize, places: &mut Places) -> Self {
        let ([scratch_len, history_len, rest], Places { table, state: scratch }) =
            (shape.state_parts(channels), *places);
        let fresh = scratch + scratch_len + history_len;
        let (form, window) = (shape.form(channels), shape.window(channels));
        let line = fresh - (window - 1) * channels;
        (places.table, places.state) =
            (table + shape.table_len(channels).next_multiple_of(ALIGN), fresh + rest);
        Self { shape, channels, form, window, table, scratch, line, fresh, ..Self::UNUSED }
    }

    /// Where the next input goes.
    pub(in crate::filter) const fn end(&self) -> usize {
        self.fresh + self.filled * self.channels
    }

    /// Where the past inputs lie, once it is drained.
    pub(in crate::filter) const fn history(&self) -> Range<usize> {
        self.line..self.fresh
    }

    /// The inputs that fit.
    pub(in crate::filter) fn room(&self) -> usize {
        shape::capacity(self.window) - self.filled
    }

    /// Counts inputs that were written at [`end`](Self::end).
    pub(in crate::filter) const fn accept(&mut self, count: usize) {
        self.filled += count;
    }

    pub(in crate::filter) const fn is_drained(&self) -> bool {
        self.filled == 0
    }

    /// The outputs that will be due after `more` inputs.
    pub(in crate::filter) fn outputs_from(&self, more: u64) -> u64 {
        let inputs = more.saturating_add(self.filled as u64).saturating_sub(self.passed);
        let ticks =
            (u128::from(inputs) * u128::from(self.shape.up)).saturating_sub(self.phase.into());
        ticks.div_ceil(self.shape.down.into()).try_into().unwrap_or(u64::MAX)
    }

    /// Carries on as after `inputs` of silence, and returns how many outputs those gave. Output 0 is
    /// due at `first_tick`.
    pub(in crate::filter) fn start_at(
        &mut self,
        inputs: u64,
        first_tick: u64,
        state: &mut [f32],
    ) -> u64 {
        state[self.history()].fill(0.0);
        let (first, down) = (u128::from(first_tick), u128::from(self.shape.down));
        let ticks = u128::from(inputs) * u128::from(self.shape.up);
        let outputs = ticks.saturating_sub(first).div_ceil(down);
        (self.filled, self.passed, self.phase) = (0, 0, 0);
        self.advance(first + outputs * down - ticks);
        outputs as u64
    }

    fn advance(&mut self, ticks: u128) {
        let (ticks, up) = (ticks + u128::from(self.phase), u128::from(self.shape.up));
        let inputs = ticks / up;
        (self.passed, self.phase) = (self.passed + inputs as u64, (ticks - inputs * up) as u64);
    }

    /// Writes up to `room` outputs at `to`, which lies after this filter, and returns their number.
    /// It may spoil the slack after them. With a tile of room, 0 means that it is drained.
    pub(in crate::filter) fn run(
        &mut self,
        backend: Backend,
        (tables, state): (&[f32], &mut [f32]),
        to: usize,
        room: usize,
    ) -> usize {
        let due = self.outputs_from(0);
        let count = match self.form {
            _ if due <= room as u64 => due as usize,
            Form::Dots | Form::Fractional => room,
            _ => room - room % self.shape.up as usize,
        };
        let (own, output) = state.split_at_mut(to);
        if count > 0 && self.channels == 2 {
            self.compute::<2>(backend, tables, own, output, count);
        } else if count > 0 {
            self.compute::<1>(backend, tables, own, output, count);
        }
        self.advance(count as u128 * u128::from(self.shape.down));
        if count as u64 == due {
            own.copy_within(self.line + self.filled * self.channels..self.end(), self.line);
            (self.passed, self.filled) = (self.passed - self.filled as u64, 0);
        }
        count
    }

    fn compute<const C: usize>(
        &self,
        backend: Backend,
        tables: &[f32],
        own: &mut [f32],
        output: &mut [f32],
        count: usize,
    ) {
        let (shape, window) = (self.shape, self.window);
        let (up, down, phase) = (shape.up as usize, shape.down as usize, self.phase);
        let (scratch, line) = own.split_at_mut(self.line);
        let (scratch, line) = (&mut scratch[self.scratch..], &line[self.passed as usize * C..]);
        let table = &tables[self.table..][..shape.table_len(C)];
        match self.form {
            Form::Dots => {
                let (phase, output) = (phase as usize, &mut output.as_chunks_mut().0[..count]);
                Dots::<C> { table, up, down, window, phase, line, output }.run_on(backend);
            }
            Form::Fractional => {
                let groups = output.as_chunks_mut().0.as_chunks_mut().0;
                let (output, ratio) =
                    (&mut groups[..count.div_ceil(GROUP)], [shape.up, shape.down]);
                Fractional::<C> { table, ratio, window, phase, line, output }.run_on(backend);
            }
            Form::Interpolate => {
                let output = &mut output[..count * C];
                Interpolate::<C> { table, up, window, line, output }.run_on(backend);
            }
            Form::Mirrored => Mirrored::<C> { table, count, line, output }.run_on(backend),
            Form::HalfBand => {
                HalfBand::<C> { table, is_up: up == 2, count, line, scratch, output }
                    .run_on(backend);
            }
        }
    }
}
