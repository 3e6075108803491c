//! The start time in a file's name, where that is known to be UTC.

use jiff::civil::DateTime;
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};
use std::path::Path;

/// Each pattern, and the length of a time that is written in it.
const PATTERNS: [(&str, usize); 2] = [
    // SDR#, HDSDR and SDRuno: `20240203_081500Z`.
    ("%Y%m%d_%H%M%SZ", 16),
    // SDRangel: `.2024-02-03T08_15_00_123`, before the extension.
    (".%Y-%m-%dT%H_%M_%S_%3f.", 25),
];

/// The time in the last component of `path`.
pub fn utc_in(path: &Path) -> Option<Timestamp> {
    let name = path.file_name()?.to_string_lossy().to_ascii_uppercase();
    let starts = (0..name.len()).filter(|&at| name.is_char_boundary(at));
    let mut starts = starts.filter(|&at| !name[..at].ends_with(|c: char| c.is_ascii_digit()));
    let time = starts.find_map(|at| {
        let parse = |(pattern, len)| DateTime::strptime(pattern, name[at..].get(..len)?).ok();
        PATTERNS.into_iter().find_map(parse)
    })?;
    Offset::UTC.to_timestamp(time).ok().filter(|time| time.as_second() >= 0)
}

/// How far `local` is ahead of `utc`, if it is the same moment in some other time zone.
pub fn zone_between(local: Timestamp, utc: Timestamp) -> Option<SignedDuration> {
    const QUARTER_HOUR: f64 = 900.0;
    /// A name and a header are stamped a moment apart.
    const TOLERANCE: f64 = 2.0;
    let ahead = local.duration_since(utc).as_secs_f64();
    let zone = (ahead / QUARTER_HOUR).round() * QUARTER_HOUR;
    let is_zone = zone != 0.0 && zone.abs() <= 14.0 * 3600.0 && (ahead - zone).abs() <= TOLERANCE;
    is_zone.then(|| SignedDuration::from_secs(zone as i64))
}
