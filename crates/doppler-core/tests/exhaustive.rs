//! Checks over every input. They take minutes: run `make test-exhaustive`.

mod oracle;

use doppler_core::compat::convert::{Encoder, I16};
use doppler_core::fixed::{Q15, Q15Divisor, slice};
use doppler_core::fronts::On;
use doppler_core::{Backend, Round};

/// Calls `check` with each 16-bit value, on all cores.
fn for_each_i16(check: impl Fn(i16) + Sync) {
    let (threads, check) = (std::thread::available_parallelism().map_or(1, usize::from), &check);
    std::thread::scope(|scope| {
        for first in 0..threads {
            scope.spawn(move || (i16::MIN..=i16::MAX).skip(first).step_by(threads).for_each(check));
        }
    });
}

#[test]
#[ignore = "long: make test-exhaustive"]
fn every_float_through_the_encoder() {
    for_each_i16(|high| {
        let input: Vec<f32> =
            (0..=0xffff).map(|low| f32::from_bits((high as u32) << 16 | low)).collect();
        let scaled = || input.iter().map(|x| x * 32768.0);
        let want: Vec<i16> =
            scaled().map(|s| if s.is_nan() { i16::MIN } else { s.round() as i16 }).collect();
        let clips = scaled().any(|s| !s.is_nan() && !(-32768.0..=32767.0).contains(&s));
        for backend in Backend::available() {
            let (mut encoder, mut got) =
                (Encoder::<I16>::default().with_backend(backend), vec![0; want.len()]);
            encoder.encode(&input, &mut got).unwrap();
            assert!(got == want && encoder.clipped() == clips, "{high:#x} on {backend}");
        }
    });
}

/// Checks a function of all pairs in every mode and on every backend. `exact` gives the floor of
/// the true result, the remainder and the positive divisor, or `None` for division by zero.
fn check_all_pairs(
    exact: impl Fn(i64, i64) -> Option<(i64, i64, i64)> + Sync,
    run: impl Fn(On, &[i16], &[i16], &mut [i16], Round) -> usize + Sync,
    also: impl Fn(&[i16], i16, Round, &[i16], usize) + Sync,
) {
    let all: Vec<i16> = (i16::MIN..=i16::MAX).collect();
    for_each_i16(|b| {
        let (second, mut got) = (vec![b; all.len()], vec![0; all.len()]);
        let results: Vec<_> = all.iter().map(|&a| exact(a.into(), b.into())).collect();
        for mode in Round::ALL {
            let mut saturated = 0;
            let rounded = results.iter().zip(&all).map(|(result, &a)| {
                let value = result.map_or(i64::from(a) << 32, |(floor, rest, divisor)| {
                    let to_half = (2 * rest).cmp(&divisor);
                    floor
                        + i64::from(oracle::rounds_up(
                            floor & 1 == 1,
                            floor < 0,
                            rest == 0,
                            to_half,
                            mode,
                        ))
                });
                saturated += usize::from(result.is_none() | i16::try_from(value).is_err());
                value.clamp(-32768, 32767) as i16
            });
            let want: Vec<i16> = rounded.collect();
            for backend in Backend::available() {
                let count = run(On(backend), &all, &second, &mut got, mode);
                assert!(got == want && count == saturated, "b = {b}, {mode} on {backend}");
            }
            also(&all, b, mode, &want, saturated);
        }
    });
}

#[test]
#[ignore = "long: make test-exhaustive"]
fn every_q15_product() {
    check_all_pairs(
        |a, b| Some(((a * b).div_euclid(32768), (a * b).rem_euclid(32768), 32768)),
        |on, a, b, out, mode| on.mul_q15(a.into(), b.into(), out.into(), mode).unwrap(),
        |all, b, mode, want, _| {
            if mode == Round::HalfUp {
                let mut got = vec![0; all.len()];
                doppler_core::compat::arith::mul(all, &vec![b; all.len()], &mut got).unwrap();
                assert!(got == want, "doppler's mul_q15 by {b}");
            }
        },
    );
}

#[test]
#[ignore = "long: make test-exhaustive"]
fn every_q15_quotient() {
    check_all_pairs(
        |a, b| {
            let dividend = a * b.signum() * 32768;
            (b != 0).then(|| (dividend.div_euclid(b.abs()), dividend.rem_euclid(b.abs()), b.abs()))
        },
        |on, a, b, out, mode| on.div_q15(a.into(), b.into(), out.into(), mode).unwrap(),
        |all, b, mode, want, saturated| {
            let mut got = vec![0; all.len()];
            let count = slice::div_q15_by(all, &mut got, Q15Divisor::new(Q15::from_bits(b)), mode);
            assert!(got == want && count == Ok(saturated), "the reciprocal of {b}, {mode}");
            if mode == Round::TowardZero {
                let count = slice::div_q15_by_subtraction(all, &vec![b; all.len()], &mut got);
                assert!(got == want && count == Ok(saturated), "subtracting {b}");
            }
        },
    );
}
