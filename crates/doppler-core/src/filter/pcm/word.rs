//! The two widths of sample.

use crate::Error;
use crate::filter::cic::small::Value;
use crate::fixed::{Outcome, Q15, Q31};
use crate::kernel::{keep_loop_as_written, rarely};
use crate::round::short::IS_MICROCONTROLLER;
use bytemuck::cast;

/// A fraction of full scale: `i16` or [`Q15`], `i32` or [`Q31`].
pub trait Word: Value + sealed::Word {}

mod sealed {
    pub trait Word: Sized {
        /// The word that holds `code`, or else the nearer rail, which adds 1 to `saturated`.
        fn saturating(code: i64, saturated: &mut usize) -> Self;
        fn saturating_i32(code: i32, saturated: &mut usize) -> Self;
    }
}

macro_rules! words {
    ($($word:ty as $fraction:ty),*) => {$(
        impl Word for $word {}

        impl sealed::Word for $word {
            #[inline(always)]
            fn saturating(code: i64, count: &mut usize) -> Self {
                // There, a branch takes far fewer instructions than a clamp of 64 bits.
                if const { IS_MICROCONTROLLER } {
                    let word = <$fraction>::from_bits(code as _);
                    if i64::from(word.to_bits()) == code {
                        return cast(word);
                    }
                    rarely();
                    keep_loop_as_written();
                }
                let Outcome { value, saturated } = <$fraction>::saturate(code);
                *count += usize::from(saturated);
                cast(value)
            }

            #[inline(always)]
            fn saturating_i32(code: i32, count: &mut usize) -> Self {
                let [low, high] = [<$fraction>::MIN, <$fraction>::MAX].map(|rail| rail.to_bits());
                let clamped = code.clamp(low.into(), high.into());
                *count += usize::from(clamped != code);
                cast(<$fraction>::from_bits(clamped as _))
            }
        }
    )*};
}

words!(i16 as Q15, Q15 as Q15, i32 as Q31, Q31 as Q31);

/// The frames in so many interleaved `values`.
#[inline(always)]
pub(super) fn whole_frames(values: usize, channels: usize) -> Result<usize, Error> {
    let frames = values.checked_div(channels).filter(|frames| frames * channels == values);
    frames.ok_or(Error::Incompatible("every channel must have as many values"))
}
