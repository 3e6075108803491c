//! What a recording's metadata says.

use super::schema::{self, Object, hertz, index};
use super::segments::{Segments, start_of};
use crate::containers::sdriq;
use crate::support::text::{list, shorten, si};
use anyhow::{Context, Result, anyhow};
use doppler_core::wire::Format;
use jiff::Timestamp;
use serde_json::Value;
use std::ops::Range;

/// A recording's metadata. Every `core:` value in it is valid, and its lists are sorted.
///
/// | Metadata | In the output |
/// |---|---|
/// | `core:sha512` | Checked unless only a part is read, and renewed. A mismatch is an error; remove the key to go on regardless |
/// | `core:dataset`, `core:header_bytes`, `core:trailing_bytes` | Obeyed, and dropped. A dataset with a path in its name is refused |
/// | Rates, `core:offset`, `core:length` and every index | Scaled to the new rate. Starts round down and ends round up; the filter's delay is not added. If several captures fall on one index, the last is kept |
/// | Captures and annotations | Cut to `--start` and `--duration`. Indices then count from 0, unless `core:offset` was above 0. Times move, to the nanosecond, and gaps in `core:global_index` keep their size |
/// | The edges of annotations | Narrowed to the new band. After `decimate`, those wholly outside it become `doppler-iq:source_NAME` |
/// | `core:data_doi`, `core:meta_doi`, `core:collection`, a global `core:uuid` | They identify the old files, and become `doppler-iq:source_NAME` |
/// | `sdrangel:version`, or `"sdrangel:rx_bits": 24` | `ci32_le` then holds 24 bits, with a full scale of 2^23, and is written so too |
/// | Unknown keys | Kept, with every digit. An unknown extension that is not optional is a warning |
/// | A descriptive value that SigMF forbids, or a stray top-level key | Kept as `doppler-iq:NAME`, with a warning, so that the output is valid |
/// | `NaN` and `Infinity`; an empty `core:sha512`; a `_metadata` wrapper | Kept as strings; ignored; removed. Each is a warning |
///
/// A `ci32_le` file with SDRangel's version key, a `core:sha512` and no `"sdrangel:rx_bits": 24` is taken for a converted one, with a
/// full scale of 2^31 and a warning; `--full-scale 8388608` overrides it.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Metadata {
    pub(super) global: Object,
    pub(super) captures: Segments,
    pub(super) annotations: Segments,
    /// What was wrong with the file, and what was done about it.
    pub warnings: Vec<String>,
}

/// A change of the centre frequency.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Retune {
    /// Counted from the start of the dataset.
    pub sample: u64,
    /// The new centre, in hertz.
    pub frequency: f64,
}

/// What one of `captures` says.
pub(crate) struct StatedCapture {
    /// Counted from the start of the dataset.
    pub start: u64,
    /// It counts the samples that were lost too.
    pub global_index: u64,
    pub frequency: Option<f64>,
    pub time: Option<Timestamp>,
}

/// Whether `format` is an integer of 32 bits, which SDRangel uses only 24 of.
pub(super) fn is_wide(format: Format) -> bool {
    format.bits() == 32 && !format.is_float()
}

impl Metadata {
    /// The format that `core:datatype` names.
    pub fn format(&self) -> Result<Format> {
        let name = self.text(schema::DATATYPE).context("`core:datatype` is missing")?;
        name.parse().map_err(|_| anyhow!("`core:datatype` \"{}\" is not known", shorten(name)))
    }

    /// `core:num_channels`, which may be 0.
    pub fn channels(&self) -> u64 {
        index(&self.global, schema::NUM_CHANNELS).unwrap_or(1)
    }

    /// The codes from zero to 1.0, where that is not the datatype's own.
    pub fn full_scale(&self) -> Option<f64> {
        let has_24_bits = index(&self.global, schema::SDRANGEL_BITS) == Some(24)
            || (self.is_from_sdrangel() && !self.is_rescaled_from_sdrangel());
        (self.format().is_ok_and(is_wide) && has_24_bits).then_some(sdriq::FULL_SCALE_24)
    }

    /// Whether SDRangel's reader takes it for its own, in which `ci32_le` holds 24 bits.
    pub(crate) fn is_from_sdrangel(&self) -> bool {
        self.global.contains_key(schema::SDRANGEL_VERSION)
    }

    /// Our released versions kept SDRangel's mark on data that fills all 32 bits. Their hash tells
    /// such a file, since we now say 24 bits wherever we keep the mark.
    fn is_rescaled_from_sdrangel(&self) -> bool {
        self.is_from_sdrangel()
            && self.format().is_ok_and(is_wide)
            && self.sha512().is_some()
            && index(&self.global, schema::SDRANGEL_BITS) != Some(24)
    }

    /// `core:sample_rate`, or else SDRangel's first.
    pub fn rate(&self) -> Option<f64> {
        hertz(&self.global, schema::SAMPLE_RATE).or_else(|| self.capture_rates().next())
    }

    pub(super) fn capture_rates(&self) -> impl Iterator<Item = f64> {
        let rates = self
            .captures
            .iter()
            .filter_map(|mut capture| capture.swap_remove(schema::SDRANGEL_RATE));
        rates.filter(|rate| schema::Kind::Rate.admits(rate)).filter_map(|rate| rate.as_f64())
    }

    /// The first `core:frequency`.
    pub fn frequency(&self) -> Option<f64> {
        self.captures.iter().find_map(|capture| hertz(&capture, schema::FREQUENCY))
    }

