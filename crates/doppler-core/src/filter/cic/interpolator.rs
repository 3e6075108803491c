//! The interpolator: combs at the input's rate, then integrators at the output's.

mod engine;
mod kernels;
mod state;
pub(crate) mod wire;

use super::{Design, FloatWord};
use crate::buffer::Dst;
use crate::error::check_room;
use crate::filter::{FloatSample, Rate, Resumable, Sample, Stage};
use crate::wire::bytes_of;
use crate::{Backend, Error, Losses};
use bytemuck::{cast_slice, cast_slice_mut};
use core::marker::PhantomData;
use engine::Engine;

/// Raises the rate of real or complex samples of type `T` by a [`Design`]'s ratio.
///
/// The design's frequencies are fractions of the **input** rate here, and its compensator runs
/// first. As a [`Stage`] it gives `f32` or [`Complex32`](crate::Complex32) at unit gain. Floats
/// may reach ±16, and a block with a larger one is refused. They, and the compensator's results, are
/// rounded to the widest word that fits.
///
/// ```
/// use doppler_core::filter::cic::{Design, Interpolator};
/// let mut linear = Interpolator::<i16>::new(Design::new(4, 2, 1)?)?;
/// let mut raw = [0; 8];
/// linear.process_to_integers(&[1, 3], &mut raw)?;
/// assert_eq!(raw, [1, 2, 3, 4, 6, 8, 10, 12]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Interpolator<T> {
    engine: Engine,
    sample: PhantomData<fn(T)>,
}

impl<T: FloatSample> Interpolator<T> {
    /// [`new`](Self::new), with a choice of the word that floats are rounded to, and clipped at.
    ///
    /// ```
    /// use doppler_core::filter::Stage;
    /// use doppler_core::filter::cic::{Design, FloatWord, Interpolator};
    /// let word = FloatWord { bits: None, headroom_bits: 8 };
    /// let mut hold = Interpolator::<f32>::with_float_word(Design::new(2, 1, 1)?, word)?;
    /// let mut output = [0.0; 4];
    /// hold.process(&[200.0, 300.0], &mut output)?;
    /// assert_eq!((output, hold.input_losses().clipped), ([200.0, 200.0, 256.0, 256.0], 1));
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn with_float_word(
        design: Design,
        word: impl Into<Option<FloatWord>>,
    ) -> Result<Self, Error> {
        Ok(Self {
            engine: Engine::new(design, T::FORMAT.into(), word.into())?,
            sample: PhantomData,
        })
    }
}

impl<T: Sample> Interpolator<T> {
    /// It refuses a design whose bit growth leaves no room for `T`'s word, or for 16 bits of a float.
    ///
    /// ```
    /// use doppler_core::filter::{Stage, cic::{Design, Interpolator}};
    /// let mut output = [0.0; 4];
    /// Interpolator::<f32>::new(Design::new(2, 2, 1)?)?.process(&[2.0, 4.0], &mut output)?;
    /// assert_eq!(output, [1.0, 2.0, 3.0, 4.0]);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn new(design: Design) -> Result<Self, Error> {
        Ok(Self { engine: Engine::new(design, T::FORMAT.into(), None)?, sample: PhantomData })
    }

    /// The same filter on another backend.
    #[must_use]
    pub fn with_backend(mut self, backend: Backend) -> Self {
        self.engine.set_backend(backend);
        self
    }

    /// The filter.
    pub const fn design(&self) -> &Design {
        &self.engine.design
    }

    /// The output of [`process_to_integers`](Self::process_to_integers) that stands for 1.0.
    pub fn raw_full_scale(&self) -> f64 {
        self.engine.raw_full_scale()
    }

    /// Float input values that clipped or were NaN (which counts as silence) since the last reset.
    pub const fn input_losses(&self) -> Losses {
        self.engine.losses
    }

    /// [`process`](Stage::process), to the last integrator's integers. For integer samples and no
    /// compensator they are exact: the signed codes, with a gain of (R M)^N / R.
    pub fn process_to_integers(
        &mut self,
        input: &[T],
        output: &mut [T::Of<i64>],
    ) -> Result<usize, Error> {
        let (len, mut room) = (output.len(), Dst::from(cast_slice_mut::<_, i64>(output)));
        self.run(input, len, &mut |sums, _| room.append(sums))
    }

    fn run(
        &mut self,
        input: &[T],
        room: usize,
        emit: &mut dyn FnMut(&[i64], &[i64]),
    ) -> Result<usize, Error> {
        let written = self.output_len(input.len());
        check_room(written, room)?;
        self.engine.run(Some(bytes_of(input).into()), emit).map(|()| written)
    }
}

impl<T: Sample> Stage for Interpolator<T> {
    type Input = T;
    type Output = T::Of<f32>;

    fn output_len(&self, input_len: usize) -> usize {
        input_len.saturating_mul(self.design().ratio() as usize)
    }

    fn process(&mut self, input: &[T], output: &mut [Self::Output]) -> Result<usize, Error> {
        let (backend, scale) = (self.engine.backend, self.engine.scale());
        let (len, mut room) = (output.len(), Dst::from(cast_slice_mut::<_, f32>(output)));
        self.run(input, len, &mut |sums, fine| {
            scale.apply(backend, sums, fine, room.take(sums.len()))
        })
    }

    fn pour(
        &mut self,
        input: Option<&[T]>,
        _: &mut [Self::Output],
        consume: &mut dyn FnMut(&[Self::Output]),
    ) -> Result<(), Error> {
        let (backend, scale, mut tile) = (self.engine.backend, self.engine.scale(), [0.0; 256]);
        let emit = &mut |sums: &[i64], fine: &[i64]| {
            let mut fine = fine.chunks(tile.len());
            for sums in sums.chunks(tile.len()) {
                scale.apply(
                    backend,
                    sums,
                    fine.next().unwrap_or_default(),
                    (&mut tile[..sums.len()]).into(),
                );
                consume(cast_slice(&tile[..sums.len()]));
            }
        };
        self.run(input.unwrap_or_default(), usize::MAX, emit).map(drop)
    }

    /// It clears the counts too.
    fn reset(&mut self) {
        self.engine.start_at(0);
    }

    fn rate(&self) -> Rate {
        self.engine.rate()
    }

    fn delay(&self) -> f64 {
        self.engine.delay()
    }
}

impl<T: Sample> Resumable for Interpolator<T> {
    fn warm_up_len(&self) -> u64 {
        self.engine.warm_up_len()
    }

    fn start_period(&self) -> u64 {
        1
    }

    fn start_at(&mut self, index: u64) -> u64 {
        self.engine.start_at(index)
    }

    fn state_len(&self) -> usize {
        self.engine.state_len()
    }

    fn save_state(&self, blob: &mut [u8]) -> Result<usize, Error> {
        self.engine.save_state(blob)
    }

    fn restore_state(&mut self, blob: &[u8]) -> Result<(), Error> {
        self.engine.restore_state(blob, 0)
    }
}
