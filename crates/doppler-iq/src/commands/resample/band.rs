//! Many channels out of one recording, each to an output of its own.

use crate::run::Channels;
use crate::sys;
use anyhow::{Context, Result, ensure};
use doppler_core::filter::resample::{Channelizer, Settings};
use doppler_recordings::quantity::parse_frequency;
use doppler_recordings::support::text::{decimal, si};
use doppler_recordings::{Capture, Container, Mistake, Recording};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

const PLACEHOLDER: &str = "{}";
/// The files that are open besides the outputs.
const OTHER_FILES: usize = 16;

/// The values of one `--tune` or `--shift`.
#[derive(Clone)]
pub struct Frequencies(Vec<f64>);

/// Frequencies and ranges between commas. A range is `FIRST:LAST:STEP`, and includes its last.
pub fn parse_frequencies(text: &str) -> Result<Frequencies, String> {
    let mut all = Vec::new();
    for item in text.split(',') {
        let numbers: Vec<_> = item.split(':').map(parse_frequency).collect::<Result<_, _>>()?;
        match numbers[..] {
            [one] => all.push(one),
            [first, last, step] if step != 0.0 => {
                let (count, step) =
                    (((last - first) / step).abs() + 1e-9 + 1.0, step.copysign(last - first));
                check_count(count as usize).map_err(|mistake| mistake.0)?;
                all.extend((0..count as u32).map(|at| first + step * f64::from(at)));
            }
            _ => return Err("expected a range as FIRST:LAST:STEP, such as 118M:119M:25k".into()),
        }
    }
    Ok(Frequencies(all))
}

fn check_count(count: usize) -> Result<(), Mistake> {
    let most = Channelizer::MAX_CHANNELS;
    if count > most {
        Err(Mistake(format!("that is {count} channels, and the limit is {most}")))
    } else {
        Ok(())
    }
}

/// The values of an option that may be repeated.
pub fn flatten(options: &[Frequencies]) -> Result<Vec<f64>> {
    let all: Vec<_> = options.iter().flat_map(|option| option.0.iter().copied()).collect();
    check_count(all.len())?;
    Ok(all)
}

/// The name of each channel's output: `pattern` with its centre at sample `start`, in hertz. If the
/// input has no centre, that is taken for 0.
pub fn paths(
    pattern: &Path,
    channels: &[Settings],
    input: &Recording,
    start: u64,
    captures: &[Capture],
) -> Result<Vec<PathBuf>> {
    let Some(text) = pattern.to_str().filter(|text| text.contains(PLACEHOLDER)) else {
        ensure!(
            channels.len() == 1,
            Mistake(format!(
                "{} channels need an output each; put {PLACEHOLDER} in its name, where the frequency goes",
                channels.len()
            ))
        );
        return Ok(vec![pattern.into()]);
    };
    let center = captures
        .iter()
        .rfind(|capture| capture.start <= start)
        .and_then(|capture| capture.frequency);
    let path = |channel: &Settings| {
        let hertz = channel.tune.unwrap_or(center.unwrap_or(0.0) - channel.shift);
        PathBuf::from(text.replace(PLACEHOLDER, &decimal(hertz, 3)))
    };
    let (paths, mut seen) = (channels.iter().map(path).collect::<Vec<_>>(), HashSet::new());
    if let Some(twice) = paths.iter().find(|&path| !seen.insert(path)) {
        return Err(Mistake(format!("two channels would both be {}", twice.display())).into());
    }
    let files = paths.len() * if Container::of(pattern) == Container::Sigmf { 2 } else { 1 };
    let (needed, limit) =
        (files + input.files.len() + OTHER_FILES, sys::open_file_limit().unwrap_or(usize::MAX));
    ensure!(
        needed <= limit,
        "{} channels need {needed} open files, and the system allows {limit}; raise `ulimit -n`",
        paths.len()
    );
    Ok(paths)
}

/// The channels of these `shifts`, or else of these `tunes`.
pub struct Band<'a> {
    pub input: &'a Recording,
    pub settings: Settings,
    pub shifts: &'a [f64],
    pub tunes: &'a [f64],
}

impl Band<'_> {
    /// Fails unless each of `captures` has every channel.
    pub fn check<'c>(&self, captures: impl Iterator<Item = &'c Capture>) -> Result<()> {
        let channels = self.input.facts.channels;
        ensure!(
            channels == 1,
            "it has {channels} channels, and several can be tuned out of only one"
        );
        let mut seen = HashSet::new();
        for capture in captures.filter(|capture| seen.insert(capture.frequency.map(f64::to_bits))) {
            let (center, reach) =
                (capture.frequency.unwrap_or(0.0), self.settings.input_rate / 2.0);
            let needs_center = !self.tunes.is_empty() || self.settings.ppm != 0.0;
            let has_center = capture.frequency.is_some() || !self.input.format().is_complex();
            ensure!(has_center || !needs_center, "its centre is unknown; give --frequency");
            if let Some(&tune) = self.tunes.iter().find(|&tune| (tune - center).abs() > reach) {
                let [tune, low, high] =
                    [tune, center - reach, center + reach].map(|hertz| si(hertz, "Hz"));
                anyhow::bail!(
                    "from sample {} it holds {low} to {high}, and not {tune}",
                    capture.start
                );
            }
        }
        Ok(())
    }

    pub fn channels(&self, capture: &Capture) -> Result<Channels<Channelizer>> {
        let (mut settings, layout) = (self.settings, self.input.layout);
        settings.frequency = capture.frequency;
        let channelizer = match self.tunes {
            [] => Channelizer::new(&settings, layout, self.shifts),
            tunes => Channelizer::tuned(&settings, layout, tunes),
        };
        let channelizer =
            channelizer.with_context(|| format!("cannot resample {}", self.input.name))?;
        Ok(Channels::of_channelizer(channelizer, layout.format()))
    }
}
