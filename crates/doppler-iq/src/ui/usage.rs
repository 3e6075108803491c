//! Parses the command line, and explains what is wrong with it.

use super::{escape, tell};
use crate::commands::Command;
use clap::Parser;
use std::ffi::OsString;

/// The exit status for a wrong command line.
pub const STATUS: u8 = 2;

/// Options whose value may be left out, and so must be joined to them.
const JOINED_OPTIONS: [&str; 3] = ["--compensate", "--dither", "--remove-dc"];

/// The command of these `arguments`, or the exit status after anything else, such as help.
pub fn parse(arguments: &[OsString]) -> Result<Command, u8> {
    let error = match Command::try_parse_from(arguments) {
        Ok(command) => return Ok(command),
        Err(error) if !error.use_stderr() => {
            _ = error.print();
            return Err(0);
        }
        Err(error) => error,
    };
    // clap echoes arguments as they are, so it is given escaped ones to complain of.
    let words = arguments.iter().map(|word| escape(&word.to_string_lossy()));
    let words: Vec<_> = words.collect();
    _ = Command::try_parse_from(&words).err().unwrap_or(error).print();
    for [option, value] in words.array_windows() {
        if JOINED_OPTIONS.contains(&option.as_str()) && value.parse::<f64>().is_ok() {
            tell("hint", format_args!("join the value with `=`, as in {option}={value}"));
        }
    }
    Err(STATUS)
}
