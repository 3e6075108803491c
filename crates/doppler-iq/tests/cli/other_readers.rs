//! Small models of the way that other programs read a WAV file.

use crate::support::{Folder, noise};
use doppler_core::wire::Format;
use doppler_recordings::containers::wav::Header;

fn number(file: &[u8], at: usize, len: usize) -> usize {
    file[at..at + len].iter().rev().fold(0, |sum, &byte| sum << 8 | usize::from(byte))
}

/// SatDump finds `fmt ` and the samples at fixed places, and refuses 24 and 64 bits. Returns the
/// rate and all that it takes for samples.
fn read_as_satdump(file: &[u8]) -> Option<(usize, &[u8])> {
    let ds64 = if file.starts_with(b"RF64") { 36 } else { 0 };
    assert_eq!(&file[12 + ds64..][..4], b"fmt ");
    let is_read = ![24, 64].contains(&number(file, 34 + ds64, 2));
    is_read.then(|| (number(file, 24 + ds64, 4), &file[44 + ds64..]))
}

/// SDR++ takes all after byte 44 for 16-bit I and Q, whatever the header says.
fn read_as_sdrpp(file: &[u8]) -> &[u8] {
    file[44..].as_chunks::<4>().0.as_flattened()
}

/// SDRangel reads chunk headers until it meets `data`, and knows no size but that of `auxi`.
/// Returns the frequency and the samples.
fn read_as_sdrangel(file: &[u8]) -> Option<(usize, &[u8])> {
    if (&file[..4], number(file, 16, 4), number(file, 34, 2)) != (b"RIFF", 16, 16) {
        return None;
    }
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
fn satdump_stays_in_step_and_meets_no_header_as_floats() {
    let folder = Folder::with("a.cu8", noise(960));
    for (format, frame) in [("cu8", 2), ("ci16_le", 4), ("ci32_le", 8), ("cf32_le", 8)] {
        let samples = folder.run(&format!("convert a.cu8 - --to {format}")).succeeds();
        for output in ["b.wav", "b.rf64", "b.wav --frequency 1G", "b.rf64 --frequency 1G"] {
            folder
                .pipe(
                    &format!("convert - {output} --force --rate 48k --from {format} --to {format}"),
                    &samples,
                )
                .succeeds();
            let file = folder.read(output.split(' ').next().unwrap());
            let (rate, read) = read_as_satdump(&file).unwrap();
            // One huge float makes NaN of all that follows it.
            let header = if format == "cf32_le" { 0 } else { read.len() - samples.len() };
            let is_in_step = header.is_multiple_of(frame) && read[header..].starts_with(&samples);
            assert!(rate == 48_000 && is_in_step, "{format} {output}");
        }
    }
}

#[test]
fn the_programs_that_get_a_wav_wrong_are_named() {
    let folder = Folder::with("a.cu8", noise(960));
    let words = folder.run("convert a.cu8 - --to ci16_le").succeeds();
    for format in ["cu8", "ci16_le", "ci24_le", "ci32_le", "cf32_le", "cf64_le"] {
        let run = folder.run(&format!("convert a.cu8 b.wav --force --rate 48k --to {format}"));
        let file = folder.read("b.wav");
        let failures = [
            !read_as_sdrpp(&file).ends_with(&words),
            read_as_sdrangel(&file).is_none(),
            read_as_satdump(&file).is_none(),
            format != "ci16_le",
        ];
        let said =
            ["SDR++", "SDRangel", "SatDump", "--to ci16_le"].map(|it| run.stderr.contains(it));
        assert_eq!(said, failures, "{format}");
        run.succeeds();
    }
}

#[test]
fn a_header_that_has_grown_stays_in_step_where_it_says_so() {
    for (format, can) in [
        (Format::CU8, true),
        (Format::CI16_LE, true),
        (Format::CF32_LE, true),
        (Format::CI32_LE, false),
    ] {
        let header =
            Header { format, channels: 1, rate: 1, frequency: Some(1), always_rf64: false };
        let is_in_step = (header.to_bytes(5 << 30).len() - 80).is_multiple_of(format.group_bytes());
        assert_eq!([header.can_grow_in_step(), is_in_step], [can; 2]);
    }
}
