use super::*;
use doppler_core::Error;
use doppler_core::filter::cic::{Design, FloatWord, Interpolator};
use doppler_core::filter::{LowPass, Mixer, Polyphase};

#[test]
fn the_mixer_is_clean_at_any_index_and_retunes_without_a_jump() {
    // This step is exact in an f64 and in 64 bits.
    let step = 0x2345_6789_abcd_e000u64;
    let frequency = step as f64 / 2f64.powi(64);
    for start in [0, 77, 1 << 50, u64::MAX - 500] {
        let mut mixer = Mixer::new(frequency).unwrap();
        mixer.start_at(start);
        let mut phase = step.wrapping_mul(start);
        for step in [step, step.wrapping_neg(), 0] {
            mixer.retune(step as i64 as f64 / 2f64.powi(64)).unwrap();
            for y in run(&mut mixer, &[Complex32::ONE; 1001], RAGGED) {
                assert!(db(wide(y) - turn(phase as f64 / 2f64.powi(64))) < -130.0);
                phase = phase.wrapping_add(step);
            }
        }
    }
    assert!(Mixer::new(f64::NAN).is_err());
}

#[test]
fn low_passes_meet_their_bands() {
    for rejection in [20.0, 40.0, 100.0, 140.0] {
        for (pass, stop) in [(0.001, 0.499), (0.01, 0.2), (0.2, 0.3), (0.004, 0.02), (0.48, 0.495)]
        {
            let (design, limit) =
                (LowPass::new(pass, stop, rejection).unwrap(), 10f64.powf(-rejection / 20.0));
            for along in (0..60).map(|at| (f64::from(at) / 59.0).powi(4)) {
                let case = format!("{pass} {stop} {rejection} {along}");
                assert!(design.response(stop + (0.5 - stop) * along) <= limit, "{case}");
                assert!((design.response(pass * (1.0 - along)) - 1.0).abs() <= limit, "{case}");
            }
        }
    }
    assert!(LowPass::new(0.2, 0.2, 80.0).is_err() && LowPass::new(0.3, 0.2, 80.0).is_err());
}

#[test]
fn polyphase_filters_are_their_definition() {
    let half_band: Vec<f32> = LowPass::half_band(0.2, 60.0).unwrap().taps().collect();
    let ratios =
        [(1, 1), (1, 2), (2, 1), (3, 1), (4, 1), (9, 1), (1, 7), (5, 12), (6, 4), (3, 2000)];
    let cases = ratios.map(|ratio| (ratio, noise(37)));
    let mirrored = [half_band, vec![0.25, 0.5, 0.25], vec![0.3, -0.2, 0.9, -0.2, 0.3], vec![0.7]];
    let mirrored = mirrored
        .iter()
        .flat_map(|taps| [(1, 1), (1, 2), (2, 1)].map(|ratio| (ratio, taps.clone())));
    for ((up, down), taps) in cases.into_iter().chain(mirrored) {
        let (real, complex) = (noise(2500), complex_noise(2500));
        let expected = |k: usize, x: &dyn Fn(usize) -> C64| {
            let tick = k * down as usize;
            let met =
                (0..taps.len().min(tick + 1)).filter(|at| (tick - at).is_multiple_of(up as usize));
            met.map(|at| x((tick - at) / up as usize) * f64::from(taps[at])).sum::<C64>()
                * f64::from(up)
        };
        let storage = vec![0.0; Polyphase::<Complex32>::storage_len(up, down, &taps).unwrap()];
        let mut filter = Polyphase::new(up, down, &taps, storage).unwrap();
        let output = run(&mut filter, &complex, WHOLE);
        assert_eq!(output.len(), (2500 * up).div_ceil(down) as usize);
        for (k, &y) in output.iter().enumerate() {
            assert!(
                db(wide(y) - expected(k, &|j| wide(complex[j]))) < -100.0,
                "{up}/{down} at {k}"
            );
        }
        let storage = vec![0.0; Polyphase::<f32>::storage_len(up, down, &taps).unwrap()];
        let of_reals = Polyphase::new(up, down, &taps, storage).unwrap();
        let real_output = run(&mut of_reals.clone(), &real, WHOLE);
        for (k, &y) in real_output.iter().enumerate() {
            assert!(db(f64::from(y) - expected(k, &|j| f64::from(real[j]).into())) < -100.0);
        }
        filter.reset();
        for (backend, alike) in backends() {
            let [ragged, whole] = [(backend, RAGGED), (alike, WHOLE)].map(|(backend, pieces)| {
                let pairs = run(&mut filter.clone().with_backend(backend), &complex, pieces);
                assert!(pairs.iter().zip(&output).all(|(&a, &b)| db(wide(a - b)) < -100.0));
                [
                    bits(&pairs),
                    bits(&run(&mut of_reals.clone().with_backend(backend), &real, pieces)),
                ]
            });
            assert!(ragged == whole, "{up}/{down} on {backend}");
        }
    }
    let short = Polyphase::<f32, _>::new(1, 2, &[1.0], [0.0; 8]);
    assert!(matches!(short, Err(Error::StorageTooShort { .. })));
}

