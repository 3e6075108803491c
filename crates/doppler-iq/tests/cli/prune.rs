use crate::support::{Folder, bytes_of, noise, values_of};
use doppler_core::Round;
use doppler_core::filter::Stage;
use doppler_core::filter::cic::Design;
use doppler_core::filter::cic::pruned::{Config, Decimator, Widths};

/// The library's codes for `lanes` interleaved streams, at R = 10.
fn model(codes: &[i32], lanes: usize, input_bits: u32, output_bits: u32) -> Vec<i32> {
    let design = Design::new(10, 4, 1).unwrap();
    let widths = design.decimator_widths(input_bits, output_bits).unwrap();
    run_model(codes, lanes, Config::new(design, widths).unwrap())
}

fn run_model(codes: &[i32], lanes: usize, config: Config) -> Vec<i32> {
    let mut cics = vec![Decimator::new(config).unwrap(); lanes];
    let step = |(at, &code): (usize, &i32)| {
        let mut output = [0];
        (cics[at % lanes].process(&[code], &mut output).unwrap() == 1).then_some(output[0])
    };
    codes.iter().enumerate().filter_map(step).collect()
}

#[test]
fn the_first_example_lies_at_the_top_of_each_word() {
    let input: Vec<i16> = (0..125).map(|i| 1000 * (i % 7) - 2500).collect();
    let folder = Folder::with("in", bytes_of(&input));
    let to = |format: &str| {
        folder
            .run(&format!("decimate -R 25 --prune 16 --from ri16_le --to {format} in -"))
            .succeeds()
    };
    let codes = [-5i16, 121, 344, 372, 372];
    assert_eq!(to("ri16_le"), bytes_of(&codes));
    assert_eq!(to("ru16_le"), bytes_of(&codes.map(|code| code ^ i16::MIN)));
    assert_eq!(to("ri32_le"), bytes_of(&codes.map(|code| i32::from(code) << 16)));
    assert_eq!(to("rf32_le"), bytes_of(&codes.map(|code| f32::from(code) / 32768.0)));
}

#[test]
fn i_and_q_of_a_split_stream_each_get_a_core() {
    let input = noise(200_006);
    let codes: Vec<_> = input.iter().map(|&byte| i32::from(byte) - 128).collect();
    let expected: Vec<_> = model(&codes, 2, 8, 12).iter().map(|&code| (code << 4) as i16).collect();
    let arguments = "decimate -R 10 --prune 12 --from cu8 --to ci16_le - -";
    assert_eq!(values_of::<i16>(&Folder::new().pipe(arguments, &input).succeeds()), expected);
    let swapped: Vec<_> = expected.chunks(2).flat_map(|pair| [pair[1], pair[0]]).collect();
    let output = Folder::new().pipe(&format!("{arguments} --swap-iq"), &input).succeeds();
    assert_eq!(values_of::<i16>(&output), swapped);
}

#[test]
fn words_of_32_bits_lose_nothing_through_a_container() {
    let folder = Folder::with("in", noise(8000));
    folder.run("decimate -R 10 --prune 32 --from ci32_le --rate 48k in out.wav").succeeds();
    assert_eq!(folder.info("out.wav")["rate"].as_f64(), Some(4800.0));
    let output = folder.run("convert --to ci32_le out.wav -").succeeds();
    assert_eq!(values_of::<i32>(&output), model(&values_of(&noise(8000)), 2, 32, 32));
}

#[test]
fn a_packed_format_gives_its_12_bits() {
    let folder = Folder::with("in", noise(3000));
    let codes = values_of::<i16>(&folder.run("convert --from cs12 --to sc16q11 in -").succeeds());
    let codes: Vec<_> = codes.into_iter().map(i32::from).collect();
    let output = folder.run("decimate -R 10 --prune 16 --from cs12 --to ci16_le in -").succeeds();
    let output: Vec<_> = values_of::<i16>(&output).into_iter().map(i32::from).collect();
    assert_eq!(output, model(&codes, 2, 12, 16));
}

#[test]
fn pdm_that_is_cut_within_a_byte_keeps_its_width() {
    let folder = Folder::with("in", [0xee; 100]);
    let last_codes = |start: u32| {
        let arguments =
            format!("decimate -R 16 --prune 16 --from pdm --start {start} --to ri16_le");
        values_of::<i16>(&folder.run(&format!("{arguments} in -")).succeeds())[10..40].to_vec()
    };
    assert_eq!([last_codes(0), last_codes(3)], [[8192; 30]; 2]);
}

