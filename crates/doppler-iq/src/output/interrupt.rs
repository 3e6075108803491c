//! Removes unfinished files when the process is told to stop.

use anyhow::{Context, Result};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
static IS_WATCHING: AtomicBool = AtomicBool::new(false);

/// The files that an interrupt removes. An interrupt waits while the list is held.
pub fn unfinished_files() -> Result<MutexGuard<'static, Vec<PathBuf>>> {
    if !IS_WATCHING.swap(true, Ordering::Relaxed) {
        watch().context("cannot watch for interrupts")?;
    }
    Ok(lock())
}

pub fn remove_all(files: &[PathBuf]) {
    for file in files {
        // A file that was finished or abandoned has gone already.
        _ = std::fs::remove_file(file);
    }
}

fn lock() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Holds the list until the process has gone, so that nothing is published in the meantime.
fn clean_up_and(die: impl FnOnce()) -> ! {
    let unfinished = lock();
    remove_all(&unfinished);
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
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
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
    Ok(ctrlc::set_handler(|| clean_up_and(|| ()))?)
}
