//! Float helpers that `core` lacks, written without branches or casts so that they vectorise.

/// Adding this to a value below 2^51 leaves the nearest integer in the low mantissa bits.
const INTEGER_SHIFTER: f64 = (3u64 << 51) as f64;

/// The nearest integer, ties to even, as a float and as an integer. `|x|` must be below 2^51.
#[inline(always)]
pub(crate) const fn nearest(x: f64) -> (f64, i64) {
    let shifted = x + INTEGER_SHIFTER;
    (shifted - INTEGER_SHIFTER, shifted.to_bits().wrapping_sub(INTEGER_SHIFTER.to_bits()) as i64)
}

/// Clamps `x`. NaN gives `low`.
#[inline(always)]
pub(crate) const fn clamp(x: f64, low: f64, high: f64) -> f64 {
    let above_low = if x > low { x } else { low };
    if above_low < high { above_low } else { high }
}

/// Clamps `x` to integer rails within ±2^50, and rounds ties away from zero. NaN gives `low`.
#[inline(always)]
pub(crate) const fn round_away(x: f64, low: f64, high: f64) -> i64 {
    // Setting the lowest mantissa bit moves a tie outwards, and carries nothing across one.
    nearest(f64::from_bits(clamp(x, low, high).to_bits() | 1)).1
}

/// Whether `x` is a power of two, and so scales other floats exactly.
#[inline(always)]
pub(crate) const fn is_power_of_two(x: f64) -> bool {
    x > 0.0 && x.is_normal() && x.to_bits() << 12 == 0
}
