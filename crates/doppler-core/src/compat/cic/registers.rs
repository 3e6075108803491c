//! doppler's registers, and what its outputs make of them.

use crate::Complex32;
use crate::buffer::{Dst, Src};
use crate::compat::convert::uq15_to_q15;
use crate::integrate::{Integrators, comb_pairs};
use crate::simd::Simd;

/// The number of integrators, and of combs.
pub const STAGES: usize = 4;

/// Up to 0.75, doppler sums offset binary.
pub(super) const OFFSET: u64 = 32768;
pub(super) type OffsetIntegrators = Integrators<STAGES, 2, OFFSET>;

/// Everything that changes as the filter runs, as in doppler's `cic_state_t`.
///
/// ```
/// use doppler_core::{Complex32, compat::cic::Cic};
/// let mut cic = Cic::new(8)?;
/// cic.step(Complex32::new(0.0, 9.0));
/// assert_eq!((cic.state().phase, cic.state().clipped), (1, 1));
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct CicState {
    /// The integrators of I, then of Q.
    pub integrators: [[u64; STAGES]; 2],
    /// The combs' delays of I, then of Q.
    pub combs: [[u64; STAGES]; 2],
    /// Samples since the last output.
    pub phase: u32,
    /// Not 0 once a sample has clipped.
    pub clipped: u8,
}

/// The part of a long call that a vector kernel takes. Outputs for which there is no room are dropped.
pub(super) struct Body<'a> {
    pub state: &'a mut CicState,
    pub ratio: u32,
    pub shift: u32,
    pub word: Word,
    pub input: Src<'a, Complex32>,
    pub output: Dst<'a, Complex32>,
}

/// The output code of the last comb's sum.
#[inline(always)]
pub(super) fn code(sum: u64, shift: u32) -> i16 {
    uq15_to_q15((sum >> shift) as u16)
}

/// The integers that the filter takes and gives.
#[derive(Clone, Copy)]
pub(super) struct Word {
    pub bits: u32,
    /// The float that one code stands for.
    pub step: f32,
    /// The wide CIC adds no offset, counts NaN as the upper rail, and does not wrap its output.
    pub is_wide: bool,
}

impl Word {
    /// The least and the greatest code that are floats.
    #[inline(always)]
    pub(super) fn rails(self) -> (f32, f32) {
        let limit = (1i64 << (self.bits - 1)) as f32;
        (-limit, (limit - 1.0).min(f32::from_bits(limit.to_bits() - 1)))
    }

    /// The output of the last comb's sum.
    #[inline(always)]
    pub(super) fn value(self, sum: u64, shift: u32) -> f32 {
        self.step
            * if self.is_wide { (sum as i64 >> shift) as f32 } else { code(sum, shift).into() }
    }
}

/// Passes the last integrators' `sums` through the combs, and on to the front of `output`.
#[inline(always)]
pub(super) fn write_outputs<S: Simd>(
    s: S,
    state: &mut CicState,
    sums: &mut [[u64; 2]],
    word: Word,
    shift: u32,
    output: &mut Dst<Complex32>,
) {
    comb_pairs(s, state.combs.each_mut(), sums, 1);
    let mut values = output.take(sums.len()).cast::<f32>();
    for (at, &sum) in sums.as_flattened()[..values.len()].iter().enumerate() {
        values.store(at, word.value(sum, shift));
    }
}
