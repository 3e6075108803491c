//! Power spectra of half-overlapped stretches, under a Blackman-Harris window whose sidelobes lie
//! 92 dB down.

use doppler_core::Complex;
use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection, Length};
use std::f64::consts::TAU;
use std::ops::Range;

/// Stands in for minus infinity.
pub const FLOOR_DB: f64 = -400.0;

pub struct Stft {
    fft: Radix4<f64>,
    is_complex: bool,
    window: Vec<f64>,
    pending: Vec<Complex<f64>>,
    bins: Vec<Complex<f64>>,
    scratch: Vec<Complex<f64>>,
    power: Vec<f64>,
}

impl Stft {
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
            power: Vec::with_capacity(size),
        }
    }

    /// The spectrum of up to `size` samples, under a window of their own length.
    pub fn once(size: usize, is_complex: bool, samples: &[[f64; 2]]) -> Vec<f64> {
        let mut stft = Self::new(size, is_complex);
        stft.pending.extend(samples.iter().map(|&[re, im]| Complex::new(re, im)));
        stft.finish();
        stft.power
    }

    /// The frequencies of a spectrum, in cycles a transform.
    pub fn bins(&self) -> Range<i64> {
        let half = self.fft.len() as i64 / 2;
        if self.is_complex { -half..half } else { 0..half + 1 }
    }

    /// Takes one sample: an I and a Q, or one real value. Returns the spectrum that it completes, in
    /// which a full-scale tone has a power of 1.
    pub fn push(&mut self, sample: &[f64]) -> Option<&[f64]> {
        self.pending.push(Complex::new(sample[0], sample.get(1).copied().unwrap_or(0.0)));
        if self.pending.len() < self.fft.len() {
            return None;
        }
        self.transform();
        self.pending.drain(..self.fft.len() / 2);
        Some(&self.power)
    }

    /// The spectrum of a signal that was too short to give any other.
    pub fn finish(&mut self) -> Option<&[f64]> {
        if !self.power.is_empty() {
            return None;
        }
        self.window = window(self.pending.len());
        self.transform();
        Some(&self.power)
    }

    fn transform(&mut self) {
        let (size, bins) = (self.fft.len(), self.bins());
        self.bins.clear();
        self.bins.extend(self.pending.iter().zip(&self.window).map(|(x, weight)| x * weight));
        self.bins.resize(size, Complex::ZERO);
        self.fft.process_with_scratch(&mut self.bins, &mut self.scratch);
        self.power.clear();
        self.power.extend(bins.map(|bin| self.bins[bin as usize & (size - 1)].norm_sqr()));
        if !self.is_complex {
            // Half of a real tone's amplitude lies at its negative frequency.
            self.power[1..size / 2].iter_mut().for_each(|power| *power *= 4.0);
        }
    }
}

pub fn decibels(power: f64) -> f64 {
    // Only a transform that has overflowed gives NaN.
    if power.is_nan() { -FLOOR_DB } else { (10.0 * power.log10()).clamp(FLOOR_DB, -FLOOR_DB) }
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
