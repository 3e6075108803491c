//! The interpolator: combs at the input's rate, then integrators at the output's.

mod wire;

pub use wire::WireInterpolator;

use super::Design;
use crate::buffer::Dst;
use crate::error::check_room;
use crate::filter::{Rate, Sample, Stage};
use crate::wire::bytes_of;
use crate::{Backend, Error, Losses};
use bytemuck::{cast_slice, cast_slice_mut};
use core::marker::PhantomData;

/// Raises the rate of real or complex samples of type `T` by a [`Design`]'s ratio.
///
/// The design's frequencies are fractions of the **input** rate here, and its compensator runs
/// first. As a [`Stage`] it gives `f32` or [`Complex32`](crate::Complex32) at unit gain. Floats
/// clip at ±1. They, and the compensator's results, are rounded to the widest word that fits.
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
#[non_exhaustive]
pub struct Interpolator<T> {
    inner: WireInterpolator,
    sample: PhantomData<fn(T)>,
}

impl<T: Sample> Interpolator<T> {
    /// It refuses a design whose bit growth leaves no room for `T`'s word, or for 16 bits of a float.
    pub fn new(design: Design) -> Result<Self, Error> {
        Ok(Self { inner: WireInterpolator::new(design, T::FORMAT.into())?, sample: PhantomData })
    }

    /// The same filter on another backend.
    #[must_use]
    pub fn with_backend(mut self, backend: Backend) -> Self {
        self.inner.backend = backend;
        self
    }

    /// The filter.
    pub const fn design(&self) -> &Design {
        &self.inner.design
    }

    /// The output of [`process_to_integers`](Self::process_to_integers) that stands for 1.0.
    pub fn raw_full_scale(&self) -> f64 {
        self.inner.raw_full_scale()
    }

    /// Float input values that clipped or were NaN (which counts as silence) since the last reset.
    pub const fn input_losses(&self) -> Losses {
        self.inner.input_losses()
    }

    /// [`process`](Stage::process), to the last integrator's integers. For integer samples and no
    /// compensator they are exact: the signed codes, with a gain of (R M)^N / R.
    pub fn process_to_integers(
        &mut self,
        input: &[T],
        output: &mut [T::Of<i64>],
    ) -> Result<usize, Error> {
        let (len, mut room) = (output.len(), Dst::from(cast_slice_mut::<_, i64>(output)));
        self.run(input, len, &mut |sums| room.append(sums))
    }

    fn run(
        &mut self,
        input: &[T],
        room: usize,
        emit: &mut dyn FnMut(&[i64]),
    ) -> Result<usize, Error> {
        let written = self.output_len(input.len());
        check_room(written, room)?;
        self.inner.run(Some(bytes_of(input).into()), emit).map(|_| written)
    }
}

impl<T: Sample> Stage for Interpolator<T> {
    type Input = T;
    type Output = T::Of<f32>;

    fn output_len(&self, input_len: usize) -> usize {
        input_len.saturating_mul(self.design().ratio() as usize)
    }

    fn process(&mut self, input: &[T], output: &mut [Self::Output]) -> Result<usize, Error> {
        let (backend, scale) = (self.inner.backend, self.inner.scale());
        let (len, mut room) = (output.len(), Dst::from(cast_slice_mut::<_, f32>(output)));
        self.run(input, len, &mut |sums| scale.apply(backend, sums, room.take(sums.len())))
    }

    fn pour(
        &mut self,
        input: Option<&[T]>,
        _: &mut [Self::Output],
        consume: &mut dyn FnMut(&[Self::Output]),
    ) -> Result<(), Error> {
        let (backend, scale, mut tile) = (self.inner.backend, self.inner.scale(), [0.0; 256]);
        let emit = &mut |sums: &[i64]| {
            for sums in sums.chunks(tile.len()) {
                scale.apply(backend, sums, (&mut tile[..sums.len()]).into());
                consume(cast_slice(&tile[..sums.len()]));
            }
        };
        self.run(input.unwrap_or_default(), usize::MAX, emit).map(drop)
    }

    /// It clears the counts too.
    fn reset(&mut self) {
        self.inner.reset();
    }

    fn rate(&self) -> Rate {
        Rate::of(self.design().ratio(), 1)
    }

    fn delay(&self) -> f64 {
        self.design().group_delay() / f64::from(self.design().ratio())
    }
}
