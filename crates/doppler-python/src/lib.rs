//! `doppler_ffi._native`: arrays in, the core called, arrays out.
//!
//! doppler's classes are whole here, since a short call has no time for a layer of Python. Our own
//! parts take rows of bytes, and the Python beside this crate gives them dtypes and axes.

mod array;
mod channelizer;
mod cic;
mod compat;
mod exclusive;
mod fixed;
mod long_call;
mod microphone;
mod pruned;
mod recording;
mod resample;
mod stream;
mod wire;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// What the core refuses is a `ValueError`, with the core's own words.
fn refused(error: doppler_core::Error) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// Runs `doppler-iq` on a command line, and returns its exit status.
#[pyfunction]
fn run_command(py: Python, arguments: Vec<std::ffi::OsString>) -> u8 {
    let status = py.detach(|| doppler_iq::run(arguments));
    // Rust does this at the end of its own `main`.
    _ = std::io::Write::flush(&mut std::io::stdout());
    status
}

#[pymodule(gil_used = false)]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    compat::register(module)?;
    module.add_class::<channelizer::Channelizer>()?;
    module.add_class::<cic::Design>()?;
    module.add_class::<pruned::Widths>()?;
    module.add_class::<recording::Notices>()?;
    module.add_class::<recording::Reader>()?;
    module.add_class::<recording::Writer>()?;
    module.add_class::<resample::Resampler>()?;
    module.add_class::<stream::Stream>()?;
    module.add_class::<wire::Layout>()?;
    module.add_function(wrap_pyfunction!(run_command, module)?)?;
    module.add_function(wrap_pyfunction!(fixed::elementwise, module)?)?;
    module.add_function(wrap_pyfunction!(microphone::open_microphone, module)?)?;
    module.add_function(wrap_pyfunction!(wire::formats, module)?)?;
    // The package's own modules say what is public.
    module.delattr("__all__")
}
