//! The search for the cheapest chain of filters from one rate to another.
//!
//! Going up is going down in reverse, so a chain is always sought from the higher rate to the lower.
//! Rates here are multiples of the lower one. From 2.4 MS/s to 250 kS/s it may be:
//!
//! ```text
//! 9.6 --drooping--> 2.4 --flat--> 1.2 --sharp--> 1
//! ```
//!
//! Only the last filter has the edges that were asked for. Its taps grow with its input's rate, so it
//! pays to lower that first. The filters that do so need only stop what would fold to where the last
//! lets it through. Far above the band they need not even be flat: a window alone has under half the
//! taps, and the next flat filter makes up for its droop.

use super::settings::Edges;
use crate::filter::Rate;
use crate::filter::polyphase::shape::Shape;
use crate::filter::prototype::{Fitted, Prototype, Window, beta};
use core::f64::consts::{LN_10, PI, TAU};

/// The most filters from one rate to another.
pub(super) const MAX_FILTERS: usize = 7;
/// The rates that the last filter may start from, as fractions.
const LAST_RATES: [[u64; 2]; 6] = [[2, 1], [3, 2], [4, 3], [6, 5], [3, 1], [1, 1]];
const MAX_WHOLE_RATIO: u64 = 64;
/// A whole ratio goes no lower, or two drooping filters would droop too far together.
const LEAST_WHOLE_RATE: f64 = 4.0;
/// For the same reason, a drooping filter's output rate is at least this many stopbands.
const LEAST_DROOPING_RATE: f64 = 3.3;
/// Above this rejection the rounding of a compensator would show, so every filter is flat.
const MAX_DROOPING_DB: f64 = 117.0;
/// With a term above this, a filter interpolates between a few phases, unless it has no more than those.
const MOST_TERM: u64 = 1024;
/// About how many taps a compensator adds.
const COMPENSATOR_TAPS: f64 = 8.0;
/// A chain must be this much cheaper to count as better, which keeps the search and the chain short.
const WORTHWHILE: f64 = 0.98;

/// What a chain from one rate to another must do.
#[derive(Clone, Copy)]
pub(super) struct Job {
    pub rate: Rate,
    pub edges: Edges,
    /// How far the wanted signal reaches. If that is short of the stopband, another chain has a sharp
    /// filter, and this one needs none.
    pub reach: f64,
    pub rejection_db: f64,
    pub most_filters: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Drooping,
    Flat,
    Last,
}

/// One filter of a chain.
#[derive(Clone, Copy)]
pub(super) struct Filter {
    /// What it does to the stream, whichever way that goes.
    pub rate: Rate,
    /// The taps for each of its inputs.
    pub rows: u32,
    pub taps_rate: f64,
    /// The rate on its higher side.
    pub high: f64,
    pub prototype: Prototype,
    /// Whether it makes up for the filters between it and the higher rate.
    pub compensates: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Chain {
    pub filters: [Filter; MAX_FILTERS],
    pub len: usize,
}

/// The filters of `job`, from the higher rate on.
pub(super) fn cheapest(job: Job) -> Chain {
    let (outputs, inputs) = (job.rate.outputs(), job.rate.inputs());
    let top = Rate::of_terms(outputs.max(inputs), outputs.min(inputs));
    let (rate, prototype) = (Rate::SAME, Prototype::ALL_PASS);
    let unused = Filter { rate, rows: 1, taps_rate: 1.0, high: 1.0, prototype, compensates: false };
    let chain = Chain { filters: [unused; _], len: 0 };
    let fine_rate = fine_rate(job.rejection_db);
    let mut search =
        Search { job, top: value(top), fine_rate, chain, best: chain, best_cost: f64::MAX };
    search.extend(0, top, MAX_WHOLE_RATIO, 0.0);
    search.best
}

/// Straight lines between taps at this rate leave images of (frequency / rate)^2, which are weak enough.
fn fine_rate(rejection_db: f64) -> f64 {
    0.75 * libm::pow(10.0, minor_rejection_db(rejection_db) / 40.0)
}

/// A drooping filter for any `rate`, if the signal reaches only `reach` of its input's rate. Its output 0
/// is the signal at input `shape.lag`.
#[cfg(feature = "fft")]
pub(in super::super) fn between_samples(
    rate: Rate,
    reach: f64,
    rejection_db: f64,
) -> super::step::Step {
    let rows = (libm::ceil(fine_rate(rejection_db) * 2.0 * reach) as u32).next_power_of_two();
    // As many rows as phases would make it another kind of filter.
    let rows = if u64::from(rows) == rate.outputs() { 2 * rows } else { rows };
    let prototype = drooping(
        reach / (1.0 - reach),
        (1.0 - reach) / f64::from(rows),
        minor_rejection_db(rejection_db) + 3.0,
    );
    let mut step =
        super::step::Step::new(rate, rows, prototype, super::compensator::Compensator::NONE);
    step.shape.first_tick = 2 * step.shape.lag as u64 * rate.outputs();
    step
}

fn value(rate: Rate) -> f64 {
    rate.outputs() as f64 / rate.inputs() as f64
}

/// What the filters before the last are down by. They add their leaks and ripples to its own.
fn minor_rejection_db(rejection_db: f64) -> f64 {
    // Above 100 dB, Kaiser's formula for beta falls short.
    (rejection_db + 5.0 + 0.1 * (rejection_db - 100.0).max(0.0)).max(86.0)
}

struct Search {
    job: Job,
    /// The higher rate.
    top: f64,
    fine_rate: f64,
    chain: Chain,
    best: Chain,
    best_cost: f64,
}

impl Search {
    /// Tries every way on from `rate`, which `depth` filters reach for `cost`. A further whole ratio
    /// is at most `largest`.
    fn extend(&mut self, depth: usize, rate: Rate, largest: u64, cost: f64) {
        self.end(depth, rate, cost);
        let stopband = self.job.edges.stopband;
        for [over, under] in LAST_RATES {
            let last = Rate::of_terms(over, under);
            if last == rate || value(last) < 2.0 * stopband + 0.1 {
                continue;
            }
            let ending_cost = self.set(MAX_FILTERS - 1, Kind::Last, last, Rate::SAME, false);
            if cost + ending_cost >= self.best_cost * WORTHWHILE {
                continue;
            }
            for kind in [Kind::Drooping, Kind::Flat] {
                let cost = cost + self.add(depth, kind, rate, last);
                self.end(depth + 1, last, cost);
            }
            if value(last) < 2.0 && depth + 3 <= self.job.most_filters {
                let twice = Rate::of_terms(2 * over, under);
                let cost = cost + self.add(depth, Kind::Drooping, rate, twice);
                let cost = cost + self.add(depth + 1, Kind::Flat, twice, last);
                self.end(depth + 2, last, cost);
            }
        }
        if depth + 3 > self.job.most_filters {
            return;
        }
        let lowest = (value(rate) / LEAST_WHOLE_RATE) as u64;
        let kind =
            if self.job.rejection_db > MAX_DROOPING_DB { Kind::Flat } else { Kind::Drooping };
        for ratio in (2..=largest.min(lowest)).rev() {
            // A ratio that does not divide the rest makes its table longer, so few are worth trying.
            // Far above the band, only the largest of those are.
            let is_tidy = rate.outputs().is_multiple_of(ratio) || ratio.is_power_of_two();
            if ratio == lowest || (is_tidy && 8 * ratio > largest.min(lowest)) {
                let next = rate.then(Rate::of_terms(1, ratio));
                let cost = cost + self.add(depth, kind, rate, next);
                if cost < self.best_cost * WORTHWHILE {
                    self.extend(depth + 1, next, ratio, cost);
                }
            }
        }
    }

