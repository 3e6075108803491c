//! Splits, backends, workers, formats and refusals.

use super::*;
use doppler_core::Error;
use doppler_core::filter::resample::Settings;
use doppler_core::wire::{Decoder, Format, bytes_of};

fn plans() -> impl Iterator<Item = Plan> {
    let rates = [
        (48.0, 5.0),
        (50.0, 1.0),
        (97.0, 1.0),
        (1.0, 8.0),
        (3.0, 31.0),
        (160.0, 147.0),
        (1.0, 1.0),
        (24.000372, 2.5),
        (1.0, 7.0000001),
        (1.000002, 1.0),
    ];
    let settings =
        rates.map(|(from, to)| Settings::new(from, to).with_shift(0.3).with_gain_db(-3.0));
    settings
        .into_iter()
        .flat_map(|settings| [settings, settings.aligned()])
        .map(|settings| settings.plan().unwrap())
}

/// Whether its band reaches past the edge of the recording.
fn is_narrowed(plan: &Plan) -> bool {
    plan.overhang().is_some()
}

/// With each of a receiver's settings.
fn receivers() -> impl Iterator<Item = Plan> {
    let all = |from, to| {
        let settings = Settings::new(from, to).with_shift(0.2).with_clock_error(-30.0, 100.0);
        settings.with_dc_notch(from / 500.0).with_dc_offset(Complex32::I).aligned()
    };
    let narrow = [all(48.0, 5.0).with_bandwidth(0.3), all(1.0, 3.0).with_bandwidth(0.2)];
    let sharp =
        [all(2.0, 1.0).with_stopband(0.5), all(44.1, 48.0).with_stopband(0.48).with_passband(0.38)];
    narrow.into_iter().chain(sharp).map(|settings| settings.plan().unwrap())
}

#[test]
fn a_stream_resumes_from_a_blob_that_no_backend_or_split_changes() {
    let input = complex_noise(4000);
    let (before, after) = bytes_of(&input).split_at(8 * 2777 + 5);
    let mut last_blob = Vec::new();
    for plan in plans().chain(receivers()) {
        let storage = vec![0.0; plan.storage_len()];
        let fresh =
            Resampler::<_, Complex32, _>::from_wire(&plan, Format::CF32_LE, storage).unwrap();
        let (slowest, fastest) =
            backends().find(|pair| pair.1 == backends().last().unwrap().1).unwrap();
        let saved = [(slowest, 9000), (slowest, 77), (fastest, 1), (fastest, 4096)]
            .into_iter()
            .map(|(backend, piece)| {
                let (mut first, mut blob) =
                    (fresh.clone().with_backend(backend), vec![0; fresh.state_len()]);
                assert_eq!(first.retune(0.11).is_ok(), !is_narrowed(&plan), "{plan}");
                for piece in before.chunks(piece) {
                    first
                        .process(piece, &mut vec![Complex32::ZERO; first.output_len(piece.len())])
                        .unwrap();
                }
                assert_eq!(first.save_state(&mut blob), Ok(blob.len()));
                (first, blob)
            });
        let mut saved: Vec<_> = saved.collect();
        let (mut first, blob) = saved.pop().unwrap();
        assert!(saved.iter().all(|other| other.1 == blob), "{plan}");

        let (mut second, mut damaged) = (fresh.clone(), blob.clone());
        damaged[blob.len() / 2] ^= 1;
        second.restore_state(&blob).unwrap();
        for bad in [&damaged[..], &blob[..blob.len() - 1], &last_blob] {
            assert!(matches!(second.restore_state(bad), Err(Error::InvalidBlob(_))), "{plan}");
        }
        assert!(run(&mut second, after, RAGGED) == run(&mut first, after, WHOLE), "{plan}");
        last_blob = blob;
    }
}

