//! A CIC decimator that starts from silence, adds no DC error and keeps its processing gain.
//!
//! A [`Design`] is the filter and answers questions about it. A [`Decimator`] runs it on the bytes
//! of any [wire format](crate::wire), in one pass and in integers.
//!
//! ```
//! use doppler_core::precise::{Decimator, Design};
//! use doppler_core::{Complex32, wire::Format};
//!
//! let mut cic = Decimator::new(Design::new(10, 4, 1)?, Format::CU8)?;
//! let from_the_radio = [[192u8, 96]; 100].concat();
//! let mut baseband = vec![Complex32::default(); cic.output_len(from_the_radio.len())];
//! assert_eq!(cic.decimate(&from_the_radio, &mut baseband)?, 10);
//! assert_eq!(baseband[9], Complex32::new(0.5, -0.25));
//! # Ok::<(), doppler_core::Error>(())
//! ```

mod cascade;
mod compensator;
mod decimator;
mod design;
mod output;

pub use decimator::{Decimator, FloatWord};
pub use design::Design;
pub use output::Output;
