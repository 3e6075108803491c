//! `decimate`.

use crate::support::{Folder, bytes_of, noise, tone, values_of};
use doppler_core::Complex32;
use doppler_core::compat::cic::Cic;
use serde_json::json;

/// The definition of a CIC: moving averages in a row, then every `ratio`th value.
fn moving_averages(mut values: Vec<f64>, ratio: usize, stages: usize, delay: usize) -> Vec<f64> {
    let span = ratio * delay;
    for _ in 0..stages {
        let mean = |at: usize| {
            values[(at + 1).saturating_sub(span)..=at].iter().sum::<f64>() / span as f64
        };
        values = (0..values.len()).map(mean).collect();
    }
    values.into_iter().skip(ratio - 1).step_by(ratio).collect()
}

#[test]
fn each_channel_is_filtered_on_its_own() {
    // Longer than a block, which three channels do not divide.
    let codes = noise(150_000);
    for (datatype, channels, lanes) in [("cu8", 1, 2), ("ru8", 1, 1), ("ru8", 2, 2), ("cu8", 3, 6)]
    {
        let global = json!({"core:datatype": datatype, "core:num_channels": channels});
        let folder = Folder::with("a.sigmf-meta", json!({"global": global}).to_string());
        folder.write("a.sigmf-data", &codes);
        let to = datatype.replace("u8", "f64_le");
        let command =
            format!("decimate -R 7 --stages 3 --delay 2 a.sigmf-meta - --center 127.4 --to {to}");
        let output = values_of::<f64>(&folder.run(&command).succeeds());
        assert_eq!(output.len(), codes.len() / lanes / 7 * lanes);
        for lane in 0..lanes {
            let input =
                codes[lane..].iter().step_by(lanes).map(|&c| (f64::from(c) - 127.4) / 128.0);
            let expected = moving_averages(input.collect(), 7, 3, 2);
            for (got, expected) in output[lane..].iter().step_by(lanes).zip(expected) {
                assert!((got - expected).abs() < 1e-7, "{datatype} lane {lane}: {got} {expected}");
            }
        }
    }
}

#[test]
fn the_end_of_a_packed_stream_reaches_the_output() {
    let five_samples = [0x40, 0x04, 0x00].repeat(5).into_iter().chain([0]).collect::<Vec<u8>>();
    let command = "decimate -R 5 --stages 1 --from sc12_be --to sc12_be - -";
    assert_eq!(
        Folder::new().pipe(command, &five_samples).notes_only_aliases(),
        [0x40, 0x04, 0x00, 0x00]
    );
}

#[test]
fn the_compensator_removes_the_droop() {
    let gain_db = |cycles: f64, option: &str| {
        let command = format!("decimate -R 16{option} --from cf32 - -");
        let output = Folder::new()
            .pipe(&command, &bytes_of(&tone(1600, cycles / 16.0, 1.0)))
            .notes_only_aliases();
        let last = *values_of::<Complex32>(&output).last().unwrap();
        10.0 * last.norm_sqr().log10()
    };
    assert!((gain_db(0.25, "") + 3.63).abs() < 0.01);
    assert!(gain_db(0.25, " --compensate").abs() < 0.01);
    assert!(gain_db(0.35, " --compensate") < -0.3);
    assert!(gain_db(0.35, " --compensate=0.35").abs() < 0.01);
}

#[test]
fn float_input_has_headroom_and_its_losses_are_counted() {
    let folder = Folder::with("a.cf32", bytes_of(&[3.0f32, 1.0, 3.0, f32::NAN]));
    let run = |option: &str| folder.run(&format!("decimate -R 2 --stages 1 a.cf32 -{option}"));
    let clipped =
        run(" --headroom 1").warns(&["a.cf32: 2 values clipped", "--headroom", "1 NaN value"]);
    assert_eq!(values_of::<f32>(&clipped), [2.0, 0.5]);
    assert_eq!(values_of::<f32>(&run("").succeeds()), [3.0, 0.5]);
    run(" --headroom 2 --to ci8").warns(&["standard output: 1 value clipped"]);
    folder.run("decimate -R 8192 a.cf32 -").warns(&["complete no output"]);
}

#[test]
fn output_is_rounded_and_dithered_as_asked() {
    let folder = Folder::with("a.s8", [0, 1].repeat(1000));
    let run = |option: &str| {
        folder
            .run(&format!("decimate -R 2 --stages 1 a.s8 - --to ri8 {option}"))
            .warns(&["its RMS is only"])
    };
    assert_eq!(run("--round half-up"), [1; 1000]);
    assert_eq!(run("--round floor"), [0; 1000]);
    assert!((400..600).contains(&run("--dither").iter().filter(|&&code| code == 1).count()));
}

