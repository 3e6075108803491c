//! A stream of bytes as runs of codes: the front of the decoder and of the precise CIC.

use super::frames::Frames;
use super::{Layout, words};
use crate::Backend;
use crate::buffer::Src;
use crate::kernel::Aligned;

pub(crate) use words::Codes;

/// Codes unpacked at a time. They stay in the first-level cache until they are used.
const TILE_BYTES: usize = 8192;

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
}

impl Reader {
    pub(crate) const fn new(layout: Layout) -> Self {
        Self { layout, frames: Frames::new(layout.format().group_bytes()) }
    }

    /// The bytes held back for want of the rest of their group.
    pub(crate) const fn held_len(&self) -> usize {
        self.frames.held_len()
    }

    /// The values that `bytes` more bytes would give.
    pub(crate) const fn values_from(&self, bytes: usize) -> usize {
        self.frames.groups_from(bytes).saturating_mul(self.layout.format().group_values())
    }

    /// The values that ending the stream now would give.
    pub(crate) const fn values_held(&self) -> usize {
        let format = self.layout.format();
        format.samples_in(self.held_len() as u64) as usize * format.values_per_sample()
    }

    pub(crate) fn feed(&mut self, input: Src<u8>, mut consume: impl FnMut(Run)) {
        let format = self.layout.format();
        self.frames.feed(input, |bytes| {
            consume(Run {
                bytes,
                values: bytes.len() / format.group_bytes() * format.group_values(),
            });
        });
    }

    /// Ends the stream, and returns how many bytes made no sample.
    pub(crate) fn finish(&mut self, mut consume: impl FnMut(Run)) -> usize {
        let (format, held, values) = (self.layout.format(), self.held_len(), self.values_held());
        let bytes = self.frames.flush();
        if values > 0 {
            consume(Run { bytes, values });
        }
        held - format.bytes_for(format.samples_in(held as u64)).unwrap_or(0) as usize
    }
}

impl Run<'_> {
    /// Unpacks the run a tile at a time, with I before Q.
    pub(crate) fn for_each_tile(
        mut self,
        layout: &Layout,
        backend: Backend,
        mut consume: impl FnMut(Codes),
    ) {
        let format = layout.format();
        let code_bytes = words::code_bytes(format);
        if words::is_native(format) && !layout.swap_iq() {
            return consume(Codes::new(format, self.bytes));
        }
        let (tile_values, mut tile) = (TILE_BYTES / code_bytes, Aligned([0; TILE_BYTES]));
        while self.values > 0 {
            let values = self.values.min(tile_values);
            let bytes = self.bytes.take(tile_values * format.stored_bits() as usize / 8);
            self.values -= values;
            let codes = &mut tile.0[..values * code_bytes];
            words::unpack(backend, format, bytes, codes.into());
            if layout.swap_iq() {
                words::swap_pairs(format, codes);
            }
            consume(Codes::new(format, (&*codes).into()));
        }
    }
}
