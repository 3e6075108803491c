//! Worked examples of Q15 division and rounding, known mistakes, and the value types.

use doppler_core::Complex;
use doppler_core::Round::{self, *};
use doppler_core::fixed::*;

const fn q15(bits: i16) -> Q15 {
    Q15::from_bits(bits)
}

#[test]
fn worked_divisions() {
    let (a, b) = (Q15::from_f64(0.03125, Floor).value, Q15::from_f64(0.25, Floor).value);
    assert_eq!((a, b), (q15(0x0400), q15(0x2000)));
    assert_eq!(a.div_rounded(b, TowardZero).checked(), Some(q15(0x1000)));
    assert_eq!(a.div_by_subtraction(b).checked(), Some(q15(4096)));
    assert_eq!(q15(0x7fff).div_wide(q15(1), TowardZero).value.to_bits(), 0x3fff_8000);
    assert_eq!(Q15::MIN.div_wide(q15(-1), Floor).checked(), Some(Q16_15::from_bits(1 << 30)));
    assert_eq!(q15(5).div_rounded(q15(-5), Floor).checked(), Some(Q15::MIN));
    // Dividing by 16 is a shift by 4, but a plain shift floors where C's division does not.
    assert_eq!([Floor, TowardZero].map(|mode| q15(-17).shr_rounded(4, mode)), [q15(-2), q15(-1)]);
}

#[test]
fn worked_roundings() {
    let values = [1.25, 1.5, 1.75, -1.25, -1.5, -1.75].map(|x| Q7_8::from_f64(x, Floor).value);
    assert_eq!(
        values.map(|v| v.to_bits() as u16),
        [0x0140, 0x0180, 0x01c0, 0xfec0, 0xfe80, 0xfe40]
    );
    assert_eq!(values.map(|v| v.to_int(Floor)), [1, 1, 1, -2, -2, -2]);
    assert_eq!(values.map(|v| v.to_int(HalfUp)), [1, 2, 2, -1, -1, -2]);
    assert_eq!(values.map(|v| v.to_int(HalfEven)), [1, 2, 2, -1, -2, -2]);

    let narrow = |bits| Q31::from_bits(bits).to_q15(HalfUp);
    assert_eq!(
        [0x7fff, 0x8000, 0x7fff_7fff].map(|bits| narrow(bits).checked()),
        [0, 1, 32767].map(|b| Some(q15(b)))
    );
    assert_eq!(narrow(0x7fff_8000), Outcome { value: Q15::MAX, saturated: true });
}

#[test]
fn the_accumulator_rounds_biased_and_unbiased() {
    let round = |bits, mode| Acc40::from_bits(bits).round(mode).value.to_bits();
    assert_eq!(
        [0x2_8000, 0x3_8000, 0x2_8001].map(|bits| round(bits, HalfUp)),
        [0x3_0000, 0x4_0000, 0x3_0000]
    );
    assert_eq!(
        [0x2_8000, 0x3_8000, 0x2_8001].map(|bits| round(bits, HalfEven)),
        [0x2_0000, 0x4_0000, 0x3_0000]
    );
    assert_eq!(round(0xff_ffff_8000, HalfAway), -0x1_0000);
    assert_eq!(
        Acc40::MAX.round(HalfUp),
        Outcome { value: Acc40::from_bits(0x7f_ffff_0000), saturated: true }
    );
    // The guard bits hold a sum that Q31 cannot.
    let one = Acc40::ZERO.mac(Q15::MIN, Q15::MIN).checked().unwrap();
    assert!(one.to_q31().saturated && one.to_q15(Floor).saturated);
    assert_eq!(one.mac(Q15::MIN, q15(16384)).value.to_q15(Floor).checked(), Some(q15(16384)));
    assert!(Acc40::MAX.mac(q15(1), q15(1)).saturated);
}

#[test]
fn known_mistakes() {
    let (three, half) = (Q31::from_bits(3), Q31::from_bits(0x4000_0000));
    assert_eq!([Floor, HalfEven].map(|mode| three.mul_rounded(half, mode).value.to_bits()), [1, 2]);
    assert_eq!(Q31::MIN.mul_rounded(Q31::MIN, Floor), Outcome { value: Q31::MAX, saturated: true });
    for mode in Round::ALL {
        let mut quotients = [9; 4];
        assert_eq!(
            slice::div_q15(&[-32768, -5, 5, 0], &[-32768, 0, 0, 0], &mut quotients, mode),
            Ok(4)
        );
        assert_eq!(quotients, [32767, -32768, 32767, 0]);
    }
    assert_eq!(
        Round::ALL.map(|mode| q15(-1).mul_rounded(q15(16384), mode).value.to_bits()),
        [-1, 0, 0, -1, 0]
    );
}

