//! `plot`.

use crate::support::{Folder, bytes_of, noise, tone};
use std::io::Cursor;

fn svg(folder: &Folder, arguments: &str) -> String {
    folder.run(&format!("plot {arguments} p.svg --force")).succeeds();
    String::from_utf8(folder.read("p.svg")).unwrap()
}

#[test]
fn a_spectrum_peaks_at_the_tone() {
    let folder = Folder::with("a_100M_1000k.cf32", bytes_of(&tone(9000, 0.25, 0.5)));
    let svg = svg(&folder, "spectrum a_100M_1000k.cf32");
    assert!(svg.contains("Frequency (MHz)") && svg.contains("100.2"), "{svg}");
    let lines = svg.split("points=\"").skip(1).map(|rest| rest.split('"').next().unwrap());
    let point = |text: &str| text.split(',').map(|n| n.parse().unwrap()).collect::<Vec<f64>>();
    let curve: Vec<_> =
        lines.max_by_key(|line| line.len()).unwrap().split_whitespace().map(point).collect();
    let peak = curve.iter().min_by(|a, b| a[1].total_cmp(&b[1])).unwrap();
    let across = (peak[0] - curve[0][0]) / (curve[curve.len() - 1][0] - curve[0][0]);
    assert!((across - 0.75).abs() < 0.005, "{across}");
}

#[test]
fn a_png_has_a_curve_on_it() {
    let folder = Folder::new();
    folder.run("plot cic -R 8 P.PNG").succeeds_quietly();
    let mut reader = png::Decoder::new(Cursor::new(folder.read("P.PNG"))).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    let is_blue = |pixel: &&[u8]| pixel[0] < 100 && pixel[2] > 150;
    assert!(pixels.chunks(3).filter(is_blue).count() > 1000);
}

#[test]
fn a_cic_plot_states_its_droop_and_aliases() {
    let folder = Folder::new();
    let plain = svg(&folder, "cic -R 16");
    for phrase in ["R = 16, N = 4, M = 1", "38.1 dB below", "3.63 dB", "aliases into the passband"]
    {
        assert!(plain.contains(phrase), "{phrase}");
    }
    let flat = svg(&folder, "cic -R 65536 --stages 2 --delay 2 --compensate=0.1 --rate 1G");
    for phrase in ["with a compensator", "edge is 0.00 dB", "Frequency (kHz)"] {
        assert!(flat.contains(phrase), "{phrase}");
    }
}

#[test]
fn measured_snr_agrees_with_theory() {
    let folder = Folder::new();
    let table = folder.run("plot quantization q.svg --formats ci8,cs12,cu16_le").succeeds_quietly();
    let (table, svg) =
        (String::from_utf8(table).unwrap(), String::from_utf8(folder.read("q.svg")).unwrap());
    // Triangular dither triples the power of the error.
    let expected =
        [0.0, 4.77].map(|dither| [8.0, 12.0, 16.0].map(|bits| 6.02 * bits + 1.76 - 6.02 - dither));
    assert_eq!(table.lines().count(), 6);
    for (line, expected) in table.lines().zip(expected.as_flattened()) {
        let snr: f64 = line.split(' ').nth_back(1).unwrap().parse().unwrap();
        assert!((snr - expected).abs() < 0.3 && svg.contains(line), "{line}");
    }
}

#[test]
fn a_recording_can_be_the_quantised_signal() {
    let folder = Folder::with("a.s16", bytes_of(&[100i16, -3000, 17].repeat(333)));
    let table =
        folder.run("plot quantisation a.s16 q.png --formats airspy12,cs16").succeeds_quietly();
    let table = String::from_utf8(table).unwrap();
    assert!(table.starts_with("airspy12: SNR 50.5") && table.contains("ri16_le: exact"), "{table}");
}

#[test]
fn odd_signals_still_plot() {
    let folder = Folder::new();
    for values in [[0.0; 4], [f64::NAN, 0.5, f64::INFINITY, 0.0], [1e300, -1e300, 1e308, 5e-324]] {
        folder.write("a.cf64", bytes_of(&values));
        assert!(!svg(&folder, "spectrum a.cf64").contains("NaN"));
    }
    assert!(svg(&folder, "quantization a.cf64").contains("clipped"));
}

