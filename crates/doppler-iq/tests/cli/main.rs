//! Runs the tool as a user does.

mod archives;
mod band;
mod captures;
mod channels;
mod containers;
mod convert;
mod decimate;
mod defaults;
mod design;
mod doppler_files;
mod foreign;
mod info;
#[cfg(unix)]
mod live;
mod metadata;
mod names;
mod other_readers;
mod parts;
mod plot;
mod prune;
mod receiver;
mod released;
mod resample;
mod safety;
mod sigmf;
mod support;
mod threads;
mod track;
mod usage;
mod wav;
#[cfg(windows)]
mod windows;
