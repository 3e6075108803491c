//! Wire formats.

use crate::array::{Input, Output};
use crate::{refused, threads};
use doppler_core::filter::Stage;
use doppler_core::fronts::{FinishRaw, ProcessRaw};
use doppler_core::wire::{self, Decoder, Encoder, Float, Format};
use doppler_core::{Error, Round};
use numpy::Element;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

type Object<'py> = Bound<'py, PyAny>;

/// The most that an encoder's `finish` writes.
const MOST_TAIL_BYTES: usize = 12;

/// Parses the name of a format or a rounding mode.
pub fn named<T: std::str::FromStr<Err = Error>>(name: &str) -> PyResult<T> {
    name.parse().map_err(|error| PyValueError::new_err(format!("'{name}': {error}")))
}

/// The name and the description of every format.
#[pyfunction]
pub fn formats() -> Vec<(&'static str, &'static str)> {
    let all = Format::ALL.iter();
    all.map(|format| (format.name(), format.description())).collect()
}

/// A format, with its centre, its full scale and its order of I and Q.
#[pyclass(frozen, module = "doppler_ffi._native")]
pub struct Layout(pub wire::Layout);

impl Layout {
    fn decode_to<'py, F: Float + Element>(
        &self,
        data: &Object<'py>,
    ) -> PyResult<(Object<'py>, usize)> {
        let (py, input, mut decoder) = (data.py(), Input::new(data)?, Decoder::new(self.0));
        let body = decoder.output_len(input.len());
        let mut output = Output::<F>::new(py, body + decoder.finish_len(input.len()))?;
        let (src, mut room) = (input.src(), output.dst());
        let work = || {
            decoder.process_raw(src, room.take(body))?;
            decoder.finish_raw(room)
        };
        // SAFETY: the core does not use Python.
        let tail = unsafe { threads::run(py, body, work) }.map_err(refused)?;
        Ok((output.into_array(), tail.dropped_bytes))
    }
}

fn encode<'py, F: Float + Element>(
    mut encoder: Encoder,
    values: &Object<'py>,
) -> PyResult<(Object<'py>, u64, u64)> {
    let (py, input) = (values.py(), Input::<F>::new(values)?);
    let body = encoder.output_len(input.len());
    let mut output = Output::<u8>::new(py, body + MOST_TAIL_BYTES)?;
    let (src, mut room) = (input.src(), output.dst());
    let work = || {
        encoder.process_raw(src, room.take(body))?;
        encoder.finish_raw(room).map(|tail| tail.written)
    };
    // SAFETY: the core does not use Python.
    let tail = unsafe { threads::run(py, src.len(), work) }.map_err(refused)?;
    output.zero_from(body + tail);
    Ok((output.into_front(body + tail)?, encoder.losses().clipped, encoder.losses().nan))
}

#[pymethods]
impl Layout {
    #[new]
    fn new(
        format: &str,
        center: Option<f64>,
        full_scale: Option<f64>,
        swap_iq: bool,
    ) -> PyResult<Self> {
        let usual = wire::Layout::new(named(format)?);
        let layout = usual
            .with_center(center.unwrap_or(usual.center()))
            .and_then(|layout| layout.with_full_scale(full_scale.unwrap_or(usual.full_scale())))
            .and_then(|layout| layout.with_swap_iq(swap_iq));
        layout.map(Self).map_err(refused)
    }

    #[getter]
    fn name(&self) -> &'static str {
        self.0.format().name()
    }

    #[getter]
    fn is_complex(&self) -> bool {
        self.0.format().is_complex()
    }

    #[getter]
    fn is_float(&self) -> bool {
        self.0.format().is_float()
    }

    #[getter]
    fn is_big_endian(&self) -> bool {
        self.0.format().is_big_endian()
    }

    #[getter]
    fn stored_bits(&self) -> u32 {
        self.0.format().stored_bits()
    }

    /// The samples and the bytes between places where a stream may be cut.
    #[getter]
    fn group(&self) -> (usize, usize) {
        (self.0.format().group_samples(), self.0.format().group_bytes())
    }

    /// The values of a whole stream, and the bytes of a broken sample at its end.
    fn decode<'py>(&self, data: &Object<'py>, is_double: bool) -> PyResult<(Object<'py>, usize)> {
        if is_double { self.decode_to::<f64>(data) } else { self.decode_to::<f32>(data) }
    }

    /// The bytes of a whole stream, and how many values clipped and how many were NaN.
    fn encode<'py>(
        &self,
        values: &Object<'py>,
        is_double: bool,
        rounding: &str,
        dither: Option<u64>,
    ) -> PyResult<(Object<'py>, u64, u64)> {
        let mut encoder = Encoder::new(self.0).with_rounding(named::<Round>(rounding)?);
        if let Some(seed) = dither {
            encoder = encoder.with_dither(seed);
        }
        if is_double { encode::<f64>(encoder, values) } else { encode::<f32>(encoder, values) }
    }
}
