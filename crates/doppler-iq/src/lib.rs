//! The `doppler-iq` command: resample, convert and look at IQ recordings.
//!
//! Bytes travel from `input` through a stage of `convert` or `channels` to `output`, and all
//! arithmetic on them is `doppler_core`'s. The readers of containers and names are public so that
//! they can be fuzzed; they are not a stable interface.

pub mod blue;
mod buffer;
mod channels;
mod cli;
mod convert;
mod decimate;
mod design;
mod formats;
mod info;
mod input;
mod interrupt;
mod magic;
mod mistake;
mod names;
mod output;
mod pipeline;
mod plot;
pub mod portapack;
mod prune;
mod quantity;
mod recording;
mod resample;
pub mod sdriq;
pub mod sigmf;
mod stream;
mod text;
mod time;
mod usage;
mod wait;
pub mod wav;

pub use names::Tuning;

use cli::Command;
use std::io;
use std::process::ExitCode;

/// Runs the command that the process's arguments name.
pub fn run() -> ExitCode {
    let result = match usage::parse() {
        Command::Convert(args) => convert::run(&args),
        Command::Resample(args) => resample::run(&args),
        Command::Decimate(mut args) => match args.pruning.prune {
            Some(output_bits) => {
                args.files.files.writing.fills_word = true;
                prune::run(&args, output_bits)
            }
            None => decimate::run(&args),
        },
        Command::Design(args) => design::run(&args),
        Command::Info(args) => info::run(&args),
        Command::Plot(kind) => plot::run(&kind),
        Command::Formats => formats::list(),
    };
    match result {
        Err(error) if !is_closed_pipe(&error) => {
            text::tell("error", format_args!("{error:#}"));
            if mistake::is_to_blame(&error) {
                ExitCode::from(usage::STATUS)
            } else {
                ExitCode::FAILURE
            }
        }
        _ => ExitCode::SUCCESS,
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
