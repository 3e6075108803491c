//! `info`.

use crate::support::{Folder, bytes_of, noise, tone};
use serde_json::{Value, json};

fn hints(arguments: &str, bytes: &[u8]) -> String {
    Folder::with("a", bytes).info(&format!("a --from {arguments}"))["hints"].to_string()
}

fn codes(amplitude: f64) -> Vec<i16> {
    tone(4000, 0.0123, amplitude).iter().map(|x| x.round() as i16).collect()
}

#[test]
fn it_measures_and_says_where_each_fact_came_from() {
    let folder = Folder::with("g_433.92M_250k.cu8", [255, 128, 0, 96, 192, 96, 129, 128, 7]);
    let info = folder.info("g_433.92M_250k.cu8");
    let expected = json!({
        "format": "cu8", "format_source": "extension",
        "rate": 250000.0, "rate_source": "file name",
        "frequency": 433920000.0, "frequency_source": "file name",
        "samples": 4, "seconds": 1.6e-5, "dropped_bytes": 1,
        "dc": [0.125, -0.125], "peak": 1.0, "clipped_share": 0.25, "bits_in_use": 8,
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&info[key], value, "{key}");
    }
    let text = folder.run("info g_433.92M_250k.cu8 --rate 1M --from cu8 --swap-iq").succeeds();
    let text = String::from_utf8(text).unwrap();
    for phrase in [
        "cu8 (from --from)",
        "1 MS/s (from --rate)",
        "433.92 MHz (from file name)",
        "I -0.125, Q 0.125",
        "25% of",
    ] {
        assert!(text.contains(phrase), "no {phrase} in {text}");
    }
}

#[test]
fn a_gqrx_name_gives_the_format_too() {
    let name = "gqrx_20240131_120000_100000000_1800000_fc.raw";
    let info = Folder::with(name, [0; 8]).info(name);
    assert_eq!([&info["format"], &info["format_source"]], ["cf32_le", "file name"]);
}

#[test]
fn a_wrong_sign_or_byte_order_is_noticed() {
    let unsigned: Vec<u8> = noise(8000).iter().map(|byte| 120 + byte / 16).collect();
    assert!(hints("ci8", &unsigned).contains("this looks unsigned: try --from cu8"));
    let signed: Vec<u8> = unsigned.iter().map(|code| code ^ 0x80).collect();
    assert!(hints("cu8", &signed).contains("this looks signed: try --from ci8"));
    assert!(hints("ci16_be", &bytes_of(&codes(9000.0))).contains("try --from ci16_le"));
    assert!(hints("cf32_be", &bytes_of(&tone(4000, 0.0123, 0.5))).contains("try --from cf32_le"));
}

#[test]
fn the_quiet_between_loud_bursts_shows_the_sign() {
    let quiet = noise(3000).into_iter().map(|byte| 120 + byte / 16);
    let overdriven = tone(3500, 0.24, 200.0).into_iter().map(|x| (x + 128.0) as u8);
    let recording: Vec<_> = quiet.chain(overdriven).collect();
    assert!(hints("ci8", &recording).contains("looks unsigned"));
    assert!(!hints("cu8", &recording).contains("looks"));
    assert!(hints("cu8", &recording).contains("on the rails"));
}

#[test]
fn sound_recordings_get_no_hints() {
    assert_eq!(hints("ci16_le", &bytes_of(&codes(30000.0))), "[]");
    assert_eq!(hints("ci16_le", &noise(40_000)), "[]");
    assert_eq!(hints("cf32_le", &bytes_of(&tone(4000, 0.3, 0.9))), "[]");
    assert_eq!(hints("sc16q11", &bytes_of(&codes(2000.0))), "[]");
}

#[test]
fn twelve_bits_in_sixteen_are_found_at_either_end() {
    let low = codes(2000.0);
    let high: Vec<_> = low.iter().map(|code| code << 4).collect();
    let floats: Vec<_> = low.iter().map(|&code| f32::from(code) / 2048.0).collect();
    for (format, bytes, hint) in [
        ("cs16", bytes_of(&low), "12 bits in 16, or a weak signal: try --full-scale 2048"),
        ("cs16", bytes_of(&high), "12 bits in 16: the lowest 4 are always zero"),
        ("cf32", bytes_of(&floats), "these floats were integers of 12 bits"),
    ] {
        let info = Folder::with("a", bytes).info(&format!("a --from {format}"));
        assert_eq!((&info["bits_in_use"], &info["hints"]), (&json!(12), &json!([hint])));
    }
    assert!(hints("sc16q11", &bytes_of(&high)).contains("try --from ci16_le"));
}

#[test]
fn a_wrong_centre_or_scale_is_noticed() {
    let biased = [127, 127, 127, 127, 127, 127, 128, 128, 128, 128].repeat(100);
    assert!(hints("cu8", &biased).contains("--center 127.4"));
    assert!(hints("cf32", &bytes_of(&tone(4000, 0.0123, 2000.0))).contains("--full-scale"));
}

