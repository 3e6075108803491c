//! The table of `--track`: on each line a time in seconds, and the signal's offset in Hz.

use crate::recording::Recording;
use crate::text::{self, decimal, shorten, si};
use anyhow::{Context, Result, bail, ensure};
use doppler_core::filter::resample::TrackPoint;
use std::path::Path;

/// A first time from this on, in 1973, is Unix time. No recording lasts three years.
const LEAST_UNIX_TIME: f64 = 1e8;
/// By so many seconds a table may miss either end of the recording, as its times are rounded.
const SLACK: f64 = 1e-3;

pub struct Track {
    name: String,
    /// Times are from the first sample that is read.
    pub points: Vec<TrackPoint>,
    last_line: usize,
    /// The recording's true rate.
    rate: f64,
}

impl Track {
    /// The table at `path`, for a recording whose true rate is `rate`.
    pub fn read(path: &Path, input: &Recording, rate: f64) -> Result<Self> {
        let name = path.display().to_string();
        let read = || Self::parse(name.clone(), &text::decode(std::fs::read(path)?)?, input, rate);
        read().with_context(|| name.clone())
    }

    fn parse(name: String, table: &str, input: &Recording, rate: f64) -> Result<Self> {
        let (mut points, mut lines) = (Vec::<TrackPoint>::new(), Vec::new());
        let mut is_swapped = false;
        let table = table.replace("\r\n", "\n").replace('\u{2212}', "-");
        let rows = table.split(['\n', '\r']).map(|text| text.split('#').next().unwrap_or_default());
        let has_decimal_commas = rows
            .clone()
            .flat_map(cells)
            .any(|cell| cell.rfind(',') > cell.rfind('.') && number(cell, false).is_ok());
        for (line, text) in (1..).zip(rows) {
            let point = row(text, points.last(), (&mut is_swapped, has_decimal_commas), rate);
            let point =
                point.with_context(|| format!("line {line}, `{}`", shorten(text.trim())))?;
            lines.extend(point.map(|_| line));
            points.extend(point);
        }
        let (Some(first), Some(&last_line)) = (points.first(), lines.last()) else {
            bail!("it has no line of two numbers, a time in seconds and an offset in Hz");
        };
        let (whole, part) = if first.time < LEAST_UNIX_TIME {
            (0.0, input.start as f64 / rate)
        } else {
            let start = input.start_time.with_context(|| {
                format!("its times are Unix time, but {} has no start time; give seconds from the first sample", input.name)
            })?;
            (start.value.as_second() as f64, f64::from(start.value.subsec_nanosecond()) / 1e9)
        };
        points.iter_mut().for_each(|point| point.time = point.time - whole - part);
        let late = points[0].time;
        ensure!(
            late <= SLACK,
            "its first two numbers, on line {}, come {} s after the recording starts",
            lines[0],
            decimal(late, 3)
        );
        let track = Self { name, points, last_line, rate };
        match input.expected_samples.and_then(|samples| track.shortfall(samples)) {
            Some(shortfall) => bail!("{shortfall}; extend it, or give --duration"),
            None => Ok(track),
        }
    }

    /// A pipe's length is known only at its end.
    pub fn warn_if_short(&self, samples: u64) {
        if let Some(shortfall) = self.shortfall(samples) {
            text::warn(&self.name, format_args!("{shortfall}; its last offset was held"));
        }
    }

    fn shortfall(&self, samples: u64) -> Option<String> {
        let missing = samples.saturating_sub(1) as f64 / self.rate - self.points.last()?.time;
        let (line, seconds) = (self.last_line, decimal(missing, 3));
        (missing > SLACK)
            .then(|| format!("it ends, on line {line}, {seconds} s before the recording does"))
    }
}

