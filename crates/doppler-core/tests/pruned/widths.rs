//! The widths, against the paper's examples and its definitions.

use crate::support::{design, designs};
use doppler_core::Error;
use doppler_core::filter::cic::pruned::Widths;

#[test]
fn hogenauers_examples() {
    let decimator = design(25, 4, 1);
    let widths = decimator.decimator_widths(16, 16).unwrap();
    assert_eq!(widths.register_bits(), [34, 29, 26, 22, 21, 20, 19, 18]);
    assert_eq!((widths.input_bits(), widths.full_bits(), widths.output_bits()), (16, 35, 16));
    let error = decimator.decimator_error(&widths).unwrap();
    let figures = format!("{:.3} {:.3}", error.hogenauer_mean, error.hogenauer_deviation);
    assert_eq!(figures, "1.245 0.373");

    let widths = design(512, 4, 2).interpolator_widths(8, None).unwrap();
    assert_eq!(widths.register_bits(), [9, 10, 11, 12, 12, 21, 30, 39]);
    assert_eq!(widths.output_bits(), 39);
}

#[test]
fn with_a_delay_of_one_the_last_comb_saves_a_bit() {
    let widths = design(8, 3, 1).interpolator_widths(8, Some(8)).unwrap();
    assert_eq!(widths.register_bits(), [9, 10, 10, 10, 12, 14]);
}

#[test]
fn each_register_is_the_narrowest_that_keeps_to_its_share_of_noise() {
    for design in designs(&[2, 3, 4, 5, 8, 16, 25, 32, 100]) {
        let (stages, span) = (design.stages() as usize, (design.ratio() * design.delay()) as usize);
        let widths = design.decimator_widths(16, 8).unwrap();
        for (register, &bits) in widths.register_bits().iter().enumerate() {
            let mut response = vec![0i128; stages * span + 1];
            response[0] = 1;
            for _ in 0..stages.min(2 * stages - register) {
                (span..response.len()).rev().for_each(|i| response[i] -= response[i - span]);
            }
            for _ in register..stages {
                (1..response.len()).for_each(|i| response[i] += response[i - 1]);
            }
            let noise = 2 * stages as i128 * response.iter().map(|h| h * h).sum::<i128>();
            let extra = (0..).find(|extra| 1 << (2 * extra) >= noise).unwrap();
            assert_eq!(bits, widths.full_bits().min(8 + extra), "{design:?} {register}");
        }
    }
}

#[test]
fn the_largest_designs_fill_128_bits_and_no_more() {
    let widths = design(65536, 7, 1).decimator_widths(16, 16).unwrap();
    assert_eq!((widths.full_bits(), widths.register_bits()[13]), (128, 19));
    assert_eq!(design(65536, 8, 2).interpolator_widths(8, None).unwrap().full_bits(), 128);
    let too_wide = Error::BitGrowth { word_bits: 16, growth_bits: 136, register_bits: 128 };
    assert_eq!(design(65536, 8, 2).decimator_widths(16, 16), Err(too_wide));
    assert!(design(65536, 8, 2).interpolator_widths(9, None).is_err());
}

#[test]
fn impossible_widths_are_refused() {
    let cic = design(25, 4, 1);
    for (input, output) in [(0, 8), (65, 8), (u32::MAX, 8), (16, 0), (16, 36), (16, u32::MAX)] {
        assert!(cic.decimator_widths(input, output).is_err(), "{input} {output}");
        assert!(cic.interpolator_widths(input, Some(output)).is_err(), "{input} {output}");
    }
    for registers in [&[][..], &[8, 0], &[8, 129], &[8; 17]] {
        assert!(Widths::new(8, 16, registers, 8).is_err(), "{registers:?}");
    }
    assert!(Widths::new(8, 7, &[8, 8], 4).is_err() && Widths::new(8, 129, &[8, 8], 4).is_err());
    let too_few = Widths::new(8, 16, &[16; 6], 8).unwrap();
    assert!(cic.decimator_error(&too_few).is_err() && cic.interpolator_error(&too_few).is_err());
}
