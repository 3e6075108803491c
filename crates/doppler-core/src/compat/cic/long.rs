//! The body of a long call: which kernel takes it, and the one for ratios from 32.

use super::quantize::Quantizer;
use super::short::value;
use super::{Cic, STAGES, fir};
use crate::Complex32;
use crate::backend::Task;
use crate::buffer::{Dst, Src};
use crate::compat::convert::clipping::Rails;
use crate::integrate::{Clock, Integrators, ZIPPED, comb_pairs, zipped_moments};
use crate::simd::Simd;
use crate::tile::{DROP_IN_SUMS, Tile};

/// doppler sums offset binary.
pub(super) type OffsetIntegrators = Integrators<STAGES, 2, 32768>;

const SHORT_LEAP: usize = 2 * ZIPPED;
const LONG_LEAP: usize = 2 * SHORT_LEAP;
/// The samples that are done again if one of them turns out to have reached a rail.
const STRETCH: usize = 4096;

impl Cic {
    /// How many of `len` samples come before the body, and how many are in it.
    pub(super) fn split(&self, len: usize) -> (usize, usize) {
        let (ratio, phase) = (self.ratio as usize, self.state.phase as usize);
        let by_fir = ratio <= fir::MAX_RATIO;
        let head = phase.wrapping_neg() & (ratio.min(SHORT_LEAP) - 1);
        let rest = len.saturating_sub(head);
        let has_unit_gain = self.shift == STAGES as u32 * ratio.trailing_zeros();
        let body = match by_fir {
            _ if !self.backend.has_vectors() => 0,
            true if has_unit_gain && rest >= fir::MIN_LEN => {
                rest.min(fir::MAX_LEN) / fir::UNIT * fir::UNIT
            }
            true => 0,
            false => rest / SHORT_LEAP * SHORT_LEAP,
        };
        if body == 0 { (len, 0) } else { (head, body) }
    }
}

/// Samples that [`Cic::split`] has put in a body. Outputs for which there is no room are dropped.
pub(super) struct Body<'a> {
    pub cic: &'a mut Cic,
    pub input: Src<'a, Complex32>,
    pub output: Dst<'a, Complex32>,
}

impl Task for Body<'_> {
    type Output = ();

    fn scalar(self) {
        self.cic.step_through(self.input, self.output);
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) {
        let Self { cic, input, output } = self;
        let mut quantizer = Quantizer::new(s, cic.release, cic.clipped());
        let (state, code_value) = (&mut cic.state, cic.release.code_value());
        match cic.ratio {
            2 => fir::decimate::<S, 2>(s, state, &mut quantizer, code_value, input, output),
            4 => fir::decimate::<S, 4>(s, state, &mut quantizer, code_value, input, output),
            8 => fir::decimate::<S, 8>(s, state, &mut quantizer, code_value, input, output),
            16 => fir::decimate::<S, 16>(s, state, &mut quantizer, code_value, input, output),
            _ => leap_through(s, cic, &mut quantizer, input, output),
        }
        cic.state.clipped |= u8::from(quantizer.has_newly_clipped());
    }
}

/// The floats go straight from the quantiser's registers into the moments.
#[inline(always)]
fn leap_through<S: Simd>(
    s: S,
    cic: &mut Cic,
    quantizer: &mut Quantizer<S>,
    mut input: Src<Complex32>,
    mut output: Dst<Complex32>,
) {
    let mut sums = Tile::<DROP_IN_SUMS>::new();
    let sums = sums.zeroed(input.len().min(STRETCH) / SHORT_LEAP);
    let Cic { state, ratio, shift, release, .. } = cic;
    while !input.is_empty() {
        let floats = input.take(STRETCH);
        let start = (state.integrators, Clock { ratio: *ratio, phase: state.phase });
        let mut rails = Rails::new(s, i16::MAX.into());
        let mut done = None;
        if !quantizer.is_careful() {
            done = Some(leaps(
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
                leaps(
                    s,
                    start,
                    floats,
                    sums,
                    #[inline(always)]
                    |low, high| s.zip_i32(quantizer.carefully(low), quantizer.carefully(high)),
                )
            }
        };

        comb_pairs(s, state.combs.each_mut(), sums[..due].iter_mut());
        let mut values = output.take(due).cast::<f32>();
        for (at, &sum) in sums.as_flattened()[..values.len()].iter().enumerate() {
            values.store(at, value(sum, *shift, release.code_value()));
        }
    }
}

/// Returns the new integrators and phase, and how many sums it wrote.
#[inline(always)]
fn leaps<S: Simd>(
    s: S,
    (registers, mut clock): ([[u64; STAGES]; 2], Clock),
    mut floats: Src<Complex32>,
    sums: &mut [[u64; 2]],
    mut zip: impl FnMut(S::V, S::V) -> S::V,
) -> ([[u64; STAGES]; 2], u32, usize) {
    let mut integrators = OffsetIntegrators { registers };
    let (is_short, mut due) = (clock.ratio as usize == SHORT_LEAP, 0);
    while !floats.is_empty() {
        let (sums, long_leaps) = (&mut sums[due..], floats.len() / LONG_LEAP);
        due += if !is_short && clock.until_output().is_multiple_of(LONG_LEAP) && long_leaps > 0 {
            let floats = floats.take(long_leaps * LONG_LEAP);
            leap_by::<S, LONG_LEAP>(s, &mut integrators, &mut clock, floats, sums, &mut zip)
        } else {
            let floats = floats.take(if is_short { floats.len() } else { SHORT_LEAP });
            leap_by::<S, SHORT_LEAP>(s, &mut integrators, &mut clock, floats, sums, &mut zip)
        };
    }
    (integrators.registers, clock.phase, due)
}

#[inline(always)]
fn leap_by<S: Simd, const LEN: usize>(
    s: S,
    integrators: &mut OffsetIntegrators,
    clock: &mut Clock,
    mut floats: Src<Complex32>,
    sums: &mut [[u64; 2]],
    zip: &mut impl FnMut(S::V, S::V) -> S::V,
) -> usize {
    integrators.leap_evenly(
        LEN,
        floats.len() / LEN,
        clock,
        sums,
        #[inline(always)]
        || {
            assert!(floats.len() >= LEN);
            let leap = floats.take(LEN);
            zipped_moments(
                s,
                LEN,
                #[inline(always)]
                |at| zip(leap.load(at), leap.load(at + ZIPPED)),
            )
        },
    )
}
