//! Releasing the GIL, and taking turns on an object meanwhile.

use pyo3::prelude::*;
use std::cell::{Cell, UnsafeCell};
use std::time::Duration;

/// Fewer values than this take less time than another thread would keep the GIL for.
const LONG_CALL: usize = 1 << 14;
const WAIT: Duration = Duration::from_micros(50);

/// Runs `work`, without the GIL if it handles many `values`.
///
/// # Safety
///
/// `work` must not use Python.
#[inline(always)]
pub unsafe fn run<R: Send>(py: Python, values: usize, work: impl FnOnce() -> R) -> R {
    struct SameThread<F>(F);
    // SAFETY: `detach` stays on this thread. It asks for `Send` only to keep Python's objects out,
    // which the caller does, and so would keep out the core's views of raw memory too.
    unsafe impl<F> Send for SameThread<F> {}

    if values < LONG_CALL {
        return work();
    }
    let work = SameThread(work);
    py.detach(move || ({ work }.0)())
}

/// A value that one thread uses at a time, in the order of their tickets, so that a thread which
/// calls in a loop cannot keep another out. The GIL guards the counters, so a turn costs no atomic
/// operation, which would show in a call on one value.
pub struct Exclusive<T> {
    next_ticket: Cell<u32>,
    now_serving: Cell<u32>,
    value: UnsafeCell<T>,
}

// SAFETY: the counters are used only with the GIL, and the value only by the thread being served.
unsafe impl<T: Send> Sync for Exclusive<T> {}

impl<T> Exclusive<T> {
    pub fn new(value: T) -> Self {
        Self { next_ticket: Cell::new(0), now_serving: Cell::new(0), value: UnsafeCell::new(value) }
    }

    /// Waits for its turn. `action` may release the GIL, but must not run the caller's Python
    /// code, which could wait for this same turn.
    #[inline(always)]
    pub fn with<R>(&self, py: Python, action: impl FnOnce(&mut T) -> R) -> R {
        struct Turn<'a>(&'a Cell<u32>);
        impl Drop for Turn<'_> {
            fn drop(&mut self) {
                self.0.set(self.0.get().wrapping_add(1));
            }
        }

        let ticket = self.next_ticket.replace(self.next_ticket.get().wrapping_add(1));
        while self.now_serving.get() != ticket {
            wait(py);
        }
        let _turn = Turn(&self.now_serving);
        // SAFETY: no other thread has this ticket, so there is no other reference until the turn ends.
        action(unsafe { &mut *self.value.get() })
    }
}

#[cold]
fn wait(py: Python) {
    py.detach(|| std::thread::sleep(WAIT));
}
