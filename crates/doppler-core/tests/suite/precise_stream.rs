//! The precise CIC's outputs against direct convolution and against `idsp`.

use crate::oracle::{Noise, cic_taps, convolve, divide, fit, snr_db, tone};
use crate::wire_model::with_a_zero;
use crate::wire_model::{code_bits, plain_bytes};
use doppler_core::filter::cic::{Design, FloatWord};
use doppler_core::precise::Decimator;
use doppler_core::wire::{Format, Layout, bytes_of};
use doppler_core::{Backend, Complex, Complex32, Error, Losses, Round};
use dsp_process::Process;
use proptest::prelude::*;

fn raw(cic: &mut Decimator, pieces: &[&[u8]]) -> Vec<Complex<i64>> {
    let mut outputs = Vec::new();
    for piece in pieces {
        let mut room = vec![Complex::default(); cic.output_len(piece.len())];
        assert_eq!(cic.decimate_to_integers(piece, &mut room), Ok(room.len()));
        outputs.extend(room);
    }
    let mut room = [Complex::<i64>::default(); 3];
    let written = cic.finish_to_integers(&mut room[..]).unwrap();
    [&outputs, &room[..written]].concat()
}

fn floats(cic: &mut Decimator, bytes: &[u8]) -> Vec<Complex32> {
    let mut output = vec![Complex32::ZERO; cic.output_len(bytes.len())];
    cic.decimate(bytes, &mut output).unwrap();
    output
}

fn cic(ratio: u32, stages: u32, input: impl Into<Layout>) -> Decimator {
    Decimator::new(Design::new(ratio, stages, 1).unwrap(), input).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(1500))]

    #[test]
    fn raw_outputs_equal_direct_convolution(
        ratio in prop_oneof![10 => 2..40u32, 5 => 40..300u32, 1 => 300..5000u32],
        stages in 1..=8u32,
        delay in 1..=2u32,
        format in prop::sample::select(with_a_zero()),
        seed: u64,
    ) {
        let (mut noise, channels) = (Noise(seed), format.values_per_sample());
        let layout = Layout::new(format).with_swap_iq(format.is_complex() && noise.below(2) == 0).unwrap();
        let word = FloatWord { bits: format.is_float().then_some(24), headroom_bits: 0 };
        let taps = cic_taps((ratio * delay) as usize, stages);
        let word_bits = if format.stored_bits() == 16 { 16 } else { code_bits(format) };
        let fits = taps.iter().sum::<i128>() <= 1 << (64 - word_bits);
        let made = Decimator::with_float_word(Design::new(ratio, stages, delay).unwrap(), layout, word);
        prop_assert_eq!(made.is_ok(), fits);
        let Ok(made) = made else { return Ok(()) };

        let samples = (taps.len() + noise.below(3000)) / 8 * 8 + 2;
        let bits = code_bits(format);
        let rail = [None, None, Some(-1 << (bits - 1))][noise.below(3)];
        let codes: Vec<i64> = (0..samples * channels).map(|_| rail.unwrap_or_else(|| noise.code(bits))).collect();
        let channel = |at: usize| {
            let stored = at ^ usize::from(layout.swap_iq());
            let input: Vec<i128> = codes.chunks(channels).map(|s| s.get(stored).map_or(0, |&c| c.into())).collect();
            convolve(&taps, &input, ratio as usize)
        };
        let want: Vec<_> = channel(0).into_iter().zip(channel(1)).map(|(i, q)| Complex::new(i as i64, q as i64)).collect();
        prop_assert_eq!(want.len(), samples / ratio as usize);
        let bytes = plain_bytes(format, &codes);
        for backend in Backend::available() {
            prop_assert!(raw(&mut made.clone().with_backend(backend), &noise.pieces(&bytes, 1)) == want, "{backend}");
        }
    }
}

#[test]
fn raw_outputs_agree_with_idsp() {
    fn check<const N: usize, const M: usize>(ratio: u32) {
        let mut noise = Noise(ratio.into());
        let codes: Vec<i16> = (0..20 * ratio).map(|_| noise.code(16) as i16).collect();
        // idsp's rate is R - 1, and its first output is due at its first input.
        let mut peer = idsp::Cic::<i64, N, M>::new(ratio - 1);
        let outputs = [0]
            .iter()
            .chain(&codes)
            .filter_map(|&x| Process::<i64, Option<i64>>::process(&mut peer, x.into()));
        let want: Vec<i64> = outputs.skip(1).collect();
        let mut ours =
            Decimator::new(Design::new(ratio, N as u32, M as u32).unwrap(), Format::RI16_LE)
                .unwrap();
        assert_eq!(
            raw(&mut ours, &[bytes_of(&codes)]).iter().map(|y| y.re).collect::<Vec<_>>(),
            want
        );
    }
    check::<1, 2>(65536);
    check::<3, 1>(65536);
    check::<4, 1>(4096);
    check::<4, 2>(100);
    check::<5, 1>(37);
    check::<8, 2>(2);
}

