//! A PDM microphone to PCM, with no heap and no floats.
//!
//! Up to 0.4 of the audio rate the response is flat within 0.1 dB. All that lies beyond half that
//! rate, and so every alias, is 80 dB down.
//!
//! ```
//! use doppler_core::filter::Stage;
//! use doppler_core::filter::microphone::{Microphone, Settings};
//!
//! // 1.024 MHz to 16 kHz, from the 16-bit words of an I2S peripheral.
//! let mut microphone = Microphone::<u16, i16>::new(Settings::new(64).with_gain_db(24))?;
//! let (millisecond, mut audio) = ([0xaaaa; 64], [1; 16]);
//! assert_eq!(microphone.process(&millisecond, &mut audio)?, 16);
//! assert_eq!(audio, [0; 16]);
//! # Ok::<(), doppler_core::Error>(())
//! ```

pub(crate) mod channel;
pub(crate) mod cic;
mod halve;
pub(crate) mod plan;
mod settings;
mod start;
mod taps;
mod wiring;

pub use settings::{Interleave, Settings};
pub use wiring::PdmWord;
pub(crate) use {channel::Channel, plan::Plan};

use super::cic::small::{Frame, channels, zeros};
use super::pcm::Word;
use super::{Rate, Stage};
use crate::error::{Error, check_room};
use bytemuck::{cast_slice, cast_slice_mut};
use core::{fmt, marker::PhantomData, slice};

/// Turns words of PDM into frames of PCM. A one is +1 and a zero is -1, so at 0 dB a stream of ones
/// is full scale.
///
/// `W` is the word that the peripheral stores: `u8`, `u16` or `u32`. `F` is `i16` or `i32` for one
/// microphone. For up to eight that take turns it is an array, such as `[i16; 2]`: see
/// [`Interleave`].
///
/// ```
/// use doppler_core::filter::Stage;
/// use doppler_core::filter::microphone::{Microphone, Settings};
/// // The first microphone sends only ones, and the second only zeros.
/// let mut pair = Microphone::<u8, [i16; 2]>::new(Settings::new(64).with_dc(true).with_gain_db(-6))?;
/// let mut audio = [[0; 2]; 48];
/// pair.process(&[0b1010_1010; 768], &mut audio)?;
/// assert!(audio[47][0] > 16000 && audio[47][1] < -16000);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Microphone<W, F: Frame> {
    plan: Plan,
    channels: F::Of<Channel>,
    word: PhantomData<W>,
}

impl<W: PdmWord, F: Frame<Value: Word>> Microphone<W, F> {
    /// It is `const`, so a microphone can be a `static`. A program whose ratio is a constant
    /// links only the code for that ratio.
    ///
    /// ```
    /// use doppler_core::filter::microphone::{Microphone, Settings};
    /// static MICROPHONE: Microphone<u16, i16> = match Microphone::new(Settings::new(64)) {
    ///     Ok(microphone) => microphone,
    ///     Err(_) => panic!("the settings are wrong"),
    /// };
    /// assert_eq!(MICROPHONE.saturated(), 0);
    /// ```
    #[inline(always)]
    pub const fn new(settings: Settings) -> Result<Self, Error> {
        match Plan::new(settings, 8 * size_of::<W>() as u32, channels::<F>()) {
            Ok(plan) => Ok(Self { plan, channels: zeros(), word: PhantomData }),
            Err(error) => Err(error),
        }
    }

    /// Changes the gain from the next output on.
    pub const fn set_gain_db(&mut self, db: i32) -> Result<(), Error> {
        self.plan.set_gain_db(db)
    }

    /// How many values have saturated since the stream began.
    pub const fn saturated(&self) -> u64 {
        self.plan.saturated()
    }
}

/// The rate and the delay count one microphone's bits.
impl<W: PdmWord, F: Frame<Value: Word> + Default> Stage for Microphone<W, F> {
    type Input = W;
    type Output = F;

    fn output_len(&self, input_len: usize) -> usize {
        self.plan.frames_from(input_len.saturating_mul(size_of::<W>()))
    }

    fn process(&mut self, input: &[W], output: &mut [F]) -> Result<usize, Error> {
        check_room(self.output_len(input.len()), output.len())?;
        let states = cast_slice_mut(slice::from_mut(&mut self.channels));
        let (input, output) = (cast_slice(input).into(), cast_slice_mut(output).into());
        Ok(self.plan.run::<F::Value>(states, input, output)? / channels::<F>())
    }

    fn reset(&mut self) {
        self.plan.reset(cast_slice_mut(slice::from_mut(&mut self.channels)));
    }

    fn rate(&self) -> Rate {
        self.plan.rate()
    }

    fn delay(&self) -> f64 {
        self.plan.delay()
    }
}

impl<W, F: Frame> fmt::Debug for Microphone<W, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Microphone").field("plan", &self.plan).finish_non_exhaustive()
    }
}
