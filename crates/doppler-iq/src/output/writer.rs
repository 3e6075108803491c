//! An output that is under way.

use super::{Destination, publish};
use crate::sdriq::Saturator;
use crate::sigmf::{self, Dataset, Metadata};
use crate::text::{self, count};
use crate::{interrupt, wav};
use anyhow::{Context, Error, Result, anyhow};
use jiff::Timestamp;
use sha2::{Digest, Sha512};

/// Dropping it leaves no file behind.
pub struct Writer {
    name: String,
    data: Destination,
    header_bytes: u64,
    data_bytes: u64,
    /// The bytes of the fewest whole frames that can end the file.
    frame_bytes: u64,
    wrapping: Wrapping,
    saturator: Option<Saturator>,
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
    /// Whether the metadata says that 32-bit words hold 24 bits.
    pub has_24_bits: bool,
    pub hasher: Sha512,
}

impl Writer {
    /// `data` holds any header already.
    pub(super) fn new(
        name: &str,
        data: Destination,
        wrapping: Wrapping,
        frame_bytes: usize,
    ) -> Self {
        Self {
            name: name.into(),
            header_bytes: data.staged_len().unwrap_or(0),
            data,
            data_bytes: 0,
            frame_bytes: frame_bytes as u64,
            wrapping,
            saturator: None,
        }
    }

    /// For SDRangel's 32-bit words, which must stay within 24 bits.
    pub(super) fn saturating(self) -> Self {
        Self { saturator: Some(Saturator::default()), ..self }
    }

    pub fn write(&mut self, samples: &[u8]) -> Result<()> {
        let samples = self.saturator.as_mut().map_or(samples, |limits| limits.apply(samples));
        let result = self.data.write(samples);
        let written = if result.is_ok() {
            samples
        } else {
            let stored = self.data.staged_len().unwrap_or(0).saturating_sub(self.header_bytes);
            let whole = (stored - stored % self.frame_bytes).saturating_sub(self.data_bytes);
            samples.get(..whole as usize).unwrap_or(samples)
        };
        if let Wrapping::Sigmf(sigmf) = &mut self.wrapping {
            sigmf.hasher.update(written);
        }
        self.data_bytes += written.len() as u64;
        result
    }

    /// Gives up after `error`, and returns what to report. A live input cannot be read again, so
    /// what has been written of it is finished and kept.
    pub fn abandon(mut self, error: Error) -> Error {
        if let Wrapping::Wav(header, start_time) = &self.wrapping {
            // The disk may be full, so the last samples make way for what must still be added.
            let header_bytes = header.to_dated_bytes(self.data_bytes, *start_time).len() as u64;
            let trailer_bytes = header.trailer(self.data_bytes, *start_time).len() as u64;
            let added = header_bytes - self.header_bytes + trailer_bytes;
            self.data_bytes = self.data_bytes.saturating_sub(added);
        }
        self.data_bytes -= self.data_bytes % self.frame_bytes;
        if !interrupt::input_is_live() || self.data_bytes == 0 || self.data.staged_len().is_none() {
            return error;
        }
        let (name, kept) = (self.name.clone(), count(self.data_bytes, "byte"));
        // If the cut fails, a part of a frame stays at the end, which is better than no capture.
        _ = self.data.cut(self.header_bytes + self.data_bytes);
        match self.finish() {
            Ok(()) => anyhow!("{error:#}; the {kept} of samples before that are kept in {name}"),
            Err(second) => anyhow!("{error:#}; then {second:#}"),
        }
    }

    /// Completes the container, and gives the files their names.
    pub fn finish(mut self) -> Result<()> {
        let is_precious = interrupt::input_is_live() && self.data_bytes > 0;
        let hidden = is_precious.then(|| self.data.keep()).flatten();
        self.complete().map_err(|error| match hidden.filter(|hidden| hidden.exists()) {
            Some(hidden) => anyhow!("{error:#}; the capture is kept as {}", hidden.display()),
            None => error,
        })
    }

    fn complete(self) -> Result<()> {
        let Self { name, mut data, header_bytes, data_bytes, wrapping, saturator, .. } = self;
        if let Some(clipped @ 1..) = saturator.map(|saturator| saturator.clipped) {
            let values = count(clipped, "value");
            text::warn(&name, format_args!("{values} clipped at the limits of its 24 bits"));
        }
        match wrapping {
            Wrapping::None => publish([data]),
            Wrapping::Sidecar(sidecar) => publish([data, sidecar]),
            Wrapping::Wav(header, start_time) => {
                data.write(&header.trailer(data_bytes, start_time))?;
                let bytes = header.to_dated_bytes(data_bytes, start_time);
                if bytes.starts_with(b"RF64") && !header.can_grow_in_step() {
                    text::warn(
                        &name,
                        "it has outgrown 4 GiB; convert it to a .rf64 before SatDump reads it",
                    );
                }
                if header_bytes > 0 && bytes.len() as u64 > header_bytes {
                    text::note(&name, "it has outgrown 4 GiB, so it is being rewritten as RF64");
                    data.make_room_at_start(bytes.len() as u64 - header_bytes)?;
                }
                data.write_at_start(&bytes)?;
                publish([data])
            }
            Wrapping::Sigmf(sigmf) => {
                let Sigmf { mut meta_file, metadata, mut dataset, hasher, .. } = *sigmf;
                dataset.samples = dataset.format.samples_in(data_bytes) / dataset.channels as u64;
                dataset.sha512 = sigmf::hex_digest(hasher);
                let json = metadata.renew_and_warn(&dataset, |warning| text::warn(&name, warning));
                Metadata::read(json.as_bytes())
                    .with_context(|| format!("{name}: it could not be read back"))?;
                meta_file.write(json.as_bytes())?;
                meta_file.cut(json.len() as u64)?;
                publish([data, meta_file])
            }
        }
    }
}
