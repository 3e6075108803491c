//! The array arithmetic and the accumulators.

use super::object::{self, FixedBlob, Object};
use super::structs::{AccQ8State, AccQ15State};
use crate::pointer;
use bytemuck::Pod;
use core::ffi::c_int;
use doppler_core::Error;
use doppler_core::compat::arith::{AccQ8, AccQ15, Accumulator, Fraction};
use doppler_core::fronts::{AccumulateRaw, Dst, On, Src};

#[inline(always)]
pub(super) unsafe fn elementwise<T: Pod>(
    operation: impl FnOnce(On, Src<T>, Src<T>, Dst<T>) -> Result<(), Error>,
    a: *const T,
    b: *const T,
    out: *mut T,
    len: usize,
) {
    // SAFETY: the crate's contract.
    if let Some((a, b, out)) = unsafe { pointer::binary(a, b, out, len) } {
        // The lengths are equal, so this cannot fail.
        _ = operation(On::default(), a, b, out);
    }
}

#[inline(always)]
pub(super) unsafe fn shift<T: Pod>(
    operation: impl FnOnce(On, Src<T>, Dst<T>, u32) -> Result<(), Error>,
    a: *const T,
    len: usize,
    out: *mut T,
    bits: c_int,
) {
    // SAFETY: the crate's contract.
    if let Some((a, out)) = unsafe { pointer::unary(a, out, len) } {
        // The lengths are equal, so this cannot fail.
        _ = operation(On::default(), a, out, bits.max(0) as u32);
    }
}

#[inline(always)]
pub(super) unsafe fn dot<T: Fraction>(
    a: *const T,
    a_len: usize,
    b: *const T,
    b_len: usize,
) -> T::Sum {
    // SAFETY: the crate's contract.
    let inputs = unsafe { pointer::pair(a, a_len, b, b_len) };
    inputs.and_then(|(a, b)| On::default().dot(a, b).ok()).unwrap_or_default()
}

impl Object for AccQ15 {
    type State = AccQ15State;

    #[inline(always)]
    fn load(state: &AccQ15State) -> Option<Self> {
        Some(Self::new(state.acc))
    }

    #[inline(always)]
    fn store(&self, state: &mut AccQ15State) {
        state.acc = self.get();
    }
}

impl Object for AccQ8 {
    type State = AccQ8State;

    #[inline(always)]
    fn load(state: &AccQ8State) -> Option<Self> {
        Some(Self::new(state.acc))
    }

    #[inline(always)]
    fn store(&self, state: &mut AccQ8State) {
        state.acc = self.get();
    }
}

impl<T: Fraction> FixedBlob for Accumulator<T>
where
    Self: Object,
{
    fn any() -> Option<Self> {
        Some(Self::new(T::Sum::default()))
    }
}

#[inline(always)]
pub(super) unsafe fn add_samples<T: Fraction, S>(state: Option<&mut S>, input: *const T, n: usize)
where
    Accumulator<T>: Object<State = S>,
{
    // SAFETY: the crate's contract.
    if let Some(input) = unsafe { pointer::input(input, n) } {
        object::change(state, |sum: &mut Accumulator<T>| sum.add_raw(input));
    }
}

#[inline(always)]
pub(super) unsafe fn add_products<T: Fraction, S>(
    state: Option<&mut S>,
    a: *const T,
    a_len: usize,
    b: *const T,
    b_len: usize,
) where
    Accumulator<T>: Object<State = S>,
{
    // SAFETY: the crate's contract.
    if let Some((a, b)) = unsafe { pointer::pair(a, a_len, b, b_len) } {
        object::update(state, |sum: &mut Accumulator<T>| sum.add_products_raw(a, b).ok());
    }
}
