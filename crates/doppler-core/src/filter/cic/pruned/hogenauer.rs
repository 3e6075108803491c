//! Register widths and their error, after E. B. Hogenauer, "An economical class of digital filters
//! for decimation and interpolation", IEEE Transactions on ASSP 29(2), 1981.
//!
//! Bits dropped on the way into a decimator's register are noise, which the rest of the filter
//! amplifies. Each of the 2N registers drops as many as keep its noise, at the output, within a 2N-th
//! of that from cutting the output itself. An interpolator can drop none, since its integrators
//! would add up the error for ever, but its early registers need fewer high bits.

use super::widths::check_input_bits;
use super::{MAX_REGISTERS, Widths};
use crate::Error;
use crate::filter::cic::Design;

/// How a truncating core's output differs from the exact one, in units of the output's lowest bit.
///
/// It holds for a settled filter whose input is busy enough for the dropped bits to be random.
/// Rounding to nearest takes away most of the mean, and leaves about the same deviation.
///
/// ```
/// let design = doppler_core::filter::cic::Design::new(25, 4, 1)?;
/// let error = design.decimator_error(&design.decimator_widths(16, 16)?)?;
/// assert_eq!(format!("{:.2} {:.2}", error.mean, error.deviation), "0.75 0.35");
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PredictedError {
    /// The mean of the exact output minus the core's.
    pub mean: f64,
    /// The standard deviation of that difference.
    pub deviation: f64,
    /// The mean as Hogenauer reckons it. He takes each cut to be of a continuous value, which
    /// overstates a cut of a few bits.
    pub hogenauer_mean: f64,
    /// The standard deviation as he reckons it.
    pub hogenauer_deviation: f64,
}

/// A place where low bits may be dropped, and the way from there to the output.
struct Cut {
    bits_kept: u32,
    dc_gain: f64,
    noise_gain: f64,
}

impl PredictedError {
    /// The error of `cuts`, and then of the output's own.
    fn new(widths: &Widths, cuts: impl IntoIterator<Item = Cut>) -> Self {
        let step = |bits: u32| libm::ldexp(1.0, widths.output_bits() as i32 - bits as i32);
        let output = Cut { bits_kept: widths.output_bits(), dc_gain: 1.0, noise_gain: 1.0 };
        let (mut mean, mut variance, mut his_mean, mut his_variance) = (0.0, 0.0, 0.0, 0.0);
        let mut bits_left = widths.full_bits();
        for Cut { bits_kept, dc_gain, noise_gain } in cuts.into_iter().chain([output]) {
            if bits_kept < widths.full_bits() {
                his_mean += dc_gain * step(bits_kept) / 2.0;
                his_variance += noise_gain * step(bits_kept) * step(bits_kept) / 12.0;
            }
            // What is dropped is a multiple of the finest step that is left.
            let fine = step(bits_left);
            bits_left = bits_left.min(bits_kept);
            let coarse = step(bits_left);
            mean += dc_gain * (coarse - fine) / 2.0;
            variance += noise_gain * (coarse * coarse - fine * fine) / 12.0;
        }
        Self {
            mean,
            deviation: libm::sqrt(variance),
            hogenauer_mean: his_mean,
            hogenauer_deviation: libm::sqrt(his_variance),
        }
    }
}

