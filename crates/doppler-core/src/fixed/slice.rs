//! The arithmetic of [`crate::fixed`] on slices of raw integers.
//!
//! All slices of a call must be equally long. Each function returns how many results saturated.
//! [`Q15::as_bits`] and its kin turn slices of values into slices of raw integers.

use super::kernels::{Counted, DivQ15, DivQ31, Each, MulQ15, NarrowTo16};
use super::{Acc40, Outcome, Q7_8, Q15, Q15Divisor, Q16_15, Q31, Q31Divisor};
use crate::buffer::{Dst, Src};
use crate::kernel::{self, Kernel, Source};
use crate::round::{quantize::Quantize, shift::Shift32};
use crate::{Complex, Error, Round};
use bytemuck::{Pod, cast};
use num_traits::AsPrimitive;

#[doc(no_inline)]
pub use crate::On;

impl On {
    #[inline(always)]
    fn run<Op, I: Source, O: Pod>(self, op: Op, input: I, output: Dst<O>) -> Result<usize, Error>
    where
        Counted<Op>: Kernel<I, O>,
    {
        kernel::run(self.0, Counted { op, saturated: 0 }, input, output).map(|done| done.saturated)
    }

    fn quantize<I: Pod + Into<f64>, O: Pod>(
        self,
        input: Src<I>,
        output: Dst<O>,
        mode: Round,
    ) -> Result<usize, Error>
    where
        i32: AsPrimitive<O>,
    {
        let bits = 8 * size_of::<O>() as u32;
        let rule = Quantize::new(bits, (1u64 << (bits - 1)) as f64, 0.0, mode);
        let losses = kernel::run(self.0, rule, input, output)?.losses;
        Ok((losses.clipped + losses.nan) as usize)
    }
}

#[inline(always)]
fn exact<T>(value: T) -> Outcome<T> {
    Outcome { value, saturated: false }
}

