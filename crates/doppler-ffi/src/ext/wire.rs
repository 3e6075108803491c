//! Streams of bytes to floats, floats to bytes, and bytes to other bytes.
//!
//! Bytes may have any alignment, and a stream may be split anywhere. Floats are counted in values:
//! a complex sample is two, I before Q. `capacity` counts elements of `out`; when it is too small
//! the call returns DPX_ERR_NO_ROOM and consumes nothing. Otherwise a call returns the elements
//! written. Input and output must not overlap. `error` and `dropped_bytes` may be NULL.

use super::common::{Failure, RoundArgument, dpx_error_t, dpx_losses_t, dpx_status_t};
use super::format::{dpx_layout_t, read_layout};
use super::memory::{create, init};
use crate::pointer;
use core::ffi::c_void;
use core::mem::MaybeUninit;
use doppler_core::fronts::{FinishRaw, ProcessRaw, Tail};
use doppler_core::wire::{Decoder, Encoder, Transcoder};

/// Bytes to floats.
pub struct dpx_decoder_t(Decoder);
/// Floats to bytes.
pub struct dpx_encoder_t(Encoder);
/// Bytes to bytes, losing nothing that the target can hold.
pub struct dpx_transcoder_t(Transcoder);

pub(super) fn report_tail(tail: Tail, dropped_bytes: Option<&mut MaybeUninit<usize>>) -> usize {
    dropped_bytes.map(|slot| slot.write(tail.dropped_bytes));
    tail.written
}

/// Each row passes an input and an output to a method. Untyped buffers are bytes.
macro_rules! streams {
    ($($(#[$doc:meta])* $name:ident($handle:ident, $n:ident, $from:ty as $item:ty => $to:ty as $element:ty);)*) => {$(
        $(#[$doc])*
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name(handle: Option<&mut $handle>, input: *const $from, $n: usize, out: *mut $to, capacity: usize) -> isize {
            with_handle!(handle, {
                let due = handle.output_len($n);
                // SAFETY: the crate's contract.
                let views = unsafe { pointer::stream(input.cast::<$item>(), $n, out.cast::<$element>(), capacity, due) };
                let (input, out) = views.ok_or(Failure::Null)?;
                handle.process_raw(input, out)?
            })
        }
    )*};
}

macro_rules! finishers {
    ($($(#[$doc:meta])* $name:ident($handle:ident => $most:literal $to:ty as $element:ty);)*) => {$(
        $(#[$doc])*
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name(
            handle: Option<&mut $handle>,
            out: *mut $to,
            capacity: usize,
            dropped_bytes: Option<&mut MaybeUninit<usize>>,
        ) -> isize {
            // SAFETY: the crate's contract.
            let out = unsafe { pointer::room(out.cast::<$element>(), capacity, $most) };
            with_handle!(handle, report_tail(handle.finish_raw(out.ok_or(Failure::Null)?)?, dropped_bytes))
        }
    )*};
}

/// Makes a decoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_decoder_create(
    handle: Option<&mut MaybeUninit<*mut dpx_decoder_t>>,
    layout: Option<&dpx_layout_t>,
    error: Option<&mut MaybeUninit<dpx_error_t>>,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    create(handle, error, || unsafe { new_decoder(layout) })
}

/// dpx_decoder_create in `memory`: dpx_decoder_size() bytes, aligned as a uint64_t. There is
/// nothing to destroy.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_decoder_init(
    handle: Option<&mut MaybeUninit<*mut dpx_decoder_t>>,
    memory: *mut c_void,
    n_bytes: usize,
    layout: Option<&dpx_layout_t>,
    error: Option<&mut MaybeUninit<dpx_error_t>>,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    unsafe { init(handle, (memory, n_bytes), error, || new_decoder(layout)) }
}

#[inline(always)]
unsafe fn new_decoder(layout: Option<&dpx_layout_t>) -> Result<dpx_decoder_t, Failure> {
    // SAFETY: the crate's contract.
    let layout = unsafe { read_layout(layout) };
    Ok(dpx_decoder_t(Decoder::new(layout?)))
}

handle_functions!(dpx_decoder_t, dpx_decoder_size, dpx_decoder_destroy, dpx_decoder_reset,
    dpx_decoder_output_len(n_bytes): " How many values the next n_bytes will give.");

streams! {
    /// Decodes to floats. Bytes of an unfinished sample or packed group are held.
    dpx_decoder_decode(dpx_decoder_t, n_bytes, c_void as u8 => f32 as f32);
    /// Decodes to doubles, which hold every 32-bit code.
    dpx_decoder_decode_f64(dpx_decoder_t, n_bytes, c_void as u8 => f64 as f64);
}

finishers! {
    /// Ends the stream: writes up to 5 values, and counts the bytes that made no sample.
    dpx_decoder_finish(dpx_decoder_t => 5 f32 as f32);
    /// dpx_decoder_finish, to doubles.
    dpx_decoder_finish_f64(dpx_decoder_t => 5 f64 as f64);
}

/// Makes an encoder. It saturates at the device's width, and encodes NaN as zero. A `dither_seed`
/// that is not NULL turns on triangular dither. DPX_ROUND_HALF_AWAY is the usual mode.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_encoder_create(
    handle: Option<&mut MaybeUninit<*mut dpx_encoder_t>>,
    layout: Option<&dpx_layout_t>,
    mode: RoundArgument,
    dither_seed: Option<&u64>,
    error: Option<&mut MaybeUninit<dpx_error_t>>,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    create(handle, error, || unsafe { new_encoder(layout, mode, dither_seed) })
}

/// dpx_encoder_create in `memory`: dpx_encoder_size() bytes, aligned as a uint64_t. There is
/// nothing to destroy.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_encoder_init(
    handle: Option<&mut MaybeUninit<*mut dpx_encoder_t>>,
    memory: *mut c_void,
    n_bytes: usize,
    layout: Option<&dpx_layout_t>,
    mode: RoundArgument,
    dither_seed: Option<&u64>,
    error: Option<&mut MaybeUninit<dpx_error_t>>,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    unsafe { init(handle, (memory, n_bytes), error, || new_encoder(layout, mode, dither_seed)) }
}

