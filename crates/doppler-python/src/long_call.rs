//! Long calls, which let other threads run and which Ctrl-C can end.

use crate::refused;
use doppler_core::Error;
use pyo3::prelude::*;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

/// Fewer values than this take less time than another thread would keep the GIL for.
pub const LEAST_DETACHED: usize = 1 << 14;
/// The values that are handled between two looks at the clock.
pub const PIECE: usize = 1 << 18;
/// Each look for signals takes the GIL, which a busy thread gives up only after 5 ms.
const SIGNAL_PERIOD: Duration = Duration::from_millis(40);

/// When a call last looked for signals. A call of one piece never does.
#[derive(Default)]
pub struct Watch(Option<Instant>);

impl Watch {
    /// Runs Python's signal handlers if that is due, and passes on what they raise.
    #[inline(always)]
    pub fn check(&mut self) -> PyResult<()> {
        self.0.as_mut().map_or(Ok(()), check_signals)
    }

    /// Gives `step` the length of each piece of `len`.
    #[inline(always)]
    pub fn pieces(
        &mut self,
        mut len: usize,
        piece: usize,
        mut step: impl FnMut(usize) -> Result<(), Error>,
    ) -> PyResult<()> {
        loop {
            step(len.min(piece)).map_err(refused)?;
            len = len.saturating_sub(piece);
            self.check()?;
            if len == 0 {
                return Ok(());
            }
        }
    }
}

fn check_signals(last: &mut Instant) -> PyResult<()> {
    if last.elapsed() >= SIGNAL_PERIOD {
        Python::try_attach(|py| py.check_signals()).transpose()?;
        *last = Instant::now();
    }
    Ok(())
}

/// Runs `work`, without the GIL if it handles many `values`.
///
/// # Safety
///
/// `work` must not use Python's objects.
#[inline(always)]
pub unsafe fn run<R: Send>(
    py: Python,
    values: usize,
    work: impl FnOnce(&mut Watch) -> PyResult<R>,
) -> PyResult<R> {
    struct SameThread<F>(F);
    // SAFETY: `detach` stays on this thread. It asks for `Send` only to keep Python's objects out,
    // which the caller does, and so would keep out the core's views of raw memory too.
    unsafe impl<F> Send for SameThread<F> {}

    if values < LEAST_DETACHED {
        return work(&mut Watch(None));
    }
    let (work, mut watch) = (SameThread(work), Watch((values > PIECE).then(Instant::now)));
    py.detach(move || ({ work }.0)(&mut watch))
}

/// Waits for another thread's result, or for a signal that ends the wait.
pub fn receive<R: Send>(py: Python, receiver: Receiver<R>) -> PyResult<R> {
    py.detach(move || {
        let mut last = Instant::now();
        loop {
            match receiver.recv_timeout(SIGNAL_PERIOD) {
                Err(RecvTimeoutError::Timeout) => check_signals(&mut last)?,
                result => return Ok(result.expect("the other thread panicked")),
            }
        }
    })
}

/// A state that a call can go back to.
pub trait Backup: Sized {
    fn backup(&self) -> PyResult<Self>;
}

impl<T: Clone> Backup for T {
    fn backup(&self) -> PyResult<Self> {
        Ok(self.clone())
    }
}

/// [`run`] on a state. A call of several pieces that is ended early leaves the state as it was.
///
/// # Safety
///
/// As for [`run`].
#[inline(always)]
pub unsafe fn run_on<T: Backup, R: Send>(
    py: Python,
    state: &mut T,
    values: usize,
    work: impl FnOnce(&mut T, &mut Watch) -> PyResult<R>,
) -> PyResult<R> {
    let backup = if values > PIECE { Some(state.backup()?) } else { None };
    // SAFETY: the caller's promise.
    let result = unsafe { run(py, values, |watch| work(state, watch)) };
    let Some(backup) = backup else { return result };
    // A signal that came during the last piece would otherwise cost the caller the result.
    result.and_then(|result| py.check_signals().map(|()| result)).inspect_err(|_| *state = backup)
}
