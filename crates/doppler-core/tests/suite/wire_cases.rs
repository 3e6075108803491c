//! Published byte examples of each format, and known mistakes.

use doppler_core::wire::*;
use doppler_core::{Backend, Error, Losses, Round};

fn hex(text: &str) -> Vec<u8> {
    text.split(' ').map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

fn decode(layout: impl Into<Layout>, bytes: &[u8]) -> Vec<f32> {
    let mut decoder = Decoder::new(layout);
    let mut values = vec![0.0; decoder.output_len(bytes.len())];
    decoder.decode(bytes, &mut values).unwrap();
    values
}

fn encode(encoder: &mut Encoder, values: &[f32]) -> Vec<u8> {
    let mut bytes = vec![0; encoder.output_len(values.len())];
    encoder.encode(values, &mut bytes).unwrap();
    bytes
}

fn transcode(from: Format, to: Format, bytes: &[u8]) -> Vec<u8> {
    let mut transcoder = Transcoder::new(from, to).unwrap();
    let mut output = vec![0; transcoder.output_len(bytes.len())];
    transcoder.transcode(bytes, &mut output).unwrap();
    output
}

const AIRSPY: &str = "78 56 34 12 f8 de bc 9a 01 f0 7f 00";

#[test]
fn published_examples_in_both_directions() {
    let signed = [291, 1110, 1929, -1348, -529, -2048, 2047, 1].map(|code| code as f32 / 2048.0);
    let offset = [-1757, -938, -119, 700, 1519, 0, -1, -2047].map(|code| code as f32 / 2048.0);
    let examples: [(&str, &str, &[f32]); 11] = [
        ("ci8", "40 80", &[0.5, -1.0]),
        ("cu8", "c0 00", &[0.5, -1.0]),
        ("ci16_le", "00 40 00 80", &[0.5, -1.0]),
        ("cu16_le", "00 c0 00 00", &[0.5, -1.0]),
        ("ri24_le", "00 00 40", &[0.5]),
        ("sc16q11", "00 04 00 f8", &[0.5, -1.0]),
        ("cs12", "00 04 c0", &[0.5, -0.5]),
        ("cs12", "23 61 45 89 c7 ab ef 0d 80 ff 17 00", &signed),
        ("sc12_be", "12 34 56 78 9a bc de f8 00 7f f0 01", &signed),
        ("sc12_le", AIRSPY, &signed),
        ("airspy12", AIRSPY, &offset),
    ];
    for (name, bytes, values) in examples {
        let format: Format = name.parse().unwrap();
        assert_eq!(decode(format, &hex(bytes)), values, "{name}");
        assert_eq!(encode(&mut Encoder::new(format), values), hex(bytes), "{name}");
    }
}

#[test]
fn known_mistakes() {
    assert_eq!(transcode(Format::CS12, Format::CI16_LE, &hex("00 04 c0")), hex("00 40 00 c0"));
    assert_eq!(transcode(Format::CU8, Format::CI8, &[0, 128, 254, 255]), [128, 0, 126, 127]);

    let mut encoder = Encoder::new(Format::SC16Q11);
    assert_eq!(encode(&mut encoder, &[1.0, -1.5]), hex("ff 07 00 f8"));
    assert_eq!(encoder.losses(), Losses { clipped: 2, nan: 0 });

    let (mut decoder, mut values) = (Decoder::new(Format::AIRSPY12), [0f32; 8]);
    assert_eq!(decoder.decode(&hex(AIRSPY)[..5], &mut values), Ok(0));
    assert_eq!(decoder.decode(&hex(AIRSPY)[5..], &mut values), Ok(8));
    assert_eq!(values[..], decode(Format::AIRSPY12, &hex(AIRSPY)));

    let centered =
        decode(Layout::new(Format::CU8).with_center(127.4).unwrap(), &[0, 127, 128, 255]);
    for (got, want) in centered.into_iter().zip([-0.9953125, -0.003125, 0.0046875, 0.996875]) {
        assert!((f64::from(got) - want).abs() < 1e-7);
    }
    let symmetric =
        Layout::new(Format::CU8).with_center(127.5).unwrap().with_full_scale(127.5).unwrap();
    assert_eq!(decode(symmetric, &[0, 255]), [-1.0, 1.0]);
}

#[test]
fn body_and_tail_round_alike() {
    let inputs = [0.5, 1.5, 2.5, -0.5, -1.5, 0.7, -0.7].repeat(13);
    let modes = [
        (Round::HalfAway, [1, 2, 3, -1, -2, 1, -1]),
        (Round::HalfEven, [0, 2, 2, 0, -2, 1, -1]),
        (Round::TowardZero, [0, 1, 2, 0, -1, 0, 0]),
    ];
    let layout = Layout::new(Format::RI8).with_full_scale(1.0).unwrap();
    for (backend, (mode, want)) in Backend::available().flat_map(|b| modes.map(|m| (b, m))) {
        let want = want.map(|code: i8| code as u8).repeat(13);
        let mut encoder = Encoder::new(layout).with_rounding(mode).with_backend(backend);
        for (start, len) in (0..16).flat_map(|start| (0..=67).map(move |len| (start, len))) {
            assert_eq!(encode(&mut encoder, &inputs[start..][..len]), want[start..][..len]);
        }
    }
}

#[test]
fn nan_is_zero_and_counted_but_float_formats_keep_it() {
    let values = [f32::NAN, f32::INFINITY].repeat(50);
    let mut encoder = Encoder::new(Format::CU8).with_dither(1);
    assert_eq!(encode(&mut encoder, &values), [128, 255].repeat(50));
    assert_eq!(encoder.losses(), Losses { clipped: 50, nan: 50 });

    let mut encoder = Encoder::new(Format::CF32_BE);
    let back =
        decode(Format::CF32_BE, &encode(&mut encoder, &[f32::NAN, f32::INFINITY, -0.0, 7.0]));
    assert!(
        back[0].is_nan() && back[1..] == [f32::INFINITY, 0.0, 7.0] && back[2].is_sign_negative()
    );
    let mut bytes = [0; 8];
    encoder.encode(&[1e300, -1e300], &mut bytes).unwrap();
    assert_eq!(decode(Format::CF32_BE, &bytes), [f32::MAX, f32::MIN]);
    assert_eq!(encoder.losses(), Losses { clipped: 2, nan: 1 });
}

#[test]
fn dither_is_triangular() {
    // Only triangular dither gives an error of mean 0 and variance 1/4 at every input level.
    for level in [0.0, 0.25, 0.5] {
        let codes =
            encode(&mut Encoder::new(Format::RI8).with_dither(7), &[level / 128.0; 100_000]);
        let errors = || codes.iter().map(|&code| f64::from(code as i8) - f64::from(level));
        assert!((errors().sum::<f64>() / 1e5).abs() < 0.006);
        assert!((errors().map(|e| e * e).sum::<f64>() / 1e5 - 0.25).abs() < 0.006);
    }
    let noise = |seed| encode(&mut Encoder::new(Format::RI8).with_dither(seed), &[0.0; 64]);
    assert!(noise(1) == noise(1) && noise(1) != noise(2));
}

#[test]
fn names_and_sizes() {
    for &format in Format::ALL {
        assert_eq!(format.to_string().to_uppercase().parse(), Ok(format));
        let twin = format.with_complex(!format.is_complex());
        assert_eq!(
            twin.map(Format::bits),
            (format != Format::AIRSPY12 && !format.is_one_bit()).then_some(format.bits())
        );
    }
    assert_eq!(
        ["ci16", "cu8_le", "cf32"].map(|name| name.parse().ok()),
        [Format::CI16_LE, Format::CU8, Format::CF32_LE].map(Some)
    );
    for name in ["", "c", "cu12", "ci16_", "cs12_be", "çu8"] {
        assert!(name.parse::<Format>().is_err(), "{name}");
    }
    assert_eq!([1, 2, 3, 4, 5].map(|n| Format::SC12_BE.bytes_for(n).unwrap()), [4, 8, 12, 12, 16]);
    assert_eq!([3, 4, 8, 11, 12].map(|n| Format::SC12_BE.samples_in(n)), [0, 1, 2, 2, 4]);
    assert_eq!(Format::CF64_LE.bytes_for(u64::MAX), None);
}

#[test]
fn bad_settings_and_buffers_are_refused() {
    let layout = Layout::new(Format::RU8);
    assert!(layout.with_swap_iq(true).is_err() && layout.with_center(f64::NAN).is_err());
    assert!(
        [0.0, -1.0, f64::INFINITY, 1e-300]
            .iter()
            .all(|&scale| layout.with_full_scale(scale).is_err())
    );
    assert!(Transcoder::new(Format::RU8, Format::CU8).is_err());
    assert!(Encoder::new(Format::CU8).encode(&[0f32; 3], &mut [0; 9]).is_err());
    let mut decoder = Decoder::new(Format::CU8);
    assert_eq!(
        decoder.decode(&[0; 5], &mut [0f32; 3]),
        Err(Error::OutputTooShort { needed: 4, available: 3 })
    );
    assert_eq!(decoder.held_bytes(), 0);
}

#[test]
fn other_programs_names_parse() {
    let names = ["cs8", "CS16", "sc16", "fc32", "cfile", "complex16u", "s16", "cs12", "sc16q11"];
    let want =
        ["ci8", "ci16_le", "ci16_le", "cf32_le", "cf32_le", "cu8", "ri16_le", "cs12", "sc16q11"];
    assert_eq!(names.map(|name| name.parse::<Format>().unwrap().name()), want);
    for &format in Format::ALL {
        assert!(format.aliases().iter().all(|alias| alias.parse() == Ok(format)), "{format}");
    }
}

#[test]
fn a_centre_must_be_among_the_codes() {
    for (format, low, high) in [
        (Format::CU8, 0.0, 255.0),
        (Format::CI16_LE, -32768.0, 32767.0),
        (Format::SC16Q11, -2048.0, 2047.0),
        (Format::CF32_LE, -65536.0, 65536.0),
        (Format::PDM, -1.0, 1.0),
    ] {
        let with = |center| Layout::new(format).with_center(center);
        assert!(with(low).is_ok() && with(high).is_ok(), "{format}");
        assert!([low - 0.5, high + 0.5, f64::NAN].into_iter().all(|center| with(center).is_err()));
        assert!(with(100e6).unwrap_err().to_string().contains("`frequency`"));
    }
}
