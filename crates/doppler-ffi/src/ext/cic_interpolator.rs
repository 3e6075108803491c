//! The precise CIC interpolator: any wire format in, and R complex outputs for each sample.
//!
//! It starts from silence, and output k R is the first that sample k affects. The config's passband
//! is a fraction of the input rate, and its compensator runs first. Floats, and integers with a
//! centre or a full scale of their own, have the headroom that cic.h describes. `capacity` and the
//! result count complex outputs; when there is too little room the call returns DPX_ERR_NO_ROOM and
//! consumes nothing. Real input gives outputs whose Q is zero. Input and output must not overlap.

use super::cic::{design_of, dpx_cic_config_t, word_of};
use super::common::{Failure, dpx_error_t, dpx_losses_t, dpx_status_t};
use super::format::{dpx_layout_t, read_layout};
use super::memory::{create, init};
use super::wire::report_tail;
use crate::pointer;
use core::ffi::c_void;
use core::mem::MaybeUninit;
use doppler_core::Complex32;
use doppler_core::filter::Stage;
use doppler_core::fronts::{ByteCic, Output, WireInterpolator};

/// A running interpolator.
pub struct dpx_cic_interpolator_t(WireInterpolator);

/// Makes an interpolator. `error` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_cic_interpolator_create(
    handle: Option<&mut MaybeUninit<*mut dpx_cic_interpolator_t>>,
    config: Option<&dpx_cic_config_t>,
    layout: Option<&dpx_layout_t>,
    error: Option<&mut MaybeUninit<dpx_error_t>>,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    create(handle, error, || unsafe { new_interpolator(config, layout) })
}

/// dpx_cic_interpolator_create in `memory`: dpx_cic_interpolator_size() bytes, aligned as a
/// uint64_t. There is nothing to destroy.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_cic_interpolator_init(
    handle: Option<&mut MaybeUninit<*mut dpx_cic_interpolator_t>>,
    memory: *mut c_void,
    n_bytes: usize,
    config: Option<&dpx_cic_config_t>,
    layout: Option<&dpx_layout_t>,
    error: Option<&mut MaybeUninit<dpx_error_t>>,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    unsafe { init(handle, (memory, n_bytes), error, || new_interpolator(config, layout)) }
}

unsafe fn new_interpolator(
    config: Option<&dpx_cic_config_t>,
    layout: Option<&dpx_layout_t>,
) -> Result<dpx_cic_interpolator_t, Failure> {
    let config = config.ok_or(Failure::Null)?;
    // SAFETY: the crate's contract.
    let layout = unsafe { read_layout(layout) }?;
    Ok(dpx_cic_interpolator_t(WireInterpolator::with_float_word(
        design_of(config)?,
        layout,
        word_of(config),
    )?))
}

handle_functions!(dpx_cic_interpolator_t, dpx_cic_interpolator_size, dpx_cic_interpolator_destroy,
    dpx_cic_interpolator_reset,
    dpx_cic_interpolator_output_len(n_bytes): " How many outputs the next n_bytes will give.");

/// Each row is one form of output, with its `process` and its `finish`.
macro_rules! outputs {
    ($($(#[$doc:meta])* $process:ident, $finish:ident: $form:ident($to:ty);)*) => {$(
        $(#[$doc])*
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $process(
            handle: Option<&mut dpx_cic_interpolator_t>,
            input: *const c_void,
            n_bytes: usize,
            out: *mut $to,
            capacity: usize,
        ) -> isize {
            with_handle!(handle, {
                // SAFETY: the crate's contract. A cast here only pairs up I and Q.
                let views = unsafe { pointer::stream(input.cast(), n_bytes, out.cast(), capacity, handle.output_len(n_bytes)) };
                let (input, out) = views.ok_or(Failure::Null)?;
                handle.process_to(input, Output::$form(out))?
            })
        }

        /// Ends the stream: writes up to 5 R outputs in that form, for the end of a packed group, and
        /// counts the bytes that made no sample. `dropped_bytes` may be NULL.
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $finish(
            handle: Option<&mut dpx_cic_interpolator_t>,
            out: *mut $to,
            capacity: usize,
            dropped_bytes: Option<&mut MaybeUninit<usize>>,
        ) -> isize {
            with_handle!(handle, {
                // SAFETY: the crate's contract. A cast here only pairs up I and Q.
                let out = unsafe { pointer::room(out.cast(), capacity, handle.finish_len(0)) };
                report_tail(handle.finish_to(Output::$form(out.ok_or(Failure::Null)?))?, dropped_bytes)
            })
        }
    )*};
}

outputs! {
    /// Filters to complex floats at unit gain.
    dpx_cic_interpolator_process, dpx_cic_interpolator_finish: Float(Complex32);
    /// Filters to I, Q pairs of the last integrator's integers. For plain integer input and no
    /// compensator they are exact: the signed codes, with a gain of (R delay)^stages / R.
    dpx_cic_interpolator_process_raw, dpx_cic_interpolator_finish_raw: Raw(i64);
}

/// The raw output that stands for 1.0, or NaN for a NULL handle.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_cic_interpolator_raw_full_scale(
    handle: Option<&dpx_cic_interpolator_t>,
) -> f64 {
    handle.map_or(f64::NAN, |handle| handle.0.raw_full_scale())
}

/// Input values that clipped or were NaN since the last reset.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_cic_interpolator_input_losses(
    handle: Option<&dpx_cic_interpolator_t>,
) -> dpx_losses_t {
    handle.map(|handle| handle.0.input_losses().into()).unwrap_or_default()
}
