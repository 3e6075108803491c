//! Axes, their units and their ticks.

use doppler_recordings::support::text;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};
use plotters::coord::types::RangedCoordf64;
use std::ops::Range;

#[derive(Clone)]
pub struct Axis {
    pub label: String,
    pub range: Range<f64>,
}

/// Places frequencies in cycles a sample on an axis, in hertz if the rate is known.
pub struct FrequencyScale {
    center: f64,
    rate: f64,
    label: String,
}

impl FrequencyScale {
    pub fn new(rate: Option<f64>, center: Option<f64>) -> Self {
        let Some(rate) = rate else {
            return Self { center: 0.0, rate: 1.0, label: "Frequency (cycles per sample)".into() };
        };
        // A band too narrow to resolve beside its centre is shown as offsets from it.
        let center = center.filter(|center| center.abs() < 1e9 * rate).unwrap_or(0.0);
        let (factor, prefix) = text::si_prefix(center.abs().max(rate / 2.0));
        Self {
            center: center / factor,
            rate: rate / factor,
            label: format!("Frequency ({prefix}Hz)"),
        }
    }

    /// For frequencies that are counted from a centre that moves.
    pub fn of_offsets(rate: Option<f64>) -> Self {
        let scale = Self::new(rate, None);
        Self { label: scale.label.replace("Frequency", "Offset from the centre"), ..scale }
    }

    pub fn at(&self, cycles: f64) -> f64 {
        self.center + cycles * self.rate
    }

    pub fn axis(&self, cycles: Range<f64>) -> Axis {
        Axis { label: self.label.clone(), range: self.at(cycles.start)..self.at(cycles.end) }
    }

    /// The axis of a whole spectrum.
    pub fn full_axis(&self, is_complex: bool) -> Axis {
        self.axis(if is_complex { -0.5..0.5 } else { 0.0..0.5 })
    }

    pub fn place(&self, points: impl IntoIterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
        points.into_iter().map(|(cycles, level)| (self.at(cycles), level)).collect()
    }
}

impl Axis {
    /// Whole tens of decibels around `levels`, and at most `depth` of them.
    pub fn of_levels(levels: impl Iterator<Item = f64> + Clone, depth: f64) -> Self {
        let top = (levels.clone().fold(f64::MIN, f64::max) / 10.0 + 0.2).ceil() * 10.0;
        let bottom = (levels.fold(f64::MAX, f64::min) / 10.0 - 0.2).floor() * 10.0;
        Self { label: "Level (dBFS)".into(), range: bottom.max(top - depth)..top }
    }
}

/// plotters' own ticks lose the last one to rounding when the range lies far from zero.
impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, pixels: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range()).map(value, pixels)
    }

    /// Multiples of the finest step of 1, 2 or 5 times a power of ten that gives few enough.
    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let (Range { start, end }, most) = (self.range(), hint.max_num_points());
        let decade = 10f64.powf(((end - start) / most as f64).log10().floor());
        let ticks = [1.0, 2.0, 5.0, 10.0, 20.0].into_iter().find_map(|factor| {
            let step = factor * decade;
            let (first, last) = ((start / step - 1e-6).ceil(), (end / step + 1e-6).floor());
            let ticks = (0..=(last - first) as i64).map(move |at| (first + at as f64) * step);
            (last - first < most as f64).then_some(ticks)
        });
        ticks.into_iter().flatten().collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}
