//! A FIR filter with real taps.

use super::{FloatSample, Rate, Stage};
use crate::backend::{Backend, Task};
use crate::buffer::Src;
use crate::error::{Error, check_range, check_room};
use crate::simd::Simd;
use crate::wire::Float;
use bytemuck::Zeroable;

/// Convolves real or complex floats with up to `MAX_TAPS` real taps, from silence.
///
/// Output k is `taps[0] x[k] + taps[1] x[k - 1] + ...`, added up in that order in the samples' own
/// precision, with no fused multiply-add. The vectors run across outputs, so they keep that order.
///
/// ```
/// use doppler_core::filter::{Stage, fir::Fir};
/// let mut difference = Fir::<f32, 8>::new(&[1.0, -1.0])?;
/// let mut output = [0.0; 3];
/// difference.process(&[1.0, 4.0, 9.0], &mut output)?;
/// assert_eq!(output, [1.0, 3.0, 5.0]);
/// assert_eq!(difference.step(16.0), 7.0);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Fir<T: FloatSample, const MAX_TAPS: usize> {
    taps: [T::Real; MAX_TAPS],
    len: usize,
    /// The last `len - 1` inputs, oldest first, and room to join the start of a block to them.
    history: [[T; MAX_TAPS]; 2],
    is_anchored: bool,
    backend: Backend,
}

impl<T: FloatSample, const MAX_TAPS: usize> Fir<T, MAX_TAPS> {
    /// A filter with from 1 to `MAX_TAPS` finite taps.
    ///
    /// ```
    /// use doppler_core::filter::fir::Fir;
    /// assert_eq!(Fir::<f64, 8>::new(&[0.5, 0.5])?.taps(), [0.5, 0.5]);
    /// assert!(Fir::<f64, 1>::new(&[0.5, 0.5]).is_err());
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn new(taps: &[T::Real]) -> Result<Self, Error> {
        let count = |len: usize| len.try_into().unwrap_or(u32::MAX);
        check_range("the number of taps", count(taps.len()), 1, count(MAX_TAPS))?;
        if !taps.iter().all(|&tap| tap.into().is_finite()) {
            return Err(Error::Incompatible("a tap is not finite"));
        }
        let mut padded = [T::Real::zeroed(); MAX_TAPS];
        padded[..taps.len()].copy_from_slice(taps);
        let (history, backend) = ([[T::zeroed(); MAX_TAPS]; 2], Backend::AUTO);
        Ok(Self { taps: padded, len: taps.len(), history, is_anchored: false, backend })
    }

    /// The same filter on another backend.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// The taps.
    pub fn taps(&self) -> &[T::Real] {
        &self.taps[..self.len]
    }

    /// Filters one sample.
    pub fn step(&mut self, x: T) -> T {
        let mut output = [T::zeroed()];
        self.run(Backend::SCALAR, &[x], &mut output);
        output[0]
    }

    /// For an odd number of taps that add up to 1: computes the same convolution as the middle sample `m` plus
    /// `taps[i] (x[k - i] - m)`, in which form a constant passes exactly.
    pub(super) fn anchored(self, is_anchored: bool) -> Self {
        Self { is_anchored, ..self }
    }

    /// The inputs that later outputs depend on, as values.
    pub(super) fn history(&self) -> &[T::Real] {
        bytemuck::cast_slice(&self.history[0][..self.len - 1])
    }

    pub(super) fn history_mut(&mut self) -> &mut [T::Real] {
        bytemuck::cast_slice_mut(&mut self.history[0][..self.len - 1])
    }

    /// Fills `output`, which is as long as `input`.
    pub(super) fn run(&mut self, backend: Backend, input: &[T], output: &mut [T]) {
        let (taps, is_anchored) = (&self.taps[..self.len], self.is_anchored);
        let convolve = |input: &[T], output: &mut [T]| {
            let (input, output) = (bytemuck::cast_slice(input), bytemuck::cast_slice_mut(output));
            if T::FORMAT.is_complex() {
                backend.run(Convolution::<_, 2> { taps, is_anchored, input, output });
            } else {
                backend.run(Convolution::<_, 1> { taps, is_anchored, input, output });
            }
        };
        let (history, past) = (self.history.as_flattened_mut(), self.len - 1);
        let joined = input.len().min(history.len() - past);
        history[past..][..joined].copy_from_slice(&input[..joined]);
        convolve(&history[..past + joined], &mut output[..joined]);
        if joined == input.len() {
            history.copy_within(joined..joined + past, 0);
        } else {
            convolve(&input[joined - past..], &mut output[joined..]);
            history[..past].copy_from_slice(&input[input.len() - past..]);
        }
    }
}

