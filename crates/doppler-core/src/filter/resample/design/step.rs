//! One filter of a plan.

use super::compensator::Compensator;
use crate::filter::Rate;
use crate::filter::polyphase::shape::Shape;
use crate::filter::prototype::{Prototype, Window};
use core::f64::consts::PI;

/// One filter of a [`Plan`](super::plan::Plan).
///
/// ```
/// use doppler_core::filter::resample::Settings;
/// let plan = Settings::new(44100.0, 48000.0).plan()?;
/// let [step] = plan.steps() else { panic!("one filter is the cheapest") };
/// assert_eq!((step.up, step.down), (160, 147));
/// assert!((step.taps().sum::<f32>() - 1.0).abs() < 1e-4);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Step {
    /// It interpolates by this.
    pub up: u32,
    /// It decimates by this. Where outputs fall between the taps this is rounded, and
    /// [`rate`](Self::rate) is exact.
    pub down: u32,
    pub(in super::super) shape: Shape,
    pub(in super::super) prototype: Prototype,
    /// The taps are the prototype's, convolved with these.
    compensator: Compensator,
}

impl Step {
    pub(super) const UNUSED: Self = Self {
        up: 1,
        down: 1,
        shape: Shape::new(1, 1, 1),
        prototype: Prototype::ALL_PASS,
        compensator: Compensator::NONE,
    };

    /// A filter with `rows` taps for each input, between which it interpolates if `rate` has more phases.
    pub(in super::super) fn new(
        rate: Rate,
        rows: u32,
        prototype: Prototype,
        compensator: Compensator,
    ) -> Self {
        let (phases, taps) = (rate.outputs(), 2 * (prototype.reach() + compensator.reach()) + 1);
        let down =
            libm::round(f64::from(rows) * rate.inputs() as f64 / phases as f64).max(1.0) as u32;
        let shape = Shape::fractional(phases, rate.inputs(), taps, rows);
        Self { up: rows, down, shape, prototype, compensator }
    }

    /// How it changes the sample rate.
    pub const fn rate(&self) -> Rate {
        Rate::of_terms(self.shape.up, self.shape.down)
    }

    /// The number of taps, which is odd.
    pub const fn tap_count(&self) -> usize {
        self.shape.taps
    }

    /// The taps, which are symmetric, have unit gain at DC, and run at `up` times its input's rate.
    pub fn taps(&self) -> impl ExactSizeIterator<Item = f32> + Clone + use<> {
        let (Self { prototype, compensator, .. }, middle) = (*self, self.tap_count() as isize / 2);
        let scale = self.scale(prototype.gain(0.0));
        (0..self.tap_count()).map(move |at| {
            let part = |(away, weight): (isize, f64)| {
                weight * prototype.side_tap((at as isize - middle).abs_diff(away))
            };
            (compensator.taps().map(part).sum::<f64>() * scale) as f32
        })
    }

    /// What brings a prototype with this gain at DC to 1. Only a fitted one is out by enough to matter.
    fn scale(&self, gain: f64) -> f64 {
        if let Window::Fitted(_) = self.prototype.window { 1.0 / gain } else { 1.0 }
    }

    /// The floats that [`Self::fill_table`] works in.
    pub(in super::super) const fn scratch_len(&self) -> usize {
        self.tap_count() * if self.compensator.reach() > 0 { 2 } else { 1 }
    }

    pub(in super::super) fn fill_table(
        &self,
        channels: usize,
        table: &mut [f32],
        scratch: &mut [f32],
    ) {
        let (taps, plain) = scratch[..self.scratch_len()].split_at_mut(self.tap_count());
        let gain = if plain.is_empty() {
            self.prototype.fill(self.up.into(), taps)
        } else {
            let gain = self.prototype.fill(self.up.into(), plain);
            self.compensator.convolve(&plain[..=2 * self.prototype.reach()], taps);
            gain
        };
        self.shape.fill_table(channels, (taps, self.scale(gain) as f32), table);
    }

    /// The gain at a fraction of the taps' rate, which may be negative.
    pub(in super::super) fn gain(&self, frequency: f64) -> f64 {
        let mut gain = self.prototype.gain(frequency) * self.compensator.gain(frequency);
        if let Window::Fitted(_) = self.prototype.window {
            gain /= self.prototype.gain(0.0);
        }
        gain * self.between_taps(frequency)
    }

    /// The gain of the straight lines between the taps, if outputs fall there.
    pub(super) fn between_taps(&self, frequency: f64) -> f64 {
        if !self.shape.is_fractional() || frequency == 0.0 {
            return 1.0;
        }
        let sinc = libm::sin(PI * frequency) / (PI * frequency);
        sinc * sinc
    }

    /// About the time that it takes for each complex input, on a fast CPU.
    #[cfg(feature = "fft")]
    pub(in super::super) fn nanoseconds_per_input(&self) -> f64 {
        0.137 * self.shape.cost().0 * self.shape.up as f64 / self.shape.down as f64
    }

    pub(super) const fn name(&self) -> &'static str {
        match (self.prototype.window, self.compensator.reach()) {
            (Window::Drooping(_), _) => "drooping FIR",
            (_, 0) => "flat FIR",
            _ => "compensating FIR",
        }
    }
}
