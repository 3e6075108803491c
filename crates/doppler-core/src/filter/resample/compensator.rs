//! The short FIR that undoes the droop of a plan's short filters.
//!
//! A symmetric FIR's gain is a polynomial in cos ω. Over the passband, the gain that is wanted is
//! written as a series of Chebyshev polynomials, which is cut where the rest no longer matters. At
//! twice the lower rate each term is about a tenth of the last, so a few are enough.

use core::array::from_fn;
use core::f64::consts::{PI, TAU};

/// The most terms, and so the most taps from the middle one outwards.
const TERMS: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Compensator {
    reach: usize,
    /// From the middle outwards.
    taps: [f32; TERMS],
}

impl Compensator {
    /// Up to `passband`, its gain is within `tolerance` of `1 / droop`.
    pub(super) fn new(passband: f64, tolerance: f64, droop: impl Fn(f64) -> f64) -> Self {
        // Over the passband, x = (cos ω - centre) / radius runs from -1 to 1.
        let radius = (1.0 - libm::cos(TAU * passband)) / 2.0;
        let centre = 1.0 - radius;
        let angle = |node: usize| PI * (node as f64 + 0.5) / TERMS as f64;
        let wanted: [f64; TERMS] =
            from_fn(|node| 1.0 / droop(libm::acos(centre + radius * libm::cos(angle(node))) / TAU));
        let weights: [f64; TERMS] = from_fn(|term| {
            let part = |node: usize| wanted[node] * libm::cos(term as f64 * angle(node));
            (0..TERMS).map(part).sum::<f64>() * if term == 0 { 1.0 } else { 2.0 } / TERMS as f64
        });
        let is_enough = |&reach: &usize| {
            weights[reach + 1..].iter().map(|weight| weight.abs()).sum::<f64>() <= tolerance
        };
        let reach = (1..TERMS).find(is_enough).unwrap_or(TERMS - 1);

        // Multiplying a gain by cos ω averages each tap's neighbours.
        let times_x = |taps: &[f64; TERMS], away: usize| {
            let around = taps[away.abs_diff(1)] + taps.get(away + 1).unwrap_or(&0.0);
            (around / 2.0 - centre * taps[away]) / radius
        };
        let mut polynomial: [f64; TERMS] = from_fn(|away| f64::from(away == 0));
        let mut previous: [f64; TERMS] = from_fn(|away| times_x(&polynomial, away));
        let mut taps = [0.0; TERMS];
        for weight in &weights[..=reach] {
            taps = from_fn(|away| taps[away] + weight * polynomial[away]);
            let next = from_fn(|away| 2.0 * times_x(&polynomial, away) - previous[away]);
            (previous, polynomial) = (polynomial, next);
        }
        Self { reach, taps: taps.map(|tap| tap as f32) }
    }

    pub(super) const fn tap_count(&self) -> usize {
        2 * self.reach + 1
    }

    pub(super) fn tap(&self, at: usize) -> f64 {
        self.taps[at.abs_diff(self.reach)].into()
    }

    pub(super) fn response(&self, frequency: f64) -> f64 {
        crate::filter::low_pass::symmetric_response(self.reach, frequency, |away| {
            self.taps[away].into()
        })
    }
}
