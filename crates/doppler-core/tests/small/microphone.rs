//! Frequencies are fractions of the audio rate.

use crate::{bytes, in_pieces, swapped};
use doppler_core::filter::Stage;
use doppler_core::filter::microphone::{Microphone, PdmWord, Settings};
use doppler_core::{Complex, Error};
use std::f64::consts::TAU;

const RATIOS: [u32; 6] = [32, 48, 64, 96, 128, 192];
/// The outputs that are measured, and those before them in which the DC blocker settles.
const LEN: usize = 1000;
const LEAD: usize = 5000;

/// A fourth-order sigma-delta modulator. Its noise goes through a Butterworth high-pass whose gain
/// is 1.5. `signal` takes a time in outputs.
fn modulate(ratio: u32, outputs: usize, signal: impl Fn(f64) -> f64) -> Vec<u8> {
    const ZEROS: [f64; 4] = [-4.0, 6.0, -4.0, 1.0];
    const POLES: [f64; 4] = [-3.194_357_65, 3.892_006_37, -2.135_824_8, 0.444_441_58];
    let (mut state, mut bytes) = ([0.0; 5], vec![0; outputs * ratio as usize / 8]);
    for at in 0..8 * bytes.len() {
        let shaped = state[0];
        let wanted = signal(at as f64 / f64::from(ratio)) + shaped;
        let error = 1f64.copysign(wanted) - wanted;
        for k in 0..4 {
            state[k] = state[k + 1] + (ZEROS[k] - POLES[k]) * error - POLES[k] * shaped;
        }
        bytes[at / 8] |= u8::from(wanted.is_sign_positive()) << (7 - at % 8);
    }
    bytes
}

/// The amplitude and phase in each of `bins`, through a window whose far leakage is negligible.
fn spectrum(samples: &[f64], bins: impl Iterator<Item = usize>) -> Vec<Complex<f64>> {
    let len = samples.len();
    let angle = |at: usize| TAU * at as f64 / len as f64;
    let turns: Vec<_> =
        (0..len).map(|at| Complex::new(angle(at).cos(), -angle(at).sin())).collect();
    let weigh = |(x, turn): (&f64, &Complex<f64>)| x * (1.0 - turn.re).powi(2) / 0.75 / len as f64;
    let windowed: Vec<_> = samples.iter().zip(&turns).map(weigh).collect();
    bins.map(|bin| (0..len).map(|at| turns[at * bin % len] * windowed[at]).sum()).collect()
}

fn db(bins: &[Complex<f64>]) -> f64 {
    10.0 * bins.iter().map(Complex::norm_sqr).sum::<f64>().log10()
}

fn listen(settings: Settings, pdm: &[u8]) -> Vec<f64> {
    let audio = in_pieces(&mut Microphone::<u8, i32>::new(settings).unwrap(), pdm);
    audio.into_iter().map(|code| f64::from(code) / 2f64.powi(31)).collect()
}

/// The stretch of the stream that the outputs from `first` on stand for, as +1 and -1.
fn bits_heard(ratio: u32, pdm: &[u8], first: usize) -> Vec<f64> {
    let delay = Microphone::<u8, i32>::new(Settings::new(ratio)).unwrap().delay() as usize;
    let bit = |at: usize| f64::from(pdm[at / 8] >> (7 - at % 8) & 1) * 2.0 - 1.0;
    (first * ratio as usize - delay..).take(LEN * ratio as usize).map(bit).collect()
}

#[test]
fn the_noise_floor_is_within_1_db_of_the_modulators() {
    for ratio in RATIOS {
        // A tone at -50 dBFS, in bin 63.
        let pdm = modulate(ratio, LEAD + LEN, |time| 0.00316 * (TAU * 0.063 * time).sin());
        let settings = Settings::new(ratio).with_gain_db(24);
        let band = || (6..=400).filter(|bin| !(60..=66).contains(bin));
        let own = db(&spectrum(&bits_heard(ratio, &pdm, LEAD), band()));
        let floor = db(&spectrum(&listen(settings, &pdm)[LEAD..], band())) - 24.0;
        println!("R = {ratio}: the floor is {:+.2} dB from {own:.1} dBFS", floor - own);
        assert!(own < -70.0 && (floor - own).abs() <= 1.0);
        if ratio <= 64 {
            let audio = in_pieces(&mut Microphone::<u8, i16>::new(settings).unwrap(), &pdm);
            let audio: Vec<_> = audio[LEAD..].iter().map(|&x| f64::from(x) / 32768.0).collect();
            assert!(
                (db(&spectrum(&audio, band())) - 24.0 - own).abs() <= 1.0,
                "16 bits at {ratio}"
            );
        }
    }
}

