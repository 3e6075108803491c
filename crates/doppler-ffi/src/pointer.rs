//! Everything that is done with a C pointer. The contract is the crate's.
//!
//! Buffers become views, never slices: they may be uninitialised, or the same memory.

use bytemuck::Pod;
use core::ffi::{CStr, c_char, c_void};
use doppler_core::compat::state::{BlobKind, HEADER_BYTES};
use doppler_core::fronts::{Dst, Src};

// The `libc` crate has these only where there is an operating system. Elsewhere they are linked
// only by a program that calls a `create`.
unsafe extern "C" {
    fn calloc(count: usize, size: usize) -> *mut c_void;
    #[link_name = "free"]
    fn free_heap(start: *mut c_void);
}

/// A short call takes about ten cycles, so even the tests of its arguments must stay out of its way.
#[cold]
fn rarely() {}

/// A test that all but always passes.
#[inline(always)]
pub(crate) fn require(holds: bool) -> Option<()> {
    if !holds {
        rarely();
    }
    holds.then_some(())
}

#[inline(always)]
fn is_there<T>(start: *const T, len: usize) -> bool {
    require(!start.is_null()).is_some() || len == 0
}

/// `len` elements to read, or `None` if they are missing.
#[inline(always)]
pub(crate) unsafe fn input<'a, T: Pod>(start: *const T, len: usize) -> Option<Src<'a, T>> {
    // SAFETY: by the contract, a pointer that is not NULL has `len` initialised elements.
    is_there(start, len).then(|| unsafe { Src::from_raw(start, len) })
}

/// Room for `len` elements, or `None` if it is missing.
#[inline(always)]
pub(crate) unsafe fn output<'a, T: Pod>(start: *mut T, len: usize) -> Option<Dst<'a, T>> {
    // SAFETY: by the contract, a pointer that is not NULL has room for `len` elements.
    is_there(start, len).then(|| unsafe { Dst::from_raw(start, len) })
}

/// [`output`] for a capacity, which callers who know that there is room give as `SIZE_MAX`. So
/// the view ends at the `most` elements that the call can write.
#[inline(always)]
pub(crate) unsafe fn room<'a, T: Pod>(
    start: *mut T,
    capacity: usize,
    most: usize,
) -> Option<Dst<'a, T>> {
    // SAFETY: the caller's contract, for no more elements than it named.
    is_there(start, capacity).then(|| unsafe { Dst::from_raw(start, capacity.min(most)) })
}

/// The input of a call on a stream, and [`room`] for the outputs that are `due`.
#[inline(always)]
pub(crate) unsafe fn stream<'a, T: Pod, U: Pod>(
    from: *const T,
    len: usize,
    to: *mut U,
    capacity: usize,
    due: usize,
) -> Option<(Src<'a, T>, Dst<'a, U>)> {
    // SAFETY: the caller's contract.
    unsafe { input(from, len).zip(room(to, capacity, due)) }
}

/// Makes widening in place work. Moved to the far end of the output, the input stays ahead of
/// what a kernel writes.
#[inline(always)]
unsafe fn clear_the_way<T, U>(from: *const T, to: *mut U, len: usize) -> *const T {
    if size_of::<U>() <= size_of::<T>() || from.addr() != to.addr() || len == 0 {
        return from;
    }
    // SAFETY: the output has room for `len` of the wider type, so for the input at this offset.
    unsafe {
        let moved = to.cast::<u8>().add(len * (size_of::<U>() - size_of::<T>()));
        if cfg!(target_os = "none") {
            // `memmove` would add more code than any converter has.
            let bytes = (0..len * size_of::<T>()).rev();
            bytes.for_each(|at| moved.add(at).write_volatile(from.cast::<u8>().add(at).read()));
        } else {
            moved.copy_from(from.cast(), len * size_of::<T>());
        }
        moved.cast()
    }
}

/// An input and an output of `len` elements each.
#[inline(always)]
pub(crate) unsafe fn unary<'a, T: Pod, U: Pod>(
    from: *const T,
    to: *mut U,
    len: usize,
) -> Option<(Src<'a, T>, Dst<'a, U>)> {
    // SAFETY: the caller's contract. Input is only moved once `to`, which equals it, is not NULL.
    unsafe {
        let to_view = output(to, len)?;
        Some((input(clear_the_way(from, to, len), len)?, to_view))
    }
}

