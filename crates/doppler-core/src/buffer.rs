//! Buffer views that may overlap, be misaligned or (for output) be uninitialised.
//!
//! C callers pass such buffers, and none of them may become a Rust slice. Every kernel works on
//! these views instead. Their loads and stores are checked. A few hot loops check a whole block once
//! and then split it unchecked, and each says why that is sound. Slices convert with `into()`;
//! Rust callers otherwise need not meet these types.
//!
//! Kernels read a block before they write it and move forwards. So output may replace input in
//! place whenever it never runs ahead of it. Other overlaps give unspecified values.

use bytemuck::Pod;
use core::marker::PhantomData;

/// A buffer to read.
///
/// ```
/// use doppler_core::fronts::Src;
/// assert_eq!(Src::from(&[1i16, 2, 3][..]).len(), 3);
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Src<'a, T> {
    start: *const T,
    len: usize,
    borrow: PhantomData<&'a [T]>,
}

/// A buffer to write. It is never read.
///
/// ```
/// use doppler_core::fronts::Dst;
/// assert_eq!(Dst::from(&mut [0f32; 4][..]).len(), 4);
/// ```
#[derive(Debug)]
pub struct Dst<'a, T> {
    start: *mut T,
    len: usize,
    borrow: PhantomData<&'a mut [T]>,
}

impl<'a, T: Pod> From<&'a [T]> for Src<'a, T> {
    #[inline(always)]
    fn from(slice: &'a [T]) -> Self {
        Self { start: slice.as_ptr(), len: slice.len(), borrow: PhantomData }
    }
}

impl<'a, T: Pod> From<&'a mut [T]> for Dst<'a, T> {
    #[inline(always)]
    fn from(slice: &'a mut [T]) -> Self {
        Self { start: slice.as_mut_ptr(), len: slice.len(), borrow: PhantomData }
    }
}

/// Two views of one slice, for work in place.
#[inline(always)]
pub(crate) fn in_place<T: Pod>(slice: &mut [T]) -> (Src<'_, T>, Dst<'_, T>) {
    let output = Dst::from(slice);
    (Src { start: output.start, len: output.len, borrow: PhantomData }, output)
}

/// Whether a `V` that starts at element `at` ends within `len` elements.
#[inline(always)]
fn fits<T, V>(at: usize, len: usize) -> bool {
    const { assert!(size_of::<T>() > 0 || size_of::<V>() == 0) };
    let elements = size_of::<V>().div_ceil(size_of::<T>().max(1));
    at < len && (elements <= 1 || elements <= len - at)
}

macro_rules! shared_view_methods {
    ($view:ident) => {
        /// The number of elements.
        #[inline(always)]
        pub fn len(&self) -> usize {
            self.len
        }

        /// Whether there are no elements.
        #[inline(always)]
        pub fn is_empty(&self) -> bool {
            self.len == 0
        }

        /// The same bytes as whole elements of another type. Bytes left over are left out.
        #[inline(always)]
        pub fn cast<U: Pod>(self) -> $view<'a, U> {
            let len = self.len * size_of::<T>() / size_of::<U>();
            $view { start: self.start.cast(), len, borrow: PhantomData }
        }

        /// Splits off the first `count` elements, or all of them if there are fewer.
        #[inline(always)]
        pub fn take(&mut self, count: usize) -> Self {
            // SAFETY: no more than there are.
            unsafe { self.take_unchecked(count.min(self.len)) }
        }

        /// # Safety
        /// There must be at least `len` elements.
        #[inline(always)]
        pub(crate) unsafe fn take_unchecked(&mut self, len: usize) -> Self {
            debug_assert!(len <= self.len);
            let head = Self { start: self.start, len, borrow: PhantomData };
            self.start = self.start.wrapping_add(len);
            self.len -= len;
            head
        }

        #[inline(always)]
        pub(crate) fn address_range(&self) -> core::ops::Range<usize> {
            self.start.addr()..self.start.wrapping_add(self.len).addr()
        }
    };
}

impl<'a, T: Pod> Src<'a, T> {
    shared_view_methods!(Src);

    /// A view of `len` elements at `start`, which may have any alignment.
    ///
    /// # Safety
    /// Unless `len` is 0, the elements must be initialised and readable for `'a`. Meanwhile
    /// nothing may write them but a [`Dst::from_raw`] view on the same thread.
    #[inline(always)]
    pub unsafe fn from_raw(start: *const T, len: usize) -> Self {
        Self { start, len, borrow: PhantomData }
    }

    /// Reads a `V` from the bytes that start at element `at`.
    #[inline(always)]
    pub(crate) fn load<V: Pod>(&self, at: usize) -> V {
        assert!(fits::<T, V>(at, self.len));
        // SAFETY: the bytes lie inside the view, hold initialised `Pod` data, and so are a `V`.
        unsafe { self.start.add(at).cast::<V>().read_unaligned() }
    }

    /// The view from element `at` on.
    #[inline(always)]
    pub(crate) fn skip(mut self, at: usize) -> Self {
        self.take(at);
        self
    }
}

impl<'a, T: Pod> Dst<'a, T> {
    shared_view_methods!(Dst);

    /// A view of room for `len` elements at `start`, which may have any alignment.
    ///
    /// # Safety
    /// Unless `len` is 0, the room must be writable for `'a`. Meanwhile nothing may use it but
    /// other `from_raw` views on the same thread.
    #[inline(always)]
    pub unsafe fn from_raw(start: *mut T, len: usize) -> Self {
        Self { start, len, borrow: PhantomData }
    }

    /// Writes `value` over the bytes that start at element `at`.
    #[inline(always)]
    pub(crate) fn store<V: Pod>(&mut self, at: usize, value: V) {
        assert!(fits::<T, V>(at, self.len));
        // SAFETY: the bytes lie inside the view, and any bytes of a `V` are valid in a `T`.
        unsafe { self.start.add(at).cast::<V>().write_unaligned(value) }
    }

    /// Writes element `at`, if there is one. It links no code for a panic.
    #[inline(always)]
    pub(crate) fn store_if_room(&mut self, at: usize, value: T) {
        if at < self.len {
            self.store(at, value);
        }
    }

    /// Writes `values` at the front, and moves past them. It panics unless they fit.
    #[inline(always)]
    pub fn append<'s>(&mut self, values: impl Into<Src<'s, T>>) {
        let values = values.into();
        let room = self.take(values.len);
        assert!(room.len == values.len);
        // SAFETY: both views hold this many bytes, and `copy` allows them to overlap.
        unsafe { values.start.cast::<u8>().copy_to(room.start.cast(), room.len * size_of::<T>()) }
    }

    /// Writes `value` at the front and moves past it, or drops it if there is no room.
    #[inline(always)]
    pub(crate) fn push(&mut self, value: T) {
        if !self.is_empty() {
            self.take(1).store(0, value);
        }
    }
}

impl Dst<'static, ()> {
    /// The output of a kernel that has none.
    #[inline(always)]
    pub(crate) fn nowhere(len: usize) -> Self {
        Self { start: core::ptr::dangling_mut(), len, borrow: PhantomData }
    }
}
