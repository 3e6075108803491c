//! The search for the cheapest chain.
//!
//! Going up is going down in reverse, so a chain is always sought from the higher rate to the lower:
//!
//! ```text
//! higher rate -> whole ratios -> whatever ratio is left -> perhaps a half-band -> lower rate
//! ```
//!
//! Rates here are multiples of the lower rate. Only the last filter is sharp. Each of the others
//! need only stop what would fold to where the last lets it through.

use super::Settings;
use crate::filter::LowPass;
use crate::filter::polyphase::bank::{Form, Shape};
use crate::filter::rate::gcd;

pub(super) const MAX_STEPS: usize = 8;
const MAX_WHOLE_RATIO: u32 = 64;
/// A chain must be this much cheaper to count as better, which keeps the search and the chain short.
const WORTHWHILE: f64 = 0.99;

/// One filter, between the rate `high` on the higher rate's side, and `low`.
#[derive(Clone, Copy, Default)]
pub(super) struct Link {
    /// `low / high` is `times / over`.
    pub times: u32,
    pub over: u32,
    /// The bands' edges, as fractions of the taps' rate.
    pub passband: f64,
    pub stopband: f64,
}

impl Link {
    pub(super) const fn is_half_band(&self) -> bool {
        self.times == 1 && self.over == 2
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
        let direct = self.link(depth, rate, (times, over), true);
        self.consider(depth + 1, cost + direct);
        if over != 2 * times {
            let to_twice = self.link(depth, rate, reduced(2 * times, over), false);
            let half_band = self.link(depth + 1, 2.0, (1, 2), true);
            self.consider(depth + 2, cost + to_twice + half_band);
        }
        if depth + 3 > MAX_STEPS {
            return;
        }
        for ratio in (2..=largest).rev().filter(|&ratio| rate / f64::from(ratio) > 1.25) {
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

    fn consider(&mut self, len: usize, cost: f64) {
        if cost < self.best_cost * WORTHWHILE {
            (self.best, self.best_cost) = (Route { len, ..self.route }, cost);
        }
    }

    /// Sets link `at`, and returns its cost: about the cycles for each sample at the higher rate.
    fn link(&mut self, at: usize, high: f64, (times, over): (u32, u32), is_last: bool) -> f64 {
        let (taps_rate, edge) = (high * f64::from(times), self.settings.stopband());
        let low = taps_rate / f64::from(over);
        let stopband = if is_last { edge } else { low - edge } / taps_rate;
        let mut link = Link { times, over, passband: self.settings.passband / taps_rate, stopband };
        if link.is_half_band() {
            link.passband = 0.5 - stopband;
        }
        self.route.links[at] = link;

        // Short filters need a few more taps than the estimate.
        let taps = LowPass::estimated_taps(stopband - link.passband, self.rejection_db) + 4.0;
        let is_up = self.settings.output_rate > self.settings.input_rate;
        let (up, down, outputs) = if is_up { (over, times, high) } else { (times, over, low) };
        let shape = Shape::new(up, down, taps as usize, link.is_half_band());
        let (window, table) = (shape.window(2) as f64, shape.table_len(2) as f64);
        let cycles = match shape.form(2) {
            Form::HalfBand => low * (0.09 * taps + 2.0),
            Form::Spread => outputs * (0.07 * table / f64::from(up) + 0.5),
            // Few phases share their taps, and many do not stay in the cache.
            Form::Dots if up <= 16 && table < 8192.0 => outputs * (0.19 * window + 3.0),
            Form::Dots => outputs * (0.35 * window + 5.0),
        };
        // Any filter has a line to keep in the cache, and a table to store and to fill.
        cycles / self.top + 0.05 + table * 1e-7
    }
}
