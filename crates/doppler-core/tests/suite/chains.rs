//! Any two stages chain, and give what they give one after the other.

use crate::oracle::{Noise, tone};
use crate::stages::run;
use doppler_core::compat::{cic::Cic, half_band::HalfBand};
use doppler_core::filter::cic::{Design, Interpolator, pruned, small};
use doppler_core::filter::resample::{Resampler, Settings};
use doppler_core::filter::{Chain, Mixer, Polyphase, Rate, Stage};
use doppler_core::wire::{Decoder, Encoder, Format, Transcoder};
use doppler_core::{Complex, Complex32, Error};

type Part<'a> = &'a mut dyn Stage<Input = Complex32, Output = Complex32>;

fn resampler(settings: Settings) -> Resampler<Complex32, Complex32, Vec<f32>> {
    let plan = settings.plan().unwrap();
    Resampler::new(&plan, vec![0.0; plan.storage_len()]).unwrap()
}

/// Repeats each input, and holds the last back for the end of the stream.
struct Repeat(usize, Complex32);

impl Stage for Repeat {
    type Input = Complex32;
    type Output = Complex32;

    fn output_len(&self, input_len: usize) -> usize {
        input_len * self.0
    }
    fn process(&mut self, input: &[Complex32], output: &mut [Complex32]) -> Result<usize, Error> {
        for (&x, room) in input.iter().zip(output.chunks_mut(self.0)) {
            room.fill(std::mem::replace(&mut self.1, x));
        }
        Ok(input.len() * self.0)
    }
    fn finish_len(&self, _: usize) -> usize {
        self.0
    }
    fn finish(&mut self, output: &mut [Complex32]) -> Result<usize, Error> {
        self.process(&[Complex32::ZERO], output)
    }
    fn reset(&mut self) {
        self.1 = Complex32::ZERO;
    }
    fn rate(&self) -> Rate {
        Rate::up((self.0 as u32).try_into().unwrap())
    }
    fn delay(&self) -> f64 {
        1.0
    }
}

#[test]
fn a_first_stage_may_give_far_more_than_a_tile() {
    let taps = vec![1e-3; 1500];
    let storage = vec![0.0; Polyphase::<Complex32>::storage_len(700, 1, &taps).unwrap()];
    let firsts: [Part; 7] = [
        &mut resampler(Settings::new(48e3, 2.4e6).aligned()),
        &mut resampler(Settings::new(8e3, 2.4e6).with_shift(1e5).aligned()),
        &mut resampler(Settings::new(2.4e6, 1.2e6).with_passband(0.49).aligned()),
        &mut Polyphase::new(700, 1, &taps, storage).unwrap(),
        &mut Interpolator::new(Design::new(1000, 3, 1).unwrap()).unwrap(),
        &mut Cic::new(4).unwrap().then(resampler(Settings::new(1.0, 999.0).aligned())),
        &mut Repeat(if cfg!(feature = "alloc") { 300 } else { 256 }, Complex32::ZERO),
    ];
    let (input, mut noise) = (tone(0.5, 0.01, 90), Noise(2));
    for (at, mut first) in firsts.into_iter().enumerate() {
        let between = run(&mut first, &[&input]);
        let want = run(&mut Mixer::new(0.1).unwrap(), &[&between]);
        first.reset();
        let mut chain = first.then(Mixer::new(0.1).unwrap());
        assert!(run(&mut chain, &noise.pieces(&input, 1)) == want && want.len() >= 45, "{at}");
    }
}

/// Runs `first` into itself through a tile of 7, and the same in two steps.
fn assert_chains_with_itself<T, S>(first: S, input: &[T])
where
    T: Copy + Default + PartialEq,
    S: Stage<Input = T, Output = T> + Clone,
{
    let want = run(&mut first.clone(), &[&run(&mut first.clone(), &[input])]);
    let mut chain = Chain::<_, _, 7>::new(first.clone(), first);
    assert!(run(&mut chain, &[&input[..3], &input[3..]]) == want && want.contains(&input[5]));
}

