//! The names that the Q types share with Rust's integers.

use crate::oracle::{Noise, divide, fit, quotient};
use doppler_core::Round::HalfUp;
use doppler_core::fixed::{Q7_8, Q15, Q16_15, Q31};

#[test]
fn saturating_and_wrapping_forms_follow_their_definitions() {
    let mut noise = Noise(1);
    macro_rules! check {
        ($q:ident, $bits:ty) => {
            for _ in 0..20_000 {
                let (width, fraction) = (<$bits>::BITS, $q::FRACTION_BITS);
                let [x, y] = [0; 2].map(|_| $q::from_bits(noise.code(width) as $bits));
                let [a, b] = [x, y].map(|value| i128::from(value.to_bits()));
                let over_zero = quotient(a as i64, 0, fraction, width, HalfUp).0.into();
                let ratio = if b == 0 { over_zero } else { divide(a << fraction, b, HalfUp) };
                let exact =
                    [a.abs(), -a, a + b, a - b, divide(a * b, 1 << fraction, HalfUp), ratio];
                let saturated = [
                    x.saturating_abs(),
                    x.saturating_neg(),
                    x.saturating_add(y),
                    x.saturating_sub(y),
                    x.saturating_mul(y),
                    x.saturating_div(y),
                ];
                let wrapped = [
                    x.wrapping_abs(),
                    x.wrapping_neg(),
                    x.wrapping_add(y),
                    x.wrapping_sub(y),
                    x.wrapping_mul(y),
                    x.wrapping_div(y),
                ];
                assert_eq!(saturated.map($q::to_bits), exact.map(|it| fit(it, width).0 as $bits));
                assert_eq!(wrapped.map($q::to_bits), exact.map(|it| it as $bits));
                assert_eq!((x.abs(), x.to_string().parse()), (saturated[0], Ok(x)));
            }
        };
    }
    check!(Q15, i16);
    check!(Q31, i32);
    check!(Q7_8, i16);
    check!(Q16_15, i32);
}

#[test]
fn a_sum_saturates_once() {
    let values = [Q15::MAX, Q15::MAX, Q15::MIN, Q15::from_bits(-100)];
    assert_eq!(values.iter().sum::<Q15>(), Q15::from_bits(32666));
    assert_eq!([Q31::MIN; 3].into_iter().sum::<Q31>(), Q31::MIN);
}

#[test]
fn text_and_floats() {
    assert_eq!("-0.5".parse::<Q15>().map(f32::from), Ok(-0.5));
    assert_eq!("1e-1".parse::<Q31>().map(Q31::to_bits), Ok(214748365));
    assert!(["1.0", "", "NaN", "0.5 ", "half"].iter().all(|text| text.parse::<Q15>().is_err()));
}
