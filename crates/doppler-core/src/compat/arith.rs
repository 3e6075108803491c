//! doppler's `arith`, `acc_q15` and `acc_q8`, bit for bit.
//!
//! The functions take `i16` slices for Q15 and `i8` slices for Q8; the shifts also take `i64`.
//! All slices of a call must be equally long. For other rounding modes, see [`crate::fixed`].
//!
//! ```
//! use doppler_core::compat::arith;
//! let mut product = [0i16; 2];
//! arith::mul(&[16384, -32768], &[16384, -32768], &mut product)?;
//! assert_eq!(product, [8192, 32767]);
//! assert_eq!(arith::dot(&[3i8, 4], &[3, 4])?, 25);
//! # Ok::<(), doppler_core::Error>(())
//! ```

mod accumulator;
mod kernels;
mod packed;
mod product_sum;
mod word;

pub use accumulator::{AccQ8, AccQ15, Accumulator};
pub(crate) use product_sum::ProductSum;
pub use word::{Fraction, Shiftable};

use crate::Error;
use crate::buffer::{Dst, Src};
use crate::kernel::{reduce, run};
use kernels::{Add, Clear, Dot, Mul, Shl, Shr, ShrToSign, Sub};

#[doc(no_inline)]
use crate::on::On;

macro_rules! elementwise {
    ($($(#[$doc:meta])* $name:ident = $kernel:ident $(or $packed:ident)?;)*) => {$(
        $(#[$doc])*
        #[inline]
        pub fn $name<T: Fraction>(a: &[T], b: &[T], output: &mut [T]) -> Result<(), Error> {
            On::default().$name(a.into(), b.into(), output.into())
        }

        impl On {
            $(#[$doc])*
            #[inline(always)]
            pub fn $name<T: Fraction>(self, a: Src<T>, b: Src<T>, output: Dst<T>) -> Result<(), Error> {
                $(let ((a, b), output) = packed::$packed((a, b), output)?;)?
                run(self.0, $kernel, (a, b), output).map(drop)
            }
        }
    )*};
}

elementwise! {
    /// `a + b`, saturated.
    add = Add or add;
    /// `a - b`, saturated.
    sub = Sub or sub;
    /// The fractional product, rounded half up and saturated.
    mul = Mul or mul;
}

/// The unscaled sum of products, wrapping in [`Fraction::Sum`].
#[inline]
pub fn dot<T: Fraction>(a: &[T], b: &[T]) -> Result<T::Sum, Error> {
    On::default().dot(a.into(), b.into())
}

/// Shifts left. `i8` and `i16` saturate. `i64` wraps, and gives 0 from 63 bits on.
#[inline]
pub fn shl<T: Shiftable>(input: &[T], output: &mut [T], bits: u32) -> Result<(), Error> {
    On::default().shl(input.into(), output.into(), bits)
}

/// Shifts right, rounding half up. From [`Shiftable::SHIFT_LIMIT`] bits on it does not round:
/// negative values give -1 and others 0.
#[inline]
pub fn shr<T: Shiftable>(input: &[T], output: &mut [T], bits: u32) -> Result<(), Error> {
    On::default().shr(input.into(), output.into(), bits)
}

impl On {
    /// See [`dot`].
    #[inline(always)]
    pub fn dot<T: Fraction>(self, a: Src<T>, b: Src<T>) -> Result<T::Sum, Error> {
        let (sum, rest) = packed::dot((a, b))?;
        reduce(self.0, Dot(sum), rest).map(|dot| T::wrap_sum(dot.0))
    }

    /// See [`shl`].
    #[inline(always)]
    pub fn shl<T: Shiftable>(self, input: Src<T>, output: Dst<T>, bits: u32) -> Result<(), Error> {
        if size_of::<T>() == size_of::<i64>() && bits >= T::SHIFT_LIMIT {
            return run(self.0, Clear, input, output).map(drop);
        }
        run(self.0, Shl(bits.min(T::SHIFT_LIMIT)), input, output).map(drop)
    }

    /// See [`shr`].
    #[inline(always)]
    pub fn shr<T: Shiftable>(self, input: Src<T>, output: Dst<T>, bits: u32) -> Result<(), Error> {
        if bits == 0 {
            self.shl(input, output, 0)
        } else if bits < T::SHIFT_LIMIT {
            run(self.0, Shr(bits), input, output).map(drop)
        } else {
            run(self.0, ShrToSign, input, output).map(drop)
        }
    }
}
