use crate::{bytes, convolve, pieces, samples_of, swapped};
use doppler_core::filter::cic::small::{self, Pdm};
use doppler_core::filter::{Stage, cic::Design};
use doppler_core::precise::Decimator;
use doppler_core::wire::{Decoder, Encoder, Format, Layout, Transcoder};
use doppler_core::{Backend, Complex, Losses, Round};

const ONE_BIT: &[Format] = &[Format::PDM, Format::PDM_LSB, Format::PDM16, Format::PDM32];

fn through(mut stage: impl Stage<Input = u8, Output = u8>, input: &[u8]) -> Vec<u8> {
    let (mut output, mut at) = (vec![0; stage.output_len(input.len()) + 4], 0);
    pieces(input).for_each(|piece| at += stage.process(piece, &mut output[at..]).unwrap());
    at += stage.finish(&mut output[at..]).unwrap();
    output[..at].to_vec()
}

fn samples_in(format: Format, input: &[u8]) -> Vec<i64> {
    samples_of(&swapped(input, format.group_bytes()), format == Format::PDM_LSB)
}

#[test]
fn words_lie_as_dma_stores_them() {
    let between = |from, to| Transcoder::new(from, to).unwrap();
    let bits = [0x12, 0x34, 0x56, 0x78, 0x9a];
    assert_eq!(
        through(between(Format::PDM, Format::PDM16), &bits),
        [0x34, 0x12, 0x78, 0x56, 0xaa, 0x9a]
    );
    let words = [0x78, 0x56, 0x34, 0x12, 0xaa, 0xaa, 0xaa, 0x9a];
    assert_eq!(through(between(Format::PDM, Format::PDM32), &bits), words);
    // Part of a word holds its last bits, not its first, so it gives no samples.
    assert_eq!(through(between(Format::PDM32, Format::PDM), &words[..7]), bits[..4]);
    assert_eq!((Format::PDM32.bytes_for(33), Format::PDM32.samples_in(7)), (Some(8), 32));
}

#[test]
fn they_have_names_and_are_listed() {
    assert_eq!(
        ["pdm", "PDM_lsb", "pdm16", "PDM32"].map(|name| name.parse::<Format>().unwrap()),
        ONE_BIT
    );
    assert!(Format::ALL.iter().filter(|format| format.is_one_bit()).eq(ONE_BIT));
    let pdm = Format::PDM;
    assert_eq!((pdm.bytes_for(9), pdm.samples_in(2), pdm.group_bytes()), (Some(2), 16, 1));
    assert_eq!((pdm.with_complex(false), pdm.with_complex(true)), (Some(pdm), None));
}

#[test]
fn bits_decode_and_come_back_on_every_backend() {
    let input = bytes(3000);
    for (&format, backend) in ONE_BIT.iter().flat_map(|f| Backend::available().map(move |b| (f, b)))
    {
        for full_scale in [1.0, 4.0, 3.0] {
            let layout = Layout::new(format).with_full_scale(full_scale).unwrap();
            let mut values = vec![0f32; 8 * input.len()];
            Decoder::new(layout).with_backend(backend).decode(&input, &mut values).unwrap();
            let want = samples_in(format, &input);
            assert!(
                values.iter().copied().eq(want.iter().map(|&x| (x as f64 / full_scale) as f32))
            );

            let mut encoder = Encoder::new(layout).with_backend(backend);
            let (mut back, mut at) = (vec![0; input.len()], 0);
            pieces(&values).for_each(|piece| at += encoder.encode(piece, &mut back[at..]).unwrap());
            assert!(back == input && encoder.losses() == Losses::default(), "{layout:?} {backend}");
        }
    }
}

#[test]
fn encoding_keeps_the_sign_and_pads_with_silence() {
    for mode in Round::ALL {
        let (mut encoder, mut output) = (Encoder::new(Format::PDM).with_rounding(mode), [0; 3]);
        let values = [0.0, 1e-30, -1e-30, 0.3, -0.3, 2.5, -9.0, f32::NAN, -1.0, -1.0];
        assert_eq!(encoder.encode(&values, &mut output), Ok(1));
        assert_eq!(encoder.finish(&mut output[1..]), Ok(1));
        assert_eq!(output, [0b1101_0101, 0b0010_1010, 0]);
        assert_eq!(
            (encoder.losses(), encoder.finish(&mut [])),
            (Losses { clipped: 2, nan: 1 }, Ok(0))
        );
    }
}

#[test]
fn every_real_format_carries_the_bits() {
    let (input, between) = (bytes(1004), |from, to| Transcoder::new(from, to).unwrap());
    for &format in Format::ALL.iter().filter(|format| !format.is_complex()) {
        let there = through(between(Format::PDM, format), &input);
        let back = through(between(format, Format::PDM_LSB), &there);
        assert!(back.iter().map(|byte| byte.reverse_bits()).eq(input.iter().copied()), "{format}");
    }
}

#[test]
fn the_precise_cic_equals_convolution_at_any_ratio() {
    let input = bytes(1500);
    for (stages, ratio) in
        (1..=8).flat_map(|n| [2, 3, 7, 8, 16, 17, 32, 33, 50, 64, 65, 100].map(|ratio| (n, ratio)))
    {
        let (delay, format) =
            (1 + (stages + ratio) % 2, ONE_BIT[(stages / 2 + ratio) as usize % 4]);
        let samples = samples_in(format, &input);
        let all = convolve(&samples, (ratio * delay) as usize, stages as usize);
        let want: Vec<_> =
            all.chunks_exact(ratio as usize).map(|c| c[c.len() - 1].into()).collect();
        let fresh = Decimator::new(Design::new(ratio, stages, delay).unwrap(), format).unwrap();
        let (mut cic, mut got, mut at) = (fresh.clone(), vec![Complex::ZERO; want.len()], 0);
        assert_eq!(cic.decimate_to_integers(&input, &mut got), Ok(want.len()));
        assert!(got == want, "{ratio} {stages}");

        let mut blob = vec![0; cic.state_len()];
        fresh.save_state(&mut blob).unwrap();
        got.fill(Complex::ZERO);
        for piece in pieces(&input) {
            cic.restore_state(&blob).unwrap();
            at += cic.decimate_to_integers(piece, &mut got[at..]).unwrap();
            cic.save_state(&mut blob).unwrap();
        }
        assert!(got == want, "{ratio} {stages}, in pieces");
    }
}

#[test]
fn the_small_and_the_precise_cic_give_the_same_q15() {
    let input = bytes(40_000);
    for ratio in [2, 48, 64, 125, 4096, 40_000] {
        let mut big = Decimator::new(Design::new(ratio, 4, 1).unwrap(), Format::PDM).unwrap();
        let len = big.output_len(input.len());
        let (mut want, mut got) = (vec![Complex::ZERO; len], vec![0; len]);
        big.decimate_to_q15(&input, &mut want, Round::HalfUp).unwrap();
        let mut small = small::Decimator::<Pdm, 4>::new(ratio, 1).unwrap();
        assert_eq!(small.process(Pdm::view(&input), &mut got), Ok(len));
        assert!(want.iter().map(|x| x.re).eq(got), "{ratio}");
    }
}
