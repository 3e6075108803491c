//! The fixed-point layer of the C library doppler, bit for bit, oddities included.
//!
//! Use it to match a program that runs on doppler. Otherwise prefer [`crate::filter`],
//! [`crate::wire`] and [`crate::fixed`].

pub mod arith;
pub mod cic;
pub mod convert;
pub mod half_band;
pub mod state;
