//! Where the notices of a piece of work go, and how that work is stopped.

use crate::support::text::count;
use doppler_core::Losses;
use std::fmt::{self, Display};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

/// The program that feeds a pipe is interrupted too, and gets this long to send what it holds.
const GRACE: Duration = Duration::from_millis(500);

/// How much a [`Notice`] matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Level {
    /// Something was decided, and nothing was lost.
    Note,
    /// The input is damaged, or the output loses something.
    Warning,
}

/// Something that was noticed, and did not stop the work.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Notice {
    /// How much it matters.
    pub level: Level,
    /// The name of the file that it is about.
    pub file: String,
    /// It may quote the file, so escape it before a terminal shows it.
    pub text: String,
}

impl Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.file, self.text)
    }
}

/// One piece of work on recordings. Its clones are the same job, and any thread may stop it.
#[derive(Clone)]
pub struct Job(Arc<Shared>);

struct Shared {
    listener: Box<dyn Fn(Notice) + Send + Sync>,
    input_is_live: AtomicBool,
    output_can_block: AtomicBool,
    interrupted_at: OnceLock<Instant>,
    unfinished: Mutex<Vec<PathBuf>>,
}

impl Job {
    /// `listener` gets each notice as it arises.
    pub fn new(listener: impl Fn(Notice) + Send + Sync + 'static) -> Self {
        Self(Arc::new(Shared {
            listener: Box::new(listener),
            input_is_live: AtomicBool::new(false),
            output_can_block: AtomicBool::new(false),
            interrupted_at: OnceLock::new(),
            unfinished: Mutex::default(),
        }))
    }

    /// Warns about the file of this name.
    pub fn warn(&self, file: &str, text: impl Display) {
        self.tell(Level::Warning, file, text);
    }

    /// Says what was decided about the file of this name.
    pub fn note(&self, file: &str, text: impl Display) {
        self.tell(Level::Note, file, text);
    }

    /// Warns of the values that clipped `place`, and of those that were NaN.
    pub fn report_losses(&self, file: &str, losses: Losses, place: &str, keeps_nan: bool) {
        if losses.clipped > 0 {
            self.warn(file, format_args!("{} clipped {place}", count(losses.clipped, "value")));
        }
        if losses.nan > 0 {
            let fate = if keeps_nan { "kept as NaN" } else { "taken as zero" };
            self.warn(file, format_args!("{} {fate}", count(losses.nan, "NaN value")));
        }
    }

    fn tell(&self, level: Level, file: &str, text: impl Display) {
        (self.0.listener)(Notice { level, file: file.into(), text: text.to_string() });
    }

    /// Brings an input that is a pipe to its end within half a second, so that the output can be
    /// finished. Returns false if there is none, or if the output is a pipe, which may never drain.
    pub fn interrupt(&self) -> bool {
        let ends = self.input_is_live() && !self.0.output_can_block.load(Ordering::Relaxed);
        if ends {
            self.0.interrupted_at.get_or_init(Instant::now);
        }
        ends
    }

    /// Removes the unfinished files and calls `exit`, while no output can be given its name.
    pub fn abort<T>(&self, exit: impl FnOnce() -> T) -> T {
        let unfinished = self.unfinished_files();
        for file in unfinished.iter() {
            // A file that was finished or abandoned has gone already.
            _ = std::fs::remove_file(file);
        }
        exit()
    }

    pub(crate) fn expect_live_input(&self) {
        self.0.input_is_live.store(true, Ordering::Relaxed);
    }

    /// Whether the input is one that cannot be read again.
    pub(crate) fn input_is_live(&self) -> bool {
        self.0.input_is_live.load(Ordering::Relaxed)
    }

    pub(crate) fn expect_piped_output(&self) {
        self.0.output_can_block.store(true, Ordering::Relaxed);
    }

    /// Whether a live input has been told to end.
    pub(crate) fn is_interrupted(&self) -> bool {
        self.0.interrupted_at.get().is_some()
    }

    /// Whether a live input must now be taken to have ended.
    pub(crate) fn has_ended_input(&self) -> bool {
        self.0.interrupted_at.get().is_some_and(|at| at.elapsed() >= GRACE)
    }

    /// The files that [`abort`](Self::abort) removes. It waits while the list is held.
    pub(crate) fn unfinished_files(&self) -> MutexGuard<'_, Vec<PathBuf>> {
        self.0.unfinished.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
