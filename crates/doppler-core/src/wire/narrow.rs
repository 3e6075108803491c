//! The vector kernels of the 8, 12 and 16-bit formats.
//!
//! They work on *blocks* of eight values, in as many bytes as a value has bits. `B` is that number.
//! The specification reads a block as one long number and cuts the values out of it, from the low
//! end if it is little-endian and from the high end if not.
//!
//! # The 12-bit layouts
//!
//! With each hexadecimal digit shown, the values `ABC`, `DEF`, `GHI` and `JKL` start like this:
//!
//! ```text
//! byte                0  1  2  3  4  5  6  7
//! LowFirst           BC FA DE HI LG JK .. ..     cs12
//! HighFirst          AB CD EF GH IJ KL .. ..     sc12_be
//! HighFirstSwapped   GH EF CD AB .. .. KL IJ     sc12_le: the same, with each four bytes reversed
//! ```
//!
//! # Unpacking them
//!
//! Every value lies within two bytes, so one shuffle gives each a 16-bit lane, along with a stray
//! digit of its neighbour's. The stray is at the top in every other lane, and a multiplication by
//! 16 or by 1 is a shift that differs from lane to lane. For `LowFirst`:
//!
//! ```text
//! shuffled            FABC  DEFA  LGHI  JKLG
//! times 16, 1, ...    ABC0  DEFA  GHI0  JKLG
//! masked              ABC0  DEF0  GHI0  JKL0
//! ```
//!
//! That is 16 times each value, with its sign in place. A shift drops the spare digit, or a float's
//! scale does so for free. Offset binary has its top bit inverted, which an exclusive-or undoes.
//!
//! # Packing them
//!
//! A multiply-add by 1 and 4096 joins the lanes `0ABC` and `0DEF` into `00DEFABC`; by 4096 and 1,
//! into `00ABCDEF`. A shuffle then puts the three bytes that count in their places.

use super::Format;
use super::format::{Container, Packing};
use crate::Backend;
use crate::backend::Cpus;
use crate::buffer::{Dst, Src};
use crate::kernel::{self, Kernel, Stream};
use crate::simd::Simd;
use bytemuck::Pod;

/// Converts between a block's bytes and its signed values.
#[derive(Clone, Copy)]
struct Blocks<const B: usize> {
    /// The bit of a value that offset binary inverts, or 0.
    flip: u16,
    big_endian: bool,
    packing: Packing,
}

impl Packing {
    /// Where the bit stream's byte `at` is stored.
    const fn stored_at(self, at: usize) -> usize {
        if matches!(self, Self::HighFirstSwapped) { at ^ 3 } else { at }
    }

    /// The two bytes that hold each value, low byte first.
    const fn unpack_indices(self) -> [u8; 16] {
        let (mut indices, mut at) = ([0; 16], 0);
        while at < 16 {
            let second = if matches!(self, Self::LowFirst) { at % 2 } else { 1 - at % 2 };
            indices[at] = self.stored_at(at / 2 * 3 / 2 + second) as u8;
            at += 1;
        }
        indices
    }

    /// Where each stored byte lies among four 24-bit pairs in 32-bit lanes.
    const fn pack_indices(self) -> [u8; 16] {
        let (mut indices, mut at) = ([0; 16], 0);
        while at < 12 {
            let within = if matches!(self, Self::LowFirst) { at % 3 } else { 2 - at % 3 };
            indices[self.stored_at(at)] = (at / 3 * 4 + within) as u8;
            at += 1;
        }
        indices
    }
}

const PACKINGS: [Packing; 3] = [Packing::LowFirst, Packing::HighFirst, Packing::HighFirstSwapped];
const UNPACK_INDICES: [[u8; 16]; 3] =
    [PACKINGS[0].unpack_indices(), PACKINGS[1].unpack_indices(), PACKINGS[2].unpack_indices()];
const PACK_INDICES: [[u8; 16]; 3] =
    [PACKINGS[0].pack_indices(), PACKINGS[1].pack_indices(), PACKINGS[2].pack_indices()];

impl<const B: usize> Blocks<B> {
    /// The zeros below each value that `unpack_lanes` gives. A float's factor drops them for free.
    const SPARE_BITS: u32 = if B == 12 { 4 } else { 0 };

    fn new(format: Format) -> Self {
        let packing = match format.container {
            Container::Packed12(packing) => packing,
            _ if format.is_big_endian() => Packing::HighFirst,
            _ => Packing::LowFirst,
        };
        let flip = u16::from(format.is_offset_binary()) << (B - 1);
        Self { flip, big_endian: packing != Packing::LowFirst, packing }
    }

    /// Where value `at` starts in the block read as one number.
    #[inline(always)]
    fn position(&self, at: usize) -> usize {
        if self.big_endian { 128 - B * (at + 1) } else { B * at }
    }

