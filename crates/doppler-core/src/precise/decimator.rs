//! The decimator on a stream of bytes.

use crate::buffer::Src;
use crate::error::check_room;
use crate::filter::cic::engine::Engine;
use crate::filter::cic::output::sink::Sink;
use crate::filter::cic::{Design, FloatWord};
use crate::filter::{Rate, Resumable, Stage, pour};
use crate::fronts::{ByteCic, Output, SetCompensator, Tail};
use crate::wire::Layout;
use crate::wire::reader::Reader;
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
    /// Floats may reach ±16, and a block with a larger one is refused.
    ///
    /// ```
    /// use doppler_core::filter::cic::Design;
    /// use doppler_core::precise::Decimator;
    /// use doppler_core::wire::{Format, Layout};
    /// let rtl_sdr = Layout::new(Format::CU8).with_center(127.4)?;
    /// assert_eq!(Decimator::new(Design::new(10, 4, 1)?, rtl_sdr)?.output_len(2000), 100);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn new(design: Design, input: impl Into<Layout>) -> Result<Self, Error> {
        Self::with_float_word(design, input, None)
    }

    /// [`new`](Self::new), with a choice of the word that a float format is rounded to, and clipped at.
    ///
    /// ```
    /// use doppler_core::filter::cic::{Design, FloatWord};
    /// use doppler_core::{precise::Decimator, wire::Format};
    /// let word = FloatWord { bits: Some(16), headroom_bits: 1 };
    /// let cic = Decimator::with_float_word(Design::new(64, 4, 1)?, Format::CF32_LE, word)?;
    /// assert_eq!(cic.word_bits(), 16);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn with_float_word(
        design: Design,
        input: impl Into<Layout>,
        word: impl Into<Option<FloatWord>>,
    ) -> Result<Self, Error> {
        let layout = input.into();
        Engine::build(&design, layout, word.into(), |engine| Self {
            reader: Reader::new(layout),
            engine,
        })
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
        self.process_to(input.into(), Output::Float(output.into()))
    }

    /// [`decimate`](Self::decimate), to Q15.
    pub fn decimate_to_q15(
        &mut self,
        input: &[u8],
        output: &mut [Complex<i16>],
        mode: Round,
    ) -> Result<usize, Error> {
        self.process_to(input.into(), Output::Q15(output.into(), mode))
    }

    /// [`decimate`](Self::decimate), to the last comb's integers. They come from signed codes, with
    /// no centre, scale or compensator applied.
    pub fn decimate_to_integers(
        &mut self,
        input: &[u8],
        output: &mut [Complex<i64>],
    ) -> Result<usize, Error> {
        self.process_to(input.into(), Output::Raw(output.into()))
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

    /// Ends the stream, and returns how many outputs it wrote. The UHD and Airspy formats may end
    /// in part of a group, which gives up to three. Samples that complete no output give none.
    pub fn finish(&mut self, output: &mut [Complex32]) -> Result<usize, Error> {
        self.finish_to(Output::Float(output.into())).map(|tail| tail.written)
    }

    /// [`finish`](Self::finish), to Q15.
    pub fn finish_to_q15(
        &mut self,
        output: &mut [Complex<i16>],
        mode: Round,
    ) -> Result<usize, Error> {
        self.finish_to(Output::Q15(output.into(), mode)).map(|tail| tail.written)
    }

    /// [`finish`](Self::finish), to the last comb's integers.
    pub fn finish_to_integers(&mut self, output: &mut [Complex<i64>]) -> Result<usize, Error> {
        self.finish_to(Output::Raw(output.into())).map(|tail| tail.written)
    }

    /// The bytes that made no whole sample when [`finish`](Self::finish) ended the stream.
    pub const fn dropped_bytes(&self) -> usize {
        self.reader.dropped_bytes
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
        self.reader = Reader::holding(self.reader.layout, held);
        Ok(())
    }

    const fn outputs_from(&self, values: usize) -> usize {
        self.engine.output_len(values >> self.reader.layout.format().is_complex() as u32)
    }
}

impl ByteCic for Decimator {
    #[inline(always)]
    fn check_input(&self, input: Src<u8>) -> Result<(), Error> {
        self.engine.check_input(self.reader.held(), input)
    }

    #[inline(always)]
    fn process_to(&mut self, input: Src<u8>, output: Output) -> Result<usize, Error> {
        let written = self.output_len(input.len());
        check_room(written, output.len())?;
        self.check_input(input)?;
        self.filter(input, written, &mut output.into_sink(self.layout().format()));
        Ok(written)
    }

    fn finish_to(&mut self, output: Output) -> Result<Tail, Error> {
        let written = self.finish_len(0);
        check_room(written, output.len())?;
        let sink = &mut output.into_sink(self.layout().format());
        let dropped_bytes = self.reader.finish(|run| self.engine.run(run, written, sink));
        Ok(Tail { written, dropped_bytes })
    }
}

impl SetCompensator for Decimator {
    fn set_compensator_taps(&mut self, taps: &[f64]) -> Result<(), Error> {
        let design = self.design().with_compensator_taps(taps)?;
        let Engine { layout, word, backend, .. } = self.engine;
        Engine::build(&design, layout, word, |engine| self.engine = engine)?;
        self.reader = Reader::new(layout);
        self.engine.backend = backend;
        Ok(())
    }
}

/// From bytes to complex floats.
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
        self.finish(output)
    }

    fn pour(
        &mut self,
        input: Option<&[u8]>,
        tile: &mut [Self::Output],
        consume: &mut dyn FnMut(&[Self::Output]),
    ) -> Result<(), Error> {
        // All of it is checked before any tile runs, so that a refusal changes nothing.
        self.check_input(input.unwrap_or_default().into())?;
        pour::in_tiles(self, 1, input, tile, consume)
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

impl Resumable for Decimator {
    fn warm_up_len(&self) -> u64 {
        self.design().warm_up_len()
    }

    fn start_period(&self) -> u64 {
        // A group's samples are a power of two.
        let (ratio, group) =
            (u64::from(self.design().ratio()), self.layout().format().group_samples() as u64);
        ratio * (group >> ratio.trailing_zeros()).max(1)
    }

    fn start_at(&mut self, index: u64) -> u64 {
        self.reader = Reader::new(self.reader.layout);
        self.engine.start_at(index)
    }

    fn state_len(&self) -> usize {
        self.state_len()
    }

    fn save_state(&self, blob: &mut [u8]) -> Result<usize, Error> {
        self.save_state(blob)
    }

    fn restore_state(&mut self, blob: &[u8]) -> Result<(), Error> {
        self.restore_state(blob)
    }
}
