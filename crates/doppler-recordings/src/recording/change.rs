//! How the facts of a filter's output follow from those of its input.

use super::{Capture, Facts, Known, Track, known};
use doppler_core::filter::Rate;

/// What a filter does to a recording.
#[derive(Clone, Copy)]
pub struct Change<'a> {
    /// The output's samples for the input's.
    pub ratio: Rate,
    /// The output's rate.
    pub rate: Option<f64>,
    /// Whether the output lasts as long as the input. If not, the last few inputs give no output.
    pub rounds_up: bool,
    /// How the spectrum moves. Without it, what lies outside the new band is taken to alias into it.
    pub retuning: Option<Retuning<'a>>,
}

/// How a resampler moves the spectrum.
#[derive(Clone, Copy)]
pub struct Retuning<'a> {
    /// How far it moves up, in hertz.
    pub shift: f64,
    /// In place of a shift, the new centre of every capture.
    pub tune: Option<f64>,
    /// The error of the receiver's crystal, which is corrected.
    pub ppm: f64,
    /// The input's [captures](Facts::captures).
    pub captures: &'a [Capture],
    /// The Doppler shift that is taken out.
    pub track: Option<&'a Track>,
}

impl Retuning<'_> {
    /// What becomes of a capture's `center`.
    pub(crate) fn new_center(&self, center: Option<f64>) -> Option<f64> {
        self.tune.or(center.map(|center| center - self.shift))
    }
}

impl Change<'_> {
    /// The outputs of the first `samples` inputs.
    pub fn outputs_of(&self, samples: u64) -> u64 {
        let ticks = u128::from(samples) * u128::from(self.ratio.outputs());
        let inputs = u128::from(self.ratio.inputs());
        let outputs = if self.rounds_up { ticks.div_ceil(inputs) } else { ticks / inputs };
        outputs.try_into().unwrap_or(u64::MAX)
    }

    /// The output's facts, and what they lose, as warnings.
    pub fn apply(&self, mut input: Facts) -> (Facts, Vec<String>) {
        let mut output = input.take();
        let origin = |old: Option<Known<f64>>| old.map_or("resampling", |old| old.origin);
        output.rate = known(self.rate, origin(input.rate));
        output.samples = input.samples.map(|samples| self.outputs_of(samples));
        if let Some(retuning) = &self.retuning {
            let center = retuning.new_center(input.frequency.map(|center| center.value));
            output.frequency = known(center, origin(input.frequency));
        }
        let samples = output.samples.unwrap_or(u64::MAX);
        let old_rate = input.rate.map(|rate| rate.value);
        let losses =
            output.metadata.as_mut().map(|metadata| metadata.follow(self, old_rate, samples));
        (output, losses.unwrap_or_default())
    }
}
