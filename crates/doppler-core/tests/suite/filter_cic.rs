//! The typed CIC, its compensator and its floats, against direct convolution.

use crate::oracle::{Noise, cic_taps, convolve, divide, fit, snr_db, tone};
use crate::stages::run;
use doppler_core::filter::cic::{Decimator, Design, FloatWord};
use doppler_core::filter::{Sample, Stage};
use doppler_core::fixed::Q15;
use doppler_core::wire::{Format, Layout, bytes_of};
use doppler_core::{Backend, Complex, Complex32, Error, Round, precise};

fn design(ratio: u32, stages: u32, delay: u32) -> Design {
    Design::new(ratio, stages, delay).unwrap()
}

/// The CIC alone, in `f64`.
fn ideal(design: &Design, input: impl Iterator<Item = f64>) -> Vec<f64> {
    let taps = cic_taps((design.ratio() * design.delay()) as usize, design.stages());
    let taps: Vec<f64> = taps.iter().map(|&tap| tap as f64 / design.gain()).collect();
    convolve(&taps, &input.collect::<Vec<_>>(), design.ratio() as usize)
}

#[test]
fn every_small_design_equals_its_convolution_at_the_rails_too() {
    let mut noise = Noise(1);
    let shapes = (1..=8).flat_map(|stages| [(stages, 1), (stages, 2)]);
    for (ratio, (stages, delay)) in shapes.flat_map(|shape| (2..=66).map(move |r| (r, shape))) {
        let design = design(ratio, stages, delay);
        let Ok(complex) = Decimator::<Complex<i16>>::new(design) else { continue };
        let taps = cic_taps((ratio * delay) as usize, stages);
        let run_len = taps.len() + 70;
        // Each rail for longer than the filter, and both rails at random, to meet weights of either sign.
        let mut rails = |first: usize| -> Vec<i16> {
            let random = |at: usize, noise: &mut Noise| noise.next() as usize >> (at / 8 % 8) & 1;
            let rail =
                |at: usize| if at < 2 * run_len { at / run_len } else { random(at, &mut noise) };
            (0..5 * run_len).map(rail).map(|rail| [i16::MIN, i16::MAX][rail ^ first]).collect()
        };
        let (codes, others) = (rails(0), rails(1));
        let [want, other_want] = [&codes, &others].map(|codes| -> Vec<i64> {
            let wide: Vec<i128> = codes.iter().map(|&code| code.into()).collect();
            convolve(&taps, &wide, ratio as usize).iter().map(|&y| y as i64).collect()
        });
        let pairs: Vec<_> = codes.iter().zip(others).map(|(&i, q)| Complex::new(i, q)).collect();
        for backend in Backend::available() {
            let (mut reals, mut sums) = (vec![0; want.len()], vec![Complex::ZERO; want.len()]);
            let mut real = Decimator::<i16>::new(design).unwrap().with_backend(backend);
            assert_eq!(real.process_to_integers(&codes, &mut reals), Ok(want.len()));
            complex.clone().with_backend(backend).process_to_integers(&pairs, &mut sums).unwrap();
            let both = (0..want.len()).all(|k| sums[k] == Complex::new(want[k], other_want[k]));
            assert!(reals == want && both, "{design:?} on {backend}");
        }
    }
}

