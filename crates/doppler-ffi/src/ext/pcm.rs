//! Parts for chains in Q15 or Q31: a decimating FIR, a DC blocker and a gain. They use integers
//! alone, and your own memory.
//!
//! Lengths count values, in all channels together. Channels take turns a value at a time, and a call
//! takes as many values for each. `out` may be the same buffer as `input`. An `_init` needs memory
//! that is aligned as a uint64_t, sets `*handle` to NULL if it fails, and leaves nothing to destroy.

use super::common::{Failure, count_or_status, dpx_status_t, status};
use super::config::{self, set};
use super::memory::{self, Memory, Recipe, WithTail, make};
use crate::pointer;
use bytemuck::try_cast_slice_mut;
use core::ffi::c_void;
use core::mem::MaybeUninit;
use doppler_core::Error;
use doppler_core::filter::pcm::Word;
use doppler_core::fronts::pcm::{DcPlan, Factor, FirPlan, Mean};

/// A FIR that keeps one output in R. Output k is the filter's value at sample k R + R - 1.
pub struct dpx_pcm_fir_t {
    plan: FirPlan,
    /// The taps and then the lines follow it. These count their 16-bit halves.
    taps_len: usize,
    tail_len: usize,
    word_bits: u32,
}

/// A FIR's settings. Every field after the taps may be left 0.
#[repr(C)]
pub struct dpx_pcm_fir_config_t {
    /// sizeof(dpx_pcm_fir_config_t).
    pub struct_size: u32,
    /// From 1 to 4096.
    pub tap_count: u32,
    /// Fractions as wide as the samples, which are copied. The first meets the newest sample.
    pub taps: *const c_void,
    /// 16 for Q15, or 32 for Q31. 0 means 16.
    pub word_bits: u32,
    /// R, up to 65536. 0 means 1.
    pub ratio: u32,
    /// Up to 255. 0 means 1.
    pub channels: u32,
    /// It must be 0.
    pub reserved: u32,
}

struct FirRecipe<'a>(dpx_pcm_fir_t, &'a [u8]);

impl Recipe for FirRecipe<'_> {
    type Handle = dpx_pcm_fir_t;
    type Tail = i16;

    #[inline(always)]
    fn tail_len(&self) -> usize {
        self.0.tail_len
    }

    #[inline(always)]
    fn build(
        self,
        slot: &mut MaybeUninit<dpx_pcm_fir_t>,
        tail: &'static mut [i16],
    ) -> Result<(), Failure> {
        let taps = self.1.as_chunks().0.iter().map(|&half| i16::from_ne_bytes(half));
        tail.iter_mut().zip(taps).for_each(|(copy, half)| *copy = half);
        slot.write(self.0);
        Ok(())
    }
}

#[inline(always)]
unsafe fn fir_recipe<'a>(config: *const dpx_pcm_fir_config_t) -> Result<FirRecipe<'a>, Failure> {
    // SAFETY: the crate's contract.
    let config = unsafe { config::read(config) }?;
    let (count, channels) = (config.tap_count as usize, config.channels.max(1) as usize);
    let plan = FirPlan::new(count, config.ratio.max(1), channels)?;
    let (word_bits @ (16 | 32), 0) = (set(config.word_bits).unwrap_or(16), config.reserved) else {
        return Err(Error::Incompatible("word_bits must be 16 or 32, and reserved 0").into());
    };
    let taps_len = count * word_bits as usize / 16;
    // SAFETY: the crate's contract, which covers the pointer in the struct.
    let taps = unsafe { pointer::bytes(config.taps, 2 * taps_len) }.ok_or(Failure::Null)?;
    let tail_len = taps_len * (1 + 2 * channels);
    Ok(FirRecipe(dpx_pcm_fir_t { plan, taps_len, tail_len, word_bits }, taps))
}

