//! State blobs that releases saved in mid-stream.

use crate::stages::run;
use crate::{encode, record, signal};
use doppler_core::Complex32;
use doppler_core::filter::cic::{Design, FloatWord};
use doppler_core::precise::Decimator;
use doppler_core::wire::{Encoder, Format};

/// Within a sample of every format.
const CUT: usize = 2503;

fn hex(blob: &[u8]) -> String {
    blob.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn unhex(text: &str) -> Vec<u8> {
    (0..text.len()).step_by(2).map(|at| u8::from_str_radix(&text[at..][..2], 16).unwrap()).collect()
}

/// A blob's name ends in its version, so that a new version is stored beside the old.
fn name_of(settings: &str, blob: &[u8]) -> String {
    format!("{settings}, version {}", blob[4])
}

#[test]
fn stored_cic_blobs_resume_their_streams() {
    let cases = [
        (Format::CU8, 10, 4, 0),
        (Format::CI16_LE, 64, 4, 7),
        (Format::SC12_LE, 7, 3, 3),
        (Format::RI32_LE, 50, 5, 0),
        (Format::CF32_LE, 100, 8, 0),
        (Format::PDM, 16, 4, 0),
        (Format::PDM_LSB, 200, 5, 5),
    ];
    let streams = cases.map(|(format, ratio, stages, taps)| {
        let plain = Design::new(ratio, stages, 1).unwrap();
        let design = if taps == 0 { plain } else { plain.with_compensator(0.2, taps).unwrap() };
        let fresh = Decimator::with_float_word(design, format, FloatWord::default()).unwrap();
        let (bytes, mut cic) = (encode(Encoder::new(format), &signal(40_000)), fresh.clone());
        cic.decimate(&bytes[..CUT], &mut [Complex32::ZERO; CUT]).unwrap();
        let mut blob = vec![0; cic.state_len()];
        cic.save_state(&mut blob).unwrap();
        let rest = run(&mut cic, &[&bytes[CUT..]]);
        (format!("cic {format} {ratio} {stages} {taps}"), fresh, blob, bytes, rest)
    });
    let today = streams.each_ref().map(|(name, _, blob, ..)| (name_of(name, blob), hex(blob)));
    for (name, blob) in record::lines("cic-blobs.txt", &today) {
        let blob = unhex(&blob);
        let stream = streams.iter().find(|stream| name_of(&stream.0, &blob) == name);
        let (_, fresh, _, bytes, rest) = stream.expect(&name);
        let mut cic = fresh.clone();
        cic.restore_state(&blob).expect(&name);
        assert!(run(&mut cic, &[&bytes[CUT..]]) == *rest && !rest.is_empty(), "{name}");

        // With the default headroom too. What follows is silent, so that neither clips it.
        let with_headroom = Decimator::new(*fresh.design(), *fresh.layout()).unwrap();
        let [want, got] = [fresh.clone(), with_headroom].map(|mut cic| {
            cic.restore_state(&blob).expect(&name);
            run(&mut cic, &[&[0; 8000]])
        });
        let error =
            want.iter().zip(got).map(|(want, got)| (want - got).norm_sqr()).fold(0.0, f32::max);
        assert!(want[0] != Complex32::ZERO && error < 1e-16, "{name}");
    }
}