#[test]
fn a_plot_that_cannot_be_made_leaves_nothing() {
    let folder = Folder::with("empty.cu8", []);
    folder.run("plot spectrum empty.cu8 p.png").fails(&["empty.cu8", "nothing to plot"]);
    folder.run("plot quantization empty.cu8 p.png").fails(&["empty.cu8", "no signal"]);
    folder.run("plot cic -R 4 p.jpg").fails(&["p.jpg", ".png or .svg"]);
    assert_eq!(folder.names(), ["empty.cu8"]);
}

#[test]
fn an_axis_has_its_last_tick() {
    let folder = Folder::with("a.cf32", bytes_of(&tone(3000, 0.25, 0.5)));
    let svg = svg(&folder, "spectrum a.cf32 --rate 2.4M --frequency 867.7M");
    assert!(svg.contains("\n866.6\n") && svg.contains("\n868.8\n"), "{svg}");
}

/// Where the spectrogram of `codes` has its brightest colour, as shares across and down.
fn brightest_places(codes: &[u8], options: &str) -> Vec<[f64; 2]> {
    let folder = Folder::new();
    let command = format!("plot spectrogram - p.png --from cu8 --rate 48k{options}");
    folder.pipe(&command, codes).succeeds_quietly();
    let mut reader = png::Decoder::new(Cursor::new(folder.read("p.png"))).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut pixels).unwrap().width as usize;
    // The legend is left out.
    let places = |wanted: fn(&[u8]) -> bool| {
        let found = pixels
            .chunks(3)
            .enumerate()
            .filter(move |(at, pixel)| at % width < 890 && wanted(pixel));
        found.map(|(at, _)| [at % width, at / width].map(|n| n as f64)).collect::<Vec<_>>()
    };
    let map = places(|pixel| pixel[2] > pixel[0] && pixel[0] < 80);
    let (first, last) = (map[0], map[map.len() - 1]);
    let shares = |place: [f64; 2]| {
        [0, 1].map(|axis| (place[axis] - first[axis]) / (last[axis] - first[axis]))
    };
    places(|pixel| pixel[0] > 220 && pixel[2] < 60).into_iter().map(shares).collect()
}

#[test]
fn a_brief_burst_shows_anywhere_in_a_spectrogram() {
    const MINUTE: usize = 60 * 48_000;
    for (samples, start, options) in [
        (MINUTE, MINUTE / 4 * 3, ""),
        (96_240, 96_000, ""),
        (480_000, 479_760, " --fft-size 4096"),
        (480_000, 0, " --fft-size 4096"),
    ] {
        // 5 ms at a quarter of the rate, in weak noise.
        let mut codes: Vec<_> = noise(2 * samples).iter().map(|byte| 127 + byte % 3).collect();
        let burst = tone(240, 0.25, 100.0).into_iter().map(|x| (x + 128.0) as u8);
        codes[2 * start..].iter_mut().zip(burst).for_each(|(code, burst)| *code = burst);
        let (places, share) = (brightest_places(&codes, options), start as f64 / samples as f64);
        assert!(!places.is_empty());
        let slack = if options.is_empty() { 0.005 } else { 0.01 };
        for [across, down] in places {
            assert!(
                (across - share).abs() < slack && (down - 0.25).abs() < 0.015,
                "{across} {down}"
            );
        }
    }
}

#[test]
fn silence_is_dark() {
    assert_eq!(brightest_places(&[128; 4000], ""), [[0.0; 2]; 0]);
}

#[test]
fn a_spectrogram_is_made_of_anything() {
    let folder = Folder::with("a.f64", bytes_of(&[1e300, f64::NAN, 0.0]));
    folder.write("zeros.cs8", [0; 4000]);
    for input in ["a.f64", "zeros.cs8 --fft-size 16", "zeros.cs8 --fft-size 65536 --start 1000"] {
        let svg = svg(&folder, &format!("spectrogram {input}"));
        assert!(
            svg.contains("Time (samples)") && svg.contains("data:image/png") && svg.len() < 99_999
        );
    }
}
