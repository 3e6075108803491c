//! What a receiver needs beside a change of rate: its clock, its DC and a moving signal put right.

use super::*;
use doppler_core::filter::DcNotch;
use doppler_core::filter::resample::Settings;

fn tone(cycles_per_sample: f64, len: usize) -> Vec<Complex32> {
    (0..len).map(|n| narrow(turn(cycles_per_sample * n as f64))).collect()
}

#[test]
fn a_clock_error_corrects_the_rate_and_the_centre_together() {
    for (ppm, output_rate) in [(37.0, 250e3), (-80.0, 2.4e6)] {
        // A carrier at 868.31 MHz, as a receiver with that crystal records it.
        let fast = 1.0 + ppm / 1e6;
        let input = tone((868.31e6 - 867.7e6 * fast) / (2.4e6 * fast), 60_000);
        let settings = Settings::new(2.4e6, output_rate).with_shift(-600e3).with_bandwidth(50e3);
        let plan = settings.with_clock_error(ppm, 867.7e6).aligned().plan().unwrap();
        let output = run(&mut resampler(&plan), &input, RAGGED);
        assert_eq!(output.len(), (60_000.0 * output_rate / (2.4e6 * fast)).ceil() as usize);
        for k in [output.len() / 4, output.len() / 4 * 3] {
            assert!(db(wide(output[k]) - turn(10e3 * k as f64 / output_rate)) < -65.0, "{ppm}");
        }
    }
}

#[test]
fn every_clock_error_has_a_small_plan() {
    for ppm in -100..100 {
        let settings = Settings::new(2.4e6, 250e3).with_clock_error(f64::from(ppm) + 0.37, 0.0);
        assert!(4 * settings.plan().unwrap().storage_len() < 1 << 20, "{ppm}");
    }
}

#[test]
fn the_notch_takes_out_a_constant_and_leaves_a_tone() {
    for rate in [8e3, 48e3, 2.4e6] {
        let notch = DcNotch::new(10.0 / rate).unwrap();
        let len = 2 * notch.warm_up_len() as usize;
        assert!((len as f64) < rate / 2.0);
        let constant = Complex32::new(0.02, -0.03);
        let left = run(&mut notch.clone(), &vec![constant; len], RAGGED);
        assert!(left.iter().all(|&y| db(wide(y)) - db(wide(constant)) < -120.0));
        let step = [vec![Complex32::ZERO; len], vec![constant; len]].concat();
        let left = run(&mut notch.clone(), &step, RAGGED);
        assert!(left[3 * len / 2..].iter().all(|&y| db(wide(y)) - db(wide(constant)) < -120.0));

        // The gain's bounds in dB, and how far all else is down.
        for (frequency, least, most, clean) in [
            (10.0, -3.1, -2.9, -60.0),
            (50.0, 0.0, 1.0, -55.0),
            (1e3, -0.01, 0.01, -50.0),
            (rate / 2.1, -0.01, 0.01, -70.0),
        ] {
            let input = tone(frequency / rate, len);
            let output = run(&mut notch.clone(), &input, RAGGED);
            let gains: Vec<_> = (len / 2..len).map(|n| wide(output[n]) / wide(input[n])).collect();
            let gain = gains.iter().sum::<C64>() / gains.len() as f64;
            assert!((least..most).contains(&db(gain)), "{} dB at {frequency} of {rate}", db(gain));
            let spur = gains.iter().map(|y| db(y - gain)).fold(f64::MIN, f64::max);
            assert!(spur < clean, "{spur} dB beside {frequency} of {rate}");
        }
    }
    assert!(DcNotch::<f32>::new(0.02).is_err() && DcNotch::<f32>::new(f64::NAN).is_err());
}

#[test]
fn the_notch_gives_the_same_bits_from_any_backend_split_or_start() {
    for corner in [0.01, 0.002, 1e-4] {
        let notch = DcNotch::<f32>::new(corner).unwrap();
        let warm_up = notch.warm_up_len() as usize;
        let input: Vec<_> = noise(warm_up + 3000).iter().map(|x| x + 0.3).collect();
        let whole = run(&mut notch.clone(), &input, WHOLE);
        assert!(whole[warm_up..].iter().sum::<f32>().abs() < 0.03 * 3000.0);
        for backend in Backend::available() {
            let mut worker = notch.clone().with_backend(backend);
            worker.start_at(1237);
            assert!(run(&mut worker, &input[1237..], RAGGED)[warm_up..] == whole[1237 + warm_up..]);
        }
    }
}

