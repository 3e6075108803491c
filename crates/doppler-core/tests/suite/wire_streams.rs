//! Every format, backend and setting against the bit-level model, split at random.

use crate::oracle::{Noise, divide, fit, round};
use crate::wire_model::with_a_zero;
use crate::wire_model::{bytes, code_bits, is_complex, plain_bytes, random_codes};
use doppler_core::wire::*;
use doppler_core::{Backend, Round};

fn random_layout(format: Format, noise: &mut Noise) -> Layout {
    let (center, scale) = (format.default_center(), format.default_full_scale());
    let layout =
        Layout::new(format).with_swap_iq(format.is_complex() && noise.below(3) == 0).unwrap();
    let layout =
        layout.with_center(center + [0.0, 0.0, 0.0, -0.5, -0.6, 3.0][noise.below(6)]).unwrap();
    layout.with_full_scale(scale * [1.0, 1.0, 1.0, 0.25, 0.999][noise.below(5)]).unwrap()
}

fn swapped<T>(mut values: Vec<T>, layout: &Layout) -> Vec<T> {
    if layout.swap_iq() {
        values.chunks_mut(2).for_each(<[T]>::reverse);
    }
    values
}

fn for_each_case(mut check: impl FnMut(Layout, Backend, usize, &mut Noise)) {
    let mut noise = Noise(5);
    for (&format, backend) in
        with_a_zero().iter().flat_map(|f| Backend::available().map(move |b| (f, b)))
    {
        for samples in (0..40).chain([67, 300, 2500, 2503, 4100]) {
            check(
                random_layout(format, &mut noise),
                backend,
                samples * format.values_per_sample(),
                &mut noise,
            );
        }
    }
}

#[test]
fn decoding() {
    fn check<F: Float + Default + PartialEq>(
        decoder: &mut Decoder,
        stream: &[u8],
        want: &[F],
        noise: &mut Noise,
    ) {
        let (mut got, mut len) = (vec![F::default(); want.len() + 8], 0);
        for piece in noise.pieces(stream, 1) {
            let room = &mut got[len..][..decoder.output_len(piece.len())];
            len += decoder.decode(piece, room).unwrap();
        }
        let (written, layout) = (decoder.finish(&mut got[len..]).unwrap(), decoder.layout());
        assert!(got[..want.len()] == *want && decoder.dropped_bytes() == 0, "{layout:?}");
        let samples = layout.format().samples_in(stream.len() as u64) as usize;
        assert_eq!(len + written, samples * layout.format().values_per_sample());
    }
    for_each_case(|layout, backend, len, noise| {
        let format = layout.format();
        let codes = random_codes(format, len, noise);
        let stream = bytes(format, &swapped(codes.clone(), &layout), |code| code as f64);
        let offset = layout.center() - format.default_center();
        let want: Vec<f64> =
            codes.iter().map(|&code| (code as f64 - offset) / layout.full_scale()).collect();
        let mut decoder = Decoder::new(layout).with_backend(backend);
        check(&mut decoder, &stream, &want, noise);
        check(&mut decoder, &stream, &want.iter().map(|&x| x as f32).collect::<Vec<_>>(), noise);
    });
}

fn encode_in_pieces<F: Float>(encoder: &mut Encoder, values: &[F], noise: &mut Noise) -> Vec<u8> {
    let (mut stream, mut len) = (vec![0; 8 * values.len() + 12], 0);
    for piece in noise.pieces(values, encoder.layout().format().values_per_sample()) {
        let room = &mut stream[len..][..encoder.output_len(piece.len())];
        len += encoder.encode(piece, room).unwrap();
    }
    len += encoder.finish(&mut stream[len..]).unwrap();
    stream[..len].to_vec()
}

