//! Arithmetic that only some of the types have: narrowing, widening, complex products, and
//! division without a divider.

use super::{Outcome, Q7_8, Q15, Q16_15, Q31, short};
use crate::round::shift::{Shift32, Shift64, Shift128};
use crate::round::short::IS_PREFERRED;
use crate::{Complex, Round};

impl Q15 {
    /// `self / divisor`, which fits for every divisor but zero.
    #[inline(always)]
    pub const fn div_wide(self, divisor: Self, mode: Round) -> Outcome<Q16_15> {
        self.to_wide().div_rounded(divisor.to_wide(), mode)
    }

    /// `self / divisor` by sixteen conditional subtractions, as on a core with no divider (the
    /// TMS320C55x's `subc`). It equals [`div_rounded`](Self::div_rounded) toward zero.
    #[inline(always)]
    pub const fn div_by_subtraction(self, divisor: Self) -> Outcome<Self> {
        if divisor.to_bits() == 0 {
            return Self::over_zero(self.to_bits() as i64);
        }
        let mut accumulator = (self.to_bits().unsigned_abs() as u64) << 15;
        let subtrahend = (divisor.to_bits().unsigned_abs() as u64) << 15;
        // Sixteen steps give sixteen bits, so larger quotients are set aside first.
        let overflows = accumulator >= 2 * subtrahend;
        let mut steps = 0;
        while steps < 16 {
            let fits = accumulator >= subtrahend;
            accumulator = if fits { (accumulator - subtrahend) * 2 + 1 } else { accumulator * 2 };
            steps += 1;
        }
        let magnitude = if overflows { 0xffff } else { (accumulator & 0xffff) as i64 };
        Self::saturate(if self.to_bits() ^ divisor.to_bits() < 0 { -magnitude } else { magnitude })
    }

    /// The same value in Q31.
    #[inline(always)]
    pub const fn to_q31(self) -> Q31 {
        Q31::from_bits((self.to_bits() as i32) << 16)
    }

    /// The same value in the wide form.
    #[inline(always)]
    pub const fn to_wide(self) -> Q16_15 {
        Q16_15::from_bits(self.to_bits() as i32)
    }
}

impl Q31 {
    /// Drops 16 bits. Rounding up from just below 1 saturates.
    #[inline(always)]
    pub const fn to_q15(self, mode: Round) -> Outcome<Q15> {
        Q15::saturate(Shift32::new(16, mode).apply(self.to_bits()) as i64)
    }
}

impl Q16_15 {
    /// Drops the integer bits.
    #[inline(always)]
    pub const fn to_q15(self) -> Outcome<Q15> {
        Q15::saturate(self.to_bits() as i64)
    }
}

impl From<Q15> for Q31 {
    fn from(value: Q15) -> Self {
        value.to_q31()
    }
}

impl From<Q15> for Q16_15 {
    fn from(value: Q15) -> Self {
        value.to_wide()
    }
}

impl From<Q7_8> for Q16_15 {
    fn from(value: Q7_8) -> Self {
        Self::from_bits(i32::from(value.to_bits()) << 7)
    }
}

macro_rules! complex_product {
    ($($name:ident in $wide:ty, $shift:ident, $short:ident;)*) => {$(
        impl $name {
            /// The complex product, with each component rounded once. It has saturated if either
            /// component has.
            ///
            /// `Complex`'s own `*` works too, but rounds and saturates all four real products.
            #[inline(always)]
            pub const fn complex_mul(
                a: Complex<Self>,
                b: Complex<Self>,
                mode: Round,
            ) -> Outcome<Complex<Self>> {
                // The short rules are for fractions, whose only other bit is the sign.
                if IS_PREFERRED && Self::FRACTION_BITS as usize + 1 == 8 * size_of::<Self>() {
                    let (a, b) = ([a.re.to_bits(), a.im.to_bits()], [b.re.to_bits(), b.im.to_bits()]);
                    let Outcome { value: [re, im], saturated } = short::$short(a, b, mode);
                    return Outcome { value: Complex::new(Self::from_bits(re), Self::from_bits(im)), saturated };
                }
                let (a_re, a_im) = (a.re.to_bits() as $wide, a.im.to_bits() as $wide);
                let (b_re, b_im) = (b.re.to_bits() as $wide, b.im.to_bits() as $wide);
                let shift = $shift::new(Self::FRACTION_BITS, mode);
                let re = Self::saturate(shift.apply(a_re * b_re - a_im * b_im) as i64);
                let im = Self::saturate(shift.apply(a_re * b_im + a_im * b_re) as i64);
                Outcome {
                    value: Complex::new(re.value, im.value),
                    saturated: re.saturated | im.saturated,
                }
            }
        }
    )*};
}

complex_product! {
    Q15 in i64, Shift64, complex_mul_q15;
    Q7_8 in i64, Shift64, complex_mul_q15;
    Q31 in i128, Shift128, complex_mul_q31;
    Q16_15 in i128, Shift128, complex_mul_q31;
}
