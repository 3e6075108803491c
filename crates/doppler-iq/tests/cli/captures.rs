//! `resample` on recordings that retune, or have gaps.

use crate::support::{Folder, assert_middles_agree, bytes_of, noise, tone, values_of};
use serde_json::{Value, json};
use std::f64::consts::TAU;

/// `a.sigmf-meta`, with these samples of `cf32_le`.
fn recording(rate: f64, captures: Value, annotations: Value, samples: &[f32]) -> Folder {
    let global =
        json!({"core:datatype": "cf32_le", "core:version": "1.2.0", "core:sample_rate": rate});
    let meta = json!({"global": global, "captures": captures, "annotations": annotations});
    let folder = Folder::with("a.sigmf-meta", meta.to_string());
    folder.write("a.sigmf-data", bytes_of(samples));
    folder
}

fn tuned(centers: &[f64], len: usize) -> Value {
    let capture = |(at, center)| json!({"core:sample_start": at * len, "core:frequency": center});
    centers.iter().enumerate().map(capture).collect()
}

/// The amplitude and the frequency of the tone in the middle of each of so many `parts`.
fn tones(bytes: &[u8], parts: usize, rate: f64) -> Vec<[f64; 2]> {
    let samples: Vec<[f32; 2]> = values_of(bytes);
    let measure = |part: &[[f32; 2]]| {
        let middle = &part[part.len() / 4..part.len() * 3 / 4];
        let turn = middle.array_windows().fold([0.0; 2], |[re, im], [[a, b], [c, d]]| {
            [re + f64::from(a * c + b * d), im + f64::from(a * d - b * c)]
        });
        let power = turn[0].hypot(turn[1]) / (middle.len() - 1) as f64;
        [(power.sqrt() * 1e3).round() / 1e3, (turn[1].atan2(turn[0]) / TAU * rate).round()]
    };
    samples.chunks(samples.len() / parts).map(measure).collect()
}

fn edges(folder: &Folder, name: &str) -> Vec<[f64; 2]> {
    let edges = |one: &Value| {
        ["core:freq_lower_edge", "core:freq_upper_edge"]
            .map(|key| one[key].as_f64().unwrap().round())
    };
    folder.json(name)["annotations"].as_array().unwrap().iter().map(edges).collect()
}

#[test]
fn the_shift_follows_each_capture_and_one_without_the_channel_is_silent() {
    let station = |center: f64| tone(20_000, (100.31e6 - center) / 1e6, 0.5);
    let samples =
        [station(100e6), station(100.5e6), tone(20_000, 0.31, 0.5), station(100e6)].concat();
    let folder =
        recording(1e6, tuned(&[100e6, 100.5e6, 102e6, 100e6], 20_000), json!([]), &samples);
    let options = "--tune 100.3M --out-rate 100k";
    folder.run(&format!("resample a.sigmf-meta b.sigmf-meta {options}")).warns(&[
        "note",
        "silent for 1 capture",
        "102 MHz",
    ]);
    let whole = folder.read("b.sigmf-data");
    assert_eq!(tones(&whole, 4, 100e3), [[0.5, 10e3], [0.5, 10e3], [0.0, 0.0], [0.5, 10e3]]);
    assert!(whole[4000 * 8..6000 * 8].iter().all(|&byte| byte == 0));
    let info = folder.info("b.sigmf-meta");
    assert_eq!(
        ["frequency", "retune_count", "samples"].map(|key| info[key].as_f64().unwrap()),
        [100.3e6, 0.0, 8000.0]
    );

    for (start, len) in [(19_995, 45_000), (40_001, 30_000), (25_000, 20_000), (20_000, 10)] {
        let part = folder
            .run(&format!("resample a.sigmf-meta - {options} --start {start} --duration {len}"));
        let [first, end] = [start, start + len].map(|at: usize| at.div_ceil(10) * 8);
        assert!(part.succeeds() == whole[first..end], "{start}");
    }
    folder.run("resample a.sigmf-meta - --tune 90M").fails(&["--tune must be from"]);
}

#[test]
fn ppm_corrects_each_centre_and_moves_annotations() {
    // A station 10 kHz above each centre, heard with a crystal that is 20 ppm fast.
    let heard = |center: f64| tone(50_001, (10e3 - center * 20e-6) / 100_002.0, 0.5);
    let marked = json!([{"core:sample_start": 60_000, "core:freq_lower_edge": 400.001e6, "core:freq_upper_edge": 400.003e6}]);
    let folder = recording(
        100e3,
        tuned(&[100e6, 400e6], 50_001),
        marked,
        &[heard(100e6), heard(400e6)].concat(),
    );
    folder.run("resample a.sigmf-meta b.sigmf-meta --ppm 20 --out-rate 50k").succeeds_quietly();
    assert_eq!(tones(&folder.read("b.sigmf-data"), 2, 50e3), [[0.5, 10e3]; 2]);
    assert_eq!(edges(&folder, "b.sigmf-meta"), [[400.009e6, 400.011e6]]);
}

