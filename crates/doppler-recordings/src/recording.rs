//! What is known about an open recording.

mod captures;
mod change;
mod facts;
pub mod names;
pub mod quantity;
pub(crate) mod time;
mod track;

pub use captures::Capture;
pub use change::{Change, Retuning};
pub(crate) use facts::{FILE_NAME, known};
pub use facts::{Facts, Known, MAX_CHANNELS};
pub use track::Track;

use crate::support::text::si;
use crate::{Container, Job};
use doppler_core::wire::{Format, Layout};
use same_file::Handle;
use std::fmt::Display;

/// Everything about a recording but its samples.
pub struct Recording {
    /// What messages call it.
    pub name: String,
    /// The kind of file.
    pub container: Container,
    /// The format in the file.
    pub stored: Known<Format>,
    /// The meaning of its blocks. Their format is the stored one, unless that had to be unpacked.
    pub layout: Layout,
    /// What is still to be taken off Q's values, where its centre differs from I's.
    pub q_offset: f64,
    /// Its rate, tuning, times and length.
    pub facts: Facts,
    /// The files that it is read from, which are never written.
    pub files: Vec<Handle>,
    /// Where its notices go.
    pub job: Job,
    /// Whether the user gave its centre or its full scale.
    pub(crate) is_rescaled: bool,
    /// Whether its metadata has SDRangel's mark, and the full scale that this gives its own format.
    pub(crate) is_from_sdrangel: bool,
    pub(crate) sdrangel_full_scale: Option<f64>,
}

impl Recording {
    /// Describes samples that the caller holds, so that they can be written.
    pub fn in_memory(name: &str, layout: Layout, facts: Facts, job: &Job) -> Self {
        let format = layout.format();
        Self {
            name: name.into(),
            container: Container::Raw,
            stored: Known { value: format, origin: facts::CALLER },
            layout,
            q_offset: 0.0,
            facts,
            files: Vec::new(),
            job: job.clone(),
            is_from_sdrangel: false,
            sdrangel_full_scale: None,
            is_rescaled: (layout.center(), layout.full_scale())
                != (format.default_center(), format.default_full_scale()),
        }
    }

    /// The format of its blocks.
    pub fn format(&self) -> Format {
        self.layout.format()
    }

    /// The values of one sample of every channel.
    pub fn values_per_frame(&self) -> usize {
        self.facts.channels * self.format().values_per_sample()
    }

    /// Warns about it.
    pub fn warn(&self, text: impl Display) {
        self.job.warn(&self.name, text);
    }

    /// Says what was decided about it.
    pub fn note(&self, text: impl Display) {
        self.job.note(&self.name, text);
    }

    /// Says which of the facts that are about to be used came from its name.
    pub fn report_named_facts(&self) {
        let facts = [(self.facts.rate, "rate", "S/s"), (self.facts.frequency, "frequency", "Hz")];
        let named = facts.into_iter().filter_map(|(fact, label, unit)| {
            let value = si(fact.filter(|fact| fact.origin == FILE_NAME)?.value, unit);
            Some(format!("a {label} of {value} (--{label} corrects it)"))
        });
        let named: Vec<_> = named.collect();
        if !named.is_empty() {
            self.note(format_args!("its file name gives {}", named.join(" and ")));
        }
    }
}
