//! The metadata of a converted or decimated dataset.

use super::metadata::start_of;
use super::schema::{self, Kind, Object, index};
use super::{MAX_METADATA_BYTES, Metadata};
use doppler_core::wire::Format;
use serde_json::{Value, json};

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
    pub fn renew(mut self, dataset: &Dataset) -> String {
        self.rescale(dataset.decimation.into(), dataset.samples);
        let lacks_frequency = self.frequency().is_none();
        let first_index = self.first_index();
        let Self { mut global, mut captures, annotations, .. } = self;

        for key in [schema::DATASET, schema::TRAILING_BYTES, schema::METADATA_ONLY] {
            global.shift_remove(key);
        }
        global.insert(schema::DATATYPE.into(), dataset.format.name().into());
        global.entry(schema::VERSION).or_insert(OUR_VERSION.into());
        set_hertz(&mut global, schema::SAMPLE_RATE, Kind::Rate, dataset.rate);
        if dataset.channels > 1 || global.contains_key(schema::NUM_CHANNELS) {
            global.insert(schema::NUM_CHANNELS.into(), dataset.channels.into());
        }
        global.insert(schema::SHA512.into(), dataset.sha512.as_str().into());

        if captures.is_empty() {
            captures.push(Object::from_iter([(schema::SAMPLE_START.into(), first_index.into())]));
        }
        for capture in &mut captures {
            capture.shift_remove(schema::HEADER_BYTES);
        }
        if lacks_frequency {
            set_hertz(&mut captures[0], schema::FREQUENCY, Kind::Frequency, dataset.frequency);
        }
        let list = |segments: Vec<Object>| segments.into_iter().collect::<Value>();
        let mut root = json!({});
        root["global"] = global.into();
        root["captures"] = list(captures);
        root["annotations"] = list(annotations);
        // Indentation must not push it over the limit for reading it again.
        let indented = format!("{root:#}\n");
        if indented.len() as u64 <= MAX_METADATA_BYTES { indented } else { format!("{root}\n") }
    }

    /// Output k stands for inputs `k ratio` to `k ratio + ratio - 1` of the file. Starts round down
    /// and ends round up, so that a segment still covers all that it did.
    fn rescale(&mut self, ratio: u64, samples: u64) {
        if ratio == 1 {
            return;
        }
        let first = self.first_index();
        divide(&mut self.global, schema::OFFSET, ratio);
        for segment in self.captures.iter_mut().chain(&mut self.annotations) {
            let from = start_of(segment) - first;
            segment.insert(schema::SAMPLE_START.into(), (first / ratio + from / ratio).into());
            divide(segment, schema::GLOBAL_INDEX, ratio);
            if let Some(count @ 1..) = index(segment, schema::SAMPLE_COUNT) {
                let end = (from + count).div_ceil(ratio);
                // The last few inputs complete no output.
                let end = if end - 1 == samples { samples } else { end };
                segment.insert(schema::SAMPLE_COUNT.into(), (end - from / ratio).into());
            }
        }
    }
}

fn divide(object: &mut Object, key: &str, ratio: u64) {
    if let Some(value) = index(object, key) {
        object.insert(key.into(), (value / ratio).into());
    }
}

fn set_hertz(object: &mut Object, key: &str, kind: Kind, hertz: Option<f64>) {
    let value = json!(hertz);
    if kind.admits(&value) {
        object.insert(key.into(), schema::whole_number(&value).map_or(value, Value::from));
    }
}
