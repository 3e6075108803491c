//! Runs the tool as a user does.

mod containers;
mod convert;
mod decimate;
mod info;
#[cfg(unix)]
mod live;
mod metadata;
mod names;
mod other_readers;
mod parts;
mod plot;
mod released;
mod safety;
mod sigmf;
mod support;
mod usage;
mod wav;