#[test]
fn it_is_flat_within_a_tenth_of_a_db_from_100_hz() {
    for ratio in RATIOS {
        // The lowest tone is at 100 Hz if the clock is 3.072 MHz, and lower at any slower one.
        let len = 4 * 30_720 / ratio as usize;
        let bins: Vec<_> = [4].into_iter().chain((1..=8).map(|k| k * len / 20)).collect();
        let tone = |(k, &bin): (usize, &usize), time: f64| {
            0.04 * (TAU * bin as f64 / len as f64 * time + (k * k) as f64).sin()
        };
        let period: Vec<f64> = (0..len * ratio as usize)
            .map(|at| {
                bins.iter().enumerate().map(|each| tone(each, at as f64 / f64::from(ratio))).sum()
            })
            .collect();
        let signal = |time: f64| period[(time * f64::from(ratio)).round() as usize % period.len()];
        let audio = listen(Settings::new(ratio), &modulate(ratio, LEAD + len, signal));
        let gains = spectrum(&audio[LEAD..], bins.iter().copied());
        let gains: Vec<_> = gains.iter().map(|bin| db(&[bin / 0.04])).collect();
        let [low, high] = [f64::min, f64::max].map(|pick| gains.iter().copied().fold(0.0, pick));
        println!("R = {ratio}: from {low:+.3} to {high:+.3} dB");
        assert!(high - low <= 0.1, "{gains:?}");
    }
}

#[test]
fn a_modulated_tone_aliases_80_db_down() {
    for ratio in RATIOS {
        // The edges of the bands that each of the filters must clear.
        for bin in [600, 735, 971, 1400, 1600, 2400, 3600, 4400, 5600] {
            let tone = |time: f64| 0.4 * (TAU * bin as f64 / LEN as f64 * time).sin();
            let pdm = modulate(ratio, 100 + LEN, tone);
            let folded = || [(bin % LEN).min(LEN - bin % LEN)].into_iter();
            let audio = listen(Settings::new(ratio).with_dc(true), &pdm);
            // The modulator's own noise in that bin is no alias.
            let own = spectrum(&bits_heard(ratio, &pdm, 100), folded())[0];
            let level = db(&[spectrum(&audio[100..], folded())[0] - own]) - 20.0 * 0.4f64.log10();
            assert!(level <= -80.0, "{level} dB from bin {bin} at {ratio}");
        }
    }
}

/// What one bit adds to the outputs, at each place in a period, is the whole impulse response.
#[test]
fn every_alias_is_85_db_down_and_the_delay_is_as_stated() {
    for ratio in RATIOS {
        let (settings, period) =
            (Settings::new(ratio).with_dc(true).with_gain_db(12), ratio as usize);
        let mut response = vec![0.0; 26 * period];
        for at in 0..period {
            let mut pdm = vec![0xaa; 26 * period / 8];
            let quiet = listen(settings, &pdm);
            pdm[at / 8] ^= 0x80 >> (at % 8);
            let step = if at % 2 == 0 { -2.0 } else { 2.0 } * 10f64.powf(0.6);
            for (k, (changed, quiet)) in listen(settings, &pdm).iter().zip(quiet).enumerate() {
                response[k * period + period - 1 - at] = (changed - quiet) / step;
            }
        }
        let gain = |hundredths: usize| {
            let angle = TAU * hundredths as f64 / 100.0 / f64::from(ratio);
            let turn = Complex::new(angle.cos(), angle.sin());
            db(&[response.iter().fold(Complex::ZERO, |sum, tap| sum * turn + tap)])
        };
        let folding = (60..=50 * period).filter(|at| !(41..60).contains(&(at % 100)));
        let worst = folding.map(gain).fold(f64::MIN, f64::max);
        println!("R = {ratio}: the worst alias is {worst:.1} dB");
        assert!(worst <= -85.0 && (0..=40).all(|at| gain(at).abs() < 0.03));
        let centre: f64 = response.iter().enumerate().map(|(at, tap)| at as f64 * tap).sum();
        let delay = Microphone::<u8, i32>::new(settings).unwrap().delay();
        assert!((centre - f64::from(ratio - 1) - delay).abs() < 0.01, "{centre} and {delay}");
    }
}

