//! Containers known by their content, `.sdriq`, PortaPack's text files and compressed archives.

use crate::sigmf::{archive, sha512, with_global};
use crate::support::{Folder, bytes_of, noise, values_of};
use crate::wav::{chunk, fmt, riff};
use serde_json::{Value, json};
use std::io::Write;

/// 2024-01-31T12:00:00.250Z, a Wednesday.
const MILLISECONDS: u64 = 1_706_702_400_250;

fn sdriq(time: u64, bits: u32, samples: &[u8]) -> Vec<u8> {
    let fields: [&[u8]; 5] = [
        &48_000u32.to_le_bytes(),
        &433_920_000u64.to_le_bytes(),
        &time.to_le_bytes(),
        &bits.to_le_bytes(),
        &[0; 4],
    ];
    let fields = fields.concat();
    [&fields[..], &crc32fast::hash(&fields).to_le_bytes(), samples].concat()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_wav_is_known_under_any_name() {
    let file = riff(&fmt(1, 2, 16), &[chunk("data", &noise(8))]);
    for name in ["a.sdr", "a.bwf", "a.bin", "a", "a.cu8", "a.sigmf-data"] {
        for option in ["", " --from cs16"] {
            let run = Folder::with(name, &file).run(&format!("convert {name} -{option}"));
            assert_eq!(run.succeeds(), noise(8), "{name}");
        }
    }
}

#[test]
fn a_container_that_is_not_read_is_named_and_never_taken_for_samples() {
    let w64 = [&b"riff\x2e\x91\xcf\x11\xa5\xd6\x28\xdb\x04\xc1\0\0"[..], &[0; 88]].concat();
    for (bytes, what) in [
        (w64, "W64"),
        (b"fLaC\0\0\0\x22".into(), "FLAC"),
        (b"DSD \x1c\0\0\0".into(), "DSF"),
        (b"FRM8\0\0\0\0".into(), "DFF"),
        (b"\x93NUMPY\x01\0".into(), "NumPy"),
        (gzip(&noise(2000)), "gzip"),
    ] {
        for (name, option) in [
            ("a.wav", ""),
            ("a.bin", ""),
            ("a.cu8", ""),
            ("a.bin", " --from pdm_lsb"),
            ("-", " --from cu8"),
        ] {
            let run = Folder::with(name, &bytes).pipe(&format!("info {name}{option}"), &bytes);
            assert!(!run.stderr.contains("--from"), "{}", run.stderr);
            run.fails(&[what]);
        }
    }
}

#[test]
fn sdriq_is_read_by_its_header() {
    let words = [0x00, 0x00, 0x40, 0x00, 0x00, 0x00, 0xc0, 0xff];
    for (file, time) in [
        (sdriq(MILLISECONDS, 24, &words), "2024-01-31T12:00:00.25Z"),
        (sdriq(MILLISECONDS / 1000, 16, &[0x00, 0x40, 0x00, 0xc0]), "2024-01-31T12:00:00Z"),
    ] {
        let folder = Folder::with("a.bin", &file);
        let info = folder.info("a.bin");
        assert_eq!([&info["rate"], &info["frequency"]], [48e3, 433.92e6]);
        assert_eq!(info["start_time"], time);
        assert_eq!(
            values_of::<i16>(&folder.pipe("convert - - --to cs16", &file).succeeds_quietly()),
            [16384, -16384]
        );
    }
    let mut damaged = sdriq(0, 16, &words);
    damaged[0] ^= 1;
    let folder = Folder::with("a.sdriq", damaged);
    folder.run("info a.sdriq").fails(&["CRC", "--from"]);
    assert_eq!(folder.run("convert a.sdriq - --from cs16").warns(&["CRC"]), words);
    Folder::with("a.sdriq", [0; 31]).run("info a.sdriq").fails(&["shorter"]);
}

#[test]
fn the_start_time_goes_round_every_container() {
    let original = sdriq(MILLISECONDS, 16, &noise(4 * 48_000));
    let folder = Folder::with("a.sdriq", &original);
    for files in ["a.sdriq b.wav", "b.wav c.sigmf-meta", "c.sigmf-meta d.rf64", "d.rf64 e.sdriq"] {
        folder.run(&format!("convert {files}")).succeeds_quietly();
    }
    let times = [2024, 1, 3, 31, 12, 0, 0, 250, 2024, 1, 3, 31, 12, 0, 1, 250];
    assert_eq!(values_of::<u16>(&folder.read("b.wav")[44..76]), times);
    assert_eq!(
        folder.json("c.sigmf-meta")["captures"][0]["core:datetime"],
        "2024-01-31T12:00:00.25Z"
    );
    assert!(folder.read("e.sdriq") == original);
    folder.run("convert a.sdriq f.sdriq --to ci32_le --start 0.5s --duration 1").succeeds_quietly();
    let wide: Vec<_> = values_of::<i16>(&original[32 + 96_000..][..4])
        .iter()
        .map(|&x| i32::from(x) << 8)
        .collect();
    assert_eq!(folder.read("f.sdriq"), sdriq(MILLISECONDS + 500, 24, &bytes_of(&wide)));
}

#[test]
fn a_portapack_text_file_gives_the_tuning() {
    let folder = Folder::with("X.C16", [0; 8]);
    for text in [
        "sample_rate=500000\ncenter_frequency=433920000\n",
        "\u{feff}center_frequency = 433920000\r\nlatitude=1.5\r\nsample_rate=500000",
    ] {
        folder.write("X.TXT", text);
        let info = folder.info("X.C16");
        assert_eq!([&info["rate"], &info["frequency"]], [500e3, 433.92e6]);
    }
    for text in
        ["sample_rate=500.000", "sample_rate=1\nsample_rate=2", &"sample_rate=1\n".repeat(999)]
    {
        folder.write("X.TXT", text);
        folder.run("info X.C16").warns(&["X.TXT"]);
        assert_eq!(folder.info("X.C16")["rate"], Value::Null);
    }
}

#[test]
fn a_portapack_text_file_is_written_but_never_over_another() {
    let folder = Folder::with("a.cu8", noise(64));
    let convert = |rest: &str| folder.run(&format!("convert a.cu8 {rest}"));
    convert("X.C16 --rate 500k --frequency 433.92M").succeeds_quietly();
    let text = b"center_frequency=433920000\nsample_rate=500000\n";
    assert_eq!(folder.read("X.TXT"), text);
    folder.run("decimate -R 2 X.C16 X.C8 --force").fails(&["X.TXT", "belongs to X.C16"]);
    convert("X.C16 --force").fails(&["X.TXT", "wrong tuning"]);
    folder.run("convert X.C16 X.C8").succeeds_quietly();
    assert_eq!(folder.read("X.TXT"), text);

    convert("Y.C8 --frequency 1G").warns(&["will ignore Y.TXT", "--rate"]);
    convert("Y.C8 --rate 2M --force").warns(&["will ignore Y.TXT", "--frequency"]);
    assert_eq!(folder.read("Y.TXT"), b"sample_rate=2000000\n");
    folder.write("Y.TXT", "my notes");
    convert("Y.C8 --rate 1M --force").warns(&["Y.TXT is some other file"]);
    assert_eq!(folder.read("Y.TXT"), b"my notes");
    folder.write("Y.TXT", "my notes\nsample_rate=5");
    convert("Y.C8 --rate 1M --force").fails(&["other text"]);
}

#[test]
fn compressed_archives_are_read_and_checked() {
    let data = noise(300_000);
    let meta = with_global("core:sha512", json!(sha512(&data))).to_string();
    let packed = gzip(&archive(&[("r/r.sigmf-data", &data), ("r/r.sigmf-meta", meta.as_bytes())]));
    let folder = Folder::with("a.sigmf.gz", &packed);
    assert!(folder.run("convert a.sigmf.gz -").succeeds_quietly() == data);
    assert_eq!(
        folder.run("convert a.sigmf.gz - --start 100000 --duration 2").succeeds(),
        data[200_000..][..4]
    );

    let files: [(&str, &[u8]); 2] = [
        ("xz", include_bytes!("../../../doppler-recordings/tests/archives/tiny.sigmf.xz")),
        ("zip", include_bytes!("../../../doppler-recordings/tests/archives/tiny.sigmf.zip")),
    ];
    for (extension, bytes) in files {
        folder.write(extension, bytes);
        assert_eq!(
            folder.run(&format!("convert {extension} -")).succeeds_quietly(),
            b"IQ samples".repeat(20)
        );
    }
    for (bytes, damaged_at) in [(&packed[..], 5000), (files[0].1, 60), (files[1].1, 50)] {
        let mut damaged = bytes.to_vec();
        damaged[damaged_at] ^= 1;
        for bytes in [&damaged, &bytes[..bytes.len() - 30]] {
            folder.write("bad", bytes);
            folder.run("convert bad b.cu8").fails(&["bad"]);
        }
    }
    assert!(!folder.path("b.cu8").exists());
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs names that differ only in case")]
fn a_name_in_another_case_is_another_portapack_recording() {
    let folder = Folder::with("a.cu8", noise(64));
    folder.run("convert a.cu8 X.C16 --rate 500k --frequency 1G").succeeds_quietly();
    let text = folder.read("X.TXT");
    folder.run("convert a.cu8 X.c16 --rate 1M --frequency 1G --force").fails(&["belongs to X.C16"]);
    assert_eq!(folder.read("X.TXT"), text);
    folder.write("Y.C16", [0; 4]);
    folder.run("convert a.cu8 Y.C8 --rate 1M --frequency 1G").warns(&["give Y.C16 this tuning"]);
}

#[test]
fn a_24_bit_sdriq_saturates() {
    let folder = Folder::with("a.cf32", bytes_of(&[0.5f32, -0.5, 0.0625, 0.0]));
    for command in ["resample --gain 20", "convert --full-scale 0.1"] {
        let run = folder.run(&format!("{command} a.cf32 b.sdriq --force --rate 1k --to cs32"));
        run.warns(&["2 values clipped", "24 bits"]);
        let codes = values_of::<i32>(&folder.read("b.sdriq")[32..]);
        assert_eq!(codes, [(1 << 23) - 1, -1 << 23, 5 << 20, 0]);
    }
}

#[test]
fn sdr_console_and_perseus_give_their_tuning_and_time() {
    let xml = r#"<?xml version="1.0"?><D RadioCenterFreq="7050000" UTCSeconds="1614679872"/>"#;
    let auxi: Vec<_> = xml.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let rcvr = bytes_of(&[7_050_000u32, 3, 1_614_679_872, 0]);
    for (id, body) in [("auxi", auxi), ("rcvr", rcvr)] {
        let file = riff(&fmt(1, 2, 16), &[chunk(id, &body), chunk("data", &noise(8))]);
        let info = Folder::with("a.wav", file).info("a.wav");
        assert_eq!(info["frequency"], 7.05e6);
        assert_eq!(info["start_time"], "2021-03-02T10:11:12Z");
        assert_eq!(info["start_time_source"], format!("{id} chunk"));
    }
}

#[test]
fn utc_in_a_name_gives_the_time_or_its_zone() {
    const SDRANGEL: &str = "rec.2024-02-03T08_15_00_250.wav";
    for (name, auxi_time, expected) in [
        ("SDRSharp_20240203_081500Z_1010000Hz_IQ.wav", None, json!("2024-02-03T08:15:00Z")),
        ("SDRSharp_20240203_081500_1010000Hz_IQ.wav", None, Value::Null),
        ("baseband_10000000Hz_08-15-00_03-02-2024.wav", None, Value::Null),
        (SDRANGEL, None, json!("2024-02-03T08:15:00.25Z")),
        (SDRANGEL, Some([13, 45]), json!("2024-02-03T08:15:00.251Z")),
        (SDRANGEL, Some([8, 17]), json!("2024-02-03T08:17:00.251Z")),
    ] {
        let auxi = auxi_time.map(|[hour, minute]| [2024u16, 2, 6, 3, hour, minute, 0, 251]);
        let auxi = auxi.map(|time| chunk("auxi", &bytes_of(&time))).unwrap_or_default();
        let folder = Folder::with(name, riff(&fmt(1, 2, 16), &[auxi, chunk("data", &noise(8))]));
        assert_eq!(folder.info(name)["start_time"], expected, "{name}");
    }
}
