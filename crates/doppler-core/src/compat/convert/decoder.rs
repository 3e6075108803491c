//! Integer codes to floats.

use super::Code;
use crate::backend::Cpus;
use crate::buffer::{Dst, Src};
use crate::fronts::{DecodeRaw, U8DecoderFields};
use crate::kernel::{self, Kernel, Stream, compiled_blocks};
use crate::simd::Simd;
use crate::{Backend, Complex32, Error};
use bytemuck::Pod;
use core::marker::PhantomData;

macro_rules! decoding_methods {
    ($word:ty) => {
        /// The same decoder on another backend.
        #[must_use]
        pub fn with_backend(self, backend: Backend) -> Self {
            Self { backend, ..self }
        }

        /// Decodes one code.
        #[inline]
        pub fn step(&self, code: $word) -> f32 {
            { self.core }.one(code)
        }

        /// Decodes a slice into one of the same length.
        #[inline]
        pub fn decode(&self, input: &[$word], output: &mut [f32]) -> Result<(), Error> {
            self.decode_raw(input.into(), output.into())
        }

        /// Decodes pairs of codes, I before Q, into half as many complex samples.
        pub fn decode_complex(
            &self,
            input: &[$word],
            output: &mut [Complex32],
        ) -> Result<(), Error> {
            self.decode(input, bytemuck::cast_slice_mut(output))
        }
    };
}

/// doppler's `*_to_f32` converters: the code's value as an `f32`, times the `f32` nearest to
/// `1 / scale`. It is never a division.
///
/// ```
/// use doppler_core::compat::convert::{Decoder, I16};
/// let mut samples = [0.0; 2];
/// Decoder::<I16>::default().decode(&[-32768, 16384], &mut samples)?;
/// assert_eq!(samples, [-1.0, 0.5]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Decoder<C: Code> {
    core: Decode<C>,
    backend: Backend,
}

impl<C: Code> Default for Decoder<C> {
    /// A decoder for which ±1.0 is full scale.
    fn default() -> Self {
        Self::from_inverse_scale(1.0 / C::DEFAULT_SCALE)
    }
}

impl<C: Code> Decoder<C> {
    /// A decoder that undoes an encoder of the same `scale`, which must be positive and finite
    /// and have a finite reciprocal.
    ///
    /// ```
    /// use doppler_core::compat::convert::{Decoder, I16};
    /// assert_eq!(Decoder::<I16>::new(1024.0)?.step(256), 0.25);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn new(scale: f32) -> Result<Self, Error> {
        let inverse = 1.0 / scale;
        let valid = scale > 0.0 && scale.is_finite() && inverse.is_finite();
        valid.then(|| Self::from_inverse_scale(inverse)).ok_or(Error::InvalidScale(scale.into()))
    }

    /// A decoder that multiplies by `inverse_scale`, whatever that is.
    ///
    /// ```
    /// use doppler_core::compat::convert::{Decoder, I8};
    /// assert_eq!(Decoder::<I8>::from_inverse_scale(-0.5).step(3), -1.5);
    /// ```
    #[inline]
    pub const fn from_inverse_scale(inverse_scale: f32) -> Self {
        Self { core: Decode { inverse_scale, code: PhantomData }, backend: Backend::AUTO }
    }

    /// The factor that values are multiplied by: `iscale` in doppler's C struct.
    pub const fn inverse_scale(&self) -> f32 {
        self.core.inverse_scale
    }

    decoding_methods!(C::Word);
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Decode<C> {
    inverse_scale: f32,
    code: PhantomData<C>,
}

impl<C: Code> Kernel<Src<'_, C::Word>, f32> for Decode<C> {
    const AVX512: Cpus = Cpus::ALL_BUT_ZEN_4;
    const HAS_SMALL_BLOCKS: bool = true;

    #[inline(always)]
    fn one(&mut self, word: C::Word) -> f32 {
        C::load(word) as f32 * self.inverse_scale
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Src<C::Word>, f32>) {
        if const { size_of::<C::Word>() > 2 || S::BYTES > 16 } {
            return compiled_blocks::<S, _, _>(
                stream,
                #[inline(always)]
                |word| self.one(word),
            );
        }
        let (flip, factor) = (C::load(C::Word::default()) as i16, s.splat_f32(self.inverse_scale));
        narrow_blocks(
            s,
            stream,
            flip,
            #[inline(always)]
            |values| s.mul_f32(values, factor),
        );
    }
}

