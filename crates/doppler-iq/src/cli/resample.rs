//! The options of `resample` and of `plot resampler`.

use super::{FilterFiles, PictureOptions};
use crate::quantity;
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub struct ResampleArgs {
    /// The output's sample rate, such as 250k [default: the input's]
    #[arg(long, value_name = "RATE", value_parser = quantity::parse_rate)]
    pub out_rate: Option<f64>,
    /// Move the spectrum up by this much, such as -600k, at the higher of the two rates
    #[arg(long, value_name = "HZ", value_parser = quantity::parse_frequency)]
    #[arg(allow_hyphen_values = true)]
    pub shift: Option<f64>,
    /// The frequency that becomes the centre, such as 868.3M
    #[arg(long, value_name = "HZ", value_parser = quantity::parse_frequency)]
    #[arg(allow_hyphen_values = true, conflicts_with = "shift")]
    pub tune: Option<f64>,
    /// Amplify by this much
    #[arg(long, value_name = "DB", default_value_t = 0.0, allow_negative_numbers = true)]
    pub gain: f64,
    /// The receiver's crystal is fast by this many parts in a million: correct its rate and centre
    #[arg(long, value_name = "N", default_value_t = 0.0, allow_negative_numbers = true)]
    pub ppm: f64,
    /// Notch the recording's own DC, before any shift [default corner: 10 Hz]
    #[arg(long, value_name = "HZ", require_equals = true, value_parser = quantity::parse_frequency)]
    #[arg(num_args = 0..=1, default_missing_value = "10")]
    pub remove_dc: Option<f64>,
    /// Take out a Doppler shift. Each line has a time, in seconds or Unix time, and an offset in Hz
    #[arg(long, value_name = "FILE")]
    pub track: Option<PathBuf>,
    #[command(flatten)]
    pub quality: QualityOptions,
    #[command(flatten)]
    pub files: FilterFiles,
}

#[derive(Args)]
pub struct QualityOptions {
    /// Keep only a channel this wide, such as 10k: flat to half of it on each side, and down from 0.75 of it
    #[arg(long, value_name = "HZ", value_parser = quantity::parse_rate)]
    #[arg(conflicts_with_all = ["passband", "stopband"])]
    pub bandwidth: Option<f64>,
    /// Where the flat band ends, as a fraction of the lower rate, from 0.01 to 0.49 [default: 0.4]
    #[arg(long, value_name = "EDGE")]
    pub passband: Option<f64>,
    /// Where the rejection starts, likewise. Above 0.5, aliases can fall beyond the passband; for
    /// audio, give --passband 0.454 --stopband 0.5 [default: 0.6, or 1 minus a wider passband]
    #[arg(long, value_name = "EDGE")]
    pub stopband: Option<f64>,
    /// How far aliases and images are down, from 40 to 130
    #[arg(long, value_name = "DB", default_value_t = 100.0)]
    pub rejection: f64,
}

#[derive(Args)]
pub struct ResamplerArgs {
    #[command(flatten)]
    pub picture: PictureOptions,
    /// The input's sample rate, such as 2.4M
    #[arg(long, value_parser = quantity::parse_rate)]
    pub rate: f64,
    /// The output's sample rate, such as 250k
    #[arg(long, value_name = "RATE", value_parser = quantity::parse_rate)]
    pub out_rate: f64,
    #[command(flatten)]
    pub quality: QualityOptions,
}
