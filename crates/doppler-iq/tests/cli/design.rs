use crate::support::Folder;
use serde_json::{Value, json};

const EXAMPLE: &str = "design -R 25 --in-bits 16 --out-bits 16";

fn text(arguments: &str) -> String {
    String::from_utf8(Folder::new().run(arguments).succeeds_quietly()).unwrap()
}

fn report(arguments: &str) -> Value {
    serde_json::from_str(&text(&format!("{arguments} --json"))).unwrap()
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

#[test]
fn hogenauers_decimator() {
    let report = report(EXAMPLE);
    assert_eq!(report["register_bits"], json!([34, 29, 26, 22, 21, 20, 19, 18]));
    assert_eq!((&report["full_bits"], &report["compensator"]), (&json!(35), &Value::Null));
    for (key, expected) in [
        ("gain", 390_625.0),
        ("code_gain", 0.745),
        ("full_scale_gain", 0.745),
        ("droop_db", 3.643),
        ("alias_rejection_db", 38.124),
        ("error_mean", 0.748),
        ("error_deviation", 0.354),
        ("hogenauer_mean", 1.245),
        ("hogenauer_deviation", 0.373),
    ] {
        assert!((report[key].as_f64().unwrap() - expected).abs() < 1e-3, "{key}: {}", report[key]);
    }
}

#[test]
fn hogenauers_interpolator() {
    let arguments = "design -R 512 --delay 2 --in-bits 8 --interpolate";
    for (options, out_bits) in [("", 39), (" --out-bits 16", 16)] {
        let report = report(&format!("{arguments}{options}"));
        assert_eq!(report["register_bits"], json!([9, 10, 11, 12, 12, 21, 30, 39]));
        assert_eq!(report["out_bits"], out_bits);
        assert_eq!(report["gain"].as_f64(), Some(2f64.powi(31)));
    }
    assert!(text(arguments).contains("9, 10, 11, 12, 12, 21, 30, 39 (combs, then integrators)"));
}

#[test]
fn the_manual_shows_what_is_printed() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/fpga.md");
    let command = format!("{EXAMPLE} --compensate=0.1");
    let shown = format!("$ doppler-iq {command}\n{}```", text(&command));
    assert!(std::fs::read_to_string(path).unwrap().replace('\r', "").contains(&shown), "{shown}");
}

#[test]
fn q15_taps_are_within_a_code_with_unit_gain_and_the_least_shift() {
    for options in ["--compensate", "--compensate=0.1 --stages 1", "--compensate=0.3 --stages 8"] {
        let compensator = &report(&format!("{EXAMPLE} {options}"))["compensator"];
        let (taps, codes) = (numbers(&compensator["taps"]), numbers(&compensator["q15_taps"]));
        let one = 32768.0 / compensator["q15_shift"].as_f64().unwrap().exp2();
        assert_eq!((codes.len(), codes.iter().sum::<f64>()), (taps.len(), one));
        assert!(codes.iter().eq(codes.iter().rev()));
        assert!(taps.iter().zip(&codes).all(|(tap, code)| (tap * one - code).abs() <= 1.0));
        assert!((16384.0..32768.0).contains(&codes[codes.len() / 2]), "{codes:?}");
    }
}

#[test]
fn impossible_designs_are_refused() {
    let run = |arguments| Folder::new().run(arguments);
    run("design -R 25 --in-bits 16 --out-bits 36").shows_usage_error("from 1 to 35, not 36");
    run("design -R 25 --in-bits 0").shows_usage_error("from 1 to 64, not 0");
    run("design -R 1 --in-bits 8").shows_usage_error("the ratio");
    run("design -R 65536 --stages 8 --in-bits 16").fails(&["needs 144 bits"]);
}
