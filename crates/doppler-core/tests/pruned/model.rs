//! The models' bits, and their conduct as stages.

use crate::support::{Random, design, designs, exact_decimated, exact_interpolated, run};
use doppler_core::filter::cic::pruned::{Config, Decimator, Interpolator, Widths};
use doppler_core::filter::{Stage, cic};
use doppler_core::{Error, Round};

fn example() -> Config {
    let design = design(25, 4, 1);
    Config::new(design, design.decimator_widths(16, 16).unwrap()).unwrap()
}

fn unpruned(design: cic::Design, input_bits: u32) -> Config {
    let widths = design.decimator_widths(input_bits, input_bits + design.bit_growth()).unwrap();
    Config::new(design, widths).unwrap()
}

fn interpolating(design: cic::Design, input_bits: u32) -> Config {
    Config::new(design, design.interpolator_widths(input_bits, None).unwrap()).unwrap()
}

#[test]
fn the_first_example_gives_its_known_codes() {
    let input: Vec<i16> = (0..125).map(|i| 1000 * (i % 7) - 2500).collect();
    let mut cic = Decimator::new(example()).unwrap();
    assert_eq!(run(&mut cic, &input), [-5, 121, 344, 372, 372]);
    assert_eq!(cic.gain(), 390_625.0 / 524_288.0);
    assert_eq!(cic.delay(), cic::Decimator::<i16>::new(design(25, 4, 1)).unwrap().delay());
}

#[test]
fn with_no_bit_dropped_both_are_exact_at_the_rails_too() {
    for design in designs(&[2, 3, 8]) {
        for bits in [1, 12, 64] {
            let settled = (design.stages() * design.delay() + 1) as usize;
            let input = Random(3).stress(bits, settled * design.ratio() as usize);
            let mut down = Decimator::new(unpruned(design, bits)).unwrap();
            assert_eq!(run(&mut down, &input), exact_decimated(&design, &input), "{design:?}");
            let input = Random(4).stress(bits, settled);
            let mut up = Interpolator::new(interpolating(design, bits)).unwrap();
            assert_eq!(run(&mut up, &input), exact_interpolated(&design, &input), "{design:?}");
        }
    }
}

#[test]
fn registers_of_128_bits_are_exact() {
    let (design, input) = (design(256, 8, 1), [vec![i64::MIN.into(); 2304], vec![7; 256]].concat());
    let output = run(&mut Decimator::<i128>::new(unpruned(design, 64)).unwrap(), &input);
    assert_eq!(output[8], i128::MIN);
    assert_eq!(output, exact_decimated(&design, &input));
}

#[test]
fn the_stages_and_the_output_each_round_as_they_are_told() {
    let input: Vec<i64> = (-8..8).flat_map(|code| [code, 0]).collect();
    let through = |register_bits, stages, output| {
        let widths = Widths::new(8, 9, &[register_bits; 2], 7).unwrap();
        let config = Config::new(design(2, 1, 1), widths).unwrap().with_rounding(stages, output);
        run(&mut Decimator::new(config).unwrap(), &input)
    };
    for mode in Round::ALL {
        let expected: Vec<_> = (-8..8).map(|code| mode.shift_right(code, 2)).collect();
        assert_eq!(through(7, mode, Round::Floor), expected, "{mode}");
        assert_eq!(through(9, Round::Floor, mode), expected, "{mode}");
    }
}

/// The centre of the impulse response is where `delay` says, and its sum is the gain.
#[test]
fn phase_and_pipeline_move_the_signal_by_the_stated_delay() {
    let design = design(5, 3, 1);
    for (phase, mask) in (0..5).flat_map(|phase| (0..64).map(move |mask| (phase, mask))) {
        let flags: Vec<_> = (0..6).map(|bit| mask >> bit & 1 == 1).collect();
        let set = |config: Config| config.with_phase(phase).unwrap().with_pipeline(&flags).unwrap();
        let mut impulse = [0i64; 60];
        impulse[5] = 1;
        let check = |output: Vec<i64>, sum: f64, centre: f64| {
            assert_eq!(output.iter().sum::<i64>() as f64, sum);
            let moment = (0..).zip(&output).map(|(k, y)| k * y).sum::<i64>() as f64;
            assert!((moment / sum - centre).abs() < 1e-9, "{phase} {flags:?}");
        };
        let mut down = Decimator::new(set(unpruned(design, 8))).unwrap();
        check(run(&mut down, &impulse), down.gain() / 5.0, (5.0 + down.delay()) / 5.0);
        let mut up = Interpolator::new(set(interpolating(design, 8))).unwrap();
        check(run(&mut up, &impulse), up.gain() * 5.0, (5.0 + up.delay()) * 5.0);
    }
}

fn check_splits_and_refusals(mut stage: impl Stage<Input = i128, Output = i128>) {
    let mut random = Random(5);
    let input = random.noise(16, 1000);
    let whole = run(&mut stage, &input);
    run(&mut stage, &input[..7]);
    stage.reset();
    let (mut pieces, mut rest) = (Vec::new(), &input[..]);
    while !rest.is_empty() {
        assert!(matches!(stage.process(&[1; 25], &mut []), Err(Error::OutputTooShort { .. })));
        for stray in [32768, -32769] {
            let error = stage.process(&[1, stray], &mut [0; 50]).unwrap_err().to_string();
            assert_eq!(error, format!("an input code must be from -32768 to 32767, not {stray}"));
        }
        let piece = rest.split_off(..rest.len().min(random.below(60) as usize)).unwrap();
        pieces.extend(run(&mut stage, piece));
    }
    assert_eq!(pieces, whole);
}

#[test]
fn splits_resets_and_refused_calls_change_no_bit() {
    let set = |config: Config| config.with_phase(3).unwrap().with_pipeline(&[true; 8]).unwrap();
    check_splits_and_refusals(Decimator::new(set(example())).unwrap());
    check_splits_and_refusals(Interpolator::new(set(interpolating(design(25, 4, 2), 16))).unwrap());
}

#[test]
fn models_chain() {
    let up = Interpolator::<i32>::new(interpolating(design(4, 2, 1), 8)).unwrap();
    let mut chain = up.then(Decimator::new(unpruned(design(6, 2, 1), 10)).unwrap());
    assert_eq!((chain.rate().outputs(), chain.rate().inputs()), (2, 3));
    assert_eq!(run(&mut chain, &[-128; 30])[19], -128 * 4 * 36);
}

#[test]
fn settings_that_do_not_go_together_are_refused() {
    let (cic, widths) = (*example().design(), *example().widths());
    assert!(Config::new(design(25, 3, 1), widths).is_err());
    assert!(Config::new(cic.with_compensator(0.2, 7).unwrap(), widths).is_err());
    assert!(example().with_phase(25).is_err());
    assert!(example().with_pipeline(&[true; 4]).is_err());
    assert!(Decimator::<i32>::new(unpruned(cic, 16)).is_err());
    assert!(Interpolator::<i16>::new(interpolating(cic, 8)).is_err());
}
