//! The Rust API. The C harness holds the sweeps that compare the drop-in with doppler.

#[path = "../oracle/mod.rs"]
mod oracle;

mod blobs;
mod design_page;
mod drop_in;
mod fixed_examples;
mod fixed_slices;
mod half_band;
mod precise_design;
mod precise_stream;
mod wire_cases;
mod wire_model;
mod wire_streams;
