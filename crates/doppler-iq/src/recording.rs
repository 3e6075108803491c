//! What is known about an open recording, and where each fact came from.

use crate::names::Container;
use crate::sigmf::{Metadata, Retune};
use crate::text::{self, si};
use doppler_core::wire::{Format, Layout};
use jiff::Timestamp;
use same_file::Handle;

/// The most channels in a recording. It keeps a frame of WAV output below 64 KiB.
pub const MAX_CHANNELS: usize = 1024;
/// The origin of what is only a guess, and so is reported wherever it is used.
pub const FILE_NAME: &str = "file name";

/// A fact about a recording, and where it came from.
#[derive(Clone, Copy)]
pub struct Known<T> {
    pub value: T,
    pub origin: &'static str,
}

pub fn known<T>(value: Option<T>, origin: &'static str) -> Option<Known<T>> {
    value.map(|value| Known { value, origin })
}

/// Everything about the chosen part of a recording but its samples.
pub struct Recording {
    /// What messages call it.
    pub name: String,
    pub container: Container,
    /// The format in the file.
    pub stored: Known<Format>,
    /// The meaning of its blocks. Their format is the stored one, unless that had to be unpacked.
    pub layout: Layout,
    /// What is still to be taken off Q's values, where its centre differs from I's.
    pub q_offset: f64,
    pub channels: usize,
    pub rate: Option<Known<f64>>,
    /// The centre at the first sample.
    pub frequency: Option<Known<f64>>,
    pub retunes: Vec<Retune>,
    /// The time of the first sample.
    pub start_time: Option<Known<Timestamp>>,
    /// The samples of each channel that come before the chosen part.
    pub start: u64,
    /// The samples of each channel that were asked for, if not all the rest.
    pub duration: Option<u64>,
    /// Samples in each channel, if that can be known before they are read.
    pub expected_samples: Option<u64>,
    pub metadata: Option<Metadata>,
    /// The files that it is read from, which must never be written.
    pub files: Vec<Handle>,
}

impl Recording {
    /// The format of its blocks.
    pub fn format(&self) -> Format {
        self.layout.format()
    }

    /// The values of one sample of every channel.
    pub fn values_per_frame(&self) -> usize {
        self.channels * self.format().values_per_sample()
    }

    /// Says which of the facts that an output is about to record came from the input's name.
    pub fn report_named_facts(&self) {
        let facts = [(self.rate, "rate", "S/s"), (self.frequency, "frequency", "Hz")];
        let named = facts.into_iter().filter_map(|(fact, label, unit)| {
            let value = si(fact.filter(|fact| fact.origin == FILE_NAME)?.value, unit);
            Some(format!("a {label} of {value} (--{label} corrects it)"))
        });
        let named: Vec<_> = named.collect();
        if !named.is_empty() {
            text::note(&self.name, format_args!("its file name gives {}", named.join(" and ")));
        }
    }
}
