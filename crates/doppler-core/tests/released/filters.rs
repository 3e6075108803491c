//! The interpolator, and the CICs for firmware and FPGAs.

use crate::stages::run;
use crate::{Results, digest, every_output, signal};
use doppler_core::filter::cic::small::{self, Pdm, PdmLsb};
use doppler_core::filter::cic::{Design, Interpolator, pruned};
use doppler_core::wire::{Format, bytes_of};
use doppler_core::{Backend, Round, precise};

fn codes(len: usize) -> Vec<i16> {
    signal(len).iter().map(|x| (x * 32768.0) as i16).collect()
}

pub fn cics(backend: Backend, results: &mut Results) {
    for (ratio, stages, delay) in
        [(2, 1, 1), (5, 3, 2), (16, 4, 1), (64, 4, 1), (50, 6, 1), (9, 8, 1)]
    {
        let plain = Design::new(ratio, stages, delay).unwrap();
        let name = format!("{ratio} {stages} {delay}");
        let mut up = Interpolator::<i16>::new(plain).unwrap().with_backend(backend);
        let mut raw = vec![0; 300 * ratio as usize];
        up.process_to_integers(&codes(300), &mut raw).unwrap();
        results.add(format!("interpolator {name}"), digest(bytes_of(&raw)));
        let bits = [Format::PDM, Format::PDM_LSB].map(|format| {
            let cic = precise::Decimator::new(plain, format).unwrap().with_backend(backend);
            every_output(&cic, bytes_of(&codes(2000)), true)
        });
        results.add(format!("one bit {name}"), digest(bytes_of(&bits)));
        results.add(format!("pruned {name}"), pruned_models(plain));
    }
}

fn pruned_models(design: Design) -> u64 {
    let input: Vec<i64> = codes(1500).into_iter().map(Into::into).collect();
    let (down, up) = (design.decimator_widths(16, 16), design.interpolator_widths(16, Some(16)));
    let (down, up, mut all) = (down.unwrap(), up.unwrap(), Vec::new());
    all.extend(bytes_of(&[down.register_bits(), up.register_bits()].concat()));
    for mode in Round::ALL {
        let config =
            |widths| pruned::Config::new(design, widths).unwrap().with_rounding(mode, mode);
        let mut decimator = pruned::Decimator::<i64>::new(config(down)).unwrap();
        let mut interpolator = pruned::Interpolator::<i64>::new(config(up)).unwrap();
        all.extend(bytes_of(&run(&mut decimator, &[&input])));
        all.extend(bytes_of(&run(&mut interpolator, &[&input[..40]])));
    }
    digest(&all)
}

pub fn small_cics(results: &mut Results) {
    let (words, bytes) = (codes(2000), bytes_of(&codes(1000)).to_vec());
    for (ratio, delay) in [(8, 1), (25, 2), (64, 1), (192, 1)] {
        let mut high = small::Decimator::<Pdm, 4>::new(ratio, delay).unwrap();
        let mut low = small::Decimator::<PdmLsb, 5>::new(ratio, delay).unwrap();
        let mut down = small::Decimator::<i16, 3>::new(ratio, delay).unwrap();
        let mut up = small::Interpolator::<i16, 4>::new(ratio, delay).unwrap();
        let outputs = [
            run(&mut high, &[Pdm::view(&bytes)]),
            run(&mut low, &[PdmLsb::view(&bytes)]),
            run(&mut down, &[&words]),
            run(&mut up, &[&words[..40]]),
        ];
        results.add(format!("small {ratio} {delay}"), digest(bytes_of(&outputs.concat())));
    }
    let mut flatten = small::Compensator::<i16>::new(&[-3000, 22384, -3000], 1).unwrap();
    results.add("small compensator".into(), digest(bytes_of(&run(&mut flatten, &[&words]))));
}
