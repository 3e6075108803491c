//! The resampler and its parts, against their definitions in `f64`.

#[cfg(feature = "fft")]
mod channels;
mod parts;
mod receiver;
mod stored;
mod streams;
mod tones;

use doppler_core::filter::Stage;
use doppler_core::filter::resample::{Plan, Resampler};
use doppler_core::{Backend, Complex, Complex32};
use std::f64::consts::TAU;

type C64 = Complex<f64>;

fn turn(cycles: f64) -> C64 {
    let (sin, cos) = (TAU * cycles.fract()).sin_cos();
    C64::new(cos, sin)
}

fn narrow(x: C64) -> Complex32 {
    Complex32::new(x.re as f32, x.im as f32)
}

fn wide(x: Complex32) -> C64 {
    C64::new(x.re.into(), x.im.into())
}

fn db(x: C64) -> f64 {
    10.0 * x.norm_sqr().log10()
}

/// Seeded, and uniform within ±1.
fn noise(len: usize) -> Vec<f32> {
    let mut state = 1u64;
    let mut next = || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 32) as i32 as f32 / 2147483648.0
    };
    (0..len).map(|_| next()).collect()
}

fn complex_noise(len: usize) -> Vec<Complex32> {
    bytemuck::cast_slice(&noise(2 * len)).to_vec()
}

/// A whole stream, in pieces of these lengths over and over.
fn run<S: Stage>(stage: &mut S, mut input: &[S::Input], pieces: &[usize]) -> Vec<S::Output> {
    let len = stage.output_len(input.len()) + stage.finish_len(input.len());
    let (mut output, mut written) = (vec![S::Output::default(); len], 0);
    for &piece in pieces.iter().cycle() {
        let now = input.split_off(..piece.min(input.len())).unwrap();
        written += stage.process(now, &mut output[written..]).unwrap();
        if input.is_empty() {
            break;
        }
    }
    assert_eq!(written + stage.finish(&mut output[written..]).unwrap(), len);
    output
}

/// Each backend, with the fastest that must give its bits: those that fuse a multiplication with its
/// addition agree, and so do those that do not. The scalar one has 16 lanes, whatever the CPU.
fn backends() -> impl Iterator<Item = (Backend, Backend)> {
    let fuses =
        |backend: &Backend| cfg!(target_arch = "aarch64") || backend.name().starts_with("avx");
    let fastest = move |like: Backend| {
        Backend::available().filter(|other| fuses(other) == fuses(&like)).last()
    };
    Backend::available().map(move |backend| (backend, fastest(backend).unwrap()))
}

/// The bits of floats, with every NaN alike.
fn bits(samples: &[impl bytemuck::Pod]) -> Vec<u32> {
    let values = bytemuck::cast_slice::<_, f32>(samples).iter();
    values.map(|value| if value.is_nan() { u32::MAX } else { value.to_bits() }).collect()
}

const WHOLE: &[usize] = &[usize::MAX];
const RAGGED: &[usize] = &[1, 0, 7, 1500, 2, 333];

fn resampler(plan: &Plan) -> Resampler<Complex32, Complex32, Vec<f32>> {
    Resampler::new(plan, vec![f32::NAN; plan.storage_len()]).unwrap()
}
