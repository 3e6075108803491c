//! A chain of filters, and what follows from it.

use super::compensator::Compensator;
use super::ratio;
use super::search::{self, Filter, Job};
use super::settings::{Edges, Settings};
use super::step::Step;
use super::tuning::Tuning;
use crate::Error;
use crate::filter::Rate;
use crate::filter::polyphase::shape::ALIGN;
use crate::filter::resample::{lane, version_1};
use core::fmt;
use core::ops::Range;

/// A narrow channel may take seven filters on the way down and six on the way up, or the reverse.
pub(in super::super) const MAX_STEPS: usize = 13;
/// A narrow channel's rate is halved until its stopband starts near this.
const NARROW_EDGE: f64 = 0.4;
/// A compensator's share of the passband's 0.01 dB.
const COMPENSATOR_RIPPLE: f64 = 6e-5;

/// The chain that meets some [`Settings`]. It prints as a line for each stage.
///
/// ```
/// use doppler_core::filter::resample::Settings;
/// let plan = Settings::new(2.4e6, 250e3).plan()?;
/// assert_eq!((plan.rate().outputs(), plan.rate().inputs()), (5, 48));
/// assert!(plan.response_db(113e3).abs() < 0.01 && plan.response_db(125e3) < -100.0);
/// println!("{plan}");
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    settings: Settings,
    pub(in super::super) tuning: Tuning,
    rate: Rate,
    steps: [Step; MAX_STEPS],
    len: usize,
    /// The filters' delay, in outputs.
    pub(in super::super) lag: u64,
}

impl Settings {
    /// Checks the settings, and finds the cheapest chain that meets them.
    #[inline(never)]
    pub fn plan(&self) -> Result<Plan, Error> {
        self.check()?;
        let rate = ratio::simplest(self.true_input_rate(), self.output_rate);
        let tuning = Tuning::new(self)?;
        let mut plan = Plan {
            settings: *self,
            tuning,
            rate,
            steps: const { [Step::UNUSED; MAX_STEPS] },
            len: 0,
            lag: 0,
        };
        if self.has_version_1_filters {
            version_1::add_filters(&mut plan)?;
        } else {
            plan.add_filters();
        }
        // Each filter starts at the tick that leaves the delay so far a whole number of its outputs.
        for Step { shape, .. } in &mut plan.steps[..plan.len] {
            let ticks = u128::from(plan.lag) * u128::from(shape.up) + shape.delay_ticks();
            let down = u128::from(shape.down);
            (plan.lag, shape.first_tick) = ((ticks / down) as u64, (ticks % down) as u64);
        }
        Ok(plan)
    }
}

impl Plan {
    fn add_filters(&mut self) {
        let (rate, Edges { passband, stopband }) = (self.rate, self.tuning.band.edges);
        if rate == Rate::SAME && stopband >= 0.5 {
            return;
        }
        // A narrow channel's sharp filter runs at the lowest rate that holds it, where it needs few
        // taps. The way up from there need only keep images out.
        let lowered = 1u32 << libm::log2(NARROW_EDGE / stopband).max(0.0) as u32;
        let (passband, reach) = (passband * f64::from(lowered), stopband * f64::from(lowered));
        let (edges, rejection_db) =
            (Edges { passband, stopband: reach }, self.settings.rejection_db);
        let sharp = Job { rate, edges, reach, rejection_db, most_filters: search::MAX_FILTERS };
        if lowered == 1 {
            return self.add_chain(sharp);
        }
        let (down, up) = (Rate::of(1, lowered), Rate::of(lowered, 1));
        let [first, second] = match rate.outputs() > rate.inputs() {
            true => [(down, 6), (up.then(rate), 7)],
            false => [(rate.then(down), 7), (up, 6)],
        };
        self.add_chain(Job { rate: first.0, most_filters: first.1, ..sharp });
        let edges = Edges { passband, stopband: 1.0 - reach };
        self.add_chain(Job { rate: second.0, most_filters: second.1, edges, ..sharp });
    }

