//! A chain of filters, and what follows from it.

use super::compensator::Compensator;
use super::search::{self, Kind, Leg, Link, MAX_LINKS};
use super::step::{Step, Taps};
use super::tuning::Tuning;
use super::{Edges, Settings, ratio};
use crate::Error;
use crate::filter::dc_notch::Notch;
use crate::filter::polyphase::shape::{self, ALIGN};
use crate::filter::{LowPass, Rate};
use core::fmt;
use core::ops::Range;

/// Down to a narrow channel, its filter, and up again.
pub(super) const MAX_STEPS: usize = 13;
/// With the usual edges, a ratio with no term above this has a row of taps for every phase.
const MOST_EXACT_TERM: u64 = 65536;
/// A narrow channel's rate is lowered until its stopband starts near this.
const NARROW_EDGE: f64 = 0.4;
/// The errors of several filters add up, so each is better than the whole has to be.
const MARGIN_DB: f64 = 3.0;
/// A filter's ripple equals its leak, and with this little a chain stays flat to 0.01 dB.
const FLAT_DB: f64 = 76.0;
/// The same for the longer chain of a narrow channel.
const NARROW_FLAT_DB: f64 = 82.0;
/// Rounding the taps to `f32` would undo a closer fit than this.
const FLOAT_RIPPLE: f64 = 1e-6;

/// The chain that meets some [`Settings`]. It prints as a line for each stage.
///
/// ```
/// use doppler_core::filter::resample::Settings;
/// let plan = Settings::new(2.4e6, 250e3).plan()?;
/// assert_eq!((plan.rate().outputs(), plan.rate().inputs()), (5, 48));
/// assert!(plan.response_db(100e3).abs() < 0.01 && plan.response_db(150e3) < -100.0);
/// println!("{plan}");
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    settings: Settings,
    pub(super) tuning: Tuning,
    rate: Rate,
    steps: [Step; MAX_STEPS],
    len: usize,
    /// The filters' delay, in outputs.
    pub(super) lag: u64,
}

impl Settings {
    /// Checks the settings, and finds the cheapest chain that meets them.
    pub fn plan(&self) -> Result<Plan, Error> {
        self.check()?;
        let rate = ratio::simplest(self.true_input_rate(), self.output_rate);
        let tuning = Tuning::new(self)?;
        let mut plan = Plan {
            settings: *self,
            tuning,
            rate,
            steps: [Step::UNUSED; MAX_STEPS],
            len: 0,
            lag: 0,
        };
        plan.add_filters()?;
        for step in &mut plan.steps[..plan.len] {
            let ticks =
                u128::from(plan.lag) * u128::from(step.rate.outputs()) + step.shape().delay_ticks();
            let down = u128::from(step.rate.inputs());
            (plan.lag, step.first_tick) = ((ticks / down) as u64, (ticks % down) as u64);
        }
        Ok(plan)
    }
}

impl Plan {
    fn add_filters(&mut self) -> Result<(), Error> {
        let (settings, rate) = (self.settings, self.rate);
        let Edges { passband, stopband } = self.tuning.band.edges;
        let is_exact = rate.outputs().max(rate.inputs()) <= MOST_EXACT_TERM
            && settings.has_version_1_filters
            && (settings.bandwidth, settings.stopband, settings.ppm) == (None, None, 0.0);
        let rejection_db = (settings.rejection_db + MARGIN_DB).max(FLAT_DB);
        let leg = Leg { rate, passband, stopband, rejection_db, is_exact, most_links: MAX_LINKS };
        // A filter of its own at the lower rate can use its symmetry. That pays unless the change of
        // rate must then be nearly as sharp.
        let is_apart = stopband < NARROW_EDGE || 0.5 - stopband > stopband - passband;
        if stopband >= 0.5 || !(is_apart || rate == Rate::SAME) {
            return self.add_leg(leg);
        }

        // The channel's filter runs at the lowest rate that holds it, where it needs few taps. The way
        // there and back need only keep aliases and images out of what it lets through.
        let lowered = 1u32 << libm::log2(NARROW_EDGE / stopband).max(0.0) as u32;
        let (passband, edge) = (passband * f64::from(lowered), stopband * f64::from(lowered));
        let rejection_db = rejection_db.max(NARROW_FLAT_DB);
        let leg = Leg { passband, stopband: 1.0 - edge, rejection_db, ..leg };
        let (down, up) = (Rate::of(1, lowered), Rate::of(lowered, 1));
        let [first, second] = match rate.outputs() > rate.inputs() {
            true => [(down, 5), (up.then(rate), 7)],
            false => [(rate.then(down), 7), (up, 5)],
        };
        self.add_leg(Leg { rate: first.0, most_links: first.1, ..leg })?;
        let taps = Taps::Flat(LowPass::new(passband, edge, rejection_db)?);
        (self.steps[self.len], self.len) = (Step { taps, ..Step::UNUSED }, self.len + 1);
        self.add_leg(Leg { rate: second.0, most_links: second.1, ..leg })
    }

