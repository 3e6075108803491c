//! The CIC as the FIR that it equals, which is the faster form at small ratios.
//!
//! At R = 3 with two stages, an output is the last five samples times 1, 2, 3, 2, 1: one dot
//! product, with no registers to carry along. Where the plan has split the taps into two limbs, each
//! limb has its own dot product, and the two are joined in 64 bits.

use crate::backend::{Backend, Cpus, Task};
use crate::buffer::Src;
use crate::filter::cic::Design;
use crate::filter::cic::plan::{
    FIR_GROUP as GROUP, FirShape, LEAST_AVX512_FIR_ROW, MAX_FIR_ROW as MAX_ROW,
};
use crate::simd::Simd;

#[derive(Debug, Clone)]
pub(super) struct Fir {
    /// A row for each limb, high first. Complex taps come two at a time for I, and again for Q.
    weights: [[i16; MAX_ROW]; 2],
    pub row_len: usize,
    /// The bits of the low limb, or 0 if there is only one.
    low_bits: u32,
    taps: usize,
    channels: usize,
    /// The codes in a period.
    stride: usize,
}

impl Fir {
    pub(super) fn new(
        design: &Design,
        channels: usize,
        FirShape { row_len, low_bits }: FirShape,
    ) -> Self {
        let (taps, mut weights) = (design.tap_count(), [[0; MAX_ROW]; 2]);
        for (at, tap) in (row_len / channels - taps..).zip(design.taps()) {
            for channel in 0..channels {
                let lane = (at / 2 * channels + channel) * 2 + at % 2;
                weights[0][lane] = (tap >> low_bits) as i16;
                weights[1][lane] = (tap & ((1 << low_bits) - 1)) as i16;
            }
        }
        Self {
            weights,
            row_len,
            low_bits,
            taps,
            channels,
            stride: design.ratio() as usize * channels,
        }
    }

    /// Fills `sums`, which are a [`GROUP`] at least. Output k reads one row's length of `codes`,
    /// starting k periods in.
    #[inline(always)]
    pub(super) fn run(&self, backend: Backend, codes: Src<i16>, sums: &mut [i64]) {
        backend.run(Body { fir: self, codes, sums });
    }
}

struct Body<'a> {
    fir: &'a Fir,
    codes: Src<'a, i16>,
    sums: &'a mut [i64],
}

impl Body<'_> {
    #[inline(always)]
    fn filter<S: Simd, const C: usize, const LIMBS: usize>(self, s: S) {
        // Short rows get unrolled code, since a loop of one or two iterations costs as much as its
        // body.
        match (self.fir.taps * C).min(MAX_ROW).div_ceil(S::LANES_16) {
            1 if LIMBS == 1 => self.dot_products::<S, C, LIMBS>(s, 1),
            2 if LIMBS == 1 => self.dot_products::<S, C, LIMBS>(s, 2),
            registers => self.dot_products::<S, C, LIMBS>(s, registers),
        }
    }

    #[inline(always)]
    fn dot_products<S: Simd, const C: usize, const LIMBS: usize>(self, s: S, registers: usize) {
        let Self { fir, codes, sums } = self;
        let (group_iq, window_len) = (s.iq_grouper(), registers * S::LANES_16);
        // Registers that hold only padding are skipped.
        let (stride, skipped) = (fir.stride, fir.row_len - window_len);
        let codes = codes.skip(skipped);
        let rows: [_; LIMBS] = core::array::from_fn(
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
            let mut dots = [[s.splat_i32(0); GROUP]; LIMBS];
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
    const AVX512: Cpus = Cpus::ALL_BUT_ZEN_4;

    #[inline(always)]
    fn avx512(&self) -> Cpus {
        Self::AVX512.only_if(self.fir.taps * self.fir.channels >= LEAST_AVX512_FIR_ROW)
    }

    fn scalar(self) {
        let Self { fir, codes, sums } = self;
        let Fir { channels, stride, .. } = *fir;
        let span = fir.row_len / channels;
        for (at, sum) in sums.iter_mut().enumerate() {
            let window = codes.skip(at / channels * stride + at % channels);
            let term = |tap: usize| {
                let limb =
                    |row: usize| i64::from(fir.weights[row][tap / 2 * 2 * channels + tap % 2]);
                ((limb(0) << fir.low_bits) + limb(1))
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
