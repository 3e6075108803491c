//! Saving and restoring the CIC.

use crate::oracle::Noise;
use crate::stages::run;
use crate::wire_model::with_a_zero;
use crate::wire_model::{plain_bytes, random_codes};
use doppler_core::filter::cic::{self, Design};
use doppler_core::precise::Decimator;
use doppler_core::wire::{Encoder, Format, Layout};
use doppler_core::{Backend, Complex32, Error};

fn save(cic: &Decimator) -> Vec<u8> {
    let mut blob = vec![0xaa; cic.state_len()];
    assert_eq!(cic.save_state(&mut blob), Ok(blob.len()));
    blob
}

fn feed(cic: &mut Decimator, pieces: &[&[u8]]) -> Vec<Complex32> {
    let outputs = pieces.iter().flat_map(|piece| {
        let mut room = vec![Complex32::ZERO; cic.output_len(piece.len())];
        cic.decimate(piece, &mut room).unwrap();
        room
    });
    outputs.collect()
}

/// Cuts `bytes` somewhere, and resumes from a blob in a decimator that has had other input.
fn assert_resumes(fresh: &Decimator, bytes: &[u8], noise: &mut Noise) {
    let name = format!("{} {:?}", fresh.layout().format(), fresh.design());
    let cut = [noise.below(bytes.len()), noise.below(bytes.len() / 20)][noise.below(2)];
    let mut whole = fresh.clone();
    let want = run(&mut whole, &[bytes]);

    let mut blobs = Vec::new();
    for backend in Backend::available() {
        let mut first = fresh.clone().with_backend(backend);
        let mut got = feed(&mut first, &noise.pieces(&bytes[..cut], 1));
        blobs.push(save(&first));
        let mut second = fresh.clone();
        feed(&mut second, &[&bytes[..bytes.len().min(777)]]);
        second.restore_state(&save(&first)).unwrap();
        assert_eq!(save(&second), save(&first));
        got.extend(run(&mut second, &noise.pieces(&bytes[cut..], 1)));
        assert!(got == want && second.input_losses() == whole.input_losses(), "{name}");
    }
    assert!(blobs.iter().all(|blob| *blob == blobs[0]), "{name}");
}

fn random_bytes(format: Format, len: u32, noise: &mut Noise) -> Vec<u8> {
    plain_bytes(format, &random_codes(format, len as usize, noise))
}

#[test]
fn a_stream_resumes_anywhere_from_a_blob_that_no_backend_or_split_changes() {
    let mut noise = Noise(1);
    let shapes =
        [(2, 1, 1), (10, 4, 1), (7, 3, 2), (36, 4, 1), (50, 6, 1), (100, 8, 1), (200, 5, 2)];
    for (&format, (ratio, stages, delay)) in
        with_a_zero().iter().flat_map(|f| shapes.map(|s| (f, s)))
    {
        let plain = Design::new(ratio, stages, delay).unwrap();
        let design = [plain, plain.with_compensator(0.1, 7).unwrap()][noise.below(2)];
        let layout = Layout::new(format)
            .with_center(format.default_center() + [0.0, 0.25][noise.below(2)])
            .unwrap();
        let Ok(fresh) = Decimator::new(design, layout) else { continue };
        assert_resumes(&fresh, &random_bytes(format, 20 * ratio + 1500, &mut noise), &mut noise);
    }
}

#[test]
fn every_row_of_the_plan_resumes() {
    let mut noise = Noise(2);
    for row in include_str!("cic_plans.txt").lines().filter(|line| !line.starts_with('#')) {
        let cells: Vec<_> = row.split_whitespace().collect();
        let [ratio, stages, delay] = [1, 2, 3].map(|at| cells[at].parse().unwrap());
        let format: Format = cells[0].parse().unwrap();
        let fresh = Decimator::new(Design::new(ratio, stages, delay).unwrap(), format).unwrap();
        let mut values = vec![0.0f32; 40 * ratio as usize + 8000];
        values.fill_with(|| noise.unit() as f32);
        let bytes = run(&mut Encoder::new(format), &[&values]);
        (0..4).for_each(|_| assert_resumes(&fresh, &bytes, &mut noise));
    }
}

#[test]
fn a_steady_microphone_resumes_steady() {
    let fresh = Decimator::new(Design::new(64, 4, 1).unwrap(), Format::PDM).unwrap();
    let (mut first, mut second) = (fresh.clone(), fresh);
    feed(&mut first, &[&[0xee; 800]]);
    second.restore_state(&save(&first)).unwrap();
    assert_eq!(feed(&mut second, &[&[0xee; 24]]), [Complex32::new(0.5, 0.0); 3]);
}

