//! Our resampler as Rust calls it, and rubato's, behind one C interface. Also a loop over short blocks.

use doppler_core::Complex32;
use doppler_core::filter::Stage;
use doppler_core::filter::resample::{Channelizer, Resampler, Settings};
use doppler_core::wire::Format;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler as _};
use std::ffi::c_void;
use std::slice::{from_raw_parts, from_raw_parts_mut};

/// From interleaved floats to the same. It returns how many it wrote.
type Run = Box<dyn FnMut(&[f32], &mut [f32]) -> usize>;

/// For one real channel, or for two as one complex stream.
#[unsafe(no_mangle)]
pub extern "C" fn ours_create(
    input_rate: f64,
    output_rate: f64,
    channels: usize,
    has_avx512: bool,
) -> Box<Run> {
    let plan = Settings::new(input_rate, output_rate).plan().unwrap();
    let backend = if has_avx512 { "auto" } else { "avx2" }.parse().unwrap_or_default();
    let mut mono = Resampler::<f32, f32, _>::owning(&plan).unwrap().with_backend(backend);
    let mut stereo =
        Resampler::<Complex32, Complex32, _>::owning(&plan).unwrap().with_backend(backend);
    Box::new(Box::new(move |input, output| match channels {
        1 => mono.process(input, output).unwrap(),
        _ => {
            2 * stereo
                .process(bytemuck::cast_slice(input), bytemuck::cast_slice_mut(output))
                .unwrap()
        }
    }))
}

/// From the bytes of `cu8`, passed as floats, to a row for each of `count` shifts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn channels_create(
    &[input_rate, output_rate, bandwidth, ppm]: &[f64; 4],
    shifts: *const f64,
    count: usize,
) -> Box<Run> {
    let mut settings = Settings::new(input_rate, output_rate).with_clock_error(ppm, 0.0).aligned();
    settings.bandwidth = (bandwidth > 0.0).then_some(bandwidth);
    // SAFETY: the crate's contract.
    let mut band =
        Channelizer::new(&settings, Format::CU8, unsafe { from_raw_parts(shifts, count) }).unwrap();
    Box::new(Box::new(move |input, output| {
        let bytes: &[u8] = bytemuck::cast_slice(input);
        let row_len = band.row_len(bytes.len());
        2 * count * band.process_rows(bytes, bytemuck::cast_slice_mut(output), row_len).unwrap()
    }))
}

/// rubato's FFT resampler, which is its fastest for a fixed ratio. It leaves out a last part of a chunk.
#[unsafe(no_mangle)]
pub extern "C" fn rubato_create(
    input_rate: f64,
    output_rate: f64,
    channels: usize,
    _: bool,
) -> Box<Run> {
    let (from, to) = (input_rate as usize, output_rate as usize);
    let mut resampler = Fft::<f32>::new(from, to, 1024, channels, FixedSync::Both).unwrap();
    let (inputs, outputs) = (resampler.input_frames_next(), resampler.output_frames_next());
    Box::new(Box::new(move |input, output| {
        let chunks =
            input.chunks_exact(inputs * channels).zip(output.chunks_exact_mut(outputs * channels));
        let each = chunks.map(|(input, output)| {
            let input = InterleavedSlice::new(input, channels, inputs).unwrap();
            let mut output = InterleavedSlice::new_mut(output, channels, outputs).unwrap();
            resampler.process_into_buffer(&input, &mut output, None).unwrap().1 * channels
        });
        each.sum()
    }))
}

/// Runs one of those on `n` floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rust_run(
    run: &mut Run,
    input: *const f32,
    n: usize,
    out: *mut f32,
    room: usize,
) -> usize {
    // SAFETY: the crate's contract.
    unsafe { run(from_raw_parts(input, n), from_raw_parts_mut(out, room)) }
}

/// Gives a `dpx_resampler_process` its input a block at a time, so that Python's calls are not timed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn process_in_blocks(
    process: unsafe extern "C" fn(*mut c_void, *const u8, usize, *mut u8, usize) -> isize,
    handle: *mut c_void,
    input: *const u8,
    &[bytes, block_bytes, output_size, room]: &[usize; 4],
    out: *mut u8,
) -> usize {
    (0..bytes).step_by(block_bytes).fold(0, |made, at| {
        // SAFETY: the crate's contract.
        let count = unsafe {
            process(
                handle,
                input.add(at),
                block_bytes.min(bytes - at),
                out.add(made * output_size),
                room - made,
            )
        };
        made + usize::try_from(count).expect("the resampler takes the block")
    })
}
