//! An average power spectrum by Welch's method.

use super::stft::{Stft, decibels};

pub struct Welch {
    stft: Stft,
    size: usize,
    sums: Vec<f64>,
    segments: u64,
}

impl Welch {
    /// `size` is a power of two.
    pub fn new(size: usize, is_complex: bool) -> Self {
        let stft = Stft::new(size, is_complex);
        Self { sums: vec![0.0; stft.bins().count()], stft, size, segments: 0 }
    }

    /// Takes one sample: an I and a Q, or one real value.
    pub fn push(&mut self, sample: &[f64]) {
        if let Some(spectrum) = self.stft.push(sample) {
            self.sums.iter_mut().zip(spectrum).for_each(|(sum, power)| *sum += power);
            self.segments += 1;
        }
    }

    /// Frequencies in cycles a sample, and levels in dB above a full-scale tone.
    pub fn finish(mut self) -> Vec<(f64, f64)> {
        if let Some(only) = self.stft.finish() {
            (self.sums, self.segments) = (only.into(), 1);
        }
        let point =
            |(bin, sum)| (bin as f64 / self.size as f64, decibels(sum / self.segments as f64));
        self.stft.bins().zip(&self.sums).map(point).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::TAU;

    fn peak_of_tone(cycles: f64, samples: usize, values_per_sample: usize) -> (f64, f64) {
        let mut welch = Welch::new(256, values_per_sample == 2);
        for at in 0..samples {
            let (sin, cos) = (TAU * cycles * at as f64).sin_cos();
            welch.push(&[0.1 * cos, 0.1 * sin][..values_per_sample]);
        }
        welch.finish().into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap()
    }

    #[test]
    fn a_tone_shows_at_its_frequency_and_level() {
        for (cycles, samples, values) in [(-0.125, 4000, 2), (0.125, 4000, 1), (0.25, 100, 2)] {
            let (frequency, level) = peak_of_tone(cycles, samples, values);
            assert_eq!(frequency, cycles);
            assert!((level + 20.0).abs() < 0.01, "{level} dB at {cycles}");
        }
    }
}
