//! The decimator on typed samples.

use super::engine::Engine;
use super::output::sink::{Form, Sink};
use super::{Design, FloatWord};
use crate::buffer::Dst;
use crate::error::check_room;
use crate::filter::{FloatSample, Rate, Resumable, Sample, Stage, pour};
use crate::wire::reader::Run;
use crate::wire::{Layout, bytes_of};
use crate::{Backend, Error, Losses, Round};
use bytemuck::{Pod, cast_slice, cast_slice_mut};
use core::marker::PhantomData;

/// Runs a [`Design`] on samples of type `T`, real or complex. Every length counts samples.
///
/// Output k is the filter's value at input `k R + R - 1`, with silence before the first input. As a
/// [`Stage`] it gives `f32` or [`Complex32`](crate::Complex32) at unit gain.
///
/// ```
/// use doppler_core::filter::cic::{Decimator, Design};
/// let mut cic = Decimator::<i16>::new(Design::new(4, 2, 1)?)?;
/// let (ramp, mut raw): (Vec<i16>, _) = ((1..=12).collect(), [0; 3]);
/// cic.process_to_integers(&ramp, &mut raw)?;
/// assert_eq!(raw, [20, 80, 144]);
///
/// let outputs: Vec<f32> = [16384; 8].into_iter().filter_map(|x| cic.step(x)).collect();
/// assert_eq!(outputs[1], 0.5);
/// # Ok::<(), doppler_core::Error>(())
/// ```
///
/// Samples of another type do not compile:
///
/// ```compile_fail,E0308
/// use doppler_core::filter::{Stage, cic::{Decimator, Design}};
/// use doppler_core::{Complex, Complex32};
/// let mut cic = Decimator::<Complex<u8>>::new(Design::new(4, 2, 1).unwrap()).unwrap();
/// cic.process(&[Complex32::ZERO; 4], &mut [Complex32::ZERO]);
/// ```
#[derive(Debug, Clone)]
pub struct Decimator<T> {
    engine: Engine,
    sample: PhantomData<fn(T)>,
}

impl<T: FloatSample> Decimator<T> {
    /// [`new`](Self::new), with a choice of the word that floats are rounded to, and clipped at.
    ///
    /// ```
    /// use doppler_core::filter::cic::{Decimator, Design, FloatWord};
    /// let word = FloatWord { bits: None, headroom_bits: 8 };
    /// let mut cic = Decimator::<f32>::with_float_word(Design::new(2, 1, 1)?, word)?;
    /// assert_eq!([100.0, 200.0].map(|x| cic.step(x)), [None, Some(150.0)]);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn with_float_word(
        design: Design,
        word: impl Into<Option<FloatWord>>,
    ) -> Result<Self, Error> {
        Self::with_meaning(&design, T::FORMAT.into(), word.into())
    }
}

impl<T: Sample> Decimator<T> {
    /// It refuses a design whose bit growth leaves no room for `T`'s word. Floats may reach ±16,
    /// and a block with a larger one is refused.
    ///
    /// ```
    /// use doppler_core::filter::cic::{Decimator, Design};
    /// let design = Design::new(1000, 4, 1)?;
    /// assert_eq!(Decimator::<i16>::new(design)?.word_bits() + design.bit_growth(), 56);
    /// assert!(Decimator::<i32>::new(design).is_err());
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn new(design: Design) -> Result<Self, Error> {
        Self::with_meaning(&design, T::FORMAT.into(), None)
    }

