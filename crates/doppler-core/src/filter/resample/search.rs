//! The search for the cheapest chain.
//!
//! Going up is going down in reverse, so a chain is always sought from the higher rate to the lower:
//!
//! ```text
//! higher rate -> whole ratios -> whatever ratio is left -> compensator -> half-band -> lower rate
//! ```
//!
//! Rates here are multiples of the lower rate. Only the last filter is sharp. Each of the others
//! need only stop what would fold to where the last lets it through, and need not be flat: they are
//! *bells*, which are short and droop, and one compensator at twice the lower rate mends that for
//! all. A small ratio may be cheaper as one sharp filter.

use super::Settings;
use crate::filter::LowPass;
use crate::filter::polyphase::bank::{Form, Shape};
use crate::filter::rate::gcd;

pub(super) const MAX_STEPS: usize = 8;
const MAX_WHOLE_RATIO: u32 = 64;
/// A chain must be this much cheaper to count as better, which keeps the search and the chain short.
const WORTHWHILE: f64 = 0.99;

/// From here on, the last filter's loss grows faster than an earlier one's leak.
const FOLDED_EDGE: f64 = 0.51;
/// Beyond this a bell droops so far that the compensator's rounding would show, so all are flat.
const MAX_BELL_DB: f64 = 120.0;
/// A whole ratio goes no lower, or two bells would droop too far together.
const LEAST_WHOLE_RATE: f64 = 4.0;
/// About how many taps a compensator has.
const COMPENSATOR_TAPS: f64 = 13.0;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Kind {
    #[default]
    Flat,
    HalfBand,
    Bell,
    Compensator,
}

/// One filter, between the rate `high` on the higher rate's side, and `low`.
#[derive(Clone, Copy, Default)]
pub(super) struct Link {
    pub kind: Kind,
    pub taps_rate: f64,
    /// `low / high` is `times / over`.
    pub times: u32,
    pub over: u32,
    /// The bands' edges, as fractions of the taps' rate.
    pub passband: f64,
    pub stopband: f64,
}

impl Link {
    pub(super) fn droops(&self) -> bool {
        self.kind == Kind::Bell
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Route {
    pub links: [Link; MAX_STEPS],
    pub len: usize,
}

struct Search<'a> {
    settings: &'a Settings,
    rejection_db: f64,
    /// The higher rate.
    top: f64,
    route: Route,
    best: Route,
    best_cost: f64,
}

/// The chain from `over` samples to `times`, which is fewer, with filters of this rejection.
pub(super) fn cheapest(settings: &Settings, rejection_db: f64, times: u32, over: u32) -> Route {
    let (top, route) = (f64::from(over) / f64::from(times), Route::default());
    let mut search =
        Search { settings, rejection_db, top, route, best: route, best_cost: f64::MAX };
    search.extend(0, times, over, MAX_WHOLE_RATIO, 0.0);
    search.best
}

fn reduced(times: u32, over: u32) -> (u32, u32) {
    let common = gcd(times.into(), over.into()) as u32;
    (times / common, over / common)
}

impl Search<'_> {
    /// Tries every way on from the rate `over / times`, which `depth` links reach for `cost`.
    fn extend(&mut self, depth: usize, times: u32, over: u32, largest: u32, cost: f64) {
        let rate = f64::from(over) / f64::from(times);
        if over == 2 * times {
            return self.end_from_twice(depth, cost);
        }
        if !self.droops_before(depth) {
            let direct = self.link(depth, rate, (times, over), true);
            self.consider(depth + 1, cost + direct);
        }
        let to_twice = self.link(depth, rate, reduced(2 * times, over), false);
        self.end_from_twice(depth + 1, cost + to_twice);
        if depth + 4 > MAX_STEPS {
            return;
        }
        for ratio in
            (2..=largest).rev().filter(|&ratio| rate / f64::from(ratio) >= LEAST_WHOLE_RATE)
        {
            // A ratio that does not divide the rest makes its table longer, so few are worth trying.
            if over.is_multiple_of(ratio) || ratio.is_power_of_two() {
                let cost = cost + self.link(depth, rate, (1, ratio), false);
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
        self.route.links[..depth].iter().any(Link::droops)
    }

    /// Ends a route that has reached twice the lower rate.
    fn end_from_twice(&mut self, mut depth: usize, mut cost: f64) {
        if self.droops_before(depth) {
            cost += self.link(depth, 2.0, (1, 1), false);
            depth += 1;
        }
        cost += self.link(depth, 2.0, (1, 2), true);
        self.consider(depth + 1, cost);
    }

    fn consider(&mut self, len: usize, cost: f64) {
        if cost < self.best_cost * WORTHWHILE {
            (self.best, self.best_cost) = (Route { len, ..self.route }, cost);
        }
    }

    /// Sets link `at`, and returns its cost: about the cycles for each sample at the higher rate.
    fn link(&mut self, at: usize, high: f64, (times, over): (u32, u32), is_last: bool) -> f64 {
        let taps_rate = high * f64::from(times);
        let (low, edge) = (taps_rate / f64::from(over), self.settings.stopband());
        let edge = if is_last { edge } else { low - edge };
        let (kind, passband, stopband) = match (times, over) {
            (1, 1) => (Kind::Compensator, self.settings.passband, high / 2.0),
            (1, 2) => (Kind::HalfBand, low - edge, edge),
            _ if is_last || self.rejection_db > MAX_BELL_DB => {
                (Kind::Flat, self.settings.passband, edge)
            }
            _ => (Kind::Bell, FOLDED_EDGE, low - FOLDED_EDGE),
        };
        let (passband, stopband) = (passband / taps_rate, stopband / taps_rate);
        self.route.links[at] = Link { kind, taps_rate, times, over, passband, stopband };

        // Short filters need a few more taps than the estimates.
        let taps = match kind {
            Kind::Compensator => COMPENSATOR_TAPS,
            Kind::Bell => LowPass::estimated_bell_taps(passband, stopband, self.rejection_db) + 2.0,
            _ => LowPass::estimated_taps(stopband - passband, self.rejection_db) + 4.0,
        };
        let is_up = self.settings.output_rate > self.settings.input_rate;
        let (up, down, outputs) = if is_up { (over, times, high) } else { (times, over, low) };
        let shape = Shape::new(up, down, taps as usize, true);
        let (window, table) = (shape.window(2) as f64, shape.table_len(2) as f64);
        let cycles = match shape.form(2) {
            Form::HalfBand => low * (0.09 * taps + 2.0),
            Form::Mirrored => low * (0.18 * taps + 0.5),
            Form::Interpolate => outputs * (0.07 * table / f64::from(up) + 0.5),
            // Few phases share their taps, and many do not stay in the cache.
            Form::Dots if up <= 16 && table < 8192.0 => outputs * (0.19 * window + 3.0),
            Form::Dots => outputs * (0.35 * window + 5.0),
        };
        // Any filter has a line to keep in the cache, and a table to store and to fill.
        cycles / self.top + 0.05 + table * 1e-7
    }
}
