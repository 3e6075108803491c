//! Many channels in one pass, against a resampler for each.

use super::*;
use doppler_core::filter::Resumable;
use doppler_core::filter::resample::{Channelizer, Settings};
use doppler_core::wire::{Format, bytes_of};

/// So many shifts, from one end of the band to the other, and on no grid of bins.
fn shifts(settings: &Settings, count: u32) -> Vec<f64> {
    let reach = 0.4995 * settings.input_rate;
    (0..count)
        .map(|at| {
            reach * (2.0 * f64::from(at) / f64::from(count - 1) - 1.0).powi(3) * 0.5
                + reach * (f64::from(at) / f64::from(count - 1) - 0.5)
        })
        .collect()
}

/// Settings, a number of channels, and how the plan prints.
fn jobs() -> Vec<(Settings, u32, &'static str)> {
    let narrow = |from, to| Settings::new(from, to).with_bandwidth(12.5e3);
    let jobs = [
        (narrow(2.4e6, 24e3), 3, "a lane each: 3"),
        (narrow(2.4e6, 24e3), 24, "share an FFT: 22"),
        (Settings::new(1e6, 48e3).with_gain_db(6.0), 16, "share an FFT"),
        (Settings::new(960e3, 48e3).with_stopband(0.6), 20, "share an FFT"),
        (narrow(1.024e6, 22050.0).with_dc_notch(300.0), 32, "between"),
        (Settings::new(1e6, 24e3).with_clock_error(37.0, 1e6), 32, "between"),
        (narrow(250e3, 48e3).with_rejection_db(120.0), 32, "share an FFT"),
        (Settings::new(96e3, 192e3).with_bandwidth(8e3), 6, "a lane each: 6"),
    ];
    jobs.map(|(settings, count, plan)| (settings.aligned(), count, plan)).into()
}

fn channel(frames: &[Complex32], at: usize, count: usize) -> impl Iterator<Item = C64> {
    frames.iter().skip(at).step_by(count).map(|&y| wide(y))
}

#[test]
fn each_channel_is_what_its_own_resampler_gives() {
    for (settings, count, plan) in jobs() {
        let shifts = shifts(&settings, count);
        let mut band = Channelizer::new(&settings, Format::CF32_LE, &shifts).unwrap();
        assert!(band.to_string().contains(plan), "{settings:?}\n{band}");
        let input = complex_noise(2 * band.warm_up_len() as usize + 1001);
        let frames = run(&mut band, bytes_of(&input), WHOLE);
        for (at, &shift) in shifts.iter().enumerate() {
            let expected =
                run(&mut resampler(&settings.with_shift(shift).plan().unwrap()), &input, WHOLE);
            assert_eq!(frames.len(), expected.len() * shifts.len());
            // The noise has a power of 2/3, and what differs must lie that far below it, at the ends too.
            let errors =
                channel(&frames, at, shifts.len()).zip(&expected).map(|(y, &x)| db(y - wide(x)));
            let worst = errors.fold(f64::MIN, f64::max) - settings.gain_db;
            assert!(
                worst < -2.0 - settings.rejection_db,
                "{settings:?}\n{band}{worst} dB in channel {at}"
            );
        }
    }
}

#[test]
fn a_strong_neighbour_beside_each_weak_tone_is_rejected() {
    for settings in
        [Settings::new(2.4e6, 24e3), Settings::new(2.4e6, 24e3).with_clock_error(-21.0, 0.0)]
    {
        let (settings, rate) =
            (settings.with_bandwidth(12.5e3).aligned(), 2.4e6 * (1.0 + settings.ppm / 1e6));
        let centres: Vec<f64> = (0..24).map(|at| 91_003.7 * f64::from(at) - 1.1e6).collect();
        // Each neighbour lies further out than the last, from the very edge of the stopband on.
        let neighbour = |at: usize| {
            (9375.0 + 13.0 * (at * at) as f64) * if at.is_multiple_of(2) { 1.0 } else { -1.0 }
        };
        let tones = centres
            .iter()
            .enumerate()
            .flat_map(|(at, centre)| [(centre + 2e3, 1e-3), (centre + neighbour(at), 1.0)]);
        let mut input = vec![C64::ZERO; 60_000];
        for (frequency, level) in tones {
            let (step, mut x) = (turn(frequency / rate), C64::from(level));
            input.iter_mut().for_each(|sum| (*sum, x) = (*sum + x, x * step));
        }
        let (input, shifts): (Vec<_>, Vec<_>) = (
            input.into_iter().map(narrow).collect(),
            centres.iter().map(|centre| -centre).collect(),
        );
        let mut band = Channelizer::new(&settings, Format::CF32_LE, &shifts).unwrap();
        assert!(band.to_string().contains("share an FFT: 24"));
        let frames = run(&mut band, bytes_of(&input), RAGGED);
        for at in 0..24 {
            let errors = channel(&frames, at, 24)
                .enumerate()
                .map(|(k, y)| (y - turn(k as f64 / 12.0) * 1e-3).norm_sqr());
            let error = 10.0 * (errors.skip(50).take(500).sum::<f64>() / 500.0).log10();
            assert!(error < -100.0, "{band}channel {at} has {error} dB of its neighbours");
        }
    }
}

