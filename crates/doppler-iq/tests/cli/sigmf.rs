//! SigMF recordings and archives.

use crate::support::{Folder, bytes_of, noise};
use serde_json::{Value, json};
use sha2::{Digest, Sha512};

pub const CU8: &str = r#"{"global": {"core:datatype": "cu8", "core:version": "1.2.0"}}"#;

pub fn sha512(bytes: &[u8]) -> String {
    Sha512::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn recording(metadata: impl ToString, data: &[u8]) -> Folder {
    let folder = Folder::with("a.sigmf-meta", metadata.to_string());
    folder.write("a.sigmf-data", data);
    folder
}

pub fn with_global(key: &str, value: Value) -> Value {
    let mut metadata: Value = CU8.parse().unwrap();
    metadata["global"][key] = value;
    metadata
}

pub fn archive(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for &(name, body) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(body.len() as u64);
        builder.append_data(&mut header, name, body).unwrap();
    }
    builder.into_inner().unwrap()
}

#[test]
fn header_and_trailing_bytes_are_skipped_hashed_and_dropped() {
    let data = [0xaa, 0xaa, 0x00, 0x80, 0xff, 0x80, 0xbb, 0xbb, 0x80, 0x00, 0xee];
    let metadata = json!({
        "global": {
            "core:datatype": "cu8", "core:version": "1.2.0", "core:dataset": "odd.dat",
            "core:trailing_bytes": 1, "core:sha512": sha512(&data).to_uppercase(),
        },
        "captures": [
            {"core:sample_start": 0, "core:header_bytes": 2},
            {"core:sample_start": 2, "core:header_bytes": 2},
        ],
    });
    let folder = Folder::with("a.sigmf-meta", metadata.to_string());
    folder.write("odd.dat", data);
    folder.run("convert a.sigmf-meta b.sigmf-meta").succeeds_quietly();
    let samples = [0, 128, 255, 128, 128, 0];
    assert_eq!(folder.read("b.sigmf-data"), samples);
    let expected = json!({
        "global": {"core:datatype": "cu8", "core:version": "1.2.0", "core:sha512": sha512(&samples)},
        "captures": [{"core:sample_start": 0}, {"core:sample_start": 2}],
        "annotations": [],
    });
    assert_eq!(folder.json("b.sigmf-meta"), expected);
}

#[test]
fn unknown_keys_are_carried_with_every_digit() {
    let text = r#"{
        "global": {"x:id": 123456789012345678901234567890, "core:datatype": "cu8_le", "core:version": "1.0.0"},
        "captures": [{"core:sample_start": 0, "x:gain": [0.10000000000000000001, null]}],
        "annotations": [{"core:sample_start": 9223372036854775807, "x:note": {"é": true}}]
    }"#;
    let folder = recording(text, &[0, 255]);
    folder.run("convert a.sigmf-data b.sigmf-data --to ci16_be").succeeds_quietly();
    let mut expected: Value = text.parse().unwrap();
    expected["global"]["core:datatype"] = json!("ci16_be");
    expected["global"]["core:sha512"] = json!(sha512(&[0x80, 0, 0x7f, 0]));
    assert_eq!(folder.json("b.sigmf-meta"), expected);
    assert!(
        String::from_utf8(folder.read("b.sigmf-meta")).unwrap().contains("0.10000000000000000001")
    );
    folder.run("convert a.sigmf-meta c.cu8").warns(&["would keep the input's 1 annotation"]);
}