    /// The specification of unpacking.
    #[inline(always)]
    fn unpack(&self, bytes: [u8; B]) -> [i16; 8] {
        let mut stream = [0; 16];
        for (at, byte) in stream[..B].iter_mut().enumerate() {
            *byte = bytes[self.packing.stored_at(at)];
        }
        let number =
            if self.big_endian { u128::from_be_bytes(stream) } else { u128::from_le_bytes(stream) };
        core::array::from_fn(|at| {
            (((number >> self.position(at)) as u16 ^ self.flip) << (16 - B)) as i16 >> (16 - B)
        })
    }

    /// The specification of packing.
    #[inline(always)]
    fn pack(&self, values: [i16; 8]) -> [u8; B] {
        let mut number = 0;
        for (at, value) in values.into_iter().enumerate() {
            let code = (value as u16 ^ self.flip) & (u16::MAX >> (16 - B));
            number |= u128::from(code) << self.position(at);
        }
        let stream = if self.big_endian { number.to_be_bytes() } else { number.to_le_bytes() };
        core::array::from_fn(|at| stream[self.packing.stored_at(at)])
    }

    #[inline(always)]
    fn in_byte_order<S: Simd>(&self, s: S, words: S::V) -> S::V {
        if !self.big_endian {
            return words;
        }
        s.or(s.shl_i16(words, 8), s.and(s.shr_i16(words, 8), s.splat_i16(0xff)))
    }

    #[inline(always)]
    fn unpack_lanes<S: Simd>(&self, s: S, bytes: Src<u8>) -> S::V {
        // In 8-bit values the inverted bit has been sign-extended, so its copies are inverted too.
        let flip = s.splat_i16((self.flip.wrapping_neg() << Self::SPARE_BITS) as i16);
        let values = match B {
            8 => s.load_i8(bytes),
            12 => {
                let indices = s.repeat(UNPACK_INDICES[self.packing as usize]);
                let words = s.shuffle_bytes(s.load_12_of_16(bytes), indices);
                // Every other value lies in the low 12 bits of its word, and moves to the top.
                let factors = s.splat_i32(if self.big_endian { 0x0010_0001 } else { 0x0001_0010 });
                return s.xor(s.and(s.mul_i16(words, factors), s.splat_i16(-16)), flip);
            }
            _ => self.in_byte_order(s, bytes.load(0)),
        };
        if self.flip == 0 { values } else { s.xor(values, flip) }
    }
}

/// What an unpacked register becomes.
pub(super) trait Finish: Copy {
    type Value: Pod;
    fn one(self, code: i16) -> Self::Value;
    fn store<S: Simd>(self, s: S, codes: S::V, spare_bits: u32, output: Dst<Self::Value>);
}

#[derive(Clone, Copy)]
pub(super) struct KeepCodes;

impl Finish for KeepCodes {
    type Value = i16;

    #[inline(always)]
    fn one(self, code: i16) -> i16 {
        code
    }

    #[inline(always)]
    fn store<S: Simd>(self, s: S, codes: S::V, spare_bits: u32, mut output: Dst<i16>) {
        output.store(0, s.shr_i16(codes, spare_bits));
    }
}

/// `(code - offset) * factor` in `f32`.
#[derive(Debug, Clone, Copy)]
pub(super) struct ToF32 {
    pub offset: f32,
    pub factor: f32,
}

impl Finish for ToF32 {
    type Value = f32;

    #[inline(always)]
    fn one(self, code: i16) -> f32 {
        (f32::from(code) - self.offset) * self.factor
    }

    #[inline(always)]
    fn store<S: Simd>(self, s: S, codes: S::V, spare_bits: u32, mut output: Dst<f32>) {
        let unit = (1 << spare_bits) as f32;
        for half in s.widen(codes) {
            let mut centered = s.i32_to_f32(half);
            if self.offset != 0.0 {
                centered = s.sub_f32(centered, s.splat_f32(self.offset * unit));
            }
            output.take(S::LANES_32).store(0, s.mul_f32(centered, s.splat_f32(self.factor / unit)));
        }
    }
}

impl ToF32 {
    /// Fills `output` from `bytes`. The compiler loads single bytes straight into 32-bit lanes,
    /// which spares the shuffles of going by way of 16 bits.
    pub(super) fn decode(self, backend: Backend, format: Format, bytes: Src<u8>, output: Dst<f32>) {
        let codes = { bytes }.take(output.len());
        match (format.stored_bits(), format.is_offset_binary()) {
            (8, false) => _ = kernel::apply(backend, self, codes.cast::<i8>(), output),
            (8, true) => {
                kernel::apply(backend, Self { offset: self.offset + 128.0, ..self }, codes, output);
            }
            _ => unpack(backend, format, self, bytes, output),
        }
    }
}

impl<T: Pod + Into<i16>> Kernel<Src<'_, T>, f32> for ToF32 {
    const AVX512: Cpus = Cpus::ALL_BUT_ZEN_4.only_if(size_of::<T>() == 1);

    #[inline(always)]
    fn one(&mut self, code: T) -> f32 {
        Finish::one(*self, code.into())
    }
}

