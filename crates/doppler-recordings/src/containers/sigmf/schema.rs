//! The keys that are understood, and what each may hold.

use crate::quantity::MAX_HERTZ;
use crate::recording::time;
use jiff::Timestamp;
use serde_json::{Map, Value, json};

pub type Object = Map<String, Value>;

pub const DATATYPE: &str = "core:datatype";
pub const VERSION: &str = "core:version";
pub const SAMPLE_RATE: &str = "core:sample_rate";
pub const NUM_CHANNELS: &str = "core:num_channels";
pub const OFFSET: &str = "core:offset";
pub const SHA512: &str = "core:sha512";
pub const DATASET: &str = "core:dataset";
pub const METADATA_ONLY: &str = "core:metadata_only";
pub const TRAILING_BYTES: &str = "core:trailing_bytes";
pub const EXTENSIONS: &str = "core:extensions";
pub const DESCRIPTION: &str = "core:description";
pub const SAMPLE_START: &str = "core:sample_start";
pub const SAMPLE_COUNT: &str = "core:sample_count";
pub const GLOBAL_INDEX: &str = "core:global_index";
pub const HEADER_BYTES: &str = "core:header_bytes";
pub const FREQUENCY: &str = "core:frequency";
pub const DATETIME: &str = "core:datetime";
pub const DATA_DOI: &str = "core:data_doi";
pub const META_DOI: &str = "core:meta_doi";
pub const COLLECTION: &str = "core:collection";
pub const UUID: &str = "core:uuid";
pub const EDGES: [&str; 2] = ["core:freq_lower_edge", "core:freq_upper_edge"];
/// A capture's samples. It is not in the standard, but SDRangel checks it.
pub const LENGTH: &str = "core:length";
pub const SDRANGEL_VERSION: &str = "sdrangel:version";
pub const SDRANGEL_BITS: &str = "sdrangel:rx_bits";
pub const SDRANGEL_RATE: &str = "sdrangel:sample_rate";
pub const SDRANGEL_TIME: &str = "sdrangel:tsms";

/// The namespace that keeps what valid SigMF has no place for.
const OUR_NAMESPACE: &str = "doppler-iq";
pub const KNOWN_EXTENSIONS: [&str; 2] = [OUR_NAMESPACE, "sdrangel"];

pub const MAX_INDEX: u64 = i64::MAX as u64;

/// Keys that reading the samples depends on. A bad value is an error.
pub const ESSENTIAL: &[(&str, Kind)] = &[
    (DATATYPE, Kind::Text),
    (DATASET, Kind::FileName),
    (SHA512, Kind::Hash),
    (NUM_CHANNELS, Kind::Index),
    (OFFSET, Kind::Index),
    (TRAILING_BYTES, Kind::Index),
    (HEADER_BYTES, Kind::Index),
    (SAMPLE_START, Kind::Index),
    (SAMPLE_COUNT, Kind::Index),
    (GLOBAL_INDEX, Kind::Index),
];

/// Keys that only describe. A bad value is set aside under another name.
pub const DESCRIPTIVE: &[(&str, Kind)] = &[
    (VERSION, Kind::Version),
    (SAMPLE_RATE, Kind::Rate),
    (FREQUENCY, Kind::Frequency),
    (EXTENSIONS, Kind::Extensions),
    (DESCRIPTION, Kind::Text),
    ("core:author", Kind::Text),
    (COLLECTION, Kind::Text),
    ("core:comment", Kind::Text),
    (DATA_DOI, Kind::Text),
    (DATETIME, Kind::Datetime),
    (EDGES[0], Kind::Frequency),
    (EDGES[1], Kind::Frequency),
    ("core:generator", Kind::Text),
    ("core:geolocation", Kind::Point),
    ("core:hw", Kind::Text),
    ("core:label", Kind::Text),
    ("core:license", Kind::Text),
    (META_DOI, Kind::Text),
    ("core:recorder", Kind::Text),
    (UUID, Kind::Text),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    FileName,
    Hash,
    Index,
    Version,
    Rate,
    Frequency,
    Datetime,
    Point,
    Extensions,
}

