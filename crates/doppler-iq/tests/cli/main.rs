//! Runs the tool as a user does.

mod convert;
mod decimate;
mod info;
mod plot;
mod released;
mod safety;
mod sigmf;
mod support;
mod wav;
