//! Interpolating: combs, and integrators that take each result and then R - 1 zeros.

use super::registers::{Register, channels_in, comb, integrate, last};
use super::scale::Form;
use super::{Frame, Plan, Value, frame::sealed::Value as _};
use crate::Error;
use crate::buffer::{Dst, Src};
use crate::integrate::MAX_STAGES;
use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use core::{iter::repeat, slice};

impl Plan {
    /// Interpolates through `N` stages, a number that is known at compile time.
    #[inline(always)]
    pub(super) fn interpolate<V: Value, O: Form, const N: usize>(
        &mut self,
        memory: &mut [i64],
        input: Src<V>,
        output: Dst<O>,
    ) -> Result<usize, Error> {
        self.run(true, input, output, |plan, input, output| match plan.is_wide() {
            false => raise::<V, O, i32, N, true>(plan, memory, input, output),
            true => raise::<V, O, i64, N, true>(plan, memory, input, output),
        })
    }

    /// [`Self::interpolate`] a frame at a time, which is slower but needs no room for a whole period.
    pub(super) fn interpolate_singly<F: Frame, W: Register, const N: usize>(
        &mut self,
        memory: &mut [i64],
        input: &[F],
        put: &mut dyn FnMut(F::Of<i16>),
    ) {
        let mut output = F::Of::<i16>::zeroed();
        for (frame, at) in input.iter().flat_map(|frame| repeat(frame).zip(0..F::Value::SAMPLES)) {
            let values: &[F::Value] = cast_slice(slice::from_ref(frame));
            for tick in 0..self.ratio.get() {
                let codes: &mut [i16] = cast_slice_mut(slice::from_mut(&mut output));
                let channels = channels_in::<W, N>(memory).iter_mut().zip(values).zip(codes);
                for (([sums, combs @ ..], value), code) in channels {
                    let combs = &mut combs[usize::from(self.turn & 1)];
                    let sample = value.sample(at).into();
                    integrate(sums, if tick == 0 { comb(combs, N, sample) } else { W::zeroed() });
                    *code = Form::from_sum(last(*sums, N), &self.scale);
                }
                put(output);
            }
            self.turn ^= self.has_turns;
        }
    }

    /// Interpolates through a number of stages that is set at run time.
    #[inline(always)]
    pub fn interpolate_any<V: Value, O: Form>(
        &mut self,
        memory: &mut [i64],
        input: Src<V>,
        output: Dst<O>,
    ) -> Result<usize, Error> {
        self.run(true, input, output, |plan, input, output| {
            let filter = match (plan.stages, plan.is_wide()) {
                (..=4, false) => raise::<V, O, i32, 4, false>,
                (..=4, true) => raise::<V, O, i64, 4, false>,
                (_, false) => raise::<V, O, i32, MAX_STAGES, false>,
                (_, true) => raise::<V, O, i64, MAX_STAGES, false>,
            };
            filter(plan, memory, input, output);
        })
    }
}

/// `ROOM` integrators are stepped, and `IS_FULL` says that the filter has just as many stages.
#[inline(never)]
fn raise<V: Value, O: Form, W: Register, const ROOM: usize, const IS_FULL: bool>(
    plan: &Plan,
    memory: &mut [i64],
    input: Src<V>,
    mut output: Dst<O>,
) {
    let (stride, stages) = (plan.channels(), if IS_FULL { ROOM } else { plan.stages.into() });
    for (mut from, [sums, combs @ ..]) in (0..stride).zip(channels_in::<W, ROOM>(memory)) {
        let (mut to, mut turn) = (from, plan.turn);
        while from < input.len() {
            for at in 0..V::SAMPLES {
                let sample = input.load::<V>(from).sample(at).into();
                let mut step = comb(&mut combs[usize::from(turn & 1)], stages, sample);
                turn ^= plan.has_turns;
                for _ in 0..plan.ratio.get() {
                    integrate(sums, core::mem::replace(&mut step, W::zeroed()));
                    output.store_if_room(to, O::from_sum(last(*sums, stages), &plan.scale));
                    to += stride;
                }
            }
            from += stride;
        }
    }
}
