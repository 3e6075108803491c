//! What doppler writes: MIDAS BLUE, raw files with a sidecar, and CSV.

use crate::support::{Folder, bytes_of, noise, values_of};
use serde_json::{Value, json};

const CODES: [i16; 4] = [16384, -8192, 1, -32768];

/// A BLUE file of [`CODES`], with the centre in an extended header after them.
struct Blue {
    bytes: Vec<u8>,
    is_big: bool,
}

impl Blue {
    fn new(is_big: bool) -> Self {
        let order: &[u8] = if is_big { b"IEEE" } else { b"EEEI" };
        let mut blue = Self { bytes: vec![0; 1072], is_big }
            .text(0, &[b"BLUE", order, order].concat())
            .number(24, 2u32.to_le_bytes())
            .number(28, 48u32.to_le_bytes())
            .number(32, 512f64.to_le_bytes())
            .number(40, 8f64.to_le_bytes())
            .number(48, 1000u32.to_le_bytes())
            .text(52, b"CI")
            .number(56, 2_331_152_000.25f64.to_le_bytes())
            .number(264, 49f64.recip().to_le_bytes())
            .number(1024, 24u32.to_le_bytes())
            .number(1028, 20u16.to_le_bytes())
            .text(1030, b"\x07AdemoCOMMENT")
            .number(1048, 24u32.to_le_bytes())
            .number(1052, 16u16.to_le_bytes())
            .text(1054, b"\x07D")
            .number(1056, 433.92e6f64.to_le_bytes())
            .text(1064, b"RF_FREQ");
        for (at, code) in CODES.into_iter().enumerate() {
            blue = blue.number(512 + 2 * at, code.to_le_bytes());
        }
        blue
    }

    fn text(mut self, at: usize, text: &[u8]) -> Self {
        self.bytes[at..][..text.len()].copy_from_slice(text);
        self
    }

    fn number<const N: usize>(self, at: usize, mut little: [u8; N]) -> Self {
        if self.is_big {
            little.reverse();
        }
        self.text(at, &little)
    }
}

#[track_caller]
fn assert_reads(folder: &Folder, name: &str) {
    let codes = folder.run(&format!("convert {name} - --to cs16")).succeeds_quietly();
    assert_eq!(values_of::<i16>(&codes), CODES, "{name}");
    let info = folder.info(name);
    assert_eq!([&info["rate"], &info["frequency"]], [49.0, 433.92e6], "{name}");
    assert_eq!(info["start_time"], "2023-11-14T22:13:20.25Z", "{name}");
}

#[test]
fn blue_is_read_attached_and_detached_in_both_byte_orders() {
    for is_big in [false, true] {
        let folder = Folder::with("a.tmp", Blue::new(is_big).bytes);
        assert_reads(&folder, "a.tmp");
        let detached = Blue::new(is_big).number(12, 1u32.to_le_bytes()).number(32, [0; 8]).bytes;
        folder.write("b.hdr", &detached);
        folder.run("info b.hdr").fails(&["detached data b.det"]);
        folder.write("b.det", &detached[512..600]);
        assert_reads(&folder, "b.hdr");
        assert_reads(&folder, "b.det");
        folder.run("convert b.hdr b.det --force").fails(&["it is the input"]);
    }
    let mixed = Blue::new(true).text(8, b"EEEI").text(512, &bytes_of(&CODES));
    assert_reads(&Folder::with("a.prm", mixed.bytes), "a.prm");
}

#[test]
fn the_axis_of_blue_gives_its_start_and_whether_it_has_a_rate() {
    let later =
        Blue::new(false).number(48, 1001u32.to_le_bytes()).number(256, 3600.5f64.to_le_bytes());
    let info = |blue: Blue| Folder::with("a.blue", blue.bytes).info("a.blue");
    let spectrum =
        info(Blue { bytes: later.bytes.clone(), ..later }.number(272, 3u32.to_le_bytes()));
    assert_eq!(
        (&spectrum["rate"], &spectrum["start_time"]),
        (&Value::Null, &json!("2023-11-14T22:13:20.25Z"))
    );
    assert_eq!(
        info(later.number(272, 1u32.to_le_bytes()))["start_time"],
        "2023-11-14T23:13:20.75Z"
    );
}

#[test]
fn blue_comes_through_a_pipe() {
    let (folder, blue) = (Folder::new(), Blue::new(false));
    assert_eq!(folder.pipe("convert - -", &blue.bytes).warns(&["centre"]), bytes_of(&CODES));
    let tuned = blue.number(160, 17u32.to_le_bytes()).text(164, b"VER=1\0FREQ=7.1e6\0").bytes;
    let info: Value =
        serde_json::from_slice(&folder.pipe("info --json -", &tuned).succeeds_quietly()).unwrap();
    assert_eq!(info["frequency"], 7.1e6);
}

