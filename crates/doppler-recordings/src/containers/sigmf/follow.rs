//! The metadata of a dataset that has been filtered: its centres, annotations and indices.

use super::Metadata;
use super::edit::{Centers, band, center_of_edges, clip_edges, overlaps};
use super::renew::leave_to_source;
use super::schema::{self, EDGES, Kind, MAX_INDEX, Object, hertz, index, set_hertz};
use super::segments::start_of;
use crate::support::text::count;
use crate::{Change, Retuning};
use doppler_core::filter::Rate;

impl Metadata {
    /// Describes the `samples` that `change` gives from `old_rate`. Returns what that loses.
    pub fn follow(&mut self, change: &Change, old_rate: Option<f64>, samples: u64) -> Vec<String> {
        let mut losses = Vec::new();
        if let Some((old_rate, rate)) = old_rate.zip(change.rate) {
            losses.extend(match &change.retuning {
                Some(retuning) => self.retune(retuning, old_rate, rate),
                None => self.narrow_edges(old_rate, rate),
            });
        }
        let retunes = self.retunes().len();
        self.rescale(change.ratio, samples);
        if let lost @ 1.. = retunes.saturating_sub(self.retunes().len()) {
            losses.push(format!(
                "losing {} too brief for the new rate",
                count(lost as u64, "retune")
            ));
        }
        losses
    }

    /// Moves centres and edges, and drops the annotations whose signals are filtered out.
    fn retune(&mut self, retuning: &Retuning, old_rate: f64, rate: f64) -> Option<String> {
        let (first, before) = (self.first_index(), self.annotations.len());
        let captures = retuning.captures;
        self.annotations.retain(|annotation, _| {
            let start = start_of(annotation) - first;
            let later = captures.partition_point(|capture| capture.start <= start);
            let capture = &captures[later - 1];
            let center = capture.frequency.unwrap_or(0.0);
            let Some(around) = center_of_edges(annotation, center, old_rate) else { return false };

            let end = index(annotation, schema::SAMPLE_COUNT).map_or(u64::MAX, |len| start + len);
            let end = end.min(captures.get(later).map_or(u64::MAX, |next| next.start));
            let [least, most] =
                retuning.track.map_or([0.0; 2], |track| track.extremes(capture, start..end));
            let new_center = retuning.new_center(Some(center)).unwrap_or(0.0);
            // Edges that are offsets from the centre stay offsets.
            let is_offset = around == 0.0 && (center != 0.0 || retuning.tune.is_none());
            let new_around = if is_offset { 0.0 } else { new_center };
            for (key, tracked) in EDGES.into_iter().zip([most, least]) {
                let moved = hertz(annotation, key).map(|edge| {
                    let frequency = edge + (center - around);
                    let correction = frequency * retuning.ppm / 1e6 - tracked;
                    edge + (correction + (center - around) + (new_around - new_center))
                });
                set_hertz(annotation, key, Kind::Frequency, moved);
            }
            let band = band(new_around, rate);
            let is_inside = overlaps(annotation, &band);
            clip_edges(annotation, &band);
            is_inside
        });
        self.captures.edit(|capture, _| {
            let center = retuning.new_center(hertz(capture, schema::FREQUENCY));
            set_hertz(capture, schema::FREQUENCY, Kind::Frequency, center);
        });
        let dropped = (before - self.annotations.len()) as u64;
        let annotations = count(dropped, "annotation");
        (dropped > 0).then(|| format!("dropping {annotations} wholly outside the new band"))
    }

    /// Keeps the edges of annotations within the new band. One that lies outside it keeps its place
    /// in time, since its signal aliases.
    fn narrow_edges(&mut self, old_rate: f64, rate: f64) -> Option<String> {
        let (centers, mut outside) = (Centers::of(self), 0);
        self.annotations.edit(|annotation, _| {
            let Some(center) = center_of_edges(annotation, centers.at(annotation), old_rate) else {
                return;
            };
            let band = band(center, rate);
            if overlaps(annotation, &band) {
                return clip_edges(annotation, &band);
            }
            outside += 1;
            for key in EDGES {
                leave_to_source(annotation, key);
            }
        });
        (outside > 0).then(|| {
            schema::declare_ours(&mut self.global);
            let (annotations, key) =
                (count(outside, "annotation"), schema::our_key("source_freq_*"));
            format!("the new band leaves out {annotations}, whose edges are kept as `{key}`")
        })
    }

    /// An output stands for the inputs from its own time to that of the next one. Starts round down
    /// and ends round up, so that a segment still covers all that it did.
    fn rescale(&mut self, ratio: Rate, samples: u64) {
        let first = self.first_index();
        scale_index(&mut self.global, schema::OFFSET, ratio);
        let rescale = |segment: &mut Object, _| {
            let from = start_of(segment) - first;
            segment.insert(
                schema::SAMPLE_START.into(),
                (scaled(first, ratio) + scaled(from, ratio)).into(),
            );
            scale_index(segment, schema::GLOBAL_INDEX, ratio);
            if let Some(count @ 1..) = index(segment, schema::SAMPLE_COUNT) {
                let end = scaled_up(from + count, ratio);
                // The last few inputs complete no output.
                let end = if end - 1 == samples { samples } else { end };
                segment.insert(schema::SAMPLE_COUNT.into(), (end - scaled(from, ratio)).into());
            }
        };
        self.annotations.edit(rescale);
        self.captures.edit(rescale);
        // Of captures that fall on one index, the last describes what follows.
        let end = scaled(first, ratio).saturating_add(samples.max(1));
        self.captures
            .retain(|capture, next| next != Some(start_of(capture)) && start_of(capture) != end);
    }
}

fn scale_index(object: &mut Object, key: &str, ratio: Rate) {
    if let Some(value) = index(object, key) {
        object.insert(key.into(), scaled(value, ratio).into());
    }
}

/// An index at the new rate, rounded down.
fn scaled(index: u64, ratio: Rate) -> u64 {
    (ticks(index, ratio) / u128::from(ratio.inputs())).min(MAX_INDEX.into()) as u64
}

fn scaled_up(index: u64, ratio: Rate) -> u64 {
    ticks(index, ratio).div_ceil(ratio.inputs().into()).min(MAX_INDEX.into()) as u64
}

fn ticks(index: u64, ratio: Rate) -> u128 {
    u128::from(index) * u128::from(ratio.outputs())
}
