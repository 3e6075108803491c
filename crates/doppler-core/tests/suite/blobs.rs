//! The blob reader against damaged, short and foreign blobs.

use doppler_core::compat::arith::{AccQ8, AccQ15};
use doppler_core::compat::cic::{Cic, Release};
use doppler_core::compat::convert::*;
use doppler_core::{Complex32, compat::state::Snapshot};
use proptest::prelude::*;

fn used_cic(release: Release) -> Cic {
    let mut cic = Cic::with_release(8, release).unwrap();
    cic.decimate(&[Complex32::new(3.0, 0.3); 21], &mut [Complex32::ZERO; 2]).unwrap();
    cic
}

fn one_of_each() -> Vec<Box<dyn Snapshot>> {
    vec![
        Box::new(Encoder::<I8>::default()),
        Box::new(Encoder::<I16>::default()),
        Box::new(Encoder::<I32>::default()),
        Box::new(Encoder::<I16U32>::default()),
        Box::new(Encoder::<I16U64>::default()),
        Box::new(Encoder::<Uq15>::default()),
        Box::new(Encoder::<Uq16U32>::default()),
        Box::new(Encoder::<Uq16U64>::default()),
        Box::new(Adc::new(12, 100.0, true).unwrap()),
        Box::new(AccQ15::new(-5)),
        Box::new(AccQ8::new(-5)),
        Box::new(used_cic(Release::V0_37)),
        Box::new(used_cic(Release::V0_43)),
    ]
}

#[test]
fn each_module_takes_only_its_own_blob_at_its_own_length() {
    for (i, mut target) in one_of_each().into_iter().enumerate() {
        for (j, source) in one_of_each().iter().enumerate() {
            assert_eq!(target.restore(&source.save()).is_ok(), i == j, "{i} from {j}");
        }
        let longer = [&target.save()[..], &[0]].concat();
        for len in 0..=longer.len() {
            assert_eq!(target.restore(&longer[..len]).is_ok(), len == target.blob_kind().bytes);
        }
    }
}

#[test]
fn a_restored_stream_carries_on() {
    let (mut first, mut second) =
        (used_cic(Release::V0_38), Cic::with_release(8, Release::V0_38).unwrap());
    second.restore(&first.save()).unwrap();
    assert!(second.clipped());
    let outputs =
        |cic: &mut Cic| (0..40).filter_map(|_| cic.step(Complex32::I)).collect::<Vec<_>>();
    assert_eq!(outputs(&mut first), outputs(&mut second));
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(4000))]

    #[test]
    fn a_damaged_blob_is_restored_as_stored_or_changes_nothing(
        module in 0..13usize,
        damage in prop::collection::vec((0..149usize, prop_oneof![any::<u8>(), Just(0xff), Just(0x7f)]), 1..6),
    ) {
        let mut target = one_of_each().swap_remove(module);
        let before = target.save();
        let mut blob = before.to_vec();
        for (at, byte) in damage {
            blob[at % before.len()] = byte;
        }
        let header_is_intact = (0..12).all(|at| at == 7 || blob[at] == before[at]);
        if target.restore(&blob).is_ok() {
            prop_assert!(header_is_intact);
            // Only padding, which reads back as zero, may be lost.
            let after = target.save();
            prop_assert!((16..blob.len()).all(|at| after[at] == blob[at] || (after[at], before[at]) == (0, 0)));
            prop_assert!(target.restore(&after).is_ok());
        } else {
            prop_assert_eq!(target.save(), before);
        }
    }
}
