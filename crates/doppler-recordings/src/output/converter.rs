//! Writing samples as they are, in any format and container.

use super::{Plan, Treatment, WriteOptions, Writer};
use crate::Recording;
use crate::support::buffer::room;
use anyhow::{Error, Result};
use doppler_core::filter::Stage;
use doppler_core::wire::Transcoder;
use std::path::Path;

/// So many bytes are converted at a time, so that they stay in the cache.
const PIECE_BYTES: usize = 256 << 10;

/// Writes a recording's samples to a file, rounding each value once. Dropping it leaves no file
/// behind. The [crate's page](crate) has an example.
pub struct Converter {
    writer: Writer,
    transcoder: Transcoder,
    piece_bytes: usize,
    bytes: Vec<u8>,
}

impl Converter {
    /// Starts the file at `path`, or standard output for `-`, with the facts of `source`.
    pub fn create(
        path: impl AsRef<Path>,
        options: &WriteOptions,
        mut source: Recording,
    ) -> Result<Self> {
        let facts = source.facts.take();
        let plan = Plan::new(path.as_ref(), options, &source, Treatment::Copied)?;
        Ok(Self {
            transcoder: options.transcoder(source.layout, plan.layout)?,
            writer: plan.create(facts)?,
            piece_bytes: PIECE_BYTES.next_multiple_of(source.format().group_bytes()),
            bytes: Vec::new(),
        })
    }

    /// Takes whole frames in the source's layout.
    pub fn write(&mut self, frames: &[u8]) -> Result<()> {
        frames.chunks(self.piece_bytes).try_for_each(|piece| {
            let bytes = room(&mut self.bytes, self.transcoder.output_len(piece.len()));
            let written = self.transcoder.transcode(piece, bytes)?;
            self.writer.write(piece, &bytes[..written])
        })
    }

    /// Completes the file, and gives it its name.
    pub fn finish(mut self) -> Result<()> {
        let bytes = room(&mut self.bytes, self.transcoder.finish_len(0));
        let written = self.transcoder.finish(bytes)?;
        if let Err(error) = self.writer.write(&[], &bytes[..written]) {
            return Err(self.abandon(error));
        }
        self.writer.finish(self.transcoder.losses()).map(drop)
    }

    /// See [`Writer::abandon`].
    pub fn abandon(self, error: Error) -> Error {
        self.writer.abandon(error)
    }
}
