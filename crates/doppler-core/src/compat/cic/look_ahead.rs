//! doppler's CIC by [look-ahead updates](crate::integrate::look_ahead), for ratios from 32.

use super::quantize::Quantizer;
use super::registers::{Body, OffsetIntegrators, STAGES, value};
use crate::Complex32;
use crate::backend::Task;
use crate::buffer::Src;
use crate::compat::convert::clipping::Rails;
use crate::integrate::tables::ZIPPED;
use crate::integrate::{Clock, comb_pairs, moments};
use crate::simd::Simd;
use crate::tile::{DROP_IN_SUMS, Tile};

pub(super) const SHORT_UPDATE: usize = 2 * ZIPPED;
const LONG_UPDATE: usize = 2 * SHORT_UPDATE;
/// The samples that are done again if one of them turns out to have reached a rail.
const STRETCH: usize = 4096;

/// The phase and the input's length are multiples of [`SHORT_UPDATE`].
pub(super) struct LookAhead<'a>(pub Body<'a>);

impl Task for LookAhead<'_> {
    type Output = ();

    fn scalar(self) {
        unreachable!("the scalar backend steps");
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) {
        decimate(s, self.0);
    }
}

/// The floats go straight from the quantiser's registers into the moments.
#[inline(always)]
fn decimate<S: Simd>(s: S, Body { state, ratio, shift, release, mut input, mut output }: Body) {
    let mut quantizer = Quantizer::new(s, release, state.clipped != 0);
    let mut sums = Tile::<DROP_IN_SUMS>::new();
    let sums = sums.zeroed(input.len().min(STRETCH) / SHORT_UPDATE);
    while !input.is_empty() {
        let floats = input.take(STRETCH);
        let start = (state.integrators, Clock { ratio, phase: state.phase });
        let mut rails = Rails::new(s, i16::MAX.into());
        let mut done = None;
        if !quantizer.is_careful() {
            done = Some(updates(
                s,
                start,
                floats,
                sums,
                #[inline(always)]
                |low, high| {
                    let codes = s.zip_i32(quantizer.quickly(low), quantizer.quickly(high));
                    rails.note(codes);
                    codes
                },
            ));
        }
        let due;
        (state.integrators, state.phase, due) = match done.filter(|_| !rails.are_reached()) {
            Some(done) => done,
            None => {
                quantizer.take_care(floats.cast());
                updates(
                    s,
                    start,
                    floats,
                    sums,
                    #[inline(always)]
                    |low, high| s.zip_i32(quantizer.carefully(low), quantizer.carefully(high)),
                )
            }
        };

        comb_pairs(s, state.combs.each_mut(), &mut sums[..due], 1);
        let mut values = output.take(due).cast::<f32>();
        for (at, &sum) in sums.as_flattened()[..values.len()].iter().enumerate() {
            values.store(at, value(sum, shift, release.code_value()));
        }
    }
    state.clipped |= u8::from(quantizer.has_newly_clipped());
}

/// Returns the new integrators and phase, and how many sums it wrote.
#[inline(always)]
fn updates<S: Simd>(
    s: S,
    (registers, mut clock): ([[u64; STAGES]; 2], Clock),
    mut floats: Src<Complex32>,
    sums: &mut [[u64; 2]],
    mut zip: impl FnMut(S::V, S::V) -> S::V,
) -> ([[u64; STAGES]; 2], u32, usize) {
    let mut integrators = OffsetIntegrators { registers };
    let (is_short, mut due) = (clock.ratio as usize == SHORT_UPDATE, 0);
    while !floats.is_empty() {
        let (sums, long_updates) = (&mut sums[due..], floats.len() / LONG_UPDATE);
        due += if !is_short && clock.until_output().is_multiple_of(LONG_UPDATE) && long_updates > 0
        {
            let floats = floats.take(long_updates * LONG_UPDATE);
            update_by::<S, LONG_UPDATE>(s, &mut integrators, &mut clock, floats, sums, &mut zip)
        } else {
            let floats = floats.take(if is_short { floats.len() } else { SHORT_UPDATE });
            update_by::<S, SHORT_UPDATE>(s, &mut integrators, &mut clock, floats, sums, &mut zip)
        };
    }
    (integrators.registers, clock.phase, due)
}

#[inline(always)]
fn update_by<S: Simd, const LEN: usize>(
    s: S,
    integrators: &mut OffsetIntegrators,
    clock: &mut Clock,
    mut floats: Src<Complex32>,
    sums: &mut [[u64; 2]],
    zip: &mut impl FnMut(S::V, S::V) -> S::V,
) -> usize {
    integrators.update_overlapped(
        LEN,
        floats.len() / LEN,
        clock,
        sums,
        #[inline(always)]
        || {
            assert!(floats.len() >= LEN);
            let block = floats.take(LEN);
            moments::of_zipped(
                s,
                LEN,
                #[inline(always)]
                |at| zip(block.load(at), block.load(at + ZIPPED)),
            )
        },
    )
}
