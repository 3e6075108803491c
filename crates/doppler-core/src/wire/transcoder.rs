//! Bytes of one format to bytes of another.

use super::{Decoder, Encoder, Float, Format, Layout};
use crate::buffer::{Dst, Src};
use crate::error::check_room;
use crate::filter::{Rate, Stage};
use crate::fronts::{FinishRaw, ProcessRaw, Tail};
use crate::tile::{Tile, WIRE_VALUES};
use crate::{Backend, Error, Losses, Round};

/// Converts a stream between layouts, losing nothing that the target can hold.
///
/// Values pass through `f32` only where that is exact, and otherwise through `f64`. Rounding,
/// saturation, NaN and dither are those of [`Encoder`].
///
/// ```
/// use doppler_core::wire::{Format, Transcoder};
/// let mut transcoder = Transcoder::new(Format::CI32_LE, Format::CU32_BE)?;
/// let mut bytes = [0; 8];
/// transcoder.transcode(&[1, 2, 3, 4, 0xff, 0xff, 0xff, 0x7f], &mut bytes)?;
/// assert_eq!(bytes, [0x84, 3, 2, 1, 0xff, 0xff, 0xff, 0xff]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Transcoder {
    decoder: Decoder,
    encoder: Encoder,
}

impl Transcoder {
    /// A transcoder between two layouts or formats, which must be both real or both complex.
    ///
    /// ```
    /// use doppler_core::wire::{Format, Transcoder};
    /// assert_eq!(Transcoder::new(Format::CU8, Format::CI16_LE)?.output_len(100), 200);
    /// assert!(Transcoder::new(Format::CU8, Format::RI16_LE).is_err());
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn new(from: impl Into<Layout>, to: impl Into<Layout>) -> Result<Self, Error> {
        let (from, to) = (from.into(), to.into());
        if from.format().is_complex() != to.format().is_complex() {
            return Err(Error::Incompatible("one format is real and the other is complex"));
        }
        if from.full_scale() == 1.0 {
            return Ok(Self { decoder: Decoder::new(from), encoder: Encoder::new(to) });
        }
        // Multiplying by one full scale before dividing by the other keeps whole codes whole.
        let decoder = Decoder::with_gain(from, to.full_scale());
        Ok(Self { decoder, encoder: Encoder::with_gain(to, 1.0) })
    }

    /// See [`Encoder::with_rounding`].
    #[must_use]
    pub fn with_rounding(self, mode: Round) -> Self {
        Self { encoder: self.encoder.with_rounding(mode), ..self }
    }

    /// See [`Encoder::with_dither`].
    #[must_use]
    pub fn with_dither(self, seed: u64) -> Self {
        Self { encoder: self.encoder.with_dither(seed), ..self }
    }

    /// The same transcoder on another backend.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        let Self { decoder, encoder } = self;
        Self { decoder: decoder.with_backend(backend), encoder: encoder.with_backend(backend) }
    }

    /// The values that clipped or were NaN since the last [`reset`](Self::reset).
    pub const fn losses(&self) -> Losses {
        self.encoder.losses()
    }

    /// Forgets what is held, clears the counts and starts the dither again.
    pub fn reset(&mut self) {
        self.decoder.reset();
        self.encoder.reset();
    }

    /// How many bytes the next `input_bytes` bytes will give.
    pub const fn output_len(&self, input_bytes: usize) -> usize {
        self.encoder.output_len(self.decoder.output_len(input_bytes))
    }

    /// Converts `input`, and returns how many bytes it wrote. `output` must have room for
    /// [`output_len`](Self::output_len) of them.
    pub fn transcode(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        self.process_raw(input.into(), output.into())
    }

    /// Ends the stream, and returns how many bytes it wrote: 64 at most.
    pub fn finish(&mut self, output: &mut [u8]) -> Result<usize, Error> {
        self.finish_raw(output.into()).map(|tail| tail.written)
    }

    /// The bytes that made no whole sample when [`finish`](Self::finish) ended the stream.
    pub const fn dropped_bytes(&self) -> usize {
        self.decoder.dropped_bytes()
    }

    /// Whether the decoder's floats are the output as they stand, with none to clip or count.
    fn is_only_decoding(&self) -> bool {
        let (from, to) = (self.decoder.layout(), self.encoder.layout());
        let is_plain_f32 = [Format::CF32_LE, Format::RF32_LE].map(Layout::new).contains(to);
        let stays_finite = !from.format().is_float() && from.full_scale() >= 1.0;
        is_plain_f32 && stays_finite && cfg!(target_endian = "little")
    }

    // Each width has its own frame, and so its own tile.
    #[inline(never)]
    fn pass_through<F: Float>(
        &mut self,
        mut input: Src<u8>,
        mut output: Dst<u8>,
    ) -> Result<(), Error> {
        let mut tile = Tile::<WIRE_VALUES>::new();
        let values = tile.zeroed::<F>(self.decoder.output_len(input.len()));
        // Whole groups, so that those held over never make a tile too long.
        let stored_bits = self.decoder.layout().format().stored_bits() as usize;
        let tile_bytes = WIRE_VALUES / size_of::<F>() * stored_bits / 8;
        while !input.is_empty() {
            let count = self.decoder.process_raw(input.take(tile_bytes), values.into())?;
            self.encode(&values[..count], &mut output)?;
        }
        Ok(())
    }

    fn encode<F: Float>(&mut self, values: &[F], output: &mut Dst<u8>) -> Result<usize, Error> {
        self.encoder.process_raw(values.into(), output.take(self.encoder.output_len(values.len())))
    }
}

impl ProcessRaw<u8, u8> for Transcoder {
    fn process_raw(&mut self, input: Src<u8>, output: Dst<u8>) -> Result<usize, Error> {
        let written = self.output_len(input.len());
        check_room(written, output.len())?;
        if self.is_only_decoding() {
            self.decoder.process_raw(input, output.cast::<f32>())?;
        } else if self.decoder.is_exact_in_f32() {
            self.pass_through::<f32>(input, output)?;
        } else {
            self.pass_through::<f64>(input, output)?;
        }
        Ok(written)
    }
}

impl FinishRaw<u8> for Transcoder {
    fn finish_raw(&mut self, mut output: Dst<u8>) -> Result<Tail, Error> {
        let written = self.encoder.final_len(self.decoder.reader.values_to_end(0));
        check_room(written, output.len())?;
        let mut values = [0f64; 8];
        let tail = self.decoder.finish_raw(Dst::from(&mut values[..]))?;
        self.encode(&values[..tail.written], &mut output)?;
        _ = self.encoder.finish_raw(output)?;
        Ok(Tail { written, ..tail })
    }
}

/// From bytes to bytes.
impl Stage for Transcoder {
    type Input = u8;
    type Output = u8;

    fn output_len(&self, input_len: usize) -> usize {
        self.output_len(input_len)
    }

    fn process(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        self.transcode(input, output)
    }

    fn finish_len(&self, input_len: usize) -> usize {
        let to_end = self.encoder.final_len(self.decoder.reader.values_to_end(input_len));
        to_end - self.output_len(input_len)
    }

    fn finish(&mut self, output: &mut [u8]) -> Result<usize, Error> {
        self.finish(output)
    }

    fn reset(&mut self) {
        self.reset();
    }

    fn rate(&self) -> Rate {
        Rate::SAME
    }

    fn delay(&self) -> f64 {
        0.0
    }
}
