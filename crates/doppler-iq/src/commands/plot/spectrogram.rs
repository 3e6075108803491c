//! `doppler-iq plot spectrogram`.

use super::Picture;
use super::SpectrumArgs;
use super::axis::Axis;
use super::canvas::{self, Area, Drawing, Drawn, Raster};
use super::ends::Ends;
use super::peaks::Peaks;
use super::stft::{FLOOR_DB, Stft, decibels};
use super::subject::{facts_of, read_frames, scale_of, title_of};
use anyhow::Result;
use doppler_recordings::Job;
use plotters::prelude::*;
use std::ops::Range;

const SIZE: (u32, u32) = (1000, 480);
const LEGEND_WIDTH: u32 = 108;
/// The least and the most that the colours span.
const DEPTH_DB: Range<f64> = 20.0..120.0;
/// More would not be told apart, and would make a larger file.
const SHADES: f64 = 32.0;

pub fn run(args: &SpectrumArgs, job: &Job) -> Result<()> {
    let (input, blocks) = doppler_recordings::open(&args.input, &args.reading.to_library(), job)?;
    let picture = Picture::create(&args.picture, &input.files, job)?;
    if input.facts.channels > 1 {
        input.warn("drawing only its first channel");
    }
    let format = input.format();
    let mut stft = Stft::new(args.fft_size, format.is_complex());
    let mut peaks = Peaks::new(stft.bins().count());
    let mut ends = Ends::new(args.fft_size, format.is_complex());
    let samples = read_frames(&input, blocks, |frame| {
        let sample = &frame[..format.values_per_sample()];
        ends.push(sample);
        if let Some(spectrum) = stft.push(sample) {
            peaks.add(spectrum);
        }
    })?;
    let [first, last] = ends.finish();
    peaks.add(&last);
    peaks.raise(0, &first);

    let (label, rate) =
        input.facts.rate.map_or(("Time (samples)", 1.0), |rate| ("Time (s)", rate.value));
    let [start, end] = [0, samples].map(|sample| (input.facts.start + sample) as f64 / rate);
    picture.save(&Spectrogram {
        title: title_of(&input),
        caption: facts_of(&input, samples, args.fft_size),
        time: Axis { label: label.into(), range: start..end },
        frequency: scale_of(&input).full_axis(format.is_complex()),
        level: Axis { label: "Peak level (dBFS)".into(), range: level_range(&peaks) },
        hops: samples as f64 / (args.fft_size / 2) as f64,
        bins: (args.fft_size * format.values_per_sample() / 2) as f64,
        retunes: input
            .facts
            .retunes()
            .iter()
            .map(|retune| retune.sample as f64 / samples as f64)
            .collect(),
        peaks,
    })
}

/// From the noise, which most cells hold, up to the strongest.
fn level_range(peaks: &Peaks) -> Range<f64> {
    let mut cells: Vec<_> = peaks.cells().collect();
    let top = decibels(cells.iter().copied().fold(0.0, f32::max).into()).ceil();
    // Silence has no strongest cell, and belongs at the bottom of a scale that ends at full scale.
    let top = if top > FLOOR_DB + DEPTH_DB.start { top } else { 0.0 };
    let quarter = cells.len() / 4;
    let noise = decibels((*cells.select_nth_unstable_by(quarter, f32::total_cmp).1).into());
    top - (top - noise.floor()).clamp(DEPTH_DB.start, DEPTH_DB.end)..top
}

struct Spectrogram {
    title: String,
    caption: String,
    time: Axis,
    frequency: Axis,
    level: Axis,
    peaks: Peaks,
    /// The length of the time axis in steps between spectra, and of the frequency axis in bins.
    hops: f64,
    bins: f64,
    /// As shares of the time axis, in order.
    retunes: Vec<f64>,
}

impl Spectrogram {
    fn color(&self, time: Range<f64>, frequency: Range<f64>) -> RGBColor {
        let next_retune = self.retunes.get(self.retunes.partition_point(|&at| at < time.start));
        let is_on_dash = (frequency.start * 40.0).fract() < 0.5;
        if is_on_dash && next_retune.is_some_and(|at| time.contains(at)) {
            return WHITE;
        }
        // Spectrum k is centred on hop k + 1, and bin k on the k-th step of the axis.
        let scale = |shares: Range<f64>, len: f64, shift: f64| {
            shares.start * len + shift..shares.end * len + shift
        };
        let power =
            self.peaks.within(scale(time, self.hops, -0.5), scale(frequency, self.bins, 0.5));
        let Range { start: bottom, end: top } = self.level.range;
        shade((decibels(power.into()) - bottom) / (top - bottom))
    }
}

fn shade(share: f64) -> RGBColor {
    ViridisRGB::get_color((share.clamp(0.0, 1.0) * SHADES).round() / SHADES)
}

impl Drawing for Spectrogram {
    fn title(&self) -> &str {
        &self.title
    }

    fn size(&self) -> (u32, u32) {
        SIZE
    }

    fn draw<B: DrawingBackend>(&self, body: &Area<B>) -> Drawn<Vec<Raster>, B> {
        let (main, legend) = body.split_horizontally(SIZE.0 - LEGEND_WIDTH);
        let main = canvas::chart(&main, &self.caption, &self.time, &self.frequency, 86)?;
        let (x, y) = main.plotting_area().get_pixel_range();
        let unlabelled = Axis { label: String::new(), range: 0.0..1.0 };
        let legend = canvas::chart(&legend, "dB", &unlabelled, &self.level, 58)?;
        Ok(vec![
            Raster::new((x, y), |time, frequency| self.color(time, frequency)),
            Raster::new(legend.plotting_area().get_pixel_range(), |_, level| shade(level.start)),
        ])
    }
}
