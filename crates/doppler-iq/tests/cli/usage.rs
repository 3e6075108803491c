//! Mistakes on the command line.

use crate::support::Folder;

#[test]
fn a_value_out_of_range_exits_with_2() {
    let folder = Folder::with("a.cf32", [0; 64]);
    for command in [
        "decimate a.cf32 b.cf32 -R 65537",
        "decimate a.cf32 b.cf32 -R 4 --stages 9",
        "decimate a.cf32 b.cf32 -R 4 --delay 3",
        "decimate a.cf32 b.cf32 -R 4 --headroom 99",
        "convert a.cf32 b.cs8 --out-full-scale -1",
        "convert a.cf32 b.cs8 --duration 0",
        "info a.cf32 --center inf",
        "info a.cf32 --frequency 2e12",
        "info a.cf32 --skip-bytes -1",
        "plot cic -R 1 b.png",
        "plot quantization b.png --formats cu8,cu8,cu8,cu8,cu8,cu8,cu8",
    ] {
        folder.run(command).shows_usage_error("error");
    }
    assert_eq!(folder.names(), ["a.cf32"]);
}

#[test]
fn a_detached_value_gets_a_hint() {
    let folder = Folder::new();
    folder.run("decimate -R 4 --compensate 0.4 a.cu8 b.cu8").shows_usage_error("--compensate=0.4");
    folder.run("convert a.cu8 b.cu8 --dither 7").shows_usage_error("--dither=7");
}

#[test]
fn an_echoed_argument_cannot_drive_the_terminal() {
    for command in
        ["X", "info a --X", "info a --rate X", "info a b\nX", "info X", "convert a b --round=X"]
    {
        let run = Folder::new().run(&command.replace('X', "\x1b]0;title\x07\u{9b}2J\r"));
        let is_plain = run.stderr.bytes().all(|byte| matches!(byte, b'\n' | b' '..=b'~'));
        assert!(is_plain && run.stderr.contains("2J") && run.code != Some(0), "{:?}", run.stderr);
    }
}

#[test]
fn a_slip_gets_the_nearest_name() {
    let folder = Folder::with("a.cs61", [0; 4]);
    let run = folder.run("info a.cs61");
    assert!(run.stderr.len() < 200, "{}", run.stderr);
    run.fails(&["is it .cs16?", "doppler-iq formats"]);
    folder.run("info a.cs61 --from cf32_el").shows_usage_error("is it cf32_le?");
}
