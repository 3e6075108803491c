//! WAV and RF64, against headers that are spelled out here.

use crate::support::{Folder, noise, values_of};

pub fn sized(id: &str, size: u32, body: &[u8]) -> Vec<u8> {
    [id.as_bytes(), &size.to_le_bytes(), body].concat()
}

pub fn chunk(id: &str, body: &[u8]) -> Vec<u8> {
    [sized(id, body.len() as u32, body), vec![0; body.len() % 2]].concat()
}

/// The body of a `fmt ` chunk at 48 kS/s.
pub fn fmt(tag: u16, channels: u16, bits: u16) -> Vec<u8> {
    let frame = channels * bits / 8;
    let words = |words: [u16; 2]| words.map(u16::to_le_bytes).concat();
    let rates = [48000, 48000 * u32::from(frame)].map(u32::to_le_bytes).concat();
    [words([tag, channels]), rates, words([frame, bits])].concat()
}

pub fn riff(fmt: &[u8], chunks: &[Vec<u8>]) -> Vec<u8> {
    chunk("RIFF", &[b"WAVE".into(), chunk("fmt ", fmt), chunks.concat()].concat())
}

pub fn ci16(chunks: &[Vec<u8>]) -> Folder {
    Folder::with("a.wav", riff(&fmt(1, 2, 16), chunks))
}

#[test]
fn a_file_left_by_a_crash_is_read_to_its_end() {
    let samples = noise(16);
    for (size, cause) in
        [(0, "crash"), (u32::MAX, "crash"), (100, "past the end"), (4, "other than chunks")]
    {
        let folder = ci16(&[sized("data", size, &samples)]);
        assert_eq!(folder.read("a.wav").len(), 44 + 16);
        assert_eq!(folder.run("convert a.wav -").warns(&["a.wav", cause]), samples);
        assert_eq!(folder.info("a.wav")["samples"], 4);
    }
}

#[test]
#[cfg_attr(not(unix), ignore = "needs sparse files")]
fn a_wrapped_size_is_unwrapped() {
    use std::io::Write;
    let folder = ci16(&[sized("data", 0x4000_0000, &[])]);
    let mut file =
        std::fs::File::options().read(true).append(true).open(folder.path("a.wav")).unwrap();
    file.set_len(44 + (5 << 30)).unwrap();
    for trailer in [vec![], chunk("LIST", b"INFO")] {
        file.write_all(&trailer).unwrap();
        let wav = doppler_recordings::containers::wav::read(&file).unwrap();
        let bytes = wav.spans.iter().map(|span| span.end - span.start).sum();
        assert_eq!(wav.format.samples_in(bytes), 1_342_177_280);
        assert!(wav.warnings[0].contains("wrapped"));
    }
}

#[test]
fn chunks_around_the_data_are_not_samples() {
    let samples = noise(8);
    let chunks = [
        chunk("odd ", b"x"),
        chunk("data", &samples),
        chunk("LIST", b"INFOx"),
        chunk("id3 ", b"ID3"),
    ];
    assert_eq!(ci16(&chunks).run("convert a.wav -").succeeds_quietly(), samples);
    assert_eq!(ci16(&[chunk("data", &[]), chunk("LIST", b"INFO")]).info("a.wav")["samples"], 0);
    let padded = ci16(&[chunk("data", &samples), vec![0; 4]]);
    assert_eq!(padded.run("convert a.wav -").warns(&["ignoring 4 bytes"]), samples);
}

#[test]
fn kiwi_data_chunks_are_joined_even_if_the_last_is_cut() {
    let samples = noise(300 * 2048);
    let pair = |data| [chunk("kiwi", &[0; 10]), chunk("data", data)].concat();
    let folder = ci16(&samples.chunks(2048).map(pair).collect::<Vec<_>>());
    assert!(folder.run("convert a.wav -").succeeds_quietly() == samples);
    let whole = folder.read("a.wav");
    for (cut, lost) in [(100, 100), (2048 + 12, 2048), (2048 + 24, 2048)] {
        folder.write("a.wav", &whole[..whole.len() - cut]);
        assert!(folder.run("convert a.wav -").succeeds() == samples[..samples.len() - lost]);
    }
}

#[test]
fn rf64_takes_its_size_from_ds64() {
    let ds64 = chunk("ds64", &[&[0u64, 8, 2].map(u64::to_le_bytes).concat()[..], &[0; 4]].concat());
    let data = sized("data", u32::MAX, &noise(8));
    let body = [b"WAVE".into(), ds64, chunk("fmt ", &fmt(1, 2, 16)), data, chunk("LIST", b"INFO")]
        .concat();
    for magic in ["RF64", "BW64"] {
        let folder = Folder::with("A.WAV", sized(magic, u32::MAX, &body));
        assert_eq!(folder.run("convert A.WAV -").succeeds_quietly(), noise(8));
    }
}

