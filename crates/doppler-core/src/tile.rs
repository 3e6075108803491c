//! The working buffers that live on the stack, and all their sizes.
//!
//! A stream is worked through a tile at a time, so that each step finds its data in the first-level
//! cache. No call may take 16 KiB of stack, so the tiles that are in use together add up to 12 KiB
//! at most. `c-tests/load/stack.c` measures that.

use bytemuck::Pod;
use core::mem::MaybeUninit;

/// doppler's CIC: input as the integers that it sums, and the sums that those give.
pub(crate) const DROP_IN_CODES: usize = 8192;
pub(crate) const DROP_IN_SUMS: usize = 3072;
/// The precise CIC: the same in one tile, and the greatest share that the sums get.
pub(crate) const CIC_CODES_AND_SUMS: usize = 7680;
pub(crate) const CIC_SUMS: usize = 3072;
/// The precise CIC: the moments of a batch of look-ahead updates.
pub(crate) const CIC_MOMENTS: usize = 2048;
/// The precise CIC: sums at unit gain, and again once compensated.
pub(crate) const CIC_VALUES: usize = 1152;
/// The half-band: pairs of input, and again as the neighbours that its taps meet.
pub(crate) const HALF_BAND_PAIRS: usize = 5120;
/// The decoder or the encoder: codes on their way from or to the wire.
pub(crate) const WIRE_CODES: usize = 4096;
/// The transcoder: floats between its decoder and its encoder.
pub(crate) const WIRE_VALUES: usize = 4096;
/// A compiled loop that works in place: the elements, not bytes, that it holds back.
pub(crate) const IN_PLACE_ELEMENTS: usize = 64;

/// Room that starts on a cache line. A short call pays only for the part that it uses.
#[repr(align(64))]
pub(crate) struct Tile<const BYTES: usize>(MaybeUninit<[u8; BYTES]>);

impl<const BYTES: usize> Tile<BYTES> {
    #[inline(always)]
    pub(crate) const fn new() -> Self {
        Self(MaybeUninit::uninit())
    }

    /// `len` zeros, or as many as fit.
    #[inline(always)]
    pub(crate) fn zeroed<T: Pod>(&mut self, len: usize) -> &mut [T] {
        const { assert!(align_of::<T>() <= align_of::<Self>()) };
        let (start, len) = (self.0.as_mut_ptr().cast::<T>(), len.min(BYTES / size_of::<T>()));
        // SAFETY: the elements are aligned and lie inside the tile, and zeros are a valid `Pod`.
        unsafe {
            start.write_bytes(0, len);
            core::slice::from_raw_parts_mut(start, len)
        }
    }
}
