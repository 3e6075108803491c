//! A polyphase filter's place in its storage, and its clock.
//!
//! ```text
//! storage   | taps | scratch | history | new samples ...   room | slack | the next filter ...
//!                            '------------- the line -----------'
//! ```
//!
//! Whatever comes before a filter writes straight into its line, so a chain copies nothing. Only
//! offsets are kept, so the storage may move.

use super::kernels::{Dots, HalfBand, Interpolate, Mirrored, SLACK};
use crate::filter::f32x8::{FloatTask, LANES};
use crate::{Backend, Error};

/// The new samples that a line holds, unless its history is longer.
pub(in crate::filter) const TILE: usize = 2048;
/// The floats in a cache line.
const ALIGN: usize = 16;
/// The largest ratio whose outputs are made a whole input at a time.
const MAX_INTERPOLATE: u32 = 256;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::filter) enum Form {
    Dots,
    Interpolate,
    HalfBand,
    Mirrored,
}

#[derive(Debug, Clone, Copy)]
pub(in crate::filter) struct Shape {
    pub up: u32,
    pub down: u32,
    pub taps: usize,
    /// Whether the taps mirror about the middle one, and at a ratio of 2 are a half-band's.
    is_mirrored: bool,
}

impl Shape {
    pub(in crate::filter) const fn new(up: u32, down: u32, taps: usize, is_mirrored: bool) -> Self {
        Self { up, down, taps, is_mirrored: is_mirrored && up + down <= 3 }
    }

    pub(in crate::filter) const fn form(&self, channels: usize) -> Form {
        if self.is_mirrored {
            if self.up == self.down { Form::Mirrored } else { Form::HalfBand }
        } else if self.down == 1
            && self.up <= MAX_INTERPOLATE
            && self.up as usize * channels >= LANES
        {
            Form::Interpolate
        } else {
            Form::Dots
        }
    }

    /// The inputs that one output is computed from.
    pub(in crate::filter) const fn window(&self, channels: usize) -> usize {
        let window = self.taps.div_ceil(self.up as usize);
        match self.form(channels) {
            Form::Dots => window.next_multiple_of(LANES / channels),
            _ => window,
        }
    }

    /// The floats that the taps take, as the kernel wants them.
    pub(in crate::filter) const fn table_len(&self, channels: usize) -> usize {
        let row = self.up as usize * channels;
        match self.form(channels) {
            Form::Dots => self.window(channels).saturating_mul(row),
            Form::Interpolate => self.window(channels).saturating_mul(row.next_multiple_of(LANES)),
            Form::HalfBand => self.taps.div_ceil(4),
            Form::Mirrored => self.taps.div_ceil(2),
        }
    }

    fn capacity(&self, channels: usize) -> usize {
        TILE.max(self.window(channels))
    }

    /// The floats of the table, the scratch, the history and the rest of the line.
    fn parts(&self, channels: usize) -> [usize; 4] {
        let (history, fresh) = (self.window(channels) - 1, self.capacity(channels));
        let scratch = if self.form(channels) == Form::HalfBand {
            (history + fresh + 2) * channels + 4 * SLACK
        } else {
            0
        };
        [self.table_len(channels), scratch, history * channels, fresh * channels + SLACK]
            .map(|len| len.next_multiple_of(ALIGN))
    }
}

/// The floats that these filters need, with a tile for the last one's outputs.
pub(in crate::filter) fn chain_len(
    shapes: impl IntoIterator<Item = Shape>,
    channels: usize,
) -> usize {
    let parts = shapes.into_iter().flat_map(|shape| shape.parts(channels));
    parts.fold(ALIGN + TILE * channels + SLACK, usize::saturating_add)
}

/// Clears the `needed` floats of a chain, and returns where its first filter goes.
pub(in crate::filter) fn first_place(storage: &mut [f32], needed: usize) -> Result<usize, Error> {
    let available = storage.len();
    storage.get_mut(..needed).ok_or(Error::StorageTooShort { needed, available })?.fill(0.0);
    Ok(storage.as_ptr().addr().wrapping_neg() / size_of::<f32>() % ALIGN)
}

#[derive(Debug, Clone, Copy)]
pub(in crate::filter) struct Bank {
    pub shape: Shape,
    channels: usize,
    table: usize,
    scratch: usize,
    /// Where the history ends and the new samples start.
    fresh: usize,
    filled: usize,
    /// When output 0 is due, in ticks of the taps' rate.
    first_tick: u32,
    /// When the next output is due, in ticks from the first new sample.
    tick: u64,
}

impl Bank {
    pub(in crate::filter) const UNUSED: Self = Self {
        shape: Shape::new(1, 1, 1, false),
        channels: 1,
        table: 0,
        scratch: 0,
        fresh: 0,
        filled: 0,
        first_tick: 0,
        tick: 0,
    };

