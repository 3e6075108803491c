//! Every CIC as a `Resumable`: saved and restored, and shared among workers.

use crate::oracle::Noise;
use crate::stages::run;
use doppler_core::compat::cic::{Cic, Release};
use doppler_core::filter::Resumable;
use doppler_core::filter::cic::{self, Design, pruned};
use doppler_core::fronts::{RestorePickled, WireInterpolator};
use doppler_core::wire::{Format, Layout};
use doppler_core::{Complex, Complex32, Error, precise};

fn saved(stage: &impl Resumable) -> Vec<u8> {
    let mut blob = vec![0; stage.state_len()];
    assert_eq!(stage.save_state(&mut blob), Ok(blob.len()));
    assert!(matches!(
        stage.save_state(&mut vec![0; blob.len() - 1]),
        Err(Error::OutputTooShort { .. })
    ));
    blob
}

fn process<S: Resumable>(stage: &mut S, input: &[S::Input]) -> Vec<S::Output> {
    let mut output = vec![S::Output::default(); stage.output_len(input.len())];
    stage.process(input, &mut output).unwrap();
    output
}

/// `elements` says how many of `input` so many samples take. `other` has other settings.
fn check<S>(fresh: S, other: Option<S>, input: &[S::Input], elements: impl Fn(u64) -> usize)
where
    S: Resumable<Output: PartialEq> + Clone,
{
    let whole = run(&mut fresh.clone(), &[input]);
    let (mut first, mut second) = (fresh.clone(), fresh.clone());
    let (before, after) = input.split_at(input.len() / 2 + 1);
    let done = process(&mut first, before).len();
    let blob = saved(&first);
    assert!(second.restore_state(&blob[1..]).is_err());
    assert!(other.is_none_or(|mut other| other.restore_state(&blob).is_err()));
    second.restore_state(&blob).unwrap();
    assert_eq!(saved(&second), blob);
    assert!(done > 0 && run(&mut second, &[after]) == whole[done..]);

    // A worker that has already run, and whose part starts after its warm-up, if that ends.
    let part = (fresh.warm_up_len().min(300) + 1).next_multiple_of(fresh.start_period())
        + 2 * fresh.start_period();
    let start = first.lead_in(part);
    assert_eq!(start == 0, fresh.warm_up_len() == u64::MAX);
    let next = first.start_at(start) as usize;
    let done = next + process(&mut first, &input[elements(start)..elements(part)]).len();
    assert!(done < whole.len() && run(&mut first, &[&input[elements(part)..]]) == whole[done..]);
}

fn floats(len: usize) -> Vec<Complex32> {
    let mut noise = Noise(5);
    (0..len).map(|_| Complex::new(3.0 * noise.unit() as f32, noise.unit() as f32)).collect()
}

fn samples(count: u64) -> usize {
    count as usize
}

#[test]
fn the_precise_cics_resume() {
    let mut noise = Noise(4);
    let bytes: Vec<u8> = (0..4801).map(|_| noise.next() as u8).collect();
    for plain in [Design::new(6, 3, 2).unwrap(), Design::new(20, 7, 1).unwrap()] {
        let flat = plain.with_compensator(0.1, 7).unwrap();
        for (design, other) in [(plain, flat), (flat, plain.with_compensator(0.2, 7).unwrap())] {
            let down = |design| cic::Decimator::new(design).unwrap();
            check(down(design), Some(down(other)), &floats(1000), samples);
            let up = |design| cic::Interpolator::new(design).unwrap();
            check(up(design), Some(up(other)), &floats(100), samples);

            let rtl_sdr = Layout::new(Format::CU8).with_center(127.4).unwrap();
            for layout in [rtl_sdr, Format::SC12_LE.into(), Format::PDM32.into()] {
                let elements = |count| layout.format().bytes_for(count).unwrap() as usize;
                let down = |design| precise::Decimator::new(design, layout).unwrap();
                check(down(design), Some(down(other)), &bytes, elements);
                let up = |design| WireInterpolator::with_float_word(design, layout, None).unwrap();
                check(up(design), Some(up(other)), &bytes[..401], elements);
            }
        }
    }
}

#[test]
fn dopplers_cic_resumes() {
    for release in [Release::V0_37, Release::V0_43] {
        check(Cic::with_release(16, release).unwrap(), None, &floats(1000), samples);
    }
}

#[test]
fn the_pruned_models_resume() {
    let (design, mut noise) = (Design::new(5, 3, 2).unwrap(), Noise(6));
    let codes: Vec<i64> = (0..1000).map(|_| noise.code(12)).collect();
    let configs = |widths| {
        let config = pruned::Config::new(design, widths).unwrap();
        [config.with_pipeline(&[true; 6]).unwrap(), config]
    };
    let [down, other] =
        configs(design.decimator_widths(12, 12).unwrap()).map(pruned::Decimator::new);
    check(down.unwrap(), other.ok(), &codes, samples);
    let [up, other] =
        configs(design.interpolator_widths(12, None).unwrap()).map(pruned::Interpolator::new);
    check(up.unwrap(), other.ok(), &codes, samples);
}

#[test]
fn a_pickled_model_resumes() {
    let design = Design::new(4, 1, 1).unwrap();
    let config = pruned::Config::new(design, design.decimator_widths(8, 10).unwrap()).unwrap();
    let mut model = pruned::Decimator::<i64>::new(config).unwrap();
    // The integrator is at 30, the comb last saw 20, and one input comes before the next output's.
    let mut words = [30i128, 0, 0, 0, 20, 0, 1].map(i128::to_le_bytes);
    assert!(model.restore_pickled(words[1..].as_flattened()).is_err());
    model.restore_pickled(words.as_flattened()).unwrap();
    assert_eq!(run(&mut model, &[&[1, 2]]), [13]);
    words[6] = 4i128.to_le_bytes();
    assert!(model.restore_pickled(words.as_flattened()).is_err());
}
