//! The design of low-pass filters, by Kaiser's window.

use super::prototype::{Prototype, Window, beta};
use crate::Error;
use crate::error::check_real;
use core::f64::consts::{PI, TAU};

/// Kaiser's formulas can be far out for short filters, so up to this many taps a design is measured.
pub(super) const MEASURED_TAPS: usize = 255;
/// What covers their error for longer ones.
const UNMEASURED_MARGIN_DB: f64 = 4.0;
const MAX_TAPS: f64 = (1 << 26) as f64;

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
pub struct LowPass(pub(super) Prototype);

impl LowPass {
    /// Passes up to `passband`, and from `stopband` to 0.5 is down by `rejection_db`, from 20 to 140.
    pub fn new(passband: f64, stopband: f64, rejection_db: f64) -> Result<Self, Error> {
        check_real("the stopband's edge", stopband, 0.0, 0.5)?;
        check_real("the passband's edge", passband, 0.0, stopband)?;
        Self::design((passband + stopband) / 2.0, stopband - passband, rejection_db)
    }

    /// A filter for a ratio of 2, whose stopband starts at `0.5 - passband`. Every other tap is 0.
    pub fn half_band(passband: f64, rejection_db: f64) -> Result<Self, Error> {
        check_real("a half-band's edge", passband, 0.0, 0.25)?;
        Self::design(0.25, 0.5 - 2.0 * passband, rejection_db)
    }

    /// The number of taps.
    pub const fn tap_count(&self) -> usize {
        2 * self.0.reach() + 1
    }

    /// The taps.
    pub fn taps(&self) -> impl ExactSizeIterator<Item = f32> + Clone + use<> {
        let design = *self;
        (0..self.tap_count()).map(move |at| design.0.side_tap(at.abs_diff(design.0.reach())) as f32)
    }

    /// The magnitude of the response at `frequency`. It takes time in proportion to the taps.
    pub fn response(&self, frequency: f64) -> f64 {
        self.0.gain(frequency).abs()
    }

    /// About how many taps a transition this wide takes.
    pub(super) fn estimated_taps(width: f64, rejection_db: f64) -> f64 {
        (rejection_db - 7.95) / (14.36 * width) + 1.0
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
        Self(Prototype { half_length: reach as f64, cutoff, window: Window::Kaiser(beta(aim_db)) })
    }

    /// Whether a short filter errs by at most `limit` in each band: its two edges, and its gain.
    pub(super) fn stays_within(&self, limit: f64, bands: &[(f64, f64, f64)]) -> bool {
        let mut taps = [0.0; MEASURED_TAPS / 2 + 1];
        let taps = &mut taps[..=self.0.reach()];
        taps.iter_mut().zip(self.0.side_taps()).for_each(|(slot, tap)| *slot = tap);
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
}
