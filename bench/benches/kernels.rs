//! The main kernels through the Rust API, on each backend. `compare.py` measures against peers.

use bytemuck::Pod;
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use doppler_core::compat::cic::Cic;
use doppler_core::compat::convert::{Decoder, Encoder, I16, Uq15};
use doppler_core::filter::cic::Design;
use doppler_core::filter::{Stage, cic::Interpolator};
use doppler_core::fronts::{Dst, On, Src};
use doppler_core::precise::Decimator;
use doppler_core::wire::{self, Format, bytes_of};
use doppler_core::{Backend, Complex, Complex32, Round};
use dsp_process::Process;
use std::{hint::black_box, time::Duration};

const N: usize = 65536;

/// `prepare` makes the work for one backend.
fn group<W: FnMut() -> R, R>(c: &mut Criterion, name: &str, prepare: impl Fn(Backend) -> W) {
    let mut group = c.benchmark_group(name);
    group.throughput(Throughput::Elements(N as u64));
    for backend in Backend::available() {
        let mut work = prepare(backend);
        group.bench_function(BenchmarkId::from_parameter(backend), |b| b.iter(&mut work));
    }
}

fn kernels(c: &mut Criterion) {
    let floats: &[f32] = &(0..N).map(|i| 0.9 * (i as f32).sin()).collect::<Vec<_>>();
    let samples: &[Complex32] = &floats.iter().map(|&x| Complex32::new(x, -x)).collect::<Vec<_>>();
    let codes: &[i16] = &floats.iter().map(|x| (x * 32768.0) as i16).collect::<Vec<_>>();

    group(c, "f32_to_uq15", |backend| {
        let (mut encoder, mut out) = (Encoder::<Uq15>::default().with_backend(backend), vec![0; N]);
        move || encoder.encode(floats, black_box(&mut out)).unwrap()
    });
    group(c, "i16_to_f32", |backend| {
        let (decoder, mut out) = (Decoder::<I16>::default().with_backend(backend), vec![0.0; N]);
        move || decoder.decode(codes, black_box(&mut out)).unwrap()
    });
    for ratio in [4, 16, 64] {
        group(c, &format!("cic_{ratio}"), |backend| {
            let (mut cic, mut out) =
                (Cic::new(ratio).unwrap().with_backend(backend), samples.to_vec());
            move || cic.decimate(samples, black_box(&mut out)).unwrap()
        });
    }
    group(c, "dot_q15", |backend| move || On(backend).dot(codes.into(), codes.into()).unwrap());
    group(c, "div_q15", |backend| {
        let (on, mut out) = (On(backend), vec![0; N]);
        move || {
            on.div_q15(codes.into(), codes.into(), black_box(&mut out[..]).into(), Round::HalfEven)
                .unwrap()
        }
    });
    group(c, "cs12_to_f32", |backend| {
        let (mut decoder, mut out) =
            (wire::Decoder::new(Format::CS12).with_backend(backend), vec![0f32; N]);
        move || decoder.decode(&bytes_of(codes)[..N / 2 * 3], black_box(&mut out)).unwrap()
    });
    group(c, "precise_cu8_64", |backend| {
        let cic = Decimator::new(Design::new(64, 4, 1).unwrap(), Format::CU8).unwrap();
        let (mut cic, mut out) = (cic.with_backend(backend), samples.to_vec());
        move || cic.decimate(bytes_of(codes), black_box(&mut out)).unwrap()
    });
    for ratio in [2, 16, 64] {
        interpolators(c, ratio, &codes.as_chunks().0[..N / ratio as usize]);
    }
}

