//! doppler's Python classes, with its names, arguments and exceptions.

mod arith;
mod cvt;
mod resample;

use crate::exclusive::Exclusive;
use crate::long_call::{self, Backup, PIECE};
use doppler_core::Error;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    arith::register(module)?;
    cvt::register(module)?;
    resample::register(module)
}

/// doppler's constructors raise `MemoryError` for a bad setting.
fn not_created(error: Error) -> PyErr {
    PyMemoryError::new_err(error.to_string())
}

/// An object's state, until it is destroyed.
struct Life<T>(Exclusive<Option<T>>);

impl<T> Life<T> {
    fn new(state: T) -> Self {
        Self(Exclusive::new(Some(state)))
    }

    #[inline(always)]
    fn with<R>(&self, py: Python, action: impl FnOnce(&mut T) -> R) -> PyResult<R> {
        self.0.with(py, |state| state.as_mut().map(action))?.ok_or_else(destroyed)
    }

    /// Gives `step` the length of each piece of `len` values.
    ///
    /// # Safety
    ///
    /// `step` must not use Python.
    #[inline(always)]
    unsafe fn in_pieces(
        &self,
        py: Python,
        len: usize,
        mut step: impl FnMut(&mut T, usize) -> Result<(), Error>,
    ) -> PyResult<()>
    where
        T: Backup,
    {
        let run = |state: &mut Option<T>, _| {
            let state = state.as_mut().ok_or_else(destroyed)?;
            // SAFETY: the caller's promise.
            unsafe {
                long_call::run_on(py, state, len, |state, watch| {
                    watch.pieces(len, PIECE, |len| step(state, len))
                })
            }
        };
        self.0.with_long(py, |_| len, run)
    }
}

/// A copy of `bytes`, or a `MemoryError`.
fn new_bytes<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, bytes.len(), |room| {
        room.copy_from_slice(bytes);
        Ok(())
    })
}

fn destroyed() -> PyErr {
    PyRuntimeError::new_err("destroyed")
}

/// A class around a `Life`, with the methods that all of doppler's have. A class `with blobs` has
/// a state with `restore`, and pickles as its `arguments` and its `blob`.
macro_rules! class {
    (
        $(#[$doc:meta])* $name:ident($state:ty) in $module:tt, with blobs,
        arguments: $arguments:expr, blob: $blob:expr; $($methods:tt)*
    ) => {
        class! {
            $(#[$doc])* $name($state) in $module;
            $($methods)*

            /// The length of the blob that `get_state` gives.
            fn state_bytes(&self, py: Python) -> PyResult<usize> {
                Ok(self.0.with(py, $blob)??.len())
            }

            /// The state, as a blob that doppler reads too.
            fn get_state<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, pyo3::types::PyBytes>> {
                $crate::compat::new_bytes(py, &self.0.with(py, $blob)??)
            }

            /// Carries on from a blob. A wrong one raises `ValueError` and changes nothing.
            #[pyo3(signature = (blob, /))]
            fn set_state(&self, py: Python, blob: &Bound<pyo3::types::PyBytes>) -> PyResult<()> {
                let blob = blob.as_bytes();
                self.0.with(py, |state| state.restore(blob))?.map_err($crate::refused)
            }

            fn __setstate__(&self, py: Python, blob: &Bound<pyo3::types::PyBytes>) -> PyResult<()> {
                self.set_state(py, blob)
            }

            fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, pyo3::types::PyTuple>> {
                let arguments = self.0.with(py, $arguments)?;
                (py.get_type::<Self>(), arguments, self.get_state(py)?).into_pyobject(py)
            }
        }
    };
    ($(#[$doc:meta])* $name:ident($state:ty) in $module:tt; $($methods:tt)*) => {
        $(#[$doc])*
        #[pyclass(frozen, module = $module)]
        struct $name(Life<$state>);

        #[pymethods]
        impl $name {
            $($methods)*

            /// Frees the state. Any later use raises `RuntimeError`.
            fn destroy(&self, py: Python) -> PyResult<()> {
                self.0.0.with(py, |state| *state = None)
            }

            fn __enter__(this: Bound<Self>) -> Bound<Self> {
                this
            }

            #[pyo3(signature = (*_exception))]
            fn __exit__(&self, py: Python, _exception: &Bound<pyo3::types::PyTuple>) -> PyResult<()> {
                self.destroy(py)
            }
        }
    };
}

use class;
