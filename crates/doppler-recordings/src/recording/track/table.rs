//! The rows of a Doppler table, as people and programs save them.

use super::heading::Columns;
use crate::recording::time;
use crate::support::text::{count, shorten, si};
use anyhow::{Context, Result, ensure};
use doppler_core::filter::resample::TrackPoint;
use std::borrow::Cow;

/// So many lines above the first row are looked at.
const MAX_PREAMBLE_LINES: usize = 1000;

/// The points of `table` in seconds and hertz, and the lines of the first and of the last.
pub fn parse(table: &str, rate: f64) -> Result<(Vec<TrackPoint>, [usize; 2])> {
    let lines = (1..).zip(
        table.split('\n').flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r')),
    );
    let first_row = lines.clone().find(|line| is_row(&tidy(line.1)));
    let (first_line, first_row) = first_row
        .context("it has no line of two numbers, a time in seconds and an offset in Hz")?;
    let preamble: Vec<_> = lines
        .clone()
        .take(first_line - 1)
        .skip(first_line.saturating_sub(MAX_PREAMBLE_LINES))
        .collect();
    let first_row = tidy(first_row);
    let columns = Columns::of(&preamble, |count, separator| {
        cells_of(&first_row, count, separator).len() == count
    })?;

    let rows = lines
        .skip(first_line - 1)
        .map(|(line, text)| (line, tidy(text)))
        .filter(|row| row.1.contains(char::is_alphanumeric));
    let has_decimal_commas = rows.clone().filter(|row| row.1.contains(',')).any(|(_, text)| {
        let cells = cells_of(&text, columns.count, columns.separator);
        cells.iter().any(|cell| cell.rfind(',') > cell.rfind('.') && number(cell, false).is_ok())
    });
    let (mut points, mut last_line) = (Vec::<TrackPoint>::new(), first_line);
    for (line, text) in rows {
        let point = point(&text, columns, has_decimal_commas)
            .and_then(|point| check(point, points.last(), rate));
        points.push(point.with_context(|| format!("line {line}, `{}`", shorten(text.trim())))?);
        last_line = line;
    }
    Ok((points, [first_line, last_line]))
}

/// A line without its comment, with plain minus signs, and with each date joined to its time.
fn tidy(line: &str) -> Cow<'_, str> {
    let text = line.split('#').next().unwrap_or_default();
    if !text.contains([':', '\u{2212}']) {
        return text.into();
    }
    let mut text = text.replace('\u{2212}', "-").replace(" UTC", "");
    let is_joint = |bytes: &[u8]| matches!(bytes, [b'-', _, _, b' ', _, _, b':']);
    while let Some(at) = text.as_bytes().windows(7).position(is_joint) {
        text.replace_range(at + 3..at + 4, "T");
    }
    text.into()
}

/// Whether a line is a row and no title: it starts with a number and has few words, or has a name
/// and then numbers between separators.
fn is_row(text: &str) -> bool {
    let is_numeric = |cell: &&str| {
        let cell = cell.trim_matches(|c: char| c.is_whitespace() || "\"'".contains(c));
        cell.trim_start_matches(['+', '-', '.']).starts_with(|c: char| c.is_ascii_digit())
            && !cell.contains(' ')
    };
    let (cells, parted) = (cells(text), text.split([';', '\t', '|', ',']));
    let numbers = cells.iter().copied().filter(is_numeric).count();
    (cells.first().is_some_and(is_numeric) && 2 * numbers >= cells.len())
        || parted.filter(is_numeric).count() >= 2
}

/// The cells of a row that should have `count`, by its heading's `separator` if that gives so many.
fn cells_of(text: &str, count: usize, separator: Option<char>) -> Vec<&str> {
    let parted = separator.map(|mark| {
        let mut is_quoted = false;
        let cells = text.split(|c| {
            is_quoted ^= c == '"';
            c == mark && !is_quoted
        });
        cells.map(|cell| cell.trim().trim_matches(['"', '\''])).collect()
    });
    parted.filter(|cells: &Vec<_>| cells.len() == count).unwrap_or_else(|| cells(text))
}

fn point(text: &str, columns: Columns, has_decimal_commas: bool) -> Result<TrackPoint> {
    let Columns { count: wanted, separator, time, offset } = columns;
    let cells = cells_of(text, wanted, separator);
    ensure!(
        cells.len() == wanted,
        "it has {}, where {wanted} are wanted; a heading such as `time (s),offset (Hz),elevation` says which is which",
        count(cells.len() as u64, "column")
    );
    let seconds = match cells[time.place] {
        cell if cell.contains(':') => {
            let time = time::from_iso(cell);
            let time =
                time.with_context(|| format!("{} is no date and time in ISO 8601", shorten(cell)))?;
            time.as_duration().as_secs_f64()
        }
        cell => number(cell, has_decimal_commas)? * time.unit.unwrap_or(1.0),
    };
    let hertz = number(cells[offset.place], has_decimal_commas)? * offset.unit.unwrap_or(1.0);
    Ok(TrackPoint { time: seconds, offset: hertz })
}

fn check(point: TrackPoint, previous: Option<&TrackPoint>, rate: f64) -> Result<TrackPoint> {
    ensure!(
        point.time.abs() < 1e11,
        "its time is beyond any date; a heading such as `time (ms),offset (Hz)` gives its unit"
    );
    ensure!(
        previous.is_none_or(|earlier| earlier.time < point.time),
        "its time is not after that of the line before"
    );
    ensure!(
        point.offset.abs() <= rate / 2.0,
        "an offset of {} is beyond half the rate; give how far the signal has moved, not its frequency",
        si(point.offset, "Hz")
    );
    Ok(point)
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
