//! Chooses an output's sample format, and writes its container.

mod interrupt;
mod staged;

pub use staged::{Destination, publish};

use crate::cli::OutputOptions;
use crate::input::Recording;
use crate::names::{self, Container, Tuning};
use crate::sigmf::{self, Dataset, Metadata};
use crate::text::{self, count, si};
use crate::{formats, wav};
use anyhow::{Context, Result, bail, ensure};
use doppler_core::wire::{Format, Layout};
use sha2::{Digest, Sha512};
use std::path::Path;

/// The recording that is to be written.
pub struct Plan<'a> {
    path: &'a Path,
    /// What messages call it.
    pub name: String,
    container: Container,
    pub layout: Layout,
    force: bool,
}

impl<'a> Plan<'a> {
    pub fn new(path: &'a Path, options: &OutputOptions, input: &Recording) -> Result<Self> {
        let (name, container) = (staged::name_of(path), Container::of(path));
        let layout = choose_format(path, &name, options.to, input)
            .and_then(|format| formats::layout(format, options.out_center, options.out_full_scale))
            .with_context(|| name.clone())?;
        if options.dither.is_some() && layout.format().is_float() {
            text::warn(&name, "--dither has no effect on a float format");
        }
        Ok(Self { path, name, container, layout, force: options.force })
    }

    /// Starts the output for `input` at a rate that is `decimation` times lower.
    pub fn create(&self, input: &mut Recording, decimation: u32) -> Result<Writer> {
        let rate = input.rate.map(|rate| rate.value / f64::from(decimation));
        let (format, channels) = (self.layout.format(), input.channels);
        let create = |path: &Path| Destination::create(path, self.force, &input.files);
        let (data, wrapping) = match self.container {
            Container::Raw => (create(self.path)?, Wrapping::None),
            Container::Wav | Container::Rf64 => {
                let header = self.wav_header(input, rate).with_context(|| self.name.clone())?;
                let mut data = create(self.path)?;
                data.write_at_start(&header.to_bytes(0))?;
                (data, Wrapping::Wav(header))
            }
            Container::Sigmf | Container::SigmfArchive => {
                let [meta_path, data_path] = sigmf::pair_of(self.path);
                let (meta_file, data) = (create(&meta_path)?, create(&data_path)?);
                let frequency = input.frequency.map(|frequency| frequency.value);
                let sha512 = String::new();
                let dataset =
                    Dataset { format, channels, samples: 0, rate, frequency, decimation, sha512 };
                let metadata = input.metadata.take().unwrap_or_default();
                let sigmf = Sigmf { meta_file, metadata, dataset, hasher: Sha512::new() };
                (data, Wrapping::Sigmf(sigmf.into()))
            }
        };
        self.warn_of_lost_facts(input, rate);
        Ok(Writer { data, data_bytes: 0, wrapping })
    }

    fn wav_header(&self, input: &Recording, rate: Option<f64>) -> Result<wav::Header> {
        let rate = rate.context("WAV needs a sample rate, and the input has none; give --rate")?;
        let as_u32 =
            |hertz: f64| u32::try_from(hertz.round() as i64).ok().filter(|&hertz| hertz > 0);
        let whole_rate = as_u32(rate)
            .with_context(|| format!("WAV cannot hold a rate of {}", si(rate, "S/s")))?;
        if f64::from(whole_rate) != rate {
            let message = format!("WAV holds a whole rate, so {rate} S/s becomes {whole_rate}");
            text::warn(&self.name, message);
        }
        let frequency = input.frequency.and_then(|frequency| {
            as_u32(frequency.value).or_else(|| {
                let hertz = si(frequency.value, "Hz");
                text::warn(&self.name, format_args!("WAV cannot hold a frequency of {hertz}"));
                None
            })
        });
        Ok(wav::Header {
            format: self.layout.format(),
            channels: input.channels,
            rate: whole_rate,
            frequency,
            always_rf64: self.container == Container::Rf64,
        })
    }