/// Sign-extends words of 8 or 16 bits, inverts the bits of `flip`, and stores `finish` of the floats.
///
/// Wider backends have an instruction for this, which the compiler finds. On SSE2 it does poorly.
#[inline(always)]
fn narrow_blocks<S: Simd, T: Pod>(
    s: S,
    stream: &mut Stream<Src<T>, f32>,
    flip: i16,
    finish: impl Fn(S::V) -> S::V,
) {
    while let Some((input, mut output)) = stream.next(2 * S::LANES_16) {
        for values in [s.load_as_i16(input), s.load_as_i16(input.skip(S::LANES_16))] {
            for half in s.widen(s.xor(values, s.splat_i16(flip))) {
                output.take(S::LANES_32).store(0, finish(s.i32_to_f32(half)));
            }
        }
    }
}

/// Where zero lies among unsigned bytes.
///
/// ```
/// use doppler_core::compat::convert::{U8Decoder, U8Mode};
/// assert_eq!(U8Decoder::new(U8Mode::Shift).step(128), 0.0);
/// assert!(U8Decoder::new(U8Mode::Midpoint).step(128) > 0.0);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum U8Mode {
    /// `(x - 128) / 128`.
    #[default]
    Shift,
    /// `(x - 127.5)` times the `f32` nearest to `1 / 127.5`.
    Midpoint,
}

/// doppler's `u8_to_f32`.
///
/// ```
/// use doppler_core::compat::convert::{U8Decoder, U8Mode};
/// assert_eq!(U8Decoder::new(U8Mode::Shift).step(192), 0.5);
/// assert_eq!(U8Decoder::new(U8Mode::Midpoint).step(255), 1.0);
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct U8Decoder {
    core: DecodeU8,
    backend: Backend,
}

impl U8Decoder {
    /// The factor of [`U8Mode::Midpoint`]: `iscale` in doppler's C struct, in both modes.
    pub const MIDPOINT_INVERSE_SCALE: f32 = 1.0 / 127.5;

    /// A decoder for `mode`.
    ///
    /// ```
    /// use doppler_core::compat::convert::{U8Decoder, U8Mode};
    /// assert_eq!(U8Decoder::new(U8Mode::Shift).step(0), -1.0);
    /// ```
    #[inline]
    pub fn new(mode: U8Mode) -> Self {
        Self::from_fields(mode, Self::MIDPOINT_INVERSE_SCALE)
    }

    /// Where zero lies.
    pub fn mode(&self) -> U8Mode {
        if self.core.center == 128.0 { U8Mode::Shift } else { U8Mode::Midpoint }
    }

    decoding_methods!(u8);
}

impl U8DecoderFields for U8Decoder {
    #[inline]
    fn from_fields(mode: U8Mode, midpoint_inverse_scale: f32) -> Self {
        let core = match mode {
            U8Mode::Shift => DecodeU8 { center: 128.0, inverse_scale: 1.0 / 128.0 },
            U8Mode::Midpoint => DecodeU8 { center: 127.5, inverse_scale: midpoint_inverse_scale },
        };
        Self { core, backend: Backend::AUTO }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct DecodeU8 {
    center: f32,
    inverse_scale: f32,
}

impl Kernel<Src<'_, u8>, f32> for DecodeU8 {
    const AVX512: Cpus = Cpus::ALL;
    const HAS_SHORT_FORM: bool = true;

    #[inline(always)]
    fn one(&mut self, byte: u8) -> f32 {
        (f32::from(byte) - self.center) * self.inverse_scale
    }

    /// Both modes alike, since telling them apart costs more here than it saves.
    #[inline(always)]
    fn short_vectors<S: Simd>(&mut self, _: S, stream: &mut Stream<Src<u8>, f32>) {
        kernel::short_blocks::<S, _, _>(
            stream,
            #[inline(always)]
            |byte| self.one(byte),
        );
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Src<u8>, f32>) {
        let (rest, factor) = (s.splat_f32(self.center - 128.0), s.splat_f32(self.inverse_scale));
        if const { S::BYTES > 16 } {
            compiled_blocks::<S, _, _>(
                stream,
                #[inline(always)]
                |byte| self.one(byte),
            );
        } else if self.center == 128.0 {
            narrow_blocks(
                s,
                stream,
                -128,
                #[inline(always)]
                |values| s.mul_f32(values, factor),
            );
        } else {
            narrow_blocks(
                s,
                stream,
                -128,
                #[inline(always)]
                |values| s.mul_f32(s.sub_f32(values, rest), factor),
            );
        }
    }
}

impl<C: Code> DecodeRaw<C::Word> for Decoder<C> {
    #[inline(always)]
    fn decode_raw(&self, input: Src<C::Word>, output: Dst<f32>) -> Result<(), Error> {
        kernel::run(self.backend, self.core, input, output).map(drop)
    }
}

impl DecodeRaw<u8> for U8Decoder {
    #[inline(always)]
    fn decode_raw(&self, input: Src<u8>, output: Dst<f32>) -> Result<(), Error> {
        kernel::run(self.backend, self.core, input, output).map(drop)
    }
}