    /// The later frequencies, each where it differs from the one before.
    pub fn retunes(&self) -> Vec<Retune> {
        let first = self.first_index();
        let tuning = |capture: Object| {
            let frequency = hertz(&capture, schema::FREQUENCY)?;
            Some(Retune { sample: start_of(&capture) - first, frequency })
        };
        let mut tunings: Vec<_> = self.captures.iter().filter_map(tuning).collect();
        tunings.dedup_by_key(|tuning| tuning.frequency);
        tunings.into_iter().skip(1).collect()
    }

    pub(crate) fn stated_captures(&self) -> impl Iterator<Item = StatedCapture> {
        let first = self.first_index();
        self.captures.iter().map(move |capture| StatedCapture {
            start: start_of(&capture) - first,
            global_index: index(&capture, schema::GLOBAL_INDEX).unwrap_or(start_of(&capture)),
            frequency: hertz(&capture, schema::FREQUENCY),
            time: schema::datetime(&capture),
        })
    }

    pub(crate) fn annotations(&self) -> Vec<String> {
        let first = self.first_index();
        let text = |mut annotation: Object| {
            annotation.insert(schema::SAMPLE_START.into(), (start_of(&annotation) - first).into());
            Value::Object(annotation).to_string()
        };
        self.annotations.iter().map(text).collect()
    }

    /// The time of the first sample.
    pub fn start_time(&self) -> Option<Timestamp> {
        let capture = self.captures.iter().next()?;
        schema::datetime(&capture).filter(|_| start_of(&capture) == self.first_index())
    }

    /// What valid metadata says that cannot be obeyed.
    pub fn cautions(&self) -> Vec<String> {
        let declared = self.global.get(schema::EXTENSIONS).and_then(Value::as_array);
        let required = declared.into_iter().flatten().filter(|entry| entry["optional"] == false);
        let unknown = required.filter_map(|entry| entry["name"].as_str());
        let unknown: Vec<_> =
            unknown.filter(|name| !schema::KNOWN_EXTENSIONS.contains(name)).collect();
        let mut cautions = Vec::new();
        if !unknown.is_empty() {
            cautions.push(format!(
                "it has a required extension that is not known ({}), so it may be misread",
                shorten(list(unknown))
            ));
        }
        if self.is_rescaled_from_sdrangel() {
            cautions.push(
                "it has SDRangel's keys, but also a hash, so it is taken for a converted file that \
                 fills all 32 bits; if it is SDRangel's own, give --full-scale 8388608"
                    .into(),
            );
        }
        if let Some(rate) = self.rate()
            && let Some(other) = self.capture_rates().find(|&other| (other - rate).abs() > 1.0)
        {
            let (key, other, rate) = (schema::SDRANGEL_RATE, si(other, "S/s"), si(rate, "S/s"));
            cautions.push(format!(
                "a capture's `{key}` is {other}, but the recording's rate is {rate}"
            ));
        }
        cautions
    }

    /// `core:description`.
    pub fn description(&self) -> Option<&str> {
        self.text(schema::DESCRIPTION)
    }

    /// `core:dataset`: a name with no path in it.
    pub fn dataset(&self) -> Option<&str> {
        self.text(schema::DATASET)
    }

    /// `core:sha512`, in either letter case.
    pub fn sha512(&self) -> Option<&str> {
        self.text(schema::SHA512)
    }

    /// Whether the metadata says that it comes without a dataset.
    pub fn is_metadata_only(&self) -> bool {
        self.global.get(schema::METADATA_ONLY) == Some(&Value::Bool(true))
    }

    /// How many annotations there are.
    pub fn annotation_count(&self) -> usize {
        self.annotations.len()
    }

    /// The bytes of `dataset` that are samples, given `channels` of `format`.
    pub fn spans(
        &self,
        dataset: Range<u64>,
        format: Format,
        channels: u64,
    ) -> Result<Vec<Range<u64>>> {
        let too_short = || {
            let bytes = dataset.end - dataset.start;
            anyhow!("the dataset's {bytes} bytes are too few for its header and trailing bytes")
        };
        let trailing = index(&self.global, schema::TRAILING_BYTES).unwrap_or(0);
        let end = dataset.end.checked_sub(trailing).filter(|&end| end >= dataset.start);
        let end = end.ok_or_else(too_short)?;
        let (mut spans, mut at, mut sample) = (Vec::new(), dataset.start, self.first_index());
        for capture in self.captures.iter() {
            let Some(header @ 1..) = index(&capture, schema::HEADER_BYTES) else { continue };
            let start = start_of(&capture);
            let bytes = (start - sample).checked_mul(channels).and_then(|n| format.bytes_for(n));
            let header_at = bytes.and_then(|bytes| at.checked_add(bytes)).ok_or_else(too_short)?;
            spans.push(at..header_at);
            at = header_at.checked_add(header).filter(|&at| at <= end).ok_or_else(too_short)?;
            sample = start;
        }
        spans.push(at..end);
        Ok(spans)
    }

    /// The index of the dataset's first sample. That is `core:offset`, unless a smaller index
    /// shows that the writer counted from the start of the file.
    pub(super) fn first_index(&self) -> u64 {
        let offset = index(&self.global, schema::OFFSET).unwrap_or(0);
        let mut firsts = self.captures.starts().take(1).chain(self.annotations.starts().take(1));
        if firsts.all(|start| start >= offset) { offset } else { 0 }
    }

    fn text(&self, key: &str) -> Option<&str> {
        self.global.get(key)?.as_str()
    }
}
