//! doppler's CIC from quantised samples on: integrators, combs and output.

use super::{CicState, STAGES, fir};
use crate::Complex32;
use crate::backend::{Backend, Task};
use crate::buffer::{Dst, Src};
use crate::compat::convert::uq15_to_q15;
use crate::integrate::{Clock, Integrators, Sums, comb};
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
        let mut due = None;
        self.with_registers(
            #[inline(always)]
            |integrators, clock, combs| {
                integrators.step(sample.map(i64::from));
                due = clock.tick(1).then(|| combs.output(integrators.last()));
            },
        );
        due
    }

    #[inline(always)]
    pub(super) fn step_through(mut self, input: Src<[i16; 2]>, mut output: Dst<Complex32>) {
        self.with_registers(
            #[inline(always)]
            |integrators, clock, combs| {
                integrators.step_through(
                    input,
                    clock,
                    #[inline(always)]
                    |sums| output.push(combs.output(sums)),
                );
            },
        );
    }

    pub(super) fn run(self, backend: Backend, input: Src<[i16; 2]>, output: Dst<Complex32>) {
        backend.run(Tile { filter: self, input, output });
    }

    /// Lends out copies of the state, which the compiler can keep in the CPU's registers.
    #[inline(always)]
    fn with_registers(
        &mut self,
        work: impl FnOnce(&mut OffsetIntegrators, &mut Clock, &mut Combs),
    ) {
        let mut integrators = Integrators { registers: self.state.integrators };
        let mut clock = Clock { ratio: self.ratio, phase: self.state.phase };
        let mut combs =
            Combs { delays: &mut self.state.combs, shift: self.shift, code_value: self.code_value };
        work(&mut integrators, &mut clock, &mut combs);
        (self.state.integrators, self.state.phase) = (integrators.registers, clock.phase);
    }
}

struct Combs<'a> {
    delays: &'a mut [[u64; STAGES]; 2],
    shift: u32,
    code_value: f32,
}

impl Combs<'_> {
    #[inline(always)]
    fn output(&mut self, [re, im]: [u64; 2]) -> Complex32 {
        let mut output = [Complex32::ZERO];
        self.run::<1>([&mut [re], &mut [im]], &mut output);
        output[0]
    }

    /// Fills `outputs`, of which there are at most `LEN`.
    #[inline(always)]
    fn run<const LEN: usize>(&mut self, sums: [&mut [u64]; 2], outputs: &mut [Complex32]) {
        let mut values = [[0.0; LEN]; 2];
        for ((stored, sums), values) in self.delays.iter_mut().zip(sums).zip(&mut values) {
            let mut delays = *stored;
            for (&sum, value) in sums[..outputs.len()].iter().zip(values) {
                let code = (comb(&mut delays, sum) >> self.shift) as u16;
                *value = f32::from(uq15_to_q15(code)) * self.code_value;
            }
            *stored = delays;
        }
        for ((output, &re), &im) in outputs.iter_mut().zip(&values[0]).zip(&values[1]) {
            *output = Complex32::new(re, im);
        }
    }
}

struct Tile<'a> {
    filter: Filter<'a>,
    input: Src<'a, [i16; 2]>,
    output: Dst<'a, Complex32>,
}

impl Task for Tile<'_> {
    type Output = ();

    fn scalar(self) {
        self.filter.step_through(self.input, self.output);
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
        let mut rest = input;
        // Each part is its input, its output, and whether the combs sit it out.
        let mut parts = [None, None, None, None];
        if ratio <= fir::MAX_RATIO && has_unit_gain && body >= 2 * fir::BLOCK {
            parts[0] = Some((rest.take(head), output.take(STAGES), false));
            let with_history = input.skip(head - (STAGES - 1) * ratio);
            fir::decimate(s, ratio, with_history, output.take(body), filter.code_value);
            parts[1] = Some((rest.take((body - STAGES) * ratio), output.take(0), true));
            parts[2] = Some((rest.take(STAGES * ratio), output.take(0), false));
        }
        parts[3] = Some((rest, output, false));

        filter.with_registers(
            #[inline(always)]
            |integrators, clock, combs| {
                let (mut sums, mut outputs) = (Sums::new(), [Complex32::ZERO; Sums::CAPACITY]);
                for (mut input, mut output, is_silent) in parts.into_iter().flatten() {
                    let mut running = if is_silent { Clock::SILENT } else { *clock };
                    while !input.is_empty() {
                        let samples =
                            input.take(Sums::CAPACITY.saturating_mul(running.ratio as usize));
                        integrators.leap_through(s, samples, &mut running, sums.refill());
                        let channels = sums.channels();
                        let count = channels[0].len();
                        combs.run::<{ Sums::CAPACITY }>(channels, &mut outputs[..count]);
                        output.append(&outputs[..count.min(output.len())]);
                    }
                    if !is_silent {
                        *clock = running;
                    }
                }
            },
        );
    }
}
