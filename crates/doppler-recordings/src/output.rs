//! Plans an output, and starts its container.

mod converter;
mod destination;
mod headers;
mod layout;
mod narrowing;
mod options;
mod other_readers;
mod publish;
mod silence;
mod writer;

pub use converter::Converter;
pub use destination::Destination;
pub use options::WriteOptions;
pub use writer::Writer;

use crate::containers::sigmf::{self, Dataset, Metadata};
use crate::containers::{npy, sdriq};
use crate::names::{Container, Tuning};
use crate::support::text::{count, decimal, si};
use crate::{Facts, Job, Recording};
use anyhow::{Context, Result, ensure};
use doppler_core::wire::{Format, Layout};
use headers::Headers;
use narrowing::Narrowing;
use sha2::{Digest, Sha512};
use std::fmt::Display;
use std::path::{Path, PathBuf};
use writer::{Sigmf, Wav, Wrapping};

/// Gives complete outputs their names: data, and then any description of it.
pub fn publish(outputs: impl IntoIterator<Item = Destination>, job: &Job) -> Result<()> {
    let staged = outputs.into_iter().filter_map(|output| output.complete().transpose());
    publish::publish(staged.collect::<Result<_>>()?, job)
}

/// What becomes of an input's samples. The output's format is chosen by it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Treatment {
    /// They keep their values.
    Copied,
    /// A filter makes new values, which may be larger and finer.
    Filtered {
        /// A shift makes real samples complex.
        is_complex: bool,
    },
    /// A model of hardware makes exact codes, which go at the top of the word.
    Codes,
}

/// The recording that is to be written.
pub struct Plan<'a> {
    path: &'a Path,
    /// What messages call it.
    pub name: String,
    /// The kind of file.
    pub container: Container,
    /// What its [`Writer`] takes.
    pub layout: Layout,
    may_narrow: bool,
    /// Whether its samples depend on the input's rate and centre.
    pub uses_tuning: bool,
    options: &'a WriteOptions,
    input: &'a Recording,
}

impl<'a> Plan<'a> {
    /// Chooses the format of the file at `path`, or of standard output for `-`.
    pub fn new(
        path: &'a Path,
        options: &'a WriteOptions,
        input: &'a Recording,
        treatment: Treatment,
    ) -> Result<Self> {
        let (name, container) = (destination::name_of(path), Container::of(path));
        let layout::Choice { layout, may_narrow } =
            layout::choose(path, &name, options, input, treatment).with_context(|| name.clone())?;
        if options.dither.is_some() && layout.format().is_float() && !may_narrow {
            input.job.warn(&name, "--dither has no effect on a float format");
        }
        Ok(Self { path, name, container, layout, may_narrow, uses_tuning: false, options, input })
    }

    /// Whether it has room for captures and annotations.
    pub fn keeps_metadata(&self) -> bool {
        self.container == Container::Sigmf
            || (self.container == Container::Raw && sigmf::sidecar_of(self.path).is_some())
    }

    /// Warns about it.
    pub fn warn(&self, text: impl Display) {
        self.input.job.warn(&self.name, text);
    }

    /// Starts the output, which has these facts.
    pub fn create(&self, mut output: Facts) -> Result<Writer> {
        let facts = Headers {
            name: &self.name,
            job: &self.input.job,
            format: self.layout.format(),
            channels: output.channels,
            rate: output.rate.map(|rate| rate.value),
            frequency: output.frequency.map(|frequency| frequency.value),
            start_time: output.start_time.map(|time| time.value),
            samples: output.samples,
        };
        let (data, wrapping) = match self.container {
            Container::Raw | Container::Blue | Container::GnuRadio => {
                match sigmf::sidecar_of(self.path) {
                    // It would be read with the new samples, so it is renewed with them.
                    Some(sidecar) => {
                        ensure!(
                            sigmf::holds(facts.format),
                            "{}: {} would describe it wrongly; remove that, or choose another name",
                            self.name,
                            sidecar.display()
                        );
                        self.start_sigmf([sidecar, self.path.into()], &facts, &mut output)?
                    }
                    None => self.start_raw(&facts)?,
                }
            }
            Container::Wav | Container::Rf64 => {
                let is_named_rf64 = self.container == Container::Rf64;
                let header = facts.wav_header(is_named_rf64);
                let header = header.with_context(|| self.name.clone())?;
                let mut data = self.destination(self.path)?;
                data.write_at_start(&header.to_dated_bytes(0, facts.start_time))?;
                if let Some(caution) =
                    other_readers::caution(facts.format).filter(|_| !self.may_narrow)
                {
                    self.warn(format_args!("{caution}; --to ci16_le serves them all"));
                }
                let narrowing =
                    self.may_narrow.then(|| Narrowing::new(facts.format, self.input, self.options));
                let (start_time, narrowing) =
                    (facts.start_time, narrowing.transpose()?.map(Box::new));
                (data, Wrapping::Wav(Wav { header, start_time, is_named_rf64, narrowing }))
            }
            Container::Npy => {
                let header = npy::Header {
                    format: facts.format,
                    channels: facts.channels as u64,
                    samples: 0,
                };
                let mut data = self.destination(self.path)?;
                data.write_at_start(&header.to_bytes())?;
                (data, Wrapping::Npy(header))
            }
            Container::Sdriq => {
                let header = facts.sdriq_header().with_context(|| self.name.clone())?;
                let mut data = self.destination(self.path)?;
                data.write(&header.to_bytes())?;
                (data, Wrapping::None)
            }
            Container::Sigmf | Container::SigmfArchive => {
                self.start_sigmf(sigmf::pair_of(self.path), &facts, &mut output)?
            }
        };
        let is_bare = matches!(
            (self.container, &wrapping),
            (Container::Raw, Wrapping::None) | (Container::Npy, _)
        );
        if !is_bare || self.uses_tuning {
            self.input.report_named_facts();
        }
        if !matches!(wrapping, Wrapping::Sigmf(_)) {
            self.warn_of_lost_facts(&output);
        }
        if matches!(self.container, Container::Raw | Container::Npy) {
            self.warn_of_a_false_name(&facts);
        }
        let has_24_bits = match &wrapping {
            Wrapping::Sigmf(sigmf) => sigmf.has_24_bits,
            _ => self.container == Container::Sdriq,
        };
        let frame_bytes = facts.format.group_bytes() * facts.channels;
        let writer = Writer::new(self, data, wrapping, frame_bytes);
        Ok(if has_24_bits && facts.format == Format::CI32_LE {
            writer.saturating()
        } else {
            writer
        })
    }

