//! What a resampler is asked to do.

use crate::error::check_real;
use crate::filter::dc_notch::{LEAST_CORNER, MOST_CORNER};
use crate::{Complex32, Error};

/// How far apart the two rates may be.
const MOST_RATIO: f64 = 1e6;
/// The narrowest gap between the passband and the stopband, as a fraction of the lower rate.
const LEAST_TRANSITION: f64 = 0.002;
/// Above this rejection the gap must be twenty times as wide, or a long sum's rounding would show.
const MOST_SHARP_DB: f64 = 120.0;
/// The highest edge that the filters are designed for. A higher one is met by this.
const HIGHEST_STOPBAND: f64 = 0.6;

/// Two rates, and what else a resampler is to do. Rates and the shift share a unit, such as Hz.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The input's rate.
    pub input_rate: f64,
    /// The output's rate. It lies within a factor of a million of the input's.
    pub output_rate: f64,
    /// How far the spectrum moves up, at the higher of the two rates, which it may not exceed. With a
    /// [`bandwidth`](Self::bandwidth) it is at the input's rate.
    pub shift: f64,
    /// The gain in dB, from -200 to 200.
    pub gain_db: f64,
    /// Where the flat band ends, as a fraction of the lower rate, from 0.01 to 0.49.
    pub passband: f64,
    /// How far aliases and images are down, in dB, from 40 to 130.
    pub rejection_db: f64,
    /// Whether the delay is taken out. Output k is then the signal at time k over the output's rate,
    /// and `finish` gives the rest of an output that lasts as long as the input.
    pub is_aligned: bool,
    /// Where the stopband starts, as a fraction of the lower rate: above the passband, and at most 1
    /// minus it. Up to 0.5, nothing aliases or images at all. `None` is that most, or 0.6 if less.
    pub stopband_edge: Option<f64>,
    /// The width of a channel about the new centre, in place of the two edges. It is flat to half of
    /// this on each side, and down by the rejection from three quarters of it.
    pub bandwidth: Option<f64>,
    /// A constant to take off the input.
    pub dc_offset: Complex32,
    /// The corner of a [`DcNotch`](crate::filter::DcNotch) on the input, before any shift.
    pub dc_corner: Option<f64>,
    /// How fast the receiver's crystal is, in parts in a million, from -10000 to 10000. The input's
    /// true rate and centre are that much above those given, and the output has neither error.
    pub clock_error_ppm: f64,
    /// The frequency that the receiver was tuned to. Only the clock error needs it.
    pub center: f64,
}

impl Settings {
    /// No shift or gain, a passband of 0.4, a rejection of 100 dB, and the delay left in.
    pub const fn new(input_rate: f64, output_rate: f64) -> Self {
        let (passband, rejection_db) = (0.4, 100.0);
        Self {
            input_rate,
            output_rate,
            shift: 0.0,
            gain_db: 0.0,
            passband,
            rejection_db,
            is_aligned: false,
            stopband_edge: None,
            bandwidth: None,
            dc_offset: Complex32::ZERO,
            dc_corner: None,
            clock_error_ppm: 0.0,
            center: 0.0,
        }
    }

    /// Sets [`shift`](Self::shift).
    #[must_use]
    pub const fn with_shift(self, shift: f64) -> Self {
        Self { shift, ..self }
    }

    /// Sets [`gain_db`](Self::gain_db).
    #[must_use]
    pub const fn with_gain_db(self, gain_db: f64) -> Self {
        Self { gain_db, ..self }
    }

    /// Sets [`passband`](Self::passband).
    #[must_use]
    pub const fn with_passband(self, passband: f64) -> Self {
        Self { passband, ..self }
    }

    /// Sets [`rejection_db`](Self::rejection_db).
    #[must_use]
    pub const fn with_rejection_db(self, rejection_db: f64) -> Self {
        Self { rejection_db, ..self }
    }

    /// Sets [`is_aligned`](Self::is_aligned).
    #[must_use]
    pub const fn aligned(self) -> Self {
        Self { is_aligned: true, ..self }
    }

    /// Sets [`stopband_edge`](Self::stopband_edge).
    #[must_use]
    pub const fn with_stopband(self, edge: f64) -> Self {
        Self { stopband_edge: Some(edge), ..self }
    }

    /// Sets [`bandwidth`](Self::bandwidth).
    #[must_use]
    pub const fn with_bandwidth(self, bandwidth: f64) -> Self {
        Self { bandwidth: Some(bandwidth), ..self }
    }

    /// Sets [`dc_offset`](Self::dc_offset).
    #[must_use]
    pub const fn with_dc_offset(self, dc_offset: Complex32) -> Self {
        Self { dc_offset, ..self }
    }

    /// Sets [`dc_corner`](Self::dc_corner).
    #[must_use]
    pub const fn with_dc_notch(self, corner: f64) -> Self {
        Self { dc_corner: Some(corner), ..self }
    }

