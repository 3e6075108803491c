//! Parses the command line, and explains what is wrong with it.

use crate::cli::Command;
use crate::text;
use clap::Parser;

/// The exit status for a wrong command line.
pub const STATUS: u8 = 2;

/// Options whose value may be left out, and so must be joined to them.
const JOINED_OPTIONS: [&str; 3] = ["--compensate", "--dither", "--remove-dc"];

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
