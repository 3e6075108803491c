//! Regroups a stream that arrives split at arbitrary bytes.

use crate::buffer::{Dst, Src};

/// The bytes of the largest group: a complex `f64`, or eight unpacked 12-bit values.
const MAX_GROUP: usize = 16;

/// Holds the start of a group until its end arrives.
#[derive(Debug, Clone)]
pub(super) struct Frames {
    group_bytes: usize,
    held: [u8; MAX_GROUP],
    held_len: usize,
}

impl Frames {
    pub(super) const fn new(group_bytes: usize) -> Self {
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
        let completes_one = bytes % self.group_bytes + self.held_len >= self.group_bytes;
        bytes / self.group_bytes + completes_one as usize
    }

    /// Passes every completed group to `consume`, in at most two runs.
    pub(super) fn feed(&mut self, mut input: Src<u8>, mut consume: impl FnMut(Src<u8>)) {
        if self.held_len > 0 {
            self.hold(input.take(self.group_bytes - self.held_len));
            if self.held_len < self.group_bytes {
                return;
            }
            self.held_len = 0;
            consume(self.held[..self.group_bytes].into());
        }
        consume(input.take(input.len() - input.len() % self.group_bytes));
        self.hold(input);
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