/// For hardware. These leave out the compensator.
impl Design {
    /// Hogenauer's widths for a decimator that is pruned to `output_bits`.
    ///
    /// ```
    /// let design = doppler_core::filter::cic::Design::new(25, 4, 1)?;
    /// let widths = design.decimator_widths(16, 16)?;
    /// assert_eq!(widths.register_bits(), [34, 29, 26, 22, 21, 20, 19, 18]);
    /// assert_eq!(widths.full_bits(), 35);
    /// assert!(design.decimator_error(&widths)?.deviation < 0.4);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn decimator_widths(&self, input_bits: u32, output_bits: u32) -> Result<Widths, Error> {
        let full_bits = full_bits(input_bits, self.bit_growth())?;
        self.widths(input_bits, full_bits, output_bits, |register| {
            // Each further bit quarters the noise. A logarithm could misjudge an exact tie.
            let noise = f64::from(2 * self.stages()) * self.noise_gain(register);
            let is_enough =
                |&bits: &u32| libm::ldexp(1.0, 2 * (bits - output_bits) as i32) >= noise;
            (output_bits..full_bits).find(is_enough).unwrap_or(full_bits)
        })
    }

    /// Hogenauer's widths for an interpolator, whose output is the top `output_bits` of its last
    /// register, or with `None` all of it.
    ///
    /// ```
    /// let design = doppler_core::filter::cic::Design::new(512, 4, 2)?;
    /// let widths = design.interpolator_widths(8, None)?;
    /// assert_eq!(widths.register_bits(), [9, 10, 11, 12, 12, 21, 30, 39]);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn interpolator_widths(
        &self,
        input_bits: u32,
        output_bits: Option<u32>,
    ) -> Result<Widths, Error> {
        let stages = self.stages();
        let full_bits = full_bits(input_bits, self.interpolator_growth(stages))?;
        self.widths(input_bits, full_bits, output_bits.unwrap_or(full_bits), |register| {
            input_bits
                + match register.checked_sub(stages) {
                    Some(integrator) => self.interpolator_growth(integrator + 1),
                    // The last comb may wrap, if it is as wide as the integrator that undoes it.
                    None => (register + 1).min(self.interpolator_growth(1)),
                }
        })
    }

    /// The error of a decimator with these widths.
    pub fn decimator_error(&self, widths: &Widths) -> Result<PredictedError, Error> {
        widths.check_stages(self.stages())?;
        let cuts = (0..).zip(widths.register_bits()).map(|(register, &bits_kept)| Cut {
            bits_kept,
            // After the first integrator, the combs outnumber the integrators and block DC.
            dc_gain: if register == 0 { self.gain() } else { 0.0 },
            noise_gain: self.noise_gain(register),
        });
        Ok(PredictedError::new(widths, cuts))
    }

    /// The error of an interpolator with these widths. It is that of cutting the output, provided
    /// that no register is narrower than Hogenauer's.
    pub fn interpolator_error(&self, widths: &Widths) -> Result<PredictedError, Error> {
        widths.check_stages(self.stages())?;
        Ok(PredictedError::new(widths, []))
    }

    fn widths(
        &self,
        input_bits: u32,
        full_bits: u32,
        output_bits: u32,
        register_bits: impl Fn(u32) -> u32,
    ) -> Result<Widths, Error> {
        let mut registers = [0; MAX_REGISTERS];
        let registers = &mut registers[..2 * self.stages() as usize];
        (0..).zip(&mut *registers).for_each(|(register, bits)| *bits = register_bits(register));
        Widths::new(input_bits, full_bits, registers, output_bits)
    }

    /// The sum of the squares of the impulse response from a decimator's register, counted from 0,
    /// to its output.
    fn noise_gain(&self, register: u32) -> f64 {
        let (stages, span) = (self.stages(), self.span());
        if register >= stages {
            let combs = 2 * stages - register;
            return binomial(2 * combs, combs);
        }
        // The middle of the response's autocorrelation, which is, but for its sign, a coefficient
        // of (1 - z^span)^(2 stages) / (1 - z)^(2 integrators).
        let integrators = stages - register;
        let terms = (1..=stages).map(|k| {
            let sum = binomial(k * span + integrators - 1, 2 * integrators - 1);
            binomial(2 * stages, stages - k) * if k % 2 == 0 { sum } else { -sum }
        });
        terms.sum::<f64>().abs()
    }

    /// The bits that an interpolator has added after this many integrators, at least one: the
    /// logarithm of 2^(N - integrators) (R M)^integrators / R, rounded up.
    fn interpolator_growth(&self, integrators: u32) -> u32 {
        // At most 17 bits for each of seven integrators, and one for the delay.
        let gain = u128::from(self.span()).pow(integrators - 1) * u128::from(self.delay());
        self.stages() - integrators + gain.next_power_of_two().ilog2()
    }
}

fn full_bits(word_bits: u32, growth_bits: u32) -> Result<u32, Error> {
    check_input_bits(word_bits)?;
    if word_bits + growth_bits > Widths::MAX_BITS {
        return Err(Error::BitGrowth { word_bits, growth_bits, register_bits: Widths::MAX_BITS });
    }
    Ok(word_bits + growth_bits)
}

/// Exact while the products stay below 2^53.
fn binomial(n: u32, k: u32) -> f64 {
    (0..k).fold(1.0, |product, i| product * f64::from(n.saturating_sub(i)) / f64::from(i + 1))
}
