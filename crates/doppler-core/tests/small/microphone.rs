//! Frequencies are fractions of the audio rate.

use crate::{bytes, in_pieces, swapped};
use doppler_core::filter::Stage;
use doppler_core::filter::microphone::{Interleave, Microphone, PdmWord, Settings};
use doppler_core::{Complex, Error};
use std::f64::consts::TAU;
use std::ops::RangeInclusive;

/// The usual ratios, and those at the ends of each kernel's range.
const RATIOS: [u32; 23] = [
    16, 17, 24, 25, 32, 40, 48, 50, 64, 75, 80, 96, 97, 99, 100, 128, 166, 170, 192, 250, 252, 255,
    256,
];
const EVERY_RATIO: RangeInclusive<u32> = 16..=256;
/// The outputs that are zero after the line has toggled.
const SILENT: usize = 172;
/// The outputs that are measured, and those before them in which the DC blocker settles.
const LEN: usize = 1000;
const LEAD: usize = 5000;

/// A fourth-order sigma-delta modulator. Its noise goes through a Butterworth high-pass whose gain
/// is 1.5. `signal` takes a time in outputs.
fn modulate(ratio: u32, outputs: usize, signal: impl Fn(f64) -> f64) -> Vec<u8> {
    const ZEROS: [f64; 4] = [-4.0, 6.0, -4.0, 1.0];
    const POLES: [f64; 4] = [-3.194_357_65, 3.892_006_37, -2.135_824_8, 0.444_441_58];
    let (mut state, mut bytes) = ([0.0; 5], vec![0; (outputs * ratio as usize).div_ceil(8)]);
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
fn bits_heard(ratio: u32, pdm: &[u8], first: usize, len: usize) -> Vec<f64> {
    let bit = |at: usize| f64::from(pdm[at / 8] >> (7 - at % 8) & 1) * 2.0 - 1.0;
    (first * ratio as usize - delay(ratio) as usize..).take(len * ratio as usize).map(bit).collect()
}

fn delay(ratio: u32) -> f64 {
    Microphone::<u8, i32>::new(Settings::new(ratio)).unwrap().delay()
}

#[test]
fn the_noise_floor_is_within_1_db_of_the_modulators_at_every_ratio() {
    // The top few bins hold most of the noise, so several short windows tell more than a long one.
    const LEN: usize = 50;
    const WINDOWS: usize = 16;
    for ratio in EVERY_RATIO {
        // A tone at -50 dBFS, in bin 10.
        let pdm = modulate(ratio, 56 + WINDOWS * LEN, |time| 0.00316 * (TAU * 0.2 * time).sin());
        let audio = listen(Settings::new(ratio).with_gain_db(24).with_dc(true), &pdm);
        let bits = bits_heard(ratio, &pdm, 56, WINDOWS * LEN);
        let floor = |samples: &[f64], end: usize| {
            let band = || (0..=end).filter(|bin| !(8..=12).contains(bin));
            let windows = samples.chunks(samples.len() / WINDOWS);
            let bins: Vec<_> = windows.flat_map(|window| spectrum(window, band())).collect();
            db(&bins) - 10.0 * (WINDOWS as f64).log10()
        };
        // Beyond 0.4 the filter falls, and takes the modulator's noise with it. The window
        // spreads that fall over two bins.
        let (own, passband) = (floor(&bits, 19), floor(&audio[56..][..WINDOWS * LEN], 19) - 24.0);
        let whole = floor(&audio[56..][..WINDOWS * LEN], LEN / 2) - 24.0 - floor(&bits, LEN / 2);
        println!("R = {ratio}: {:+.2} and {whole:+.2} dB from {own:.1} dBFS", passband - own);
        assert!((passband - own).abs() <= 1.0 && whole <= 1.0 && own < -45.0);
    }
}

#[test]
fn removing_dc_and_rounding_to_16_bits_keep_the_floor() {
    for ratio in [16, 25, 48, 64, 192] {
        let pdm = modulate(ratio, LEAD + LEN, |time| 0.00316 * (TAU * 0.063 * time).sin());
        let settings = Settings::new(ratio).with_gain_db(24);
        let band = || (6..=400).filter(|bin| !(60..=66).contains(bin));
        let own = db(&spectrum(&bits_heard(ratio, &pdm, LEAD, LEN), band()));
        let excess = |audio: &[f64]| db(&spectrum(&audio[LEAD..], band())) - 24.0 - own;
        assert!(excess(&listen(settings, &pdm)).abs() <= 1.0, "{ratio}");
        let audio = in_pieces(&mut Microphone::<u8, i16>::new(settings).unwrap(), &pdm);
        let audio: Vec<_> = audio.iter().map(|&x| f64::from(x) / 32768.0).collect();
        assert!(ratio > 64 || excess(&audio).abs() <= 1.0, "16 bits at {ratio}");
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
        let pdm = modulate(ratio, LEAD + len, signal);
        let heard = spectrum(&listen(Settings::new(ratio), &pdm)[LEAD..], bins.iter().copied());
        // At a low ratio, the modulator's noise changes the tones.
        let sent = spectrum(&bits_heard(ratio, &pdm, LEAD, len), bins.iter().copied());
        let gains: Vec<_> = heard.iter().zip(sent).map(|(bin, sent)| db(&[bin / sent])).collect();
        let [low, high] = [f64::min, f64::max].map(|pick| gains.iter().copied().fold(0.0, pick));
        println!("R = {ratio}: from {low:+.3} to {high:+.3} dB");
        assert!(high - low <= 0.1, "{gains:?}");
    }
}

#[test]
fn modulated_tones_are_flat_and_alias_80_db_down_at_every_ratio() {
    const LEN: usize = 200;
    // The edges of the bands that each of the filters must pass or clear. Each folds to its own bins.
    const BINS: [usize; 10] = [6, 40, 80, 103, 110, 148, 315, 372, 730, 865];
    for ratio in EVERY_RATIO {
        let len = LEN * ratio as usize;
        let sine: Vec<_> = (0..len).map(|at| 0.03 * (TAU * at as f64 / len as f64).sin()).collect();
        let tones = |time: f64| {
            let at = (time * f64::from(ratio)).round() as usize;
            BINS.iter().map(|bin| sine[(at + bin) * bin % len]).sum()
        };
        let pdm = modulate(ratio, 56 + LEN, tones);
        let folded = || BINS.iter().map(|bin| (bin % LEN).min(LEN - bin % LEN));
        let heard = spectrum(&listen(Settings::new(ratio).with_dc(true), &pdm)[56..], folded());
        let own = spectrum(&bits_heard(ratio, &pdm, 56, LEN), folded());
        for ((bin, heard), own) in BINS.into_iter().zip(heard).zip(own) {
            if bin <= LEN * 2 / 5 {
                assert!((db(&[heard]) - db(&[own])).abs() <= 0.1, "bin {bin} at {ratio}");
            } else {
                // The modulator's own noise in that bin is no alias.
                let level = (heard.norm_sqr().sqrt() - 1.1 * own.norm_sqr().sqrt()) / 0.03;
                assert!(level <= 1e-4, "{level} from bin {bin} at {ratio}");
            }
        }
    }
}

/// What one bit adds to the outputs, at each place in a period, is the whole impulse response.
fn impulse_response(ratio: u32) -> Vec<f64> {
    const SPAN: usize = 48;
    let (settings, period) = (Settings::new(ratio).with_dc(true).with_gain_db(12), ratio as usize);
    // Each flipped bit comes one bit later in its period than the one before.
    let mut pdm = vec![0xaa; SPAN * period * period / 8];
    let quiet = listen(settings, &pdm);
    let places = (0..period).map(|at| at * SPAN * period + at);
    places.for_each(|bit| pdm[bit / 8] ^= 0x80 >> (bit % 8));
    let mut response = vec![0.0; SPAN * period];
    for (k, (changed, quiet)) in listen(settings, &pdm).iter().zip(quiet).enumerate() {
        let step = if (k / SPAN).is_multiple_of(2) { -2.0 } else { 2.0 } * 10f64.powf(0.6);
        response[k % SPAN * period + period - 1 - k / SPAN] = (changed - quiet) / step;
    }
    response
}

#[test]
fn the_whole_response_and_the_delay_are_as_stated_at_every_ratio() {
    for ratio in EVERY_RATIO {
        let response = impulse_response(ratio);
        let gain = |frequency: f64| {
            let angle = TAU * frequency / f64::from(ratio);
            let turn = Complex::new(angle.cos(), angle.sin());
            db(&[response.iter().fold(Complex::ZERO, |sum, tap| sum * turn + tap)])
        };
        // The lobes are 0.024 wide. Beyond 4.5 the CIC's fall, so only the usual ratios go on.
        let near =
            (0..800).map(|at| 0.5 + f64::from(at) * 0.005).take(if ratio < 64 { 800 } else { 120 });
        let end = if RATIOS.contains(&ratio) { ratio / 2 } else { 5 };
        let far = (20..20 * end).map(|at| f64::from(at) * 0.05 + 0.01);
        let worst = near.chain(far).map(gain).fold(f64::MIN, f64::max);
        let passband: Vec<_> = (0..=80).map(|at| gain(f64::from(at) * 0.005)).collect();
        let [low, high] = [f64::min, f64::max].map(|pick| passband.iter().copied().fold(0.0, pick));
        println!("R = {ratio}: aliases at {worst:.1} dB, and from {low:+.3} to {high:+.3} dB");
        assert!(worst <= -80.0 && high - low <= 0.1 && passband[0].abs() < 0.001);
        let centre: f64 = response.iter().enumerate().map(|(at, tap)| at as f64 * tap).sum();
        let centre = centre / response.iter().sum::<f64>() - f64::from(ratio - 1);
        assert!((centre - delay(ratio)).abs() < 0.05, "{centre} and {}", delay(ratio));
    }
}

#[test]
fn either_rail_is_full_scale_at_every_ratio() {
    for ratio in EVERY_RATIO {
        let pdm = [0xff, 0].map(|byte| vec![byte; 6 * ratio as usize]).concat();
        let audio = listen(Settings::new(ratio).with_dc(true).with_gain_db(-20), &pdm);
        assert!((audio[47] - 0.1).abs() < 1e-7 && (audio[95] + 0.1).abs() < 1e-7, "{ratio}");
    }
}

#[test]
fn it_is_silent_while_the_line_is_still() {
    for ratio in RATIOS {
        let settings = Settings::new(ratio).with_gain_db(24);
        let awake = modulate(ratio, 600, |time| 0.05 + 0.001 * (TAU * time / 16.0).sin());
        let peak = |audio: &[f64]| audio.iter().fold(0.0, |peak, x| x.abs().max(peak));
        let usual = peak(&listen(settings, &awake));
        assert!(usual > 0.015 && (ratio < 48 || usual < 0.02), "{ratio}: {usual}");
        let still = |level: u8, outputs: usize| vec![level; outputs * ratio as usize / 8];
        let junk = awake[..ratio as usize].to_vec();
        for asleep in [
            still(0, 160),
            still(0xff, 800),
            still(0, 8),
            [still(0, 80), still(0xff, 80)].concat(),
            [junk, still(0, 160)].concat(),
        ] {
            let audio = listen(settings, &[&asleep[..], &awake].concat());
            let toggle = 8 * asleep.len() / ratio as usize;
            let first = audio.iter().position(|&x| x != 0.0).unwrap();
            assert!(
                (toggle + SILENT - 1..=toggle + SILENT + 1).contains(&first),
                "{ratio}: {first}"
            );
            assert!((peak(&audio) / usual - 1.0).abs() < 0.1, "{ratio}");
        }
    }
}

#[test]
fn a_sound_that_is_already_there_starts_clean() {
    for (period, phase) in
        [16.0, 37.0, 53.0].into_iter().flat_map(|period| (0..8).map(move |k| (period, k)))
    {
        let tone = |time: f64| 0.3 * (TAU * (time / period + f64::from(phase) / 8.0)).sin();
        let pdm = modulate(64, 800, |time| 0.05 + tone(time));
        let [audio, kept] = [false, true].map(|dc| listen(Settings::new(64).with_dc(dc), &pdm));
        let errors = audio.iter().zip(kept).skip(SILENT).map(|(x, kept)| (x + 0.05 - kept).abs());
        assert!(errors.fold(0.0, f64::max) < 0.3 * period / 200.0, "{period}, {phase}");
    }
    // A sound that reaches both rails is no still line.
    let square = [[0xff; 64], [0; 64]].concat().repeat(20);
    let audio = listen(Settings::new(64), &[&[0xaa; 32], &square[..]].concat());
    assert!(audio[SILENT..][..16].iter().any(|&x| x > 0.9));
}

#[test]
fn an_offset_makes_no_thump_unless_it_is_kept() {
    for ratio in RATIOS.into_iter().filter(|ratio| ratio % 8 == 0 && *ratio >= 32) {
        // Five ones in eight bits are an offset of a quarter, with no noise in the band.
        let pdm = vec![0b1011_0110; 300 * ratio as usize / 8];
        assert_eq!(listen(Settings::new(ratio).with_gain_db(48), &pdm), [0.0; 300]);
        let kept = listen(Settings::new(ratio).with_dc(true), &pdm);
        assert!(kept[44..].iter().all(|x| (x - 0.25).abs() < 1e-5), "{ratio}");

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

fn check_wiring<W: PdmWord, const CHANNELS: usize>(
    settings: Settings,
    lines: &[(Vec<u8>, Vec<i32>)],
) where
    [i32; CHANNELS]: Default,
{
    let lines = &lines[..CHANNELS];
    for (interleave, turn) in [(Interleave::Bits, 1), (Interleave::Bytes, 8)] {
        let bit = |at: usize| {
            let own = at / turn / CHANNELS * turn + at % turn;
            lines[at / turn % CHANNELS].0[own / 8] >> (7 - own % 8) & 1
        };
        let byte = |at: usize| (0..8).fold(0, |byte, k| byte << 1 | bit(8 * at + k));
        let stream: Vec<u8> = (0..CHANNELS * lines[0].0.len()).map(byte).collect();
        for is_low_first in [false, true] {
            let reversed = stream.iter().map(|byte| byte.reverse_bits()).collect();
            let stored = if is_low_first { reversed } else { swapped(&stream, size_of::<W>()) };
            let words: Vec<W> =
                stored.chunks(size_of::<W>()).map(bytemuck::pod_read_unaligned).collect();
            let settings = settings.with_low_bit_first(is_low_first).with_interleave(interleave);
            let got =
                in_pieces(&mut Microphone::<W, [i32; CHANNELS]>::new(settings).unwrap(), &words);
            for (k, (_, want)) in lines.iter().enumerate() {
                assert!(got.iter().map(|frame| frame[k]).eq(want.iter().copied()), "{settings:?}");
            }
        }
    }
}

#[test]
fn every_wiring_and_split_gives_the_same_bits() {
    fn check<const CHANNELS: usize>(settings: Settings, lines: &[(Vec<u8>, Vec<i32>)])
    where
        [i32; CHANNELS]: Default,
    {
        check_wiring::<u8, CHANNELS>(settings, lines);
        check_wiring::<u16, CHANNELS>(settings, lines);
        check_wiring::<u32, CHANNELS>(settings, lines);
    }
    for ratio in [16, 25, 50, 64, 99] {
        let settings = Settings::new(ratio).with_gain_db(3);
        // Each wakes at a time of its own.
        let line = |k: usize| {
            let line = [vec![0; 12 * k], bytes(64 * ratio as usize - 12 * k)].concat();
            let mut audio = vec![0; 512];
            let written = Microphone::<u8, i32>::new(settings).unwrap().process(&line, &mut audio);
            assert!(written == Ok(512) && audio[300] != 0);
            (line, audio)
        };
        let lines: Vec<_> = (0..8).map(line).collect();
        check::<1>(settings, &lines);
        check::<2>(settings, &lines);
        check::<3>(settings, &lines);
        check::<6>(settings, &lines);
        check::<8>(settings, &lines);
    }
}

#[test]
fn bad_settings_and_short_outputs_are_refused() {
    let refusal = |settings| Microphone::<u8, i16>::new(settings).unwrap_err().to_string();
    assert!(refusal(Settings::new(15)).contains("from 16 to 256, not 15"));
    assert!(refusal(Settings::new(257)).contains("from 16 to 256, not 257"));
    assert!(refusal(Settings::new(64).with_gain_db(49)).contains("from -48 to 48, not 49"));
    assert!(Microphone::<u8, [i16; 9]>::new(Settings::new(64)).is_err());
    let mut microphone = Microphone::<u32, i16>::new(Settings::new(64)).unwrap();
    let refused = microphone.process(&[0; 5], &mut [0]);
    assert_eq!(refused, Err(Error::OutputTooShort { needed: 2, available: 1 }));
    assert_eq!(microphone.output_len(1), 0);
}
