//! JSON text, measured and taken apart before it is parsed.
//!
//! A parsed value takes a hundred bytes or more where its text may take two, so metadata is parsed a
//! piece at a time, and each piece is counted first.

use crate::support::text::shorten;
use anyhow::{Context, Result, anyhow, ensure};
use serde::de::IgnoredAny;
use serde_json::Value;

/// The deepest nesting of arrays and objects that is read.
pub const MAX_DEPTH: usize = 64;
/// The most JSON values in `global` and any one capture or annotation together.
pub const MAX_VALUES: usize = 400_000;

/// What Python writes for floats that JSON has no numbers for.
const NOT_FINITE: [&str; 3] = ["-Infinity", "Infinity", "NaN"];

/// The places outside strings at which `wanted` holds, given the byte there and how many brackets
/// are open after it.
fn marks(text: &str, wanted: impl Fn(u8, usize) -> bool) -> impl Iterator<Item = usize> {
    let (bytes, mut next) = (text.as_bytes(), 0);
    let (mut is_in_string, mut depth) = (false, 0usize);
    std::iter::from_fn(move || {
        while next < bytes.len() {
            let byte = bytes[next];
            next += 1;
            match byte {
                b'"' => is_in_string = !is_in_string,
                b'\\' if is_in_string => next += 1,
                _ if is_in_string => {}
                b'[' | b'{' => depth += 1,
                b']' | b'}' if depth > 0 => depth -= 1,
                _ => {}
            }
            if !is_in_string && wanted(byte, depth) {
                return Some(next - 1);
            }
        }
        None
    })
}

/// Fails if `text` would be nested too deeply inside `outer` brackets.
pub fn check_depth(text: &str, outer: usize) -> Result<()> {
    let is_shallow = marks(text, |_, depth| outer + depth > MAX_DEPTH).next().is_none();
    ensure!(is_shallow, "the metadata is nested deeper than the limit of {MAX_DEPTH}");
    Ok(())
}

/// Fails unless `text` is JSON, and shows where.
pub fn check_syntax(text: &str) -> Result<()> {
    serde_json::from_str::<IgnoredAny>(text).map(drop).map_err(|error| {
        let line = text.lines().nth(error.line().saturating_sub(1));
        let rest = line.and_then(|line| line.get(error.column().saturating_sub(1)..));
        let culprit = rest.map(|rest| format!(", at `{}`", shorten(rest))).unwrap_or_default();
        anyhow!("the metadata is not valid JSON: {error}{culprit}")
    })
}

/// `text` with each bare `NaN` or `Infinity` made a string, and how many there were.
pub fn quote_not_finite(text: String) -> (String, u64) {
    let (mut quoted, mut copied, mut count) = (String::new(), 0, 0);
    for at in marks(&text, |byte, _| matches!(byte, b'-' | b'I' | b'N')) {
        if let Some(word) =
            NOT_FINITE.iter().find(|&word| at >= copied && text[at..].starts_with(word))
        {
            quoted.extend([&text[copied..at], "\"", word, "\""]);
            (copied, count) = (at + word.len(), count + 1);
        }
    }
    (if count == 0 { text } else { quoted + &text[copied..] }, count)
}

/// The items of a valid array, or the `key: value` pairs of a valid object.
pub fn items(text: &str) -> impl Iterator<Item = &str> {
    let ends = marks(text, |byte, depth| matches!((byte, depth), (b',', 1) | (b']' | b'}', 0)));
    let mut start = 1;
    let items = ends.map(move |end| text[std::mem::replace(&mut start, end + 1)..end].trim());
    items.filter(|item| !item.is_empty())
}

/// The key of a pair, and the text of its value.
pub fn split_pair(pair: &str) -> Result<(String, &str)> {
    let colon = marks(pair, |byte, _| byte == b':').next().context("a key has no value")?;
    Ok((parse_as(&pair[..colon])?, pair[colon + 1..].trim()))
}

fn parse_as<T: serde::de::DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).with_context(|| format!("`{}` is not valid JSON", shorten(text)))
}

/// How many more values may be parsed.
#[derive(Clone, Copy)]
pub struct Allowance(usize);

impl Allowance {
    pub const FULL: Self = Self(MAX_VALUES);

    pub fn parse(&mut self, text: &str) -> Result<Value> {
        let values = 1 + marks(text, |byte, _| matches!(byte, b',' | b'[' | b'{')).count();
        self.0 = self.0.checked_sub(values).with_context(|| {
            format!(
                "the metadata has more than the limit of {MAX_VALUES} values in `global` and one \
                 capture or annotation"
            )
        })?;
        parse_as(text)
    }
}
