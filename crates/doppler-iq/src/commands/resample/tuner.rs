//! A resampler for each capture of a recording, with its own centre and its own part of the track.

use crate::run::Channels;
use anyhow::{Result, anyhow};
use doppler_core::filter::resample::{Settings, TrackPoint};
use doppler_core::fronts::ByteResampler;
use doppler_core::wire::Layout;
use doppler_recordings::support::text::{count, si};
use doppler_recordings::{Capture, Recording, Track};
use std::collections::HashMap;
use std::ops::Range;

/// The resamplers that are kept for centres that come again may take this much.
const KEPT_BYTES: usize = 8 << 20;

/// Samples that one resampler takes, as if there were silence around them.
struct Stretch {
    capture: Capture,
    end: u64,
    lacks_the_channel: bool,
}

pub struct Tuner<'a> {
    input: &'a Recording,
    settings: Settings,
    is_shifted: bool,
    track: Option<&'a Track>,
    /// The samples whose output is wanted, and the stretches that have any of them.
    part: Range<u64>,
    stretches: Vec<Stretch>,
    /// The first part of the output's band that lies outside the recording, and that output's centre.
    overhang: Option<(Range<f64>, Option<f64>)>,
    kept: HashMap<Option<u64>, ByteResampler>,
}

impl<'a> Tuner<'a> {
    pub fn new(
        input: &'a Recording,
        settings: Settings,
        is_shifted: bool,
        track: Option<&'a Track>,
        part: Range<u64>,
    ) -> Self {
        Self {
            input,
            settings,
            is_shifted,
            track,
            part,
            stretches: Vec::new(),
            overhang: None,
            kept: HashMap::new(),
        }
    }

    /// Finds the stretches, and returns their edges, which are multiples of `group`. Fails if none
    /// of them has the channel.
    pub fn divide(&mut self, captures: &[Capture], group: u64) -> Result<Vec<u64>> {
        // A plain change of rate does the same to every capture.
        let is_uniform = !self.is_shifted && self.settings.ppm == 0.0;
        let captures = if is_uniform { &captures[..1] } else { captures };
        let starts = captures.iter().map(|capture| capture.start - capture.start % group);
        let ends = starts.clone().skip(1).chain([u64::MAX]);
        let last = self.input.facts.samples.unwrap_or(u64::MAX).min(self.part.end).max(1);
        let (mut refusal, mut verdicts) = (None, HashMap::new());
        for ((&capture, start), end) in captures.iter().zip(starts).zip(ends) {
            if start.max(self.part.start) >= end.min(last) {
                continue;
            }
            let key = capture.frequency.map(f64::to_bits);
            let lacks_the_channel = match verdicts.get(&key) {
                Some(&verdict) => verdict,
                None => {
                    self.try_out(&capture)?.map(|reason| refusal.get_or_insert(reason)).is_some()
                }
            };
            verdicts.insert(key, lacks_the_channel);
            self.stretches.push(Stretch { capture, end, lacks_the_channel });
        }
        if let Some(refusal) = refusal.filter(|_| verdicts.values().all(|&lacks| lacks)) {
            return Err(refusal);
        }
        Ok(self
            .stretches
            .iter()
            .map(|stretch| stretch.capture.start / group * group)
            .chain(self.stretches.last().map(|last| last.end))
            .collect())
    }

    /// Returns why `capture` lacks the channel, if it does.
    fn try_out(&mut self, capture: &Capture) -> Result<Option<anyhow::Error>> {
        let settings = self.settings_for(capture);
        let error = match self.resampler(capture, &[]) {
            Ok(resampler) => {
                let center =
                    settings.tune.or(capture.frequency.map(|center| center - settings.shift));
                self.overhang =
                    self.overhang.take().or(resampler.plan().overhang().map(|band| (band, center)));
                return Ok(None);
            }
            Err(error) => error,
        };
        let (center, reach) = (settings.frequency.unwrap_or(0.0), settings.input_rate / 2.0);
        if self.input.format().is_complex()
            && settings.frequency.is_none()
            && (settings.tune.is_some() || settings.ppm != 0.0)
        {
            Err(anyhow!("{error}; give --frequency"))
        } else if settings.tune.is_some() && settings.effective_shift().abs() > reach {
            let [low, high] = [center - reach, center + reach].map(|edge| si(edge, "Hz"));
            Ok(Some(anyhow!("--tune must be from {low} to {high}")))
        } else {
            Err(error.into())
        }
    }

