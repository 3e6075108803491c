//! Wire formats.

use crate::array::{Input, Output};
use crate::long_call::{self, PIECE, Watch};
use crate::recording::failed;
use crate::refused;
use doppler_core::filter::Stage;
use doppler_core::fronts::{FinishRaw, ProcessRaw, StoredLayout};
use doppler_core::wire::{self, Decoder, Encoder, Float, Format};
use doppler_core::{Error, Round};
use numpy::Element;
use pyo3::exceptions::{PyTypeError, PyValueError};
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
    Format::ALL.iter().map(|format| (format.name(), format.description())).collect()
}

/// The code that stands for zero.
#[derive(FromPyObject, Clone, Copy)]
pub enum Center {
    Both(f64),
    Each(f64, f64),
    /// From a pickle of version 1, which could have any centre.
    Stored((f64,)),
}

impl Center {
    /// I's, and Q's if it has its own.
    pub fn codes(self) -> (f64, Option<f64>) {
        match self {
            Self::Both(code) | Self::Stored((code,)) => (code, None),
            Self::Each(i, q) => (i, Some(q)),
        }
    }
}

/// A format, with its centre, its full scale and its order of I and Q.
#[pyclass(frozen, module = "doppler_ffi._native")]
pub struct Layout {
    pub layout: wire::Layout,
    /// What is still to be taken off Q's values, where its centre differs from I's.
    pub q_offset: f64,
}

impl Layout {
    /// The layout, for a user that has one centre for I and Q.
    pub fn uniform(&self) -> PyResult<wire::Layout> {
        let error = || PyTypeError::new_err("this takes one center: decode() takes I's and Q's");
        (self.q_offset == 0.0).then_some(self.layout).ok_or_else(error)
    }

    fn decode_to<'py, F: Float + Element>(
        &self,
        data: &Object<'py>,
    ) -> PyResult<(Object<'py>, usize)> {
        let (py, input, mut decoder) =
            (data.py(), Input::new(data)?, Decoder::new(self.uniform()?));
        let body = decoder.output_len(input.len());
        let mut output = Output::<F>::new(py, body + decoder.finish_len(input.len()))?;
        let (mut src, mut room) = (input.src(), output.dst());
        let work = |watch: &mut Watch| {
            watch.pieces(src.len(), PIECE, |len| {
                decoder.process_raw(src.take(len), room.take(decoder.output_len(len))).map(drop)
            })?;
            decoder.finish_raw(room).map_err(refused)
        };
        // SAFETY: the core does not use Python.
        let tail = unsafe { long_call::run(py, body, work) }?;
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
    let (mut src, mut room) = (input.src(), output.dst());
    let work = |watch: &mut Watch| {
        watch.pieces(src.len(), PIECE, |len| {
            encoder.process_raw(src.take(len), room.take(encoder.output_len(len))).map(drop)
        })?;
        encoder.finish_raw(room).map(|tail| tail.written).map_err(refused)
    };
    // SAFETY: the core does not use Python.
    let tail = unsafe { long_call::run(py, input.len(), work) }?;
    output.zero_from(body + tail);
    Ok((output.into_front(body + tail)?, encoder.losses().clipped, encoder.losses().nan))
}

#[pymethods]
impl Layout {
    #[new]
    fn new(
        format: &str,
        center: Option<Center>,
        full_scale: Option<f64>,
        swap_iq: bool,
    ) -> PyResult<Self> {
        let usual = wire::Layout::new(named(format)?);
        let centered = match center {
            Some(Center::Both(code) | Center::Each(code, _)) => usual.with_center(code),
            Some(Center::Stored((code,))) => usual.with_stored_center(code),
            None => Ok(usual),
        };
        let layout = centered
            .and_then(|layout| layout.with_full_scale(full_scale.unwrap_or(usual.full_scale())))
            .and_then(|layout| layout.with_swap_iq(swap_iq))
            .map_err(refused)?;
        let q_center = center.and_then(|center| center.codes().1);
        let q_offset = doppler_recordings::q_offset(layout, q_center).map_err(failed)?;
        Ok(Self { layout, q_offset })
    }

    #[getter]
    fn name(&self) -> &'static str {
        self.layout.format().name()
    }

    #[getter]
    fn is_complex(&self) -> bool {
        self.layout.format().is_complex()
    }

    #[getter]
    fn is_float(&self) -> bool {
        self.layout.format().is_float()
    }

    #[getter]
    fn is_big_endian(&self) -> bool {
        self.layout.format().is_big_endian()
    }

    #[getter]
    fn stored_bits(&self) -> u32 {
        self.layout.format().stored_bits()
    }

    /// The samples and the bytes between places where a stream may be cut.
    #[getter]
    fn group(&self) -> (usize, usize) {
        (self.layout.format().group_samples(), self.layout.format().group_bytes())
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
        let mut encoder = Encoder::new(self.uniform()?).with_rounding(named::<Round>(rounding)?);
        if let Some(seed) = dither {
            encoder = encoder.with_dither(seed);
        }
        if is_double { encode::<f64>(encoder, values) } else { encode::<f32>(encoder, values) }
    }
}
