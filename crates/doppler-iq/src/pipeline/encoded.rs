//! A stage that gives floats, with their encoding after it.

use crate::buffer::room;
use doppler_core::Error;
use doppler_core::filter::{Rate, Stage};
use doppler_core::wire::{Encoder, Float};

/// Unlike a `Chain`, it passes on each block whole, so a frame of several channels is never cut.
pub struct Encoded<S: Stage> {
    pub stage: S,
    pub encoder: Encoder,
    values: Vec<S::Output>,
    values_encoded: u64,
    bytes_written: u64,
}

impl<S: Stage<Output: Float>> Encoded<S> {
    pub fn new(stage: S, encoder: Encoder) -> Self {
        Self { stage, encoder, values: Vec::new(), values_encoded: 0, bytes_written: 0 }
    }

    fn encode(&mut self, values: usize, output: &mut [u8]) -> Result<usize, Error> {
        let written = self.encoder.encode(&self.values[..values], output)?;
        self.values_encoded += values as u64;
        self.bytes_written += written as u64;
        Ok(written)
    }
}

impl<S: Stage<Output: Float>> Stage for Encoded<S> {
    type Input = S::Input;
    type Output = u8;

    fn output_len(&self, input_len: usize) -> usize {
        self.encoder.output_len(self.stage.output_len(input_len))
    }

    fn process(&mut self, input: &[S::Input], output: &mut [u8]) -> Result<usize, Error> {
        let room = room(&mut self.values, self.stage.output_len(input.len()));
        let values = self.stage.process(input, room)?;
        self.encode(values, output)
    }

    fn finish_len(&self, input_len: usize) -> usize {
        let more = self.stage.output_len(input_len) + self.stage.finish_len(input_len);
        let format = self.encoder.layout().format();
        let samples = (self.values_encoded + more as u64) / format.values_per_sample() as u64;
        let to_end = format.bytes_for(samples).unwrap_or(u64::MAX) - self.bytes_written;
        to_end as usize - self.output_len(input_len)
    }

    fn finish(&mut self, output: &mut [u8]) -> Result<usize, Error> {
        let room = room(&mut self.values, self.stage.finish_len(0));
        let values = self.stage.finish(room)?;
        let written = self.encode(values, output)?;
        let padded = self.encoder.finish(&mut output[written..])?;
        (self.values_encoded, self.bytes_written) = (0, 0);
        Ok(written + padded)
    }

    fn reset(&mut self) {
        self.stage.reset();
        self.encoder.reset();
        (self.values_encoded, self.bytes_written) = (0, 0);
    }

    fn rate(&self) -> Rate {
        self.stage.rate()
    }

    fn delay(&self) -> f64 {
        self.stage.delay()
    }
}
