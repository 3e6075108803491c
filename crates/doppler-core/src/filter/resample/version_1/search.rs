//! Version 1's search for a chain. Its estimates of cost decide which filters a blob was saved from.
//!
//! A chain is sought from the higher rate to the lower, and rates are multiples of the lower one:
//!
//! ```text
//! higher rate -> whole ratios -> whatever ratio is left -> compensator -> half-band -> lower rate
//! ```

use super::filters::estimated_drooping_taps;
use crate::filter::{LowPass, Rate};

/// The most filters from one rate to another.
pub(super) const MAX_FILTERS: usize = 8;
/// A filter with more phases than this interpolates between a few, which keeps its table in the cache.
const MOST_PHASES: u64 = 160;
const MAX_WHOLE_RATIO: u64 = 64;
/// A chain must be this much cheaper to count as better, which keeps the search and the chain short.
const WORTHWHILE: f64 = 0.99;

/// From here on, the last filter's loss grows faster than an earlier one's leak.
const FOLDED_EDGE: f64 = 0.51;
/// Beyond this a short filter droops so far that the compensator's rounding would show, so all are flat.
const MAX_DROOPING_DB: f64 = 120.0;
/// A whole ratio goes no lower, or two short filters would droop too far together.
const LEAST_WHOLE_RATE: f64 = 4.0;
/// About how many taps a compensator has.
const COMPENSATOR_TAPS: f64 = 13.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Flat,
    HalfBand,
    Drooping,
    Compensator,
}

/// What a chain from one rate to another must do.
#[derive(Clone, Copy)]
pub(super) struct Job {
    pub rate: Rate,
    /// The bands' edges, as fractions of the lower rate.
    pub passband: f64,
    pub stopband: f64,
    pub rejection_db: f64,
    /// Whether every phase has its own taps, however large the table.
    pub is_exact: bool,
    pub most_filters: usize,
}

/// One filter, between the rate `high` on the higher rate's side, and `low`.
#[derive(Clone, Copy)]
pub(super) struct Filter {
    pub kind: Kind,
    pub taps_rate: f64,
    /// What it does to the stream, whichever way that goes.
    pub rate: Rate,
    /// The taps for each of its inputs.
    pub rows: u32,
    /// The bands' edges, as fractions of the taps' rate.
    pub passband: f64,
    pub stopband: f64,
}

impl Filter {
    pub(super) fn droops(&self) -> bool {
        self.kind == Kind::Drooping
    }

