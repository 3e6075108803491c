use crate::{bytes, codes, convolve, pieces, samples_of};
use doppler_core::filter::cic::small::{Compensator, Decimator, Interpolator, Pdm, PdmLsb};
use doppler_core::filter::{Stage, cic};
use doppler_core::{Complex, Error, Round};

fn q15(sum: i64, full_scale: u64) -> i16 {
    let full_scale = i128::from(full_scale);
    ((i128::from(sum) << 16) + full_scale).div_euclid(2 * full_scale).min(32767) as i16
}

/// Both forms of output from a stream in pieces, and again after a reset.
macro_rules! check {
    ($filter:expr, $input:expr, $want:expr, $full_scale:expr) => {{
        let (mut raw, mut unit, want): (_, _, Vec<i64>) = ($filter, $filter, $want);
        assert_eq!(raw.raw_full_scale(), $full_scale);
        for _ in 0..2 {
            let (mut sums, mut codes, mut at) = (vec![0; want.len()], vec![0; want.len()], 0);
            for piece in pieces($input) {
                let end = at + raw.output_len(piece.len());
                assert_eq!(raw.process_to_integers(piece, &mut sums[at..end]), Ok(end - at));
                at += unit.process(piece, &mut codes[at..]).unwrap();
            }
            assert!(at == want.len() && sums == want, "{raw:?}");
            assert!(codes.into_iter().eq(want.iter().map(|&s| q15(s, $full_scale))), "{raw:?}");
            raw.reset();
            unit.reset();
        }
    }};
}

fn check_stages<const N: usize>() {
    for (r, m) in [2, 3, 5, 8, 13, 16, 24, 50, 64, 104].into_iter().flat_map(|r| [(r, 1), (r, 2)]) {
        let (span, len) = ((r * m) as usize, 4 * (r * m) as usize * (N + 1));
        let down = |x: &[i64]| {
            convolve(x, span, N).into_iter().skip(r as usize - 1).step_by(r as usize).collect()
        };
        let up = |x: &[i64]| {
            let stuffed = x.iter().flat_map(|&x| (0..r).map(move |at| if at == 0 { x } else { 0 }));
            convolve(&stuffed.collect::<Vec<_>>(), span, N)
        };
        let gain = (span as u64).pow(N as u32);
        let (up_gain, pdm) = (gain / u64::from(r), bytes(len / 8 + 4));
        let (high, low) = (samples_of(&pdm, false), samples_of(&pdm, true));
        check!(Decimator::<Pdm, N>::new(r, m).unwrap(), Pdm::view(&pdm), down(&high), gain);
        check!(Decimator::<PdmLsb, N>::new(r, m).unwrap(), PdmLsb::view(&pdm), down(&low), gain);
        let few = Pdm::view(&pdm[..3]);
        check!(Interpolator::<Pdm, N>::new(r, m).unwrap(), few, up(&high[..24]), up_gain);

        // The widths on both sides of each register's limit.
        let growth = |gain: u64| gain.next_power_of_two().ilog2();
        let widths = |gain| [32, 33, 64, 65].map(|bits: u32| bits.saturating_sub(growth(gain)));
        for bits in widths(gain).into_iter().chain(widths(up_gain)).chain([2, 16]) {
            if !(2..=32).contains(&bits) {
                continue;
            }
            let narrow = |wide: &[i64]| wide.iter().map(|&x| x as i32).collect::<Vec<_>>();
            let (long, short) = (codes(bits, len), codes(bits, 8 * N + 8));
            let width = |gain| [32, 64].into_iter().find(|&width| bits + growth(gain) <= width);
            let made = Decimator::<i32, N>::with_word_bits(r, m, bits);
            assert_eq!(made.as_ref().ok().map(Decimator::register_bits), width(gain));
            if let Ok(filter) = made {
                check!(filter.clone(), &narrow(&long), down(&long), gain << (bits - 1));
            }
            let made = Interpolator::<i32, N>::with_word_bits(r, m, bits);
            assert_eq!(made.as_ref().ok().map(Interpolator::register_bits), width(up_gain));
            if let Ok(filter) = made {
                check!(filter.clone(), &narrow(&short), up(&short), up_gain << (bits - 1));
            }
        }
    }
}

#[test]
fn both_directions_equal_convolution() {
    check_stages::<1>();
    check_stages::<3>();
    check_stages::<4>();
    check_stages::<5>();
    check_stages::<8>();
}