#[test]
fn a_blob_is_refused_under_another_compensator() {
    let plain = Design::new(10, 4, 1).unwrap();
    let made =
        |design: Result<Design, Error>| Decimator::new(design.unwrap(), Format::CU8).unwrap();
    let blob = save(&made(plain.with_compensator(0.2, 3)));
    assert_eq!(made(plain.with_compensator(0.2, 3)).restore_state(&blob), Ok(()));
    for other in [plain.with_compensator(0.21, 3), plain.with_compensator_taps(&[0.25, 0.5, 0.25])]
    {
        let refused = made(other).restore_state(&blob);
        assert_eq!(refused, Err(Error::InvalidBlob("it was saved with other settings")));
    }
}

/// Two stages at R = 3, after the codes 1 to 4 and half of the next.
const VERSION_1: &str = "\
    44505843 0100 7c00 03000000 02 01 01 10 00 00 00 00 00000000 \
    0000000000000000 000000000000e040 72693136 000000000000000000000000 \
    01000000 01 01 0000 05 000000000000000000000000000000 \
    0000000000000000 0000000000000000 0000000000000000 \
    0000000000000000 ecffffffffffffff 0294a609";

#[test]
fn a_blob_of_version_1_has_its_documented_bytes() {
    let mut cic = Decimator::new(Design::new(3, 2, 1).unwrap(), Format::RI16_LE).unwrap();
    feed(&mut cic, &[&[1, 0, 2, 0, 3, 0, 4, 0, 5]]);
    let hex: String = save(&cic).iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(hex, VERSION_1.replace(' ', ""));
}

#[test]
fn a_damaged_or_foreign_blob_is_refused_and_changes_nothing() {
    let design = Design::new(10, 4, 1).unwrap();
    let mut cic = Decimator::new(design, Format::CI16_LE).unwrap();
    feed(&mut cic, &[&[3; 101]]);
    let blob = save(&cic);
    feed(&mut cic, &[&[9; 50]]);
    let before = save(&cic);

    let flipped = (0..8 * blob.len()).map(|bit| {
        let mut blob = blob.clone();
        blob[bit / 8] ^= 1 << (bit % 8);
        blob
    });
    let resized =
        (0..blob.len()).map(|len| blob[..len].to_vec()).chain([[&blob[..], &[0]].concat()]);
    let layout = Layout::new(Format::CI16_LE);
    let others = [
        (Design::new(11, 4, 1).unwrap(), layout),
        (Design::new(10, 2, 2).unwrap(), layout),
        (design.with_compensator(0.2, 3).unwrap(), layout),
        (design, Format::CI16_BE.into()),
        (design, Format::CU16_LE.into()),
        (design, layout.with_swap_iq(true).unwrap()),
        (design, layout.with_center(1.0).unwrap()),
        (design, layout.with_full_scale(2048.0).unwrap()),
    ];
    let foreign = others.map(|(design, layout)| save(&Decimator::new(design, layout).unwrap()));
    for bad in flipped.chain(resized).chain(foreign) {
        assert!(matches!(cic.restore_state(&bad), Err(Error::InvalidBlob(_))));
    }
    assert_eq!(save(&cic), before);
    let needed = blob.len();
    assert_eq!(cic.save_state(&mut [0; 9]), Err(Error::OutputTooShort { needed, available: 9 }));
}

#[test]
fn the_two_fronts_share_blobs_between_whole_samples() {
    let design = Design::new(5, 4, 1).unwrap();
    let mut typed = cic::Decimator::<i16>::new(design).unwrap();
    let mut of_bytes = Decimator::new(design, Format::RI16_LE).unwrap();
    feed(&mut of_bytes, &[&[0, 64].repeat(23)]);
    typed.restore_state(&save(&of_bytes)).unwrap();
    assert_eq!([typed.step(16384), typed.step(16384)], [None, Some(0.5)]);

    let mut blob = vec![0; typed.state_len()];
    typed.save_state(&mut blob).unwrap();
    feed(&mut of_bytes, &[&[0, 64, 0, 64]]);
    assert_eq!(blob, save(&of_bytes));
    feed(&mut of_bytes, &[&[0]]);
    assert!(typed.restore_state(&save(&of_bytes)).is_err());
}
