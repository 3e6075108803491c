//! Opens a recording, and settles what its samples mean.

mod blocks;
mod container;
mod inlet;
mod options;
mod pipe;
mod reader;
mod refusal;
mod rework;
mod source;

pub use blocks::{Blocks, Totals};
pub use options::ReadOptions;
pub use reader::Reader;
pub use source::Integrity;

use crate::names::{self, Container, Tuning};
use crate::recording::{FILE_NAME, Known, MAX_CHANNELS, Recording, known};
use crate::support::text::{self, si};
use crate::{Facts, Job, Metadata};
use anyhow::{Context, Result, ensure};
use doppler_core::filter::microphone::Interleave;
use doppler_core::wire::{Format, Layout};
use jiff::Timestamp;
use rework::Rework;
use std::path::{Path, PathBuf};

/// Opens the part of a recording that the options choose. `-` is standard input.
pub fn open(path: &Path, options: &ReadOptions, job: &Job) -> Result<(Recording, Blocks)> {
    let (mut input, mut blocks) = open_uncentered(path, options, job)?;
    blocks.recenter(&mut input);
    Ok((input, blocks))
}

/// [`open`] for a caller that wants the stored codes, and sees to the recording's `q_offset` itself.
pub fn open_uncentered(
    path: &Path,
    options: &ReadOptions,
    job: &Job,
) -> Result<(Recording, Blocks)> {
    let (mut input, mut blocks) = open_stored(path, options, job)?;
    let ((start, len), group) = (blocks.part(), blocks.group_samples());
    let len = len.filter(|&len| input.facts.samples.is_none_or(|all| len < all - start));
    blocks.narrow(start..len.map_or(u64::MAX, |len| start.saturating_add(len)));
    input.facts = input.facts.take().cut(start, len, &input);
    let cuts_a_group = [start, len.unwrap_or(0)].iter().any(|at| !at.is_multiple_of(group));
    if cuts_a_group || shares_groups(&input) {
        blocks.unpack(&mut input.layout, start % group, len)?;
    }
    Ok((input, blocks))
}

/// [`open_uncentered`] for a filter, which needs the samples around its [part](Blocks::part) too. The facts and
/// the blocks are those of the whole recording.
pub fn open_whole(path: &Path, options: &ReadOptions, job: &Job) -> Result<(Recording, Blocks)> {
    let (mut input, mut blocks) = open_stored(path, options, job)?;
    if shares_groups(&input) {
        blocks.unpack(&mut input.layout, 0, None)?;
    }
    Ok((input, blocks))
}

/// Whether channels of 12 bits share their bytes.
fn shares_groups(input: &Recording) -> bool {
    input.facts.channels > 1 && input.format().stored_bits() == 12
}

fn open_stored(path: &Path, options: &ReadOptions, job: &Job) -> Result<(Recording, Blocks)> {
    // This checks the ranges of the options.
    let channels = options.channels.map_or(1, |channels| channels.try_into().unwrap_or(0));
    Facts::new(channels, options.rate, options.frequency, None)?;
    let path = with_implied_extension(path);
    let is_stdin = names::is_standard_stream(&path);
    let name = if is_stdin { "standard input".into() } else { path.display().to_string() };
    open_as(&path, &name, options, job).context(name)
}

/// A SigMF recording may be named without an extension.
fn with_implied_extension(path: &Path) -> PathBuf {
    let meta = path.with_added_extension("sigmf-meta");
    let is_implied = !names::is_standard_stream(path) && !path.exists() && meta.is_file();
    if is_implied { meta } else { path.into() }
}

