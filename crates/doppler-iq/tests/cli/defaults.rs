//! The format of an output that none is asked for.

use crate::support::{Folder, bytes_of, noise, tone, values_of};

const FILTERS: [&str; 2] = ["resample --out-rate 50k", "decimate -R 20"];

/// A square wave at full scale, which overshoots in a resampler.
fn loud() -> Vec<u8> {
    (0..20_000).flat_map(|at| [if at / 200 % 2 == 0 { 0 } else { 255 }; 2]).collect()
}

/// Noise of a few codes.
fn weak() -> Vec<u8> {
    noise(40_000).iter().map(|byte| 124 + byte / 32).collect()
}

fn samples(folder: &Folder, name: &str, format: &str) -> Vec<u8> {
    folder.run(&format!("convert {name} - --to {format}")).succeeds()
}

#[test]
fn sigmf_and_numpy_get_floats_after_a_filter() {
    let folder = Folder::with("a.cu8", loud());
    for (filter, name) in FILTERS.into_iter().zip(["b.sigmf-meta", "b.npy"]) {
        let run = folder.run(&format!("{filter} --rate 1M a.cu8 {name}"));
        assert!(!run.stderr.contains("warning"), "{}", run.stderr);
        assert_eq!(folder.info(name)["format"], "cf32_le");
    }
    assert!(folder.info("b.sigmf-meta")["peak"].as_f64() > Some(1.1));
}

#[test]
fn a_wav_gets_16_bits_where_they_hold_the_signal() {
    let folder = Folder::with("a.cu8", weak());
    for filter in
        FILTERS.into_iter().chain(["resample --out-rate 8M --dither=3", "convert --center 127.4"])
    {
        let command = format!("{filter} --rate 1M --frequency 100M --force a.cu8");
        for [chosen, asked] in [["b.wav", "c.wav"], ["b.rf64", "c.rf64"]] {
            let run = folder.run(&format!("{command} {chosen}"));
            assert!(!run.stderr.contains("warning"), "{}", run.stderr);
            folder.run(&format!("{command} {asked} --to ci16_le")).succeeds();
            assert!(folder.read(chosen) == folder.read(asked), "{filter}");
        }
    }
}

#[test]
fn a_wav_gets_floats_where_16_bits_would_clip_or_bury_the_signal() {
    let burst_then_whisper = [tone(10_000, 0.001, 0.5), tone(100_000, 0.001, 1e-5)].concat();
    for (name, bytes, reason) in [
        ("a.cu8", loud(), "ci16_le would clip"),
        ("a.cf32", bytes_of(&burst_then_whisper), "too weak for ci16_le"),
    ] {
        let (folder, command) =
            (Folder::with(name, bytes), format!("resample --rate 1M --out-rate 50k {name}"));
        folder.run(&format!("{command} b.wav")).warns(&["note", reason, "SDR++"]);
        assert_eq!(folder.info("b.wav")["format"], "cf32_le");
        assert!(
            samples(&folder, "b.wav", "cf32")
                == folder.run(&format!("{command} - --to cf32")).succeeds()
        );
    }
}

#[test]
fn convert_writes_8_bit_wav_only_when_asked_and_keeps_a_new_centre() {
    let folder = Folder::with("a.cu8", loud());
    folder.run("convert a.cu8 b.wav --rate 1M").succeeds_quietly();
    assert_eq!(folder.info("b.wav")["format"], "ci16_le");
    assert!(samples(&folder, "b.wav", "cu8") == loud());
    folder.run("convert a.cu8 c.wav --rate 1M --to cu8").warns(&["SDR++"]);
    assert_eq!(folder.info("c.wav")["format"], "cu8");
    folder.run("convert a.cu8 d.sigmf-meta --center 126.5").succeeds_quietly();
    assert_eq!(values_of::<f32>(&folder.read("d.sigmf-data"))[400], 128.5 / 128.0);
}

#[test]
fn filtering_integers_to_an_unnamed_format_needs_to() {
    let folder = Folder::with("a.cu8", weak());
    folder.write("a.cf32", bytes_of(&tone(5000, 0.001, 0.5)));
    for filter in FILTERS {
        for output in ["-", "b.bin"] {
            folder.run(&format!("{filter} --rate 1M a.cu8 {output}")).fails(&["give --to cf32_le"]);
        }
        assert_eq!(folder.run(&format!("{filter} --rate 1M a.cf32 -")).succeeds().len(), 2000);
    }
    assert_eq!(folder.names(), ["a.cf32", "a.cu8"]);
    assert_eq!(folder.run("decimate -R 20 --prune 8 a.cu8 -").succeeds().len(), 2000);
}

#[test]
fn floats_pass_the_cic_or_are_refused_and_clip_only_when_asked() {
    let run = |level: f32, options: &str| {
        Folder::with("a.f32", bytes_of(&[level; 100]))
            .run(&format!("decimate -R 4 a.f32 - {options}"))
    };
    assert_eq!(values_of::<f32>(&run(5.0, "").notes_only_aliases())[24], 5.0);
    run(100.0, "").fails(&["give --headroom 7"]);
    assert_eq!(values_of::<f32>(&run(100.0, "--headroom 7").notes_only_aliases())[24], 100.0);
    run(5.0, "--headroom 1").warns(&["100 values clipped"]);
}

#[test]
fn a_frequency_is_not_taken_for_a_centre_code() {
    let folder = Folder::with("a.cu8", weak());
    for center in ["100e6", "128,100e6"] {
        folder
            .run(&format!("convert a.cu8 b.cf32 --center {center}"))
            .shows_usage_error("frequency");
    }
}
