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

/// [`to_f64`] for a magnitude below 2^51.
#[inline(always)]
pub(crate) const fn small_to_f64(x: i64) -> f64 {
    f64::from_bits(INTEGER_SHIFTER.to_bits().wrapping_add_signed(x)) - INTEGER_SHIFTER
}

/// `x as f64`, which before AVX-512 has no vector instruction. Each half is placed in a mantissa,
/// so that only their sum rounds.
#[inline(always)]
pub(crate) const fn to_f64(x: i64) -> f64 {
    const LOW_UNIT: f64 = (1u64 << 52) as f64;
    const HIGH_UNIT: f64 = (1u128 << 84) as f64;
    let low = f64::from_bits(LOW_UNIT.to_bits() | x as u32 as u64);
    let high = f64::from_bits((HIGH_UNIT.to_bits() | 1 << 31) ^ (x as u64 >> 32));
    (high - (HIGH_UNIT + (1u64 << 63) as f64 + LOW_UNIT)) + low
}
