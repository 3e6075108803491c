use crate::oracle::{divide, fit};
use crate::{codes, in_pieces};
use doppler_core::filter::Stage;
use doppler_core::filter::pcm::{DcBlocker, DecimatingFir, Gain, Word};
use doppler_core::{Error, Round};

fn words<T: TryFrom<i64>>(codes: &[i64]) -> Vec<T> {
    codes.iter().filter_map(|&code| code.try_into().ok()).collect()
}

fn check_fir<T: Word + Default + TryFrom<i64> + Into<i64>, const TAPS: usize>(
    bits: u32,
    tap_bits: u32,
) {
    let (taps, input) = (codes(tap_bits, TAPS), codes(bits, 2000));
    for ratio in [1, 2, 3, 10, 200] {
        let frames = words::<T>(&input).as_chunks().0.to_vec();
        let mut fir =
            DecimatingFir::<[T; 2], TAPS>::new(words(&taps).as_chunks().0[0], ratio).unwrap();
        let at = |at: usize| {
            let samples = input[..=at].iter().rev().step_by(2);
            let sum = samples.zip(&taps).map(|(&x, &tap)| i128::from(x * tap)).sum();
            fit(divide(sum, 1 << (bits - 1), Round::HalfUp), bits)
        };
        let want: Vec<_> =
            (0..2000).filter(|at| (at / 2 + 1) % ratio as usize == 0).map(at).collect();
        for _ in 0..2 {
            let got = in_pieces(&mut fir, &frames);
            assert!(got.as_flattened().iter().map(|&x| x.into()).eq(want.iter().map(|w| w.0)));
            assert_eq!(fir.saturated() as usize, want.iter().filter(|w| w.1).count());
            fir.reset();
        }
        let mut alone =
            DecimatingFir::<[T; 1], TAPS>::new(words(&taps).as_chunks().0[0], ratio).unwrap();
        let got = in_pieces(&mut alone, &frames.iter().map(|frame| [frame[0]]).collect::<Vec<_>>());
        assert!(got.into_iter().map(|[x]| x.into()).eq(want.iter().step_by(2).map(|w| w.0)));
    }
}

#[test]
fn the_fir_rounds_the_exact_sum_once() {
    fn check<const TAPS: usize>() {
        check_fir::<i16, TAPS>(16, 10);
        // Its sums fit each lane of a vector, but not their total.
        check_fir::<i16, TAPS>(16, 13);
        check_fir::<i16, TAPS>(16, 16);
        check_fir::<i32, TAPS>(32, 26);
        // Its sums need more than 64 bits.
        check_fir::<i32, TAPS>(32, 32);
    }
    check::<1>();
    check::<2>();
    check::<7>();
    check::<64>();
    check::<75>();
}

#[test]
fn sums_beyond_32_bits_saturate_on_their_own_side() {
    for tap in (2000..=i16::MAX).step_by(500) {
        let mut fir = DecimatingFir::<[i16; 2], 64>::new([tap; 64], 64).unwrap();
        assert_eq!(in_pieces(&mut fir, &[[30000, -30000]; 64]), [[i16::MAX, i16::MIN]], "{tap}");
    }
}

#[test]
fn a_constant_ends_in_zeros_after_any_past() {
    for level in [i32::MIN, -1, 0, 12345, i32::MAX] {
        let mut input = words::<i32>(&codes(32, 1000));
        input.resize(3000, level);
        let mut blocker = DcBlocker::<i32>::new(6).unwrap();
        assert_eq!(in_pieces(&mut blocker, &input)[2900..], [0; 100]);
        assert!(blocker.saturated() > 0);
        blocker.reset();
        assert_eq!((in_pieces(&mut blocker, &[level; 99]), blocker.saturated()), (vec![0; 99], 0));
    }
}

#[test]
fn the_dc_blocker_has_its_time_constant_and_no_offset() {
    let mut input = vec![[0i16, 0]; 256];
    input.resize(200_000, [10_000, 0]);
    input.iter_mut().step_by(3).for_each(|frame| frame[1] = 1);
    let output = in_pieces(&mut DcBlocker::<[i16; 2]>::new(8).unwrap(), &input);
    assert_eq!(output[512][0], (10_000.0 * (255.0f64 / 256.0).powi(256)).round() as i16);
    // Its input's mean is a third of a code, which adds up to 66,000.
    assert!(output.iter().map(|frame| i32::from(frame[1])).sum::<i32>().abs() < 256);
}

#[test]
fn a_gain_rounds_the_exact_product_once() {
    let input = codes(32, 400);
    for (factor, shift) in [(1, 0), (3, 1), (i32::MIN, 0), (i32::MIN, 46), (123_456_789, 24)] {
        let want = |x: i64, drop: u32, bits| {
            fit(
                divide(i128::from(x) * i128::from(factor), 1 << (shift + drop), Round::HalfUp),
                bits,
            )
        };
        let mut gain = Gain::<i32, i16>::new(factor, shift).unwrap();
        let got = in_pieces(&mut gain, &words(&input));
        assert!(got.into_iter().map(i64::from).eq(input.iter().map(|&x| want(x, 16, 16).0)));
        assert_eq!(gain.saturated() as usize, input.iter().filter(|&&x| want(x, 16, 16).1).count());
        let narrow = codes(16, 400);
        let got = in_pieces(&mut Gain::<i16, i32>::new(factor, shift).unwrap(), &words(&narrow));
        assert!(got.into_iter().map(i64::from).eq(narrow.iter().map(|&x| want(x << 16, 0, 32).0)));
    }
}

#[test]
fn decibels_are_right_to_a_millionth() {
    for db in -96..=96 {
        let factor = 10f64.powf(f64::from(db) / 20.0);
        let input = (2e9 / factor.max(1.0)) as i32;
        let output = in_pieces(&mut Gain::<i32, i32>::from_db(db).unwrap(), &[input])[0];
        let want = f64::from(input) * factor;
        assert!((f64::from(output) - want).abs() <= 0.5 + 1.15e-7 * want, "{db}");
    }
}

#[test]
fn bad_settings_and_short_outputs_are_refused() {
    assert!(Gain::<i16, i16>::from_db(97).is_err() && Gain::<i16, i16>::new(1, 47).is_err());
    assert!(DcBlocker::<i16>::new(0).is_err() && DcBlocker::<i16>::new(25).is_err());
    assert!(DecimatingFir::<i16, 0>::new([], 1).is_err());
    assert!(DecimatingFir::<i16, 1>::new([1], 0).is_err());
    let refusal = DecimatingFir::<i16, 1>::new([1], 2).unwrap().process(&[0; 5], &mut [0]);
    assert_eq!(refusal, Err(Error::OutputTooShort { needed: 2, available: 1 }));
}
