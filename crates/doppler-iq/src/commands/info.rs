//! `doppler-iq info`.

mod hints;
mod levels;
mod misread;

use super::options::InputOptions;
use crate::ui;
use anyhow::Result;
use clap::Args;
use doppler_recordings::support::text::{self, count, decimal, si};
use doppler_recordings::{Integrity, Job, Totals, open_uncentered};
use doppler_recordings::{Known, Recording};
use doppler_recordings::{Metadata, Retune};
use levels::{Levels, Meter};
use serde_json::{Value, json};
use std::path::PathBuf;

/// How many retunes are spelled out for people, and for programs.
const RETUNES_IN_TEXT: usize = 8;
const RETUNES_IN_JSON: usize = 10_000;

const JSON_KEYS: &str = "\
JSON keys, whose values are null where unknown:
  file, container, channels, center, full_scale
      How the file was read
  format, rate, frequency, start_time
      Each has a _source beside it, such as \"file name\" or \"--rate\"
  retunes, retune_count
      The sample and frequency of later changes of the centre (the first 10000), and their count
  samples, seconds, dropped_bytes
      The length of each channel, and any partial sample after it
  dc, peak
      The mean of I and of Q in each channel, and the largest magnitude of any value, as fractions of full scale
  clipped_share, nan, infinite
      The share of values on a rail (for floats, at or beyond full scale), and the counts of NaN and of infinities
  bits_in_use
      From the lowest bit that is ever set up to the sign. Floats have it only if they came from integers
  description, annotations, sha512
      For SigMF: its description, a count, and \"verified\" or \"mismatch\"
  hints
      Guesses: the wrong sign, byte order or format (judged on the first 512 KiB), 12 bits in 16, a DC offset, overload";

#[derive(Args)]
#[command(after_help = JSON_KEYS)]
pub struct InfoArgs {
    /// The recording, or - for standard input
    pub file: PathBuf,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub reading: InputOptions,
}

pub fn run(args: &InfoArgs, job: &Job) -> Result<()> {
    let (input, mut blocks) = open_uncentered(&args.file, &args.reading.to_library(), job)?;
    ui::show_progress(&mut blocks);
    let mut meter = Meter::new(&input);
    blocks.decode(meter.code_layout()?, |codes| {
        meter.add(codes);
        true
    })?;
    let head = blocks.head().to_vec();
    let (totals, levels) = (blocks.finish()?, meter.levels());
    let hints =
        levels.as_ref().map_or(Ok(Vec::new()), |levels| hints::find(&input, levels, &head))?;
    let report = Report {
        input: &input,
        retunes: input.facts.retunes(),
        totals: &totals,
        levels,
        nan: meter.nan,
        infinite: meter.infinite,
        hints,
    };
    if args.json {
        ui::print(ascii_json(&report.to_json()).lines())?;
    } else {
        ui::print(report.to_lines())?;
    }
    totals.verified(&input.name).map(drop)
}

struct Report<'a> {
    input: &'a Recording,
    retunes: Vec<Retune>,
    totals: &'a Totals,
    /// None if there are no finite values.
    levels: Option<Levels>,
    nan: u64,
    infinite: u64,
    hints: Vec<String>,
}

