//! The decoder and the encoder as stages: on values, or on complex samples.

use super::{Decoder, Encoder, Format};
use crate::filter::{Rate, Stage, pour};
use crate::{Complex32, Error};
use bytemuck::{cast_slice, cast_slice_mut};

/// A [`Decoder`] or an [`Encoder`] of a complex format, as a [`Stage`] on [`Complex32`].
///
/// ```
/// use doppler_core::filter::{Mixer, Stage};
/// use doppler_core::wire::{Decoder, Encoder, Format};
/// let (from, to) = (Decoder::new(Format::CU8).paired()?, Encoder::new(Format::CI8).paired()?);
/// let mut turned = [0; 4];
/// from.then(Mixer::new(0.25)?).then(to).process(&[192, 128, 192, 128], &mut turned)?;
/// assert_eq!(turned, [64, 0, 0, 64]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Paired<S>(S);

impl<S> Paired<S> {
    /// The decoder or the encoder, for its counts.
    pub const fn inner(&self) -> &S {
        &self.0
    }

    fn new(stage: S, format: Format) -> Result<Self, Error> {
        format.check_complex().map(|()| Self(stage))
    }
}

impl Decoder {
    /// A stage that gives complex samples in place of values. It refuses a real format.
    pub fn paired(self) -> Result<Paired<Self>, Error> {
        let format = self.layout().format();
        Paired::new(self, format)
    }
}

impl Encoder {
    /// A stage that takes complex samples in place of values. It refuses a real format.
    pub fn paired(self) -> Result<Paired<Self>, Error> {
        let format = self.layout().format();
        Paired::new(self, format)
    }
}

macro_rules! same_rate {
    () => {
        fn rate(&self) -> Rate {
            Rate::SAME
        }

        fn delay(&self) -> f64 {
            0.0
        }
    };
}

/// From bytes to values, which for a real format are its samples. See also [`Decoder::paired`].
impl Stage for Decoder {
    type Input = u8;
    type Output = f32;

    fn output_len(&self, input_len: usize) -> usize {
        self.output_len(input_len)
    }

    fn process(&mut self, input: &[u8], output: &mut [f32]) -> Result<usize, Error> {
        self.decode(input, output)
    }

    fn finish_len(&self, input_len: usize) -> usize {
        self.reader.values_to_end(input_len) - self.output_len(input_len)
    }

    fn finish(&mut self, output: &mut [f32]) -> Result<usize, Error> {
        self.finish(output)
    }

    fn reset(&mut self) {
        self.reset();
    }

    same_rate!();
}

/// From the values of whole samples to bytes. See also [`Encoder::paired`].
impl Stage for Encoder {
    type Input = f32;
    type Output = u8;

    fn output_len(&self, input_len: usize) -> usize {
        self.output_len(input_len)
    }

    fn process(&mut self, input: &[f32], output: &mut [u8]) -> Result<usize, Error> {
        self.encode(input, output)
    }

    fn finish_len(&self, input_len: usize) -> usize {
        self.final_len(input_len) - self.output_len(input_len)
    }

    fn finish(&mut self, output: &mut [u8]) -> Result<usize, Error> {
        self.finish(output)
    }

    fn pour(
        &mut self,
        input: Option<&[f32]>,
        tile: &mut [u8],
        consume: &mut dyn FnMut(&[u8]),
    ) -> Result<(), Error> {
        pour::in_tiles(self, self.layout().format().values_per_sample(), input, tile, consume)
    }

    fn reset(&mut self) {
        self.reset();
    }

    same_rate!();
}

impl Stage for Paired<Decoder> {
    type Input = u8;
    type Output = Complex32;

    fn output_len(&self, input_len: usize) -> usize {
        self.0.output_len(input_len) / 2
    }

    fn process(&mut self, input: &[u8], output: &mut [Complex32]) -> Result<usize, Error> {
        self.0.decode_complex(input, output)
    }

    fn finish_len(&self, input_len: usize) -> usize {
        self.0.finish_len(input_len) / 2
    }

    fn finish(&mut self, output: &mut [Complex32]) -> Result<usize, Error> {
        Ok(self.0.finish::<f32>(cast_slice_mut(output))? / 2)
    }

    fn reset(&mut self) {
        self.0.reset();
    }

    same_rate!();
}

impl Stage for Paired<Encoder> {
    type Input = Complex32;
    type Output = u8;

    fn output_len(&self, input_len: usize) -> usize {
        self.0.output_len(input_len.saturating_mul(2))
    }

    fn process(&mut self, input: &[Complex32], output: &mut [u8]) -> Result<usize, Error> {
        self.0.process(cast_slice(input), output)
    }

    fn finish_len(&self, input_len: usize) -> usize {
        self.0.finish_len(input_len.saturating_mul(2))
    }

    fn finish(&mut self, output: &mut [u8]) -> Result<usize, Error> {
        self.0.finish(output)
    }

    fn reset(&mut self) {
        self.0.reset();
    }

    same_rate!();
}
