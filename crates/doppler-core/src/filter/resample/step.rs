//! One filter of a plan.

use super::compensator::Compensator;
use crate::filter::polyphase::shape::Shape;
use crate::filter::{LowPass, Rate};
use core::f64::consts::PI;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Taps {
    Flat(LowPass),
    HalfBand(LowPass),
    Drooping(LowPass),
    Compensator(Compensator),
}

/// One filter of a [`Plan`](super::Plan).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// It interpolates by this.
    pub up: u32,
    /// It decimates by this. Where outputs fall between the taps this is rounded, and
    /// [`rate`](Self::rate) is exact.
    pub down: u32,
    pub(super) rate: Rate,
    pub(super) taps: Taps,
    /// When its first output is due, so that its delay is whole outputs. An input lasts
    /// `rate.outputs()` ticks.
    pub(super) first_tick: u64,
}

impl Step {
    pub(super) const UNUSED: Self = Self {
        up: 1,
        down: 1,
        rate: Rate::SAME,
        taps: Taps::Flat(LowPass::ALL_PASS),
        first_tick: 0,
    };

    /// How it changes the sample rate.
    pub const fn rate(&self) -> Rate {
        self.rate
    }

    /// The number of taps, which is odd.
    pub const fn tap_count(&self) -> usize {
        match &self.taps {
            Taps::Flat(taps) | Taps::HalfBand(taps) | Taps::Drooping(taps) => taps.tap_count(),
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
            Taps::Flat(taps) | Taps::HalfBand(taps) | Taps::Drooping(taps) => taps.tap(at),
            Taps::Compensator(compensator) => compensator.tap(at),
        }
    }

    /// The gain at a fraction of the taps' rate.
    pub(super) fn response(&self, frequency: f64) -> f64 {
        let gain = match &self.taps {
            Taps::Flat(taps) | Taps::HalfBand(taps) | Taps::Drooping(taps) => {
                taps.quick_response(frequency)
            }
            Taps::Compensator(compensator) => compensator.response(frequency),
        };
        if !self.is_fractional() || frequency == 0.0 {
            return gain;
        }
        // That of the straight lines between the taps.
        let sinc = libm::sin(PI * frequency) / (PI * frequency);
        gain * sinc * sinc
    }

    /// Whether its outputs fall between its taps.
    pub(super) const fn is_fractional(&self) -> bool {
        self.up as u64 != self.rate.outputs()
    }

    pub(super) const fn name(&self) -> &'static str {
        match self.taps {
            Taps::HalfBand(_) => "half-band",
            Taps::Flat(_) => "FIR",
            Taps::Drooping(_) => "bell",
            Taps::Compensator(_) => "compensator",
        }
    }

    pub(super) const fn shape(&self) -> Shape {
        if self.is_fractional() {
            return Shape::fractional(
                self.rate.outputs(),
                self.rate.inputs(),
                self.tap_count(),
                self.up,
            );
        }
        let is_mirrored = self.up == self.down || matches!(self.taps, Taps::HalfBand(_));
        Shape::new(self.up, self.down, self.tap_count(), is_mirrored)
    }
}
