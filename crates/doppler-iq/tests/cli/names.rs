//! What the names of inputs and outputs stand for.

use crate::support::{Folder, bytes_of, noise, values_of};
use serde_json::Value;

#[test]
fn a_rate_is_not_taken_for_the_frequency() {
    let folder = Folder::with("L1_4MHz_IQ.bin", [0; 8]);
    folder.write("gps_4MHz_IQ.bin", [0; 8]);
    folder
        .run("convert gps_4MHz_IQ.bin tone-250000Hz.wav --from cs8 --rate 250k --frequency 0")
        .succeeds();
    for arguments in [
        "L1_4MHz_IQ.bin --from cs8 --rate 4M",
        "gps_4MHz_IQ.bin --from cs8 --rate 4M",
        "tone-250000Hz.wav",
    ] {
        assert_eq!(folder.info(arguments)["frequency"], Value::Null, "{arguments}");
    }
}

#[test]
fn what_a_name_gives_to_an_output_is_reported() {
    let folder = Folder::with("g_868.3M_250k.cu8", noise(64));
    for command in [
        "convert IN a.wav",
        "convert IN a.sigmf-meta",
        "convert IN a.C16",
        "convert IN a.sdriq",
        "plot spectrum IN a.png",
    ] {
        let run = folder.run(&command.replace("IN", "g_868.3M_250k.cu8"));
        run.warns(&["file name", "250 kS/s", "868.3 MHz"]);
    }
    folder
        .run("convert g_868.3M_250k.cu8 b.wav --rate 1M --frequency 1G --to cs16")
        .succeeds_quietly();
    folder.run("convert g_868.3M_250k.cu8 b_433M.cs8").warns(&["its frequency is 868.3 MHz"]);
}

#[test]
fn the_real_extensions_of_satdump_are_complex() {
    let name = "2023-08-05_18-02-45_8000000SPS_2284000000Hz.s16";
    let folder = Folder::with(name, bytes_of(&[100i16, -100].repeat(4)));
    let output =
        folder.run(&format!("decimate -R 2 --stages 1 {name} - --to cs16")).warns(&["complex"]);
    assert_eq!(values_of::<i16>(&output), [100, -100, 100, -100]);
    assert_eq!(folder.info(&format!("{name} --from ri16_le"))["samples"], 8);
}

#[test]
fn an_output_holds_what_its_extension_says() {
    let folder = Folder::with("a.cs8", [0x40, 0xc0]);
    for (output, bytes) in [
        ("b.cs32", bytes_of(&[1 << 30, -1i32 << 30])),
        ("b.cs12", vec![0x00, 0x04, 0xc0]),
        ("b.ci16_le", bytes_of(&[16384i16, -16384])),
        ("b.CI16_BE", vec![0x40, 0, 0xc0, 0]),
    ] {
        folder.run(&format!("convert a.cs8 {output}")).succeeds_quietly();
        assert_eq!(folder.read(output), bytes, "{output}");
    }
    folder.run("convert a.cs8 b.f64 --from ri8").succeeds_quietly();
    assert_eq!(values_of::<f64>(&folder.read("b.f64")), [0.5, -0.5]);
}

#[test]
fn a_container_that_is_not_written_is_refused() {
    let folder = Folder::with("a.cs8", [0; 2]);
    for output in ["b.w64", "b.flac", "b.cs8.gz", "b.zst", "b.npz", "b.sigmf.xz", "b.ZIP --to cs8"]
    {
        folder.run(&format!("convert a.cs8 {output}")).fails(&["not written"]);
    }
    assert_eq!(folder.names(), ["a.cs8"]);
}

#[test]
fn a_shifted_real_input_is_still_called_real() {
    let folder = Folder::with("a.f32", [0; 40]);
    folder.run("resample a.f32 b.f32 --rate 8k --shift 1k").fails(&["shifting the real a.f32"]);
}
