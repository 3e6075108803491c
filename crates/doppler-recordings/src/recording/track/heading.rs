//! Which columns of a Doppler table hold the times and the offsets, and in what units.
//!
//! The lines above the first row are titles, comments and a heading. The heading is the last of them
//! that has a name for each column. Every word of the two names that matter must be known, so that
//! `Doppler rate (Hz/s)` or `time (local)` is never taken for something else.

use crate::support::text::shorten;
use anyhow::{Result, bail};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Time,
    Offset,
}

const UNITS: [(Kind, f64, &[&str]); 10] = [
    (Kind::Time, 1.0, &["s", "sec", "secs", "second", "seconds"]),
    (Kind::Time, 1e-3, &["ms", "msec", "millis", "milliseconds"]),
    (Kind::Time, 1e-6, &["us", "\u{b5}s", "\u{3bc}s", "usec", "microseconds"]),
    (Kind::Time, 1e-9, &["ns", "nanoseconds"]),
    (Kind::Time, 60.0, &["min", "mins", "minutes"]),
    (Kind::Time, 3600.0, &["h", "hours"]),
    (Kind::Offset, 1.0, &["hz", "hertz"]),
    (Kind::Offset, 1e3, &["khz"]),
    (Kind::Offset, 1e6, &["mhz"]),
    (Kind::Offset, 1e9, &["ghz"]),
];
const TIMES: &[&str] = &[
    "t",
    "time",
    "times",
    "timestamp",
    "datetime",
    "date",
    "unix",
    "unixtime",
    "epoch",
    "utc",
    "gmt",
    "elapsed",
    "zeit",
    "temps",
    "tiempo",
];
/// Where a table has both, these count for more than a plain frequency.
const SHIFTS: &[&str] = &["doppler", "shift", "shifts", "offset", "offsets", "df", "fd", "versatz"];
const FREQUENCIES: &[&str] =
    &["f", "freq", "frequency", "frequenz", "fr\u{e9}quence", "frecuencia"];
const FILLERS: &[&str] = &[
    "in",
    "at",
    "of",
    "the",
    "since",
    "from",
    "start",
    "rel",
    "relative",
    "iso",
    "stamp",
    "predicted",
    "measured",
    "downlink",
    "rx",
    "delta",
];

/// A place in a row, and what turns its numbers into seconds or hertz.
#[derive(Clone, Copy)]
pub struct Column {
    pub place: usize,
    pub unit: Option<f64>,
}

/// How the rows are laid out.
#[derive(Clone, Copy)]
pub struct Columns {
    pub count: usize,
    /// What parts the heading's names, unless that is space.
    pub separator: Option<char>,
    pub time: Column,
    pub offset: Column,
}

impl Columns {
    /// A table with no heading.
    const PLAIN: Self = Self {
        count: 2,
        separator: None,
        time: Column { place: 0, unit: None },
        offset: Column { place: 1, unit: None },
    };

    /// By the numbered lines of `preamble`. `is_count` says whether the first row can have so many.
    pub fn of(
        preamble: &[(usize, &str)],
        is_count: impl Fn(usize, Option<char>) -> bool,
    ) -> Result<Self> {
        let mut found = None;
        for &(line, text) in preamble.iter().rev() {
            let heading = Heading::new(text);
            let (shown, columns) = (shorten(text.trim()), heading.columns());
            if found.is_none() && is_count(heading.names.len(), heading.separator) {
                found = columns;
                if columns.is_some() {
                    continue;
                } else if heading.is_surely_one() {
                    bail!(
                        "line {line}, `{shown}`: this heading is not understood; name one column of times and one of offsets, as in `time (s),offset (Hz)`"
                    );
                }
            }
            // A remark such as "times are in ms" must not go unheeded.
            let Self { time, offset, .. } = found.unwrap_or(Self::PLAIN);
            let is_unheeded = |word: &&String| match unit(word) {
                Some((Kind::Time, factor)) => factor != 1.0 && time.unit.is_none(),
                Some((Kind::Offset, factor)) => factor != 1.0 && offset.unit.is_none(),
                None => false,
            };
            if let Some(word) =
                heading.names.iter().flatten().find(is_unheeded).filter(|_| !heading.has_number)
            {
                bail!(
                    "line {line}, `{shown}`: it names the unit {word}, but is no heading; put the units in one, as in `time (s),offset (Hz)`"
                );
            }
        }
        Ok(found.unwrap_or(Self::PLAIN))
    }
}

/// A line that may be the heading.
struct Heading {
    /// The words of each column's name, in lower case.
    names: Vec<Vec<String>>,
    separator: Option<char>,
    /// Titles have numbers, such as "437.8 MHz". They are left out of the names, with their units.
    has_number: bool,
    is_plain_comment: bool,
}