impl<T: FloatSample, const MAX_TAPS: usize> Stage for Fir<T, MAX_TAPS> {
    type Input = T;
    type Output = T;

    fn output_len(&self, input_len: usize) -> usize {
        input_len
    }

    fn process(&mut self, input: &[T], output: &mut [T]) -> Result<usize, Error> {
        check_room(input.len(), output.len())?;
        self.run(self.backend, input, &mut output[..input.len()]);
        Ok(input.len())
    }

    fn reset(&mut self) {
        self.history_mut().fill(T::Real::zeroed());
    }

    fn rate(&self) -> Rate {
        Rate::SAME
    }

    /// The centre of the taps' energy, which for a linear phase is their middle.
    fn delay(&self) -> f64 {
        centre_of_energy(self.taps())
    }
}

pub(super) fn centre_of_energy<F: Float>(taps: &[F]) -> f64 {
    let energy = |at: usize| taps[at].into() * taps[at].into();
    let (middle, total) = ((taps.len() - 1) as f64 / 2.0, (0..taps.len()).map(energy).sum::<f64>());
    let pull = |at: usize| (middle - at as f64) * (energy(taps.len() - 1 - at) - energy(at));
    middle + if total > 0.0 { (0..taps.len() / 2).map(pull).sum::<f64>() / total } else { 0.0 }
}

/// Values of `C` interleaved channels. `input` starts with the oldest that `output` needs.
struct Convolution<'a, F, const C: usize> {
    taps: &'a [F],
    is_anchored: bool,
    input: &'a [F],
    output: &'a mut [F],
}

impl<F: Float, const C: usize> Convolution<'_, F, C> {
    /// Computes the values `LANES` at a time, if there are that many. A last block overlaps.
    #[inline(always)]
    fn in_blocks<const LANES: usize>(&mut self) -> bool {
        let Some(last) = self.output.len().checked_sub(LANES) else { return false };
        for start in (0..self.output.len()).step_by(LANES).map(|start| start.min(last)) {
            let window = &self.input[start..][..(self.taps.len() - 1) * C + LANES];
            let sums = if self.is_anchored {
                let middle: [F; LANES] = Src::from(window).load(self.taps.len() / 2 * C);
                self.sum(middle, window, |lane, x| x - middle[lane])
            } else {
                self.sum([F::zeroed(); LANES], window, |_, x| x)
            };
            self.output[start..][..LANES].copy_from_slice(&sums);
        }
        true
    }

    #[inline(always)]
    fn sum<const LANES: usize>(
        &self,
        mut sums: [F; LANES],
        mut window: &[F],
        term: impl Fn(usize, F) -> F,
    ) -> [F; LANES] {
        for &tap in self.taps {
            let Some(values) = window.last_chunk::<LANES>() else { break };
            window = &window[..window.len().saturating_sub(C)];
            for lane in 0..LANES {
                sums[lane] = sums[lane] + tap * term(lane, values[lane]);
            }
        }
        sums
    }
}

impl<F: Float, const C: usize> Task for Convolution<'_, F, C> {
    type Output = ();

    fn scalar(mut self) {
        self.in_blocks::<1>();
    }

    /// Four registers at a time keep the adders busy while each sum waits for itself.
    #[inline(always)]
    fn vector<S: Simd>(mut self, _: S) {
        let done = match const { 4 * S::BYTES / size_of::<F>() } {
            ..=8 => self.in_blocks::<8>(),
            16 => self.in_blocks::<16>(),
            _ => self.in_blocks::<32>(),
        };
        if !done && !self.in_blocks::<4>() {
            self.scalar();
        }
    }
}
