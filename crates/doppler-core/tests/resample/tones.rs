//! The promised quality, measured with tones.

use super::*;
use doppler_core::filter::resample::Settings;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// What comes out for a unit tone, once settled, each over the ideal output at that time.
fn settled(
    resampler: &mut Resampler<Complex32, Complex32, Vec<f32>>,
    frequency: f64,
    outputs: usize,
) -> Vec<C64> {
    let (Settings { input_rate, output_rate, .. }, warm_up) =
        (*resampler.plan().settings(), resampler.plan().warm_up_len());
    let len = warm_up as usize + (outputs as f64 * input_rate / output_rate) as usize + 2;
    let step = turn(frequency / input_rate);
    let input: Vec<_> =
        std::iter::successors(Some(C64::ONE), |x| Some(x * step)).take(len).map(narrow).collect();
    let mut output = vec![Complex32::ZERO; resampler.output_len(len)];
    resampler.process(&input, &mut output).unwrap();
    resampler.reset();
    let delay = resampler.delay() / input_rate;
    let relative = |k: usize| wide(output[k]) * turn(-frequency * (k as f64 / output_rate - delay));
    (output.len() - outputs..output.len()).map(relative).collect()
}

/// `places` are from 0 to 1, and pick tones in each band.
fn check(settings: Settings, places: &[f64]) {
    let plan = settings.plan().unwrap();
    let Settings { input_rate, output_rate, rejection_db, .. } = settings;
    let (lower, resampler) = (input_rate.min(output_rate), &mut resampler(&plan));
    // The cases take turns on the backends.
    let backends: Vec<_> = Backend::available().collect();
    *resampler =
        resampler.clone().with_backend(backends[(places[0] * 1e6) as usize % backends.len()]);
    let passband = settings.bandwidth.map(|width| width / 2.0 / lower).or(settings.passband);
    let asked =
        settings.stopband.or(settings.bandwidth.map(|width| (0.75 * width / lower).min(0.5)));
    let (passband, stopband) = (passband.unwrap_or(0.454), asked.unwrap_or(0.5) * lower);
    let is_usual = rejection_db <= 100.0 && stopband / lower - passband > 0.045;
    let most_bytes = if is_usual { 1 << 20 } else { 16 << 20 };
    assert!(4 * plan.storage_len() < most_bytes, "{settings:?}\n{plan}");
    let outputs = (16.0 * output_rate / lower.min(2.0 * stopband)) as usize;
    for &place in places {
        let frequency = passband * lower * (1.0 - 2.0 * place);
        let case = format!("{settings:?}\n{plan}at {place}");
        let gains = settled(resampler, frequency, outputs);
        let gain = gains.iter().sum::<C64>() / outputs as f64;
        // A wrong delay shows as a phase, but so does what the images add to this short mean.
        let most_phase = 10f64.powf(-rejection_db / 20.0).max(1e-5);
        assert!(db(gain).abs() < 0.01 && gain.im.abs() < most_phase, "{case}: a gain of {gain}");
        assert!((db(gain) - plan.response_db(frequency)).abs() < 0.001, "{case}");
        // All the images together are no less than the strongest.
        let rest = gains.iter().map(|y| (y - gain).norm_sqr()).sum::<f64>() / outputs as f64;
        assert!(10.0 * rest.log10() < -rejection_db, "{case}: images at {}", 10.0 * rest.log10());

        if input_rate / 2.0 > stopband {
            // The bands that fold to the passband are densest near it.
            let frequency = stopband * (input_rate / 2.0 / stopband).powf(place * place);
            let leaks = settled(resampler, frequency, outputs);
            let leak =
                10.0 * (leaks.iter().map(C64::norm_sqr).sum::<f64>() / outputs as f64).log10();
            assert!(leak < -rejection_db, "{case}: an alias at {leak}");
            assert!(plan.response_db(frequency) < -rejection_db, "{case}");
        }
    }
}