#[cfg(feature = "alloc")]
#[test]
fn clones_of_an_owning_resampler_run_apart() {
    let input = complex_noise(3000);
    for plan in plans().chain(receivers()) {
        let mut first = Resampler::<_, Complex32, _>::owning(&plan).unwrap();
        let mut second = first.clone();
        first.process_into(&input, &mut Vec::new()).unwrap();
        assert!(run(&mut second, &input, RAGGED) == run(&mut resampler(&plan), &input, WHOLE));
    }
    assert!(Settings::new(48000.0, 48001.0).plan().unwrap().bytes_per_clone() < 100_000);
}

#[test]
fn every_backend_split_and_worker_gives_the_same_bits() {
    for plan in plans().chain(receivers()) {
        let (warm_up, mut worker) = (plan.warm_up_len() as usize, resampler(&plan));
        let input = complex_noise(warm_up + 7000);
        let whole = run(&mut worker, &input, WHOLE);
        for (backend, alike) in backends() {
            let ragged = run(&mut worker.clone().with_backend(backend), &input, RAGGED);
            let expected = run(&mut worker.clone().with_backend(alike), &input, WHOLE);
            assert!(bits(&ragged) == bits(&expected), "{plan}on {backend}");
            assert!(ragged.iter().zip(&whole).all(|(&a, &b)| db(wide(a - b)) < -110.0), "{plan}");
        }
        let first = worker.start_at(1237) as usize;
        let discarded = worker.output_len(warm_up);
        assert!(
            run(&mut worker, &input[1237..], WHOLE)[discarded..] == whole[first + discarded..],
            "{plan}"
        );
    }
}

#[test]
fn real_signals_have_the_bits_of_i_and_q_and_a_nan_spoils_only_its_reach() {
    let rates =
        [(44.1, 48.0), (3.0, 1.0), (50.0, 1.0), (1.0, 8.0), (24.000372, 2.5), (1.0, 7.0000001)];
    for ((from, to), has_notch) in rates.into_iter().zip([false, true].into_iter().cycle()) {
        let mut settings = Settings::new(from, to).aligned();
        settings.remove_dc = has_notch.then_some(from / 200.0);
        let plan = settings.plan().unwrap();
        let (warm_up, storage) = (plan.warm_up_len() as usize, vec![0.0; plan.storage_len()]);
        let mut pairs = complex_noise(6 * warm_up + 2000);
        (pairs[warm_up + 1507].re, pairs[3 * warm_up + 1900].re) = (f32::NAN, f32::INFINITY);
        let real = Resampler::<f32, f32, _>::new(&plan, storage).unwrap();
        for (backend, alike) in backends() {
            let both = run(&mut resampler(&plan).with_backend(alike), &pairs, WHOLE);
            let spoilt = both.iter().filter(|y| !y.re.is_finite()).count() as f64;
            assert!(spoilt > 0.0 && spoilt <= 2.0 * warm_up as f64 * to / from, "{plan}");
            assert!(both.iter().all(|y| y.im.is_finite()), "{plan}");
            for part in [|x: &Complex32| x.re, |x: &Complex32| x.im] {
                let [input, expected] =
                    [&pairs, &both].map(|all| all.iter().map(part).collect::<Vec<_>>());
                let output = run(&mut real.clone().with_backend(backend), &input, RAGGED);
                assert!(bits(&output) == bits(&expected), "{plan}on {backend}");
            }
        }
    }
}

#[test]
fn aligned_output_is_the_delayed_output_moved_up() {
    for plan in plans().step_by(2) {
        let aligned = plan.settings().aligned().plan().unwrap();
        for len in [0, 1, 1001] {
            let mut input = complex_noise(len);
            let output = run(&mut resampler(&aligned), &input, RAGGED);
            assert_eq!(
                output.len() as u64,
                (len as u64 * plan.rate().outputs()).div_ceil(plan.rate().inputs())
            );
            input.resize(len + plan.warm_up_len() as usize, Complex32::ZERO);
            let delayed = run(&mut resampler(&plan), &input, WHOLE);
            assert!(output == delayed[plan.output_delay() as usize..][..output.len()], "{plan}");
        }
    }
}

