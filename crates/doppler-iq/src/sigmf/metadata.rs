//! Reads and checks a `.sigmf-meta` file.

use super::schema::{self, Kind, Object, index};
use crate::text::shorten;
use anyhow::{Context, Result, anyhow, bail, ensure};
use doppler_core::wire::Format;
use serde_json::{Value, json};
use std::io::Read;
use std::ops::Range;

/// The largest metadata that is read.
pub const MAX_METADATA_BYTES: u64 = 16 << 20;
/// The deepest nesting of arrays and objects that is read.
pub const MAX_DEPTH: usize = 64;
/// The namespace that keeps what valid SigMF has no place for.
const OUR_NAMESPACE: &str = "doppler-iq";

/// A recording's metadata. Every `core:` value in it is valid, and its lists are sorted.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Metadata {
    pub(super) global: Object,
    pub(super) captures: Vec<Object>,
    pub(super) annotations: Vec<Object>,
    /// What was wrong with the file, and what was done about it.
    pub warnings: Vec<String>,
}

impl Metadata {
    /// Reads JSON in UTF-8 or, after a byte-order mark, in UTF-16.
    pub fn read(file: impl Read) -> Result<Self> {
        let mut bytes = Vec::new();
        file.take(MAX_METADATA_BYTES + 1).read_to_end(&mut bytes)?;
        ensure!(
            bytes.len() as u64 <= MAX_METADATA_BYTES,
            "the metadata is larger than the limit of {} MiB",
            MAX_METADATA_BYTES >> 20
        );
        let text = decode(bytes)?;
        let text = text.trim_start_matches('\u{feff}');
        let root = match serde_json::from_str(text) {
            Ok(root) if depth(&root) > MAX_DEPTH => return Err(too_deep()),
            Ok(Value::Object(root)) => root,
            Ok(_) => bail!("the metadata is not a JSON object"),
            Err(error) if error.to_string().starts_with("recursion limit") => {
                return Err(too_deep());
            }
            Err(error) => bail!("the metadata is not valid JSON: {error}{}", culprit(text, &error)),
        };
        Self::from_root(root)
    }

    fn from_root(mut root: Object) -> Result<Self> {
        let Some(Value::Object(mut global)) = root.shift_remove("global") else {
            bail!("the metadata has no `global` object");
        };
        let mut repairs = Repairs::default();
        repairs.check(&mut global, "global")?;
        let captures = repairs.segments(&mut root, "captures")?;
        let annotations = repairs.segments(&mut root, "annotations")?;
        for (key, value) in root {
            ensure!(depth(&value) + 2 <= MAX_DEPTH, too_deep());
            let problem = format!("`{}` does not belong at the top level", shorten(&key));
            repairs.set_aside(&mut global, &key, value, problem);
        }
        let warnings = repairs.declare_in(&mut global);
        Ok(Self { global, captures, annotations, warnings })
    }

    /// The format that `core:datatype` names.
    pub fn format(&self) -> Result<Format> {
        let name = self.text(schema::DATATYPE).context("`core:datatype` is missing")?;
        name.parse().map_err(|_| anyhow!("`core:datatype` \"{}\" is not known", shorten(name)))
    }

    /// `core:num_channels`, which may be 0.
    pub fn channels(&self) -> u64 {
        index(&self.global, schema::NUM_CHANNELS).unwrap_or(1)
    }

    /// `core:sample_rate`.
    pub fn rate(&self) -> Option<f64> {
        self.global.get(schema::SAMPLE_RATE)?.as_f64()
    }

    /// The first `core:frequency`.
    pub fn frequency(&self) -> Option<f64> {
        self.captures.iter().find_map(|capture| capture.get(schema::FREQUENCY)?.as_f64())
    }

    /// `core:description`.
    pub fn description(&self) -> Option<&str> {
        self.text(schema::DESCRIPTION)
    }

    /// `core:dataset`: a name with no path in it.
    pub fn dataset(&self) -> Option<&str> {
        self.text(schema::DATASET)
    }

    /// `core:sha512`, in either letter case.
    pub fn sha512(&self) -> Option<&str> {
        self.text(schema::SHA512)
    }

    /// Whether the metadata says that it comes without a dataset.
    pub fn is_metadata_only(&self) -> bool {
        self.global.get(schema::METADATA_ONLY) == Some(&Value::Bool(true))
    }

    /// How many annotations there are.
    pub fn annotation_count(&self) -> usize {
        self.annotations.len()
    }

    /// The bytes of `dataset` that are samples, given `channels` of `format`.
    pub fn spans(
        &self,
        dataset: Range<u64>,
        format: Format,
        channels: u64,
    ) -> Result<Vec<Range<u64>>> {
        let too_short = || {
            let bytes = dataset.end - dataset.start;
            anyhow!("the dataset's {bytes} bytes are too few for its header and trailing bytes")
        };
        let trailing = index(&self.global, schema::TRAILING_BYTES).unwrap_or(0);
        let end = dataset.end.checked_sub(trailing).filter(|&end| end >= dataset.start);
        let end = end.ok_or_else(too_short)?;
        let (mut spans, mut at, mut sample) = (Vec::new(), dataset.start, self.first_index());
        for capture in &self.captures {
            let Some(header @ 1..) = index(capture, schema::HEADER_BYTES) else { continue };
            let start = start_of(capture);
            let bytes = (start - sample).checked_mul(channels).and_then(|n| format.bytes_for(n));
            let header_at = bytes.and_then(|bytes| at.checked_add(bytes)).ok_or_else(too_short)?;
            spans.push(at..header_at);
            at = header_at.checked_add(header).filter(|&at| at <= end).ok_or_else(too_short)?;
            sample = start;
        }
        spans.push(at..end);
        Ok(spans)
    }

