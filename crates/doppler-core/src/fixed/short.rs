//! The wider arithmetic of Q15 and Q31 for 32-bit CPUs, on raw integers. Each function gives the
//! result of its usual form, without `i128`, `f64` or a 64-bit division.

use super::Outcome;
use crate::Round;
use crate::round::short::{bias, biased_q62, divide_q31, whole};

/// The rail of the sign of `value`.
#[inline(always)]
pub(super) const fn rail(value: i32) -> i32 {
    value >> 31 ^ i32::MAX
}

#[inline(always)]
pub(super) const fn mul_q31(a: i32, b: i32, mode: Round) -> Outcome<i32> {
    product_to_q31(biased_q62(a as i64 * b as i64, mode))
}

#[inline(always)]
pub(super) const fn product_to_q31(biased: i64) -> Outcome<i32> {
    // Only -1 times -1 overflows, and by one code.
    let saturated = ((biased >> 32) as i32).wrapping_add(1 << 30) < 0;
    Outcome { value: ((biased >> 31) as i32).wrapping_sub(saturated as i32), saturated }
}

/// `b` must not be zero.
#[inline(always)]
pub(super) const fn div_q31(a: i32, b: i32, mode: Round) -> Outcome<i32> {
    if a.unsigned_abs() < b.unsigned_abs() {
        return Outcome { value: divide_q31(a, b, mode), saturated: false };
    }
    Outcome { value: rail(a ^ b), saturated: a == b || a != b.wrapping_neg() }
}

#[inline(always)]
pub(super) const fn f32_to_q31(x: f32, mode: Round) -> Outcome<i32> {
    let scaled = x * (1u32 << 31) as f32;
    // Beside the rails a float is a whole number of codes, so rounding carries none over them.
    if x.abs() < 1.0 {
        return Outcome { value: whole(scaled, mode), saturated: false };
    }
    Outcome { value: scaled as i32, saturated: x != -1.0 }
}

#[inline(always)]
pub(super) const fn complex_mul_q15(a: [i16; 2], b: [i16; 2], mode: Round) -> Outcome<[i16; 2]> {
    let (a, b) = ([a[0] as i32, a[1] as i32], [b[0] as i32, b[1] as i32]);
    let re = a[0] * b[0] - a[1] * b[1];
    let re = re + bias(re, re, 15, mode);
    // Four values of -1 make 2^31. Anything near that saturates alike.
    let im = (a[0] * b[1]).saturating_add(a[1] * b[0]);
    let im = im.saturating_add(bias(im, im, 15, mode));
    let saturated = re.wrapping_add(1 << 30) | im.wrapping_add(1 << 30) < 0;
    Outcome { value: [clamp_q30(re), clamp_q30(im)], saturated }
}

#[inline(always)]
pub(super) const fn clamp_q30(biased: i32) -> i16 {
    let code = biased >> 15;
    let above_low = if code < -32768 { -32768 } else { code };
    (if above_low > 32767 { 32767 } else { above_low }) as i16
}

#[inline(always)]
pub(super) const fn complex_mul_q31(a: [i32; 2], b: [i32; 2], mode: Round) -> Outcome<[i32; 2]> {
    let (a, b) = ([a[0] as i64, a[1] as i64], [b[0] as i64, b[1] as i64]);
    let re = clamp_q62(biased_q62(a[0] * b[0] - a[1] * b[1], mode), 0);
    // Four values of -1 make 2^63, which wraps. No other sum has that high word, so one less than
    // the high word always has the true sign of a sum that saturates.
    let im = clamp_q62(biased_q62((a[0] * b[1]).wrapping_add(a[1] * b[0]), mode), 1);
    Outcome { value: [re.value, im.value], saturated: re.saturated | im.saturated }
}

#[inline(always)]
const fn clamp_q62(biased: i64, sign_offset: i32) -> Outcome<i32> {
    let high = (biased >> 32) as i32;
    let saturated = high.wrapping_add(1 << 30) < 0;
    let value =
        if saturated { rail(high.wrapping_sub(sign_offset)) } else { (biased >> 31) as i32 };
    Outcome { value, saturated }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Complex;
    use crate::fixed::{Q15, Q31};
    use bytemuck::{Pod, cast};

    const EDGES: [i32; 9] =
        [i32::MIN, i32::MIN + 1, -1 << 30, -0x1_0000, -1, 1, 0x3_0000, 1 << 30, i32::MAX];

    /// Words of every size.
    fn words() -> impl Iterator<Item = i32> + Clone {
        (1..400)
            .map(|at: i32| at.wrapping_mul(at).wrapping_mul(-1_640_531_535) >> (at % 29))
            .chain(EDGES)
    }

    fn raw<T: Pod, U: Pod>(Outcome { value, saturated }: Outcome<T>) -> Outcome<U> {
        Outcome { value: cast(value), saturated }
    }

    #[test]
    fn q31_equals_the_wide_rules() {
        for (a, mode) in words().flat_map(|a| Round::ALL.map(|mode| (a, mode))) {
            for b in words().chain([a, a.wrapping_neg(), a.wrapping_add(1)]).filter(|&b| b != 0) {
                let (x, y) = (Q31::from_bits(a), Q31::from_bits(b));
                assert_eq!(mul_q31(a, b, mode), raw(x.mul_rounded(y, mode)), "{a} {b} {mode}");
                assert_eq!(div_q31(a, b, mode), raw(x.div_rounded(y, mode)), "{a} {b} {mode}");
            }
            let half = a as f32 / (1u64 << 32) as f32;
            for x in [half, half.next_up(), half.next_down(), 2.0 * half, f32::from_bits(a as u32)]
            {
                assert_eq!(f32_to_q31(x, mode), raw(Q31::from_f64(x.into(), mode)), "{x} {mode}");
            }
        }
    }

    #[test]
    fn complex_products_equal_the_wide_rules() {
        let corners = EDGES.into_iter().flat_map(|re| EDGES.map(|im| [re, im]));
        let pairs = corners.chain(words().zip(words().skip(29)).map(<[i32; 2]>::from).take(99));
        for (a, b) in pairs.clone().flat_map(|a| pairs.clone().map(move |b| (a, b))) {
            for mode in Round::ALL {
                let want = Q31::complex_mul(cast(a), cast(b), mode);
                assert_eq!(complex_mul_q31(a, b, mode), raw(want), "{a:?} {b:?} {mode}");
                let [a, b] = [a, b].map(|pair| pair.map(|part| (part >> 16) as i16));
                let want: Outcome<Complex<Q15>> = Q15::complex_mul(cast(a), cast(b), mode);
                assert_eq!(complex_mul_q15(a, b, mode), raw(want), "{a:?} {b:?} {mode}");
            }
        }
    }
}