#[inline(always)]
unsafe fn new_encoder(
    layout: Option<&dpx_layout_t>,
    mode: RoundArgument,
    dither_seed: Option<&u64>,
) -> Result<dpx_encoder_t, Failure> {
    // SAFETY: the crate's contract.
    let layout = unsafe { read_layout(layout) };
    let plain = Encoder::new(layout?).with_rounding(mode.get()?);
    Ok(dpx_encoder_t(dither_seed.into_iter().copied().fold(plain, Encoder::with_dither)))
}

handle_functions!(dpx_encoder_t, dpx_encoder_size, dpx_encoder_destroy, dpx_encoder_reset,
    dpx_encoder_output_len(n_values): " How many bytes the next n_values will give.");

streams! {
    /// Encodes whole samples of floats. An unfinished packed group is held.
    dpx_encoder_encode(dpx_encoder_t, n_values, f32 as f32 => c_void as u8);
    /// Encodes whole samples of doubles.
    dpx_encoder_encode_f64(dpx_encoder_t, n_values, f64 as f64 => c_void as u8);
}

/// Ends the stream: writes any unfinished group, padded to whole words, in up to 12 bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_encoder_finish(
    handle: Option<&mut dpx_encoder_t>,
    out: *mut c_void,
    capacity: usize,
) -> isize {
    // SAFETY: the crate's contract.
    let out = unsafe { pointer::room(out.cast(), capacity, 12) };
    with_handle!(handle, handle.finish_raw(out.ok_or(Failure::Null)?)?.written)
}

/// The values that clipped or were NaN since the last reset.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_encoder_losses(handle: Option<&dpx_encoder_t>) -> dpx_losses_t {
    handle.map(|handle| handle.0.losses().into()).unwrap_or_default()
}

/// Makes a transcoder between two real or two complex layouts. The rest is as for an encoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_transcoder_create(
    handle: Option<&mut MaybeUninit<*mut dpx_transcoder_t>>,
    from: Option<&dpx_layout_t>,
    to: Option<&dpx_layout_t>,
    mode: RoundArgument,
    dither_seed: Option<&u64>,
    error: Option<&mut MaybeUninit<dpx_error_t>>,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    create(handle, error, || unsafe { new_transcoder(from, to, mode, dither_seed) })
}

/// dpx_transcoder_create in `memory`: dpx_transcoder_size() bytes, aligned as a uint64_t. There is
/// nothing to destroy.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_transcoder_init(
    handle: Option<&mut MaybeUninit<*mut dpx_transcoder_t>>,
    memory: *mut c_void,
    n_bytes: usize,
    from: Option<&dpx_layout_t>,
    to: Option<&dpx_layout_t>,
    mode: RoundArgument,
    dither_seed: Option<&u64>,
    error: Option<&mut MaybeUninit<dpx_error_t>>,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    unsafe {
        init(handle, (memory, n_bytes), error, || new_transcoder(from, to, mode, dither_seed))
    }
}

#[inline(always)]
unsafe fn new_transcoder(
    from: Option<&dpx_layout_t>,
    to: Option<&dpx_layout_t>,
    mode: RoundArgument,
    dither_seed: Option<&u64>,
) -> Result<dpx_transcoder_t, Failure> {
    // SAFETY: the crate's contract.
    let (from, to) = unsafe { (read_layout(from), read_layout(to)) };
    let plain = Transcoder::new(from?, to?)?.with_rounding(mode.get()?);
    Ok(dpx_transcoder_t(dither_seed.into_iter().copied().fold(plain, Transcoder::with_dither)))
}

handle_functions!(dpx_transcoder_t, dpx_transcoder_size, dpx_transcoder_destroy, dpx_transcoder_reset,
    dpx_transcoder_output_len(n_bytes): " How many bytes the next n_bytes will give.");

streams! {
    /// Converts bytes to bytes.
    dpx_transcoder_transcode(dpx_transcoder_t, n_bytes, c_void as u8 => c_void as u8);
}

finishers! {
    /// Ends the stream: writes up to 64 bytes, and counts the bytes that made no sample.
    dpx_transcoder_finish(dpx_transcoder_t => 64 c_void as u8);
}

/// The values that clipped or were NaN since the last reset.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_transcoder_losses(handle: Option<&dpx_transcoder_t>) -> dpx_losses_t {
    handle.map(|handle| handle.0.losses().into()).unwrap_or_default()
}
