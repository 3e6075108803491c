//! Multiplication, division and narrowing on every backend, against wide integers.

use crate::oracle::{Noise, divide, fit, quotient, round};
use doppler_core::fixed::{Q15, Q15Divisor, Q31, Q31Divisor, slice};
use doppler_core::fronts::On;
use doppler_core::{Backend, Complex, Error, Round};

/// Every pair of edge values, and then a seeded sample.
fn operands<T: TryFrom<i64>>(bits: u32) -> (Vec<T>, Vec<T>) {
    let top = 1i64 << (bits - 1);
    let edges =
        [0, 1, 2, 3, 5, top / 4, top / 3, top / 2 - 1, top / 2, top / 2 + 1, top - 2, top - 1];
    let edges = || edges.into_iter().flat_map(|x| [x, -x]).chain([-top]);
    let mut noise = Noise(bits.into());
    let pairs = edges().flat_map(|a| edges().map(move |b| (a, b)));
    let sample = (0..150_001).map(|_| (noise.code(bits), noise.code(bits)));
    pairs.chain(sample).filter_map(|(a, b)| a.try_into().ok().zip(b.try_into().ok())).unzip()
}

fn check<O: Copy + Default + Into<i64>>(
    len: usize,
    run: impl Fn(On, &mut [O], Round) -> Result<usize, Error>,
    want: impl Fn(usize, Round) -> (i64, bool),
) {
    for mode in Round::ALL {
        let want: Vec<_> = (0..len).map(|i| want(i, mode)).collect();
        for backend in Backend::available() {
            let mut output = vec![O::default(); len];
            let saturated = run(On(backend), &mut output, mode).unwrap();
            let wrong = (0..len).find(|&i| output[i].into() != want[i].0);
            assert_eq!(wrong, None, "{mode} on {backend}");
            assert_eq!(saturated, want.iter().filter(|w| w.1).count(), "{mode} on {backend}");
        }
    }
}

#[test]
fn q15_products_and_quotients() {
    let (a, b) = operands::<i16>(16);
    let (x, y) = (a[..].into(), b[..].into());
    let product =
        |i: usize, mode| fit(divide(i128::from(a[i]) * i128::from(b[i]), 1 << 15, mode), 16);
    let ratio = |i: usize, bits, mode| quotient(a[i].into(), b[i].into(), 15, bits, mode);
    check(a.len(), |on, out, mode| on.mul_q15(x, y, out.into(), mode), product);
    check(
        a.len(),
        |on, out, mode| on.div_q15(x, y, out.into(), mode),
        |i, mode| ratio(i, 16, mode),
    );
    check(
        a.len(),
        |on, out, mode| on.div_q15_wide(x, y, out.into(), mode),
        |i, mode| ratio(i, 32, mode),
    );
    let truncated = |i, _| ratio(i, 16, Round::TowardZero);
    check(a.len(), |on, out, _| on.div_q15_by_subtraction(x, y, out.into()), truncated);
}

#[test]
fn q31_products_and_quotients() {
    let (a, b) = operands::<i32>(32);
    let (x, y) = (a[..].into(), b[..].into());
    let product =
        |i: usize, mode| fit(divide(i128::from(a[i]) * i128::from(b[i]), 1 << 31, mode), 32);
    check(a.len(), |on, out, mode| on.mul_q31(x, y, out.into(), mode), product);
    let ratio = |i: usize, mode| quotient(a[i].into(), b[i].into(), 31, 32, mode);
    check(a.len(), |on, out, mode| on.div_q31(x, y, out.into(), mode), ratio);
}

#[test]
fn a_reciprocal_gives_the_true_quotient() {
    let ((a, b), (c, d)) = (operands::<i16>(16), operands::<i32>(32));
    for (i, mode) in (0..a.len()).flat_map(|i| Round::ALL.map(|mode| (i, mode))) {
        let narrow = Q15Divisor::new(Q15::from_bits(b[i])).divide(Q15::from_bits(a[i]), mode);
        let want = quotient(a[i].into(), b[i].into(), 15, 16, mode);
        assert_eq!((narrow.value.to_bits().into(), narrow.saturated), want);
        let wide = Q31Divisor::new(Q31::from_bits(d[i])).divide(Q31::from_bits(c[i]), mode);
        let want = quotient(c[i].into(), d[i].into(), 31, 32, mode);
        assert_eq!((wide.value.to_bits().into(), wide.saturated), want);
    }
}

#[test]
fn narrowing_and_shifts() {
    let (wide, _) = operands::<i32>(32);
    let narrowed = |i: usize, mode| fit(divide(wide[i].into(), 1 << 16, mode), 16);
    check(wide.len(), |on, out, mode| on.q31_to_q15(wide[..].into(), out.into(), mode), narrowed);
    let all: Vec<i16> = (i16::MIN..=i16::MAX).collect();
    for bits in (0..=17).chain([31, 32, 64, u32::MAX]) {
        let shifted = |i: usize, mode| fit(divide(all[i].into(), 1 << bits.min(99), mode), 16);
        check(
            all.len(),
            |on, out, mode| on.shr_i16(all[..].into(), out.into(), bits, mode),
            shifted,
        );
    }
}

