//! The CIC as the FIR that it equals, which is the faster form at small ratios.
//!
//! At R = 3 with two stages, an output is the last five samples times 1, 2, 3, 2, 1: one dot
//! product, with no registers to carry along. The vector multiply-add takes 16-bit weights and
//! gives 32-bit sums, so taps that are too large for it are split into two digits, as 700 is
//! 2 x 256 + 188. Each digit has its own dot product, and the two are joined in 64 bits.

use super::Design;
use crate::backend::{Backend, Task};
use crate::buffer::Src;
use crate::integrate::{MAX_STAGES, comb, integrate};
use crate::simd::Simd;

/// Room for four stages of I and Q at R = 40, beyond which the cascade is as fast.
pub(super) const MAX_ROW: usize = 320;
/// The 16-bit lanes of the widest register. Each digit's row is padded to these, with zeros in front.
const ROW_UNIT: usize = 32;
/// Outputs that are computed together, and so share each load of weights.
pub(super) const GROUP: usize = 4;

#[derive(Debug, Clone)]
pub(super) struct Polyphase {
    /// A row for each digit, high first. Complex taps come two at a time for I, and again for Q.
    weights: [[i16; MAX_ROW]; 2],
    pub row_len: usize,
    /// The bits of the low digit, or 0 if there is only one.
    low_bits: u32,
    taps: usize,
    channels: usize,
    /// The codes in a period.
    stride: usize,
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
        let stride = design.ratio() as usize * channels;
        if word_bits > 16 || row_len.max(GROUP * stride) > MAX_ROW {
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
        let mut weights = [[0; MAX_ROW]; 2];
        for (row, weights) in weights[..rows].iter_mut().enumerate() {
            for (at, tap) in (row_len / channels - len..).zip(taps(design)) {
                for channel in 0..channels {
                    weights[(at / 2 * channels + channel) * 2 + at % 2] =
                        digit(tap, low_bits, row) as i16;
                }
            }
        }
        Some(Self { weights, row_len, low_bits, taps: len, channels, stride })
    }

    /// Fills `sums`, which are a [`GROUP`] at least. Each output reads a row's length of `codes`,
    /// the first from their start and each other a period later.
    #[inline(always)]
    pub(super) fn run(&self, backend: Backend, codes: Src<i16>, sums: &mut [i64]) {
        backend.run(Body { fir: self, codes, sums });
    }
}

struct Body<'a> {
    fir: &'a Polyphase,
    codes: Src<'a, i16>,
    sums: &'a mut [i64],
}

impl Body<'_> {
    #[inline(always)]
    fn filter<S: Simd, const C: usize, const DIGITS: usize>(self, s: S) {
        // The same work, but a loop of one or two turns costs as much as what is in it.
        match (self.fir.taps * C).min(MAX_ROW).div_ceil(S::LANES_16) {
            1 if DIGITS == 1 => self.dot_products::<S, C, DIGITS>(s, 1),
            2 if DIGITS == 1 => self.dot_products::<S, C, DIGITS>(s, 2),
            registers => self.dot_products::<S, C, DIGITS>(s, registers),
        }
    }

    #[inline(always)]
    fn dot_products<S: Simd, const C: usize, const DIGITS: usize>(self, s: S, registers: usize) {
        let Self { fir, codes, sums } = self;
        let (group_iq, window_len) = (s.iq_grouper(), registers * S::LANES_16);
        // Whole registers of the padding are passed over.
        let (stride, skipped) = (fir.stride, fir.row_len - window_len);
        let codes = codes.skip(skipped);
        let rows: [_; DIGITS] = core::array::from_fn(
            #[inline(always)]
            |row| s.view(Src::from(&fir.weights[row][skipped..]), registers),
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
        let Self { fir, codes, sums } = self;
        let Polyphase { channels, stride, .. } = *fir;
        let span = fir.row_len / channels;
        for (at, sum) in sums.iter_mut().enumerate() {
            let window = codes.skip(at / channels * stride + at % channels);
            let term = |tap: usize| {
                let digit =
                    |row: usize| i64::from(fir.weights[row][tap / 2 * 2 * channels + tap % 2]);
                ((digit(0) << fir.low_bits) + digit(1))
                    * i64::from(window.load::<i16>(tap * channels))
            };
            *sum = (span - fir.taps..span).map(term).sum();
        }
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) {
        match (self.fir.channels, self.fir.low_bits) {
            (1, 0) => self.filter::<S, 1, 1>(s),
            (1, _) => self.filter::<S, 1, 2>(s),
            (_, 0) => self.filter::<S, 2, 1>(s),
            (_, _) => self.filter::<S, 2, 2>(s),
        }
    }
}
