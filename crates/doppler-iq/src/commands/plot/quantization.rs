//! `doppler-iq plot quantization`.

use super::Picture;
use super::PictureOptions;
use super::axis::{Axis, FrequencyScale};
use super::figure::{COLORS, Curve, Figure, GREY, Panel};
use super::stft::FLOOR_DB;
use super::subject::{Finite, scale_of, title_of};
use super::welch::Welch;
use crate::commands::options::{InputOptions, parse_format};
use crate::ui;
use anyhow::{Context, Result, ensure};
use clap::Args;
use doppler_core::Round;
use doppler_core::wire::{Decoder, Encoder, Format};
use doppler_recordings::Blocks;
use doppler_recordings::Job;
use doppler_recordings::Mistake;
use doppler_recordings::Recording;
use doppler_recordings::support::text::count;
use std::f64::consts::TAU;
use std::path::PathBuf;

const MAX_FORMATS: usize = 6;
const FFT_SIZE: usize = 1024;
/// How much of a recording is measured.
const MAX_SAMPLES: usize = 1 << 19;
const DITHER_SEED: u64 = 0;
/// Near a simple fraction of the rate, a tone's error gathers into spurs that dither then removes.
const TONE_CYCLES: f64 = 0.031_26;
const TONE_AMPLITUDE: f64 = 0.5;
const TONE_SAMPLES: u32 = 1 << 16;

#[derive(Args)]
pub struct QuantizationArgs {
    /// A recording, of whose first channel up to 524288 samples are the signal [default: a test tone at -6 dBFS]
    #[arg(value_name = "IN")]
    pub input: Option<PathBuf>,
    #[command(flatten)]
    pub picture: PictureOptions,
    /// The formats to compare, up to six, separated by commas
    #[arg(long, value_delimiter = ',', default_value = "ci8,sc16q11,ci16_le")]
    #[arg(value_parser = parse_format)]
    pub formats: Vec<Format>,
    /// floor, toward-zero, half-up, half-away or half-even
    #[arg(long, value_name = "MODE", default_value_t)]
    pub round: Round,
    #[command(flatten)]
    pub reading: InputOptions,
}

pub fn run(args: &QuantizationArgs, job: &Job) -> Result<()> {
    let columns = args.formats.len();
    ensure!(
        columns <= MAX_FORMATS,
        Mistake(format!("--formats takes at most {MAX_FORMATS} formats"))
    );
    let InputOptions { start, duration, skip_bytes, rate, frequency, .. } = args.reading;
    let chooses_part = start.or(duration).is_some() || skip_bytes.is_some();
    ensure!(
        args.input.is_some() || !chooses_part,
        Mistake("--start, --duration and --skip-bytes need an input".into())
    );
    let opened = args
        .input
        .as_ref()
        .map(|path| doppler_recordings::open(path, &args.reading.to_library(), job))
        .transpose()?;
    let picture =
        Picture::create(&args.picture, opened.as_ref().map_or(&[], |open| &open.0.files), job)?;
    let signal = match opened {
        Some((input, blocks)) => Signal::read(&input, blocks)?,
        None => Signal::tone(FrequencyScale::new(rate, frequency)),
    };
    let mut trials = Vec::new();
    for is_dithered in [false, true] {
        for &format in &args.formats {
            trials.push(Trial::run(&signal, format, args.round, is_dithered)?);
        }
    }

    let spectrum = signal.spectrum(&signal.values);
    let errors = trials.iter().flat_map(|trial| &trial.error_spectrum).map(|point| point.1);
    let peak = spectrum.iter().map(|point| point.1).fold(FLOOR_DB, f64::max);
    let y =
        Axis::of_levels(errors.filter(|&level| level > FLOOR_DB).chain([peak, peak - 60.0]), 240.0);
    let panel = |(at, trial): (usize, &Trial)| {
        let curve = |label: &str, color, points: &[(f64, f64)]| Curve {
            label: (at == 0).then(|| label.into()),
            color,
            points: points.to_vec(),
        };
        let error = curve("error", COLORS[usize::from(trial.is_dithered)], &trial.error_spectrum);
        Panel {
            title: trial.summary(),
            x: signal.scale.full_axis(signal.is_complex),
            y: y.clone(),
            bands: Vec::new(),
            curves: vec![curve("signal", GREY, &spectrum), error],
        }
    };
    picture.save(&Figure {
        title: format!("Quantisation error of {}", signal.title),
        size: ((400 * columns as u32).max(800), 680),
        columns,
        panels: trials.iter().enumerate().map(panel).collect(),
    })?;
    ui::print(trials.iter().map(Trial::summary))
}

