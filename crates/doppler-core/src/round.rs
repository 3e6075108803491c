//! The five rounding modes, and the one definition of each way that bits are dropped.
//!
//! Each rule turns its mode into a few constants, so that kernels need neither a branch for each
//! element nor a copy for each mode.

pub(crate) mod divide;
pub(crate) mod quantize;
pub(crate) mod shift;
pub(crate) mod short;

use crate::Error;
use core::{fmt, str::FromStr};

/// What happens to a value between two codes.
///
/// ```
/// use doppler_core::Round;
/// let halved = Round::ALL.map(|mode| mode.shift_right(-3, 1));
/// assert_eq!(halved, [-2, -1, -1, -2, -2]);
/// assert_eq!("half-even".parse(), Ok(Round::HalfEven));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub enum Round {
    /// Down, as a right shift does.
    Floor,
    /// Toward zero, as C's division does.
    TowardZero,
    /// To nearest, ties up: the TMS320C55x's biased mode, and doppler's `mul_q15`.
    HalfUp,
    /// To nearest, ties away from zero, as doppler's converters do.
    #[default]
    HalfAway,
    /// To nearest, ties to even: the TMS320C55x's unbiased mode.
    HalfEven,
}

impl Round {
    /// Every mode, in the order of C's `dpx_round_t`.
    pub const ALL: [Self; 5] =
        [Self::Floor, Self::TowardZero, Self::HalfUp, Self::HalfAway, Self::HalfEven];

    /// `floor`, `toward-zero`, `half-up`, `half-away` or `half-even`.
    pub const fn name(self) -> &'static str {
        ["floor", "toward-zero", "half-up", "half-away", "half-even"][self as usize]
    }

    /// All ones if this is `mode`.
    #[inline(always)]
    const fn mask(self, mode: Self) -> i8 {
        -((self as u8 == mode as u8) as i8)
    }

    /// `value / 2^bits`, for any `bits`.
    #[inline(always)]
    pub const fn shift_right(self, value: i64, bits: u32) -> i64 {
        if bits < 64 {
            shift::Shift64::new(bits, self).apply(value)
        } else {
            // From 65 bits on, every value lies within a quarter of zero.
            shift::Shift128::new(if bits == 64 { 64 } else { 65 }, self).apply(value as i128) as i64
        }
    }
}

impl fmt::Display for Round {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Round {
    type Err = Error;

    /// Takes a mode's name, or `trunc`, `up`, `away` or `even`; in either case, with `-` or `_`.
    fn from_str(text: &str) -> Result<Self, Error> {
        const SHORT: [&str; 5] = ["floor", "trunc", "up", "away", "even"];
        let plain = text.bytes().map(|b| if b == b'_' { b'-' } else { b.to_ascii_lowercase() });
        let is = |name: &str| plain.clone().eq(name.bytes());
        let found = Self::ALL.into_iter().find(|&mode| is(mode.name()) || is(SHORT[mode as usize]));
        found.ok_or(Error::UnknownName {
            of: "rounding mode: choose floor, toward-zero, half-up, half-away or half-even",
        })
    }
}
