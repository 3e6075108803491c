//! The float filters, the interpolator, and the CICs for firmware and FPGAs.

use crate::stages::run;
use crate::{Results, digest, encode, every_output, signal};
use doppler_core::filter::cic::small::{self, Pdm, PdmLsb};
use doppler_core::filter::cic::{Design, Interpolator, pruned};
use doppler_core::filter::resample::{Resampler, Settings};
use doppler_core::filter::{LowPass, Mixer, Polyphase, fir::Fir};
use doppler_core::wire::{Encoder, Format, bytes_of};
use doppler_core::{Backend, Complex, Complex32, Round, precise};

fn pairs(len: usize) -> Vec<Complex32> {
    signal(2 * len).chunks(2).map(|pair| Complex::new(pair[0], pair[1])).collect()
}

fn codes(len: usize) -> Vec<i16> {
    signal(len).iter().map(|x| (x * 32768.0) as i16).collect()
}

fn resampled(backend: Backend, settings: Settings) -> u64 {
    let (plan, ratio) = (settings.plan().unwrap(), settings.output_rate / settings.input_rate);
    let len = (plan.warm_up_len() as usize + 300).max((3000.0 / ratio.max(1.0)) as usize);
    let (storage, values) = (|| vec![0.0; plan.storage_len()], signal(2 * len));
    let mut all = [plan.to_string().as_bytes(), bytes_of(&[plan.output_delay()])].concat();
    for format in [Format::CU8, Format::RI16_LE] {
        let bytes = encode(Encoder::new(format), &values);
        let made = Resampler::<u8, Complex32, _>::from_wire(&plan, format, storage());
        let mut resampler = made.unwrap().with_backend(backend);
        all.extend(bytes_of(&run(&mut resampler, &[&bytes])));
        all.extend(resampler.start_at(1_000_000_007).to_le_bytes());
        resampler.retune(settings.input_rate / 7.0).unwrap();
        all.extend(bytes_of(&run(&mut resampler, &[&bytes])));
    }
    if settings.shift == 0.0 {
        let real = Resampler::<f32, f32, _>::new(&plan, storage()).unwrap();
        all.extend(bytes_of(&run(&mut real.with_backend(backend), &[&values])));
    }
    digest(&all)
}

pub fn resampler(backend: Backend, results: &mut Results) {
    let down = [(2.4e6, 250e3), (2.4e6, 240e3), (2.4e6, 48e3), (2.048e6, 44100.0), (1e6, 1e3)];
    let near = [(48e3, 44100.0), (44100.0, 48e3), (96e3, 48e3), (48e3, 96e3), (1e3, 1e3)];
    let up = [(300e3, 2.4e6), (48e3, 2.4e6), (44100.0, 250e3), (997.0, 1009.0), (1e6 / 3.0, 1e6)];
    for (at, (from, to)) in [down, near, up].concat().into_iter().enumerate() {
        let plain = Settings::new(from, to);
        let (passband, rejection) = [(0.45, 130.0), (0.2, 60.0), (0.48, 110.0)][at % 3];
        let other = plain.with_passband(passband).with_rejection_db(rejection).with_gain_db(3.0);
        results.add(format!("resampler {from} {to}"), resampled(backend, plain));
        let other = other.with_shift(-0.2501 * from).aligned();
        results.add(format!("resampler {from} {to} at {rejection} dB"), resampled(backend, other));
    }
}

pub fn parts(backend: Backend, results: &mut Results) {
    let (input, mut mixer) = (pairs(3000), Mixer::new(0.1234567).unwrap().with_backend(backend));
    mixer.start_at(123_456_789_012);
    results.add("mixer".into(), digest(bytes_of(&run(&mut mixer, &[&input]))));
    let taps: Vec<f32> = LowPass::new(0.04, 0.06, 70.0).unwrap().taps().collect();
    let half_band: Vec<f32> = LowPass::half_band(0.2, 90.0).unwrap().taps().collect();
    let mut fir = Fir::<Complex32, 256>::new(&taps).unwrap().with_backend(backend);
    results.add("fir".into(), digest(bytes_of(&run(&mut fir, &[&input]))));
    for (up, down) in [(1, 1), (1, 2), (2, 1), (1, 10), (9, 1), (3, 7)] {
        let taps = if up + down == 3 { &half_band } else { &taps };
        let storage = vec![0.0; Polyphase::<Complex32>::storage_len(up, down, taps).unwrap()];
        let mut filter = Polyphase::new(up, down, taps, storage).unwrap().with_backend(backend);
        let output = run(&mut filter, &[&input]);
        results.add(format!("polyphase {up} {down}"), digest(bytes_of(&output)));
    }
}

