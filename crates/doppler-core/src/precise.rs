//! The CIC of [`filter::cic`](crate::filter::cic), straight from a radio's bytes.
//!
//! A [`Decimator`] runs a [`Design`](crate::filter::cic::Design) on the bytes of any [wire format](crate::wire), in one pass.
//!
//! ```
//! use doppler_core::filter::cic::Design;
//! use doppler_core::precise::Decimator;
//! use doppler_core::{Complex32, wire::Format};
//!
//! let mut cic = Decimator::new(Design::new(10, 4, 1)?, Format::CU8)?;
//! let from_the_radio = [[192u8, 96]; 100].concat();
//! let mut baseband = vec![Complex32::default(); cic.output_len(from_the_radio.len())];
//! assert_eq!(cic.decimate(&from_the_radio, &mut baseband)?, 10);
//! assert_eq!(baseband[9], Complex32::new(0.5, -0.25));
//! # Ok::<(), doppler_core::Error>(())
//! ```

mod decimator;

pub use decimator::Decimator;
