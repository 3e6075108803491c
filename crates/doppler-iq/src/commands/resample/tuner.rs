//! A resampler for each tuning of a recording, with its own centre and its own part of the track.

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

/// Each run of captures with one centre, and its samples, which start at a multiple of `group`. If
/// the job `is_uniform`, the centre makes no difference.
pub fn tunings(
    captures: &[Capture],
    group: u64,
    is_uniform: bool,
) -> impl Iterator<Item = (&[Capture], Range<u64>)> {
    let tunings = captures.chunk_by(move |a, b| is_uniform || a.frequency == b.frequency);
    let starts = tunings.clone().map(move |captures| captures[0].start / group * group);
    let ends = starts.clone().skip(1).chain([u64::MAX]);
    tunings.zip(starts.zip(ends).map(|(start, end)| start..end))
}

/// Those of `samples` that lie in this `part` of `input`. An empty recording counts as one sample.
pub fn within(input: &Recording, part: &Range<u64>, samples: &Range<u64>) -> Range<u64> {
    let all = input.facts.samples.unwrap_or(u64::MAX).max(1);
    samples.start.max(part.start)..samples.end.min(part.end).min(all)
}

/// Captures with one centre, which one resampler takes as if there were silence around them.
struct Stretch<'a> {
    captures: &'a [Capture],
    samples: Range<u64>,
    lacks_the_channel: bool,
}

pub struct Tuner<'a> {
    input: &'a Recording,
    settings: Settings,
    is_shifted: bool,
    track: Option<&'a Track>,
    /// The samples whose output is wanted, and the stretches that have any of them.
    part: Range<u64>,
    stretches: Vec<Stretch<'a>>,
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
    pub fn divide(&mut self, captures: &'a [Capture], group: u64) -> Result<Vec<u64>> {
        // A plain change of rate does the same at every centre.
        let is_uniform = !self.is_shifted && self.settings.ppm == 0.0;
        let (mut refusal, mut verdicts) = (None, HashMap::new());
        for (captures, samples) in tunings(captures, group, is_uniform) {
            if self.wanted_of(&samples).is_empty() {
                continue;
            }
            let key = captures[0].frequency.map(f64::to_bits);
            let lacks_the_channel = match verdicts.get(&key) {
                Some(&verdict) => verdict,
                None => self
                    .try_out(&captures[0])?
                    .map(|reason| refusal.get_or_insert(reason))
                    .is_some(),
            };
            verdicts.insert(key, lacks_the_channel);
            self.stretches.push(Stretch { captures, samples, lacks_the_channel });
        }
        if let Some(refusal) = refusal.filter(|_| verdicts.values().all(|&lacks| lacks)) {
            return Err(refusal);
        }
        let starts = self.stretches.iter().map(|stretch| stretch.samples.start);
        Ok(starts.chain(self.stretches.last().map(|last| last.samples.end)).collect())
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
        for stretch in self.stretches.iter().filter(|stretch| !stretch.lacks_the_channel) {
            let ends = stretch.captures.iter().skip(1).map(|next| next.start);
            for (capture, end) in stretch.captures.iter().zip(ends.chain([stretch.samples.end])) {
                let wanted = self.wanted_of(&(capture.start..end));
                if !wanted.is_empty() {
                    track.check_covers(capture, wanted, self.input.facts.samples.is_some())?;
                }
            }
        }
        Ok(())
    }

    fn wanted_of(&self, samples: &Range<u64>) -> Range<u64> {
        within(self.input, &self.part, samples)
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
        let silent = silent.flat_map(|stretch| stretch.captures);
        if let Some(capture) = silent.clone().next() {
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
        let (capture, wanted) = (stretch.captures[0], self.wanted_of(&stretch.samples));
        let points = self
            .track
            .map(|track| track.points_for(stretch.captures, stretch.samples.end, wanted.end));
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

    /// What each resampler takes, and how many there are. Two real channels that stay real run as the
    /// I and Q of one, which gives the same bits in less time.
    fn lanes(&self) -> (Layout, usize) {
        let (layout, channels) = (self.input.layout, self.input.facts.channels);
        let pair = || {
            let pairs = Layout::new(layout.format().with_complex(true)?);
            pairs.with_center(layout.center()).ok()?.with_full_scale(layout.full_scale()).ok()
        };
        let can_pair =
            !self.is_shifted && !layout.format().is_complex() && channels.is_multiple_of(2);
        pair().filter(|_| can_pair).map_or((layout, channels), |pairs| (pairs, channels / 2))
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
