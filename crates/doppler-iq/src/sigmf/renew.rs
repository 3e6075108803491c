//! The metadata of a converted or decimated dataset.

use super::Metadata;
use super::edit::{Centers, band, center_of_edges, clip_edges, overlaps};
use super::metadata::is_wide;
use super::schema::{self, EDGES, Kind, MAX_INDEX, Object, hertz, index, set_hertz};
use super::segments::start_of;
use crate::text::count;
use doppler_core::filter::Rate;
use doppler_core::wire::Format;
use std::num::NonZeroU32;

const OUR_VERSION: &str = "1.2.0";

/// A conforming dataset that has been written.
#[derive(Debug, Clone)]
pub struct Dataset {
    /// A format that SigMF [holds](super::holds).
    pub format: Format,
    /// Channels of that format.
    pub channels: usize,
    /// Samples in each channel.
    pub samples: u64,
    /// Samples a second.
    pub rate: Option<f64>,
    /// The centre frequency, for metadata that has none.
    pub frequency: Option<f64>,
    /// Samples of the original for each of these: 1 or more.
    pub decimation: u32,
    /// The digest of the data file.
    pub sha512: String,
}

impl Metadata {
    /// The JSON that describes `dataset`, with everything else carried over.
    pub fn renew(self, dataset: &Dataset) -> String {
        self.renew_and_warn(dataset, |_| ())
    }

    /// The same, telling `warn` of what no longer applies.
    pub(crate) fn renew_and_warn(mut self, dataset: &Dataset, warn: impl Fn(String)) -> String {
        if let Some(ratio) = NonZeroU32::new(dataset.decimation).filter(|ratio| ratio.get() > 1) {
            if let outside @ 1.. = self.narrow_edges(dataset) {
                let (annotations, key) =
                    (count(outside, "annotation"), schema::our_key("source_freq_*"));
                warn(format!(
                    "the new band leaves out {annotations}, whose edges are kept as `{key}`"
                ));
            }
            let retunes = self.retunes().len();
            self.rescale(Rate::down(ratio), dataset.samples);
            if let lost @ 1.. = retunes.saturating_sub(self.retunes().len()) {
                warn(format!("losing {} too brief for the new rate", count(lost as u64, "retune")));
            }
        }
        self.renew_captures(dataset);
        self.renew_global(dataset);
        self.into_json()
    }

    /// Makes SDRangel's keys true of a dataset of `format`, whose [full scale](Self::full_scale)
    /// is either that of 24 bits or the format's own.
    pub(crate) fn declare_scale(&mut self, format: Format, has_24_bits: bool) {
        if has_24_bits {
            self.global.insert(schema::SDRANGEL_BITS.into(), 24.into());
            return;
        }
        if index(&self.global, schema::SDRANGEL_BITS) == Some(24) {
            self.global.shift_remove(schema::SDRANGEL_BITS);
        }
        if is_wide(format) {
            self.global.shift_remove(schema::SDRANGEL_VERSION);
        }
    }

    fn renew_global(&mut self, dataset: &Dataset) {
        let is_same_data =
            self.sha512().is_some_and(|old| old.eq_ignore_ascii_case(&dataset.sha512));
        let global = &mut self.global;
        for key in [schema::DATASET, schema::TRAILING_BYTES, schema::METADATA_ONLY] {
            global.shift_remove(key);
        }
        // These identify the old files, and would be false of the new.
        for key in [schema::DATA_DOI, schema::META_DOI, schema::COLLECTION, schema::UUID] {
            if !(key == schema::DATA_DOI && is_same_data) && leave_to_source(global, key) {
                schema::declare_ours(global);
            }
        }
        global.insert(schema::DATATYPE.into(), dataset.format.name().into());
        global.entry(schema::VERSION).or_insert(OUR_VERSION.into());
        set_hertz(global, schema::SAMPLE_RATE, Kind::Rate, dataset.rate);
        if dataset.channels > 1 || global.contains_key(schema::NUM_CHANNELS) {
            global.insert(schema::NUM_CHANNELS.into(), dataset.channels.into());
        }
        global.insert(schema::SHA512.into(), dataset.sha512.as_str().into());
    }

    fn renew_captures(&mut self, dataset: &Dataset) {
        let mut frequency = dataset.frequency.filter(|_| self.frequency().is_none());
        let first_rate = self.capture_rates().next();
        let end = self.first_index().saturating_add(dataset.samples);
        self.ensure_capture();
        self.captures.edit(|capture, next| {
            capture.shift_remove(schema::HEADER_BYTES);
            set_hertz(capture, schema::FREQUENCY, Kind::Frequency, frequency.take());
            // Rates that differ keep their proportions.
            let share = hertz(capture, schema::SDRANGEL_RATE)
                .zip(first_rate)
                .map(|(own, first)| own / first);
            let rate = share.zip(dataset.rate).map(|(share, rate)| share * rate);
            set_hertz(capture, schema::SDRANGEL_RATE, Kind::Rate, rate);
            if capture.contains_key(schema::LENGTH) {
                let len = next.unwrap_or(end).min(end).saturating_sub(start_of(capture));
                capture.insert(schema::LENGTH.into(), len.into());
            }
        });
    }

    /// Keeps the edges of annotations within the new band, and counts those wholly outside it.
    fn narrow_edges(&mut self, dataset: &Dataset) -> u64 {
        let Some(rate) = dataset.rate else { return 0 };
        let (centers, old_rate, mut outside) =
            (Centers::of(self), rate * f64::from(dataset.decimation), 0);
        self.annotations.edit(|annotation, _| {
            let Some(center) = center_of_edges(annotation, centers.at(annotation), old_rate) else {
                return;
            };
            let band = band(center, rate);
            let is_inside = overlaps(annotation, &band);
            outside += u64::from(!is_inside);
            if is_inside {
                clip_edges(annotation, &band);
            } else {
                for key in EDGES {
                    leave_to_source(annotation, key);
                }
            }
        });
        if outside > 0 {
            schema::declare_ours(&mut self.global);
        }
        outside
    }

    /// An output stands for the inputs from its own time to that of the next one. Starts round down
    /// and ends round up, so that a segment still covers all that it did.
    pub(super) fn rescale(&mut self, ratio: Rate, samples: u64) {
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

/// Renames `core:NAME` to say that it is true of the input only. Returns whether it was there.
fn leave_to_source(object: &mut Object, key: &str) -> bool {
    let name = schema::our_key(&key.replace("core:", "source_"));
    object.shift_remove(key).map(|value| object.insert(name, value)).is_some()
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
