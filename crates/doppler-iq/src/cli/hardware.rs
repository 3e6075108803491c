//! The options of `design` and of `decimate --prune`.

use super::{FilterOptions, parse_passband};
use clap::Args;

#[derive(Args)]
#[command(mut_arg("ratio", |ratio| ratio.help("The ratio of the two rates, from 2 to 65536")))]
pub struct DesignArgs {
    #[command(flatten)]
    pub filter: FilterOptions,
    /// The input's width, from 1 to 64
    #[arg(long, value_name = "B")]
    pub in_bits: u32,
    /// The output's width [default: the full width]
    #[arg(long, value_name = "B")]
    pub out_bits: Option<u32>,
    /// Design an interpolator; frequencies are then fractions of its input rate
    #[arg(long)]
    pub interpolate: bool,
    /// Where to give droop and rejection, as a fraction of the lower rate [default: that of --compensate, or 0.25]
    #[arg(long, value_name = "EDGE", value_parser = parse_passband)]
    pub passband: Option<f64>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct PruneArgs {
    /// Give the codes of a hardware CIC with Hogenauer's widths, at the top of the output's word
    #[arg(long, value_name = "OUT_BITS", value_parser = clap::value_parser!(u32).range(1..))]
    // Each of these would change the codes.
    #[arg(conflicts_with_all = ["compensate", "doppler", "headroom", "center", "full_scale"])]
    #[arg(conflicts_with_all = ["out_center", "out_full_scale", "round", "dither"])]
    pub prune: Option<u32>,
}
