//! What a file's name says: its container, its sample format and its tuning.

use doppler_core::wire::Format;
use std::path::Path;

/// The extensions of raw files.
pub const EXTENSIONS: &[(Format, &[&str])] = &[
    (Format::CU8, &["cu8", "uc8", "complex16u"]),
    (Format::CI8, &["cs8", "sc8", "c8", "complex16s"]),
    (Format::CI16_LE, &["cs16", "sc16", "c16", "complex32s"]),
    (Format::CU16_LE, &["cu16", "complex32u"]),
    (Format::CF32_LE, &["cf32", "fc32", "cfile", "complex"]),
    (Format::CF64_LE, &["cf64", "fc64"]),
    (Format::RU8, &["u8"]),
    (Format::RI8, &["s8"]),
    (Format::RI16_LE, &["s16"]),
    (Format::RF32_LE, &["f32"]),
];

/// The kind of file that holds the samples.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Container {
    Raw,
    Wav,
    Rf64,
    Sigmf,
    SigmfArchive,
}

impl Container {
    pub fn of(path: &Path) -> Self {
        match extension(path).as_str() {
            "wav" | "wave" => Self::Wav,
            "rf64" | "bw64" => Self::Rf64,
            "sigmf-meta" | "sigmf-data" => Self::Sigmf,
            "sigmf" => Self::SigmfArchive,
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

pub fn format_of_extension(extension: &str) -> Option<Format> {
    let lists = |known: &[&str]| known.iter().any(|known| known.eq_ignore_ascii_case(extension));
    EXTENSIONS.iter().find(|(_, known)| lists(known)).map(|&(format, _)| format)
}

/// What a name says besides its extension.
#[derive(Debug, Default, PartialEq)]
pub struct Tuning {
    pub format: Option<Format>,
    pub rate: Option<f64>,
    pub frequency: Option<f64>,
}

impl Tuning {
    pub fn of(path: &Path) -> Self {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        Self::of_gqrx(&name.to_ascii_lowercase()).unwrap_or_else(|| Self::of_quantities(&name))
    }

    fn of_gqrx(name: &str) -> Option<Self> {
        let fields: Vec<_> = name.split('_').collect();
        let [.., "gqrx", _date, _time, frequency, rate, last] = fields[..] else { return None };
        last.starts_with("fc.").then_some(Self {
            format: (last == "fc.raw").then_some(Format::CF32_LE),
            rate: Some(scaled(rate, "")?).filter(|&rate| rate > 0.0),
            frequency: Some(scaled(frequency, "")?),
        })
    }

    /// A spelled-out unit beats a bare `M` or `k`; otherwise the first of a kind counts.
    fn of_quantities(name: &str) -> Self {
        let words = words(name);
        let first = |read: &dyn Fn(&str) -> Option<f64>| {
            words.iter().find_map(|word| read(word).filter(|&value| value > 0.0))
        };
        let ending =
            |unit: &str| first(&|word| quantity(word.to_ascii_lowercase().strip_suffix(unit)?));
        let bare = |prefix: &str| first(&|word| scaled(word.strip_suffix(prefix)?, prefix));
        let rate = ending("sps")
            .or_else(|| first(&|word| quantity(word.to_ascii_lowercase().strip_prefix("sr")?)))
            .or_else(|| bare("k").or_else(|| bare("K")));
        // Alone, the "40m" of a name is a band and not a frequency.
        let frequency = ending("hz").or_else(|| bare("M")).or_else(|| rate.and_then(|_| bare("m")));
        Self { format: None, rate, frequency }
    }
}

/// Splits a name at its punctuation, but not at a decimal point.
fn words(name: &str) -> Vec<String> {
    let is_integer = |word: &str| {
        let word = word.to_ascii_lowercase();
        word.strip_prefix("sr").unwrap_or(&word).parse::<u64>().is_ok()
    };
    let mut words = Vec::new();
    for dotted in name.split(|c: char| !c.is_alphanumeric() && c != '.') {
        let mut pieces = dotted.split('.').peekable();
        while let Some(piece) = pieces.next() {
            let is_fraction = |next: &&str| next.starts_with(|c: char| c.is_ascii_digit());
            words.push(match pieces.next_if(|next| is_integer(piece) && is_fraction(next)) {
                Some(fraction) => format!("{piece}.{fraction}"),
                None => piece.into(),
            });
        }
    }
    words
}

/// A decimal number with an optional `k`, `M` or `G`.
fn quantity(text: &str) -> Option<f64> {
    let (digits, prefix) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    scaled(digits.trim_end(), prefix)
}

/// Parsing the exponent with the digits makes 868.3M exactly 868300000.
fn scaled(digits: &str, prefix: &str) -> Option<f64> {
    let thousands = ["", "k", "m", "g"].iter().position(|p| p.eq_ignore_ascii_case(prefix))?;
    format!("{digits}e{}", 3 * thousands).parse().ok().filter(|value: &f64| value.is_finite())
}

/// Reads the value of `--rate`.
pub fn parse_rate(text: &str) -> Result<f64, &'static str> {
    let text = text.to_ascii_lowercase();
    let number = ["sps", "s/s", "hz"].iter().find_map(|unit| text.strip_suffix(unit));
    let number = number.unwrap_or(&text);
    let rate = number.parse().ok().or_else(|| quantity(number));
    rate.filter(|&rate| rate > 0.0 && rate <= 1e12)
        .ok_or("expected a positive rate such as 48000, 250k or 2.4M")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_give_their_tuning() {
        for (name, rate, frequency) in [
            ("g001_433.92M_250k.cu8", Some(250e3), Some(433.92e6)),
            ("G001_868.3M_1024K.CU8", Some(1024e3), Some(868.3e6)),
            ("g001_433.92m_250k.cu8", Some(250e3), Some(433.92e6)),
            ("g001.250k.cu8", Some(250e3), None),
            ("x_2.4Msps_915MHz.cs8", Some(2.4e6), Some(915e6)),
            ("x_10M_7100kHz_48ksps.cs8", Some(48e3), Some(7.1e6)),
            ("gqrx_20240131_120000_100000000_1800000_fc.raw", Some(1.8e6), Some(100e6)),
            ("SDRSharp_20240131_120000Z_106300000Hz_IQ.wav", None, Some(106.3e6)),
            ("HDSDR_20240131_120000Z_8500kHz_RF.wav", None, Some(8.5e6)),
            ("name.sr21M.fc32", Some(21e6), None),
            ("name.sr2.4M.fc32", Some(2.4e6), None),
            ("folder_250k/40m_band_ask4k_0k.cu8", None, None),
        ] {
            let tuning = Tuning::of(Path::new(name));
            assert_eq!((tuning.rate, tuning.frequency), (rate, frequency), "{name}");
        }
    }

    #[test]
    fn rates_take_prefixes_and_units() {
        for text in ["2400000", "2.4e6", "2.4M", "2400k", "2.4 MS/s", "2.4Msps", "2.4MHz"] {
            assert_eq!(parse_rate(text), Ok(2.4e6), "{text}");
        }
        for text in ["", "0", "-5k", "nan", "inf", "fast", "2,4M", "1e13"] {
            assert!(parse_rate(text).is_err(), "{text}");
        }
    }
}