    #[inline(never)]
    fn add_leg(&mut self, leg: Leg) -> Result<(), Error> {
        if leg.rate == Rate::SAME {
            return Ok(());
        }
        let (route, is_up) = (search::cheapest(leg), leg.rate.outputs() > leg.rate.inputs());
        let (links, steps) = (&route.links[..route.len], &mut self.steps[self.len..][..route.len]);
        for (at, link) in links.iter().enumerate() {
            let Link { rate, rows, passband, stopband, .. } = *link;
            let phases = rate.outputs() as f64;
            let rejection_db = leg.rejection_db + link.margin_db(is_up);
            let taps = match link.kind {
                Kind::Flat => Taps::Flat(LowPass::new(passband, stopband, rejection_db)?),
                Kind::HalfBand => Taps::HalfBand(LowPass::half_band(passband, rejection_db)?),
                Kind::Drooping => {
                    Taps::Drooping(LowPass::drooping(passband, stopband, rejection_db))
                }
                Kind::Compensator => {
                    let drooping = steps.iter().zip(links).filter(|(_, link)| link.droops());
                    let droop = |frequency: f64| {
                        let gain = |(step, earlier): (&Step, &Link)| {
                            step.response(frequency * link.taps_rate / earlier.taps_rate)
                        };
                        drooping.clone().map(gain).product()
                    };
                    let tolerance = libm::pow(10.0, -rejection_db / 20.0).max(FLOAT_RIPPLE);
                    Taps::Compensator(Compensator::new(passband, tolerance, droop))
                }
            };
            let down = libm::round(f64::from(rows) * rate.inputs() as f64 / phases).max(1.0) as u32;
            steps[at] = Step { up: rows, down, rate, taps, first_tick: 0 };
        }
        if is_up {
            steps.reverse();
        }
        self.len += route.len;
        Ok(())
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

    /// The floats of storage that a [`Resampler`](super::Resampler) needs.
    pub fn storage_len(&self) -> usize {
        self.storage_len_for(1).max(self.storage_len_for(2))
    }

    pub(super) fn storage_len_for(&self, channels: usize) -> usize {
        ALIGN + self.table_len(channels) + self.state_len(channels)
    }

    pub(super) fn scratch_len(&self) -> usize {
        0
    }

    pub(super) fn has_filters_of(&self, other: &Self) -> bool {
        self.steps() == other.steps()
    }

    /// The bytes of storage that each clone of an owning [`Resampler`](super::Resampler) adds. The
    /// rest of the storage is tables, which clones share.
    pub fn bytes_per_clone(&self) -> usize {
        self.state_len(2) * size_of::<f32>()
    }

    pub(super) fn table_len(&self, channels: usize) -> usize {
        shape::table_len(self.steps().iter().map(Step::shape), channels)
    }

    pub(super) fn state_len(&self, channels: usize) -> usize {
        shape::state_len(self.steps().iter().map(Step::shape), channels)
    }

    pub(super) fn fill_tables(&self, channels: usize, mut tables: &mut [f32], _: &mut [f32]) {
        for step in self.steps() {
            tables = step.shape().fill_table(channels, &|at| step.tap(at), tables);
        }
    }

    pub(super) fn notch(&self, channels: usize) -> Option<Notch> {
        let Settings { remove_dc, input_rate, .. } = self.settings;
        remove_dc.map(|corner| Notch::new(corner / input_rate, channels))
    }

    /// The delay of every frequency, in outputs, of which it is a whole number. It is 0 if aligned.
    pub const fn output_delay(&self) -> u64 {
        if self.settings.is_aligned { 0 } else { self.lag }
    }

    /// The inputs after which a resampler gives the same bits, whatever came before them. See
    /// [`Resampler::start_at`](super::Resampler::start_at).
    pub fn warm_up_len(&self) -> u64 {
        let filters = self.steps().iter().rev().fold(0, |outputs: u64, step| {
            let window = step.shape().window(1).max(step.shape().window(2)) as u64;
            step.rate.inverse().outputs_for(outputs) + window
        });
        filters + self.notch(1).map_or(0, |notch| notch.warm_up_len())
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
        let frequency = frequency - self.tuning.band.middle;
        let gain =
            |(step, rate): (&Step, f64)| step.response(frequency / (rate * f64::from(step.up)));
        20.0 * libm::log10(self.steps_with_rates().map(gain).product())
    }

    /// Each step, with its input's rate.
    fn steps_with_rates(&self) -> impl Iterator<Item = (&Step, f64)> {
        self.steps().iter().scan(self.settings.true_input_rate(), |rate, step| {
            let next = *rate * step.rate.outputs() as f64 / step.rate.inputs() as f64;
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
                (rows, _) if step.is_fractional() => write!(f, "between {rows} phases to")?,
                (1, 1) => write!(f, "at")?,
                (1, down) => write!(f, "down by {down} to")?,
                (up, 1) => write!(f, "up by {up} to")?,
                (up, down) => write!(f, "up by {up} and down by {down} to")?,
            }
            let rate =
                libm::round(rate * step.rate.outputs() as f64 / step.rate.inputs() as f64 * 1e3)
                    / 1e3;
            writeln!(f, " {rate}, {} taps", step.tap_count())?;
        }
        mixer(f, self.tuning.shifts[1])?;
        if gain_db != 0.0 { writeln!(f, "gain: {gain_db} dB") } else { Ok(()) }
    }
}
