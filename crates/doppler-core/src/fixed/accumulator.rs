//! The 40-bit accumulator of DSP chips.

use super::{Outcome, Q15, Q31};
use crate::Round;

/// A Q31 value with eight guard bits, like the TMS320C55x's accumulators. It saturates at 40 bits.
///
/// ```
/// use doppler_core::{Round, fixed::{Acc40, Q15}};
/// let half = Q15::from_bits(0x4000);
/// let sum = Acc40::ZERO.mac(half, half).value.mac(half, Q15::from_bits(1)).value;
/// assert_eq!(sum.to_q15(Round::HalfUp).value.to_bits(), 0x2001);
/// assert_eq!(sum.to_q15(Round::HalfEven).value.to_bits(), 0x2000);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Acc40(i64);

impl Acc40 {
    /// Zero.
    pub const ZERO: Self = Self(0);
    /// The least value.
    pub const MIN: Self = Self(-1 << 39);
    /// The greatest value.
    pub const MAX: Self = Self(!Self::MIN.0);

    /// The accumulator that holds the low 40 bits of `bits`, so a register's dump may be
    /// sign-extended or not. To clamp a wider number instead, use [`saturate`](Self::saturate).
    ///
    /// ```
    /// use doppler_core::fixed::Acc40;
    /// assert_eq!(Acc40::from_bits(0xff_ffff_ffff).to_bits(), -1);
    /// ```
    #[inline(always)]
    pub const fn from_bits(bits: i64) -> Self {
        Self(bits << 24 >> 24)
    }

    /// The 40 bits, sign-extended.
    pub const fn to_bits(self) -> i64 {
        self.0
    }

    /// The accumulator that holds `bits`, if it fits, or else the nearer rail.
    ///
    /// ```
    /// use doppler_core::fixed::Acc40;
    /// assert_eq!(Acc40::saturate(1 << 50).value, Acc40::MAX);
    /// ```
    #[inline(always)]
    pub const fn saturate(bits: i64) -> Outcome<Self> {
        let rail = if bits < 0 { Self::MIN } else { Self::MAX };
        let saturated = Self::from_bits(bits).0 != bits;
        Outcome { value: if saturated { rail } else { Self(bits) }, saturated }
    }

    /// Adds the Q31 product of `a` and `b`, which is exact.
    #[inline]
    pub const fn mac(self, a: Q15, b: Q15) -> Outcome<Self> {
        Self::saturate(self.0 + 2 * a.to_bits() as i64 * b.to_bits() as i64)
    }

    /// Rounds at bit 16 and clears the bits below, keeping the guard bits.
    #[inline(always)]
    pub const fn round(self, mode: Round) -> Outcome<Self> {
        let Outcome { value, saturated } = Self::saturate(mode.shift_right(self.0, 16) << 16);
        Outcome { value: Self(value.0 & !0xffff), saturated }
    }

    /// Rounds at bit 16, and drops the guard bits.
    #[inline(always)]
    pub const fn to_q15(self, mode: Round) -> Outcome<Q15> {
        Q15::saturate(mode.shift_right(self.0, 16))
    }

    /// Drops the guard bits.
    #[inline(always)]
    pub const fn to_q31(self) -> Outcome<Q31> {
        Q31::saturate(self.0)
    }
}

impl From<Q31> for Acc40 {
    fn from(value: Q31) -> Self {
        Self(value.to_bits().into())
    }
}