/// The point on a line, unless the line is blank, a comment or a heading.
/// A heading may say that the table `is_swapped`, with its offsets first.
fn row(
    text: &str,
    previous: Option<&TrackPoint>,
    (is_swapped, has_decimal_commas): (&mut bool, bool),
    rate: f64,
) -> Result<Option<TrackPoint>> {
    let cells = cells(text);
    let Some(first) = cells.first() else { return Ok(None) };
    if previous.is_none()
        && !first.trim_start_matches(['+', '-', '.']).starts_with(|c: char| c.is_ascii_digit())
    {
        *is_swapped = puts_offset_first(text)?;
        return Ok(None);
    }
    let [time, offset] = cells[..] else {
        bail!(
            "it has {}, where a time and an offset are wanted",
            text::count(cells.len() as u64, "column")
        );
    };
    let (time, offset) = if *is_swapped { (offset, time) } else { (time, offset) };
    let [time, offset] = [time, offset].map(|cell| number(cell, has_decimal_commas));
    let point = TrackPoint { time: time?, offset: offset? };
    ensure!(
        previous.is_none_or(|earlier| earlier.time < point.time),
        "its time is not after that of the line before"
    );
    ensure!(
        point.offset.abs() <= rate / 2.0,
        "an offset of {} is beyond half the rate; give how far the signal has moved, not its frequency",
        si(point.offset, "Hz")
    );
    Ok(Some(point))
}

/// Commas part the cells only if nothing else does, since they may also be decimal commas.
fn cells(text: &str) -> Vec<&str> {
    let split = |separators: &[char]| -> Vec<&str> {
        let cells = text
            .split(separators)
            .map(|cell| cell.trim_matches(|c: char| c.is_whitespace() || "\"',".contains(c)));
        cells.filter(|cell| !cell.is_empty()).collect()
    };
    let ways = [&[';', '\t', '|'][..], &['"'], &[' '], &[',']];
    ways.into_iter().map(split).find(|cells| cells.len() > 1).unwrap_or_else(|| split(&[]))
}

/// A point can mark thousands only in a table that `has_decimal_commas`.
fn number(cell: &str, has_decimal_commas: bool) -> Result<f64> {
    // Where there are both a point and a comma, the first marks thousands.
    let first_mark = cell.chars().find(|c| ".,".contains(*c));
    let thousands = first_mark.filter(|_| cell.contains('.') && cell.contains(','));
    let cell = &cell.replace(|c| "\u{a0}\u{202f}".contains(c) || Some(c) == thousands, "");
    let marks = if has_decimal_commas { &[',', '.'][..] } else { &[','] };
    let is_doubtful = cell.split_once(marks).is_some_and(|(whole, part)| {
        let whole = whole.trim_start_matches(['+', '-']);
        part.len() == 3 && whole.len() <= 3 && whole != "0" && thousands.is_none()
    });
    ensure!(
        !is_doubtful,
        "the separator in {cell} may mark decimals or thousands; write every number with a decimal point and no thousands separator"
    );
    let number = cell.replacen(',', ".", 1).parse().ok().filter(|number: &f64| number.is_finite());
    number.with_context(|| format!("{} is not a plain number", shorten(cell)))
}

/// Fails if the heading names other units than ours.
fn puts_offset_first(text: &str) -> Result<bool> {
    let text = text.to_lowercase();
    let words: Vec<_> =
        text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let place = |names: &[&str]| {
        words.iter().position(|word| names.iter().any(|name| word.starts_with(name)))
    };
    // A title, such as "ISS on 437.8 MHz", has no word for the time.
    let Some(time) = place(&["time", "sec", "unix", "utc", "sample"])
        .or(words.iter().position(|&word| word == "t"))
    else {
        return Ok(false);
    };
    let other_unit = words
        .iter()
        .find(|word| ["khz", "mhz", "ms", "us", "min", "minutes", "samples"].contains(word));
    if let Some(unit) = other_unit {
        bail!("it names the unit {unit}, but times must be in seconds and offsets in Hz");
    }
    // More words are a title, such as "Doppler of the ISS against time".
    let offset = place(&["freq", "offset", "doppler", "shift"]);
    Ok(words.len() <= 4 && offset.is_some_and(|offset| offset < time))
}