impl Heading {
    fn new(line: &str) -> Self {
        let (text, is_comment) =
            (line.trim().trim_start_matches(['#', '%']), line.trim().starts_with(['#', '%']));
        let text = text.trim().trim_end_matches([',', ';']).to_lowercase();
        let separator = [';', '\t', '|', ','].into_iter().find(|&mark| text.contains(mark));
        let is_number = |word: &str| word.starts_with(|c: char| c.is_ascii_digit());
        let (mut has_number, mut follows_number) = (false, false);
        let mut words = |name: &str| -> Vec<String> {
            let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
            let words = words.filter(|word| {
                let is_its_unit =
                    std::mem::replace(&mut follows_number, is_number(word)) && unit(word).is_some();
                has_number |= follows_number;
                !follows_number && !is_its_unit
            });
            words.flat_map(without_joined_unit).map(String::from).collect()
        };
        let names = match separator {
            Some(mark) => text.split(mark).map(words).collect(),
            None => text.split_whitespace().fold(Vec::<Vec<String>>::new(), |mut names, piece| {
                let words = words(piece);
                match names.last_mut() {
                    Some(name) if piece.starts_with(['(', '[']) || continues(name, &words) => {
                        name.extend(words)
                    }
                    _ => names.extend((!words.is_empty()).then_some(words)),
                }
                names
            }),
        };
        let has_unit = text.contains(['_', '(', '['])
            || text.split_whitespace().any(|word| unit(word).is_some());
        Self {
            names,
            separator,
            has_number,
            is_plain_comment: is_comment && separator.is_none() && !has_unit,
        }
    }

    /// Whether it cannot be a title or a remark.
    fn is_surely_one(&self) -> bool {
        !self.has_number && !self.is_plain_comment && self.names.iter().any(|name| !name.is_empty())
    }

    fn columns(&self) -> Option<Columns> {
        let all = |wanted| {
            let meanings = self.names.iter().enumerate().filter_map(move |(place, name)| {
                meaning(name)
                    .filter(|meaning| meaning.0 == wanted)
                    .map(|(_, unit)| Column { place, unit })
            });
            meanings.collect::<Vec<_>>()
        };
        let is_shift = |column: &Column| has_any(&self.names[column.place], SHIFTS);
        let (times, mut offsets) = (all(Kind::Time), all(Kind::Offset));
        if offsets.iter().any(is_shift) {
            offsets.retain(is_shift);
        }
        let (&[time], &[offset]) = (&times[..], &offsets[..]) else { return None };
        let is_title = self.has_number && offset.unit.is_none();
        (!is_title).then_some(Columns {
            count: self.names.len(),
            separator: self.separator,
            time,
            offset,
        })
    }
}

fn unit(word: &str) -> Option<(Kind, f64)> {
    UNITS.iter().find(|row| row.2.contains(&word)).map(|row| (row.0, row.1))
}

fn has_any(name: &[String], words: &[&str]) -> bool {
    name.iter().any(|word| words.contains(&word.as_str()))
}

/// `dopplerkhz` as two words.
fn without_joined_unit(word: &str) -> Vec<&str> {
    let stems = ["time", "timestamp", "doppler", "offset", "shift", "freq", "frequency"];
    let split = stems.iter().find_map(|&stem| {
        word.strip_prefix(stem)
            .filter(|rest| rest.len() > 1 && unit(rest).is_some())
            .map(|rest| vec![stem, rest])
    });
    split.unwrap_or(vec![word])
}

/// Whether `words` belong to the `name` before them, in a heading with only spaces.
fn continues(name: &[String], words: &[String]) -> bool {
    meaning(name).is_some_and(|(kind, unit)| {
        unit.is_none() && meaning(&[name, words].concat()).is_some_and(|longer| longer.0 == kind)
    })
}

/// What a column of this name holds, and its unit.
fn meaning(name: &[String]) -> Option<(Kind, Option<f64>)> {
    let is_known =
        |word: &String| [TIMES, SHIFTS, FREQUENCIES, FILLERS].concat().contains(&word.as_str());
    let units: Vec<_> =
        name.iter().filter(|word| !is_known(word)).map(|word| unit(word)).collect::<Option<_>>()?;
    match (&units[..], has_any(name, TIMES), has_any(name, SHIFTS) || has_any(name, FREQUENCIES)) {
        ([], true, false) => Some((Kind::Time, None)),
        ([], false, true) => Some((Kind::Offset, None)),
        (&[(Kind::Time, factor)], is_time, is_offset) if is_time || !is_offset => {
            Some((Kind::Time, Some(factor)))
        }
        (&[(Kind::Offset, factor)], false, _) => Some((Kind::Offset, Some(factor))),
        _ => None,
    }
}
