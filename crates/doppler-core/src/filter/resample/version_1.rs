//! The migration of saved states of version 1.

use super::Settings;
use super::settings::{Edges, HIGHEST_STOPBAND};
use crate::Error;
use crate::error::check_real;

pub(super) fn edges(settings: &Settings) -> Edges {
    let of_width =
        |share: f64| settings.bandwidth.map(|width| share * width / settings.lower_rate());
    let passband = of_width(0.5).or(settings.passband).unwrap_or(0.4);
    let highest = (1.0 - passband).min(HIGHEST_STOPBAND);
    Edges { passband, stopband: of_width(0.75).or(settings.stopband).unwrap_or(1.0).min(highest) }
}

/// One mixer took the whole shift, of up to its rate.
pub(super) fn shifts(settings: &Settings) -> Result<[f64; 2], Error> {
    let most = if settings.shifts_first() { settings.input_rate } else { settings.output_rate };
    check_real("the shift", settings.effective_shift(), -most, most)?;
    let shift = settings.effective_shift() + settings.centre_error();
    Ok(if settings.shifts_first() { [shift, 0.0] } else { [0.0, shift] })
}

/// Every setting, as that version's checksum took them.
pub(super) fn numbers(settings: &Settings) -> [f64; 13] {
    let Edges { passband, stopband } = edges(settings);
    [
        settings.input_rate,
        settings.output_rate,
        settings.effective_shift(),
        settings.gain_db,
        passband,
        stopband,
        settings.rejection_db,
        settings.is_aligned.into(),
        settings.dc_offset.re.into(),
        settings.dc_offset.im.into(),
        settings.remove_dc.unwrap_or(0.0),
        settings.ppm,
        settings.centre_error(),
    ]
}
