//! The integer types that hold a model's inputs and outputs.

use bytemuck::Pod;

/// `i16`, `i32`, `i64` or `i128`, holding a signed code in its low bits.
///
/// ```
/// use doppler_core::filter::cic::{Design, pruned::{Config, Decimator}};
/// let design = Design::new(25, 4, 1)?;
/// let config = Config::new(design, design.decimator_widths(16, 24)?)?;
/// assert!(Decimator::<i32>::new(config).is_ok() && Decimator::<i16>::new(config).is_err());
/// # Ok::<(), doppler_core::Error>(())
/// ```
pub trait Code: Pod + Default + Into<i128> + sealed::Sealed {}

pub(super) mod sealed {
    pub trait Sealed {
        const BITS: u32;

        fn from_low_bits(value: i128) -> Self;
    }
}

macro_rules! codes {
    ($($type:ty)*) => {$(
        impl Code for $type {}

        impl sealed::Sealed for $type {
            const BITS: u32 = <$type>::BITS;

            fn from_low_bits(value: i128) -> Self {
                value as Self
            }
        }
    )*};
}

codes!(i16 i32 i64 i128);