#[test]
fn unfinished_blue_loses_no_samples() {
    let crashed = Blue::new(false).number(28, [0; 4]).number(40, [0; 8]).bytes;
    let run = Folder::with("a.blue", &crashed[..520]).run("convert a.blue -");
    assert_eq!(run.warns(&["never written"]), bytes_of(&CODES));
    let run = Folder::with("a.blue", &Blue::new(false).bytes[..516]).run("convert a.blue -");
    assert_eq!(run.warns(&["cut short"]), bytes_of(&CODES[..2]));
}

#[test]
fn other_blue_is_refused_by_name() {
    let blue = || Blue::new(false);
    for (bytes, cause) in [
        (blue().number(48, 2000u32.to_le_bytes()).bytes, "type 2000 (frames)"),
        (blue().text(52, b"VF").bytes, "`VF`"),
        (blue().text(8, b"VAX ").bytes, "`VAX `"),
        (blue().number(40, f64::NAN.to_le_bytes()).bytes, "damaged"),
        (blue().number(32, 1e9f64.to_le_bytes()).bytes, "only 1072 bytes"),
        (blue().bytes[..511].into(), "shorter"),
        (noise(600), "not a BLUE file"),
    ] {
        Folder::with("a.blue", bytes).run("info a.blue").fails(&[cause]);
    }
    Folder::with("a.cs8", [0; 2]).run("convert a.cs8 b.blue").fails(&["not written"]);
}

fn with_sidecar(name: &str, bytes: impl AsRef<[u8]>) -> Folder {
    let capture = json!({
        "core:sample_start": 0, "core:frequency": 433.92e6,
        "core:datetime": "2023-11-14T22:13:20.250000Z",
    });
    let global = json!({"core:datatype": "ci16_be", "core:sample_rate": 49});
    let folder = Folder::with(name, bytes);
    let metadata = json!({"global": global, "captures": [capture]});
    folder.write(&format!("{name}.sigmf-meta"), metadata.to_string());
    folder
}

#[test]
fn a_sidecar_gives_the_byte_order_and_the_tuning() {
    for name in ["a.ci16", "a.raw", "a"] {
        let folder = with_sidecar(name, CODES.map(i16::to_be_bytes).concat());
        assert_reads(&folder, name);
        assert_reads(&folder, &format!("{name}.sigmf-meta"));
        let raw = folder.run(&format!("convert {name} - --from ru8")).warns(&["sidecar says"]);
        assert_eq!(raw, folder.read(name));
    }
}

#[test]
fn a_sidecar_that_is_broken_or_anothers_is_not_trusted() {
    let folder = with_sidecar("a.ci16", bytes_of(&CODES));
    folder.write("a.ci16.sigmf-data", [0; 4]);
    assert_eq!(folder.info("a.ci16")["format"], "ci16_le");
    let folder = with_sidecar("a.ci16", bytes_of(&CODES));
    folder.write("a.ci16.sigmf-meta", "{");
    folder.run("info a.ci16").fails(&["a.ci16.sigmf-meta", "--from"]);
    assert_eq!(folder.run("convert a.ci16 - --from cs16").warns(&["ignoring"]), bytes_of(&CODES));
}

#[test]
fn replacing_a_raw_file_renews_its_sidecar() {
    let folder = with_sidecar("a.ci16", [0; 4]);
    folder.write("new.cs16", bytes_of(&CODES));
    folder.run("convert new.cs16 a.ci16 --force --to cs12").fails(&["describe it wrongly"]);
    folder.run("convert new.cs16 a.ci16 --force --rate 1M").succeeds_quietly();
    let info = folder.info("a.ci16");
    assert_eq!(
        json!([info["format"], info["rate"], info["frequency"]]),
        json!(["ci16_le", 1e6, null])
    );
    assert_eq!(folder.read("a.ci16"), bytes_of(&CODES));
}

#[test]
fn dopplers_extensions_are_real() {
    for (name, format) in [("a.i8", "ri8"), ("a.I16", "ri16_le"), ("a.i32", "ri32_le")] {
        assert_eq!(Folder::with(name, [0; 4]).info(name)["format"], format);
    }
}

#[test]
fn csv_is_refused_by_name_even_with_a_sidecar() {
    for (name, text) in [
        ("a.csv", "I,Q\n0.5,-0.25\n"),
        ("a.CSV", "I;Q\r\n0,5;-0,25\r\n"),
        ("a.dat", "0.500000000,-0.250000000\n"),
        ("a.txt", "\u{feff}My capture\nI,Q\n\"0.5\",\"1\"\n"),
        ("a.tsv", "信号\n1\t2\n"),
        ("a.f32", "0.5\r\n-2.5e-1\r\n"),
    ] {
        let folder = with_sidecar(name, text);
        for rest in ["", ".sigmf-meta", " --from cf32"] {
            folder.run(&format!("info {name}{rest}")).fails(&["CSV", "binary"]);
        }
    }
}
