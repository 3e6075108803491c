//! doppler's CIC from quantised samples on: integrators, combs and output.

use super::{CicState, STAGES, fir};
use crate::Complex32;
use crate::backend::{Backend, Task};
use crate::buffer::{Dst, Src};
use crate::integrate::Integrators;
use crate::simd::Simd;

/// doppler sums offset binary.
type OffsetIntegrators = Integrators<STAGES, 32768>;

pub(super) struct Filter<'a> {
    pub state: &'a mut CicState,
    pub ratio: u32,
    pub shift: u32,
    /// The float that one output code stands for.
    pub code_value: f32,
}

impl Filter<'_> {
    /// The specification.
    #[inline(always)]
    pub(super) fn step(&mut self, sample: [i16; 2]) -> Option<Complex32> {
        let mut integrators = OffsetIntegrators::new(self.state.integrators);
        integrators.step(sample.map(i64::from));
        self.state.integrators = integrators.registers;
        self.state.phase += 1;
        (self.state.phase == self.ratio).then(|| {
            self.state.phase = 0;
            self.comb(integrators.last())
        })
    }

    pub(super) fn run(self, backend: Backend, input: Src<[i16; 2]>, output: Dst<Complex32>) {
        backend.run(Tile { filter: self, input, output });
    }

    #[inline(always)]
    fn comb(&mut self, mut sums: [u64; 2]) -> Complex32 {
        for (sum, delays) in sums.iter_mut().zip(&mut self.state.combs) {
            for delay in delays {
                *sum = sum.wrapping_sub(core::mem::replace(delay, *sum));
            }
        }
        let [re, im] = [sums[0] >> self.shift, sums[1] >> self.shift];
        let value = |code: u64| (i32::from(code as u16) - 32768) as f32 * self.code_value;
        Complex32::new(value(re), value(im))
    }

    /// Runs the integrators and the combs.
    #[inline(always)]
    fn recurse<S: Simd>(&mut self, s: S, input: Src<[i16; 2]>, mut output: Dst<Complex32>) {
        let mut integrators = OffsetIntegrators::new(self.state.integrators);
        let (ratio, phase) = (self.ratio, self.state.phase);
        self.state.phase = integrators.decimate(
            s,
            input,
            ratio,
            phase,
            #[inline(always)]
            |sums| {
                output.push(self.comb(sums));
            },
        );
        self.state.integrators = integrators.registers;
    }
}

struct Tile<'a> {
    filter: Filter<'a>,
    input: Src<'a, [i16; 2]>,
    output: Dst<'a, Complex32>,
}

impl Task for Tile<'_> {
    type Output = ();

    fn scalar(mut self) {
        for at in 0..self.input.len() {
            if let Some(sample) = self.filter.step(self.input.load(at)) {
                self.output.push(sample);
            }
        }
    }

    /// At small ratios the work for each output dominates, so most outputs come from the
    /// equivalent FIR instead, several at once. The registers must still end up as doppler's:
    ///
    /// 1. The first four outputs depend on the old registers, so they are computed recursively.
    /// 2. The FIR gives the body, while the integrators leap over it without stopping.
    /// 3. The combs remember only four outputs, so repeating the body's last four refills them.
    #[inline(always)]
    fn vector<S: Simd>(self, s: S) {
        let Self { mut filter, input, mut output } = self;
        let ratio = filter.ratio as usize;
        let head = STAGES * ratio - filter.state.phase as usize;
        let periods = input.len().saturating_sub(head) >> ratio.trailing_zeros();
        let body = periods.min(output.len().saturating_sub(STAGES)) / fir::BLOCK * fir::BLOCK;
        let has_unit_gain = filter.shift == STAGES as u32 * ratio.trailing_zeros();
        if ratio > fir::MAX_RATIO || !has_unit_gain || body < 2 * fir::BLOCK {
            return filter.recurse(s, input, output);
        }

        let mut rest = input;
        filter.recurse(s, rest.take(head), output.take(STAGES));

        let with_history = input.skip(head - (STAGES - 1) * ratio);
        fir::decimate(s, ratio, with_history, output.take(body), filter.code_value);
        let mut integrators = OffsetIntegrators::new(filter.state.integrators);
        integrators.advance(s, &mut rest, (body - STAGES) * ratio);
        filter.state.integrators = integrators.registers;

        for (input, output) in [(rest.take(STAGES * ratio), output.take(0)), (rest, output)] {
            filter.recurse(s, input, output);
        }
    }
}
