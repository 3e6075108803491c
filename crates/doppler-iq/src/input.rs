//! Opens a recording, and settles what its samples mean.

mod blocks;
mod container;
mod spans;

pub use blocks::{Blocks, Integrity, Totals};

use crate::cli::InputOptions;
use crate::names::{self, Container, Tuning};
use crate::sigmf::Metadata;
use crate::{formats, text};
use anyhow::{Context, Result, ensure};
use doppler_core::wire::{Format, Layout};
use same_file::Handle;
use std::path::{Path, PathBuf};

/// The most channels in a recording. It keeps a frame of WAV output below 64 KiB.
const MAX_CHANNELS: u64 = 1024;

/// A fact about a recording, and where it came from.
#[derive(Clone, Copy)]
pub struct Known<T> {
    pub value: T,
    pub origin: &'static str,
}

fn known<T>(value: Option<T>, origin: &'static str) -> Option<Known<T>> {
    value.map(|value| Known { value, origin })
}

/// Everything about an open recording but its samples.
pub struct Recording {
    /// What messages call it.
    pub name: String,
    pub container: Container,
    pub layout: Layout,
    pub format_origin: &'static str,
    pub channels: usize,
    pub rate: Option<Known<f64>>,
    pub frequency: Option<Known<f64>>,
    pub metadata: Option<Metadata>,
    /// The files that it is read from, which must never be written.
    pub files: Vec<Handle>,
}

impl Recording {
    pub fn format(&self) -> Format {
        self.layout.format()
    }

    /// The values of one sample of every channel.
    pub fn values_per_frame(&self) -> usize {
        self.channels * self.format().values_per_sample()
    }
}

/// Options come first, then what the file says, then what its name says.
pub fn open(path: &Path, options: &InputOptions) -> Result<(Recording, Blocks)> {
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
    let opened = container::open(path, options.from)?;
    for warning in &opened.warnings {
        text::warn(name, warning);
    }
    let declared = opened.format;
    ensure!(
        (1..=MAX_CHANNELS).contains(&opened.channels),
        "it has {} channels, but from 1 to {MAX_CHANNELS} are supported",
        opened.channels
    );
    let format = known(options.from, "--from").unwrap_or(declared);
    let channels = regroup(name, declared.value, opened.channels as usize, format.value)?;
    let layout = formats::layout(format.value, options.center, options.full_scale)?;
    let layout = layout.with_swap_iq(options.swap_iq)?;

    let tuning = Tuning::of(path);
    let is_raw = opened.container == Container::Raw;
    let source = opened.samples.into_source(opened.metadata.as_ref(), format.value, channels)?;
    let recording = Recording {
        name: name.into(),
        container: opened.container,
        layout,
        format_origin: format.origin,
        channels,
        rate: known(options.rate, "--rate").or(opened.rate).or(known(tuning.rate, "file name")),
        frequency: opened.frequency.or(known(tuning.frequency, "file name")),
        metadata: opened.metadata,
        files: opened.files,
    };
    Ok((recording, Blocks::new(name, source, format.value, channels, is_raw)))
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
    ensure!(
        channels == 1 || wanted.stored_bits().is_multiple_of(8),
        "several channels of the packed format {wanted} are not supported"
    );
    if wanted.stored_bits() != declared.stored_bits() {
        text::warn(name, format_args!("{says}, but --from reads it as {wanted}, of another size"));
    }
    Ok(channels)
}
