//! `convert` and `formats` on raw samples.

use crate::support::{Folder, bytes_of, noise, values_of};
use doppler_core::wire::{Format, Layout, Transcoder};

fn convert(options: &str, input: &[u8]) -> Vec<u8> {
    Folder::new().pipe(&format!("convert - - {options}"), input).succeeds_quietly()
}

#[test]
fn the_output_format_is_the_option_then_the_extension_then_the_input() {
    let folder = Folder::with("IN.CU8", [0, 128, 254, 255]);
    folder.run("convert IN.CU8 a.CS8").succeeds_quietly();
    assert_eq!(values_of::<i8>(&folder.read("a.CS8")), [-128, 0, 126, 127]);
    folder.run("convert IN.CU8 b.bin").warns(&["note: b.bin", "raw cu8"]);
    assert_eq!(folder.read("b.bin"), [0, 128, 254, 255]);
    folder.run("convert IN.CU8 c.cs8 --to ci16_be").warns(&["c.cs8: its name stands for ci8"]);
    assert_eq!(folder.read("c.cs8"), [0x80, 0, 0, 0, 0x7e, 0, 0x7f, 0]);
}

#[test]
fn every_extension_stands_for_its_format() {
    let folder = Folder::new();
    for row in [
        "cu8 cu8 uc8 complex16u",
        "ci8 cs8 sc8 c8 complex16s",
        "ci16_le cs16 sc16 c16 complex32s",
        "cu16_le cu16 complex32u",
        "cf32_le cf32 fc32 cfile complex",
        "cf64_le cf64 fc64",
        "ci32_le cs32 sc32 c32 ci32_le",
        "cs12 cs12",
        "ru16_le u16",
        "ri32_le s32",
        "rf64_le f64",
        "ru8 u8",
        "ri8 s8",
        "ri16_le s16",
        "rf32_le f32",
    ] {
        let (format, extensions) = row.split_once(' ').unwrap();
        for extension in extensions.split(' ') {
            for name in [format!("a.{extension}"), format!("b.{}", extension.to_uppercase())] {
                folder.write(&name, [0; 16]);
                assert_eq!(folder.info(&name)["format"], format, "{name}");
            }
        }
    }
}

#[test]
fn an_unknown_extension_is_an_error_that_points_to_the_choices() {
    for name in ["a.bin", "a.iq", "a.raw", "a.dat", "a"] {
        let folder = Folder::with(name, [0; 4]);
        folder.run(&format!("convert {name} b.cs8")).fails(&[name, "--from", "doppler-iq formats"]);
        assert_eq!(folder.names(), [name]);
        folder.run(&format!("convert {name} b.cs8 --from cu8")).succeeds_quietly();
    }
    Folder::new().run("convert - -").fails(&["standard input", "--from"]);
    Folder::with("a.sigmf.gz", []).run("info a.sigmf.gz").fails(&["compressed"]);
}

#[test]
fn centre_and_full_scale_are_set_separately() {
    let decoded = |options: &str| {
        values_of::<f32>(&convert(
            &format!("--from cu8 --to cf32_le {options}"),
            &[0, 127, 128, 255],
        ))
    };
    assert_eq!(decoded("--center 127.4"), [-0.9953125, -0.003125, 0.0046875, 0.996875]);
    assert_eq!(decoded("--full-scale 64"), [-2.0, -1.0 / 64.0, 0.0, 127.0 / 64.0]);
    assert_eq!(
        decoded("--center 127.5 --full-scale 127.5"),
        [-1.0, -1.0 / 255.0, 1.0 / 255.0, 1.0]
    );
    let half = bytes_of(&[0.5f32, -0.5]);
    assert_eq!(convert("--from cf32 --to cu8 --out-center 100", &half), [164, 36]);
    assert_eq!(convert("--from cf32 --to cu8 --out-full-scale 100", &half), [178, 78]);
}

#[test]
fn i_and_q_swap() {
    assert_eq!(convert("--from cu8 --swap-iq", &[1, 2, 3, 4]), [2, 1, 4, 3]);
    Folder::with("a.u8", [1]).run("convert a.u8 - --swap-iq").fails(&["a.u8", "no I and Q"]);
}

#[test]
fn rounding_follows_the_option() {
    let input = bytes_of(&[0.5f32, 1.5, 2.5, -0.5, -1.5, 0.7, -0.7]);
    for (option, codes) in [
        ("", [1, 2, 3, -1, -2, 1, -1]),
        (" --round even", [0, 2, 2, 0, -2, 1, -1]),
        (" --round toward-zero", [0, 1, 2, 0, -1, 0, 0]),
    ] {
        let options = format!("--from rf32_le --to ri8 --out-full-scale 1{option}");
        assert_eq!(values_of::<i8>(&convert(&options, &input)), codes);
    }
}

#[test]
fn dither_keeps_a_level_between_codes_and_follows_its_seed() {
    let input = bytes_of(&[0.25f32 / 128.0; 20_000]);
    let dithered = |option: &str| convert(&format!("--from cf32 --to ci8 {option}"), &input);
    let sum: f64 = values_of::<i8>(&dithered("--dither")).into_iter().map(f64::from).sum();
    assert!((sum / 20_000.0 - 0.25).abs() < 0.02, "{sum}");
    assert_eq!(dithered("--dither=7"), dithered("--dither=7"));
    assert_ne!(dithered("--dither=7"), dithered("--dither"));
}

