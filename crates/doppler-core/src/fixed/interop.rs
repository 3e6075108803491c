//! Lossless conversions to and from the `fixed` crate.

use super::{Q7_8, Q15, Q16_15, Q31};
use ::fixed::types::{I1F15, I1F31, I8F8, I17F15};

macro_rules! same_bits {
    ($($from:ty => $to:ty),*) => {$(
        impl From<$from> for $to {
            fn from(value: $from) -> Self {
                Self::from_bits(value.to_bits())
            }
        }
    )*};
}

same_bits!(Q15 => I1F15, Q31 => I1F31, Q7_8 => I8F8, Q16_15 => I17F15);
same_bits!(I1F15 => Q15, I1F31 => Q31, I8F8 => Q7_8, I17F15 => Q16_15);
