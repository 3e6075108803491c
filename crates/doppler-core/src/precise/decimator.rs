//! The decimator on a stream of bytes.

use super::Output;
use crate::buffer::Src;
use crate::error::check_room;
use crate::filter::cic::engine::Engine;
use crate::filter::cic::output::sink::Sink;
use crate::filter::cic::{Design, FloatWord};
use crate::filter::{Rate, Stage};
use crate::fronts::PreciseRaw;
use crate::wire::reader::Reader;
use crate::wire::{Layout, Tail};
use crate::{Backend, Complex, Complex32, Error, Losses, Round};

/// Runs a [`Design`] on a stream of bytes, which may be split anywhere.
///
/// Output k is the filter's value at input `k R + R - 1`, with silence before the first input.
/// Real input gives outputs whose Q is zero. Samples that already have a type are better served by
/// [`filter::cic::Decimator`](crate::filter::cic::Decimator), which counts samples and not bytes.
///
/// ```
/// use doppler_core::filter::cic::Design;
/// use doppler_core::precise::Decimator;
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
    engine: Engine,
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
        let layout = input.into();
        Engine::build(&design, layout, word, |engine| Self { reader: Reader::new(layout), engine })
    }

    /// The same decimator on another backend.
    #[must_use]
    pub fn with_backend(mut self, backend: Backend) -> Self {
        self.engine.backend = backend;
        self
    }

    /// The filter.
    pub const fn design(&self) -> &Design {
        self.engine.design()
    }

    /// The input.
    pub const fn layout(&self) -> &Layout {
        &self.reader.layout
    }

    /// The width of the codes that enter the integrators.
    pub const fn word_bits(&self) -> u32 {
        self.engine.word_bits()
    }

    /// The raw output that stands for 1.0.
    pub fn raw_full_scale(&self) -> f64 {
        self.engine.raw_full_scale()
    }

    /// Float input values that clipped or were NaN (which counts as silence) since the last reset.
    pub const fn input_losses(&self) -> Losses {
        self.engine.input_losses()
    }

    /// Q15 output components that saturated since the last reset.
    pub const fn output_clipped(&self) -> u64 {
        self.engine.output_clipped()
    }

    /// Goes back to silence, and clears the counts.
    pub fn reset(&mut self) {
        self.reader = Reader::new(self.reader.layout);
        self.engine.reset();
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

    /// Apart from the count of `outputs`, so that a caller who has made it need not divide again.
    #[inline(never)]
    fn filter(&mut self, input: Src<u8>, outputs: usize, sink: &mut Sink) {
        self.reader.feed(
            input,
            #[inline(always)]
            |run| self.engine.run(run, outputs, sink),
        );
    }

    /// Ends the stream of bytes. The UHD and Airspy formats may end in part of a group, which
    /// gives up to three more outputs. Samples that complete no output give none.
    pub fn finish<'a>(&mut self, output: impl Into<Output<'a>>) -> Result<Tail, Error> {
        let (output, written) = (output.into(), self.outputs_from(self.reader.values_to_end(0)));
        check_room(written, output.len())?;
        let sink = &mut output.into_sink(self.layout().format());
        let dropped_bytes = self.reader.finish(|run| self.engine.run(run, written, sink));
        Ok(Tail { written, dropped_bytes })
    }

    /// The length of this decimator's saved state, which its settings fix.
    pub fn state_len(&self) -> usize {
        self.engine.state_len()
    }

    /// Saves the state to the front of `blob`, and returns its length. It includes the counts and
    /// the bytes of an unfinished sample, and is the same on every CPU, however the stream was split.
    pub fn save_state(&self, blob: &mut [u8]) -> Result<usize, Error> {
        self.engine.save_state(Some(self.reader.held()), blob)
    }

    /// Carries on from a state that was saved with the same settings. A blob that is damaged, or
    /// from another filter, is refused.
    pub fn restore_state(&mut self, blob: &[u8]) -> Result<(), Error> {
        let held = self.engine.restore_state(false, blob)?;
        self.reader = Reader::new(self.reader.layout);
        self.reader.feed(held.into(), |_| ());
        Ok(())
    }

    const fn outputs_from(&self, values: usize) -> usize {
        self.engine.output_len(values >> self.reader.layout.format().is_complex() as u32)
    }
}

impl PreciseRaw for Decimator {
    #[inline(always)]
    fn decimate_raw(&mut self, input: Src<u8>, output: Output) -> Result<usize, Error> {
        let written = self.output_len(input.len());
        check_room(written, output.len())?;
        self.filter(input, written, &mut output.into_sink(self.layout().format()));
        Ok(written)
    }

    fn set_compensator_taps(&mut self, taps: &[f64]) -> Result<(), Error> {
        let design = self.design().with_compensator_taps(taps)?;
        let Engine { layout, word, backend, .. } = self.engine;
        Engine::build(&design, layout, word, |engine| self.engine = engine)?;
        self.reader = Reader::new(layout);
        self.engine.backend = backend;
        Ok(())
    }
}

/// From bytes to complex floats. [`Decimator::finish`] also says whether the stream was cut short.
impl Stage for Decimator {
    type Input = u8;
    type Output = Complex32;

    fn output_len(&self, input_len: usize) -> usize {
        self.output_len(input_len)
    }

    fn process(&mut self, input: &[u8], output: &mut [Complex32]) -> Result<usize, Error> {
        self.decimate(input, output)
    }

    fn finish_len(&self, input_len: usize) -> usize {
        self.outputs_from(self.reader.values_to_end(input_len)) - self.output_len(input_len)
    }

    fn finish(&mut self, output: &mut [Complex32]) -> Result<usize, Error> {
        self.finish(output).map(|tail| tail.written)
    }

    fn reset(&mut self) {
        self.reset();
    }

    fn rate(&self) -> Rate {
        self.engine.rate()
    }

    fn delay(&self) -> f64 {
        self.engine.delay()
    }
}