#[test]
fn finish_gives_what_the_delay_held_back() {
    for (from, to) in [(48e3, 16e3), (44100.0, 48e3), (1.0, 8.0), (24.000372, 2.5)] {
        let mut input = vec![Complex32::ZERO; 1000];
        input[990] = Complex32::ONE;
        let [delayed, aligned] = [Settings::new(from, to), Settings::new(from, to).aligned()]
            .map(|settings| settings.plan().unwrap());
        let output = run(&mut resampler(&delayed), &input, RAGGED);
        let expected = run(&mut resampler(&aligned), &input, WHOLE);
        assert!(output[delayed.output_delay() as usize..] == expected);
        assert!(expected.iter().any(|y| f64::from(y.re) > 0.5 * f64::min(to / from, 1.0)));
        assert_eq!(resampler(&delayed).finish_len(0), 0);
    }
}

#[test]
fn the_shift_starts_at_phase_zero_and_the_gain_applies() {
    for plan in plans().skip(1).step_by(2) {
        let Settings { input_rate, output_rate, .. } = *plan.settings();
        let input = vec![1.0f32; 2 * plan.warm_up_len() as usize + 10];
        let mut from_reals = Resampler::new(&plan, vec![0.0; plan.storage_len()]).unwrap();
        let output: Vec<Complex32> = run(&mut from_reals, &input, RAGGED);
        let k = output.len() / 2;
        let ideal = turn(0.3 * k as f64 / output_rate) * 10f64.powf(-3.0 / 20.0);
        assert!(db(wide(output[k]) - ideal) < -90.0, "{input_rate} to {output_rate}");
    }
}

#[test]
fn every_wire_format_is_its_decoded_values() {
    let plan = Settings::new(7.0, 3.0).aligned().plan().unwrap();
    let storage = || vec![0.0; plan.storage_len()];
    // No float that is made of these bytes is NaN or huge.
    let bytes: Vec<u8> = bytes_of(&noise(1301)).iter().map(|byte| byte & 0xbf).collect();
    for &format in Format::ALL.iter() {
        let (mut decoder, mut values) = (Decoder::new(format), vec![0.0f32; 8 * bytes.len()]);
        let len = decoder.decode(&bytes, &mut values).unwrap();
        let len = len + decoder.finish(&mut values[len..]).unwrap();
        if format.is_complex() {
            let expected = run(&mut resampler(&plan), bytemuck::cast_slice(&values[..len]), WHOLE);
            let mut wire =
                Resampler::<_, Complex32, _>::from_wire(&plan, format, storage()).unwrap();
            assert!(run(&mut wire, &bytes, RAGGED) == expected, "{format}");
        } else {
            let mut typed = Resampler::<f32, f32, _>::new(&plan, storage()).unwrap();
            let mut wire = Resampler::<_, f32, _>::from_wire(&plan, format, storage()).unwrap();
            assert!(
                run(&mut wire, &bytes, RAGGED) == run(&mut typed, &values[..len], WHOLE),
                "{format}"
            );
        }
    }
}

#[test]
fn a_ratio_is_the_simplest_fraction_that_the_rates_allow() {
    let terms = |from, to| {
        let rate = Settings::new(from, to).plan().unwrap().rate();
        (rate.outputs(), rate.inputs())
    };
    assert_eq!(terms(1e6, 1e6 / 3.0), (1, 3));
    assert_eq!(terms(48000.1, 48000.0), (480000, 480001));
    assert_eq!(terms(2400037.2, 250e3), (625000, 6000093));
    assert_eq!([terms(1e6, 1.0), terms(1.0, 1e6)], [(1, 1_000_000), (1_000_000, 1)]);
    assert_eq!(terms(1.0, 1.0 + 9.0 * f64::EPSILON), (1, 1));
}

