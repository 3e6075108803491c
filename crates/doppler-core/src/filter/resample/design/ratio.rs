//! The ratio of two rates, as a fraction.

use crate::filter::Rate;

/// With a term this large, the fraction is good to 4e-15, or 0.00004 of a sample in 10^10.
const MAX_TERM: u128 = 1 << 48;

/// The simplest fraction that the rates equal but for their rounding, such as 1 / 3 for 1e6 / 3 from
/// 1e6. They lie within a factor of 2^20.
pub(super) fn simplest(input_rate: f64, output_rate: f64) -> Rate {
    let (higher, lower) = (input_rate.max(output_rate), input_rate.min(output_rate));
    // Euclid's algorithm on the floats' exact values gives the continued fraction.
    let mantissa = |x: f64| u128::from(x.to_bits() << 12 >> 12 | 1 << 52);
    let exponent = (higher.to_bits() >> 52) - (lower.to_bits() >> 52);
    let (mut dividend, mut divisor) = (mantissa(higher) << exponent, mantissa(lower));
    let (mut before, mut terms) = ([0, 1], [1, 0]);
    loop {
        let next = [0, 1].map(|at| dividend / divisor * terms[at] + before[at]);
        let is_last = next[0] > MAX_TERM;
        if !is_last {
            (before, terms, dividend, divisor) = (terms, next, divisor, dividend % divisor);
        }
        let [larger, smaller] = terms.map(|term| term as u64);
        let (up, down) =
            if output_rate > input_rate { (larger, smaller) } else { (smaller, larger) };
        let error = (input_rate * up as f64 / down as f64 - output_rate).abs();
        if is_last || divisor == 0 || error <= 4.0 * f64::EPSILON * output_rate {
            return Rate::of_terms(up, down);
        }
    }
}
