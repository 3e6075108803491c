//! doppler's CIC by [look-ahead updates](crate::integrate::look_ahead), for ratios from 32.

use super::quantize::Quantizer;
use super::registers::{Body, STAGES, Word, write_outputs};
use crate::Complex32;
use crate::backend::Task;
use crate::buffer::Src;
use crate::compat::convert::clipping::Rails;
use crate::integrate::moments::{self, Measured, Moments};
use crate::integrate::tables::ZIPPED;
use crate::integrate::{Clock, Integrators};
use crate::simd::Simd;
use crate::tile::{DROP_IN_SUMS, Tile};

pub(super) const SHORT_UPDATE: usize = 2 * ZIPPED;
pub(super) const LONG_UPDATE: usize = 2 * SHORT_UPDATE;
/// The samples that are done again if one of them turns out to have reached a rail.
pub(super) const STRETCH: usize = 4096;

/// The phase and the input's length are multiples of [`SHORT_UPDATE`]. Only the wide CIC has no `OFFSET`.
pub(super) struct LookAhead<'a, const OFFSET: u64>(pub Body<'a>);

impl<const OFFSET: u64> Task for LookAhead<'_, OFFSET> {
    type Output = ();

    fn scalar(self) {
        unreachable!("the scalar backend steps");
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) {
        decimate::<S, OFFSET>(s, self.0);
    }
}

/// The floats go straight from the quantiser's registers into the moments.
#[inline(always)]
fn decimate<S: Simd, const OFFSET: u64>(s: S, body: Body) {
    let Body { state, ratio, shift, word, mut input, mut output } = body;
    let word = Word { is_wide: OFFSET == 0, ..word };
    let mut quantizer = Quantizer::new(s, word, state.clipped != 0);
    let mut sums = Tile::<DROP_IN_SUMS>::new();
    let sums = sums.zeroed(input.len().min(STRETCH) / SHORT_UPDATE);
    while !input.is_empty() {
        let floats = input.take(STRETCH);
        let start = (state.integrators, Clock { ratio, phase: state.phase });
        let mut rails = Rails::new(s, i16::MAX.into());
        let mut done = None;
        if !quantizer.is_careful() {
            done = Some(updates::<OFFSET, _>(
                start,
                floats,
                sums,
                #[inline(always)]
                |block| {
                    measure(
                        s,
                        block,
                        #[inline(always)]
                        |[low, high]| {
                            let codes = s.zip_i32(quantizer.quickly(low), quantizer.quickly(high));
                            rails.note(codes);
                            codes
                        },
                    )
                },
            ));
        }
        let due;
        (state.integrators, state.phase, due) = match done.filter(|_| !rails.are_reached()) {
            Some(done) => done,
            None => {
                quantizer.take_care(floats.cast());
                updates::<OFFSET, _>(
                    start,
                    floats,
                    sums,
                    #[inline(always)]
                    |block| {
                        measure(
                            s,
                            block,
                            #[inline(always)]
                            |[low, high]| {
                                let low = quantizer.carefully(low, word.is_wide);
                                s.zip_i32(low, quantizer.carefully(high, word.is_wide))
                            },
                        )
                    },
                )
            }
        };
        write_outputs(s, state, &mut sums[..due], word, shift, &mut output);
    }
    state.clipped |= u8::from(quantizer.has_newly_clipped());
}

/// The moments of a block whose codes `zip` makes, from two registers of floats at a time.
#[inline(always)]
fn measure<S: Simd>(
    s: S,
    block: Src<Complex32>,
    mut zip: impl FnMut([S::V; 2]) -> S::V,
) -> Moments {
    moments::of_zipped(
        s,
        block.len(),
        #[inline(always)]
        |at| zip(moments::floats_to_zip::<S>(block, at)),
    )
}

/// Returns the new integrators and phase, and how many sums it wrote. `measure` gets each update's floats.
#[inline(always)]
pub(super) fn updates<const OFFSET: u64, M: Measured>(
    (registers, mut clock): ([[u64; STAGES]; 2], Clock),
    mut floats: Src<Complex32>,
    sums: &mut [[u64; 2]],
    mut measure: impl FnMut(Src<Complex32>) -> M,
) -> ([[u64; STAGES]; 2], u32, usize) {
    let mut integrators = Integrators { registers };
    let (is_short, mut due) = (clock.ratio as usize == SHORT_UPDATE, 0);
    while !floats.is_empty() {
        let (sums, long_updates) = (&mut sums[due..], floats.len() / LONG_UPDATE);
        due += if !is_short && clock.until_output().is_multiple_of(LONG_UPDATE) && long_updates > 0
        {
            let floats = floats.take(long_updates * LONG_UPDATE);
            update_by::<OFFSET, LONG_UPDATE, M>(
                &mut integrators,
                &mut clock,
                floats,
                sums,
                &mut measure,
            )
        } else {
            let floats = floats.take(if is_short { floats.len() } else { SHORT_UPDATE });
            update_by::<OFFSET, SHORT_UPDATE, M>(
                &mut integrators,
                &mut clock,
                floats,
                sums,
                &mut measure,
            )
        };
    }
    (integrators.registers, clock.phase, due)
}

#[inline(always)]
fn update_by<const OFFSET: u64, const LEN: usize, M: Measured>(
    integrators: &mut Integrators<STAGES, 2, OFFSET>,
    clock: &mut Clock,
    mut floats: Src<Complex32>,
    sums: &mut [[u64; 2]],
    measure: &mut impl FnMut(Src<Complex32>) -> M,
) -> usize {
    integrators.update_overlapped(
        LEN,
        floats.len() / LEN,
        clock,
        sums,
        #[inline(always)]
        || {
            assert!(floats.len() >= LEN);
            measure(floats.take(LEN))
        },
    )
}