/// A few tones could miss a narrow peak, so the response that they vouch for is searched closely.
fn check_first_folds(settings: Settings) {
    let (plan, Settings { input_rate, output_rate, .. }) = (settings.plan().unwrap(), settings);
    let lower = input_rate.min(output_rate);
    let folds = (0..250).map(|at| settings.edges().stopband * (1.0 + f64::from(at) / 60.0) * lower);
    for frequency in folds.take_while(|&frequency| frequency < input_rate.max(output_rate) / 2.0) {
        let gain = plan.response_db(frequency);
        assert!(gain < -settings.rejection_db, "{settings:?}\n{plan}{gain} dB at {frequency}");
    }
}

#[test]
fn a_sharp_filter_between_phases_has_unit_gain() {
    let settings = Settings::new(4093e3, 4096e3).with_passband(0.34).with_stopband(0.53);
    check(settings.with_rejection_db(60.0), &[0.5]);
}

fn term() -> impl Strategy<Value = u32> {
    prop_oneof![
        1..13u32,
        1..300u32,
        prop::sample::select(&[2, 3, 7, 97, 251, 1009, 4093, 4096][..])
    ]
}

/// The same few cases on every run, unless `make resample-sweep` asks for many new ones.
fn config() -> ProptestConfig {
    let config =
        ProptestConfig { failure_persistence: None, max_shrink_iters: 0, ..Default::default() };
    match std::env::var_os("PROPTEST_CASES") {
        Some(_) => config,
        None => ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..config },
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn any_rates_are_flat_and_clean_with_no_settings(
        (from, to) in (term(), term()),
        error in prop_oneof![Just(0.0), Just(0.0), -1e-4..1e-4, -0.3..0.3],
        places in prop::array::uniform3(0.0..1.0),
    ) {
        let settings = Settings::new(1e3 * f64::from(from) * (1.0 + error), 1e3 * f64::from(to));
        check(settings, &[&places[..], &[0.0]].concat());
        check_first_folds(settings);
    }

    #[test]
    fn any_rates_are_flat_and_clean(
        (from, to) in (term(), term()),
        passband in prop_oneof![Just(0.4), 0.01..0.49],
        rejection in prop_oneof![Just(100.0), Just(117.0), Just(130.0), 40.0..130.0],
        places in prop::array::uniform3(0.0..1.0),
    ) {
        let settings = Settings::new(1e3 * f64::from(from), 1e3 * f64::from(to));
        let passband = if rejection > 120.0 { f64::min(passband, 0.46) } else { passband };
        let settings = settings.with_passband(passband).with_rejection_db(rejection);
        check(settings, &[&places[..], &[0.0]].concat());
        check_first_folds(settings);
    }

    #[test]
    fn any_fine_ratio_and_any_edges_are_flat_and_clean(
        (from, to) in (term(), term()),
        error in prop_oneof![Just(0.0), -1e-4..1e-4, -0.3..0.3],
        (passband, gap) in (prop_oneof![Just(0.4), 0.01..0.49], 0.02..1.0),
        edges in 0..3,
        rejection in prop_oneof![Just(100.0), Just(117.0), Just(130.0), 40.0..130.0],
        places in prop::array::uniform3(0.0..1.0),
    ) {
        let (from, to): (f64, f64) = (1e3 * f64::from(from) * (1.0 + error), 1e3 * f64::from(to));
        let plain = Settings::new(from, to).with_rejection_db(rejection);
        let widest = if rejection > 120.0 { 0.46 } else { 0.49 };
        let passband = f64::min(passband, widest);
        let settings = plain.with_passband(passband);
        let settings = match edges {
            0 => settings,
            1 if rejection > 120.0 => settings.with_stopband(passband + 0.04 + gap * (0.96 - 2.0 * passband)),
            1 => settings.with_stopband(passband + 0.002 + gap * (0.998 - 2.0 * passband)),
            _ => plain.with_bandwidth(2.0 * widest * gap * from.min(to)),
        };
        check(settings, &[&places[..], &[0.0]].concat());
        check_first_folds(settings);
    }
}

