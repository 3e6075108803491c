//! Fixed-point arithmetic with division and a choice of rounding.
//!
//! Every result is the exact one, rounded once and saturated. Each function takes n elements and
//! returns how many results saturated, or DPX_ERR_INVALID, with nothing written, for an unknown
//! mode or (unless n is 0) a NULL buffer. x / 0 gives the rail of x's sign and 0 / 0 gives 0; both
//! count as saturated. Nothing traps. `out` may be the same buffer as an input.

use super::common::{Failure, RoundArgument, count_or_status};
use crate::pointer;
use core::ffi::c_uint;
use doppler_core::fixed::{Q15, Q15Divisor, Q31, Q31Divisor, slice::On};

/// Each row is a method of [`On`], with its C name and any settings that follow `n`.
macro_rules! functions {
    ($(
        $(#[$doc:meta])*
        $name:ident = $method:ident($views:ident: $($input:ident: $from:ty),+ => $to:ty
            $(, $setting:ident: $type:ty $(= $value:expr)?)*);
    )*) => {$(
        $(#[$doc])*
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name($($input: *const $from,)+ out: *mut $to, n: usize $(, $setting: $type)*) -> isize {
            count_or_status(|| {
                $($(let $setting = $value;)?)*
                // SAFETY: the crate's contract. A cast here only pairs up I and Q.
                let views = unsafe { pointer::$views($($input.cast(),)+ out.cast(), n) };
                let ($($input,)+ out) = views.ok_or(Failure::Null)?;
                Ok(On::default().$method($($input,)+ out $(, $setting)*)?)
            })
        }
    )*};
}

functions! {
    /// a + b in Q15.
    dpx_add_q15 = add_q15(binary: a: i16, b: i16 => i16);
    /// a + b in Q31.
    dpx_add_q31 = add_q31(binary: a: i32, b: i32 => i32);
    /// a - b in Q15.
    dpx_sub_q15 = sub_q15(binary: a: i16, b: i16 => i16);
    /// a - b in Q31.
    dpx_sub_q31 = sub_q31(binary: a: i32, b: i32 => i32);
    /// -x in Q15.
    dpx_neg_q15 = neg_q15(unary: x: i16 => i16);
    /// -x in Q31.
    dpx_neg_q31 = neg_q31(unary: x: i32 => i32);
    /// |x| in Q15.
    dpx_abs_q15 = abs_q15(unary: x: i16 => i16);
    /// |x| in Q31.
    dpx_abs_q31 = abs_q31(unary: x: i32 => i32);

    /// a b in Q15.
    dpx_mul_q15 = mul_q15(binary: a: i16, b: i16 => i16, mode: RoundArgument = mode.get()?);
    /// a b in Q31.
    dpx_mul_q31 = mul_q31(binary: a: i32, b: i32 => i32, mode: RoundArgument = mode.get()?);
    /// Complex products of n I, Q pairs in Q15, each component rounded once. It counts pairs.
    dpx_complex_mul_q15 = complex_mul_q15(binary: a: i16, b: i16 => i16, mode: RoundArgument = mode.get()?);
    /// Complex products of n I, Q pairs in Q31, each component rounded once. It counts pairs.
    dpx_complex_mul_q31 = complex_mul_q31(binary: a: i32, b: i32 => i32, mode: RoundArgument = mode.get()?);

    /// a / b in Q15.
    dpx_div_q15 = div_q15(binary: a: i16, b: i16 => i16, mode: RoundArgument = mode.get()?);
    /// a / b from Q15 to Q16.15, which saturates only for b = 0.
    dpx_div_q15_wide = div_q15_wide(binary: a: i16, b: i16 => i32, mode: RoundArgument = mode.get()?);
    /// a / b in Q31.
    dpx_div_q31 = div_q31(binary: a: i32, b: i32 => i32, mode: RoundArgument = mode.get()?);
    /// a / b in Q15 by conditional subtraction. It equals dpx_div_q15 toward zero.
    dpx_div_q15_by_subtraction = div_q15_by_subtraction(binary: a: i16, b: i16 => i16);
    /// x / divisor in Q15, through one reciprocal. It equals dpx_div_q15.
    dpx_div_q15_by = div_q15_by(unary: x: i16 => i16,
        divisor: i16 = Q15Divisor::new(Q15::from_bits(divisor)), mode: RoundArgument = mode.get()?);
    /// x / divisor in Q31, through one reciprocal. It equals dpx_div_q31.
    dpx_div_q31_by = div_q31_by(unary: x: i32 => i32,
        divisor: i32 = Q31Divisor::new(Q31::from_bits(divisor)), mode: RoundArgument = mode.get()?);

    /// x / 2^bits, for any bits.
    dpx_shr_i16 = shr_i16(unary: x: i16 => i16, bits: c_uint, mode: RoundArgument = mode.get()?);
    /// x / 2^bits, for any bits.
    dpx_shr_i32 = shr_i32(unary: x: i32 => i32, bits: c_uint, mode: RoundArgument = mode.get()?);
    /// x / 2^bits, for any bits.
    dpx_shr_i64 = shr_i64(unary: x: i64 => i64, bits: c_uint, mode: RoundArgument = mode.get()?);
    /// x / 2^bits, for any bits, saturated to 16 bits.
    dpx_narrow_i32 = narrow_i32(unary: x: i32 => i16, bits: c_uint, mode: RoundArgument = mode.get()?);
    /// x / 2^bits, for any bits, saturated to 32 bits.
    dpx_narrow_i64 = narrow_i64(unary: x: i64 => i32, bits: c_uint, mode: RoundArgument = mode.get()?);
    /// x 2^bits, for any bits.
    dpx_shl_i16 = shl_i16(unary: x: i16 => i16, bits: c_uint);
    /// x 2^bits, for any bits.
    dpx_shl_i32 = shl_i32(unary: x: i32 => i32, bits: c_uint);

    /// Q31 to Q15.
    dpx_q31_to_q15 = q31_to_q15(unary: x: i32 => i16, mode: RoundArgument = mode.get()?);
    /// Q15 to Q31, which is exact.
    dpx_q15_to_q31 = q15_to_q31(unary: x: i16 => i32);
    /// Q16.15 to Q15.
    dpx_wide_to_q15 = wide_to_q15(unary: x: i32 => i16);
    /// Q7.8 to whole numbers.
    dpx_q7_8_to_int = q7_8_to_int(unary: x: i16 => i16, mode: RoundArgument = mode.get()?);
    /// Rounds 40-bit accumulators (the low 40 bits of x) at bit 16, and clears the bits below.
    dpx_acc40_round = acc40_round(unary: x: i64 => i64, mode: RoundArgument = mode.get()?);
    /// Rounds 40-bit accumulators (the low 40 bits of x) at bit 16, and drops the guard bits.
    dpx_acc40_to_q15 = acc40_to_q15(unary: x: i64 => i16, mode: RoundArgument = mode.get()?);

    /// Floats to Q15. NaN gives 0, and counts as saturated.
    dpx_f32_to_q15 = f32_to_q15(unary: x: f32 => i16, mode: RoundArgument = mode.get()?);
    /// Floats to Q31. NaN gives 0, and counts as saturated.
    dpx_f32_to_q31 = f32_to_q31(unary: x: f32 => i32, mode: RoundArgument = mode.get()?);
    /// Doubles to Q15. NaN gives 0, and counts as saturated.
    dpx_f64_to_q15 = f64_to_q15(unary: x: f64 => i16, mode: RoundArgument = mode.get()?);
    /// Doubles to Q31. NaN gives 0, and counts as saturated.
    dpx_f64_to_q31 = f64_to_q31(unary: x: f64 => i32, mode: RoundArgument = mode.get()?);
    /// Q15 to floats, which is exact.
    dpx_q15_to_f32 = q15_to_f32(unary: x: i16 => f32);
    /// Q31 to doubles, which is exact.
    dpx_q31_to_f64 = q31_to_f64(unary: x: i32 => f64);
}
