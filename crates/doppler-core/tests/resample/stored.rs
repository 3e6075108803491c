//! Streams that were saved by released code go on as they would have.
//!
//! Each file in `stored/` has a blob, and then the floats that the code which saved it gave next.
//! Those of version 1 are from 25cb2be. The files never change.

use super::*;
use doppler_core::filter::FloatSample;
use doppler_core::filter::resample::{Settings, TrackPoint, Tracked};
use doppler_core::wire::{Format, bytes_of};

struct Case {
    name: &'static str,
    settings: Settings,
    format: Format,
    /// The input's samples before the save and after it.
    lens: [usize; 2],
    track: &'static [TrackPoint],
}

fn cases() -> Vec<Case> {
    const TRACK: [TrackPoint; 2] =
        [TrackPoint { time: 0.01, offset: 900.0 }, TrackPoint { time: 0.08, offset: -300.0 }];
    let case = |name, settings, format, lens| Case { name, settings, format, lens, track: &[] };
    let (radio, audio) = (Settings::new(2.4e6, 250e3), Settings::new(44100.0, 48e3));
    let receiver = Settings::new(48e3, 4410.5).with_shift(-9e3).with_bandwidth(500.0).aligned();
    let receiver = receiver.with_clock_error(50.0, 1e7).with_dc_notch(100.0).with_gain_db(6.0);
    let (cf32, rf32, up) = (Format::CF32_LE, Format::RF32_LE, Settings::new(48e3, 2.4e6));
    vec![
        case("radio", radio.with_shift(-600e3).aligned(), Format::CU8, [3001, 2500]),
        case("overhang", radio.with_shift(-1.17e6), Format::CS12, [3001, 2500]),
        case("wrapped", Settings::new(2.4e6, 48e3).with_shift(1.8e6), cf32, [5003, 6000]),
        case("all-phases", Settings::new(48000.0, 48001.0).aligned(), cf32, [1000, 200]),
        case(
            "between-phases",
            Settings::new(48000.0, 48001.0).with_stopband(0.6),
            cf32,
            [1000, 200],
        ),
        case("fine", Settings::new(2400037.2, 250e3).with_shift(1e5), cf32, [3001, 2500]),
        case("up", up.with_shift(5e5).aligned(), cf32, [101, 8]),
        case("fine-up", Settings::new(1.0, 7.0000001).with_rejection_db(130.0), cf32, [301, 60]),
        case("real", audio.aligned(), rf32, [1000, 300]),
        case("real-sharp", audio.with_passband(0.454).with_stopband(0.5), rf32, [1000, 300]),
        case(
            "real-down",
            Settings::new(48e3, 16e3).with_stopband(0.45),
            Format::RI16_LE,
            [999, 900],
        ),
        case("same-rate", Settings::new(48e3, 48e3).with_bandwidth(3e3), cf32, [999, 400]),
        Case {
            track: &TRACK,
            ..case("receiver", receiver.with_dc_offset(Complex32::I), cf32, [3001, 3000])
        },
    ]
}

impl Case {
    /// The bytes before the save, which end within a sample, and those after it.
    fn input(&self) -> [Vec<u8>; 2] {
        let bytes = |samples: usize| self.format.bytes_for(samples as u64).unwrap() as usize;
        let (cut, len) = (bytes(self.lens[0]) + 1, bytes(self.lens[0] + self.lens[1]));
        let mut before = bytes_of(&noise(len.div_ceil(4)))[..len].to_vec();
        let after = before.split_off(cut);
        [before, after]
    }

    fn file(&self) -> (Vec<u8>, Vec<f32>) {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/resample/stored");
        let mut blob = std::fs::read(format!("{folder}/{}.dpxr1", self.name)).unwrap();
        let next = blob.split_off(u32::from_le_bytes(blob[8..12].try_into().unwrap()) as usize);
        (blob, next.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect())
    }

    fn resampler<Out: FloatSample<Real = f32>>(
        &self,
        settings: Settings,
    ) -> Resampler<u8, Out, Tracked<'static, Vec<f32>>> {
        let plan = settings.for_track(self.track).plan().unwrap();
        let storage = Tracked { floats: vec![0.0; plan.storage_len()], track: self.track };
        Resampler::from_wire(&plan, self.format, storage).unwrap()
    }

    fn resumes<Out: FloatSample<Real = f32>>(&self) {
        let ((blob, expected), [_, input]) = (self.file(), self.input());
        let fresh = self.resampler::<Out>(self.settings.with_version_1_filters());
        let (mut first, mut second) = (fresh.clone(), fresh);
        first.restore_state(&blob).unwrap();
        let mut saved_again = vec![0; first.state_len()];
        first.save_state(&mut saved_again).unwrap();
        second.restore_state(&saved_again).unwrap();
        for mut resampler in [first, second] {
            let mut output = vec![Out::default(); resampler.output_len(input.len())];
            resampler.process(&input, &mut output).unwrap();
            let output: &[f32] = bytemuck::cast_slice(&output);
            assert!(output.len() == expected.len() && output.len() > 200, "{}", self.name);
            let error: f32 = output.iter().zip(&expected).map(|(x, y)| (x - y) * (x - y)).sum();
            let power: f32 = expected.iter().map(|y| y * y).sum();
            assert!(error < 1e-12 * power, "{}: {} dB", self.name, 10.0 * (error / power).log10());
        }
    }
}

#[test]
fn blobs_of_version_1_resume_within_120_db() {
    for case in cases() {
        if case.format.is_complex() { case.resumes::<Complex32>() } else { case.resumes::<f32>() }
    }
}

#[test]
fn a_blob_of_version_1_is_refused_with_the_way_to_open_it() {
    let case = &cases()[0];
    for settings in [case.settings, case.settings.with_stopband(0.6)] {
        let refusal =
            case.resampler::<Complex32>(settings).restore_state(&case.file().0).unwrap_err();
        assert!(refusal.to_string().contains("with_version_1_filters"));
    }
}

#[test]
fn a_blob_cannot_be_taken_up_by_another_plan() {
    let [all_phases, between] = [3, 4].map(|at| cases().swap_remove(at));
    let old_edges = between.settings.aligned();
    let plans = [
        all_phases.settings.with_version_1_filters(),
        old_edges.with_version_1_filters(),
        old_edges,
    ];
    let resamplers = plans.map(|settings| between.resampler::<Complex32>(settings));
    for (saver, first) in resamplers.iter().enumerate() {
        let mut blob = vec![0; first.state_len()];
        first.save_state(&mut blob).unwrap();
        for (restorer, second) in resamplers.iter().enumerate() {
            assert_eq!(second.clone().restore_state(&blob).is_ok(), saver == restorer);
        }
    }
}