/// Each shift and narrowing, on a block that fits the first-level cache and on a long one.
fn shifts(c: &mut Criterion) {
    fn time<I: Pod, O: Pod, R>(
        c: &mut Criterion,
        name: &str,
        shift: impl Fn(On, Src<I>, Dst<O>) -> R,
    ) {
        let noise: Vec<u64> =
            (0..N as u64).map(|i| i.wrapping_mul(0x9e37_79b9_7f4a_7c15)).collect();
        for len in [2048, N] {
            let mut group = c.benchmark_group(format!("shift_{name}_{len}"));
            group.throughput(Throughput::Elements(len as u64));
            let (input, mut out) = (&bytemuck::cast_slice(&noise)[..len], vec![O::zeroed(); len]);
            for backend in Backend::available().filter(|backend| backend.name().starts_with("avx"))
            {
                let mut work = || shift(On(backend), input.into(), black_box(&mut out[..]).into());
                group.bench_function(BenchmarkId::from_parameter(backend), |b| b.iter(&mut work));
            }
        }
    }
    let (bits, even) = black_box((3, Round::HalfEven));
    time(c, "doppler_shl_q8", |on, x, y| on.shl::<i8>(x, y, bits));
    time(c, "doppler_shl_q15", |on, x, y| on.shl::<i16>(x, y, bits));
    time(c, "doppler_shl_i64", |on, x, y| on.shl::<i64>(x, y, bits));
    time(c, "doppler_shr_q8", |on, x, y| on.shr::<i8>(x, y, bits));
    time(c, "doppler_shr_q15", |on, x, y| on.shr::<i16>(x, y, bits));
    time(c, "doppler_shr_i64", |on, x, y| on.shr::<i64>(x, y, bits));
    time(c, "shl_i16", |on, x, y| on.shl_i16(x, y, bits));
    time(c, "shl_i32", |on, x, y| on.shl_i32(x, y, bits));
    time(c, "shr_i16", |on, x, y| on.shr_i16(x, y, bits, even));
    time(c, "shr_i32", |on, x, y| on.shr_i32(x, y, bits, even));
    time(c, "shr_i32_floor", |on, x, y| on.shr_i32(x, y, bits, Round::Floor));
    time(c, "shr_i64", |on, x, y| on.shr_i64(x, y, bits, even));
    time(c, "narrow_i32", |on, x, y| on.narrow_i32(x, y, bits, even));
    time(c, "narrow_i64", |on, x, y| on.narrow_i64(x, y, bits, even));
    time(c, "acc40_round", |on, x, y| on.acc40_round(x, y, even));
    time(c, "acc40_to_q15", |on, x, y| on.acc40_to_q15(x, y, even));
}

/// `N` complex floats from four stages, beside the same from `idsp`.
fn interpolators(c: &mut Criterion, ratio: u32, pairs: &[[i16; 2]]) {
    let name = format!("interpolate_{ratio}");
    let input: &[_] = &pairs.iter().map(|&[re, im]| Complex::new(re, im)).collect::<Vec<_>>();
    group(c, &name, |backend| {
        let cic = Interpolator::new(Design::new(ratio, 4, 1).unwrap()).unwrap();
        let (mut cic, mut out) = (cic.with_backend(backend), vec![Complex32::ZERO; N]);
        move || cic.process(input, black_box(&mut out)).unwrap()
    });
    let (mut cics, mut out) =
        ([(); 2].map(|()| idsp::Cic::<i64, 4>::new(ratio - 1)), vec![[0.0; 2]; N]);
    let scale = ratio as f32 / (cics[0].gain() << 15) as f32;
    let mut idsp = || {
        for (period, pair) in black_box(&mut out).chunks_mut(ratio as usize).zip(pairs) {
            for (at, sample) in period.iter_mut().enumerate() {
                *sample = [0, 1].map(|channel| {
                    let sum: i64 = cics[channel].process((at == 0).then_some(pair[channel].into()));
                    sum as f32 * scale
                });
            }
        }
    };
    c.benchmark_group(name)
        .throughput(Throughput::Elements(N as u64))
        .bench_function("idsp", |b| b.iter(&mut idsp));
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(400))
        .sample_size(20);
    targets = kernels, shifts
}
criterion_main!(benches);
