//! A notch at 0 Hz with a finite memory.
//!
//! It subtracts a running estimate of the mean. A one-pole estimate never forgets, so workers could
//! not share a file. This one is made from the last 64 blocks or fewer:
//!
//! 1. Each pair of neighbouring blocks is averaged under a triangle, which lets little alias in.
//! 2. Those averages are weighted by a parabola that falls to zero with their age. That is close to
//!    a one-pole's exponential, and so the notch has a one-pole's shape.
//! 3. Through the next block, the estimate moves in a straight line from the last one to the new.
//!
//! A stream has no past, so at its start the estimate comes of the blocks that there are, and within
//! the first it is the mean so far. An estimate that rose from zero would let the DC through as a thump.

use super::{FloatSample, Rate, Stage};
use crate::backend::{Backend, Cpus, Task};
use crate::blob::Fields;
use crate::error::{Error, check_real, check_room};
use crate::simd::Simd;
use bytemuck::cast_slice_mut;
use core::marker::PhantomData;

/// The longest memory, in blocks.
pub(super) const MOST_BLOCKS: usize = 64;
/// The samples whose sums run side by side. Their number fixes the order of the additions.
const LANES: usize = 8;
/// With a memory of n blocks, a cycle at the corner lasts 14.3 + 1.94 n blocks. That is a fit to the
/// computed response, good to 0.2% for n from 32 to 64.
const CORNER_PERIOD: [f64; 2] = [14.3, 1.94];

/// Takes the DC out of `f32` or [`Complex32`](crate::Complex32) samples, without delaying them.
///
/// The gain is -3 dB at the corner, overshoots by up to 1 dB at about five times that, and is within
/// 0.01 dB from a hundred times. A constant is gone from the first sample, and a change in it after half a
/// cycle of the corner. A signal within
/// a few hundred corners leaves spurs there, 50 dB down or more.
///
/// ```
/// use doppler_core::{Complex32, filter::{DcNotch, Stage}};
/// let mut notch = DcNotch::new(10.0 / 48e3)?;
/// let mut output = [Complex32::ZERO; 4800];
/// notch.process(&[Complex32::new(0.02, -0.03); 4800], &mut output)?;
/// assert!(output[4799].norm_sqr() < 1e-16);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct DcNotch<T> {
    notch: Notch,
    backend: Backend,
    sample: PhantomData<fn(T)>,
}

impl<T: FloatSample<Real = f32>> DcNotch<T> {
    /// A notch whose `corner` is from 1e-9 to 0.01 cycles for each sample.
    pub fn new(corner: f64) -> Result<Self, Error> {
        check_real("the corner, in cycles for each sample,", corner, LEAST_CORNER, MOST_CORNER)?;
        let notch = Notch::new(corner, T::FORMAT.values_per_sample());
        Ok(Self { notch, backend: Backend::AUTO, sample: PhantomData })
    }

    /// The same notch on another backend.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// The samples after which the outputs no longer depend on what came before.
    pub fn warm_up_len(&self) -> u64 {
        self.notch.warm_up_len()
    }

    /// Starts at sample `index` of a stream, as if after silence. Once it has warmed up, it gives the
    /// very bits of a single run.
    pub fn start_at(&mut self, index: u64) {
        self.notch.start_at(index);
    }
}

impl<T: FloatSample<Real = f32>> Stage for DcNotch<T> {
    type Input = T;
    type Output = T;

    fn output_len(&self, input_len: usize) -> usize {
        input_len
    }