    /// Warns wherever reading the output back would not give what was written.
    fn warn_of_lost_facts(&self, input: &Recording, rate: Option<f64>) {
        let warn = |message: String| text::warn(&self.name, message);
        if let Some(annotations @ 1..) = input.metadata.as_ref().map(Metadata::annotation_count) {
            let annotations = count(annotations as u64, "annotation");
            warn(format!("only SigMF output would keep the input's {annotations}"));
        }
        let (channels, is_complex) = (input.channels, input.format().is_complex());
        match self.container {
            Container::Raw if channels > 1 => {
                warn(format!("raw samples do not record that {channels} channels alternate"));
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
        if let (Container::Raw, Some(named), Some(rate)) =
            (self.container, Tuning::of(self.path).rate, rate)
            && (named / rate - 1.0).abs() > 1e-3
        {
            warn(format!(
                "its name says {}, but its rate is {}",
                si(named, "S/s"),
                si(rate, "S/s")
            ));
        }
    }
}

/// `--to`, or else the extension's format, or else the input's.
fn choose_format(path: &Path, name: &str, to: Option<Format>, input: &Recording) -> Result<Format> {
    let (container, from) = (Container::of(path), input.format());
    ensure!(
        container != Container::SigmfArchive,
        "SigMF archives are read but not written; name the output .sigmf-meta"
    );
    let named = names::format_of_extension(&names::extension(path)).or(Tuning::of(path).format);
    let wanted = to.or(named).unwrap_or(from);
    if wanted.is_complex() != from.is_complex() {
        bail!(mismatch_of_kinds(input, wanted));
    }
    if let Some(named) = named.filter(|&named| named != wanted) {
        text::warn(name, format_args!("its name stands for {named}, but it will hold {wanted}"));
    }

    let held: Vec<_> =
        formats::held_by(container).filter(|f| f.is_complex() == from.is_complex()).collect();
    if held.contains(&wanted) {
        return Ok(wanted);
    }
    let problem = format!("{} cannot hold {wanted}", container.name());
    let loses_nothing = |f: &&Format| f.is_float() == from.is_float() && f.bits() >= from.bits();
    let Some(&substitute) = held.iter().find(loses_nothing).filter(|_| to.is_none()) else {
        bail!("{problem}; give --to with one of {}", text::list(held));
    };
    text::tell(
        "note",
        format_args!("{name}: {problem}; writing {substitute}, which loses nothing"),
    );
    Ok(substitute)
}

fn mismatch_of_kinds(input: &Recording, wanted: Format) -> String {
    let from = input.format();
    let kind = |format: Format| if format.is_complex() { "complex" } else { "real" };
    let mut message =
        format!("{wanted} is {}, but {} is {} ({from})", kind(wanted), input.name, kind(from));
    if let Some(twin) = wanted.with_complex(from.is_complex()) {
        message += &format!("; give --to {twin}");
    }
    if let Some(pairs) = from.with_complex(true).filter(|_| input.channels == 2 && from != wanted)
        && !from.is_complex()
    {
        message += &format!(", or --from {pairs} to read its two channels as I and Q");
    }
    message
}

/// An output that is under way. Dropping it leaves no file behind.
pub struct Writer {
    data: Destination,
    data_bytes: u64,
    wrapping: Wrapping,
}

enum Wrapping {
    None,
    Wav(wav::Header),
    Sigmf(Box<Sigmf>),
}

struct Sigmf {
    meta_file: Destination,
    metadata: Metadata,
    dataset: Dataset,
    hasher: Sha512,
}

impl Writer {
    pub fn write(&mut self, samples: &[u8]) -> Result<()> {
        if let Wrapping::Sigmf(sigmf) = &mut self.wrapping {
            sigmf.hasher.update(samples);
        }
        self.data_bytes += samples.len() as u64;
        self.data.write(samples)
    }

    /// Completes the container, and gives the files their names.
    pub fn finish(self) -> Result<()> {
        let Self { mut data, data_bytes, wrapping } = self;
        match wrapping {
            Wrapping::None => publish([data]),
            Wrapping::Wav(header) => {
                if data_bytes % 2 == 1 {
                    data.write(&[0])?;
                }
                data.write_at_start(&header.to_bytes(data_bytes))?;
                publish([data])
            }
            Wrapping::Sigmf(sigmf) => {
                let Sigmf { mut meta_file, metadata, mut dataset, hasher } = *sigmf;
                dataset.samples = dataset.format.samples_in(data_bytes) / dataset.channels as u64;
                dataset.sha512 = sigmf::hex_digest(hasher);
                meta_file.write(metadata.renew(&dataset).as_bytes())?;
                publish([data, meta_file])
            }
        }
    }
}