/// One channel.
struct Signal {
    title: String,
    values: Vec<f64>,
    is_complex: bool,
    scale: FrequencyScale,
}

impl Signal {
    fn tone(scale: FrequencyScale) -> Self {
        let sample = |at: u32| {
            let (sin, cos) = (TAU * TONE_CYCLES * f64::from(at)).sin_cos();
            [TONE_AMPLITUDE * cos, TONE_AMPLITUDE * sin]
        };
        Self {
            title: format!("a tone at {:.0} dBFS", 20.0 * TONE_AMPLITUDE.log10()),
            values: (0..TONE_SAMPLES).flat_map(sample).collect(),
            is_complex: true,
            scale,
        }
    }

    /// The start of the first channel.
    fn read(input: &Recording, mut blocks: Blocks) -> Result<Self> {
        let (width, mut finite) = (input.format().values_per_sample(), Finite::default());
        let mut values = Vec::new();
        let has_ended = blocks.decode(input.layout, |block| {
            let frames = finite.clean(block).chunks_exact(input.values_per_frame());
            values.extend(frames.flat_map(|frame| &frame[..width]));
            values.len() <= MAX_SAMPLES * width
        })?;
        if has_ended {
            blocks.finish()?.verified(&input.name)?;
        } else {
            input.note(format_args!("measuring its first {MAX_SAMPLES} samples"));
        }
        values.truncate(MAX_SAMPLES * width);
        finite.report(input);
        ensure!(values.iter().any(|&value| value != 0.0), "{}: it holds no signal", input.name);
        Ok(Self { title: title_of(input), values, is_complex: width == 2, scale: scale_of(input) })
    }

    /// The spectrum of `values`, which are laid out as the signal's are.
    fn spectrum(&self, values: &[f64]) -> Vec<(f64, f64)> {
        let mut welch = Welch::new(FFT_SIZE, self.is_complex);
        values.chunks_exact(1 + usize::from(self.is_complex)).for_each(|sample| welch.push(sample));
        self.scale.place(welch.finish())
    }
}

/// A signal's trip through a format and back.
struct Trial {
    format: Format,
    is_dithered: bool,
    snr_db: f64,
    clipped: u64,
    error_spectrum: Vec<(f64, f64)>,
}

impl Trial {
    fn run(signal: &Signal, format: Format, round: Round, is_dithered: bool) -> Result<Self> {
        let format = format
            .with_complex(signal.is_complex)
            .with_context(|| format!("{format} is real, and cannot hold a complex signal"))?;
        let mut encoder = Encoder::new(format).with_rounding(round);
        if is_dithered {
            encoder = encoder.with_dither(DITHER_SEED);
        }
        // Zeros complete the last packed group, so that neither end holds anything back.
        let mut values = signal.values.clone();
        let group_values = format.group_samples() * format.values_per_sample();
        values.resize(values.len().next_multiple_of(group_values), 0.0);
        let mut bytes = vec![0; encoder.output_len(values.len())];
        encoder.encode(&values, &mut bytes)?;
        Decoder::new(format).decode(&bytes, &mut values)?;

        let errors: Vec<_> = values.iter().zip(&signal.values).map(|(out, x)| out - x).collect();
        let energy = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>();
        Ok(Self {
            format,
            is_dithered,
            snr_db: 10.0 * (energy(&signal.values) / energy(&errors)).log10(),
            clipped: encoder.losses().clipped,
            error_spectrum: signal.spectrum(&errors),
        })
    }

    fn summary(&self) -> String {
        let dither = if self.is_dithered { " with dither" } else { "" };
        let result = match self.snr_db {
            f64::INFINITY => "exact".into(),
            snr_db => format!("SNR {snr_db:.1} dB"),
        };
        let clipped =
            (self.clipped > 0).then(|| format!(", {} clipped", count(self.clipped, "value")));
        format!("{}{dither}: {result}{}", self.format, clipped.unwrap_or_default())
    }
}
