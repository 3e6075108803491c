//! From raw sums to unit gain.

use crate::buffer::Src;
use crate::float::{is_power_of_two, nearest, small_to_f64, to_f64};
use crate::kernel::{Kernel, Stream, compiled_loop};
use crate::simd::Simd;
use bytemuck::Pod;

/// `(sum - center) / divisor`, in `f64`.
#[derive(Debug, Clone, Copy)]
pub(super) struct UnitGain {
    center: f64,
    pub divisor: f64,
    reciprocal: f64,
    pub quotients: Quotients,
}

/// What is known of a filter's quotients, which may let a multiplication replace the slow division.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Quotients {
    Any,
    /// Multiplying by the reciprocal rounds to the same `f32` as dividing.
    Plain,
    /// Each is exactly an `f32`.
    Single,
}

impl Quotients {
    /// Classifies the quotients of sums that lie within `peak` of a multiple of `offset`.
    ///
    /// Write a quotient as n / (d 2^e), with n whole and d odd. Unless it is an `f32`, or half way
    /// between two, it misses those by 1 / n or 1 / (d 2^25) of itself. Here that is 2^-48 at least,
    /// where the product is out by 2^-52 at most. To be half way it needs n > d 2^24, which does no
    /// harm if d is 1, since the product is then exact.
    fn new(offset: f64, peak: f64, divisor: f64) -> Self {
        let mantissa = divisor.to_bits() << 12 >> 12 | 1 << 52;
        let (n, d) = (2.0 * peak, mantissa >> mantissa.trailing_zeros());
        if d >= 1 << 23
            || nearest(2.0 * offset).0 != 2.0 * offset
            || !(1.0..1e20).contains(&divisor)
        {
            return Self::Any;
        }
        match (n <= (d << 24) as f64, d) {
            (true, 1) => Self::Single,
            (true, _) => Self::Plain,
            (false, 1) if n <= (1u64 << 48) as f64 => Self::Plain,
            (false, _) => Self::Any,
        }
    }
}

/// What a value at unit gain is stored as.
pub(super) trait Stored: Pod {
    /// Whether it keeps the last bits, in which a product and a quotient differ.
    const IS_WHOLE_F64: bool = false;

    fn from(value: f64) -> Self;

    /// The same for the product that stands for a [plain](Quotients::Plain) quotient.
    #[inline(always)]
    fn from_product(value: f64) -> Self {
        Self::from(value)
    }
}

impl Stored for f64 {
    const IS_WHOLE_F64: bool = true;

    #[inline(always)]
    fn from(value: f64) -> Self {
        value
    }
}

impl Stored for f32 {
    #[inline(always)]
    fn from(value: f64) -> Self {
        value as f32
    }
}

/// A real value, stored as a complex one whose Q is zero.
impl Stored for [f32; 2] {
    #[inline(always)]
    fn from(value: f64) -> Self {
        [value as f32, 0.0]
    }
}

/// An `f32` that rounds to Q15 as its `f64` does, in every mode. It is truncated, and its last bit
/// is a sticky bit, set if anything was dropped. That bit lies far below a code, and keeps it off
/// the boundaries.
pub(super) type Sticky = [f32; 1];

#[inline(always)]
fn cut_short(bits: u64, ignored: u64) -> Sticky {
    const CUT: u64 = (1 << (f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS)) - 1;
    [f64::from_bits((bits | ((bits & CUT & !ignored) + CUT)) & !CUT) as f32]
}

impl Stored for Sticky {
    #[inline(always)]
    fn from(value: f64) -> Self {
        const TINY: f64 = 1e-30;
        let kept = if value != 0.0 && value.abs() < TINY { TINY.copysign(value) } else { value };
        cut_short(kept.to_bits(), 0)
    }

    /// Rounding off the last three bits takes the product's error with them.
    #[inline(always)]
    fn from_product(value: f64) -> Self {
        cut_short(value.to_bits() + 4, 7)
    }
}

/// Stores values that are already at unit gain.
#[derive(Clone, Copy)]
pub(super) struct Store;

impl<O: Stored> Kernel<Src<'_, f64>, O> for Store {
    #[inline(always)]
    fn one(&mut self, value: f64) -> O {
        O::from(value)
    }
}

impl UnitGain {
    /// For codes of `word_bits` with this offset and full scale, through a filter with this gain.
    pub(super) fn new((offset, full_scale): (f64, f64), word_bits: u32, gain: u64) -> Self {
        let (center, divisor) = (offset * gain as f64, full_scale * gain as f64);
        let peak = (1u64 << (word_bits - 1)) as f64 * gain as f64 + center.abs();
        Self {
            center,
            divisor,
            reciprocal: 1.0 / divisor,
            quotients: Quotients::new(offset, peak, divisor),
        }
    }

    pub(super) fn with_center(self, center: f64) -> Self {
        Self { center, ..self }
    }

    /// [`Self::apply`], rounded to `f32`.
    #[inline(always)]
    pub(super) fn single(self, sum: i64) -> f32 {
        match self.quotients {
            Quotients::Any => self.apply(sum as f64) as f32,
            _ => ((sum as f64 - self.center) * self.reciprocal) as f32,
        }
    }

    #[inline(always)]
    pub(super) fn apply(self, sum: f64) -> f64 {
        (sum - self.center) / self.divisor
    }
}

impl<O: Stored> Kernel<Src<'_, i64>, O> for UnitGain {
    const SHORT_LEN: usize = 16;

    #[inline(always)]
    fn one(&mut self, sum: i64) -> O {
        O::from(self.apply(sum as f64))
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, _: S, stream: &mut Stream<Src<i64>, O>) {
        let rule = *self;
        // A power of two has an exact reciprocal, unless that is subnormal.
        let is_exact = is_power_of_two(rule.divisor) && rule.divisor < f64::MAX / 4.0;
        let factor = rule.reciprocal;
        if rule.quotients != Quotients::Any && (is_exact || !O::IS_WHOLE_F64) {
            compiled_loop(
                stream,
                #[inline(always)]
                |sum| O::from_product((small_to_f64(sum) - rule.center) * factor),
            );
        } else if is_exact {
            compiled_loop(
                stream,
                #[inline(always)]
                |sum| O::from((to_f64(sum) - rule.center) * factor),
            );
        } else {
            compiled_loop(
                stream,
                #[inline(always)]
                |sum| O::from(rule.apply(to_f64(sum))),
            );
        }
    }
}
