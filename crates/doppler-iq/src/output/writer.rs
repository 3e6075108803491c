//! An output that is under way.

use super::{Destination, publish};
use crate::sigmf::{self, Dataset, Metadata};
use crate::{text, wav};
use anyhow::{Context, Result};
use jiff::Timestamp;
use sha2::{Digest, Sha512};

/// Dropping it leaves no file behind.
pub struct Writer {
    name: String,
    data: Destination,
    data_bytes: u64,
    wrapping: Wrapping,
}

/// What remains to be written after the samples.
pub enum Wrapping {
    None,
    /// A complete file that describes them.
    Sidecar(Destination),
    Wav(wav::Header, Option<Timestamp>),
    Sigmf(Box<Sigmf>),
}

pub struct Sigmf {
    pub meta_file: Destination,
    pub metadata: Metadata,
    pub dataset: Dataset,
    pub hasher: Sha512,
}

impl Writer {
    /// `data` holds any header already.
    pub(super) fn new(name: &str, data: Destination, wrapping: Wrapping) -> Self {
        Self { name: name.into(), data, data_bytes: 0, wrapping }
    }

    pub fn write(&mut self, samples: &[u8]) -> Result<()> {
        if let Wrapping::Sigmf(sigmf) = &mut self.wrapping {
            sigmf.hasher.update(samples);
        }
        self.data_bytes += samples.len() as u64;
        self.data.write(samples)
    }

    /// Completes the container, and gives the files their names.
    pub fn finish(self) -> Result<()> {
        let Self { name, mut data, data_bytes, wrapping } = self;
        match wrapping {
            Wrapping::None => publish([data]),
            Wrapping::Sidecar(sidecar) => publish([data, sidecar]),
            Wrapping::Wav(header, start_time) => {
                if data_bytes % 2 == 1 {
                    data.write(&[0])?;
                }
                let bytes = header.to_dated_bytes(data_bytes, start_time);
                if bytes.starts_with(b"RF64") && !header.can_grow_in_step() {
                    text::warn(
                        &name,
                        "it has outgrown 4 GiB; convert it to a .rf64 before SatDump reads it",
                    );
                }
                data.write_at_start(&bytes)?;
                publish([data])
            }
            Wrapping::Sigmf(sigmf) => {
                let Sigmf { mut meta_file, metadata, mut dataset, hasher } = *sigmf;
                dataset.samples = dataset.format.samples_in(data_bytes) / dataset.channels as u64;
                dataset.sha512 = sigmf::hex_digest(hasher);
                let json = metadata.renew_and_warn(&dataset, |warning| text::warn(&name, warning));
                Metadata::read(json.as_bytes())
                    .with_context(|| format!("{name}: it could not be read back"))?;
                meta_file.write(json.as_bytes())?;
                publish([data, meta_file])
            }
        }
    }
}
