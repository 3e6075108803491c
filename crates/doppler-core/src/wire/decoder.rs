//! Bytes to floats.

use super::narrow::{self, ToF32};
use super::reader::{Codes, Reader, Run};
use super::rescale::FromCodes;
use super::{Float, Layout};
use crate::buffer::{Dst, Src};
use crate::error::check_room;
use crate::float::{is_power_of_two, nearest};
use crate::fronts::{FinishRaw, ProcessRaw, Tail};
use crate::tile::{Tile, WIRE_CODES};
use crate::{Backend, Complex, Error, kernel};

/// Turns a stream of bytes into floats: `(code - center) / full_scale`, computed in `f64` and
/// rounded once. Bytes of an unfinished sample or packed group are held for the next call.
///
/// ```
/// use doppler_core::{Complex32, wire::{Decoder, Format}};
/// let mut decoder = Decoder::new(Format::CU8);
/// let mut samples = [Complex32::default(); 1];
/// assert_eq!(decoder.decode_complex(&[0xc0, 0x00, 0x80], &mut samples)?, 1);
/// assert_eq!(samples[0], Complex32::new(0.5, -1.0));
/// decoder.finish::<f32>(&mut [])?;
/// assert_eq!(decoder.dropped_bytes(), 1);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Decoder {
    pub(crate) reader: Reader,
    scaler: Scaler,
}

#[derive(Debug, Clone)]
struct Scaler {
    layout: Layout,
    rule: FromCodes,
    /// The same rule in `f32`, where that loses nothing.
    exact: Option<ToF32>,
    backend: Backend,
}

impl Decoder {
    /// A decoder for a [`Layout`], or for a [`Format`](super::Format) with its default meaning.
    ///
    /// ```
    /// use doppler_core::wire::{Decoder, Format, Layout};
    /// let twelve_bits = Layout::new(Format::RI16_LE).with_full_scale(2048.0)?;
    /// let mut value = [0f32];
    /// Decoder::new(twelve_bits).decode(&1024i16.to_le_bytes(), &mut value)?;
    /// assert_eq!(value, [0.5]);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn new(layout: impl Into<Layout>) -> Self {
        Self::with_gain(layout.into(), 1.0)
    }

    /// A decoder whose values are `gain` times as large.
    pub(super) fn with_gain(layout: Layout, gain: f64) -> Self {
        let (factor, halves) = (gain / layout.full_scale(), layout.offset() * 2.0);
        // A product and then a quotient round twice, where a power of two does not round at all.
        let is_shift = is_power_of_two(factor) && factor * layout.full_scale() == gain;
        let (gain, divisor) = if is_shift { (factor, 1.0) } else { (gain, layout.full_scale()) };
        let rule = FromCodes { offset: layout.offset(), gain, divisor };
        let is_exact = layout.format().bits() <= 16
            && is_shift
            && (1e-20..1e20).contains(&factor)
            && halves.abs() < 1e6
            && nearest(halves).0 == halves;
        let exact = is_exact.then_some(ToF32 { offset: rule.offset as f32, factor: factor as f32 });
        let scaler = Scaler { layout, rule, exact, backend: Backend::AUTO };
        Self { reader: Reader::new(layout), scaler }
    }

    /// Whether `f32` output loses nothing.
    pub(super) fn is_exact_in_f32(&self) -> bool {
        let is_plain_f32 = self.scaler.is_identity() && self.layout().format().stored_bits() == 32;
        self.scaler.exact.is_some() || is_plain_f32
    }

    /// The same decoder on another backend.
    #[must_use]
    pub fn with_backend(mut self, backend: Backend) -> Self {
        self.set_backend(backend);
        self
    }

    pub(crate) fn set_backend(&mut self, backend: Backend) {
        self.scaler.backend = backend;
    }

    /// What it decodes.
    pub const fn layout(&self) -> &Layout {
        &self.reader.layout
    }

    /// How many values the next `input_bytes` bytes will give.
    pub const fn output_len(&self, input_bytes: usize) -> usize {
        self.reader.values_from(input_bytes)
    }

    /// The bytes held for want of the rest of their sample or group.
    pub const fn held_bytes(&self) -> usize {
        self.reader.held_len()
    }

    pub(crate) fn held(&self) -> &[u8] {
        self.reader.held()
    }

    /// Forgets the bytes held.
    pub fn reset(&mut self) {
        self.reader = Reader::new(self.reader.layout);
    }

    /// Decodes `input`, and returns how many values it wrote. `output` must have room for
    /// [`output_len`](Self::output_len) of them.
    pub fn decode<F: Float>(&mut self, input: &[u8], output: &mut [F]) -> Result<usize, Error> {
        self.process_raw(input.into(), output.into())
    }

    /// [`decode`](Self::decode) for a complex format, counted in samples.
    pub fn decode_complex<F: Float>(
        &mut self,
        input: &[u8],
        output: &mut [Complex<F>],
    ) -> Result<usize, Error> {
        self.layout().format().check_complex()?;
        check_room(self.output_len(input.len()) / 2, output.len())?;
        self.decode::<F>(input, bytemuck::cast_slice_mut(output)).map(|values| values / 2)
    }

    /// Ends the stream, and returns how many values it wrote. The UHD and Airspy formats may end in
    /// one or two words of a group, which give up to five more values.
    pub fn finish<F: Float>(&mut self, output: &mut [F]) -> Result<usize, Error> {
        self.finish_raw(output.into()).map(|tail| tail.written)
    }

    /// The bytes that made no whole sample when [`finish`](Self::finish) ended the stream.
    pub const fn dropped_bytes(&self) -> usize {
        self.reader.dropped_bytes
    }
}