impl Kind {
    pub fn expectation(self) -> &'static str {
        match self {
            Self::Text => "a string",
            Self::FileName => "the bare name of a file in the same folder",
            Self::Hash => "128 hexadecimal digits",
            Self::Index => "a whole number from 0 to 2^63 - 1",
            Self::Version => "a version such as \"1.2.0\"",
            Self::Rate => "a number above 0 and up to 10^12",
            Self::Frequency => "a number within 10^12 of 0",
            Self::Datetime => "an ISO 8601 time",
            Self::Point => "a GeoJSON point",
            Self::Extensions => "a list of objects with name, version and optional",
        }
    }

    pub fn admits(self, value: &Value) -> bool {
        let text = |is_good: fn(&str) -> bool| value.as_str().is_some_and(is_good);
        match self {
            Self::Text => value.is_string(),
            Self::FileName => {
                text(|name| !matches!(name, "" | "." | "..") && !name.contains(['/', '\\', ':']))
            }
            Self::Hash => {
                text(|hex| hex.len() == 128 && hex.chars().all(|c| c.is_ascii_hexdigit()))
            }
            Self::Index => whole_number(value).is_some(),
            Self::Version => text(|version| {
                let parts: Vec<_> = version.splitn(3, '.').collect();
                matches!(parts[..], [major, minor, patch]
                    if is_digits(major) && is_digits(minor) && patch.get(..1).is_some_and(is_digits))
            }),
            Self::Rate => value.as_f64().is_some_and(|rate| rate > 0.0 && rate <= MAX_HERTZ),
            Self::Frequency => value.as_f64().is_some_and(|hertz| hertz.abs() <= MAX_HERTZ),
            Self::Datetime => text(|time| time.get(..4).is_some_and(is_digits)),
            Self::Point => {
                value["type"] == "Point"
                    && matches!(count_numbers(&value["coordinates"]), Some(2..=3))
                    && value.get("bbox").is_none_or(|bbox| count_numbers(bbox) >= Some(4))
            }
            Self::Extensions => value.as_array().is_some_and(|list| list.iter().all(is_extension)),
        }
    }
}

/// An index, also where a writer has spelled it `1000.0` or `1e3` and that is exact.
pub fn whole_number(value: &Value) -> Option<u64> {
    let is_exact = |float: &f64| float.fract() == 0.0 && (0.0..2f64.powi(53)).contains(float);
    let number = value.as_u64().or_else(|| value.as_f64().filter(is_exact).map(|x| x as u64));
    number.filter(|&number| number <= MAX_INDEX)
}

pub fn index(object: &Object, key: &str) -> Option<u64> {
    object.get(key).and_then(whole_number)
}

pub fn hertz(object: &Object, key: &str) -> Option<f64> {
    object.get(key)?.as_f64()
}

/// Sets `key`, if there is a value that it may hold.
pub fn set_hertz(object: &mut Object, key: &str, kind: Kind, hertz: Option<f64>) {
    let value = json!(hertz);
    if kind.admits(&value) {
        let whole = hertz.filter(|hertz| hertz.fract() == 0.0);
        object.insert(key.into(), whole.map_or(value, |hertz| json!(hertz as i64)));
    }
}

/// A capture's time. SigMF's are in UTC, so one that names no zone is taken to be.
pub fn datetime(capture: &Object) -> Option<Timestamp> {
    time::from_iso(capture.get(DATETIME)?.as_str()?)
}

pub fn our_key(name: &str) -> String {
    format!("{OUR_NAMESPACE}:{name}")
}

/// Lists our namespace among the extensions, as any use of it must.
pub fn declare_ours(global: &mut Object) {
    if let Value::Array(declared) = global.entry(EXTENSIONS).or_insert(json!([]))
        && !declared.iter().any(|extension| extension["name"] == OUR_NAMESPACE)
    {
        declared.push(json!({"name": OUR_NAMESPACE, "version": "1.0.0", "optional": true}));
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn count_numbers(value: &Value) -> Option<usize> {
    value.as_array().filter(|list| list.iter().all(Value::is_number)).map(Vec::len)
}

fn is_extension(value: &Value) -> bool {
    value.as_object().is_some_and(|fields| fields.len() == 3)
        && value["name"].is_string()
        && value["version"].is_string()
        && value["optional"].is_boolean()
}
