//! The CIC as the FIR that it equals, which is the faster form at small ratios.
//!
//! At R = 3 with two stages, an output is the last five samples times 1, 2, 3, 2, 1: one dot
//! product, with no registers to carry along. The vector multiply-add takes 16-bit weights and
//! gives 32-bit sums, so taps that are too large for it are split into two digits, as 700 is
//! 2 x 256 + 188. Each digit has its own dot product, and the two are joined in 64 bits.
//!
//! Only outputs whose window lies inside the block are made this way. The cascade makes those at
//! either end:
//!
//! ```text
//! block    |--------------------------------------------------------|
//! head     |-------|                 the cascade, from its old state
//! body      [-------] [-------] ... [-------]    a window for each output
//! tail                                [-----------------------------|    the cascade, from zeros
//! ```
//!
//! The tail starts with the window of the first output after the body. Nothing earlier matters to
//! any later output, so the cascade ends up as good as if it had run throughout.

use super::Design;
use super::cascade::Cascade;
use crate::backend::{Backend, Task};
use crate::buffer::Src;
use crate::integrate::{MAX_STAGES, comb, integrate};
use crate::simd::Simd;

/// Room for both digits of four stages at R = 40, beyond which the cascade is as fast.
const MAX_WEIGHTS: usize = 640;
/// The 16-bit lanes of the widest register. Each digit's row is padded to these with zeros.
const ROW_UNIT: usize = 32;
/// Outputs that are computed together, and so share each load of weights.
const GROUP: usize = 4;

#[derive(Debug, Clone)]
pub(super) struct Polyphase {
    /// A row for each digit, high first. Complex taps come two at a time for I, and again for Q.
    weights: [i16; MAX_WEIGHTS],
    row_len: usize,
    /// The bits of the low digit, or 0 if there is only one.
    low_bits: u32,
    taps: usize,
}

/// The impulse response, which is symmetric.
fn taps(design: &Design) -> impl Iterator<Item = u64> + Clone {
    let (stages, span) = (design.stages() as usize, design.span() as usize);
    let (mut combs, mut integrators) = ([0; MAX_STAGES], [0; MAX_STAGES]);
    (0..=stages * (span - 1)).map(move |at| {
        let combed =
            if at % span == 0 { comb(&mut combs[..stages], u64::from(at == 0)) } else { 0 };
        integrate(&mut integrators[..stages], combed)
    })
}

impl Polyphase {
    /// The FIR for codes of `word_bits`, if it is small enough.
    pub(super) fn new(design: &Design, channels: usize, word_bits: u32) -> Option<Self> {
        let len = (design.stages() * (design.span() - 1) + 1) as usize;
        let row_len = (len * channels).next_multiple_of(ROW_UNIT);
        if word_bits > 16 || row_len > MAX_WEIGHTS {
            return None;
        }
        let digit = |tap: u64, low_bits: u32, row: usize| {
            if row == 0 { tap >> low_bits } else { tap & ((1 << low_bits) - 1) }
        };
        let fits = |low_bits: u32, row: usize| {
            let mut digits = taps(design).map(|tap| digit(tap, low_bits, row));
            digits.clone().sum::<u64>() <= 1 << (32 - word_bits) && digits.all(|d| d < 1 << 15)
        };
        let low_bits = (0..16).find(|&low_bits| fits(low_bits, 0)).filter(|&bits| fits(bits, 1))?;
        let rows = if low_bits == 0 { 1 } else { 2 };
        let mut weights = [0; MAX_WEIGHTS];
        for (row, weights) in weights.get_mut(..rows * row_len)?.chunks_mut(row_len).enumerate() {
            for (at, tap) in taps(design).enumerate() {
                for channel in 0..channels {
                    weights[(at / 2 * channels + channel) * 2 + at % 2] =
                        digit(tap, low_bits, row) as i16;
                }
            }
        }
        Some(Self { weights, row_len, low_bits, taps: len })
    }

    /// The samples after its window that an output reads, to fill its last register.
    fn padding(&self, channels: usize) -> usize {
        (self.row_len >> (channels - 1)) - self.taps
    }

    /// Whether `codes` are many enough that their body outweighs their ends.
    pub(super) fn suits(&self, cascade: &Cascade, codes: usize) -> bool {
        let least =
            3 * self.taps + GROUP * cascade.clock.ratio as usize + self.padding(cascade.channels);
        codes >= least * cascade.channels
    }

