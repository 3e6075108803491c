use crate::support::{Folder, bytes_of, noise, values_of};
use doppler_core::filter::Stage;
use doppler_core::filter::cic::Design;
use doppler_core::filter::cic::pruned::{Config, Decimator};

/// The library's codes for `lanes` interleaved streams, at R = 10.
fn model(codes: &[i32], lanes: usize, input_bits: u32, output_bits: u32) -> Vec<i32> {
    let design = Design::new(10, 4, 1).unwrap();
    let widths = design.decimator_widths(input_bits, output_bits).unwrap();
    let mut cics = vec![Decimator::new(Config::new(design, widths).unwrap()).unwrap(); lanes];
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
