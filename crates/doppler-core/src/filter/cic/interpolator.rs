//! The interpolator: combs at the input's rate, then integrators at the output's.

use super::Design;
use super::cascade::Cascade;
use super::compensation::Compensation;
use crate::buffer::{Dst, Src, in_place};
use crate::error::check_room;
use crate::filter::{Rate, Sample, Stage};
use crate::float::{clamp, nearest, to_f64};
use crate::kernel::{self, Kernel, Stream, compiled_loop};
use crate::simd::Simd;
use crate::tile::{CIC_VALUES, Tile};
use crate::wire::{Decoder, bytes_of};
use crate::{Backend, Error, Losses};
use bytemuck::cast_slice_mut;
use core::marker::PhantomData;

/// The narrowest word that floats are rounded to.
const LEAST_FLOAT_BITS: u32 = 16;
/// The widest code that [`nearest`] gives.
const ROUNDED_BITS: u32 = 52;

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
    design: Design,
    /// The code that stands for 1.0.
    full_scale: f64,
    compensation: Compensation,
    cascade: Cascade,
    losses: Losses,
    backend: Backend,
    sample: PhantomData<fn(T)>,
}

impl<T: Sample> Interpolator<T> {
    const CHANNELS: usize = T::FORMAT.values_per_sample();

    /// It refuses a design whose bit growth leaves no room for `T`'s word, or for 16 bits of a float.
    pub fn new(design: Design) -> Result<Self, Error> {
        let (format, register_bits) = (T::FORMAT, Design::REGISTER_BITS);
        let word_bits = if format.is_float() { LEAST_FLOAT_BITS } else { format.bits() };
        let peak: f64 = design.compensator_taps().iter().map(|tap| tap.abs()).sum();
        // A code of 1.0 itself takes one more bit than a signed word has.
        let headroom = if Self::is_exact(&design) { 0 } else { 1 + libm::log2(peak) as u32 };
        let gain = design.gain() / f64::from(design.ratio());
        let growth_bits = libm::ceil(libm::log2(gain)) as u32 + headroom;
        // The compensator's peak must also fit what is rounded.
        let growth_bits = growth_bits.max(register_bits - ROUNDED_BITS + headroom);
        if word_bits + growth_bits > register_bits {
            return Err(Error::BitGrowth { word_bits, growth_bits, register_bits });
        }
        let bits = if Self::is_exact(&design) { word_bits } else { register_bits - growth_bits };
        Ok(Self {
            design,
            full_scale: (1u64 << (bits - 1)) as f64,
            compensation: Compensation::new(&design, Self::CHANNELS),
            cascade: Cascade::new(&design, Self::CHANNELS),
            losses: Losses::default(),
            backend: Backend::AUTO,
            sample: PhantomData,
        })
    }

    /// The same filter on another backend.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// The filter.
    pub const fn design(&self) -> &Design {
        &self.design
    }

    /// The output of [`process_to_integers`](Self::process_to_integers) that stands for 1.0.
    pub fn raw_full_scale(&self) -> f64 {
        self.full_scale * self.design.gain() / f64::from(self.design.ratio())
    }

    /// Float input values that clipped or were NaN (which counts as silence) since the last reset.
    pub const fn input_losses(&self) -> Losses {
        self.losses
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

    fn is_exact(design: &Design) -> bool {
        !T::FORMAT.is_float() && design.compensator_taps().len() == 1
    }

    fn run(
        &mut self,
        input: &[T],
        room: usize,
        emit: &mut dyn FnMut(&[i64]),
    ) -> Result<usize, Error> {
        let (written, backend) = (self.output_len(input.len()), self.backend);
        check_room(written, room)?;
        let mut decoder = Decoder::new(T::FORMAT).with_backend(backend);
        let (mut first, mut second) = (Tile::<CIC_VALUES>::new(), Tile::<CIC_VALUES>::new());
        for batch in input.chunks(CIC_VALUES / size_of::<T::Of<f64>>()) {
            let len = batch.len() * Self::CHANNELS;
            let (values, spare) = (first.zeroed::<f64>(len), second.zeroed(len));
            decoder.decode(bytes_of(batch), values)?;
            if T::FORMAT.is_float() {
                let (from, to) = in_place(values);
                self.losses = kernel::apply(backend, Clip(self.losses), from, to).0;
            }
            let (values, spare) = self.compensation.apply(backend, values, spare);
            let codes = cast_slice_mut(spare);
            kernel::apply(backend, ToCode(self.full_scale), (&*values).into(), codes.into());
            self.cascade.spread(backend, codes, emit);
        }
        Ok(written)
    }
}

impl<T: Sample> Stage for Interpolator<T> {
    type Input = T;
    type Output = T::Of<f32>;

    fn output_len(&self, input_len: usize) -> usize {
        input_len.saturating_mul(self.design.ratio() as usize)
    }

    fn process(&mut self, input: &[T], output: &mut [Self::Output]) -> Result<usize, Error> {
        let (backend, scale) = (self.backend, Scale(1.0 / self.raw_full_scale()));
        let (len, mut room) = (output.len(), Dst::from(cast_slice_mut::<_, f32>(output)));
        self.run(input, len, &mut |sums| {
            _ = kernel::apply(backend, scale, sums.into(), room.take(sums.len()))
        })
    }

    /// It clears the counts too.
    fn reset(&mut self) {
        self.compensation.history_mut().fill(0.0);
        self.cascade.restart(0);
        self.losses = Losses::default();
    }

    fn rate(&self) -> Rate {
        Rate::of(self.design.ratio(), 1)
    }

    fn delay(&self) -> f64 {
        self.design.group_delay() / f64::from(self.design.ratio())
    }
}

/// Holds floats within ±1, makes NaN silence, and counts both.
#[derive(Clone, Copy)]
struct Clip(Losses);

impl Kernel<Src<'_, f64>, f64> for Clip {
    #[inline(always)]
    fn one(&mut self, value: f64) -> f64 {
        self.0.nan += u64::from(value.is_nan());
        self.0.clipped += u64::from(value.abs() > 1.0);
        if value.is_nan() { 0.0 } else { clamp(value, -1.0, 1.0) }
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, _: S, stream: &mut Stream<Src<f64>, f64>) {
        compiled_loop(
            stream,
            #[inline(always)]
            |value| self.one(value),
        );
    }
}

/// Rounds to a code of this full scale.
#[derive(Clone, Copy)]
struct ToCode(f64);

impl Kernel<Src<'_, f64>, i64> for ToCode {
    #[inline(always)]
    fn one(&mut self, value: f64) -> i64 {
        nearest(value * self.0).1
    }
}

/// Multiplies sums by a factor.
#[derive(Clone, Copy)]
struct Scale(f64);

impl Kernel<Src<'_, i64>, f32> for Scale {
    #[inline(always)]
    fn one(&mut self, sum: i64) -> f32 {
        (to_f64(sum) * self.0) as f32
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, _: S, stream: &mut Stream<Src<i64>, f32>) {
        compiled_loop(
            stream,
            #[inline(always)]
            |sum| self.one(sum),
        );
    }
}
