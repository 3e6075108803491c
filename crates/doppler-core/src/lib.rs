//! Vectorised fixed-point DSP, without `std` or allocation.
//!
//! | To | Use |
//! |---|---|
//! | Filter or decimate typed samples, with stages that chain | [`filter`] |
//! | Decimate a radio's bytes in one pass | [`precise`] |
//! | Convert between floats and the bytes of radios and IQ files | [`wire`] |
//! | Compute in Q15 or Q31, with division and five rounding modes | [`fixed`] |
//! | Get the very bits of the C library doppler: its converters, CIC, half-band and arithmetic | [`compat`] |
//!
//! ```
//! use doppler_core::filter::{Stage, cic::{Decimator, Design}};
//! use doppler_core::{Complex, Complex32};
//!
//! // An RTL-SDR's samples, to a tenth of their rate.
//! let mut cic = Decimator::<Complex<u8>>::new(Design::new(10, 4, 1)?)?;
//! let input = [Complex::new(192, 96); 1000];
//! let mut baseband = vec![Complex32::ZERO; cic.output_len(input.len())];
//! cic.process(&input, &mut baseband)?;
//! assert_eq!(baseband[99], Complex32::new(0.5, -0.25));
//! # Ok::<(), doppler_core::Error>(())
//! ```
//!
//! Unoptimised, the kernels are hundreds of times slower. With these lines in your `Cargo.toml`,
//! `cargo run` and `cargo test` have them at full speed:
//!
//! ```toml
//! [profile.dev.package.doppler-core]
//! opt-level = 3
//! debug-assertions = false
//! overflow-checks = false
//! ```
//!
//! The instruction set is chosen at run time (see [`Backend`]). It changes no result but the last bits of
//! the mixer and the resampling filters, which fuse multiply-add where they can, and a NaN's sign and payload.
//! No call takes 16 KiB of stack.
//!
//! | Cargo feature | Adds |
//! |---|---|
//! | `alloc` | Filters that own their storage, boxed stages, and the methods of [`filter::Stage`] that append to a `Vec` |
//! | `std` | `alloc`, and the methods of [`Complex32`] that need `std`, such as `norm` and `arg` |
//! | `fft` | `std`, and `filter::resample::Channelizer`, which gives many channels in one pass |
//! | `serde` | `Serialize` and `Deserialize` for settings, formats and the Q types |
//! | `fixed` | Conversions to and from the types of the `fixed` crate |

#![no_std]
// Targets without vectors compile the vector kernels but never call them.
#![cfg_attr(not(any(target_feature = "sse2", target_feature = "neon")), allow(dead_code))]

#[cfg(feature = "alloc")]
extern crate alloc;

mod array;
mod backend;
mod blob;
mod buffer;
pub mod compat;
mod error;
pub mod filter;
pub mod fixed;
mod float;
#[doc(hidden)]
pub mod fronts;
mod integrate;
mod kernel;
mod on;
pub mod precise;
mod round;
#[cfg(feature = "serde")]
mod serde;
mod simd;
mod tile;
pub mod wire;

pub use backend::Backend;
pub use error::Error;
pub use num_complex::{Complex, Complex32};
pub use round::{Round, quantize::Losses};
