//! A PDM microphone to PCM: integers alone, in your own memory, with no need of libc.
//!
//! Up to 0.4 of the audio rate the response is flat within 0.1 dB, and every alias is 80 dB down. A
//! one is +1 and a zero is -1, so at 0 dB a stream of ones is full scale. The same bits come out on
//! every CPU, however the stream is split. Link with --gc-sections.

use super::common::{Failure, count_or_status, dpx_error_t, dpx_status_t, explain, status};
use super::config;
use super::memory::{self, Memory, Recipe, WithTail, make};
use crate::pointer;
use core::ffi::c_void;
use core::mem::{MaybeUninit, offset_of};
use doppler_core::filter::microphone::{Interleave, Settings};
use doppler_core::filter::pcm::Word;
use doppler_core::fronts::microphone::{Channel, Kernel, Plan};

/// One microphone, or up to eight that share a stream.
pub struct dpx_microphone_t(Plan);

/// The code for some of the ratios. A program links only the kernels that it names.
pub struct dpx_microphone_kernel_t(&'static Kernel);

/// A microphone's settings. Every field after word_bits may be left 0.
#[repr(C)]
pub struct dpx_microphone_config_t {
    /// sizeof(dpx_microphone_config_t).
    pub struct_size: u32,
    /// The microphone's clock over the audio rate, from 16 to 256.
    pub ratio: u32,
    /// The width of the little-endian words that the peripheral stores: 8, 16 or 32. It has no
    /// default, since the wrong width gives audio that is only much noisier.
    pub word_bits: u32,
    /// Up to 8 microphones, which take turns. The first turn is the first one's. 0 means 1.
    pub channels: u32,
    /// From -48 to 48. It comes before the rounding to the output's word.
    pub gain_db: i32,
    /// Not 0 if a word's low bit is its first in time.
    pub low_bit_first: u32,
    /// Not 0 to leave DC in. Otherwise the output is zero until the line toggles, and for 172 samples
    /// more, while the filters fill and the offset is measured.
    pub keep_dc: u32,
    /// 0 if the microphones take turns a bit at a time, as through I2S or SPI. Not 0 if a byte at a
    /// time, as from the PDM interface of an STM32's SAI.
    pub interleave_bytes: u32,
}

/// The words of a config that ends before its last field.
type ShortConfig = [u32; offset_of!(dpx_microphone_config_t, interleave_bytes) / 4];

#[inline(always)]
unsafe fn recipe(
    config: *const dpx_microphone_config_t,
    kernel: impl FnOnce(u32) -> &'static Kernel,
) -> Result<WithTail<dpx_microphone_t, u64>, Failure> {
    // SAFETY: the crate's contract. `config::read_from` would add `memcpy` to firmware.
    let (fields, interleave_bytes) = unsafe {
        if config.cast::<u32>().as_ref() == Some(&(size_of::<ShortConfig>() as u32)) {
            (&*config.cast::<ShortConfig>(), 0)
        } else {
            let last = config::read(config)?.interleave_bytes;
            (&*config.cast::<ShortConfig>(), last)
        }
    };
    let [_, ratio, word_bits, channels, gain_db, low_bit_first, keep_dc] = *fields;
    let settings = Settings::new(ratio)
        .with_gain_db(gain_db.cast_signed())
        .with_low_bit_first(low_bit_first != 0)
        .with_dc(keep_dc != 0)
        .with_interleave(if interleave_bytes == 0 { Interleave::Bits } else { Interleave::Bytes });
    let plan = Plan::with_kernel(settings, word_bits, channels.max(1) as usize, kernel(ratio))?;
    // In words, since clearing a whole channel at once would put one on the stack.
    Ok(WithTail::new(
        dpx_microphone_t(plan),
        plan.channels() * size_of::<Channel>() / size_of::<u64>(),
    ))
}

#[inline(always)]
unsafe fn parts<'a>(
    handle: *mut dpx_microphone_t,
) -> Result<(&'a mut Plan, &'a mut [Channel]), Failure> {
    // SAFETY: by the contract it is NULL or came from `make`, which put the channels after it.
    let parts = unsafe { memory::parts(handle, |made| made.0.channels()) };
    parts.map(|(made, channels)| (&mut made.0, channels)).ok_or(Failure::Null)
}

/// The bytes that a microphone needs, or a negative status. DPX_MICROPHONE_WORDS is always enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_microphone_size(config: *const dpx_microphone_config_t) -> isize {
    // SAFETY: the crate's contract.
    count_or_status(|| Ok(unsafe { recipe(config, Kernel::of) }?.size()))
}

/// Makes a microphone in `memory`, which must be aligned as a uint64_t, or else sets `*handle` to
/// NULL. Too little memory gives DPX_ERR_MEMORY. There is nothing to destroy.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_microphone_init(
    handle: Option<&mut MaybeUninit<*mut dpx_microphone_t>>,
    memory: *mut c_void,
    n_bytes: usize,
    config: *const dpx_microphone_config_t,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    status(|| unsafe {
        make(handle, Memory::Given(memory, n_bytes), || recipe(config, Kernel::of))
    })
}