/// The plan, the taps and the lines.
#[inline(always)]
unsafe fn fir_parts<'a>(
    handle: *mut dpx_pcm_fir_t,
) -> Option<(&'a mut dpx_pcm_fir_t, &'a mut [i16], &'a mut [i16])> {
    // SAFETY: by the contract it is NULL or came from `make`, which put the tail after it.
    let (fir, tail) = unsafe { memory::parts(handle, |fir| fir.tail_len) }?;
    let (taps, lines) = tail.split_at_mut_checked(fir.taps_len)?;
    Some((fir, taps, lines))
}

/// The bytes that a FIR needs, or a negative status. DPX_PCM_FIR_WORDS is always enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_pcm_fir_size(config: *const dpx_pcm_fir_config_t) -> isize {
    // SAFETY: the crate's contract.
    count_or_status(|| Ok(unsafe { fir_recipe(config) }?.size()))
}

/// Makes a FIR in `memory`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_pcm_fir_init(
    handle: Option<&mut MaybeUninit<*mut dpx_pcm_fir_t>>,
    memory: *mut c_void,
    n_bytes: usize,
    config: *const dpx_pcm_fir_config_t,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    status(|| unsafe { make(handle, Memory::Given(memory, n_bytes), || fir_recipe(config)) })
}

/// Starts a new stream with the same taps, and clears the count.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_pcm_fir_reset(handle: *mut dpx_pcm_fir_t) {
    // SAFETY: the crate's contract.
    if let Some((fir, _, lines)) = unsafe { fir_parts(handle) } {
        fir.plan.reset(lines);
    }
}

/// How many values the next n will give.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_pcm_fir_output_len(handle: Option<&dpx_pcm_fir_t>, n: usize) -> usize {
    handle.map_or(0, |fir| fir.plan.output_len(n))
}

/// How many values have saturated since the stream began.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_pcm_fir_saturated(handle: Option<&dpx_pcm_fir_t>) -> u64 {
    handle.map_or(0, |fir| fir.plan.saturated)
}

#[inline(always)]
unsafe fn run_fir<T: Word>(
    handle: *mut dpx_pcm_fir_t,
    (input, n): (*const T, usize),
    (out, capacity): (*mut T, usize),
) -> isize {
    // SAFETY: the crate's contract.
    count_or_status(|| unsafe {
        let (fir, taps, lines) = fir_parts(handle).ok_or(Failure::Null)?;
        let is_same = fir.word_bits as usize == 8 * size_of::<T>();
        let (true, Ok(taps), Ok(lines)) =
            (is_same, try_cast_slice_mut(taps), try_cast_slice_mut(lines))
        else {
            return Err(Error::Incompatible("the filter was set up for another word").into());
        };
        let out = pointer::room(out, capacity, n);
        let (input, out) = pointer::input(input, n).zip(out).ok_or(Failure::Null)?;
        Ok(fir.plan.run(taps, lines, input, out)?)
    })
}

/// A first-order high-pass with no offset or limit cycle of its own. It takes the first sample for
/// the mean and learns quickly from there, so an offset makes no thump at the start.
pub struct dpx_dc_blocker_t {
    plan: DcPlan,
    channels: usize,
}

#[inline(always)]
fn dc_recipe(bits: u32, channels: u32) -> Result<WithTail<dpx_dc_blocker_t, Mean>, Failure> {
    let channels = config::channels(channels)?;
    Ok(WithTail::new(dpx_dc_blocker_t { plan: DcPlan::new(bits)?, channels }, channels))
}

/// The bytes that a DC blocker of 1 to 255 channels needs, or a negative status.
/// DPX_DC_BLOCKER_WORDS is always enough.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_dc_blocker_size(channels: u32) -> isize {
    count_or_status(|| Ok(dc_recipe(1, channels)?.size()))
}

/// Makes a DC blocker in `memory`. Its time constant is 2^bits samples, for 1 to 24 bits. That puts
/// the corner at the rate over 2 pi 2^bits: for 10 bits at 48 kHz, 7.5 Hz.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_dc_blocker_init(
    handle: Option<&mut MaybeUninit<*mut dpx_dc_blocker_t>>,
    memory: *mut c_void,
    n_bytes: usize,
    bits: u32,
    channels: u32,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    status(|| unsafe { make(handle, Memory::Given(memory, n_bytes), || dc_recipe(bits, channels)) })
}