#[test]
fn every_format_survives_a_pipe_and_a_trip_through_floats() {
    let codes = noise(9 * 8 * 200);
    for format in Format::ALL.iter().filter(|format| !format.is_one_bit()) {
        let kind = if format.is_complex() { 'c' } else { 'r' };
        let stored = convert(&format!("--from {kind}i8 --to {format}"), &codes);
        let floats = convert(&format!("--from {format} --to {kind}f32_le"), &stored);
        assert!(
            convert(&format!("--from {kind}f32_le --to {kind}i8"), &floats) == codes,
            "{format}"
        );
    }
}

#[test]
fn decoding_to_floats_gives_the_bits_of_the_transcoder() {
    let input = noise(300_000);
    for format in [Format::CU8, Format::SC12_LE, Format::CI32_BE] {
        let layout = Layout::new(format).with_center(3.3).unwrap().with_full_scale(2047.0).unwrap();
        let mut transcoder = Transcoder::new(layout, Format::CF32_LE).unwrap();
        let mut expected = vec![0; transcoder.output_len(input.len())];
        transcoder.transcode(&input, &mut expected).unwrap();
        let options = format!("--from {format} --to cf32_le --center 3.3 --full-scale 2047");
        assert!(convert(&options, &input) == expected, "{format}");
    }
}

#[test]
fn a_packed_tail_is_written_and_read() {
    let packed = convert("--from cs16 --to sc12_be", &bytes_of(&[0x1230i16, 0x4560]));
    assert_eq!(packed, [0x12, 0x34, 0x56, 0]);
    assert_eq!(values_of::<i16>(&convert("--from sc12_be --to cs16", &packed)), [0x1230, 0x4560]);
    assert_eq!(convert("--from sc12_be --to cf32", &packed).len(), 8);
}

#[test]
fn clipping_nan_and_a_partial_sample_are_counted() {
    let folder =
        Folder::with("a.cf32", [bytes_of(&[1.0f32, -1.5, f32::NAN, 0.0]), vec![0; 5]].concat());
    let output = folder.run("convert a.cf32 - --to sc16q11").warns(&[
        "2 values clipped",
        "1 NaN value taken as zero",
        "a.cf32: dropped a partial sample of 5 bytes",
    ]);
    assert_eq!(output, [0xff, 0x07, 0x00, 0xf8, 0, 0, 0, 0]);
    folder.run("convert a.cf32 b.cf64").warns(&["b.cf64: 1 NaN value kept as NaN"]);
}

#[test]
fn bad_requests_name_their_cause() {
    let folder = Folder::with("a.cu8", [0; 4]);
    folder.run("convert a.cu8 b.s16").fails(&["b.s16", "real", "--to ci16_le"]);
    folder.run("convert a.cu8 b.cs8 --full-scale 0").shows_usage_error("a.cu8: full scale");
    folder.run("convert a.cu8 b.cs8 --out-center nan").shows_usage_error("center NaN");
    folder.run("convert a.cu8 b.cs8 --to ci7").shows_usage_error("doppler-iq formats");
    folder.run("convert a.cu8 b.cs8 --rate -1").shows_usage_error("positive rate");
    folder.run("convert gone.cu8 b.cs8").fails(&["gone.cu8", "os error 2"]);
    folder.run("convert a.cu8 no/b.cs8").fails(&["no/b.cs8", "folder does not exist"]);
    folder.run("convert . b.cs8").fails(&["it is a folder"]);
    assert_eq!(folder.names(), ["a.cu8"]);
}

#[test]
fn formats_lists_every_name() {
    let listing = String::from_utf8(Folder::new().run("formats").succeeds_quietly()).unwrap();
    let names: Vec<_> = listing.lines().skip(1).filter_map(|line| line.split(' ').next()).collect();
    let formats = Format::ALL.iter();
    assert_eq!(names, formats.map(|format| format.name()).collect::<Vec<_>>());
}

#[test]
fn a_signal_that_becomes_all_zeros_is_pointed_out() {
    let folder = Folder::with("weak.cs16", bytes_of(&[40i16, -40].repeat(200_000)));
    for command in [
        "convert weak.cs16 - --to ci8",
        "convert weak.cs16 - --to cu8 --out-center 127.4",
        "decimate -R 4 weak.cs16 - --to cs8",
    ] {
        folder.run(command).warns(&["all zeros"]);
    }
    folder.run("convert weak.cs16 - --to cs12").succeeds_quietly();
    folder.write("silent.cs16", [0; 400]);
    folder.run("convert silent.cs16 - --to ci8").succeeds_quietly();
}

#[test]
fn nan_is_not_called_a_weak_signal() {
    let folder = Folder::with("a.f32", bytes_of(&[0.5, f32::NAN].repeat(50)));
    for to in ["f32", "s16"] {
        let run = folder.run(&format!("resample a.f32 - --rate 8k --out-rate 4k --to {to}"));
        assert!(!run.stderr.contains("too weak"), "{}", run.stderr);
        run.warns(&["NaN"]);
    }
}
