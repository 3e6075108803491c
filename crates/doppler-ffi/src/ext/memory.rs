//! The one path of every `_size`, `_init` and `_create`.
//!
//! An object is a handle, and after it as long a tail as its settings ask for. It is never dropped.

use super::common::{Failure, dpx_error_t, dpx_status_t, explain};
use crate::pointer;
use bytemuck::{Pod, Zeroable};
use core::ffi::c_void;
use core::mem::MaybeUninit;
use doppler_core::Error;

/// Settings that have been checked, and that make an object.
pub(super) trait Recipe {
    type Handle;
    type Tail: Pod;

    fn tail_len(&self) -> usize;

    /// Writes the handle, unless it fails. It does that in place, since each copy of a large one would
    /// take stack. The tail is all zeros, and lives as long as the handle.
    fn build(
        self,
        slot: &mut MaybeUninit<Self::Handle>,
        tail: &'static mut [Self::Tail],
    ) -> Result<(), Failure>;

    /// The bytes of the object.
    #[inline(always)]
    fn size(&self) -> usize {
        let tail_bytes = self.tail_len().saturating_mul(size_of::<Self::Tail>());
        tail_bytes.saturating_add(size_of::<Self::Handle>())
    }
}

/// A finished handle, and the length of a tail of `T` that it finds through [`parts`].
pub(super) struct WithTail<Handle, T> {
    handle: Handle,
    tail_len: usize,
    tail: core::marker::PhantomData<T>,
}

impl<Handle, T> WithTail<Handle, T> {
    #[inline(always)]
    pub(super) fn new(handle: Handle, tail_len: usize) -> Self {
        Self { handle, tail_len, tail: core::marker::PhantomData }
    }
}

impl<Handle, T: Pod> Recipe for WithTail<Handle, T> {
    type Handle = Handle;
    type Tail = T;

    #[inline(always)]
    fn tail_len(&self) -> usize {
        self.tail_len
    }

    #[inline(always)]
    fn build(self, slot: &mut MaybeUninit<Handle>, _: &'static mut [T]) -> Result<(), Failure> {
        slot.write(self.handle);
        Ok(())
    }
}

/// The function that makes a handle with no tail.
struct Fixed<F>(F);

impl<Handle, F: FnOnce() -> Result<Handle, Failure>> Recipe for Fixed<F> {
    type Handle = Handle;
    type Tail = u8;

    fn tail_len(&self) -> usize {
        0
    }

    #[inline(never)]
    fn build(self, slot: &mut MaybeUninit<Handle>, _: &'static mut [u8]) -> Result<(), Failure> {
        self.0().map(|handle| _ = slot.write(handle))
    }
}

/// Where an object goes.
#[derive(Clone, Copy)]
pub(super) enum Memory {
    Heap,
    /// The start of the caller's memory, and its bytes.
    Given(*mut c_void, usize),
}

/// Sets `*handle` to the object that `recipe` describes, or else to NULL. It is inlined so that an
/// `_init` links no heap.
///
/// # Safety
/// Given memory is NULL, or has its bytes and is used by nothing else while the handle lives.
#[inline(always)]
pub(super) unsafe fn make<R: Recipe>(
    handle: Option<&mut MaybeUninit<*mut R::Handle>>,
    memory: Memory,
    recipe: impl FnOnce() -> Result<R, Failure>,
) -> Result<(), Failure> {
    const {
        assert!(align_of::<R::Tail>() <= align_of::<R::Handle>() && align_of::<R::Handle>() <= 8);
        assert!(!core::mem::needs_drop::<R::Handle>());
    };
    let handle = handle.ok_or(Failure::Null)?.write(core::ptr::null_mut());
    let recipe = recipe()?;
    let start: *mut R::Handle = match memory {
        Memory::Heap => pointer::zeros::<u64>(recipe.size().div_ceil(size_of::<u64>())).cast(),
        Memory::Given(start, _) if start.is_null() => return Err(Failure::Null),
        Memory::Given(start, _) if !start.cast::<u64>().is_aligned() => {
            return Err(Error::Incompatible("the memory is not aligned as a uint64_t").into());
        }
        Memory::Given(_, n_bytes) if n_bytes < recipe.size() => {
            return Err(Failure::TooLittleMemory);
        }
        Memory::Given(start, _) => start.cast(),
    };
    if start.is_null() {
        return Err(Failure::OutOfMemory);
    }
    // SAFETY: the memory is aligned, large enough and ours alone, and the tail is zeroed before it
    // becomes a slice. A handle that fails to be built keeps nothing of it.
    unsafe {
        let (tail, tail_len) = (start.add(1).cast::<R::Tail>(), recipe.tail_len());
        if let Memory::Given(..) = memory {
            // Volatile, since on a microcontroller `memset` would add more code than this loop.
            (0..tail_len).for_each(|at| tail.add(at).write_volatile(Zeroable::zeroed()));
        }
        let built =
            recipe.build(&mut *start.cast(), core::slice::from_raw_parts_mut(tail, tail_len));
        if built.is_err() && matches!(memory, Memory::Heap) {
            pointer::free(start);
        }
        built?;
    }
    *handle = start;
    Ok(())
}

/// [`make`] on the heap, for a handle with no tail. The reason for a failure goes to `error`.
pub(super) fn create<T>(
    handle: Option<&mut MaybeUninit<*mut T>>,
    error: Option<&mut MaybeUninit<dpx_error_t>>,
    new: impl FnOnce() -> Result<T, Failure>,
) -> dpx_status_t {
    // SAFETY: no memory is given.
    explain(error, unsafe { make(handle, Memory::Heap, || Ok(Fixed(new))) })
}

/// [`create`] in the caller's memory.
pub(super) unsafe fn init<T>(
    handle: Option<&mut MaybeUninit<*mut T>>,
    (start, n_bytes): (*mut c_void, usize),
    error: Option<&mut MaybeUninit<dpx_error_t>>,
    new: impl FnOnce() -> Result<T, Failure>,
) -> dpx_status_t {
    let memory = Memory::Given(start, n_bytes);
    // SAFETY: the crate's contract.
    explain(error, unsafe { make(handle, memory, || Ok(Fixed(new))) })
}

/// The two parts of an object, unless it is NULL.
///
/// # Safety
/// It must have come from [`make`], with the length that `tail_len` gives, and be ours alone.
#[inline(always)]
pub(super) unsafe fn parts<'a, Handle, Tail: Pod>(
    start: *mut Handle,
    tail_len: impl FnOnce(&Handle) -> usize,
) -> Option<(&'a mut Handle, &'a mut [Tail])> {
    // SAFETY: the caller's promise. The parts do not overlap.
    unsafe {
        let handle = start.as_mut()?;
        let tail = core::slice::from_raw_parts_mut(start.add(1).cast(), tail_len(handle));
        Some((handle, tail))
    }
}
