//! Words for people: counts, units, and text that came from a file.

use anyhow::{Context, Result};
use std::fmt::Display;

/// At most a line's worth of `text`.
pub fn shorten(text: impl Display) -> String {
    let text = text.to_string();
    match text.char_indices().nth(80) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}

/// Text in UTF-8 or, after a byte-order mark, in UTF-16. The mark is removed.
pub fn decode(bytes: Vec<u8>) -> Result<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16, bytes: &[u8]| {
        let units = bytes.as_chunks().0.iter().map(|&pair| unit(pair));
        char::decode_utf16(units).collect::<Result<String, _>>().context("it is not UTF-16")
    };
    let mut text = match bytes[..] {
        [0xff, 0xfe, ..] => utf16(u16::from_le_bytes, &bytes)?,
        [0xfe, 0xff, ..] => utf16(u16::from_be_bytes, &bytes)?,
        _ => String::from_utf8(bytes).context("it is not UTF-8")?,
    };
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    Ok(text)
}

/// "1 byte" or "2 bytes".
pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// "a, b, c".
pub fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// The factor and the SI prefix that suit `value`.
pub fn si_prefix(value: f64) -> (f64, &'static str) {
    let prefixes = [(1e9, "G"), (1e6, "M"), (1e3, "k")];
    prefixes.into_iter().find(|&(factor, _)| value.abs() >= factor).unwrap_or((1.0, ""))
}

/// "868.3 MHz".
pub fn si(value: f64, unit: &str) -> String {
    let (factor, prefix) = si_prefix(value);
    format!("{} {prefix}{unit}", decimal(value / factor, 9))
}

/// `value` to at most `places` decimal places.
pub fn decimal(value: f64, places: usize) -> String {
    if value.abs() >= 1e15 {
        return format!("{value:.3e}");
    }
    match format!("{value:.places$}").trim_end_matches('0').trim_end_matches('.') {
        "-0" => "0".into(),
        digits => digits.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_keep_their_digits() {
        assert_eq!(si(868.3e6, "Hz"), "868.3 MHz");
        assert_eq!(si(1_090_000_001.0, "Hz"), "1.090000001 GHz");
        assert_eq!(si(100.0, "S/s"), "100 S/s");
        assert_eq!(decimal(-1e-9, 3), "0");
    }
}
