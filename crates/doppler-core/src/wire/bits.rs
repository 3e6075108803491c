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

/// Fills `codes` from `bytes`.
pub(super) fn unpack(backend: Backend, format: Format, bytes: Src<u8>, codes: Dst<u8>) {
    let masks = masks(format);
    map(backend, bytes, codes, move |byte: u8| {
        masks.map(|mask| -i16::from(i16::from(byte) & mask == 0) | 1)
    });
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
