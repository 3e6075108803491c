//! The CIC with a settable word width.

use super::object::{self, FixedBlob, Object};
use super::structs::WideCicState;
use crate::pointer;
use core::ffi::c_int;
use doppler_core::compat::cic::{CicState as Registers, WideCic, WideSettings};
use doppler_core::compat::state::{Blob, BlobKind, Snapshot};
use doppler_core::fronts::DecimateRaw;
use doppler_core::{Complex32, Error};

pub(super) struct Filter(WideCic);

impl Filter {
    pub(super) fn new(ratio: u32) -> Option<Self> {
        WideSettings::new(ratio, WideSettings::DEFAULT_PRECISION).ok().map(WideCic::new).map(Self)
    }

    pub(super) fn dc_gain(&self) -> f64 {
        1.0
    }

    pub(super) fn reset(state: Option<&mut WideCicState>) {
        set(state, Ok);
    }

    pub(super) fn reconfigure(state: Option<&mut WideCicState>, ratio: u32) {
        set(state, |old| old.with_ratio(ratio));
    }

    pub(super) unsafe fn decimate(
        state: Option<&mut WideCicState>,
        input: *const Complex32,
        n_in: usize,
        output: *mut Complex32,
        max_out: usize,
    ) -> usize {
        let Some(state) = state else { return 0 };
        let Some(Self(mut cic)) = Self::load(state) else { return 0 };
        let (capacity, due) = (n_in.min(max_out), cic.output_len(n_in));
        // SAFETY: the crate's contract; the call names only the outputs it stores.
        let views = unsafe { pointer::stream(input, n_in, output, capacity, due) };
        let stored = views.map_or(0, |(input, output)| cic.decimate_raw(input, output));
        store_registers(state, cic.state());
        stored
    }
}

#[inline(always)]
fn settings(state: &WideCicState) -> Result<WideSettings, Error> {
    WideSettings::new(state.R, state.precision)?.with_headroom_bits(state.headroom_bits)
}

/// Starts the filter again with what `change` makes of its settings, and returns a status.
pub(super) fn set(
    state: Option<&mut WideCicState>,
    change: impl FnOnce(WideSettings) -> Result<WideSettings, Error>,
) -> c_int {
    object::status(state.and_then(|state| {
        let changed = settings(state).and_then(change).ok()?;
        Filter(WideCic::new(changed)).store(state);
        Some(())
    }))
}

pub(super) fn ask<R: Default>(
    state: Option<&WideCicState>,
    question: impl FnOnce(WideSettings) -> R,
) -> R {
    object::ask(state, |Filter(cic)| question(cic.settings()))
}

#[inline(always)]
fn store_registers(state: &mut WideCicState, registers: &Registers) {
    [state.integ_re, state.integ_im] = registers.integrators;
    [state.comb_re, state.comb_im] = registers.combs;
    (state.phase, state.clipped) = (registers.phase, registers.clipped);
}

impl Object for Filter {
    type State = WideCicState;

    #[inline(always)]
    fn load(state: &WideCicState) -> Option<Self> {
        let registers = Registers {
            integrators: [state.integ_re, state.integ_im],
            combs: [state.comb_re, state.comb_im],
            phase: state.phase,
            clipped: state.clipped,
        };
        WideCic::from_state(settings(state).ok()?, registers).ok().map(Self)
    }

    fn store(&self, state: &mut WideCicState) {
        let settings = self.0.settings();
        (state.R, state.shift) = (settings.ratio(), settings.shift());
        (state.precision, state.headroom_bits) = (settings.precision(), settings.headroom_bits());
        (state.bits, state.offset) = (settings.bits(), 1 << (settings.bits() - 1));
        (state.in_scale, state.out_scale) = (settings.step().recip(), settings.step());
        store_registers(state, self.0.state());
    }
}

impl FixedBlob for Filter {
    fn any() -> Option<Self> {
        Self::new(2)
    }
}

impl Snapshot for Filter {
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
