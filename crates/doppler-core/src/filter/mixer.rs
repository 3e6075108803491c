//! A frequency shift.
//!
//! Sample n is turned by the phase `origin + n step`, in 64 bits that wrap once in a turn. That is
//! done as two turns: by a table's entry for n's place in its block, and by the phase at the start
//! of the block. Nothing is carried from one block to the next, so no error builds up.

use super::floats::{FloatTask, Floats};
use super::{Rate, Stage};
use crate::buffer::{Dst, Src, in_place};
use crate::error::{check_real, check_room};
use crate::simd::lanes;
use crate::{Backend, Complex32, Error};
use bytemuck::Zeroable;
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
pub struct Mixer {
    oscillator: Oscillator,
    table: Table,
    backend: Backend,
}

impl Mixer {
    /// A mixer for a `frequency` from -1 to 1.
    pub fn new(frequency: f64) -> Result<Self, Error> {
        let mut mixer =
            Self { oscillator: Oscillator::IDLE, table: Table::zeroed(), backend: Backend::AUTO };
        mixer.retune(frequency).map(|()| mixer)
    }

    /// The same mixer on another backend.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Changes the frequency. The next sample keeps the phase that it would have had.
    pub fn retune(&mut self, frequency: f64) -> Result<(), Error> {
        check_real("the shift, in cycles for each sample,", frequency, -1.0, 1.0)?;
        self.oscillator.retune(frequency, &mut self.table);
        Ok(())
    }

    /// Carries on as if `index` samples had passed at this frequency, with the very same bits.
    pub fn start_at(&mut self, index: u64) {
        self.oscillator.start_at(index);
    }

    /// The next sample's phase, in units of 2^-64 of a turn.
    pub const fn phase(&self) -> u64 {
        self.oscillator.phase()
    }

    /// [`process`](Stage::process), in place.
    pub fn mix(&mut self, samples: &mut [Complex32]) {
        let (input, output) = in_place(bytemuck::cast_slice_mut(samples));
        self.oscillator.mix(self.backend, &self.table, input, output);
    }
}

/// The two rows of [`factors`] for each place in a block.
pub(super) type Table = [[[f32; 2]; BLOCK]; 2];

/// A mixer whose table lies elsewhere.
#[derive(Debug, Clone, Copy)]
pub(super) struct Oscillator {
    step: u64,
    origin: u64,
    index: u64,
}

impl Oscillator {
    pub(super) const IDLE: Self = Self { step: 0, origin: 0, index: 0 };

    /// Changes to a `frequency` from -1 to 1, with no jump in phase.
    pub(super) fn retune(&mut self, frequency: f64, table: &mut Table) {
        let (phase, step) = (self.phase(), libm::round(frequency * TURN) as i128 as u64);
        self.set_tuning([step, phase.wrapping_sub(step.wrapping_mul(self.index))], table);
    }

    /// The phase that each sample adds, and that of sample 0.
    pub(super) const fn tuning(&self) -> [u64; 2] {
        [self.step, self.origin]
    }

    pub(super) fn set_tuning(&mut self, [step, origin]: [u64; 2], table: &mut Table) {
        (self.step, self.origin) = (step, origin);
        if !self.is_idle() {
            Self::fill_table(step, table);
        }
    }

    pub(super) fn fill_table(step: u64, table: &mut Table) {
        let [straight, crossed] =
            table.each_mut().map(|row| row.as_chunks_mut::<BLOCKS_AT_ONCE>().0);
        for (at, (straight, crossed)) in straight.iter_mut().zip(crossed).enumerate() {
            [*straight, *crossed] = factors(step.wrapping_mul((at * BLOCKS_AT_ONCE) as u64), step);
        }
    }

    /// The same frequency, from this `phase` at the start of a block.
    #[cfg(feature = "fft")]
    pub(super) const fn starting_from(self, phase: u64) -> Self {
        Self { origin: phase, index: 0, ..self }
    }

    /// Whether it leaves samples as they are, and needs no table.
    pub(super) const fn is_idle(&self) -> bool {
        self.step | self.origin == 0
    }

    pub(super) const fn start_at(&mut self, index: u64) {
        (self.origin, self.index) = (0, index);
    }

    const fn phase(&self) -> u64 {
        self.origin.wrapping_add(self.step.wrapping_mul(self.index))
    }

    /// Turns pairs of values. `output` has room for all of `input`, and may be the same memory.
    pub(super) fn mix(
        &mut self,
        backend: Backend,
        table: &Table,
        input: Src<f32>,
        mut output: Dst<f32>,
    ) {
        if !self.is_idle() {
            Mixing { oscillator: self, table, input, output }.run_on(backend);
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
    oscillator: &'a Oscillator,
    table: &'a Table,
    input: Src<'a, f32>,
    output: Dst<'a, f32>,
}

#[inline(always)]
fn turn<O: Floats>(o: O, x: O::V, [straight, crossed]: [O::V; 2]) -> O::V {
    o.mul_add(o.pick(x, [1, 0]), crossed, o.mul(x, straight))
}

impl Mixing<'_> {
    /// Turns the samples from `place` up to `end` of a block, in runs of `N` registers while they last.
    #[inline(always)]
    fn runs<O: Floats, const N: usize>(
        &mut self,
        o: O,
        place: usize,
        end: usize,
        by_block: [O::V; 2],
    ) -> usize {
        let runs = |row: usize| Src::from(&self.table[row][place..end]).cast::<[O::V; N]>();
        let (straight, crossed) = (runs(0), runs(1));
        let len = straight.len() * N * O::LANES;
        let input = self.input.take(len).cast::<[O::V; N]>();
        let mut output = self.output.take(len).cast::<[O::V; N]>();
        for at in 0..straight.len().min(input.len()).min(output.len()) {
            let (mut x, by_place): ([O::V; N], [[O::V; N]; 2]) =
                (input.load(at), [straight.load(at), crossed.load(at)]);
            // One turn for all the registers and then the other, so that none waits for itself.
            for (k, x) in x.iter_mut().enumerate() {
                *x = turn(o, *x, [by_place[0][k], by_place[1][k]]);
            }
            for x in &mut x {
                *x = turn(o, *x, by_block);
            }
            output.store(at, x);
        }
        place + len / 2
    }

    /// Turns the samples from `place` to the end of the block, or of the input.
    #[inline(always)]
    fn block<O: Floats>(&mut self, o: O, place: usize, by_block: [O::V; 2]) {
        let (end, [straight, crossed]) = (BLOCK.min(place + self.input.len() / 2), self.table);
        let place = self.runs::<O, 4>(o, place, end, by_block);
        if place < end {
            for place in self.runs::<O, 1>(o, place, end, by_block)..end {
                let x = o.repeat::<2>(self.input.take(2).load(0));
                let x = turn(o, x, [o.repeat(straight[place]), o.repeat(crossed[place])]);
                self.output.take(2).store(0, lanes::<_, [f32; 2]>(&turn(o, x, by_block))[0]);
            }
        }
    }
}

impl FloatTask for Mixing<'_> {
    type Output = ();

    #[inline(always)]
    fn run<O: Floats>(mut self, o: O) {
        let (step, index) = (self.oscillator.step, self.oscillator.index);
        let (mut place, block_step) =
            ((index % BLOCK as u64) as usize, step.wrapping_mul(BLOCK as u64));
        let mut phase = self.oscillator.phase().wrapping_sub(step.wrapping_mul(place as u64));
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
        let (from, to) = (Src::from(input).cast(), Dst::from(output).cast());
        self.oscillator.mix(self.backend, &self.table, from, to);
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