/// Two inputs and an output of `len` elements each.
#[inline(always)]
pub(crate) unsafe fn binary<'a, T: Pod, U: Pod>(
    a: *const T,
    b: *const T,
    to: *mut U,
    len: usize,
) -> Option<(Src<'a, T>, Src<'a, T>, Dst<'a, U>)> {
    // SAFETY: the caller's contract. Nothing is moved until every pointer has been checked.
    unsafe {
        pair(a, len, b, len)?;
        let (a, to_view) = unary(a, to, len)?;
        Some((a, unary(b, to, len)?.0, to_view))
    }
}

/// Two inputs, cut to the length of the shorter.
#[inline(always)]
pub(crate) unsafe fn pair<'a, T: Pod>(
    a: *const T,
    a_len: usize,
    b: *const T,
    b_len: usize,
) -> Option<(Src<'a, T>, Src<'a, T>)> {
    // SAFETY: the caller's contract, for no more elements than it named.
    unsafe { Some((input(a, a_len.min(b_len))?, input(b, a_len.min(b_len))?)) }
}

/// A name, unless it is missing. One that is not UTF-8 matches nothing, and reads as empty.
pub(crate) unsafe fn text<'a>(start: *const c_char) -> Option<&'a str> {
    // SAFETY: by the contract, a string that is not NULL is terminated.
    (!start.is_null()).then(|| unsafe { CStr::from_ptr(start) }.to_str().unwrap_or(""))
}

/// `len` zeroed elements from `calloc`, or NULL.
pub(crate) fn zeros<T>(len: usize) -> *mut T {
    const { assert!(align_of::<T>() <= 8, "calloc may align no further") };
    // SAFETY: `calloc` has no preconditions.
    unsafe { calloc(len, size_of::<T>()) }.cast()
}

/// A C state struct from `calloc`. `fill` sets its fields one by one, so its padding stays zero.
pub(crate) fn new_state<T: bytemuck::Zeroable>(fill: impl FnOnce(&mut T)) -> *mut T {
    let state = zeros::<T>(1);
    // SAFETY: the memory is NULL, or aligned, ours alone and zero, which is a valid `T`.
    unsafe { state.as_mut() }.map(fill);
    state
}

pub(crate) unsafe fn free<T>(state: *mut T) {
    // SAFETY: by the contract it is NULL or came from `calloc`, and is not used again.
    unsafe { free_heap(state.cast()) }
}

/// A blob of this kind, or `None`.
pub(crate) unsafe fn blob<'a>(start: *const c_void, kind: BlobKind) -> Option<&'a [u8]> {
    // SAFETY: a blob has a header, and is as long as that says. Another module's blob may be
    // shorter than ours, so no more is read until the header has been checked.
    unsafe {
        kind.check_header(start.cast::<[u8; HEADER_BYTES]>().as_ref()?).ok()?;
        Some(core::slice::from_raw_parts(start.cast(), kind.bytes))
    }
}

/// `len` bytes that nothing writes during the call, or `None` if they are missing.
pub(crate) unsafe fn bytes<'a>(start: *const c_void, len: usize) -> Option<&'a [u8]> {
    let is_there = !start.is_null() && len <= isize::MAX as usize;
    // SAFETY: by the contract, a pointer that is not NULL has `len` initialised bytes.
    is_there.then(|| unsafe { core::slice::from_raw_parts(start.cast(), len) })
}

/// Clears room for `len` bytes that nothing else uses during the call, unless it is missing.
pub(crate) unsafe fn zeroed_bytes<'a>(start: *mut c_void, len: usize) -> Option<&'a mut [u8]> {
    // SAFETY: by the contract there is room for `len` bytes, and they are initialised first.
    (!start.is_null()).then(|| unsafe {
        start.cast::<u8>().write_bytes(0, len);
        core::slice::from_raw_parts_mut(start.cast(), len)
    })
}
