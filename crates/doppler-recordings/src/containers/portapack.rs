//! The `X.TXT` in which a PortaPack keeps the tuning of `X.C16` or `X.C8`.

use crate::names;
use crate::quantity::MAX_HERTZ;
use crate::support::text;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// A longer file is some other text.
pub const MAX_BYTES: u64 = 4096;

const RATE: &str = "sample_rate";
const FREQUENCY: &str = "center_frequency";

/// What a text file says of a recording.
#[derive(Debug, Default, PartialEq)]
pub struct Sidecar {
    /// Samples a second.
    pub rate: Option<f64>,
    /// The centre frequency in hertz.
    pub frequency: Option<f64>,
    /// Whether it holds that tuning and nothing else, so that replacing it loses nothing else.
    pub is_only_tuning: bool,
    /// The lines that could not be used.
    pub warnings: Vec<String>,
}

impl Sidecar {
    /// Reads any file. One that is not text says nothing.
    pub fn read(file: impl Read) -> io::Result<Self> {
        let mut bytes = Vec::new();
        file.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > MAX_BYTES {
            let warning = format!("it is not read, being longer than {MAX_BYTES} bytes");
            return Ok(Self { warnings: vec![warning], ..Self::default() });
        }
        // Notes in another code page may stand beside the tuning.
        let text = text::decode(bytes.clone());
        Ok(Self::parse(&text.unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into())))
    }

    fn parse(text: &str) -> Self {
        let lines = text
            .split(['\n', '\r'])
            .map(|line| line.trim_matches(|c: char| c.is_whitespace() || "\0\x1a".contains(c)));
        let lines: Vec<_> = lines.filter(|line| !line.is_empty()).collect();
        let (mut warnings, mut used) = (Vec::new(), 0);
        let [rate, frequency] = [RATE, FREQUENCY].map(|key| {
            let pairs = lines.iter().filter_map(|line| line.split_once('='));
            let values = pairs.filter(|pair| pair.0.trim().eq_ignore_ascii_case(key));
            let values: Vec<_> = values.map(|pair| pair.1.trim()).collect();
            used += values.len();
            // A point could as well group thousands, so only whole numbers count.
            let value = values.first()?.parse::<u64>().ok().map(|hertz| hertz as f64);
            let value =
                value.filter(|&hertz| hertz <= MAX_HERTZ && values.iter().all(|v| *v == values[0]));
            if value.is_none() {
                let values = text::shorten(text::list(&values));
                warnings.push(format!(
                    "ignoring `{key}`, which is `{values}` and not one whole number"
                ));
            }
            value.filter(|&hertz| hertz > 0.0)
        });
        Self { rate, frequency, is_only_tuning: used > 0 && used == lines.len(), warnings }
    }

    /// The file at `path`, if there is one.
    pub(crate) fn open(path: &Path) -> io::Result<Option<Self>> {
        path.is_file().then(|| Self::read(File::open(path)?)).transpose()
    }

    /// The text for a whole rate and frequency.
    pub fn text(rate: Option<f64>, frequency: Option<f64>) -> String {
        let line = |key, value: Option<f64>| value.map(|value| format!("{key}={value:.0}\n"));
        [line(FREQUENCY, frequency), line(RATE, rate)].into_iter().flatten().collect()
    }
}

/// The text file of `recording`, if it is named as a PortaPack's: one that exists in either letter
/// case, or else one in the recording's.
pub(crate) fn path_beside(recording: &Path) -> Option<PathBuf> {
    let is_upper = recording.extension()?.as_encoded_bytes().starts_with(b"C");
    let extensions = if is_upper { ["TXT", "txt"] } else { ["txt", "TXT"] };
    let [own, other] = extensions.map(|extension| recording.with_extension(extension));
    let path = if !own.exists() && other.exists() { other } else { own };
    matches!(names::extension(recording).as_str(), "c16" | "c8").then_some(path)
}

/// Another recording that `text`, the text file of `recording`, describes or would describe too.
pub(crate) fn sibling_of(recording: &Path, text: &Path) -> Option<PathBuf> {
    let is_same = |a: &Path, b: &Path| same_file::is_same_file(a, b).unwrap_or(false);
    let has_its_own =
        |other: &Path| path_beside(other).is_some_and(|own| own.exists() && !is_same(&own, text));
    let others = ["C16", "c16", "C8", "c8"].map(|extension| recording.with_extension(extension));
    others
        .into_iter()
        .find(|other| other.is_file() && !is_same(other, recording) && !has_its_own(other))
}
