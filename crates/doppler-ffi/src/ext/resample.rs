//! Tuning and any change of rate, with no aliases: any wire format in, floats out.
//!
//! It starts from silence, allocates nothing while it runs, and gives the same bits however the
//! stream is split.
//!
//! `capacity` and the result count output samples; when there is too little room the call returns
//! DPX_ERR_NO_ROOM and consumes nothing. The output is complex, unless the config has
//! `has_real_output` and the `_real` calls are used. Input and output must not overlap. Rates and
//! frequencies share a unit, such as Hz.

mod planned;

use super::common::{
    Failure, blob_room, count_or_status, dpx_error_t, dpx_status_t, explain, status,
};
use super::format::{dpx_layout_t, read_layout};
use super::memory::{self, Memory, Recipe};
use super::wire::report_tail;
use crate::pointer;
use core::ffi::{c_char, c_void};
use core::fmt::{self, Write};
use core::mem::MaybeUninit;
use doppler_core::filter::{Resumable, Stage};
use doppler_core::fronts::{Borrowed, ByteResampler};
use doppler_core::{Complex32, Error};
use planned::Planned;

/// A running resampler.
pub struct dpx_resampler_t(ByteResampler<Borrowed<'static>>);

/// Where a signal lies at one time. Between points it moves in a straight line.
#[repr(C)]
pub struct dpx_track_point_t {
    /// The time from the first sample, in seconds if the rates are in Hz.
    pub time: f64,
    /// How far the signal lies above where it should.
    pub offset: f64,
}

/// A resampler's settings. Every field but its size and the rates may be left 0.
#[repr(C)]
pub struct dpx_resampler_config_t {
    /// sizeof(dpx_resampler_config_t).
    pub struct_size: u32,
    /// Not 0 to take the delay out: output k is then the signal at time k / output_rate.
    pub is_aligned: u32,
    /// The input's rate.
    pub input_rate: f64,
    /// The output's rate. It lies within a factor of a million of the input's.
    pub output_rate: f64,
    /// How far the spectrum moves up. Going down, or with a bandwidth, it is at most half of the
    /// input's rate. Going up, the whole input must still fit in the output.
    pub shift: f64,
    /// From -200 to 200.
    pub gain_db: f64,
    /// Where the flat band ends, as a fraction of the lower rate, from 0.01 to 0.49. 0 means 0.454,
    /// or with a stopband 0.908 of that, or 1 minus that if less.
    pub passband: f64,
    /// How far aliases and images are down, from 40 to 130. 0 means 100.
    pub rejection_db: f64,
    /// Where the stopband starts: above the passband, and at most 1 minus it. 0 means 0.5, up to
    /// which nothing aliases.
    pub stopband: f64,
    /// The width of a channel about the new centre, in place of the two edges. It is flat to half of
    /// this on each side, and down from three quarters of it, or from half the lower rate if less.
    pub bandwidth: f64,
    /// How fast the receiver's crystal is, in parts in a million. It corrects the rate and the centre.
    pub ppm: f64,
    /// The frequency at the input's centre. Complex input needs it for `ppm` and for `tune`.
    pub frequency: f64,
    /// The corner of a notch that takes the input's own DC out before the shift, such as 10.
    pub remove_dc: f64,
    /// A constant to take off the input's I and Q.
    pub dc_offset: [f32; 2],
    /// A moving offset to take out, such as a Doppler shift. It is copied. Its times must rise, and
    /// samples that they do not cover give DPX_ERR_INVALID.
    pub track: *const dpx_track_point_t,
    /// The points in `track`.
    pub track_len: usize,
    /// A resampler with the same filters and kind of output, whose tables this one is to use in place
    /// of its own. It must outlive this one and be idle while this one is made.
    pub tables_from: *const dpx_resampler_t,
    /// In place of a shift, the frequency that becomes the centre.
    pub tune: f64,
    /// Not 0 to say that a `frequency` of 0 is meant.
    pub has_frequency: u32,
    /// Not 0 for real output, from real input that is not shifted. It takes half the time.
    pub has_real_output: u32,
    /// Not 0 to carry on a stream whose state was saved as a blob of version 1. Give the very
    /// settings that it had then. They get that version's filters and defaults.
    pub has_version_1_filters: u64,
}

/// What follows from a resampler's settings.
#[repr(C)]
pub struct dpx_resampler_info_t {
    /// It gives this many outputs...
    pub outputs: u64,
    /// ...for this many inputs, in lowest terms.
    pub inputs: u64,
    /// The delay of every frequency, in outputs. It is 0 if aligned.
    pub output_delay: u64,
    /// The input samples after which the outputs no longer depend on what came before.
    pub warm_up_len: u64,
}

#[inline(always)]
unsafe fn make(
    handle: Option<&mut MaybeUninit<*mut dpx_resampler_t>>,
    memory: Memory,
    config: *const dpx_resampler_config_t,
    layout: Option<&dpx_layout_t>,
) -> Result<(), Failure> {
    let slot = &mut None;
    // SAFETY: the crate's contract.
    unsafe {
        memory::make(handle, memory, || Planned::read(config, Some(read_layout(layout)?), slot))
    }
}

/// The bytes that dpx_resampler_init needs, or a status. `error` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_resampler_size(
    config: *const dpx_resampler_config_t,
    error: Option<&mut MaybeUninit<dpx_error_t>>,
) -> isize {
    let (mut size, slot) = (0, &mut None);
    // SAFETY: the crate's contract.
    let planned = unsafe { Planned::read(config, None, slot) };
    match explain(error, planned.map(|planned| size = planned.size())) {
        dpx_status_t::DPX_OK => size as isize,
        failure => failure as isize,
    }
}