#[test]
fn dc_comes_off_before_the_shift() {
    let (plain, constant) =
        (Settings::new(240e3, 48e3).with_shift(5e3), Complex32::new(0.02, -0.03));
    for (settings, most) in [
        (plain, -28.0),
        (plain.with_dc_notch(10.0), -140.0),
        (plain.with_dc_offset(constant), -300.0),
    ] {
        let output = run(
            &mut resampler(&settings.aligned().plan().unwrap()),
            &vec![constant; 30_000],
            WHOLE,
        );
        let [middle, end] = [4000, 5999].map(|k| db(wide(output[k])));
        assert!(middle.max(end) < most && (settings != plain || middle > -29.0), "{middle} {end}");
    }
}

/// The level in dB at which a tone at `frequency` in the input comes out, and how far it is from the
/// ideal output.
fn level_and_error(
    resampler: &mut impl Stage<Input = Complex32, Output = Complex32>,
    plan: &Plan,
    frequency: f64,
    shift: f64,
) -> [f64; 2] {
    let Settings { input_rate, output_rate, .. } = *plan.settings();
    let input = tone(frequency / input_rate, 4 * plan.warm_up_len() as usize);
    let output = run(resampler, &input, RAGGED);
    let (k, y) = (output.len() / 2, wide(output[output.len() / 2]));
    [db(y), db(y - turn((frequency + shift) * k as f64 / output_rate))]
}

#[test]
fn what_lies_outside_the_recording_is_silent() {
    let radio = Settings::new(2.4e6, 250e3);
    let jobs = [
        (radio, 1.17e6),
        (radio, 1.2e6),
        (radio, 1.08e6),
        (radio.with_stopband(0.6), 1.1e6),
        (radio.with_passband(0.1), 1.19e6),
        (radio.with_bandwidth(20e3), 1.195e6),
        (Settings::new(2.4e6, 2e6), 0.5e6),
        (Settings::new(2.4e6, 2.4e6).with_bandwidth(1e6), 1e6),
        (Settings::new(2.4e6, 3e6).with_bandwidth(1e6), 1e6),
    ];
    for ((settings, centre), side) in jobs.into_iter().flat_map(|job| [(job, 1.0), (job, -1.0)]) {
        let plan = settings.with_shift(-side * centre).aligned().plan().unwrap();
        let (lower, edges) = (settings.output_rate.min(2.4e6), settings.edges());
        let measure = |offset: f64| {
            level_and_error(&mut resampler(&plan), &plan, side * (centre + offset), -side * centre)
        };
        // These frequencies are really at the far end of the recording.
        let (inside, outside) = (1.2e6 - centre, edges.stopband * lower);
        for along in [0.0, 0.01, 0.1, 0.5, 0.9, 1.0] {
            let [ghost, _] = measure(inside + along * (outside - inside));
            assert!(ghost < -100.0, "{plan}a ghost at {ghost} dB");
            let (from, to) = (-edges.passband * lower, inside - 0.092 * outside);
            let [_, error] = measure(from + along * (to.min(-from) - from));
            assert!(error < -58.0, "{plan}an error of {error} dB");
        }
        assert!(measure(-outside)[0] < -100.0, "{plan}");
    }
}

#[test]
fn the_plan_names_what_is_silent_and_retuning_cannot_bring_ghosts() {
    let plan = |settings: Settings, shift| settings.with_shift(shift).plan().unwrap();
    let down = Settings::new(2.4e6, 1e6);
    assert_eq!(plan(down, -1e6).overhang(), Some(200e3..500e3));
    assert_eq!(plan(down, 1e6).overhang(), Some(-500e3..-200e3));
    assert_eq!(plan(down, -700e3).overhang(), None);
    assert_eq!(plan(down.with_bandwidth(100e3), -1e6).overhang(), None);
    assert!(
        plan(down, -1e6).response_db(200e3) < -100.0
            && plan(down, -1e6).response_db(-450e3) > -0.01
    );

    let mut inside = resampler(&plan(down, 0.0));
    assert!(inside.retune(700e3).is_ok() && inside.retune(701e3).is_err());
    assert!(resampler(&plan(down, -1e6)).retune(0.0).is_err());
    let mut up = resampler(&plan(Settings::new(1e6, 2e6), 0.0));
    assert!(up.retune(500e3).is_ok() && up.retune(501e3).is_err());

    let rotation = plan(Settings::new(4.0, 4.0), 1.0);
    assert!(rotation.steps().is_empty() && rotation.overhang().is_none());
    assert_eq!(run(&mut resampler(&rotation), &[Complex32::ONE; 2], WHOLE)[1], Complex32::I);
}

