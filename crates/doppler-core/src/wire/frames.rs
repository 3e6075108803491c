//! Regroups a stream that arrives split at arbitrary bytes.

use crate::buffer::{Dst, Src};

/// The bytes of the largest group: the codes of a word of `pdm32`.
const MAX_GROUP: usize = 64;

/// Holds the start of a group until its end arrives.
#[derive(Debug, Clone)]
pub(super) struct Frames {
    group_bytes: usize,
    held: [u8; MAX_GROUP],
    held_len: usize,
}

impl Frames {
    pub(super) const fn new(group_bytes: usize) -> Self {
        debug_assert!(matches!(group_bytes >> group_bytes.trailing_zeros(), 1 | 3));
        Self { group_bytes, held: [0; MAX_GROUP], held_len: 0 }
    }

    pub(super) const fn held_len(&self) -> usize {
        self.held_len
    }

    pub(super) fn held(&self) -> &[u8] {
        &self.held[..self.held_len]
    }

    /// How many groups `bytes` more bytes would complete.
    pub(super) const fn groups_from(&self, bytes: usize) -> usize {
        let (groups, rest) = self.divide(bytes);
        groups + (rest + self.held_len >= self.group_bytes) as usize
    }

    /// The whole groups in `bytes`, and the bytes left over. A short call would notice a division.
    #[inline(always)]
    const fn divide(&self, bytes: usize) -> (usize, usize) {
        let size = self.group_bytes;
        // Every group is a power of two, or three times that.
        let units = bytes >> size.trailing_zeros();
        let groups = if size & (size - 1) == 0 { units } else { units / 3 };
        (groups, bytes - groups * size)
    }

    /// Passes every completed group to `consume`, in at most two runs, each with its count.
    #[inline(always)]
    pub(super) fn feed(&mut self, mut input: Src<u8>, mut consume: impl FnMut(Src<u8>, usize)) {
        if self.held_len > 0 {
            self.hold(input.take(self.group_bytes - self.held_len));
            if self.held_len < self.group_bytes {
                return;
            }
            self.held_len = 0;
            consume(self.held[..self.group_bytes].into(), 1);
        }
        let (groups, rest) = self.divide(input.len());
        consume(input.take(input.len() - rest), groups);
        if rest > 0 {
            self.hold(input);
        }
    }

    /// Ends the stream: gives the unfinished group, filled up with zeros.
    pub(super) fn flush(&mut self) -> Src<'_, u8> {
        self.held[self.held_len..].fill(0);
        self.held_len = 0;
        self.held[..self.group_bytes].into()
    }

    fn hold(&mut self, bytes: Src<u8>) {
        Dst::from(&mut self.held[self.held_len..]).append(bytes);
        self.held_len += bytes.len();
    }
}