    /// Lays a filter out at `place`, and moves that past it. `first_tick` is below `shape.down`.
    pub(in crate::filter) fn new(
        shape: Shape,
        channels: usize,
        first_tick: u32,
        tap: impl Fn(usize) -> f64,
        storage: &mut [f32],
        place: &mut usize,
    ) -> Self {
        let ([table_len, scratch_len, history_len, rest], table) = (shape.parts(channels), *place);
        let (scratch, fresh) = (table + table_len, table + table_len + scratch_len + history_len);
        *place = fresh + rest;

        let (up, window) = (shape.up as usize, shape.window(channels));
        let scaled = |at: usize| if at < shape.taps { (tap(at) * up as f64) as f32 } else { 0.0 };
        let weight = |phase: usize, at: usize| scaled(phase + (window - 1 - at) * up);
        let entries = &mut storage[table..][..shape.table_len(channels)];
        for (at, entry) in
            entries.chunks_mut(if shape.is_mirrored { 1 } else { channels }).enumerate()
        {
            entry.fill(match shape.form(channels) {
                Form::Dots => weight(at / window, at % window),
                Form::HalfBand => scaled(2 * at),
                Form::Mirrored => scaled(at),
                Form::Interpolate => {
                    let phases = LANES / channels;
                    let first = (at / phases / window * phases).min(up - phases);
                    weight(first + at % phases, at / phases % window)
                }
            });
        }
        Self {
            shape,
            channels,
            table,
            scratch,
            fresh,
            filled: 0,
            first_tick,
            tick: first_tick.into(),
        }
    }

    /// Where the next input goes.
    pub(in crate::filter) const fn end(&self) -> usize {
        self.fresh + self.filled * self.channels
    }

    /// The inputs that fit.
    pub(in crate::filter) fn room(&self) -> usize {
        self.shape.capacity(self.channels) - self.filled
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
        let ticks = more.saturating_add(self.filled as u64).saturating_mul(self.shape.up.into());
        ticks.saturating_sub(self.tick).div_ceil(self.shape.down.into())
    }

    /// Carries on as after `inputs` of silence, and returns how many outputs those gave.
    pub(in crate::filter) fn start_at(&mut self, inputs: u64, storage: &mut [f32]) -> u64 {
        storage[self.line()..self.fresh].fill(0.0);
        let (first, down) = (u128::from(self.first_tick), u128::from(self.shape.down));
        let ticks = u128::from(inputs) * u128::from(self.shape.up);
        let outputs = ticks.saturating_sub(first).div_ceil(down);
        (self.filled, self.tick) = (0, (first + outputs * down - ticks) as u64);
        outputs as u64
    }

    /// Writes up to `room` outputs at `to`, which lies after this filter, and returns their number.
    /// It may spoil the [`SLACK`] after them. With a [`TILE`] of room, 0 means that it is drained.
    pub(in crate::filter) fn run(
        &mut self,
        backend: Backend,
        storage: &mut [f32],
        to: usize,
        room: usize,
    ) -> usize {
        let (Shape { up, down, .. }, due) = (self.shape, self.outputs_from(0));
        let unit = if self.shape.form(self.channels) == Form::Dots { 1 } else { up as usize };
        let count = if due <= room as u64 { due as usize } else { room - room % unit };
        let (own, output) = storage.split_at_mut(to);
        if count > 0 && self.channels == 2 {
            self.compute::<2>(backend, own, output, count);
        } else if count > 0 {
            self.compute::<1>(backend, own, output, count);
        }
        self.tick += count as u64 * u64::from(down);
        if count as u64 == due {
            own.copy_within(self.line() + self.filled * self.channels..self.end(), self.line());
            self.tick -= self.filled as u64 * u64::from(up);
            self.filled = 0;
        }
        count
    }

    const fn line(&self) -> usize {
        self.fresh - (self.shape.window(self.channels) - 1) * self.channels
    }

    fn compute<const C: usize>(
        &self,
        backend: Backend,
        own: &mut [f32],
        output: &mut [f32],
        count: usize,
    ) {
        let (up, down, window) =
            (self.shape.up as usize, self.shape.down as usize, self.shape.window(C));
        let (passed, phase) = ((self.tick / up as u64) as usize, (self.tick % up as u64) as usize);
        let (before, line) = own.split_at_mut(self.line());
        let (table, scratch) = before.split_at_mut(self.scratch);
        let (table, line) = (&table[self.table..][..self.shape.table_len(C)], &line[passed * C..]);
        match self.shape.form(C) {
            Form::Dots => {
                let output = &mut output.as_chunks_mut().0[..count];
                Dots::<C> { table, up, down, window, phase, line, output }.run_on(backend);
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
