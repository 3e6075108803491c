//! doppler's Python classes, with its names, arguments and exceptions.

mod arith;
mod cvt;
mod resample;

use crate::threads::Exclusive;
use doppler_core::Error;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError};
use pyo3::prelude::*;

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
        let result = self.0.with(py, |state| state.as_mut().map(action));
        result.ok_or_else(|| PyRuntimeError::new_err("destroyed"))
    }
}

/// A class around a `Life`, with the methods that all of doppler's have. A class `with blobs` has
/// a state with `save` and `restore`, and pickles as its `arguments` and its blob.
macro_rules! class {
    (
        $(#[$doc:meta])* $name:ident($state:ty) in $module:tt, with blobs,
        arguments: $arguments:expr; $($methods:tt)*
    ) => {
        class! {
            $(#[$doc])* $name($state) in $module;
            $($methods)*

            /// The length of the blob that `get_state` gives.
            fn state_bytes(&self, py: Python) -> PyResult<usize> {
                self.0.with(py, |state| state.save().len())
            }

            /// The state, as a blob that doppler reads too.
            fn get_state<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, pyo3::types::PyBytes>> {
                Ok(pyo3::types::PyBytes::new(py, &self.0.with(py, |state| state.save())?))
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
                let (arguments, blob) =
                    self.0.with(py, |state| (($arguments)(&*state), state.save().to_vec()))?;
                (py.get_type::<Self>(), arguments, blob).into_pyobject(py)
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
            fn destroy(&self, py: Python) {
                self.0.0.with(py, |state| *state = None);
            }

            fn __enter__(this: Bound<Self>) -> Bound<Self> {
                this
            }

            #[pyo3(signature = (*_exception))]
            fn __exit__(&self, py: Python, _exception: &Bound<pyo3::types::PyTuple>) {
                self.destroy(py);
            }
        }
    };
}

use class;