#[test]
fn floats() {
    let mut noise = Noise(3);
    let mut input = Vec::new();
    for (bits, _) in [16, 24, 32].into_iter().flat_map(|bits| (0..9000).map(move |i| (bits, i))) {
        let x = (noise.code(bits) as f64 + noise.below(5) as f64 / 4.0) as f32
            / (1u64 << (bits - 1)) as f32;
        input.extend([x, x.next_up(), x.next_down(), x / 65536.0]);
    }
    input.extend([f32::NAN, f32::INFINITY, f32::MIN, -1e-40].repeat(20));
    let want = |i: usize, bits: u32, mode| {
        let (code, saturated) =
            fit(round(f64::from(input[i]) * (1u64 << (bits - 1)) as f64, mode) as i128, bits);
        (code, saturated || input[i].is_nan())
    };
    let x = input[..].into();
    check(
        input.len(),
        |on, out, mode| on.f32_to_q15(x, out.into(), mode),
        |i, mode| want(i, 16, mode),
    );
    check(
        input.len(),
        |on, out, mode| on.f32_to_q31(x, out.into(), mode),
        |i, mode| want(i, 32, mode),
    );
}

#[test]
fn a_length_mismatch_is_an_error() {
    let result = slice::div_q15(&[1; 2], &[1; 2], &mut [0; 1], Round::Floor);
    assert_eq!(result, Err(Error::LengthMismatch { expected: 2, actual: 1 }));
}

/// The root of `numerator / denominator`, found by bisection and then rounded by its definition.
fn root(numerator: i128, denominator: i128, bits: u32, mode: Round) -> (i64, bool) {
    let fits = |quarters: i128| quarters * quarters * denominator <= 16 * numerator;
    let halves =
        (0..34).rev().fold(0, |at, bit| if fits(2 * (at | 1 << bit)) { at | 1 << bit } else { at });
    let is_exact = halves * halves * denominator == 4 * numerator;
    fit(divide(2 * halves + i128::from(!is_exact), 4, mode), bits)
}

#[test]
fn square_roots_and_magnitudes() {
    let sqrt =
        |x: i128, bits, mode| if x < 0 { (0, true) } else { root(x << (bits - 1), 1, bits, mode) };
    let all: Vec<i16> = (-9..=i16::MAX).chain([i16::MIN]).collect();
    let want = |i: usize, mode| sqrt(all[i].into(), 16, mode);
    check(all.len(), |on, out, mode| on.sqrt_q15(all[..].into(), out.into(), mode), want);

    let ((a, b), (c, d), len) = (operands::<i16>(16), operands::<i32>(32), 20_000);
    let want = |i: usize, mode| sqrt(c[i].into(), 32, mode);
    check(len, |on, out, mode| on.sqrt_q31(c[..len].into(), out.into(), mode), want);
    let narrow: Vec<_> = (0..len).map(|i| Complex::new(a[i], b[i])).collect();
    let wide: Vec<_> = (0..len).map(|i| Complex::new(c[i], d[i])).collect();
    let length = |x: i128, y: i128, bits, mode| root(x * x + y * y, 1, bits, mode);
    check(
        len,
        |on, out, mode| on.complex_magnitude_q15(narrow[..].into(), out.into(), mode),
        |i, mode| length(a[i].into(), b[i].into(), 16, mode),
    );
    check(
        len,
        |on, out, mode| on.complex_magnitude_q31(wide[..].into(), out.into(), mode),
        |i, mode| length(c[i].into(), d[i].into(), 32, mode),
    );
}

#[test]
fn rms_is_exact_at_any_level() {
    let mut noise = Noise(5);
    // No values, the rails, and ties at 0.5, 1.5 and 2.5.
    let mut blocks = vec![vec![], vec![i32::MIN; 99], vec![i32::MAX; 99]];
    blocks.extend([1, 3, -5].map(|x| vec![x, 0, 0, 0]));
    blocks.extend((2..=32).map(|bits| (0..40 * bits).map(|_| noise.code(bits) as i32).collect()));
    for (wide, mode) in blocks.iter().flat_map(|block| Round::ALL.map(|mode| (block, mode))) {
        let want = |values: Vec<i128>, bits| {
            root(values.iter().map(|x| x * x).sum(), values.len().max(1) as i128, bits, mode)
        };
        let got = slice::rms_q31(wide, mode);
        assert_eq!(
            (got.value.to_bits().into(), got.saturated),
            want(wide.iter().map(|&x| x.into()).collect(), 32)
        );
        let narrow: Vec<_> = wide.iter().map(|&x| x.clamp(-32768, 32767) as i16).collect();
        let got = slice::rms_q15(&narrow, mode);
        assert_eq!(
            (got.value.to_bits().into(), got.saturated),
            want(narrow.iter().map(|&x| x.into()).collect(), 16)
        );
    }
}
