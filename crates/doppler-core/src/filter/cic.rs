//! A CIC decimator that starts from silence, adds no DC error and keeps its processing gain.
//!
//! A [`Design`] is the filter and answers questions about it. A [`Decimator`] runs it on typed
//! samples, and [`precise::Decimator`](crate::precise::Decimator) on the bytes of a wire format.
//! For doppler's own CIC, see [`compat::cic`](crate::compat::cic).
//!
//! ```
//! use doppler_core::filter::{Stage, cic::{Decimator, Design}};
//!
//! // By 10, with 4 stages and a delay of 1; flat to 0.2 of the output rate, with 7 taps.
//! let design = Design::new(10, 4, 1)?.with_compensator(0.2, 7)?;
//! let mut cic = Decimator::<f32>::new(design)?;
//! let mut output = vec![0.0; cic.output_len(1000)];
//! assert_eq!(cic.process(&[0.25; 1000], &mut output)?, 100);
//! assert_eq!(output[99], 0.25);
//! # Ok::<(), doppler_core::Error>(())
//! ```

mod compensator;
mod decimator;
mod design;
pub(crate) mod engine;
mod float_word;
mod headroom;
pub(crate) mod interpolator;
mod kernel;
pub(crate) mod output;
mod plan;
pub mod pruned;
pub mod small;
mod state;

#[cfg(feature = "serde")]
pub(crate) use compensator::MAX_TAPS;
pub use decimator::Decimator;
pub use design::Design;
pub use float_word::FloatWord;
pub use interpolator::Interpolator;