#[test]
fn each_mode_has_its_bias() {
    // The mean error over every Q7.8 value, in 512ths of a unit.
    let bias = |values: std::ops::RangeInclusive<i16>, mode| {
        let error =
            |bits: i16| i64::from(Q7_8::from_bits(bits).to_int(mode)) * 256 - i64::from(bits);
        2.0 * values.clone().map(error).sum::<i64>() as f64 / values.len() as f64
    };
    assert_eq!(
        Round::ALL.map(|mode| bias(i16::MIN..=i16::MAX, mode)),
        [-255.0, 0.0, 1.0, 0.0, 0.0]
    );
    assert_eq!(Round::ALL.map(|mode| bias(0..=i16::MAX, mode)), [-255.0, -255.0, 1.0, 1.0, 0.0]);
    assert_eq!(Round::ALL.map(|mode| bias(i16::MIN..=-1, mode)), [-255.0, 255.0, 1.0, -1.0, 0.0]);
}

#[test]
fn operators_saturate_and_checked_forms_report() {
    let (max, min, tiny) = (Q15::MAX, Q15::MIN, q15(1));
    assert_eq!(
        [max + tiny, min - tiny, -min, min * min, max / tiny, tiny << 99],
        [max, min, max, max, max, max]
    );
    assert_eq!(
        [max.checked_add(tiny), min.checked_sub(tiny), min.checked_neg(), min.checked_mul(min)],
        [None; 4]
    );
    assert_eq!((tiny.checked_div(Q15::ZERO), tiny.checked_add(tiny)), (None, Some(q15(2))));
    assert_eq!(
        [tiny % Q15::ZERO, min % q15(-1), q15(7) % q15(4), q15(3) >> 1],
        [q15(0), q15(0), q15(3), q15(2)]
    );
    assert_eq!(Q7_8::from_bits(0x0180) * Q7_8::from_bits(0x0200), Q7_8::from_bits(0x0300));
    assert_eq!(Q16_15::from(Q7_8::from_bits(-0x0180)).to_string(), "-1.5");
    assert_eq!(Q15::from_f32(f32::NAN, HalfUp), Outcome { value: Q15::ZERO, saturated: true });

    let mut raw = [16384i16, -16384];
    Q15::view_mut(&mut raw).iter_mut().for_each(|x| *x *= q15(16384));
    assert_eq!(Q15::as_bits(Q15::view(&raw)), [8192, -8192]);
}

#[test]
fn complex_products_round_once() {
    let (a, b) = (Complex::new(q15(1), q15(1)), Complex::new(q15(16384), q15(16384)));
    assert_eq!(Q15::complex_mul(a, b, HalfUp).checked(), Some(Complex::new(q15(0), q15(1))));
    assert_eq!(a * b, Complex::new(q15(0), q15(2)));
    assert_eq!((a + a).conj(), Complex::new(q15(2), q15(-2)));
    let corner = Complex::new(Q31::MIN, Q31::MIN);
    let square = Q31::complex_mul(corner, corner, Floor);
    assert_eq!(square, Outcome { value: Complex::new(Q31::ZERO, Q31::MAX), saturated: true });
}

#[test]
fn names_of_modes_parse_and_print() {
    for mode in Round::ALL {
        assert_eq!(mode.to_string().parse(), Ok(mode));
    }
    assert_eq!(
        ["HALF_UP", "trunc", "even"].map(|name| name.parse().ok()),
        [HalfUp, TowardZero, HalfEven].map(Some)
    );
    assert!("nearest".parse::<Round>().is_err());
}

#[test]
#[cfg_attr(not(feature = "fixed"), ignore = "needs the `fixed` feature")]
fn conversions_with_the_fixed_crate_keep_the_value() {
    #[cfg(feature = "fixed")]
    {
        use ::fixed::types::{I1F15, I1F31, I8F8, I17F15};
        assert_eq!(I1F15::from(q15(-8192)), -0.25);
        assert_eq!(Q31::from(I1F31::from_num(0.75)).to_f64(), 0.75);
        assert_eq!(Q7_8::from(I8F8::from_num(-1.5)).to_f64(), -1.5);
        assert_eq!(I17F15::from(Q15::MAX.div_wide(q15(1), Floor).value), 32767);
    }
}
