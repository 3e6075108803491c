//! From raw sums to the output that the caller asked for.

use super::Design;
use super::compensator::MAX_TAPS;
use crate::buffer::Dst;
use crate::fixed::{Outcome, Q15};
use crate::kernel::{self, Kernel, Pair, Stream, compiled_loop};
use crate::round::divide::Divide128;
use crate::simd::Simd;
use crate::{Backend, Complex, Complex32, Round};

/// Where a [`Decimator`](super::Decimator) writes, and in what form.
///
/// Slices of [`Complex32`] and of `Complex<i64>` convert with `into()`.
#[derive(Debug)]
#[non_exhaustive]
pub enum Output<'a> {
    /// Unit gain, rounded once to `f32`.
    Float(Dst<'a, Complex32>),
    /// Unit gain, rounded once to Q15 and saturated.
    Q15(Dst<'a, Complex<i16>>, Round),
    /// The last comb's integers, from signed codes: no centre, scale or compensator is applied.
    Raw(Dst<'a, Complex<i64>>),
}

impl Output<'_> {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Float(room) => room.len(),
            Self::Q15(room, _) => room.len(),
            Self::Raw(room) => room.len(),
        }
    }
}

impl<'a> From<&'a mut [Complex32]> for Output<'a> {
    fn from(output: &'a mut [Complex32]) -> Self {
        Self::Float(output.into())
    }
}

impl<'a> From<&'a mut [Complex<i64>]> for Output<'a> {
    fn from(output: &'a mut [Complex<i64>]) -> Self {
        Self::Raw(output.into())
    }
}

#[derive(Debug, Clone)]
pub(super) struct Normalizer {
    pub design: Design,
    /// The code of zero, for I and for Q.
    offsets: [f64; 2],
    full_scale: f64,
    gain: u64,
    /// Outputs until the filter has filled.
    outputs_to_settle: u32,
    /// The compensator's inputs, newest first.
    history: [[f64; 2]; MAX_TAPS],
    /// Q15 components that saturated.
    pub clipped: u64,
}

impl Normalizer {
    /// The design's gain must fit the registers.
    pub(super) fn new(design: Design, offsets: [f64; 2], full_scale: f64) -> Self {
        Self {
            design,
            offsets,
            full_scale,
            gain: u64::from(design.span()).pow(design.stages()),
            outputs_to_settle: design.stages() * design.delay(),
            history: Default::default(),
            clipped: 0,
        }
    }

    pub(super) fn reset(&mut self) {
        *self = Self::new(self.design, self.offsets, self.full_scale);
    }

    /// The raw output that stands for 1.0.
    pub(super) fn raw_full_scale(&self) -> f64 {
        self.gain as f64 * self.full_scale
    }

    pub(super) fn emit(&mut self, backend: Backend, re: &[i64], im: &[i64], output: &mut Output) {
        let is_steady = self.outputs_to_settle == 0 && self.design.compensator_taps().len() == 1;
        if is_steady && let Output::Float(room) = output {
            kernel::apply(
                backend,
                self.scale(self.gain),
                (re.into(), im.into()),
                room.take(re.len()),
            );
            return;
        }
        for sum in re.iter().zip(im).map(|(&re, &im)| [re, im]) {
            // Every form keeps the compensator running, so that a caller may mix them.
            let gain_so_far = self.gain_so_far();
            let value = self.compensate(self.scale(gain_so_far).apply(sum));
            match output {
                Output::Float(room) => room.push(to_complex(value)),
                Output::Raw(room) => room.push(Complex::new(sum[0], sum[1])),
                Output::Q15(room, mode) => {
                    let [re, im] = [0, 1].map(|i| {
                        let exact = self.exact_q15(sum[i], self.offsets[i], gain_so_far, *mode);
                        exact.unwrap_or_else(|| Q15::from_f64(value[i], *mode))
                    });
                    self.clipped += u64::from(re.saturated) + u64::from(im.saturated);
                    room.push(Complex::new(re.value.to_bits(), im.value.to_bits()));
                }
            }
        }
    }

    /// The scale when the centre has met a gain of `gain_so_far`.
    #[inline(always)]
    fn scale(&self, gain_so_far: u64) -> UnitGain {
        let centers = self.offsets.map(|offset| offset * gain_so_far as f64);
        UnitGain { centers, divisor: self.raw_full_scale() }
    }

    #[inline(always)]
    fn compensate(&mut self, value: [f64; 2]) -> [f64; 2] {
        let taps = self.design.compensator_taps();
        if taps.len() == 1 {
            return value;
        }
        self.history.copy_within(..MAX_TAPS - 1, 1);
        self.history[0] = value;
        // The taps sum to 1, so this is their convolution; in this form a constant passes exactly.
        let middle = self.history[taps.len() / 2];
        let terms = taps.iter().zip(&self.history);
        terms.fold(middle, |sum, (tap, past)| [0, 1].map(|i| sum[i] + tap * (past[i] - middle[i])))
    }

    /// The centre comes off real samples only: the past before them is true silence.
    #[inline(always)]
    fn gain_so_far(&mut self) -> u64 {
        if self.outputs_to_settle == 0 {
            return self.gain;
        }
        let index = self.design.stages() * self.design.delay() - self.outputs_to_settle;
        self.outputs_to_settle -= 1;
        self.design.step_response(index) as u64
    }

    /// The output as a ratio of integers, where it is one. A sum can have more bits than an `f64`,
    /// and the last of them can decide the rounding.
    fn exact_q15(
        &self,
        sum: i64,
        offset: f64,
        gain_so_far: u64,
        mode: Round,
    ) -> Option<Outcome<Q15>> {
        const PARTS: f64 = 256.0;
        let in_parts = |codes: f64| {
            let parts = (codes * PARTS) as i64;
            (parts as f64 == codes * PARTS && parts.unsigned_abs() < 1 << 48)
                .then_some(i128::from(parts))
        };
        if self.design.compensator_taps().len() > 1 {
            return None;
        }
        let centered =
            i128::from(sum) * in_parts(1.0)? - in_parts(offset)? * i128::from(gain_so_far);
        let quotient = Divide128::new(mode)
            .apply(centered << 15, in_parts(self.full_scale)? * i128::from(self.gain));
        Some(Q15::saturate(quotient.clamp(i64::MIN.into(), i64::MAX.into()) as i64))
    }
}

#[inline(always)]
fn to_complex([re, im]: [f64; 2]) -> Complex32 {
    Complex::new(re as f32, im as f32)
}

/// From raw sums to unit gain.
#[derive(Clone, Copy)]
struct UnitGain {
    centers: [f64; 2],
    divisor: f64,
}

impl UnitGain {
    #[inline(always)]
    fn apply(&self, [re, im]: [i64; 2]) -> [f64; 2] {
        [(re as f64 - self.centers[0]) / self.divisor, (im as f64 - self.centers[1]) / self.divisor]
    }
}

impl Kernel<Pair<'_, i64>, Complex32> for UnitGain {
    #[inline(always)]
    fn one(&mut self, (re, im): (i64, i64)) -> Complex32 {
        to_complex(self.apply([re, im]))
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, _: S, stream: &mut Stream<Pair<i64>, Complex32>) {
        compiled_loop(
            stream,
            #[inline(always)]
            |sum| self.one(sum),
        );
    }
}
