//! What happens when the process is told to stop.
//!
//! A live input cannot be read again, so it is brought to an end and the output is finished.
//! Otherwise unfinished files are removed.

use anyhow::{Context, Result};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

/// The program that feeds a pipe is interrupted too, and gets this long to send what it holds.
const GRACE: Duration = Duration::from_millis(500);

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
static IS_WATCHING: AtomicBool = AtomicBool::new(false);
static INPUT_IS_LIVE: AtomicBool = AtomicBool::new(false);
static OUTPUT_CAN_BLOCK: AtomicBool = AtomicBool::new(false);
static INTERRUPTED_AT: OnceLock<Instant> = OnceLock::new();

/// From now on an interrupt ends the input instead of the process.
pub fn expect_live_input() -> Result<()> {
    INPUT_IS_LIVE.store(true, Ordering::Relaxed);
    unfinished_files().map(drop)
}

/// Whether the input is one that cannot be read again.
pub fn input_is_live() -> bool {
    INPUT_IS_LIVE.load(Ordering::Relaxed)
}

/// An output that is a pipe has nothing to finish and may never drain, so an interrupt still ends
/// the process.
pub fn expect_piped_output() {
    OUTPUT_CAN_BLOCK.store(true, Ordering::Relaxed);
}

/// Whether a live input has been told to end.
pub fn has_come() -> bool {
    INTERRUPTED_AT.get().is_some()
}

/// Whether a live input must now be taken to have ended.
pub fn has_ended_input() -> bool {
    INTERRUPTED_AT.get().is_some_and(|at| at.elapsed() >= GRACE)
}

/// Returns whether there was a live input to end. Signals often come twice, so a second is no worse.
fn end_live_input() -> bool {
    let ends = input_is_live() && !OUTPUT_CAN_BLOCK.load(Ordering::Relaxed);
    if ends {
        INTERRUPTED_AT.get_or_init(Instant::now);
    }
    ends
}

/// The files that an interrupt removes. An interrupt waits while the list is held.
pub fn unfinished_files() -> Result<MutexGuard<'static, Vec<PathBuf>>> {
    if !IS_WATCHING.swap(true, Ordering::Relaxed) {
        watch().context("cannot watch for interrupts")?;
    }
    Ok(lock())
}

fn lock() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Holds the list until the process has gone, so that nothing is published in the meantime.
fn clean_up_and(die: impl FnOnce()) -> ! {
    let unfinished = lock();
    for file in unfinished.iter() {
        // A file that was finished or abandoned has gone already.
        _ = std::fs::remove_file(file);
    }
    die();
    std::process::exit(130)
}

#[cfg(unix)]
fn watch() -> Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
    let watched = [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXFSZ].into_iter();
    let mut signals = signal_hook::iterator::Signals::new(watched.filter(|&s| !is_ignored(s)))?;
    std::thread::Builder::new().spawn(move || {
        // With SIGXFSZ caught, a write beyond the size limit fails like one to a full disk.
        let is_fatal = |&signal: &_| signal != SIGXFSZ && (signal == SIGQUIT || !end_live_input());
        if let Some(signal) = signals.forever().find(is_fatal) {
            clean_up_and(|| _ = signal_hook::low_level::emulate_default_handler(signal));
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
fn watch() -> Result<()> {
    use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;

    /// Each event has a thread of its own. When the console is closing, Windows ends the process as
    /// soon as this returns, so it never does.
    extern "system" fn on_event(_event: u32) -> windows_sys::core::BOOL {
        if !end_live_input() {
            clean_up_and(|| ())
        }
        loop {
            std::thread::park();
        }
    }

    // SAFETY: the handler is a plain function, which lasts as long as the process.
    let is_set = unsafe { SetConsoleCtrlHandler(Some(on_event), 1) } != 0;
    anyhow::ensure!(is_set, std::io::Error::last_os_error());
    Ok(())
}
