//! Splits, backends, workers, formats and refusals.

use super::*;
use doppler_core::filter::resample::Settings;
use doppler_core::wire::{Decoder, Format, bytes_of};
use doppler_core::{Backend, Error};

fn plans() -> impl Iterator<Item = Plan> {
    let rates = [
        (48.0, 5.0),
        (50.0, 1.0),
        (97.0, 1.0),
        (1.0, 8.0),
        (3.0, 31.0),
        (160.0, 147.0),
        (1.0, 1.0),
    ];
    let settings =
        rates.map(|(from, to)| Settings::new(from, to).with_shift(0.3).with_gain_db(-3.0));
    settings
        .into_iter()
        .flat_map(|settings| [settings, settings.aligned()])
        .map(|settings| settings.plan().unwrap())
}

#[test]
fn every_backend_split_and_worker_gives_the_same_bits() {
    for plan in plans() {
        let (warm_up, mut worker) = (plan.warm_up_len() as usize, resampler(&plan));
        let input = complex_noise(warm_up + 3000);
        let whole = run(&mut worker, &input, WHOLE);
        for backend in Backend::available() {
            assert!(
                run(&mut worker.clone().with_backend(backend), &input, RAGGED) == whole,
                "{plan}"
            );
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
        let (mut decoder, mut values) = (Decoder::new(format), vec![0.0f32; 2 * bytes.len()]);
        let len = decoder.decode(&bytes, &mut values).unwrap();
        let len = len + decoder.finish(&mut values[len..]).unwrap().written;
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
fn a_ratio_beyond_the_limit_names_a_rate_that_works() {
    for (from, to) in
        [(2.4e6, 250_001.0), (1e6, 1.0), (1.0, 1e6), (1e6, 1e6 / std::f64::consts::PI)]
    {
        let Err(Error::RatioTooFine { nearest_rate, .. }) = Settings::new(from, to).plan() else {
            panic!("{from} to {to} was not refused");
        };
        assert!(Settings::new(from, nearest_rate).plan().is_ok());
        assert!(from.min(to) == 1.0 || (nearest_rate / to - 1.0).abs() < 1e-5);
    }
    assert_eq!(Settings::new(1e6, 1e6 / 3.0).plan().unwrap().rate().inputs(), 3);
}

#[test]
fn bad_settings_and_buffers_are_refused() {
    let good = Settings::new(10.0, 1.0);
    let bad = [
        good.with_passband(0.5),
        good.with_rejection_db(131.0),
        good.with_shift(11.0),
        good.with_gain_db(f64::NAN),
        Settings::new(0.0, 1.0),
    ];
    assert!(
        bad.iter().all(|settings| matches!(settings.plan(), Err(Error::RealOutOfRange { .. })))
    );
    let plan = good.with_shift(1.0).plan().unwrap();
    assert!(Resampler::<f32, f32, _>::new(&plan, vec![0.0; plan.storage_len()]).is_err());
    assert!(Resampler::<f32, Complex32, _>::new(&plan, vec![0.0; plan.storage_len() - 1]).is_err());
    let refused = resampler(&plan).process(&[Complex32::ONE; 100], &mut [Complex32::ZERO; 9]);
    assert_eq!(refused, Err(Error::OutputTooShort { needed: 10, available: 9 }));
}