/// The same with the ratio's kernel, so that no other is linked. Any other gives DPX_ERR_INVALID.
/// Where GCC or Clang optimises and can see the ratio, dpx_microphone_init becomes this.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_microphone_init_with_kernel(
    handle: Option<&mut MaybeUninit<*mut dpx_microphone_t>>,
    memory: *mut c_void,
    n_bytes: usize,
    config: *const dpx_microphone_config_t,
    kernel: Option<&dpx_microphone_kernel_t>,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    status(|| unsafe {
        make(handle, Memory::Given(memory, n_bytes), || {
            let kernel = kernel.ok_or(Failure::Null)?.0;
            recipe(config, |_| kernel)
        })
    })
}

/// The kernel for multiples of 32.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_microphone_kernel_bytes() -> &'static dpx_microphone_kernel_t {
    &dpx_microphone_kernel_t(Kernel::BYTES)
}

/// The kernel for other multiples of 16.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_microphone_kernel_nibbles() -> &'static dpx_microphone_kernel_t {
    &dpx_microphone_kernel_t(Kernel::NIBBLES)
}

/// The kernel for other multiples of 4, other even ratios up to 168, and odd ones up to 97.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_microphone_kernel_bits() -> &'static dpx_microphone_kernel_t {
    &dpx_microphone_kernel_t(Kernel::BITS)
}

/// The kernel for the remaining ratios.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_microphone_kernel_wide_bits() -> &'static dpx_microphone_kernel_t {
    &dpx_microphone_kernel_t(Kernel::WIDE_BITS)
}

/// Makes a microphone on the heap. `error` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_microphone_create(
    handle: Option<&mut MaybeUninit<*mut dpx_microphone_t>>,
    config: *const dpx_microphone_config_t,
    error: Option<&mut MaybeUninit<dpx_error_t>>,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    explain(error, unsafe { make(handle, Memory::Heap, || recipe(config, Kernel::of)) })
}

/// Frees a microphone that came from dpx_microphone_create. NULL is harmless.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_microphone_destroy(handle: *mut dpx_microphone_t) {
    // SAFETY: the crate's contract.
    unsafe { pointer::free(handle) }
}

/// Starts a new stream with the same settings, and clears the count.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_microphone_reset(handle: *mut dpx_microphone_t) {
    // SAFETY: the crate's contract.
    if let Ok((plan, channels)) = unsafe { parts(handle) } {
        plan.reset(channels);
    }
}

/// Changes the gain from the next output on.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_microphone_set_gain_db(
    handle: Option<&mut dpx_microphone_t>,
    gain_db: i32,
) -> dpx_status_t {
    status(|| Ok(handle.ok_or(Failure::Null)?.0.set_gain_db(gain_db)?))
}

/// How many values have saturated since the stream began.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_microphone_saturated(handle: Option<&dpx_microphone_t>) -> u64 {
    handle.map_or(0, |handle| handle.0.saturated())
}

/// How many values the next n_bytes will give, in all channels together.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_microphone_output_len(
    handle: Option<&dpx_microphone_t>,
    n_bytes: usize,
) -> usize {
    handle.map_or(0, |handle| handle.0.output_len(n_bytes))
}

#[inline(always)]
unsafe fn run<O: Word>(
    handle: *mut dpx_microphone_t,
    (pdm, n_bytes): (*const c_void, usize),
    (out, capacity): (*mut O, usize),
) -> isize {
    // SAFETY: the crate's contract.
    count_or_status(|| unsafe {
        let (plan, channels) = parts(handle)?;
        let out = pointer::room(out, capacity, plan.output_len(n_bytes));
        let (input, out) = pointer::input(pdm.cast(), n_bytes).zip(out).ok_or(Failure::Null)?;
        Ok(plan.run(channels, input, out)?)
    })
}

/// Turns n_bytes of PDM, which must be whole words, into 16-bit PCM. Channels take turns in `out`,
/// which must not overlap the input. It returns the values written. It changes nothing when it
/// returns DPX_ERR_NO_ROOM or DPX_ERR_INVALID.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_microphone_to_i16(
    handle: *mut dpx_microphone_t,
    pdm: *const c_void,
    n_bytes: usize,
    out: *mut i16,
    capacity: usize,
) -> isize {
    // SAFETY: the crate's contract.
    unsafe { run(handle, (pdm, n_bytes), (out, capacity)) }
}

/// The same, to 32-bit PCM.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_microphone_to_i32(
    handle: *mut dpx_microphone_t,
    pdm: *const c_void,
    n_bytes: usize,
    out: *mut i32,
    capacity: usize,
) -> isize {
    // SAFETY: the crate's contract.
    unsafe { run(handle, (pdm, n_bytes), (out, capacity)) }
}
