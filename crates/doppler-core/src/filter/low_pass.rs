//! The design of low-pass filters, by Kaiser's window.

use crate::Error;
use crate::error::check_real;
use core::f64::consts::{PI, TAU};

/// Kaiser's formulas can be far out for short filters, so up to this many taps a design is measured.
const MEASURED_TAPS: usize = 255;
/// What covers their error for longer ones.
const UNMEASURED_MARGIN_DB: f64 = 4.0;
const MAX_TAPS: f64 = (1 << 26) as f64;
/// Beyond its main lobe a long window's response is sin(y) / y, which from this y on stays below
/// its first side lobe. That is 0.217, and has a margin here for the window's sampling.
const LOBE_SKIRT: f64 = 2.6;
const SIDE_LOBE: f64 = 0.25;

/// A low-pass FIR with linear phase, unit gain and an odd number of taps.
///
/// Frequencies are fractions of the rate that the taps run at. The passband departs from 1 by no
/// more than the stopband does from 0. Taps are computed on demand, so a design needs no storage.
///
/// ```
/// use doppler_core::filter::LowPass;
/// let design = LowPass::new(0.1, 0.15, 80.0)?;
/// assert!(design.response(0.15) < 1e-4 && (design.response(0.1) - 1.0).abs() < 1e-4);
/// let taps: Vec<f32> = design.taps().collect();
/// assert_eq!(taps.len(), design.tap_count());
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct LowPass {
    /// The taps on each side of the middle one.
    reach: usize,
    /// 0 for a [`drooping`](Self::drooping) filter.
    cutoff: f64,
    beta: f64,
    /// What the window is divided by: its height, or a drooping filter's area.
    peak: f64,
}

impl LowPass {
    pub(super) const ALL_PASS: Self = Self { reach: 0, cutoff: 0.5, beta: 0.0, peak: 1.0 };

    /// Passes up to `passband`, and from `stopband` to 0.5 is down by `rejection_db`, from 20 to 140.
    pub fn new(passband: f64, stopband: f64, rejection_db: f64) -> Result<Self, Error> {
        check_real("the stopband's edge", stopband, 0.0, 0.5)?;
        check_real("the passband's edge", passband, 0.0, stopband)?;
        Self::design((passband + stopband) / 2.0, stopband - passband, rejection_db)
    }

    /// A filter for a ratio of 2, whose stopband starts at `0.5 - passband`. Every other tap is 0,
    /// which [`Polyphase`](super::Polyphase) makes use of.
    pub fn half_band(passband: f64, rejection_db: f64) -> Result<Self, Error> {
        check_real("a half-band's edge", passband, 0.0, 0.25)?;
        Self::design(0.25, 0.5 - 2.0 * passband, rejection_db)
    }

    /// The number of taps.
    pub const fn tap_count(&self) -> usize {
        2 * self.reach + 1
    }

    /// The taps.
    pub fn taps(&self) -> impl ExactSizeIterator<Item = f32> + Clone + use<> {
        let design = *self;
        (0..self.tap_count()).map(move |at| design.tap(at) as f32)
    }

    /// The magnitude of the response at `frequency`. It takes time in proportion to the taps.
    pub fn response(&self, frequency: f64) -> f64 {
        symmetric_response(self.reach, frequency, |away| self.side_tap(away))
    }

    /// [`response`](Self::response) in a bounded time. Well above its stopband's edge a long filter
    /// is sampled too coarsely for that, so there this is the envelope of its lobes instead.
    pub(super) fn quick_response(&self, frequency: f64) -> f64 {
        const REACH: usize = 2048;
        if self.reach <= REACH {
            return self.response(frequency);
        }
        let stretch = self.reach as f64 / REACH as f64;
        let (cutoff, frequency) =
            (self.cutoff * stretch, libm::remainder(frequency, 1.0) * stretch);
        if cutoff > 0.1 {
            return self.response(frequency / stretch);
        }
        let short = Self { reach: REACH, cutoff, ..*self };
        if frequency.abs() <= 0.25 {
            return short.response(frequency);
        }
        // So far out, all that is left is the step at each end of the window.
        (short.side_tap(REACH) / stretch / libm::sin(PI * frequency / stretch)).abs()
    }

    pub(super) fn tap(&self, at: usize) -> f64 {
        self.side_tap(at.abs_diff(self.reach))
    }

    /// About how many taps a transition this wide takes.
    pub(super) fn estimated_taps(width: f64, rejection_db: f64) -> f64 {
        (rejection_db - 7.95) / (14.36 * width) + 1.0
    }

    /// The window alone, as a filter. Its gain falls all the way from DC, for which it needs under
    /// half the taps. From `stopband` on, it is `rejection_db` below its gain at `passband`.
    pub(super) fn drooping(passband: f64, stopband: f64, rejection_db: f64) -> Self {
        let limit = libm::pow(10.0, -(rejection_db + 0.3) / 20.0);
        let mut reach =
            Self::estimated_drooping_taps(passband, stopband, rejection_db) as usize / 2;
        loop {
            // The main lobe ends at `stopband`.
            let lobe = TAU * stopband * reach as f64;
            let beta = libm::sqrt(lobe * lobe - LOBE_SKIRT * LOBE_SKIRT);
            let filter = Self { reach, cutoff: 0.0, beta, peak: 2.0 * libm::sinh(beta) / beta };
            let limit = limit * filter.quick_response(passband);
            let is_enough = if filter.tap_count() > MEASURED_TAPS {
                2.0 * SIDE_LOBE / filter.peak <= limit
            } else {
                filter.stays_within(limit, &[(stopband, 0.5, 0.0)])
            };
            if is_enough {
                return filter;
            }
            reach += 1 + reach / 128;
        }
    }

