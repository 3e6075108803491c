//! What a resampler is asked to do.

use crate::error::check_real;
use crate::filter::dc_notch::{LEAST_CORNER, MOST_BLOCKS, MOST_CORNER, Notch};
use crate::filter::resample::{TrackPoint, version_1};
use crate::{Complex32, Error};

/// How far apart the two rates may be.
const MOST_RATIO: f64 = 1e6;
/// At 44.1 kHz, the default edges are flat to 20 kHz. Nothing aliases.
pub(in super::super) const DEFAULT_EDGES: Edges = Edges { passband: 0.454, stopband: 0.5 };
/// The highest stopband that the filters are designed for. A higher one is met by this.
pub(in super::super) const HIGHEST_STOPBAND: f64 = 0.6;

/// Where the flat band ends and the stopband starts, as fractions of the lower rate.
///
/// ```
/// use doppler_core::filter::resample::{Edges, Settings};
/// let edges = Settings::new(48e3, 16e3).with_bandwidth(8e3).edges();
/// assert_eq!(edges, Edges { passband: 0.25, stopband: 0.375 });
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Edges {
    /// Up to here, the gain is within 0.01 dB of 1.
    pub passband: f64,
    /// From here on, it is down by the rejection.
    pub stopband: f64,
}

/// Two rates, and what else a resampler is to do. Rates and frequencies share a unit, such as Hz.
///
/// ```
/// use doppler_core::filter::resample::Settings;
/// let channel = Settings::new(2.4e6, 48e3).with_frequency(100e6).with_tune(100.3e6);
/// assert_eq!(channel.effective_shift(), -300e3);
/// assert_eq!(channel.edges().stopband, 0.5);
/// assert_eq!(channel.with_stopband(0.6).edges().passband, 0.4);
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The input's rate.
    pub input_rate: f64,
    /// The output's rate. It lies within a factor of a million of the input's.
    pub output_rate: f64,
    /// How far the spectrum moves up. Going down, or with a [`bandwidth`](Self::bandwidth), it is at
    /// most half of the input's rate. Going up, the whole input must still fit in the output.
    pub shift: f64,
    /// In place of a shift, the frequency that becomes the centre.
    pub tune: Option<f64>,
    /// The frequency at the input's centre. Complex input needs it for [`tune`](Self::tune) and for
    /// [`ppm`](Self::ppm). For real input it is 0 unless it is given.
    pub frequency: Option<f64>,
    /// The gain in dB, from -200 to 200.
    pub gain_db: f64,
    /// Where the flat band ends, as a fraction of the lower rate, from 0.01 to 0.49. The default is
    /// 0.454. With a stopband alone it is 0.908 of that, or 1 minus that if less.
    pub passband: Option<f64>,
    /// Where the stopband starts: above the passband, and at most 1 minus it. The default is 0.5, up
    /// to which nothing aliases or images.
    pub stopband: Option<f64>,
    /// The width of a channel about the new centre, in place of the two edges. It is flat to half of
    /// this on each side, and down from three quarters of it, or from half the lower rate if less.
    pub bandwidth: Option<f64>,
    /// How far aliases and images are down, in dB, from 40 to 130.
    pub rejection_db: f64,
    /// Whether the delay is taken out, so that output k is the signal at time k over the output's rate.
    pub is_aligned: bool,
    /// A constant to take off the input.
    pub dc_offset: Complex32,
    /// The corner of a [`DcNotch`](crate::filter::DcNotch) on the input, before any shift.
    pub remove_dc: Option<f64>,
    /// How fast the receiver's crystal is, in parts in a million, from -10000 to 10000. The input's
    /// true rate and centre are that much above those given, and the output has neither error.
    pub ppm: f64,
    /// The least and the greatest offset of a track. See [`for_track`](Self::for_track).
    pub track_offsets: [f64; 2],
    /// See [`with_version_1_filters`](Self::with_version_1_filters).
    pub has_version_1_filters: bool,
}

impl Settings {
    /// The corner of the DC notch, in Hz, that the tool and Python take when they are given none.
    pub const DEFAULT_DC_CORNER: f64 = 10.0;

    /// No shift or gain, the default edges, a rejection of 100 dB, and the delay left in.
    pub const fn new(input_rate: f64, output_rate: f64) -> Self {
        Self {
            input_rate,
            output_rate,
            shift: 0.0,
            tune: None,
            frequency: None,
            gain_db: 0.0,
            passband: None,
            stopband: None,
            bandwidth: None,
            rejection_db: 100.0,
            is_aligned: false,
            dc_offset: Complex32::ZERO,
            remove_dc: None,
            ppm: 0.0,
            track_offsets: [0.0; 2],
            has_version_1_filters: false,
        }
    }

