//! The options that several commands share.

use clap::Args;
use doppler_core::Round;
use doppler_core::filter::microphone::Interleave;
use doppler_core::wire::Format;
use doppler_recordings::{
    Extent, MAX_CHANNELS, ReadOptions, Timestamp, WriteOptions, names, quantity,
};
use std::num::NonZeroUsize;
use std::path::PathBuf;

#[derive(Args)]
pub struct Files {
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
pub struct FilterFiles {
    /// Use at most this many threads on a file; the output is the same [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    #[command(flatten)]
    pub files: Files,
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
    /// Flatten the droop up to PASSBAND, a fraction of the output rate, with the fewest taps (at most 15) that reach 0.01 dB [default: 0.25]
    #[arg(long, value_name = "PASSBAND", require_equals = true, value_parser = parse_passband)]
    pub compensate: Option<Option<f64>>,
}

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct InputOptions {
    /// The input's sample format (see `doppler-iq formats`) [default: from the file or its name]
    #[arg(long, value_name = "FORMAT", value_parser = parse_format)]
    pub from: Option<Format>,
    /// The channels of raw input, which alternate sample by sample [default: 1]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=MAX_CHANNELS as u64))]
    pub channels: Option<u64>,
    /// How channels of PDM take turns: by bits, as through I2S or SPI, or by bytes, as from an STM32's SAI [default: bits]
    #[arg(long, value_name = "bits|bytes")]
    pub interleave: Option<Interleave>,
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
    /// The centre at the first sample that is read, such as 433.92M. Retunes and annotations move as far [default: from the file or its name]
    #[arg(long, value_name = "HZ", value_parser = quantity::parse_frequency)]
    #[arg(allow_hyphen_values = true)]
    pub frequency: Option<f64>,
    /// The time of the file's first sample, such as 2024-01-31T12:00:00Z or Unix time [default: from the file or its name]
    #[arg(long, value_name = "TIME", value_parser = quantity::parse_time)]
    pub start_time: Option<Timestamp>,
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
    /// The output's sample format [default: from its extension, or else one that loses nothing. After a filter, WAV gets floats if 16 bits would clip, or if the RMS is under 4 codes (289, from a finer input) for over a tenth of the time, or if the input is a finer WAV]
    #[arg(long, value_name = "FORMAT", value_parser = parse_format)]
    pub to: Option<Format>,
    /// The output code that stands for zero. No container records this, or the full scale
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
    /// Replace the output if it exists. It keeps its owner and permissions, without setuid or setgid; symbolic links lead to the new file, and other hard links keep the old
    #[arg(long)]
    pub force: bool,
}

impl InputOptions {
    pub fn to_library(&self) -> ReadOptions {
        let Self {
            from,
            channels,
            interleave,
            center,
            full_scale,
            swap_iq,
            rate,
            frequency,
            start_time,
            start,
            duration,
            skip_bytes,
        } = *self;
        ReadOptions {
            format: from,
            channels,
            interleave,
            center,
            full_scale,
            swap_iq,
            rate,
            frequency,
            start_time,
            start,
            duration,
            skip_bytes,
        }
    }
}

impl OutputOptions {
    pub fn to_library(&self) -> WriteOptions {
        let Self { to, out_center, out_full_scale, round, dither, force } = *self;
        WriteOptions {
            format: to,
            center: out_center,
            full_scale: out_full_scale,
            round,
            dither,
            force,
        }
    }
}

/// Other tools call a format by its extension, so `cs16` is understood too.
pub fn parse_format(name: &str) -> Result<Format, String> {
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

pub fn parse_passband(text: &str) -> Result<f64, &'static str> {
    let edge = text.parse().ok().filter(|&edge| edge > 0.0 && edge < 0.5);
    edge.ok_or("expected a fraction of the output rate between 0 and 0.5")
}
