//! The Q15 half-band, whose struct owns five buffers.

use super::object::{self, Object, Saved};
use super::structs::HalfBandState;
use crate::pointer::{self, require};
use core::slice;
use doppler_core::compat::half_band::HalfBand;
use doppler_core::compat::state::BlobKind;
use doppler_core::fronts::{DecimateRaw, Dst, HalfBandFields, Position, SaveRaw};

/// doppler pads its coefficients to a multiple of this.
const PADDING: usize = 16;

impl HalfBandState {
    #[inline(always)]
    fn buffers(&self) -> [*mut i16; 5] {
        [self.coeffs, self.even_I, self.even_Q, self.odd_I, self.odd_Q]
    }

    /// Sets the fields of a zeroed struct that never change. An allocation may have failed.
    fn lay_out(&mut self, taps: usize) {
        (self.num_taps, self.K, self.centre) = (taps, taps / 2, taps / 2);
        self.K_pad = self.K.next_multiple_of(PADDING);
        self.fir_on_even = taps.is_multiple_of(2).into();
        self.cap = taps.next_power_of_two();
        self.mask = self.cap - 1;
        // For no elements, `calloc` may give NULL.
        self.coeffs = pointer::zeros(self.K_pad.max(1));
        for ring in [&mut self.even_I, &mut self.even_Q, &mut self.odd_I, &mut self.odd_Q] {
            *ring = pointer::zeros(2 * self.cap);
        }
    }
}

pub(super) unsafe fn create(num_taps: usize, h: *const f32) -> *mut HalfBandState {
    if h.is_null() || HalfBand::storage_len(num_taps) == 0 {
        return core::ptr::null_mut();
    }
    let mut is_ready = false;
    let state = pointer::new_state(|state: &mut HalfBandState| {
        state.lay_out(num_taps);
        if !state.buffers().contains(&core::ptr::null_mut())
            // SAFETY: the crate's contract, for fewer taps than the call named.
            && let Some(taps) = unsafe { pointer::input(h, state.K) }
        {
            // SAFETY: the buffer is there, is ours alone, and has at least K elements.
            let coefficients = unsafe { slice::from_raw_parts_mut(state.coeffs, state.K) };
            is_ready = HalfBand::quantize_taps(taps, coefficients).is_ok();
        }
    });
    if is_ready {
        return state;
    }
    // SAFETY: it is NULL or was just made, and goes no further.
    unsafe { object::destroy::<HalfBand>(state) };
    core::ptr::null_mut()
}

#[inline(always)]
pub(super) unsafe fn execute(
    state: Option<&mut HalfBandState>,
    input: *const i16,
    n_in: usize,
    output: *mut i16,
    max_out: usize,
) -> usize {
    // SAFETY: the crate's contract.
    unsafe {
        if n_in != 1 {
            filter_apart::<false>(state, input, n_in, output, max_out)
        } else if state.as_ref().is_some_and(|state| state.has_pending != 0) {
            filter_apart::<true>(state, input, 1, output, max_out)
        } else {
            // This only keeps its sample, and should not save registers for filtering.
            filter(state, input, 1, output, max_out)
        }
    }
}

/// A single sample has a copy of its own, from which the compiler leaves out the loops.
#[inline(never)]
unsafe fn filter_apart<const IS_SINGLE: bool>(
    state: Option<&mut HalfBandState>,
    input: *const i16,
    n_in: usize,
    output: *mut i16,
    max_out: usize,
) -> usize {
    // SAFETY: the crate's contract.
    unsafe { filter(state, input, if IS_SINGLE { 1 } else { n_in }, output, max_out) }
}

#[inline(always)]
unsafe fn filter(
    state: Option<&mut HalfBandState>,
    input: *const i16,
    n_in: usize,
    output: *mut i16,
    max_out: usize,
) -> usize {
    object::update(
        state,
        #[inline(always)]
        |filter: &mut HalfBand| {
            require(max_out > 0 && !output.is_null())?;
            let stored = filter.output_len(n_in).min(max_out);
            // SAFETY: the crate's contract; the call names only the outputs it stores.
            let (input, output) = unsafe {
                (pointer::input(input.cast(), n_in)?, pointer::output(output.cast(), stored)?)
            };
            Some(filter.decimate_raw(input, output))
        },
    )
    .unwrap_or(0)
}

impl Object for HalfBand<'_> {
    type State = HalfBandState;

    #[inline(always)]
    fn load(state: &HalfBandState) -> Option<Self> {
        let &HalfBandState { num_taps, cap, even_head, odd_head, .. } = state;
        require(cap <= Self::MAX_TAPS)?;
        [num_taps.wrapping_sub(1), even_head, odd_head]
            .into_iter()
            .try_for_each(|n| require(n < cap))?;
        let position = Position {
            heads: [even_head, odd_head],
            has_pending: state.has_pending.cast_unsigned(),
            pending: [state.pending_I, state.pending_Q],
        };
        // SAFETY: Rust code cannot set these fields, so they are as `create` left them: separate
        // buffers of these lengths. They outlive the call, which loads the state only once at a time.
        let (coefficients, [even_i, even_q, odd_i, odd_q]) = unsafe {
            let [coefficients, rings @ ..] = state.buffers();
            let rings = rings.map(|ring| slice::from_raw_parts_mut(ring, 2 * cap));
            (slice::from_raw_parts(coefficients, num_taps / 2), rings)
        };
        Some(Self::from_fields(
            num_taps,
            coefficients,
            [[even_i, even_q], [odd_i, odd_q]],
            position,
        ))
    }

    #[inline(always)]
    fn store(&self, state: &mut HalfBandState) {
        let position = self.position();
        [state.even_head, state.odd_head] = position.heads;
        state.has_pending = position.has_pending.cast_signed();
        [state.pending_I, state.pending_Q] = position.pending;
    }

    unsafe fn free_buffers(state: &HalfBandState) {
        for buffer in state.buffers() {
            // SAFETY: each is NULL or came from `calloc`, and the struct is not used again.
            unsafe { pointer::free(buffer) };
        }
    }
}

impl Saved for HalfBand<'_> {
    fn blob_bytes(state: Option<&HalfBandState>) -> usize {
        object::ask(state, |filter: &Self| filter.blob_kind().bytes)
    }

    fn kind(&self) -> BlobKind {
        self.blob_kind()
    }

    fn write(&self, blob: Dst<u8>) {
        // The room is that of `kind`, so this cannot fail.
        _ = self.save_raw(blob);
    }

    fn read(&mut self, blob: &[u8]) -> Option<()> {
        self.restore(blob).ok()
    }
}
