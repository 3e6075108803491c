//! The FIR against its definition, and stages in chains.

use crate::oracle::Noise;
use crate::stages::run;
use core::num::NonZeroU32;
use doppler_core::filter::cic::{Decimator, Design};
use doppler_core::filter::{Chain, Rate, Stage, fir::Fir};
use doppler_core::wire::{Format, Transcoder};
use doppler_core::{Backend, Complex, Complex32, Error, precise};

#[test]
fn the_fir_adds_its_terms_in_order() {
    let mut noise = Noise(1);
    macro_rules! check {
        ($real:ty, $sample:expr) => {
            for len in [1, 2, 3, 7, 16, 33, 40] {
                let taps: Vec<$real> = (0..len).map(|_| noise.unit() as $real).collect();
                let input: Vec<_> = (0..700)
                    .map(|_| $sample(noise.unit() as $real, noise.unit() as $real))
                    .collect();
                let output = |end: usize| {
                    let terms = input[..end].iter().rev().zip(&taps);
                    terms.fold($sample(0.0, 0.0), |sum, (x, tap)| sum + x * tap)
                };
                let want: Vec<_> = (1..=input.len()).map(output).collect();
                for backend in Backend::available() {
                    let mut fir = Fir::<_, 40>::new(&taps).unwrap().with_backend(backend);
                    assert!(run(&mut fir, &[&input]) == want, "{len} taps on {backend}");
                    fir.reset();
                    assert!(
                        run(&mut fir, &noise.pieces(&input, 1)) == want,
                        "{len} taps on {backend}"
                    );
                    fir.reset();
                    assert!(input.iter().map(|&x| fir.step(x)).eq(want.iter().copied()));
                }
            }
        };
    }
    check!(f32, |re: f32, _| re);
    check!(f64, |re: f64, _| re);
    check!(f32, Complex::<f32>::new);
    check!(f64, Complex::<f64>::new);
}

#[test]
fn bad_taps_and_short_outputs_are_refused() {
    for taps in [&[][..], &[1.0; 5], &[f32::NAN]] {
        assert!(Fir::<f32, 4>::new(taps).is_err());
    }
    let refused = Fir::<f32, 4>::new(&[1.0]).unwrap().process(&[0.0; 3], &mut [0.0; 2]);
    assert_eq!(refused, Err(Error::OutputTooShort { needed: 3, available: 2 }));
}

fn by<T: doppler_core::filter::Sample>(ratio: u32) -> Decimator<T> {
    Decimator::new(Design::new(ratio, 3, 1).unwrap()).unwrap()
}

#[test]
fn a_chain_gives_what_its_stages_give_in_turn() {
    let mut noise = Noise(2);
    // A packed stream that ends inside a group, so that every stage has an end to pass on.
    let bytes: Vec<u8> = (0..12 * 5000 + 8).map(|_| noise.next() as u8).collect();
    let mut widen = Transcoder::new(Format::SC12_LE, Format::SC12_BE).unwrap();
    let mut first =
        precise::Decimator::new(Design::new(2, 3, 1).unwrap(), Format::SC12_BE).unwrap();
    let (mut fir, mut last) = (Fir::<Complex32, 3>::new(&[0.5, 0.25, 0.125]).unwrap(), by(73));
    let mut chain = widen.clone().then(first.clone()).then(fir.clone().then(last.clone()));

    let halved = run(&mut first, &[&run(&mut widen, &[&bytes])]);
    let want = run(&mut last, &[&run(&mut fir, &[&halved])]);
    assert_eq!((want.len(), chain.finish_len(bytes.len())), (137, 1));
    for _ in 0..10 {
        assert!(run(&mut chain, &noise.pieces(&bytes, 1)) == want);
        chain.reset();
    }
    let refused = chain.process(&bytes, &mut [Complex32::ZERO; 9]);
    assert_eq!(refused, Err(Error::OutputTooShort { needed: 136, available: 9 }));
    assert!(run(&mut chain, &[&bytes]) == want);
}

#[test]
fn a_ramp_comes_out_as_late_as_the_chain_says() {
    let flat = Design::new(5, 4, 2).unwrap().with_compensator(0.1, 5).unwrap();
    let smooth = Fir::<f32, 4>::new(&[0.125, 0.375, 0.375, 0.125]).unwrap();
    let mut chain = Decimator::<i16>::new(flat).unwrap().then(smooth).then(by(3));
    assert_eq!((chain.rate().outputs(), chain.rate().inputs()), (1, 15));
    let output = run(&mut chain, &[&(0..600).collect::<Vec<i16>>()]);
    assert!((f64::from(output[30]) * 32768.0 - (30.0 * 15.0 - chain.delay())).abs() < 1e-3);
}

/// Repeats each sample.
struct Hold(u32);

impl Stage for Hold {
    type Input = f32;
    type Output = f32;

    fn output_len(&self, input_len: usize) -> usize {
        input_len * self.0 as usize
    }

    fn process(&mut self, input: &[f32], output: &mut [f32]) -> Result<usize, Error> {
        let output = &mut output[..self.output_len(input.len())];
        output.chunks_mut(self.0 as usize).zip(input).for_each(|(room, &x)| room.fill(x));
        Ok(output.len())
    }

    fn reset(&mut self) {}

    fn rate(&self) -> Rate {
        Rate::up(NonZeroU32::new(self.0).unwrap())
    }

    fn delay(&self) -> f64 {
        0.0
    }
}

#[test]
fn a_stage_that_raises_the_rate_chains_if_the_tile_has_room() {
    let input: Vec<f32> = (0..50).map(|at| at as f32 / 64.0).collect();
    let mean = |ratio| Decimator::<f32>::new(Design::new(ratio, 1, 1).unwrap()).unwrap();
    assert_eq!(run(&mut Hold(100).then(mean(100)), &[&input]), input);
    let mut roomy = Chain::<_, _, 300>::new(Hold(300), mean(300));
    assert_eq!((run(&mut roomy, &[&input]), roomy.rate()), (input, Rate::SAME));
}

#[cfg(feature = "alloc")]
#[test]
fn outputs_append_to_a_vector() {
    use doppler_core::wire;
    let (mut cic, mut output) = (by::<i8>(4), vec![7.0]);
    assert_eq!(cic.process_into(&[64; 14], &mut output), Ok(3));
    assert_eq!(cic.process_into(&[64; 2], &mut output), Ok(1));
    assert_eq!(cic.finish_into(&mut output), Ok(0));
    assert_eq!((output.len(), output[0], output[4]), (5, 7.0, 0.5));
    let (mut of_pairs, mut bytes) = (wire::Encoder::new(wire::Format::CU8), vec![7]);
    assert!(of_pairs.process_into(&[0.0; 3], &mut bytes).is_err() && bytes == [7]);
}