#[test]
fn two_centres_are_suggested_and_taken() {
    let biased = [[130, 121], [131, 126], [129, 122], [128, 125]].concat().repeat(1000);
    assert!(hints("cu8", &biased).contains("--center 129.5,123.5"));
    let info = Folder::with("a.cu8", biased).info("a.cu8 --center 129.5,123.5");
    assert_eq!((&info["dc"], &info["hints"]), (&json!([0.0, 0.0]), &json!([])));
    assert!(!hints("cu8", &noise(4000)).contains("--center"));
}

#[test]
fn empty_files_and_nan_have_no_false_levels() {
    let folder = Folder::with("empty.cu8", []);
    folder.run("info empty.cu8").warns(&["holds no samples"]);
    assert_eq!(folder.info("empty.cu8")["peak"], Value::Null);
    folder.write("a.f32", bytes_of(&[f32::NAN, 0.25, f32::INFINITY, 0.75]));
    let info = folder.info("a.f32");
    assert_eq!(
        [&info["nan"], &info["dc"], &info["peak"]],
        [&json!(1), &json!([0.5]), &json!(0.75)]
    );
}

/// Signed bytes of noise with this deviation, plus a tone.
fn signed_capture(deviation: f64, amplitude: f64) -> Vec<u8> {
    let gaussian =
        |bytes: &[u8]| (bytes.iter().map(|&b| f64::from(b)).sum::<f64>() - 1530.0) / 256.0;
    let values = noise(12 * 20_000).chunks(12).map(gaussian).collect::<Vec<_>>();
    let values = values.into_iter().zip(tone(10_000, 0.37, amplitude));
    values.map(|(noise, tone)| (deviation * noise + f64::from(tone)).round() as i8 as u8).collect()
}

#[test]
fn the_sign_of_a_realistic_capture_is_noticed_and_a_right_one_is_not_doubted() {
    let levels =
        [(1.0, 0.0), (4.0, 0.0), (12.0, 0.0), (25.0, 0.0), (45.0, 0.0), (5.0, 30.0), (10.0, 55.0)];
    for (deviation, amplitude) in levels {
        let signed = signed_capture(deviation, amplitude);
        let unsigned: Vec<_> = signed.iter().map(|code| code ^ 0x80).collect();
        assert_eq!(
            hints("cu8", &signed),
            r#"["this looks signed: try --from ci8"]"#,
            "{deviation}"
        );
        assert_eq!(hints("ci8", &unsigned), r#"["this looks unsigned: try --from cu8"]"#);
    }
    let loud = [(70.0, 0.0), (200.0, 0.0), (2.0, 120.0), (5.0, 127.0), (5.0, 140.0), (20.0, 300.0)];
    for (deviation, amplitude) in levels.into_iter().chain(loud) {
        let hints = hints("ci8", &signed_capture(deviation, amplitude));
        assert!(!hints.contains("looks"), "{deviation} {amplitude}: {hints}");
    }
}

#[test]
fn integers_read_as_floats_suggest_a_format() {
    for bytes in [bytes_of(&codes(30000.0)), bytes_of(&codes(100.0)), signed_capture(25.0, 0.0)] {
        let hints = hints("cf32", &bytes);
        assert!(hints.contains("wrong format") && !hints.contains("--full-scale"), "{hints}");
    }
}

#[test]
fn infinite_values_are_counted() {
    let folder =
        Folder::with("a.f32", bytes_of(&[f32::INFINITY, 0.5, f32::NEG_INFINITY, f32::NAN]));
    let info = folder.info("a.f32");
    assert_eq!([&info["infinite"], &info["nan"]], [2, 1]);
    let text = String::from_utf8(folder.run("info a.f32").succeeds()).unwrap();
    assert!(text.contains("infinite     2 values"), "{text}");
}

#[test]
fn empty_low_bytes_are_no_sign_of_the_other_byte_order() {
    let codes = signed_capture(60.0, 0.0).into_iter().map(|code| i16::from(code as i8) << 8);
    let floats: Vec<_> = codes.clone().map(|code| f32::from(code) / 32768.0).collect();
    let words = bytes_of(&codes.collect::<Vec<_>>());
    assert!(!hints("ci16_le", &words).contains("looks"));
    assert!(hints("cf32_le", &words).contains("wrong format"));
    assert!(hints("cf32_be", &bytes_of(&floats)).contains("try --from cf32_le"));
}

#[test]
fn the_sign_of_a_slow_strong_signal_is_noticed() {
    let signed: Vec<_> = codes(100.0).into_iter().map(|code| code as u8).collect();
    assert!(hints("cu8", &signed).contains("looks signed"));
    assert!(!hints("ci8", &signed).contains("looks"));
}
