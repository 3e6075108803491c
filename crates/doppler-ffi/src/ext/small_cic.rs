//! The CIC for a microcontroller: integers alone, in your own memory, with no need of libc.
//!
//! A CIC alone aliases and droops too much for audio: for that, use doppler/ext/microphone.h.
//!
//! It gives the integers of doppler/ext/cic.h, or Q15 at unit gain, rounded half up. Lengths count
//! values, in all channels together. Channels take turns a value at a time, and a call takes as
//! many values for each. A PDM value is a byte of eight samples, in which a one is +1 and a zero -1.
//!
//! A call returns the values written. It changes nothing when it returns DPX_ERR_NO_ROOM, or
//! DPX_ERR_INVALID for a filter that was set up for another direction or input. A CIC's input and
//! output must not overlap. Link with --gc-sections, and only the functions that you call are kept.

use super::common::{Failure, count_or_status, dpx_error_t, dpx_status_t, explain, status};
use super::config::{self, set};
use super::memory::{self, Memory, Recipe, WithTail, make};
use crate::pointer;
use core::ffi::c_void;
use core::mem::MaybeUninit;
use doppler_core::Error;
use doppler_core::filter::cic::small::{Pdm, PdmLsb};
use doppler_core::fronts::small::{Plan, Table, Taps};
use doppler_core::fronts::{Dst, Src};

/// A decimator or an interpolator.
// The empty array aligns it for the registers that follow.
pub struct dpx_small_cic_t(Plan, Option<&'static Table>, [i64; 0]);

/// What lets a PDM decimator of some number of stages take a byte at a time.
pub struct dpx_small_cic_table_t;

/// A droop compensator in Q15.
pub struct dpx_small_compensator_t {
    taps: Taps,
    channels: usize,
}

/// A filter's settings. Every field after the ratio may be left 0.
#[repr(C)]
pub struct dpx_small_cic_config_t {
    /// sizeof(dpx_small_cic_config_t).
    pub struct_size: u32,
    /// R, from 2 to 65536.
    pub ratio: u32,
    /// From 1 to 8. 0 means 4.
    pub stages: u32,
    /// The combs' delay, 1 or 2. 0 means 1.
    pub delay: u32,
    /// The width of a sample: 1 for PDM, or up to 32. 0 means 16. A sample beyond it spoils the
    /// outputs that it is part of.
    pub word_bits: u32,
    /// Up to 255. 0 means 1.
    pub channels: u32,
    /// Not 0 to raise the rate.
    pub interpolate: u32,
}

#[inline(always)]
unsafe fn recipe(
    config: *const dpx_small_cic_config_t,
    table_of: impl FnOnce(u32) -> Option<&'static Table>,
) -> Result<WithTail<dpx_small_cic_t, i64>, Failure> {
    // SAFETY: the crate's contract.
    let config = unsafe { config::read(config) }?;
    let shape = [config.ratio, set(config.stages).unwrap_or(4), set(config.delay).unwrap_or(1)];
    let (word_bits, channels) = (set(config.word_bits).unwrap_or(16), config.channels.max(1));
    let plan = Plan::new(shape, word_bits, channels as usize, config.interpolate != 0)?;
    let table = table_of(shape[1]);
    if table.is_some_and(|table| table.stages() != shape[1] as usize) {
        return Err(Error::Incompatible("the table is for another number of stages").into());
    }
    Ok(WithTail::new(dpx_small_cic_t(plan, table, []), plan.memory_len()))
}

macro_rules! tables {
    ($($name:ident = $stages:literal),*) => {
        $(
            /// The table of that many stages, for dpx_small_cic_init_with_table.
            #[unsafe(no_mangle)]
            pub extern "C" fn $name() -> *const dpx_small_cic_table_t {
                core::ptr::from_ref(Table::of::<$stages>()).cast()
            }
        )*

        fn any_table(stages: u32) -> Option<&'static Table> {
            match stages {
                $($stages => Some(Table::of::<$stages>()),)*
                _ => None,
            }
        }
    };
}

tables!(
    dpx_small_cic_table_1 = 1,
    dpx_small_cic_table_2 = 2,
    dpx_small_cic_table_3 = 3,
    dpx_small_cic_table_5 = 5,
    dpx_small_cic_table_6 = 6,
    dpx_small_cic_table_7 = 7,
    dpx_small_cic_table_8 = 8
);

#[inline(always)]
unsafe fn parts<'a>(
    handle: *mut dpx_small_cic_t,
) -> Result<(&'a mut dpx_small_cic_t, &'a mut [i64]), Failure> {
    // SAFETY: by the contract it is NULL or came from `init`, which put the registers after it.
    unsafe { memory::parts(handle, |cic| cic.0.memory_len()) }.ok_or(Failure::Null)
}

