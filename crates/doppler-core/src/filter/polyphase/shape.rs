//! Which kernel runs a polyphase filter, and the table and the line that it needs.

use super::band::{self, Band, PERIODS};
use super::fractional;
use crate::filter::floats::WIDEST;

/// The new samples that a line holds, unless its history or its periods are long.
pub(in crate::filter) const TILE: usize = 2048;
/// The floats in a cache line.
pub(in crate::filter) const ALIGN: usize = 16;
/// A line waits for its periods to make a whole group, if that takes no more inputs than this.
const MOST_GROUP_INPUTS: usize = 8192;
/// The floats of a tile for the last filter's outputs, with those on each side that it may spoil.
pub(in crate::filter) const fn tile_len(channels: usize) -> usize {
    TILE * channels + 2 * WIDEST
}

/// `(a b + c) / divisor`, saturated, and the remainder.
#[inline]
pub(super) fn mul_div(a: u64, b: u64, c: u64, divisor: u64) -> (u64, u64) {
    let wide = u128::from(a) * u128::from(b) + u128::from(c);
    if let Ok(narrow) = u64::try_from(wide) {
        return (narrow / divisor, narrow % divisor);
    }
    let quotient = wide / u128::from(divisor);
    (quotient.try_into().unwrap_or(u64::MAX), (wide - quotient * u128::from(divisor)) as u64)
}

/// A filter that gives `up` outputs for `down` inputs. An input lasts `up` ticks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::filter) struct Shape {
    pub up: u64,
    pub down: u64,
    pub taps: usize,
    /// The taps for each input sample. It is `up`, unless outputs fall between the taps.
    pub rows: u32,
    /// For a fractional filter, the inputs by which the middle tap lags the newest sample.
    pub lag: usize,
    /// When output 0 is due.
    pub first_tick: u64,
}

impl Shape {
    pub(in crate::filter) const fn new(up: u32, down: u32, taps: usize) -> Self {
        Self { up: up as u64, down: down as u64, taps, rows: up, lag: 0, first_tick: 0 }
    }

    /// A filter that interpolates between `rows` phases, which are a power of two and fewer than `up`.
    /// The taps get a zero at each end.
    pub(in crate::filter) const fn fractional(up: u64, down: u64, taps: usize, rows: u32) -> Self {
        let lag = (taps / 2 + 1).div_ceil(rows as usize);
        Self { up, down, taps, rows, lag, first_tick: 0 }
    }

    pub(in crate::filter) const fn is_fractional(&self) -> bool {
        self.rows as u64 != self.up
    }

    /// The inputs that one output is computed from.
    pub(in crate::filter) const fn window(&self) -> usize {
        match self.is_fractional() {
            true => (2 * self.lag).next_multiple_of(WIDEST),
            false => self.taps.div_ceil(self.rows as usize),
        }
    }

    /// The delay of a filter with an odd number of symmetric taps, in ticks.
    pub(in crate::filter) const fn delay_ticks(&self) -> u128 {
        if self.is_fractional() {
            self.lag as u128 * self.up as u128
        } else {
            self.taps as u128 / 2
        }
    }

    /// The outputs that a stream's first `inputs` give.
    pub(in crate::filter) fn outputs_from(&self, inputs: u64) -> u64 {
        let ticks =
            (u128::from(inputs) * u128::from(self.up)).saturating_sub(self.first_tick.into());
        ticks.div_ceil(self.down.into()).try_into().unwrap_or(u64::MAX)
    }

    /// For complex samples: about the time for each output, in multiplications of a register, and the
    /// floats of the table.
    pub(in crate::filter) fn cost(&self) -> (f64, f64) {
        let (window, rows) = (self.window(), f64::from(self.rows));
        if self.is_fractional() {
            return (7.0 * (window / WIDEST) as f64 + 8.0, 2.0 * window as f64 * rows);
        }
        let [plain, steep] = band::costs(window, self.down as f64 / rows, 2);
        (plain.min(steep), plain.min(steep) * rows.max(8.0) * WIDEST as f64)
    }

    /// Its band, unless it is fractional.
    pub(super) fn band(&self, channels: usize) -> Option<Band> {
        let (up, down) = (self.up as usize, self.down as usize);
        (!self.is_fractional()).then(|| Band::new(up, down, self.window(), channels))
    }

    /// The floats that the taps take, as the kernel wants them. It is a multiple of [`ALIGN`].
    pub(in crate::filter) fn table_len(&self, channels: usize) -> usize {
        self.band(channels).map_or(2 * self.window() * self.rows as usize, |band| band.table_len())
    }

    /// Writes `taps`, times `scale`, into the zeros at the front of `table`.
    pub(in crate::filter) fn fill_table(
        &self,
        channels: usize,
        taps: (&[f32], f32),
        table: &mut [f32],
    ) {
        let (clock, rows) = ([self.up, self.down, self.first_tick], self.rows as usize);
        match self.band(channels) {
            Some(band) if channels == 1 => band.fill::<1>(clock, taps, table),
            Some(band) => band.fill::<2>(clock, taps, table),
            None => {
                let places = [rows, self.window(), self.lag * rows - self.taps / 2];
                fractional::fill(places, channels, taps, table);
            }
        }
    }

    pub(super) fn line(&self, channels: usize) -> Line {
        let (band, window) = (self.band(channels), self.window());
        let group_inputs = band.map(|band| PERIODS * band.period_inputs);
        let group_inputs = group_inputs.filter(|&inputs| inputs <= MOST_GROUP_INPUTS);
        let fresh = TILE.max(window).max(group_inputs.unwrap_or(0) * 2);
        Line {
            margin: (band.map_or(0, |band| band.span - window) + 4).next_multiple_of(ALIGN),
            capacity: (window + 2 * ALIGN + fresh).next_multiple_of(ALIGN),
            group: group_inputs.and(band).map_or(1, |band| PERIODS * band.period_outputs),
        }
    }

    /// The floats of its line.
    pub(in crate::filter) fn state_len(&self, channels: usize) -> usize {
        let Line { margin, capacity, .. } = self.line(channels);
        (capacity + 2 * margin) * channels
    }
}

/// Where a filter's inputs wait.
#[derive(Debug, Clone, Copy)]
pub(super) struct Line {
    /// The samples on each side that a kernel may read, or the one before it may spoil.
    pub margin: usize,
    /// The samples that it holds, with the history.
    pub capacity: usize,
    /// A run is quickest if it makes a multiple of this many outputs.
    pub group: usize,
}
