//! Rates, frequencies and lengths as people write them.

use super::time::{self, LEAST_UNIX_TIME};
use crate::Mistake;
use jiff::{SignedDuration, Timestamp};

/// The highest rate or frequency, which is SigMF's.
pub const MAX_HERTZ: f64 = 1e12;

/// A position or a length in a recording.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Extent {
    /// A count of samples.
    Samples(u64),
    /// A time, which needs the rate.
    Seconds(f64),
}

impl Extent {
    /// The nearest whole number of samples, for the value of `option`.
    pub(crate) fn in_samples(self, rate: Option<f64>, option: &str) -> anyhow::Result<u64> {
        match (self, rate) {
            (Self::Samples(samples), _) => Ok(samples),
            (Self::Seconds(seconds), None) => anyhow::bail!(
                "its rate is unknown, so {option} cannot be {seconds} s; give --rate, or samples"
            ),
            (Self::Seconds(seconds), Some(rate)) => match (seconds * rate).round() {
                samples if (0.0..i64::MAX as f64).contains(&samples) => Ok(samples as u64),
                _ => Err(Mistake(format!("{option} is negative, or beyond 2^63 samples")).into()),
            },
        }
    }
}

/// `digits` times an SI prefix. Parsing the exponent with them makes 868.3M exactly 868300000.
pub(crate) fn scaled(digits: &str, prefix: &str) -> Option<f64> {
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

/// A rate such as `48000`, `250k` or `2.4 MS/s`.
pub fn parse_rate(text: &str) -> Result<f64, &'static str> {
    let rate = with_unit(text, &["sps", "s/s", "hz"]);
    rate.filter(|&rate| rate > 0.0 && rate <= MAX_HERTZ)
        .ok_or("expected a positive rate such as 48000, 250k or 2.4M")
}

/// A frequency such as `-600k` or `433.92MHz`.
pub fn parse_frequency(text: &str) -> Result<f64, &'static str> {
    let frequency = with_unit(text, &["hz"]).filter(|hertz| hertz.abs() <= MAX_HERTZ);
    frequency.ok_or("expected a frequency such as 7100k or 433.92M")
}

/// A time such as `1.5s` or `20ms`, or a whole number of samples.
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

/// The same, but not zero.
pub fn parse_duration(text: &str) -> Result<Extent, &'static str> {
    match parse_start(text)? {
        Extent::Samples(0) | Extent::Seconds(0.0) => Err("expected more than nothing"),
        length => Ok(length),
    }
}

/// A moment in ISO 8601, which is UTC unless it has an offset, or in seconds of Unix time.
pub fn parse_time(text: &str) -> Result<Timestamp, &'static str> {
    let text = text.trim().trim_end_matches("UTC").trim_end();
    let unix = || {
        let is_number = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
        let since_1970: SignedDuration = format!("{text}s").parse().ok().filter(|_| is_number)?;
        // A smaller number, such as 20240131, is more likely a date.
        Timestamp::from_duration(since_1970).ok().filter(|time| time.as_second() >= LEAST_UNIX_TIME)
    };
    unix()
        .or_else(|| time::from_iso(text))
        .ok_or("expected a time such as 2024-01-31T12:00:00Z, or Unix time such as 1706702400.5")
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
    fn a_moment_is_iso_or_unix_time() {
        for text in [
            "2023-11-14T22:13:20.25Z",
            "2023-11-14 22:13:20.25 UTC",
            "2023-11-14t23:13:20,25+01:00",
            "1700000000.25",
        ] {
            assert_eq!(parse_time(text).unwrap().as_millisecond(), 1_700_000_000_250, "{text}");
        }
        for text in ["", "noon", "22:13", "20231114", "14.11.2023", "-5"] {
            assert!(parse_time(text).is_err(), "{text}");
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
