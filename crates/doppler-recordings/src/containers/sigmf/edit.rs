//! Changes that options make to metadata: a part of the recording, or another centre or time.

use super::schema::{self, EDGES, Kind, MAX_INDEX, Object, hertz, index, set_hertz};
use super::segments::start_of;
use super::{Metadata, StatedCapture};
use crate::recording::time;
use jiff::Timestamp;
use std::ops::RangeInclusive;

impl Metadata {
    /// Describes only the samples from `start` on, or `len` of them. Without a `rate`, a time that
    /// would have to move is dropped.
    pub fn trim(&mut self, start: u64, len: Option<u64>, rate: Option<f64>) {
        let first = self.first_index();
        let from = first.saturating_add(start).min(MAX_INDEX);
        let to = len.map_or(u64::MAX, |len| from.saturating_add(len));
        // Indices that count from `core:offset` stay as they are, and the offset moves instead.
        let shift = if first == 0 { from } else { 0 };
        if index(&self.global, schema::OFFSET).is_some_and(|offset| offset > 0) {
            advance(&mut self.global, schema::OFFSET, start);
        }
        let place = |segment: &mut Object| {
            let at = start_of(segment).max(from) - shift;
            segment.insert(schema::SAMPLE_START.into(), at.into());
        };

        let capture_at_start = self.captures.starts().take_while(|&at| at <= from).last();
        let counts_globally =
            self.captures.iter().any(|capture| capture.contains_key(schema::GLOBAL_INDEX));
        self.captures.retain(|capture, next| {
            let at = start_of(capture);
            // An absent global index equals the start, which is about to move.
            if counts_globally {
                capture.entry(schema::GLOBAL_INDEX).or_insert(at.into());
            }
            if let cut @ 1.. = from.saturating_sub(at) {
                advance(capture, schema::GLOBAL_INDEX, cut);
                postpone(capture, cut, rate);
            }
            place(capture);
            at < to && next.is_none_or(|next| next > from)
        });
        self.annotations.retain(|annotation, _| {
            let at = start_of(annotation);
            place(annotation);
            let Some(count @ 1..) = index(annotation, schema::SAMPLE_COUNT) else {
                // One without a count lasts as long as its capture.
                let is_open = !annotation.contains_key(schema::SAMPLE_COUNT);
                return (if is_open { capture_at_start.unwrap_or(0) } else { from }..to)
                    .contains(&at);
            };
            let left = (at + count).min(to).saturating_sub(at.max(from));
            annotation.insert(schema::SAMPLE_COUNT.into(), left.into());
            left > 0
        });
    }

    /// Makes `frequency` the first centre. Later ones, and the edges of annotations, move as far.
    pub fn set_frequency(&mut self, frequency: f64, rate: Option<f64>) {
        let (centers, old) = (Centers::of(self), self.frequency());
        let shift = frequency - old.unwrap_or(0.0);
        self.annotations.edit(|annotation, _| {
            let center = centers.at(annotation);
            if rate.is_none_or(|rate| center_of_edges(annotation, center, rate) == Some(center)) {
                for key in EDGES {
                    set_hertz(
                        annotation,
                        key,
                        Kind::Frequency,
                        hertz(annotation, key).map(|edge| edge + shift),
                    );
                }
            }
        });
        self.ensure_capture();
        self.captures.edit(|capture, _| {
            let own = hertz(capture, schema::FREQUENCY).filter(|&own| Some(own) != old);
            let moved = own.map_or(frequency, |own| own + shift);
            set_hertz(capture, schema::FREQUENCY, Kind::Frequency, Some(moved));
        });
    }

    /// Makes `time` that of the first sample. Later captures move as far, if the old time is known.
    pub(crate) fn set_start_time(&mut self, time: Timestamp) {
        let (first, old) = (self.first_index(), self.start_time());
        if self.captures.starts().next() != Some(first) {
            self.captures.push(Object::from_iter([(schema::SAMPLE_START.into(), first.into())]));
            self.captures.sort();
        }
        self.captures.edit(|capture, _| {
            let later =
                old.zip(schema::datetime(capture)).map(|(old, own)| own.duration_since(old));
            let moved = later.and_then(|later| time.checked_add(later).ok());
            if let Some(moved) = (start_of(capture) == first).then_some(time).or(moved) {
                capture.insert(schema::DATETIME.into(), moved.to_string().into());
            }
        });
    }

