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
    // By 0.2 s the carrier has made 80 whole turns.
    assert_middles_agree(&dated("--start 9600"), &tone(4800, 0.0, 0.05));
    assert_middles_agree(&run(&folder, CLEAN, "--start 9600").succeeds(), &tone(4800, 0.0, 0.05));
    run(&folder, unix, "").fails(&["Unix time", "no start time"]);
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
        ("time_s offset_kHz\n0 1\n2 2\n", ["line 1", "khz"]),
        ("", ["t.txt", "no line of two numbers"]),
    ] {
        run(&folder, table, "").fails(&phrases);
    }
    folder.write("t.txt", "0 1\n0.75 2\n");
    folder
        .pipe("resample - - --from cf32 --rate 48k --track t.txt", &folder.read("a.cf32"))
        .warns(&["line 2", "last offset was held"]);
}