#[test]
fn timing_holds_after_ten_billion_samples() {
    use std::f64::consts::PI;
    for (from, to) in
        [(2400037.2, 250e3), (1e6, 1e6 / PI), (48000.1, 48000.0), (44100.0, 44100.0 * PI)]
    {
        let (plan, start) = (Settings::new(from, to).aligned().plan().unwrap(), 10_000_000_000);
        let mut worker = resampler(&plan);
        let first = worker.start_at(start);
        let cycles = 0.3 * from.min(to) / from;
        let len = 3 * plan.warm_up_len() as usize;
        let input: Vec<_> = (0..len).map(|n| narrow(turn(cycles * n as f64))).collect();
        let output = run(&mut worker, &input, WHOLE);
        let k = output.len() / 2;
        let time = (first + k as u64) as f64 * from / to - start as f64;
        let late = (wide(output[k]) * turn(-cycles * time)).im / TAU / cycles;
        assert!(late.abs() < 1e-4, "{from} to {to} is {late} of a sample out");
    }
}

#[test]
fn a_stream_ends_even_if_it_starts_beyond_what_64_bits_count() {
    let ratios = [(1, 2), (1, 1000), (1, 1), (48000, 48001), (50, 1)];
    for ((from, to), index) in ratios.into_iter().zip([1 << 63, u64::MAX].into_iter().cycle()) {
        let plan = Settings::new(from as f64, to as f64).aligned().plan().unwrap();
        let (mut worker, mut restored) = (resampler(&plan), resampler(&plan));
        assert!(worker.start_at(index) >= (1 << 62) / from as u64 - 100_000);
        let (held, input) = (worker.finish_len(0), complex_noise(100 * from.min(50)));
        let mut early = vec![Complex32::ZERO; worker.output_len(7)];
        worker.process(&input[..7], &mut early).unwrap();
        let mut blob = vec![0; worker.state_len()];
        worker.save_state(&mut blob).unwrap();
        restored.restore_state(&blob).unwrap();
        let rest = run(&mut worker, &input[7..], WHOLE);
        assert!(
            (early.len() + rest.len() - held).abs_diff(input.len() * to / from)
                <= usize::from(from > 50)
        );
        assert!(run(&mut restored, &input[7..], WHOLE) == rest);
    }
}

#[test]
fn bad_settings_and_buffers_are_refused() {
    let good = Settings::new(10.0, 1.0);
    let bad = [
        good.with_passband(0.5),
        good.with_rejection_db(131.0),
        good.with_shift(5.1),
        good.with_gain_db(f64::NAN),
        Settings::new(0.0, 1.0),
        Settings::new(1.0, 1.1e6),
        good.with_stopband(0.4).with_passband(0.4),
        good.with_stopband(0.61).with_passband(0.4),
        good.with_passband(0.47).with_rejection_db(130.0),
        good.with_frequency(100.0).with_tune(105.1),
        Settings::new(1.0, 2.0).with_shift(0.51),
        good.with_bandwidth(0.99),
        good.with_bandwidth(0.0),
        good.with_dc_notch(0.2),
        good.with_clock_error(2e4, 0.0),
    ];
    assert!(bad.iter().all(|settings| matches!(settings.plan(), Err(Error::OutOfRange { .. }))));
    let plan = good.with_shift(1.0).plan().unwrap();
    assert!(Resampler::<f32, f32, _>::new(&plan, vec![0.0; plan.storage_len()]).is_err());
    assert!(Resampler::<f32, Complex32, _>::new(&plan, vec![0.0; plan.storage_len() - 1]).is_err());
    let refused = resampler(&plan).process(&[Complex32::ONE; 100], &mut [Complex32::ZERO; 9]);
    assert_eq!(refused, Err(Error::OutputTooShort { needed: 10, available: 9 }));
}
