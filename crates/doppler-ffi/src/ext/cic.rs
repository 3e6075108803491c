//! The precise CIC decimator: any wire format to baseband, in one pass.
//!
//! It starts from silence, has no DC error and keeps its processing gain. Output k is the filter's
//! value at input k R + R - 1, however the stream is split. `capacity` and the result count complex
//! outputs; when there is too little room the call returns DPX_ERR_NO_ROOM and consumes nothing.
//! Real input gives outputs whose Q is zero. Input and output must not overlap. Frequencies are
//! fractions of the output rate.
//!
//! Floats may reach plus or minus 16. A call with a larger one returns DPX_ERR_HEADROOM and consumes
//! nothing. With word_bits or headroom_bits set, floats clip at the headroom instead, and are counted.

use super::common::{
    Failure, RoundArgument, blob_room, count_or_status, dpx_error_t, dpx_losses_t, dpx_status_t,
    explain, status,
};
use super::config::set;
use super::format::{dpx_layout_t, read_layout};
use super::memory::{create, init};
use super::wire::report_tail;
use crate::pointer;
use core::ffi::c_void;
use core::mem::MaybeUninit;
use doppler_core::filter::cic::{Design, FloatWord};
use doppler_core::fronts::{ByteCic, Output, SetCompensator};
use doppler_core::precise::Decimator;
use doppler_core::{Complex32, Error};

/// The header has it as a macro.
const DPX_NO_HEADROOM: u32 = 255;

/// A running filter.
pub struct dpx_cic_t(Decimator);

/// A filter's settings. Every field but the first may be left 0.
#[repr(C)]
pub struct dpx_cic_config_t {
    /// R: inputs for each output, from 2 to 65536.
    pub ratio: u32,
    /// From 1 to 8. 0 means 4.
    pub stages: u32,
    /// The combs' delay, 1 or 2. 0 means 1.
    pub delay: u32,
    /// Float input: the word that it is rounded to, from 8 to 32 bits; 16 is faster. 0 means the
    /// widest that fits.
    pub word_bits: u32,
    /// Float input: it clips at 2 to this power. 0 means the default range, or with word_bits
    /// DPX_NO_HEADROOM.
    pub headroom_bits: u32,
    /// The droop compensator's length, odd and from 3 to 15. 0 means 7.
    pub compensator_taps: u32,
    /// Where the compensated band ends, below 0.5. 0 means no compensator.
    pub passband: f64,
}

/// What follows from a filter's settings.
#[repr(C)]
pub struct dpx_cic_info_t {
    /// The gain of the raw output: (R delay)^stages.
    pub gain: f64,
    /// The raw output that stands for 1.0.
    pub raw_full_scale: f64,
    /// The delay of every frequency, in input samples.
    pub group_delay: f64,
    /// The earlier samples that a fresh filter needs to give identical output; a multiple of R.
    pub warm_up_len: u64,
    /// The bits that the gain adds to a word.
    pub bit_growth: u32,
    /// The width of the codes that enter the integrators.
    pub word_bits: u32,
}

/// Makes a filter. `error` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_cic_create(
    handle: Option<&mut MaybeUninit<*mut dpx_cic_t>>,
    config: Option<&dpx_cic_config_t>,
    layout: Option<&dpx_layout_t>,
    error: Option<&mut MaybeUninit<dpx_error_t>>,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    create(handle, error, unsafe { cic_maker(config, layout) })
}

/// dpx_cic_create in `memory`: dpx_cic_size() bytes, aligned as a uint64_t. There is
/// nothing to destroy.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_cic_init(
    handle: Option<&mut MaybeUninit<*mut dpx_cic_t>>,
    memory: *mut c_void,
    n_bytes: usize,
    config: Option<&dpx_cic_config_t>,
    layout: Option<&dpx_layout_t>,
    error: Option<&mut MaybeUninit<dpx_error_t>>,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    unsafe { init(handle, (memory, n_bytes), error, cic_maker(config, layout)) }
}

