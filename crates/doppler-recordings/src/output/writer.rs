//! An output that is under way.

use super::narrowing::Narrowing;
use super::silence::Silence;
use super::{Destination, Plan, other_readers, publish};
use crate::Job;
use crate::containers::sdriq::Saturator;
use crate::containers::sigmf::{self, Dataset, Metadata};
use crate::containers::{npy, wav};
use crate::support::text::count;
use anyhow::{Context, Error, Result, anyhow};
use doppler_core::Losses;
use doppler_core::wire::Format;
use jiff::Timestamp;
use sha2::{Digest, Sha512};
use std::ops::Range;

/// An output that is under way. Dropping it leaves no file behind.
pub struct Writer {
    name: String,
    job: Job,
    format: Format,
    data: Destination,
    header_bytes: u64,
    data_bytes: u64,
    /// The bytes of the fewest whole frames that can end the file.
    frame_bytes: u64,
    wrapping: Wrapping,
    saturator: Option<Saturator>,
    silence: Option<Silence>,
}

/// What remains to be written after the samples.
pub enum Wrapping {
    None,
    /// A complete file that describes them.
    Sidecar(Destination),
    Npy(npy::Header),
    Wav(Wav),
    Sigmf(Box<Sigmf>),
}

pub struct Wav {
    pub header: wav::Header,
    pub start_time: Option<Timestamp>,
    /// Whether the name asks for RF64, however short the file is.
    pub is_named_rf64: bool,
    pub narrowing: Option<Box<Narrowing>>,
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
        plan: &Plan,
        data: Destination,
        wrapping: Wrapping,
        frame_bytes: usize,
    ) -> Self {
        let input = plan.input;
        // With the format unchanged, a rounding that the user chose may take the last code.
        let may_vanish = plan.options.round != Default::default() && plan.layout == input.layout;
        Self {
            name: plan.name.clone(),
            job: input.job.clone(),
            format: plan.layout.format(),
            header_bytes: data.staged_len().unwrap_or(0),
            data,
            data_bytes: 0,
            frame_bytes: frame_bytes as u64,
            wrapping,
            saturator: None,
            silence: (!may_vanish).then(|| Silence::new(input.layout, plan.layout)),
        }
    }

    /// For SDRangel's 32-bit words, which must stay within 24 bits.
    pub(super) fn saturating(self) -> Self {
        Self { saturator: Some(Saturator::default()), ..self }
    }

    /// Writes the `samples` that came of the `input`'s bytes. Both start on a packed group.
    pub fn write(&mut self, input: &[u8], samples: &[u8]) -> Result<()> {
        if let Some(silence) = &mut self.silence {
            silence.watch(input, samples)?;
        }
        let samples = self.saturator.as_mut().map_or(samples, |limits| limits.apply(samples));
        let result = self.data.write(samples);
        let written = if result.is_ok() {
            samples
        } else {
            let stored = self.data.staged_len().unwrap_or(0).saturating_sub(self.header_bytes);
            let whole = (stored - stored % self.frame_bytes).saturating_sub(self.data_bytes);
            samples.get(..whole as usize).unwrap_or(samples)
        };
        match &mut self.wrapping {
            Wrapping::Sigmf(sigmf) => sigmf.hasher.update(written),
            Wrapping::Wav(Wav { narrowing: Some(narrowing), .. }) => narrowing.watch(written),
            _ => {}
        }
        self.data_bytes += written.len() as u64;
        result
    }

    /// Gives up after `error`, and returns what to report. A live input cannot be read again, so
    /// what has been written of it is finished and kept.
    pub fn abandon(mut self, error: Error) -> Error {
        if let Wrapping::Wav(Wav { header, start_time, .. }) = &self.wrapping {
            // The disk may be full, so the last samples make way for what must still be added.
            let header_bytes = header.to_dated_bytes(self.data_bytes, *start_time).len() as u64;
            let trailer_bytes = header.trailer(self.data_bytes, *start_time).len() as u64;
            let added = header_bytes - self.header_bytes + trailer_bytes;
            self.data_bytes = self.data_bytes.saturating_sub(added);
        }
        self.data_bytes -= self.data_bytes % self.frame_bytes;
        if !self.job.input_is_live() || self.data_bytes == 0 || self.data.staged_len().is_none() {
            return error;
        }
        let (name, kept) = (self.name.clone(), count(self.data_bytes, "byte"));
        // If the cut fails, a part of a frame stays at the end, which is better than no capture.
        _ = self.data.cut(self.header_bytes + self.data_bytes);
        match self.close() {
            Ok(()) => anyhow!("{error:#}; the {kept} of samples before that are kept in {name}"),
            Err(second) => anyhow!("{error:#}; then {second:#}"),
        }
    }

    /// Completes the container, and gives the files their names. It warns of the `losses` in encoding
    /// the samples, and returns whether it has warned that they are all zeros.
    pub fn finish(self, losses: Losses) -> Result<bool> {
        let (name, job, format) = (self.name.clone(), self.job.clone(), self.format);
        let is_all_zeros = self.silence.as_ref().is_some_and(Silence::has_swallowed_a_signal);
        self.close()?;
        if is_all_zeros {
            job.warn(&name, format_args!(
                "it is all zeros, though the input is not: the signal is too weak for {format}; give a wider --to, or a lower --full-scale"
            ));
        }
        job.report_losses(&name, losses, &format!("at the limits of {format}"), format.is_float());
        Ok(is_all_zeros)
    }

    fn close(mut self) -> Result<()> {
        let is_precious = self.job.input_is_live() && self.data_bytes > 0;
        let hidden = is_precious.then(|| self.data.keep()).flatten();
        self.complete().map_err(|error| match hidden.filter(|hidden| hidden.exists()) {
            Some(hidden) => anyhow!("{error:#}; the capture is kept as {}", hidden.display()),
            None => error,
        })
    }

    fn complete(self) -> Result<()> {
        let Self {
            name,
            job,
            frame_bytes,
            mut data,
            header_bytes,
            data_bytes,
            wrapping,
            saturator,
            ..
        } = self;
        if let Some(clipped @ 1..) = saturator.map(|saturator| saturator.clipped) {
            let values = count(clipped, "value");
            job.warn(&name, format_args!("{values} clipped at the limits of its 24 bits"));
        }
        match wrapping {
            Wrapping::None => publish([data], &job),
            Wrapping::Sidecar(sidecar) => publish([data, sidecar], &job),
            Wrapping::Npy(header) => {
                data.write_at_start(
                    &npy::Header { samples: data_bytes / frame_bytes, ..header }.to_bytes(),
                )?;
                publish([data], &job)
            }
            Wrapping::Wav(wav) => {
                wav.complete(&mut data, header_bytes..header_bytes + data_bytes, &name, &job)?;
                publish([data], &job)
            }
            Wrapping::Sigmf(sigmf) => {
                let Sigmf { mut meta_file, metadata, mut dataset, hasher, .. } = *sigmf;
                dataset.samples = dataset.format.samples_in(data_bytes) / dataset.channels as u64;
                dataset.sha512 = sigmf::hex_digest(hasher);
                let json = metadata.renew(&dataset);
                Metadata::read(json.as_bytes())
                    .with_context(|| format!("{name}: it could not be read back"))?;
                meta_file.write(json.as_bytes())?;
                meta_file.cut(json.len() as u64)?;
                publish([data, meta_file], &job)
            }
        }
    }
}

