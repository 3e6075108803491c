//! When a sample was taken.

use jiff::Timestamp;
use std::time::Duration;

/// The time `samples` later than `start`, if there is such a time.
pub fn after(start: Timestamp, samples: u64, rate: f64) -> Option<Timestamp> {
    start.checked_add(Duration::try_from_secs_f64(samples as f64 / rate).ok()?).ok()
}