/// Makes a resampler in `size` bytes of your own, aligned to 8, which must not move. Too few
/// give DPX_ERR_MEMORY. It needs no destroying. `error` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_resampler_init(
    handle: Option<&mut MaybeUninit<*mut dpx_resampler_t>>,
    memory: *mut c_void,
    size: usize,
    config: *const dpx_resampler_config_t,
    layout: Option<&dpx_layout_t>,
    error: Option<&mut MaybeUninit<dpx_error_t>>,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    explain(error, unsafe { make(handle, Memory::Given(memory, size), config, layout) })
}

/// Makes a resampler on the heap. `error` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_resampler_create(
    handle: Option<&mut MaybeUninit<*mut dpx_resampler_t>>,
    config: *const dpx_resampler_config_t,
    layout: Option<&dpx_layout_t>,
    error: Option<&mut MaybeUninit<dpx_error_t>>,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    explain(error, unsafe { make(handle, Memory::Heap, config, layout) })
}

handle_functions!(dpx_resampler_t, dpx_resampler_destroy, dpx_resampler_reset);

impl dpx_resampler_t {
    /// The resampler, if its samples have so many floats.
    fn giving(
        handle: Option<&mut Self>,
        channels: usize,
    ) -> Result<&mut ByteResampler<Borrowed<'static>>, Failure> {
        let resampler = &mut handle.ok_or(Failure::Null)?.0;
        let error = Error::Incompatible("the _real calls go with has_real_output, and only they");
        (resampler.values_per_sample() == channels).then_some(resampler).ok_or(error.into())
    }
}

unsafe fn process(
    handle: Option<&mut dpx_resampler_t>,
    (input, n_bytes): (*const c_void, usize),
    (out, capacity): (*mut f32, usize),
    channels: usize,
) -> isize {
    count_or_status(|| {
        let resampler = dpx_resampler_t::giving(handle, channels)?;
        let (capacity, due) = (capacity.saturating_mul(channels), resampler.output_len(n_bytes));
        // SAFETY: the crate's contract.
        let views = unsafe { pointer::stream(input.cast(), n_bytes, out, capacity, due) };
        let (input, out) = views.ok_or(Failure::Null)?;
        Ok(resampler.process_raw(input, out)? >> (channels - 1))
    })
}

unsafe fn finish(
    handle: Option<&mut dpx_resampler_t>,
    (out, capacity): (*mut f32, usize),
    dropped_bytes: Option<&mut MaybeUninit<usize>>,
    channels: usize,
) -> isize {
    count_or_status(|| {
        let resampler = dpx_resampler_t::giving(handle, channels)?;
        let (capacity, due) = (capacity.saturating_mul(channels), resampler.finish_len(0));
        // SAFETY: the crate's contract.
        let out = unsafe { pointer::room(out, capacity, due) }.ok_or(Failure::Null)?;
        Ok(report_tail(resampler.finish_raw(out)?, dropped_bytes) / channels)
    })
}

