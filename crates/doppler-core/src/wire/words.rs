//! Between bytes and *codes*: native, signed words of 16, 32 or 64 bits, or floats.

use super::format::Container;
use super::map::map;
use super::{Format, bits, narrow};
use crate::Backend;
use crate::buffer::{Dst, Src};

/// A run of unpacked values.
#[derive(Clone, Copy)]
pub(crate) enum Codes<'a> {
    I16(Src<'a, i16>),
    I32(Src<'a, i32>),
    F32(Src<'a, f32>),
    F64(Src<'a, f64>),
}

impl<'a> Codes<'a> {
    pub(super) fn new(format: Format, native: Src<'a, u8>) -> Self {
        match format.container {
            Container::Int24 | Container::Int32 => Self::I32(native.cast()),
            Container::Float32 => Self::F32(native.cast()),
            Container::Float64 => Self::F64(native.cast()),
            _ => Self::I16(native.cast()),
        }
    }
}

/// The size of one of `format`'s codes.
pub(super) const fn code_bytes(format: Format) -> usize {
    format.bits().next_multiple_of(16) as usize / 8
}

/// Whether `format`'s bytes already are its codes.
pub(super) fn is_native(format: Format) -> bool {
    format.stored_bits() as usize == 8 * code_bytes(format)
        && !format.is_offset_binary()
        && format.is_big_endian() == cfg!(target_endian = "big")
}

/// Swaps each pair of codes.
pub(super) fn swap_pairs(format: Format, codes: &mut [u8]) {
    fn swap<const N: usize>(codes: &mut [u8]) {
        let pairs: &mut [[[u8; N]; 2]] = bytemuck::cast_slice_mut(codes);
        pairs.iter_mut().for_each(|pair| pair.reverse());
    }
    match code_bytes(format) {
        2 => swap::<2>(codes),
        4 => swap::<4>(codes),
        _ => swap::<8>(codes),
    }
}

/// What to invert in a 16 and a 32-bit code, and whether to reverse its bytes.
fn flips(format: Format) -> (u16, u32, bool) {
    let offset = format.is_offset_binary();
    let reverse = format.is_big_endian() != cfg!(target_endian = "big");
    (u16::from(offset) << 15, u32::from(offset) << 31, reverse)
}

/// Fills `codes` from `bytes`.
pub(super) fn unpack(backend: Backend, format: Format, bytes: Src<u8>, mut codes: Dst<u8>) {
    let (flip16, flip32, reverse) = flips(format);
    match format.container {
        _ if is_native(format) => codes.append(bytes),
        Container::Bit(_) => bits::unpack(format, bytes, codes),
        Container::Int8 | Container::Packed12(_) | Container::Int16 => {
            narrow::unpack(backend, format, narrow::KeepCodes, bytes, codes.cast());
        }
        Container::Low16Of32 => {
            map(backend, bytes, codes, move |w| u32::from_le(w) as u16 ^ flip16)
        }
        Container::Low16Of64 => {
            map(backend, bytes, codes, move |w| u64::from_le(w) as u16 ^ flip16)
        }
        Container::Int24 => {
            map(backend, bytes, codes, |[a, b, c]: [u8; 3]| i32::from_le_bytes([0, a, b, c]) >> 8);
        }
        Container::Int32 | Container::Float32 => map(backend, bytes, codes, move |word: u32| {
            flip32 ^ if reverse { word.swap_bytes() } else { word }
        }),
        Container::Float64 => map(backend, bytes, codes, u64::swap_bytes),
    }
}

/// Fills `bytes` from `codes`, which must be in range.
pub(super) fn pack(backend: Backend, format: Format, codes: Src<u8>, mut bytes: Dst<u8>) {
    let (flip16, flip32, reverse) = flips(format);
    match format.container {
        _ if is_native(format) => bytes.append(codes),
        Container::Bit(_) => bits::pack(backend, format, codes, bytes),
        Container::Int8 | Container::Packed12(_) | Container::Int16 => {
            narrow::pack(backend, format, codes.cast(), bytes);
        }
        Container::Low16Of32 => {
            map(backend, codes, bytes, move |c: u16| u32::from(c ^ flip16).to_le())
        }
        Container::Low16Of64 => {
            map(backend, codes, bytes, move |c: u16| u64::from(c ^ flip16).to_le())
        }
        Container::Int24 => map(backend, codes, bytes, |code: i32| {
            let [a, b, c, _] = code.to_le_bytes();
            [a, b, c]
        }),
        Container::Int32 | Container::Float32 => map(backend, codes, bytes, move |code: u32| {
            if reverse { (code ^ flip32).swap_bytes() } else { code ^ flip32 }
        }),
        Container::Float64 => map(backend, codes, bytes, u64::swap_bytes),
    }
}