#[test]
fn each_type_reads_as_its_wire_format_and_steps_as_it_filters() {
    fn check<T: Sample>(format: Format, mut sample: impl FnMut(&mut Noise) -> T) {
        let mut noise = Noise(3);
        let input: Vec<T> = (0..3000).map(|_| sample(&mut noise)).collect();
        let flat = design(5, 3, 2).with_compensator(0.1, 5).unwrap();
        for design in [design(10, 4, 1), flat, design(100, 8, 1)] {
            let made = (Decimator::<T>::new(design), precise::Decimator::new(design, format));
            assert_eq!(made.0.as_ref().err(), made.1.as_ref().err());
            let (Ok(mut typed), Ok(mut of_bytes)) = made else { continue };
            assert_eq!(typed.output_len(1000), 1000 / design.ratio() as usize);
            let want = run(&mut of_bytes, &[bytes_of(&input)]);
            let want: Vec<f32> = want
                .iter()
                .flat_map(|y| [y.re, y.im].into_iter().take(format.values_per_sample()))
                .collect();
            assert_eq!(
                bytes_of(&run(&mut typed, &noise.pieces(&input, 1))),
                bytes_of(&want),
                "{format}"
            );

            typed.reset();
            let mut stepped: Vec<_> = input[..1234].iter().filter_map(|&x| typed.step(x)).collect();
            stepped.extend(run(&mut typed, &[&input[1234..2500]]));
            stepped.extend(input[2500..].iter().filter_map(|&x| typed.step(x)));
            assert_eq!(bytes_of(&stepped), bytes_of(&want), "{format}");
            assert_eq!(typed.input_losses(), of_bytes.input_losses());
        }
    }
    macro_rules! both {
        ($real:ident, $complex:ident, $value:expr) => {
            check(Format::$real, $value);
            check(Format::$complex, |noise| Complex::new($value(noise), $value(noise)));
        };
    }
    both!(RI8, CI8, |n: &mut Noise| n.code(8) as i8);
    both!(RU8, CU8, |n: &mut Noise| n.code(8) as u8);
    both!(RI16_LE, CI16_LE, |n: &mut Noise| Q15::from_bits(n.code(16) as i16));
    both!(RU16_LE, CU16_LE, |n: &mut Noise| n.code(16) as u16);
    both!(RI32_LE, CI32_LE, |n: &mut Noise| n.code(32) as i32);
    both!(RU32_LE, CU32_LE, |n: &mut Noise| n.code(32) as u32);
    both!(RF32_LE, CF32_LE, |n: &mut Noise| [1.1 * n.unit() as f32, f32::NAN, 1.0, 16.0]
        [n.below(40).saturating_sub(36)]);
    both!(RF64_LE, CF64_LE, |n: &mut Noise| 1.1 * n.unit());
}

#[test]
fn compensated_output_is_the_convolution_however_it_is_split() {
    let mut noise = Noise(9);
    let input: Vec<Complex<u8>> =
        (0..9000).map(|_| Complex::new(noise.next() as u8, noise.next() as u8)).collect();
    let own = [-0.125, 0.5, 2.0, 0.5, -0.125];
    for plain in [design(2, 4, 1), design(10, 4, 1), design(70, 5, 1)] {
        let designed = [3, 7, 15].map(|taps| plain.with_compensator(0.25, taps).unwrap());
        for design in designed.into_iter().chain(plain.with_compensator_taps(&own)) {
            let fresh = Decimator::with_scale(design, 127.4, 127.0).unwrap();
            let got = run(&mut fresh.clone().with_backend(Backend::SCALAR), &[&input]);
            let channel = |pick: fn(&Complex<u8>) -> u8| {
                let values = input.iter().map(|x| (f64::from(pick(x)) - 127.4) / 127.0);
                convolve(design.compensator_taps(), &ideal(&design, values), 1)
            };
            let (re, im) = (channel(|x| x.re), channel(|x| x.im));
            assert_eq!(got.len(), re.len());
            let is_rounded =
                |got: f32, want: f64| (f64::from(got) - want).abs() <= want.abs() * 6e-8 + 1e-13;
            assert!(
                (0..re.len()).all(|k| is_rounded(got[k].re, re[k]) && is_rounded(got[k].im, im[k])),
                "{design:?}"
            );
            for backend in Backend::available() {
                assert!(
                    run(&mut fresh.clone().with_backend(backend), &noise.pieces(&input, 1)) == got
                );
            }
        }
    }
}

#[test]
fn own_taps_must_be_odd_in_number_finite_and_symmetric() {
    let with = |taps: &[f64]| design(8, 4, 1).with_compensator_taps(taps);
    assert!(matches!(with(&[0.5, 0.5]), Err(Error::OutOfRange { value: 2.0, .. })));
    assert!(matches!(with(&[0.0; 17]), Err(Error::OutOfRange { value: 17.0, .. })));
    assert!(with(&[0.1, 1.0, 0.2]).is_err() && with(&[f64::INFINITY; 3]).is_err());
    let designed = design(8, 4, 1).with_compensator(0.2, 7).unwrap();
    assert_eq!(with(designed.compensator_taps()), Ok(designed));
}