/// The design is made first, so that its stack is free again when the filter is built.
unsafe fn cic_maker(
    config: Option<&dpx_cic_config_t>,
    layout: Option<&dpx_layout_t>,
) -> impl FnOnce() -> Result<dpx_cic_t, Failure> {
    // SAFETY: the crate's contract.
    let layout = unsafe { read_layout(layout) };
    let settings = config.map(|config| (design_of(config), word_of(config)));
    move || {
        let (design, word) = settings.ok_or(Failure::Null)?;
        Ok(dpx_cic_t(Decimator::with_float_word(design?, layout?, word)?))
    }
}

pub(super) fn word_of(config: &dpx_cic_config_t) -> Option<FloatWord> {
    let headroom_bits =
        if config.headroom_bits == DPX_NO_HEADROOM { Some(0) } else { set(config.headroom_bits) };
    FloatWord::given(set(config.word_bits), headroom_bits)
}

#[inline(never)]
pub(super) fn design_of(config: &dpx_cic_config_t) -> Result<Design, Error> {
    let (stages, delay) = (set(config.stages).unwrap_or(4), set(config.delay).unwrap_or(1));
    let design = Design::new(config.ratio, stages, delay)?;
    if config.passband == 0.0 && config.compensator_taps == 0 {
        return Ok(design);
    }
    design.with_compensator(config.passband, set(config.compensator_taps).unwrap_or(7) as usize)
}

handle_functions!(dpx_cic_t, dpx_cic_size, dpx_cic_destroy, dpx_cic_reset,
    dpx_cic_output_len(n_bytes): " How many outputs the next n_bytes will give.");

/// Each row is one form of output, with its `decimate` and its `finish`.
macro_rules! outputs {
    ($($(#[$doc:meta])* $decimate:ident, $finish:ident: $form:ident($to:ty $(, $mode:ident)?);)*) => {$(
        $(#[$doc])*
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $decimate(
            handle: Option<&mut dpx_cic_t>,
            input: *const c_void,
            n_bytes: usize,
            out: *mut $to,
            capacity: usize
            $(, $mode: RoundArgument)?
        ) -> isize {
            with_handle!(handle, {
                let due = handle.output_len(n_bytes);
                // SAFETY: the crate's contract. A cast here only pairs up I and Q.
                let views = unsafe { pointer::stream(input.cast(), n_bytes, out.cast(), capacity, due) };
                let (input, out) = views.ok_or(Failure::Null)?;
                handle.process_to(input, Output::$form(out $(, $mode.get()?)?))?
            })
        }

        /// Ends the stream: writes up to 3 outputs in that form, and counts the bytes that made no
        /// sample. `dropped_bytes` may be NULL.
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $finish(
            handle: Option<&mut dpx_cic_t>,
            out: *mut $to,
            capacity: usize,
            $($mode: RoundArgument,)?
            dropped_bytes: Option<&mut MaybeUninit<usize>>,
        ) -> isize {
            // SAFETY: the crate's contract. A cast here only pairs up I and Q.
            let out = unsafe { pointer::room(out.cast(), capacity, 3) };
            with_handle!(handle, {
                let out = Output::$form(out.ok_or(Failure::Null)? $(, $mode.get()?)?);
                report_tail(handle.finish_to(out)?, dropped_bytes)
            })
        }
    )*};
}

outputs! {
    /// Filters to complex floats at unit gain.
    dpx_cic_decimate, dpx_cic_finish: Float(Complex32);
    /// Filters to I, Q pairs of Q15 at unit gain.
    dpx_cic_decimate_q15, dpx_cic_finish_q15: Q15(i16, mode);
    /// Filters to I, Q pairs of the last comb's integers: no centre, scale or compensator applies.
    dpx_cic_decimate_raw, dpx_cic_finish_raw: Raw(i64);
}

/// Float input values that clipped or were NaN since the last reset.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_cic_input_losses(handle: Option<&dpx_cic_t>) -> dpx_losses_t {
    handle.map(|handle| handle.0.input_losses().into()).unwrap_or_default()
}

/// Q15 output components that saturated since the last reset.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_cic_output_clipped(handle: Option<&dpx_cic_t>) -> u64 {
    handle.map_or(0, |handle| handle.0.output_clipped())
}

