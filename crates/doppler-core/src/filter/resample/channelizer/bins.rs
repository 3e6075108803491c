//! The channels that share one FFT, by overlap-save.
//!
//! Each channel takes the bins about its centre, and multiplies them by the response of the very filters
//! that its own resampler would have. A short inverse FFT then gives it at a low rate, shifted by a whole
//! number of bins. A mixer does the rest of the shift, and gives each block the phase that it is due.

use super::History;
use super::blocks::{Blocks, FADE_BINS};
use crate::buffer::in_place;
use crate::filter::floats::WIDEST;
use crate::filter::mixer::{Oscillator, Table};
use crate::filter::polyphase::bank::{Bank, Places};
use crate::filter::polyphase::shape::{self, TILE};
use crate::filter::resample::Plan;
use crate::{Backend, Complex32};
use alloc::{sync::Arc, vec, vec::Vec};
use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use core::f64::consts::PI;
use rustfft::{Fft, FftPlanner};

/// What never changes about a channel.
struct Channel {
    index: usize,
    /// The bin nearest to its centre, and its gain in each bin about that.
    centre: usize,
    gains: Vec<f32>,
    /// The phase that its shift adds to each input, in 2^-64 of a turn.
    step: u64,
    /// For what the whole bins leave of the shift.
    mixer: Oscillator,
    table: Table,
}

#[derive(Clone)]
pub(super) struct Bins {
    pub blocks: Blocks,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    channels: Arc<[Channel]>,
    spectrum: Vec<Complex32>,
    /// One channel's bins, and then its samples.
    narrow: Vec<Complex32>,
    scratch: Vec<Complex32>,
    /// If there is a short filter: its table, its clock for each channel, and their lines with a tile.
    table: Arc<[f32]>,
    banks: Vec<Bank>,
    lines: Vec<f32>,
}

impl Bins {
    /// For plans that differ only in their shifts. Beside each is its channel's index.
    pub(super) fn new(blocks: Blocks, plans: &[(usize, Plan)]) -> Self {
        let response = Response::new(&plans[0].1, &blocks);
        let channels = plans
            .iter()
            .map(|(index, plan)| Channel::new(*index, plan, &blocks, &response))
            .collect();
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (
            planner.plan_fft_forward(blocks.points),
            planner.plan_fft_inverse(blocks.inverse_points),
        );
        let scratch_len =
            forward.get_immutable_scratch_len().max(inverse.get_inplace_scratch_len());
        let (mut table, mut banks, mut lines) = (Vec::new(), Vec::new(), Vec::new());
        if let Some(step) = blocks.last_step {
            table = vec![0.0; step.shape.table_len(2)];
            step.fill_table(2, &mut table, &mut vec![0.0; step.scratch_len()]);
            let place = |at: usize| Places { table: 0, state: at * step.shape.state_len(2) };
            banks.extend((0..plans.len()).map(|at| Bank::new(step.shape, 2, &mut place(at))));
            lines = vec![0.0; place(plans.len()).state + shape::tile_len(2)];
        }
        let [spectrum, narrow, scratch] = [blocks.points, blocks.inverse_points, scratch_len]
            .map(|len| vec![Complex32::ZERO; len]);
        Self {
            blocks,
            forward,
            inverse,
            channels,
            spectrum,
            narrow,
            scratch,
            table: table.into(),
            banks,
            lines,
        }
    }

    pub(super) fn channels(&self) -> impl Iterator<Item = usize> {
        self.channels.iter().map(|channel| channel.index)
    }

    /// The inputs that the next block's outputs may depend on, with the short filter's past.
    pub(super) fn warm_up_len(&self) -> usize {
        let Blocks { points, inverse_points, last_step, .. } = self.blocks;
        let past = last_step.map_or(0, |step| step.shape.window() * (points / inverse_points));
        points + past.next_multiple_of(self.blocks.hop())
    }

    pub(super) fn bytes(&self) -> usize {
        let buffers =
            [&self.spectrum, &self.narrow, &self.scratch].map(|buffer| size_of_val(&buffer[..]));
        buffers.iter().sum::<usize>() + size_of_val(&self.lines[..]) + size_of_val(&self.banks[..])
    }