/// How many outputs the next n_bytes will give.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_resampler_output_len(
    handle: Option<&dpx_resampler_t>,
    n_bytes: usize,
) -> usize {
    handle.map_or(0, |handle| handle.0.output_len(n_bytes) / handle.0.values_per_sample())
}

/// Takes all of the bytes, which may end anywhere, and returns how many outputs it wrote.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_resampler_process(
    handle: Option<&mut dpx_resampler_t>,
    input: *const c_void,
    n_bytes: usize,
    out: *mut Complex32,
    capacity: usize,
) -> isize {
    // SAFETY: the crate's contract.
    unsafe { process(handle, (input, n_bytes), (out.cast(), capacity), 2) }
}

/// dpx_resampler_process for a resampler with real output.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_resampler_process_real(
    handle: Option<&mut dpx_resampler_t>,
    input: *const c_void,
    n_bytes: usize,
    out: *mut f32,
    capacity: usize,
) -> isize {
    // SAFETY: the crate's contract.
    unsafe { process(handle, (input, n_bytes), (out, capacity), 1) }
}

/// How many outputs dpx_resampler_finish would give now.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_resampler_finish_len(handle: Option<&dpx_resampler_t>) -> usize {
    handle.map_or(0, |handle| handle.0.finish_len(0) / handle.0.values_per_sample())
}

/// Ends the stream and starts a new one: writes the outputs that the filters' delay has held back,
/// and counts the bytes that made no sample. `dropped_bytes` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_resampler_finish(
    handle: Option<&mut dpx_resampler_t>,
    out: *mut Complex32,
    capacity: usize,
    dropped_bytes: Option<&mut MaybeUninit<usize>>,
) -> isize {
    // SAFETY: the crate's contract.
    unsafe { finish(handle, (out.cast(), capacity), dropped_bytes, 2) }
}

/// dpx_resampler_finish for a resampler with real output.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_resampler_finish_real(
    handle: Option<&mut dpx_resampler_t>,
    out: *mut f32,
    capacity: usize,
    dropped_bytes: Option<&mut MaybeUninit<usize>>,
) -> isize {
    // SAFETY: the crate's contract.
    unsafe { finish(handle, (out, capacity), dropped_bytes, 1) }
}

/// Changes the shift, with no jump in phase. The new one outlasts a reset. Retuning to or from a band
/// that reaches past the edge of the recording gives DPX_ERR_INVALID, since that needs other filters.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_resampler_retune(
    handle: Option<&mut dpx_resampler_t>,
    shift: f64,
) -> dpx_status_t {
    status(|| Ok(handle.ok_or(Failure::Null)?.0.retune(shift)?))
}

/// Starts at input sample `index` of a stream, and returns the index of the next output. A worker
/// that starts warm_up_len samples early, and discards their outputs, gives the bits of a single run.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_resampler_start_at(handle: Option<&mut dpx_resampler_t>, index: u64) -> u64 {
    handle.map_or(0, |handle| handle.0.start_at(index))
}

/// The size of this resampler's saved state, which its settings fix.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_resampler_state_bytes(handle: Option<&dpx_resampler_t>) -> usize {
    handle.map_or(0, |handle| handle.0.state_len())
}

/// Saves the state, with any unfinished sample, and returns its size. The bytes do not depend on
/// how the stream was split.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_resampler_save_state(
    handle: Option<&dpx_resampler_t>,
    blob: *mut c_void,
    capacity: usize,
) -> isize {
    count_or_status(|| {
        let resampler = &handle.ok_or(Failure::Null)?.0;
        // SAFETY: the crate's contract.
        let room = unsafe { blob_room(blob, capacity, resampler.state_len()) }?;
        Ok(resampler.save_state(room)?)
    })
}

/// Carries on from a state that was saved with the same settings. A blob that is damaged, or from
/// another filter, gives DPX_ERR_INVALID. `error` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_resampler_restore_state(
    handle: Option<&mut dpx_resampler_t>,
    blob: *const c_void,
    n_bytes: usize,
    error: Option<&mut MaybeUninit<dpx_error_t>>,
) -> dpx_status_t {
    // SAFETY: the crate's contract.
    let restored = handle.zip(unsafe { pointer::bytes(blob, n_bytes) }).ok_or(Failure::Null);
    explain(error, restored.and_then(|(handle, blob)| Ok(handle.0.restore_state(blob)?)))
}

