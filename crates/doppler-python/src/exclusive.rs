//! Taking turns on an object.
//!
//! The mutex is never held while a thread is detached from Python, so neither a fork nor the
//! interpreter's exit can leave it locked. A long call takes the value out, and leaves its name.

use crate::long_call::LEAST_DETACHED;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::sync::MutexExt;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};
use std::time::Duration;

const WAIT: Duration = Duration::from_micros(50);

/// A value that one thread uses at a time.
pub struct Exclusive<T>(Mutex<Slot<T>>);

struct Slot<T> {
    content: Result<T, Holder>,
    /// Whether a thread is waiting. A thread that calls in a loop then lets it go first.
    is_wanted: bool,
}

#[derive(Clone, Copy, PartialEq)]
struct Holder {
    process: u32,
    thread: ThreadId,
}

impl Holder {
    fn current() -> Self {
        Self { process: std::process::id(), thread: thread::current().id() }
    }

    /// Refuses to wait for a call that cannot end.
    fn check(self, py: Python) -> PyResult<()> {
        let is_exiting = || py.import("sys")?.call_method0("is_finalizing")?.is_truthy();
        let reason = if self.process != Self::current().process {
            "another thread was using it when this process was forked"
        } else if self == Self::current() {
            "a call on it is under way in this same thread"
        } else if is_exiting().unwrap_or(true) {
            "the interpreter is exiting, and has stopped a thread that was using it"
        } else {
            return Ok(());
        };
        Err(PyRuntimeError::new_err(format!("this object cannot be used: {reason}")))
    }
}

impl<T> Exclusive<T> {
    pub fn new(value: T) -> Self {
        Self(Mutex::new(Slot { content: Ok(value), is_wanted: false }))
    }

    /// Waits for its turn. `action` must not detach from Python, nor run Python code.
    #[inline(always)]
    pub fn with<R>(&self, py: Python, action: impl FnOnce(&mut T) -> R) -> PyResult<R> {
        let mut slot = self.turn(py)?;
        Ok(action(slot.value()))
    }

    /// Waits for its turn. `action` is given the count of `values`, and may run a long call of
    /// that size.
    #[inline(always)]
    pub fn with_long<R>(
        &self,
        py: Python,
        values: impl FnOnce(&mut T) -> usize,
        action: impl FnOnce(&mut T, usize) -> PyResult<R>,
    ) -> PyResult<R> {
        let (mut slot, mut loan) = (self.turn(py)?, None);
        let values = values(slot.value());
        let value = if values < LEAST_DETACHED {
            slot.value()
        } else {
            let value = std::mem::replace(&mut slot.content, Err(Holder::current())).ok();
            drop(slot);
            loan.insert(Loan { py, owner: self, value }).value.as_mut().expect("it was there")
        };
        action(value, values)
    }

    #[inline(always)]
    fn lock(&self, py: Python) -> MutexGuard<'_, Slot<T>> {
        self.0.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner)
    }

    /// The slot, with its value in it.
    #[inline(always)]
    fn turn(&self, py: Python) -> PyResult<MutexGuard<'_, Slot<T>>> {
        let slot = self.lock(py);
        if slot.content.is_ok() && !slot.is_wanted {
            return Ok(slot);
        }
        drop(slot);
        self.wait(py)
    }

    #[cold]
    fn wait(&self, py: Python) -> PyResult<MutexGuard<'_, Slot<T>>> {
        loop {
            py.detach(|| thread::sleep(WAIT));
            py.check_signals()?;
            let mut slot = self.lock(py);
            slot.is_wanted = slot.content.is_err();
            let Err(holder) = slot.content else { return Ok(slot) };
            drop(slot);
            holder.check(py)?;
        }
    }
}

impl<T> Slot<T> {
    #[inline(always)]
    fn value(&mut self) -> &mut T {
        self.content.as_mut().ok().expect("a turn begins with the value there")
    }
}

/// It puts the value back, after a panic too.
struct Loan<'a, T> {
    py: Python<'a>,
    owner: &'a Exclusive<T>,
    value: Option<T>,
}

impl<T> Drop for Loan<'_, T> {
    fn drop(&mut self) {
        if let Some(value) = self.value.take() {
            self.owner.lock(self.py).content = Ok(value);
        }
    }
}
