//! The check that a block fits a CIC that was given no headroom.
//!
//! It is a pass of its own before the filter runs, so that a refused call changes nothing.

use super::float_word::CODE_BITS;
use crate::buffer::Src;
use crate::kernel::{Kernel, Stream, compiled_loop, reduce};
use crate::simd::{Simd, float_traps_are_masked};
use crate::tile::{Tile, WIRE_CODES};
use crate::wire::Layout;
use crate::wire::reader::{Codes, Reader, Run};
use crate::{Backend, Error};
use bytemuck::Pod;

pub(super) const DEFAULT_HEADROOM_BITS: u32 = 4;
const LIMIT: f64 = (1 << DEFAULT_HEADROOM_BITS) as f64;

/// Refuses a value beyond the default headroom, in `input` or else in the end of the stream.
/// `held` has the bytes of an unfinished group that come first.
#[inline(never)]
pub(super) fn check(
    layout: &Layout,
    held: &[u8],
    backend: Backend,
    input: Option<Src<u8>>,
) -> Result<(), Error> {
    let mut reader = Reader::holding(*layout, held);
    let (center, reach) = (layout.offset(), LIMIT * layout.full_scale());
    let range = Range { low: center - reach, high: center + reach, is_exceeded: false };
    let (mut tile, mut peak) = (Tile::<WIRE_CODES>::new(), 0f64);
    let mut scan = |run: Run| {
        let tile = tile.zeroed(run.values.saturating_mul(Run::unpacked_size(layout)));
        run.for_each_tile(layout, backend, tile, |codes| {
            peak = peak.max(match codes {
                Codes::F32(floats) if range.holds(backend, floats) => 0.0,
                Codes::F64(floats) if range.holds(backend, floats) => 0.0,
                Codes::F32(floats) => farthest(floats, center),
                Codes::F64(floats) => farthest(floats, center),
                Codes::I16(codes) => farthest(codes, center),
                Codes::I32(codes) => farthest(codes, center),
            });
        });
    };
    match input {
        Some(input) => reader.feed(input, &mut scan),
        None => _ = reader.finish(&mut scan),
    }
    check_peak(layout, peak)
}

/// [`check`] for a sample's floats.
pub(super) fn check_floats(layout: &Layout, floats: &[f64]) -> Result<(), Error> {
    check_peak(layout, farthest(floats.into(), layout.offset()))
}

/// `peak` is in the layout's codes, from its centre.
fn check_peak(layout: &Layout, peak: f64) -> Result<(), Error> {
    if peak <= LIMIT * layout.full_scale() {
        return Ok(());
    }
    let peak = peak / layout.full_scale();
    let needed_bits = (libm::log2(peak) as u32).saturating_add(1).min(CODE_BITS - 2);
    Err(Error::BeyondHeadroom { peak, needed_bits })
}

/// The greatest distance of a value from `center`. NaN has none.
fn farthest<T: Pod + Into<f64>>(values: Src<T>, center: f64) -> f64 {
    (0..values.len()).fold(0.0, |most, at| (values.load::<T>(at).into() - center).abs().max(most))
}

/// Notes whether any value lies outside it.
#[derive(Clone, Copy)]
struct Range {
    low: f64,
    high: f64,
    is_exceeded: bool,
}

impl Range {
    fn holds<F: Pod + Into<f64>>(self, backend: Backend, floats: Src<F>) -> bool {
        reduce(backend, self, floats).is_ok_and(|range| !range.is_exceeded)
    }

    #[inline(always)]
    fn note(&mut self, x: f64) {
        self.is_exceeded |= (x < self.low) | (x > self.high);
    }
}

impl<F: Pod + Into<f64>> Kernel<Src<'_, F>, ()> for Range {
    #[inline(always)]
    fn one(&mut self, x: F) {
        self.note(x.into());
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Src<F>, ()>) {
        if const { size_of::<F>() == 8 } {
            return compiled_loop(
                stream,
                #[inline(always)]
                |x: F| self.note(x.into()),
            );
        }
        if !float_traps_are_masked() {
            return;
        }
        let (mut least, mut most) = ([s.splat_f32(f32::MAX); 4], [s.splat_f32(f32::MIN); 4]);
        while let Some((input, _)) = stream.next(4 * S::LANES_32) {
            let floats: [S::V; 4] = input.load(0);
            for at in 0..4 {
                // Where the first operand is NaN, these give the second.
                least[at] = s.min_f32(floats[at], least[at]);
                most[at] = s.max_f32(floats[at], most[at]);
            }
        }
        let least = [s.min_f32(s.min_f32(least[0], least[1]), s.min_f32(least[2], least[3]))];
        let most = [s.max_f32(s.max_f32(most[0], most[1]), s.max_f32(most[2], most[3]))];
        for (&least, &most) in
            bytemuck::cast_slice::<_, f32>(&least).iter().zip(bytemuck::cast_slice::<_, f32>(&most))
        {
            self.is_exceeded |= (f64::from(least) < self.low) | (f64::from(most) > self.high);
        }
    }
}
