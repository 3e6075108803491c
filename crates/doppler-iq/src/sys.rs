//! Pipes, limits, and what happens when the process is told to stop.
//!
//! A live input cannot be read again, so it is brought to an end and the output is finished.
//! Otherwise unfinished files are removed.

use anyhow::{Context, Result};
use doppler_recordings::Job;
use std::io;

pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

/// The most files that the process may have open.
#[cfg(unix)]
pub fn open_file_limit() -> Option<usize> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the call only writes to `limit`, which outlives it.
    let is_known = unsafe { libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit) } == 0;
    usize::try_from(limit.rlim_cur).ok().filter(|_| is_known)
}

#[cfg(not(unix))]
pub fn open_file_limit() -> Option<usize> {
    None
}

pub fn watch_for_interrupts(job: &Job) -> Result<()> {
    watch(job.clone()).context("cannot watch for interrupts")
}

/// Nothing is published until the process has gone.
fn clean_up_and(job: &Job, die: impl FnOnce()) {
    job.abort(|| {
        die();
        std::process::exit(130)
    })
}

#[cfg(unix)]
fn watch(job: Job) -> Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
    let watched = [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXFSZ].into_iter();
    let mut signals = signal_hook::iterator::Signals::new(watched.filter(|&s| !is_ignored(s)))?;
    std::thread::Builder::new().spawn(move || {
        // Signals often come twice, so a second is no worse than the first.
        // With SIGXFSZ caught, a write beyond the size limit fails like one to a full disk.
        let is_fatal = |&signal: &_| signal != SIGXFSZ && (signal == SIGQUIT || !job.interrupt());
        if let Some(signal) = signals.forever().find(is_fatal) {
            clean_up_and(&job, || _ = signal_hook::low_level::emulate_default_handler(signal));
        }
    })?;
    Ok(())
}

/// A signal that `nohup` or a shell has turned off stays off.
#[cfg(unix)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with a null new action the call only writes the
    // current one into it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(windows)]
fn watch(job: Job) -> Result<()> {
    use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;

    static JOB: std::sync::OnceLock<Job> = std::sync::OnceLock::new();

    /// Each event has a thread of its own. When the console is closing, Windows ends the process as
    /// soon as this returns, so it never does.
    extern "system" fn on_event(_event: u32) -> windows_sys::core::BOOL {
        if let Some(job) = JOB.get().filter(|job| !job.interrupt()) {
            clean_up_and(job, || ())
        }
        loop {
            std::thread::park();
        }
    }

    JOB.get_or_init(|| job);
    // SAFETY: the handler is a plain function, which lasts as long as the process.
    let is_set = unsafe { SetConsoleCtrlHandler(Some(on_event), 1) } != 0;
    anyhow::ensure!(is_set, io::Error::last_os_error());
    Ok(())
}