    /// Sets [`clock_error_ppm`](Self::clock_error_ppm) and [`center`](Self::center).
    #[must_use]
    pub const fn with_clock_error(self, ppm: f64, center: f64) -> Self {
        Self { clock_error_ppm: ppm, center, ..self }
    }

    /// Where the stopband starts, as a fraction of the lower rate.
    pub fn stopband(&self) -> f64 {
        let asked = self.bandwidth.map(|bandwidth| 0.75 * bandwidth / self.lower_rate());
        let highest = (1.0 - self.flat_edge()).min(HIGHEST_STOPBAND);
        asked.or(self.stopband_edge).map_or(highest, |edge| edge.min(highest))
    }

    /// Where the flat band ends, as a fraction of the lower rate.
    pub(super) fn flat_edge(&self) -> f64 {
        self.bandwidth.map_or(self.passband, |bandwidth| bandwidth / 2.0 / self.lower_rate())
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let Self { input_rate, output_rate, passband, .. } = *self;
        check_real("the input rate", input_rate, 1e-9, 1e15)?;
        check_real("the output rate", output_rate, 1e-9, 1e15)?;
        if output_rate > input_rate * MOST_RATIO || input_rate > output_rate * MOST_RATIO {
            check_real(
                "the output rate",
                output_rate,
                input_rate / MOST_RATIO,
                input_rate * MOST_RATIO,
            )?;
        }
        check_real("the clock error in ppm", self.clock_error_ppm, -1e4, 1e4)?;
        check_real("the centre", self.center, -1e15, 1e15)?;
        self.cycles_per_sample(self.shift)?;
        check_real("the gain in dB", self.gain_db, -200.0, 200.0)?;
        check_real("the passband", passband, 0.01, 0.49)?;
        check_real("the rejection in dB", self.rejection_db, 40.0, 130.0)?;
        if !self.dc_offset.is_finite() {
            return Err(Error::Incompatible("the DC offset is not finite"));
        }
        if let Some(corner) = self.dc_corner {
            check_real(
                "the DC notch's corner",
                corner,
                LEAST_CORNER * input_rate,
                MOST_CORNER * input_rate,
            )?;
        }
        let (lower, higher) = (input_rate.min(output_rate), input_rate.max(output_rate));
        // Edges are typed as decimals, whose sums round.
        let tidy = |edge: f64| libm::round(edge * 1e12) / 1e12;
        match (self.bandwidth, self.stopband_edge) {
            (Some(_), Some(_)) => Err(Error::Incompatible("a bandwidth sets the stopband itself")),
            (Some(bandwidth), None) => check_real(
                "the bandwidth",
                bandwidth,
                (lower / 1e4).max(higher / MOST_RATIO),
                lower * 49.0 / 50.0,
            ),
            (None, Some(edge)) => {
                let gap =
                    LEAST_TRANSITION * if self.rejection_db > MOST_SHARP_DB { 20.0 } else { 1.0 };
                check_real("the stopband", tidy(edge), tidy(passband + gap), tidy(1.0 - passband))
            }
            (None, None) => Ok(()),
        }
    }

    /// The input's rate by a true clock.
    pub(super) fn true_input_rate(&self) -> f64 {
        self.input_rate + self.input_rate * self.clock_error_ppm / 1e6
    }

    pub(super) fn lower_rate(&self) -> f64 {
        self.true_input_rate().min(self.output_rate)
    }

    /// Whether the mixer comes before the filters. It does unless they would cut off what it moves.
    pub(super) fn mixes_first(&self) -> bool {
        self.output_rate <= self.input_rate || self.bandwidth.is_some()
    }

    pub(super) fn mixer_rate(&self) -> f64 {
        if self.mixes_first() { self.true_input_rate() } else { self.output_rate }
    }

    /// A shift, with what the clock error adds to it.
    pub(super) fn true_shift(&self, shift: f64) -> f64 {
        shift + self.center * self.clock_error_ppm / 1e6
    }

    /// A shift, as the mixer takes it.
    pub(super) fn cycles_per_sample(&self, shift: f64) -> Result<f64, Error> {
        let most = if self.mixes_first() { self.input_rate } else { self.output_rate };
        check_real("the shift", shift, -most, most)?;
        Ok(libm::fmod(self.true_shift(shift) / self.mixer_rate(), 1.0))
    }

    /// Every setting, for telling a saved state's from these.
    pub(super) fn numbers(&self) -> [f64; 13] {
        let Self { input_rate, output_rate, shift, gain_db, rejection_db, dc_offset, .. } = *self;
        [
            input_rate,
            output_rate,
            shift,
            gain_db,
            self.flat_edge(),
            self.stopband(),
            rejection_db,
            self.is_aligned.into(),
            dc_offset.re.into(),
            dc_offset.im.into(),
            self.dc_corner.unwrap_or(0.0),
            self.clock_error_ppm,
            self.true_shift(0.0),
        ]
    }
}
