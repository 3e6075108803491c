//! The short FIR that undoes the droop of a plan's drooping filters.
//!
//! A symmetric FIR's gain is a polynomial in cos ω. Over the passband, the gain that is wanted is
//! written as a series of Chebyshev polynomials, which is cut where the rest no longer matters. At
//! twice the lower rate each term is about a tenth of the last, so a few are enough.

use core::array::from_fn;
use core::f64::consts::{PI, TAU};

/// The most terms, and so the most taps from the middle one outwards.
const TERMS: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(in super::super) struct Compensator {
    reach: u32,
    /// How many of its filter's taps lie from one of these to the next.
    spacing: u32,
    /// From the middle outwards.
    taps: [f32; TERMS],
}

impl Compensator {
    /// The single tap 1.
    pub(in super::super) const NONE: Self = {
        let mut taps = [0.0; TERMS];
        taps[0] = 1.0;
        Self { reach: 0, spacing: 1, taps }
    };

    /// Up to `passband`, its gain is within `tolerance` of `1 / droop`.
    pub(in super::super) fn new(passband: f64, tolerance: f64, droop: impl Fn(f64) -> f64) -> Self {
        // Over the passband, x = (cos ω - centre) / radius runs from -1 to 1.
        let radius = (1.0 - libm::cos(TAU * passband)) / 2.0;
        let centre = 1.0 - radius;
        let nodes: [f64; TERMS] =
            from_fn(|node| libm::cos(PI * (node as f64 + 0.5) / TERMS as f64));
        let wanted = nodes.map(|x| 1.0 / droop(libm::acos(centre + radius * x) / TAU));
        // Each Chebyshev polynomial at the nodes, in turn.
        let (mut values, mut earlier) = ([1.0; TERMS], nodes);
        let weights: [f64; TERMS] = from_fn(|term| {
            let sum: f64 = (0..TERMS).map(|node| wanted[node] * values[node]).sum();
            (earlier, values) = (values, from_fn(|at| 2.0 * nodes[at] * values[at] - earlier[at]));
            sum * if term == 0 { 1.0 } else { 2.0 } / TERMS as f64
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
        Self { reach: reach as u32, spacing: 1, taps: taps.map(|tap| tap as f32) }
    }

    /// The same with a gain of 1 at DC, for a filter that has `spacing` taps for each of its own.
    pub(super) fn for_filter(self, spacing: u32) -> Self {
        let gain = self.gain(0.0);
        Self { spacing, taps: self.taps.map(|tap| (f64::from(tap) / gain) as f32), ..self }
    }

    /// What it adds to each side of its filter's taps.
    pub(super) const fn reach(&self) -> usize {
        self.reach as usize * self.spacing as usize
    }

    /// Each tap, with its place among its filter's.
    pub(super) fn taps(self) -> impl Iterator<Item = (isize, f64)> {
        let (reach, spacing) = (self.reach as isize, self.spacing as isize);
        (-reach..=reach).map(move |away| (away * spacing, self.taps[away.unsigned_abs()].into()))
    }

    /// The gain at a fraction of the rate of its filter's taps.
    pub(super) fn gain(&self, frequency: f64) -> f64 {
        self.taps().map(|(place, tap)| tap * libm::cos(TAU * frequency * place as f64)).sum()
    }

    /// Fills `output`, which is longer than `input` by the reach on each side.
    pub(super) fn convolve(&self, input: &[f32], output: &mut [f32]) {
        for (at, sum) in output.iter_mut().enumerate() {
            let met =
                |place: isize| input.get(at.wrapping_sub(self.reach()).wrapping_add_signed(place));
            *sum = self
                .taps()
                .filter_map(|(place, tap)| Some(tap * f64::from(*met(place)?)))
                .sum::<f64>() as f32;
        }
    }
}
