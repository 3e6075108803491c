//! Objects in the caller's memory: a head, and after it as long a tail as its settings ask for.

use bytemuck::Pod;
use core::ffi::c_void;

/// The bytes of such an object.
pub(crate) const fn size<Head, Tail>(tail_len: usize) -> usize {
    const { assert!(align_of::<Tail>() <= align_of::<Head>() && align_of::<Head>() <= 8) };
    size_of::<Head>() + tail_len * size_of::<Tail>()
}

/// Writes `head`, and a tail of zeros. The object is never dropped.
///
/// # Safety
/// `memory` must be aligned for a `Head`, ours alone, and have room for [`size`] bytes.
#[inline(always)]
pub(crate) unsafe fn fill<Head, Tail: Pod>(
    memory: *mut c_void,
    head: Head,
    tail_len: usize,
) -> *mut Head {
    const { assert!(!core::mem::needs_drop::<Head>()) };
    let start = memory.cast::<Head>();
    // SAFETY: the caller's promise.
    unsafe {
        start.write(head);
        // Volatile, since a call to `memset` would add more code than this loop.
        (0..tail_len)
            .for_each(|at| start.add(1).cast::<Tail>().add(at).write_volatile(Tail::zeroed()));
    }
    start
}

/// The two parts of an object, unless it is NULL.
///
/// # Safety
/// It must have come from [`fill`], with the length that `tail_len` gives, and be ours alone.
#[inline(always)]
pub(crate) unsafe fn parts<'a, Head, Tail: Pod>(
    start: *mut Head,
    tail_len: impl FnOnce(&Head) -> usize,
) -> Option<(&'a mut Head, &'a mut [Tail])> {
    // SAFETY: the caller's promise. The parts do not overlap.
    unsafe {
        let head = start.as_mut()?;
        let tail = core::slice::from_raw_parts_mut(start.add(1).cast(), tail_len(head));
        Some((head, tail))
    }
}
