//! `doppler.cvt`.

use super::{Life, class, not_created};
use crate::array::{Input, Output};
use bytemuck::Pod;
use doppler_core::Error;
use doppler_core::compat::convert::{
    Adc, AdcState, Code, Decoder, Encoder, I8, I16, I16U32, I16U64, I32, U8Decoder, U8Mode, Uq15,
};
use doppler_core::compat::state::Snapshot;
use doppler_core::fronts::{DecodeRaw, Dst, EncodeRaw, Src};
use numpy::Element;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

type Object<'py> = Bound<'py, PyAny>;

#[inline(always)]
fn steps<'py, State: Clone, In: Element + Pod, Out: Element + Pod>(
    life: &Life<State>,
    x: &Object<'py>,
    out: Option<&Object<'py>>,
    convert: impl Fn(&mut State, Src<In>, Dst<Out>) -> Result<(), Error>,
) -> PyResult<Object<'py>> {
    let (py, mut input) = (x.py(), Input::new(x)?);
    let mut output = out.map_or_else(|| Output::new(py, input.len()), Output::given)?;
    if out.is_some() {
        input = input.apart_from(&output)?;
    }
    let (len, room) = (input.len(), output.len());
    if room != len {
        return Err(PyValueError::new_err(format!("out has {room} elements, but x has {len}")));
    }
    let (mut src, mut dst) = (input.src(), output.dst());
    // SAFETY: the core does not use Python.
    unsafe { life.in_pieces(py, len, |state, len| convert(state, src.take(len), dst.take(len))) }?;
    Ok(output.into_array())
}

