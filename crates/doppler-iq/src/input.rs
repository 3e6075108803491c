//! Opens a recording, and settles what its samples mean.

mod blocks;
mod container;
mod inlet;
mod part;
mod pipe;
mod refusal;
mod rework;
mod source;

pub use blocks::{Blocks, Totals};
pub use source::Integrity;

use crate::cli::InputOptions;
use crate::formats;
use crate::names::{self, Container, Tuning};
use crate::recording::{FILE_NAME, Known, MAX_CHANNELS, Recording, known};
use crate::sigmf::Metadata;
use crate::text::{self, si};
use anyhow::{Context, Result, ensure};
use doppler_core::wire::{Format, Layout};
use jiff::Timestamp;
use rework::Rework;
use std::path::{Path, PathBuf};

/// Options come first, then what the file says, then what its name says.
pub fn open(path: &Path, options: &InputOptions) -> Result<(Recording, Blocks)> {
    let (mut recording, mut blocks) = open_as_stored(path, options)?;
    if recording.q_offset != 0.0 {
        let recentering =
            Rework::recentering(&mut recording.layout, std::mem::take(&mut recording.q_offset));
        blocks.add_rework(recentering, recording.format());
    }
    Ok((recording, blocks))
}

/// [`open`] for a caller that sees to the recording's `q_offset` itself.
pub fn open_as_stored(path: &Path, options: &InputOptions) -> Result<(Recording, Blocks)> {
    let path = with_implied_extension(path);
    let is_stdin = names::is_standard_stream(&path);
    let name = if is_stdin { "standard input".into() } else { path.display().to_string() };
    open_as(&path, &name, options).context(name)
}

/// A SigMF recording may be named without an extension.
fn with_implied_extension(path: &Path) -> PathBuf {
    let meta = path.with_added_extension("sigmf-meta");
    let is_implied = !names::is_standard_stream(path) && !path.exists() && meta.is_file();
    if is_implied { meta } else { path.into() }
}

fn open_as(path: &Path, name: &str, options: &InputOptions) -> Result<(Recording, Blocks)> {
    let opened = container::open(path, name, options)?;
    let declared = opened.format;
    ensure!(
        (1..=MAX_CHANNELS as u64).contains(&opened.channels),
        "it has {} channels, but from 1 to {MAX_CHANNELS} are supported",
        opened.channels
    );
    let stored = known(options.from, "--from").unwrap_or(declared);
    let format = stored.value;
    let channels = match options.channels {
        Some(channels) if opened.container == Container::Raw => channels as usize,
        _ => regroup(name, declared.value, opened.channels as usize, format)?,
    };
    ensure!(
        options.channels.is_none_or(|asked| asked == channels as u64),
        "--channels is for raw input, and this is {} with {} of {format}",
        opened.container.name(),
        text::count(channels as u64, "channel")
    );
    let is_as_declared = format.with_complex(false) == declared.value.with_complex(false);
    let full_scale = options.full_scale.or(opened.full_scale.filter(|_| is_as_declared));
    let layout = formats::layout(format, options.center.map(|(i, _)| i), full_scale)?
        .with_swap_iq(options.swap_iq)?;
    let q_offset = q_offset(layout, options.center.and_then(|(_, q)| q))?;

    let mut source = opened.source;
    if let Some(metadata) = &opened.metadata {
        source.lay_out(metadata, format, channels)?;
    }
    let rate = known(options.rate, "--rate").or(opened.rate);
    let tuning = Tuning::given_rate(path, rate.map(|rate| rate.value));
    let frequency = unwrap_frequency(name, opened.frequency, tuning.frequency);
    // SigMF's times stay with its captures, where the name has no say.
    let named_time = names::utc_in(path).filter(|_| opened.metadata.is_none());
    let mut recording = Recording {
        name: name.into(),
        container: opened.container,
        stored,
        layout,
        q_offset,
        channels,
        rate: rate.or(known(tuning.rate, FILE_NAME)),
        frequency: frequency.or(known(tuning.frequency, FILE_NAME)),
        retunes: Vec::new(),
        start_time: settle_time(name, opened.start_time, named_time),
        start: 0,
        duration: None,
        expected_samples: source
            .expected_bytes()
            .map(|bytes| format.samples_in(bytes) / channels as u64),
        metadata: opened.metadata,
        files: opened.files,
    };
    let unpacking = part::choose(&mut recording, &mut source, options)?;
    if let Some(frequency) = options.frequency {
        recording.frequency = known(Some(frequency), "--frequency");
        if let Some(metadata) = &mut recording.metadata {
            metadata.set_frequency(frequency, recording.rate.map(|rate| rate.value));
        }
    }
    recording.retunes = recording.metadata.as_ref().map(Metadata::retunes).unwrap_or_default();
    let is_doubtful = opened.is_24_in_32 && options.from.is_none();
    let rework = unpacking.or(is_doubtful.then_some(Rework::justifying()));
    let blocks = Blocks::new(&recording, source, rework);
    Ok((recording, blocks))
}

