//! Macros that stamp out `extern "C"` names. None calls another, and none holds any logic.
//!
//! cbindgen reads what they expand to, so a signature must name its struct and words outright.

#[macro_use]
mod arith;
#[macro_use]
mod convert;
#[macro_use]
mod filters;
