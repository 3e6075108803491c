//! What the Rust API adds to doppler's: errors, slices of complex samples, named backends.

use crate::oracle::Noise;
use doppler_core::compat::cic::{Cic, CicState, Release};
use doppler_core::compat::convert::*;
use doppler_core::{Backend, Complex32, Error, compat::arith};

#[test]
fn bad_settings_are_typed_errors() {
    for scale in [0.0, -1.0, f32::INFINITY] {
        assert_eq!(Encoder::<I16>::new(scale), Err(Error::InvalidScale(scale.into())));
        assert_eq!(Decoder::<I16>::new(scale), Err(Error::InvalidScale(scale.into())));
    }
    assert!(Encoder::<I16>::new(f32::NAN).is_err() && Decoder::<I8>::new(1e-40).is_err());
    assert!(matches!(Adc::new(65, 1.0, false), Err(Error::OutOfRange { value: 65.0, .. })));
    assert!(Adc::new(8, 0.0, false).is_err() && Adc::new(8, f64::NAN, false).is_err());
    assert_eq!(Adc::new(8, 1280.0, false).unwrap().state().dbfs, -20.0);
    let error = Cic::with_release(4096, Release::V0_43).unwrap_err();
    assert_eq!(error.to_string(), "the ratio must be a power of two from 2 to 2048, not 4096");
    assert!("mmx".parse::<Backend>().is_err());
    for version in ["0.3", "0.76", "1.0", "", "0.37.x"] {
        assert!(version.parse::<Release>().is_err(), "{version}");
    }
    assert_eq!(
        ["37", "0.42", "0.43.1"].map(|v| v.parse::<Release>().unwrap()),
        [Release::V0_37, Release::V0_38, Release::V0_43]
    );
}

#[test]
fn a_length_mismatch_is_an_error_and_changes_nothing() {
    let mismatch = Err(Error::LengthMismatch { expected: 2, actual: 3 });
    let (mut encoder, mut codes) = (Encoder::<I16>::default(), [7; 3]);
    assert_eq!(encoder.encode(&[9.0; 2], &mut codes), mismatch);
    assert_eq!(encoder.encode_complex(&[Complex32::ONE], &mut codes), mismatch);
    assert_eq!(arith::add(&[1; 2], &[1; 2], &mut codes), mismatch);
    assert_eq!(arith::mul(&[1; 2], &[1; 3], &mut codes), mismatch);
    assert_eq!(arith::dot(&[1i8; 2], &[1; 3]).map(drop), mismatch);
    assert_eq!(Decoder::<I16>::default().decode(&[1; 2], &mut [0.0; 3]), mismatch);
    assert!(codes == [7; 3] && !encoder.clipped());

    let mut cic = Cic::new(2).unwrap();
    let error = cic.decimate(&[Complex32::ONE; 5], &mut [Complex32::ZERO]);
    assert_eq!(error, Err(Error::OutputTooShort { needed: 2, available: 1 }));
    assert!(cic.reconfigure(3).is_err());
    assert_eq!(cic, Cic::new(2).unwrap());
}

fn check_all_codes<C: Q15Code>() {
    let values: Vec<i16> = (i16::MIN..=i16::MAX).collect();
    let mut words = vec![C::Word::default(); values.len()];
    recode::<I16, C>(&values, &mut words).unwrap();
    for backend in Backend::available() {
        let (mut samples, mut again) = (vec![Complex32::ZERO; 32768], words.clone());
        again.fill(C::Word::default());
        Decoder::<C>::default().with_backend(backend).decode_complex(&words, &mut samples).unwrap();
        assert_eq!(samples[0], Complex32::new(-1.0, -32767.0 / 32768.0));
        let mut encoder = Encoder::<C>::default().with_backend(backend);
        encoder.encode_complex(&samples, &mut again).unwrap();
        assert!(again == words && !encoder.clipped(), "{backend}");
    }
    let mut back = vec![0; values.len()];
    recode::<C, I16>(&words, &mut back).unwrap();
    assert!(back == values);
}