impl Wav {
    /// Gives the `samples` of `data` their true header and their trailer.
    fn complete(
        self,
        data: &mut Destination,
        samples: Range<u64>,
        name: &str,
        job: &Job,
    ) -> Result<()> {
        let Self { mut header, start_time, is_named_rf64, mut narrowing } = self;
        let mut data_bytes = samples.end - samples.start;
        let is_ours = data.staged_len().is_some();
        match narrowing.as_mut().filter(|_| is_ours).map(|narrowing| narrowing.verdict()) {
            Some(Ok(format)) => {
                (header.format, header.always_rf64, data_bytes) =
                    (format, is_named_rf64, data_bytes / 2);
            }
            Some(Err(reason)) => {
                let caution = other_readers::caution(header.format).map(|text| format!("; {text}"));
                job.note(
                    name,
                    format_args!(
                        "{reason}, so it is written as floats{}",
                        caution.unwrap_or_default()
                    ),
                );
                narrowing = None;
            }
            None => narrowing = None,
        }
        // A header that was laid out for RIFF may not keep SatDump's frames in step as RF64.
        let is_rf64 = header.to_dated_bytes(data_bytes, start_time).starts_with(b"RF64");
        header.always_rf64 |= is_rf64 && is_ours && !header.can_grow_in_step();
        let bytes = header.to_dated_bytes(data_bytes, start_time);
        if let Some(mut narrowing) = narrowing {
            data.rewrite(samples, &bytes, |floats| narrowing.apply(&floats))?;
        } else if is_ours && bytes.len() as u64 != samples.start {
            job.note(name, "it has outgrown 4 GiB, so it is being rewritten as RF64");
            // A full disk must show before anything has moved.
            data.write(&vec![0; bytes.len().saturating_sub(samples.start as usize)])?;
            data.rewrite(samples, &bytes, Ok)?;
        }
        data.write(&header.trailer(data_bytes, start_time))?;
        data.write_at_start(&bytes)
    }
}
