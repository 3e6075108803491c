//! A filter's floats on their way to the output.

use super::Sink;
use crate::buffer::room;
use anyhow::Result;
use doppler_core::filter::Stage;
use doppler_core::wire::{Encoder, Float};

pub struct Encoding {
    pub encoder: Encoder,
    bytes: Vec<u8>,
}

impl Encoding {
    pub fn new(encoder: Encoder) -> Self {
        Self { encoder, bytes: Vec::new() }
    }

    /// Writes the `values` that came of `input`.
    pub fn write<F: Float>(&mut self, sink: &mut Sink, input: &[u8], values: &[F]) -> Result<()> {
        let bytes = room(&mut self.bytes, self.encoder.output_len(values.len()));
        let written = self.encoder.encode(values, bytes)?;
        sink.write(input, &bytes[..written])
    }

    /// Writes any unfinished packed group.
    pub fn finish(&mut self, sink: &mut Sink) -> Result<()> {
        let bytes = room(&mut self.bytes, self.encoder.finish_len(0));
        let written = self.encoder.finish(bytes)?;
        sink.write(&[], &bytes[..written])
    }
}