    /// Ends a chain with the last filter, and keeps it if it is the best so far.
    fn end(&mut self, depth: usize, rate: Rate, cost: f64) {
        if cost >= self.best_cost * WORTHWHILE {
            return;
        }
        let cost = cost + self.add(depth, Kind::Last, rate, Rate::SAME);
        if cost < self.best_cost * WORTHWHILE {
            (self.best, self.best_cost) = (Chain { len: depth + 1, ..self.chain }, cost);
        }
    }

    fn add(&mut self, at: usize, kind: Kind, high: Rate, low: Rate) -> f64 {
        let droops = |filter: &Filter| matches!(filter.prototype.window, Window::Drooping(_));
        let compensates =
            kind != Kind::Drooping && self.chain.filters[..at].last().is_some_and(droops);
        self.set(at, kind, high, low, compensates)
    }

    /// Sets filter `at`, and returns its time for each sample at the higher rate, which is infinite if
    /// there can be no such filter. The unit is that of [`Shape::cost`].
    fn set(&mut self, at: usize, kind: Kind, high: Rate, low: Rate, compensates: bool) -> f64 {
        let Job { rate: whole, edges, rejection_db, .. } = self.job;
        let (is_up, down_by) = (whole.outputs() > whole.inputs(), low.then(high.inverse()));
        let (high, low) = (value(high), value(low));
        let may_droop =
            rejection_db <= MAX_DROOPING_DB && low >= LEAST_DROOPING_RATE * edges.stopband;
        if kind == Kind::Drooping && !may_droop {
            return f64::INFINITY;
        }
        let (rate, inputs, outputs) =
            if is_up { (down_by.inverse(), low, high) } else { (down_by, high, low) };
        let (up, down) = (rate.outputs(), rate.inputs());
        // A flat filter lets more than the passband through, and that has its images too.
        let fine_rate =
            self.fine_rate * if kind == Kind::Flat { (0.7 * low).max(1.0) } else { 1.0 };
        let few_rows = (libm::ceil(fine_rate / inputs) as u64).next_power_of_two();
        let mut least = f64::INFINITY;
        // A compensator's taps must fall on the filter's own.
        let choices = [
            (up, up <= few_rows || up.max(down) <= MOST_TERM),
            (few_rows, up > few_rows && !compensates),
        ];
        for (rows, _) in choices.into_iter().filter(|choice| choice.1) {
            let taps_rate = rows as f64 * inputs;
            let prototype = self.prototype(kind, [high, low, taps_rate], rate);
            let taps = 2.0 * prototype.half_length
                + f64::from(compensates) * COMPENSATOR_TAPS * taps_rate / high;
            let shape =
                Shape { up, down, ..Shape::fractional(up, down, taps as usize, rows as u32) };
            let (time, table) = shape.cost();
            // Any filter has a line to keep in the cache, and a table to store and to fill.
            let cost = (time + 0.3) * outputs / self.top + 0.03 + table * (2e-5 + table * 1e-10);
            if cost < least {
                let filter =
                    Filter { rate, rows: rows as u32, taps_rate, high, prototype, compensates };
                (self.chain.filters[at], least) = (filter, cost);
            }
        }
        least
    }

