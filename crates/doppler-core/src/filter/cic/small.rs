//! The CIC for a microcontroller: integers alone, no tiles, and a few words of state.
//!
//! It gives the integers of the full-size filters. Its Q15 output has unit gain at any ratio, and
//! is rounded half up. Registers have 32 bits where the word and its growth fit, and 64 where they
//! do not. Every constructor is `const`, so a filter can be made at compile time.
//!
//! A CIC alone aliases and droops too much for audio: for that, use the
//! [microphone](crate::filter::microphone).
//!
//! ```
//! use doppler_core::filter::{Stage, cic::small::{Decimator, Pdm}};
//!
//! // One bit at 1.024 MHz, to 16 kHz: 4 stages, a ratio of 64 and a delay of 1.
//! let mut cic = Decimator::<Pdm, 4>::new(64, 1)?;
//! let (millisecond, mut audio) = ([0b1110_1110; 128], [0; 16]);
//! assert_eq!(cic.process(Pdm::view(&millisecond), &mut audio)?, 16);
//! assert_eq!(audio[15], 16384);
//! # Ok::<(), doppler_core::Error>(())
//! ```
//!
//! The table for PDM takes 1 KiB up to 4 stages, 2 KiB for 5, and 1 KiB a stage from 6. In C, any but 4
//! stages take 128 bytes a stage, and all seven such tables 4 KiB. A gain that is no power of two adds a
//! multiplication by its reciprocal to each output.

pub(crate) mod compensator;
mod down;
mod filters;
mod frame;
pub(crate) mod plan;
mod registers;
mod scale;
pub(crate) mod tables;
mod up;

pub use compensator::Compensator;
pub use filters::{Decimator, Interpolator};
pub use frame::{Frame, Pdm, PdmLsb, Value};
pub(crate) use plan::Plan;
pub(crate) use {
    frame::{channels, zeros},
    plan::require_range,
    registers::{Register, comb, each_stage},
    tables::integrate_byte,
};