#[test]
fn a_round_trip_loses_no_code() {
    check_all_codes::<I16>();
    check_all_codes::<I16U32>();
    check_all_codes::<I16U64>();
    check_all_codes::<Uq15>();
    check_all_codes::<Uq16U32>();
    check_all_codes::<Uq16U64>();
    for code in i16::MIN..=i16::MAX {
        assert_eq!(i32::from(q15_to_uq15(code)), i32::from(code) + 32768);
        assert_eq!(uq15_to_q15(q15_to_uq15(code)), code);
    }
}

#[test]
fn rails_hold_on_every_backend_in_body_and_tail() {
    fn encode<C: Code>(backend: Backend, scale: f32, x: f32) -> C::Word {
        let mut codes = [C::Word::default(); 131];
        Encoder::<C>::new(scale)
            .unwrap()
            .with_backend(backend)
            .encode(&[x; 131], &mut codes)
            .unwrap();
        assert!(codes.iter().all(|&code| code == codes[0]));
        codes[0]
    }
    for backend in Backend::available() {
        let wide = [1.0, -1.0, 1.0f32.next_down()].map(|x| encode::<I32>(backend, 2147483648.0, x));
        assert_eq!(wide, [i32::MAX, i32::MIN, 2147483520]);
        assert_eq!([1.01, -1.01].map(|x| encode::<I16>(backend, 32767.0, x)), [32767, -32768]);
        assert_eq!(encode::<I16>(backend, 32768.0, 0.75), 24576);
        assert_eq!([0.5, 2.5, -1.5, 0.7].map(|x| encode::<I16>(backend, 1.0, x)), [1, 3, -2, 1]);
    }
}

#[test]
fn blocks_equal_steps_and_the_query_counts_them() {
    let mut noise = Noise(1);
    let input: Vec<_> =
        (0..9000).map(|_| Complex32::new(noise.unit() as f32, 1.1 * noise.unit() as f32)).collect();
    for backend in Backend::available() {
        for ratio in (1..=12).map(|log| 1 << log) {
            let mut stepped = Cic::new(ratio).unwrap().with_backend(backend);
            let mut blocks = stepped.clone();
            for piece in noise.pieces(&input, 1) {
                let want: Vec<_> = piece.iter().filter_map(|&x| stepped.step(x)).collect();
                let mut got = vec![Complex32::ZERO; blocks.output_len(piece.len())];
                assert_eq!(blocks.decimate(piece, &mut got), Ok(want.len()));
                assert!(got == want && blocks == stepped, "{backend} at {ratio}");
            }
            assert!(blocks.clipped());
            blocks.reconfigure(4).unwrap();
            assert_eq!(blocks, Cic::new(4).unwrap().with_backend(backend));
        }
    }
}

#[test]
fn the_fastest_backend_is_the_default() {
    let names: Vec<_> = Backend::available().map(Backend::name).collect();
    assert_eq!(names.last(), Some(&Backend::AUTO.name()));
    // The runs under emulation say which CPU they mean to be.
    if let Ok(expected) = std::env::var("EXPECTED_BACKEND") {
        assert_eq!(names, ["scalar", &expected]);
    }
}

#[test]
fn long_calls_at_the_rails_leave_the_registers_of_stepping() {
    let mut noise = Noise(3);
    for (ratio, level) in
        (1..=8).flat_map(|bits| [-0.9999, 0.9999, -1.0, 2.0].map(|l| (1 << bits, l)))
    {
        let mut registers = || [0; 2].map(|_| [0; 4].map(|_| noise.next()));
        let (integrators, combs) = (registers(), registers());
        let state =
            CicState { integrators, combs, phase: noise.below(ratio as usize) as u32, clipped: 0 };
        let fresh = Cic::from_state(ratio, Release::V0_37, state).unwrap();
        let mut input = vec![Complex32::new(level, -level); 70_000 + noise.below(100)];
        input[40_000 + noise.below(9000)].im = f32::NAN;
        let mut stepped = fresh.clone();
        let want: Vec<_> = input.iter().filter_map(|&x| stepped.step(x)).collect();
        for backend in Backend::available() {
            let (mut cic, mut got) =
                (fresh.clone().with_backend(backend), vec![Complex32::ZERO; want.len()]);
            assert_eq!(cic.decimate(&input, &mut got), Ok(want.len()));
            assert!(got == want && cic.state() == stepped.state(), "R = {ratio} on {backend}");
        }
    }
}