#[test]
fn known_mistakes() {
    let reals = |outputs: Vec<Complex<i64>>| outputs.iter().map(|y| y.re).collect::<Vec<_>>();
    let outputs = reals(raw(&mut cic(5, 3, Format::RI16_LE), &[bytes_of(&[i16::MIN; 20])]));
    assert_eq!(outputs, [-1146880, -3768320, -4096000, -4096000]);

    let ramp: Vec<u8> = (1..=12).collect();
    for pieces in [vec![&ramp[..]], vec![&ramp[..5], &[], &ramp[5..]], ramp.chunks(1).collect()] {
        assert_eq!(reals(raw(&mut cic(4, 2, Format::RI8), &pieces)), [20, 80, 144]);
    }
}

#[test]
fn float_input_keeps_its_processing_gain() {
    // At R = 256 the registers are full, so the headroom comes out of the word.
    for (ratio, amplitude, least) in
        [(16, 0.9, 152.0), (16, 0.001, 147.0), (256, 0.9, 152.0), (256, 0.001, 137.0)]
    {
        let input = tone(amplitude, 0.0731 / ratio as f64, 1000 * ratio);
        let taps: Vec<f64> =
            cic_taps(ratio, 4).iter().map(|&tap| tap as f64 / (ratio as f64).powi(4)).collect();
        let want = convolve(&taps, &input.iter().map(|x| x.re.into()).collect::<Vec<f64>>(), ratio);
        let got = floats(&mut cic(ratio as u32, 4, Format::CF32_LE), bytes_of(&input));
        assert_eq!(got.len(), want.len());
        let snr = snr_db(want.into_iter().zip(got.iter().map(|y| y.re.into())));
        println!("R = {ratio}, amplitude {amplitude}: {snr:.1} dB");
        assert!(snr >= least, "{snr}");
    }
}

#[test]
fn silence_is_zero_from_the_start_and_dc_has_unit_gain() {
    for (&format, ratio) in
        with_a_zero().iter().flat_map(|format| [3, 10, 77].map(|ratio| (format, ratio)))
    {
        let run = |code: i64| {
            floats(
                &mut cic(ratio, 4, format),
                &plain_bytes(format, &vec![code; 16 * ratio as usize]),
            )
        };
        assert!(run(0).iter().all(|y| y.re.to_bits() == 0 && y.im.to_bits() == 0), "{format}");
        let level = -37.0 / (1u64 << (code_bits(format) - 1)) as f32;
        assert_eq!(
            run(-37)[4],
            Complex32::new(level, if format.is_complex() { level } else { 0.0 }),
            "{format}"
        );
    }
}

#[test]
fn a_centre_comes_off_the_samples_and_not_off_the_silence_before_them() {
    let mut noise = Noise(2);
    let bytes: Vec<u8> = (0..700).map(|_| noise.next() as u8).collect();
    let layout =
        Layout::new(Format::RU8).with_center(127.4).unwrap().with_full_scale(127.0).unwrap();
    let taps: Vec<f64> = cic_taps(14, 5).iter().map(|&tap| tap as f64 / 14f64.powi(5)).collect();
    let want = convolve(
        &taps,
        &bytes.iter().map(|&b| (f64::from(b) - 127.4) / 127.0).collect::<Vec<_>>(),
        7,
    );
    let got = floats(&mut Decimator::new(Design::new(7, 5, 2).unwrap(), layout).unwrap(), &bytes);
    assert_eq!(got.len(), want.len());
    assert!(
        want.iter()
            .zip(got)
            .all(|(want, got)| (want - f64::from(got.re)).abs() < 3e-8 && got.im == 0.0)
    );
}

#[test]
fn q15_output_rounds_the_exact_value() {
    let mut noise = Noise(4);
    for (format, ratio, stages) in
        [(Format::CI16_LE, 2, 1), (Format::CU8, 6, 3), (Format::CI32_LE, 255, 4)]
    {
        let codes: Vec<i64> = (0..400 * ratio).map(|_| noise.code(format.bits())).collect();
        let bytes = plain_bytes(format, &codes);
        let sums = raw(&mut cic(ratio, stages, format), &[&bytes]);
        for mode in Round::ALL {
            let (mut filter, mut got) =
                (cic(ratio, stages, format), vec![Complex::default(); sums.len()]);
            filter.decimate_to_q15(&bytes, &mut got, mode).unwrap();
            let unit = i128::from(ratio).pow(stages) << (format.bits() - 1);
            let q15 = |sum: i64| fit(divide(i128::from(sum) << 15, unit, mode), 16).0 as i16;
            assert!(
                sums.iter().map(|sum| Complex::new(q15(sum.re), q15(sum.im))).eq(got),
                "{format} {mode}"
            );
            assert_eq!(filter.raw_full_scale(), unit as f64);
        }
    }
}