#[test]
fn encoding() {
    for_each_case(|layout, backend, len, noise| {
        let (format, mode) = (layout.format(), Round::ALL[noise.below(5)]);
        let bits = code_bits(format);
        let near_a_code =
            |noise: &mut Noise| noise.code(bits) as f64 + noise.below(9) as f64 / 4.0 - 1.0;
        let values: Vec<f32> =
            (0..len).map(|_| (near_a_code(noise) / layout.full_scale()) as f32).collect();
        let offset = layout.center() - format.default_center();
        let exact = swapped(
            values.iter().map(|&x| f64::from(x) * layout.full_scale() + offset).collect(),
            &layout,
        );
        let (codes, clips): (Vec<i64>, Vec<bool>) = if format.is_float() {
            (0..len as i64).map(|index| (index, false)).unzip()
        } else {
            exact.iter().map(|&x| fit(round(x, mode) as i128, bits)).unzip()
        };
        let want = bytes(format, &codes, |index| exact.get(index as usize).copied().unwrap_or(0.0));

        let mut encoder = Encoder::new(layout).with_rounding(mode).with_backend(backend);
        assert!(
            encode_in_pieces(&mut encoder, &values, noise) == want,
            "{layout:?} {mode} {backend}"
        );
        assert_eq!(encoder.losses().clipped as usize, clips.iter().filter(|&&clip| clip).count());
        let doubles: Vec<f64> = values.iter().map(|&x| x.into()).collect();
        assert!(
            encode_in_pieces(&mut encoder, &doubles, noise) == want,
            "{layout:?} {mode} {backend}"
        );

        let mut plain = Encoder::new(layout).with_dither(9).with_backend(Backend::SCALAR);
        let mut vector = plain.clone().with_backend(backend);
        assert!(
            encode_in_pieces(&mut plain, &values, noise)
                == encode_in_pieces(&mut vector, &values, noise)
        );
    });
}

fn transcode_in_pieces(mut transcoder: Transcoder, stream: &[u8], noise: &mut Noise) -> Vec<u8> {
    let (mut output, mut len) = (vec![0; 8 * stream.len() + 64], 0);
    for piece in noise.pieces(stream, 1) {
        let room = &mut output[len..][..transcoder.output_len(piece.len())];
        len += transcoder.transcode(piece, room).unwrap();
    }
    len += transcoder.finish(&mut output[len..][..64]).unwrap();
    output[..len].to_vec()
}

#[test]
fn transcoding_loses_only_what_the_target_cannot_hold() {
    let mut noise = Noise(6);
    for (&from, &to) in
        with_a_zero().iter().flat_map(|from| with_a_zero().iter().map(move |to| (from, to)))
    {
        let made = Transcoder::new(from, to);
        assert_eq!(made.is_ok(), is_complex(from) == is_complex(to), "{from} to {to}");
        let Ok(transcoder) = made else { continue };
        // A length that leaves a tail, but no room in its padding for another sample.
        let codes = random_codes(from, 1202, &mut noise);
        let (mode, unit) = (Round::ALL[noise.below(5)], 1i128 << (code_bits(from) - 1));
        let want = if to.is_float() {
            bytes(to, &codes, |code| code as f64 / unit as f64)
        } else {
            let bits = code_bits(to);
            let convert =
                |&code: &i64| fit(divide(i128::from(code) << (bits - 1), unit, mode), bits).0;
            plain_bytes(to, &codes.iter().map(convert).collect::<Vec<_>>())
        };
        let got = transcode_in_pieces(
            transcoder.with_rounding(mode),
            &plain_bytes(from, &codes),
            &mut noise,
        );
        assert!(got == want, "{from} to {to}, {mode}");
    }
}

#[test]
fn an_odd_full_scale_on_both_sides_changes_no_code() {
    let layout = |format| Layout::new(format).with_full_scale(32767.0).unwrap();
    let transcoder = Transcoder::new(layout(Format::RI16_LE), layout(Format::RU16_BE)).unwrap();
    let codes: Vec<i64> = (-32768..32768).collect();
    let got = transcode_in_pieces(
        transcoder.with_rounding(Round::Floor),
        &plain_bytes(Format::RI16_LE, &codes),
        &mut Noise(0),
    );
    assert!(got == plain_bytes(Format::RU16_BE, &codes));
}

#[test]
fn full_scales_a_power_of_two_apart_change_no_code() {
    let mut noise = Noise(7);
    let codes: Vec<i64> = (0..20_000).map(|_| noise.code(31)).collect();
    let layout = |scale| Layout::new(Format::RI32_LE).with_full_scale(scale).unwrap();
    for (scale, factor) in [(2147483647.0, 1), (3276.7, 1), (3276.7, 2)] {
        let transcoder = Transcoder::new(layout(scale), layout(scale * factor as f64)).unwrap();
        let got = transcode_in_pieces(
            transcoder.with_rounding(Round::Floor),
            &plain_bytes(Format::RI32_LE, &codes),
            &mut noise,
        );
        let want: Vec<i64> = codes.iter().map(|code| code * factor).collect();
        assert!(got == plain_bytes(Format::RI32_LE, &want), "{scale} x {factor}");
    }
}