    #[inline(never)]
    fn add_chain(&mut self, job: Job) {
        let chain = search::cheapest(job);
        let (filters, steps) = (&chain.filters[..chain.len], self.add_steps(chain.len));
        for (at, filter) in filters.iter().enumerate() {
            let droop = |frequency: f64| {
                let gain = |(step, earlier): (&Step, &Filter)| {
                    let frequency = frequency * filter.high / earlier.taps_rate;
                    earlier.prototype.droop(frequency) * step.between_taps(frequency)
                };
                steps[..at].iter().zip(filters).map(gain).product()
            };
            let compensator = match filter.compensates {
                true => {
                    Compensator::new(job.edges.passband / filter.high, COMPENSATOR_RIPPLE, droop)
                        .for_filter(libm::round(filter.taps_rate / filter.high) as u32)
                }
                false => Compensator::NONE,
            };
            steps[at] = Step::new(filter.rate, filter.rows, filter.prototype, compensator);
        }
        if job.rate.outputs() > job.rate.inputs() {
            steps.reverse();
        }
    }

    /// Appends `count` steps, for the caller to set.
    pub(in super::super) fn add_steps(&mut self, count: usize) -> &mut [Step] {
        self.len += count;
        &mut self.steps[self.len - count..self.len]
    }

    /// What it was made for.
    pub const fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The exact ratio, of the output's rate to the input's true one.
    pub const fn rate(&self) -> Rate {
        self.rate
    }

    /// The filters, from the input on. Equal rates need none, unless a band is narrowed.
    pub fn steps(&self) -> &[Step] {
        &self.steps[..self.len]
    }

    /// The floats of storage that a [`Resampler`](crate::filter::Resampler) needs.
    pub fn storage_len(&self) -> usize {
        self.storage_len_for(1).max(self.storage_len_for(2))
    }

    /// The tables are worked out in the room of the state.
    pub(in super::super) fn storage_len_for(&self, channels: usize) -> usize {
        ALIGN + self.table_len(channels) + self.state_len(channels).max(self.scratch_len())
    }

    /// The bytes of storage that each clone of an owning [`Resampler`](crate::filter::Resampler) adds.
    /// The rest of the storage is tables, which clones share.
    pub fn bytes_per_clone(&self) -> usize {
        self.state_len(2) * size_of::<f32>()
    }

    pub(in super::super) fn table_len(&self, channels: usize) -> usize {
        self.steps().iter().map(|step| step.shape.table_len(channels)).sum()
    }

    pub(in super::super) fn state_len(&self, channels: usize) -> usize {
        lane::state_len(self, channels)
    }

    pub(in super::super) fn scratch_len(&self) -> usize {
        self.steps().iter().map(Step::scratch_len).max().unwrap_or(0)
    }

    /// Writes the filters' taps over the zeros of `tables`. It leaves finite floats in `scratch`.
    pub(in super::super) fn fill_tables(
        &self,
        channels: usize,
        mut tables: &mut [f32],
        scratch: &mut [f32],
    ) {
        for step in self.steps() {
            let table = tables.split_off_mut(..step.shape.table_len(channels));
            step.fill_table(channels, table.expect("the tables have room"), scratch);
        }
    }

    pub(in super::super) fn has_filters_of(&self, other: &Self) -> bool {
        self.steps() == other.steps()
    }

    /// The delay of every frequency, in outputs, of which it is a whole number. It is 0 if aligned.
    pub const fn output_delay(&self) -> u64 {
        if self.settings.is_aligned { 0 } else { self.lag }
    }

    /// The inputs after which a resampler gives the same bits, whatever came before them. See
    /// [`Resampler::start_at`](crate::filter::Resampler::start_at).
    pub fn warm_up_len(&self) -> u64 {
        self.filters_warm_up_len() + self.settings.notch(1).map_or(0, |notch| notch.warm_up_len())
    }