impl<F: Float> ProcessRaw<u8, F> for Decoder {
    fn process_raw(&mut self, input: Src<u8>, mut output: Dst<F>) -> Result<usize, Error> {
        let written = self.output_len(input.len());
        check_room(written, output.len())?;
        self.reader.feed(input, |run| self.scaler.scale(run, output.take(run.values)));
        Ok(written)
    }
}

impl<F: Float> FinishRaw<F> for Decoder {
    fn finish_raw(&mut self, mut output: Dst<F>) -> Result<Tail, Error> {
        let written = self.reader.values_to_end(0);
        check_room(written, output.len())?;
        let dropped_bytes = self.reader.finish(|run| self.scaler.scale(run, output.take(written)));
        Ok(Tail { written, dropped_bytes })
    }
}

impl Scaler {
    fn is_identity(&self) -> bool {
        self.layout.format().is_float()
            && self.rule.offset == 0.0
            && self.rule.gain == self.rule.divisor
    }

    // Its tile must not share a frame with the transcoder's others.
    #[inline(never)]
    fn scale<F: Float>(&self, run: Run, mut output: Dst<F>) {
        let Self { layout, rule, exact, backend } = *self;
        let one_pass = size_of::<F>() == 4 && narrow::handles(layout.format()) && !layout.swap_iq();
        if let Some(exact) = exact.filter(|_| one_pass) {
            return exact.decode(backend, layout.format(), run.bytes, output.cast());
        }
        let is_copy =
            self.is_identity() && layout.format().stored_bits() as usize == 8 * size_of::<F>();
        let mut tile = Tile::<WIRE_CODES>::new();
        let tile = tile.zeroed(run.values.saturating_mul(Run::unpacked_size(&layout)));
        run.for_each_tile(&layout, backend, tile, |codes| match codes {
            Codes::F32(codes) if is_copy => output.append(codes.cast::<F>()),
            Codes::F64(codes) if is_copy => output.append(codes.cast::<F>()),
            Codes::I16(codes) => _ = kernel::apply(backend, rule, codes, output.take(codes.len())),
            Codes::I32(codes) => _ = kernel::apply(backend, rule, codes, output.take(codes.len())),
            Codes::F32(codes) => _ = kernel::apply(backend, rule, codes, output.take(codes.len())),
            Codes::F64(codes) => _ = kernel::apply(backend, rule, codes, output.take(codes.len())),
        });
    }
}