#[test]
fn a_fresh_filter_matches_after_its_warm_up_and_no_sooner() {
    let mut noise = Noise(8);
    let bytes: Vec<u8> = (0..2 * 12 * 100).map(|_| noise.next() as u8).collect();
    let plain = Design::new(12, 3, 2).unwrap();
    for design in [plain, plain.with_compensator(0.15, 5).unwrap()] {
        let layout = Layout::new(Format::CU8).with_center(127.4).unwrap();
        let from = |period: usize| {
            floats(&mut Decimator::new(design, layout).unwrap(), &bytes[24 * period..])
        };
        let warm_up = design.warm_up_len() as usize / 12;
        assert_eq!(from(50 - warm_up)[warm_up..], from(0)[50..]);
        assert_ne!(from(51 - warm_up)[warm_up - 1..], from(0)[50..]);
    }
}

#[test]
fn float_words_fit_the_growth_and_count_what_clips() {
    assert_eq!(
        [16, 256, 257, 4096].map(|ratio| cic(ratio, 4, Format::CF32_LE).word_bits()),
        [36, 32, 31, 16]
    );
    let input = [1.5f32, -3.0, f32::NAN, 0.5].repeat(100);
    for (bits, headroom_bits, clipped) in [(32, 0, 200), (16, 1, 100), (24, 2, 0)] {
        let word = FloatWord { bits: Some(bits), headroom_bits };
        let mut filter =
            Decimator::with_float_word(Design::new(2, 2, 1).unwrap(), Format::CF32_LE, word)
                .unwrap();
        let output = floats(&mut filter, bytes_of(&input));
        assert_eq!(filter.input_losses(), Losses { clipped, nan: 100 });
        assert_eq!(output[9] == Complex32::new(0.75, -1.25), clipped == 0);
        filter.reset();
        assert_eq!(floats(&mut filter, bytes_of(&input)), output);
    }
}

#[test]
fn bad_settings_and_buffers_are_refused() {
    for (ratio, stages, delay) in
        [(1, 4, 1), (65537, 4, 1), (8, 0, 1), (8, 9, 1), (8, 4, 0), (8, 4, 3)]
    {
        assert!(matches!(Design::new(ratio, stages, delay), Err(Error::OutOfRange { .. })));
    }
    let error = Decimator::new(Design::new(4097, 4, 1).unwrap(), Format::CI16_LE).unwrap_err();
    assert_eq!(error, Error::BitGrowth { word_bits: 16, growth_bits: 49, register_bits: 64 });
    let error = Decimator::new(Design::new(65536, 8, 2).unwrap(), Format::CF32_LE).unwrap_err();
    assert_eq!(error, Error::BitGrowth { word_bits: 8, growth_bits: 136, register_bits: 64 });
    let with_word = |format, bits, headroom_bits| {
        Decimator::with_float_word(
            Design::new(8, 4, 1).unwrap(),
            format,
            FloatWord { bits, headroom_bits },
        )
    };
    assert!(
        with_word(Format::CU8, None, 1).is_err()
            && with_word(Format::CF32_LE, Some(33), 0).is_err()
    );
    assert!(with_word(Format::CF32_LE, Some(16), 15).is_err());
    let error = cic(2, 1, Format::CU8).decimate(&[0; 8], &mut [Complex32::ZERO]);
    assert_eq!(error, Err(Error::OutputTooShort { needed: 2, available: 1 }));
}

#[test]
fn flooring_to_q15_leaves_a_constant_alone() {
    let last = |design: Design, layout: Layout, code: i64| {
        let bytes = plain_bytes(layout.format(), &vec![code; 32 * design.ratio() as usize]);
        let mut output = [Complex::default(); 16];
        Decimator::new(design, layout)
            .unwrap()
            .decimate_to_q15(&bytes, &mut output, Round::Floor)
            .unwrap();
        i64::from(output[15].re)
    };
    let compensated = Design::new(16, 4, 1).unwrap().with_compensator(0.2, 7).unwrap();
    let off_centre = Layout::new(Format::CU8).with_center(127.5).unwrap();
    for code in -128..128 {
        assert_eq!(last(compensated, Format::CI16_LE.into(), code), code);
        // These sums have more bits than an f64.
        assert_eq!(last(Design::new(101, 8, 1).unwrap(), off_centre, code), code * 256 + 128);
    }
}
