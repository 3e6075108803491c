//! Notices a signal that the filters' floats, or the output's codes, are too coarse for.

use anyhow::Result;
use doppler_core::wire::{Decoder, Format, Layout};
use doppler_recordings::support::buffer::decode;
use doppler_recordings::support::text::decimal;
use doppler_recordings::{Plan, Recording};

/// Below this RMS in codes, rounding is a large part of the output.
const LEAST_RMS_CODES: f64 = 2.0;

pub struct Watch {
    input: Layout,
    output: Layout,
    /// Whether each is still to be looked for, or has been seen.
    lost_bits: Finding,
    overflow: Finding,
    decoded: Vec<f64>,
    /// The output's sum of squares, and its count of values.
    energy: f64,
    values: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Finding {
    Impossible,
    Possible,
    Seen,
}

fn is_finer_than_f32(format: Format) -> bool {
    format.bits() > if format.is_float() { 32 } else { f32::MANTISSA_DIGITS }
}

impl Watch {
    /// A filter that `passes_huge_values` does not clip them first.
    pub fn new(input: Layout, output: Layout, passes_huge_values: bool) -> Self {
        let finding =
            |is_possible| if is_possible { Finding::Possible } else { Finding::Impossible };
        let is_fine = is_finer_than_f32(input.format());
        Self {
            input,
            output,
            lost_bits: finding(is_fine && is_finer_than_f32(output.format())),
            overflow: finding(is_fine && input.format().is_float() && passes_huge_values),
            decoded: Vec::new(),
            energy: 0.0,
            values: 0,
        }
    }

    /// Takes whole groups of `input`, and the values that came of them.
    pub fn add(&mut self, input: &[u8], output: &[f32]) -> Result<()> {
        if [self.lost_bits, self.overflow].contains(&Finding::Possible) {
            // A centre or a full scale of its own would make even a coarse code look fine.
            let values =
                decode(&mut Decoder::new(self.input.format()), Some(input), &mut self.decoded)?;
            let most = f64::from(f32::MAX) * self.input.full_scale();
            let look = |finding: &mut Finding, is_it: &dyn Fn(f64) -> bool| {
                if *finding == Finding::Possible
                    && values.iter().any(|&x| x.is_finite() && is_it(x))
                {
                    *finding = Finding::Seen;
                }
            };
            look(&mut self.lost_bits, &|x| f64::from(x as f32) != x);
            look(&mut self.overflow, &|x| x.abs() > most);
        }
        if !self.output.format().is_float() {
            // Several sums at once, so that the compiler can use vectors.
            let (groups, rest) = output.as_chunks::<16>();
            let sums = groups.iter().fold([0.0; 16], |sums: [f32; 16], group| {
                std::array::from_fn(|lane| sums[lane] + group[lane] * group[lane])
            });
            self.energy +=
                f64::from(sums.iter().sum::<f32>() + rest.iter().map(|x| x * x).sum::<f32>());
            self.values += output.len() as u64;
        }
        Ok(())
    }

    /// Warns of what has been seen.
    pub fn report(&self, input: &Recording, output: &Plan, is_all_zeros: bool) {
        if self.overflow == Finding::Seen {
            input.warn(
                "it has values beyond 3.4e38, which become infinite or NaN, as the filters work in 32-bit floats; scale them down with --full-scale",
            );
        } else if self.lost_bits == Finding::Seen {
            let format = self.output.format();
            output.warn(
                format_args!(
                    "the filters give 32-bit floats, which keep only 24 bits of the input's values, so the rest of {format} holds nothing more; --to {} loses no more than that",
                    if format.is_complex() { Format::CF32_LE } else { Format::RF32_LE }
                ),
            );
        }
        let (format, rms) = (self.output.format(), (self.energy / self.values as f64).sqrt());
        let codes = rms * self.output.full_scale();
        if codes > 0.0 && codes < LEAST_RMS_CODES && format.bits() > 1 && !is_all_zeros {
            let wider = match (format.bits() < 16, format.is_complex()) {
                (true, true) => "cs16",
                (true, false) => "ri16_le",
                (false, true) => "cf32",
                (false, false) => "rf32_le",
            };
            output.warn(
                format_args!(
                    "its RMS is only {} codes of {format}, so rounding may bury a weak signal; give --to {wider}",
                    decimal(codes, 2)
                ),
            );
        }
    }
}