#[test]
fn a_doppler_release_gives_its_own_bits() {
    let silence = Folder::new().pipe("decimate -R 8 --doppler 0.37.3 --from cf32 - -", &[0; 256]);
    let spike: Vec<_> = values_of::<[f32; 2]>(&silence.notes_only_aliases())
        .iter()
        .map(|x| f64::from(x[0]))
        .collect();
    assert_eq!(spike, [-0.91943359375, -0.3759765625, -0.01708984375, 0.0]);

    let input = tone(40_000, 0.001, 1.5);
    let folder = Folder::with("a.cf32", bytes_of(&input));
    let beyond_unity =
        input.iter().filter(|&&x| !(-32768.0..=32767.0).contains(&(x * 32768.0))).count();
    for release in ["0.37.3", "0.42.0", "0.75.0"] {
        let mut expected = vec![Complex32::default(); 2500];
        let mut cic = Cic::with_release(16, release.parse().unwrap()).unwrap();
        cic.decimate(bytemuck::cast_slice(&input), &mut expected).unwrap();
        let run = folder.run(&format!("decimate -R 16 --doppler {release} a.cf32 -"));
        assert_eq!(run.stderr.contains(&format!("{beyond_unity} values clipped")), cic.clipped());
        assert!(run.succeeds() == bytes_of(&expected), "{release}");
    }
}

#[test]
fn doppler_takes_real_input() {
    let run = Folder::new().pipe("decimate -R 2 --doppler 0.75 --from ri8 --to ri8 - -", &[32; 16]);
    assert_eq!(run.succeeds()[3..], [32; 5]);
}

#[test]
fn impossible_filters_are_refused() {
    let folder = Folder::with("a.cs16", [0; 64]);
    let run = |options: &str| folder.run(&format!("decimate a.cs16 b.cs16 {options}"));
    run("-R 1").shows_usage_error("from 2 to 65536");
    run("-R 65536").fails(&["bits of growth"]);
    run("-R 4 --headroom 2").fails(&["--headroom is for float input"]);
    run("-R 12 --doppler 0.37.3").shows_usage_error("power of two");
    run("-R 4 --doppler 0.37.3 --stages 3").shows_usage_error("cannot be used with");
    run("-R 4 --doppler 9.9").shows_usage_error("0.4.1 to 0.75");
    run("-R 4 --compensate=0.5").shows_usage_error("between 0 and 0.5");
    assert_eq!(folder.names(), ["a.cs16"]);
}

#[test]
fn a_name_with_the_old_rate_is_pointed_out() {
    let folder = Folder::with("a_250k.cu8", [0; 64]);
    folder.run("decimate -R 2 a_250k.cu8 b_250k.cu8").warns(&["its rate is 125 kS/s"]);
    folder.run("decimate -R 2 a_250k.cu8 b_125k.cu8").notes_only_aliases();
}

#[test]
fn one_bit_input_decimates_at_any_ratio() {
    let bytes = noise(3000);
    for (format, ratio) in [("pdm", 64), ("pdm", 7), ("pdm_lsb", 50)] {
        let bit = |byte: u8, at: u8| byte >> if format == "pdm" { 7 - at } else { at } & 1;
        let signs = bytes
            .iter()
            .flat_map(|&byte| (0..8).map(move |at| f64::from(bit(byte, at)) * 2.0 - 1.0));
        let want = moving_averages(signs.collect(), ratio, 4, 1);
        let folder = Folder::with("a.bin", &bytes);
        let command = format!("decimate -R {ratio} --from {format} a.bin");
        let floats = values_of::<f32>(&folder.run(&format!("{command} - --to f32")).succeeds());
        assert_eq!(floats.len(), want.len());
        assert!(floats.iter().zip(&want).all(|(&got, want)| (f64::from(got) - want).abs() < 1e-7));

        folder.run(&format!("{command} b.wav --rate 1.024M")).succeeds();
        assert_eq!(folder.info("b.wav")["format"], "ri16_le");
        folder.run(&format!("{command} b.sigmf-meta --to pdm")).fails(&["cannot hold pdm"]);
    }
}

#[test]
fn one_bit_input_is_read_in_part_and_described() {
    let folder = Folder::with("a.pdm", [0b1010_0111, 0b0100_0000, 0xff]);
    let part = folder.run("convert a.pdm - --to f32 --start 5 --duration 6").succeeds();
    assert_eq!(values_of::<f32>(&part), [1.0, 1.0, 1.0, -1.0, 1.0, -1.0]);
    let info = folder.info("a.pdm");
    assert_eq!((&info["samples"], &info["hints"]), (&json!(24), &json!([])));
}
