//! The decimator and the interpolator, with their stages and channels in their types.

use super::frame::{channels, sealed::Value as _, zeros};
use super::plan::require_range;
use super::registers::Channel;
use super::scale::Form;
use super::{Frame, Plan};
use crate::Error;
use crate::filter::{Rate, Stage, pour};
use bytemuck::{cast_slice, cast_slice_mut};
use core::{fmt, slice};

macro_rules! filter {
    ($(#[$doc:meta])* $name:ident, $run:ident, $interpolates:literal, $rate:ident, $delay:expr) => {
        $(#[$doc])*
        #[derive(Clone)]
        pub struct $name<F: Frame, const STAGES: usize> {
            plan: Plan,
            registers: F::Of<Channel<i64, STAGES>>,
        }

        impl<F: Frame, const STAGES: usize> $name<F, STAGES> {
            /// A filter of 1 to 8 `STAGES`, with a `ratio` from 2 to 65536 and a comb `delay` of 1
            /// or 2. It refuses one whose word and growth exceed 64 bits.
            ///
            /// ```
            #[doc = concat!(" use doppler_core::filter::cic::small::", stringify!($name), ";")]
            #[doc = concat!(" assert_eq!(", stringify!($name), "::<i16, 2>::new(16, 1)?.register_bits(), 32);")]
            #[doc = concat!(" assert_eq!(", stringify!($name), "::<i16, 6>::new(16, 1)?.register_bits(), 64);")]
            /// # Ok::<(), doppler_core::Error>(())
            /// ```
            #[inline]
            pub const fn new(ratio: u32, delay: u32) -> Result<Self, Error> {
                Self::with_word_bits(ratio, delay, F::Value::BITS)
            }

            /// [`new`](Self::new) for integers of only `word_bits`, such as a 12-bit converter's in
            /// an `i16`. They reach full scale, and may fit narrower registers. A sample beyond
            /// that word spoils the outputs that it is part of, and no others.
            ///
            /// ```
            #[doc = concat!(" use doppler_core::filter::cic::small::", stringify!($name), ";")]
            #[doc = concat!(" assert_eq!(", stringify!($name), "::<i16, 5>::with_word_bits(16, 1, 12)?.register_bits(), 32);")]
            /// # Ok::<(), doppler_core::Error>(())
            /// ```
            #[inline]
            pub const fn with_word_bits(ratio: u32, delay: u32, word_bits: u32) -> Result<Self, Error> {
                let least = if F::Value::BITS == 1 { 1 } else { 2 };
                require_range!("the word's width", word_bits, least, F::Value::BITS);
                match Plan::new([ratio, STAGES as u32, delay], word_bits, channels::<F>(), $interpolates) {
                    Ok(plan) => Ok(Self { plan, registers: zeros() }),
                    Err(error) => Err(error),
                }
            }

            /// The width of the registers: 32 or 64.
            pub const fn register_bits(&self) -> u32 {
                self.plan.register_bits()
            }

            /// The output of [`process_to_integers`](Self::process_to_integers) that stands for 1.0.
            pub const fn raw_full_scale(&self) -> u64 {
                self.plan.scale.full_scale()
            }

            /// [`process`](Stage::process), to the last stage's integers.
            #[inline]
            pub fn process_to_integers(&mut self, input: &[F], output: &mut [F::Of<i64>]) -> Result<usize, Error> {
                self.run::<i64>(input, output)
            }

            #[inline(always)]
            fn run<O: Form>(&mut self, input: &[F], output: &mut [F::Of<O>]) -> Result<usize, Error> {
                crate::error::check_room(self.plan.frames_from(input.len()), output.len())?;
                let memory = cast_slice_mut(slice::from_mut(&mut self.registers));
                let (input, output) = (cast_slice(input).into(), cast_slice_mut(output).into());
                Ok(self.plan.$run::<F::Value, O, STAGES>(memory, input, output)? / channels::<F>())
            }
        }

        /// From frames to Q15. The rate and the delay count samples, of which a PDM byte has eight.
        impl<F: Frame<Of<i16>: Default>, const STAGES: usize> Stage for $name<F, STAGES> {
            type Input = F;
            type Output = F::Of<i16>;

            fn output_len(&self, input_len: usize) -> usize {
                self.plan.frames_from(input_len)
            }

            #[inline]
            fn process(&mut self, input: &[F], output: &mut [Self::Output]) -> Result<usize, Error> {
                self.run::<i16>(input, output)
            }

            fn pour(
                &mut self,
                input: Option<&[F]>,
                tile: &mut [Self::Output],
                consume: &mut dyn FnMut(&[Self::Output]),
            ) -> Result<(), Error> {
                if !$interpolates || self.output_len(1) <= tile.len() {
                    return pour::in_tiles(self, 1, input, tile, consume);
                }
                let raise = match self.plan.is_wide() {
                    false => Plan::interpolate_singly::<F, i32, STAGES>,
                    true => Plan::interpolate_singly::<F, i64, STAGES>,
                };
                let memory = cast_slice_mut(slice::from_mut(&mut self.registers));
                pour::singly(tile, consume, |put| {
                    raise(&mut self.plan, memory, input.unwrap_or_default(), put);
                    Ok(())
                })
            }

            fn reset(&mut self) {
                self.plan.reset(cast_slice_mut(slice::from_mut(&mut self.registers)));
            }

            fn rate(&self) -> Rate {
                Rate::$rate(self.plan.ratio)
            }

            fn delay(&self) -> f64 {
                $delay(self.plan.group_delay(), f64::from(self.plan.ratio.get()))
            }
        }

        impl<F: Frame, const STAGES: usize> fmt::Debug for $name<F, STAGES> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).field("plan", &self.plan).finish_non_exhaustive()
            }
        }
    };
}

filter! {
    /// Lowers the rate of [`Frame`]s. Output k is the filter's value at sample `k R + R - 1`.
    ///
    /// PDM goes a byte at a time, through a table, if the ratio is a multiple of 8.
    ///
    /// ```
    /// use doppler_core::filter::{Stage, cic::small::Decimator};
    /// let mut stereo = Decimator::<[i16; 2], 3>::with_word_bits(10, 1, 12)?;
    /// let mut output = [[0; 2]; 4];
    /// stereo.process(&[[1024, -512]; 40], &mut output)?;
    /// assert_eq!((output[3], stereo.register_bits()), ([16384, -8192], 32));
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    Decimator, decimate, false, down, |group_delay, ratio| group_delay - (ratio - 1.0)
}

filter! {
    /// Raises the rate of [`Frame`]s. Output `k R` is the first that sample k affects.
    ///
    /// ```
    /// use doppler_core::filter::{Stage, cic::small::Interpolator};
    /// let mut output = [0; 6];
    /// Interpolator::<i16, 2>::new(3, 1)?.process(&[300, 600], &mut output)?;
    /// assert_eq!(output, [100, 200, 300, 400, 500, 600]);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    Interpolator, interpolate, true, up, |group_delay, ratio| group_delay / ratio
}