pub fn cics(backend: Backend, results: &mut Results) {
    for (ratio, stages, delay) in
        [(2, 1, 1), (5, 3, 2), (16, 4, 1), (64, 4, 1), (50, 6, 1), (9, 8, 1)]
    {
        let plain = Design::new(ratio, stages, delay).unwrap();
        let name = format!("{ratio} {stages} {delay}");
        let mut all = Vec::new();
        for design in [plain, plain.with_compensator(0.2, 7).unwrap()] {
            let real = Interpolator::<i16>::new(design).unwrap().with_backend(backend);
            let complex = Interpolator::<Complex32>::new(design).unwrap().with_backend(backend);
            let mut raw = vec![0; 300 * ratio as usize];
            real.clone().process_to_integers(&codes(300), &mut raw).unwrap();
            all.extend(bytes_of(&raw));
            all.extend(bytes_of(&run(&mut { real }, &[&codes(300)])));
            all.extend(bytes_of(&run(&mut { complex }, &[&pairs(300)])));
        }
        results.add(format!("interpolator {name}"), digest(&all));
        let bits = [Format::PDM, Format::PDM_LSB].map(|format| {
            let cic = precise::Decimator::new(plain, format).unwrap().with_backend(backend);
            every_output(&cic, bytes_of(&codes(2000)), true)
        });
        results.add(format!("one bit {name}"), digest(bytes_of(&bits)));
        results.add(format!("pruned {name}"), pruned_models(plain));
    }
    for (ratio, stages) in [(1000, 4), (4096, 4), (10000, 4), (100, 8)] {
        let design = Design::new(ratio, stages, 1).unwrap();
        let cic = precise::Decimator::new(design, Format::CF32_LE).unwrap().with_backend(backend);
        let outputs = every_output(&cic, bytes_of(&signal(24 * ratio as usize)), true);
        results.add(format!("weak floats {ratio} {stages}"), outputs);
    }
}

fn pruned_models(design: Design) -> u64 {
    let input: Vec<i64> = codes(1500).into_iter().map(Into::into).collect();
    let (down, up) = (design.decimator_widths(16, 16), design.interpolator_widths(16, Some(16)));
    let (down, up, mut all) = (down.unwrap(), up.unwrap(), Vec::new());
    all.extend(bytes_of(&[down.register_bits(), up.register_bits()].concat()));
    for mode in Round::ALL {
        let config =
            |widths| pruned::Config::new(design, widths).unwrap().with_rounding(mode, mode);
        let mut decimator = pruned::Decimator::<i64>::new(config(down)).unwrap();
        let mut interpolator = pruned::Interpolator::<i64>::new(config(up)).unwrap();
        all.extend(bytes_of(&run(&mut decimator, &[&input])));
        all.extend(bytes_of(&run(&mut interpolator, &[&input[..40]])));
    }
    digest(&all)
}

pub fn small_cics(results: &mut Results) {
    let (words, bytes) = (codes(2000), bytes_of(&codes(1000)).to_vec());
    for (ratio, delay) in [(8, 1), (25, 2), (64, 1), (192, 1)] {
        let mut high = small::Decimator::<Pdm, 4>::new(ratio, delay).unwrap();
        let mut low = small::Decimator::<PdmLsb, 5>::new(ratio, delay).unwrap();
        let mut down = small::Decimator::<i16, 3>::new(ratio, delay).unwrap();
        let mut up = small::Interpolator::<i16, 4>::new(ratio, delay).unwrap();
        let outputs = [
            run(&mut high, &[Pdm::view(&bytes)]),
            run(&mut low, &[PdmLsb::view(&bytes)]),
            run(&mut down, &[&words]),
            run(&mut up, &[&words[..40]]),
        ];
        results.add(format!("small {ratio} {delay}"), digest(bytes_of(&outputs.concat())));
    }
    let mut flatten = small::Compensator::<i16>::new(&[-3000, 22384, -3000], 1).unwrap();
    results.add("small compensator".into(), digest(bytes_of(&run(&mut flatten, &[&words]))));
}