#[test]
fn the_cic_interpolator_is_moving_sums_of_a_stuffed_input() {
    let codes: Vec<i16> = noise(260).iter().map(|x| (x * 40000.0) as i16).collect();
    let input: &[Complex<i16>] = bytemuck::cast_slice(&codes);
    for (ratio, stages, delay) in [(2, 1, 1), (5, 4, 2), (16, 8, 2), (3, 7, 1), (100, 3, 1)] {
        let mut sums = vec![Complex::<i64>::ZERO; input.len() * ratio];
        for (sum, x) in sums.iter_mut().step_by(ratio).zip(input) {
            *sum = Complex::new(x.re.into(), x.im.into());
        }
        for _ in 0..stages {
            let moving = |at: usize| sums[(at + 1).saturating_sub(ratio * delay)..=at].iter().sum();
            sums = (0..sums.len()).map(moving).collect();
        }
        let design = Design::new(ratio as u32, stages, delay as u32).unwrap();
        let (mut cic, mut raw) =
            (Interpolator::new(design).unwrap(), vec![Complex::ZERO; sums.len()]);
        cic.process_to_integers(input, &mut raw).unwrap();
        assert_eq!(raw, sums);
        let factor = 1.0 / cic.raw_full_scale();
        let unit = |sum: i64| (sum as f64 * factor) as f32;
        let floats: Vec<_> =
            sums.iter().map(|sum| Complex::new(unit(sum.re), unit(sum.im))).collect();
        let reals: Vec<_> = input.iter().map(|x| x.re).collect();
        for backend in Backend::available() {
            cic.reset();
            assert_eq!(run(&mut cic.clone().with_backend(backend), input, RAGGED), floats);
            let mut real = Interpolator::new(design).unwrap().with_backend(backend);
            assert!(run(&mut real, &reals, RAGGED).iter().eq(floats.iter().map(|y| &y.re)));
        }
    }
    assert!(Interpolator::<i16>::new(Design::new(65536, 4, 1).unwrap()).is_ok());
    assert!(Interpolator::<i16>::new(Design::new(65536, 5, 1).unwrap()).is_err());
}

#[test]
fn the_compensated_interpolator_is_flat_and_knows_its_delay() {
    let design = Design::new(10, 6, 1).unwrap().with_compensator(0.1, 7).unwrap();
    let mut cic = Interpolator::new(design).unwrap();
    let input: Vec<_> = (0..100).map(|n| narrow(turn(0.1 * f64::from(n)))).collect();
    for (k, y) in run(&mut cic, &input, RAGGED).into_iter().enumerate().skip(200) {
        assert!(db(wide(y) - turn(0.1 * (k as f64 / 10.0 - cic.delay()))) < -70.0);
    }
}

#[test]
fn the_interpolator_clips_floats_and_has_room_for_its_compensator() {
    let wild = [f32::NAN, 2.0, -1.0, 1.0, f32::NEG_INFINITY, 1.0].repeat(50);
    let tame = [0.0, 1.0, -1.0, 1.0, -1.0, 1.0].repeat(50);
    let design =
        Design::new(2, 1, 1).unwrap().with_compensator_taps(&[-32.0, 63.5, -32.0]).unwrap();
    let at = |k: usize, ago: usize| (k / 2).checked_sub(ago).map_or(0.0, |at| tame[at]);
    let expected: Vec<f32> =
        (0..600).map(|k| 63.5 * at(k, 1) - 32.0 * (at(k, 0) + at(k, 2))).collect();
    for backend in Backend::available() {
        let word = FloatWord { bits: None, headroom_bits: 0 };
        let mut cic = Interpolator::with_float_word(design, word).unwrap().with_backend(backend);
        assert_eq!(run(&mut cic, &wild, RAGGED), expected);
        assert_eq!((cic.input_losses().nan, cic.input_losses().clipped), (50, 100));
    }
    let huge = design.with_compensator_taps(&[1e308; 3]).unwrap();
    assert!(matches!(Interpolator::<f32>::new(huge), Err(Error::BitGrowth { .. })));
}
