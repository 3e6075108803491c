//! What each `core:` key may hold.

use serde_json::{Map, Value};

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

pub const MAX_INDEX: u64 = i64::MAX as u64;
const MAX_HERTZ: f64 = 1e12;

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
    ("core:collection", Kind::Text),
    ("core:comment", Kind::Text),
    ("core:data_doi", Kind::Text),
    ("core:datetime", Kind::Datetime),
    ("core:freq_lower_edge", Kind::Frequency),
    ("core:freq_upper_edge", Kind::Frequency),
    ("core:generator", Kind::Text),
    ("core:geolocation", Kind::Point),
    ("core:hw", Kind::Text),
    ("core:label", Kind::Text),
    ("core:license", Kind::Text),
    ("core:meta_doi", Kind::Text),
    ("core:recorder", Kind::Text),
    ("core:uuid", Kind::Text),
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
