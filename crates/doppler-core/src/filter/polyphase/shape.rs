//! Which kernel runs a polyphase filter, and the table that it wants.

use super::kernels::SLACK;
use crate::filter::f32x8::LANES;

/// The new samples that a line holds, unless its history is longer.
pub(in crate::filter) const TILE: usize = 2048;
/// The floats in a cache line.
pub(in crate::filter) const ALIGN: usize = 16;
/// The largest ratio whose outputs are made a whole input at a time.
const MAX_INTERPOLATE: u64 = 256;

/// The [kernels](super::kernels).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::filter) enum Form {
    Dots,
    Interpolate,
    HalfBand,
    Mirrored,
    Fractional,
}

/// A filter that gives `up` outputs for `down` inputs.
#[derive(Debug, Clone, Copy)]
pub(in crate::filter) struct Shape {
    pub up: u64,
    pub down: u64,
    pub taps: usize,
    /// The taps for each input sample. It is `up`, unless outputs fall between the taps.
    pub rows: u32,
    /// Whether the taps mirror about the middle one, and at a ratio of 2 are a half-band's.
    is_mirrored: bool,
}

impl Shape {
    pub(in crate::filter) const fn new(up: u32, down: u32, taps: usize, is_mirrored: bool) -> Self {
        let (rows, up, down) = (up, up as u64, down as u64);
        Self { up, down, taps, rows, is_mirrored: is_mirrored && up + down <= 3 }
    }

    /// A filter that interpolates between `rows` phases, which are a power of two and fewer than `up`.
    pub(in crate::filter) const fn fractional(up: u64, down: u64, taps: usize, rows: u32) -> Self {
        Self { up, down, taps, rows, is_mirrored: false }
    }

    pub(in crate::filter) const fn form(&self, channels: usize) -> Form {
        if self.rows as u64 != self.up {
            Form::Fractional
        } else if self.is_mirrored {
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
        let window = self.taps.div_ceil(self.rows as usize);
        match self.form(channels) {
            Form::Dots => window.next_multiple_of(LANES / channels),
            // The taps lie in its middle, with a zero at each end.
            Form::Fractional => {
                (self.taps + 1).div_ceil(self.rows as usize).next_multiple_of(LANES)
            }
            _ => window,
        }
    }

    /// The delay of a filter with an odd number of symmetric taps, in `up`ths of an input sample.
    pub(in crate::filter) const fn delay_ticks(&self) -> u128 {
        match self.form(1) {
            Form::Fractional => (self.window(1) / 2) as u128 * self.up as u128,
            _ => (self.taps / 2) as u128,
        }
    }

    /// The floats that the taps take, as the kernel wants them.
    pub(in crate::filter) const fn table_len(&self, channels: usize) -> usize {
        let row = self.rows as usize * channels;
        match self.form(channels) {
            Form::Dots => self.window(channels).saturating_mul(row),
            Form::Interpolate => self.window(channels).saturating_mul(row.next_multiple_of(LANES)),
            Form::HalfBand => self.taps.div_ceil(4),
            Form::Mirrored => self.taps.div_ceil(2),
            Form::Fractional => 2 * self.window(channels) * self.rows as usize,
        }
    }

    /// Writes the table at the front of `tables`, and returns the rest from the next cache line on.
    pub(in crate::filter) fn fill_table<'a>(
        &self,
        channels: usize,
        tap: &dyn Fn(usize) -> f64,
        tables: &'a mut [f32],
    ) -> &'a mut [f32] {
        let (rows, window, form) = (self.rows as usize, self.window(channels), self.form(channels));
        let first = if form == Form::Fractional { window / 2 * rows - self.taps / 2 } else { 0 };
        let scaled = |at: usize| match at.wrapping_sub(first) {
            at if at < self.taps => (tap(at) * rows as f64) as f32,
            _ => 0.0,
        };
        let weight = |row: usize, at: usize| scaled(row + (window - 1 - at) * rows);
        let copies = if matches!(form, Form::Dots | Form::Interpolate) { channels } else { 1 };
        let (table, rest) = tables.split_at_mut(self.table_len(channels).next_multiple_of(ALIGN));
        for (at, entry) in table[..self.table_len(channels)].chunks_mut(copies).enumerate() {
            entry.fill(match form {
                Form::Dots => weight(at / window, at % window),
                Form::HalfBand => scaled(2 * at),
                Form::Mirrored => scaled(at),
                Form::Interpolate => {
                    let phases = LANES / channels;
                    let first = (at / phases / window * phases).min(rows - phases);
                    weight(first + at % phases, at / phases % window)
                }
                Form::Fractional => {
                    let (row, pair, lane) =
                        (at / (2 * window), at % (2 * window) / (2 * LANES), at % LANES);
                    let within = if channels == 2 { lane / 2 + lane % 2 * LANES / 2 } else { lane };
                    let weight = |row: usize| weight(row, pair * LANES + within);
                    if (at / LANES).is_multiple_of(2) {
                        weight(row)
                    } else {
                        weight(row + 1) - weight(row)
                    }
                }
            });
        }
        rest
    }

    /// The floats of the scratch, the history and the rest of the line.
    pub(super) fn state_parts(&self, channels: usize) -> [usize; 3] {
        let (history, fresh) = (self.window(channels) - 1, capacity(self.window(channels)));
        let scratch = if self.form(channels) == Form::HalfBand {
            (history + fresh + 2) * channels + 4 * SLACK
        } else {
            0
        };
        [scratch, history * channels, fresh * channels + SLACK]
            .map(|len| len.next_multiple_of(ALIGN))
    }
}

/// The new samples that the line of a filter with this window holds.
pub(super) fn capacity(window: usize) -> usize {
    TILE.max(window)
}

/// The floats of these filters' tables.
pub(in crate::filter) fn table_len(
    shapes: impl IntoIterator<Item = Shape>,
    channels: usize,
) -> usize {
    let lens = shapes.into_iter().map(|shape| shape.table_len(channels).next_multiple_of(ALIGN));
    lens.fold(0, usize::saturating_add)
}

/// The floats of their state, with a tile for the last one's outputs.
pub(in crate::filter) fn state_len(
    shapes: impl IntoIterator<Item = Shape>,
    channels: usize,
) -> usize {
    let parts = shapes.into_iter().flat_map(|shape| shape.state_parts(channels));
    parts.fold(TILE * channels + SLACK, usize::saturating_add)
}
