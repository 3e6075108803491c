//! Floats to bytes.

use super::frames::Frames;
use super::rescale::ToFloatCodes;
use super::{Float, Layout, bits, words};
use crate::buffer::{Dst, Src};
use crate::error::check_room;
use crate::fronts::{FinishRaw, ProcessRaw, Tail};
use crate::kernel;
use crate::round::quantize::Quantize;
use crate::tile::{Tile, WIRE_CODES};
use crate::{Backend, Complex, Error, Losses, Round};

/// Turns floats into a stream of bytes: `x * full_scale + center`, computed in `f64`, rounded once
/// and saturated at the device's width.
///
/// Rounding is about mid-scale, so an offset-binary format gets its signed twin's codes. NaN
/// encodes as zero, and is counted. Float formats neither round nor dither, and keep NaN. One-bit
/// formats keep the sign, in every rounding mode, and give zero a one: they are no modulator.
///
/// ```
/// use doppler_core::wire::{Encoder, Format};
/// let mut encoder = Encoder::new(Format::SC16Q11);
/// let mut bytes = [0; 4];
/// encoder.encode(&[1.0f32, -1.5], &mut bytes)?;
/// assert_eq!(bytes, [0xff, 0x07, 0x00, 0xf8]);
/// assert_eq!(encoder.losses().clipped, 2);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Encoder {
    layout: Layout,
    gain: f64,
    quantize: Quantize,
    seed: Option<u64>,
    /// The codes of an unfinished packed group.
    frames: Frames,
    backend: Backend,
}

impl Encoder {
    /// An encoder for a [`Layout`], or for a [`Format`](super::Format) with its default meaning.
    /// It rounds half away from zero, without dither.
    ///
    /// ```
    /// use doppler_core::wire::{Encoder, Format};
    /// let mut bytes = [0; 2];
    /// Encoder::new(Format::CU8).encode(&[0.5f32, -1.0], &mut bytes)?;
    /// assert_eq!(bytes, [192, 0]);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn new(layout: impl Into<Layout>) -> Self {
        let layout = layout.into();
        Self::with_gain(layout, layout.full_scale())
    }

    /// An encoder that multiplies by `gain` in place of the full scale.
    pub(super) fn with_gain(layout: Layout, gain: f64) -> Self {
        let format = layout.format();
        Self {
            layout,
            gain,
            quantize: if format.is_one_bit() {
                bits::quantize(gain, layout.offset())
            } else {
                Quantize::new(format.bits().min(32), gain, layout.offset(), Round::default())
            },
            seed: None,
            frames: Frames::new(format.group_values() * words::code_bytes(format)),
            backend: Backend::AUTO,
        }
    }

    /// The same encoder with another rounding mode.
    #[must_use]
    pub fn with_rounding(mut self, mode: Round) -> Self {
        if !self.layout.format().is_one_bit() {
            self.quantize.set_mode(mode);
        }
        self
    }

    /// The same encoder with triangular dither of ±1 code. A seed always gives the same noise,
    /// however the stream is split.
    #[must_use]
    pub fn with_dither(mut self, seed: u64) -> Self {
        (self.seed, self.quantize.dither) = (Some(seed), Some(seed));
        self
    }

    /// The same encoder on another backend.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// What it encodes to.
    pub const fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The values that clipped or were NaN since the last [`reset`](Self::reset).
    pub const fn losses(&self) -> Losses {
        self.quantize.losses
    }

    /// Forgets the values held, clears the counts and starts the dither again.
    pub fn reset(&mut self) {
        self.frames.flush();
        (self.quantize.dither, self.quantize.losses) = (self.seed, Losses::default());
    }

    /// How many bytes the next `values` values will give.
    pub const fn output_len(&self, values: usize) -> usize {
        let format = self.layout.format();
        let groups = self.frames.groups_from(values.saturating_mul(words::code_bytes(format)));
        groups.saturating_mul(format.group_bytes())
    }

    /// The bytes that `values` more values and the end of the stream would give.
    pub(super) fn final_len(&self, values: usize) -> usize {
        let format = self.layout.format();
        let values = values.saturating_add(self.frames.held_len() / words::code_bytes(format));
        format.bytes_for((values / format.values_per_sample()) as u64).unwrap_or(u64::MAX) as usize
    }

    /// Encodes whole samples, and returns how many bytes it wrote. `output` must have room for
    /// [`output_len`](Self::output_len) of them. An unfinished packed group is held.
    pub fn encode<F: Float>(&mut self, input: &[F], output: &mut [u8]) -> Result<usize, Error> {
        self.process_raw(input.into(), output.into())
    }

    /// [`encode`](Self::encode) for a complex format.
    pub fn encode_complex<F: Float>(
        &mut self,
        input: &[Complex<F>],
        output: &mut [u8],
    ) -> Result<usize, Error> {
        self.layout.format().check_complex()?;
        self.encode::<F>(bytemuck::cast_slice(input), output)
    }

    /// Ends the stream: writes any unfinished packed group, padded with mid-scale to whole words,
    /// and returns its length, which is at most 12.
    pub fn finish(&mut self, output: &mut [u8]) -> Result<usize, Error> {
        self.finish_raw(output.into()).map(|tail| tail.written)
    }

    /// Fills the first `len` bytes of `output`, if the format needs no packing.
    fn encode_in_one_pass<F: Float>(
        &mut self,
        values: Src<F>,
        output: &mut Dst<u8>,
        len: usize,
    ) -> bool {
        let (format, backend, mut rule) = (self.layout.format(), self.backend, self.quantize);
        match format.stored_bits() {
            _ if self.layout.swap_iq() => return false,
            8 => {
                rule.byte_flip = i8::from(format.is_offset_binary()) << 7;
                self.quantize = kernel::apply(backend, rule, values, output.take(len).cast::<i8>());
            }
            _ if words::is_native(format) => self.make_codes(values, output.take(len)),
            _ => return false,
        }
        true
    }

    fn make_codes<F: Float>(&mut self, values: Src<F>, codes: Dst<u8>) {
        let (format, backend, rule) = (self.layout.format(), self.backend, self.quantize);
        let floats =
            ToFloatCodes { gain: self.gain, offset: self.layout.offset(), losses: rule.losses };
        match (format.is_float(), words::code_bytes(format)) {
            (false, 2) => self.quantize = kernel::apply(backend, rule, values, codes.cast::<i16>()),
            (false, _) => self.quantize = kernel::apply(backend, rule, values, codes.cast::<i32>()),
            (true, 4) => {
                self.quantize.losses =
                    kernel::apply(backend, floats, values, codes.cast::<f32>()).losses;
            }
            (true, _) => {
                self.quantize.losses =
                    kernel::apply(backend, floats, values, codes.cast::<f64>()).losses;
            }
        }
    }
}

