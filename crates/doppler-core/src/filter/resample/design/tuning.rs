//! Where the mixers go, and how the band narrows at the edge of the recording.
//!
//! A mixer wraps the spectrum around. Tune a 2.4 MS/s recording up by 1.17 MHz, and all that lies
//! more than 30 kHz above the new centre has come from the recording's far end. So the band that is
//! kept stops there:
//!
//! ```text
//!        -125 kHz                  0    +30 kHz           +125 kHz
//! asked    /---------------------------------------------------\
//! kept     /------------------------------\  silent
//!                   middle: -47.5 kHz
//! ```
//!
//! Filters with real taps are symmetric. So the first mixer moves the middle of that band to 0 Hz,
//! and a second one after the filters moves it back.

use super::settings::{DEFAULT_EDGES, Edges, Settings};
use crate::Error;
use crate::error::check_real;
use crate::filter::resample::version_1;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(in super::super) struct Tuning {
    /// The shift before the filters, at the input's rate, and the one after, at the output's.
    pub shifts: [f64; 2],
    pub band: KeptBand,
}

/// What the filters keep.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in super::super) struct KeptBand {
    /// How far its middle lies above that of the band that was asked for.
    pub middle: f64,
    pub edges: Edges,
}

impl Tuning {
    /// Checks the shift of `settings`, and shares it out.
    pub(in super::super) fn new(settings: &Settings) -> Result<Self, Error> {
        let asked = KeptBand { middle: 0.0, edges: settings.edges() };
        if settings.has_version_1_filters {
            return Ok(Self { shifts: version_1::shifts(settings)?, band: asked });
        }
        let (shift, error) = (settings.effective_shift(), settings.centre_error());
        let reach = if settings.shifts_first() {
            settings.input_rate / 2.0
        } else {
            settings.output_rate / 2.0 - asked.edges.stopband.min(0.5) * settings.input_rate
        };
        match (settings.tune, settings.frequency.unwrap_or(0.0)) {
            (Some(tune), centre) => check_real("tune", tune, centre - reach, centre + reach),
            _ if settings.shifts_first() => check_real("the shift", shift, -reach, reach),
            _ => check_real("the shift, for the input to fit in the output,", shift, -reach, reach),
        }?;
        let [before, after] = match settings.shifts_first() {
            true => [shift + error, 0.0],
            false if (shift + error).abs() <= reach => [0.0, shift + error],
            false => [error, shift],
        };
        let is_rotation =
            settings.true_input_rate() == settings.output_rate && asked.edges.stopband >= 0.5;
        let band = match is_rotation && settings.bandwidth.is_none() {
            true => asked,
            false => asked.within_recording(settings, before)?,
        };
        Ok(Self { shifts: [before - band.middle, after + band.middle], band })
    }
}

impl KeptBand {
    /// This band, less what wraps around when the input is shifted by `shift` and by the track.
    fn within_recording(self, settings: &Settings, shift: f64) -> Result<Self, Error> {
        let (Edges { passband, stopband }, lower) = (self.edges, settings.lower_rate());
        // How far the band may reach on the side that a shift by so much uncovers.
        let reach = |towards: f64| match towards > 0.0 {
            true => stopband.min((settings.true_input_rate() / 2.0 - towards) / lower),
            false => stopband,
        };
        let [least, greatest] = settings.track_offsets;
        let (below, above) = (reach(shift - least), reach(greatest - shift));
        if below.min(above) == stopband {
            return Ok(self);
        }
        let width = below + above;
        if width < stopband / 2.0 {
            return Err(Error::Incompatible(
                "with the clock error and the track, the band lies outside the recording",
            ));
        }
        // The passband stays whole if that takes no sharper a filter than the default one.
        let sharpest = stopband * (1.0 - DEFAULT_EDGES.passband / DEFAULT_EDGES.stopband);
        let transition = (below.min(above) - passband).max(sharpest).min(stopband - passband);
        let transition = transition.min(width / 4.0);
        let edges = Edges { passband: width / 2.0 - transition, stopband: width / 2.0 };
        Ok(Self { middle: (above - below) / 2.0 * lower, edges })
    }
}