    fn prototype(&self, kind: Kind, [high, low, taps_rate]: [f64; 3], rate: Rate) -> Prototype {
        let Job { edges: Edges { passband, stopband }, reach, rejection_db, .. } = self.job;
        // Interpolating makes an image for each phase, and they add up.
        let images_db = 0.9 * f64::from(rate.outputs().min(256).ilog2());
        let minor_db = minor_rejection_db(rejection_db) + images_db;
        let windowed_sinc = |stopband: f64, rejection_db: f64| {
            // The window's whole main lobe fits the transition.
            let (beta, width) = (beta(rejection_db), (stopband - passband) / taps_rate);
            let half_length = libm::sqrt(beta * beta + PI * PI) / (PI * width);
            sampled(half_length, (passband + stopband) / 2.0 / taps_rate, Window::Kaiser(beta))
        };
        match kind {
            Kind::Drooping => {
                // From here on, the last filter's loss grows faster than this one's leak.
                let folded = stopband - (0.45 * (stopband - passband)).min(0.15 * stopband);
                let kept = folded.min(reach);
                drooping(kept / (low - kept), (low - kept) / taps_rate, minor_db)
            }
            Kind::Flat => windowed_sinc(low - reach, minor_db),
            Kind::Last if reach < stopband => windowed_sinc(stopband, minor_db),
            Kind::Last => {
                // Going up, only a stopband below 0.5 has input in it, whose image is then the nearest.
                let is_up = self.job.rate.outputs() > self.job.rate.inputs();
                let signal_rate = if is_up && stopband < 0.5 { 1.0 } else { high.min(self.top) };
                let (edges, excess_db) = (self.job.edges, excess_db(self.job.edges, signal_rate));
                fitted(edges, rejection_db + 1.3 + excess_db, taps_rate)
                    .unwrap_or_else(|| windowed_sinc(stopband, minor_db + excess_db))
            }
        }
    }
}

/// The window ends halfway between two taps, where sampling changes its response the least.
fn sampled(least_half_length: f64, cutoff: f64, window: Window) -> Prototype {
    Prototype { half_length: libm::ceil(least_half_length - 0.5) + 0.5, cutoff, window }
}

/// A window alone. From `stopband` on, it is `rejection_db` below its gain at `kept` times that.
fn drooping(kept: f64, stopband: f64, rejection_db: f64) -> Prototype {
    // Its gain is sinh(z) / z, where z^2 = beta^2 - (2 pi f L)^2. Beyond the main lobe that is
    // sin(y) / y, which from this y on stays below its first side lobe, 0.217. Sampling adds to that.
    const SKIRT: f64 = 2.6;
    const SIDE_LOBE: f64 = 0.28;
    // At `kept`, z - ln(z) must be this much. From 80 to 130 dB, ln(z) is nearly a straight line.
    let exponent = rejection_db * (LN_10 / 20.0) + libm::log(2.0 * SIDE_LOBE);
    let z = 1.076 * exponent + 1.78;
    let lobe = libm::sqrt((z * z + SKIRT * SKIRT) / (1.0 - kept * kept));
    let half_length = sampled(lobe / (TAU * stopband), 0.0, Window::Kaiser(0.0)).half_length;
    let lobe = TAU * stopband * half_length;
    let beta = libm::sqrt(lobe * lobe - SKIRT * SKIRT).min(20.0);
    Prototype { half_length, cutoff: 0.0, window: Window::Drooping(beta) }
}

/// What the last filter's far edge adds to a leak, and the nearest image of a signal at `rate`.
fn excess_db(Edges { passband, stopband }: Edges, rate: f64) -> f64 {
    // A fitted filter's width is about 2.5.
    let tail = |away: f64| (Fitted::KNEE * (stopband - passband) / 2.5 / away.max(1e-9)).min(1.0);
    20.0 * libm::log10(1.0 + tail(passband + stopband) + tail(rate - 2.0 * stopband))
}

/// A fitted filter, unless the transition is so wide that its two edges would disturb each other.
fn fitted(
    Edges { passband, stopband }: Edges,
    rejection_db: f64,
    taps_rate: f64,
) -> Option<Prototype> {
    let (fitted, transition) = (Fitted::with_rejection(rejection_db)?, stopband - passband);
    let (half_length, cutoff) =
        (fitted.width * taps_rate / transition, (passband + stopband) / 2.0 / taps_rate);
    (passband >= 1.7 * transition).then(|| sampled(half_length, cutoff, Window::Fitted(fitted)))
}
