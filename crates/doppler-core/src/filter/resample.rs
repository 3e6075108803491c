//! Tuning and any change of rate, with no aliases.
//!
//! [`Settings`] say what is wanted, a [`Plan`] is the cheapest chain of filters that meets them, and
//! a [`Resampler`] runs it. With the Cargo feature `fft`, a `Channelizer` gives many channels in one pass.
//!
//! ```
//! use doppler_core::filter::Stage;
//! use doppler_core::filter::resample::{Resampler, Settings};
//! use doppler_core::{Complex, Complex32};
//!
//! // The channel 600 kHz above an RTL-SDR's centre.
//! let plan = Settings::new(2.4e6, 250e3).with_shift(-600e3).plan()?;
//! let mut resampler = Resampler::new(&plan, vec![0.0; plan.storage_len()])?;
//! let input = [[192u8, 128], [128, 192], [64, 128], [128, 64]].map(|[i, q]| Complex::new(i, q));
//! let mut channel = [Complex32::ZERO; 500];
//! assert_eq!(resampler.process(&input.repeat(1200), &mut channel)?, 500);
//! assert!((channel[499] - 0.5).norm_sqr() < 1e-9);
//! # Ok::<(), doppler_core::Error>(())
//! ```
//!
//! A plan prints as a line for each filter. Only the one at the lower rate is sharp. Those before it keep
//! aliases out as the rate falls. Far above the band they are short and droop, and the next flat filter
//! makes up for that. A ratio with many phases gets a filter that interpolates between rows of taps.
//!
//! Below a rejection of 90 dB, asking for less saves little. Above 117 dB no filter droops, since the
//! rounding would show, and so it is slower.

mod bytes;
#[cfg(feature = "fft")]
mod channelizer;
mod design;
mod engine;
mod front;
mod lane;
mod resampler;
mod state;
mod storage;
mod track;
mod version_1;

use bytes::ByteResampler;
#[cfg(feature = "fft")]
pub use channelizer::Channelizer;
pub use design::plan::Plan;
pub use design::settings::{Edges, Settings};
pub use design::step::Step;
pub use resampler::Resampler;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub use storage::Owned;
pub use storage::{Storage, Tracked};
pub use track::TrackPoint;

pub(crate) mod fronts {
    pub use super::bytes::{ByteResampler, plan_for};
    pub use super::storage::Borrowed;
}
