//! The commands and their options.

mod hardware;
mod resample;

pub use hardware::{DesignArgs, PruneArgs, RegisterBits};
pub use resample::{QualityOptions, ResampleArgs, ResamplerArgs};

use crate::names;
use crate::quantity::{self, Extent};
use crate::recording::MAX_CHANNELS;
use clap::{Args, Parser, Subcommand};
use doppler_core::Round;
use doppler_core::compat::cic::Release;
use doppler_core::wire::Format;
use std::num::NonZeroUsize;
use std::path::PathBuf;

/// Tune, resample, convert and look at IQ recordings: raw, SigMF, WAV, RF64, sdriq and BLUE
#[derive(Parser)]
#[command(name = "doppler-iq", version)]
pub enum Command {
    /// Tune a recording and change its rate, with no aliases in the passband
    Resample(ResampleArgs),
    /// Change a recording's sample format or container
    Convert(ConvertArgs),
    /// Lower a recording's sample rate with a plain CIC filter, which aliases; `resample` does not
    Decimate(DecimateArgs),
    /// Size a CIC for hardware or firmware: register widths, gain, droop, error and taps
    Design(DesignArgs),
    /// Describe and measure a recording
    Info(InfoArgs),
    /// Draw a spectrum, a spectrogram, a filter's response or quantisation errors, as PNG or SVG
    #[command(subcommand)]
    Plot(PlotKind),
    /// List the sample formats and their file extensions
    Formats,
}

#[derive(Args)]
pub struct ConvertArgs {
    /// The recording to read, or - for standard input
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// The recording to write, or - for raw samples on standard output
    #[arg(value_name = "OUT")]
    pub output: PathBuf,
    #[command(flatten)]
    pub reading: InputOptions,
    #[command(flatten)]
    pub writing: OutputOptions,
}

#[derive(Args)]
pub struct DecimateArgs {
    #[command(flatten)]
    pub filter: FilterOptions,
    /// For float input: clip at 2^BITS times full scale [default: 1]
    #[arg(long, value_name = "BITS")]
    pub headroom: Option<u32>,
    /// Give the bits of this doppler release's CIC, such as 0.37.3, instead of the precise CIC's
    #[arg(long, value_name = "RELEASE")]
    #[arg(conflicts_with_all = ["stages", "delay", "compensate", "headroom"])]
    pub doppler: Option<Release>,
    #[command(flatten)]
    pub pruning: PruneArgs,
    #[command(flatten)]
    pub files: FilterFiles,
}

#[derive(Args)]
pub struct FilterFiles {
    /// Use at most this many threads on a file; the output is the same [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    #[command(flatten)]
    pub files: ConvertArgs,
}

#[derive(Args)]
pub struct InfoArgs {
    /// The recording, or - for standard input
    pub file: PathBuf,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub reading: InputOptions,
}

