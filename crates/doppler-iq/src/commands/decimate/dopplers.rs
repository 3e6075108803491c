//! The CIC of a doppler release, on the bytes of any format.

use doppler_core::compat::cic::{Cic, Release};
use doppler_core::filter::{Rate, Resumable, Stage};
use doppler_core::wire::{Decoder, Format, Layout};
use doppler_core::{Complex32, Error, Losses};
use doppler_recordings::support::buffer::decode;

/// The packed groups that are decoded at a time.
const TILE: usize = 2048;

/// doppler's CIC takes only complex floats, and has only a flag for clipping. So this pairs the
/// values up, or each with a zero, and counts those that it will lose. It takes whole groups, so the
/// CIC's state is all of its own.
#[derive(Clone)]
pub struct DopplersCic {
    format: Format,
    decoder: Decoder,
    cic: Cic,
    losses: Losses,
    values: Vec<f32>,
    samples: Vec<Complex32>,
}

impl DopplersCic {
    pub fn new(ratio: u32, release: Release, input: Layout) -> Result<Self, Error> {
        Ok(Self {
            format: input.format(),
            decoder: Decoder::new(input),
            cic: Cic::with_release(ratio, release)?,
            losses: Losses::default(),
            values: Vec::new(),
            samples: Vec::new(),
        })
    }

    pub fn input_losses(&self) -> Losses {
        self.losses
    }

    /// Filters a tile, or ends the stream if there is none.
    fn filter(&mut self, tile: Option<&[u8]>, output: &mut [Complex32]) -> Result<usize, Error> {
        let values = decode(&mut self.decoder, tile, &mut self.values)?;
        let full_scale = self.cic.release().full_scale();
        let (low, high) = (-full_scale, full_scale * (32767.0 / 32768.0));
        self.losses.clipped += values.iter().filter(|&&x| (x < low) | (x > high)).count() as u64;
        self.losses.nan += values.iter().filter(|x| x.is_nan()).count() as u64;
        if self.format.is_complex() {
            return self.cic.process(bytemuck::cast_slice(values), output);
        }
        self.samples.clear();
        self.samples.extend(values.iter().map(Complex32::from));
        self.cic.process(&self.samples, output)
    }

    fn outputs_of(&self, values: usize) -> usize {
        self.cic.output_len(values / self.format.values_per_sample())
    }
}

impl Stage for DopplersCic {
    type Input = u8;
    type Output = Complex32;

    fn output_len(&self, input_len: usize) -> usize {
        self.outputs_of(self.decoder.output_len(input_len))
    }

    fn process(&mut self, input: &[u8], output: &mut [Complex32]) -> Result<usize, Error> {
        let mut tiles = input.chunks(TILE * self.format.group_bytes());
        tiles.try_fold(0, |written, tile| {
            Ok(written + self.filter(Some(tile), &mut output[written..])?)
        })
    }

    fn finish_len(&self, input_len: usize) -> usize {
        let to_end = self.decoder.output_len(input_len) + self.decoder.finish_len(input_len);
        self.outputs_of(to_end) - self.output_len(input_len)
    }

    fn finish(&mut self, output: &mut [Complex32]) -> Result<usize, Error> {
        self.filter(None, output)
    }

    fn reset(&mut self) {
        self.start_at(0);
    }

    fn rate(&self) -> Rate {
        self.cic.rate()
    }

    fn delay(&self) -> f64 {
        self.cic.delay()
    }
}

impl Resumable for DopplersCic {
    fn warm_up_len(&self) -> u64 {
        self.cic.warm_up_len()
    }

    fn start_period(&self) -> u64 {
        // Both are powers of two.
        self.cic.start_period().max(self.format.group_samples() as u64)
    }

    fn start_at(&mut self, index: u64) -> u64 {
        self.decoder.reset();
        self.losses = Losses::default();
        self.cic.start_at(index)
    }

    fn state_len(&self) -> usize {
        Resumable::state_len(&self.cic)
    }

    fn save_state(&self, blob: &mut [u8]) -> Result<usize, Error> {
        Resumable::save_state(&self.cic, blob)
    }

    fn restore_state(&mut self, blob: &[u8]) -> Result<(), Error> {
        Resumable::restore_state(&mut self.cic, blob)
    }
}
