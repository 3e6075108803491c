//! A polyphase filter's place in its storage, and its clock.
//!
//! ```text
//! tables   | taps | the next filter's ...
//! state    | margin | history, new samples, room | margin | the next filter's ...
//!                   '--------- the line ---------'
//! ```
//!
//! Whatever comes before a filter writes straight into its line, so a chain copies nothing but the
//! history, when the line is full. A sample's place in the line and its index in the stream agree
//! modulo 16, which aligns the loads. Only offsets are kept, so the storage may move.

use super::band::Band;
use super::fractional::{Fractional, Time};
use super::product::{Multiply, Product, Repair};
pub(in crate::filter) use super::shape::ALIGN;
use super::shape::{Line, Shape, mul_div};
use crate::filter::floats::{FloatTask, WIDEST};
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
        let start = floats.as_ptr().addr().wrapping_neg() / size_of::<f32>() % ALIGN;
        Ok(Self { start, table_len })
    }

    /// The tables and the state.
    pub(in crate::filter) fn apply(self, floats: &mut [f32]) -> (&mut [f32], &mut [f32]) {
        floats[self.start..].split_at_mut(self.table_len)
    }

    pub(in crate::filter) fn view(self, floats: &[f32]) -> (&[f32], &[f32]) {
        floats[self.start..].split_at(self.table_len)
    }
}

/// Where the next filter's table and state go.
#[derive(Clone, Copy, Default)]
pub(in crate::filter) struct Places {
    pub table: usize,
    pub state: usize,
}

#[derive(Debug, Clone, Copy)]
enum Kernel {
    Banded(Band),
    /// With the time from one output to the next.
    Fractional(Time),
    Unused,
}

#[derive(Debug, Clone, Copy)]
pub(in crate::filter) struct Bank {
    pub shape: Shape,
    kernel: Kernel,
    line: Line,
    channels: usize,
    window: usize,
    /// Where its table and its state start.
    table: usize,
    state: usize,
    /// The samples in the line.
    filled: usize,
    /// The next output is due `phase` ticks after the line's sample `newest`, which may be yet to come.
    newest: usize,
    phase: u64,
    /// That output's place in its period.
    place: usize,
}

impl Bank {
    pub(in crate::filter) const UNUSED: Self = Self {
        shape: Shape::new(1, 1, 1),
        kernel: Kernel::Unused,
        line: Line { margin: 0, capacity: 0, group: 1 },
        channels: 1,
        window: 1,
        table: 0,
        state: 0,
        filled: 0,
        newest: 0,
        phase: 0,
        place: 0,
    };

    /// Lays a filter out at `places`, and moves them past it. It must then be [started](Self::start_at).
    pub(in crate::filter) fn new(shape: Shape, channels: usize, places: &mut Places) -> Self {
        let Places { table, state } = *places;
        places.table += shape.table_len(channels);
        places.state += shape.state_len(channels);
        let fractional = || Kernel::Fractional(Time::new(shape.down, shape.up));
        let kernel = shape.band(channels).map_or_else(fractional, Kernel::Banded);
        let (line, window) = (shape.line(channels), shape.window());
        Self { shape, kernel, line, channels, window, table, state, ..Self::UNUSED }
    }

    /// Where in the state the line's sample `at` lies.
    const fn offset(&self, at: usize) -> usize {
        self.state + (self.line.margin + at) * self.channels
    }

    /// Where the next input goes.
    pub(in crate::filter) const fn end(&self) -> usize {
        self.offset(self.filled)
    }

    /// Where the inputs lie that later outputs depend on, once none is due.
    pub(in crate::filter) const fn history(&self) -> Range<usize> {
        self.offset(self.filled + 1 - self.window)..self.end()
    }

    /// The inputs that fit.
    pub(in crate::filter) const fn room(&self) -> usize {
        self.line.capacity - self.filled
    }

    /// The most inputs that fit and leave few over after whole groups of outputs.
    pub(in crate::filter) fn tidy_room(&self) -> usize {
        let outputs = self.in_whole_groups(self.outputs_from(self.room() as u64) as usize);
        let Some(last) = outputs.checked_sub(1) else { return self.room() };
        let last = self.newest
            + mul_div(last as u64, self.shape.down, self.phase, self.shape.up).0 as usize;
        (last + 1).max(self.filled + 1).next_multiple_of(ALIGN).min(self.line.capacity)
            - self.filled
    }

