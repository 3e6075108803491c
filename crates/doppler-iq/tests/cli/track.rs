//! `resample --track`.

use crate::support::{Folder, Run, assert_middles_agree, bytes_of, tone};
use serde_json::json;
use std::f64::consts::TAU;

/// One second at 48 kS/s of a carrier that starts 500 Hz up, and falls by 1000 Hz a second.
fn recording() -> Folder {
    let sample = |at: u32| {
        let time = f64::from(at) / 48e3;
        let (sin, cos) = (TAU * (500.0 * time - 500.0 * time * time)).sin_cos();
        [0.05 * cos as f32, 0.05 * sin as f32]
    };
    let samples: Vec<f32> = (0..48_000).flat_map(sample).collect();
    Folder::with("a.cf32", bytes_of(&samples))
}

fn run(folder: &Folder, table: impl AsRef<[u8]>, options: &str) -> Run {
    folder.write("t.txt", table);
    folder.run(&format!("resample a.cf32 - --rate 48k --out-rate 6k --track t.txt {options}"))
}

const CLEAN: &str = "0 500\n0.5 0\n1 -500\n";

#[test]
fn a_ramp_comes_out_on_top_of_a_shift() {
    let folder = recording();
    assert_middles_agree(&run(&folder, CLEAN, "").succeeds_quietly(), &tone(6000, 0.0, 0.05));
    let shifted = run(&folder, CLEAN, "--shift 600").succeeds_quietly();
    assert_middles_agree(&shifted, &tone(6000, 0.1, 0.05));
}

#[test]
fn a_table_is_taken_as_people_save_it() {
    let folder = recording();
    let expected = run(&folder, CLEAN, "").succeeds();
    for table in [
        "0\t500\r\n\r\n0.5\t0\r\n1\t-500",
        "\u{feff}Time (s),Doppler (Hz)\n0,500\n0.5, 0\n1,-500,\n",
        "ISS on 437.8 MHz\nZeit;Versatz\n0;500,0\n0,5;0\n1;\u{2212}500\n",
        "# time_s doppler_kHz\n0 0.5\n0.5 0\n1 -0.5\n",
        "ms,Hz\n0,500\n500,0\n1000,-500\n",
        "Doppler shift (Hz),Time (s)\n500,0\n0,0.5\n-500,1\n",
        "#Doppler shift [kHz]  Time [ms]\n0.5 0\n0 500\n-0.5 1e3\n",
        "ISS 437.8 MHz, start time 08:15 UTC\n0,500\n0.5,0\n1,-500\n",
        "ISS 437.8 MHz, start time 08:15 UTC\nt,elevation,dopplerHz\n0,5,500\n0.5,,0\n1,7,-500\n",
        "2024 pass of the ISS\nTime\tDoppler\nms\tkHz\n0\t0.5\n500\t0\n1000\t-0.5\n,,\n",
        ",name,time,Frequency (Hz),Doppler (Hz),Doppler rate (Hz/s)\n0,A B,0,1e8,500,9\n1,A B,0.5,1e8,0,9\n2,A B,1,1e8,-500,9\n",
        "note,time,shift\n\"a, b\",0,500\n,0.5,0\n,1,-500\n",
        "Offset,Time\n500,0\n0,0.5\n-500,1\n",
        "# a pass\r\"0\",\"+5e2\"\r\"0.5\",\"0\"\r\"1\",\"-500\" # the end\r",
    ] {
        assert!(run(&folder, table, "").succeeds_quietly() == expected, "{table}");
    }
    let wide: Vec<u16> = format!("\u{feff}{CLEAN}").encode_utf16().collect();
    assert!(run(&folder, bytes_of(&wide), "").succeeds_quietly() == expected);
}

