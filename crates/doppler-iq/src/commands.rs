//! The commands, each with its own arguments.

mod convert;
mod decimate;
mod design;
mod formats;
mod info;
mod options;
mod plot;
mod resample;

use anyhow::Result;
use clap::Parser;
use doppler_recordings::Job;

/// Tune, resample, convert and look at IQ recordings: raw, SigMF, WAV, sdriq, BLUE, GNU Radio's and NumPy's
#[derive(Parser)]
#[command(name = "doppler-iq", bin_name = "doppler-iq", version)]
pub enum Command {
    /// Tune a recording and change its rate, with no aliases
    Resample(resample::ResampleArgs),
    /// Change a recording's sample format or container
    Convert(options::Files),
    /// Lower a recording's sample rate with a plain CIC filter, which aliases; `resample` does not
    Decimate(decimate::DecimateArgs),
    /// Size a CIC for hardware or firmware: register widths, gain, droop, error and taps
    Design(design::DesignArgs),
    /// Describe and measure a recording
    Info(info::InfoArgs),
    /// Draw a spectrum, a spectrogram, a filter's response or quantisation errors, as PNG or SVG
    #[command(subcommand)]
    Plot(plot::PlotKind),
    /// List the sample formats and their file extensions
    Formats,
}

impl Command {
    pub fn run(&self, job: &Job) -> Result<()> {
        match self {
            Self::Resample(args) => resample::run(args, job),
            Self::Convert(files) => convert::run(files, job),
            Self::Decimate(args) => decimate::run(args, job),
            Self::Design(args) => design::run(args, job),
            Self::Info(args) => info::run(args, job),
            Self::Plot(kind) => plot::run(kind, job),
            Self::Formats => formats::list(),
        }
    }
}