#[test]
fn a_complex_signal_needs_its_centre_for_a_clock_error_or_to_be_tuned() {
    let mut with_error = Settings::new(48e3, 8e3);
    with_error.ppm = 50.0;
    for settings in [with_error, Settings::new(48e3, 8e3).with_tune(1e3)] {
        let [unknown, known] =
            [settings, settings.with_frequency(0.0)].map(|each| each.plan().unwrap());
        let storage = || vec![0.0; known.storage_len()];
        let refusal = Resampler::<Complex32, Complex32, _>::new(&unknown, storage()).unwrap_err();
        assert!(refusal.to_string().contains("frequency"));
        assert!(Resampler::<Complex32, Complex32, _>::new(&known, storage()).is_ok());
        assert!(Resampler::<f32, Complex32, _>::new(&unknown, storage()).is_ok());
    }
}

#[cfg(feature = "alloc")]
mod tracks {
    use super::*;
    use doppler_core::filter::resample::{TrackPoint, Tracked};

    fn track(points: &[(f64, f64)]) -> Vec<TrackPoint> {
        points.iter().map(|&(time, offset)| TrackPoint { time, offset }).collect()
    }

    #[test]
    fn a_ramp_is_taken_out_to_a_hundredth_of_a_degree() {
        // Still, then up by 1000 Hz a second from half a second before the start, then down and still.
        let points =
            track(&[(-0.5, -700.0), (0.25, 50.0), (1.5, 1300.0), (1.75, 1050.0), (2.0, 1050.0)]);
        let phase = |t: f64| {
            let (rising, falling) = (t.min(1.5), (t - 1.5).clamp(0.0, 0.25));
            let turns = -200.0 * rising + 500.0 * rising * rising + 1300.0 * falling
                - 500.0 * falling * falling;
            turns + 1050.0 * (t - 1.75).max(0.0)
        };
        for rate in [4e3, 48e3] {
            let input: Vec<_> =
                (0..2 * rate as usize).map(|n| narrow(turn(phase(n as f64 / rate)))).collect();
            let plan = Settings::new(rate, rate).plan().unwrap();
            let tracking = Resampler::owning(&plan).unwrap().with_track(&points).unwrap();
            let whole: Vec<Complex32> = run(&mut tracking.clone(), &input, WHOLE);
            assert!(whole.iter().all(|&y| db(wide(y) - 1.0) < -120.0));
            for backend in Backend::available() {
                let mut worker = tracking.clone().with_backend(backend);
                worker.start_at(3001);
                assert!(run(&mut worker, &input[3001..], RAGGED) == whole[3001..]);
            }
        }
    }

    #[test]
    fn a_track_brings_no_ghosts() {
        let plan = Settings::new(48e3, 16e3).with_shift(-15e3).aligned().plan().unwrap();
        let points = track(&[(0.0, 4e3), (9.0, 4e3)]);
        let mut tracking = Resampler::owning(&plan).unwrap().with_track(&points).unwrap();
        assert!(level_and_error(&mut tracking, &plan, -23e3, -19e3)[0] < -100.0);
        assert!(level_and_error(&mut tracking, &plan, 23e3, -19e3)[1] < -58.0);
        let storage = Tracked { floats: vec![0.0; plan.storage_len()], track: &points };
        assert!(Resampler::<f32, Complex32, _>::new(&plan, storage).is_err());
    }

    #[test]
    fn a_track_that_cannot_be_followed_is_refused() {
        let plan = Settings::new(48e3, 8e3).plan().unwrap();
        let complex = Resampler::<f32, Complex32, _>::owning(&plan).unwrap();
        for points in
            [[(1.0, 0.0), (1.0, 5.0)], [(0.0, f64::NAN), (1.0, 0.0)], [(0.0, 0.0), (1.0, 5e4)]]
        {
            assert!(complex.clone().with_track(&track(&points)).is_err());
        }
        for (points, len) in [([(1.7e9, 0.0), (1.8e9, 0.0)], 1), ([(0.0, 0.0), (0.1, 0.0)], 4900)] {
            let mut tracking = complex.clone().with_track(&track(&points)).unwrap();
            let refusal = tracking.process_into(&vec![0.0; len], &mut Vec::new()).unwrap_err();
            assert!(refusal.to_string().contains("does not cover"));
            assert_eq!(tracking.finish_len(0), 0);
        }
        let real = Resampler::<f32, f32, _>::owning(&plan).unwrap();
        assert!(real.with_track(&track(&[(0.0, 1.0)])).is_err());
    }
}
