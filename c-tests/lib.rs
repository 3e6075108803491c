//! Tests only: the C harness, and the Rust examples of the manual.

#[cfg(test)]
mod harness;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/fixed-point.md")]
#[doc = include_str!("../docs/wire-formats.md")]
#[doc = include_str!("../docs/precise-cic.md")]
#[doc = include_str!("../docs/firmware.md")]
struct Manual;
