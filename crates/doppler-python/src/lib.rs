//! `doppler_ffi._native`: arrays in, the core called, arrays out.
//!
//! doppler's classes are whole here, since a short call has no time for a layer of Python. Our own
//! parts take rows of bytes, and the Python beside this crate gives them dtypes and axes.

mod array;
mod cic;
mod compat;
mod exclusive;
mod fixed;
mod long_call;
mod pruned;
mod resample;
mod stream;
mod wire;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// What the core refuses is a `ValueError`, with the core's own words.
fn refused(error: doppler_core::Error) -> PyErr {
    PyValueError::new_err(error.to_string())
}

#[pymodule(gil_used = false)]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    compat::register(module)?;
    module.add_class::<cic::Design>()?;
    module.add_class::<pruned::Widths>()?;
    module.add_class::<resample::Resampler>()?;
    module.add_class::<stream::Stream>()?;
    module.add_class::<wire::Layout>()?;
    module.add_function(wrap_pyfunction!(fixed::elementwise, module)?)?;
    module.add_function(wrap_pyfunction!(wire::formats, module)?)?;
    // The package's own modules say what is public.
    module.delattr("__all__")
}
