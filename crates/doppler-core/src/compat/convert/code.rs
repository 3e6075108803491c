//! The table of integer codes: the one description of each converter.

use crate::kernel::{self, Kernel};
use crate::{Backend, Error, buffer::Src};
use bytemuck::Pod;
use core::{fmt::Debug, marker::PhantomData};

mod sealed {
    pub trait Sealed {}
}

/// A way to store a signed integer of [`Code::BITS`] bits in a machine word.
///
/// ```
/// use doppler_core::compat::convert::{Code, Uq15};
/// assert_eq!((Uq15::BITS, Uq15::store(-1), Uq15::load(0)), (16, 32767, -32768));
/// ```
pub trait Code: sealed::Sealed + Debug + Copy + PartialEq + 'static {
    /// The container.
    type Word: Pod + Debug + PartialEq + Default;
    /// The width of the value.
    const BITS: u32;
    /// The magic of its encoder's state blob.
    const MAGIC: [u8; 4];
    /// The least value.
    const MIN: i32 = i32::MIN >> (32 - Self::BITS);
    /// The greatest value.
    const MAX: i32 = !Self::MIN;
    /// The scale at which the values span -1 to just below +1.
    const DEFAULT_SCALE: f32 = -(Self::MIN as f32);

    /// Stores a value from `MIN` to `MAX`.
    fn store(value: i32) -> Self::Word;
    /// Reads a value back, ignoring the container's spare bits.
    fn load(word: Self::Word) -> i32;
}

/// The codes that hold a Q15 value, and so convert to each other without loss.
///
/// ```
/// use doppler_core::compat::convert::{I16, I16U32, recode};
/// let mut words = [0];
/// recode::<I16, I16U32>(&[-1], &mut words)?;
/// assert_eq!(words, [0xffff]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
pub trait Q15Code: Code {}

macro_rules! codes {
    ($($(#[$doc:meta])* $name:ident: $signed:ty as $unsigned:ty, xor $flip:literal, in $word:ty, $magic:literal;)*) => {$(
        $(#[$doc])*
        ///
        /// ```
        #[doc = concat!("use doppler_core::compat::convert::{Decoder, Encoder, ", stringify!($name), "};")]
        #[doc = concat!("let code = Encoder::<", stringify!($name), ">::default().step(-0.5);")]
        #[doc = concat!("assert_eq!(Decoder::<", stringify!($name), ">::default().step(code), -0.5);")]
        /// ```
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum $name {}

        impl sealed::Sealed for $name {}

        impl Code for $name {
            type Word = $word;
            const BITS: u32 = <$signed>::BITS;
            const MAGIC: [u8; 4] = *$magic;

            #[inline(always)]
            fn store(value: i32) -> $word {
                (value as $unsigned ^ $flip) as $word
            }

            #[inline(always)]
            fn load(word: $word) -> i32 {
                (word as $unsigned ^ $flip) as $signed as i32
            }
        }
    )*};
}

codes! {
    /// Two's complement in an `i8`.
    I8: i8 as u8, xor 0, in i8, b"F2_8";
    /// Two's complement in an `i16`.
    I16: i16 as u16, xor 0, in i16, b"F216";
    /// Two's complement in an `i32`.
    I32: i32 as u32, xor 0, in i32, b"F232";
    /// 16-bit two's complement, zero-extended into a `u32`.
    I16U32: i16 as u16, xor 0, in u32, b"FU32";
    /// 16-bit two's complement, zero-extended into a `u64`.
    I16U64: i16 as u16, xor 0, in u64, b"FU64";
    /// Offset binary (the value plus 32768) in a `u16`.
    Uq15: i16 as u16, xor 0x8000, in u16, b"FU15";
    /// 16-bit offset binary, zero-extended into a `u32`. doppler has no such converter.
    Uq16U32: i16 as u16, xor 0x8000, in u32, b"UQ32";
    /// 16-bit offset binary, zero-extended into a `u64`. doppler has no such converter.
    Uq16U64: i16 as u16, xor 0x8000, in u64, b"UQ64";
}

impl Q15Code for I16 {}
impl Q15Code for I16U32 {}
impl Q15Code for I16U64 {}
impl Q15Code for Uq15 {}
impl Q15Code for Uq16U32 {}
impl Q15Code for Uq16U64 {}

/// Bipolar to offset binary: adds 32768.
#[inline]
pub const fn q15_to_uq15(code: i16) -> u16 {
    code.abs_diff(i16::MIN)
}

/// Offset binary to bipolar: subtracts 32768.
#[inline]
pub const fn uq15_to_q15(code: u16) -> i16 {
    i16::MIN.wrapping_add_unsigned(code)
}

/// Converts between two containers of Q15 values, without loss. The slices must be equally long.
///
/// ```
/// use doppler_core::compat::convert::{I16, Uq15, recode};
/// let mut offset_binary = [0; 3];
/// recode::<I16, Uq15>(&[-32768, 0, 32767], &mut offset_binary)?;
/// assert_eq!(offset_binary, [0, 32768, 65535]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
pub fn recode<From: Q15Code, To: Q15Code>(
    input: &[From::Word],
    output: &mut [To::Word],
) -> Result<(), Error> {
    let kernel = Recode::<From, To>(PhantomData);
    kernel::run(Backend::AUTO, kernel, Src::from(input), output.into()).map(drop)
}

#[derive(Clone, Copy)]
struct Recode<From, To>(PhantomData<(From, To)>);

impl<From: Code, To: Code> Kernel<Src<'_, From::Word>, To::Word> for Recode<From, To> {
    #[inline(always)]
    fn one(&mut self, word: From::Word) -> To::Word {
        To::store(From::load(word))
    }
}
