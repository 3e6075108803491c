//! Fixed-point arithmetic with a choice of rounding, for modelling firmware and FPGAs bit for bit.
//!
//! Every result is the exact one, rounded once and then saturated. The named methods take a
//! [`Round`](crate::Round) and say in an [`Outcome`] whether they saturated. The operators
//! saturate silently and round half up, as doppler's `mul_q15` does. `x / 0` gives the rail of
//! `x`'s sign and `0 / 0` gives 0; both count as saturated. Nothing panics.
//!
//! Two things may surprise. `>>` rounds half up, as the other operators do, where an integer's
//! floors: for that use `shr_rounded` with [`Round::Floor`](crate::Round::Floor). And [`Q15`] and
//! [`Q31`] cannot hold 1, so their `one()` is `MAX`, which is no identity for `*`.
//!
//! ```
//! use doppler_core::{Round, fixed::{Q15, slice}};
//! let (a, b) = (Q15::from_bits(0x0400), Q15::from_bits(0x2000));
//! assert_eq!((a / b).to_f64(), 0.125);
//! assert_eq!(b.checked_div(a), None);
//!
//! let mut quotients = [0; 2];
//! let saturated = slice::div_q15(&[1, 5], &[3, 0], &mut quotients, Round::HalfEven)?;
//! assert_eq!((quotients, saturated), ([10923, 32767], 1));
//! # Ok::<(), doppler_core::Error>(())
//! ```

mod accumulator;
mod conventional;
mod divisor;
#[cfg(feature = "fixed")]
mod interop;
mod kernels;
mod microcontroller;
mod mixed;
mod operators;
mod roots;
mod short;
pub mod slice;
mod slice_list;
mod types;

pub use accumulator::Acc40;
pub use divisor::{Q15Divisor, Q31Divisor};
pub use types::{Q7_8, Q15, Q16_15, Q31};

/// A result, and whether it had to be saturated.
///
/// ```
/// use doppler_core::{Round, fixed::Q15};
/// let square = Q15::MIN.mul_rounded(Q15::MIN, Round::Floor);
/// assert_eq!((square.value, square.saturated, square.checked()), (Q15::MAX, true, None));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[must_use]
pub struct Outcome<T> {
    /// The result, or the rail nearest to it.
    pub value: T,
    /// Whether `value` is a stand-in: the result was out of range, or undefined.
    pub saturated: bool,
}

impl<T: Copy> Outcome<T> {
    /// The value, unless it saturated.
    pub const fn checked(self) -> Option<T> {
        if self.saturated { None } else { Some(self.value) }
    }

    /// The value, with any saturation added to `count`.
    #[inline(always)]
    const fn counted(self, count: &mut usize) -> T {
        *count += self.saturated as usize;
        self.value
    }
}