#[derive(Clone, Copy)]
struct Unpack<const B: usize, F>(Blocks<B>, F);

impl<const B: usize, F: Finish> Kernel<Src<'_, [u8; B]>, [F::Value; 8]> for Unpack<B, F> {
    const AVX512: Cpus = Cpus::ALL;

    const SHORT_LEN: usize = 1;

    #[inline(always)]
    fn one(&mut self, bytes: [u8; B]) -> [F::Value; 8] {
        self.0.unpack(bytes).map(|code| self.1.one(code))
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Src<[u8; B]>, [F::Value; 8]>) {
        // Bytes take so little work that one register a turn would spend its time on the loop.
        if const { B == 8 } {
            self.in_blocks::<S, 4>(s, stream);
        }
        self.in_blocks::<S, 1>(s, stream);
    }
}

impl<const B: usize, F: Finish> Unpack<B, F> {
    #[inline(always)]
    fn in_blocks<S: Simd, const REGISTERS: usize>(
        self,
        s: S,
        stream: &mut Stream<Src<[u8; B]>, [F::Value; 8]>,
    ) {
        let blocks = S::LANES_16 / 8;
        while let Some((mut input, mut output)) = stream.next(REGISTERS * blocks) {
            for _ in 0..REGISTERS {
                let codes = self.0.unpack_lanes(s, input.take(blocks).cast());
                self.1.store(s, codes, Blocks::<B>::SPARE_BITS, output.take(blocks).cast());
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Pack<const B: usize>(Blocks<B>);

impl<const B: usize> Kernel<Src<'_, [i16; 8]>, [u8; B]> for Pack<B> {
    const SHORT_LEN: usize = 1;

    #[inline(always)]
    fn one(&mut self, values: [i16; 8]) -> [u8; B] {
        self.0.pack(values)
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Src<[i16; 8]>, [u8; B]>) {
        let (blocks, register) = (self.0, S::LANES_16 / 8);
        let flip = s.splat_i16(blocks.flip.wrapping_neg() as i16);
        while let Some((input, mut output)) =
            stream.next(if B == 8 { 2 * register } else { register })
        {
            let codes = s.xor(input.load(0), flip);
            match B {
                8 => output.store(0, s.pack_i16(codes, s.xor(input.load(register), flip))),
                12 => {
                    // Multiplying by 4096 and adding joins each pair into 24 bits.
                    let factors =
                        s.splat_i32(if blocks.big_endian { 0x0001_1000 } else { 0x1000_0001 });
                    let pairs = s.madd_i16(s.and(codes, s.splat_i16(0xfff)), factors);
                    let indices = s.repeat(PACK_INDICES[blocks.packing as usize]);
                    s.store_12_of_16(s.shuffle_bytes(pairs, indices), output.cast());
                }
                _ => output.store(0, blocks.in_byte_order(s, codes)),
            }
        }
    }
}

/// Runs a block kernel over buffers that may end inside a block.
fn run_padded<T: Pod, U: Pod, const IN: usize, const OUT: usize, K>(
    backend: Backend,
    mut kernel: K,
    mut input: Src<T>,
    mut output: Dst<U>,
) where
    K: for<'a> Kernel<Src<'a, [T; IN]>, [U; OUT]>,
{
    let blocks = (input.len() / IN).min(output.len() / OUT);
    kernel::apply(
        backend,
        kernel,
        input.take(blocks * IN).cast(),
        output.take(blocks * OUT).cast(),
    );
    if !output.is_empty() {
        let mut padded = [T::zeroed(); IN];
        Dst::from(&mut padded[..]).append(input);
        output.append(&kernel.one(padded)[..output.len()]);
    }
}

/// Whether these kernels handle `format`.
pub(super) fn handles(format: Format) -> bool {
    (8..=16).contains(&format.stored_bits())
}

/// Fills `output` from `bytes`.
pub(super) fn unpack<F: Finish>(
    backend: Backend,
    format: Format,
    finish: F,
    bytes: Src<u8>,
    output: Dst<F::Value>,
) {
    match format.stored_bits() {
        8 => run_padded(backend, Unpack(Blocks::<8>::new(format), finish), bytes, output),
        12 => run_padded(backend, Unpack(Blocks::<12>::new(format), finish), bytes, output),
        _ => run_padded(backend, Unpack(Blocks::<16>::new(format), finish), bytes, output),
    }
}

/// Fills `bytes` from `codes`, which must be in range.
pub(super) fn pack(backend: Backend, format: Format, codes: Src<i16>, bytes: Dst<u8>) {
    match format.stored_bits() {
        8 => run_padded(backend, Pack(Blocks::<8>::new(format)), codes, bytes),
        12 => run_padded(backend, Pack(Blocks::<12>::new(format)), codes, bytes),
        _ => run_padded(backend, Pack(Blocks::<16>::new(format)), codes, bytes),
    }
}
