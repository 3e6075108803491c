//! The arithmetic of [`crate::fixed`] on slices of raw integers.
//!
//! All slices of a call must be equally long. Each function returns how many results saturated.
//! [`Q15::as_bits`] and its kin turn slices of values into slices of raw integers.
//!
//! A quotient, a square root or a magnitude is never a tie, so there the three modes that round to nearest
//! agree. An RMS can be one. Square roots and magnitudes are scalar on every CPU.

use super::kernels::{Counted, DivQ15, DivQ31, Each, MulQ15, NarrowTo16};
use super::microcontroller::{self, in_each_mode, unrolled};
use super::slice_list::{functions, list};
use super::{Acc40, Outcome, Q7_8, Q15, Q15Divisor, Q16_15, Q31, Q31Divisor};
use crate::buffer::{Dst, Src};
use crate::kernel::{self, Kernel, Source};
use crate::round::quantize::{Code, Quantize};
use crate::round::shift::Shift32;
use crate::round::short::{self, IS_MICROCONTROLLER, IS_SMALL_ARM, with_constant_mode};
use crate::wire::Float;
use crate::{Complex, Error, Round};
use bytemuck::{Pod, cast};

pub use super::roots::{rms_q15, rms_q31};
#[doc(no_inline)]
use crate::on::On;

type Saturations = Result<usize, Error>;
type Pair16 = Complex<i16>;
type Pair32 = Complex<i32>;

impl On {
    #[inline(always)]
    fn run<Op, I: Source, O: Pod>(self, op: Op, input: I, output: Dst<O>) -> Result<usize, Error>
    where
        Counted<Op>: Kernel<I, O>,
    {
        kernel::run(self.0, Counted { op, saturated: 0 }, input, output).map(|done| done.saturated)
    }

