//! `doppler.arith`.

use super::{Life, class};
use crate::array::{Input, Output};
use crate::long_call::{self, PIECE};
use bytemuck::Pod;
use doppler_core::Error;
use doppler_core::compat::arith::Accumulator;
use doppler_core::compat::state::Snapshot;
use doppler_core::fronts::{AccumulateRaw, Dst, On, Src};
use numpy::Element;
use pyo3::prelude::*;

type Object<'py> = Bound<'py, PyAny>;

/// As much of each as both have.
fn common<'a, T: Element + Pod>(a: &'a Input<T>, b: &'a Input<T>) -> (Src<'a, T>, Src<'a, T>) {
    (a.src().take(b.len()), b.src().take(a.len()))
}

#[inline(always)]
fn pairwise<'py, T: Element + Pod>(
    a: &Object<'py>,
    b: &Object<'py>,
    operation: impl Fn(On, Src<T>, Src<T>, Dst<T>) -> Result<(), Error>,
) -> PyResult<Object<'py>> {
    let (py, (a, b)) = (a.py(), Input::pair(a, b)?);
    let mut output = Output::new(py, a.len())?;
    let (mut a, mut b) = common(&a, &b);
    output.zero_from(a.len());
    let (len, mut dst) = (a.len(), output.dst());
    let step = |len| operation(On::default(), a.take(len), b.take(len), dst.take(len));
    // SAFETY: the core does not use Python.
    unsafe { long_call::run(py, len, |watch| watch.pieces(len, PIECE, step)) }?;
    Ok(output.into_array())
}

#[inline(always)]
fn shift<'py, T: Element + Pod>(
    a: &Object<'py>,
    bits: i32,
    operation: impl Fn(On, Src<T>, Dst<T>, u32) -> Result<(), Error>,
) -> PyResult<Object<'py>> {
    let (py, a) = (a.py(), Input::new(a)?);
    let mut output = Output::new(py, a.len())?;
    let (len, mut src, mut dst) = (a.len(), a.src(), output.dst());
    let step = |len| operation(On::default(), src.take(len), dst.take(len), bits.max(0) as u32);
    // SAFETY: the core does not use Python.
    unsafe { long_call::run(py, len, |watch| watch.pieces(len, PIECE, step)) }?;
    Ok(output.into_array())
}

macro_rules! functions {
    (
        pairwise: $($pairwise:ident = $operation:ident::<$word:ty>, $pairwise_doc:tt;)*
        | dot: $($dot:ident($dot_word:ty) -> $sum:ty;)*
        | shift: $($shift:ident = $direction:ident::<$shifted:ty>, $shift_doc:tt;)*
    ) => {
        $(
            #[doc = $pairwise_doc]
            /// The result is as long as `a`, and is zero beyond the end of `b`.
            #[pyfunction]
            fn $pairwise<'py>(a: &Object<'py>, b: &Object<'py>) -> PyResult<Object<'py>> {
                pairwise(a, b, On::$operation::<$word>)
            }
        )*
        $(
            /// The unscaled, wrapping sum of products, over the length of the shorter array.
            #[pyfunction]
            fn $dot<'py>(py: Python, a: &Object<'py>, b: &Object<'py>) -> PyResult<$sum> {
                let (a, b) = Input::<$dot_word>::pair(a, b)?;
                let (mut a, mut b) = common(&a, &b);
                let (len, mut sum) = (a.len(), <$sum>::default());
                let step = |len| {
                    sum = sum.wrapping_add(On::default().dot(a.take(len), b.take(len))?);
                    Ok(())
                };
                // SAFETY: the core does not use Python.
                unsafe { long_call::run(py, len, |watch| watch.pieces(len, PIECE, step)) }?;
                Ok(sum)
            }
        )*
        $(
            #[doc = $shift_doc]
            /// An `n` below 1 gives a copy.
            #[pyfunction]
            fn $shift<'py>(a: &Object<'py>, n: i32) -> PyResult<Object<'py>> {
                shift(a, n, On::$direction::<$shifted>)
            }
        )*

        pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
            $(module.add_function(wrap_pyfunction!($pairwise, module)?)?;)*
            $(module.add_function(wrap_pyfunction!($dot, module)?)?;)*
            $(module.add_function(wrap_pyfunction!($shift, module)?)?;)*
            module.add_class::<AccQ15>()?;
            module.add_class::<AccQ8>()
        }
    };
}

