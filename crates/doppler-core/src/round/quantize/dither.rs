//! [`Quantize`] with triangular dither: the sum of the two halves of a SplitMix64 output.

use super::single::store_narrow;
use super::{Code, Quantize};
use crate::Round;
use crate::buffer::Src;
use crate::compat::convert::clipping::Rails;
use crate::kernel::{Stream, compiled_loop};
use crate::simd::Simd;
use crate::wire::Float;

const INCREMENT: u64 = 0x9e37_79b9_7f4a_7c15;
/// SplitMix64's two rounds: the shift that is folded in, and the factor.
const ROUNDS: [(u32, u64); 2] = [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb)];
const LAST_SHIFT: u32 = 31;

/// The bits below a code that the vectors keep.
const FRACTION_BITS: u32 = 15;
/// The vectors' sum is never further than this from the true one, in units of its last bit.
const DOUBT: i32 = 2;

/// Noise within ±1.
#[inline(always)]
pub(super) fn next_dither(state: &mut u64) -> f64 {
    *state = state.wrapping_add(INCREMENT);
    let mixed =
        ROUNDS.iter().fold(*state, |x, &(shift, factor)| (x ^ (x >> shift)).wrapping_mul(factor));
    let mixed = mixed ^ (mixed >> LAST_SHIFT);
    (f64::from(mixed as i32) + f64::from((mixed >> 32) as i32) + 1.0) / (1u64 << 32) as f64
}

/// The next register of [`next_dither`] in fixed point, too low by up to 2 in the last bit.
#[inline(always)]
fn next_dither_lanes<S: Simd>(s: S, states: &mut S::V, stride: S::V) -> S::V {
    let mut tops = [*states; 2];
    for top in &mut tops {
        let mut mixed = *states;
        for (shift, factor) in ROUNDS {
            mixed = s.mul_i64(s.xor(mixed, s.shr_u64(mixed, shift)), s.splat_i64(factor));
        }
        *top = s.shr_i32(s.xor(mixed, s.shr_u64(mixed, LAST_SHIFT)), 32 - FRACTION_BITS);
        *states = s.add_i64(*states, stride);
    }
    s.madd_i16(s.pack_i32(tops[0], tops[1]), s.splat_i16(1))
}

impl Quantize {
    /// Returns the generator's new state.
    #[inline(always)]
    pub(super) fn dithered_vectors<S: Simd, I: Float, O: Code>(
        &mut self,
        s: S,
        mut state: u64,
        stream: &mut Stream<Src<I>, O>,
    ) -> u64 {
        if const { size_of::<I>() == 4 && size_of::<O>() <= 2 }
            && let Some(gain) = self.exact_f32_gain::<I>()
        {
            state = self.quiet_dithered_blocks(s, gain, state, stream);
        }
        compiled_loop(
            stream,
            #[inline(always)]
            |x| self.code(x.into(), next_dither(&mut state)),
        );
        state
    }

    /// Rounds in 32-bit fixed point, up to the first block that reaches a rail. A block in which
    /// a sum lies too near a rounding boundary to tell is done again exactly.
    #[inline(always)]
    fn quiet_dithered_blocks<S: Simd, I: Float, O: Code>(
        &mut self,
        s: S,
        gain: f32,
        mut state: u64,
        stream: &mut Stream<Src<I>, O>,
    ) -> u64 {
        const CODE: i32 = 1 << FRACTION_BITS;
        let (block, gain) = (2 * S::LANES_16, s.splat_f32(gain * CODE as f32));
        // Away from a boundary there are no ties, so each mode is a floor after a bias.
        let (bias, negative_bias) = match self.mode {
            Round::Floor => (0, 0),
            Round::TowardZero => (0, CODE),
            _ => (CODE / 2, 0),
        };
        let (bias, negative_bias) = (s.splat_i32(bias + 1 + DOUBT), s.splat_i32(negative_bias));
        let firsts: [u64; 8] =
            crate::array::from_fn(|at| state.wrapping_add(INCREMENT.wrapping_mul(at as u64 + 1)));
        let mut states = Src::from(&firsts[..]).load(0);
        // Hidden from the compiler, which would keep each multiple of it in a register.
        let stride =
            s.splat_i64(core::hint::black_box(INCREMENT.wrapping_mul(S::BYTES as u64 / 8)));
        let rails = Rails::new(s, self.high);
        while let Some(input) = stream.peek(block) {
            let (mut codes, mut least_margin): ([S::V; 4], _) =
                (input.load(0), s.splat_i16(i16::MAX));
            for code in &mut codes {
                let signal = s.add_i32(s.round_even(s.mul_f32(*code, gain)), bias);
                let mut sum = s.add_i32(signal, next_dither_lanes(s, &mut states, stride));
                sum = s.add_i32(sum, s.and(s.shr_i32(sum, 31), negative_bias));
                least_margin = s.min_i16(least_margin, s.and(sum, s.splat_i32(CODE - 1)));
                *code = s.shr_i32(sum, FRACTION_BITS);
            }
            let codes = [s.pack_i32(codes[0], codes[1]), s.pack_i32(codes[2], codes[3])];
            if rails.are_reached_by(codes) {
                break;
            }
            let Some((_, mut output)) = stream.next(block) else { break };
            if s.any(s.gt_i32(s.splat_i32(2 * DOUBT + 1), least_margin)) {
                for at in 0..block {
                    let code = self.code::<O>(input.load::<I>(at).into(), next_dither(&mut state));
                    output.store(at, code);
                }
            } else {
                store_narrow(s, self.byte_flip, codes, output);
                state = state.wrapping_add(INCREMENT.wrapping_mul(block as u64));
            }
        }
        state
    }
}
