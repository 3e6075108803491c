//! GNU Radio's metadata files, in which each segment of samples has a header.
//!
//! A header is two serialised dictionaries. The second holds extras of any type, so values are
//! found by their keys, and the header's end by its `strt`.

use super::sigmf::{Metadata, StatedCapture};
use crate::recording::quantity::MAX_HERTZ;
use crate::recording::time::LEAST_UNIX_TIME;
use crate::support::stream::field;
use crate::support::text::{count, si};
use anyhow::{Context, Result, bail, ensure};
use doppler_core::wire::Format;
use jiff::{SignedDuration, Timestamp};
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

/// The most segments in a file.
pub const MAX_SEGMENTS: usize = 1 << 21;
/// The most retunes and gaps, which still fit in SigMF's metadata.
pub const MAX_CAPTURES: usize = 100_000;
/// The most of a header that is searched for the centre.
pub const MAX_HEADER_BYTES: u64 = 1 << 16;

/// The length of the first dictionary, and its keys.
const FIXED_BYTES: u64 = 149;
const KEYS: [&str; 8] = ["strt", "bytes", "rx_time", "cplx", "type", "size", "rx_rate", "version"];

/// What a file holds, and where.
#[derive(Debug)]
pub struct Segments {
    /// The format of the samples.
    pub format: Format,
    /// The samples in each of GNU Radio's items.
    pub channels: u64,
    /// The first segment's samples a second.
    pub rate: Option<f64>,
    /// Where that rate first changes, and to what.
    pub rate_change: Option<String>,
    /// A capture for each retune and gap.
    pub metadata: Metadata,
    /// The bytes that are samples, in order.
    pub spans: Vec<Range<u64>>,
    /// What was wrong with the file, and what was done about it.
    pub warnings: Vec<String>,
}

/// Whether `head` starts a header.
pub fn is_header(head: &[u8]) -> bool {
    matches!(head, [7 | 9, 7, rest @ ..] if KEYS.iter().any(|key| rest.starts_with(&symbol(key))))
}

fn symbol(key: &str) -> Vec<u8> {
    [&[2, 0, key.len() as u8], key.as_bytes()].concat()
}

/// The bytes from the value of `key` on.
fn value<'a>(header: &'a [u8], key: &str) -> Option<&'a [u8]> {
    let symbol = symbol(key);
    Some(&header[header.windows(symbol.len()).position(|bytes| bytes == symbol)? + symbol.len()..])
}

fn integer(value: &[u8]) -> Option<u64> {
    match value.first()? {
        0x03 => i32::from_be_bytes(field(value, 1)?).try_into().ok(),
        0x0b | 0x0d => field(value, 1).map(u64::from_be_bytes),
        _ => None,
    }
}

fn number(value: &[u8]) -> Option<f64> {
    match value.first()? {
        0x04 => field(value, 1).map(f64::from_be_bytes),
        _ => integer(value).map(|whole| whole as f64),
    }
}

#[derive(Clone, Copy)]
struct Header {
    len: u64,
    data_bytes: u64,
    format: Format,
    item_bytes: u64,
    rate: Option<f64>,
    frequency: Option<f64>,
    /// Unix time, or the time since the radio was started.
    time: Option<SignedDuration>,
}

impl Header {
    /// The header at byte `at`, if one starts there.
    fn read(file: &mut (impl Read + Seek), at: u64) -> Result<Option<Self>> {
        let mut bytes = Vec::new();
        file.seek(SeekFrom::Start(at))?;
        file.take(FIXED_BYTES).read_to_end(&mut bytes)?;
        if !is_header(&bytes) || bytes.len() < FIXED_BYTES as usize {
            return Ok(None);
        }
        let damaged = |key| format!("its GNU Radio header at byte {at} has no valid `{key}`");
        let whole = |key| value(&bytes, key).and_then(integer).with_context(|| damaged(key));
        let [len, data_bytes, kind, item_bytes] =
            [whole("strt")?, whole("bytes")?, whole("type")?, whole("size")?];
        ensure!(len >= FIXED_BYTES, damaged("strt"));
        let Some(word) = ["i8", "i16", "i32", "", "", "f32", "f64"]
            .get(kind.min(7) as usize)
            .filter(|word| !word.is_empty())
        else {
            bail!(
                "its GNU Radio type is {kind}, and only byte, short, int, float and double are read"
            );
        };
        let is_complex = value(&bytes, "cplx").with_context(|| damaged("cplx"))?.starts_with(&[0]);
        let format: Format = format!("{}{word}_le", if is_complex { 'c' } else { 'r' }).parse()?;
        ensure!(
            item_bytes > 0 && item_bytes.is_multiple_of(format.group_bytes() as u64),
            damaged("size")
        );

        file.take(len.min(MAX_HEADER_BYTES) - FIXED_BYTES).read_to_end(&mut bytes)?;
        let hertz =
            |key| value(&bytes, key).and_then(number).filter(|hertz| hertz.abs() <= MAX_HERTZ);
        // A tuple of whole seconds and a fraction.
        let time = value(&bytes, "rx_time").and_then(|tuple| {
            let seconds = u32::try_from(integer(tuple.get(5..)?)?).ok()?;
            let fraction =
                number(tuple.get(14..)?).filter(|fraction| (0.0..=1.0).contains(fraction))?;
            Some(SignedDuration::new(seconds.into(), (fraction * 1e9).round() as i32))
        });
        let (rate, frequency) = (hertz("rx_rate").filter(|&rate| rate > 0.0), hertz("rx_freq"));
        Ok(Some(Self { len, data_bytes, format, item_bytes, rate, frequency, time }))
    }