#[test]
fn weak_floats_keep_130_db_in_every_design() {
    let ratios = [2, 3, 16, 26, 50, 64, 100, 128, 300, 500, 600, 700, 1000, 4096, 10000, 65536];
    let shapes = [(1, 1), (3, 1), (4, 1), (4, 2), (6, 1), (8, 1), (8, 2)];
    let mut worst = f64::MAX;
    for (ratio, (stages, delay)) in shapes.into_iter().flat_map(|shape| ratios.map(|r| (r, shape)))
    {
        let plain = design(ratio, stages, delay);
        let outputs = (200_000 / ratio as usize).clamp(30, 300);
        let input = tone(0.001, 0.0731 / f64::from(ratio), outputs * ratio as usize);
        let want = ideal(&plain, input.iter().map(|x| x.im.into()));
        let flat = plain.with_compensator(0.1, 5).unwrap();
        for (design, headroom_bits) in [
            (plain, None),
            (plain, Some(0)),
            (plain, Some(1)),
            (plain, Some(6)),
            (flat, None),
            (flat, Some(0)),
        ] {
            let made = Decimator::with_float_word(design, FloatWord::given(None, headroom_bits));
            assert_eq!(made.is_ok(), design.bit_growth() <= 56);
            let Ok(mut cic) = made else { continue };
            let (got, want) =
                (run(&mut cic, &[&input]), convolve(design.compensator_taps(), &want, 1));
            assert_eq!(got.len(), want.len());
            let snr = snr_db(want.into_iter().zip(got.iter().map(|y: &Complex32| y.im.into())));
            assert!(
                snr >= 130.0,
                "{snr:.1} dB with {headroom_bits:?} bits of headroom in {design:?}"
            );
            worst = worst.min(snr);
        }
    }
    println!("the worst SNR at amplitude 0.001 is {worst:.1} dB");
}

#[test]
fn a_narrow_automatic_word_loses_no_constant_and_keeps_its_raw_scale() {
    for (design, word_bits) in
        [(design(100, 8, 1), 10), (design(10000, 4, 1), 10), (design(1000, 4, 1), 24)]
    {
        let (fresh, len) = (Decimator::<f32>::new(design).unwrap(), 9 * design.ratio() as usize);
        assert_eq!(fresh.word_bits(), word_bits);
        for level in [0.0009, -0.0009, 0.9999] {
            let got = run(&mut fresh.clone(), &[&vec![level; len]])[8];
            assert!((got - level).abs() < 5e-10, "{level} gave {got}");
            let mut raw = [0; 9];
            fresh.clone().process_to_integers(&vec![level; len], &mut raw).unwrap();
            let code = fit((level * (1 << (word_bits - 5)) as f32).round() as i128, word_bits).0;
            assert_eq!(raw[8], code * i64::from(design.ratio()).pow(design.stages()));
        }
    }
    let named = FloatWord { bits: Some(10), headroom_bits: 0 };
    let mut cic = Decimator::with_float_word(design(100, 8, 1), named).unwrap();
    assert_eq!(run(&mut cic, &[&[0.0009f32; 900]])[8], 0.0);
}

#[test]
fn q15_from_a_narrow_automatic_word_rounds_the_exact_value() {
    let mut noise = Noise(5);
    for design in [design(100, 8, 1), design(3000, 4, 1)] {
        let ratio = design.ratio() as usize;
        // Q15's own codes, which fall on its rounding boundaries once they are constant.
        let codes: Vec<i128> = (0..40 * ratio)
            .map(|at| if at < 20 * ratio { noise.code(16).into() } else { 1001 })
            .collect();
        let sums = convolve(&cic_taps(ratio, design.stages()), &codes, ratio);
        let input: Vec<f32> = codes.iter().map(|&code| code as f32 / 32768.0).collect();
        for (mode, backend) in
            Round::ALL.into_iter().flat_map(|m| Backend::available().map(move |b| (m, b)))
        {
            let mut got = [0; 40];
            Decimator::new(design)
                .unwrap()
                .with_backend(backend)
                .process_to_q15(&input, &mut got, mode)
                .unwrap();
            let want = sums
                .iter()
                .map(|&sum| divide(sum, (ratio as i128).pow(design.stages()), mode) as i16);
            assert!(want.eq(got), "{mode} on {backend}");
        }
    }
}

#[test]
fn nan_is_silence_whatever_the_centre() {
    let layout = Layout::new(Format::RF32_LE).with_center(0.5).unwrap();
    for design in [design(4, 4, 1), design(100, 8, 1)] {
        let mut cic = precise::Decimator::new(design, layout).unwrap();
        let output = run(&mut cic, &[bytes_of(&[f32::NAN; 1000])]);
        assert_eq!(output, vec![Complex32::ZERO; 1000 / design.ratio() as usize]);
        assert_eq!(cic.input_losses().nan, 1000);
    }
}