    /// Sets [`shift`](Self::shift).
    #[must_use]
    pub const fn with_shift(self, shift: f64) -> Self {
        Self { shift, ..self }
    }

    /// Sets [`tune`](Self::tune).
    #[must_use]
    pub const fn with_tune(self, frequency: f64) -> Self {
        Self { tune: Some(frequency), ..self }
    }

    /// Sets [`frequency`](Self::frequency).
    #[must_use]
    pub const fn with_frequency(self, frequency: f64) -> Self {
        Self { frequency: Some(frequency), ..self }
    }

    /// Sets [`gain_db`](Self::gain_db).
    #[must_use]
    pub const fn with_gain_db(self, gain_db: f64) -> Self {
        Self { gain_db, ..self }
    }

    /// Sets [`passband`](Self::passband).
    #[must_use]
    pub const fn with_passband(self, edge: f64) -> Self {
        Self { passband: Some(edge), ..self }
    }

    /// Sets [`stopband`](Self::stopband).
    #[must_use]
    pub const fn with_stopband(self, edge: f64) -> Self {
        Self { stopband: Some(edge), ..self }
    }

    /// Sets [`bandwidth`](Self::bandwidth).
    #[must_use]
    pub const fn with_bandwidth(self, bandwidth: f64) -> Self {
        Self { bandwidth: Some(bandwidth), ..self }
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

    /// Sets [`dc_offset`](Self::dc_offset).
    #[must_use]
    pub const fn with_dc_offset(self, dc_offset: Complex32) -> Self {
        Self { dc_offset, ..self }
    }

    /// Sets [`remove_dc`](Self::remove_dc).
    #[must_use]
    pub const fn with_dc_notch(self, corner: f64) -> Self {
        Self { remove_dc: Some(corner), ..self }
    }

    /// Sets [`ppm`](Self::ppm) and [`frequency`](Self::frequency).
    #[must_use]
    pub const fn with_clock_error(self, ppm: f64, frequency: f64) -> Self {
        Self { ppm, ..self.with_frequency(frequency) }
    }

    /// Allows for how far `track` moves the band, which may take it over the edge of the recording.
    /// An owning resampler's `with_track` does this itself.
    #[must_use]
    pub fn for_track(self, track: &[TrackPoint]) -> Self {
        let offsets = track.iter().map(|point| point.offset);
        let extremes = [offsets.clone().reduce(f64::min), offsets.reduce(f64::max)];
        Self { track_offsets: extremes.map(|offset| offset.unwrap_or(0.0)), ..self }
    }

    /// For carrying on a stream whose state was saved as a blob of version 1. Give the very settings
    /// that it had then. They get that version's filters and rules: the default edges are 0.4 and
    /// 0.6, the spectrum wraps around, and a track holds its end's offset.
    #[must_use]
    pub const fn with_version_1_filters(self) -> Self {
        Self { has_version_1_filters: true, ..self }
    }

    /// The [`shift`](Self::shift), or the one that [`tune`](Self::tune) stands for.
    pub fn effective_shift(&self) -> f64 {
        self.tune.map_or(self.shift, |wanted| self.frequency.unwrap_or(0.0) - wanted)
    }

    /// The edges that were given, that a bandwidth stands for, or that follow from a lone one.
    pub fn edges(&self) -> Edges {
        if self.has_version_1_filters {
            return version_1::edges(self);
        }
        if let Some(bandwidth) = self.bandwidth {
            let passband = bandwidth / 2.0 / self.lower_rate();
            return Edges { passband, stopband: (1.5 * passband).min(DEFAULT_EDGES.stopband) };
        }
        let stopband = self.stopband.unwrap_or(DEFAULT_EDGES.stopband);
        let usual = stopband * (DEFAULT_EDGES.passband / DEFAULT_EDGES.stopband);
        let usual = usual.min(1.0 - stopband).min(stopband - self.least_transition());
        Edges { passband: self.passband.unwrap_or(usual), stopband: stopband.min(HIGHEST_STOPBAND) }
    }

    /// The narrowest gap between the edges. Above 120 dB, a longer sum's rounding would show.
    pub(in super::super) fn least_transition(&self) -> f64 {
        if self.rejection_db > 120.0 { 0.04 } else { 0.002 }
    }

    /// Checks all but the shift, which depends on the plan.
    pub(in super::super) fn check(&self) -> Result<(), Error> {
        let Self { input_rate, output_rate, .. } = *self;
        check_real("the input rate", input_rate, 1e-9, 1e15)?;
        check_real("the output rate", output_rate, 1e-9, 1e15)?;
        if output_rate > input_rate * MOST_RATIO || input_rate > output_rate * MOST_RATIO {
            let (least, most) = (input_rate / MOST_RATIO, input_rate * MOST_RATIO);
            check_real("the output rate", output_rate, least, most)?;
        }
        check_real("the clock error in ppm", self.ppm, -1e4, 1e4)?;
        check_real("the frequency", self.frequency.unwrap_or(0.0), -1e15, 1e15)?;
        check_real("the gain in dB", self.gain_db, -200.0, 200.0)?;
        check_real("the rejection in dB", self.rejection_db, 40.0, 130.0)?;
        if self.tune.is_some() && self.shift != 0.0 {
            return Err(Error::Incompatible("give a shift or a frequency to tune to, not both"));
        }
        if !self.dc_offset.is_finite() {
            return Err(Error::Incompatible("the DC offset is not finite"));
        }
        if let Some(corner) = self.remove_dc {
            let (least, most) = (LEAST_CORNER * input_rate, MOST_CORNER * input_rate);
            check_real("the DC notch's corner", corner, least, most)?;
        }
        self.check_edges()
    }

    fn check_edges(&self) -> Result<(), Error> {
        // Edges are typed as decimals, whose sums round.
        let tidy = |edge: f64| libm::round(edge * 1e12) / 1e12;
        let (gap, is_version_1) = (self.least_transition(), self.has_version_1_filters);
        let widest = if is_version_1 || self.stopband.is_some() { 0.49 } else { tidy(0.5 - gap) };
        let widest = widest.min(0.49);
        if let Some(bandwidth) = self.bandwidth {
            if self.passband.filter(|_| !is_version_1).or(self.stopband).is_some() {
                return Err(Error::Incompatible("a bandwidth sets both edges itself"));
            }
            let lower = self.input_rate.min(self.output_rate);
            let least = (lower / 1e4).max(self.input_rate.max(self.output_rate) / MOST_RATIO);
            let most = lower * libm::round(200.0 * widest) / 100.0;
            return check_real("the bandwidth", bandwidth, least, most);
        }
        if let Some(passband) = self.passband {
            check_real("the passband", passband, 0.01, widest)?;
        }
        let Some(stopband) = self.stopband else { return Ok(()) };
        let passband = self.passband.unwrap_or(if is_version_1 { 0.4 } else { 0.01 });
        check_real("the stopband", tidy(stopband), tidy(passband + gap), tidy(1.0 - passband))
    }

    /// Refuses complex input whose centre is needed and unknown.
    pub(in super::super) fn check_complex_input(&self) -> Result<(), Error> {
        match self.frequency {
            None if self.tune.is_some() => Err(Error::Incompatible(
                "tune needs the frequency at the centre of a complex signal: give that, or a shift",
            )),
            None if self.ppm != 0.0 && !self.has_version_1_filters => Err(Error::Incompatible(
                "ppm needs the frequency at the centre of a complex signal, which may be 0",
            )),
            _ => Ok(()),
        }
    }

    /// The input's rate by a true clock.
    pub(in super::super) fn true_input_rate(&self) -> f64 {
        self.input_rate + self.input_rate * self.ppm / 1e6
    }

    pub(in super::super) fn lower_rate(&self) -> f64 {
        self.true_input_rate().min(self.output_rate)
    }

    /// The shift that corrects the centre for the clock error.
    pub(in super::super) fn centre_error(&self) -> f64 {
        self.frequency.unwrap_or(0.0) * self.ppm / 1e6
    }

    /// Whether the shift comes before the filters. It does unless they would cut off what it moves.
    pub(in super::super) fn shifts_first(&self) -> bool {
        self.output_rate <= self.input_rate || self.bandwidth.is_some()
    }

    pub(in super::super) fn notch(&self, channels: usize) -> Option<Notch> {
        let mut notch = Notch::new(self.remove_dc? / self.input_rate, channels);
        notch.first_blocks = if self.has_version_1_filters { MOST_BLOCKS } else { 0 };
        Some(notch)
    }

    /// Every setting, for telling a saved state's from these.
    pub(in super::super) fn numbers(&self) -> [f64; 13] {
        let Edges { passband, stopband } = self.edges();
        [
            self.input_rate,
            self.output_rate,
            self.effective_shift(),
            self.gain_db,
            passband,
            stopband,
            self.rejection_db,
            self.is_aligned.into(),
            self.dc_offset.re.into(),
            self.dc_offset.im.into(),
            self.remove_dc.unwrap_or(0.0),
            self.ppm,
            self.centre_error(),
        ]
    }
}