/// Returns 1 if the band reaches past the edge of the recording, and otherwise 0. The output from
/// `low` to `high` is then silent. Either may be NULL.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_resampler_overhang(
    handle: Option<&dpx_resampler_t>,
    low: Option<&mut MaybeUninit<f64>>,
    high: Option<&mut MaybeUninit<f64>>,
) -> isize {
    count_or_status(|| {
        let Some(range) = handle.ok_or(Failure::Null)?.0.plan().overhang() else { return Ok(0) };
        low.map(|low| low.write(range.start));
        high.map(|high| high.write(range.end));
        Ok(1)
    })
}

/// Gives a resampler's ratio, delay and warm-up.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_resampler_info(
    handle: Option<&dpx_resampler_t>,
    info: Option<&mut MaybeUninit<dpx_resampler_info_t>>,
) -> dpx_status_t {
    status(|| {
        let (handle, info) = handle.zip(info).ok_or(Failure::Null)?;
        let plan = handle.0.plan();
        info.write(dpx_resampler_info_t {
            outputs: plan.rate().outputs(),
            inputs: plan.rate().inputs(),
            output_delay: plan.output_delay(),
            warm_up_len: plan.warm_up_len(),
        });
        Ok(())
    })
}

/// The filters' gain at a frequency from their centre, up to half the higher rate, without the shift
/// and the gain. NaN for a NULL handle.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_resampler_response_db(
    handle: Option<&dpx_resampler_t>,
    frequency: f64,
) -> f64 {
    handle.map_or(f64::NAN, |handle| handle.0.plan().response_db(frequency))
}

/// Gives the ratio of the plan's filter `index`, from 0, and as many of its taps as fit. They have
/// unit gain, at `up` times its input's rate. Returns how many it has: 0 after the last filter.
/// Where outputs fall between the taps, `down` is rounded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_resampler_filter(
    handle: Option<&dpx_resampler_t>,
    index: usize,
    up: Option<&mut MaybeUninit<u32>>,
    down: Option<&mut MaybeUninit<u32>>,
    taps: *mut f32,
    capacity: usize,
) -> isize {
    count_or_status(|| {
        let steps = handle.ok_or(Failure::Null)?.0.plan().steps();
        let Some(step) = steps.get(index) else { return Ok(0) };
        if let kept @ 1.. = step.tap_count().min(capacity) {
            // SAFETY: the crate's contract, for no more taps than the caller named.
            let room = unsafe { pointer::zeroed_bytes(taps.cast(), kept * size_of::<f32>()) };
            let slots = room.ok_or(Failure::Null)?.as_chunks_mut().0.iter_mut();
            slots.zip(step.taps()).for_each(|(slot, tap)| *slot = tap.to_ne_bytes());
        }
        up.map(|up| up.write(step.up));
        down.map(|down| down.write(step.down));
        Ok(step.tap_count())
    })
}

/// Writes a line for each stage of the plan, as snprintf would: the text is cut to fit and
/// terminated, and the result is its whole length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_resampler_describe(
    handle: Option<&dpx_resampler_t>,
    text: *mut c_char,
    capacity: usize,
) -> isize {
    count_or_status(|| {
        let plan = handle.ok_or(Failure::Null)?.0.plan();
        let write = |room| {
            let mut counting = Counting { room, len: 0 };
            _ = write!(counting, "{plan}");
            counting.len
        };
        let len = write(&mut []);
        if capacity > 0 {
            let kept = len.min(capacity - 1);
            // SAFETY: the crate's contract, for no more bytes than the caller named.
            let room = unsafe { pointer::zeroed_bytes(text.cast(), kept + 1) };
            write(&mut room.ok_or(Failure::Null)?[..kept]);
        }
        Ok(len)
    })
}

/// Keeps the text that fits, and counts all of it.
struct Counting<'a> {
    room: &'a mut [u8],
    len: usize,
}

impl Write for Counting<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.room.iter_mut().skip(self.len).zip(text.bytes()).for_each(|(slot, byte)| *slot = byte);
        self.len += text.len();
        Ok(())
    }
}
