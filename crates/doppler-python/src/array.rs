//! numpy's arrays as the core's buffers.
//!
//! These skip the `numpy` crate's table of borrows, which costs more than a short call does. As with
//! numpy's own functions, an array that another thread writes meanwhile gives unspecified values.
//!
//! Converting an argument can run the caller's code, which may resize another argument. So an
//! array's address is taken only once all of them have been converted. Other threads and signal
//! handlers run during a long call, and like numpy we rely on them not to resize its arrays with
//! `refcheck=False`.

use bytemuck::Pod;
use doppler_core::fronts::{Dst, Src};
use numpy::npyffi::{self, NpyTypes, PY_ARRAY_API, PyArrayObject_fields, npy_intp};
use numpy::prelude::*;
use numpy::{Element, PyArrayDescr, PyUntypedArray};
use pyo3::exceptions::{PyMemoryError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView};
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::ptr::null_mut;

const READABLE: i32 = npyffi::NPY_ARRAY_C_CONTIGUOUS | npyffi::NPY_ARRAY_ALIGNED;
/// A subclass would run its own code on each new array.
const CONVERTED: i32 = READABLE | npyffi::NPY_ARRAY_ENSUREARRAY;
const WRITABLE: i32 = npyffi::NPY_ARRAY_C_CONTIGUOUS | npyffi::NPY_ARRAY_WRITEABLE;

/// A C-contiguous array's memory, as elements of `T`.
struct Memory<'py, T> {
    array: Bound<'py, PyUntypedArray>,
    start: *mut T,
    len: usize,
}

impl<'py, T> Memory<'py, T> {
    #[inline(always)]
    fn new(array: Bound<'py, PyUntypedArray>, len: usize) -> Self {
        Self { start: fields(&array).data.cast(), array, len }
    }

    fn addresses(&self) -> Range<usize> {
        self.start.addr()..self.start.addr() + self.len * size_of::<T>()
    }
}

#[inline(always)]
fn fields<'a>(array: &'a Bound<PyUntypedArray>) -> &'a PyArrayObject_fields {
    // SAFETY: it is a live array, and callers copy a field out before any Python code runs.
    unsafe { &*npyffi::_PyArray_GET_ITEM_DATA(array.as_array_ptr()) }
}

/// An array to read. Any shape counts as flat.
pub struct Input<'py, T>(Memory<'py, T>);

impl<'py, T: Element + Pod> Input<'py, T> {
    /// Takes what doppler takes: anything that numpy casts safely, and for bytes any buffer of them.
    #[inline(always)]
    pub fn new(object: &Bound<'py, PyAny>) -> PyResult<Self> {
        let array = readable::<T>(object)?;
        let len = array.len();
        Ok(Self(Memory::new(array, len)))
    }

    /// Two arguments of one call.
    #[inline(always)]
    pub fn pair(a: &Bound<'py, PyAny>, b: &Bound<'py, PyAny>) -> PyResult<(Self, Self)> {
        let (a, b) = (readable::<T>(a)?, Self::new(b)?);
        // It is an array by now, so this runs no code of the caller's.
        Ok((Self::new(&a)?, b))
    }

    /// The same values, copied if `output` would overwrite them.
    #[inline(always)]
    pub fn apart_from<U>(self, output: &Output<U>) -> PyResult<Self> {
        let (read, written) = (self.0.addresses(), output.0.addresses());
        if read.end <= written.start || written.end <= read.start {
            return Ok(self);
        }
        let dtype = T::get_dtype(self.0.array.py());
        let copy = convert(&self.0.array, dtype, CONVERTED | npyffi::NPY_ARRAY_ENSURECOPY)?;
        let len = copy.len();
        Ok(Self(Memory::new(copy, len)))
    }

    pub fn len(&self) -> usize {
        self.0.len
    }

    pub fn src(&self) -> Src<'_, T> {
        // SAFETY: the array is contiguous, and is kept alive. Any bits are a valid `T`.
        unsafe { Src::from_raw(self.0.start, self.0.len) }
    }

    pub fn to_vec(&self) -> PyResult<Vec<T>> {
        let mut values = zeroed_vec::<T>(self.0.len)?;
        // SAFETY: as in `src`. The array is aligned too, and the vector is as long.
        unsafe { values.as_mut_ptr().copy_from_nonoverlapping(self.0.start, self.0.len) };
        Ok(values)
    }
}

/// A vector whose length the caller chose, so that no memory for it is a `MemoryError`.
pub fn zeroed_vec<T: Pod>(len: usize) -> PyResult<Vec<T>> {
    bytemuck::try_zeroed_vec(len).map_err(|()| {
        let bytes = len.saturating_mul(size_of::<T>());
        PyMemoryError::new_err(format!("cannot allocate {bytes} bytes"))
    })
}

#[inline(always)]
fn readable<'py, T: Element>(object: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyUntypedArray>> {
    let dtype = T::get_dtype(object.py());
    match object.cast::<PyUntypedArray>() {
        Ok(array)
            if fields(array).descr == dtype.as_dtype_ptr()
                && fields(array).flags & READABLE == READABLE =>
        {
            Ok(array.clone())
        }
        _ => convert(object, dtype, CONVERTED),
    }
}

