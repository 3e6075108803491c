//! When a sample was taken.

use jiff::Timestamp;
use std::time::Duration;

/// Seconds from this many on, in 1973, are Unix time. No recording lasts three years.
pub const LEAST_UNIX_TIME: i64 = 100_000_000;

/// A time in ISO 8601, which is UTC unless it has an offset.
pub fn from_iso(text: &str) -> Option<Timestamp> {
    // There may be any number of decimals, and a timestamp has room for nine.
    let (whole, rest) = text.split_at(text.find('.').map_or(text.len(), |point| point + 1));
    let zone = rest.trim_start_matches(|c: char| c.is_ascii_digit());
    let text = [whole, &rest[..9.min(rest.len() - zone.len())], zone].concat();
    text.parse()
        .or_else(|_| format!("{text}Z").parse())
        .ok()
        .filter(|time: &Timestamp| time.as_second() >= 0)
}

/// The time `samples` later than `start`, if there is such a time.
pub fn after(start: Timestamp, samples: u64, rate: f64) -> Option<Timestamp> {
    start.checked_add(Duration::try_from_secs_f64(samples as f64 / rate).ok()?).ok()
}
