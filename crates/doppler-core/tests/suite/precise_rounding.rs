//! The precise CIC's short cuts in floats, on the values where a short cut would show.

use crate::oracle::{Noise, divide, fit};
use crate::wire_model::plain_bytes;
use doppler_core::filter::cic::{Design, FloatWord};
use doppler_core::precise::Decimator;
use doppler_core::wire::{Format, Layout, bytes_of};
use doppler_core::{Backend, Complex, Complex32, Round};

/// A held code comes out as itself, which is a tie or a boundary for some rounding.
#[test]
fn held_codes_round_as_their_quotients_do() {
    let mut noise = Noise(6);
    let rtl_sdr = Layout::new(Format::CU8).with_center(127.5).unwrap();
    let layouts = [
        (Format::CI16_LE.into(), 16, 0),
        (Format::CI32_LE.into(), 25, 0),
        (Format::CI32_LE.into(), 32, 0),
        (Layout::new(Format::CI16_LE).with_full_scale(65536.0).unwrap(), 16, 0),
        (rtl_sdr.with_full_scale(127.5).unwrap(), 8, -1),
    ];
    for (layout, bits, halves_of_centre) in layouts {
        for ratio in [2, 3, 4, 5, 7, 10, 11, 16, 21, 24, 49] {
            let held = (0..100).flat_map(|_| [noise.code(bits); 2].repeat(6 * ratio));
            let bytes = plain_bytes(layout.format(), &held.collect::<Vec<_>>());
            let made = Decimator::new(Design::new(ratio as u32, 4, 1).unwrap(), layout).unwrap();
            let mut sums = [Complex::<i64>::default(); 600];
            made.clone().decimate_to_integers(&bytes, &mut sums).unwrap();
            // Both are doubled. Until the filter has filled, the centre is another.
            let centre = halves_of_centre * (ratio as i64).pow(4);
            let dividends = sums[4..].iter().map(|sum| 2 * sum.re - centre);
            let divisor = 2.0 * made.raw_full_scale();

            for backend in Backend::available() {
                let (filter, mut floats) =
                    (made.clone().with_backend(backend), [Complex32::ZERO; 600]);
                for periods in [600, 2] {
                    let (mut filter, pieces) =
                        (filter.clone(), bytes.chunks(bytes.len() / 600 * periods));
                    for (piece, room) in pieces.zip(floats.chunks_mut(periods)) {
                        filter.decimate(piece, room).unwrap();
                    }
                    let want = dividends.clone().map(|n| (n as f64 / divisor) as f32);
                    assert!(
                        want.eq(floats[4..].iter().map(|y| y.re)),
                        "{layout:?} {ratio} {backend}"
                    );
                }
                for mode in Round::ALL {
                    let mut codes = [Complex::default(); 600];
                    filter.clone().decimate_to_q15(&bytes, &mut codes, mode).unwrap();
                    let want = dividends.clone().map(|n| {
                        fit(divide(i128::from(n) << 15, divisor as i128, mode), 16).0 as i16
                    });
                    assert!(
                        want.eq(codes[4..].iter().map(|y| y.re)),
                        "{layout:?} {ratio} {backend} {mode}"
                    );
                }
            }
        }
    }
}

/// The saved state holds each digit's sums, so it shows errors that a float would round away.
#[test]
fn every_backend_cuts_the_same_digits_at_the_rails_too() {
    let mut noise = Noise(9);
    for (ratio, headroom_bits) in
        [(700, 0), (1000, 5), (4096, 0), (10000, 0), (10000, 4), (16384, 1)]
    {
        let rail = (1 << headroom_bits) as f32;
        let input: Vec<f32> = (0..6000)
            .map(|at| {
                let small = noise.code(25) as f32 / (1u64 << (24 + noise.below(24))) as f32;
                let choices =
                    [small, 1.0 + small, -1.0 + small, 3.0, f32::NAN, f32::INFINITY, f32::MIN];
                // Nothing clips in the first half, which takes a shorter way.
                let quiet = [small / 2.0, (-1.0f32).next_down(), f32::NAN];
                let choices = if at < 3000 { &quiet[..] } else { &choices };
                rail * choices[noise.below(choices.len())]
            })
            .collect();
        let (design, word) =
            (Design::new(ratio, 4, 1).unwrap(), FloatWord { bits: None, headroom_bits });
        let state = |backend| {
            let made = Decimator::with_float_word(design, Format::CF32_LE, word).unwrap();
            let (mut blob, mut filter) = (vec![0; made.state_len()], made.with_backend(backend));
            filter.decimate(bytes_of(&input), &mut [Complex32::ZERO; 4]).unwrap();
            filter.save_state(&mut blob).unwrap();
            blob
        };
        for backend in Backend::available() {
            assert!(state(backend) == state(Backend::SCALAR), "{ratio} {headroom_bits} {backend}");
        }
    }
}
