//! Filters as parts: each is a [`Stage`] on slices of typed samples, and stages chain.
//!
//! | Part | Job |
//! |---|---|
//! | [`Resampler`] | Tunes, and changes the rate by any ratio: start at [`resample`] |
//! | [`Mixer`] | Shifts the spectrum |
//! | [`DcNotch`] | Takes DC out |
//! | [`Polyphase`] | Interpolates and decimates through a FIR, such as a [`LowPass`] |
//! | [`fir::Fir`] | Convolves with your own taps |
//! | [`microphone::Microphone`] | Turns PDM into PCM on a microcontroller, from the parts in [`pcm`] |
//! | [`Chain`] | Runs one stage into another |
//!
//! A CIC changes the rate by a whole ratio, in integer arithmetic. It droops and aliases, so for a
//! clean signal take the [`Resampler`]. If it is a CIC that you want, pick by your job:
//!
//! | Job | Down | Up |
//! |---|---|---|
//! | Typed samples, exactly and at full speed: the usual choice | [`cic::Decimator`] | [`cic::Interpolator`] |
//! | The same, from the bytes of any wire format | [`precise::Decimator`](crate::precise::Decimator) | |
//! | Firmware: little code and state, and no floats | [`cic::small::Decimator`] | [`cic::small::Interpolator`] |
//! | A test bench: the very bits of an FPGA core with pruned registers | [`cic::pruned::Decimator`] | [`cic::pruned::Interpolator`] |
//! | The very bits of doppler's | [`compat::cic::Cic`](crate::compat::cic::Cic) | |
//!
//! None of them allocates while it runs. A stream gives the same bits however it is split, and on
//! every CPU, but for the sign and payload of a NaN. The mixer and the resampling filters fuse multiply-add
//! with AVX2, AVX-512 and NEON, so on other CPUs their last bits differ.
//!
//! ```
//! use doppler_core::filter::{Stage, cic, fir::Fir};
//! use doppler_core::{Complex, Complex32};
//!
//! let by_ten = cic::Decimator::<Complex<i16>>::new(cic::Design::new(10, 4, 1)?)?;
//! let mut chain = by_ten.then(Fir::<Complex32, 3>::new(&[0.25, 0.5, 0.25])?);
//!
//! let input = [Complex::new(16384, -8192); 1000];
//! let mut output = vec![Complex32::ZERO; chain.output_len(input.len())];
//! assert_eq!(chain.process(&input, &mut output)?, 100);
//! assert_eq!(output[99], Complex32::new(0.5, -0.25));
//! # Ok::<(), doppler_core::Error>(())
//! ```

mod chain;
pub mod cic;
mod dc_notch;
pub mod fir;
mod floats;
mod low_pass;
pub mod microphone;
mod mixer;
pub mod pcm;
mod pointers;
mod polyphase;
pub(crate) mod pour;
mod prototype;
mod rate;
pub mod resample;
mod resumable;
mod sample;

pub use chain::Chain;
pub use dc_notch::DcNotch;
pub use low_pass::LowPass;
pub use mixer::Mixer;
pub use polyphase::Polyphase;
pub use rate::Rate;
pub use resample::Resampler;
pub use resumable::Resumable;
pub use sample::{FloatSample, Sample};

use crate::Error;
#[cfg(feature = "alloc")]
use alloc::vec::Vec;

/// A step that a stream passes through, and that may change its rate.
///
/// Lengths count elements of [`Input`](Self::Input) and [`Output`](Self::Output): samples, or bytes
/// for a stage that reads or writes a wire format. A call that is refused changes nothing.
///
/// ```
/// use doppler_core::filter::{Stage, fir::Fir};
/// fn run_all<S: Stage>(mut stage: S, input: &[S::Input]) -> Result<Vec<S::Output>, doppler_core::Error> {
///     let len = stage.output_len(input.len()) + stage.finish_len(input.len());
///     let mut output = vec![S::Output::default(); len];
///     let written = stage.process(input, &mut output)?;
///     stage.finish(&mut output[written..])?;
///     Ok(output)
/// }
/// assert_eq!(run_all(Fir::<f32, 2>::new(&[0.5, 0.5])?, &[2.0, 4.0])?, [1.0, 3.0]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
pub trait Stage {
    /// What it takes.
    type Input: Copy;
    /// What it gives.
    type Output: Copy + Default;

    /// How many outputs the next `input_len` inputs will give.
    fn output_len(&self, input_len: usize) -> usize;

    /// Takes all of `input`, and returns how many outputs it wrote. `output` must have room for
    /// [`output_len`](Self::output_len) of them.
    fn process(
        &mut self,
        input: &[Self::Input],
        output: &mut [Self::Output],
    ) -> Result<usize, Error>;

    /// How many outputs ending the stream would give, after `input_len` more inputs.
    fn finish_len(&self, input_len: usize) -> usize {
        _ = input_len;
        0
    }

    /// Ends the stream, and returns how many outputs it wrote: those that the input so far
    /// completes, but that were held back. A filter's response to the end is not among them; feed
    /// it silence for that. `output` must have room for `finish_len(0)`.
    fn finish(&mut self, output: &mut [Self::Output]) -> Result<usize, Error> {
        _ = output;
        Ok(0)
    }

    /// Processes `input`, or ends the stream if there is none, and gives `consume` the outputs a piece
    /// at a time. `tile` is room for a piece. A [`Chain`] runs its first stage this way, so a stage
    /// that can give very many outputs for one input has its own.
    fn pour(
        &mut self,
        input: Option<&[Self::Input]>,
        tile: &mut [Self::Output],
        consume: &mut dyn FnMut(&[Self::Output]),
    ) -> Result<(), Error> {
        pour::in_tiles(self, 1, input, tile, consume)
    }

    /// Starts a new stream, with silence before it.
    fn reset(&mut self);

    /// How it changes the sample rate.
    fn rate(&self) -> Rate;

    /// How late the signal comes out, in input samples: output sample k is the signal at the time
    /// of input sample `k * rate().inputs() / rate().outputs() - delay()`.
    fn delay(&self) -> f64;

    /// This stage, and then `next` on its outputs.
    fn then<Next: Stage<Input = Self::Output>>(self, next: Next) -> Chain<Self, Next>
    where
        Self: Sized,
    {
        Chain::new(self, next)
    }

    /// [`process`](Self::process), appending to a vector.
    #[cfg(feature = "alloc")]
    fn process_into(
        &mut self,
        input: &[Self::Input],
        output: &mut Vec<Self::Output>,
    ) -> Result<usize, Error> {
        append(output, self.output_len(input.len()), |room| self.process(input, room))
    }

    /// [`finish`](Self::finish), appending to a vector.
    #[cfg(feature = "alloc")]
    fn finish_into(&mut self, output: &mut Vec<Self::Output>) -> Result<usize, Error> {
        append(output, self.finish_len(0), |room| self.finish(room))
    }
}

#[cfg(feature = "alloc")]
fn append<T: Copy + Default>(
    output: &mut Vec<T>,
    len: usize,
    write: impl FnOnce(&mut [T]) -> Result<usize, Error>,
) -> Result<usize, Error> {
    let start = output.len();
    output.resize(start + len, T::default());
    let written = write(&mut output[start..]);
    output.truncate(start + written.unwrap_or(0));
    written
}
