//! `--channels`: raw input in which several channels alternate.

use crate::support::{Folder, bytes_of, noise, values_of};
use doppler_core::wire::Format;

/// What `command` makes of `a.bin`, as real values or as I and Q.
fn values(folder: &Folder, command: &str, format: &str, rest: &str) -> Vec<f32> {
    let to = if format.contains('c') { "cf32" } else { "f32" };
    let arguments = format!("{command} --rate 48k --from {format} --to {to} {rest} -");
    values_of(&folder.run(&arguments).succeeds())
}

#[test]
fn each_channel_gives_what_it_would_alone() {
    let folder = Folder::with("a.bin", noise(1728));
    let one_bit =
        Format::ALL.iter().filter(|format| format.is_one_bit()).map(|format| format.name());
    for format in ["ri16_le", "cu8", "cs12", "airspy12"].into_iter().chain(one_bit) {
        let width = if format.contains('c') { 2 } else { 1 };
        let all = values(&folder, "convert", format, "a.bin");
        for (channels, command) in [
            (2, "decimate -R 16"),
            (3, "decimate -R 8 --start 3"),
            (2, "resample --out-rate 12k"),
            (3, "convert --start 5 --duration 7"),
        ] {
            let channel = |values: &[f32]| -> Vec<_> {
                values.chunks(width).skip(1).step_by(channels).flatten().copied().collect()
            };
            folder.write("one.bin", bytes_of(&channel(&all)));
            let float = if width == 2 { "cf32" } else { "f32" };
            let split = format!("convert one.bin alone.bin --force --from {float} --to {format}");
            folder.run(&split).succeeds();
            let together =
                values(&folder, command, format, &format!("--channels {channels} a.bin"));
            let alone = values(&folder, command, format, "alone.bin");
            assert!(!alone.is_empty() && channel(&together) == alone, "{format} {command}");
        }
    }
}

#[test]
fn pdm_channels_alternate_bit_by_bit() {
    let folder = Folder::with("a.bin", [0b1010_1010; 33]);
    let stereo = values(&folder, "decimate -R 32 --stages 1", "pdm", "--channels 2 a.bin");
    assert_eq!(stereo, [1.0, -1.0].repeat(4));
    assert_eq!(folder.info("a.bin --from pdm --channels 2")["samples"], 132);
    let run = folder.run("convert a.bin - --from pdm --channels 5 --to s8");
    assert_eq!(run.warns(&["partial sample of 3 bytes"]).len(), 240);
}

#[test]
fn pdm_channels_may_alternate_by_bytes() {
    let folder = Folder::with("a.bin", noise(1728));
    for format in
        Format::ALL.iter().filter(|format| format.is_one_bit()).map(|format| format.name())
    {
        let all = values(&folder, "convert", format, "a.bin");
        for channels in [2, 3, 8] {
            let turn = |bits: &[f32]| -> Vec<_> {
                (0..bits.len()).map(|at| bits[at % channels * 8 + at / channels]).collect()
            };
            let by_bits: Vec<_> = all.chunks(8 * channels).flat_map(turn).collect();
            folder.write("bits.f32", bytes_of(&by_bits));
            folder.run(&format!("convert bits.f32 b.bin --force --to {format}")).succeeds();
            for command in [
                "convert --start 5 --duration 70",
                "decimate -R 16",
                "resample --out-rate 3k --remove-dc",
            ] {
                let run = |rest| {
                    values(&folder, command, format, &format!("--channels {channels} {rest}"))
                };
                let want = run("b.bin");
                assert!(
                    !want.is_empty() && run("--interleave bytes a.bin") == want,
                    "{format} {command}"
                );
            }
        }
    }
    folder.write("c.bin", [0xff, 0, 0xff]);
    let run = folder.run("convert c.bin - --from pdm --channels 2 --interleave Bytes --to f32");
    assert_eq!(values_of::<f32>(&run.warns(&["partial sample of 1 byte"])), [1.0, -1.0].repeat(8));
    folder.run("info a.bin --from cu8 --interleave bytes").fails(&["is for PDM"]);
    folder.run("info a.bin --from pdm --interleave bytes").fails(&["needs --channels"]);
    folder.run("info a.bin --from pdm --interleave words").shows_usage_error("--interleave");
}

#[test]
fn channels_are_recorded_and_never_override_a_header() {
    let folder = Folder::with("a.s16", noise(24));
    folder.run("convert a.s16 b.wav --channels 3 --rate 1k").succeeds_quietly();
    let info = folder.info("b.wav --channels 3");
    assert_eq!([&info["channels"], &info["samples"]], [3, 4]);
    folder.run("info b.wav --channels 2").fails(&["raw input", "3 channels"]);
    for channels in ["0", "1025", "-1", "two"] {
        folder.run(&format!("info a.s16 --channels {channels}")).shows_usage_error("--channels");
    }
}
