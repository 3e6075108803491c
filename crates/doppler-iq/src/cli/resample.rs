//! The options of `resample` and of `plot resampler`.

use super::{ConvertArgs, PictureOptions};
use crate::quantity;
use clap::Args;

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
    #[command(flatten)]
    pub quality: QualityOptions,
    #[command(flatten)]
    pub files: ConvertArgs,
}

#[derive(Args)]
pub struct QualityOptions {
    /// Where the flat band ends, as a fraction of the lower rate, from 0.01 to 0.49
    #[arg(long, value_name = "EDGE", default_value_t = 0.4)]
    pub passband: f64,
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
