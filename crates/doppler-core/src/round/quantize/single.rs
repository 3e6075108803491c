//! [`Quantize`] in `f32` vectors, for when scaling is exact in them.

use super::{Code, Quantize};
use crate::Round;
use crate::buffer::{Dst, Src};
use crate::compat::convert::clipping::quiet_blocks;
use crate::kernel::Stream;
use crate::simd::Simd;
use bytemuck::Pod;

/// Stores 16-bit codes that fit `O`.
#[inline(always)]
pub(super) fn store_narrow<S: Simd, O: Code>(
    s: S,
    byte_flip: i8,
    codes: [S::V; 2],
    mut output: Dst<O>,
) {
    if size_of::<O>() == 1 {
        let flip = s.splat_i16(i16::from_ne_bytes([byte_flip as u8; 2]));
        output.store(0, s.xor(s.pack_i16(codes[0], codes[1]), flip));
    } else {
        output.store(0, codes);
    }
}

/// [`quiet_blocks`] for 32-bit codes: it stops at a block with a magnitude above `greatest`.
#[inline(always)]
fn quiet_wide_blocks<S: Simd, I: Pod, O: Code>(
    s: S,
    stream: &mut Stream<Src<I>, O>,
    gain: f32,
    greatest: f32,
    round: impl Fn(S::V) -> S::V,
) {
    while let Some(input) = stream.peek(4 * S::LANES_32) {
        let (mut codes, mut beyond): ([S::V; 4], _) = (input.load(0), s.splat_i32(0));
        for code in &mut codes {
            // Without the sign, floats order as their bits do, with NaN last.
            let x = s.mul_f32(*code, s.splat_f32(gain));
            beyond = s.or(beyond, s.gt_i32(s.and(x, s.splat_i32(i32::MAX)), s.splat_f32(greatest)));
            *code = round(x);
        }
        if s.any(beyond) {
            return;
        }
        let Some((_, mut output)) = stream.next(4 * S::LANES_32) else { return };
        output.store(0, codes);
    }
}

impl Quantize {
    /// The least and the greatest `f32` that do not clip.
    #[inline(always)]
    fn unclipped_range(&self) -> (f32, f32) {
        let (low, high) = (f64::from(!self.high), f64::from(self.high));
        let above = |edge: f64| (edge as f32).next_up().min(low as f32);
        let below = |edge: f64| (edge as f32).next_down();
        match self.mode {
            Round::Floor => (low as f32, below(high + 1.0)),
            Round::TowardZero => (above(low - 1.0), below(high + 1.0)),
            Round::HalfUp | Round::HalfEven => ((low - 0.5) as f32, below(high + 0.5)),
            Round::HalfAway => (above(low - 0.5), below(high + 0.5)),
        }
    }

    /// `I` is `f32`. Each mode has its own loop, since its rounding is most of the work.
    #[inline(always)]
    pub(super) fn single_vectors<S: Simd, I: Pod, O: Code>(
        &mut self,
        s: S,
        gain: f32,
        stream: &mut Stream<Src<I>, O>,
    ) {
        macro_rules! blocks {
            (|$x:ident| $round:expr) => {
                self.blocks(
                    s,
                    gain,
                    stream,
                    #[inline(always)]
                    |$x| $round,
                )
            };
        }
        const BELOW_HALF: f32 = 0.5f32.next_down();
        match self.mode {
            Round::Floor => blocks!(|x| s.floor(x)),
            Round::TowardZero => blocks!(|x| s.truncate(s.max_f32(x, s.splat_f32(f32::MIN)))),
            Round::HalfEven => blocks!(|x| s.round_even(x)),
            Round::HalfUp | Round::HalfAway if const { size_of::<O>() == 4 } => {
                let down = if self.mode == Round::HalfUp { -0.5 } else { -BELOW_HALF };
                blocks!(|x| {
                    let whole = s.truncate(x);
                    let fraction = s.sub_f32(x, s.i32_to_f32(whole));
                    let up = s.sub_i32(whole, s.gt_f32(fraction, s.splat_f32(BELOW_HALF)));
                    s.add_i32(up, s.gt_f32(s.splat_f32(down), fraction))
                })
            }
            Round::HalfUp => {
                // One less in a negative float's bits takes a tie toward zero, and nothing across one.
                blocks!(|x| s.round_away(s.add_i32(x, s.gt_f32(s.splat_f32(0.0), x))))
            }
            Round::HalfAway => blocks!(|x| s.round_away(x)),
        }
    }

    /// It stops at a block that has a NaN, which is rare, and leaves the rest to the caller.
    #[inline(always)]
    fn blocks<S: Simd, I: Pod, O: Code>(
        &mut self,
        s: S,
        gain: f32,
        stream: &mut Stream<Src<I>, O>,
        round: impl Fn(S::V) -> S::V + Copy,
    ) {
        let (least, greatest) = self.unclipped_range();
        if const { size_of::<O>() == 4 } {
            quiet_wide_blocks(s, stream, gain, greatest, round);
        } else {
            quiet_blocks(
                s,
                stream,
                gain,
                self.high,
                round,
                #[inline(always)]
                |codes, output| store_narrow(s, self.byte_flip, codes, output),
            );
        }

        // Clamping to the range that does not clip gives the rails, and changes only what clips.
        let before = stream.len();
        let mut minus_unclipped = s.splat_i32(0);
        while let Some(input) = stream.peek(4 * S::LANES_32) {
            let mut codes: [S::V; 4] = input.load(0);
            // Opposite infinities pass for a NaN here, which only costs time.
            let total = s.add_f32(s.add_f32(codes[0], codes[1]), s.add_f32(codes[2], codes[3]));
            if s.any(s.xor(s.is_number(total), s.splat_i32(-1))) {
                break;
            }
            for code in &mut codes {
                let x = s.mul_f32(*code, s.splat_f32(gain));
                let clamped = s.min_f32(s.max_f32(x, s.splat_f32(least)), s.splat_f32(greatest));
                minus_unclipped = s.add_i32(minus_unclipped, s.eq_i32(x, clamped));
                *code = round(clamped);
                if size_of::<O>() == 4 {
                    // No `f32` is the upper rail of a word this wide.
                    let rail = s.and(s.gt_f32(x, clamped), s.splat_i32(self.high));
                    *code = s.or(*code, rail);
                }
            }
            let Some((_, mut output)) = stream.next(4 * S::LANES_32) else { break };
            if size_of::<O>() == 4 {
                output.store(0, codes);
            } else {
                store_narrow(
                    s,
                    self.byte_flip,
                    [s.pack_i32(codes[0], codes[1]), s.pack_i32(codes[2], codes[3])],
                    output,
                );
            }
        }
        self.losses.clipped +=
            ((before - stream.len()) as i64 + s.total_i32(minus_unclipped)) as u64;
    }
}
