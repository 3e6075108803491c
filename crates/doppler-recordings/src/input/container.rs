//! Knows each kind of file, and reads what it declares about itself.

mod blue;
mod described;
mod gnuradio;
mod npy;

use super::inlet::{Inlet, open_file};
use super::refusal;
use super::source::Source;
use crate::Job;
use crate::ReadOptions;
use crate::containers::magic::{self, Content};
use crate::containers::portapack::{self, Sidecar};
use crate::containers::sigmf::{self, Metadata, Packing};
use crate::containers::{sdriq, wav};
use crate::names::{self, Container};
use crate::recording::{FILE_NAME, Known, known};
use anyhow::{Context, Result, bail, ensure};
use doppler_core::wire::Format;
use jiff::Timestamp;
use same_file::Handle;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

pub const AUXI: &str = "auxi chunk";

pub struct Opened {
    pub container: Container,
    pub format: Known<Format>,
    /// Where it is not the format's own.
    pub full_scale: Option<f64>,
    pub is_24_in_32: bool,
    pub channels: u64,
    pub rate: Option<Known<f64>>,
    pub frequency: Option<Known<f64>>,
    pub start_time: Option<Known<Timestamp>>,
    pub metadata: Option<Metadata>,
    pub files: Vec<Handle>,
    /// The samples, or with SigMF's metadata the whole dataset.
    pub source: Source,
}

impl Opened {
    /// One channel, of which nothing more is known.
    fn new(container: Container, format: Format, origin: &'static str, source: Source) -> Self {
        Self {
            container,
            format: Known { value: format, origin },
            full_scale: None,
            is_24_in_32: false,
            channels: 1,
            rate: None,
            frequency: None,
            start_time: None,
            metadata: None,
            files: Vec::new(),
            source,
        }
    }
}

/// `name` is what messages call the recording at `path`.
pub fn open(path: &Path, name: &str, options: &ReadOptions, job: &Job) -> Result<Opened> {
    let opener = Opener {
        path,
        name,
        job,
        from: options.format,
        has_rate: options.rate.is_some(),
        skip_bytes: options.skip_bytes,
    };
    match (Container::of(path), sigmf::pair_of(path)) {
        (Container::Sigmf, [meta, _]) if meta == path => opener.pair(path),
        (Container::Sigmf, [meta, _]) if meta.exists() && options.skip_bytes.is_none() => {
            opener.pair(&meta).with_context(|| meta.display().to_string())
        }
        _ => match header_beside(path).filter(|_| options.skip_bytes.is_none()) {
            Some(header) => {
                let opened = Opener { path: &header, ..opener }.file();
                opened.with_context(|| header.display().to_string())
            }
            None => opener.file(),
        },
    }
}

/// The file that holds the header of the detached samples at `path`.
fn header_beside(path: &Path) -> Option<PathBuf> {
    blue::header_beside(path).or_else(|| gnuradio::header_beside(path))
}

#[derive(Clone, Copy)]
struct Opener<'a> {
    path: &'a Path,
    name: &'a str,
    job: &'a Job,
    /// Stands in for a format that the file does not state.
    from: Option<Format>,
    /// Whether the user has given the rate.
    has_rate: bool,
    skip_bytes: Option<u64>,
}

