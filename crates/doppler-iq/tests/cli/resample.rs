use crate::support::{Folder, assert_middles_agree, bytes_of, noise, tone};
use serde_json::json;

#[test]
fn output_is_the_signal_at_its_own_times() {
    let folder = Folder::with("a.cf32", bytes_of(&tone(4800, 0.26, 0.05)));
    let run = |options: &str| {
        folder.run(&format!("resample a.cf32 - --rate 2.4M {options}")).succeeds_quietly()
    };
    assert_middles_agree(&run("--out-rate 250k --shift -600k --gain 20"), &tone(500, 0.096, 0.5));
    assert_middles_agree(
        &run("--out-rate 250k --frequency 100M --tune 100.6M"),
        &tone(500, 0.096, 0.05),
    );
    assert_middles_agree(&run("--shift 24k --gain -20"), &tone(4800, 0.27, 0.005));
    assert_middles_agree(&run("--out-rate 240M --shift 24M"), &tone(480_000, 0.1026, 0.05));
}

#[test]
fn real_input_stays_real_unless_it_is_tuned() {
    let cosine =
        |samples, cycles| tone(samples, cycles, 0.5).into_iter().step_by(2).collect::<Vec<_>>();
    let folder = Folder::with("a.bin", bytes_of(&cosine(4000, 0.1)));
    let run = |options: &str| {
        folder.run(&format!("resample a.bin - --from rf32_le --rate 40k {options}")).succeeds()
    };
    assert_middles_agree(&run("--out-rate 20k"), &cosine(2000, 0.2));
    assert_middles_agree(&run("--out-rate 4k --tune 3k"), &tone(400, 0.25, 0.25));
}

#[test]
fn a_pipe_gives_the_bits_of_a_file() {
    let (folder, options) =
        (Folder::with("a.cu8", noise(30_000)), "--from cu8 --rate 48k --out-rate 44.1k --to cf32");
    let from_file = folder.run(&format!("resample a.cu8 - {options}")).succeeds();
    assert!(
        folder.pipe(&format!("resample - - {options}"), &noise(30_000)).succeeds() == from_file
    );
}

#[test]
fn metadata_follows() {
    let annotation = |start: u64, count: u64, lower: f64, upper: f64| {
        json!({"core:sample_start": start, "core:sample_count": count,
               "core:freq_lower_edge": lower, "core:freq_upper_edge": upper})
    };
    let meta = json!({
        "global": {"core:datatype": "ci8", "core:version": "1.2.0", "core:sample_rate": 2.4e6},
        "captures": [{"core:sample_start": 0, "core:frequency": 100e6, "core:datetime": "2024-01-02T03:04:05Z"}],
        "annotations": [annotation(0, 9, 99.5e6, 99.6e6), annotation(100, 100, 100.55e6, 100.8e6), annotation(960, 41, 590e3, 610e3)],
    });
    let folder = Folder::with("a.sigmf-meta", meta.to_string());
    folder.write("a.sigmf-data", noise(2002));
    folder
        .run("resample a.sigmf-meta b.sigmf-meta --out-rate 250k --tune 100.6M")
        .warns(&["dropping 1 annotation"]);
    let (meta, info) = (folder.json("b.sigmf-meta"), folder.info("b.sigmf-meta"));
    assert_eq!(
        ["rate", "frequency", "samples"].map(|key| info[key].as_f64().unwrap()),
        [250e3, 100.6e6, 105.0]
    );
    assert_eq!(meta["captures"][0]["core:datetime"], "2024-01-02T03:04:05Z");
    let keys =
        ["core:sample_start", "core:sample_count", "core:freq_lower_edge", "core:freq_upper_edge"];
    let kept = meta["annotations"]
        .as_array()
        .unwrap()
        .iter()
        .map(|one| keys.map(|key| one[key].as_f64().unwrap()));
    assert_eq!(
        kept.collect::<Vec<_>>(),
        [[10.0, 11.0, 100.55e6, 100.725e6], [100.0, 5.0, -10e3, 10e3]]
    );
}

#[test]
fn what_cannot_be_done_is_explained() {
    let folder = Folder::with("a.cu8", noise(100));
    let run = |options: &str| folder.run(&format!("resample a.cu8 b.cu8 {options}"));
    run("--out-rate 1k").fails(&["give --rate"]);
    run("--rate 2.4M --out-rate 2").shows_usage_error("the output rate must be from 2.4 to");
    run("--rate 1M --tune 5M").fails(&["give --frequency"]);
    run("--rate 1M --frequency 4M --tune 5M").fails(&["from 3.5 MHz to 4.5 MHz"]);
    run("--rate 1M --rejection 131").shows_usage_error("from 40 to 130");
    run("--rate 1M --shift 1 --tune 1").shows_usage_error("cannot be used with");
    assert_eq!(folder.names(), ["a.cu8"]);
}

#[test]
fn the_plot_lists_the_stages() {
    let folder = Folder::new();
    let stages = folder.run("plot resampler --rate 2.4M --out-rate 250k a.svg").succeeds_quietly();
    assert!(String::from_utf8(stages).unwrap().contains("to 250000"));
    assert!(String::from_utf8(folder.read("a.svg")).unwrap().contains("down by 100 dB"));
    folder.run("plot resampler --rate 1k --out-rate 1k b.svg").succeeds_quietly();
}

#[test]
fn decimate_owns_up_to_its_aliases() {
    let folder = Folder::with("a.cu8", noise(100));
    folder
        .run("decimate -R 10 --compensate=0.4 a.cu8 - --to cf32")
        .warns(&["only 14 dB", "`doppler-iq resample`"]);
    let clean = folder.run("decimate -R 10 --compensate=0.1 a.cu8 - --to cf32");
    assert!(clean.stderr.contains("76 dB") && !clean.stderr.contains("resample"));
}
