//! A stream of bytes as runs of codes: the front of the decoder and of the precise CIC.

use super::frames::Frames;
use super::{Layout, words};
use crate::Backend;
use crate::buffer::Src;
use crate::kernel::keep_loop_as_written;

pub(crate) use words::Codes;

/// Whole groups of bytes, and how many of their values count.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub bytes: Src<'a, u8>,
    pub values: usize,
}

#[derive(Debug, Clone)]
pub(crate) struct Reader {
    pub layout: Layout,
    frames: Frames,
    /// The bytes that made no sample when the stream ended.
    pub dropped_bytes: usize,
}

impl Reader {
    pub(crate) const fn new(layout: Layout) -> Self {
        Self { layout, frames: Frames::new(layout.format().group_bytes()), dropped_bytes: 0 }
    }

    /// A reader that holds `bytes`, which are less than a group.
    pub(crate) fn holding(layout: Layout, bytes: &[u8]) -> Self {
        let mut reader = Self::new(layout);
        reader.feed(bytes.into(), |_| ());
        reader
    }

    /// The bytes held back for want of the rest of their group.
    pub(crate) const fn held_len(&self) -> usize {
        self.frames.held_len()
    }

    pub(crate) fn held(&self) -> &[u8] {
        self.frames.held()
    }

    /// The values that `bytes` more bytes would give.
    pub(crate) const fn values_from(&self, bytes: usize) -> usize {
        self.frames.groups_from(bytes).saturating_mul(self.layout.format().group_values())
    }

    /// The values that `bytes` more bytes and the end of the stream would give.
    pub(crate) const fn values_to_end(&self, bytes: usize) -> usize {
        let (format, bytes) = (self.layout.format(), bytes.saturating_add(self.held_len()));
        (format.samples_in(bytes as u64) as usize).saturating_mul(format.values_per_sample())
    }

    #[inline(always)]
    pub(crate) fn feed(&mut self, input: Src<u8>, mut consume: impl FnMut(Run)) {
        let format = self.layout.format();
        self.frames.feed(
            input,
            #[inline(always)]
            |bytes, groups| consume(Run { bytes, values: groups * format.group_values() }),
        );
    }

    /// Ends the stream, and returns how many bytes made no sample.
    pub(crate) fn finish(&mut self, mut consume: impl FnMut(Run)) -> usize {
        let (format, held, values) = (self.layout.format(), self.held_len(), self.values_to_end(0));
        let bytes = self.frames.flush();
        if values > 0 {
            consume(Run { bytes, values });
        }
        self.dropped_bytes =
            held - format.bytes_for(format.samples_in(held as u64)).unwrap_or(0) as usize;
        self.dropped_bytes
    }
}

impl<'a> Run<'a> {
    /// Whether the codes are bytes or native 16-bit words, with I before Q.
    pub(crate) fn is_plain(layout: &Layout) -> bool {
        let format = layout.format();
        let is_native_16 = format.stored_bits() == 16 && words::is_native(format);
        !layout.swap_iq() && (format.stored_bits() == 8 || is_native_16)
    }

    /// Up to `LEN` [plain](Self::is_plain) codes. `room` holds any that need unpacking.
    #[inline(always)]
    pub(crate) fn unpack_plain<'r, const LEN: usize>(
        self,
        layout: &Layout,
        room: &'r mut [i16; LEN],
    ) -> Src<'r, i16>
    where
        'a: 'r,
    {
        if layout.format().stored_bits() == 16 {
            return self.bytes.cast();
        }
        let (codes, mut bytes) = (&mut room[..self.bytes.len()], self.bytes);
        let flip = i8::from(layout.format().is_offset_binary()) << 7;
        let (blocks, rest) = codes.as_chunks_mut::<16>();
        // A constant length, so that the compiler vectorises it.
        for block in blocks {
            *block = bytes.take(16).load::<[i8; 16]>(0).map(|byte| (byte ^ flip).into());
        }
        for (at, code) in rest.iter_mut().enumerate() {
            *code = (bytes.load::<i8>(at) ^ flip).into();
            keep_loop_as_written();
        }
        (&*codes).into()
    }

    /// The bytes of an unpacked code, or 0 if a run's bytes already are its codes.
    #[inline]
    pub(crate) fn unpacked_size(layout: &Layout) -> usize {
        let is_native = words::is_native(layout.format()) && !layout.swap_iq();
        if is_native { 0 } else { words::code_bytes(layout.format()) }
    }

    /// Unpacks the run a tile at a time, with I before Q. `tile` has all the room that the run needs,
    /// or a multiple of 64 bytes.
    pub(crate) fn for_each_tile(
        mut self,
        layout: &Layout,
        backend: Backend,
        tile: &mut [u8],
        mut consume: impl FnMut(Codes),
    ) {
        let format = layout.format();
        let code_bytes = words::code_bytes(format);
        if Self::unpacked_size(layout) == 0 {
            return consume(Codes::new(format, self.bytes));
        }
        let tile_values = tile.len() >> code_bytes.ilog2();
        while self.values > 0 {
            let values = self.values.min(tile_values);
            let is_last = values == self.values;
            let stored_bytes = values * format.stored_bits() as usize / 8;
            let bytes = if is_last { self.bytes } else { self.bytes.take(stored_bytes) };
            self.values -= values;
            let codes = &mut tile[..values * code_bytes];
            words::unpack(backend, format, bytes, codes.into());
            if layout.swap_iq() {
                words::swap_pairs(format, codes);
            }
            consume(Codes::new(format, (&*codes).into()));
        }
    }
}