    fn destination(&self, path: &Path) -> Result<Destination> {
        Destination::create(path, self.options.force, &self.input.files, &self.input.job)
    }

    fn start_raw(&self, facts: &Headers) -> Result<(Destination, Wrapping)> {
        let data = self.destination(self.path)?;
        let Some((path, text)) = facts.sidecar(self.path).with_context(|| self.name.clone())?
        else {
            return Ok((data, Wrapping::None));
        };
        let mut sidecar = self.destination(&path)?;
        sidecar.write(text.as_bytes())?;
        Ok((data, Wrapping::Sidecar(sidecar)))
    }

    fn start_sigmf(
        &self,
        [meta_path, data_path]: [PathBuf; 2],
        facts: &Headers,
        output: &mut Facts,
    ) -> Result<(Destination, Wrapping)> {
        let (mut meta_file, data) = (self.destination(&meta_path)?, self.destination(&data_path)?);
        let Headers { format, channels, rate, frequency, start_time, .. } = *facts;
        let has_24_bits = layout::kept_full_scale(self.input, format).is_some()
            && self.layout.full_scale() == sdriq::FULL_SCALE_24;
        let mut metadata =
            output.metadata.take().unwrap_or_else(|| Metadata::starting_at(start_time));
        metadata.declare_scale(format, has_24_bits);
        let dataset =
            Dataset { format, channels, samples: 0, rate, frequency, sha512: String::new() };
        if self.input.job.input_is_live() {
            // The capture may fill the disk, and its metadata must still fit.
            meta_file.reserve(2 * metadata.clone().renew(&dataset).len() + 1024)?;
        }
        let sigmf = Sigmf { meta_file, metadata, dataset, has_24_bits, hasher: Sha512::new() };
        Ok((data, Wrapping::Sigmf(sigmf.into())))
    }

    /// Warns wherever reading the output back would not give what was written.
    fn warn_of_lost_facts(&self, output: &Facts) {
        let warn = |message: String| self.warn(message);
        if let Some(annotations @ 1..) = output.metadata.as_ref().map(Metadata::annotation_count) {
            let annotations = count(annotations as u64, "annotation");
            warn(format!("only SigMF output would keep the input's {annotations}"));
        }
        if let retunes @ [first, ..] = &output.retunes()[..] {
            let (number, to) = (count(retunes.len() as u64, "retune"), si(first.frequency, "Hz"));
            // Indices are the input's only where the rate has not changed.
            let place = match output.rate.filter(|_| output.rate != self.input.facts.rate) {
                Some(rate) => {
                    format!("{} s", decimal((output.start + first.sample) as f64 / rate.value, 6))
                }
                None => format!("its sample {}", output.start + first.sample),
            };
            warn(format!(
                "only SigMF output would keep the input's {number}; the first is to {to}, at {place}"
            ));
        }
        let (channels, is_complex) = (output.channels, self.layout.format().is_complex());
        match self.container {
            Container::Raw if channels > 1 => {
                warn(format!(
                    "raw samples do not record that {channels} channels alternate; read them with --channels {channels}"
                ));
            }
            Container::Wav | Container::Rf64 if channels > 1 && is_complex => {
                warn(format!(
                    "{channels} complex channels will read back as twice as many real ones"
                ));
            }
            Container::Wav | Container::Rf64 | Container::Npy if channels == 2 && !is_complex => {
                warn("two real channels will read back as I and Q".into());
            }
            _ => {}
        }
    }

    /// A raw file's name is all that it will be read by.
    fn warn_of_a_false_name(&self, facts: &Headers) {
        let named = Tuning::given_rate(self.path, facts.rate);
        // A name may be rounded, but not so far that its centre lies outside the band.
        let frequency_slack = named.frequency.map_or(0.0, |named| {
            let digit = (0..12).map(|place| 10f64.powi(place)).rfind(|digit| named % digit == 0.0);
            (digit.unwrap_or(1.0) / 2.0).min(facts.rate.unwrap_or(f64::MAX) / 2.0)
        });
        for (label, unit, named, actual, slack) in [
            ("rate", "S/s", named.rate, facts.rate, f64::MAX),
            ("frequency", "Hz", named.frequency, facts.frequency, frequency_slack),
        ] {
            if let Some((named, actual)) =
                named.zip(actual).filter(|(a, b)| (a - b).abs() > slack.min(1e-3 * b.abs()))
            {
                let (named, actual) = (si(named, unit), si(actual, unit));
                self.warn(format_args!(
                    "its name says {named}, but its {label} is {actual}; rename it"
                ));
            }
        }
    }
}
