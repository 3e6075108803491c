//! What a receiver needs beside a change of rate: its clock, its DC and a moving signal put right.

use super::*;
use doppler_core::Backend;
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
        assert!(left[len / 2..].iter().all(|&y| db(wide(y)) - db(wide(constant)) < -120.0));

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

#[test]
fn the_plan_names_what_wraps_around() {
    let overhang =
        |settings: Settings, shift| settings.with_shift(shift).plan().unwrap().overhang();
    let down = Settings::new(2.4e6, 1e6);
    assert_eq!(overhang(down, -1e6), Some(200e3..500e3));
    assert_eq!(overhang(down, 1e6), Some(-500e3..-200e3));
    assert_eq!(overhang(down, -790e3), None);
    assert_eq!(overhang(down.with_bandwidth(100e3), -1e6), None);
    assert_eq!(overhang(Settings::new(1e6, 2e6), 700e3), Some(-1e6..-700e3));
    assert_eq!(overhang(Settings::new(1e6, 2e6), 500e3), None);
    let shift = |shift| down.with_shift(shift).plan().unwrap().effective_shift();
    assert_eq!([shift(1.8e6), shift(1.2e6), shift(-2.4e6)], [-600e3, 1.2e6, 0.0]);
}

#[cfg(feature = "alloc")]
mod tracks {
    use super::*;
    use doppler_core::filter::resample::TrackPoint;

    fn track(points: &[(f64, f64)]) -> Vec<TrackPoint> {
        points.iter().map(|&(time, offset)| TrackPoint { time, offset }).collect()
    }

    #[test]
    fn a_ramp_is_taken_out_to_a_hundredth_of_a_degree() {
        // Still, then up by 1000 Hz a second from half a second before the start, then down and still.
        let points = track(&[(-0.5, -700.0), (0.25, 50.0), (1.5, 1300.0), (1.75, 1050.0)]);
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
    fn a_track_that_cannot_be_followed_is_refused() {
        let plan = Settings::new(48e3, 8e3).plan().unwrap();
        let complex = Resampler::<f32, Complex32, _>::owning(&plan).unwrap();
        for points in
            [[(1.0, 0.0), (1.0, 5.0)], [(0.0, f64::NAN), (1.0, 0.0)], [(0.0, 0.0), (1.0, 5e4)]]
        {
            assert!(complex.clone().with_track(&track(&points)).is_err());
        }
        let real = Resampler::<f32, f32, _>::owning(&plan).unwrap();
        assert!(real.with_track(&track(&[(0.0, 1.0)])).is_err());
    }
}
