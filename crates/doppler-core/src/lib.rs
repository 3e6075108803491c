//! Vectorised fixed-point DSP, without `std` or allocation.
//!
//! | Module | What it holds |
//! |---|---|
//! | [`convert`], [`cic`], [`arith`], [`state`] | The fixed-point layer of the C library doppler, bit for bit |
//! | [`fixed`] | Q15 and Q31 arithmetic with division and five rounding modes |
//! | [`wire`] | The byte formats of radios and IQ files |
//! | [`precise`] | A CIC decimator that keeps its processing gain |
//!
//! The instruction set is chosen at run time (see [`Backend`]), and never changes a result.
//!
//! ```
//! use doppler_core::compat::convert::{Encoder, Uq15};
//! use doppler_core::{Complex32, cic::Cic};
//!
//! let input = [Complex32::new(0.5, -0.25); 1024];
//! let mut baseband = [Complex32::default(); 64];
//! Cic::new(16)?.decimate(&input, &mut baseband)?;
//!
//! let mut codes = [0; 128];
//! Encoder::<Uq15>::default().encode_complex(&baseband, &mut codes)?;
//! assert_eq!(codes[126..], [49152, 24576]);
//! # Ok::<(), doppler_core::Error>(())
//! ```

#![no_std]
// Targets without vectors compile the vector kernels but never call them.
#![cfg_attr(not(any(target_feature = "sse2", target_feature = "neon")), allow(dead_code))]

mod backend;
pub mod buffer;
pub mod compat;
mod error;
pub mod fixed;
mod float;
mod integrate;
mod kernel;
mod on;
pub mod precise;
mod round;
mod simd;
pub mod wire;

pub use backend::Backend;
#[doc(no_inline)]
pub use compat::{arith, cic, convert, state};
pub use error::Error;
pub use num_complex::{Complex, Complex32};
pub use on::On;
pub use round::{Round, quantize::Losses};
