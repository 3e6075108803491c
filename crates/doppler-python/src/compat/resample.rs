//! `doppler.resample`'s CIC and Q15 half-band.

use super::{Life, class, destroyed, new_bytes, not_created};
use crate::array::{Input, Output, zeroed_vec};
use crate::long_call::{self, Backup, PIECE};
use bytemuck::Pod;
use doppler_core::Error;
use doppler_core::compat::cic::{Cic, Release};
use doppler_core::compat::half_band::HalfBand;
use doppler_core::compat::state::Snapshot;
use doppler_core::fronts::{DecimateRaw, Dst, HalfBandFields, Position, Src};
use numpy::Element;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyMemoryView;
use std::sync::Arc;

type Object<'py> = Bound<'py, PyAny>;

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<CIC>()?;
    module.add_class::<CIC37>()?;
    module.add_class::<CIC38>()?;
    module.add_class::<HalfbandDecimatorQ15>()
}

/// A filter on samples of `WIDTH` elements each. Its counts are of elements.
trait Decimator: Backup {
    type Element: Element + Pod;
    const WIDTH: usize;

    /// How many ordinary values take as long as one element.
    fn cost(&self) -> usize {
        1
    }

    fn due(&mut self, len: usize) -> usize;
    fn filter(&mut self, input: Src<Self::Element>, output: Dst<Self::Element>);
}

#[inline(always)]
fn decimate<'py, D: Decimator>(
    life: &Life<D>,
    x: &Object<'py>,
    out: Option<&Object<'py>>,
) -> PyResult<Object<'py>> {
    let (py, mut input) = (x.py(), Input::new(x)?);
    let given = out.map(Output::given).transpose()?;
    if let Some(output) = &given {
        input = input.apart_from(output)?;
        let (room, needed) = (output.len(), input.len() / D::WIDTH * D::WIDTH);
        if room < needed {
            return Err(PyValueError::new_err(format!(
                "out has {room} elements, but needs as many as x: {needed}"
            )));
        }
    }
    let len = input.len();
    let values = |state: &mut Option<D>| len.saturating_mul(state.as_ref().map_or(0, D::cost));
    let (output, due) = life.0.with_long(py, values, |state, values| {
        let state = state.as_mut().ok_or_else(destroyed)?;
        let due = state.due(len);
        let mut output = given.map_or_else(|| Output::new(py, due), Ok)?;
        let (mut src, mut dst) = (input.src(), output.dst());
        let piece = (PIECE / state.cost()).next_power_of_two().max(D::WIDTH);
        // SAFETY: the core does not use Python.
        unsafe {
            long_call::run_on(py, state, values, |state, watch| {
                watch.pieces(len, piece, |part| {
                    let room = if part == len { due } else { state.due(part) };
                    state.filter(src.take(part), dst.take(room));
                    Ok(())
                })
            })
        }?;
        Ok((output, due))
    })?;
    if out.is_some() { output.into_front(due) } else { Ok(output.into_array()) }
}

impl Decimator for Cic {
    type Element = doppler_core::Complex32;
    const WIDTH: usize = 1;

    fn due(&mut self, len: usize) -> usize {
        self.output_len(len)
    }

    fn filter(&mut self, input: Src<Self::Element>, output: Dst<Self::Element>) {
        self.decimate_raw(input, output);
    }
}

