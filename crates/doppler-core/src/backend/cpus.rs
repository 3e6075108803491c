//! The kinds of CPU with AVX-512, which differ in what gains from it.

/// A set of those kinds.
#[derive(Clone, Copy)]
#[allow(dead_code, reason = "only x86-64 reads it")]
pub(crate) struct Cpus(u8);

/// It runs 512 bits as two halves.
const ZEN_4: u8 = 1;
/// They have two ports for 512 bits, where they have three for 256.
const INTEL: u8 = 2;
const OTHERS: u8 = 4;

impl Cpus {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const ALL: Self = Self(ZEN_4 | INTEL | OTHERS);
    pub(crate) const ALL_BUT_ZEN_4: Self = Self(INTEL | OTHERS);
    pub(crate) const ALL_BUT_INTEL: Self = Self(ZEN_4 | OTHERS);

    #[inline(always)]
    pub(crate) const fn only_if(self, condition: bool) -> Self {
        if condition { self } else { Self::NONE }
    }
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod detection {
    use super::{Cpus, INTEL, OTHERS, ZEN_4};
    use core::arch::x86_64::__cpuid;
    use core::sync::atomic::{AtomicU8, Ordering};

    /// This CPU's kind, or 0 until it is known. Threads that race to fill it in store the same value.
    static KIND: AtomicU8 = AtomicU8::new(0);

    impl Cpus {
        pub(in crate::backend) const fn is_empty(self) -> bool {
            self.0 == 0
        }

        #[inline(always)]
        pub(in crate::backend) fn has_this_one(self) -> bool {
            self.0 == Self::ALL.0 || self.0 & this_kind() != 0
        }

        /// Whether this CPU is in every set that is not empty.
        pub(in crate::backend) fn runs_every_copy() -> bool {
            this_kind() == OTHERS
        }
    }

    #[inline(always)]
    fn this_kind() -> u8 {
        let kind = KIND.load(Ordering::Relaxed);
        if kind == 0 { detect() } else { kind }
    }

    #[cold]
    fn detect() -> u8 {
        let kind = kind_of(__cpuid(0).ebx, __cpuid(1).eax);
        KIND.store(kind, Ordering::Relaxed);
        kind
    }

    /// From the first four letters of CPUID's vendor, and its signature.
    fn kind_of(vendor: u32, signature: u32) -> u8 {
        let family = (signature >> 8 & 0xf) + (signature >> 20 & 0xff);
        match (&vendor.to_le_bytes(), family) {
            (b"Genu", _) => INTEL,
            (b"Auth", 0x19) => ZEN_4,
            _ => OTHERS,
        }
    }

    /// Results do not depend on the kind, so other tests may run meanwhile.
    #[test]
    fn each_kind_runs_its_own_copies() {
        use crate::backend::{Backend, Level, Task};

        struct RegisterBytes(Cpus);

        impl Task for RegisterBytes {
            type Output = usize;
            const AVX512: Cpus = Cpus::ALL;

            fn avx512(&self) -> Cpus {
                self.0
            }

            fn scalar(self) -> usize {
                0
            }

            fn vector<S: crate::simd::Simd>(self, _: S) -> usize {
                S::BYTES
            }
        }

        extern crate std;
        let sets = [Cpus::ALL, Cpus::ALL_BUT_ZEN_4, Cpus::ALL_BUT_INTEL, Cpus::NONE];
        let can_run = Backend::available().any(|backend| backend.0 == Level::Avx512);
        for (kind, want) in
            [(ZEN_4, [64, 32, 64, 32]), (INTEL, [64, 64, 32, 32]), (OTHERS, [64, 64, 64, 32])]
        {
            KIND.store(kind, Ordering::Relaxed);
            assert_eq!(sets.map(Cpus::has_this_one), want.map(|bytes| bytes == 64));
            if can_run {
                let bytes = |level| sets.map(|cpus| Backend(level).run(RegisterBytes(cpus)));
                assert_eq!(bytes(Level::Avx512), want);
                assert!(
                    !cfg!(debug_assertions) || bytes(Level::EveryAvx512Copy) == [64, 64, 64, 32]
                );
            }
        }
        detect();
        if !can_run {
            std::eprintln!("skipped running the copies: this CPU lacks AVX-512");
        }
    }

    #[test]
    fn each_signature_has_its_kind() {
        let [intel, amd] = [*b"Genu", *b"Auth"].map(u32::from_le_bytes);
        let (ice_lake, genoa, raphael, turin) = (0x6_06a6, 0xa1_0f11, 0xa6_0f12, 0xb0_0f21);
        assert_eq!(kind_of(intel, ice_lake), INTEL);
        assert_eq!([genoa, raphael, turin].map(|cpu| kind_of(amd, cpu)), [ZEN_4, ZEN_4, OTHERS]);
    }
}