    /// Metadata that has only these captures.
    pub(crate) fn of_captures(captures: &[StatedCapture]) -> Self {
        let has_gaps = captures.iter().any(|capture| capture.global_index != capture.start);
        let mut metadata = Self::default();
        for &StatedCapture { start, global_index, frequency, time } in captures {
            let mut capture = Object::from_iter([(schema::SAMPLE_START.into(), start.into())]);
            capture.extend(
                has_gaps.then(|| (schema::GLOBAL_INDEX.into(), global_index.min(MAX_INDEX).into())),
            );
            capture.extend(time.map(|time| (schema::DATETIME.into(), time.to_string().into())));
            set_hertz(&mut capture, schema::FREQUENCY, Kind::Frequency, frequency);
            metadata.captures.push(capture);
        }
        metadata
    }

    /// Metadata that says nothing but when the recording began.
    pub(crate) fn starting_at(time: Option<Timestamp>) -> Self {
        Self::of_captures(&[StatedCapture { start: 0, global_index: 0, frequency: None, time }])
    }

    pub(super) fn ensure_capture(&mut self) {
        if self.captures.len() == 0 {
            let start = (schema::SAMPLE_START.into(), self.first_index().into());
            self.captures.push(Object::from_iter([start]));
        }
    }
}

fn advance(object: &mut Object, key: &str, by: u64) {
    if let Some(value) = index(object, key) {
        object.insert(key.into(), value.saturating_add(by).min(MAX_INDEX).into());
    }
}

/// Moves a capture's times on by `samples`.
fn postpone(capture: &mut Object, samples: u64, rate: Option<f64>) {
    let time = schema::datetime(capture).and_then(|time| time::after(time, samples, rate?));
    let stamp = index(capture, schema::SDRANGEL_TIME)
        .and_then(|ms| Timestamp::from_millisecond(ms as i64).ok());
    let stamp = stamp.and_then(|stamp| time::after(stamp, samples, rate?));
    for (key, value) in [
        (schema::DATETIME, time.map(|time| time.to_string().into())),
        (schema::SDRANGEL_TIME, stamp.map(|stamp| stamp.as_millisecond().into())),
    ] {
        match value {
            Some(value) => capture.insert(key.into(), value),
            None => capture.shift_remove(key),
        };
    }
}

/// Where each capture starts, and its centre or else 0.
pub(super) struct Centers(Vec<(u64, f64)>);

impl Centers {
    pub fn of(metadata: &Metadata) -> Self {
        let center =
            |capture| (start_of(&capture), hertz(&capture, schema::FREQUENCY).unwrap_or(0.0));
        Self(metadata.captures.iter().map(center).collect())
    }

    /// The centre where `annotation` starts.
    pub fn at(&self, annotation: &Object) -> f64 {
        let later = self.0.partition_point(|capture| capture.0 <= start_of(annotation));
        self.0.get(later.saturating_sub(1)).map_or(0.0, |capture| capture.1)
    }
}

/// Whether any of an annotation's band lies in `band`.
pub(super) fn overlaps(annotation: &Object, band: &RangeInclusive<f64>) -> bool {
    let [lower, upper] = EDGES.map(|key| hertz(annotation, key));
    lower.is_none_or(|lower| lower <= *band.end())
        && upper.is_none_or(|upper| upper >= *band.start())
}

/// Brings an annotation's edges into `band`.
pub(super) fn clip_edges(annotation: &mut Object, band: &RangeInclusive<f64>) {
    for key in EDGES {
        let beyond = hertz(annotation, key).filter(|edge| !band.contains(edge));
        let edge = beyond.map(|edge| edge.max(*band.start()).min(*band.end()));
        set_hertz(annotation, key, Kind::Frequency, edge);
    }
}

pub(super) fn band(center: f64, rate: f64) -> RangeInclusive<f64> {
    center - rate / 2.0..=center + rate / 2.0
}

/// What an annotation's edges lie around: its capture's `center`, or 0 if they are offsets from it.
pub(super) fn center_of_edges(annotation: &Object, center: f64, rate: f64) -> Option<f64> {
    [center, 0.0].into_iter().find(|&center| overlaps(annotation, &band(center, rate)))
}