/// Describes a filter.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_cic_info(
    handle: Option<&dpx_cic_t>,
    info: Option<&mut MaybeUninit<dpx_cic_info_t>>,
) -> dpx_status_t {
    status(|| {
        let (dpx_cic_t(cic), info) = handle.zip(info).ok_or(Failure::Null)?;
        info.write(dpx_cic_info_t {
            gain: cic.design().gain(),
            raw_full_scale: cic.raw_full_scale(),
            group_delay: cic.design().group_delay(),
            warm_up_len: cic.design().warm_up_len(),
            bit_growth: cic.design().bit_growth(),
            word_bits: cic.word_bits(),
        });
        Ok(())
    })
}

/// The compensator's taps (the single tap 1.0 if there is none), valid until the handle is next
/// changed. Their number goes to `count`.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_cic_compensator_taps(
    handle: Option<&dpx_cic_t>,
    count: Option<&mut MaybeUninit<usize>>,
) -> *const f64 {
    let taps = handle.map(|handle| handle.0.design().compensator_taps());
    count.map(|count| count.write(taps.map_or(0, <[f64]>::len)));
    taps.map_or(core::ptr::null(), <[f64]>::as_ptr)
}

/// Replaces the compensator with your own: an odd number of symmetric taps, from 3 to 15, whose sum
/// is the gain at DC. It starts a new stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_cic_set_compensator_taps(
    handle: *mut dpx_cic_t,
    taps: *const f64,
    count: usize,
) -> dpx_status_t {
    // They are copied first, since they may be this filter's own.
    let mut copy = [0.0; 15];
    status(|| {
        let copy = copy
            .get_mut(..count)
            .ok_or(Error::Incompatible("a compensator has at most 15 taps"))?;
        // SAFETY: the crate's contract. The filter is borrowed only once the taps have been read.
        let handle = unsafe {
            let given = pointer::bytes(taps.cast(), size_of_val(copy)).ok_or(Failure::Null)?;
            bytemuck::cast_slice_mut(copy).copy_from_slice(given);
            handle.as_mut()
        };
        Ok(handle.ok_or(Failure::Null)?.0.set_compensator_taps(copy)?)
    })
}

/// The size of this filter's saved state, which its settings fix.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_cic_state_bytes(handle: Option<&dpx_cic_t>) -> usize {
    handle.map_or(0, |handle| handle.0.state_len())
}

/// Saves the state, with the counts and any unfinished sample, and returns its size. The bytes are
/// the same on every CPU, however the stream was split.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_cic_save_state(
    handle: Option<&dpx_cic_t>,
    blob: *mut c_void,
    capacity: usize,
) -> isize {
    count_or_status(|| {
        let cic = &handle.ok_or(Failure::Null)?.0;
        // SAFETY: the crate's contract.
        Ok(cic.save_state(unsafe { blob_room(blob, capacity, cic.state_len()) }?)?)
    })
}

/// Carries on from a state that was saved with the same settings. A blob that is damaged, or from
/// another filter, gives DPX_ERR_INVALID. `error` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_cic_restore_state(
    handle: Option<&mut dpx_cic_t>,
    blob: *const c_void,
    n_bytes: usize,
    error: Option<&mut MaybeUninit<dpx_error_t>>,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    let blob = unsafe { pointer::bytes(blob, n_bytes) };
    let restored = handle.zip(blob).ok_or(Failure::Null);
    explain(error, restored.and_then(|(handle, blob)| Ok(handle.0.restore_state(blob)?)))
}

/// The magnitude of the response, which is 1 at DC. NaN for a NULL handle, as in the next two.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_cic_response(handle: Option<&dpx_cic_t>, frequency: f64) -> f64 {
    handle.map_or(f64::NAN, |handle| handle.0.design().response(frequency))
}

/// How far the response lies below that at DC.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_cic_droop_db(handle: Option<&dpx_cic_t>, frequency: f64) -> f64 {
    handle.map_or(f64::NAN, |handle| handle.0.design().droop_db(frequency))
}

/// How far the strongest alias onto a frequency lies below the wanted signal there.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_cic_alias_rejection_db(handle: Option<&dpx_cic_t>, frequency: f64) -> f64 {
    handle.map_or(f64::NAN, |handle| handle.0.design().alias_rejection_db(frequency))
}