#[derive(Subcommand)]
pub enum PlotKind {
    /// A recording's average spectrum
    Spectrum(SpectrumArgs),
    /// A recording's spectrum over time, with its peaks kept
    #[command(mut_arg("fft_size", |size| size.default_value("512")))]
    Spectrogram(SpectrumArgs),
    /// The response of `resample`, with a list of its stages
    Resampler(ResamplerArgs),
    /// A CIC's response, with the bands that alias into its passband
    Cic(CicArgs),
    /// The error spectra and SNR of a signal in several formats, with and without dither
    #[command(visible_alias = "quantisation", allow_missing_positional = true)]
    Quantization(QuantizationArgs),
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
pub struct CicArgs {
    #[command(flatten)]
    pub picture: PictureOptions,
    #[command(flatten)]
    pub filter: FilterOptions,
    /// The passband's edge, as a fraction of the output rate [default: that of --compensate, or 0.25]
    #[arg(long, value_name = "EDGE", value_parser = parse_passband)]
    pub passband: Option<f64>,
    /// The input's sample rate, for an axis in hertz
    #[arg(long, value_parser = quantity::parse_rate)]
    pub rate: Option<f64>,
}

#[derive(Args)]
pub struct QuantizationArgs {
    /// The signal [default: a test tone at -6 dBFS]
    #[arg(value_name = "IN")]
    pub input: Option<PathBuf>,
    #[command(flatten)]
    pub picture: PictureOptions,
    /// The formats to compare, separated by commas
    #[arg(long, value_delimiter = ',', default_value = "ci8,sc16q11,ci16_le")]
    #[arg(value_parser = parse_format)]
    pub formats: Vec<Format>,
    /// floor, toward-zero, half-up, half-away or half-even
    #[arg(long, value_name = "MODE", default_value_t)]
    pub round: Round,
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

#[derive(Args)]
pub struct FilterOptions {
    /// Input samples for each output sample, from 2 to 65536
    #[arg(short = 'R', value_name = "N")]
    pub ratio: u32,
    /// Integrator and comb stages, from 1 to 8
    #[arg(long, value_name = "N", default_value_t = 4)]
    pub stages: u32,
    /// Each comb's delay: 1 or 2
    #[arg(long, value_name = "M", default_value_t = 1)]
    pub delay: u32,
    /// Flatten the droop up to PASSBAND, a fraction of the output rate [default: 0.25]
    #[arg(long, value_name = "PASSBAND", require_equals = true, value_parser = parse_passband)]
    pub compensate: Option<Option<f64>>,
}

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct InputOptions {
    /// The input's sample format (see `doppler-iq formats`) [default: from the file or its name]
    #[arg(long, value_name = "FORMAT", value_parser = parse_format)]
    pub from: Option<Format>,
    /// The channels of raw input, which alternate sample by sample (bit by bit in PDM) [default: 1]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=MAX_CHANNELS as u64))]
    pub channels: Option<u64>,
    /// The input code that stands for zero, such as 127.4, or I's and Q's, such as 127.4,127.9
    #[arg(long, value_name = "CODE", allow_hyphen_values = true, value_parser = parse_center)]
    pub center: Option<(f64, Option<f64>)>,
    /// The input codes from zero to 1.0, such as 2047
    #[arg(long, value_name = "CODES", allow_negative_numbers = true)]
    pub full_scale: Option<f64>,
    /// The input holds Q before I
    #[arg(long)]
    pub swap_iq: bool,
    /// The input's sample rate, such as 250k or 2.4M [default: from the file or its name]
    #[arg(long, value_parser = quantity::parse_rate, allow_negative_numbers = true)]
    pub rate: Option<f64>,
    /// The input's centre frequency, such as 433.92M [default: from the file or its name]
    #[arg(long, value_name = "HZ", value_parser = quantity::parse_frequency)]
    #[arg(allow_hyphen_values = true)]
    pub frequency: Option<f64>,
    /// Begin here: a time such as 1.5s or 20ms, or a whole number of samples
    #[arg(long, value_name = "AT", value_parser = quantity::parse_start)]
    #[arg(allow_hyphen_values = true)]
    pub start: Option<Extent>,
    /// Read only this much: a time such as 1.5s or 20ms, or a whole number of samples
    #[arg(long, value_name = "LENGTH", value_parser = quantity::parse_duration)]
    #[arg(allow_hyphen_values = true)]
    pub duration: Option<Extent>,
    /// Pass over a header of N bytes, and take the rest as raw samples
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub skip_bytes: Option<u64>,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputOptions {
    /// The output's sample format [default: from its extension, or else the input's]
    #[arg(long, value_name = "FORMAT", value_parser = parse_format)]
    pub to: Option<Format>,
    /// The output code that stands for zero
    #[arg(long, value_name = "CODE", allow_negative_numbers = true)]
    pub out_center: Option<f64>,
    /// The output codes from zero to 1.0
    #[arg(long, value_name = "CODES", allow_negative_numbers = true)]
    pub out_full_scale: Option<f64>,
    /// floor, toward-zero, half-up, half-away or half-even
    #[arg(long, value_name = "MODE", default_value_t)]
    pub round: Round,
    /// Add triangular dither of one code; a seed always gives the same noise [default seed: 0]
    #[arg(long, value_name = "SEED", require_equals = true)]
    #[arg(num_args = 0..=1, default_missing_value = "0")]
    pub dither: Option<u64>,
    /// Replace the output if it exists
    #[arg(long)]
    pub force: bool,
    /// Whether the command puts its codes at the top of the word, whatever scale the input has.
    #[arg(skip)]
    pub fills_word: bool,
}

/// Other tools call a format by its extension, so `cs16` is understood too.
fn parse_format(name: &str) -> Result<Format, String> {
    names::format_called(name).ok_or_else(|| {
        let nearest = names::nearest(name).filter(|word| names::format_called(word).is_some());
        let guess = nearest.map(|word| format!(" (is it {word}?)")).unwrap_or_default();
        format!("not a sample format{guess}; `doppler-iq formats` lists them")
    })
}

fn parse_center(text: &str) -> Result<(f64, Option<f64>), &'static str> {
    let code = |text: &str| text.trim().parse().map_err(|_| "expected a code, or two as I,Q");
    match text.split_once(',') {
        Some((i, q)) => Ok((code(i)?, Some(code(q)?))),
        None => Ok((code(text)?, None)),
    }
}

fn parse_passband(text: &str) -> Result<f64, &'static str> {
    let edge = text.parse().ok().filter(|&edge| edge > 0.0 && edge < 0.5);
    edge.ok_or("expected a fraction of the output rate between 0 and 0.5")
}

fn parse_fft_size(text: &str) -> Result<usize, &'static str> {
    let size = text.parse().ok().filter(|size: &usize| size.is_power_of_two());
    size.filter(|size| (16..=65536).contains(size))
        .ok_or("expected a power of two from 16 to 65536")
}
