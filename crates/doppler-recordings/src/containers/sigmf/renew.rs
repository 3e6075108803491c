//! The metadata of a dataset that has been written.

use super::Metadata;
use super::metadata::is_wide;
use super::schema::{self, Kind, Object, hertz, index, set_hertz};
use super::segments::start_of;
use doppler_core::wire::Format;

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
    /// The digest of the data file.
    pub sha512: String,
}

impl Metadata {
    /// The JSON that describes `dataset`, with everything else carried over.
    pub fn renew(mut self, dataset: &Dataset) -> String {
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
}

/// Renames `core:NAME` to say that it is true of the input only. Returns whether it was there.
pub(super) fn leave_to_source(object: &mut Object, key: &str) -> bool {
    let name = schema::our_key(&key.replace("core:", "source_"));
    object.shift_remove(key).map(|value| object.insert(name, value)).is_some()
}
