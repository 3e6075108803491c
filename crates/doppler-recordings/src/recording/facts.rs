//! The facts about a stream of samples, and where each came from.

use super::quantity::MAX_HERTZ;
use super::time;
use crate::containers::sigmf;
use crate::support::text::count;
use crate::{Metadata, Mistake, Recording, Retune};
use anyhow::{Result, ensure};
use jiff::Timestamp;

/// The most channels in a recording. It keeps a frame of WAV output below 64 KiB.
pub const MAX_CHANNELS: usize = 1024;
/// The origin of what is only a guess, and so is reported wherever it is used.
pub const FILE_NAME: &str = "file name";
pub const CALLER: &str = "the caller";

/// A fact about a recording, and where it came from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Known<T> {
    /// The fact.
    pub value: T,
    /// Such as "WAV header", "file name" or "--rate".
    pub origin: &'static str,
}

pub fn known<T>(value: Option<T>, origin: &'static str) -> Option<Known<T>> {
    value.map(|value| Known { value, origin })
}

/// What is true of a stream of samples, whatever holds it.
#[derive(Debug, Clone)]
pub struct Facts {
    /// They alternate sample by sample. I and Q are one channel.
    pub channels: usize,
    /// Samples a second.
    pub rate: Option<Known<f64>>,
    /// The centre at the first sample, in hertz.
    pub frequency: Option<Known<f64>>,
    /// The time of the first sample.
    pub start_time: Option<Known<Timestamp>>,
    /// If it is a part, the samples that come before it.
    pub start: u64,
    /// Samples in each channel, if that can be known before they are read.
    pub samples: Option<u64>,
    /// Its captures, annotations and descriptions, in SigMF's terms.
    pub metadata: Option<Metadata>,
}

impl Facts {
    /// A stream with one tuning, whose length is not known yet.
    pub fn new(
        channels: usize,
        rate: Option<f64>,
        frequency: Option<f64>,
        start_time: Option<Timestamp>,
    ) -> Result<Self> {
        ensure!(
            (1..=MAX_CHANNELS).contains(&channels),
            Mistake(format!("there must be from 1 to {MAX_CHANNELS} channels, not {channels}"))
        );
        ensure!(
            rate.is_none_or(|rate| rate > 0.0 && rate <= MAX_HERTZ),
            Mistake("--rate must be above 0, and at most 1e12".into())
        );
        ensure!(
            frequency.is_none_or(|hertz| hertz.abs() <= MAX_HERTZ),
            Mistake("--frequency must lie within 1e12 of 0".into())
        );
        Ok(Self {
            channels,
            rate: known(rate, CALLER),
            frequency: known(frequency, CALLER),
            start_time: known(start_time, CALLER),
            start: 0,
            samples: None,
            metadata: None,
        })
    }

    /// A copy that takes the metadata with it, as that may be too large to have twice.
    #[must_use]
    pub fn take(&mut self) -> Self {
        Self { metadata: self.metadata.take(), ..*self }
    }

    /// The later changes of the centre.
    pub fn retunes(&self) -> Vec<Retune> {
        self.metadata.as_ref().map(Metadata::retunes).unwrap_or_default()
    }

    /// Each annotation as SigMF's JSON object, with its start counted from the first sample.
    pub fn annotations(&self) -> Vec<String> {
        self.metadata.as_ref().map(Metadata::annotations).unwrap_or_default()
    }

    /// The centre at `sample`.
    pub(crate) fn frequency_at(&self, sample: u64) -> Option<f64> {
        let latest = self.retunes().into_iter().rfind(|retune| retune.sample <= sample);
        latest.map(|retune| retune.frequency).or(self.frequency.map(|first| first.value))
    }

    /// The facts of the samples from `start` on, or of `len` of them. Notices are about `input`.
    #[must_use]
    pub fn cut(mut self, start: u64, len: Option<u64>, input: &Recording) -> Self {
        let rest = self.samples.map(|all| all.saturating_sub(start));
        let len = len.filter(|&len| rest.is_none_or(|rest| len < rest));
        if start == 0 && len.is_none() {
            return self;
        }
        let (rate, old_time) = (self.rate.map(|rate| rate.value), self.start_time);
        let origin = old_time.map_or(sigmf::ORIGIN, |old| old.origin);
        self.frequency = self.frequency.and_then(|old| known(self.frequency_at(start), old.origin));
        (self.start, self.samples) = (self.start + start, rest.map(|rest| len.unwrap_or(rest)));
        if start > 0 {
            let time = rate.and_then(|rate| {
                let capture =
                    self.captures(rate).into_iter().rfind(|capture| capture.start <= start)?;
                time::after(capture.time?, start - capture.start, rate)
            });
            self.start_time = known(time, origin);
        }
        if let Some(metadata) = &mut self.metadata {
            let annotations = metadata.annotation_count();
            metadata.trim(start, len, rate);
            // A capture that states no time has one from those before it, which are now gone.
            if let Some(time) = self.start_time.filter(|_| metadata.start_time().is_none()) {
                metadata.set_start_time(time.value);
            }
            self.start_time = known(metadata.start_time(), origin);
            if let outside @ 1.. = annotations - metadata.annotation_count() {
                let annotations = count(outside as u64, "annotation");
                input.note(format_args!("the chosen part leaves out {annotations}"));
            }
        }
        if old_time.is_some() && self.start_time.is_none() {
            input.warn("the time at --start is unknown, so it is dropped");
        }
        self
    }
}