#[test]
fn what_would_change_the_codes_is_refused() {
    let folder = Folder::with("in", noise(800));
    let run = |options: &str| folder.run(&format!("decimate -R 4 {options} in out"));
    run("--prune 12 --from cu8").fails(&["holds 8 bits", "wider --to"]);
    run("--prune 26 --from ci32_le --to cf32_le").fails(&["holds 25 bits"]);
    run("--prune 16 --from cf32_le").fails(&["integer input"]);
    run("--prune 17 --from cu8 --to ci32_le").shows_usage_error("from 1 to 16, not 17");
    run("--prune 0 --from cu8").shows_usage_error("--prune");
    for option in ["--compensate", "--dither", "--round floor", "--center 127", "--doppler 0.37.3"]
    {
        run(&format!("--prune 8 --from cu8 {option}")).shows_usage_error("cannot be used with");
    }
    assert_eq!(folder.names(), ["in"]);
}

#[test]
fn each_option_reaches_the_model() {
    let input: Vec<_> = values_of::<i16>(&noise(4000)).iter().map(|code| code >> 4).collect();
    let codes: Vec<_> = input.iter().map(|&code| i32::from(code)).collect();
    let design = Design::new(10, 2, 1).unwrap();
    let core = |full_bits, registers: [u32; 4]| {
        Config::new(design, Widths::new(16, full_bits, &registers, 16).unwrap()).unwrap()
    };
    let (full, cut) = (core(23, [23; 4]), core(23, [22, 20, 19, 17]));
    let cases = [
        ("--register-bits FULL", full),
        ("--register-bits 22,20,19,17", cut),
        (
            "--register-bits [22,20,19,17,] --stage-rounding even",
            cut.with_rounding(Round::HalfEven, Round::Floor),
        ),
        (
            "--register-bits 23 --output-rounding half-up",
            full.with_rounding(Round::Floor, Round::HalfUp),
        ),
        ("--register-bits 32 --full-bits 20", core(20, [32; 4])),
        ("--register-bits full --phase 3", full.with_phase(3).unwrap()),
        ("--register-bits full --pipeline all", full.with_pipeline(&[true; 4]).unwrap()),
        (
            "--register-bits full --pipeline 1,0,0,0",
            full.with_pipeline(&[true, false, false, false]).unwrap(),
        ),
        ("--in-bits 12", Config::new(design, design.decimator_widths(12, 16).unwrap()).unwrap()),
    ];
    let (folder, mut seen) = (Folder::with("in", bytes_of(&input)), Vec::new());
    for (options, config) in cases {
        let command = format!("decimate -R 10 --stages 2 --prune 16 --from ri16_le {options} in -");
        let output = values_of::<i16>(&folder.run(&command).succeeds());
        assert!(
            output.iter().map(|&code| i32::from(code)).eq(run_model(&codes, 1, config)),
            "{options}"
        );
        assert!(!seen.contains(&output), "{options} changes nothing");
        seen.push(output);
    }
}

#[test]
fn a_core_that_cannot_be_is_refused() {
    let folder = Folder::with("in", noise(800));
    let run = |options: &str| folder.run(&format!("decimate -R 4 --from ri16_le {options} in out"));
    run("--prune 16 --register-bits 20,19").shows_usage_error("2 values, but 4 stages take 8");
    run("--prune 16 --register-bits 20,x").shows_usage_error("'x' is not a number");
    run("--prune 16 --pipeline 1,1,0").shows_usage_error("--pipeline has 3 values");
    run("--prune 16 --pipeline 2").shows_usage_error("'2' is not 1, 0");
    run("--prune 16 --phase 4").shows_usage_error("from 0 to 3, not 4");
    run("--prune 16 --full-bits 20").shows_usage_error("--register-bits");
    run("--prune 16 --in-bits 12").shows_usage_error("from -2048 to 2047");
    run("--phase 1").shows_usage_error("--prune");
    assert_eq!(folder.names(), ["in"]);
}

#[test]
fn words_of_pdm_give_what_their_bytes_give() {
    let bytes = noise(40_000);
    for (format, width) in [("pdm16", 2), ("pdm32", 4)] {
        let words: Vec<_> =
            bytes.chunks(width).flat_map(|word| word.iter().rev()).copied().collect();
        let run =
            |command: &str, input| Folder::new().pipe(&format!("{command} - -"), input).succeeds();
        assert_eq!(run(&format!("convert --from pdm --to {format}"), &bytes), words);
        for job in ["convert", "decimate -R 64", "decimate -R 7", "decimate -R 64 --prune 16"] {
            let want = run(&format!("{job} --from pdm --to ri16_le"), &bytes);
            assert!(run(&format!("{job} --from {format} --to ri16_le"), &words) == want, "{job}");
        }
    }
}
