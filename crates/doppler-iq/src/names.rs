//! What a file's name says: its container, its sample format and its tuning.

mod tuning;

pub use tuning::Tuning;

use doppler_core::wire::Format;
use std::path::Path;

/// The extensions of raw files, besides the names of the formats.
pub const EXTENSIONS: &[(Format, &[&str])] = &[
    (Format::CU8, &["cu8", "uc8", "complex16u"]),
    (Format::CI8, &["cs8", "sc8", "c8", "complex16s"]),
    (Format::CI16_LE, &["cs16", "sc16", "c16", "complex32s"]),
    (Format::CU16_LE, &["cu16", "complex32u"]),
    (Format::CS12, &["cs12"]),
    (Format::CI32_LE, &["cs32", "sc32", "c32"]),
    (Format::CF32_LE, &["cf32", "fc32", "cfile", "complex"]),
    (Format::CF64_LE, &["cf64", "fc64"]),
    (Format::RU8, &["u8"]),
    (Format::RI8, &["s8"]),
    (Format::RI16_LE, &["s16"]),
    (Format::RU16_LE, &["u16"]),
    (Format::RI32_LE, &["s32"]),
    (Format::RF32_LE, &["f32"]),
    (Format::RF64_LE, &["f64"]),
];

/// The kind of file that holds the samples.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Container {
    Raw,
    Wav,
    Rf64,
    Sigmf,
    SigmfArchive,
    Sdriq,
}

impl Container {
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
            _ => Self::Raw,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Raw => "raw",
            Self::Wav => "WAV",
            Self::Rf64 => "RF64",
            Self::Sigmf => "SigMF",
            Self::SigmfArchive => "SigMF archive",
            Self::Sdriq => "sdriq",
        }
    }
}

/// Whether `path` stands for standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The extension in lower case, or nothing.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// The format that `word` is the name or an extension of, such as `ci16_le` or `cs16`.
pub fn format_called(word: &str) -> Option<Format> {
    let lists = |known: &[&str]| known.iter().any(|known| known.eq_ignore_ascii_case(word));
    let listed = EXTENSIONS.iter().find(|(_, known)| lists(known)).map(|&(format, _)| format);
    listed.or_else(|| word.parse().ok())
}

/// The format of a raw file called `path`, and what part of the name says so.
pub fn raw_format(path: &Path) -> Option<(Format, &'static str)> {
    let of_writer = Tuning::of(path).format.map(|format| (format, "file name"));
    of_writer.or_else(|| Some((format_called(&extension(path))?, "extension")))
}

/// The extension or format name that `word` may be a slip for.
pub fn nearest(word: &str) -> Option<&'static str> {
    let word = word.to_ascii_lowercase();
    let extensions = EXTENSIONS.iter().flat_map(|row| row.1).copied();
    let known = extensions.chain(Format::ALL.iter().map(|format| format.name()));
    let known = known.chain(["wav", "sigmf", "sigmf-meta", "sigmf-data", "sdriq"]);
    let slips = known.map(|known| (strsim::osa_distance(&word, known), known));
    let (distance, nearest) = slips.min_by_key(|slip| slip.0)?;
    (distance <= 1 + word.len() / 6 && !["raw", "dat"].contains(&&*word)).then_some(nearest)
}