/// Defines each function twice: on slices, and as a method of [`On`].
macro_rules! functions {
    ($(
        $(#[$doc:meta])*
        $name:ident($($input:ident: $from:ty),+ => $output:ident: $to:ty $(, $setting:ident: $type:ty)*)
            = |$on:ident| $body:expr;
    )*) => {$(
        $(#[$doc])*
        #[inline]
        pub fn $name($($input: &[$from],)+ $output: &mut [$to] $(, $setting: $type)*) -> Result<usize, Error> {
            On::default().$name($($input.into(),)+ $output.into() $(, $setting)*)
        }

        impl On {
            $(#[$doc])*
            pub fn $name(self, $($input: Src<$from>,)+ $output: Dst<$to> $(, $setting: $type)*) -> Result<usize, Error> {
                let $on = self;
                $body
            }
        }
    )*};
}

/// An operation from a function of one element, inlined so that the compiler can vectorise it.
macro_rules! each {
    (|$($x:ident),+| $body:expr) => {{
        #[allow(unused_parens, reason = "one input is not a tuple")]
        Each(#[inline(always)] move |($($x),+)| $body)
    }};
}

const fn q15(bits: i16) -> Q15 {
    Q15::from_bits(bits)
}

const fn q31(bits: i32) -> Q31 {
    Q31::from_bits(bits)
}

functions! {
    /// `a + b` in Q15 or Q7.8.
    add_q15(a: i16, b: i16 => output: i16) = |on| on.run(each!(|a, b| q15(a).sum(q15(b))), (a, b), output);
    /// `a + b` in Q31 or the wide form.
    add_q31(a: i32, b: i32 => output: i32) = |on| on.run(each!(|a, b| q31(a).sum(q31(b))), (a, b), output);
    /// `a - b` in Q15 or Q7.8.
    sub_q15(a: i16, b: i16 => output: i16) =
        |on| on.run(each!(|a, b| q15(a).difference(q15(b))), (a, b), output);
    /// `a - b` in Q31 or the wide form.
    sub_q31(a: i32, b: i32 => output: i32) =
        |on| on.run(each!(|a, b| q31(a).difference(q31(b))), (a, b), output);
    /// `-x` in Q15 or Q7.8.
    neg_q15(input: i16 => output: i16) = |on| on.run(each!(|x| q15(x).negated()), input, output);
    /// `-x` in Q31 or the wide form.
    neg_q31(input: i32 => output: i32) = |on| on.run(each!(|x| q31(x).negated()), input, output);
    /// `|x|` in Q15 or Q7.8.
    abs_q15(input: i16 => output: i16) = |on| on.run(each!(|x| q15(x).magnitude()), input, output);
    /// `|x|` in Q31 or the wide form.
    abs_q31(input: i32 => output: i32) = |on| on.run(each!(|x| q31(x).magnitude()), input, output);

    /// `a * b` in Q15.
    mul_q15(a: i16, b: i16 => output: i16, mode: Round) = |on| on.run(MulQ15(mode), (a, b), output);
    /// `a * b` in Q31.
    mul_q31(a: i32, b: i32 => output: i32, mode: Round) =
        |on| on.run(each!(|a, b| q31(a).mul_rounded(q31(b), mode)), (a, b), output);
    /// Complex products in Q15, each component rounded once. It counts samples, not components.
    complex_mul_q15(a: Complex<i16>, b: Complex<i16> => output: Complex<i16>, mode: Round) =
        |on| on.run(each!(|a, b| Q15::complex_mul(cast(a), cast(b), mode)), (a, b), output);
    /// Complex products in Q31, each component rounded once. It counts samples, not components.
    complex_mul_q31(a: Complex<i32>, b: Complex<i32> => output: Complex<i32>, mode: Round) =
        |on| on.run(each!(|a, b| Q31::complex_mul(cast(a), cast(b), mode)), (a, b), output);

    /// `a / b` in Q15.
    div_q15(a: i16, b: i16 => output: i16, mode: Round) = |on| on.run(DivQ15(mode), (a, b), output);
    /// `a / b` from Q15 to the wide form, which saturates only for a zero divisor.
    div_q15_wide(a: i16, b: i16 => output: i32, mode: Round) = |on| on.run(DivQ15(mode), (a, b), output);
    /// `a / b` in Q31.
    div_q31(a: i32, b: i32 => output: i32, mode: Round) =|on| on.run(DivQ31(mode), (a, b), output);
    /// `a / b` in Q15 by conditional subtraction, which rounds toward zero.
    div_q15_by_subtraction(a: i16, b: i16 => output: i16) =
        |on| on.run(each!(|a, b| q15(a).div_by_subtraction(q15(b))), (a, b), output);
    /// `x / divisor` in Q15.
    div_q15_by(input: i16 => output: i16, divisor: Q15Divisor, mode: Round) =
        |on| on.run(each!(|x| divisor.divide(q15(x), mode)), input, output);
    /// `x / divisor` in Q31.
    div_q31_by(input: i32 => output: i32, divisor: Q31Divisor, mode: Round) =
        |on| on.run(each!(|x| divisor.divide(q31(x), mode)), input, output);

    /// `x / 2^bits`, for any `bits`.
    shr_i16(input: i16 => output: i16, bits: u32, mode: Round) =
        |on| on.run(NarrowTo16(Shift32::new(bits.min(31), mode)), input, output);
    /// `x / 2^bits`, for any `bits`.
    shr_i32(input: i32 => output: i32, bits: u32, mode: Round) = |on| if mode == Round::Floor {
        on.run(each!(|x| exact::<i32>(x >> bits.min(31))), input, output)
    } else if bits < 32 {
        let shift = Shift32::new(bits, mode);
        on.run(each!(|x| exact(shift.apply(x))), input, output)
    } else {
        on.run(each!(|x| exact(q31(x).shr_rounded(bits.min(63), mode))), input, output)
    };
    /// `x / 2^bits`, for any `bits`.
    shr_i64(input: i64 => output: i64, bits: u32, mode: Round) =
        |on| on.run(each!(|x| exact(mode.shift_right(x, bits))), input, output);
    /// `x / 2^bits`, for any `bits`, saturated to 16 bits.
    narrow_i32(input: i32 => output: i16, bits: u32, mode: Round) = |on| if bits < 32 {
        on.run(NarrowTo16(Shift32::new(bits, mode)), input, output)
    } else {
        let wide = move |x: i32| mode.shift_right(x.into(), bits.min(63));
        on.run(each!(|x| Q15::saturate(wide(x))), input, output)
    };
    /// `x / 2^bits`, for any `bits`, saturated to 32 bits.
    narrow_i64(input: i64 => output: i32, bits: u32, mode: Round) =
        |on| on.run(each!(|x| Q31::saturate(mode.shift_right(x, bits))), input, output);
    /// `x * 2^bits`, for any `bits`.
    shl_i16(input: i16 => output: i16, bits: u32) = |on| on.run(each!(|x| q15(x).shifted_left(bits)), input, output);
    /// `x * 2^bits`, for any `bits`.
    shl_i32(input: i32 => output: i32, bits: u32) = |on| on.run(each!(|x| q31(x).shifted_left(bits)), input, output);

    /// Q31 to Q15.
    q31_to_q15(input: i32 => output: i16, mode: Round) = |on| on.narrow_i32(input, output, 16, mode);
    /// Q15 to Q31, which is exact.
    q15_to_q31(input: i16 => output: i32) = |on| on.run(each!(|x| exact(q15(x).to_q31())), input, output);
    /// The wide form to Q15.
    wide_to_q15(input: i32 => output: i16) =
        |on| on.narrow_i32(input, output, Q16_15::FRACTION_BITS - Q15::FRACTION_BITS, Round::Floor);
    /// Q7.8 to whole numbers.
    q7_8_to_int(input: i16 => output: i16, mode: Round) =
        |on| on.shr_i16(input, output, Q7_8::FRACTION_BITS, mode);
    /// [`Acc40::round`] of the low 40 bits of each element.
    acc40_round(input: i64 => output: i64, mode: Round) = |on| on.run(each!(|x| {
        let Outcome { value, saturated } = Acc40::from_bits(x).round(mode);
        Outcome { value: value.to_bits(), saturated }
    }), input, output);
    /// [`Acc40::to_q15`] of the low 40 bits of each element.
    acc40_to_q15(input: i64 => output: i16, mode: Round) =
        |on| on.run(each!(|x| Acc40::from_bits(x).to_q15(mode)), input, output);

    /// Floats to Q15. NaN gives 0, and counts as saturated.
    f32_to_q15(input: f32 => output: i16, mode: Round) = |on| on.quantize(input, output, mode);
    /// Floats to Q31. NaN gives 0, and counts as saturated.
    f32_to_q31(input: f32 => output: i32, mode: Round) = |on| on.quantize(input, output, mode);
    /// Doubles to Q15. NaN gives 0, and counts as saturated.
    f64_to_q15(input: f64 => output: i16, mode: Round) = |on| on.quantize(input, output, mode);
    /// Doubles to Q31. NaN gives 0, and counts as saturated.
    f64_to_q31(input: f64 => output: i32, mode: Round) = |on| on.quantize(input, output, mode);
    /// Q15 to floats, which is exact.
    q15_to_f32(input: i16 => output: f32) = |on| on.run(each!(|x| exact(q15(x).to_f32())), input, output);
    /// Q31 to doubles, which is exact.
    q31_to_f64(input: i32 => output: f64) = |on| on.run(each!(|x| exact(q31(x).to_f64())), input, output);
}
