//! The stream: bytes to codes, codes through the cascade, sums to output.

use super::cascade::{Cascade, Samples};
use super::output::Normalizer;
use super::{Design, Output};
use crate::buffer::Src;
use crate::error::{check_range, check_room};
use crate::kernel::{self, Aligned};
use crate::round::quantize::Quantize;
use crate::wire::reader::{Codes, Reader, Run};
use crate::wire::{Float, Layout, Tail};
use crate::{Backend, Complex, Complex32, Error, Losses, Round};
use bytemuck::Pod;
use num_traits::AsPrimitive;

/// The narrowest word that floats are rounded to.
const MIN_FLOAT_BITS: u32 = 8;
/// Floats quantised at a time, and real samples paired with zeros at a time.
const TILE: usize = 1024;

/// The integer word that float input is rounded to (half to even).
///
/// ```
/// use doppler_core::precise::{Decimator, Design, FloatWord};
/// use doppler_core::wire::Format;
/// let fast = FloatWord { bits: Some(16), headroom_bits: 1 };
/// let cic = Decimator::with_float_word(Design::new(64, 4, 1)?, Format::CF32_LE, fast)?;
/// assert_eq!(cic.word_bits(), 16);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct FloatWord {
    /// Its width, from 8 to 32; 16 or less is several times faster. `None` takes the widest that
    /// the bit growth leaves room for.
    pub bits: Option<u32>,
    /// Its integer bits: input clips at ±2^`headroom_bits`.
    pub headroom_bits: u32,
}

/// Runs a [`Design`] on a stream of bytes, which may be split anywhere.
///
/// Output k is the filter's value at input `k R + R - 1`, with silence before the first input.
/// Real input gives outputs whose Q is zero. For samples that already have a type (floats, or
/// doppler's I16U32, I16U64, UQ15 and UQ16 codes), name their format and pass
/// [`bytes_of`](crate::wire::bytes_of) them.
///
/// ```
/// use doppler_core::precise::{Decimator, Design};
/// use doppler_core::{Complex, wire::{Format, bytes_of}};
/// let mut cic = Decimator::new(Design::new(4, 2, 1)?, Format::RI16_LE)?;
/// let ramp: Vec<i16> = (1..=12).collect();
/// let mut raw = [Complex::default(); 3];
/// cic.decimate_to_integers(bytes_of(&ramp), &mut raw)?;
/// assert_eq!(raw.map(|sum| sum.re), [20, 80, 144]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Decimator {
    reader: Reader,
    filter: Filter,
}

#[derive(Debug, Clone)]
struct Filter {
    layout: Layout,
    word_bits: u32,
    /// For float input.
    quantize: Quantize,
    cascade: Cascade,
    normalizer: Normalizer,
    backend: Backend,
}

impl Decimator {
    /// A decimator for a [`Layout`], or for a [`Format`](crate::wire::Format) with its default
    /// meaning. It refuses a design whose bit growth leaves no room for the input's word.
    pub fn new(design: Design, input: impl Into<Layout>) -> Result<Self, Error> {
        Self::with_float_word(design, input, FloatWord::default())
    }

    /// [`new`](Self::new), with a choice of word for a float format.
    pub fn with_float_word(
        design: Design,
        input: impl Into<Layout>,
        word: FloatWord,
    ) -> Result<Self, Error> {
        let (layout, growth_bits) = (input.into(), design.bit_growth());
        let format = layout.format();
        let word_bits = if format.is_float() {
            let widest =
                Design::REGISTER_BITS.saturating_sub(growth_bits).clamp(MIN_FLOAT_BITS, 32);
            let bits = word.bits.unwrap_or(widest);
            check_range("the float word's bits", bits, MIN_FLOAT_BITS, 32)?;
            check_range("the headroom in bits", word.headroom_bits, 0, bits - 2)?;
            bits
        } else if word != FloatWord::default() {
            return Err(Error::Incompatible("a word width and headroom apply to float input only"));
        } else if format.stored_bits() == 16 {
            // An illegal sc16q11 code must not wrap the registers.
            16
        } else {
            format.bits()
        };
        if word_bits + growth_bits > Design::REGISTER_BITS {
            let register_bits = Design::REGISTER_BITS;
            return Err(Error::BitGrowth { word_bits, growth_bits, register_bits });
        }

        let float_scale = (1u64 << (word_bits - 1 - word.headroom_bits)) as f64;
        let gain = float_scale / layout.full_scale();
        let (offset, full_scale) = if format.is_float() {
            (0.0, float_scale)
        } else {
            (layout.offset(), layout.full_scale())
        };
        let offsets = [offset, if format.is_complex() { offset } else { 0.0 }];
        let filter = Filter {
            layout,
            word_bits,
            quantize: Quantize::new(word_bits, gain, -layout.offset() * gain, Round::HalfEven),
            cascade: Cascade::new(&design),
            normalizer: Normalizer::new(design, offsets, full_scale),
            backend: Backend::AUTO,
        };
        Ok(Self { reader: Reader::new(layout), filter })
    }

    /// The same decimator on another backend.
    #[must_use]
    pub fn with_backend(mut self, backend: Backend) -> Self {
        self.filter.backend = backend;
        self
    }

    /// The filter.
    pub const fn design(&self) -> &Design {
        &self.filter.normalizer.design
    }

    /// The input.
    pub const fn layout(&self) -> &Layout {
        &self.reader.layout
    }

    /// The width of the codes that enter the integrators.
    pub const fn word_bits(&self) -> u32 {
        self.filter.word_bits
    }

