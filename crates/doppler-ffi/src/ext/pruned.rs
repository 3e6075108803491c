//! The CIC as an FPGA builds it, bit for bit: a decimator or an interpolator whose registers each
//! have their own width, and wrap. The gain is the hardware's.
//!
//! A model filters one real channel of signed codes, which lie in the low bits of their words.
//! `capacity` and the result count outputs. A call with too little room (DPX_ERR_NO_ROOM), or with
//! a code beyond the input's width (DPX_ERR_INVALID), consumes nothing. Input and output must not
//! overlap.

mod model;

use super::common::{Failure, dpx_error_t, dpx_status_t, status};
use super::memory::{create, init};
use core::ffi::c_void;
use core::mem::MaybeUninit;
use model::Model;

/// A running model.
pub struct dpx_pruned_t(Model);

/// A core's settings. Those after `input_bits` may be left 0.
#[repr(C)]
pub struct dpx_pruned_config_t {
    /// sizeof(dpx_pruned_config_t).
    pub struct_size: u32,
    /// R, from 2 to 65536.
    pub ratio: u32,
    /// The input's width, from 1 to 64.
    pub input_bits: u32,
    /// The output's width. It is the top of the full word, and 0 means all of that.
    pub output_bits: u32,
    /// N, from 1 to 8. 0 means 4.
    pub stages: u32,
    /// The combs' delay, 1 or 2. 0 means 1.
    pub delay: u32,
    /// 0 for a decimator, and 1 for an interpolator.
    pub interpolate: u32,
    /// Your own 2 N widths, up to 128, in the order in which a sample meets them. All 0 means
    /// Hogenauer's. A decimator's narrower registers lose low bits, and an interpolator's high bits.
    pub register_bits: [u32; 16],
    /// With your own widths, that of the result with no bit dropped. For a decimator 0 means the
    /// input's plus the bit growth, or the widest register's if that is more; for an interpolator,
    /// the last register's.
    pub full_bits: u32,
    /// A dpx_round_t, for the bits dropped before each of a decimator's registers. 0 truncates.
    pub stage_rounding: u32,
    /// A dpx_round_t, for the bits dropped from the output. 0 truncates.
    pub output_rounding: u32,
    /// Slow sample k falls at fast sample k R + phase, with phase below R.
    pub phase: u32,
    /// 1 to make a `phase` of 0 count. Otherwise it means the default, which is R - 1 for a
    /// decimator and 0 for an interpolator.
    pub has_phase: u32,
    /// In the order of the widths: 1 where a register delays the result by one sample.
    pub pipelined: [u8; 16],
}

/// What follows from a core's settings. Errors are those of a core that truncates: the exact output
/// minus the core's, in units of the output's lowest bit.
#[repr(C)]
pub struct dpx_pruned_info_t {
    /// Output codes for each input code, at DC.
    pub gain: f64,
    /// How late the signal comes out, in input samples, with the phase and the pipeline.
    pub delay: f64,
    /// The predicted error's mean.
    pub error_mean: f64,
    /// Its standard deviation.
    pub error_deviation: f64,
    /// The mean as Hogenauer reckons it, which overstates a cut of a few bits.
    pub hogenauer_mean: f64,
    /// The standard deviation as he reckons it.
    pub hogenauer_deviation: f64,
    /// The width of the result with no bit dropped.
    pub full_bits: u32,
    /// The output's width.
    pub output_bits: u32,
    /// The 2 N widths, and then zeros.
    pub register_bits: [u32; 16],
}

/// Makes a model in your `memory`, which must be aligned to 8 bytes. It needs no destroying.
/// `error` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_pruned_init(
    handle: Option<&mut MaybeUninit<*mut dpx_pruned_t>>,
    memory: *mut c_void,
    n_bytes: usize,
    config: *const dpx_pruned_config_t,
    error: Option<&mut MaybeUninit<dpx_error_t>>,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    unsafe { init(handle, (memory, n_bytes), error, || Model::read(config).map(dpx_pruned_t)) }
}

/// Makes a model on the heap. `error` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_pruned_create(
    handle: Option<&mut MaybeUninit<*mut dpx_pruned_t>>,
    config: *const dpx_pruned_config_t,
    error: Option<&mut MaybeUninit<dpx_error_t>>,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    create(handle, error, || unsafe { Model::read(config) }.map(dpx_pruned_t))
}

handle_functions!(dpx_pruned_t, dpx_pruned_size, dpx_pruned_destroy, dpx_pruned_reset,
    dpx_pruned_output_len(n): " How many outputs the next n inputs will give.");

/// Filters n codes. It refuses a model whose output has more than 64 bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_pruned_process(
    handle: Option<&mut dpx_pruned_t>,
    input: *const i64,
    n: usize,
    out: *mut i64,
    capacity: usize,
) -> isize {
    // SAFETY: the crate's contract.
    with_handle!(handle, unsafe { handle.process(input, n, out, capacity) }?)
}

/// The same for any width. Each output takes 16 bytes, as an __int128 does: on a little-endian CPU,
/// a uint64_t with the low bits and then an int64_t with the high bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_pruned_process_wide(
    handle: Option<&mut dpx_pruned_t>,
    input: *const i64,
    n: usize,
    out: *mut c_void,
    capacity: usize,
) -> isize {
    // SAFETY: the crate's contract.
    with_handle!(handle, unsafe { handle.process(input, n, out.cast::<i128>(), capacity) }?)
}

/// Describes a model.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_pruned_info(
    handle: Option<&dpx_pruned_t>,
    info: Option<&mut MaybeUninit<dpx_pruned_info_t>>,
) -> dpx_status_t {
    status(|| {
        let (dpx_pruned_t(model), info) = handle.zip(info).ok_or(Failure::Null)?;
        info.write(model.info()?);
        Ok(())
    })
}
