//! Rates, frequencies and lengths as people write them.

use crate::mistake::Mistake;

/// The highest rate or frequency, which is SigMF's.
pub const MAX_HERTZ: f64 = 1e12;

/// A position or a length in a recording.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Extent {
    Samples(u64),
    Seconds(f64),
}

impl Extent {
    /// The nearest whole number of samples, for the value of `option`.
    pub fn in_samples(self, rate: Option<f64>, option: &str) -> anyhow::Result<u64> {
        match (self, rate) {
            (Self::Samples(samples), _) => Ok(samples),
            (Self::Seconds(seconds), None) => anyhow::bail!(
                "its rate is unknown, so {option} cannot be {seconds} s; give --rate, or samples"
            ),
            (Self::Seconds(seconds), Some(rate)) => match (seconds * rate).round() {
                samples if samples < i64::MAX as f64 => Ok(samples as u64),
                _ => Err(Mistake(format!("{option} is beyond 2^63 samples")).into()),
            },
        }
    }
}

/// `digits` times an SI prefix. Parsing the exponent with them makes 868.3M exactly 868300000.
pub fn scaled(digits: &str, prefix: &str) -> Option<f64> {
    let thousands = ["", "k", "m", "g"].iter().position(|p| p.eq_ignore_ascii_case(prefix))?;
    format!("{digits}e{}", 3 * thousands).parse().ok().filter(|value: &f64| value.is_finite())
}

/// A number with an optional `k`, `M` or `G`, and optionally one of `units`.
fn with_unit(text: &str, units: &[&str]) -> Option<f64> {
    let text = text.to_ascii_lowercase();
    let number = units.iter().find_map(|unit| text.strip_suffix(unit)).unwrap_or(&text).trim();
    let (digits, prefix) =
        number.split_at(number.find(char::is_alphabetic).unwrap_or(number.len()));
    number.parse().ok().or_else(|| scaled(digits.trim_end(), prefix))
}

pub fn parse_rate(text: &str) -> Result<f64, &'static str> {
    let rate = with_unit(text, &["sps", "s/s", "hz"]);
    rate.filter(|&rate| rate > 0.0 && rate <= MAX_HERTZ)
        .ok_or("expected a positive rate such as 48000, 250k or 2.4M")
}

pub fn parse_frequency(text: &str) -> Result<f64, &'static str> {
    let frequency = with_unit(text, &["hz"]).filter(|hertz| hertz.abs() <= MAX_HERTZ);
    frequency.ok_or("expected a frequency such as 7100k or 433.92M")
}

pub fn parse_start(text: &str) -> Result<Extent, &'static str> {
    let seconds = [("ms", 1e-3), ("us", 1e-6), ("s", 1.0), ("min", 60.0)];
    let seconds = seconds.into_iter().find_map(|(unit, factor)| {
        let number: f64 = text.strip_suffix(unit)?.trim_end().parse().ok()?;
        (number >= 0.0 && number.is_finite()).then_some(Extent::Seconds(number * factor))
    });
    let is_count = |count: &f64| count.fract() == 0.0 && (0.0..2f64.powi(53)).contains(count);
    // "5m" is as likely to mean minutes as millions, and "2.0" to mean seconds.
    let is_doubtful =
        text.ends_with('m') || (text.contains('.') && !text.contains(char::is_alphabetic));
    let count = with_unit(text, &["samples"]).filter(|count| is_count(count) && !is_doubtful);
    seconds
        .or(count.map(|count| Extent::Samples(count as u64)))
        .ok_or("expected a time such as 1.5s or 20ms, or a whole number of samples")
}

pub fn parse_duration(text: &str) -> Result<Extent, &'static str> {
    match parse_start(text)? {
        Extent::Samples(0) | Extent::Seconds(0.0) => Err("expected more than nothing"),
        length => Ok(length),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_take_prefixes_and_units() {
        for text in ["2400000", "2.4e6", "2.4M", "2400k", "2.4 MS/s", "2.4Msps", "2.4MHz"] {
            assert_eq!(parse_rate(text), Ok(2.4e6), "{text}");
        }
        for text in ["", "0", "-5k", "nan", "inf", "fast", "2,4M", "1e13"] {
            assert!(parse_rate(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_time_has_a_unit_and_a_count_is_whole() {
        for text in ["1.5s", "1500ms", "1500000 us", "0.025min", "1500", "1.5k", "1500samples"] {
            let samples = parse_start(text).unwrap().in_samples(Some(1e3), "");
            assert_eq!(samples.unwrap(), 1500, "{text}");
        }
        for text in ["", "1.5", "2.0", "5m", "-1", "-1s", "nans", "infs", "1:30", "1e30"] {
            assert!(parse_start(text).is_err(), "{text}");
        }
    }
}
