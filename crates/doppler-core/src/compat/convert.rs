//! doppler's sample converters, bit for bit.
//!
//! An [`Encoder`] turns floats into the codes of one [`Code`] type, and a [`Decoder`] turns them
//! back. For bytes from a radio, other rounding modes or clip counts, see [`crate::wire`].

mod adc;
pub(crate) mod clipping;
mod code;
mod decoder;
mod encoder;

pub use adc::{Adc, AdcState};
pub use code::{
    Code, I8, I16, I16U32, I16U64, I32, Q15Code, Uq15, Uq16U32, Uq16U64, q15_to_uq15, recode,
    uq15_to_q15,
};
pub use decoder::{Decoder, U8Decoder, U8Mode};
pub use encoder::Encoder;
