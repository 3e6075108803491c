//! The `doppler-iq` command: convert, decimate and look at IQ recordings.
//!
//! Bytes travel from `input` through a stage of `convert` or `decimate` to `output`, and all
//! arithmetic on them is `doppler_core`'s. The [`wav`] and [`sigmf`] readers are public so that
//! they can be fuzzed; they are not a stable interface.

mod buffer;
mod cli;
mod convert;
mod decimate;
mod formats;
mod info;
mod input;
mod names;
mod output;
mod pipeline;
mod plot;
pub mod sigmf;
mod text;
pub mod wav;

use clap::Parser;
use cli::Command;
use std::io;
use std::process::ExitCode;

/// Runs the command that the process's arguments name.
pub fn run() -> ExitCode {
    let result = match Command::parse() {
        Command::Convert(args) => convert::run(&args),
        Command::Decimate(args) => decimate::run(&args),
        Command::Info(args) => info::run(&args),
        Command::Plot(kind) => plot::run(&kind),
        Command::Formats => formats::list(),
    };
    match result {
        Err(error) if !is_closed_pipe(&error) => {
            text::tell("error", format_args!("{error:#}"));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