#[test]
fn splits_workers_rows_and_saved_states_give_the_same_bits() {
    for (settings, count, _) in jobs() {
        let fresh = Channelizer::new(&settings, Format::CU8, &shifts(&settings, count)).unwrap();
        let (count, warm_up) = (count as usize, fresh.warm_up_len() as usize);
        let bytes = &bytes_of(&noise(2 * warm_up + 2000)).to_vec();
        let whole = run(&mut fresh.clone(), bytes, WHOLE);
        assert!(run(&mut fresh.clone(), bytes, RAGGED) == whole, "{fresh}");

        let (mut worker, first) = (fresh.clone(), warm_up + 1237);
        let start = worker.lead_in(first as u64) as usize;
        let skipped = worker.start_at(start as u64) as usize * count;
        let discarded = worker.output_len(2 * (first - start));
        assert!(
            run(&mut worker, &bytes[2 * start..], WHOLE)[discarded..]
                == whole[skipped + discarded..],
            "{fresh}"
        );

        for cut in [101, 2 * first + 1] {
            let (mut saver, mut restorer) = (fresh.clone(), fresh.clone());
            let (len, mut blob) = (saver.row_len(cut), vec![0; saver.state_len()]);
            let mut rows = vec![Complex32::ZERO; (len + 3) * count];
            assert_eq!(saver.process_rows(&bytes[..cut], &mut rows, len + 3), Ok(len));
            assert!(
                (0..len * count).all(|at| whole[at] == rows[at % count * (len + 3) + at / count])
            );
            saver.save_state(&mut blob).unwrap();
            assert!(restorer.restore_state(&blob[1..]).is_err());
            restorer.restore_state(&blob).unwrap();
            assert!(run(&mut restorer, &bytes[cut..], WHOLE) == whole[len * count..], "{fresh}");
        }
    }
}

#[test]
fn the_fft_holds_outputs_back_for_at_most_50_ms() {
    for bandwidth in [300.0, 3e3, 12.5e3] {
        let settings = Settings::new(2.4e6, 24e3).with_bandwidth(bandwidth).aligned();
        let band = Channelizer::new(&settings, Format::CU8, &[1e5; 64]).unwrap();
        let alone = resampler(&settings.plan().unwrap());
        assert!(
            (0..2_400_000)
                .step_by(997)
                .all(|len| band.row_len(2 * len) + 1200 >= alone.output_len(len))
        );
    }
}

#[test]
fn bad_channels_are_refused() {
    let good = Settings::new(2.4e6, 24e3).aligned();
    let refusal = |settings: Settings, shifts: &[f64]| {
        Channelizer::new(&settings, Format::CU8, shifts).unwrap_err().to_string()
    };
    assert!(refusal(good, &[]).contains("from 1 to 1024"));
    assert!(refusal(good, &[0.0; 1025]).contains("not 1025"));
    assert!(refusal(good, &[0.0, 1.3e6]).contains("the shift"));
    assert!(refusal(good, &[0.0, f64::NAN]).contains("the shift"));
    assert!(refusal(Settings::new(1e6, 1.0).aligned(), &[0.0]).contains("lower the rate first"));
    assert!(refusal(good.with_shift(1.0), &[0.0]).contains("in common"));
    assert!(refusal(Settings::new(2.4e6, 24e3), &[0.0]).contains("aligned"));
    assert!(
        Channelizer::tuned(&good, Format::CU8, &[1e5])
            .unwrap_err()
            .to_string()
            .contains("frequency")
    );
    let mut pair = Channelizer::new(&good, Format::CU8, &[0.0, 1e5]).unwrap();
    let (bytes, len) = (vec![0; 40_000], pair.row_len(40_000));
    assert!(pair.process_rows(&bytes, &mut vec![Complex32::ZERO; 2 * len - 1], len).is_err());
    assert!(pair.process_rows(&bytes, &mut vec![Complex32::ZERO; 2 * len], len - 1).is_err());
    assert_eq!(pair.row_len(40_000), len);
}
