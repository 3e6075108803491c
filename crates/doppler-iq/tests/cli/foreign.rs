//! The files of GNU Radio and NumPy, and SigMF's collections.

use crate::support::{Folder, bytes_of, noise, values_of};
use serde_json::json;

/// A header of GNU Radio's for `bytes` of 16-bit pairs, so many seconds after 22:13:20.
fn header(bytes: u64, seconds: f64, rate: f64, frequency: f64) -> Vec<u8> {
    let entry = |key: &str, value: &[&[u8]]| {
        [&[9, 7, 2, 0, key.len() as u8], key.as_bytes(), &value.concat()].concat()
    };
    let whole = 1_700_000_000 + seconds as u64;
    [
        entry("strt", &[&[0x0b], &171u64.to_be_bytes()]),
        entry("bytes", &[&[0x0b], &bytes.to_be_bytes()]),
        entry(
            "rx_time",
            &[
                &[0x0c, 0, 0, 0, 2, 0x0b],
                &whole.to_be_bytes(),
                &[4],
                &seconds.fract().to_be_bytes(),
            ],
        ),
        entry("cplx", &[&[0]]),
        entry("type", &[&[3, 0, 0, 0, 1]]),
        entry("size", &[&[3, 0, 0, 0, 4]]),
        entry("rx_rate", &[&[4], &rate.to_be_bytes()]),
        entry("version", &[&[3, 0, 0, 0, 0, 6]]),
        entry("rx_freq", &[&[4], &frequency.to_be_bytes(), &[6]]),
    ]
    .concat()
}

#[test]
fn gnuradio_gives_samples_retunes_and_gaps() {
    // The third segment was begun by a tag, so it repeats a time. The fifth comes after a gap.
    let segments = [(0.25, 433e6), (0.35, 433e6), (0.35, 434e6), (0.45, 434e6), (10.25, 434e6)];
    let (headers, samples) =
        (segments.map(|(time, center)| header(400, time, 1e3, center)), noise(2000));
    let inline =
        headers.iter().zip(samples.chunks(400)).flat_map(|(header, data)| [header, data].concat());
    let folder = Folder::with("inline.dat", inline.collect::<Vec<_>>());
    folder.write("apart.dat", &samples);
    folder.write("apart.dat.hdr", headers.concat());
    for name in ["inline.dat", "inline.dat --from cs16", "apart.dat", "apart.dat.hdr"] {
        folder.run(&format!("convert {name} b.sigmf-meta --force")).succeeds_quietly();
        assert!(folder.read("b.sigmf-data") == samples, "{name}");
        let meta = folder.json("b.sigmf-meta");
        assert_eq!(meta["global"]["core:sample_rate"], 1000);
        let expected = json!([
            {"core:sample_start": 0, "core:global_index": 0, "core:datetime": "2023-11-14T22:13:20.25Z", "core:frequency": 433_000_000},
            {"core:sample_start": 200, "core:global_index": 200, "core:frequency": 434_000_000},
            {"core:sample_start": 400, "core:global_index": 10_000, "core:datetime": "2023-11-14T22:13:30.25Z", "core:frequency": 434_000_000},
        ]);
        assert_eq!(meta["captures"], expected);
    }
    assert!(
        folder.run("convert inline.dat - --start 99 --duration 2").succeeds() == samples[396..404]
    );
    let part = folder.info("inline.dat --start 250");
    assert_eq!(
        (&part["start_time"], part["frequency"].as_f64()),
        (&json!("2023-11-14T22:13:20.5Z"), Some(434e6))
    );
    folder.run("convert apart.dat apart.dat.hdr --force").fails(&["never overwritten"]);
    folder
        .pipe("info - --from cs16", &folder.read("inline.dat"))
        .fails(&["GNU Radio", "name its file"]);
}

#[test]
fn a_damaged_gnuradio_file_loses_nothing() {
    let first = [header(400, 0.0, 1e3, 1e6), noise(400)].concat();
    for (bytes, warning) in [(0, "never written"), (400, "cut short")] {
        let folder =
            Folder::with("a.dat", [&first[..], &header(bytes, 0.1, 1e3, 1e6), &noise(40)].concat());
        assert!(
            folder.run("convert a.dat -").warns(&[warning]) == [noise(400), noise(40)].concat()
        );
    }
    let folder =
        Folder::with("a.dat", [&first[..], &header(40, 0.1, 2e3, 1e6), &noise(40)].concat());
    folder.run("info a.dat").fails(&["rate changes to 2 kS/s at sample 100", "--rate"]);
    assert_eq!(folder.info("a.dat --rate 2k --start 100")["samples"], 10);
}

fn npy(dtype: &str, is_fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let order = if is_fortran { "True" } else { "False" };
    let text = format!(
        "{:<117}\n",
        format!("{{'descr': '{dtype}', 'fortran_order': {order}, 'shape': {shape}, }}")
    );
    [b"\x93NUMPY\x01\0\x76\0", text.as_bytes(), data].concat()
}

#[test]
fn numpy_arrays_are_read_with_time_as_the_first_axis() {
    for (dtype, is_fortran, shape, format, channels) in [
        ("<c8", false, "(12,)", "cf32_le", 1),
        (">c16", false, "(1, 6)", "cf64_be", 1),
        ("<c8", true, "(2, 6)", "cf32_le", 2),
        ("<i2", false, "(24, 2)", "ci16_le", 1),
        ("|u1", false, "(16, 3, 2)", "cu8", 3),
        ("<f4", false, "(8, 3)", "rf32_le", 3),
    ] {
        let (file, data) = (npy(dtype, is_fortran, shape, &[1; 96]), [1; 96]);
        let folder = Folder::with("a.npy", &file);
        let info = folder.info("a.npy");
        assert_eq!((&info["format"], &info["channels"]), (&json!(format), &json!(channels)));
        assert_eq!(folder.pipe("convert - -", &file).succeeds(), data);
    }
    for (dtype, shape, cause) in [
        ("<c8", "(2, 6)", "time as the first axis"),
        ("<i8", "(12,)", "dtype is `<i8`"),
        ("|O", "(1,)", "dtype"),
        ("<f4", "(2, 3, 4)", "shape"),
    ] {
        Folder::with("a.npy", npy(dtype, false, shape, &[1; 96])).run("info a.npy").fails(&[cause]);
    }
    Folder::with("a.npy", npy("<c8", false, "(20,)", &[1; 96]))
        .run("info a.npy")
        .warns(&["cut short"]);
}

#[test]
fn numpy_arrays_are_written_as_complex64_unless_asked() {
    let folder = Folder::new();
    folder.pipe("convert - a.npy --from cu8", &[192, 0, 128, 64]).succeeds_quietly();
    assert_eq!(
        folder.read("a.npy"),
        npy("<c8", false, "(2,)", &bytes_of(&[0.5f32, -1.0, 0.0, -0.5]))
    );
    folder.run("convert a.npy b.npy --to cs16").succeeds_quietly();
    assert_eq!(
        values_of::<i16>(&folder.run("convert b.npy -").succeeds()),
        [16384, -32768, 0, -16384]
    );
}

#[test]
fn a_collection_is_refused_with_its_recordings() {
    let streams = json!([{"name": "north", "hash": "0"}, ["south", "0"]]);
    let text =
        json!({"collection": {"core:version": "1.2.0", "core:streams": streams}}).to_string();
    for name in ["a.sigmf-collection", "a.json"] {
        Folder::with(name, &text)
            .run(&format!("info {name}"))
            .fails(&["a SigMF collection", "north.sigmf-meta, south.sigmf-meta"]);
    }
}
