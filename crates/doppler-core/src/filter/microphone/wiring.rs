//! From a peripheral's words to one microphone's bytes, with the first bit in time at the top.
//!
//! The bits `12 34 56 78`, sent high bit first, lie in memory as `34 12 78 56` in 16-bit words and
//! as `78 56 34 12` in a 32-bit word. Any four bytes are put right by one shuffle.

use super::Interleave;
use crate::buffer::Src;
use bytemuck::Pod;

/// What a peripheral stores its bits in: `u8`, `u16` or `u32`.
pub trait PdmWord: Pod + sealed::PdmWord {}

mod sealed {
    pub trait PdmWord {}
}

impl<W: Pod + sealed::PdmWord> PdmWord for W {}
impl sealed::PdmWord for u8 {}
impl sealed::PdmWord for u16 {}
impl sealed::PdmWord for u32 {}

#[derive(Debug, Clone, Copy)]
pub(super) struct Wiring {
    pub word_bytes: u8,
    pub is_low_bit_first: bool,
    pub channels: u8,
    pub interleave: Interleave,
}

/// The most bytes of one microphone that are filtered at a time.
pub(super) const TILE_BYTES: usize = 64;

impl Wiring {
    /// Copies `len` bytes of one `channel`'s bits. They begin `start` bytes, in time, into `input`,
    /// which has whole words.
    #[inline(never)]
    pub(super) fn gather(
        self,
        input: Src<u8>,
        start: usize,
        len: usize,
        channel: usize,
        tile: &mut [u8; TILE_BYTES],
    ) {
        let channels = usize::from(self.channels);
        // With one or two channels, these are whole words.
        let words = input.skip(start).take(len * channels);
        let slots = tile.iter_mut().take(len);
        match (channels, self.interleave) {
            (1, _) => self.fill(words, tile.as_chunks_mut().0, u32::to_be_bytes),
            (2, Interleave::Bits) => {
                let ours = |bits: u32| every_other_bit(bits << channel).to_be_bytes();
                self.fill(words, tile.as_chunks_mut().0, ours);
            }
            (_, Interleave::Bytes) => {
                slots.enumerate().for_each(|(at, slot)| {
                    *slot = self.byte(input, start + at * channels + channel)
                });
            }
            (_, Interleave::Bits) => {
                let mut bit = channel;
                for slot in slots {
                    for _ in 0..8 {
                        *slot = *slot << 1 | (self.byte(input, start + bit / 8) << (bit % 8)) >> 7;
                        bit += channels;
                    }
                }
            }
        }
    }

    /// The byte that comes `at` bytes into `input` in time, with its first bit at the top.
    #[inline(never)]
    pub(super) fn byte(self, input: Src<u8>, at: usize) -> u8 {
        let stored = if self.is_low_bit_first { at } else { at ^ usize::from(self.word_bytes - 1) };
        let byte: u8 = if stored < input.len() { input.load(stored) } else { 0 };
        if self.is_low_bit_first { byte.reverse_bits() } else { byte }
    }

    /// Fills a slot from each 32 bits, with zeros for any beyond the end.
    #[inline(always)]
    fn fill<T>(self, mut input: Src<u8>, slots: &mut [T], convert: impl Fn(u32) -> T) {
        let whole = input.take(input.len() & !3).cast::<u32>();
        let count = whole.len().min(slots.len());
        let (slots, rest) = slots.split_at_mut(count);
        let slots = slots.iter_mut().enumerate();
        let words = slots.map(|(at, slot)| (u32::from_le(whole.load(at)), slot));
        // Each width has a loop of its own, so that neither tests the width as it runs.
        if self.is_low_bit_first || self.word_bytes == 1 {
            words.for_each(|(word, slot)| *slot = convert(self.in_time(word)));
        } else {
            words.for_each(|(word, slot)| *slot = convert(self.first_word_on_top(word)));
        }
        if let Some(slot) = rest.first_mut() {
            let byte = |at: usize| u32::from(input.load::<u8>(at)) << (8 * at);
            *slot = convert(self.in_time((0..input.len()).map(byte).sum()));
        }
    }

    /// Four stored bytes, with their first bit in time at the top.
    #[inline(always)]
    fn in_time(self, stored: u32) -> u32 {
        match self.word_bytes {
            _ if self.is_low_bit_first => stored.reverse_bits(),
            1 => stored.swap_bytes(),
            _ => self.first_word_on_top(stored),
        }
    }

    /// Swaps two 16-bit words, and leaves one of 32 bits as it is.
    #[inline(always)]
    fn first_word_on_top(self, stored: u32) -> u32 {
        stored.rotate_right(8 * u32::from(self.word_bytes))
    }
}

/// Gathers bits 31, 29 and so on down to 1, which are one channel's in stereo.
#[inline(always)]
fn every_other_bit(word: u32) -> u16 {
    let ones = word >> 1 & 0x5555_5555;
    let twos = (ones | ones >> 1) & 0x3333_3333;
    let fours = (twos | twos >> 2) & 0x0f0f_0f0f;
    let eights = (fours | fours >> 4) & 0x00ff_00ff;
    (eights | eights >> 8) as u16
}
