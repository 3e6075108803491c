//! The CIC as an FPGA builds it, bit for bit: each register has its own width, and wraps.
//!
//! A [`Design`](super::Design) gives Hogenauer's [`Widths`] and their [`PredictedError`]. A
//! [`Config`] adds what cores differ in, and a [`Decimator`] or an [`Interpolator`] runs it on
//! signed codes. The gain is the hardware's, and the code is scalar.
//!
//! ```
//! use doppler_core::filter::Stage;
//! use doppler_core::filter::cic::{Design, pruned::{Config, Decimator}};
//!
//! let design = Design::new(25, 4, 1)?;
//! let widths = design.decimator_widths(16, 16)?;
//! assert_eq!(widths.register_bits(), [34, 29, 26, 22, 21, 20, 19, 18]);
//!
//! let mut cic = Decimator::<i16>::new(Config::new(design, widths)?)?;
//! let input: Vec<i16> = (0..125).map(|i| 1000 * (i % 7) - 2500).collect();
//! let mut output = [0; 5];
//! cic.process(&input, &mut output)?;
//! assert_eq!(output, [-5, 121, 344, 372, 372]);
//! # Ok::<(), doppler_core::Error>(())
//! ```

mod code;
mod config;
mod decimator;
mod hogenauer;
mod interpolator;
mod register;
mod state;
mod widths;

pub use code::Code;
pub use config::Config;
pub use decimator::Decimator;
pub use hogenauer::PredictedError;
pub use interpolator::Interpolator;
pub use widths::Widths;

/// An integrator and a comb for each stage.
const MAX_REGISTERS: usize = 2 * crate::integrate::MAX_STAGES;
