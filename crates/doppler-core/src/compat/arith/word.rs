//! doppler's arithmetic on single words: the specification of the kernels.

use bytemuck::Pod;
use core::fmt::Debug;

pub(super) mod sealed {
    /// Hidden from users, who have `crate::fixed` for single values.
    pub trait Shift: Sized {
        /// For `bits` below the shift limit, and at it for the words that saturate.
        fn shift_left(self, bits: u32) -> Self;
        /// For `bits` from 1 to below the shift limit.
        fn shift_right(self, bits: u32) -> Self;
        /// -1 if negative, else 0.
        fn sign_fill(self) -> Self;
    }

    pub trait Arithmetic: Sized + Into<i32> {
        const ACCUMULATOR_MAGIC: [u8; 4];
        fn add(self, other: Self) -> Self;
        fn sub(self, other: Self) -> Self;
        fn mul(self, other: Self) -> Self;
    }
}

/// The words that doppler shifts: `i8`, `i16` and `i64`.
///
/// ```
/// let mut halved = [0i64; 2];
/// doppler_core::compat::arith::shr(&[3, -3], &mut halved, 1)?;
/// assert_eq!(halved, [2, -1]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
pub trait Shiftable: sealed::Shift + Pod {
    /// The count from which all shifts give the same result: 8, 16 and 63.
    const SHIFT_LIMIT: u32;
}

/// The words that hold a fraction: `i16` for Q15 and `i8` for Q8.
///
/// ```
/// assert_eq!(doppler_core::compat::arith::dot::<i8>(&[64, 64], &[64, 1])?, 4160);
/// # Ok::<(), doppler_core::Error>(())
/// ```
pub trait Fraction: sealed::Arithmetic + Pod {
    /// What sums wrap in: `i64` for Q15 and `i32` for Q8.
    type Sum: Pod + Debug + Eq + Default + Into<i64>;

    /// The low bits of `sum`.
    fn wrap_sum(sum: i64) -> Self::Sum;
}

macro_rules! right_shifts {
    () => {
        #[inline(always)]
        fn shift_right(self, bits: u32) -> Self {
            // In offset binary, because more CPUs have logical shifts than arithmetic ones.
            let (offset, one_short) = (Self::MIN.cast_unsigned(), bits.wrapping_sub(1));
            let all_but_one = (self.cast_unsigned() ^ offset).wrapping_shr(one_short);
            // This adds the last bit shifted out, which rounds half up, and cannot overflow.
            let rounded = all_but_one - (all_but_one >> 1);
            rounded.wrapping_sub(offset.wrapping_shr(bits)).cast_signed()
        }

        #[inline(always)]
        fn sign_fill(self) -> Self {
            self >> (Self::BITS - 1)
        }
    };
}

macro_rules! fraction {
    ($word:ty, product $product:ty, sum $sum:ty, $magic:literal) => {
        impl Fraction for $word {
            type Sum = $sum;

            #[inline(always)]
            fn wrap_sum(sum: i64) -> $sum {
                sum as $sum
            }
        }

        impl sealed::Arithmetic for $word {
            const ACCUMULATOR_MAGIC: [u8; 4] = *$magic;

            #[inline(always)]
            fn add(self, other: Self) -> Self {
                self.saturating_add(other)
            }

            #[inline(always)]
            fn sub(self, other: Self) -> Self {
                self.saturating_sub(other)
            }

            #[inline(always)]
            fn mul(self, other: Self) -> Self {
                let product = <$product>::from(self) * <$product>::from(other);
                let rounded = (product + (1 << (Self::BITS - 2))) >> (Self::BITS - 1);
                rounded.clamp(Self::MIN.into(), Self::MAX.into()) as Self
            }
        }

        impl Shiftable for $word {
            const SHIFT_LIMIT: u32 = Self::BITS;
        }

        impl sealed::Shift for $word {
            #[inline(always)]
            fn shift_left(self, bits: u32) -> Self {
                // Everything but 0 is already on a rail one bit short of the limit.
                let bits = bits.min(Self::BITS - 1);
                let (low, high) = (Self::MIN >> bits, Self::MAX >> bits);
                let low_bits = if self > high { Self::MAX } else { 0 };
                self.max(low).min(high) << bits | low_bits
            }

            right_shifts!();
        }
    };
}

fraction!(i16, product i32, sum i64, b"AC15");
fraction!(i8, product i16, sum i32, b"ACC8");

impl Shiftable for i64 {
    const SHIFT_LIMIT: u32 = 63;
}

impl sealed::Shift for i64 {
    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        self.wrapping_shl(bits)
    }

    right_shifts!();
}
