//! The options of `decimate --prune`.

use clap::Args;
use doppler_core::Round;

#[derive(Args)]
pub struct PruneArgs {
    /// Give the codes of a hardware CIC, at the top of the output's word
    #[arg(long, value_name = "OUT_BITS", value_parser = clap::value_parser!(u32).range(1..))]
    // Each of these would change the codes.
    #[arg(conflicts_with_all = ["compensate", "doppler", "headroom", "center", "full_scale"])]
    #[arg(conflicts_with_all = ["out_center", "out_full_scale", "round", "dither"])]
    pub prune: Option<u32>,
    /// With --prune: the width of the core's input, if its codes lie in the low bits of a wider format
    #[arg(long, value_name = "B", requires = "prune")]
    pub in_bits: Option<u32>,
    /// With --prune: the width of each integrator and then each comb, one width for all, or `full` [default: Hogenauer's]
    #[arg(long, value_name = "B,...", requires = "prune", value_parser = parse_register_bits)]
    pub register_bits: Option<RegisterBits>,
    /// With --prune: the width of the word whose top the registers and the output are [default: the input's and its growth]
    #[arg(long, value_name = "B", requires = "register_bits")]
    pub full_bits: Option<u32>,
    /// With --prune: output k falls at input k R + PHASE [default: R - 1]
    #[arg(long, requires = "prune")]
    pub phase: Option<u32>,
    /// With --prune: 1 or 0 for a register after each integrator and then each comb, or `all` or `none` [default: none]
    #[arg(long, value_name = "0|1,...", requires = "prune", value_parser = parse_pipeline)]
    pub pipeline: Option<PerRegister<bool>>,
    /// With --prune: how bits are dropped between stages: floor, toward-zero, half-up, half-away or half-even [default: floor]
    #[arg(long, value_name = "MODE", requires = "prune")]
    pub stage_rounding: Option<Round>,
    /// With --prune: how bits are dropped at the output [default: floor]
    #[arg(long, value_name = "MODE", requires = "prune")]
    pub output_rounding: Option<Round>,
}

/// A value for each integrator and each comb, or one for them all.
#[derive(Clone)]
pub struct PerRegister<T>(Vec<T>);

impl<T: Copy> PerRegister<T> {
    /// The values of a filter of so many `stages`. `option` names them in a refusal.
    pub fn spread(&self, option: &str, stages: u32) -> Result<Vec<T>, String> {
        let count = 2 * stages as usize;
        match self.0[..] {
            [one] => Ok(vec![one; count]),
            _ if self.0.len() == count => Ok(self.0.clone()),
            _ => Err(format!(
                "{option} has {} values, but {stages} stages take {count}, or one for all",
                self.0.len()
            )),
        }
    }
}

#[derive(Clone)]
pub enum RegisterBits {
    Full,
    Given(PerRegister<u32>),
}

/// The items of a list as `design` prints it, in text or in JSON.
fn items(text: &str) -> impl Iterator<Item = &str> {
    let list = text.trim().trim_start_matches('[').trim_end_matches(']');
    list.split([',', ';', ' ', '\t', '\r', '\n']).filter(|item| !item.is_empty())
}

fn parse_register_bits(text: &str) -> Result<RegisterBits, String> {
    if text.trim().eq_ignore_ascii_case("full") {
        return Ok(RegisterBits::Full);
    }
    let width = |item: &str| item.parse().map_err(|_| format!("'{item}' is not a number of bits"));
    Ok(RegisterBits::Given(PerRegister(items(text).map(width).collect::<Result<_, _>>()?)))
}

fn parse_pipeline(text: &str) -> Result<PerRegister<bool>, String> {
    let flag = |item: &str| match item.to_ascii_lowercase().as_str() {
        "1" | "true" | "all" => Ok(true),
        "0" | "false" | "none" => Ok(false),
        _ => Err(format!("'{item}' is not 1, 0, all or none")),
    };
    items(text).map(flag).collect::<Result<_, _>>().map(PerRegister)
}
