//! Fits a recording's facts into headers that have room for only some.

use crate::Job;
use crate::containers::portapack::{self, Sidecar};
use crate::containers::{sdriq, wav};
use crate::quantity::MAX_HERTZ;
use crate::recording::MAX_CHANNELS;
use crate::support::text::si;
use anyhow::{Context, Result, ensure};
use doppler_core::wire::Format;
use jiff::Timestamp;
use std::path::{Path, PathBuf};

/// An output's facts, as headers take them.
pub struct Headers<'a> {
    /// What messages call it.
    pub name: &'a str,
    pub job: &'a Job,
    pub format: Format,
    pub channels: usize,
    pub rate: Option<f64>,
    pub frequency: Option<f64>,
    pub start_time: Option<Timestamp>,
    /// Samples in each channel, if that is known yet.
    pub samples: Option<u64>,
}

impl Headers<'_> {
    pub fn wav_header(&self, is_named_rf64: bool) -> Result<wav::Header> {
        let wav_channels = self.channels * self.format.values_per_sample();
        ensure!(
            wav_channels <= MAX_CHANNELS,
            "as WAV it would have {wav_channels} channels, and only {MAX_CHANNELS} can be read back"
        );
        let bytes = self.samples.and_then(|samples| {
            self.format.bytes_for(samples.saturating_mul(self.channels as u64))
        });
        let mut header = wav::Header {
            format: self.format,
            channels: self.channels,
            rate: self.whole_rate("WAV")?,
            frequency: self.whole_frequency("WAV", u32::MAX.into()).map(|hertz| hertz as u32),
            always_rf64: is_named_rf64,
        };
        // A header that starts as RF64 is laid out for it.
        header.always_rf64 =
            header.to_dated_bytes(bytes.unwrap_or(0), self.start_time).starts_with(b"RF64");
        Ok(header)
    }

    pub fn sdriq_header(&self) -> Result<sdriq::Header> {
        ensure!(self.channels == 1, "sdriq holds one channel, and the input has {}", self.channels);
        Ok(sdriq::Header {
            format: self.format,
            rate: self.whole_rate("sdriq")?,
            frequency: self.whole_frequency("sdriq", MAX_HERTZ).map_or(0, |hertz| hertz as u64),
            start_time: self.start_time,
        })
    }

    /// The text file to write beside the `recording` of a PortaPack, and its text. A file that is
    /// there already is left alone if it says the same or nothing, and is replaced only if it
    /// serves no other purpose.
    pub fn sidecar(&self, recording: &Path) -> Result<Option<(PathBuf, String)>> {
        let Some(path) = portapack::path_beside(recording) else { return Ok(None) };
        let rate = self.rate.map(|_| self.whole_rate("a PortaPack")).transpose()?.map(f64::from);
        let frequency = self.whole_frequency("a PortaPack", MAX_HERTZ);
        let (text, shown) = (Sidecar::text(rate, frequency), path.display().to_string());
        if rate.is_some() != frequency.is_some() {
            let option = if rate.is_some() { "--frequency" } else { "--rate" };
            let problem = format!("a PortaPack will ignore {shown}, and play it at 500 kS/s");
            self.job.warn(self.name, format_args!("{problem}, unless you also give {option}"));
        }
        let sibling = portapack::sibling_of(recording, &path);
        if path.symlink_metadata().is_err() {
            if let Some(sibling) = sibling.filter(|_| !text.is_empty()) {
                let sibling = sibling.display();
                self.job
                    .warn(self.name, format_args!("{shown} will give {sibling} this tuning too"));
            }
            return Ok((!text.is_empty()).then_some((path, text)));
        }
        let old = Sidecar::open(&path).ok().flatten().unwrap_or_default();
        if (old.rate, old.frequency) == (rate, frequency) {
            return Ok(None);
        }
        if (old.rate, old.frequency) == (None, None) {
            self.job.warn(
                self.name,
                format_args!("{shown} is some other file, so the tuning is not written to it"),
            );
            return Ok(None);
        }
        let obstacle = match sibling {
            Some(sibling) => format!("it belongs to {}", sibling.display()),
            None if !old.is_only_tuning => "it holds other text too".into(),
            None if text.is_empty() => "no tuning is known to replace it".into(),
            None => return Ok(Some((path, text))),
        };
        anyhow::bail!("{shown} would give it the wrong tuning, and {obstacle}; choose another name")
    }

    fn whole_rate(&self, holder: &str) -> Result<u32> {
        let rate = self.rate.with_context(|| {
            format!("{holder} needs a sample rate, and the input has none; give --rate")
        })?;
        let whole = u32::try_from(rate.round() as i64).ok().filter(|&rate| rate > 0);
        let whole =
            whole.with_context(|| format!("{holder} cannot hold a rate of {}", si(rate, "S/s")))?;
        if f64::from(whole) != rate {
            self.job.warn(
                self.name,
                format_args!("{holder} holds a whole rate, so {rate} S/s becomes {whole}"),
            );
        }
        Ok(whole)
    }

    fn whole_frequency(&self, holder: &str, most: f64) -> Option<f64> {
        let hertz = self.frequency.filter(|&hertz| hertz != 0.0)?;
        let whole = Some(hertz.round()).filter(|whole| (1.0..=most).contains(whole));
        if whole.is_none() {
            self.job.warn(
                self.name,
                format_args!("{holder} cannot hold a frequency of {}", si(hertz, "Hz")),
            );
        }
        whole
    }
}