    /// Interpolating makes an image for each phase. With this much more rejection, they are down by
    /// enough even when added up.
    pub(super) fn margin_db(&self, is_up: bool) -> f64 {
        let (up, down) = (self.rate.outputs(), self.rate.inputs());
        // Going down by 3, all but the nearest image are so far out that they add only 0.2 dB.
        if u64::from(self.rows) != up && down / up >= 3 {
            return 0.0;
        }
        (4.0 * libm::log10(up as f64 / 2.0)).clamp(if is_up { 3.0 } else { 0.0 }, 6.0)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Chain {
    pub filters: [Filter; MAX_FILTERS],
    pub len: usize,
}

struct Search {
    job: Job,
    /// The higher rate.
    top: f64,
    chain: Chain,
    best: Chain,
    best_cost: f64,
}

/// The filters of `job`, whose rates differ, from the higher rate on.
pub(super) fn cheapest(job: Job) -> Chain {
    let (outputs, inputs) = (job.rate.outputs(), job.rate.inputs());
    let (times, over) = (outputs.min(inputs), outputs.max(inputs));
    let unused = Filter {
        kind: Kind::Flat,
        taps_rate: 0.0,
        rate: Rate::SAME,
        rows: 1,
        passband: 0.0,
        stopband: 0.0,
    };
    let (top, chain) = (over as f64 / times as f64, Chain { filters: [unused; _], len: 0 });
    let mut search = Search { job, top, chain, best: chain, best_cost: f64::MAX };
    search.extend(0, times, over, MAX_WHOLE_RATIO, 0.0);
    search.best
}

fn reduced(times: u64, over: u64) -> (u64, u64) {
    let rate = Rate::of_terms(times, over);
    (rate.outputs(), rate.inputs())
}

impl Search {
    /// Tries every way on from the rate `over / times`, which `depth` filters reach for `cost`.
    fn extend(&mut self, depth: usize, times: u64, over: u64, largest: u64, cost: f64) {
        let rate = over as f64 / times as f64;
        if over == 2 * times {
            return self.end_from_twice(depth, cost);
        }
        if !self.droops_before(depth) {
            let direct = self.set(depth, rate, (times, over), true);
            self.consider(depth + 1, cost + direct);
        }
        let to_twice = self.set(depth, rate, reduced(2 * times, over), false);
        self.end_from_twice(depth + 1, cost + to_twice);
        if depth + 4 > self.job.most_filters {
            return;
        }
        for ratio in (2..=largest).rev().filter(|&ratio| rate / ratio as f64 >= LEAST_WHOLE_RATE) {
            // A ratio that does not divide the rest makes its table longer, so few are worth trying.
            // Between phases it does not, and the lowest rate there is the cheapest.
            let is_lowest = !self.job.is_exact && ratio == (rate / LEAST_WHOLE_RATE) as u64;
            if over.is_multiple_of(ratio) || ratio.is_power_of_two() || is_lowest {
                let cost = cost + self.set(depth, rate, (1, ratio), false);
                if cost < self.best_cost * WORTHWHILE {
                    let (times, over) = reduced(times * ratio, over);
                    // Larger ratios go where the bands are far apart, but a half-band may lead.
                    let largest = if depth == 0 && ratio == 2 { largest } else { ratio };
                    self.extend(depth + 1, times, over, largest, cost);
                }
            }
        }
    }

    fn droops_before(&self, depth: usize) -> bool {
        self.chain.filters[..depth].iter().any(Filter::droops)
    }

    /// Ends a chain that has reached twice the lower rate.
    fn end_from_twice(&mut self, mut depth: usize, mut cost: f64) {
        if self.droops_before(depth) {
            cost += self.set(depth, 2.0, (1, 1), false);
            depth += 1;
        }
        cost += self.set(depth, 2.0, (1, 2), true);
        self.consider(depth + 1, cost);
    }

    fn consider(&mut self, len: usize, cost: f64) {
        if cost < self.best_cost * WORTHWHILE {
            (self.best, self.best_cost) = (Chain { len, ..self.chain }, cost);
        }
    }

    /// Sets filter `at`, and returns its cost: about the cycles for each sample at the higher rate.
    fn set(&mut self, at: usize, high: f64, (times, over): (u64, u64), is_last: bool) -> f64 {
        let Job { rate, passband, stopband, rejection_db, is_exact, .. } = self.job;
        let (is_up, every_phase) = (rate.outputs() > rate.inputs(), high * times as f64);
        let low = every_phase / over as f64;
        let (up, down, inputs, outputs) =
            if is_up { (over, times, low, high) } else { (times, over, high, low) };
        // Straight lines between taps at this rate leave images of (frequency / rate)^2.
        let fine_enough = libm::pow(10.0, rejection_db / 40.0);
        let few_rows = (libm::ceil(fine_enough / inputs) as u64).next_power_of_two();
        let is_fractional = !is_exact && up > MOST_PHASES.max(few_rows);
        let (rows, taps_rate) =
            if is_fractional { (few_rows, few_rows as f64 * inputs) } else { (up, every_phase) };

        let edge = if is_last { stopband } else { low - stopband };
        // A half-band's transition is centred on 0.5, and it pays until that makes it three times as long.
        let suits_half_band = !is_last || 3.0 * (2.0 * edge - 1.0) >= edge - passband;
        let (kind, passband, stopband) = match (times, over) {
            (1, 1) => (Kind::Compensator, passband, high / 2.0),
            (1, 2) if suits_half_band => (Kind::HalfBand, low - edge, edge),
            _ if is_last || rejection_db > MAX_DROOPING_DB => (Kind::Flat, passband, edge),
            _ => (Kind::Drooping, FOLDED_EDGE, low - FOLDED_EDGE),
        };
        let (passband, stopband) = (passband / taps_rate, stopband / taps_rate);
        let (rate, rows) = (Rate::of_terms(up, down), rows as u32);
        self.chain.filters[at] = Filter { kind, taps_rate, rate, rows, passband, stopband };

        // Short filters need a few more taps than the estimates.
        let taps = match kind {
            Kind::Compensator => COMPENSATOR_TAPS,
            Kind::Drooping => estimated_drooping_taps(passband, stopband, rejection_db) + 2.0,
            _ => LowPass::estimated_taps(stopband - passband, rejection_db) + 4.0,
        };
        let shape =
            Layout { up, down, taps: taps as usize, rows, is_half_band: kind == Kind::HalfBand };
        let (window, table) = (shape.window(2) as f64, shape.table_len() as f64);
        let cycles = match shape.form(2) {
            Form::HalfBand => low * (0.09 * taps + 2.0),
            Form::Mirrored => low * (0.18 * taps + 0.5),
            Form::Interpolate => outputs * (0.07 * table / up as f64 + 0.5),
            Form::Fractional => outputs * (0.42 * window + 6.0),
            // Few phases share their taps, and many do not stay in the cache.
            Form::Dots if up <= 16 && table < 8192.0 => outputs * (0.19 * window + 3.0),
            Form::Dots => outputs * (0.35 * window + 5.0),
        };
        // Any filter has a line to keep in the cache, and a table to store and to fill.
        cycles / self.top + 0.05 + table * if is_exact { 1e-7 } else { 3e-6 }
    }
}

/// The kernels of version 1, which worked in eight lanes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Dots,
    Interpolate,
    HalfBand,
    Mirrored,
    Fractional,
}

/// What a filter's kernel, and so its cost and its saved past, followed from.
pub(super) struct Layout {
    pub up: u64,
    pub down: u64,
    pub taps: usize,
    pub rows: u32,
    pub is_half_band: bool,
}

impl Layout {
    pub(super) fn form(&self, channels: usize) -> Form {
        match (self.up, self.down) {
            (up, _) if up != u64::from(self.rows) => Form::Fractional,
            (1, 1) => Form::Mirrored,
            (1, 2) | (2, 1) if self.is_half_band => Form::HalfBand,
            (up @ ..=256, 1) if up as usize * channels >= 8 => Form::Interpolate,
            _ => Form::Dots,
        }
    }

    /// The inputs that one output was computed from.
    pub(super) fn window(&self, channels: usize) -> usize {
        let window = self.taps.div_ceil(self.rows as usize);
        match self.form(channels) {
            Form::Dots => window.next_multiple_of(8 / channels),
            Form::Fractional => (self.taps + 1).div_ceil(self.rows as usize).next_multiple_of(8),
            _ => window,
        }
    }

    /// The floats of its table, for complex samples.
    fn table_len(&self) -> usize {
        let (window, row) = (self.window(2), 2 * self.rows as usize);
        match self.form(2) {
            Form::Dots | Form::Fractional => window.saturating_mul(row),
            Form::Interpolate => window.saturating_mul(row.next_multiple_of(8)),
            Form::HalfBand => self.taps.div_ceil(4),
            Form::Mirrored => self.taps.div_ceil(2),
        }
    }
}
