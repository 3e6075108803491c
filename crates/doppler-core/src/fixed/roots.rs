//! Square roots, magnitudes and RMS. Each is the root of an exact integer, or of an exact mean.

use super::{Outcome, Q15, Q31};
use crate::buffer::Src;
use crate::on::On;
use crate::{Complex, Round};

/// Whether a mode rounds a root to the nearest code. The others round it down.
const fn is_nearest(mode: Round) -> bool {
    !matches!(mode, Round::Floor | Round::TowardZero)
}

macro_rules! roots {
    ($($name:ident in $wide:ty;)*) => {$(
        impl $name {
            /// The square root. A negative value gives 0, and counts as saturated.
            ///
            /// It is never a tie, so the three modes that round to nearest agree.
            #[inline]
            pub const fn sqrt(self, mode: Round) -> Outcome<Self> {
                if self.to_bits() < 0 {
                    return Outcome { value: Self::ZERO, saturated: true };
                }
                Self::root((self.to_bits() as $wide) << Self::FRACTION_BITS, mode)
            }

            /// `|z|`, which saturates from 1 on. It is never a tie either.
            #[inline]
            pub const fn complex_magnitude(z: Complex<Self>, mode: Round) -> Outcome<Self> {
                let re = z.re.to_bits().unsigned_abs() as $wide;
                let im = z.im.to_bits().unsigned_abs() as $wide;
                Self::root(re * re + im * im, mode)
            }

            /// The root lies past `floor + 1/2` once the square passes `floor^2 + floor`.
            #[inline(always)]
            const fn root(square: $wide, mode: Round) -> Outcome<Self> {
                let floor = square.isqrt();
                let is_up = is_nearest(mode) && square - floor * floor > floor;
                Self::saturate(floor as i64 + is_up as i64)
            }
        }
    )*};
}

roots! {
    Q15 in u32;
    Q31 in u64;
}

/// The rounded root of `squares / count`, or 0 for no values.
#[inline]
fn root_of_mean(squares: u128, count: usize, mode: Round) -> i64 {
    let count = count.max(1) as u128;
    // On a microcontroller, the wider division takes thousands of instructions.
    let mean =
        u64::try_from(squares).map_or_else(|_| (squares / count) as u64, |sum| sum / count as u64);
    let floor = mean.isqrt();
    // Both are four times a sum of squares: the true one, and that of `floor + 1/2`.
    let (sum, tie) = (4 * squares, count * u128::from(2 * floor + 1).pow(2));
    let is_tie_up = mode != Round::HalfEven || floor % 2 == 1;
    floor as i64 + i64::from(is_nearest(mode) && (sum > tie || sum == tie && is_tie_up))
}

impl On {
    /// See [`rms_q15`].
    #[inline]
    pub fn rms_q15(self, mut input: Src<i16>, mode: Round) -> Outcome<Q15> {
        let (count, mut squares) = (input.len(), 0);
        while !input.is_empty() {
            // The dot product of this many cannot wrap.
            let piece = input.take(1 << 30);
            squares += self.dot(piece, piece).unwrap_or(0) as u128;
        }
        Q15::saturate(root_of_mean(squares, count, mode))
    }

    /// See [`rms_q31`].
    #[inline]
    pub fn rms_q31(self, input: Src<i32>, mode: Round) -> Outcome<Q31> {
        let square = |at| u128::from(i64::from(input.load::<i32>(at)).pow(2) as u64);
        Q31::saturate(root_of_mean((0..input.len()).map(square).sum(), input.len(), mode))
    }
}

/// The root of the exact mean square, rounded once. No values give 0.
///
/// ```
/// use doppler_core::{Round, fixed::slice::rms_q15};
/// assert_eq!(rms_q15(&[3, -4, 3, 4], Round::HalfEven).value.to_bits(), 4);
/// ```
#[inline]
pub fn rms_q15(input: &[i16], mode: Round) -> Outcome<Q15> {
    On::default().rms_q15(input.into(), mode)
}

/// [`rms_q15`] for Q31.
#[inline]
pub fn rms_q31(input: &[i32], mode: Round) -> Outcome<Q31> {
    On::default().rms_q31(input.into(), mode)
}
