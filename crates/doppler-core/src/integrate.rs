//! The integrator cascade that both CICs share.
//!
//! Stage 0 adds up the samples, and each later stage adds up the one before it. From zeros, the
//! samples 5, 7, 2 leave these in three stages:
//!
//! ```text
//! sample   stage 0   stage 1   stage 2
//!    5         5         5         5
//!    7        12        17        22
//!    2        14        31        53
//! ```
//!
//! That is an addition for each stage and sample, and each waits for the last. This *stepping* is
//! the specification. [`look_ahead`] reaches the same registers many samples at a time.

mod clock;
pub(crate) mod look_ahead;
pub(crate) mod moments;
mod pairs;
mod phases;
mod steps;
pub(crate) mod tables;

pub(crate) use clock::Clock;
pub(crate) use pairs::comb_pairs;
pub(crate) use phases::Phases;
pub(crate) use steps::{Integrators, MAX_STAGES, comb, integrate};
