//! The one-bit formats, whose codes are +1 and -1.

use super::Format;
use super::map::map;
use crate::buffer::{Dst, Src};
use crate::round::quantize::Quantize;
use crate::{Backend, Round};

/// Fills the end of the last word. It averages to zero.
pub(super) const PADDING: [[i16; 2]; 16] = [[1, -1]; 16];

/// The bit of each value in a byte.
fn masks(format: Format) -> [i16; 8] {
    core::array::from_fn(|at| if format.is_big_endian() { 0x80 >> at } else { 1 << at })
}

/// Each byte's codes, from its low bit up and from its high bit down.
static CODES: [[[i16; 8]; 256]; 2] = {
    let (mut codes, mut at) = ([[[0; 8]; 256]; 2], 0);
    while at < 256 * 8 {
        let (byte, bit) = (at / 8, at % 8);
        let code = 2 * (byte >> bit & 1) as i16 - 1;
        (codes[0][byte][bit], codes[1][byte][7 - bit], at) = (code, code, at + 1);
    }
    codes
};

/// What to invert in a byte's place, to turn the order in time into the order in memory and back.
fn place_flip(format: Format) -> usize {
    format.group_bytes() - 1
}

/// Fills `codes` from whole words. Each byte is one vector's load and store on any backend.
pub(super) fn unpack(format: Format, bytes: Src<u8>, codes: Dst<u8>) {
    let (table, mut codes) =
        (&CODES[usize::from(format.is_big_endian())], codes.cast::<[i16; 8]>());
    let (len, flip) = (bytes.len().min(codes.len()), place_flip(format));
    if flip == 0 {
        return (0..len).for_each(|at| codes.store(at, table[usize::from(bytes.load::<u8>(at))]));
    }
    for at in 0..len {
        codes.store(at, table[usize::from(bytes.load::<u8>(at ^ flip))]);
    }
}

/// Fills `bytes` from the signs of `codes`.
pub(super) fn pack(backend: Backend, format: Format, codes: Src<u8>, mut bytes: Dst<u8>) {
    let (masks, flip) = (masks(format), place_flip(format));
    let signs = move |codes: [i16; 8]| {
        codes.into_iter().zip(masks).fold(0, |byte, (code, mask)| byte | !(code >> 15) & mask) as u8
    };
    if flip == 0 {
        return map(backend, codes, bytes, signs);
    }
    let (mut codes, mut tile) = (codes.cast::<[i16; 8]>(), [0; 256]);
    while !codes.is_empty() {
        let piece = codes.take(tile.len());
        let (in_time, mut words) = (&mut tile[..piece.len()], bytes.take(piece.len()));
        map(backend, piece.cast(), (&mut *in_time).into(), signs);
        in_time.iter().enumerate().for_each(|(at, &byte)| words.store(at ^ flip, byte));
    }
}

/// Gives 0 for +1 and -1 for -1. Those lie two apart, so the floor of half a value finds the
/// nearer, and a value from 2 up or below -2 counts as clipped.
pub(super) fn quantize(gain: f64, offset: f64) -> Quantize {
    Quantize::new(1, gain / 2.0, offset / 2.0, Round::Floor)
}