    pub(in super::super) fn filters_warm_up_len(&self) -> u64 {
        self.steps().iter().rev().fold(0, |outputs: u64, step| {
            step.rate().inverse().outputs_for(outputs) + step.shape.window() as u64
        })
    }

    /// About the time that a lane takes for each complex input, on a fast CPU.
    #[cfg(feature = "fft")]
    pub(in super::super) fn nanoseconds_per_input(&self) -> f64 {
        let filters: f64 =
            self.steps_with_rates().map(|(step, rate)| rate * step.nanoseconds_per_input()).sum();
        0.1 + filters / self.settings.true_input_rate()
    }

    /// The plan of `settings`, which differ from this one's only in the shift.
    #[cfg(feature = "fft")]
    pub(in super::super) fn retuned(&self, settings: &Settings) -> Result<Self, Error> {
        let tuning = Tuning::new(settings)?;
        match tuning.band == self.tuning.band {
            true => Ok(Self { settings: *settings, tuning, ..self.clone() }),
            false => settings.plan(),
        }
    }

    /// The frequencies of the output, from its centre, that are silent because the shift takes them
    /// beyond the edge of the recording. If a track does that on both sides, this is the wider one.
    pub fn overhang(&self) -> Option<Range<f64>> {
        let (band, lower) = (self.tuning.band, self.settings.lower_rate());
        let outer = (self.settings.edges().stopband * lower).min(self.settings.output_rate / 2.0);
        let inner = libm::round((band.edges.stopband * lower - band.middle.abs()) * 1e6) / 1e6;
        let range = if band.middle < 0.0 { inner..outer } else { -outer..-inner };
        (band.edges != self.settings.edges() && inner < outer).then_some(range)
    }

    /// The filters' gain in dB at `frequency` from their centre, up to half the higher rate. Going
    /// down, that is what is left of an input there; going up, of an image there. The shift and the
    /// gain are left out.
    pub fn response_db(&self, frequency: f64) -> f64 {
        20.0 * libm::log10(self.gain(frequency).abs())
    }

    /// The same as a factor, which may be negative.
    pub(in super::super) fn gain(&self, frequency: f64) -> f64 {
        let frequency = frequency - self.tuning.band.middle;
        self.steps_with_rates()
            .map(|(step, rate)| step.gain(frequency / (rate * f64::from(step.up))))
            .product()
    }

    /// Each step, with its input's rate.
    fn steps_with_rates(&self) -> impl Iterator<Item = (&Step, f64)> {
        self.steps().iter().scan(self.settings.true_input_rate(), |rate, step| {
            let next = *rate * step.shape.up as f64 / step.shape.down as f64;
            Some((step, core::mem::replace(rate, next)))
        })
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Settings { gain_db, remove_dc, .. } = self.settings;
        if let Some(corner) = remove_dc {
            writeln!(f, "DC notch: corner at {corner}")?;
        }
        let mixer = |f: &mut fmt::Formatter<'_>, shift: f64| {
            if shift != 0.0 { writeln!(f, "mixer: shift by {shift}") } else { Ok(()) }
        };
        mixer(f, self.tuning.shifts[0])?;
        for (step, rate) in self.steps_with_rates() {
            write!(f, "{}: ", step.name())?;
            match (step.up, step.down) {
                (rows, _) if step.shape.is_fractional() => write!(f, "between {rows} phases to")?,
                (1, 1) => write!(f, "at")?,
                (1, down) => write!(f, "down by {down} to")?,
                (up, 1) => write!(f, "up by {up} to")?,
                (up, down) => write!(f, "up by {up} and down by {down} to")?,
            }
            let rate =
                libm::round(rate * step.shape.up as f64 / step.shape.down as f64 * 1e3) / 1e3;
            writeln!(f, " {rate}, {} taps", step.tap_count())?;
        }
        mixer(f, self.tuning.shifts[1])?;
        if gain_db != 0.0 { writeln!(f, "gain: {gain_db} dB") } else { Ok(()) }
    }
}
