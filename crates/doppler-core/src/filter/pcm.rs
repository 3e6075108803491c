//! Parts for chains in Q15 or Q31, with no heap and no floats.
//!
//! Each takes [`Frame`](super::cic::small::Frame)s of a [`Word`], and counts the values that
//! saturate. Every constructor is `const`.
//!
//! ```
//! use doppler_core::filter::Stage;
//! use doppler_core::filter::pcm::{DcBlocker, DecimatingFir, Gain};
//!
//! // Halves the rate in Q31, takes the offset away, and rounds to Q15 after 20 dB of gain.
//! let mut chain = DecimatingFir::<i32, 2>::new([1 << 30; 2], 2)?
//!     .then(DcBlocker::new(10)?)
//!     .then(Gain::<i32, i16>::from_db(20)?);
//! let mut output = [1; 50];
//! assert_eq!(chain.process(&[1 << 28; 100], &mut output)?, 50);
//! assert_eq!(output, [0; 50]);
//! # Ok::<(), doppler_core::Error>(())
//! ```

pub(crate) mod dc_blocker;
pub(crate) mod fir;
pub(crate) mod gain;
mod sums;
mod vectors;
mod word;

pub use dc_blocker::DcBlocker;
pub use fir::DecimatingFir;
pub use gain::Gain;
pub use word::Word;
pub(crate) use {dc_blocker::Mean, gain::Factor};
