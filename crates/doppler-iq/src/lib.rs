//! The `doppler-iq` command: resample, convert and look at IQ recordings.
//!
//! Files are `doppler_recordings`'s, and all arithmetic on samples is `doppler_core`'s. `commands` has
//! each command with its arguments, `run` takes a recording through filters, `ui` alone prints, and
//! `sys` sees to signals.

mod commands;
mod run;
mod sys;
mod ui;

use doppler_core::Error;
use doppler_recordings::{Job, Mistake};
use std::ffi::OsString;

/// Runs a command line, whose first word is the program's name, and returns its exit status. It takes
/// over the signals that end a process, so a process calls it once.
pub fn run(arguments: Vec<OsString>) -> u8 {
    let command = match ui::usage::parse(&arguments) {
        Ok(command) => command,
        Err(status) => return status,
    };
    let job = Job::new(ui::show_once());
    match sys::watch_for_interrupts(&job).and_then(|()| command.run(&job)) {
        Err(error) if !sys::is_closed_pipe(&error) => {
            ui::tell("error", format_args!("{error:#}"));
            if is_a_mistake(&error) { ui::usage::STATUS } else { 1 }
        }
        _ => 0,
    }
}

/// Whether `error` lies with the command line. The core checks the ranges of its own settings.
fn is_a_mistake(error: &anyhow::Error) -> bool {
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