    /// About how many taps a [`drooping`](Self::drooping) filter takes, and never more.
    pub(super) fn estimated_drooping_taps(passband: f64, stopband: f64, rejection_db: f64) -> f64 {
        let droop = (passband / stopband) * (passband / stopband) / 2.0;
        0.1244 * (rejection_db + 4.0) * (1.0 + droop) / (PI * stopband)
    }

    fn design(cutoff: f64, width: f64, rejection_db: f64) -> Result<Self, Error> {
        check_real("the rejection in dB", rejection_db, 20.0, 140.0)?;
        if Self::estimated_taps(width, rejection_db) > MAX_TAPS {
            return Err(Error::Incompatible("the passband and the stopband are too close"));
        }
        let limit = libm::pow(10.0, -(rejection_db + 0.3) / 20.0);
        let mut aim_db = rejection_db;
        loop {
            let design = Self::kaiser(cutoff, Self::estimated_taps(width, aim_db), aim_db);
            if design.tap_count() > MEASURED_TAPS {
                // The window's whole main lobe then fits the transition.
                let aim_db = aim_db.max(rejection_db + UNMEASURED_MARGIN_DB);
                let taps = 2.0 * libm::hypot(beta(aim_db), PI) / (PI * width) + 1.0;
                return Ok(Self::kaiser(cutoff, taps, aim_db));
            }
            let bands = [(cutoff + width / 2.0, 0.5, 0.0), (cutoff - width / 2.0, 0.0, 1.0)];
            if design.stays_within(limit, &bands) {
                return Ok(design);
            }
            aim_db += 0.5;
        }
    }

    fn kaiser(cutoff: f64, taps: f64, aim_db: f64) -> Self {
        let reach = libm::ceil((taps - 1.0) / 2.0) as usize;
        // A half-band with an even reach would end in zeros.
        let reach = reach | usize::from(cutoff == 0.25);
        Self { reach, cutoff, beta: beta(aim_db), peak: bessel_i0(beta(aim_db)) }
    }

    /// Whether a short filter errs by at most `limit` in each band: its two edges, and its gain.
    fn stays_within(&self, limit: f64, bands: &[(f64, f64, f64)]) -> bool {
        let mut taps = [0.0; MEASURED_TAPS / 2 + 1];
        let taps = &mut taps[..=self.reach];
        taps.iter_mut().enumerate().for_each(|(away, tap)| *tap = self.side_tap(away));
        // Clenshaw's recurrence.
        let gain = |frequency: f64| {
            let cos = libm::cos(TAU * frequency);
            let step = |(b1, b2), tap: &f64| (2.0 * (tap + cos * b1) - b2, b1);
            let (b1, b2) = taps[1..].iter().rev().fold((0.0, 0.0), step);
            taps[0] + cos * b1 - b2
        };
        bands.iter().all(|&(from, to, wanted)| {
            let points = ((to - from).abs() * 24.0 * self.tap_count() as f64) as usize + 1;
            let frequency = |at: usize| from + (to - from) * at as f64 / points as f64;
            (0..=points).all(|at| (gain(frequency(at)) - wanted).abs() <= limit)
        })
    }

    fn side_tap(&self, away: usize) -> f64 {
        let window = || {
            let out = away as f64 / self.reach as f64;
            bessel_i0(self.beta * libm::sqrt(1.0 - out * out)) / self.peak
        };
        if self.cutoff == 0.0 {
            return window() / self.reach as f64;
        }
        if away == 0 {
            return 2.0 * self.cutoff;
        }
        if self.cutoff == 0.25 && away.is_multiple_of(2) {
            return 0.0;
        }
        window() * libm::sin(TAU * self.cutoff * away as f64) / (PI * away as f64)
    }
}

/// The magnitude of the response of taps that mirror about the middle one.
pub(super) fn symmetric_response(reach: usize, frequency: f64, tap: impl Fn(usize) -> f64) -> f64 {
    let term = |away: usize| tap(away) * libm::cos(TAU * frequency * away as f64);
    (tap(0) + 2.0 * (1..=reach).map(term).sum::<f64>()).abs()
}

fn beta(rejection_db: f64) -> f64 {
    let excess = (rejection_db - 21.0).max(0.0);
    if rejection_db > 50.0 {
        0.1102 * (rejection_db - 8.7)
    } else {
        0.5842 * libm::pow(excess, 0.4) + 0.07886 * excess
    }
}

fn bessel_i0(x: f64) -> f64 {
    let (mut sum, mut term, mut k) = (1.0, 1.0, 1.0);
    while term > 1e-12 * sum {
        term *= x * x / (4.0 * k * k);
        (sum, k) = (sum + term, k + 1.0);
    }
    sum
}