/// An `auxi` chunk names no time zone. SDRangel writes local time there, and UTC in the name.
fn settle_time(
    name: &str,
    declared: Option<Known<Timestamp>>,
    named: Option<Timestamp>,
) -> Option<Known<Timestamp>> {
    let auxi = declared.filter(|time| time.origin == container::AUXI).map(|time| time.value);
    let Some((local, zone)) =
        auxi.zip(named).and_then(|(auxi, utc)| Some((auxi, names::zone_between(auxi, utc)?)))
    else {
        return declared.or(known(named, FILE_NAME));
    };
    text::note(name, "its `auxi` chunk holds local time, so the time zone is taken from its name");
    known(local.checked_sub(zone).ok(), "auxi chunk and file name")
}

/// How far Q's centre lies above the layout's, as a value.
fn q_offset(layout: Layout, q_center: Option<f64>) -> Result<f64> {
    let Some(q_center) = q_center else { return Ok(0.0) };
    let (format, apart) =
        (layout.format(), layout.with_center(q_center)?.center() - layout.center());
    ensure!(format.is_complex(), "{format} is real, so --center takes one code");
    ensure!(
        !format.is_offset_binary() || apart.abs() < format.default_full_scale() / 2.0,
        "--center gives I and Q centres that lie {} codes apart; for a decimal, write a point",
        text::decimal(apart.abs(), 1)
    );
    Ok(apart / layout.full_scale())
}

/// An `auxi` chunk has only the low 32 bits of its frequency, and the name may have the rest.
fn unwrap_frequency(
    name: &str,
    declared: Option<Known<f64>>,
    named: Option<f64>,
) -> Option<Known<f64>> {
    const WRAP: f64 = (1u64 << 32) as f64;
    /// A name may be rounded to whole megahertz.
    const TOLERANCE: f64 = 1e6;
    let auxi =
        declared.filter(|declared| declared.origin == container::AUXI && declared.value < WRAP);
    let (Some(auxi), Some(named @ WRAP..)) = (auxi, named) else { return declared };
    let unwrapped = auxi.value + ((named - auxi.value) / WRAP).round() * WRAP;
    let (auxi, says) = (si(auxi.value, "Hz"), si(named, "Hz"));
    if (unwrapped - named).abs() > TOLERANCE {
        text::warn(
            name,
            format_args!(
                "its name says {says}, but its `auxi` chunk {auxi}, which may have wrapped"
            ),
        );
        return declared;
    }
    text::note(
        name,
        format_args!("the {auxi} of its `auxi` chunk has wrapped from its file name's {says}"),
    );
    known(Some(unwrapped), "auxi chunk and file name")
}

/// The channels of `wanted` in a file that declares `channels` of `declared`. Two real channels
/// make one complex channel, and the reverse.
fn regroup(name: &str, declared: Format, channels: usize, wanted: Format) -> Result<usize> {
    let values = channels * declared.values_per_sample();
    let says = format!("it declares {} of {declared}", text::count(channels as u64, "channel"));
    ensure!(
        values.is_multiple_of(wanted.values_per_sample()),
        "{says}, which cannot be paired as the I and Q of {wanted}"
    );
    let channels = values / wanted.values_per_sample();
    if wanted.stored_bits() != declared.stored_bits() {
        text::warn(name, format_args!("{says}, but --from reads it as {wanted}, of another size"));
    }
    Ok(channels)
}
