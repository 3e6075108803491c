//! An average power spectrum by Welch's method.

use doppler_core::Complex;
use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};
use std::f64::consts::TAU;

/// Stands in for minus infinity.
pub const FLOOR_DB: f64 = -400.0;

/// Averages half-overlapped transforms under a Blackman-Harris window, whose sidelobes lie 92 dB
/// down.
pub struct Welch {
    fft: Radix4<f64>,
    is_complex: bool,
    window: Vec<f64>,
    pending: Vec<Complex<f64>>,
    bins: Vec<Complex<f64>>,
    scratch: Vec<Complex<f64>>,
    power: Vec<f64>,
    segments: u64,
}

impl Welch {
    /// `size` is a power of two.
    pub fn new(size: usize, is_complex: bool) -> Self {
        let fft = Radix4::new(size, FftDirection::Forward);
        Self {
            scratch: vec![Complex::ZERO; fft.get_inplace_scratch_len()],
            fft,
            is_complex,
            window: window(size),
            pending: Vec::with_capacity(size),
            bins: Vec::with_capacity(size),
            power: vec![0.0; size],
            segments: 0,
        }
    }

    /// Takes one sample: an I and a Q, or one real value.
    pub fn push(&mut self, sample: &[f64]) {
        self.pending.push(Complex::new(sample[0], sample.get(1).copied().unwrap_or(0.0)));
        if self.pending.len() == self.power.len() {
            self.transform();
            self.pending.drain(..self.power.len() / 2);
        }
    }

    /// Frequencies in cycles a sample, and levels in dB above a full-scale tone.
    pub fn finish(mut self) -> Vec<(f64, f64)> {
        if self.segments == 0 {
            self.window = window(self.pending.len());
            self.transform();
        }
        let size = self.power.len() as i64;
        let bins = if self.is_complex { -size / 2..size / 2 } else { 0..size / 2 + 1 };
        let point = |bin: i64| {
            // Half of a real tone's amplitude lies at its negative frequency.
            let is_folded = !self.is_complex && bin % (size / 2) != 0;
            let power = self.power[bin.rem_euclid(size) as usize] / self.segments as f64;
            let level = 10.0 * (if is_folded { 4.0 * power } else { power }).log10();
            // Only a transform that has overflowed gives NaN.
            let level = if level.is_nan() { f64::INFINITY } else { level };
            (bin as f64 / size as f64, level.clamp(FLOOR_DB, -FLOOR_DB))
        };
        bins.map(point).collect()
    }

    fn transform(&mut self) {
        self.bins.clear();
        self.bins.extend(self.pending.iter().zip(&self.window).map(|(x, weight)| x * weight));
        self.bins.resize(self.power.len(), Complex::ZERO);
        self.fft.process_with_scratch(&mut self.bins, &mut self.scratch);
        for (power, bin) in self.power.iter_mut().zip(&self.bins) {
            *power += bin.norm_sqr();
        }
        self.segments += 1;
    }
}

/// Weights that sum to 1.
fn window(len: usize) -> Vec<f64> {
    let weight = |at: usize| {
        let angle = TAU * (at as f64 + 0.5) / len as f64;
        let terms = [0.35875, -0.48829, 0.14128, -0.01168].into_iter().enumerate();
        terms.map(|(k, term)| term * (k as f64 * angle).cos()).sum::<f64>()
    };
    let sum: f64 = (0..len).map(weight).sum();
    (0..len).map(|at| weight(at) / sum).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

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
