//! The sizes of the shared FFT's blocks, and whether it pays.
//!
//! A block's inverse FFT covers the same time as its forward one, so their lengths are in the ratio of
//! their rates. If the ratio that is wanted has awkward terms, the inverse FFT lowers the rate by a
//! whole ratio instead, and a short filter between its samples does the rest.

use crate::filter::Rate;
use crate::filter::resample::design::search;
use crate::filter::resample::{Plan, Step};
use core::fmt;

/// Beyond the stopband's edge, the response fades to nothing over so many bins.
pub(super) const FADE_BINS: usize = 8;
/// A block moves on by no more than this many samples, which at 2.4 MS/s are 50 ms, or by 50 ms.
const LONGEST_HOP: f64 = 120e3;
const LONGEST_WAIT: f64 = 0.05;
const MOST_POINTS: u64 = 1 << 22;
/// The rate before the short filter is at least this many stopbands, or that would droop too far.
const LEAST_MIDDLE_RATE: f64 = 3.6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Blocks {
    /// The points of the forward FFT, and of each channel's inverse one.
    pub points: usize,
    pub inverse_points: usize,
    /// The inputs at each end of a block that give no output of it.
    pub margin: usize,
    /// The inputs by which the first block starts early, so that the short filter has a past.
    pub lead: usize,
    /// The short filter, if the inverse FFT does not give the output's rate.
    pub last_step: Option<Step>,
}

impl Blocks {
    /// Whether the FFT can give this plan's channel, with the response that others share.
    pub(super) fn can_serve(plan: &Plan) -> bool {
        let (settings, band) = (plan.settings(), plan.tuning.band);
        let is_narrow =
            band.edges.stopband * settings.lower_rate() < 0.4 * settings.true_input_rate();
        is_narrow && settings.shifts_first() && band.edges == settings.edges()
    }

    /// The cheapest blocks for so many channels like that of `plan`, unless lanes cost less.
    pub(super) fn if_cheaper(plan: &Plan, channels: usize) -> Option<Self> {
        let settings = plan.settings();
        let (input_rate, edge) =
            (settings.true_input_rate(), settings.edges().stopband * settings.lower_rate());
        let reach = plan.filters_warm_up_len() / 2 + 1;
        let longest_hop = LONGEST_HOP.max(LONGEST_WAIT * input_rate);
        let (mut best, mut least) = (None, channels as f64 * plan.nanoseconds_per_input());
        let mut consider = |rate: Rate, last_step: Option<Step>| {
            let (up, down) = (rate.outputs(), rate.inputs());
            // Making up for the short filter's droop lengthens the response by a few of its inputs.
            let margin = (reach + last_step.map_or(0, |_| 4 * down)).next_multiple_of(down);
            let last_cost = last_step.map_or(0.0, |step| step.nanoseconds_per_input());
            for periods in smooth_numbers(MOST_POINTS / up.max(down))
                .filter(|periods| periods * down > 2 * margin)
            {
                let (points, inverse_points) = (periods * down, periods * up);
                let (hop, bins) =
                    ((points - 2 * margin) as f64, 2.0 * edge / input_rate * points as f64);
                let (Some(forward), Some(inverse)) =
                    (fft_nanoseconds(points), fft_nanoseconds(inverse_points))
                else {
                    return;
                };
                let each = 60.0 + inverse + 0.3 * bins + (0.5 + last_cost) * inverse_points as f64;
                let cost = (forward + channels as f64 * each) / hop + 0.05;
                if cost < least
                    && hop <= longest_hop
                    && bins as usize + 2 * FADE_BINS + 4 < points as usize
                {
                    let lead = last_step.map_or(0, |step| step.shape.lag * down as usize);
                    let [points, inverse_points, margin] =
                        [points, inverse_points, margin].map(|len| len as usize);
                    (best, least) =
                        (Some(Self { points, inverse_points, margin, lead, last_step }), cost);
                }
            }
        };
        consider(plan.rate(), None);
        let most = (input_rate / (LEAST_MIDDLE_RATE * edge)) as u64;
        for ratio in smooth_numbers(most).filter(|ratio| 3 * ratio > 2 * most) {
            let rate = plan.rate().then(Rate::of_terms(ratio, 1));
            let step = search::between_samples(
                rate,
                edge * ratio as f64 / input_rate,
                settings.rejection_db,
            );
            consider(Rate::of_terms(1, ratio), Some(step));
        }
        best
    }

    /// The inputs from one block to the next.
    pub(super) const fn hop(&self) -> usize {
        self.points - 2 * self.margin
    }

    /// The inverse FFT's samples in the time of so many `inputs`.
    pub(super) const fn inverse_len(&self, inputs: usize) -> usize {
        (inputs as u64 * self.inverse_points as u64 / self.points as u64) as usize
    }
}

/// The products of powers of 2, 3 and 5, up to `most`.
fn smooth_numbers(most: u64) -> impl Iterator<Item = u64> {
    let multiples = move |first: u64, factor: u64| {
        core::iter::successors(Some(first), move |last| Some(last * factor))
            .take_while(move |&each| each <= most)
    };
    multiples(1, 5)
        .take(3)
        .flat_map(move |fives| multiples(fives, 3))
        .flat_map(move |odd| multiples(odd, 2))
}

/// About the time that rustfft takes, unless `points` has a large prime factor.
fn fft_nanoseconds(points: u64) -> Option<f64> {
    let (mut rest, mut passes) = (points, 0.0);
    for (factor, cost) in [(2, 1.0), (3, 1.75), (5, 3.0), (7, 4.2), (11, 6.0)] {
        while rest.is_multiple_of(factor) {
            (rest, passes) = (rest / factor, passes + cost);
        }
    }
    // Its kernels want a factor of four. A long FFT does not stay in the second-level cache.
    let penalty =
        if points.is_multiple_of(4) { 1.0 } else { 1.3 } * (1.0 + (points as f64 / 4e5).min(0.6));
    (rest == 1).then_some(0.075 * passes * penalty * points as f64)
}

impl fmt::Display for Blocks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "from {} points to {}, every {} samples",
            self.points,
            self.inverse_points,
            self.hop()
        )?;
        self.last_step.map_or(Ok(()), |step| write!(f, ", and then between {} phases", step.up))
    }
}