    fn process(&mut self, input: &[T], output: &mut [T]) -> Result<usize, Error> {
        check_room(input.len(), output.len())?;
        output[..input.len()].copy_from_slice(input);
        self.notch.run(self.backend, cast_slice_mut(&mut output[..input.len()]));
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

pub(super) const LEAST_CORNER: f64 = 1e-9;
pub(super) const MOST_CORNER: f64 = 0.01;

/// [`DcNotch`] on interleaved values, in place.
#[derive(Debug, Clone)]
pub(super) struct Notch {
    channels: usize,
    block_len: usize,
    /// The memory in blocks, which need not be whole.
    memory: f64,
    /// The samples of this block so far.
    place: usize,
    /// The stream's blocks so far, or the longest memory if less.
    blocks: usize,
    /// What that count starts from. Only a stream of version 1 starts as if after silence.
    pub first_blocks: usize,
    /// Sample n of a block goes to lane n mod 8, which has a sum for each channel. The second row has
    /// running sums of the first.
    sums: [[f64; 2 * LANES]; 2],
    /// The last block's half of the triangle, the estimates at this block's start and end, and then
    /// the triangles' averages, newest first.
    past: [[f32; 2]; 3 + MOST_BLOCKS],
}

/// The bytes of a notch's saved state.
pub(super) const fn state_len(channels: usize) -> usize {
    2 * LANES * channels * size_of::<f64>() + (3 + MOST_BLOCKS) * size_of::<[f32; 2]>()
}

/// The total of one channel's `count` samples so far, and the total of each times its place.
///
/// `sums` are two rows of `lanes` samples' values. A running sum weights a lane's values by n, n - 1,
/// and so on down to 1.
fn moments(sums: [&[f64]; 2], [lanes, channels, channel]: [usize; 3], count: usize) -> [f64; 2] {
    (0..lanes).fold([0.0; 2], |[total, by_place], lane| {
        let ([sum, running], seen) =
            (sums.map(|row| row[lane * channels + channel]), (count + lanes - 1 - lane) / lanes);
        [total + sum, by_place + lanes as f64 * (seen as f64 * sum - running) + lane as f64 * sum]
    })
}

impl Notch {
    pub(super) fn new(corner: f64, channels: usize) -> Self {
        let [fixed, each] = CORNER_PERIOD;
        let block_len = libm::ceil(1.0 / corner / (fixed + each * MOST_BLOCKS as f64));
        let memory = (1.0 / corner / block_len - fixed) / each;
        let (sums, past) = ([[0.0; _]; 2], [[0.0; 2]; _]);
        Self {
            channels,
            block_len: block_len as usize,
            memory,
            place: 0,
            blocks: 0,
            first_blocks: 0,
            sums,
            past,
        }
    }

    /// The memory, and five more blocks: the one that a start falls in, two under a triangle, and two
    /// that the estimate takes to reach a new value.
    pub(super) fn warm_up_len(&self) -> u64 {
        (self.memory as u64 + 5) * self.block_len as u64
    }

    pub(super) fn start_at(&mut self, index: u64) {
        self.place = (index % self.block_len as u64) as usize;
        self.blocks = (index / self.block_len as u64)
            .clamp(self.first_blocks as u64, MOST_BLOCKS as u64) as usize;
        (self.sums, self.past) = ([[0.0; _]; 2], [[0.0; 2]; _]);
    }

    pub(super) const fn state_len(&self) -> usize {
        state_len(self.channels)
    }

    /// Gives all that it remembers but its place in the stream.
    pub(super) fn save(&self, put: &mut dyn FnMut(&[u8])) {
        let sums = self.sums.iter().flat_map(|row| &row[..LANES * self.channels]);
        sums.for_each(|sum| put(&sum.to_le_bytes()));
        self.past.as_flattened().iter().for_each(|value| put(&value.to_le_bytes()));
    }

    pub(super) fn restore(&mut self, fields: &mut Fields) {
        for row in &mut self.sums {
            row[..LANES * self.channels].fill_with(|| f64::from_le_bytes(fields.next()));
        }
        self.past.as_flattened_mut().fill_with(|| f32::from_le_bytes(fields.next()));
    }

    /// Restores a state of version 1, whose `saved` channels shared eight sums. Its totals go to lane 0.
    pub(super) fn restore_from_eight_sums(&mut self, saved: usize, fields: &mut Fields) {
        let mut old = Self { channels: 1, ..self.clone() };
        old.restore(fields);
        self.past = old.past;
        for channel in 0..self.channels {
            let [total, by_place] =
                moments([&old.sums[0], &old.sums[1]], [8 / saved, saved, channel], self.place);
            let seen = self.place.div_ceil(LANES) as f64;
            (self.sums[0][channel], self.sums[1][channel]) =
                (total, seen * total - by_place / LANES as f64);
        }
    }

    pub(super) fn run(&mut self, backend: Backend, mut values: &mut [f32]) {
        while !values.is_empty() {
            let len = values.len().min((self.block_len - self.place) * self.channels);
            let part = values.split_off_mut(..len).unwrap_or_default();
            match self.channels {
                _ if self.blocks == 0 => self.within_first_block(part),
                1 => backend.run(WithinBlock::<LANES> { notch: self, values: part }),
                _ => backend.run(WithinBlock::<{ 2 * LANES }> { notch: self, values: part }),
            }
            self.place += len / self.channels;
            if self.place == self.block_len {
                self.end_block();
            }
        }
    }

    fn within_first_block(&mut self, values: &mut [f32]) {
        let ([sums, running], channels) = (&mut self.sums, self.channels);
        for (at, value) in (self.place * channels..).zip(values) {
            let lane = at % (LANES * channels);
            sums[lane] += f64::from(*value);
            running[lane] += sums[lane];
            let total: f64 = sums[at % channels..].iter().step_by(channels).take(LANES).sum();
            *value -= (total / (at / channels + 1) as f64) as f32;
        }
    }

    fn end_block(&mut self) {
        let is_first = self.blocks == 0;
        self.blocks = MOST_BLOCKS.min(self.blocks + 1);
        let (len, channels) = (self.block_len as f64, self.channels);
        let [carried, from, to, averages @ ..] = &mut self.past;
        averages.copy_within(..MOST_BLOCKS - 1, 1);
        *from = *to;
        for channel in 0..channels {
            let [whole, by_place] =
                moments([&self.sums[0], &self.sums[1]], [LANES, channels, channel], self.block_len);
            let rising = (by_place + 0.5 * whole) / len;
            let falling = if is_first { whole } else { whole - rising } / len;
            averages[0][channel] = (f64::from(carried[channel]) + falling) as f32;
            carried[channel] = (rising / len) as f32;
            let (mut estimate, mut total) = (0.0, 0.0);
            for (age, average) in
                averages.iter().enumerate().take(self.blocks.min((self.memory + 0.5) as usize))
            {
                let left = self.memory - age as f64 - 0.5;
                (estimate, total) =
                    (estimate + left * left * f64::from(average[channel]), total + left * left);
            }
            to[channel] = (estimate / total) as f32;
        }
        if is_first {
            *from = *to;
        }
        (self.sums, self.place) = ([[0.0; _]; 2], 0);
    }
}

/// Adds `values` to the sums, and takes the estimate off them. The lanes have `N` values.
struct WithinBlock<'a, const N: usize> {
    notch: &'a mut Notch,
    values: &'a mut [f32],
}

impl<const N: usize> Task for WithinBlock<'_, N> {
    type Output = ();
    const AVX512: Cpus = Cpus::ALL_BUT_ZEN_4;

