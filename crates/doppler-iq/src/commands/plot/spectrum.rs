//! `doppler-iq plot spectrum`.

use super::Picture;
use super::SpectrumArgs;
use super::axis::Axis;
use super::figure::{COLORS, Curve, Figure, Panel};
use super::subject::{facts_of, read_frames, scale_of, title_of};
use super::welch::Welch;
use anyhow::Result;
use doppler_recordings::Job;

const DEPTH_DB: f64 = 160.0;

pub fn run(args: &SpectrumArgs, job: &Job) -> Result<()> {
    let (input, blocks) = doppler_recordings::open(&args.input, &args.reading.to_library(), job)?;
    let picture = Picture::create(&args.picture, &input.files, job)?;
    let (format, shown) = (input.format(), input.facts.channels.min(COLORS.len()));
    if shown < input.facts.channels {
        input.warn(format_args!("drawing only its first {shown} channels"));
    }
    let mut spectra: Vec<_> =
        (0..shown).map(|_| Welch::new(args.fft_size, format.is_complex())).collect();
    let samples = read_frames(&input, blocks, |frame| {
        for (welch, sample) in spectra.iter_mut().zip(frame.chunks(format.values_per_sample())) {
            welch.push(sample);
        }
    })?;

    let scale = scale_of(&input);
    let curve = |(channel, welch): (usize, Welch)| Curve {
        label: (shown > 1).then(|| format!("channel {channel}")),
        color: COLORS[channel],
        points: scale.place(welch.finish()),
    };
    let curves: Vec<_> = spectra.into_iter().enumerate().map(curve).collect();
    let levels = curves.iter().flat_map(|curve| &curve.points).map(|point| point.1);
    let panel = Panel {
        title: facts_of(&input, samples, args.fft_size),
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