    /// Fails unless the track covers what is wanted of each capture that has the channel.
    pub fn check_track(&self) -> Result<()> {
        let Some(track) = self.track else { return Ok(()) };
        self.stretches.iter().filter(|stretch| !stretch.lacks_the_channel).try_for_each(|stretch| {
            let is_end_known = self.input.facts.samples.is_some();
            track.check_covers(&stretch.capture, self.wanted_of(stretch), is_end_known)
        })
    }

    fn wanted_of(&self, stretch: &Stretch) -> Range<u64> {
        let end = stretch.end.min(self.part.end).min(self.input.facts.samples.unwrap_or(u64::MAX));
        stretch.capture.start.max(self.part.start)..end
    }

    /// Says what of the output called `name` is silent because the input lacks it.
    pub fn report_silences(&self, name: &str) {
        let note = |text: String| self.input.job.note(name, text);
        if let Some((band, center)) = &self.overhang {
            let [low, high] =
                [band.start, band.end].map(|edge| si(edge + center.unwrap_or(0.0), "Hz"));
            let from = if center.is_some() { "" } else { " from its centre" };
            note(format!("{low} to {high}{from} is silent, as it lies outside the recording"));
        }
        let silent = self.stretches.iter().filter(|stretch| stretch.lacks_the_channel);
        if let Some(Stretch { capture, .. }) = silent.clone().next() {
            note(format!(
                "it is silent for {} whose band lacks the channel; the first is at {}, from the input's sample {}",
                count(silent.count() as u64, "capture"),
                si(capture.frequency.unwrap_or(0.0), "Hz"),
                capture.start
            ));
        }
    }

    /// The filters of the stretch with this number, unless it is silent.
    pub fn channels(&mut self, number: usize) -> Result<Option<Channels<ByteResampler>>> {
        let stretch = &self.stretches[number];
        if stretch.lacks_the_channel {
            return Ok(None);
        }
        let (capture, wanted) = (stretch.capture, self.wanted_of(stretch));
        let points = self.track.map(|track| track.points_for(&capture, stretch.end, wanted.end));
        let resampler = self.resampler(&capture, &points.unwrap_or_default())?;
        Ok(Some(Channels::of_resampler(resampler, self.lanes())))
    }

    fn settings_for(&self, capture: &Capture) -> Settings {
        let mut settings = self.settings;
        // A signal that stays real has no centre.
        let stays_real = !self.is_shifted && !self.input.format().is_complex();
        settings.frequency = if stays_real { Some(0.0) } else { capture.frequency };
        settings
    }

    /// What each resampler takes, and how many there are.
    fn lanes(&self) -> (Layout, usize) {
        (self.input.layout, self.input.facts.channels)
    }

    fn resampler(
        &mut self,
        capture: &Capture,
        track: &[TrackPoint],
    ) -> Result<ByteResampler, doppler_core::Error> {
        let key = capture.frequency.map(f64::to_bits);
        let resampler = match self.kept.get(&key) {
            Some(resampler) => resampler.clone(),
            None => ByteResampler::new(
                &self.settings_for(capture),
                self.lanes().0,
                &[],
                self.is_shifted,
            )?,
        };
        if (self.kept.len() + 1) * size_of::<f32>() * resampler.plan().storage_len() <= KEPT_BYTES
            || self.kept.is_empty()
        {
            self.kept.entry(key).or_insert_with(|| resampler.clone());
        }
        if track.is_empty() { Ok(resampler) } else { resampler.with_track(track) }
    }
}