/// The bytes that a filter needs, or a negative status. DPX_SMALL_CIC_WORDS is always enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_small_cic_size(config: *const dpx_small_cic_config_t) -> isize {
    // SAFETY: the crate's contract.
    count_or_status(|| Ok(unsafe { recipe(config, |_| None) }?.size()))
}

/// Makes a filter in `memory`, which must be aligned as a uint64_t, or else sets `*handle` to NULL.
/// Too little memory gives DPX_ERR_MEMORY. There is nothing to destroy.
///
/// Where GCC or Clang optimises and can see the config's values, this links only the table that
/// they call for. Otherwise it links them all, which is 4 KiB.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_small_cic_init(
    handle: Option<&mut MaybeUninit<*mut dpx_small_cic_t>>,
    memory: *mut c_void,
    n_bytes: usize,
    config: *const dpx_small_cic_config_t,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    status(|| unsafe { make(handle, Memory::Given(memory, n_bytes), || recipe(config, any_table)) })
}

/// dpx_small_cic_init, with the table of the config's stages. Four stages need none. With NULL,
/// other PDM decimators step through the bits, for the same results in many times the instructions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_small_cic_init_with_table(
    handle: Option<&mut MaybeUninit<*mut dpx_small_cic_t>>,
    memory: *mut c_void,
    n_bytes: usize,
    config: *const dpx_small_cic_config_t,
    table: *const dpx_small_cic_table_t,
) -> dpx_status_t {
    // SAFETY: the crate's contract. A table is NULL, or came from `Table::of`.
    status(|| unsafe {
        let recipe = || recipe(config, |_| table.cast::<Table>().as_ref());
        make(handle, Memory::Given(memory, n_bytes), recipe)
    })
}

/// Makes a filter on the heap. `error` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_small_cic_create(
    handle: Option<&mut MaybeUninit<*mut dpx_small_cic_t>>,
    config: *const dpx_small_cic_config_t,
    error: Option<&mut MaybeUninit<dpx_error_t>>,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    explain(error, unsafe { make(handle, Memory::Heap, || recipe(config, any_table)) })
}

/// Frees a filter that came from dpx_small_cic_create. NULL is harmless.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_small_cic_destroy(handle: *mut dpx_small_cic_t) {
    // SAFETY: the crate's contract.
    unsafe { pointer::free(handle) }
}

/// Starts a new stream with the same settings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_small_cic_reset(handle: *mut dpx_small_cic_t) {
    // SAFETY: the crate's contract.
    if let Ok((cic, memory)) = unsafe { parts(handle) } {
        cic.0.reset(memory);
    }
}

/// How many values the next n will give.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_small_cic_output_len(handle: Option<&dpx_small_cic_t>, n: usize) -> usize {
    handle.map_or(0, |handle| handle.0.output_len(n))
}

/// The width of the registers: 32 where the word and its growth fit, or else 64.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_small_cic_register_bits(handle: Option<&dpx_small_cic_t>) -> u32 {
    handle.map_or(0, |handle| handle.0.register_bits())
}

macro_rules! decimate {
    ($cic:ident, $($buffers:ident),*) => { $cic.0.decimate_with($cic.1, $($buffers),*) };
}

macro_rules! interpolate {
    ($cic:ident, $($buffers:ident),*) => { $cic.0.interpolate_any($($buffers),*) };
}