#[test]
fn indices_follow_decimation() {
    let far = (1u64 << 62) + 7;
    for (offset, new_offset) in [(0, 0), (far, far / 10)] {
        let mut metadata = with_global("core:offset", json!(offset));
        metadata["global"]["core:sample_rate"] = json!(48001);
        metadata["captures"] = json!([
            {"core:sample_start": offset},
            {"core:sample_start": offset + 55, "core:global_index": i64::MAX},
        ]);
        metadata["annotations"] = json!([
            {"core:sample_start": offset + 90, "core:sample_count": 15},
            {"core:sample_start": offset + 19, "core:sample_count": 2},
        ]);
        let folder = recording(metadata, &noise(210));
        folder.run("decimate -R 10 a b.sigmf-meta").notes_only_aliases();
        let output = folder.json("b.sigmf-meta");
        assert_eq!(output["global"]["core:sample_rate"], 4800.1);
        assert_eq!(output["global"]["core:offset"], new_offset);
        let captures = json!([
            {"core:sample_start": new_offset},
            {"core:sample_start": new_offset + 5, "core:global_index": i64::MAX / 10},
        ]);
        let annotations = json!([
            {"core:sample_start": new_offset + 1, "core:sample_count": 2},
            {"core:sample_start": new_offset + 9, "core:sample_count": 1},
        ]);
        assert_eq!([&output["captures"], &output["annotations"]], [&captures, &annotations]);
    }
}

#[test]
fn a_raw_file_brings_its_tuning_and_a_format_that_sigmf_has() {
    let folder = Folder::with("g_868.3M_250k.bin", [0x00, 0x04, 0xc0]);
    folder.run("convert g_868.3M_250k.bin B.SIGMF-META --from cs12").warns(&["writing ci16_le"]);
    assert_eq!(folder.read("B.SIGMF-DATA"), bytes_of(&[16384i16, -16384]));
    let info = folder.info("B.SIGMF-DATA");
    assert_eq!([&info["rate"], &info["frequency"]], [250e3, 868.3e6]);
    assert_eq!([&info["rate_source"], &info["sha512"]], ["SigMF metadata", "verified"]);
    folder.run("convert B.SIGMF-META c.sigmf-meta --to ci24_le").fails(&["cannot hold", "ci32_le"]);
    folder.run("convert B.SIGMF-META c.sigmf").fails(&["c.sigmf", "read but not written"]);
}

#[test]
fn a_wrong_hash_stops_the_output() {
    let folder = recording(with_global("core:sha512", json!(sha512(&[1, 2]))), &[1, 3]);
    for command in ["convert a.sigmf-meta b.cs8", "plot spectrum a.sigmf-meta b.png"] {
        folder.run(command).fails(&["a.sigmf-meta", "core:sha512"]);
    }
    assert_eq!(folder.names().len(), 2);
    let report = folder.run("info a.sigmf-meta").fails(&["core:sha512"]);
    assert!(String::from_utf8(report).unwrap().contains("mismatch"));
}

