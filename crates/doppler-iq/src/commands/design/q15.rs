//! A compensator's taps as the small CIC takes them.

use anyhow::{Context, Result};
use doppler_recordings::support::text;

const MAX_SHIFT: i32 = 14;

/// Each tap is worth `code * 2^shift / 32768`, since the middle one exceeds 1.
pub struct Q15Taps {
    pub codes: Vec<i16>,
    pub shift: i32,
}

impl Q15Taps {
    /// Symmetric `taps` whose sum is 1, at the least shift that holds them.
    pub fn new(taps: &[f64]) -> Result<Self> {
        let fit =
            |shift| Some(Self { codes: quantize(taps, f64::from(15 - shift).exp2())?, shift });
        (0..=MAX_SHIFT).find_map(fit).context(
            "the compensator's taps are too large for 16 bits; give --compensate a narrower passband",
        )
    }

    pub fn as_c(&self) -> [String; 3] {
        let (len, codes) = (self.codes.len(), text::list(&self.codes));
        [
            "/* Q15: each tap is worth tap * 2^shift / 32768. */".into(),
            format!("static const int16_t compensator_taps[{len}] = {{{codes}}};"),
            format!("enum {{ compensator_shift = {} }};", self.shift),
        ]
    }
}

/// Rounds the running sum rather than each tap, so that the codes add up to exactly `one` and none
/// is more than a code out.
fn quantize(taps: &[f64], one: f64) -> Option<Vec<i16>> {
    let (mut side, mut sum, mut rounded) = (Vec::new(), 0.0, 0.0);
    for tap in &taps[..taps.len() / 2] {
        sum += tap * one;
        side.push(sum.round() - rounded);
        rounded = sum.round();
    }
    let middle = [one - 2.0 * rounded];
    let codes = side.iter().chain(&middle).chain(side.iter().rev());
    codes.map(|&code| i16::try_from(code as i64).ok()).collect()
}