/// Each row is one direction and input, with its two forms of output.
macro_rules! filters {
    ($($(#[$doc:meta])* $q15:ident, $raw:ident = $method:ident($from:ty as $value:ty);)*) => {$(
        $(#[$doc])*
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $q15(handle: *mut dpx_small_cic_t, input: *const $from, n: usize, out: *mut i16, capacity: usize) -> isize {
            // SAFETY: the crate's contract.
            unsafe { filter(handle, input.cast::<$value>(), n, out, capacity, |cic, memory, input, out| $method!(cic, memory, input, out)) }
        }

        /// The same, to the last stage's integers.
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $raw(handle: *mut dpx_small_cic_t, input: *const $from, n: usize, out: *mut i64, capacity: usize) -> isize {
            // SAFETY: the crate's contract.
            unsafe { filter(handle, input.cast::<$value>(), n, out, capacity, |cic, memory, input, out| $method!(cic, memory, input, out)) }
        }
    )*};
}

#[inline(always)]
unsafe fn filter<V: bytemuck::Pod, O: bytemuck::Pod>(
    handle: *mut dpx_small_cic_t,
    input: *const V,
    n: usize,
    out: *mut O,
    capacity: usize,
    run: impl FnOnce(&mut dpx_small_cic_t, &mut [i64], Src<V>, Dst<O>) -> Result<usize, Error>,
) -> isize {
    // SAFETY: the crate's contract. No more is written than is due, whatever the capacity.
    count_or_status(|| unsafe {
        let (cic, memory) = parts(handle)?;
        let out = pointer::room(out, capacity, cic.0.output_len(n));
        let (input, out) = pointer::input(input, n).zip(out).ok_or(Failure::Null)?;
        Ok(run(cic, memory, input, out)?)
    })
}

filters! {
    /// Decimates PDM, high bit first, to Q15. It takes a byte at a time if the ratio is a multiple
    /// of 8. Output k is the filter's value at sample k R + R - 1.
    dpx_small_cic_decimate_pdm, dpx_small_cic_decimate_pdm_raw = decimate(u8 as Pdm);
    /// Decimates PDM, low bit first, to Q15.
    dpx_small_cic_decimate_pdm_lsb, dpx_small_cic_decimate_pdm_lsb_raw = decimate(u8 as PdmLsb);
    /// Decimates words of 2 to 16 bits to Q15.
    dpx_small_cic_decimate_i16, dpx_small_cic_decimate_i16_raw = decimate(i16 as i16);
    /// Decimates words of 2 to 32 bits to Q15.
    dpx_small_cic_decimate_i32, dpx_small_cic_decimate_i32_raw = decimate(i32 as i32);
    /// Interpolates PDM, high bit first, to Q15. Output k R is the first that sample k affects.
    dpx_small_cic_interpolate_pdm, dpx_small_cic_interpolate_pdm_raw = interpolate(u8 as Pdm);
    /// Interpolates PDM, low bit first, to Q15.
    dpx_small_cic_interpolate_pdm_lsb, dpx_small_cic_interpolate_pdm_lsb_raw = interpolate(u8 as PdmLsb);
    /// Interpolates words of 2 to 16 bits to Q15.
    dpx_small_cic_interpolate_i16, dpx_small_cic_interpolate_i16_raw = interpolate(i16 as i16);
    /// Interpolates words of 2 to 32 bits to Q15.
    dpx_small_cic_interpolate_i32, dpx_small_cic_interpolate_i32_raw = interpolate(i32 as i32);
}

/// One channel's past inputs.
type Past = [i16; 15];

#[inline(always)]
fn compensator(taps: Taps, channels: usize) -> WithTail<dpx_small_compensator_t, Past> {
    WithTail::new(dpx_small_compensator_t { taps, channels }, channels)
}

/// The bytes that a compensator of 1 to 255 channels needs, or a negative status.
/// DPX_SMALL_COMPENSATOR_WORDS is always enough.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_small_compensator_size(channels: u32) -> isize {
    count_or_status(|| Ok(compensator(Taps::new(&[0; 3], 0)?, config::channels(channels)?).size()))
}

/// Makes a compensator in `memory`, as dpx_small_cic_init does a filter. It copies an odd number of
/// symmetric taps, from 3 to 15. Each is worth tap * 2^shift / 32768, for a shift of up to 14.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_small_compensator_init(
    handle: Option<&mut MaybeUninit<*mut dpx_small_compensator_t>>,
    memory: *mut c_void,
    n_bytes: usize,
    taps: *const i16,
    count: usize,
    shift: u32,
    channels: u32,
) -> dpx_status_t {
    let recipe = || {
        let channels = config::channels(channels)?;
        // SAFETY: the crate's contract.
        let bytes = unsafe { pointer::bytes(taps.cast(), count.saturating_mul(size_of::<i16>())) };
        let taps = bytes.and_then(|bytes| bytemuck::try_cast_slice(bytes).ok());
        Ok(compensator(Taps::new(taps.ok_or(Failure::Null)?, shift)?, channels))
    };
    // SAFETY: the crate's contract.
    status(|| unsafe { make(handle, Memory::Given(memory, n_bytes), recipe) })
}

/// Starts a new stream with the same taps.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_small_compensator_reset(handle: *mut dpx_small_compensator_t) {
    // SAFETY: by the contract it is NULL or came from `init`, which put the pasts after it.
    if let Some((_, pasts)) = unsafe { memory::parts(handle, |made| made.channels) } {
        pasts.fill(Past::default());
    }
}

/// Filters n values of Q15, after a decimator or before an interpolator. Each sum is rounded half
/// up and saturated. `out` may be the same buffer as `input`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_small_compensator_run(
    handle: *mut dpx_small_compensator_t,
    input: *const i16,
    out: *mut i16,
    n: usize,
) -> isize {
    count_or_status(|| {
        // SAFETY: the crate's contract, and `init` put the pasts after the handle.
        let found = unsafe {
            memory::parts(handle, |made| made.channels).zip(pointer::unary(input, out, n))
        };
        let ((made, pasts), (input, out)) = found.ok_or(Failure::Null)?;
        if !n.is_multiple_of(made.channels) {
            return Err(Error::Incompatible("every channel must have as many values").into());
        }
        made.taps.run(pasts, input, out);
        Ok(n)
    })
}