    /// The index of the dataset's first sample. That is `core:offset`, unless a smaller index
    /// shows that the writer counted from the start of the file.
    pub(super) fn first_index(&self) -> u64 {
        let offset = index(&self.global, schema::OFFSET).unwrap_or(0);
        let mut firsts = self.captures.first().into_iter().chain(self.annotations.first());
        if firsts.all(|segment| start_of(segment) >= offset) { offset } else { 0 }
    }

    fn text(&self, key: &str) -> Option<&str> {
        self.global.get(key)?.as_str()
    }
}

/// The text at which parsing stopped, such as the `NaN` that Python writes.
fn culprit(text: &str, error: &serde_json::Error) -> String {
    let line = text.lines().nth(error.line().saturating_sub(1));
    let rest = line.and_then(|line| line.get(error.column().saturating_sub(1)..));
    rest.map(|rest| format!(", at `{}`", shorten(rest))).unwrap_or_default()
}

fn too_deep() -> anyhow::Error {
    anyhow!("the metadata is nested deeper than the limit of {MAX_DEPTH}")
}

pub(super) fn start_of(segment: &Object) -> u64 {
    index(segment, schema::SAMPLE_START).unwrap_or(0)
}

fn decode(bytes: Vec<u8>) -> Result<String> {
    let unit = match bytes[..] {
        [0xff, 0xfe, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] => u16::from_be_bytes,
        _ => return String::from_utf8(bytes).context("the metadata is not UTF-8"),
    };
    let units = bytes.as_chunks().0.iter().map(|&pair| unit(pair));
    char::decode_utf16(units).collect::<Result<_, _>>().context("the metadata is not UTF-16")
}

fn depth(value: &Value) -> usize {
    match value {
        Value::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Object(fields) => 1 + fields.values().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}

/// Makes metadata valid without losing any of it.
#[derive(Default)]
struct Repairs {
    warnings: Vec<String>,
    values_set_aside: usize,
}

impl Repairs {
    const MAX_WARNINGS: usize = 5;

    fn segments(&mut self, root: &mut Object, list: &str) -> Result<Vec<Object>> {
        let items = match root.shift_remove(list) {
            None | Some(Value::Null) => Vec::new(),
            Some(Value::Array(items)) => items,
            Some(_) => bail!("`{list}` is not a list"),
        };
        let mut segments = Vec::with_capacity(items.len());
        for (at, item) in items.into_iter().enumerate() {
            let place = format!("{list}[{at}]");
            let Value::Object(mut segment) = item else { bail!("`{place}` is not an object") };
            self.check(&mut segment, &place)?;
            if !segment.contains_key(schema::SAMPLE_START) {
                ensure!(at == 0, "`{place}` has no `{}`", schema::SAMPLE_START);
                segment.insert(schema::SAMPLE_START.into(), 0.into());
            }
            segments.push(segment);
        }
        segments.sort_by_cached_key(start_of);
        Ok(segments)
    }

    fn check(&mut self, object: &mut Object, place: &str) -> Result<()> {
        object.retain(|key, value| !(value.is_null() && key.starts_with("core:")));
        let problem = |key: &str, kind: Kind, value: &Value| {
            format!("`{key}` in `{place}` must be {}, not {}", kind.expectation(), shorten(value))
        };
        for &(key, kind) in schema::ESSENTIAL {
            let Some(value) = object.get_mut(key) else { continue };
            ensure!(kind.admits(value), problem(key, kind, value));
            if let Some(number) = schema::whole_number(value) {
                *value = number.into();
            }
        }
        for &(key, kind) in schema::DESCRIPTIVE {
            if object.get(key).is_some_and(|value| !kind.admits(value)) {
                let value = object.shift_remove(key).unwrap_or_default();
                let problem = problem(key, kind, &value);
                self.set_aside(object, key.trim_start_matches("core:"), value, problem);
            }
        }
        Ok(())
    }

    fn set_aside(&mut self, object: &mut Object, name: &str, value: Value, problem: String) {
        let key = format!("{OUR_NAMESPACE}:{name}");
        self.values_set_aside += 1;
        if self.values_set_aside <= Self::MAX_WARNINGS {
            self.warnings.push(format!("{problem}; keeping it as `{}`", shorten(&key)));
        }
        object.insert(key, value);
    }

    /// Declares our namespace if it was used, and returns the warnings.
    fn declare_in(mut self, global: &mut Object) -> Vec<String> {
        if self.values_set_aside > 0
            && let Value::Array(declared) = global.entry(schema::EXTENSIONS).or_insert(json!([]))
            && !declared.iter().any(|extension| extension["name"] == OUR_NAMESPACE)
        {
            declared.push(json!({"name": OUR_NAMESPACE, "version": "1.0.0", "optional": true}));
        }
        if let Some(more @ 1..) = self.values_set_aside.checked_sub(Self::MAX_WARNINGS) {
            self.warnings.push(format!("keeping {more} more invalid values in the same way"));
        }
        self.warnings
    }
}