    fn date(&self) -> Option<Timestamp> {
        Timestamp::from_duration(self.time.filter(|time| time.as_secs() >= LEAST_UNIX_TIME)?).ok()
    }

    /// The samples by which `later` starts after so many `samples` from this header, if any.
    fn gap_before(&self, later: &Self, samples: u64) -> Option<f64> {
        let lost = (later.time? - self.time?).as_secs_f64() * self.rate? - samples as f64;
        (lost.abs() >= 0.5_f64.max(2e-9 * self.rate?)).then_some(lost.round())
    }
}

/// Walks the headers of `file`, without reading its samples. If they are detached, they lie in
/// another file of `detached_bytes`.
pub fn read(mut file: impl Read + Seek, detached_bytes: Option<u64>) -> Result<Segments> {
    let file_bytes = file.seek(SeekFrom::End(0))?;
    let end = detached_bytes.unwrap_or(file_bytes);
    let first = Header::read(&mut file, 0)?.context("it is shorter than a GNU Radio header")?;
    let mut captures = vec![StatedCapture {
        start: 0,
        global_index: 0,
        frequency: first.frequency,
        time: first.date(),
    }];
    let (mut spans, mut warnings, mut rate_change) = (Vec::<Range<u64>>::new(), Vec::new(), None);
    let (mut header, mut at, mut samples, mut lost) = (first, 0u64, 0, 0u64);
    // The last header whose time came from the radio, and its first sample.
    let (mut timed, mut timed_at) = (first, 0);
    loop {
        ensure!(
            spans.len() < MAX_SEGMENTS && captures.len() <= MAX_CAPTURES,
            "it has more than the limit of {MAX_SEGMENTS} segments, or of {MAX_CAPTURES} retunes and gaps"
        );
        at = at.saturating_add(header.len).min(file_bytes);
        let start =
            if detached_bytes.is_some() { spans.last().map_or(0, |span| span.end) } else { at };
        let (rest, stated) = (end - start, header.data_bytes);
        at += if detached_bytes.is_some() { 0 } else { stated.min(rest) };
        let Some(next) = Header::read(&mut file, at)?.filter(|_| stated <= rest) else {
            if stated > rest {
                let rest = count(rest, "byte");
                warnings.push(format!("it is cut short, with {rest} of a segment of {stated}"));
            } else if stated == 0 && rest > 0 {
                warnings
                    .push("its last segment's size was never written; reading to the end".into());
            } else if stated < rest {
                let rest = count(rest - stated, "byte");
                warnings.push(format!("ignoring its last {rest}, which have no header"));
            }
            spans.push(start..if stated == 0 { end } else { start + stated.min(rest) });
            break;
        };
        spans.push(start..start + stated);
        samples += stated / first.item_bytes;
        ensure!(
            (next.format, next.item_bytes) == (first.format, first.item_bytes),
            "its format changes at sample {samples}"
        );
        if let Some(rate) = next.rate.filter(|_| next.rate != header.rate && samples > 0) {
            rate_change.get_or_insert(format!(
                "its rate changes to {} at sample {samples}",
                si(rate, "S/s")
            ));
        }
        // A segment that a tag began repeats the time before it, and later ones count on from that.
        let has_own_time = next.time != header.time
            && header.gap_before(&next, stated / first.item_bytes).is_some();
        let gap =
            timed.gap_before(&next, samples - timed_at).filter(|_| has_own_time && samples > 0);
        if has_own_time || samples == 0 {
            (timed, timed_at) = (next, samples);
        }
        if samples == 0 || gap.is_some() || next.frequency != header.frequency {
            lost = lost.saturating_add(gap.unwrap_or(0.0) as u64);
            // Tags can begin several segments at one sample.
            let replaced = captures.pop_if(|last| last.start == samples);
            let time = next.date().filter(|_| samples == 0 || gap.is_some());
            let time = time.or(replaced.and_then(|capture| capture.time));
            let global_index = samples.saturating_add(lost);
            captures.push(StatedCapture {
                start: samples,
                global_index,
                frequency: next.frequency,
                time,
            });
        }
        header = next;
    }
    let metadata = Metadata::of_captures(&captures);
    let channels = first.item_bytes / first.format.group_bytes() as u64;
    let rate = if rate_change.is_some() { first.rate } else { header.rate };
    Ok(Segments { format: first.format, channels, rate, rate_change, metadata, spans, warnings })
}

/// Whether `file` holds nothing but headers, as one that is detached does.
pub fn is_detached(file: &mut (impl Read + Seek)) -> io::Result<bool> {
    let (len, mut at) = (file.seek(SeekFrom::End(0))?, 0u64);
    while let Ok(Some(header)) = Header::read(file, at) {
        at = at.saturating_add(header.len).min(len);
        if header.data_bytes > 0 {
            return Ok(at == len || matches!(Header::read(file, at), Ok(Some(_))));
        }
    }
    Ok(false)
}
