//! The predicted error, against the error that the model makes on noise.

use crate::support::{Random, design, exact_decimated, exact_interpolated, run};
use doppler_core::filter::cic::pruned::{Config, Decimator, Interpolator, PredictedError, Widths};

const OUTPUTS: usize = 20_000;

/// To 0.01 of a code in the mean and 2% in the deviation: about four standard errors.
#[track_caller]
fn check(predicted: PredictedError, widths: &Widths, exact: &[i128], model: &[i128]) {
    let dropped = widths.full_bits() - widths.output_bits();
    let error = |(exact, model): (&i128, &i128)| (exact - (model << dropped)) as f64;
    let errors = exact.iter().zip(model).skip(100).map(error);
    let errors: Vec<_> = errors.map(|error| error / 2f64.powi(dropped as i32)).collect();
    let mean = errors.iter().sum::<f64>() / errors.len() as f64;
    let variance = errors.iter().map(|e| (e - mean).powi(2)).sum::<f64>() / errors.len() as f64;
    let deviation = variance.sqrt();
    let report = format!("measured {mean:.4} and {deviation:.4}: {predicted:.4?} for {widths:?}");
    println!("{report}");
    assert!((mean - predicted.mean).abs() <= 0.01, "{report}");
    assert!((deviation - predicted.deviation).abs() <= 0.02 * deviation, "{report}");
}

#[test]
fn a_decimator_makes_the_predicted_error() {
    let pruned = |design: doppler_core::filter::cic::Design, input, output| {
        (design, design.decimator_widths(input, output).unwrap())
    };
    let own =
        |registers: [u32; 6]| (design(10, 3, 1), Widths::new(16, 26, &registers, 14).unwrap());
    for (design, widths) in [
        pruned(design(25, 4, 1), 16, 16),
        pruned(design(8, 3, 2), 16, 12),
        pruned(design(5, 6, 1), 24, 16),
        pruned(design(2, 4, 1), 16, 10),
        pruned(design(16, 1, 1), 16, 12),
        pruned(design(10, 5, 1), 12, 24),
        pruned(design(10, 2, 1), 12, 19),
        own([26; 6]),
        own([26, 20, 20, 15, 18, 14]),
    ] {
        let input = Random(1).noise(widths.input_bits() - 1, OUTPUTS * design.ratio() as usize);
        let mut model = Decimator::new(Config::new(design, widths).unwrap()).unwrap();
        let predicted = design.decimator_error(&widths).unwrap();
        check(predicted, &widths, &exact_decimated(&design, &input), &run(&mut model, &input));
    }
}

#[test]
fn an_interpolator_makes_the_predicted_error() {
    for (design, output_bits) in [(design(5, 4, 1), Some(12)), (design(7, 3, 2), None)] {
        let widths = design.interpolator_widths(12, output_bits).unwrap();
        let input = Random(2).noise(12, OUTPUTS);
        let mut model = Interpolator::new(Config::new(design, widths).unwrap()).unwrap();
        let predicted = design.interpolator_error(&widths).unwrap();
        check(predicted, &widths, &exact_interpolated(&design, &input), &run(&mut model, &input));
    }
}