    /// The blocks that a stream's first `inputs` complete. Block `b` starts at `b hop - margin - lead`.
    fn blocks_in(&self, inputs: u64) -> u64 {
        let Blocks { margin, lead, .. } = self.blocks;
        inputs.saturating_add(lead as u64).saturating_sub(margin as u64) / self.blocks.hop() as u64
    }

    /// The outputs that each channel makes of a stream's first `inputs`.
    pub(super) fn total_after(&self, inputs: u64) -> u64 {
        let samples = self
            .blocks_in(inputs)
            .saturating_mul(self.blocks.inverse_len(self.blocks.hop()) as u64);
        self.blocks.last_step.map_or(samples, |step| step.shape.outputs_from(samples))
    }

    pub(super) fn start_at(&mut self, index: u64) {
        let samples = self.blocks_in(index) * self.blocks.inverse_len(self.blocks.hop()) as u64;
        self.banks.iter_mut().for_each(|bank| _ = bank.start_at(samples, &mut self.lines));
    }

    /// Appends to the queues what the blocks give that the last `count` samples of `history` complete.
    pub(super) fn run(
        &mut self,
        backend: Backend,
        history: &History,
        count: usize,
        queues: &mut [Vec<Complex32>],
    ) {
        let Blocks { points, margin, lead, .. } = self.blocks;
        for block in self.blocks_in(history.end - count as u64)..self.blocks_in(history.end) {
            // The time of its first output, which at the start of a stream may be negative.
            let time = (block * self.blocks.hop() as u64).wrapping_sub(lead as u64);
            let age = history.end.wrapping_sub(time).wrapping_add(margin as u64) as usize;
            let input = &history.last(age)[..points];
            self.forward.process_immutable_with_scratch(
                input,
                &mut self.spectrum,
                &mut self.scratch,
            );
            for at in 0..self.channels.len() {
                self.run_channel(backend, at, time, &mut queues[self.channels[at].index]);
            }
        }
    }

    fn run_channel(&mut self, backend: Backend, at: usize, time: u64, queue: &mut Vec<Complex32>) {
        let (Blocks { points, margin, .. }, channel) = (self.blocks, &self.channels[at]);
        channel.take_bins(&self.spectrum, &mut self.narrow);
        self.inverse.process_with_scratch(&mut self.narrow, &mut self.scratch);
        let samples = &mut self.narrow[self.blocks.inverse_len(margin)..]
            [..self.blocks.inverse_len(self.blocks.hop())];

        // The whole bins have turned the samples back since the block's start.
        let turned = phase_of(channel.centre as u64 * margin as u64, points);
        let mut mixer =
            channel.mixer.starting_from(channel.step.wrapping_mul(time).wrapping_add(turned));
        let (input, output) = in_place(cast_slice_mut(samples));
        mixer.mix(backend, &channel.table, input, output);

        let Some(bank) = self.banks.get_mut(at) else { return queue.extend_from_slice(samples) };
        let tile = self.lines.len() - shape::tile_len(2) + WIDEST;
        for piece in samples.chunks(TILE) {
            bank.make_room(&mut self.lines);
            self.lines[bank.end()..][..2 * piece.len()].copy_from_slice(cast_slice(piece));
            bank.accept(piece.len());
            while let count @ 1.. = bank.outputs_from(0).min(TILE as u64) as usize {
                bank.run(backend, (&self.table, &mut self.lines), tile, count);
                queue.extend_from_slice(cast_slice(&self.lines[tile..][..2 * count]));
            }
        }
    }
}

/// `turns / parts` of a turn, in 2^-64 of one.
fn phase_of(turns: u64, parts: usize) -> u64 {
    ((u128::from(turns % parts as u64) << 64) / parts as u128) as u64
}

