//! Plans an output, and starts its container.

mod destination;
mod headers;
mod layout;
mod other_readers;
mod publish;
mod writer;

pub use destination::Destination;
pub use writer::Writer;

use crate::cli::OutputOptions;
use crate::names::{Container, Tuning};
use crate::recording::Recording;
use crate::sigmf::{self, Dataset, Metadata};
use crate::text::{self, count, si};
use crate::{interrupt, sdriq};
use anyhow::{Context, Result, ensure};
use doppler_core::Round;
use doppler_core::wire::{Format, Layout};
use headers::Facts;
use sha2::{Digest, Sha512};
use std::path::{Path, PathBuf};
use writer::{Sigmf, Wrapping};

/// Gives complete outputs their names: data, and then any description of it.
pub fn publish(outputs: impl IntoIterator<Item = Destination>) -> Result<()> {
    let staged = outputs.into_iter().filter_map(|output| output.complete().transpose());
    publish::publish(staged.collect::<Result<_>>()?)
}

/// The recording that is to be written.
pub struct Plan<'a> {
    path: &'a Path,
    /// What messages call it.
    pub name: String,
    container: Container,
    pub layout: Layout,
    /// Whether the user has asked for a rounding that may take a whole code away.
    pub rounds_unusually: bool,
    force: bool,
}

impl<'a> Plan<'a> {
    pub fn new(path: &'a Path, options: &OutputOptions, input: &Recording) -> Result<Self> {
        let (name, container) = (destination::name_of(path), Container::of(path));
        let layout = layout::choose(path, &name, options, input).with_context(|| name.clone())?;
        if options.dither.is_some() && layout.format().is_float() {
            text::warn(&name, "--dither has no effect on a float format");
        }
        Ok(Self {
            path,
            name,
            container,
            layout,
            rounds_unusually: options.round != Round::default(),
            force: options.force,
        })
    }

    /// Starts the output for `input` at a rate that is `decimation` times lower.
    pub fn create(&self, input: &mut Recording, decimation: u32) -> Result<Writer> {
        let facts = Facts {
            name: &self.name,
            format: self.layout.format(),
            channels: input.channels,
            rate: input.rate.map(|rate| rate.value / f64::from(decimation)),
            frequency: input.frequency.map(|frequency| frequency.value),
            start_time: input.start_time.map(|time| time.value),
            samples: input.expected_samples.map(|samples| samples / u64::from(decimation)),
        };
        let (data, wrapping) = match self.container {
            Container::Raw | Container::Blue => match sigmf::sidecar_of(self.path) {
                // It would be read with the new samples, so it is renewed with them.
                Some(sidecar) => {
                    ensure!(
                        sigmf::holds(facts.format),
                        "{}: {} would describe it wrongly; remove that, or choose another name",
                        self.name,
                        sidecar.display()
                    );
                    self.start_sigmf([sidecar, self.path.into()], &facts, input, decimation)?
                }
                None => self.start_raw(&facts, input)?,
            },
            Container::Wav | Container::Rf64 => {
                let header = facts.wav_header(self.container == Container::Rf64);
                let header = header.with_context(|| self.name.clone())?;
                let mut data = self.destination(self.path, input)?;
                data.write_at_start(&header.to_dated_bytes(0, facts.start_time))?;
                if let Some(caution) = other_readers::caution(facts.format) {
                    text::warn(&self.name, caution);
                }
                (data, Wrapping::Wav(header, facts.start_time))
            }
            Container::Sdriq => {
                let header = facts.sdriq_header().with_context(|| self.name.clone())?;
                let mut data = self.destination(self.path, input)?;
                data.write(&header.to_bytes())?;
                (data, Wrapping::None)
            }
            Container::Sigmf | Container::SigmfArchive => {
                self.start_sigmf(sigmf::pair_of(self.path), &facts, input, decimation)?
            }
        };
        if self.container != Container::Raw || !matches!(wrapping, Wrapping::None) {
            input.report_named_facts();
        }
        if !matches!(wrapping, Wrapping::Sigmf(_)) {
            self.warn_of_lost_facts(input);
        }
        if self.container == Container::Raw {
            self.warn_of_a_false_name(&facts);
        }
        let has_24_bits = match &wrapping {
            Wrapping::Sigmf(sigmf) => sigmf.has_24_bits,
            _ => self.container == Container::Sdriq,
        };
        let frame_bytes = facts.format.group_bytes() * facts.channels;
        let writer = Writer::new(&self.name, data, wrapping, frame_bytes);
        Ok(if has_24_bits && facts.format == Format::CI32_LE {
            writer.saturating()
        } else {
            writer
        })
    }

