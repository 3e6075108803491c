//! SigMF metadata as other programs write it, and what becomes of it.

use crate::sigmf::{recording, sha512, with_global};
use crate::support::{Folder, bytes_of, noise, values_of};
use serde_json::{Value, json};

fn sdrangel(samples: usize) -> Folder {
    let metadata = json!({
        "global": {"core:datatype": "ci32_le", "core:sample_rate": 48000, "sdrangel:rx_bits": 24},
        "captures": [{"core:sample_start": 0, "core:length": samples, "sdrangel:sample_rate": 48000}],
    });
    recording(metadata, &[0x00, 0x00, 0x40, 0x00, 0x00, 0x00, 0xc0, 0xff].repeat(samples))
}

#[test]
fn sdrangel_has_24_bits_whatever_it_is_converted_to() {
    let folder = sdrangel(1);
    for files in [
        "a b.sigmf-meta",
        "a c.sigmf-meta --to cs16",
        "c d.sigmf-meta --to cs32",
        "a e.wav --to cs16",
        "a f.cs32",
        "a g.sdriq",
    ] {
        folder.run(&format!("convert {files}")).succeeds_quietly();
    }
    for name in ["a", "b", "c", "d", "e.wav", "f.cs32", "g.sdriq"] {
        let codes = folder.run(&format!("convert {name} - --to cs16")).succeeds_quietly();
        assert_eq!(values_of::<i16>(&codes), [16384, -16384], "{name}");
    }
    assert_eq!(folder.read("b.sigmf-data"), folder.read("a.sigmf-data"));
}

#[test]
fn sdrangels_rate_and_length_are_renewed() {
    let folder = sdrangel(100);
    for (command, rate, length) in
        [("decimate -R 8", 6000, 12), ("convert --rate 1k --duration 30", 1000, 30)]
    {
        folder.run(&format!("{command} a b.sigmf-meta --force")).succeeds();
        let capture = &folder.json("b.sigmf-meta")["captures"][0];
        assert_eq!([&capture["sdrangel:sample_rate"], &capture["core:length"]], [rate, length]);
    }
}

#[test]
fn edges_captures_and_identities_are_renewed() {
    let mut metadata = with_global("core:sample_rate", json!(1000));
    for key in ["core:data_doi", "core:meta_doi", "core:collection"] {
        metadata["global"][key] = json!("old");
    }
    let capture = |at: u64, hertz: u64| json!({"core:sample_start": at, "core:frequency": hertz});
    metadata["captures"] =
        json!([capture(0, 5000), capture(11, 6000), capture(19, 7000), capture(41, 8000)]);
    let note = |low: i64, high: i64| json!({"core:sample_start": 0, "core:freq_lower_edge": low, "core:freq_upper_edge": high});
    metadata["annotations"] = json!([note(4600, 5020), note(-400, 400), note(5200, 5300)]);
    let folder = recording(metadata, &noise(90));
    folder
        .run("decimate -R 10 a b.sigmf-meta")
        .warns(&["leaves out 1 annotation", "losing 2 retunes"]);

    let output = folder.json("b.sigmf-meta");
    assert_eq!(output["captures"], json!([capture(0, 5000), capture(1, 7000)]));
    let outside = json!({"core:sample_start": 0, "doppler-iq:source_freq_lower_edge": 5200, "doppler-iq:source_freq_upper_edge": 5300});
    assert_eq!(output["annotations"], json!([note(4950, 5020), note(-50, 50), outside]));
    for name in ["data_doi", "meta_doi", "collection"] {
        assert_eq!(output["global"].get(format!("core:{name}")), None);
        assert_eq!(output["global"][format!("doppler-iq:source_{name}")], "old");
    }
}