#[test]
fn byte_order_marks_and_crlf_read_the_same() {
    let text = format!("{:#}", with_global("core:description", json!("été")));
    let folder = recording(&text, &[1, 2]);
    let expected = folder.info("a.sigmf-meta");
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = |order: fn(u16) -> [u8; 2]| windows.encode_utf16().flat_map(order).collect();
    for bytes in [windows.as_bytes().to_vec(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        folder.write("a.sigmf-meta", bytes);
        assert_eq!(folder.info("a.sigmf-meta"), expected);
    }
}

#[test]
fn channels_stay_apart_and_can_be_paired() {
    let mut metadata = with_global("core:num_channels", json!(2));
    metadata["global"]["core:datatype"] = json!("ri8");
    let folder = recording(metadata, &[1, 2, 3, 4, 5]);
    folder.run("convert a b.sigmf-meta --to ru8").warns(&["partial sample of 1 byte"]);
    assert_eq!(folder.read("b.sigmf-data"), [129, 130, 131, 132]);
    assert_eq!(folder.json("b.sigmf-meta")["global"]["core:num_channels"], 2);
    folder.run("convert a c.cu8").fails(&["--from ci8 to read its two channels as I and Q"]);
    folder.run("convert a c.sigmf-meta --from ci8").succeeds();
    assert_eq!(folder.json("c.sigmf-meta")["global"]["core:num_channels"], 1);
}

#[test]
fn archives_are_read_in_place() {
    let long = "n".repeat(120);
    let (meta, data) = (format!("{long}/r.sigmf-meta"), format!("{long}/r.sigmf-data"));
    let hashed = with_global("core:sha512", json!(sha512(&[1, 2]))).to_string();
    let members = [(&*data, &[1, 2][..]), ("._r.sigmf-meta", b"Apple"), (&meta, hashed.as_bytes())];
    let folder = Folder::with("a.sigmf", archive(&members));
    assert_eq!(folder.run("convert a.sigmf -").succeeds_quietly(), [1, 2]);

    let (meta, other) = (("r.sigmf-meta", CU8.as_bytes()), ("s.sigmf-meta", CU8.as_bytes()));
    for (bytes, cause) in [
        (archive(&[meta]), "does not hold r.sigmf-data"),
        (archive(&[meta, other]), "2 recordings"),
        (archive(&[]), "holds no .sigmf-meta"),
        (archive(&[meta, ("r.sigmf-data", &[0; 900])])[..2000].to_vec(), "ends inside"),
        (archive(&[(&"n".repeat(17 << 20), b"")]), "limit of 16 MiB"),
        (noise(2000), "not a readable tar archive"),
    ] {
        folder.write("bad.sigmf", bytes);
        folder.run("info bad.sigmf").fails(&["bad.sigmf", cause]);
    }
}

#[test]
fn bad_metadata_names_its_cause() {
    let nested = |depth: usize| format!("{}{}", "[".repeat(depth), "]".repeat(depth));
    let with = |key: &str, value: Value| with_global(key, value).to_string();
    for (metadata, cause) in [
        ("{\"global\": \n{,}}".into(), "line 2"),
        ("{\"global\": NaN}".into(), "at `NaN"),
        ("[]".into(), "not a JSON object"),
        ("{}".into(), "no `global`"),
        (r#"{"global": {}}"#.into(), "`core:datatype` is missing"),
        (with("core:datatype", json!("cf16_le")), "cf16_le"),
        (with("core:dataset", json!("../a.sigmf-data")), "bare name"),
        (with("core:dataset", json!("..\\a.sigmf-data")), "bare name"),
        (with("core:dataset", json!("gone.dat")), "gone.dat"),
        (with("core:num_channels", json!(0)), "0 channels"),
        (with("core:num_channels", json!(1u64 << 40)), "1099511627776 channels"),
        (with("core:offset", json!(1u64 << 63)), "2^63 - 1"),
        (with("core:sha512", json!("abc")), "128 hexadecimal"),
        (with("core:trailing_bytes", json!(3)), "too few"),
        (with("x:deep", nested(63).parse().unwrap()), "limit of 64"),
        (nested(100_000), "limit of 64"),
        (" ".repeat(16 << 20) + CU8, "limit of 16 MiB"),
    ] {
        recording(metadata, &[0, 0]).run("info a.sigmf-meta").fails(&["a.sigmf-meta", cause]);
    }
    recording(with("x:deep", nested(62).parse().unwrap()), &[0, 0])
        .run("info a")
        .succeeds_quietly();
}

#[test]
fn half_a_recording_says_what_is_missing() {
    let folder = Folder::with("a.sigmf-data", [1, 2]);
    folder.run("info a.sigmf-data").fails(&["a.sigmf-meta is missing"]);
    assert_eq!(folder.run("convert a.sigmf-data - --from cu8").succeeds_quietly(), [1, 2]);
    folder.write("b.sigmf-meta", with_global("core:metadata_only", json!(true)).to_string());
    folder.run("info b.sigmf-meta").fails(&["metadata only"]);
}

#[test]
fn invalid_descriptions_are_set_aside() {
    let mut metadata = with_global("core:author", json!(["A", "B"]));
    metadata["notes"] = json!("windy");
    let folder = recording(metadata, &[1, 2]);
    folder.run("convert a b.sigmf-meta").warns(&["`core:author`", "`notes`"]);
    let output = folder.json("b.sigmf-meta");
    let global = &output["global"];
    assert_eq!([output.get("notes"), global.get("core:author")], [None; 2]);
    assert_eq!([&global["doppler-iq:author"][1], &global["doppler-iq:notes"]], ["B", "windy"]);
    assert_eq!(global["core:extensions"][0]["name"], "doppler-iq");
}