    fn destination(&self, path: &Path, input: &Recording) -> Result<Destination> {
        Destination::create(path, self.force, &input.files)
    }

    fn start_raw(&self, facts: &Facts, input: &Recording) -> Result<(Destination, Wrapping)> {
        let data = self.destination(self.path, input)?;
        let Some((path, text)) = facts.sidecar(self.path).with_context(|| self.name.clone())?
        else {
            return Ok((data, Wrapping::None));
        };
        let mut sidecar = self.destination(&path, input)?;
        sidecar.write(text.as_bytes())?;
        Ok((data, Wrapping::Sidecar(sidecar)))
    }

    fn start_sigmf(
        &self,
        [meta_path, data_path]: [PathBuf; 2],
        facts: &Facts,
        input: &mut Recording,
        decimation: u32,
    ) -> Result<(Destination, Wrapping)> {
        let (mut meta_file, data) =
            (self.destination(&meta_path, input)?, self.destination(&data_path, input)?);
        let Facts { format, channels, rate, frequency, start_time, .. } = *facts;
        let has_24_bits = layout::kept_full_scale(input, format).is_some()
            && self.layout.full_scale() == sdriq::FULL_SCALE_24;
        let mut metadata =
            input.metadata.take().unwrap_or_else(|| Metadata::starting_at(start_time));
        metadata.declare_scale(format, has_24_bits);
        let dataset = Dataset {
            format,
            channels,
            samples: 0,
            rate,
            frequency,
            decimation,
            sha512: String::new(),
        };
        if interrupt::input_is_live() {
            // The capture may fill the disk, and its metadata must still fit.
            meta_file.reserve(2 * metadata.clone().renew(&dataset).len() + 1024)?;
        }
        let sigmf = Sigmf { meta_file, metadata, dataset, has_24_bits, hasher: Sha512::new() };
        Ok((data, Wrapping::Sigmf(sigmf.into())))
    }

    /// Warns wherever reading the output back would not give what was written.
    fn warn_of_lost_facts(&self, input: &Recording) {
        let warn = |message: String| text::warn(&self.name, message);
        if let Some(annotations @ 1..) = input.metadata.as_ref().map(Metadata::annotation_count) {
            let annotations = count(annotations as u64, "annotation");
            warn(format!("only SigMF output would keep the input's {annotations}"));
        }
        if let Some(first) = input.retunes.first() {
            warn(format!(
                "only SigMF output would keep the input's {}; the first is to {}, at its sample {}",
                count(input.retunes.len() as u64, "retune"),
                si(first.frequency, "Hz"),
                input.start + first.sample
            ));
        }
        let (channels, is_complex) = (input.channels, self.layout.format().is_complex());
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
            Container::Wav | Container::Rf64 if channels == 2 => {
                warn("two real channels will read back as I and Q".into());
            }
            _ => {}
        }
    }

    /// A raw file's name is all that it will be read by.
    fn warn_of_a_false_name(&self, facts: &Facts) {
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
                text::warn(
                    &self.name,
                    format_args!("its name says {named}, but its {label} is {actual}; rename it"),
                );
            }
        }
    }
}
