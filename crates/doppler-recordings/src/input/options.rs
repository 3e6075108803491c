//! What the user may say about an input.

use crate::recording::FILE_NAME;
use crate::support::text::si;
use crate::{Extent, Known, Recording};
use anyhow::{Result, ensure};
use doppler_core::filter::microphone::Interleave;
use doppler_core::wire::Format;
use jiff::Timestamp;

/// How to read a recording. An option overrides the file's header, and that overrides its name.
#[derive(Debug, Clone, Default)]
pub struct ReadOptions {
    /// The format of the samples.
    pub format: Option<Format>,
    /// The channels of raw samples.
    pub channels: Option<u64>,
    /// How channels of PDM take turns. Blocks always have them by bits.
    pub interleave: Option<Interleave>,
    /// The code that stands for zero, and Q's if it has its own.
    pub center: Option<(f64, Option<f64>)>,
    /// The codes from zero to 1.0.
    pub full_scale: Option<f64>,
    /// Whether Q comes before I.
    pub swap_iq: bool,
    /// Samples a second.
    pub rate: Option<f64>,
    /// The centre at the first sample that is read. Retunes and annotations move as far.
    pub frequency: Option<f64>,
    /// The time of the file's first sample. Later captures move as far.
    pub start_time: Option<Timestamp>,
    /// Where to begin.
    pub start: Option<Extent>,
    /// How much to read.
    pub duration: Option<Extent>,
    /// Pass over a header of this length, and take the rest as raw samples.
    pub skip_bytes: Option<u64>,
}

impl ReadOptions {
    /// The first sample of `input` to read, and how many.
    pub(super) fn part_of(&self, input: &Recording) -> Result<(u64, Option<u64>)> {
        let rate = input.facts.rate.map(|rate| rate.value);
        let start = self.start.map_or(Ok(0), |start| start.in_samples(rate, "--start"))?;
        let len = self.duration.map(|len| len.in_samples(rate, "--duration")).transpose()?;
        ensure!(len != Some(0), "--duration is shorter than a sample");
        let has_seconds = [self.start, self.duration]
            .iter()
            .any(|extent| matches!(extent, Some(Extent::Seconds(_))));
        if let Some(Known { value, origin: FILE_NAME }) = input.facts.rate.filter(|_| has_seconds) {
            input.note(format_args!("counting seconds at its file name's {}", si(value, "S/s")));
        }
        if let Some(all) = input.facts.samples {
            ensure!(start == 0 || start < all, "--start is sample {start}, but it has only {all}");
        }
        Ok((start, len))
    }
}