#[test]
fn an_offset_makes_no_thump_unless_it_is_kept() {
    for ratio in RATIOS {
        // Five ones in eight bits are an offset of a quarter, with no noise in the band.
        let pdm = vec![0b1011_0110; 300 * ratio as usize / 8];
        assert_eq!(listen(Settings::new(ratio).with_gain_db(48), &pdm), [0.0; 300]);
        let kept = listen(Settings::new(ratio).with_dc(true), &pdm);
        assert!(kept[24..].iter().all(|x| (x - 0.25).abs() < 1e-8), "{ratio}");

        let pdm = modulate(ratio, 600, |time| 0.1 + 0.001 * (TAU * time / 16.0).sin());
        let audio = listen(Settings::new(ratio), &pdm);
        assert!(audio.iter().all(|x| x.abs() < 0.0022), "{ratio}");
        assert!((audio[280..].iter().sum::<f64>() / 320.0).abs() < 1e-4, "{ratio}");
    }
}

#[test]
fn the_gain_saturates_and_counts() {
    let settings = Settings::new(96).with_dc(true).with_gain_db(48);
    let mut microphone = Microphone::<u8, i16>::new(settings).unwrap();
    let audio = in_pieces(&mut microphone, &[[0xff; 1200], [0; 1200]].concat());
    assert_eq!((audio[99], audio[199]), (i16::MAX, i16::MIN));
    let at_rails = audio.iter().filter(|&&x| x == i16::MAX || x == i16::MIN).count();
    assert_eq!(microphone.saturated(), at_rails as u64);
    assert!(microphone.set_gain_db(49).is_err() && microphone.set_gain_db(-20).is_ok());
    assert_eq!(in_pieces(&mut microphone, &[0; 12]), [-3277]);
    microphone.reset();
    assert_eq!((microphone.saturated(), in_pieces(&mut microphone, &[0xaa; 12])), (0, vec![0]));
}

fn check_wiring<W: PdmWord>(settings: Settings, lines: [&[u8]; 2], want: &[Vec<i32>; 2]) {
    let pair = |(&a, &b): (&u8, &u8)| {
        let both =
            |at: u16| u16::from(a >> at & 1) << (2 * at + 1) | u16::from(b >> at & 1) << (2 * at);
        (0..8).map(both).sum::<u16>().to_be_bytes()
    };
    let stereo: Vec<_> = lines[0].iter().zip(lines[1]).flat_map(pair).collect();
    for is_low_first in [false, true] {
        let store = |bytes: &[u8]| -> Vec<W> {
            let reversed = bytes.iter().map(|byte| byte.reverse_bits()).collect();
            let stored = if is_low_first { reversed } else { swapped(bytes, size_of::<W>()) };
            stored.chunks(size_of::<W>()).map(bytemuck::pod_read_unaligned).collect()
        };
        let settings = settings.with_low_bit_first(is_low_first);
        assert!(
            in_pieces(&mut Microphone::<W, i32>::new(settings).unwrap(), &store(lines[0]))
                == want[0]
        );
        let got =
            in_pieces(&mut Microphone::<W, [i32; 2]>::new(settings).unwrap(), &store(&stereo));
        assert!([0, 1].map(|k| got.iter().map(|frame| frame[k]).collect::<Vec<_>>()) == *want);
    }
}

#[test]
fn every_wiring_and_split_gives_the_same_bits() {
    let left = bytes(4800);
    let right: Vec<_> = left.iter().rev().copied().collect();
    for ratio in RATIOS {
        let settings = Settings::new(ratio).with_gain_db(3);
        let want = [&left, &right].map(|line| {
            let mut audio = vec![0; 8 * line.len() / ratio as usize];
            let written = Microphone::<u8, i32>::new(settings).unwrap().process(line, &mut audio);
            assert_eq!(written, Ok(audio.len()));
            audio
        });
        check_wiring::<u8>(settings, [&left, &right], &want);
        check_wiring::<u16>(settings, [&left, &right], &want);
        check_wiring::<u32>(settings, [&left, &right], &want);
    }
}

#[test]
fn bad_settings_and_short_outputs_are_refused() {
    let refusal = |settings| Microphone::<u8, i16>::new(settings).unwrap_err().to_string();
    assert!(refusal(Settings::new(50)).contains("32, 48, 64, 96, 128 or 192"));
    assert!(refusal(Settings::new(64).with_gain_db(49)).contains("from -48 to 48, not 49"));
    assert!(Microphone::<u8, [i16; 3]>::new(Settings::new(64)).is_err());
    let mut microphone = Microphone::<u32, i16>::new(Settings::new(64)).unwrap();
    let refused = microphone.process(&[0; 5], &mut [0]);
    assert_eq!(refused, Err(Error::OutputTooShort { needed: 2, available: 1 }));
    assert_eq!(microphone.output_len(1), 0);
}
