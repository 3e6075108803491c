//! A kernel's buffers, walked in step.

use crate::Error;
use crate::buffer::{Dst, Src};
use crate::error::check_length;
use bytemuck::Pod;
use core::ops::Range;

/// One input buffer, or two.
pub(crate) trait Source: Copy {
    type Item;
    /// The size of an element of one buffer.
    const ITEM_BYTES: usize;
    /// The length of the first buffer.
    fn length(&self) -> usize;
    /// Whether every buffer has `len` elements.
    fn check_length(&self, len: usize) -> Result<(), Error>;
    fn item(&self, at: usize) -> Self::Item;
    /// # Safety
    /// Every buffer must have at least `count` elements.
    unsafe fn split(&mut self, count: usize) -> Self;
    /// Each buffer's addresses.
    fn addresses(&self) -> [Range<usize>; 2];
}

impl<T: Pod> Source for Src<'_, T> {
    type Item = T;
    const ITEM_BYTES: usize = size_of::<T>();

    #[inline(always)]
    fn length(&self) -> usize {
        self.len()
    }
    #[inline(always)]
    fn check_length(&self, len: usize) -> Result<(), Error> {
        check_length(self.len(), len)
    }
    #[inline(always)]
    fn item(&self, at: usize) -> T {
        self.load(at)
    }
    #[inline(always)]
    unsafe fn split(&mut self, count: usize) -> Self {
        // SAFETY: the caller's promise.
        unsafe { self.take_unchecked(count) }
    }
    #[inline(always)]
    fn addresses(&self) -> [Range<usize>; 2] {
        [self.address_range(), self.address_range()]
    }
}

pub(crate) type Pair<'a, T> = (Src<'a, T>, Src<'a, T>);

impl<T: Pod> Source for Pair<'_, T> {
    type Item = (T, T);
    const ITEM_BYTES: usize = size_of::<T>();

    #[inline(always)]
    fn length(&self) -> usize {
        self.0.len()
    }
    #[inline(always)]
    fn check_length(&self, len: usize) -> Result<(), Error> {
        check_length(self.0.len(), self.1.len())?;
        check_length(self.0.len(), len)
    }
    #[inline(always)]
    fn item(&self, at: usize) -> (T, T) {
        (self.0.load(at), self.1.load(at))
    }
    #[inline(always)]
    unsafe fn split(&mut self, count: usize) -> Self {
        // SAFETY: the caller's promise.
        unsafe { (self.0.split(count), self.1.split(count)) }
    }
    #[inline(always)]
    fn addresses(&self) -> [Range<usize>; 2] {
        [self.0.address_range(), self.1.address_range()]
    }
}

/// The input and output that a kernel has yet to work through. They are equally long.
pub(crate) struct Stream<'a, I, O> {
    input: I,
    output: Dst<'a, O>,
}

impl<'a, I: Source, O: Pod> Stream<'a, I, O> {
    #[inline(always)]
    pub(super) fn new(input: I, output: Dst<'a, O>) -> Self {
        assert!(input.check_length(output.len()).is_ok());
        Self { input, output }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.output.len()
    }

    /// The next `count` elements, if that many are left.
    #[inline(always)]
    pub(crate) fn next(&mut self, count: usize) -> Option<(I, Dst<'a, O>)> {
        if self.len() < count {
            return None;
        }
        // SAFETY: `new` checked that the buffers are equally long, and only this shortens them.
        // One check for all of them leaves the compiler no bounds to check within a block.
        Some(unsafe { (self.input.split(count), self.output.take_unchecked(count)) })
    }

    /// The input that [`Self::next`] would give.
    #[inline(always)]
    pub(crate) fn peek(&self, count: usize) -> Option<I> {
        Some(Stream { input: self.input, output: Dst::nowhere(self.len()) }.next(count)?.0)
    }

    /// The next `most` elements, or all that are left, unless there are none.
    #[inline(always)]
    pub(super) fn next_span(&mut self, most: usize) -> Option<Self> {
        let (input, output) = self.next(most.min(self.len()).max(1))?;
        Some(Self { input, output })
    }

    /// How many elements lie before the wider buffer's next multiple of `bytes`.
    #[inline(always)]
    pub(super) fn misalignment(&self, bytes: usize) -> usize {
        if size_of::<O>() >= I::ITEM_BYTES {
            self.output.address_range().start.wrapping_neg() % bytes / size_of::<O>()
        } else {
            self.input.addresses()[0].start.wrapping_neg() % bytes / I::ITEM_BYTES
        }
    }

    /// Whether the output shares memory with an input.
    #[inline(always)]
    pub(super) fn overlaps(&self) -> bool {
        let (output, [a, b]) = (self.output.address_range(), self.input.addresses());
        (a.start < output.end && output.start < a.end)
            || (b.start < output.end && output.start < b.end)
    }
}
