//! `doppler-iq plot`. Each kind of plot makes a [`Drawing`], which is then rendered.

mod axis;
mod canvas;
mod cic;
mod ends;
mod figure;
mod peaks;
mod quantization;
mod resampler;
mod spectrogram;
mod spectrum;
mod stft;
mod subject;
mod welch;

use crate::cli::{PictureOptions, PlotKind};
use crate::names;
use crate::output::{Destination, publish};
use anyhow::{Context, Result, bail};
use canvas::Drawing;
use same_file::Handle;

pub fn run(kind: &PlotKind) -> Result<()> {
    match kind {
        PlotKind::Spectrum(args) => spectrum::run(args),
        PlotKind::Spectrogram(args) => spectrogram::run(args),
        PlotKind::Resampler(args) => resampler::run(args),
        PlotKind::Cic(args) => cic::run(args),
        PlotKind::Quantization(args) => quantization::run(args),
    }
}

/// A picture file, claimed before the work so that a bad name is refused at once.
struct Picture {
    file: Destination,
    is_svg: bool,
}

impl Picture {
    fn create(options: &PictureOptions, inputs: &[Handle]) -> Result<Self> {
        let is_svg = match names::extension(&options.output).as_str() {
            "png" => false,
            "svg" => true,
            _ => bail!("{}: a picture's name must end in .png or .svg", options.output.display()),
        };
        Ok(Self { file: Destination::create(&options.output, options.force, inputs)?, is_svg })
    }

    fn save(mut self, drawing: &impl Drawing) -> Result<()> {
        let bytes = if self.is_svg { canvas::to_svg(drawing) } else { canvas::to_png(drawing) };
        self.file.write(&bytes.context("cannot draw the plot")?)?;
        publish([self.file])
    }
}