impl<F: Float> ProcessRaw<F, u8> for Encoder {
    fn process_raw(&mut self, mut input: Src<F>, mut output: Dst<u8>) -> Result<usize, Error> {
        let (format, written) = (self.layout.format(), self.output_len(input.len()));
        if !input.len().is_multiple_of(format.values_per_sample()) {
            return Err(Error::Incompatible("a complex format takes an even number of values"));
        }
        check_room(written, output.len())?;
        if self.encode_in_one_pass(input, &mut output, written) {
            return Ok(written);
        }
        let (code_bytes, mut tile) = (words::code_bytes(format), Tile::<WIRE_CODES>::new());
        let tile = tile.zeroed(input.len().saturating_mul(code_bytes));
        while !input.is_empty() {
            let values = input.take(WIRE_CODES / code_bytes);
            let codes = &mut tile[..values.len() * code_bytes];
            self.make_codes(values, codes.into());
            if self.layout.swap_iq() {
                words::swap_pairs(format, codes);
            }
            self.frames.feed((&*codes).into(), |codes, _| {
                let bytes = codes.len() / code_bytes * format.stored_bits() as usize / 8;
                words::pack(self.backend, format, codes, output.take(bytes));
            });
        }
        Ok(written)
    }
}

impl FinishRaw<u8> for Encoder {
    fn finish_raw(&mut self, mut output: Dst<u8>) -> Result<Tail, Error> {
        let written = self.final_len(0);
        check_room(written, output.len())?;
        if written > 0 && self.layout.format().is_one_bit() {
            let (format, backend) = (self.layout.format(), self.backend);
            let word = bytemuck::cast_slice(&bits::PADDING[..format.group_values() / 2]);
            let padding = &word[self.frames.held_len()..];
            self.frames.feed(padding.into(), |codes, words| {
                bits::pack(backend, format, codes, output.take(words * written));
            });
        } else if written > 0 {
            words::pack(
                self.backend,
                self.layout.format(),
                self.frames.flush(),
                output.take(written),
            );
        }
        Ok(Tail { written, dropped_bytes: 0 })
    }
}