impl Channel {
    fn new(index: usize, plan: &Plan, blocks: &Blocks, response: &Response) -> Self {
        let cycles = plan.tuning.shifts[0] / plan.settings().true_input_rate();
        let (points, place) = (blocks.points as f64, -cycles * blocks.points as f64);
        let (nearest, reach) =
            (libm::round(place), libm::ceil(response.edge) as isize + FADE_BINS as isize);
        let gains =
            (-reach..=reach).map(|bin| response.at(bin as f64 + nearest - place) as f32).collect();
        let (mut mixer, mut table) = (Oscillator::IDLE, Table::zeroed());
        mixer.retune(cycles, &mut table);
        let [step, _] = mixer.tuning();
        mixer.retune((nearest - place) / blocks.inverse_points as f64, &mut table);
        Oscillator::fill_table(mixer.tuning()[0], &mut table);
        let centre = (nearest as i64).rem_euclid(points as i64) as usize;
        Self { index, centre, gains, step, mixer, table }
    }

    /// Fills `narrow` with this channel's bins of `spectrum`. Both wrap around, and bins that fall on one
    /// place add up, as they would in a filter that lowers the rate.
    fn take_bins(&self, spectrum: &[Complex32], narrow: &mut [Complex32]) {
        let (mut gains, reach) = (&self.gains[..], self.gains.len() / 2);
        let mut from = (self.centre + spectrum.len() - reach) % spectrum.len();
        let mut to = (narrow.len() - reach % narrow.len()) % narrow.len();
        narrow.fill(Complex32::ZERO);
        while !gains.is_empty() {
            let len = gains.len().min(spectrum.len() - from).min(narrow.len() - to);
            for ((sum, bin), gain) in
                narrow[to..][..len].iter_mut().zip(&spectrum[from..][..len]).zip(gains)
            {
                *sum += bin * gain;
            }
            (gains, from, to) =
                (&gains[len..], (from + len) % spectrum.len(), (to + len) % narrow.len());
        }
    }
}

/// What a bin is multiplied by, as a function of its distance in bins from a channel's centre.
struct Response {
    /// Where the stopband starts.
    edge: f64,
    /// The gain at every `spacing` bins from 0 on. That is 16 for each cycle of its quickest ripple.
    gains: Vec<f64>,
    spacing: f64,
}

impl Response {
    /// The points of the polynomial that runs between those gains.
    const POINTS: usize = 8;

    fn new(plan: &Plan, blocks: &Blocks) -> Self {
        let (settings, points) = (plan.settings(), blocks.points as f64);
        let bin_width = settings.true_input_rate() / points;
        let edge = settings.edges().stopband * settings.lower_rate() / bin_width;
        let (spacing, scale) = (
            points / (16.0 * blocks.margin as f64),
            libm::pow(10.0, settings.gain_db / 20.0) / points,
        );
        let gain = |at: usize| {
            let bins = at as f64 * spacing;
            let cycles = bins / blocks.inverse_points as f64;
            // Past the stopband's edge there is nothing to make up for.
            let droop = blocks
                .last_step
                .map_or(1.0, |step| step.gain(cycles / f64::from(step.up)).max(0.05));
            plan.gain(bins * bin_width) * scale / droop
        };
        let len = ((edge + FADE_BINS as f64 + 2.0) / spacing) as usize + Self::POINTS;
        Self { edge, gains: (0..len).map(gain).collect(), spacing }
    }

    fn at(&self, bins: f64) -> f64 {
        let faded = ((bins.abs() - self.edge) / FADE_BINS as f64).clamp(0.0, 1.0);
        let place = bins.abs() / self.spacing;
        let first = place as isize + 1 - Self::POINTS as isize / 2;
        // Neville's scheme. The response is even.
        let mut values: [f64; Self::POINTS] =
            core::array::from_fn(|at| self.gains[(first + at as isize).unsigned_abs()]);
        for order in 1..Self::POINTS {
            for at in 0..Self::POINTS - order {
                values[at] += (values[at + 1] - values[at])
                    * (place - (first + at as isize) as f64)
                    / order as f64;
            }
        }
        values[0] * if faded > 0.0 { 0.5 + 0.5 * libm::cos(PI * faded) } else { 1.0 }
    }
}
