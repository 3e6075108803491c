//! The core's fixed-point functions on slices, by name.

use crate::array::{Input, Output};
use crate::long_call::{self, PIECE};
use crate::wire::named;
use bytemuck::Pod;
use doppler_core::fronts::{Dst, On, Src};
use doppler_core::{Error, Round};
use numpy::Element;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

type Object<'py> = Bound<'py, PyAny>;

fn apply<'py, In: Element + Pod, Out: Element + Pod>(
    a: &Object<'py>,
    b: &Object<'py>,
    operation: impl Fn(Src<In>, Src<In>, Dst<Out>) -> Result<usize, Error>,
) -> PyResult<Object<'py>> {
    let (py, (a, b)) = (a.py(), Input::pair(a, b)?);
    let mut output = Output::new(py, a.len())?;
    // A function of pairs leaves out an odd last element.
    output.zero_from(a.len() & !1);
    let (len, mut a, mut b, mut dst) = (a.len(), a.src(), b.src(), output.dst());
    let step = |len| operation(a.take(len), b.take(len), dst.take(len)).map(drop);
    // SAFETY: the core does not use Python.
    unsafe { long_call::run(py, len, |watch| watch.pieces(len, PIECE, step)) }?;
    Ok(output.into_array())
}

/// Runs the function `name`. One that has a single input ignores `b`.
#[pyfunction]
pub fn elementwise<'py>(
    name: &str,
    a: &Object<'py>,
    b: &Object<'py>,
    bits: u32,
    rounding: &str,
) -> PyResult<Object<'py>> {
    let (on, mode) = (On::default(), named::<Round>(rounding)?);
    macro_rules! dispatch {
        ($($($function:ident)* = $shape:ident $settings:tt;)*) => {
            match name {
                $($(stringify!($function) => $shape!($function $settings),)*)*
                _ => Err(PyValueError::new_err(format!("there is no function '{name}'"))),
            }
        };
    }
    macro_rules! unary {
        ($function:ident($($setting:ident),*)) => {
            apply(a, b, |a, _, out| on.$function(a, out $(, $setting)*))
        };
    }
    macro_rules! binary {
        ($function:ident($($setting:ident),*)) => {
            apply(a, b, |a, b, out| on.$function(a, b, out $(, $setting)*))
        };
    }
    macro_rules! pairs {
        ($function:ident($word:ty)) => {
            apply::<$word, $word>(a, b, |a, b, out| {
                on.$function(a.cast(), b.cast(), out.cast(), mode)
            })
        };
    }
    dispatch! {
        add_q15 add_q31 sub_q15 sub_q31 = binary();
        mul_q15 mul_q31 div_q15 div_q31 div_q15_wide = binary(mode);
        complex_mul_q15 = pairs(i16);
        complex_mul_q31 = pairs(i32);
        neg_q15 neg_q31 abs_q15 abs_q31 q15_to_q31 q15_to_f32 q31_to_f64 = unary();
        shl_i16 shl_i32 = unary(bits);
        shr_i16 shr_i32 shr_i64 narrow_i32 narrow_i64 = unary(bits, mode);
        f32_to_q15 f32_to_q31 f64_to_q15 f64_to_q31 = unary(mode);
    }
}
