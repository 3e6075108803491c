//! Integer results that no independent reference pins to the bit, against the digests that releases gave.
//! `make guard-release` adds to them.

#[path = "../oracle/mod.rs"]
mod oracle;
#[path = "../suite/stages.rs"]
mod stages;

mod blobs;
mod filters;
mod record;

use doppler_core::filter::cic::{Design, FloatWord};
use doppler_core::precise::Decimator;
use doppler_core::wire::{Encoder, Format, Layout, bytes_of};
use doppler_core::{Backend, Complex, Round};
use oracle::Noise;

/// FNV-1a.
fn digest(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0xcbf29ce484222325, |h, &b| (h ^ u64::from(b)).wrapping_mul(0x100000001b3))
}

/// Noise that clips now and then, and then a constant.
fn signal(len: usize) -> Vec<f32> {
    let mut noise = Noise(len as u64);
    (0..len).map(|at| if at < len / 4 * 3 { 1.01 * noise.unit() as f32 } else { -0.375 }).collect()
}

fn encode(mut encoder: Encoder, values: &[f32]) -> Vec<u8> {
    let mut bytes = vec![0; encoder.output_len(values.len())];
    encoder.encode(values, &mut bytes).unwrap();
    [&bytes, bytes_of(&[encoder.losses().clipped])].concat()
}

fn every_output(fresh: &Decimator, bytes: &[u8], with_unit_gain: bool) -> u64 {
    let count = fresh.output_len(bytes.len());
    let mut raw = vec![Complex::ZERO; count];
    fresh.clone().decimate_to_integers(bytes, &mut raw).unwrap();
    let mut all = [bytes_of(&raw), bytes_of(&[fresh.raw_full_scale()])].concat();
    if with_unit_gain {
        for mode in Round::ALL {
            let (mut cic, mut q15) = (fresh.clone(), vec![Complex::ZERO; count]);
            cic.decimate_to_q15(bytes, &mut q15, mode).unwrap();
            all.extend(bytes_of(&q15));
            all.extend(bytes_of(&[cic.output_clipped(), cic.input_losses().clipped]));
        }
    }
    digest(&all)
}

fn cic_results(backend: Backend, design: Design) -> u64 {
    let odd =
        |format, center, scale| Layout::new(format).with_center(center)?.with_full_scale(scale);
    let word = |bits, headroom_bits| FloatWord { bits, headroom_bits };
    let inputs = [
        (Format::CU8.into(), word(None, 0)),
        (odd(Format::CU8, 127.4, 127.0).unwrap(), word(None, 0)),
        (odd(Format::RU8, 127.5, 100.0).unwrap(), word(None, 0)),
        (Format::CI16_LE.into(), word(None, 0)),
        (odd(Format::RI16_BE, 0.0, 32767.0).unwrap(), word(None, 0)),
        (Format::SC12_LE.into(), word(None, 0)),
        (Format::CI24_LE.into(), word(None, 0)),
        (Format::RI32_LE.into(), word(None, 0)),
        (Format::CF32_LE.into(), word(None, 0)),
        (Format::RF32_BE.into(), word(None, 1)),
        (Format::CF32_LE.into(), word(Some(16), 0)),
        (odd(Format::CF64_LE, 0.25, 3.0).unwrap(), word(Some(20), 2)),
    ];
    let values = signal(8 * (100 * design.ratio() as usize).min(30_000));
    let digests = inputs.map(|(layout, word): (Layout, _)| {
        let Ok(cic) = Decimator::with_float_word(design, layout, word) else { return 0 };
        // Where the growth narrowed an automatic word, only the integers were right.
        let was_right = !layout.format().is_float() || word.bits.is_some() || cic.word_bits() == 32;
        every_output(&cic.with_backend(backend), &encode(Encoder::new(layout), &values), was_right)
    });
    digest(bytes_of(&digests))
}

/// Names, and their digests.
#[derive(Default)]
struct Results(Vec<(String, String)>);

impl Results {
    fn add(&mut self, name: String, digest: u64) {
        self.0.push((name, format!("{digest:016x}")));
    }
}

fn precise_cic_and_dither(backend: Backend, results: &mut Results) {
    let ratios = [2, 3, 5, 10, 16, 17, 36, 50, 64, 65, 100, 256, 1000, 4096].map(|r| (r, 4, 1));
    let others = [(2, 1, 1), (7, 2, 2), (9, 3, 2), (64, 5, 1), (64, 6, 1), (25, 7, 2), (101, 8, 1)];
    for (ratio, stages, delay) in ratios.into_iter().chain(others) {
        let design = Design::new(ratio, stages, delay).unwrap();
        results.add(format!("cic {ratio} {stages} {delay}"), cic_results(backend, design));
    }
    for format in [Format::CU8, Format::CS12, Format::RI16_LE, Format::CI24_LE, Format::CI32_BE] {
        let dithered = Round::ALL.map(|mode| {
            let encoder = Encoder::new(format).with_rounding(mode).with_dither(7);
            digest(&encode(encoder.with_backend(backend), &signal(50_000)))
        });
        results.add(format!("dithered {format}"), digest(bytes_of(&dithered)));
    }
}

#[test]
fn released_results_keep_every_bit() {
    for backend in Backend::available() {
        let mut today = Results::default();
        precise_cic_and_dither(backend, &mut today);
        filters::cics(backend, &mut today);
        filters::small_cics(&mut today);
        let mut changed = record::lines("results.txt", &today.0);
        changed.retain(|line| !today.0.contains(line));
        assert!(changed.is_empty(), "on {backend}: {changed:#?}");
    }
}
