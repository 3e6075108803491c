//! The spectra of a recording's two ends, which a window of full length fades out or never reaches.
//!
//! Padding with zeros would draw a click at each end of a steady signal. Instead, ever shorter
//! windows are laid against the end, and each counts only if it finds a burst there.

use super::stft::Stft;
use std::collections::VecDeque;

const SHORTEST_WINDOW: usize = 16;
/// A stretch with this many times the power of any longer one holds a burst.
const BURST_RATIO: f64 = 4.0;

pub struct Ends {
    size: usize,
    is_complex: bool,
    first: Vec<[f64; 2]>,
    last: VecDeque<[f64; 2]>,
}

impl Ends {
    /// For transforms of `size`.
    pub fn new(size: usize, is_complex: bool) -> Self {
        Self { size, is_complex, first: Vec::new(), last: VecDeque::new() }
    }

    /// Takes one sample: an I and a Q, or one real value.
    pub fn push(&mut self, sample: &[f64]) {
        let sample = [sample[0], sample.get(1).copied().unwrap_or(0.0)];
        if self.first.len() < self.size {
            self.first.push(sample);
        } else {
            self.last.pop_front();
        }
        self.last.push_back(sample);
    }

    /// The spectra of the start and of the end.
    pub fn finish(mut self) -> [Vec<f64>; 2] {
        let last = &*self.last.make_contiguous().to_vec();
        [self.peaks(|len| &self.first[..len]), self.peaks(|len| &last[last.len() - len..])]
    }

    fn peaks<'a>(&self, stretch: impl Fn(usize) -> &'a [[f64; 2]]) -> Vec<f64> {
        let spectrum = |len| Stft::once(self.size, self.is_complex, stretch(len));
        // A shorter window spreads the same power over more bins.
        let power = |spectrum: &[f64], len| spectrum.iter().sum::<f64>() * len as f64;
        let mut len = self.first.len();
        let mut peaks = spectrum(len);
        let mut most = power(&peaks, len);
        while len / 2 >= SHORTEST_WINDOW {
            len /= 2;
            let shorter = spectrum(len);
            if power(&shorter, len) > BURST_RATIO * most {
                peaks.iter_mut().zip(&shorter).for_each(|(peak, &bin)| *peak = peak.max(bin));
            }
            most = most.max(power(&shorter, len));
        }
        peaks
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_steady_tone_has_no_click_at_either_end() {
        let mut ends = Ends::new(512, true);
        for at in 0..1000 {
            let (sin, cos) = f64::from(at).sin_cos();
            ends.push(&[cos, sin]);
        }
        for spectrum in ends.finish() {
            assert!((1..=9).contains(&spectrum.iter().filter(|&&power| power > 1e-9).count()));
        }
    }
}
