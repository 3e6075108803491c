//! Decimating: integrators, and combs at each output.
//!
//! Channels are filtered one after another, so that the integrators stay in the CPU's registers.
//! `ROOM` is how many are stepped, and `IS_FULL` says that the filter has just as many stages.

use super::registers::{Register, channels_in, comb, integrate, last};
use super::scale::Form;
use super::tables::{Table, integrate_byte};
use super::{Plan, Value};
use crate::Error;
use crate::buffer::{Dst, Src};
use crate::integrate::MAX_STAGES;

impl Plan {
    /// Decimates through `N` stages, a number that is known at compile time.
    #[inline(always)]
    pub(super) fn decimate<V: Value, O: Form, const N: usize>(
        &mut self,
        memory: &mut [i64],
        input: Src<V>,
        output: Dst<O>,
    ) -> Result<usize, Error> {
        self.run(false, input, output, |plan, input, output| {
            match (plan.takes_whole_values::<V>(), plan.is_wide()) {
                (true, false) => by_values::<V, O, i32, N, true>(plan, memory, input, output),
                (true, true) => by_values::<V, O, i64, N, true>(plan, memory, input, output),
                (false, _) if const { V::SAMPLES == 1 } => unreachable!("only PDM has parts"),
                (false, false) => by_bits::<V, O, i32, N>(plan, memory, None, input, output),
                (false, true) => by_bits::<V, O, i64, N>(plan, memory, None, input, output),
            }
        })
    }

    /// [`Self::decimate_with`] without a table of the caller's.
    #[inline(always)]
    pub fn decimate_any<V: Value, O: Form>(
        &mut self,
        memory: &mut [i64],
        input: Src<V>,
        output: Dst<O>,
    ) -> Result<usize, Error> {
        self.decimate_with(None, memory, input, output)
    }

    /// Decimates through a number of stages that is set at run time. A program links every loop
    /// that this can call, so there are few, and only the table for 4 stages. For other PDM filters
    /// the caller passes a table, the same one for the whole stream.
    #[inline(always)]
    pub fn decimate_with<V: Value, O: Form>(
        &mut self,
        table: Option<&Table>,
        memory: &mut [i64],
        input: Src<V>,
        output: Dst<O>,
    ) -> Result<usize, Error> {
        self.run(false, input, output, |plan, input, output| {
            let is_whole = plan.takes_whole_values::<V>();
            if const { V::BITS == 1 } && !(is_whole && plan.stages == 4) {
                let filter = match plan.is_wide() {
                    false => by_bits::<V, O, i32, MAX_STAGES>,
                    true => by_bits::<V, O, i64, MAX_STAGES>,
                };
                return filter(plan, memory, table.filter(|_| is_whole), input, output);
            }
            let filter = match (V::BITS, plan.stages, plan.is_wide()) {
                (1, _, false) => by_values::<V, O, i32, 4, true>,
                (1, _, true) => by_values::<V, O, i64, 4, true>,
                (_, ..=4, false) => by_values::<V, O, i32, 4, false>,
                (_, ..=4, true) => by_values::<V, O, i64, 4, false>,
                (_, _, false) => by_values::<V, O, i32, MAX_STAGES, false>,
                (_, _, true) => by_values::<V, O, i64, MAX_STAGES, false>,
            };
            filter(plan, memory, input, output);
        })
    }

    #[inline(always)]
    fn takes_whole_values<V: Value>(&self) -> bool {
        self.ratio.get().is_multiple_of(V::SAMPLES as u32)
    }
}

/// Takes one channel's last integrator through the combs and the scale, into the output.
struct Outlet<'a, W, const ROOM: usize> {
    combs: &'a mut [[W; ROOM]; 2],
    turn: u8,
    at: usize,
}

impl<W: Register, const ROOM: usize> Outlet<'_, W, ROOM> {
    #[inline(always)]
    fn emit<O: Form>(&mut self, plan: &Plan, stages: usize, sums: [W; ROOM], output: &mut Dst<O>) {
        let sum = comb(&mut self.combs[usize::from(self.turn & 1)], stages, last(sums, stages));
        output.store_if_room(self.at, O::from_sum(sum, &plan.scale));
        (self.turn, self.at) = (self.turn ^ plan.has_turns, self.at + plan.channels());
    }
}

/// Decimates integers, or PDM whose outputs fall at the ends of bytes.
#[inline(never)]
fn by_values<V: Value, O: Form, W: Register, const ROOM: usize, const IS_FULL: bool>(
    plan: &Plan,
    memory: &mut [i64],
    input: Src<V>,
    mut output: Dst<O>,
) {
    let (stride, stages) = (plan.channels(), if IS_FULL { ROOM } else { plan.stages.into() });
    let values = |samples: u32| samples as usize / V::SAMPLES * stride;
    let (period, past) = (values(plan.ratio.get()), values(plan.phase.into()));
    for (mut at, [stored, combs @ ..]) in (0..stride).zip(channels_in::<W, ROOM>(memory)) {
        let (mut sums, mut outlet) = (*stored, Outlet { combs, turn: plan.turn, at });
        let mut due = at + period - past;
        loop {
            let end = due.min(input.len());
            if at >= end {
                break;
            }
            // The loop tests its condition at its end, which saves a jump for each value.
            loop {
                // SAFETY: every path to this point has checked that `at` is below `end`. The hint
                // saves a bounds check.
                unsafe { core::hint::assert_unchecked(at < input.len()) };
                if const { V::BITS == 1 } {
                    integrate_byte(&mut sums, input.load::<V>(at));
                } else {
                    integrate(&mut sums, input.load::<V>(at).raw().into());
                }
                at += stride;
                if at >= end {
                    break;
                }
            }
            if at < due {
                break;
            }
            outlet.emit(plan, stages, sums, &mut output);
            due += period;
        }
        *stored = sums;
    }
}

/// Decimates PDM at any ratio. With a table the ratio is a multiple of 8, and a step takes a whole
/// byte.
#[inline(never)]
fn by_bits<V: Value, O: Form, W: Register, const ROOM: usize>(
    plan: &Plan,
    memory: &mut [i64],
    table: Option<&Table>,
    input: Src<V>,
    mut output: Dst<O>,
) {
    let (stride, ratio) = (plan.channels(), plan.ratio.get());
    for (mut at, [sums, combs @ ..]) in (0..stride).zip(channels_in::<W, ROOM>(memory)) {
        let (mut left, mut outlet) =
            (ratio - u32::from(plan.phase), Outlet { combs, turn: plan.turn, at });
        while at < input.len() {
            let byte = input.load::<V>(at);
            let mut bit = 0;
            while bit < V::SAMPLES {
                let samples = if let Some(table) = table {
                    table.integrate_byte(sums, byte);
                    8
                } else {
                    integrate(sums, byte.sample(bit).into());
                    1
                };
                (bit, left) = (bit + samples, left - samples as u32);
                if left == 0 {
                    left = ratio;
                    outlet.emit(plan, plan.stages.into(), *sums, &mut output);
                }
            }
            at += stride;
        }
    }
}