fn convert<'py>(
    object: &Bound<'py, PyAny>,
    dtype: Bound<'py, PyArrayDescr>,
    flags: i32,
) -> PyResult<Bound<'py, PyUntypedArray>> {
    let (py, is_bytes) = (object.py(), dtype.itemsize() == 1 && is_buffer_of_bytes(object));
    let (object, dtype) = (object.as_ptr(), dtype.into_dtype_ptr());
    // SAFETY: each function takes over the dtype, and gives a new array or sets an exception.
    unsafe {
        let array = if is_bytes {
            PY_ARRAY_API.PyArray_FromBuffer(py, object, dtype, -1, 0)
        } else {
            PY_ARRAY_API.PyArray_FromAny(py, object, dtype, 0, 0, flags, null_mut())
        };
        Ok(Bound::from_owned_ptr_or_err(py, array)?.cast_into_unchecked())
    }
}

fn is_buffer_of_bytes(object: &Bound<PyAny>) -> bool {
    let item_size = || PyMemoryView::from(object)?.getattr("itemsize")?.extract::<usize>();
    object.is_instance_of::<PyBytes>()
        || !object.is_instance_of::<PyUntypedArray>() && item_size().is_ok_and(|size| size == 1)
}

/// An array to write.
pub struct Output<'py, T>(Memory<'py, T>, PhantomData<&'py mut T>);

impl<'py, T: Element + Pod> Output<'py, T> {
    /// A new array, of which the caller writes every element.
    #[inline(always)]
    pub fn new(py: Python<'py>, len: usize) -> PyResult<Self> {
        Ok(Self(Memory::new(allocate(T::get_dtype(py), [len])?, len), PhantomData))
    }

    /// The caller's `out`.
    pub fn given(out: &Bound<'py, PyAny>) -> PyResult<Self> {
        let dtype = T::get_dtype(out.py());
        match out.cast::<PyUntypedArray>() {
            Ok(array)
                if array.dtype().is_equiv_to(&dtype)
                    && fields(array).flags & WRITABLE == WRITABLE =>
            {
                Ok(Self(Memory::new(array.clone(), array.len()), PhantomData))
            }
            _ => Err(PyTypeError::new_err(format!(
                "out must be a writable, C-contiguous ndarray of {dtype}"
            ))),
        }
    }

    pub fn len(&self) -> usize {
        self.0.len
    }

    pub fn dst(&mut self) -> Dst<'_, T> {
        // SAFETY: the array is contiguous and writable, and is kept alive. It is new, or the input
        // has been set apart from it.
        unsafe { Dst::from_raw(self.0.start, self.0.len) }
    }

    /// # Safety
    ///
    /// The array must be new, so that it is aligned and nothing else can reach it.
    pub unsafe fn room(&mut self) -> &mut [MaybeUninit<T>] {
        // SAFETY: the caller's promise. numpy gives even an empty array an address.
        unsafe { std::slice::from_raw_parts_mut(self.0.start.cast(), self.0.len) }
    }

    pub fn zero_from(&mut self, index: usize) {
        if index < self.0.len {
            // SAFETY: as in `dst`, and the range lies within the array. Bytes need no alignment.
            unsafe {
                let bytes = (self.0.len - index) * size_of::<T>();
                self.0.start.add(index).cast::<u8>().write_bytes(0, bytes);
            }
        }
    }

    pub fn into_array(self) -> Bound<'py, PyAny> {
        self.0.array.into_any()
    }

    /// A flat view of the first `len` elements.
    pub fn into_front(self, len: usize) -> PyResult<Bound<'py, PyAny>> {
        let Memory { array, start, len: most } = self.0;
        let (py, dtype) = (array.py(), T::get_dtype(array.py()));
        // SAFETY: the view lies within the array, which becomes its base and so outlives it.
        unsafe {
            let view = new_array(dtype, [len.min(most)], start.cast(), WRITABLE)?;
            match PY_ARRAY_API.PyArray_SetBaseObject(py, view.as_array_ptr(), array.into_ptr()) {
                0 => Ok(view.into_any()),
                _ => Err(PyErr::fetch(py)),
            }
        }
    }
}

#[inline(always)]
fn allocate<'py, const N: usize>(
    dtype: Bound<'py, PyArrayDescr>,
    shape: [usize; N],
) -> PyResult<Bound<'py, PyUntypedArray>> {
    // SAFETY: with no data given, numpy allocates it.
    unsafe { new_array(dtype, shape, null_mut(), 0) }
}

/// # Safety
///
/// `data` is null, or holds `shape` elements for as long as the array lives.
#[inline(always)]
unsafe fn new_array<'py, const N: usize>(
    dtype: Bound<'py, PyArrayDescr>,
    shape: [usize; N],
    data: *mut std::ffi::c_void,
    flags: i32,
) -> PyResult<Bound<'py, PyUntypedArray>> {
    if shape.iter().any(|&len| npy_intp::try_from(len).is_err()) {
        return Err(PyMemoryError::new_err("the output is too long for an array"));
    }
    let (py, mut shape) = (dtype.py(), shape.map(|len| len as npy_intp));
    // SAFETY: it takes over the dtype, and gives a new array or sets an exception.
    unsafe {
        let array = PY_ARRAY_API.PyArray_NewFromDescr(
            py,
            npyffi::get_type_object(py, NpyTypes::PyArray_Type),
            dtype.into_dtype_ptr(),
            N as i32,
            shape.as_mut_ptr(),
            null_mut(),
            data,
            flags,
            null_mut(),
        );
        Ok(Bound::from_owned_ptr_or_err(py, array)?.cast_into_unchecked())
    }
}