    /// The compiler makes vectors of the lanes.
    #[inline(always)]
    fn scalar(self) {
        let Notch { block_len, place, sums: stored, past: [_, from, to, ..], .. } = self.notch;
        let (shift, first) = (N / LANES - 1, *place * N / LANES);
        let (mut start, mut slope, mut places) = ([0.0; N], [0.0; N], [0.0; N]);
        for lane in 0..N {
            start[lane] = from[lane & shift];
            slope[lane] = (to[lane & shift] - start[lane]) / *block_len as f32;
            // The place of the next value that falls in this lane.
            places[lane] = ((first + lane.wrapping_sub(first) % N) >> shift) as f32;
        }
        let mut sums = stored.map(|row| crate::array::from_fn(|lane| row[lane]));
        let take = core::convert::identity(
            #[inline(always)]
            |[sums, running]: &mut [[f64; N]; 2],
             places: &mut [f32; N],
             lane: usize,
             value: &mut f32| {
                sums[lane] += f64::from(*value);
                running[lane] += sums[lane];
                *value -= start[lane] + slope[lane] * places[lane];
                places[lane] += LANES as f32;
            },
        );
        let (head, rest) =
            self.values.split_at_mut((first.wrapping_neg() % N).min(self.values.len()));
        let (groups, tail) = rest.as_chunks_mut::<N>();
        (first % N..).zip(head).for_each(|(lane, value)| take(&mut sums, &mut places, lane, value));
        // Copies that no variable index touches can stay in registers.
        let (mut kept_sums, mut kept_places) = (sums, places);
        for group in groups {
            (0..N).for_each(|lane| take(&mut kept_sums, &mut kept_places, lane, &mut group[lane]));
            crate::kernel::keep_loop_as_written();
        }
        (sums, places) = (kept_sums, kept_places);
        tail.iter_mut()
            .enumerate()
            .for_each(|(lane, value)| take(&mut sums, &mut places, lane, value));
        stored.iter_mut().zip(sums).for_each(|(row, sums)| row[..N].copy_from_slice(&sums));
    }

    #[inline(always)]
    fn vector<S: Simd>(self, _: S) {
        self.scalar();
    }
}
