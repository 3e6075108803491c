//! `resample` as a receiver's front end: clock errors, narrow channels, DC, and its warnings.

use crate::support::{Folder, assert_middles_agree, bytes_of, noise, tone, values_of};

fn sum(a: &[f32], b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

#[test]
fn ppm_corrects_the_rate_and_the_centre() {
    // A crystal that is 100 ppm fast tunes to 100.01 MHz, and takes 1,000,100 samples a second.
    let folder = Folder::with("a.cf32", bytes_of(&tone(100_010, 10e3 / 1_000_100.0, 0.5)));
    let run = |options: &str| {
        folder.run(&format!("resample a.cf32 - --rate 1M --out-rate 100k --ppm 100 {options}"))
    };
    assert_middles_agree(&run("--frequency 100M").succeeds_quietly(), &tone(10_000, 0.2, 0.5));
    assert_middles_agree(&run("--frequency 0").succeeds_quietly(), &tone(10_000, 0.1, 0.5));
    run("").fails(&["give --frequency"]);
}

#[test]
fn a_bandwidth_shuts_the_neighbours_out() {
    let wanted = |samples, rate: f64| tone(samples, 5e3 / rate, 0.3);
    let crowded = sum(&wanted(48_000, 480e3), &tone(48_000, -7.5e3 / 480e3, 0.6));
    let folder = Folder::with("a.cf32", bytes_of(&crowded));
    let run = |options: &str| {
        folder.run(&format!("resample a.cf32 - --rate 480k --bandwidth 10k {options}"))
    };
    for (options, samples, rate) in [("--out-rate 48k", 4800, 48e3), ("", 48_000, 480e3)] {
        let output = run(options).succeeds_quietly();
        // The tone lies on the passband's edge, which is flat to 0.01 dB.
        let [i, q] = values_of::<[f32; 2]>(&output)[samples as usize / 2];
        let gain = i.hypot(q) / 0.3;
        assert!((20.0 * gain.log10()).abs() < 0.01);
        assert_middles_agree(
            &output,
            &wanted(samples, rate).iter().map(|x| x * gain).collect::<Vec<_>>(),
        );
    }
    run("--out-rate 8k").shows_usage_error("the bandwidth must be");
    run("--passband 0.3").shows_usage_error("cannot be used with");
}

#[test]
fn audio_needs_no_settings() {
    let folder = Folder::with("a.cf32", bytes_of(&tone(4410, 20e3 / 44100.0, 0.5)));
    let run = |rate: &str| folder.run(&format!("resample a.cf32 - --rate 44.1k --out-rate {rate}"));
    assert_middles_agree(&run("48k").succeeds_quietly(), &tone(4800, 20e3 / 48e3, 0.5));
    assert_middles_agree(&run("39k").succeeds_quietly(), &[0.0; 7800]);
}

#[test]
fn dc_is_removed_before_the_shift() {
    let signal = sum(&tone(96_000, 0.25, 0.001), &[0.02, -0.03].repeat(96_000));
    let folder = Folder::with("a.cf32", bytes_of(&signal));
    let run = |options: &str| {
        folder.run(&format!("resample a.cf32 - --rate 48k --shift -6k {options}")).succeeds()
    };
    assert_middles_agree(&run("--remove-dc"), &tone(96_000, 0.125, 0.001));
    assert_middles_agree(&run("--remove-dc=100"), &tone(96_000, 0.125, 0.001));
}

#[test]
fn every_command_takes_two_centres() {
    let folder = Folder::with("a.cu8", [130, 121].repeat(2000));
    for command in ["convert", "decimate -R 4", "resample --rate 4k --out-rate 1k --shift 100"] {
        let output = folder.run(&format!("{command} a.cu8 - --center 130,121 --to cf32"));
        let values: Vec<f32> = values_of(&output.succeeds());
        assert!(values.len() >= 1000 && values.iter().all(|value| value.abs() < 1e-7), "{command}");
    }
    folder.run("convert a.cu8 - --center 127,4").fails(&["for a decimal, write a point"]);
    folder.run("convert a.cu8 - --from ru8 --center 127,128").fails(&["takes one code"]);
}

#[test]
fn a_passband_that_overhangs_is_named() {
    let folder = Folder::with("a.cs16", noise(4000));
    let run = |options: &str| {
        folder.run(&format!("resample a.cs16 - --to cf32 --rate 2.4M --out-rate 1M {options}"))
    };
    run("--frequency 100M --tune 101M").warns(&["101.2 MHz to 101.5 MHz is silent"]);
    run("--shift 1M").warns(&["-500 kHz to -200 kHz from its centre is silent"]);
    run("--frequency 100M --tune 101M --bandwidth 260k").succeeds_quietly();
    run("--frequency 100M --tune 100.7M").succeeds_quietly();
}

#[test]
fn a_shift_beyond_half_the_rate_is_refused() {
    let folder = Folder::with("a.cf32", bytes_of(&tone(4800, 0.25, 0.5)));
    folder
        .run("resample a.cf32 - --rate 2.4M --out-rate 240k --shift 1.8M")
        .shows_usage_error("shift");
}

#[test]
fn an_output_of_few_codes_gets_a_warning() {
    let weak: Vec<u8> = noise(40_000).iter().map(|byte| 124 + byte / 32).collect();
    let folder = Folder::with("a.cu8", weak);
    for command in ["resample --rate 1M --out-rate 50k", "decimate -R 20"] {
        folder.run(&format!("{command} a.cu8 - --to cu8")).warns(&["RMS is only", "--to cs16"]);
        let wide = folder.run(&format!("{command} a.cu8 - --to cs16"));
        assert!(!wide.stderr.contains("RMS") && !wide.succeeds().is_empty());
    }
}

#[test]
fn a_name_that_lies_about_the_centre_gets_a_warning() {
    let folder = Folder::with("a_867.7M_2400k.cs16", noise(40_000));
    let run = |name: &str| {
        folder.run(&format!("resample a_867.7M_2400k.cs16 {name} --tune 868.3M --out-rate 250k"))
    };
    run("s_867.7M_250k.cs16").warns(&["867.7 MHz", "868.3 MHz"]);
    assert!(!run("s_868.3M_250k.cs16").stderr.contains("warning"));
}

#[test]
fn what_floats_of_32_bits_cannot_hold_gets_a_warning() {
    let run = |format: &str, bytes: Vec<u8>, options: &str| {
        Folder::with("a", bytes)
            .run(&format!("resample a - --from {format} --rate 2k --out-rate 1k {options}"))
    };
    run("cf64_le", bytes_of(&[1e300f64; 200]), "").warns(&["beyond 3.4e38", "--full-scale"]);
    run("cf64_le", bytes_of(&[0.5f64; 200]), "").succeeds_quietly();
    run("ci32_le", bytes_of(&[0x1234_5679i32; 200]), "--to cs32").warns(&["only 24 bits"]);
    run("ci32_le", bytes_of(&[0x1234_5679i32; 200]), "--to cf32").succeeds_quietly();
    run("ci32_le", bytes_of(&[0x1234_0000i32; 200]), "--to cs32").succeeds_quietly();
}

#[test]
fn channels_share_their_tables_and_a_job_too_large_is_refused() {
    let folder = Folder::with("a.cs16", noise(4 * 1024 * 8));
    let run =
        |rates: &str| folder.run(&format!("resample a.cs16 - --to cs16 --channels 1024 {rates}"));
    assert_eq!(run("--rate 48000 --out-rate 48001").succeeds().len(), 4 * 1024 * 9);
    run("--rate 1 --out-rate 1M").fails(&["1024 channels would take", "GiB"]);
}
