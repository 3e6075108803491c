//! The precise CIC's queries and its compensator, against the filter as it runs.

use crate::oracle::tone;
use doppler_core::Complex32;
use doppler_core::filter::cic::Design;
use doppler_core::precise::Decimator;
use doppler_core::wire::{Format, bytes_of};

/// The gain and the delay in input samples that a tone meets.
fn measure(design: Design, frequency: f64) -> (f64, f64) {
    let (ratio, mut output) = (design.ratio() as usize, [Complex32::ZERO; 40]);
    let input = tone(0.5, frequency / ratio as f64, 40 * ratio);
    Decimator::new(design, Format::CF32_LE)
        .unwrap()
        .decimate(bytes_of(&input), &mut output)
        .unwrap();
    let change = output[39] / input[40 * ratio - 1];
    let (re, im) = (f64::from(change.re), f64::from(change.im));
    (re.hypot(im), -im.atan2(re) / std::f64::consts::TAU / frequency * ratio as f64)
}

fn ripple_db(design: &Design, passband: f64) -> f64 {
    (0..=1000).map(|i| design.droop_db(passband * f64::from(i) / 1000.0).abs()).fold(0.0, f64::max)
}

#[test]
fn queries_describe_the_running_filter() {
    let plain = Design::new(10, 3, 2).unwrap();
    assert_eq!((plain.gain(), plain.bit_growth(), plain.response(0.0)), (8000.0, 13, 1.0));
    for design in [plain, plain.with_compensator(0.2, 9).unwrap()] {
        for frequency in [0.01, -0.2, 0.45, 1.3, 4.8] {
            assert!((measure(design, frequency).0 - design.response(frequency)).abs() < 1e-6);
        }
        assert!((measure(design, 0.01).1 - design.group_delay()).abs() < 1e-3);
        let rejection = 20.0 * (measure(design, 0.2).0 / measure(design, -0.8).0).log10();
        assert!((rejection - design.alias_rejection_db(0.2)).abs() < 1e-2);
    }
    let large = Design::new(4096, 4, 1).unwrap();
    assert!(
        (large.droop_db(0.1) - 0.573).abs() < 1e-3
            && (large.alias_rejection_db(0.1) - 76.3).abs() < 0.05
    );
}

#[test]
fn seven_taps_hold_the_passband_flat() {
    let design = Design::new(16, 4, 1).unwrap().with_compensator(0.2, 7).unwrap();
    let measured = (1..=40)
        .map(|i| (20.0 * measure(design, f64::from(i) / 200.0).0.log10()).abs())
        .fold(0.0, f64::max);
    println!("ripple: {measured:.5} dB");
    assert!(measured < 0.005 && ripple_db(&design, 0.2) < 0.005);
}

#[test]
fn every_compensator_is_sane_and_more_taps_never_hurt() {
    for (ratio, stages, delay) in [(2, 1, 1), (16, 4, 1), (1000, 8, 1), (7, 5, 2)] {
        let plain = Design::new(ratio, stages, delay).unwrap();
        for passband in [1e-200, 1e-6, 0.001, 0.02, 0.1, 0.25, 0.4, 0.499] {
            let error = |design: Design| {
                (0..=500)
                    .map(|i| (design.response(passband * f64::from(i) / 500.0) - 1.0).abs())
                    .fold(0.0, f64::max)
            };
            let mut least = error(plain);
            for taps in (3..=15).step_by(2) {
                let design = plain.with_compensator(passband, taps).unwrap();
                let (values, case) = (design.compensator_taps(), (ratio, passband, taps));
                assert!(values.len() == taps && values.iter().eq(values.iter().rev()), "{case:?}");
                assert!((design.response(0.0) - 1.0).abs() < 1e-6, "{case:?}");
                assert!(error(design) <= least * 1.01 + 1e-8, "{case:?}");
                least = error(design);
            }
        }
    }
}

#[test]
fn bad_compensators_are_refused() {
    let design = Design::new(16, 4, 1).unwrap();
    assert!(
        [0.0, -0.1, 0.5, f64::NAN].iter().all(|&edge| design.with_compensator(edge, 7).is_err())
    );
    assert!([0, 1, 4, 17].iter().all(|&taps| design.with_compensator(0.2, taps).is_err()));
}