#[test]
fn each_capture_has_its_own_time_in_a_track() {
    let samples = [tone(4800, 9e3 / 48e3, 0.5), tone(4800, 3e3 / 48e3, 0.5)].concat();
    let mark = |start: u64, offset: f64| {
        json!({"core:sample_start": start, "core:sample_count": 4000,
               "core:freq_lower_edge": 100e6 + offset - 500.0, "core:freq_upper_edge": 100e6 + offset + 500.0})
    };
    let first = json!({"core:sample_start": 0, "core:frequency": 100e6, "core:datetime": "2023-11-14T22:13:20Z"});
    for second in [
        json!({"core:sample_start": 4800, "core:datetime": "2023-11-14T22:14:20Z"}),
        json!({"core:sample_start": 4800, "core:global_index": 60 * 48_000}),
    ] {
        let folder = recording(
            48e3,
            json!([first, second]),
            json!([mark(0, 9e3), mark(4800, 3e3)]),
            &samples,
        );
        for origin in [0, 1_700_000_000] {
            let rows = [(0, 9000), (1, 9000), (59, 3000), (61, 3000)]
                .map(|(at, hertz)| format!("{} {hertz}\n", origin + at));
            folder.write("t.txt", rows.concat());
            folder
                .run("resample a.sigmf-meta b.sigmf-meta --out-rate 4k --track t.txt --force")
                .succeeds_quietly();
            assert_eq!(tones(&folder.read("b.sigmf-data"), 2, 4e3), [[0.5, 0.0]; 2]);
            assert_eq!(edges(&folder, "b.sigmf-meta"), [[100e6 - 500.0, 100e6 + 500.0]; 2]);
        }
        folder.write("t.txt", "0 9000\n1 9000\n");
        folder
            .run("resample a.sigmf-meta - --track t.txt")
            .fails(&["59.1 s before the capture at sample 4800 does"]);
    }
}

#[test]
fn captures_with_one_centre_are_one_stream_though_their_times_jitter() {
    let capture = |start: u64, time: &str| json!({"core:sample_start": start, "core:datetime": format!("2024-01-31T12:00:{time}Z")});
    let captures = json!([capture(0, "00"), capture(2400, "00.06"), capture(2401, "00.04")]);
    let folder = recording(48e3, captures, json!([]), &tone(4800, 0.125, 0.5));
    folder.write("t.txt", "0 6000\n1 6000\n");
    for tuning in ["--shift -6k", "--track t.txt"] {
        let output = folder.run(&format!("resample a.sigmf-meta - --out-rate 4k {tuning}"));
        assert_middles_agree(&output.succeeds_quietly(), &tone(400, 0.0, 0.5));
    }
}

#[test]
fn tuning_real_samples_gives_a_centre() {
    let folder = Folder::with("a.s16", noise(4000));
    for (name, tuning) in [("b.sigmf-meta", "--tune 14.074M"), ("b.wav", "--shift -14.074M")] {
        folder.run(&format!("resample a.s16 {name} --rate 64M --out-rate 1M {tuning}")).succeeds();
        assert_eq!(folder.info(name)["frequency"].as_f64(), Some(14_074_000.0));
    }
}

#[test]
fn a_part_is_that_part_of_the_whole_run() {
    let folder = Folder::with("a", noise(60_000));
    folder.write("t.txt", "0 3000\n0.3 -2000\n9 5000\n");
    // Each job, and the bytes of its output before an input sample.
    type BytesBefore = fn(usize) -> usize;
    let jobs: [(&str, BytesBefore); 7] = [
        ("resample --from cu8 --out-rate 7k --shift 1234 --remove-dc=400 --to cf32", |at| {
            (at * 7).div_ceil(48) * 8
        }),
        ("resample --from sc12_le --out-rate 96k --track t.txt --to cf32", |at| at * 2 * 8),
        ("resample --from rs12 --channels 2 --out-rate 16k --to rf32_le", |at| at.div_ceil(3) * 8),
        ("decimate --from cs16 -R 10 --compensate --to cf32", |at| at / 10 * 8),
        ("decimate --from pdm --channels 2 -R 12 --to ri16_le", |at| at / 12 * 4),
        ("decimate --from cu8 -R 8 --doppler 0.75 --to cf32", |at| at / 8 * 8),
        ("decimate --from cu8 -R 25 --prune 12 --to cs16", |at| at / 25 * 4),
    ];
    for (job, bytes_before) in jobs {
        let whole = folder.run(&format!("{job} --rate 48k a -")).succeeds();
        let part = format!("{job} --rate 48k --start 9001 --duration 3333");
        let expected = &whole[bytes_before(9001)..bytes_before(12_334)];
        assert!(folder.run(&format!("{part} a -")).succeeds() == expected, "{job}");
        assert!(
            folder.pipe(&format!("{part} - -"), &noise(60_000)).succeeds() == expected,
            "{job}"
        );
        let rest = folder.run(&format!("{job} --rate 48k --start 3 a -")).succeeds();
        assert!(rest == whole[bytes_before(3)..], "{job}");
    }
}

#[test]
fn a_part_starts_at_the_time_of_its_first_output() {
    let folder = Folder::with("a.cu8", noise(2000));
    let options = "--rate 1k --out-rate 100 --start 15 --start-time 2024-01-31T12:00:00Z";
    folder.run(&format!("resample a.cu8 b.sigmf-meta {options}")).succeeds_quietly();
    assert_eq!(folder.info("b.sigmf-meta")["start_time"], "2024-01-31T12:00:00.02Z");
}

#[test]
fn real_channels_get_the_bits_that_each_would_alone() {
    let frames: Vec<[i16; 4]> = values_of(&noise(16_000));
    let folder = Folder::with("a", bytes_of(&frames));
    let run = |name: &str, channels: usize| -> Vec<f32> {
        let options = "--from ri16_le --rate 44.1k --out-rate 48k --ppm 5 --remove-dc --to rf32_le";
        values_of(
            &folder.run(&format!("resample {name} - --channels {channels} {options}")).succeeds(),
        )
    };
    let together = run("a", 4);
    for channel in 0..4 {
        folder
            .write("one", bytes_of(&frames.iter().map(|frame| frame[channel]).collect::<Vec<_>>()));
        assert!(together.iter().skip(channel).step_by(4).eq(&run("one", 1)), "{channel}");
    }
}
