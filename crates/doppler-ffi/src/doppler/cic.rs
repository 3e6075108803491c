//! The CIC, as a given run of releases has it.

use super::object::{self, FixedBlob, Object};
use super::structs::CicState;
use crate::pointer;
use doppler_core::compat::cic::{Cic, CicState as Registers, Release};
use doppler_core::compat::state::{Blob, BlobKind, Snapshot};
use doppler_core::fronts::{CicFields, DecimateRaw, Dst, InPlace, Src};
use doppler_core::{Backend, Complex32, Error};

/// The filter of doppler 0.`MINOR`.
pub(super) struct Filter<const MINOR: u32>(pub Cic);

impl<const MINOR: u32> Filter<MINOR> {
    const RELEASE: Release = match MINOR {
        ..=37 => Release::V0_37,
        38..=42 => Release::V0_38,
        43.. => Release::V0_43,
    };

    pub(super) fn new(ratio: u32) -> Option<Self> {
        Cic::with_release(ratio, Self::RELEASE).ok().map(Self)
    }

    pub(super) fn dc_gain(&self) -> f64 {
        self.0.dc_gain()
    }

    pub(super) fn reset(state: Option<&mut CicState>) {
        if let Some(state) = state {
            store_registers(state, &Registers::default());
        }
    }

    /// Like [`Self::reset`], this mends a struct that holds nonsense.
    pub(super) fn reconfigure(state: Option<&mut CicState>, ratio: u32) {
        if let (Some(state), Some(filter)) = (state, Self::new(ratio)) {
            filter.store(state);
        }
    }

    #[inline(always)]
    pub(super) unsafe fn decimate(
        state: Option<&mut CicState>,
        input: *const Complex32,
        n_in: usize,
        output: *mut Complex32,
        max_out: usize,
    ) -> usize {
        // SAFETY: the crate's contract.
        unsafe {
            // doppler's usual call. Knowing its length, the compiler leaves out every loop.
            if n_in == 1 {
                Self::filter(state, input, 1, output, max_out).unwrap_or(0)
            } else {
                Self::filter_apart(state, input, n_in, output, max_out)
            }
        }
    }

    #[inline(never)]
    unsafe fn filter_apart(
        state: Option<&mut CicState>,
        input: *const Complex32,
        n_in: usize,
        output: *mut Complex32,
        max_out: usize,
    ) -> usize {
        // SAFETY: the crate's contract.
        unsafe { Self::filter(state, input, n_in, output, max_out) }.unwrap_or(0)
    }

    #[inline(always)]
    unsafe fn filter(
        state: Option<&mut CicState>,
        input: *const Complex32,
        n_in: usize,
        output: *mut Complex32,
        max_out: usize,
    ) -> Option<usize> {
        let state = state?;
        let Self(cic) = Self::load(state)?;
        let (capacity, due) = (n_in.min(max_out), cic.output_len(n_in));
        // SAFETY: the crate's contract; the call names only the outputs it stores.
        let (input, output) =
            unsafe { (pointer::input(input, n_in)?, pointer::room(output, capacity, due)?) };
        if n_in > InPlace::MAX_LEN {
            return Some(Self::filter_tiles(state, input, output));
        }
        let CicState { integ_re, integ_im, comb_re, comb_im, phase, clipped, .. } = state;
        let (integrators, combs) = ([integ_re, integ_im], [comb_re, comb_im]);
        let (ratio, shift, release) = (cic.ratio(), cic.shift(), Self::RELEASE);
        let filter = InPlace { integrators, combs, phase, clipped, ratio, shift, release };
        filter.decimate(Backend::AUTO, input, output);
        Some(due.min(capacity))
    }

    #[inline(never)]
    fn filter_tiles(state: &mut CicState, input: Src<Complex32>, output: Dst<Complex32>) -> usize {
        object::change(Some(state), |Self(cic)| cic.decimate_raw(input, output))
    }
}

#[inline(always)]
fn store_registers(state: &mut CicState, registers: &Registers) {
    [state.integ_re, state.integ_im] = registers.integrators;
    [state.comb_re, state.comb_im] = registers.combs;
    (state.phase, state.clipped) = (registers.phase, registers.clipped);
}

impl<const MINOR: u32> Object for Filter<MINOR> {
    type State = CicState;

    #[inline(always)]
    fn load(state: &CicState) -> Option<Self> {
        let registers = Registers {
            integrators: [state.integ_re, state.integ_im],
            combs: [state.comb_re, state.comb_im],
            phase: state.phase,
            clipped: state.clipped,
        };
        let cic = Cic::from_state(state.R, Self::RELEASE, registers).ok()?;
        cic.with_shift(state.shift).ok().map(Self)
    }

    #[inline(always)]
    fn store(&self, state: &mut CicState) {
        (state.R, state.shift) = (self.0.ratio(), self.0.shift());
        store_registers(state, self.0.state());
    }
}

impl<const MINOR: u32> FixedBlob for Filter<MINOR> {
    fn any() -> Option<Self> {
        Self::new(2)
    }
}

impl<const MINOR: u32> Snapshot for Filter<MINOR> {
    fn blob_kind(&self) -> BlobKind {
        self.0.blob_kind()
    }

    fn save(&self) -> Blob {
        self.0.save()
    }

    fn restore(&mut self, blob: &[u8]) -> Result<(), Error> {
        self.0.restore(blob)
    }
}