#[test]
fn times_may_be_unix_time_and_follow_start() {
    let folder = recording();
    let meta = json!({
        "global": {"core:datatype": "cf32_le", "core:version": "1.2.0", "core:sample_rate": 48e3},
        "captures": [{"core:sample_start": 0, "core:datetime": "2023-11-14T22:13:20.5Z"}],
    });
    folder.write("b.sigmf-meta", meta.to_string());
    folder.write("b.sigmf-data", folder.read("a.cf32"));
    let unix = "1700000000 1000\n1700000002 -1000\n";
    folder.write("u.txt", unix);
    let dated = |options: &str| {
        let options = format!("--out-rate 6k --track u.txt {options}");
        folder.run(&format!("resample b.sigmf-meta - {options}")).succeeds()
    };
    assert_middles_agree(&dated(""), &tone(6000, 0.0, 0.05));
    for table in [
        unix,
        "UTC,El,Doppler (Hz)\n2023-11-14 22:13:20,5,1000\n2023-11-14 22:13:22.000,6,-1000\n",
        "2023-11-14T23:13:20+01:00 1000\n2023-11-14 22:13:22 UTC -1000\n",
        "unix_ms offset\n1700000000000 1000\n1700000002000 -1000\n",
    ] {
        for time in ["2023-11-14T22:13:20.5Z", "1700000000.5"] {
            let raw = run(&folder, table, &format!("--start-time {time}"));
            assert!(raw.succeeds_quietly() == dated(""), "{table}");
        }
    }
    assert_middles_agree(&dated("--start 9600"), &tone(4800, 0.0, 0.05));
    assert_middles_agree(&run(&folder, CLEAN, "--start 9600").succeeds(), &tone(4800, 0.0, 0.05));
    run(&folder, unix, "").fails(&["Unix time", "no start time", "--start-time"]);
}

#[test]
fn a_bad_table_gets_its_line_and_its_cause() {
    let folder = recording();
    for (table, phrases) in [
        ("0 1\n2 2\n1 3\n", ["line 3", "not after"]),
        ("0 1\n\n0.75 2\n", ["line 3", "0.25 s before the recording does"]),
        ("t f\n0.5 1\n2 2\n", ["line 2", "0.5 s after the recording starts"]),
        ("0 1 45\n2 2 46\n", ["line 1", "3 columns"]),
        ("0;1,500\n2;2\n", ["line 1", "decimals or thousands"]),
        ("0;9.800\n2;9.410,5\n", ["line 1", "decimals or thousands"]),
        ("0 1\n2 nan\n", ["line 2", "not a plain number"]),
        ("0 437800000\n2 437800100\n", ["line 1", "not its frequency"]),
        ("time (days),offset\n0,1\n2,2\n", ["line 1", "not understood"]),
        ("# time_s doppler_ppm\n0 1\n2 2\n", ["line 1", "not understood"]),
        ("time,doppler,shift\n0,1,1\n2,2,2\n", ["line 1", "not understood"]),
        ("# all the offsets are in kHz\n0 1\n2 2\n", ["line 1", "khz"]),
        ("t,f\n08:15:00,1\n08:15:02,2\n", ["line 2", "no date and time"]),
        ("", ["t.txt", "no line of two numbers"]),
    ] {
        run(&folder, table, "").fails(&phrases);
    }
    folder.write("t.txt", "0 1\n0.75 2\n");
    folder
        .pipe("resample - - --from cf32 --rate 48k --track t.txt", &folder.read("a.cf32"))
        .fails(&["does not cover"]);
}

#[test]
fn a_table_need_cover_only_the_part_and_is_never_overwritten() {
    let folder = recording();
    let part = run(&folder, "0.25 250\n0.75 -250\n", "--start 0.25s --duration 0.5s");
    assert_eq!(part.succeeds_quietly().len(), 3000 * 8);
    folder.write("t.txt", CLEAN);
    folder
        .run("resample a.cf32 t.txt --rate 48k --track t.txt --force")
        .fails(&["never overwritten"]);
    assert_eq!(folder.read("t.txt"), CLEAN.as_bytes());
}