    /// The raw output that stands for 1.0.
    pub fn raw_full_scale(&self) -> f64 {
        self.filter.normalizer.raw_full_scale()
    }

    /// Float input values that clipped or were NaN (which counts as 0) since the last reset.
    pub const fn input_losses(&self) -> Losses {
        self.filter.quantize.losses
    }

    /// Q15 output components that saturated since the last reset.
    pub const fn output_clipped(&self) -> u64 {
        self.filter.normalizer.clipped
    }

    /// Goes back to silence, and clears the counts.
    pub fn reset(&mut self) {
        self.reader = Reader::new(self.reader.layout);
        self.filter.cascade = Cascade::new(self.design());
        self.filter.quantize.losses = Losses::default();
        self.filter.normalizer.reset();
    }

    /// How many outputs the next `input_bytes` bytes will give.
    pub const fn output_len(&self, input_bytes: usize) -> usize {
        self.outputs_from(self.reader.values_from(input_bytes))
    }

    /// Filters `input` at unit gain, and returns how many outputs it wrote. `output` must have
    /// room for [`output_len`](Self::output_len) of them.
    pub fn decimate(&mut self, input: &[u8], output: &mut [Complex32]) -> Result<usize, Error> {
        self.decimate_raw(input.into(), output.into())
    }

    /// [`decimate`](Self::decimate), to Q15.
    pub fn decimate_to_q15(
        &mut self,
        input: &[u8],
        output: &mut [Complex<i16>],
        mode: Round,
    ) -> Result<usize, Error> {
        self.decimate_raw(input.into(), Output::Q15(output.into(), mode))
    }

    /// [`decimate`](Self::decimate), to the full-width integers of [`Output::Raw`].
    pub fn decimate_to_integers(
        &mut self,
        input: &[u8],
        output: &mut [Complex<i64>],
    ) -> Result<usize, Error> {
        self.decimate_raw(input.into(), output.into())
    }

    /// [`decimate`](Self::decimate) to any [`Output`], for buffers that need not be slices.
    #[doc(hidden)]
    pub fn decimate_raw(&mut self, input: Src<u8>, mut output: Output) -> Result<usize, Error> {
        let written = self.output_len(input.len());
        check_room(written, output.len())?;
        self.reader.feed(input, |run| self.filter.run(run, &mut output));
        Ok(written)
    }

    /// Ends the stream of bytes. The UHD and Airspy formats may end in part of a group, which
    /// gives up to three more outputs. Samples that complete no output give none.
    pub fn finish<'a>(&mut self, output: impl Into<Output<'a>>) -> Result<Tail, Error> {
        let (mut output, written) = (output.into(), self.outputs_from(self.reader.values_held()));
        check_room(written, output.len())?;
        let dropped_bytes = self.reader.finish(|run| self.filter.run(run, &mut output));
        Ok(Tail { written, dropped_bytes })
    }

    const fn outputs_from(&self, values: usize) -> usize {
        self.filter.cascade.output_len(values / self.reader.layout.format().values_per_sample())
    }
}

/// The two widths of code that the cascade takes.
trait Word: Pod {
    fn samples(pairs: Src<[Self; 2]>) -> Samples;
}

impl Word for i16 {
    fn samples(pairs: Src<[i16; 2]>) -> Samples {
        Samples::Narrow(pairs)
    }
}

impl Word for i32 {
    fn samples(pairs: Src<[i32; 2]>) -> Samples {
        Samples::Wide(pairs)
    }
}

impl Filter {
    fn run(&mut self, run: Run, output: &mut Output) {
        let (layout, is_narrow) = (self.layout, self.word_bits <= 16);
        run.for_each_tile(&layout, self.backend, |codes| match codes {
            Codes::I16(codes) => self.filter_codes(codes, output),
            Codes::I32(codes) => self.filter_codes(codes, output),
            Codes::F32(floats) if is_narrow => self.filter_floats::<_, i16>(floats, output),
            Codes::F64(floats) if is_narrow => self.filter_floats::<_, i16>(floats, output),
            Codes::F32(floats) => self.filter_floats::<_, i32>(floats, output),
            Codes::F64(floats) => self.filter_floats::<_, i32>(floats, output),
        });
    }

    #[inline(never)]
    fn filter_floats<F: Float, W: Word>(&mut self, mut floats: Src<F>, output: &mut Output)
    where
        i32: AsPrimitive<W>,
    {
        let mut tile = Aligned([W::zeroed(); TILE]);
        while !floats.is_empty() {
            let floats = floats.take(TILE);
            let codes = &mut tile.0[..floats.len()];
            self.quantize = kernel::apply(self.backend, self.quantize, floats, codes.into());
            self.filter_codes(Src::from(&*codes), output);
        }
    }

    fn filter_codes<W: Word>(&mut self, mut codes: Src<W>, output: &mut Output) {
        if self.layout.format().is_complex() {
            return self.filter_samples(W::samples(codes.cast()), output);
        }
        let mut tile = Aligned([[W::zeroed(); 2]; TILE / 2]);
        while !codes.is_empty() {
            let reals = codes.take(TILE / 2);
            let pairs = &mut tile.0[..reals.len()];
            for (at, pair) in pairs.iter_mut().enumerate() {
                *pair = [reals.load(at), W::zeroed()];
            }
            self.filter_samples(W::samples((&*pairs).into()), output);
        }
    }

    fn filter_samples(&mut self, samples: Samples, output: &mut Output) {
        self.cascade.run(self.backend, samples, |re, im| {
            self.normalizer.emit(self.backend, re, im, output)
        });
    }
}
