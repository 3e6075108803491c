//! A frequency shift.
//!
//! Sample n is turned by the phase `origin + n step`, in 64 bits that wrap once in a turn. That is
//! done as two turns: by a table's entry for n's place in its block, and by the phase at the start
//! of the block. Nothing is carried from one block to the next, so no error builds up.

use super::f32x8::{FloatTask, Floats, LANES};
use super::{Rate, Stage};
use crate::buffer::{Dst, Src, in_place};
use crate::error::{check_real, check_room};
use crate::{Backend, Complex32, Error};
use core::f64::consts::TAU;

const BLOCK: usize = 128;
/// The blocks whose factors are worked out together, in vectors.
const BLOCKS_AT_ONCE: usize = 8;
const TURN: f64 = (1u128 << 64) as f64;

/// Moves a spectrum up by a frequency, given in cycles for each sample.
///
/// The phase is 0 at sample 0 and never drifts, and the spurs are below -130 dBc.
///
/// ```
/// use doppler_core::{Complex32, filter::{Mixer, Stage}};
/// let mut mixer = Mixer::new(0.25)?;
/// mixer.start_at(1_000_000_000_001);
/// let mut output = [Complex32::ZERO; 2];
/// mixer.process(&[Complex32::ONE; 2], &mut output)?;
/// assert_eq!(output, [Complex32::I, -Complex32::ONE]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Mixer {
    step: u64,
    origin: u64,
    index: u64,
    /// The two rows of [`factors`] for each place in a block.
    table: [[[f32; 2]; BLOCK]; 2],
    backend: Backend,
}

impl Mixer {
    pub(super) const IDLE: Self = Self {
        step: 0,
        origin: 0,
        index: 0,
        table: [[[1.0; 2]; BLOCK], [[0.0; 2]; BLOCK]],
        backend: Backend::AUTO,
    };

    /// A mixer for a `frequency` from -1 to 1.
    pub fn new(frequency: f64) -> Result<Self, Error> {
        let mut mixer = Self::IDLE;
        mixer.retune(frequency)?;
        Ok(mixer)
    }

    /// The same mixer on another backend.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Changes the frequency. The next sample keeps the phase that it would have had.
    pub fn retune(&mut self, frequency: f64) -> Result<(), Error> {
        check_real("the shift, in cycles for each sample,", frequency, -1.0, 1.0)?;
        let (phase, step) = (self.phase(), libm::round(frequency * TURN) as i128 as u64);
        self.set_tuning([step, phase.wrapping_sub(step.wrapping_mul(self.index))]);
        Ok(())
    }

    /// The phase that each sample adds, and that of sample 0.
    pub(super) const fn tuning(&self) -> [u64; 2] {
        [self.step, self.origin]
    }

    pub(super) fn set_tuning(&mut self, [step, origin]: [u64; 2]) {
        (self.step, self.origin) = (step, origin);
        self.table = factors(0, step);
    }

    /// Carries on as if `index` samples had passed at this frequency, with the very same bits.
    pub fn start_at(&mut self, index: u64) {
        (self.origin, self.index) = (0, index);
    }

    /// The next sample's phase, in units of 2^-64 of a turn.
    pub const fn phase(&self) -> u64 {
        self.origin.wrapping_add(self.step.wrapping_mul(self.index))
    }

    /// [`process`](Stage::process), in place.
    pub fn mix(&mut self, samples: &mut [Complex32]) {
        self.mix_in_place(self.backend, bytemuck::cast_slice_mut(samples));
    }

    pub(super) fn mix_in_place(&mut self, backend: Backend, values: &mut [f32]) {
        let (input, output) = in_place(values);
        self.mix_on(backend, input, output);
    }

    /// `output` has room for all of `input`.
    pub(super) fn mix_on(&mut self, backend: Backend, input: Src<f32>, mut output: Dst<f32>) {
        if self.step != 0 || self.origin != 0 {
            Mixing { mixer: self, input: input.cast(), output: output.cast() }.run_on(backend);
        } else if input.address_range().start != output.address_range().start {
            output.append(input);
        }
        self.skip(input.len() / 2);
    }

    pub(super) const fn skip(&mut self, samples: usize) {
        self.index = self.index.wrapping_add(samples as u64);
    }
}

/// What a sample, and the sample with I and Q exchanged, are multiplied by to turn it by each of
/// `N` phases that lie `step` apart.
#[inline(always)]
fn factors<const N: usize>(first: u64, step: u64) -> [[[f32; 2]; N]; 2] {
    let [mut straight, mut crossed] = [[[0.0; 2]; N]; 2];
    for at in 0..N {
        let phase = first.wrapping_add(step.wrapping_mul(at as u64));
        // Within an eighth of a turn of an axis, these series are good to 3e-8.
        let quadrant = phase.wrapping_add(1 << 61) >> 62;
        let x = ((phase << 2) as i64) as f64 * (TAU / 4.0 / TURN);
        let (x2, x4) = (x * x, (x * x) * (x * x));
        let series = |[a, b, c, d]: [f64; 4]| (1.0 + a * x2) + x4 * ((b + c * x2) + d * x4);
        let cos = series([-1.0 / 2.0, 1.0 / 24.0, -1.0 / 720.0, 1.0 / 40320.0]) as f32;
        let sin = (x * series([-1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362880.0])) as f32;
        let (sin, cos) = if quadrant & 1 == 0 { (sin, cos) } else { (cos, -sin) };
        let (sin, cos) = if quadrant & 2 == 0 { (sin, cos) } else { (-sin, -cos) };
        (straight[at], crossed[at]) = ([cos, cos], [-sin, sin]);
    }
    [straight, crossed]
}