#[test]
fn retunes_are_shown_and_losing_them_warns() {
    let mut metadata = with_global("core:sample_rate", json!(1e6));
    let captures = [(0, 100e6), (10, 100e6), (20, 433e6)];
    metadata["captures"] = json!(
        captures.map(|(at, hertz)| json!({"core:sample_start": at, "core:frequency": hertz}))
    );
    let folder = recording(metadata, &noise(80));
    assert_eq!(folder.info("a")["retunes"], json!([{"sample": 20, "frequency": 433e6}]));
    assert!(
        String::from_utf8(folder.run("info a").succeeds())
            .unwrap()
            .contains("433 MHz at sample 20")
    );
    for output in ["b.wav", "b.cu8", "b.sdriq"] {
        folder.run(&format!("convert a {output}")).warns(&["1 retune", "433 MHz"]);
    }
    folder.run("convert a b.sigmf-meta").succeeds_quietly();
    for kind in ["spectrum", "spectrogram"] {
        folder.run(&format!("plot {kind} a p.svg --force")).warns(&["retunes"]);
        let svg = String::from_utf8(folder.read("p.svg")).unwrap();
        assert!(svg.contains("then 433 MHz") && svg.contains("Offset from the centre (kHz)"));
    }
}

#[test]
fn a_required_extension_that_is_not_known_warns() {
    let with = |optional| {
        with_global(
            "core:extensions",
            json!([{"name": "odd", "version": "1.0.0", "optional": optional}]),
        )
    };
    recording(with(false), &[1, 2]).run("info a").warns(&["required extension", "odd"]);
    recording(with(true), &[1, 2]).run("info a").succeeds_quietly();
}

#[test]
fn what_python_writes_is_read_with_a_warning() {
    let floats = r#"{"global": {"core:datatype": "cu8", "x:a": [-Infinity, NaN,Infinity], "x:b": "\" NaN"}}"#;
    let wrapped = json!({"_metadata": with_global("x:a", json!(1)), "data_file": "a"}).to_string();
    for (text, phrase, expected) in [
        (floats.into(), "3 numbers as text", json!(["-Infinity", "NaN", "Infinity"])),
        (with_global("core:sha512", json!("")).to_string(), "is empty", Value::Null),
        (wrapped, "_metadata", json!(1)),
    ] {
        let folder = recording(text, &[1, 2]);
        folder.run("convert a b.sigmf-meta").warns(&[phrase]);
        assert_eq!(folder.json("b.sigmf-meta")["global"]["x:a"], expected);
        folder.run("info b").succeeds_quietly();
    }
}