#[test]
fn a_receivers_rates_and_edges_are_swept_closely() {
    let places: Vec<_> = (0..=20).map(|at| f64::from(at) / 20.0).collect();
    let fine = [
        (2400037.2, 250e3),
        (8e6, 44100.0),
        (61.44e6, 44100.0),
        (48000.1, 48e3),
        (48e3, 2400037.2),
    ];
    let edged = [
        Settings::new(2.4e6, 48e3).with_bandwidth(10e3),
        Settings::new(48e3, 48e3).with_bandwidth(10e3),
        Settings::new(2.4e6, 2.4e6).with_bandwidth(10e3),
        Settings::new(44100.0, 48e3).with_passband(0.4536).with_stopband(0.5),
        Settings::new(96e3, 48e3).with_passband(0.4).with_stopband(0.45),
    ];
    for settings in fine.map(|(from, to)| Settings::new(from, to)).into_iter().chain(edged) {
        check(settings, &places);
        check_first_folds(settings);
    }
}

#[test]
fn the_usual_rates_are_swept_closely() {
    let places: Vec<_> = (0..=40).map(|at| f64::from(at) / 40.0).collect();
    for (from, to) in
        [(2.4e6, 240e3), (2.4e6, 250e3), (2.4e6, 48e3), (48e3, 384e3), (44.1e3, 48e3), (48e3, 16e3)]
    {
        for settings in
            [Settings::new(from, to), Settings::new(from, to).with_passband(0.4).with_stopband(0.6)]
        {
            check(settings, &places);
            check_first_folds(settings);
        }
    }
}

#[test]
fn everyday_jobs_have_no_aliases() {
    for (from, to, frequency) in [(48e3, 16e3, 8.5e3), (2.4e6, 240e3, 125e3)] {
        let plan = Settings::new(from, to).plan().unwrap();
        assert!(settled(&mut resampler(&plan), frequency, 50).into_iter().all(|y| db(y) < -100.0));
    }
    let gains = settled(&mut resampler(&Settings::new(44100.0, 48e3).plan().unwrap()), 20e3, 50);
    assert!(gains.iter().all(|&y| db(y).abs() < 0.01 && db(y - gains[0]) < -94.0));
}

#[test]
fn a_lone_edge_sets_the_other() {
    let plain = Settings::new(48e3, 16e3);
    let rows = [
        (plain, [0.454, 0.5]),
        (plain.with_stopband(0.6), [0.4, 0.6]),
        (plain.with_stopband(0.5), [0.454, 0.5]),
        (plain.with_stopband(0.25), [0.227, 0.25]),
        (plain.with_stopband(0.25).with_rejection_db(130.0), [0.21, 0.25]),
        (plain.with_passband(0.3), [0.3, 0.5]),
        (plain.with_bandwidth(8e3), [0.25, 0.375]),
        (plain.with_bandwidth(14.4e3), [0.45, 0.5]),
    ];
    for (settings, [passband, stopband]) in rows {
        let edges = settings.plan().unwrap().settings().edges();
        assert!(
            (edges.passband - passband).abs() < 1e-12 && edges.stopband == stopband,
            "{edges:?}"
        );
    }
}

#[test]
fn the_largest_ratios_work() {
    for (from, to) in [(65536.0, 1.0), (1.0, 65521.0), (4093.0, 4096.0)] {
        check(Settings::new(from, to), &[0.0]);
    }
    // Tones would take too long here, so it is the response that they vouch for elsewhere.
    for (from, to) in [(1e6, 1.0), (1.0, 1e6), (999_983.5, 1.0), (1.0, 999_983.5)] {
        let plan = Settings::new(from, to).plan().unwrap();
        assert!(plan.response_db(0.454).abs() < 0.01 && 4 * plan.storage_len() < 1 << 20, "{plan}");
        check_first_folds(*plan.settings());
    }
}

#[test]
fn up_by_fifty_and_down_again_is_the_same_signal() {
    let [up, down] = [(48e3, 2.4e6, 500e3), (2.4e6, 48e3, -500e3)].map(|(from, to, shift)| {
        Settings::new(from, to).with_shift(shift).aligned().plan().unwrap()
    });
    for frequency in [0.0, 0.11, -0.23, 0.37, 0.45, -0.454] {
        let input: Vec<_> = (0..400).map(|n| narrow(turn(frequency * f64::from(n)))).collect();
        let back = run(&mut resampler(&down), &run(&mut resampler(&up), &input, WHOLE), WHOLE);
        assert_eq!(back.len(), input.len());
        // The abrupt ends are not within the passband. Each way is flat to 0.01 dB.
        assert!((150..250).all(|at| db(wide(back[at] - input[at])) < -53.0), "{frequency}");
    }
}