functions! {
    pairwise:
    add_q15 = add::<i16>, "Saturated sums of int16.";
    sub_q15 = sub::<i16>, "Saturated differences of int16.";
    mul_q15 = mul::<i16>, "Products of Q15 fractions, rounded half up and saturated.";
    add_q8 = add::<i8>, "Saturated sums of int8.";
    sub_q8 = sub::<i8>, "Saturated differences of int8.";
    mul_q8 = mul::<i8>, "Products of int8 fractions, rounded half up and saturated.";
    | dot:
    dot_q15(i16) -> i64;
    dot_q8(i8) -> i32;
    | shift:
    shl_q15 = shl::<i16>, "Shifts int16 left by `n` bits, and saturates.";
    shr_q15 = shr::<i16>, "Shifts int16 right by `n` bits, and rounds half up.";
    shl_q8 = shl::<i8>, "Shifts int8 left by `n` bits, and saturates.";
    shr_q8 = shr::<i8>, "Shifts int8 right by `n` bits, and rounds half up.";
    shl_i64 = shl::<i64>, "Shifts int64 left by `n` bits, and wraps.";
    shr_i64 = shr::<i64>, "Shifts int64 right by `n` bits, and rounds half up.";
}

macro_rules! accumulator {
    ($(#[$doc:meta])* $name:ident: $word:ty, $sum:ty) => {
        class! {
            $(#[$doc])*
            $name(Accumulator<$word>) in "doppler_ffi.compat.arith", with blobs,
            arguments: |_| (), blob: |state| PyResult::Ok(state.save());

            #[new]
            #[pyo3(signature = (acc=0))]
            fn new(acc: $sum) -> Self {
                Self(Life::new(Accumulator::new(acc)))
            }

            /// Zeroes the sum, whatever it started at.
            fn reset(&self, py: Python) -> PyResult<()> {
                self.0.with(py, |sum| sum.reset())
            }

            /// Adds one sample.
            #[pyo3(signature = (x, /))]
            fn step(&self, py: Python, x: $word) -> PyResult<()> {
                self.0.with(py, |sum| sum.step(x))
            }

            /// Adds every sample.
            fn steps(&self, py: Python, x: &Object) -> PyResult<()> {
                let input = Input::new(x)?;
                let mut src = input.src();
                let step = |sum: &mut Accumulator<$word>, len| {
                    sum.add_raw(src.take(len));
                    Ok(())
                };
                // SAFETY: the core does not use Python.
                unsafe { self.0.in_pieces(py, input.len(), step) }
            }

            /// Adds the unscaled products, over the length of the shorter array.
            fn madd<'py>(&self, py: Python, a: &Object<'py>, b: &Object<'py>) -> PyResult<()> {
                let (a, b) = Input::pair(a, b)?;
                let (mut a, mut b) = common(&a, &b);
                // SAFETY: the core does not use Python.
                unsafe {
                    self.0.in_pieces(py, a.len(), |sum, len| sum.add_products_raw(a.take(len), b.take(len)))
                }
            }

            /// The sum.
            fn get(&self, py: Python) -> PyResult<$sum> {
                self.0.with(py, |sum| sum.get())
            }

            /// The sum.
            fn get_acc(&self, py: Python) -> PyResult<$sum> {
                self.get(py)
            }

            /// Replaces the sum.
            #[pyo3(signature = (value, /))]
            fn set_acc(&self, py: Python, value: $sum) -> PyResult<()> {
                self.0.with(py, |sum| sum.set(value))
            }

            /// Returns the sum, and zeroes it.
            fn dump(&self, py: Python) -> PyResult<$sum> {
                self.0.with(py, |sum| sum.dump())
            }
        }
    };
}

accumulator! {
    /// A wrapping 64-bit sum of int16 samples or products, which starts at `acc`.
    AccQ15: i16, i64
}

accumulator! {
    /// A wrapping 32-bit sum of int8 samples or products, which starts at `acc`.
    AccQ8: i8, i32
}
