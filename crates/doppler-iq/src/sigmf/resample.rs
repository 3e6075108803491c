//! The metadata of a dataset that is tuned and resampled.

use super::Metadata;
use super::edit::{Centers, band, center_of_edges, clip_edges, overlaps};
use super::schema::{EDGES, FREQUENCY, Kind, hertz, set_hertz};
use doppler_core::filter::Rate;
use doppler_core::filter::resample::Settings;

impl Metadata {
    /// Moves centres, edges and indices. Drops the annotations outside the new band, and counts them.
    pub(crate) fn resample(&mut self, settings: &Settings, ratio: Rate) -> u64 {
        let Settings { input_rate, output_rate, shift, .. } = *settings;
        let (centers, before) = (Centers::of(self), self.annotations.len());
        self.annotations.retain(|annotation, _| {
            let Some(center) = center_of_edges(annotation, centers.at(annotation), input_rate)
            else {
                return false;
            };
            // Offsets from the centre move with the signal. True frequencies stay as it moves.
            let (center, moved) = if center == 0.0 { (0.0, shift) } else { (center - shift, 0.0) };
            for key in EDGES.into_iter().filter(|_| moved != 0.0) {
                let edge = hertz(annotation, key).map(|edge| edge + moved);
                set_hertz(annotation, key, Kind::Frequency, edge);
            }
            let band = band(center, output_rate);
            let is_inside = overlaps(annotation, &band);
            clip_edges(annotation, &band);
            is_inside
        });
        self.captures.edit(|capture, _| {
            let center = hertz(capture, FREQUENCY).map(|center| center - shift);
            set_hertz(capture, FREQUENCY, Kind::Frequency, center);
        });
        self.rescale(ratio, u64::MAX);
        (before - self.annotations.len()) as u64
    }
}
