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

use super::options::InputOptions;
use anyhow::{Context, Result, bail};
use canvas::Drawing;
use clap::{Args, Subcommand};
use doppler_recordings::Job;
use doppler_recordings::names;
use doppler_recordings::{Destination, publish};
use same_file::Handle;
use std::path::PathBuf;

#[derive(Subcommand)]
pub enum PlotKind {
    /// A recording's average spectrum under a Blackman-Harris window, for up to six channels
    Spectrum(SpectrumArgs),
    /// A recording's spectrum over time, with its peaks kept
    #[command(mut_arg("fft_size", |size| size.default_value("512")))]
    Spectrogram(SpectrumArgs),
    /// The response of `resample`, up to eight times the lower rate, with a list of its stages
    Resampler(resampler::ResamplerArgs),
    /// A CIC's response, with the first eight bands that alias into its passband
    Cic(cic::CicArgs),
    /// The error spectra and SNR of a signal in several formats, with and without dither
    #[command(visible_alias = "quantisation", allow_missing_positional = true)]
    Quantization(quantization::QuantizationArgs),
}

#[derive(Args)]
pub struct SpectrumArgs {
    /// The recording, or - for standard input
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    #[command(flatten)]
    pub picture: PictureOptions,
    /// Samples in each transform: a power of two from 16 to 65536
    #[arg(long, value_name = "N", default_value_t = 2048, value_parser = parse_fft_size)]
    pub fft_size: usize,
    #[command(flatten)]
    pub reading: InputOptions,
}

#[derive(Args)]
pub struct PictureOptions {
    /// The picture to write: a .png or an .svg
    #[arg(value_name = "OUT")]
    pub output: PathBuf,
    /// Replace the picture if it exists
    #[arg(long)]
    pub force: bool,
}

fn parse_fft_size(text: &str) -> Result<usize, &'static str> {
    let size = text.parse().ok().filter(|size: &usize| size.is_power_of_two());
    size.filter(|size| (16..=65536).contains(size))
        .ok_or("expected a power of two from 16 to 65536")
}

pub fn run(kind: &PlotKind, job: &Job) -> Result<()> {
    match kind {
        PlotKind::Spectrum(args) => spectrum::run(args, job),
        PlotKind::Spectrogram(args) => spectrogram::run(args, job),
        PlotKind::Resampler(args) => resampler::run(args, job),
        PlotKind::Cic(args) => cic::run(args, job),
        PlotKind::Quantization(args) => quantization::run(args, job),
    }
}

/// A picture file, claimed before the work so that a bad name is refused at once.
struct Picture {
    file: Destination,
    is_svg: bool,
    job: Job,
}

impl Picture {
    fn create(options: &PictureOptions, inputs: &[Handle], job: &Job) -> Result<Self> {
        let is_svg = match names::extension(&options.output).as_str() {
            "png" => false,
            "svg" => true,
            _ => bail!("{}: a picture's name must end in .png or .svg", options.output.display()),
        };
        Ok(Self {
            file: Destination::create(&options.output, options.force, inputs, job)?,
            is_svg,
            job: job.clone(),
        })
    }

    fn save(mut self, drawing: &impl Drawing) -> Result<()> {
        let bytes = if self.is_svg { canvas::to_svg(drawing) } else { canvas::to_png(drawing) };
        self.file.write(&bytes.context("cannot draw the plot")?)?;
        publish([self.file], &self.job)
    }
}
