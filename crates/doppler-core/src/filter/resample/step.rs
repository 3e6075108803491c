//! One filter of a plan.

use super::compensator::Compensator;
use crate::filter::LowPass;
use crate::filter::polyphase::bank::Shape;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Taps {
    Flat(LowPass),
    Bell(LowPass),
    Compensator(Compensator),
}

/// One filter of a [`Plan`](super::Plan).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// It interpolates by this.
    pub up: u32,
    /// It decimates by this.
    pub down: u32,
    pub(super) taps: Taps,
    /// When its first output is due, in ticks of the taps' rate, so that its delay is whole outputs.
    pub(super) first_tick: u32,
}

impl Step {
    pub(super) const UNUSED: Self =
        Self { up: 1, down: 1, taps: Taps::Flat(LowPass::ALL_PASS), first_tick: 0 };

    /// The number of taps, which is odd.
    pub const fn tap_count(&self) -> usize {
        match &self.taps {
            Taps::Flat(low_pass) | Taps::Bell(low_pass) => low_pass.tap_count(),
            Taps::Compensator(compensator) => compensator.tap_count(),
        }
    }

    /// The taps, which are symmetric, have unit gain at DC, and run at `up` times its input's rate.
    pub fn taps(&self) -> impl ExactSizeIterator<Item = f32> + Clone + use<> {
        let step = *self;
        (0..self.tap_count()).map(move |at| step.tap(at) as f32)
    }

    pub(super) fn tap(&self, at: usize) -> f64 {
        match &self.taps {
            Taps::Flat(low_pass) | Taps::Bell(low_pass) => low_pass.tap(at),
            Taps::Compensator(compensator) => compensator.tap(at),
        }
    }

    /// The gain at a fraction of the taps' rate.
    pub(super) fn response(&self, frequency: f64) -> f64 {
        match &self.taps {
            Taps::Flat(low_pass) | Taps::Bell(low_pass) => low_pass.quick_response(frequency),
            Taps::Compensator(compensator) => compensator.response(frequency),
        }
    }

    pub(super) const fn name(&self) -> &'static str {
        match self.taps {
            Taps::Flat(_) if self.up + self.down == 3 => "half-band",
            Taps::Flat(_) => "FIR",
            Taps::Bell(_) => "bell",
            Taps::Compensator(_) => "compensator",
        }
    }

    pub(super) const fn shape(&self) -> Shape {
        Shape::new(self.up, self.down, self.tap_count(), true)
    }
}