    /// Filters `codes`, which [suit](Self::suits) it, and passes the sums to `emit` in batches.
    /// `sums` has room for all of them, or for 64 at least.
    pub(super) fn run(
        &self,
        cascade: &mut Cascade,
        backend: Backend,
        codes: Src<i16>,
        sums: &mut [i64],
        mut emit: impl FnMut(&[i64]),
    ) {
        let (clock, channels) = (cascade.clock, cascade.channels);
        let (ratio, samples) = (clock.ratio as usize, codes.len() >> (channels - 1));
        let window_start = |output: usize| clock.samples_for(output) + 1 - self.taps;
        let mut done = clock.outputs_from(self.taps - 1);
        if done > 0 {
            let head = { codes }.take((clock.samples_for(done - 1) + 1) * channels);
            let written = cascade.run(backend, head, sums);
            emit(&sums[..written]);
        }

        let body_end = clock.outputs_from(samples - self.padding(channels));
        let most = sums.len() >> (channels - 1);
        while done < body_end {
            let left = body_end - done;
            let count = if left <= most { left } else { most.min(left - GROUP) };
            let (codes, sums) =
                (codes.skip(window_start(done) * channels), &mut sums[..count * channels]);
            backend.run(Body { fir: self, channels, stride: ratio * channels, codes, sums });
            emit(sums);
            done += count;
        }

        // The tail's first outputs lack some of their input, but the body has given those.
        let tail_start = window_start(body_end);
        let before_tail = clock.outputs_from(tail_start);
        cascade.restart((clock.phase as usize + tail_start - before_tail * ratio) as u32);
        let written = cascade.run(backend, codes.skip(tail_start * channels), sums);
        emit(&sums[(body_end - before_tail) * channels..written]);
    }
}

/// Windows that start every `stride` codes, at least [`GROUP`] of them.
struct Body<'a> {
    fir: &'a Polyphase,
    channels: usize,
    stride: usize,
    codes: Src<'a, i16>,
    sums: &'a mut [i64],
}

impl Body<'_> {
    #[inline(always)]
    fn dot_products<S: Simd, const C: usize, const DIGITS: usize>(self, s: S) {
        let Self { fir, stride, codes, sums, .. } = self;
        let registers = (fir.taps * C).min(MAX_WEIGHTS).div_ceil(S::LANES_16);
        let (group_iq, window_len) = (s.iq_grouper(), registers * S::LANES_16);
        let rows: [_; DIGITS] = core::array::from_fn(
            #[inline(always)]
            |row| s.view(Src::from(&fir.weights[row * fir.row_len..]), registers),
        );
        let sums = sums.as_chunks_mut::<C>().0;
        let (mut next, last) = (0, sums.len().checked_sub(GROUP).expect("there is a whole group"));
        let reach =
            (sums.len() - 1).checked_mul(stride).and_then(|start| start.checked_add(window_len));
        assert!(reach.is_some_and(|reach| reach <= codes.len()));
        while next < sums.len() {
            // The last group overlaps the one before.
            let start = next.min(last);
            let windows: [Src<S::V>; GROUP] = core::array::from_fn(
                #[inline(always)]
                |output| {
                    let mut rest = codes;
                    // SAFETY: even the last output's window ends within `codes`, as asserted above.
                    // Checking each one took as long as the dot products at small ratios.
                    unsafe {
                        rest.take_unchecked((start + output) * stride);
                        rest.take_unchecked(window_len).cast()
                    }
                },
            );
            let mut dots = [[s.splat_i32(0); GROUP]; DIGITS];
            for at in 0..registers {
                for (output, window) in windows.iter().enumerate() {
                    let codes = if C == 2 { group_iq(window.load(at)) } else { window.load(at) };
                    for (dots, row) in dots.iter_mut().zip(&rows) {
                        dots[output] = s.add_i32(dots[output], s.madd_i16(codes, row.load(at)));
                    }
                }
            }
            let mut joined = [[0i64; C]; GROUP];
            for dots in dots {
                for (sum, [first, second]) in joined.iter_mut().zip(s.total_iq(dots)) {
                    let totals =
                        if C == 2 { [first, second] } else { [first.wrapping_add(second); 2] };
                    for channel in 0..C {
                        sum[channel] = (sum[channel] << fir.low_bits) + i64::from(totals[channel]);
                    }
                }
            }
            sums[start..][..GROUP].copy_from_slice(&joined);
            next += GROUP;
        }
    }
}

impl Task for Body<'_> {
    type Output = ();

    fn scalar(self) {
        let Self { fir, channels, stride, codes, sums } = self;
        for (at, sum) in sums.iter_mut().enumerate() {
            let window = codes.skip(at / channels * stride + at % channels);
            let term = |tap: usize| {
                let digit = |row| i64::from(fir.weights[row + tap / 2 * 2 * channels + tap % 2]);
                let low = if fir.low_bits == 0 { 0 } else { digit(fir.row_len) };
                ((digit(0) << fir.low_bits) + low) * i64::from(window.load::<i16>(tap * channels))
            };
            *sum = (0..fir.taps).map(term).sum();
        }
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) {
        match (self.channels, self.fir.low_bits) {
            (1, 0) => self.dot_products::<S, 1, 1>(s),
            (1, _) => self.dot_products::<S, 1, 2>(s),
            (_, 0) => self.dot_products::<S, 2, 1>(s),
            (_, _) => self.dot_products::<S, 2, 2>(s),
        }
    }
}