/// Starts a new stream, and clears the count.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_dc_blocker_reset(handle: *mut dpx_dc_blocker_t) {
    // SAFETY: by the contract it is NULL or came from `make`, which put the means after it.
    if let Some((blocker, means)) = unsafe { memory::parts(handle, |made| made.channels) } {
        blocker.plan.reset(means);
    }
}

/// How many values have saturated since the stream began.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_dc_blocker_saturated(handle: Option<&dpx_dc_blocker_t>) -> u64 {
    handle.map_or(0, |blocker| blocker.plan.saturated)
}

#[inline(always)]
unsafe fn block_dc<T: Word>(
    handle: *mut dpx_dc_blocker_t,
    input: *const T,
    out: *mut T,
    n: usize,
) -> isize {
    // SAFETY: the crate's contract, and `make` put the means after the handle.
    count_or_status(|| unsafe {
        let found = memory::parts(handle, |made| made.channels).zip(pointer::unary(input, out, n));
        let ((blocker, means), (input, out)) = found.ok_or(Failure::Null)?;
        Ok(blocker.plan.run(means, input, out)?)
    })
}

/// A gain of factor / 2^shift.
#[repr(C)]
pub struct dpx_gain_t {
    /// Any value.
    pub factor: i32,
    /// Up to 46.
    pub shift: u32,
}

/// Sets a gain from -96 to 96 dB, right to a millionth of a decibel.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_gain_from_db(
    gain: Option<&mut MaybeUninit<dpx_gain_t>>,
    db: i32,
) -> dpx_status_t {
    status(|| {
        let Factor { mantissa, shift, .. } = Factor::from_db(db)?;
        gain.ok_or(Failure::Null)?.write(dpx_gain_t { factor: mantissa, shift });
        Ok(())
    })
}

macro_rules! words {
    ($($word:ty: $fir:ident, $dc_blocker:ident;)*) => {$(
        /// Filters n values, and returns how many it wrote. Each sum is exact, and is rounded half
        /// up and saturated. It changes nothing when it returns DPX_ERR_NO_ROOM or DPX_ERR_INVALID.
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $fir(handle: *mut dpx_pcm_fir_t, input: *const $word, n: usize, out: *mut $word, capacity: usize) -> isize {
            // SAFETY: the crate's contract.
            unsafe { run_fir(handle, (input, n), (out, capacity)) }
        }

        /// Takes the mean from n values, and returns n. A stream keeps to one width.
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $dc_blocker(handle: *mut dpx_dc_blocker_t, input: *const $word, out: *mut $word, n: usize) -> isize {
            // SAFETY: the crate's contract.
            unsafe { block_dc(handle, input, out, n) }
        }
    )*};
}

words! {
    i16: dpx_pcm_fir_q15, dpx_dc_blocker_q15;
    i32: dpx_pcm_fir_q31, dpx_dc_blocker_q31;
}

macro_rules! gains {
    ($($name:ident: $from:ty => $to:ty;)*) => {$(
        /// Multiplies n values, and rounds each exact product half up. It returns how many saturated.
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name(gain: Option<&dpx_gain_t>, input: *const $from, out: *mut $to, n: usize) -> isize {
            count_or_status(|| {
                let gain = gain.ok_or(Failure::Null)?;
                let factor = Factor::new(gain.factor, gain.shift)?;
                // SAFETY: the crate's contract.
                let (input, out) = unsafe { pointer::unary(input, out, n) }.ok_or(Failure::Null)?;
                Ok(factor.run(input, out))
            })
        }
    )*};
}

gains! {
    dpx_gain_q15: i16 => i16;
    dpx_gain_q31: i32 => i32;
    dpx_gain_q15_to_q31: i16 => i32;
    dpx_gain_q31_to_q15: i32 => i16;
}