/// `ulimit -d` bounds all that a process allocates.
#[test]
#[cfg(target_os = "linux")]
fn large_metadata_takes_under_300_mb_or_is_refused_by_a_count() {
    let deep = |open: &str, close: &str| format!("{}0{}", open.repeat(60), close.repeat(60));
    let list = |item: &str, len: usize| format!("[{}{item}]", format!("{item},").repeat(len - 1));
    let global =
        |value: String| format!(r#"{{"global": {{"core:datatype": "cu8", "x:a": {value}}}}}"#);
    let annotated = |list: String| {
        format!(r#"{{"global": {{"core:datatype": "cu8"}}, "annotations": {list}}}"#)
    };
    for (text, refusal) in [
        (global(list("0", 8_000_000)), Some("limit of 400000 values")),
        (global(list(&deep("[", "]"), 130_000)), Some("limit of 400000 values")),
        (global(list(&deep("{\"a\":", "}"), 6_500)), None),
        (annotated(list(r#"{"core:sample_start":1}"#, 650_000)), None),
    ] {
        let run = crate::support::shell(
            &recording(text, &[1, 2]),
            r#"ulimit -d 290000; "$0" convert a b.sigmf-meta"#,
        );
        match refusal {
            Some(cause) => run.fails(&[cause]),
            None => run.succeeds_quietly(),
        };
    }
}

#[test]
fn what_could_not_be_read_back_is_not_written() {
    let room = (16 << 20) - with_global("x:a", json!("")).to_string().len();
    let folder = recording(with_global("x:a", json!("a".repeat(room))), &[1, 2]);
    folder.run("convert a b.sigmf-meta").fails(&["could not be read back", "16 MiB"]);
    folder.write("a.sigmf-meta", with_global("core:num_channels", json!(600)).to_string());
    folder.run("convert a b.wav --rate 1k").fails(&["1200 channels"]);
    assert_eq!(folder.names().len(), 2);
}

fn of_16_bit_sdrangel(datatype: &str) -> Value {
    json!({"global": {"core:datatype": datatype, "sdrangel:version": "7.22", "sdrangel:rx_bits": 16}})
}

/// SDRangel goes by its version key, and takes any `ci32_le` with that for 24 bits.
fn first_value_in_sdrangel(folder: &Folder, stem: &str) -> f64 {
    let global = &folder.json(&format!("{stem}.sigmf-meta"))["global"];
    let code = values_of::<i32>(&folder.read(&format!("{stem}.sigmf-data")))[0];
    f64::from(code) / if global["sdrangel:version"].is_null() { 2f64.powi(31) } else { 8388608.0 }
}

#[test]
fn sdrangels_version_marks_24_bits_whatever_its_build() {
    for (datatype, data) in
        [("ci32_le", bytes_of(&[4_194_304, 0])), ("ci16_le", bytes_of(&[16384i16, 0]))]
    {
        let folder = recording(of_16_bit_sdrangel(datatype), &data);
        folder.run("convert a b.sigmf-meta --to ci32_le").succeeds_quietly();
        folder.run("convert a c.sigmf-meta --to ci32_le --out-full-scale 2147483648").succeeds();
        for stem in ["a", "b", "c"] {
            let codes = folder.run(&format!("convert {stem} - --to cs16")).succeeds_quietly();
            assert_eq!(values_of::<i16>(&codes), [16384, 0], "{datatype} {stem}");
        }
        assert_eq!(["b", "c"].map(|stem| first_value_in_sdrangel(&folder, stem)), [0.5; 2]);
        folder.run("convert a d.sigmf-meta --to ci32_le --full-scale 1").warns(&["24 bits"]);
    }
}

#[test]
fn pruned_codes_from_sdrangel_fill_their_word() {
    let folder = recording(of_16_bit_sdrangel("ci16_le"), &bytes_of(&[16384i16; 4]));
    folder.run("decimate -R 2 --stages 1 --prune 17 a b.sigmf-meta --to ci32_le").succeeds();
    assert_eq!(first_value_in_sdrangel(&folder, "b"), 0.5);
}

#[test]
fn what_a_release_made_of_sdrangels_16_bits_keeps_its_scale() {
    let (mut metadata, data) = (of_16_bit_sdrangel("ci32_le"), bytes_of(&[1 << 30, 0]));
    metadata["global"]["core:sha512"] = sha512(&data).into();
    let folder = recording(metadata, &data);
    let codes = folder.run("convert a - --to cs16").warns(&["--full-scale 8388608"]);
    assert_eq!(values_of::<i16>(&codes), [16384, 0]);
    folder.run("convert a b.sigmf-meta").succeeds();
    assert_eq!(first_value_in_sdrangel(&folder, "b"), 0.5);
}

#[test]
fn a_later_start_keeps_gaps_and_moves_a_time_of_any_precision() {
    let mut metadata = with_global("core:sample_rate", json!(1000));
    metadata["captures"] = json!([
        {"core:sample_start": 0, "core:datetime": "2024-01-31T12:00:00.123456789012Z"},
        {"core:sample_start": 5000, "core:global_index": 5500},
    ]);
    let folder = recording(metadata, &noise(12_000));
    folder.run("convert a b.sigmf-meta --start 2000").succeeds_quietly();
    let expected = json!([
        {"core:sample_start": 0, "core:global_index": 2000, "core:datetime": "2024-01-31T12:00:02.123456789Z"},
        {"core:sample_start": 3000, "core:global_index": 5500},
    ]);
    assert_eq!(folder.json("b.sigmf-meta")["captures"], expected);
}