    /// Counts inputs that were written at [`end`](Self::end).
    pub(in crate::filter) const fn accept(&mut self, count: usize) {
        self.filled += count;
    }

    /// The outputs that will be due after `more` inputs.
    pub(in crate::filter) fn outputs_from(&self, more: u64) -> u64 {
        let Shape { up, down, .. } = self.shape;
        match more.saturating_add(self.filled as u64).checked_sub(self.newest as u64 + 1) {
            Some(later) => mul_div(later, up, up - 1 - self.phase, down).0.saturating_add(1),
            None => 0,
        }
    }

    /// The most of the next `count` outputs that end a group, which may be none.
    pub(in crate::filter) const fn in_whole_groups(&self, count: usize) -> usize {
        count
            .saturating_sub((self.place + count) % self.line.group * (self.line.group > 1) as usize)
    }

    /// Carries on as after `inputs` of silence, and returns how many outputs those gave.
    pub(in crate::filter) fn start_at(&mut self, inputs: u64, state: &mut [f32]) -> u64 {
        let (Shape { up, down, first_tick, .. }, outputs) =
            (self.shape, self.shape.outputs_from(inputs));
        let ahead = first_tick
            .wrapping_add(outputs.wrapping_mul(down))
            .wrapping_sub(inputs.wrapping_mul(up));
        self.filled = self.window.next_multiple_of(ALIGN) + (inputs % ALIGN as u64) as usize;
        self.newest = self.filled + (ahead / self.shape.up) as usize;
        self.phase = ahead % self.shape.up;
        if let Kernel::Banded(band) = &self.kernel {
            self.place = (outputs % band.period_outputs as u64) as usize;
        }
        state[self.history()].fill(0.0);
        outputs
    }

    /// Moves what is still needed to the front of the line.
    pub(in crate::filter) fn make_room(&mut self, state: &mut [f32]) {
        let dropped = (self.newest.min(self.filled) + 1 - self.window) / ALIGN * ALIGN;
        state.copy_within(self.offset(dropped)..self.end(), self.offset(0));
        (self.filled, self.newest) = (self.filled - dropped, self.newest - dropped);
    }

    /// Writes `count` outputs that are due at `to`, which lies after this filter's state. It may spoil
    /// [`WIDEST`] floats after them.
    pub(in crate::filter) fn run(
        &mut self,
        backend: Backend,
        (tables, state): (&[f32], &mut [f32]),
        to: usize,
        count: usize,
    ) {
        let (own, output) = state.split_at_mut(to - WIDEST);
        let (table, line) = (&tables[self.table..], &own[self.state..]);
        match self.channels {
            1 => self.compute::<1>(backend, table, line, output, count),
            _ => self.compute::<2>(backend, table, line, output, count),
        }
        let (inputs, phase) = mul_div(count as u64, self.shape.down, self.phase, self.shape.up);
        (self.newest, self.phase) = (self.newest + inputs as usize, phase);
        if let Kernel::Banded(band) = &self.kernel {
            self.place = (self.place + count) % band.period_outputs;
        }
    }

    #[inline(always)]
    fn compute<const C: usize>(
        &self,
        backend: Backend,
        table: &[f32],
        line: &[f32],
        output: &mut [f32],
        count: usize,
    ) {
        let (oldest, window) = (self.line.margin + self.newest + 1 - self.window, self.window);
        match &self.kernel {
            Kernel::Banded(band) => {
                // The first column may start before the first output, over samples of the next line.
                let earlier: [f32; WIDEST] = *output.first_chunk().expect("there is a margin");
                let due = self.place..self.place + count;
                let product = &mut Product::<C> { band, table, line, oldest, due, output };
                let has_nan = match band.is_steep {
                    true => Multiply::<C, true>(product).run_on(backend),
                    false => Multiply::<C, false>(product).run_on(backend),
                };
                if has_nan {
                    Repair(product).run_on(backend);
                }
                output[..WIDEST].copy_from_slice(&earlier);
            }
            &Kernel::Fractional(period) => {
                let Shape { up, rows, .. } = self.shape;
                let (table, time) =
                    (&table[..2 * window * rows as usize], Time::new(self.phase, up));
                let (line, output) = (&line[oldest * C..], &mut output[WIDEST..]);
                Fractional::<C> { table, rows, window, up, time, period, line, count, output }
                    .run_on(backend);
            }
            Kernel::Unused => {}
        }
    }
}
