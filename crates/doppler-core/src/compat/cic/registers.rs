//! doppler's registers, and what its outputs make of them.

use super::release::Release;
use crate::Complex32;
use crate::buffer::{Dst, Src};
use crate::compat::convert::uq15_to_q15;
use crate::integrate::Integrators;

/// The number of integrators, and of combs.
pub const STAGES: usize = 4;

/// doppler sums offset binary.
pub(super) type OffsetIntegrators = Integrators<STAGES, 2, 32768>;

/// Everything that changes as the filter runs, as in doppler's `cic_state_t`.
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
    pub release: Release,
    pub input: Src<'a, Complex32>,
    pub output: Dst<'a, Complex32>,
}

/// The output code of the last comb's sum.
#[inline(always)]
pub(super) fn code(sum: u64, shift: u32) -> i16 {
    uq15_to_q15((sum >> shift) as u16)
}

#[inline(always)]
pub(super) fn value(sum: u64, shift: u32, code_value: f32) -> f32 {
    f32::from(code(sum, shift)) * code_value
}
