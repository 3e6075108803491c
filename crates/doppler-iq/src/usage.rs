//! Mistakes on the command line.

use crate::cli::Command;
use crate::text;
use clap::Parser;
use doppler_core::Error;
use std::fmt;

/// The exit status for them.
pub const STATUS: u8 = 2;

/// Options whose value may be left out, and so must be joined to them.
const JOINED_OPTIONS: [&str; 2] = ["--compensate", "--dither"];

/// A mistake that shows only after parsing.
#[derive(Debug)]
pub struct Mistake(pub String);

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Mistake {}

/// Whether `error` would be one for any input. The core checks the ranges of its own settings.
pub fn is_to_blame(error: &anyhow::Error) -> bool {
    error.is::<Mistake>()
        || matches!(
            error.downcast_ref(),
            Some(
                Error::OutOfRange { .. }
                    | Error::RatioNotPowerOfTwo { .. }
                    | Error::InvalidScale(_)
                    | Error::InvalidCenter(_)
            )
        )
}

/// The process's command. Anything else, such as a request for help, ends the process.
pub fn parse() -> Command {
    let error = match Command::try_parse() {
        Ok(command) => return command,
        Err(error) if !error.use_stderr() => error.exit(),
        Err(error) => error,
    };
    // clap echoes arguments as they are, so it is given escaped ones to complain of.
    let words = std::env::args_os().map(|word| text::escape(&word.to_string_lossy()));
    let words: Vec<_> = words.collect();
    _ = Command::try_parse_from(&words).err().unwrap_or(error).print();
    for [option, value] in words.array_windows() {
        if JOINED_OPTIONS.contains(&option.as_str()) && value.parse::<f64>().is_ok() {
            text::tell("hint", format_args!("join the value with `=`, as in {option}={value}"));
        }
    }
    std::process::exit(STATUS.into())
}
