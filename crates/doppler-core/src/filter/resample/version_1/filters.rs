//! The filters of version 1: Kaiser's windows, half-bands, and a compensator as a filter of its own.

use super::search::{self, Form, Job, Kind, Layout, MAX_FILTERS};
use crate::Error;
use crate::filter::low_pass::MEASURED_TAPS;
use crate::filter::prototype::{Prototype, Window};
use crate::filter::resample::design::compensator::Compensator;
use crate::filter::resample::{Edges, Plan, Step};
use crate::filter::{LowPass, Rate};
use core::f64::consts::{PI, TAU};

/// With no stopband, bandwidth or clock error, a ratio with no term above this had taps for every phase.
const MOST_EXACT_TERM: u64 = 65536;

pub(in super::super) fn add_filters(plan: &mut Plan) -> Result<(), Error> {
    let (settings, rate) = (*plan.settings(), plan.rate());
    let Edges { passband, stopband } = settings.edges();
    let is_exact = rate.outputs().max(rate.inputs()) <= MOST_EXACT_TERM
        && (settings.bandwidth, settings.stopband, settings.ppm) == (None, None, 0.0);
    let rejection_db = (settings.rejection_db + 3.0).max(76.0);
    let job = Job { rate, passband, stopband, rejection_db, is_exact, most_filters: MAX_FILTERS };
    let is_apart = stopband < 0.4 || 0.5 - stopband > stopband - passband;
    if stopband >= 0.5 || !(is_apart || rate == Rate::SAME) {
        return add_chain(plan, job);
    }

    // A narrow channel had a filter of its own at a low rate, between a chain down and a chain up.
    let lowered = 1u32 << libm::log2(0.4 / stopband).max(0.0) as u32;
    let (passband, edge) = (passband * f64::from(lowered), stopband * f64::from(lowered));
    let rejection_db = rejection_db.max(82.0);
    let job = Job { passband, stopband: 1.0 - edge, rejection_db, ..job };
    let (down, up) = (Rate::of(1, lowered), Rate::of(lowered, 1));
    let [first, second] = match rate.outputs() > rate.inputs() {
        true => [(down, 5), (up.then(rate), 7)],
        false => [(rate.then(down), 7), (up, 5)],
    };
    add_chain(plan, Job { rate: first.0, most_filters: first.1, ..job })?;
    let prototype = LowPass::new(passband, edge, rejection_db)?.0;
    plan.add_steps(1)[0] = Step::new(Rate::SAME, 1, prototype, Compensator::NONE);
    add_chain(plan, Job { rate: second.0, most_filters: second.1, ..job })
}

#[inline(never)]
fn add_chain(plan: &mut Plan, job: Job) -> Result<(), Error> {
    if job.rate == Rate::SAME {
        return Ok(());
    }
    let (chain, is_up) = (search::cheapest(job), job.rate.outputs() > job.rate.inputs());
    let (filters, steps) = (&chain.filters[..chain.len], plan.add_steps(chain.len));
    for (at, filter) in filters.iter().enumerate() {
        let (passband, stopband) = (filter.passband, filter.stopband);
        let (rejection_db, mut compensator) =
            (job.rejection_db + filter.margin_db(is_up), Compensator::NONE);
        let prototype = match filter.kind {
            Kind::Flat => LowPass::new(passband, stopband, rejection_db)?.0,
            Kind::HalfBand => LowPass::half_band(passband, rejection_db)?.0,
            Kind::Drooping => drooping(passband, stopband, rejection_db),
            Kind::Compensator => {
                let droop = |frequency: f64| {
                    let drooping =
                        steps.iter().zip(filters).filter(|(_, earlier)| earlier.droops());
                    drooping
                        .map(|(step, earlier)| {
                            step.gain(frequency * filter.taps_rate / earlier.taps_rate)
                        })
                        .product()
                };
                let tolerance = libm::pow(10.0, -rejection_db / 20.0).max(1e-6);
                compensator = Compensator::new(passband, tolerance, droop);
                Prototype::ALL_PASS
            }
        };
        steps[at] = Step::new(filter.rate, filter.rows, prototype, compensator);
        let layout = layout_of(&steps[at]);
        if layout.form(1) == Form::Fractional {
            steps[at].shape.lag = layout.window(1) / 2;
        }
    }
    if is_up {
        steps.reverse();
    }
    Ok(())
}

fn layout_of(step: &Step) -> Layout {
    let (shape, Prototype { cutoff, window, .. }) = (step.shape, step.prototype);
    let is_half_band = cutoff == 0.25 && matches!(window, Window::Kaiser(_));
    Layout { up: shape.up, down: shape.down, taps: shape.taps, rows: shape.rows, is_half_band }
}

/// The past inputs that a blob has for `step`, if its samples are of so many `channels`.
pub(super) fn past_len(step: &Step, channels: usize) -> usize {
    layout_of(step).window(channels) - 1
}

/// The shortest window that from `stopband` on is `rejection_db` below its gain at `passband`.
fn drooping(passband: f64, stopband: f64, rejection_db: f64) -> Prototype {
    let limit = libm::pow(10.0, -(rejection_db + 0.3) / 20.0);
    let mut reach = estimated_drooping_taps(passband, stopband, rejection_db) as usize / 2;
    loop {
        let lobe = TAU * stopband * reach as f64;
        let beta = libm::sqrt(lobe * lobe - 2.6 * 2.6);
        let filter =
            Prototype { half_length: reach as f64, cutoff: 0.0, window: Window::Drooping(beta) };
        let limit = limit * filter.gain(passband).abs();
        let is_enough = match 2 * reach + 1 > MEASURED_TAPS {
            true => 0.25 * beta / libm::sinh(beta) <= limit,
            false => LowPass(filter).stays_within(limit, &[(stopband, 0.5, 0.0)]),
        };
        if is_enough {
            return filter;
        }
        reach += 1 + reach / 128;
    }
}

pub(super) fn estimated_drooping_taps(passband: f64, stopband: f64, rejection_db: f64) -> f64 {
    let droop = (passband / stopband) * (passband / stopband) / 2.0;
    0.1244 * (rejection_db + 4.0) * (1.0 + droop) / (PI * stopband)
}
