//! doppler's CIC from quantised samples on: integrators, combs and output.

use super::{CicState, STAGES, fir};
use crate::Complex32;
use crate::backend::{Backend, Task};
use crate::buffer::{Dst, Src};
use crate::compat::convert::uq15_to_q15;
use crate::integrate::{Clock, Integrators, comb, comb_each};
use crate::simd::Simd;
use crate::tile::{CIC_SUMS, Tile};

/// doppler sums offset binary.
type OffsetIntegrators = Integrators<STAGES, 2, 32768>;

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
        backend.run(Job { filter: self, input, output });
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
    fn output(&mut self, sums: [u64; 2]) -> Complex32 {
        let [re, im] = [0, 1].map(|channel| comb(&mut self.delays[channel], sums[channel]));
        Complex32::new(self.value(re), self.value(im))
    }

    /// Runs `sums` through the combs, and writes as many as `output` has room for.
    #[inline(always)]
    fn run(&mut self, sums: &mut [[u64; 2]], output: &mut Dst<Complex32>) {
        comb_each(self.delays.each_mut(), sums.iter_mut());
        let mut values = output.take(sums.len()).cast::<f32>();
        for (at, &sum) in sums.as_flattened()[..values.len()].iter().enumerate() {
            values.store(at, self.value(sum));
        }
    }

    #[inline(always)]
    fn value(&self, combed: u64) -> f32 {
        f32::from(uq15_to_q15((combed >> self.shift) as u16)) * self.code_value
    }
}

/// A stretch of a tile that the registers run over.
struct Part<'a> {
    input: Src<'a, [i16; 2]>,
    /// Outputs for which there is no room here are dropped.
    output: Dst<'a, Complex32>,
    /// Whether the combs run too. If not, the stretch is a whole number of periods.
    with_combs: bool,
}

/// One tile's work.
///
/// At small ratios the work for each output dominates, so most outputs come from the equivalent FIR
/// instead, several at once. The registers must still end up as doppler's. With R = 4, a phase of 1
/// and 100 samples:
///
/// ```text
/// part     samples    outputs    integrators   combs   the outputs come from
/// head      0..15      0..4          yes        yes    the combs
/// body     15..63      4..16         yes        no     the FIR
/// refill   63..79     16..20         yes        yes    the FIR
/// rest     79..100    20..25         yes        yes    the combs
/// ```
///
/// The head's four outputs depend on earlier calls, whose samples only the registers remember. In
/// the body the integrators leap without stopping, and the combs fall behind. But they remember
/// only four outputs, so running them over the FIR's last four periods puts them right.
struct Job<'a> {
    filter: Filter<'a>,
    input: Src<'a, [i16; 2]>,
    output: Dst<'a, Complex32>,
}

impl Task for Job<'_> {
    type Output = ();

    fn scalar(self) {
        self.filter.step_through(self.input, self.output);
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) {
        let Self { mut filter, input, mut output } = self;
        let ratio = filter.ratio as usize;
        let head = STAGES * ratio - filter.state.phase as usize;
        let periods = input.len().saturating_sub(head) >> ratio.trailing_zeros();
        let from_fir = periods.min(output.len().saturating_sub(STAGES)) / fir::BLOCK * fir::BLOCK;
        let has_unit_gain = filter.shift == STAGES as u32 * ratio.trailing_zeros();
        let (mut rest, mut parts) = (input, [None, None, None, None]);
        if ratio <= fir::MAX_RATIO && has_unit_gain && from_fir >= 2 * fir::BLOCK {
            let mut part = |samples: usize, output, with_combs| {
                Some(Part { input: rest.take(samples), output, with_combs })
            };
            parts[0] = part(head, output.take(STAGES), true);
            let with_history = input.skip(head - (STAGES - 1) * ratio);
            fir::decimate(s, ratio, with_history, output.take(from_fir), filter.code_value);
            parts[1] = part((from_fir - STAGES) * ratio, output.take(0), false);
            parts[2] = part(STAGES * ratio, output.take(0), true);
        }
        let mut sums = Tile::<CIC_SUMS>::new();
        let sums = sums.zeroed((rest.len() >> ratio.trailing_zeros()) + STAGES);
        parts[3] = Some(Part { input: rest, output, with_combs: true });

        filter.with_registers(
            #[inline(always)]
            |integrators, clock, combs| {
                for Part { mut input, mut output, with_combs } in parts.into_iter().flatten() {
                    let mut running = if with_combs { *clock } else { Clock::SILENT };
                    while !input.is_empty() {
                        let samples = input.take(running.samples_for(sums.len()));
                        let due = integrators.leap_through(s, samples, &mut running, sums);
                        combs.run(&mut sums[..due], &mut output);
                    }
                    if with_combs {
                        *clock = running;
                    }
                }
            },
        );
    }
}
