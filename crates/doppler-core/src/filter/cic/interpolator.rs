//! The interpolator: combs at the input's rate, then integrators at the output's.

use super::Design;
use super::compensator::MAX_TAPS;
use crate::error::check_room;
use crate::filter::{Rate, Sample, Stage, fir::Fir};
use crate::integrate::{MAX_STAGES, comb, integrate};
use crate::wire::{Decoder, bytes_of};
use crate::{Error, Losses};
use bytemuck::{Pod, cast_slice_mut};
use core::marker::PhantomData;

/// The narrowest word that floats are rounded to.
const LEAST_FLOAT_BITS: u32 = 16;
/// The inputs that are decoded at a time.
const BATCH: usize = 32;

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
    channels: [Channel; 2],
    losses: Losses,
    sample: PhantomData<fn(T)>,
}

#[derive(Debug, Clone)]
struct Channel {
    compensator: Fir<f64, MAX_TAPS>,
    /// With a delay of 2, even and odd inputs each have their own combs. The next to be used is first.
    combs: [[u64; MAX_STAGES]; 2],
    integrators: [u64; MAX_STAGES],
}

impl Channel {
    fn new(design: &Design) -> Self {
        let compensator = design.compensator().to_fir();
        Self { compensator, combs: [[0; MAX_STAGES]; 2], integrators: [0; MAX_STAGES] }
    }

    /// One input's outputs, with the registers out of memory meanwhile.
    fn spread<'a, const N: usize, V: 'a>(
        &mut self,
        mut combed: u64,
        outputs: impl Iterator<Item = &'a mut V>,
        convert: impl Fn(i64) -> V,
    ) {
        let mut registers: [u64; N] = core::array::from_fn(|at| self.integrators[at]);
        for output in outputs {
            *output = convert(integrate(&mut registers, core::mem::take(&mut combed)) as i64);
        }
        self.integrators[..N].copy_from_slice(&registers);
    }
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
        if word_bits + growth_bits > register_bits {
            return Err(Error::BitGrowth { word_bits, growth_bits, register_bits });
        }
        let bits =
            if Self::is_exact(&design) { word_bits } else { (register_bits - growth_bits).min(48) };
        Ok(Self {
            design,
            full_scale: (1u64 << (bits - 1)) as f64,
            channels: [Channel::new(&design), Channel::new(&design)],
            losses: Losses::default(),
            sample: PhantomData,
        })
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
        self.run(input, output, |sum| sum)
    }

    fn is_exact(design: &Design) -> bool {
        !T::FORMAT.is_float() && design.compensator_taps().len() == 1
    }

    fn run<V: Pod>(
        &mut self,
        input: &[T],
        output: &mut [impl Pod],
        convert: impl Fn(i64) -> V + Copy,
    ) -> Result<usize, Error> {
        let written = self.output_len(input.len());
        check_room(written, output.len())?;
        let period = self.design.ratio() as usize * Self::CHANNELS;
        let mut periods = cast_slice_mut::<_, V>(output).chunks_mut(period);
        let (mut decoder, mut values) = (Decoder::new(T::FORMAT), [0.0f64; 2 * BATCH]);
        for batch in input.chunks(BATCH) {
            let count = decoder.decode(bytes_of(batch), &mut values)?;
            for (sample, period) in values[..count].chunks(Self::CHANNELS).zip(&mut periods) {
                for (at, &value) in sample.iter().enumerate() {
                    let (combed, channel) = (self.combed(at, value), &mut self.channels[at]);
                    let outputs =
                        period.chunks_exact_mut(Self::CHANNELS).map(|sample| &mut sample[at]);
                    match self.design.stages() {
                        1 => channel.spread::<1, V>(combed, outputs, convert),
                        2 => channel.spread::<2, V>(combed, outputs, convert),
                        3 => channel.spread::<3, V>(combed, outputs, convert),
                        4 => channel.spread::<4, V>(combed, outputs, convert),
                        5 => channel.spread::<5, V>(combed, outputs, convert),
                        6 => channel.spread::<6, V>(combed, outputs, convert),
                        7 => channel.spread::<7, V>(combed, outputs, convert),
                        _ => channel.spread::<MAX_STAGES, V>(combed, outputs, convert),
                    }
                }
            }
        }
        Ok(written)
    }

    /// All that happens to a value at the input's rate.
    fn combed(&mut self, channel: usize, value: f64) -> u64 {
        let channel = &mut self.channels[channel];
        self.losses.nan += u64::from(value.is_nan());
        self.losses.clipped += u64::from(value.abs() > 1.0);
        let mut value = if value.is_nan() { 0.0 } else { value.clamp(-1.0, 1.0) };
        if self.design.compensator_taps().len() > 1 {
            value = channel.compensator.step(value);
        }
        let code = libm::rint(value * self.full_scale) as i64;
        let combed = comb(&mut channel.combs[0][..self.design.stages() as usize], code as u64);
        if self.design.delay() == 2 {
            channel.combs.swap(0, 1);
        }
        combed
    }
}

impl<T: Sample> Stage for Interpolator<T> {
    type Input = T;
    type Output = T::Of<f32>;

    fn output_len(&self, input_len: usize) -> usize {
        input_len.saturating_mul(self.design.ratio() as usize)
    }

    fn process(&mut self, input: &[T], output: &mut [Self::Output]) -> Result<usize, Error> {
        let factor = 1.0 / self.raw_full_scale();
        self.run(input, output, |sum| (sum as f64 * factor) as f32)
    }

    /// It clears the counts too.
    fn reset(&mut self) {
        self.channels.fill(Channel::new(&self.design));
        self.losses = Losses::default();
    }

    fn rate(&self) -> Rate {
        Rate::of(self.design.ratio(), 1)
    }

    fn delay(&self) -> f64 {
        self.design.group_delay() / f64::from(self.design.ratio())
    }
}