#[test]
fn the_small_and_the_pruned_interpolators_need_no_room_for_a_period() {
    let stereo = [[[-900, 7]; 3], [[31_000, -3]; 3], [[31_000, -3]; 3], [[31_000, -3]; 3]].concat();
    assert_chains_with_itself(small::Interpolator::<[i16; 2], 2>::new(10, 2).unwrap(), &stereo);
    assert_chains_with_itself(small::Interpolator::<[i16; 2], 6>::new(20, 1).unwrap(), &stereo);
    let design = Design::new(16, 2, 1).unwrap();
    let config = pruned::Config::new(design, design.interpolator_widths(12, Some(12)).unwrap());
    let model = pruned::Interpolator::<i16>::new(config.unwrap()).unwrap();
    assert_chains_with_itself(model, &[-5, 2000, 0, 77, 77, 77, 77]);
}

#[cfg(not(feature = "alloc"))]
#[test]
fn without_a_heap_your_own_stage_must_fit_the_tile() {
    let mut chain = Repeat(300, Complex32::ZERO).then(Mixer::new(0.0).unwrap());
    let refused = chain.process(&[Complex32::ONE], &mut [Complex32::ZERO; 300]);
    assert!(
        matches!(refused, Err(Error::Incompatible(_))) && chain.stages().0.1 == Complex32::ZERO
    );
}

#[test]
fn a_decoder_and_an_encoder_chain_into_a_transcoder() {
    let mut noise = Noise(4);
    let bytes: Vec<u8> = (0..3008).map(|_| noise.next() as u8).collect();
    for (from, to) in [(Format::SC12_LE, Format::CI24_LE), (Format::CU8, Format::SC12_BE)] {
        let want = run(&mut Transcoder::new(from, to).unwrap(), &[&bytes]);
        let (decoder, encoder) = (Decoder::new(from), Encoder::new(to));
        let mut of_values = decoder.clone().then(encoder.clone());
        let mut of_pairs =
            decoder.clone().paired().unwrap().then(encoder.clone().paired().unwrap());
        assert!(run(&mut of_values, &noise.pieces(&bytes, 1)) == want);
        assert!(run(&mut of_pairs, &noise.pieces(&bytes, 1)) == want);

        // A tile that ends within a sample must not part its I from its Q.
        let values = run(&mut { decoder }, &[&bytes]);
        let mut copied = Chain::<_, _, 21>::new(encoder, Transcoder::new(to, to).unwrap());
        assert!(run(&mut copied, &[&values]).starts_with(&want[..want.len() - 12]));
    }
    assert!(Decoder::new(Format::RU8).paired().is_err());
    assert!(Encoder::new(Format::PDM).paired().is_err());
}

/// The input that lies under an impulse's centre, by the stage's own account.
fn centre(stage: &impl Stage, response: impl Iterator<Item = f64> + Clone) -> f64 {
    let total: f64 = response.clone().sum();
    let middle = response.enumerate().map(|(k, y)| k as f64 * y).sum::<f64>() / total;
    middle * stage.rate().inputs() as f64 - stage.delay()
}

#[test]
fn dopplers_filters_know_their_delay() {
    let mut input = vec![Complex32::ZERO; 400];
    input[200..216].fill(Complex32::new(0.5, 0.0));
    let mut cic = Cic::new(8).unwrap();
    let output = run(&mut cic, &[&input]);
    // The first outputs are doppler's starting spike.
    let response = output.iter().enumerate().map(|(k, y)| if k < 4 { 0.0 } else { y.re.into() });
    assert!((centre(&cic, response) - 207.5).abs() < 0.01);

    for taps in [&[-0.125, 0.625, 0.625, -0.125][..], &[-0.125, 0.625, 0.0, 0.0, 0.0]] {
        let mut storage = vec![0; HalfBand::storage_len(taps.len())];
        let mut half_band = HalfBand::new(taps, &mut storage).unwrap();
        let mut input = vec![Complex::new(0i16, 0); 100];
        input[40..42].fill(Complex::new(16384, 0));
        let output = run(&mut half_band, &[&input]);
        assert_eq!(centre(&half_band, output.iter().map(|y| y.re.into())), 40.5);
    }
}

#[cfg(feature = "alloc")]
#[test]
fn boxed_stages_chain_to_any_depth() {
    let mut chain: Box<dyn Stage<Input = Complex32, Output = Complex32>> =
        Box::new(Repeat(2, Complex32::ZERO));
    for _ in 0..4 {
        chain = Box::new(chain.then(Mixer::new(0.25).unwrap()));
    }
    let input = tone(1.0, 0.1, 50);
    let want = run(&mut Repeat(2, Complex32::ZERO), &[&input]);
    assert_eq!(run(&mut chain, &[&input]), want);
}