/// A class from floats to codes, with a clip flag.
macro_rules! quantizer {
    ($(#[$doc:meta])* $name:ident($state:ty) -> $word:ty; $($methods:tt)*) => {
        class! {
            $(#[$doc])* $name($state) in "doppler_ffi.compat.cvt", with blobs,
            arguments: |_| (), blob: |state| PyResult::Ok(state.save());
            $($methods)*

            /// Clears `clipped`, and starts any dither again.
            fn reset(&self, py: Python) -> PyResult<()> {
                self.0.with(py, |state| state.reset())
            }

            /// The code of one sample.
            #[pyo3(signature = (x, /))]
            fn step(&self, py: Python, x: f32) -> PyResult<$word> {
                self.0.with(py, |state| state.step(x))
            }

            /// The codes of float32 samples, in a new array or in `out`, which is as long as `x`.
            #[pyo3(signature = (x, out=None))]
            fn steps<'py>(&self, x: &Object<'py>, out: Option<&Object<'py>>) -> PyResult<Object<'py>> {
                steps(&self.0, x, out, <$state>::encode_raw)
            }

            /// Whether any sample has clipped since the last `reset`.
            #[getter]
            fn clipped(&self, py: Python) -> PyResult<bool> {
                self.0.with(py, |state| state.clipped())
            }
        }
    };
}

/// A class from codes to floats. Its state is a decoder, and the argument that made it.
macro_rules! decoder {
    ($(#[$doc:meta])* $name:ident($state:ty) <- $word:ty; $($methods:tt)*) => {
        class! {
            $(#[$doc])* $name($state) in "doppler_ffi.compat.cvt";
            $($methods)*

            /// Does nothing, since a decoder remembers nothing.
            fn reset(&self, py: Python) -> PyResult<()> {
                self.0.with(py, |_| ())
            }

            /// The sample of one code.
            #[pyo3(signature = (x, /))]
            fn step(&self, py: Python, x: $word) -> PyResult<f32> {
                self.0.with(py, |state| state.0.step(x))
            }

            /// The float32 samples of codes, in a new array or in `out`, which is as long as `x`.
            #[pyo3(signature = (x, out=None))]
            fn steps<'py>(&self, x: &Object<'py>, out: Option<&Object<'py>>) -> PyResult<Object<'py>> {
                steps(&self.0, x, out, |state, src, dst| state.0.decode_raw(src, dst))
            }

            fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
                (py.get_type::<Self>(), (self.0.with(py, |state| state.1)?,)).into_pyobject(py)
            }
        }
    };
}

macro_rules! converters {
    ($($encoder:ident, $decoder:ident: $code:ty, $scale:tt, $codes:tt;)*) => {
        $(
            quantizer! {
                /// Multiplies by `scale`, rounds half away from zero and saturates, to
                #[doc = $codes]
                $encoder(Encoder<$code>) -> <$code as Code>::Word;

                #[new]
                #[pyo3(signature = (scale=$scale))]
                fn new(scale: f32) -> PyResult<Self> {
                    Ok(Self(Life::new(Encoder::new(scale).map_err(not_created)?)))
                }
            }

            decoder! {
                /// Gives float32 samples: the reciprocal of `scale`, times
                #[doc = $codes]
                $decoder((Decoder<$code>, f32)) <- <$code as Code>::Word;

                #[new]
                #[pyo3(signature = (scale=$scale))]
                fn new(scale: f32) -> PyResult<Self> {
                    Ok(Self(Life::new((Decoder::new(scale).map_err(not_created)?, scale))))
                }
            }
        )*

        pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
            $(
                module.add_class::<$encoder>()?;
                module.add_class::<$decoder>()?;
            )*
            module.add_class::<U8ToF32>()?;
            module.add_class::<ADC>()
        }
    };
}

converters! {
    F32ToI8, I8ToF32: I8, 128.0, "int8 codes.";
    F32ToI16, I16ToF32: I16, 32768.0, "int16 codes.";
    F32ToI32, I32ToF32: I32, 2147483648.0, "int32 codes.";
    F32ToI16U32, I16U32ToF32: I16U32, 32768.0, "signed codes in the low 16 bits of a uint32.";
    F32ToI16U64, I16U64ToF32: I16U64, 32768.0, "signed codes in the low 16 bits of a uint64.";
    F32ToUQ15, UQ15ToF32: Uq15, 32768.0, "uint16 codes in offset binary, with zero at 32768.";
}

decoder! {
    /// Gives float32 samples of unsigned bytes, with zero at 128 ("shift") or 127.5 ("midpoint").
    U8ToF32((U8Decoder, &'static str)) <- u8;

    #[new]
    #[pyo3(signature = (mode="shift"))]
    fn new(mode: &str) -> PyResult<Self> {
        let modes = [(U8Mode::Shift, "shift"), (U8Mode::Midpoint, "midpoint")];
        let (known, name) = modes.into_iter().find(|&(_, name)| name == mode).ok_or_else(|| {
            PyValueError::new_err(format!("mode must be 'shift' or 'midpoint', not '{mode}'"))
        })?;
        Ok(Self(Life::new((U8Decoder::new(known), name))))
    }
}

quantizer! {
    /// A converter of `bits` bits whose full scale is an input of `dbfs` dB, with optional dither.
    #[expect(clippy::upper_case_acronyms, reason = "doppler's name")]
    ADC(Adc) -> i64;

    #[new]
    #[pyo3(signature = (bits=16, dbfs=-10.0, dithering=0), text_signature = "(bits=16, dbfs=-10.0, dithering=0)")]
    fn new(bits: i32, dbfs: f32, dithering: i32) -> PyResult<Self> {
        let (Ok(bits), 0..) = (u32::try_from(bits), dithering) else {
            return Err(not_created(Error::Incompatible("bits and dithering cannot be negative")));
        };
        let adc = Adc::with_dbfs(bits, dbfs, dithering != 0, f64::exp).map_err(not_created)?;
        // The blob holds the very number that was given.
        Ok(Self(Life::new(Adc::from_state(AdcState { dithering, ..*adc.state() }))))
    }

    /// The factor that samples are multiplied by.
    #[getter]
    fn scale(&self, py: Python) -> PyResult<f64> {
        self.0.with(py, |adc| adc.state().scale)
    }

    /// The width of a code.
    #[getter]
    fn bits(&self, py: Python) -> PyResult<i32> {
        self.0.with(py, |adc| adc.state().bits)
    }
}
