//! `--start`, `--duration`, `--skip-bytes` and `--frequency`.

use crate::sigmf::{recording, with_global};
use crate::support::{Folder, noise};
use crate::wav::{chunk, ci16};
use doppler_core::wire::Format;
use serde_json::json;

#[test]
fn a_part_is_chosen_in_seconds_or_samples() {
    let data = noise(2000);
    let folder = Folder::with("a.cu8", &data);
    for part in ["--start 250 --duration 100", "--start 0.25s --duration 100ms"] {
        let options = format!("- --from cu8 --rate 1k {part}");
        assert_eq!(
            folder.run(&format!("convert a.cu8 {options}")).succeeds_quietly(),
            data[500..700]
        );
        assert_eq!(
            folder.pipe(&format!("convert - {options}"), &data).succeeds_quietly(),
            data[500..700]
        );
        assert_eq!(
            folder
                .run(&format!("decimate -R 10 --to cu8 a.cu8 {options}"))
                .notes_only_aliases()
                .len(),
            20
        );
        assert_eq!(folder.info(&format!("a.cu8 --rate 1k {part}"))["samples"], 100);
    }
    for kind in ["spectrum", "spectrogram"] {
        folder.run(&format!("plot {kind} a.cu8 {kind}.svg --start 900")).succeeds_quietly();
        assert!(
            String::from_utf8(folder.read(&format!("{kind}.svg")))
                .unwrap()
                .contains(" 100 samples")
        );
    }
    for input in ["a.cu8", "- --from cu8"] {
        let run = |part: &str| folder.pipe(&format!("info {input} {part}"), &data);
        run("--start 1000").fails(&["--start", "1000"]);
        run("--start 1s").fails(&["--rate"]);
        run("--start 990 --duration 20").warns(&["ends after 10"]);
    }
}

#[test]
fn every_format_is_cut_at_the_very_sample() {
    let folder = Folder::with("a", noise(96 * 3));
    for format in Format::ALL.iter().filter(|format| !format.is_float() && !format.is_one_bit()) {
        let (kind, width) = if format.is_complex() { ('c', 16) } else { ('r', 8) };
        let read = |part: &str| {
            folder
                .run(&format!("convert a - --from {format} --to {kind}f64 --center 3{part}"))
                .succeeds_quietly()
        };
        let whole = read("");
        assert_eq!(read(" --start 5 --duration 7"), whole[5 * width..12 * width], "{format}");
        assert_eq!(read(" --start 9"), whole[9 * width..], "{format}");
    }
}

#[test]
fn a_part_may_cross_chunks() {
    let data = noise(48);
    let folder = ci16(&data.chunks(16).map(|data| chunk("data", data)).collect::<Vec<_>>());
    assert_eq!(
        folder.run("convert a.wav - --start 5 --duration 5").succeeds_quietly(),
        data[20..40]
    );
}

#[test]
#[cfg_attr(not(unix), ignore = "needs sparse files")]
fn a_start_is_sought_and_not_read_up_to() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("a.cs8")).unwrap().set_len(1 << 40).unwrap();
    assert_eq!(folder.info(&format!("a.cs8 --start {}", (1u64 << 39) - 3))["samples"], 3);
}

#[test]
fn metadata_follows_the_part() {
    for offset in [0, 7000] {
        let mut metadata = with_global("core:sample_rate", json!(100));
        metadata["global"]["core:offset"] = json!(offset);
        let capture = |at: u64, hertz: u64| json!({"core:sample_start": offset + at, "core:frequency": hertz});
        metadata["captures"] =
            json!([capture(0, 1), capture(100, 2), capture(200, 3), capture(300, 4)]);
        metadata["captures"][1]["core:datetime"] = json!("2024-01-31T23:59:59.75Z");
        metadata["captures"][1]["core:global_index"] = json!(1000);
        let note =
            |at: u64, count: u64| json!({"core:sample_start": at, "core:sample_count": count});
        metadata["annotations"] = json!(
            [(10, 140), (140, 20), (290, 50), (300, 1)].map(|(at, count)| note(offset + at, count))
        );
        let folder = recording(metadata, &noise(800));
        folder
            .run("convert a b.sigmf-meta --start 1.5s --duration 150")
            .warns(&["leaves out 2 annotations"]);

        let (output, first) =
            (folder.json("b.sigmf-meta"), if offset == 0 { 0 } else { offset + 150 });
        let captures = json!([
            {"core:sample_start": first, "core:frequency": 2, "core:datetime": "2024-02-01T00:00:00.25Z", "core:global_index": 1050},
            {"core:sample_start": first + 50, "core:frequency": 3, "core:global_index": offset + 200},
        ]);
        assert_eq!(
            [&output["captures"], &output["global"]["core:offset"]],
            [&captures, &json!(first)]
        );
        assert_eq!(output["annotations"], json!([note(first, 10), note(first + 140, 10)]));
        // With the offset, the third capture's index is 6200 samples on from the second's.
        let time = if offset == 0 { "2024-02-01T00:00:00.75Z" } else { "2024-02-01T00:01:01.75Z" };
        let info = folder.info("a --start 200 --duration 100");
        assert_eq!(
            [&info["frequency"], &info["retunes"], &info["start_time"]],
            [&json!(3.0), &json!([]), &json!(time)]
        );
    }
}

#[test]
fn a_corrected_frequency_moves_retunes_and_annotations() {
    let mut metadata = with_global("core:sample_rate", json!(1000));
    metadata["captures"] = json!([
        {"core:sample_start": 0, "core:frequency": 132_000_000},
        {"core:sample_start": 2, "core:frequency": 133_000_000},
    ]);
    metadata["annotations"] = json!([{"core:sample_start": 0, "core:freq_lower_edge": 131_999_900, "core:freq_upper_edge": 132_000_100}]);
    let folder = recording(metadata, &noise(8));
    folder.run("convert a b.sigmf-meta --frequency 7M").succeeds_quietly();
    let output = folder.json("b.sigmf-meta");
    assert_eq!([0, 1].map(|at| &output["captures"][at]["core:frequency"]), [7_000_000, 8_000_000]);
    assert_eq!(output["annotations"][0]["core:freq_lower_edge"], 6_999_900);
    assert_eq!(folder.info("a --frequency 7M")["frequency_source"], "--frequency");
}

#[test]
fn an_unknown_header_is_skipped() {
    let folder = Folder::with("a.cu8", b"fLaC!samples.");
    assert_eq!(
        folder.run("convert a.cu8 - --skip-bytes 5 --start 1").succeeds_quietly(),
        b"mples."
    );
    assert_eq!(
        folder.pipe("convert - - --skip-bytes 5 --from cu8", b"fLaC!iq").succeeds_quietly(),
        b"iq"
    );
    folder.run("info a.cu8 --skip-bytes 14").fails(&["only 13 bytes"]);
}
