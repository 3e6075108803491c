//! The one-bit formats, whose codes are +1 and -1.

use super::Format;
use super::words::map;
use crate::buffer::{Dst, Src};
use crate::round::quantize::Quantize;
use crate::{Backend, Round};

/// Fills the end of the last byte. It averages to zero.
pub(super) const PADDING: [i16; 8] = [1, -1, 1, -1, 1, -1, 1, -1];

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

/// Fills `codes` from `bytes`. Each byte is one vector's load and store on any backend.
pub(super) fn unpack(format: Format, bytes: Src<u8>, codes: Dst<u8>) {
    let (table, mut codes) =
        (&CODES[usize::from(format.is_big_endian())], codes.cast::<[i16; 8]>());
    for at in 0..bytes.len().min(codes.len()) {
        codes.store(at, table[usize::from(bytes.load::<u8>(at))]);
    }
}

/// Fills `bytes` from the signs of `codes`.
pub(super) fn pack(backend: Backend, format: Format, codes: Src<u8>, bytes: Dst<u8>) {
    let masks = masks(format);
    map(backend, codes, bytes, move |codes: [i16; 8]| {
        codes.into_iter().zip(masks).fold(0, |byte, (code, mask)| byte | !(code >> 15) & mask) as u8
    });
}

/// Gives 0 for +1 and -1 for -1. Those lie two apart, so the floor of half a value finds the
/// nearer, and a value from 2 up or below -2 counts as clipped.
pub(super) fn quantize(gain: f64, offset: f64) -> Quantize {
    Quantize::new(1, gain / 2.0, offset / 2.0, Round::Floor)
}
