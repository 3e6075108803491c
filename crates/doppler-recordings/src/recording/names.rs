//! What a file's name says: its container, its sample format and its tuning.

mod time;
mod tuning;

pub(crate) use time::{utc_in, zone_between};
pub use tuning::Tuning;

use crate::containers::{sdriq, sigmf, wav};
use doppler_core::wire::Format;
use std::path::{Path, PathBuf};

/// What doppler calls its real files.
const DOPPLER_EXTENSIONS: [(&str, Format); 3] =
    [("i8", Format::RI8), ("i16", Format::RI16_LE), ("i32", Format::RI32_LE)];

/// Every format, those of one bit included.
pub fn all_formats() -> impl Iterator<Item = Format> {
    Format::ALL.iter().copied()
}

/// The usual extensions of raw files of `format`, though any name of a format is understood.
pub fn extensions(format: Format) -> impl Iterator<Item = &'static str> {
    let usual_names = ["cu8", "cu16", "cs12", "cf32", "cf64"].into_iter();
    usual_names
        .filter(move |name| name.parse() == Ok(format))
        .chain(format.aliases().iter().copied())
        .chain(DOPPLER_EXTENSIONS.into_iter().filter(move |row| row.1 == format).map(|row| row.0))
}

/// The kind of file that holds the samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Container {
    /// Samples with no header.
    Raw,
    /// RIFF WAV.
    Wav,
    /// WAV with 64-bit sizes.
    Rf64,
    /// A `.sigmf-meta` and its dataset.
    Sigmf,
    /// Both in one file. It is not written.
    SigmfArchive,
    /// SDRangel's.
    Sdriq,
    /// MIDAS BLUE. It is not written.
    Blue,
    /// GNU Radio's metadata files. They are not written.
    GnuRadio,
    /// NumPy's `.npy`.
    Npy,
}

impl Container {
    /// The one that a name stands for.
    pub fn of(path: &Path) -> Self {
        match extension(path).as_str() {
            "wav" | "wave" | "bwf" | "sdr" => Self::Wav,
            "rf64" | "bw64" => Self::Rf64,
            "sigmf-meta" | "sigmf-data" => Self::Sigmf,
            "sigmf" => Self::SigmfArchive,
            "gz" | "xz" | "zip" if extension(&path.with_extension("")) == "sigmf" => {
                Self::SigmfArchive
            }
            "sdriq" => Self::Sdriq,
            "blue" | "cdif" => Self::Blue,
            "npy" => Self::Npy,
            _ => Self::Raw,
        }
    }

    /// What messages call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Raw => "raw",
            Self::Wav => "WAV",
            Self::Rf64 => "RF64",
            Self::Sigmf => "SigMF",
            Self::SigmfArchive => "SigMF archive",
            Self::Sdriq => "sdriq",
            Self::Blue => "BLUE",
            Self::GnuRadio => "GNU Radio",
            Self::Npy => "NumPy",
        }
    }

    /// The formats that are written in it, from the narrowest to the widest.
    pub fn formats(self) -> impl Iterator<Item = Format> {
        all_formats().filter(move |&format| match self {
            Self::Raw => true,
            Self::Wav | Self::Rf64 => wav::holds(format),
            // Both have the integers and floats of C, in either byte order.
            Self::Sigmf | Self::SigmfArchive | Self::Npy => sigmf::holds(format),
            Self::Sdriq => sdriq::FORMATS.contains(&format),
            Self::Blue | Self::GnuRadio => false,
        })
    }
}

/// Whether `path` stands for standard input or output.
pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The extension in lower case, or nothing.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// `path` with `extension` in lower case, and in upper case.
pub(crate) fn in_either_case(path: &Path, extension: &str) -> [PathBuf; 2] {
    [path.with_extension(extension), path.with_extension(extension.to_ascii_uppercase())]
}

/// The format that `word` is the name or an extension of, such as `ci16_le` or `cs16`.
pub fn format_called(word: &str) -> Option<Format> {
    let of_doppler = DOPPLER_EXTENSIONS.into_iter().find(|row| row.0.eq_ignore_ascii_case(word));
    word.parse().ok().or(of_doppler.map(|row| row.1))
}

/// The format of a raw file called `path`, and what part of the name says so.
pub(crate) fn raw_format(path: &Path) -> Option<(Format, &'static str)> {
    let of_writer = Tuning::of(path).format.map(|format| (format, "file name"));
    of_writer.or_else(|| Some((format_called(&extension(path))?, "extension")))
}

/// The extension or format name that `word` may be a slip for.
pub fn nearest(word: &str) -> Option<&'static str> {
    let word = word.to_ascii_lowercase();
    let known = Format::ALL.iter().copied().flat_map(extensions);
    let known = known.chain(all_formats().map(Format::name));
    let known = known.chain(["wav", "sigmf", "sigmf-meta", "sigmf-data", "sdriq", "npy"]);
    let slips = known.map(|known| (strsim::osa_distance(&word, known), known));
    let (distance, nearest) = slips.min_by_key(|slip| slip.0)?;
    (distance <= 1 + word.len() / 6 && !["raw", "dat"].contains(&&*word)).then_some(nearest)
}
