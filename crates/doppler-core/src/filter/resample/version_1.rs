//! The migration of saved states of version 1.
//!
//! Such a blob has each filter's past inputs, but not the filters. A stream goes on without a seam only
//! through the very filters that it had, so this module works them out again from the settings, with
//! that version's defaults and estimates of cost. Today's kernels run them. Nothing here may change.

mod filters;
mod search;

pub(super) use filters::add_filters;

use super::Settings;
use super::design::settings::{Edges, HIGHEST_STOPBAND};
use super::engine::Engine;
use super::state::{HEADER_BYTES, Header};
use super::storage::Parts;
use crate::Error;
use crate::blob::{self, Fields, require};
use crate::error::check_real;
use crate::filter::dc_notch;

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

/// Takes up a blob of version 1, or refuses it and changes nothing.
pub(super) fn restore(
    engine: &mut Engine,
    mut parts: Parts,
    header: &Header,
    mut fields: Fields,
) -> Result<(), Error> {
    let (settings, channels) = (*engine.plan.settings(), engine.lane.channels);
    require(
        settings.has_version_1_filters,
        "it is of version 1: make the resampler with the very settings that saved it, and add with_version_1_filters() in Rust, or has_version_1_filters in C",
    )?;
    // C and Python ran real signals with a Q of zero.
    let is_saved_as = |&saved: &usize| {
        engine.front.fingerprint(settings.numbers(), saved, parts.track) == header.fingerprint
    };
    let saved = (channels..=2)
        .find(is_saved_as)
        .ok_or(Error::InvalidBlob("it was saved with other settings"))?;
    let pasts: usize =
        engine.plan.steps().iter().map(|step| filters::past_len(step, saved) * saved).sum();
    let notch = engine.front.notch.as_ref().map_or(0, |_| dc_notch::state_len(1));
    let len = blob::len_with(HEADER_BYTES[0] + notch + pasts * size_of::<f32>());
    require(header.len == len, "it was saved with other settings")?;

    engine.resume(&mut parts, header)?;
    if let Some(notch) = &mut engine.front.notch {
        notch.restore_from_eight_sums(saved, &mut fields);
    }
    for (bank, step) in engine.lane.banks().iter().zip(engine.plan.steps()) {
        // Either side may keep more than the taps reach.
        let past = fields.take(filters::past_len(step, saved) * saved * size_of::<f32>());
        let newest_first = past.as_chunks::<4>().0.rchunks(saved);
        for (sample, stored) in parts.state[bank.history()].rchunks_mut(channels).zip(newest_first)
        {
            sample
                .iter_mut()
                .zip(stored)
                .for_each(|(value, &bytes)| *value = f32::from_le_bytes(bytes));
        }
    }
    Ok(())
}
