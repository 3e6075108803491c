//! Q15 two to a word, for the DSP instructions of Arm's microcontrollers. The compiler finds those
//! instructions in this plain code.
//!
//! Each function takes whole blocks, and hands back what is left: on other CPUs, everything.

use super::Fraction;
use crate::Error;
use crate::buffer::Dst;
use crate::kernel::{Pair, Source, keep_loop_as_written};
use crate::round::short::{IS_MICROCONTROLLER, IS_SMALL_ARM, opaque};

/// The values in a turn of a loop.
const BLOCK: usize = 16;

const fn is_packed<T>() -> bool {
    let is_arm = cfg!(all(target_arch = "arm", target_endian = "little"));
    is_arm && IS_MICROCONTROLLER && !IS_SMALL_ARM && size_of::<T>() == 2
}

/// A loop over the words of a block, written out, since a build for size would unroll nothing.
macro_rules! each_word {
    ($input:ident, |$at:ident, $a:ident, $b:ident| $body:expr) => {
        each_word!($input, |$at, $a, $b| $body, 0 2 4 6 8 10 12 14)
    };
    ($input:ident, |$at:ident, $a:ident, $b:ident| $body:expr, $($each:literal)*) => {{
        // SAFETY: the buffers are equally long, and the caller has found a block left.
        let block = unsafe { $input.split(BLOCK) };
        $(
            let $at = $each;
            let ($a, $b): (i32, i32) = (block.0.load($at), block.1.load($at));
            $body;
            keep_loop_as_written();
        )*
    }};
}

type Rest<'a, 'b, T> = Result<(Pair<'a, T>, Dst<'b, T>), Error>;

macro_rules! elementwise {
    ($($name:ident = |$a:ident, $b:ident| $halves:expr;)*) => {$(
        #[inline(always)]
        pub(super) fn $name<'a, 'b, T: Fraction>(mut input: Pair<'a, T>, mut output: Dst<'b, T>) -> Rest<'a, 'b, T> {
            if const { is_packed::<T>() } {
                input.check_length(output.len())?;
                while output.len() >= BLOCK {
                    let mut block = output.take(BLOCK);
                    each_word!(input, |at, $a, $b| {
                        let (low, high): (i16, i32) = $halves;
                        block.store(at, high & !0xffff | i32::from(low as u16))
                    });
                }
            }
            Ok((input, output))
        }
    )*};
}

// Each gives the low result, and a word whose high half is the other. With the low half of `b`
// cleared, nothing carries into the high half.
elementwise! {
    add = |a, b| ((a as i16).saturating_add(b as i16), a.saturating_add(b & !0xffff));
    sub = |a, b| ((a as i16).saturating_sub(b as i16), a.saturating_sub(b & !0xffff));
    mul = |a, b| (product((a as i16).into(), (b as i16).into()) as i16, product(a >> 16, b >> 16) << 16);
}

#[inline(always)]
fn product(a: i32, b: i32) -> i32 {
    (opaque(a * b + (1 << 14)) >> 15).clamp(-0x8000, 0x7fff)
}

#[inline(always)]
pub(super) fn dot<T: Fraction>(mut input: Pair<T>) -> Result<(i64, Pair<T>), Error> {
    let mut sum = 0i64;
    if const { is_packed::<T>() } {
        input.check_length(input.length())?;
        while input.length() >= BLOCK {
            each_word!(input, |at, a, b| {
                sum = sum.wrapping_add((i32::from(a as i16) * i32::from(b as i16)).into());
                keep_loop_as_written();
                sum = sum.wrapping_add(((a >> 16) * (b >> 16)).into())
            });
        }
    }
    Ok((sum, input))
}