    /// [`new`](Self::new) for samples that mean `(sample - center) / full_scale`, such as an
    /// RTL-SDR's `u8` about 127.4, or a 12-bit converter's `i16`.
    ///
    /// ```
    /// use doppler_core::filter::cic::{Decimator, Design};
    /// let mut cic = Decimator::<i16>::with_scale(Design::new(2, 1, 1)?, 0.0, 2048.0)?;
    /// assert_eq!([1024, 1024].map(|x| cic.step(x)), [None, Some(0.5)]);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn with_scale(design: Design, center: f64, full_scale: f64) -> Result<Self, Error> {
        let layout = Layout::new(T::FORMAT).with_center(center)?.with_full_scale(full_scale)?;
        Self::with_meaning(&design, layout, None)
    }

    fn with_meaning(
        design: &Design,
        layout: Layout,
        word: Option<FloatWord>,
    ) -> Result<Self, Error> {
        Engine::build(design, layout, word, |engine| Self { engine, sample: PhantomData })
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

    /// The width of the codes that enter the integrators.
    pub const fn word_bits(&self) -> u32 {
        self.engine.word_bits()
    }

    /// The output of [`process_to_integers`](Self::process_to_integers) that stands for 1.0.
    pub const fn raw_full_scale(&self) -> f64 {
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

    /// Takes one sample, and gives an output if one is due.
    ///
    /// # Panics
    /// On a float that [`try_step`](Self::try_step) refuses. Integers never panic.
    #[inline]
    pub fn step(&mut self, x: T) -> Option<T::Of<f32>> {
        self.try_step(x).unwrap_or_else(|error| panic!("{error}"))
    }

    /// [`step`](Self::step), but a float beyond the default headroom is an error.
    #[inline]
    pub fn try_step(&mut self, x: T) -> Result<Option<T::Of<f32>>, Error> {
        let mut output = [T::Of::default()];
        let sink = &mut Sink { form: Form::Float(values(&mut output)), adds_q: false };
        let is_due = if const { T::FORMAT.is_complex() } {
            self.step_into::<2>(x, sink)
        } else {
            self.step_into::<1>(x, sink)
        };
        Ok(is_due?.then_some(output[0]))
    }

    /// [`process`](Stage::process), to Q15 at unit gain, rounded once and saturated.
    pub fn process_to_q15(
        &mut self,
        input: &[T],
        output: &mut [T::Of<i16>],
        mode: Round,
    ) -> Result<usize, Error> {
        self.run(input, output.len(), Form::Q15(values(output), mode))
    }

    /// [`process`](Stage::process), to the last comb's integers. They come from signed codes, with
    /// no centre, scale or compensator applied.
    pub fn process_to_integers(
        &mut self,
        input: &[T],
        output: &mut [T::Of<i64>],
    ) -> Result<usize, Error> {
        self.run(input, output.len(), Form::Raw(values(output)))
    }

    /// The length of this decimator's saved state, which its settings fix.
    pub fn state_len(&self) -> usize {
        self.engine.state_len()
    }

    /// Saves the state, counts included, to the front of `blob`, and returns its length. The bytes
    /// are the same on every CPU, however the stream was split.
    pub fn save_state(&self, blob: &mut [u8]) -> Result<usize, Error> {
        self.engine.save_state(None, blob)
    }

    /// Carries on from a state that was saved with the same settings. A blob that is damaged, or
    /// from another filter, is refused.
    pub fn restore_state(&mut self, blob: &[u8]) -> Result<(), Error> {
        self.engine.restore_state(true, blob).map(drop)
    }

    #[inline(always)]
    fn step_into<const C: usize>(&mut self, x: T, sink: &mut Sink) -> Result<bool, Error> {
        fn each<V: Pod + Into<U>, U: Pod, const C: usize>(sample: &[impl Pod]) -> [U; C] {
            crate::array::from_fn(|at| cast_slice::<_, V>(sample)[at].into())
        }
        let (format, x) = (T::FORMAT, &[x]);
        let codes: [i32; C] = match const { T::FORMAT.bits() } {
            32 if const { T::FORMAT.is_float() } => {
                return self.engine.step_floats(each::<f32, _, C>(x), sink);
            }
            64 => return self.engine.step_floats(each::<f64, _, C>(x), sink),
            8 => each::<i8, _, C>(x),
            16 => each::<i16, _, C>(x),
            _ => each::<i32, _, C>(x),
        };
        let flip = -i32::from(format.is_offset_binary()) << (format.bits() - 1);
        Ok(self.engine.step_codes(codes.map(|code| (code ^ flip).into()), sink))
    }

    fn check_input(&self, input: &[T]) -> Result<(), Error> {
        self.engine.check_input(&[], bytes_of(input).into())
    }

    fn run(&mut self, input: &[T], room: usize, form: Form) -> Result<usize, Error> {
        let outputs = self.engine.output_len(input.len());
        check_room(outputs, room)?;
        self.check_input(input)?;
        let values = input.len() * T::FORMAT.values_per_sample();
        let run = Run { bytes: bytes_of(input).into(), values };
        self.engine.run(run, outputs, &mut Sink { form, adds_q: false });
        Ok(outputs)
    }
}

#[inline(always)]
fn values<V: Pod>(samples: &mut [impl Pod]) -> Dst<'_, V> {
    cast_slice_mut(samples).into()
}

impl<T: Sample> Stage for Decimator<T> {
    type Input = T;
    type Output = T::Of<f32>;

    fn output_len(&self, input_len: usize) -> usize {
        self.engine.output_len(input_len)
    }

    fn process(&mut self, input: &[T], output: &mut [Self::Output]) -> Result<usize, Error> {
        self.run(input, output.len(), Form::Float(values(output)))
    }

    fn pour(
        &mut self,
        input: Option<&[T]>,
        tile: &mut [Self::Output],
        consume: &mut dyn FnMut(&[Self::Output]),
    ) -> Result<(), Error> {
        // All of it is checked before any tile runs, so that a refusal changes nothing.
        self.check_input(input.unwrap_or_default())?;
        pour::in_tiles(self, 1, input, tile, consume)
    }

    /// It clears the counts too.
    fn reset(&mut self) {
        self.engine.reset();
    }

    fn rate(&self) -> Rate {
        self.engine.rate()
    }

    fn delay(&self) -> f64 {
        self.engine.delay()
    }
}

impl<T: Sample> Resumable for Decimator<T> {
    fn warm_up_len(&self) -> u64 {
        self.design().warm_up_len()
    }

    fn start_period(&self) -> u64 {
        self.design().ratio().into()
    }

    fn start_at(&mut self, index: u64) -> u64 {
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