struct Mixing<'a> {
    mixer: &'a Mixer,
    input: Src<'a, [f32; 2]>,
    output: Dst<'a, [f32; 2]>,
}

/// One step for all `N` vectors, and then the next, so that none waits for its own last result.
#[inline(always)]
fn turn<O: Floats, const N: usize>(
    o: O,
    mut x: [O::F32x8; N],
    by: [[O::F32x8; 2]; N],
) -> [O::F32x8; N] {
    for (x, [straight, crossed]) in x.iter_mut().zip(by) {
        *x = o.add_product(o.mul(*x, straight), o.swap_iq(*x), crossed);
    }
    x
}

impl Mixing<'_> {
    /// Turns the samples from `place` up to `end` of a block, in runs of `N` vectors while they last.
    #[inline(always)]
    fn runs<O: Floats, const N: usize>(
        &mut self,
        o: O,
        place: usize,
        end: usize,
        by_block: [O::F32x8; 2],
    ) -> usize {
        let [straight, crossed] = &self.mixer.table;
        let straight = straight[place..end].as_flattened().as_chunks().0.as_chunks::<N>().0;
        let crossed = crossed[place..end].as_flattened().as_chunks().0.as_chunks::<N>().0;
        let len = straight.len() * N * LANES / 2;
        let input = self.input.take(len).cast::<[[f32; LANES]; N]>();
        let mut output = self.output.take(len).cast::<[[f32; LANES]; N]>();
        for at in 0..straight.len().min(input.len()).min(output.len()) {
            let mut values: [[f32; LANES]; N] = input.load(at);
            let (mut x, mut by_place) = ([by_block[0]; N], [by_block; N]);
            for k in 0..N {
                x[k] = o.load(&values[k]);
                by_place[k] = [o.load(&straight[at][k]), o.load(&crossed[at][k])];
            }
            for (values, y) in values.iter_mut().zip(turn(o, turn(o, x, by_place), [by_block; N])) {
                *values = o.values(y);
            }
            output.store(at, values);
        }
        place + len
    }

    /// Turns the samples from `place` to the end of the block, or of the input.
    #[inline(always)]
    fn block<O: Floats>(&mut self, o: O, place: usize, by_block: [O::F32x8; 2]) {
        let (end, [straight, crossed]) = (BLOCK.min(place + self.input.len()), &self.mixer.table);
        let place = self.runs::<O, 4>(o, place, end, by_block);
        if place < end {
            for place in self.runs::<O, 1>(o, place, end, by_block)..end {
                let x = o.repeat::<2>(self.input.take(1).load(0));
                let by_place = [o.repeat(straight[place]), o.repeat(crossed[place])];
                let [i, q, ..] = o.values(turn(o, turn(o, [x], [by_place]), [by_block])[0]);
                self.output.push([i, q]);
            }
        }
    }
}

impl FloatTask for Mixing<'_> {
    #[inline(always)]
    fn run<O: Floats>(mut self, o: O) {
        let (step, mut place) = (self.mixer.step, (self.mixer.index % BLOCK as u64) as usize);
        let mut phase = self.mixer.phase().wrapping_sub(step.wrapping_mul(place as u64));
        let block_step = step.wrapping_mul(BLOCK as u64);
        loop {
            let [straight, crossed] = factors::<BLOCKS_AT_ONCE>(phase, block_step);
            for (&straight, &crossed) in straight.iter().zip(&crossed) {
                self.block(o, place, [o.repeat(straight), o.repeat(crossed)]);
                if self.input.is_empty() {
                    return;
                }
                (place, phase) = (0, phase.wrapping_add(block_step));
            }
        }
    }
}

impl Stage for Mixer {
    type Input = Complex32;
    type Output = Complex32;

    fn output_len(&self, input_len: usize) -> usize {
        input_len
    }

    fn process(&mut self, input: &[Complex32], output: &mut [Complex32]) -> Result<usize, Error> {
        check_room(input.len(), output.len())?;
        self.mix_on(self.backend, Src::from(input).cast(), Dst::from(output).cast());
        Ok(input.len())
    }

    fn reset(&mut self) {
        self.start_at(0);
    }

    fn rate(&self) -> Rate {
        Rate::SAME
    }

    fn delay(&self) -> f64 {
        0.0
    }
}