fn open_as(
    path: &Path,
    name: &str,
    options: &ReadOptions,
    job: &Job,
) -> Result<(Recording, Blocks)> {
    let opened = container::open(path, name, options, job)?;
    let declared = opened.format;
    ensure!(
        (1..=MAX_CHANNELS as u64).contains(&opened.channels),
        "it has {} channels, but from 1 to {MAX_CHANNELS} are supported",
        opened.channels
    );
    let stored = known(options.format, "--from").unwrap_or(declared);
    let format = stored.value;
    let channels = match options.channels {
        Some(channels) if opened.container == Container::Raw => channels as usize,
        _ => regroup(job, name, declared.value, opened.channels as usize, format)?,
    };
    ensure!(
        options.channels.is_none_or(|asked| asked == channels as u64),
        "--channels is for raw input, and this is {} with {} of {format}",
        opened.container.name(),
        text::count(channels as u64, "channel")
    );
    ensure!(
        options.interleave.is_none() || format.is_one_bit(),
        "--interleave is for PDM, and this is {format}"
    );
    let is_by_bytes = options.interleave == Some(Interleave::Bytes);
    ensure!(
        !is_by_bytes || options.channels.is_some() || channels > 1,
        "--interleave bytes needs --channels"
    );
    let is_as_declared = format.with_complex(false) == declared.value.with_complex(false);
    let full_scale = options.full_scale.or(opened.full_scale.filter(|_| is_as_declared));
    let layout = layout(format, options.center.map(|(i, _)| i), full_scale)?
        .with_swap_iq(options.swap_iq)?;
    let q_offset = q_offset(layout, options.center.and_then(|(_, q)| q))?;

    let mut source = opened.source;
    if let Some(metadata) =
        opened.metadata.as_ref().filter(|_| opened.container != Container::GnuRadio)
    {
        source.lay_out(metadata, format, channels)?;
    }
    let rate = known(options.rate, "--rate").or(opened.rate);
    let tuning = Tuning::given_rate(path, rate.map(|rate| rate.value));
    let frequency = unwrap_frequency(job, name, opened.frequency, tuning.frequency);
    // SigMF's times stay with its captures, where the name has no say.
    let named_time = names::utc_in(path).filter(|_| opened.metadata.is_none());
    let turn = if is_by_bytes { u8::BITS.into() } else { 1 };
    let samples_in = |bytes| format.samples_in(bytes) / channels as u64 / turn * turn;
    let facts = Facts {
        channels,
        rate: rate.or(known(tuning.rate, FILE_NAME)),
        frequency: frequency.or(known(tuning.frequency, FILE_NAME)),
        start_time: settle_time(job, name, opened.start_time, named_time),
        start: 0,
        samples: source.expected_bytes().map(samples_in),
        metadata: opened.metadata,
    };
    let mut input = Recording {
        name: name.into(),
        container: opened.container,
        stored,
        layout,
        q_offset,
        is_from_sdrangel: facts.metadata.as_ref().is_some_and(Metadata::is_from_sdrangel),
        sdrangel_full_scale: facts.metadata.as_ref().and_then(Metadata::full_scale),
        facts,
        files: opened.files,
        job: job.clone(),
        is_rescaled: options.center.is_some() || options.full_scale.is_some(),
    };
    let part = options.part_of(&input)?;
    override_tuning(&mut input.facts, options, part.0);
    let mut blocks = Blocks::new(&input, source, part);
    if is_by_bytes {
        blocks.take_turns_by_bytes();
    }
    if opened.is_24_in_32 && options.format.is_none() {
        blocks.add_rework(Rework::justifying(), format);
    }
    Ok((input, blocks))
}

/// `format`, with whichever of its centre and full scale are given.
pub fn layout(format: Format, center: Option<f64>, full_scale: Option<f64>) -> Result<Layout> {
    let layout = Layout::new(format).with_center(center.unwrap_or(format.default_center()))?;
    layout.with_full_scale(full_scale.unwrap_or(format.default_full_scale())).context("full scale")
}

/// Takes the options' start time, and their centre, which is that at sample `start`.
fn override_tuning(facts: &mut Facts, options: &ReadOptions, start: u64) {
    if let Some(frequency) = options.frequency {
        let retuned =
            facts.frequency_at(start).zip(facts.frequency).map(|(then, first)| then - first.value);
        let first = frequency - retuned.unwrap_or(0.0);
        facts.frequency = known(Some(first), "--frequency");
        if let Some(metadata) = &mut facts.metadata {
            metadata.set_frequency(first, facts.rate.map(|rate| rate.value));
        }
    }
    if let Some(time) = options.start_time {
        facts.start_time = known(Some(time), "--start-time");
        if let Some(metadata) = &mut facts.metadata {
            metadata.set_start_time(time);
        }
    }
}

/// An `auxi` chunk names no time zone. SDRangel writes local time there, and UTC in the name.
fn settle_time(
    job: &Job,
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
    job.note(name, "its `auxi` chunk holds local time, so the time zone is taken from its name");
    known(local.checked_sub(zone).ok(), "auxi chunk and file name")
}

/// How far Q's centre lies above the layout's, as a value.
pub fn q_offset(layout: Layout, q_center: Option<f64>) -> Result<f64> {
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
    job: &Job,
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
        job.warn(
            name,
            format_args!(
                "its name says {says}, but its `auxi` chunk {auxi}, which may have wrapped"
            ),
        );
        return declared;
    }
    job.note(
        name,
        format_args!("the {auxi} of its `auxi` chunk has wrapped from its file name's {says}"),
    );
    known(Some(unwrapped), "auxi chunk and file name")
}

/// The channels of `wanted` in a file that declares `channels` of `declared`. Two real channels
/// make one complex channel, and the reverse.
fn regroup(
    job: &Job,
    name: &str,
    declared: Format,
    channels: usize,
    wanted: Format,
) -> Result<usize> {
    let values = channels * declared.values_per_sample();
    let says = format!("it declares {} of {declared}", text::count(channels as u64, "channel"));
    ensure!(
        values.is_multiple_of(wanted.values_per_sample()),
        "{says}, which cannot be paired as the I and Q of {wanted}"
    );
    let channels = values / wanted.values_per_sample();
    if wanted.stored_bits() != declared.stored_bits() {
        job.warn(name, format_args!("{says}, but --from reads it as {wanted}, of another size"));
    }
    Ok(channels)
}
