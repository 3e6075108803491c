//! The tables and claims of doppler's page on quantisation.

use crate::oracle::{snr_db, tone};
use doppler_core::compat::convert::*;
use doppler_core::{Complex32, compat::cic::Cic};

fn rails<C: Code>() -> [C::Word; 3] {
    [1.0, 0.0, -1.0].map(|x| Encoder::<C>::default().step(x))
}

fn round_trip(x: f32) -> f32 {
    Decoder::<I16>::default().step(Encoder::<I16>::default().step(x))
}

fn decimate(ratio: u32, input: &[Complex32]) -> Vec<Complex32> {
    let mut output = vec![Complex32::default(); input.len() / ratio as usize];
    Cic::new(ratio).unwrap().decimate(input, &mut output).unwrap();
    output
}

#[test]
fn encodings() {
    assert_eq!(rails::<I16>(), [0x7fff, 0, -0x8000]);
    assert_eq!(rails::<I16U32>(), [0x7fff, 0, 0x8000]);
    assert_eq!(rails::<I16U64>(), [0x7fff, 0, 0x8000]);
    assert_eq!(rails::<Uq15>(), [65535, 32768, 0]);
    assert_eq!(rails::<Uq16U32>(), [65535, 32768, 0]);
    assert_eq!(rails::<Uq16U64>(), [65535, 32768, 0]);
}

#[test]
fn the_error_is_half_a_step_until_the_top_rail() {
    let step = 1.0 / 32768.0;
    let inputs = (-32768 * 16..=32767 * 16 + 8).map(|sixteenths| sixteenths as f32 * step / 16.0);
    assert_eq!(inputs.map(|x| (round_trip(x) - x).abs()).fold(0.0, f32::max), step / 2.0);
    assert_eq!(1.0 - round_trip(1.0), step);
}

#[test]
fn a_sine_has_the_snr_of_sixteen_bits() {
    for (amplitude, want) in [(32767.0 / 32768.0, 98.09), (0.5, 92.07)] {
        let sine = tone(amplitude, 2f64.sqrt() / 100.0, 1 << 17);
        let snr = snr_db(sine.iter().map(|x| (x.re.into(), round_trip(x.re).into())));
        assert!((snr - want).abs() < 0.1, "{snr}");
    }
}

#[test]
fn dc_passes_exactly_at_every_ratio() {
    for ratio in (1..=12).map(|log| 1 << log) {
        assert_eq!(Cic::new(ratio).unwrap().dc_gain(), 1.0);
        for level in [Complex32::new(32767.0 / 32768.0, -1.0), Complex32::new(0.25, -3.0 / 32768.0)]
        {
            assert_eq!(decimate(ratio, &vec![level; 6 * ratio as usize])[3..], [level; 3]);
        }
    }
}

#[test]
fn silence_starts_with_a_spike() {
    let codes: Vec<f32> =
        decimate(8, &[Complex32::default(); 32]).iter().map(|y| y.re * 32768.0).collect();
    assert_eq!(codes, [-30128.0, -12320.0, -560.0, 0.0]);
}

#[test]
fn droop_and_alias_rejection_at_a_tenth_of_the_output_rate() {
    // Correlating with the expected tone lifts the alias out of the output's 16-bit noise.
    let gain_db = |frequency: f64| {
        let output = decimate(256, &tone(0.9, frequency / 256.0, 256 * 4010));
        let expected = tone(1.0, 0.1, 4000);
        let sum: Complex32 = output[10..].iter().zip(expected).map(|(y, e)| y * e.conj()).sum();
        10.0 * (f64::from(sum.norm_sqr()) / (0.9f64 * 4000.0).powi(2)).log10()
    };
    let (edge, alias) = (gain_db(0.1), gain_db(-0.9));
    assert!((edge + 0.573).abs() < 0.002, "{edge}");
    assert!((edge - alias - 76.3).abs() < 0.5, "{alias}");
}