impl Report<'_> {
    fn seconds(&self) -> Option<f64> {
        self.input.facts.rate.map(|rate| self.totals.samples as f64 / rate.value)
    }

    fn description(&self) -> Option<&str> {
        self.input.facts.metadata.as_ref()?.description()
    }

    fn annotations(&self) -> Option<usize> {
        self.input.facts.metadata.as_ref().map(Metadata::annotation_count)
    }

    fn sha512(&self) -> Option<&'static str> {
        match self.totals.integrity {
            Integrity::NoHash => None,
            Integrity::Verified => Some("verified"),
            Integrity::Mismatch => Some("mismatch"),
        }
    }

    fn to_json(&self) -> Value {
        let (input, levels) = (self.input, self.levels.as_ref());
        let retunes = self.retunes.iter().take(RETUNES_IN_JSON);
        let retunes: Vec<_> =
            retunes.map(|to| json!({"sample": to.sample, "frequency": to.frequency})).collect();
        let center = input.layout.center() - input.format().default_center()
            + input.stored.value.default_center();
        json!({
            "file": input.name,
            "container": input.container.name(),
            "format": input.stored.value.name(),
            "format_source": input.stored.origin,
            "center": center,
            "full_scale": input.layout.full_scale(),
            "channels": input.facts.channels,
            "rate": input.facts.rate.map(|rate| rate.value),
            "rate_source": input.facts.rate.map(|rate| rate.origin),
            "frequency": input.facts.frequency.map(|frequency| frequency.value),
            "frequency_source": input.facts.frequency.map(|frequency| frequency.origin),
            "retunes": retunes,
            "retune_count": self.retunes.len(),
            "start_time": input.facts.start_time.map(|time| time.value.to_string()),
            "start_time_source": input.facts.start_time.map(|time| time.origin),
            "samples": self.totals.samples,
            "seconds": self.seconds(),
            "dropped_bytes": self.totals.dropped_bytes,
            "dc": levels.map(|levels| &levels.dc),
            "peak": levels.map(|levels| levels.peak),
            "clipped_share": levels.map(|levels| levels.clipped_share),
            "nan": self.nan,
            "infinite": self.infinite,
            "bits_in_use": levels.and_then(Levels::bits_in_use),
            "description": self.description(),
            "annotations": self.annotations(),
            "sha512": self.sha512(),
            "hints": self.hints,
        })
    }

    fn to_lines(&self) -> Vec<String> {
        let (input, levels, format) = (self.input, self.levels.as_ref(), self.input.stored.value);
        let sourced = |known: Option<Known<f64>>, unit| match known {
            Some(Known { value, origin }) => format!("{} (from {origin})", si(value, unit)),
            None => "unknown".into(),
        };
        let seconds = self.seconds().map(|seconds| format!(", {} s", decimal(seconds, 6)));
        let peak = |levels: &Levels| {
            format!("{} ({:.1} dBFS)", decimal(levels.peak, 6), 20.0 * levels.peak.log10())
        };
        let rows = [
            ("file", Some(format!("{} ({})", input.name, input.container.name()))),
            ("description", self.description().map(text::shorten)),
            ("format", Some(format!("{format} (from {})", input.stored.origin))),
            ("channels", (input.facts.channels > 1).then(|| input.facts.channels.to_string())),
            ("rate", Some(sourced(input.facts.rate, "S/s"))),
            ("frequency", Some(sourced(input.facts.frequency, "Hz"))),
            ("retunes", (!self.retunes.is_empty()).then(|| retunes_text(&self.retunes))),
            (
                "start time",
                input.facts.start_time.map(|time| format!("{} (from {})", time.value, time.origin)),
            ),
            ("length", Some(count(self.totals.samples, "sample") + &seconds.unwrap_or_default())),
            ("DC", levels.map(|levels| dc_text(&levels.dc, format.is_complex()))),
            ("peak", levels.map(peak)),
            (
                "clipped",
                levels.map(|l| format!("{}% of values", decimal(100.0 * l.clipped_share, 3))),
            ),
            ("NaN", (self.nan > 0).then(|| count(self.nan, "value"))),
            ("infinite", (self.infinite > 0).then(|| count(self.infinite, "value"))),
            ("bits in use", levels.map(|levels| bits_text(levels, format.stored_bits()))),
            ("annotations", self.annotations().map(|annotations| annotations.to_string())),
            ("SHA-512", self.sha512().map(String::from)),
        ];
        let rows =
            rows.into_iter().chain(self.hints.iter().map(|hint| ("hint", Some(hint.clone()))));
        rows.filter_map(|(label, value)| Some(format!("{label:<13}{}", value?))).collect()
    }
}

fn retunes_text(retunes: &[Retune]) -> String {
    let shown = retunes.iter().take(RETUNES_IN_TEXT);
    let shown = shown.map(|to| format!("{} at sample {}", si(to.frequency, "Hz"), to.sample));
    let more = retunes.get(RETUNES_IN_TEXT..).filter(|rest| !rest.is_empty());
    text::list(shown.chain(more.map(|rest| format!("and {} more", rest.len()))))
}

fn dc_text(dc: &[f64], is_complex: bool) -> String {
    let labels: &[&str] = if is_complex { &["I ", "Q "] } else { &[""] };
    text::list(
        labels.iter().cycle().zip(dc).map(|(label, &dc)| format!("{label}{}", decimal(dc, 6))),
    )
}

fn bits_text(levels: &Levels, stored_bits: u32) -> String {
    match levels.bits_in_use() {
        Some(bits) => format!("{bits} of {stored_bits}"),
        None => "all: the values lie on no integer grid".into(),
    }
}

/// JSON in printable ASCII, which is safe on a terminal and still says the same.
fn ascii_json(value: &Value) -> String {
    let spell = |unit: u16| match u8::try_from(unit) {
        Ok(byte @ ..0x7f) => char::from(byte).to_string(),
        _ => format!("\\u{unit:04x}"),
    };
    format!("{value:#}").encode_utf16().map(spell).collect()
}