#[test]
fn the_header_gives_the_format() {
    let extensible = |tag: u8, bits| {
        [&fmt(0xfffe, 2, bits)[..], &[22, 0, 0, 0, 3, 0, 0, 0, tag], &[0; 15]].concat()
    };
    for (fmt, format, channels) in [
        (fmt(1, 2, 8), "cu8", 1),
        (fmt(1, 1, 16), "ri16_le", 1),
        (fmt(1, 2, 24), "ci24_le", 1),
        (fmt(1, 3, 32), "ri32_le", 3),
        (fmt(3, 2, 64), "cf64_le", 1),
        (extensible(1, 32), "ci32_le", 1),
        (extensible(3, 32), "cf32_le", 1),
    ] {
        let info = Folder::with("a.wav", riff(&fmt, &[chunk("data", &[0; 48])])).info("a.wav");
        assert!(
            info["format"] == format && info["channels"] == channels && info["rate"] == 48000.0,
            "{info}"
        );
    }
}

#[test]
fn the_frequency_comes_from_auxi_or_else_the_name() {
    let utf16 = |xml: &str| xml.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (auxi, frequency, source) in [
        ([&[7; 32][..], &7_100_000u32.to_le_bytes(), &[0; 32]].concat(), 7.1e6, "auxi chunk"),
        (
            utf16(r#"<?xml version="1.0"?><Definition RadioCenterFreq="9000000"/>"#),
            9e6,
            "auxi chunk",
        ),
        (utf16(r#"<?xml version="1.0"?><Definition/>"#), 8.5e6, "file name"),
    ] {
        let file = riff(&fmt(1, 2, 16), &[chunk("auxi", &auxi), chunk("data", &[0; 4])]);
        let info = Folder::with("HDSDR_8500kHz_RF.wav", file).info("HDSDR_8500kHz_RF.wav");
        assert!(info["frequency"] == frequency && info["frequency_source"] == source, "{info}");
    }
}

#[test]
fn a_written_file_has_these_bytes() {
    let folder = Folder::with("a.u8", [1, 2, 3]);
    folder.run("convert a.u8 b.wav --rate 48k --to ru8").succeeds_quietly();
    let expected = riff(&fmt(1, 1, 8), &[chunk("JUNK", &[0; 28]), chunk("data", &[1, 2, 3])]);
    assert_eq!(folder.read("b.wav"), expected);
}

#[test]
fn samples_and_tuning_survive_wav_and_rf64() {
    let folder = Folder::with("g_868.3M_250k.cs8", noise(600));
    for (output, option, container, format) in
        [("a.wav", "", "WAV", "ci16_le"), ("b.rf64", " --to cf32", "RF64", "cf32_le")]
    {
        folder.run(&format!("convert g_868.3M_250k.cs8 {output}{option}")).succeeds();
        let info = folder.info(output);
        assert_eq!([&info["container"], &info["format"]], [container, format]);
        assert_eq!([&info["rate"], &info["frequency"]], [250e3, 868.3e6]);
        assert_eq!(
            folder.run(&format!("convert {output} - --to ci8")).succeeds_quietly(),
            noise(600)
        );
    }
}

#[test]
fn what_wav_cannot_hold_is_said() {
    let folder = Folder::with("a_5800M.cu8", [0; 12]);
    folder.run("convert a_5800M.cu8 b.wav").fails(&["b.wav", "--rate"]);
    folder.run("convert a_5800M.cu8 b.wav --rate 5G").fails(&["cannot hold a rate"]);
    folder.run("convert a_5800M.cu8 b.wav --rate 1k --to ci8").fails(&["cannot hold ci8", "cu8"]);
    folder.run("decimate -R 3 a_5800M.cu8 b.wav --rate 1k").warns(&["becomes 333", "5.8 GHz"]);
}

#[test]
fn a_bad_file_names_its_cause() {
    let data = [chunk("data", &[0; 4])];
    for (file, cause) in [
        (vec![], "not a WAV file"),
        (noise(100), "not a WAV file"),
        (chunk("RIFX", b"WAVE"), "big-endian"),
        (chunk("RIFF", &[b"WAVE", &data[0][..]].concat()), "no `fmt `"),
        (riff(&fmt(1, 2, 16), &[]), "no `data`"),
        (riff(&fmt(1, 2, 16)[..10], &data), "too short"),
        (riff(&fmt(1, 0, 16), &data), "no channels"),
        (riff(&fmt(7, 2, 8), &data), "tag 0x7"),
    ] {
        Folder::with("a.wav", file).run("info a.wav").fails(&["a.wav", cause]);
    }
    let folder = ci16(&data);
    folder.pipe("info - --from cs16", &folder.read("a.wav")).warns(&["starts with a WAV header"]);
}

/// The samples of `file`, which must be the same, with the same warnings, from a pipe.
#[track_caller]
fn read_both_ways(file: &[u8], options: &str, phrases: &[&str]) -> Vec<u8> {
    let folder = Folder::with("a.wav", file);
    let runs = [
        folder.run(&format!("convert a.wav -{options}")),
        folder.pipe(&format!("convert - -{options}"), file),
    ];
    let [named, piped] = runs
        .map(|run| if phrases.is_empty() { run.succeeds_quietly() } else { run.warns(phrases) });
    assert!(named == piped);
    named
}

#[test]
fn a_tag_after_the_file_is_not_samples() {
    let samples = noise(400);
    let id3v1 = [&b"TAG"[..], &[b'x'; 125]].concat();
    for chunks in [vec![], vec![chunk("bext", b"notes")]] {
        let file = riff(&fmt(1, 2, 16), &[chunk("data", &samples), chunks.concat()]);
        for tag in [&id3v1[..], b"ID3\x03\0\0\0\0\0\x0a0123456789", b"APETAGEX0123456789"] {
            assert_eq!(read_both_ways(&[&file, tag].concat(), "", &[]), samples);
        }
    }
    let file = riff(&fmt(1, 2, 16), &[chunk("data", &samples)]);
    assert_eq!(
        read_both_ways(&[&file[..], &[0; 68]].concat(), "", &["ignoring 68 bytes"]),
        samples
    );
    // A header that was last brought up to date before a crash looks correct too.
    let stale = [file, noise(100_000)].concat();
    assert_eq!(read_both_ways(&stale, "", &["other than chunks"]).len(), 100_400);
}

#[test]
fn a_pipe_is_read_as_a_file_is() {
    let samples = noise(300 * 2048);
    for size in [0, u32::MAX, 0x7fff_f000] {
        let file = riff(&fmt(1, 2, 16), &[sized("data", size, &samples)]);
        assert!(read_both_ways(&file, "", &["to the end"]) == samples);
    }
    let pair = |data| [chunk("kiwi", &[0; 10]), chunk("data", data)].concat();
    let mut chunks: Vec<_> = samples.chunks(2048).map(pair).collect();
    chunks.push(chunk("cue ", &noise(100_001)));
    assert!(read_both_ways(&riff(&fmt(1, 2, 16), &chunks), "", &[]) == samples);
    let late = riff(&fmt(1, 2, 16), &[chunk("data", &[1; 4]), chunk("auxi", &[1; 164])]);
    Folder::new().pipe("info -", &late).warns(&["`auxi` chunk follows the samples"]);
}

#[test]
fn twenty_four_bits_are_found_at_either_end_of_four_bytes() {
    let mut header = fmt(1, 2, 32);
    header[14] = 24;
    let read = |words: &[u8], phrases| {
        // The silence is longer than a block.
        let file = riff(&header, &[chunk("data", &[&[0; 300_000], words].concat())]);
        values_of::<f64>(&read_both_ways(&file, " --to cf64", phrases))[75_000..].to_vec()
    };
    let expected = [-96.0, 96.0].map(|code| code / f64::from(1 << 23));
    assert_eq!(read(&[0xa0, 0xff, 0xff, 0x00, 0x60, 0, 0, 0], &["lie low"]), expected);
    assert_eq!(read(&[0xa0, 0xff, 0xff, 0xff, 0x60, 0, 0, 0], &["lie low"]), expected);
    assert_eq!(read(&[0x00, 0xa0, 0xff, 0xff, 0, 0x60, 0, 0], &[]), expected);
}

#[test]
fn a_wrapped_frequency_is_completed_by_the_name() {
    let auxi = [&[0; 32][..], &(5_800_000_123u64 as u32).to_le_bytes(), &[0; 128]].concat();
    let file = riff(&fmt(1, 2, 16), &[chunk("auxi", &auxi), chunk("data", &[0; 4])]);
    let name = "HDSDR_20240131_120000Z_5800000kHz_RF.wav";
    assert_eq!(Folder::with(name, &file).info(name)["frequency"], 5_800_000_123.0);
    Folder::with("a_10GHz.wav", &file).run("info a_10GHz.wav").warns(&["may have wrapped"]);
}

#[test]
fn from_rescues_a_broken_header() {
    let samples = noise(64);
    let zeroed = riff(&[0; 16], &[chunk("data", &samples)]);
    Folder::with("a.wav", &zeroed).run("info a.wav").fails(&["no channels", "--from"]);
    assert_eq!(read_both_ways(&zeroed, " --from cs16", &["one channel of ci16_le"]), samples);
    let folder = Folder::with("floats.wav", &samples);
    folder.run("info floats.wav").fails(&["not a WAV file", "--from"]);
    assert_eq!(folder.run("convert floats.wav - --from cs16").warns(&["as raw samples"]), samples);
}

#[test]
fn a_wrapped_size_is_unwrapped_in_a_pipe() {
    use std::io::{self, Read};
    let (header, trailer) =
        (riff(&fmt(1, 2, 16), &[sized("data", 8, &[])]), chunk("LIST", b"INFO"));
    let pipe = header.chain(io::repeat(0).take(8 + (1 << 32))).chain(&trailer[..]);
    let mut warnings = Vec::new();
    let (_, samples) = doppler_recordings::containers::wav::read_stream(pipe, None, |warning| {
        warnings.push(warning)
    })
    .unwrap();
    assert_eq!(io::copy(&mut { samples }, &mut io::sink()).unwrap(), 8 + (1 << 32));
    assert!(matches!(&warnings[..], [only] if only.contains("wrapped")), "{warnings:?}");
}
