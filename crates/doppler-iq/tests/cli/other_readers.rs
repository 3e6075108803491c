//! Small models of the way that other programs read a WAV file.

use crate::support::{Folder, noise};
use doppler_core::wire::Format;
use doppler_iq::wav::Header;

fn number(file: &[u8], at: usize, len: usize) -> usize {
    file[at..at + len].iter().rev().fold(0, |sum, &byte| sum << 8 | usize::from(byte))
}

/// SDR++ and SatDump find `fmt ` and the samples at fixed places. Returns the rate and the frames.
fn read_at_fixed_places(file: &[u8]) -> (usize, Vec<&[u8]>) {
    let ds64 = if file.starts_with(b"RF64") { 36 } else { 0 };
    assert_eq!(&file[12 + ds64..][..4], b"fmt ");
    let frame = number(file, 22 + ds64, 2) * number(file, 34 + ds64, 2) / 8;
    (number(file, 24 + ds64, 4), file[44 + ds64..].chunks_exact(frame).collect())
}

/// SDRangel reads chunk headers until it meets `data`, and knows no size but that of `auxi`.
/// Returns the frequency and the samples.
fn read_as_sdrangel(file: &[u8]) -> Option<(usize, &[u8])> {
    assert_eq!((&file[..4], number(file, 16, 4), number(file, 34, 2)), (&b"RIFF"[..], 16, 16));
    let (mut at, mut frequency) = (36, 0);
    loop {
        match file.get(at..at + 4)? {
            b"data" => return Some((frequency, &file[at + 8..])),
            b"auxi" => (frequency, at) = (number(file, at + 8 + 32, 4), at + 8 + 164),
            _ => at += 8,
        }
    }
}

#[test]
fn sdrangel_finds_our_samples() {
    let folder = Folder::with("a.cs16", noise(400));
    for (option, frequency) in [("", 0), (" --frequency 868.3M", 868_300_000)] {
        folder.run(&format!("convert a.cs16 b.wav --force --rate 48k{option}")).succeeds_quietly();
        assert_eq!(read_as_sdrangel(&folder.read("b.wav")), Some((frequency, &noise(400)[..])));
    }
}

#[test]
fn readers_that_assume_a_plain_header_stay_in_step() {
    let folder = Folder::with("a.bin", noise(960));
    for format in
        ["cu8", "ci16_le", "ci24_le", "ci32_le", "cf32_le", "cf64_le", "ri24_le", "rf64_le"]
    {
        let samples = folder
            .run(&format!("convert a.bin - --from {}u8 --to {format}", &format[..1]))
            .succeeds();
        for output in ["b.wav", "b.rf64", "b.wav --frequency 1G", "b.rf64 --frequency 1G"] {
            folder
                .pipe(&format!("convert - {output} --force --rate 48k --from {format}"), &samples)
                .succeeds();
            let file = folder.read(output.split(' ').next().unwrap());
            let (rate, frames) = read_at_fixed_places(&file);
            assert!(rate == 48_000 && frames.concat().ends_with(&samples), "{format} {output}");
        }
    }
}

#[test]
fn a_header_that_has_grown_stays_in_step_where_it_says_so() {
    for (format, can) in [(Format::CU8, true), (Format::CI16_LE, true), (Format::CF32_LE, false)] {
        let header =
            Header { format, channels: 1, rate: 1, frequency: Some(1), always_rf64: false };
        let is_in_step = (header.to_bytes(5 << 30).len() - 80).is_multiple_of(format.group_bytes());
        assert_eq!([header.can_grow_in_step(), is_in_step], [can; 2]);
    }
}