#[test]
fn complex_samples_equal_the_big_decimator() {
    let codes = codes(16, 20_000);
    let input: Vec<_> = codes.chunks(2).map(|x| Complex::new(x[0] as i16, !x[1] as i16)).collect();
    for (ratio, delay) in [(2, 1), (10, 1), (16, 1), (25, 2), (64, 1), (1000, 1)] {
        let design = cic::Design::new(ratio, 4, delay).unwrap();
        let big = cic::Decimator::<Complex<i16>>::new(design).unwrap();
        let small = Decimator::<Complex<i16>, 4>::new(ratio, delay).unwrap();
        assert_eq!((small.rate(), small.delay()), (big.rate(), big.delay()));
        let len = big.output_len(input.len());
        let [mut want, mut got] = [0, 1].map(|n| vec![Complex::new(n, n); len]);
        big.clone().process_to_integers(&input, &mut want).unwrap();
        small.clone().process_to_integers(&input, &mut got).unwrap();
        assert_eq!(got, want);
        let [mut want, mut got] = [0, 1].map(|n| vec![Complex::new(n, n); len]);
        big.clone().process_to_q15(&input, &mut want, Round::HalfUp).unwrap();
        small.clone().process(&input, &mut got).unwrap();
        assert_eq!(got, want);
    }
}

#[test]
fn channels_do_not_mix() {
    let all = bytes(3 * 400);
    for ratio in [5, 16] {
        let mut three = Decimator::<[Pdm; 3], 4>::new(ratio, 2).unwrap();
        let (mut got, mut at) = (vec![[0; 3]; three.output_len(400)], 0);
        for piece in pieces(Pdm::view(&all).as_chunks().0) {
            at += three.process(piece, &mut got[at..]).unwrap();
        }
        for channel in 0..3 {
            let own: Vec<_> = all.iter().copied().skip(channel).step_by(3).collect();
            let (mut one, mut want) = (Decimator::<Pdm, 4>::new(ratio, 2).unwrap(), vec![0; at]);
            one.process(Pdm::view(&own), &mut want).unwrap();
            assert!(got.iter().map(|frame| frame[channel]).eq(want));
        }
    }
}

#[test]
fn the_compensator_equals_convolution() {
    let input: Vec<_> = codes(16, 400).chunks(2).map(|x| [x[0] as i16, x[1] as i16]).collect();
    let filters = [(&[-300, 1400, -5800, 25784, -5800, 1400, -300][..], 1), (&[-32768; 15], 14)];
    for (taps, shift) in filters.into_iter().chain([(&[8192, 16384, 8192][..], 0)]) {
        let mut filter = Compensator::<[i16; 2]>::new(taps, shift).unwrap();
        let (mut got, mut at) = (vec![[0; 2]; input.len()], 0);
        pieces(&input).for_each(|piece| at += filter.process(piece, &mut got[at..]).unwrap());
        for (at, channel) in (0..input.len()).flat_map(|at| [(at, 0), (at, 1)]) {
            let terms = input[..=at].iter().rev().zip(taps);
            let sum: i64 = terms.map(|(x, &tap)| i64::from(x[channel]) * i64::from(tap)).sum();
            let want = Round::HalfUp.shift_right(sum, 15 - shift).clamp(-32768, 32767);
            assert_eq!(i64::from(got[at][channel]), want);
        }
    }
}

#[test]
fn bad_settings_and_short_buffers_are_refused() {
    for (ratio, delay) in [(0, 1), (1, 1), (65537, 1), (8, 0), (8, 3)] {
        assert!(matches!(Decimator::<i16, 2>::new(ratio, delay), Err(Error::OutOfRange { .. })));
    }
    assert!(Decimator::<i16, 9>::new(2, 1).is_err() && Decimator::<i16, 0>::new(2, 1).is_err());
    assert!([1, 17].iter().all(|&bits| Decimator::<i16, 1>::with_word_bits(2, 1, bits).is_err()));
    for ratio in [100, 1000, 65535, 65536] {
        let big = cic::Decimator::<i16>::new(cic::Design::new(ratio, 8, 2).unwrap());
        assert_eq!(Decimator::<i16, 8>::new(ratio, 2).unwrap_err(), big.unwrap_err());
    }
    for (taps, shift) in [(&[1, 1][..], 0), (&[1; 17], 0), (&[1, 2, 3], 0), (&[1; 3], 15)] {
        assert!(Compensator::<i16>::new(taps, shift).is_err());
    }
    let (mut cic, mut output) = (Decimator::<[i16; 2], 1>::new(2, 1).unwrap(), [[0; 2]; 1]);
    let refused = cic.process(&[[9, 9]; 5], &mut output);
    assert_eq!(refused, Err(Error::OutputTooShort { needed: 2, available: 1 }));
    assert_eq!((cic.process(&[[2, 4]; 2], &mut output), output), (Ok(1), [[2, 4]]));
}
