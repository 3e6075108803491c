//! The name reader gives the value that was written, or nothing.

use doppler_recordings::names::Tuning;
use proptest::prelude::*;
use proptest::sample::select;
use std::path::Path;

/// A value in hertz, and its digits before and after the point of a prefix.
#[derive(Debug, Clone)]
struct Number {
    hertz: f64,
    integer: String,
    fraction: String,
    prefix: &'static str,
}

impl Number {
    fn spelled(&self, point: &str) -> String {
        let point = if self.fraction.is_empty() { "" } else { point };
        format!("{}{point}{}{}", self.integer, self.fraction, self.prefix)
    }
}

prop_compose! {
    fn number(prefixes: &'static [(&'static str, u32)])(
        integer in prop_oneof![1..10u32, 10..1000u32, 1000..3000u32],
        thousandths in prop_oneof![
            3 => Just(0u32),
            1 => (1..10u32).prop_map(|tenths| 100 * tenths),
            1 => (1..100u32).prop_map(|hundredths| 10 * hundredths),
            1 => 1..1000u32,
        ],
        (prefix, exponent) in select(prefixes),
    ) -> Number {
        let fraction = format!("{thousandths:03}").trim_end_matches('0').to_owned();
        let hertz = format!("{integer}.{fraction}0e{exponent}").parse().unwrap();
        Number { hertz, integer: integer.to_string(), fraction, prefix }
    }
}

const ANY: &[(&str, u32)] = &[("k", 3), ("M", 6)];
const STEMS: &[&str] = &[
    "x",
    "my capture",
    "g001",
    "g123",
    "run_07",
    "20240131",
    "20240131_120000",
    "2024-01-31",
    "2024-01-31_12-00-45",
    "été",
];

fn tuning(name: &str) -> (Option<f64>, Option<f64>) {
    let Tuning { rate, frequency, .. } = Tuning::of(Path::new(name));
    (rate, frequency)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 20_000, failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_spelling_gives_the_value_or_nothing(
        stem in select(STEMS),
        separator in select(&["_", "-", " ", "."][..]),
        point in select(&[".", ",", "_", "-", "p", "·"][..]),
        (frequency, rate) in (number(ANY), number(ANY)),
        labels in select(&[["", ""], ["f", "fs"], ["freq", "sr"], ["fc=", "rate="]][..]),
        units in select(&[["Hz", "sps"], ["hz", "SPS"], ["Hz", "Sps"]][..]),
        is_rate_first: bool,
    ) {
        let mut words = [(0, &frequency), (1, &rate)].map(|(at, number)| [labels[at], &number.spelled(point), units[at]].concat());
        words.rotate_left(is_rate_first.into());
        let name = format!("{stem}{separator}{}.cu8", words.join(separator));
        let found = tuning(&name);
        prop_assert!(found.0.is_none_or(|found| found == rate.hertz), "{name}: {found:?}");
        prop_assert!(found.1.is_none_or(|found| found == frequency.hertz), "{name}: {found:?}");
    }

    #[test]
    fn the_patterns_of_programs_give_the_value(frequency in number(&[("M", 6)]), rate in number(&[("k", 3)]), counter in 1..1000) {
        prop_assume!((frequency.hertz / rate.hertz - 1.0).abs() > 0.03);
        let (hertz, sps) = (frequency.hertz, rate.hertz);
        for name in [
            format!("g{counter:03}_{}_{}.cu8", frequency.spelled("."), rate.spelled(".")),
            format!("RTL-SDR-20240131_120000-{}Hz-{}Sps-1_5MHz.complex16s", frequency.spelled("_"), rate.spelled("_")),
            format!("gqrx_20240131_120000_{hertz}_{sps}_fc.raw"),
            format!("2024-01-31_12-00-45_{sps}SPS_{hertz}Hz.s16"),
        ] {
            prop_assert_eq!(tuning(&name), (Some(sps), Some(hertz)), "{}", name);
        }
    }
}