impl Opener<'_> {
    fn warn(&self, warnings: impl IntoIterator<Item = String>) {
        warnings.into_iter().for_each(|warning| self.job.warn(self.name, warning));
    }

    fn file(&self) -> Result<Opened> {
        let (file, handle) = open_file(self.path)?;
        ensure!(
            !file.is_terminal() || self.from.is_some(),
            "it is a terminal; pipe a recording in, or name a file"
        );
        let mut opened = self.single(Inlet::new(file, self.job)?)?;
        opened.files.push(handle);
        Ok(opened)
    }

    /// A recording in one file, whose content counts for more than its name.
    fn single(&self, mut inlet: Inlet) -> Result<Opened> {
        if self.skip_bytes.is_some() {
            return self.raw(inlet);
        }
        let is_collection = names::extension(self.path) == "sigmf-collection";
        let content = if is_collection { Content::SigmfCollection } else { inlet.content()? };
        let problem = match (content, Container::of(self.path)) {
            (Content::Wav, _) => return self.wav(inlet),
            (Content::Blue, _) => return self.blue(inlet),
            (Content::GnuRadio, _) => return self.gnuradio(inlet),
            (Content::Npy, _) => return self.npy(inlet),
            (Content::SigmfCollection, _) => {
                bail!(refusal::collection(&sigmf::collected(inlet.into_source())))
            }
            (Content::Archive(packing), _) => return self.archive(inlet, packing),
            (Content::SigmfMetadata, _) => {
                bail!("it is SigMF metadata; name it .sigmf-meta, beside its dataset")
            }
            (Content::Foreign(what), _) => bail!(refusal::foreign(what)),
            (Content::Sdriq, _) | (_, Container::Sdriq) => return self.sdriq(inlet),
            (_, Container::Raw | Container::GnuRadio) => return self.headerless(inlet),
            (_, Container::Npy) => "not a NumPy array: it has no .npy header",
            (_, Container::Blue) => "not a BLUE file: it has no BLUE header in a known byte order",
            // The oldest tar archives have no magic.
            (_, Container::SigmfArchive) if names::extension(self.path) == "sigmf" => {
                return self.archive(inlet, Packing::Tar);
            }
            (_, Container::SigmfArchive) => bail!("it is not compressed as its name says"),
            (_, Container::Sigmf) if self.from.is_some() => return self.raw(inlet),
            (_, Container::Sigmf) => {
                let [meta, _] = sigmf::pair_of(self.path);
                bail!("{} is missing; give --from to read the samples alone", meta.display())
            }
            (_, Container::Wav | Container::Rf64) => {
                "not a WAV file: it has no RIFF or RF64 header"
            }
        };
        ensure!(self.from.is_some(), refusal::missing_header(problem));
        self.warn([format!("{problem}; reading all of it as raw samples")]);
        self.raw(inlet)
    }

    /// A file that neither its content nor its name shows to be in a container.
    fn headerless(&self, inlet: Inlet) -> Result<Opened> {
        // The test of its content knows only plain numbers in ASCII.
        let is_table = magic::foreign_extension(&names::extension(self.path)) == Some(magic::TABLE);
        ensure!(!is_table, "going by its name, {}", refusal::foreign(magic::TABLE));
        if let Some(sidecar) = sigmf::sidecar_of(self.path)
            && let Some(metadata) = self.read_sidecar(&sidecar)?
        {
            return self.with_sidecar(inlet, &sidecar, metadata);
        }
        self.raw(inlet)
    }

    fn raw(&self, inlet: Inlet) -> Result<Opened> {
        let named =
            names::raw_format(self.path).filter(|_| Container::of(self.path) == Container::Raw);
        let (format, origin) = match (self.from, named) {
            (Some(format), _) => (format, "--from"),
            (None, Some(named)) => named,
            (None, None) if self.skip_bytes.is_some() => {
                bail!("after --skip-bytes, only --from can give its sample format")
            }
            (None, None) => bail!(refusal::unknown_format(self.path)),
        };
        if origin == FILE_NAME
            && let Some(real) = names::format_called(&names::extension(self.path))
        {
            let message = format!(
                "it is named as SatDump's, so it is read as complex ({format}); --from {real} reads it as real"
            );
            self.job.note(self.name, message);
        }
        let mut opened = Opened::new(Container::Raw, format, origin, inlet.into_source());
        opened.source.skip(self.skip_bytes.unwrap_or(0))?;
        if let Some(path) = portapack::path_beside(self.path) {
            let name = path.display().to_string();
            let sidecar = Sidecar::open(&path).unwrap_or_else(|error| {
                self.job.warn(&name, error);
                None
            });
            let Some(sidecar) = sidecar else { return Ok(opened) };
            sidecar.warnings.iter().for_each(|warning| self.job.warn(&name, warning));
            opened.rate = known(sidecar.rate, "PortaPack TXT");
            opened.frequency = known(sidecar.frequency, "PortaPack TXT");
            opened.files.extend(Handle::from_path(path));
        }
        Ok(opened)
    }

    fn wav(&self, inlet: Inlet) -> Result<Opened> {
        const ORIGIN: &str = "WAV header";
        if self.from.is_some() && Container::of(self.path) == Container::Raw {
            self.job.note(self.name, "it starts with a WAV header, which is not taken for samples");
        }
        let (wav, source) = match inlet {
            Inlet::File(file, _) => {
                let mut wav = wav::read_as(&file, self.from)?;
                let spans = std::mem::take(&mut wav.spans);
                (wav, Source::of_spans(Box::new(file), spans))
            }
            Inlet::Pipe(pipe) => {
                let (name, job) = (self.name.to_owned(), self.job.clone());
                let (wav, samples) =
                    wav::read_stream(pipe, self.from, move |warning| job.warn(&name, warning))?;
                (wav, Source::of_stream(samples))
            }
        };
        self.warn(wav.warnings);
        let tuning_origin = if wav.is_from_perseus { "rcvr chunk" } else { AUXI };
        let container = if wav.is_rf64 { Container::Rf64 } else { Container::Wav };
        Ok(Opened {
            is_24_in_32: wav.is_24_in_32,
            channels: wav.channels as u64,
            rate: known(wav.rate, ORIGIN),
            frequency: known(wav.frequency, tuning_origin),
            start_time: known(wav.start_time, tuning_origin),
            ..Opened::new(container, wav.format, ORIGIN, source)
        })
    }

    fn sdriq(&self, mut inlet: Inlet) -> Result<Opened> {
        const ORIGIN: &str = "sdriq header";
        let header = sdriq::Header::read(&inlet.head(sdriq::HEADER_BYTES)?);
        let mut source = inlet.into_source();
        let header = match (header, self.from) {
            (Ok(header), _) => header,
            (Err(error), None) => bail!("{error}; give --from to read the samples after it"),
            (Err(error), Some(format)) => {
                self.warn([format!("{error}; reading the samples after it")]);
                sdriq::Header { format, rate: 0, frequency: 0, start_time: None }
            }
        };
        source.skip(sdriq::HEADER_BYTES as u64)?;
        let stated = |hertz: f64| known((hertz > 0.0).then_some(hertz), ORIGIN);
        Ok(Opened {
            full_scale: (header.format == Format::CI32_LE).then_some(sdriq::FULL_SCALE_24),
            rate: stated(header.rate.into()),
            frequency: stated(header.frequency as f64),
            start_time: known(header.start_time, ORIGIN),
            ..Opened::new(Container::Sdriq, header.format, ORIGIN, source)
        })
    }
}
