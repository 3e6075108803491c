//! Reads a `.sigmf-meta` file, and makes it valid without losing any of it.

use super::Metadata;
use super::json::{self, Allowance, MAX_VALUES};
use super::schema::{self, Kind, Object};
use super::segments::Segments;
use crate::support::text::{self, count, shorten};
use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;
use std::io::Read;

/// The largest metadata that is read.
pub const MAX_METADATA_BYTES: u64 = 16 << 20;
/// Saving sigmf-python's object instead of its metadata wraps all in this key.
const WRAPPER: &str = "_metadata";

/// Keys, and the text of their values.
type Pairs<'a> = Vec<(String, &'a str)>;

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
        let (text, not_finite) =
            json::quote_not_finite(text::decode(bytes).context("the metadata")?);
        json::check_depth(&text, 0)?;
        json::check_syntax(&text)?;

        let mut repairs = Repairs::default();
        if not_finite > 0 {
            let numbers = count(not_finite, "number");
            repairs
                .warnings
                .push(format!("JSON has no NaN or Infinity; keeping {numbers} as text"));
        }
        let mut root = pairs(text.trim())?;
        if !root.iter().any(|pair| pair.0 == "global")
            && let Some(wrapped) = take(&mut root, WRAPPER)
        {
            repairs.warnings.push(format!("the metadata is wrapped in `{WRAPPER}`; unwrapping it"));
            root.extend(pairs(wrapped)?);
        }
        repairs.assemble(root)
    }
}

fn pairs(object: &str) -> Result<Pairs<'_>> {
    ensure!(object.starts_with('{'), "the metadata is not a JSON object");
    let items: Vec<_> = json::items(object).take(MAX_VALUES + 1).collect();
    let has_few = items.len() <= MAX_VALUES;
    ensure!(has_few, "the metadata has more than the limit of {MAX_VALUES} keys at its top level");
    items.into_iter().map(json::split_pair).collect()
}

/// Removes `key`. Of several, the last counts, as in other readers.
fn take<'a>(pairs: &mut Pairs<'a>, key: &str) -> Option<&'a str> {
    pairs.extract_if(.., |pair| pair.0 == key).last().map(|pair| pair.1)
}

#[derive(Default)]
struct Repairs {
    warnings: Vec<String>,
    values_set_aside: usize,
}

impl Repairs {
    const MAX_WARNINGS: usize = 5;

    fn assemble(mut self, mut root: Pairs) -> Result<Metadata> {
        let mut allowance = Allowance::FULL;
        let text = take(&mut root, "global").context("the metadata has no `global` object")?;
        let Value::Object(mut global) = allowance.parse(text)? else {
            bail!("the metadata has no `global` object, at `{}`", shorten(text.trim_matches('"')));
        };
        if global.get(schema::SHA512).is_some_and(|hash| hash == "") {
            global.shift_remove(schema::SHA512);
            self.warnings.push(format!("`{}` is empty, so nothing is checked", schema::SHA512));
        }
        self.check(&mut global, "global")?;
        let [captures, annotations] =
            ["captures", "annotations"].map(|list| (list, take(&mut root, list)));
        for (key, text) in root {
            json::check_depth(text, 2)?;
            let problem = || format!("`{}` does not belong at the top level", shorten(&key));
            self.set_aside(&mut global, &key, allowance.parse(text)?, problem);
        }
        let captures = self.segments(captures, allowance)?;
        let annotations = self.segments(annotations, allowance)?;
        if self.values_set_aside > 0 {
            schema::declare_ours(&mut global);
        }
        if let Some(more @ 1..) = self.values_set_aside.checked_sub(Self::MAX_WARNINGS) {
            self.warnings.push(format!("keeping {more} more invalid values in the same way"));
        }
        Ok(Metadata { global, captures, annotations, warnings: self.warnings })
    }

    fn segments(
        &mut self,
        (list, text): (&str, Option<&str>),
        allowance: Allowance,
    ) -> Result<Segments> {
        let text = text.filter(|&text| text != "null").unwrap_or("[]");
        ensure!(text.starts_with('['), "`{list}` is not a list");
        let mut segments = Segments::default();
        for (at, item) in json::items(text).enumerate() {
            let (place, mut allowance) = (format!("{list}[{at}]"), allowance);
            let Value::Object(mut segment) = allowance.parse(item)? else {
                bail!("`{place}` is not an object");
            };
            self.check(&mut segment, &place)?;
            if !segment.contains_key(schema::SAMPLE_START) {
                ensure!(at == 0, "`{place}` has no `{}`", schema::SAMPLE_START);
                segment.insert(schema::SAMPLE_START.into(), 0.into());
            }
            segments.push(segment);
        }
        segments.sort();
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
                self.set_aside(object, key.trim_start_matches("core:"), value, || problem);
            }
        }
        Ok(())
    }

    fn set_aside(
        &mut self,
        object: &mut Object,
        name: &str,
        value: Value,
        problem: impl FnOnce() -> String,
    ) {
        let key = schema::our_key(name);
        self.values_set_aside += 1;
        if self.values_set_aside <= Self::MAX_WARNINGS {
            self.warnings.push(format!("{}; keeping it as `{}`", problem(), shorten(&key)));
        }
        object.insert(key, value);
    }
}
