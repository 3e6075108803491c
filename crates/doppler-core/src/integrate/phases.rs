//! Four integrators that step through a whole register of complex samples at once.
//!
//! Each pair of lanes has a cascade of its own, which sees every second or fourth sample. That
//! serves where only the registers at the end are wanted, since two such cascades can be merged:
//! with z a delay of one sample, 1 / (1 - z) is (1 + z) / (1 - z^2). So stage j of the whole is
//! (1 + z)^(j + 1) on stage j of the two halves. Odd powers of z pick the earlier half, and each z^2
//! is one of a half's steps back, which is its stage j less its stage j - 1.

use super::steps::Integrators;
use crate::buffer::Src;
use crate::simd::{Simd, lanes};

const STAGES: usize = 4;

/// One register for each stage, from zeros.
pub(crate) struct Phases<S: Simd>([S::V; STAGES]);

impl<S: Simd> Phases<S> {
    /// The samples in a register.
    const COUNT: usize = S::BYTES / 16;
    /// The samples in the widest register.
    pub(crate) const BLOCK: usize = 4;

    #[inline(always)]
    pub(crate) fn new(s: S) -> Self {
        Self([s.splat_i32(0); STAGES])
    }

    /// Takes whole [`BLOCK`](Self::BLOCK)s from the front of `samples`.
    #[inline(always)]
    pub(crate) fn integrate(&mut self, s: S, samples: &mut Src<[i32; 2]>) {
        while samples.len() >= Self::BLOCK {
            let mut block = samples.take(Self::BLOCK);
            for _ in 0..Self::BLOCK / Self::COUNT {
                let mut carry = s.load_i32(block.take(Self::COUNT).cast());
                for stage in &mut self.0 {
                    *stage = s.add_i64(*stage, carry);
                    carry = *stage;
                }
            }
        }
    }

    /// The registers of one cascade that has had all the samples.
    #[inline(always)]
    pub(crate) fn merged(self) -> Integrators<STAGES, 2, 0> {
        let mut registers = [[0; STAGES]; 2];
        for (channel, registers) in registers.iter_mut().enumerate() {
            let phase = |phase: usize| self.0.each_ref().map(|v| lanes(v)[2 * phase + channel]);
            *registers = match Self::COUNT {
                1 => phase(0),
                2 => merge(phase(0), phase(1)),
                _ => merge(merge(phase(0), phase(2)), merge(phase(1), phase(3))),
            };
        }
        Integrators { registers }
    }
}

/// The cascades of the first and of the second sample of each two, as one.
#[inline(always)]
fn merge(first: [u64; STAGES], second: [u64; STAGES]) -> [u64; STAGES] {
    let sum = |terms: &[(i64, u64)]| {
        terms.iter().fold(0, |sum: u64, &(k, x)| sum.wrapping_add(x.wrapping_mul(k as u64)))
    };
    let ([a0, a1, a2, a3], [b0, b1, b2, b3]) = (first, second);
    [
        sum(&[(1, a0), (1, b0)]),
        sum(&[(2, a1), (2, b1), (-1, b0)]),
        sum(&[(4, a2), (-1, a1), (4, b2), (-3, b1)]),
        sum(&[(8, a3), (-4, a2), (8, b3), (-8, b2), (1, b1)]),
    ]
}
