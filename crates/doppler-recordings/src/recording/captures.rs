//! The stretches of a recording that each have their own centre and time.

use super::{Facts, time};
use jiff::Timestamp;

/// A stretch that was recorded without a retune or a gap. It lasts until the next one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Capture {
    /// Its first sample, counted from the recording's.
    pub start: u64,
    /// Its centre, in hertz.
    pub frequency: Option<f64>,
    /// The time of its first sample.
    pub time: Option<Timestamp>,
    /// The seconds from the recording's first sample to its own, with any gaps.
    pub elapsed: f64,
}

impl Facts {
    /// One capture or more, of which the first starts at sample 0. A capture that states no time
    /// follows the one before, at the true `rate` and by its `core:global_index`.
    pub fn captures(&self, rate: f64) -> Vec<Capture> {
        let frequency = self.frequency.map(|known| known.value);
        let time = self.start_time.map(|known| known.value);
        let (mut last, mut last_index) =
            (Capture { start: 0, frequency, time, elapsed: 0.0 }, None);
        let mut captures = vec![last];
        for stated in self.metadata.iter().flat_map(|metadata| metadata.stated_captures()) {
            let stored = stated.start - last.start;
            let counted = last_index.map_or(0, |index| stated.global_index.saturating_sub(index));
            let samples = counted.max(stored);
            // Some writers repeat one time in every capture.
            let time = stated.time.filter(|&own| last.time.is_none_or(|earlier| own != earlier));
            let time = time.filter(|&own| captures[0].time != Some(own));
            let seconds =
                time.zip(last.time).map(|(own, last)| own.duration_since(last).as_secs_f64());
            let capture = Capture {
                start: stated.start,
                frequency: stated.frequency.or(last.frequency),
                time: time.or_else(|| time::after(last.time?, samples, rate)),
                elapsed: last.elapsed + seconds.unwrap_or(samples as f64 / rate),
            };
            captures.pop_if(|last| last.start == capture.start);
            captures.push(capture);
            (last, last_index) = (capture, Some(stated.global_index));
        }
        captures
    }
}
