//! What each kind of file declares about itself.

use super::spans::{Source, Spans};
use super::{Known, known};
use crate::names::{self, Container, EXTENSIONS, Tuning};
use crate::sigmf::{self, Metadata};
use crate::{text, wav};
use anyhow::{Context, Result, bail, ensure};
use doppler_core::wire::Format;
use same_file::Handle;
use std::fs::File;
use std::ops::Range;
use std::path::Path;

pub struct Opened {
    pub container: Container,
    pub format: Known<Format>,
    pub channels: u64,
    pub rate: Option<Known<f64>>,
    pub frequency: Option<Known<f64>>,
    pub metadata: Option<Metadata>,
    pub warnings: Vec<String>,
    pub files: Vec<Handle>,
    pub samples: Samples,
}

/// Where the samples are.
pub enum Samples {
    All(File),
    Spans(File, Vec<Range<u64>>),
    /// A SigMF dataset, whose spans depend on the format that it is read as.
    Dataset(File, Range<u64>),
}

impl Samples {
    pub fn into_source(
        self,
        metadata: Option<&Metadata>,
        format: Format,
        channels: usize,
    ) -> Result<Source> {
        Ok(match self {
            Self::All(file) => Source::All(file),
            Self::Spans(file, spans) => Source::Spans(Spans::new(file, spans).into()),
            Self::Dataset(file, dataset) => {
                let metadata = metadata.context("the dataset has no metadata")?;
                let spans = metadata.spans(dataset.clone(), format, channels as u64)?;
                let spans = Spans::new(file, spans).checking(dataset, metadata.sha512());
                Source::Spans(spans.into())
            }
        })
    }
}

/// `from` stands in for a format that the file does not state.
pub fn open(path: &Path, from: Option<Format>) -> Result<Opened> {
    match Container::of(path) {
        Container::Raw => open_raw(path, from),
        Container::Wav | Container::Rf64 => open_wav(path),
        Container::SigmfArchive => {
            let (file, handle) = open_file(path)?;
            let (metadata, dataset) = sigmf::read_archive(&file)?;
            let samples = Samples::Dataset(file, dataset);
            of_metadata(Container::SigmfArchive, metadata, from, vec![handle], samples)
        }
        Container::Sigmf => match sigmf::pair_of(path) {
            [meta, _] if meta == path => open_sigmf(path, from),
            [meta, _] if meta.exists() => {
                open_sigmf(&meta, from).with_context(|| meta.display().to_string())
            }
            [meta, _] if from.is_none() && path.exists() => {
                bail!("{} is missing; give --from to read the samples alone", meta.display())
            }
            _ => open_raw(path, from),
        },
    }
}

fn open_file(path: &Path) -> Result<(File, Handle)> {
    ensure!(!path.is_dir(), "it is a folder");
    let handle = Handle::from_file(File::open(path)?)?;
    Ok((handle.as_file().try_clone()?, handle))
}

fn open_raw(path: &Path, from: Option<Format>) -> Result<Opened> {
    let (file, handle) = if names::is_standard_stream(path) {
        let handle = Handle::stdin()?;
        (handle.as_file().try_clone()?, handle)
    } else {
        open_file(path)?
    };
    let format = known(from, "--from")
        .or(known(names::format_of_extension(&names::extension(path)), "extension"))
        .or(known(Tuning::of(path).format, "file name"))
        .with_context(|| unknown_format(path))?;
    Ok(Opened {
        container: Container::Raw,
        format,
        channels: 1,
        rate: None,
        frequency: None,
        metadata: None,
        warnings: Vec::new(),
        files: vec![handle],
        samples: Samples::All(file),
    })
}

fn unknown_format(path: &Path) -> String {
    let cause = match names::extension(path).as_str() {
        "" => "nothing says what its sample format is".into(),
        "gz" | "xz" | "zip" | "zst" | "bz2" => return "it is compressed; unpack it first".into(),
        extension => format!("the extension .{extension} does not say what its sample format is"),
    };
    let extensions = EXTENSIONS.iter().flat_map(|row| row.1).map(|known| format!(".{known}"));
    format!(
        "{cause}. Give --from with one of {}. The known extensions are {}, .wav, .rf64, \
         .sigmf-meta, .sigmf-data and .sigmf",
        text::list(Format::ALL),
        text::list(extensions)
    )
}

fn open_wav(path: &Path) -> Result<Opened> {
    let (file, handle) = open_file(path)?;
    let wav = wav::read(&file)?;
    Ok(Opened {
        container: if wav.is_rf64 { Container::Rf64 } else { Container::Wav },
        format: Known { value: wav.format, origin: "WAV header" },
        channels: wav.channels as u64,
        rate: known(wav.rate, "WAV header"),
        frequency: known(wav.frequency, "auxi chunk"),
        metadata: None,
        warnings: wav.warnings,
        files: vec![handle],
        samples: Samples::Spans(file, wav.spans),
    })
}

fn open_sigmf(meta_path: &Path, from: Option<Format>) -> Result<Opened> {
    let (meta_file, meta_handle) = open_file(meta_path)?;
    let metadata = Metadata::read(meta_file)?;
    let data_path = metadata.data_path(meta_path);
    ensure!(
        data_path.exists() || !metadata.is_metadata_only(),
        "it is metadata only (`core:metadata_only`), and has no samples"
    );
    let (file, handle) = open_file(&data_path)
        .with_context(|| format!("cannot open its dataset {}", data_path.display()))?;
    let len = file.metadata()?.len();
    let samples = Samples::Dataset(file, 0..len);
    of_metadata(Container::Sigmf, metadata, from, vec![meta_handle, handle], samples)
}

fn of_metadata(
    container: Container,
    mut metadata: Metadata,
    from: Option<Format>,
    files: Vec<Handle>,
    samples: Samples,
) -> Result<Opened> {
    const ORIGIN: &str = "SigMF metadata";
    let format = metadata.format().or_else(|unknown| from.ok_or(unknown))?;
    Ok(Opened {
        container,
        format: Known { value: format, origin: ORIGIN },
        channels: metadata.channels(),
        rate: known(metadata.rate(), ORIGIN),
        frequency: known(metadata.frequency(), ORIGIN),
        warnings: std::mem::take(&mut metadata.warnings),
        metadata: Some(metadata),
        files,
        samples,
    })
}
