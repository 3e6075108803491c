//! The Rust API. The C harness holds the sweeps that compare the drop-in with doppler.

#[path = "../oracle/mod.rs"]
mod oracle;

mod blobs;
mod chains;
mod design_page;
mod drop_in;
mod filter_cic;
mod filter_fir;
mod filter_state;
mod fixed_examples;
mod fixed_names;
mod fixed_slices;
mod half_band;
mod headroom;
mod precise_design;
mod precise_rounding;
mod precise_stream;
mod resuming;
#[cfg(feature = "serde")]
mod serde;
mod stages;
mod wire_cases;
mod wire_model;
mod wire_streams;
