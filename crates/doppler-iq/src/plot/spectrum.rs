//! `doppler-iq plot spectrum`.

use super::Picture;
use super::figure::{Axis, COLORS, Curve, Figure, FrequencyScale, Panel};
use super::welch::Welch;
use crate::cli::SpectrumArgs;
use crate::input::{self, Recording};
use crate::text::{self, count, si};
use anyhow::{Result, ensure};
use std::path::Path;

const DEPTH_DB: f64 = 160.0;

pub fn run(args: &SpectrumArgs) -> Result<()> {
    let (input, blocks) = input::open(&args.input, &args.reading)?;
    let picture = Picture::create(&args.picture, &input.files)?;
    let (format, shown) = (input.format(), input.channels.min(COLORS.len()));
    if shown < input.channels {
        text::warn(&input.name, format_args!("drawing only its first {shown} channels"));
    }
    let mut spectra: Vec<_> =
        (0..shown).map(|_| Welch::new(args.fft_size, format.is_complex())).collect();
    let (mut blocks, mut finite) = (blocks.with_progress(), Finite::default());
    blocks.decode(input.layout, |values| {
        for frame in finite.clean(values).chunks_exact(input.values_per_frame()) {
            for (welch, sample) in spectra.iter_mut().zip(frame.chunks(format.values_per_sample()))
            {
                welch.push(sample);
            }
        }
        true
    })?;
    let samples = blocks.finish()?.verified(&input.name)?.samples;
    ensure!(samples > 0, "{}: there is nothing to plot", input.name);
    finite.report(&input.name);

    let scale = scale_of(&input);
    let curve = |(channel, welch): (usize, Welch)| Curve {
        label: (shown > 1).then(|| format!("channel {channel}")),
        color: COLORS[channel],
        points: scale.place(welch.finish()),
    };
    let curves: Vec<_> = spectra.into_iter().enumerate().map(curve).collect();
    let levels = curves.iter().flat_map(|curve| &curve.points).map(|point| point.1);
    let facts = [
        Some(format.to_string()),
        input.rate.map(|rate| si(rate.value, "S/s")),
        input.frequency.map(|frequency| format!("at {}", si(frequency.value, "Hz"))),
        Some(count(samples, "sample")),
        Some(format!("{}-point FFT", args.fft_size)),
    ];
    let panel = Panel {
        title: text::list(facts.into_iter().flatten()),
        x: scale.full_axis(format.is_complex()),
        y: Axis::of_levels(levels, DEPTH_DB),
        bands: Vec::new(),
        curves,
    };
    picture.save(&Figure {
        title: title_of(&input),
        size: (1000, 520),
        columns: 1,
        panels: vec![panel],
    })
}

pub fn scale_of(input: &Recording) -> FrequencyScale {
    FrequencyScale::new(input.rate.map(|rate| rate.value), input.frequency.map(|f| f.value))
}

/// The file's name without its folder, and its description.
pub fn title_of(input: &Recording) -> String {
    let name = Path::new(&input.name).file_name().unwrap_or_default().display();
    match input.metadata.as_ref().and_then(|metadata| metadata.description()) {
        Some(description) => text::shorten(format_args!("{name}: {description}")),
        None => text::shorten(name),
    }
}

/// Replaces NaN and infinity, one of which would blank a whole spectrum.
#[derive(Default)]
pub struct Finite {
    values: Vec<f64>,
    replaced: u64,
}

impl Finite {
    pub fn clean(&mut self, values: &[f64]) -> &[f64] {
        self.replaced += values.iter().filter(|value| !value.is_finite()).count() as u64;
        self.values.clear();
        self.values.extend(values.iter().map(|&value| if value.is_finite() { value } else { 0.0 }));
        &self.values
    }

    pub fn report(&self, name: &str) {
        if self.replaced > 0 {
            let values = count(self.replaced, "NaN or infinite value");
            text::warn(name, format_args!("{values} taken as zero"));
        }
    }
}