macro_rules! cic {
    ($(#[$doc:meta])* $name:ident in $module:tt: $release:ident) => {
        class! {
            $(#[$doc])*
            $name(Cic) in $module, with blobs,
            arguments: |cic| (cic.ratio(),), blob: |state| PyResult::Ok(state.save());

            #[new]
            #[pyo3(signature = (R=16))]
            #[allow(non_snake_case, reason = "doppler's keyword")]
            fn new(R: u32) -> PyResult<Self> {
                Ok(Self(Life::new(Cic::with_release(R, Release::$release).map_err(not_created)?)))
            }

            /// Zeroes the registers, the phase and `clipped`.
            fn reset(&self, py: Python) -> PyResult<()> {
                self.0.with(py, |cic| cic.reset())
            }

            /// Changes the ratio and resets. As in doppler, a ratio that it cannot have is ignored.
            #[allow(non_snake_case, reason = "doppler's keyword")]
            fn reconfigure(&self, py: Python, R: u32) -> PyResult<()> {
                self.0.with(py, |cic| _ = cic.reconfigure(R))
            }

            /// Filters complex64 samples, to a new array or to the front of `out`, which is at least
            /// as long as `x`.
            #[pyo3(signature = (x, out=None))]
            fn decimate<'py>(&self, x: &Object<'py>, out: Option<&Object<'py>>) -> PyResult<Object<'py>> {
                decimate(&self.0, x, out)
            }

            /// Always 0, which in doppler means that the input's length bounds the output's.
            fn decimate_max_out(&self, py: Python) -> PyResult<usize> {
                self.0.with(py, |_| 0)
            }

            /// Inputs for each output.
            #[getter(R)]
            fn ratio(&self, py: Python) -> PyResult<u32> {
                self.0.with(py, |cic| cic.ratio())
            }

            /// The bits of gain that the output drops.
            #[getter]
            fn shift(&self, py: Python) -> PyResult<u32> {
                self.0.with(py, |cic| cic.shift())
            }

            /// Whether any input has clipped since the last `reset`.
            #[getter]
            fn clipped(&self, py: Python) -> PyResult<bool> {
                self.0.with(py, |cic| cic.clipped())
            }
        }
    };
}

cic! {
    /// A four-stage CIC decimator. `R` is a power of two from 2 to 2048, and input clips at 2.0.
    #[expect(clippy::upper_case_acronyms, reason = "doppler's name")]
    CIC in "doppler_ffi.compat.resample": V0_43
}

cic! {
    /// The CIC of doppler 0.38 to 0.42: `R` goes up to 4096, and input clips at 1.0.
    CIC38 in "doppler_ffi._native": V0_38
}

cic! {
    /// The CIC of doppler 0.37: that of 0.38, with no clip flag in its blob.
    CIC37 in "doppler_ffi._native": V0_37
}

/// What the core's half-band borrows.
struct OwnedHalfBand {
    taps: Arc<Vec<f32>>,
    coefficients: Vec<i16>,
    rings: [[Vec<i16>; 2]; 2],
    position: Position,
}

impl OwnedHalfBand {
    fn new(taps: Arc<Vec<f32>>) -> PyResult<Self> {
        if HalfBand::storage_len(taps.len()) == 0 {
            return Err(not_created(Error::Incompatible("a half-band has from 1 to 2^27 taps")));
        }
        let ring = || zeroed_vec(2 * taps.len().next_power_of_two());
        let rings = [[ring()?, ring()?], [ring()?, ring()?]];
        let mut coefficients = zeroed_vec(taps.len() / 2)?;
        HalfBand::quantize_taps(taps[..coefficients.len()].into(), &mut coefficients)
            .map_err(not_created)?;
        Ok(Self { taps, coefficients, rings, position: Position::default() })
    }

    #[inline(always)]
    fn lend<R>(&mut self, action: impl FnOnce(&mut HalfBand) -> R) -> R {
        let [[a, b], [c, d]] = &mut self.rings;
        let rings = [[&mut a[..], b], [c, d]];
        let mut filter =
            HalfBand::from_fields(self.taps.len(), &self.coefficients, rings, self.position);
        let result = action(&mut filter);
        self.position = filter.position();
        result
    }

    fn save(&mut self) -> PyResult<Vec<u8>> {
        self.lend(|filter| {
            let mut blob = zeroed_vec(filter.blob_kind().bytes)?;
            filter.save(&mut blob).expect("it has the length that was asked for");
            Ok(blob)
        })
    }

    fn restore(&mut self, blob: &[u8]) -> Result<(), Error> {
        self.lend(|filter| filter.restore(blob))
    }
}

impl Backup for OwnedHalfBand {
    fn backup(&self) -> PyResult<Self> {
        let mut copy = Self { position: self.position, ..Self::new(self.taps.clone())? };
        for (ring, ours) in copy.rings.iter_mut().flatten().zip(self.rings.as_flattened()) {
            ring.copy_from_slice(ours);
        }
        Ok(copy)
    }
}

/// The taps as the constructor's argument: a list, which any numpy can unpickle.
struct Taps(Arc<Vec<f32>>);

impl<'py> IntoPyObject<'py> for Taps {
    type Target = PyAny;
    type Output = Object<'py>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Object<'py>> {
        let bytes = new_bytes(py, bytemuck::cast_slice(&self.0))?;
        PyMemoryView::from(&bytes)?.call_method1("cast", ("f",))?.call_method0("tolist")
    }
}

impl Decimator for OwnedHalfBand {
    type Element = i16;
    const WIDTH: usize = 2;

    fn cost(&self) -> usize {
        1 + self.taps.len() / 256
    }

    fn due(&mut self, len: usize) -> usize {
        2 * self.lend(|filter| filter.output_len(len / 2))
    }

    fn filter(&mut self, input: Src<i16>, output: Dst<i16>) {
        // With no room at all, the filter would not even keep a lone sample.
        let mut spare = [0; 2];
        let output = if output.is_empty() { Dst::from(&mut spare[..]) } else { output };
        self.lend(|filter| filter.decimate_raw(input.cast(), output.cast()));
    }
}

class! {
    /// Halves the rate of interleaved int16 I and Q. `h` is the float32 taps of its FIR branch.
    HalfbandDecimatorQ15(OwnedHalfBand) in "doppler_ffi.compat.resample", with blobs,
    arguments: |filter| (Taps(filter.taps.clone()),), blob: OwnedHalfBand::save;

    #[new]
    fn new(h: &Object) -> PyResult<Self> {
        Ok(Self(Life::new(OwnedHalfBand::new(Input::new(h)?.to_vec()?.into())?)))
    }

    /// Filters pairs of int16, to a new array or to the front of `out`, which is at least as long
    /// as `x`.
    #[pyo3(signature = (x, out=None))]
    fn execute<'py>(&self, x: &Object<'py>, out: Option<&Object<'py>>) -> PyResult<Object<'py>> {
        decimate(&self.0, x, out)
    }

    /// Always 0, which in doppler means that the input's length bounds the output's.
    fn execute_max_out(&self, py: Python) -> PyResult<usize> {
        self.0.with(py, |_| 0)
    }

    /// Forgets all past input.
    fn reset(&self, py: Python) -> PyResult<()> {
        self.0.with(py, |filter| filter.lend(|filter| filter.reset()))
    }

    /// The length of `h`.
    #[getter]
    fn num_taps(&self, py: Python) -> PyResult<usize> {
        self.0.with(py, |filter| filter.taps.len())
    }

    /// Outputs for each input: 0.5.
    #[getter]
    fn rate(&self, py: Python) -> PyResult<f64> {
        self.0.with(py, |_| 0.5)
    }
}