    fn quantize<I: Float, O: Code>(
        self,
        input: Src<I>,
        output: Dst<O>,
        mode: Round,
    ) -> Saturations {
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

/// An operation from a function of one element, inlined so that the compiler can vectorise it.
macro_rules! each {
    (|$($x:ident),+| $body:expr) => {{
        #[allow(unused_parens, reason = "one input is not a tuple")]
        Each::<_, false>(#[inline(always)] move |($($x),+)| $body)
    }};
}

/// [`each`] for a shift or a narrowing, which has a copy for AVX-512.
macro_rules! each_shift {
    (|$x:ident| $body:expr) => {
        Each::<_, true>(
            #[inline(always)]
            move |$x| $body,
        )
    };
}

const fn q15(bits: i16) -> Q15 {
    Q15::from_bits(bits)
}

const fn q31(bits: i32) -> Q31 {
    Q31::from_bits(bits)
}

// The one list of the functions, for Rust and for C.
list!(
    /// `a + b` in Q15 or Q7.8.
    pub fn add_q15(self, a: Src<i16>, b: Src<i16>, output: Dst<i16>) -> Saturations {
        if IS_MICROCONTROLLER {
            return microcontroller::combine_q15((a, b), output, |a, b| a + b);
        }
        self.run(each!(|a, b| q15(a).sum(q15(b))), (a, b), output)
    }

    /// `a + b` in Q31 or Q16.15.
    pub fn add_q31(self, a: Src<i32>, b: Src<i32>, output: Dst<i32>) -> Saturations {
        self.run(each!(|a, b| q31(a).sum(q31(b))), (a, b), output)
    }

    /// `a - b` in Q15 or Q7.8.
    pub fn sub_q15(self, a: Src<i16>, b: Src<i16>, output: Dst<i16>) -> Saturations {
        if IS_MICROCONTROLLER {
            return microcontroller::combine_q15((a, b), output, |a, b| a - b);
        }
        self.run(each!(|a, b| q15(a).difference(q15(b))), (a, b), output)
    }

    /// `a - b` in Q31 or Q16.15.
    pub fn sub_q31(self, a: Src<i32>, b: Src<i32>, output: Dst<i32>) -> Saturations {
        self.run(each!(|a, b| q31(a).difference(q31(b))), (a, b), output)
    }

    /// `-input` in Q15 or Q7.8.
    pub fn neg_q15(self, input: Src<i16>, output: Dst<i16>) -> Saturations {
        self.run(each!(|x| q15(x).negated()), input, output)
    }

    /// `-input` in Q31 or Q16.15.
    pub fn neg_q31(self, input: Src<i32>, output: Dst<i32>) -> Saturations {
        self.run(each!(|x| q31(x).negated()), input, output)
    }

    /// `|input|` in Q15 or Q7.8.
    pub fn abs_q15(self, input: Src<i16>, output: Dst<i16>) -> Saturations {
        self.run(each!(|x| q15(x).magnitude()), input, output)
    }

    /// `|input|` in Q31 or Q16.15.
    pub fn abs_q31(self, input: Src<i32>, output: Dst<i32>) -> Saturations {
        self.run(each!(|x| q31(x).magnitude()), input, output)
    }

    /// `a * b` in Q15.
    pub fn mul_q15(self, a: Src<i16>, b: Src<i16>, output: Dst<i16>, mode: Round) -> Saturations {
        if IS_MICROCONTROLLER {
            return in_each_mode!(8, (a, b), output, mode, |(a, b), count| {
                microcontroller::mul_q15(a, b, MODE, count)
            });
        }
        self.run(MulQ15(mode), (a, b), output)
    }

    /// `a * b` in Q31.
    pub fn mul_q31(self, a: Src<i32>, b: Src<i32>, output: Dst<i32>, mode: Round) -> Saturations {
        if IS_MICROCONTROLLER {
            return in_each_mode!(1, (a, b), output, mode, |(a, b), count| {
                microcontroller::mul_q31(a, b, MODE, count)
            });
        }
        self.run(each!(|a, b| q31(a).mul_rounded(q31(b), mode)), (a, b), output)
    }

    /// Products of I, Q pairs in Q15, each component rounded once. Counts are of pairs.
    pub fn complex_mul_q15(
        self,
        a: Src<Pair16>,
        b: Src<Pair16>,
        output: Dst<Pair16>,
        mode: Round,
    ) -> Saturations {
        if IS_MICROCONTROLLER {
            return in_each_mode!(1, (a, b), output, mode, |(a, b), count| Q15::complex_mul(
                cast(a),
                cast(b),
                MODE
            )
            .counted(count));
        }
        self.run(each!(|a, b| Q15::complex_mul(cast(a), cast(b), mode)), (a, b), output)
    }

    /// Products of I, Q pairs in Q31, each component rounded once. Counts are of pairs.
    pub fn complex_mul_q31(
        self,
        a: Src<Pair32>,
        b: Src<Pair32>,
        output: Dst<Pair32>,
        mode: Round,
    ) -> Saturations {
        if IS_MICROCONTROLLER {
            return in_each_mode!(1, (a, b), output, mode, |(a, b), count| Q31::complex_mul(
                cast(a),
                cast(b),
                MODE
            )
            .counted(count));
        }
        self.run(each!(|a, b| Q31::complex_mul(cast(a), cast(b), mode)), (a, b), output)
    }

    /// `a / b` in Q15.
    pub fn div_q15(self, a: Src<i16>, b: Src<i16>, output: Dst<i16>, mode: Round) -> Saturations {
        if short::IS_PREFERRED {
            return with_constant_mode!(mode => {
                self.run(each!(|a, b| q15(a).div_rounded(q15(b), MODE)), (a, b), output)
            });
        }
        self.run(DivQ15(mode), (a, b), output)
    }

    /// `a / b` from Q15 to Q16.15, which saturates only for a zero divisor.
    pub fn div_q15_wide(
        self,
        a: Src<i16>,
        b: Src<i16>,
        output: Dst<i32>,
        mode: Round,
    ) -> Saturations {
        self.run(DivQ15(mode), (a, b), output)
    }

    /// `a / b` in Q31.
    pub fn div_q31(self, a: Src<i32>, b: Src<i32>, output: Dst<i32>, mode: Round) -> Saturations {
        self.run(DivQ31(mode), (a, b), output)
    }

    /// `a / b` in Q15 by conditional subtraction, which rounds toward zero.
    pub fn div_q15_by_subtraction(self, a: Src<i16>, b: Src<i16>, output: Dst<i16>) -> Saturations {
        self.run(each!(|a, b| q15(a).div_by_subtraction(q15(b))), (a, b), output)
    }

    /// `input / divisor` in Q15, through one reciprocal. It equals plain division.
    pub fn div_q15_by(
        self,
        input: Src<i16>,
        output: Dst<i16>,
        divisor: Q15Divisor,
        mode: Round,
    ) -> Saturations {
        // A divider is quicker than the reciprocal and its correction.
        if IS_MICROCONTROLLER && !IS_SMALL_ARM {
            return in_each_mode!(1, input, output, mode, |x, count| q15(x)
                .div_rounded(divisor.divisor(), MODE)
                .counted(count));
        }
        self.run(each!(|x| divisor.divide(q15(x), mode)), input, output)
    }

    /// `input / divisor` in Q31, through one reciprocal. It equals plain division.
    pub fn div_q31_by(
        self,
        input: Src<i32>,
        output: Dst<i32>,
        divisor: Q31Divisor,
        mode: Round,
    ) -> Saturations {
        self.run(each!(|x| divisor.divide(q31(x), mode)), input, output)
    }

    /// Square roots in Q15. A negative input gives 0, and counts as saturated.
    pub fn sqrt_q15(self, input: Src<i16>, output: Dst<i16>, mode: Round) -> Saturations {
        unrolled::<1, _, _, _>(input, output, |x, count| q15(x).sqrt(mode).counted(count))
    }

    /// Square roots in Q31. A negative input gives 0, and counts as saturated.
    pub fn sqrt_q31(self, input: Src<i32>, output: Dst<i32>, mode: Round) -> Saturations {
        unrolled::<1, _, _, _>(input, output, |x, count| q31(x).sqrt(mode).counted(count))
    }

    /// Magnitudes of I, Q pairs in Q15, which saturate from 1 on. Counts are of pairs.
    pub fn complex_magnitude_q15(
        self,
        input: Src<Pair16>,
        output: Dst<i16>,
        mode: Round,
    ) -> Saturations {
        unrolled::<1, _, _, _>(input, output, |x, count| {
            Q15::complex_magnitude(cast(x), mode).counted(count)
        })
    }

    /// Magnitudes of I, Q pairs in Q31, which saturate from 1 on. Counts are of pairs.
    pub fn complex_magnitude_q31(
        self,
        input: Src<Pair32>,
        output: Dst<i32>,
        mode: Round,
    ) -> Saturations {
        unrolled::<1, _, _, _>(input, output, |x, count| {
            Q31::complex_magnitude(cast(x), mode).counted(count)
        })
    }

    /// `input / 2^bits`, for any `bits`.
    pub fn shr_i16(self, input: Src<i16>, output: Dst<i16>, bits: u32, mode: Round) -> Saturations {
        self.run(NarrowTo16(Shift32::new(bits.min(31), mode)), input, output)
    }

    /// `input / 2^bits`, for any `bits`.
    pub fn shr_i32(self, input: Src<i32>, output: Dst<i32>, bits: u32, mode: Round) -> Saturations {
        if mode == Round::Floor {
            self.run(each_shift!(|x| exact::<i32>(x >> bits.min(31))), input, output)
        } else if bits < 32 {
            let shift = Shift32::new(bits, mode);
            self.run(each_shift!(|x| exact(shift.apply(x))), input, output)
        } else {
            self.run(each!(|x| exact(q31(x).shr_rounded(bits.min(63), mode))), input, output)
        }
    }

    /// `input / 2^bits`, for any `bits`.
    pub fn shr_i64(self, input: Src<i64>, output: Dst<i64>, bits: u32, mode: Round) -> Saturations {
        self.run(each_shift!(|x| exact(mode.shift_right(x, bits))), input, output)
    }

    /// `input / 2^bits`, for any `bits`, saturated to 16 bits.
    pub fn narrow_i32(
        self,
        input: Src<i32>,
        output: Dst<i16>,
        bits: u32,
        mode: Round,
    ) -> Saturations {
        if bits < 32 {
            self.run(NarrowTo16(Shift32::new(bits, mode)), input, output)
        } else {
            let wide = move |x: i32| mode.shift_right(x.into(), bits.min(63));
            self.run(each!(|x| Q15::saturate(wide(x))), input, output)
        }
    }

    /// `input / 2^bits`, for any `bits`, saturated to 32 bits.
    pub fn narrow_i64(
        self,
        input: Src<i64>,
        output: Dst<i32>,
        bits: u32,
        mode: Round,
    ) -> Saturations {
        self.run(each_shift!(|x| Q31::saturate(mode.shift_right(x, bits))), input, output)
    }

    /// `input * 2^bits`, for any `bits`.
    pub fn shl_i16(self, input: Src<i16>, output: Dst<i16>, bits: u32) -> Saturations {
        if IS_MICROCONTROLLER {
            return microcontroller::shl_i16(input, output, bits);
        }
        self.run(each_shift!(|x| q15(x).shifted_left(bits)), input, output)
    }

    /// `input * 2^bits`, for any `bits`.
    pub fn shl_i32(self, input: Src<i32>, output: Dst<i32>, bits: u32) -> Saturations {
        if IS_MICROCONTROLLER {
            return microcontroller::shl_i32(input, output, bits);
        }
        self.run(each_shift!(|x| q31(x).shifted_left(bits)), input, output)
    }

    /// Q31 to Q15.
    pub fn q31_to_q15(self, input: Src<i32>, output: Dst<i16>, mode: Round) -> Saturations {
        if IS_MICROCONTROLLER {
            return in_each_mode!(8, input, output, mode, |x, count| microcontroller::q31_to_q15(
                x, MODE, count
            ));
        }
        self.narrow_i32(input, output, 16, mode)
    }

    /// Q15 to Q31, which is exact.
    pub fn q15_to_q31(self, input: Src<i16>, output: Dst<i32>) -> Saturations {
        self.run(each!(|x| exact(q15(x).to_q31())), input, output)
    }

    /// Q16.15 to Q15.
    pub fn wide_to_q15(self, input: Src<i32>, output: Dst<i16>) -> Saturations {
        self.narrow_i32(input, output, Q16_15::FRACTION_BITS - Q15::FRACTION_BITS, Round::Floor)
    }

    /// Q7.8 to whole numbers.
    pub fn q7_8_to_int(self, input: Src<i16>, output: Dst<i16>, mode: Round) -> Saturations {
        self.shr_i16(input, output, Q7_8::FRACTION_BITS, mode)
    }

    /// Rounds 40-bit accumulators (the low 40 bits of each input) at bit 16, and clears the
    /// bits below.
    pub fn acc40_round(self, input: Src<i64>, output: Dst<i64>, mode: Round) -> Saturations {
        self.run(
            each_shift!(|x| {
                let Outcome { value, saturated } = Acc40::from_bits(x).round(mode);
                Outcome { value: value.to_bits(), saturated }
            }),
            input,
            output,
        )
    }

    /// Rounds 40-bit accumulators (the low 40 bits of each input) at bit 16, and drops the
    /// guard bits.
    pub fn acc40_to_q15(self, input: Src<i64>, output: Dst<i16>, mode: Round) -> Saturations {
        self.run(each_shift!(|x| Acc40::from_bits(x).to_q15(mode)), input, output)
    }

    /// Floats to Q15. NaN gives 0, and counts as saturated.
    pub fn f32_to_q15(self, input: Src<f32>, output: Dst<i16>, mode: Round) -> Saturations {
        if IS_MICROCONTROLLER {
            return in_each_mode!(1, input, output, mode, |x, count| microcontroller::f32_to_q15(
                x, MODE, count
            ));
        }
        self.quantize(input, output, mode)
    }

    /// Floats to Q31. NaN gives 0, and counts as saturated.
    pub fn f32_to_q31(self, input: Src<f32>, output: Dst<i32>, mode: Round) -> Saturations {
        if IS_MICROCONTROLLER {
            return in_each_mode!(1, input, output, mode, |x, count| Q31::from_f32(x, MODE)
                .counted(count));
        }
        self.quantize(input, output, mode)
    }

    /// Doubles to Q15. NaN gives 0, and counts as saturated.
    pub fn f64_to_q15(self, input: Src<f64>, output: Dst<i16>, mode: Round) -> Saturations {
        self.quantize(input, output, mode)
    }

    /// Doubles to Q31. NaN gives 0, and counts as saturated.
    pub fn f64_to_q31(self, input: Src<f64>, output: Dst<i32>, mode: Round) -> Saturations {
        self.quantize(input, output, mode)
    }

    /// Q15 to floats, which is exact.
    pub fn q15_to_f32(self, input: Src<i16>, output: Dst<f32>) -> Saturations {
        self.run(each!(|x| exact(q15(x).to_f32())), input, output)
    }

    /// Q31 to doubles, which is exact.
    pub fn q31_to_f64(self, input: Src<i32>, output: Dst<f64>) -> Saturations {
        self.run(each!(|x| exact(q31(x).to_f64())), input, output)
    }
);
