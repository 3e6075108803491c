//! A chain of filters, and what follows from it.

use super::Settings;
use super::compensator::Compensator;
use super::search::{self, Kind, Link, MAX_STEPS};
use super::step::{Step, Taps};
use crate::Error;
use crate::filter::polyphase::bank;
use crate::filter::{LowPass, Rate};
use core::fmt;

/// The errors of several filters add up, so each is better than the whole has to be.
const MARGIN_DB: f64 = 3.0;
/// A filter's ripple equals its leak, and with this little a chain stays flat to 0.01 dB.
const FLAT_DB: f64 = 76.0;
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
#[non_exhaustive]
pub struct Plan {
    settings: Settings,
    rate: Rate,
    steps: [Step; MAX_STEPS],
    len: usize,
    /// The filters' delay, in outputs.
    pub(super) lag: u64,
}

impl Plan {
    pub(super) fn new(settings: &Settings, up: u32, down: u32) -> Result<Self, Error> {
        let steps = [Step::UNUSED; MAX_STEPS];
        let mut plan =
            Self { settings: *settings, rate: Rate::of(up, down), steps, len: 0, lag: 0 };
        if up == down {
            return Ok(plan);
        }
        let rejection_db = (settings.rejection_db + MARGIN_DB).max(FLAT_DB);
        let route = search::cheapest(settings, rejection_db, up.min(down), up.max(down));
        let (links, is_up) = (&route.links[..route.len], up > down);
        for (at, link) in links.iter().enumerate() {
            let (up, down) = if is_up { (link.over, link.times) } else { (link.times, link.over) };
            // Interpolating makes `up - 1` images, which are down by enough even when added up.
            let least = if is_up { 3.0 } else { 0.0 };
            let rejection_db =
                rejection_db + (4.0 * libm::log10(f64::from(up) / 2.0)).clamp(least, 6.0);
            let (passband, stopband) = (link.passband, link.stopband);
            let taps = match link.kind {
                Kind::Flat => Taps::Flat(LowPass::new(passband, stopband, rejection_db)?),
                Kind::HalfBand => Taps::Flat(LowPass::half_band(passband, rejection_db)?),
                Kind::Bell => Taps::Bell(LowPass::bell(passband, stopband, rejection_db)),
                Kind::Compensator => {
                    let bells = plan.steps.iter().zip(links).filter(|(_, link)| link.droops());
                    let droop = |frequency: f64| {
                        let gain = |(step, bell): (&Step, &Link)| {
                            step.response(frequency * link.taps_rate / bell.taps_rate)
                        };
                        bells.clone().map(gain).product()
                    };
                    let tolerance = libm::pow(10.0, -rejection_db / 20.0).max(FLOAT_RIPPLE);
                    Taps::Compensator(Compensator::new(passband, tolerance, droop))
                }
            };
            plan.steps[at] = Step { up, down, taps, first_tick: 0 };
        }
        let steps = &mut plan.steps[..route.len];
        if is_up {
            steps.reverse();
        }
        for step in steps {
            let ticks = plan.lag * u64::from(step.up) + step.tap_count() as u64 / 2;
            step.first_tick = (ticks % u64::from(step.down)) as u32;
            plan.lag = ticks / u64::from(step.down);
        }
        plan.len = route.len;
        Ok(plan)
    }

    /// What it was made for.
    pub const fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The exact ratio.
    pub const fn rate(&self) -> Rate {
        self.rate
    }

    /// The filters, from the input on. Equal rates need none.
    pub fn steps(&self) -> &[Step] {
        &self.steps[..self.len]
    }

    /// The floats of storage that a [`Resampler`](super::Resampler) needs.
    pub fn storage_len(&self) -> usize {
        let len = |channels| bank::chain_len(self.steps().iter().map(Step::shape), channels);
        len(1).max(len(2))
    }

    /// The delay of every frequency, in outputs, of which it is a whole number. It is 0 if aligned.
    pub const fn output_delay(&self) -> u64 {
        if self.settings.is_aligned { 0 } else { self.lag }
    }

    /// The inputs after which a resampler gives the same bits, whatever came before them. See
    /// [`Resampler::start_at`](super::Resampler::start_at).
    pub fn warm_up_len(&self) -> u64 {
        self.steps().iter().rev().fold(0, |outputs: u64, step| {
            let window = step.shape().window(1).max(step.shape().window(2)) as u64;
            (outputs * u64::from(step.down)).div_ceil(step.up.into()) + window
        })
    }

    /// The filters' gain in dB at `frequency` from their centre, up to half the higher rate. Going
    /// down, that is what is left of an input there; going up, of an image there. The shift and the
    /// gain are left out.
    pub fn response_db(&self, frequency: f64) -> f64 {
        let gain =
            |(step, rate): (&Step, f64)| step.response(frequency / (rate * f64::from(step.up)));
        20.0 * libm::log10(self.steps_with_rates().map(gain).product())
    }

    /// Whether the mixer comes after the filters.
    pub(super) const fn is_up(&self) -> bool {
        self.rate.outputs() > self.rate.inputs()
    }

    /// Each step, with its input's rate.
    fn steps_with_rates(&self) -> impl Iterator<Item = (&Step, f64)> {
        self.steps().iter().scan(self.settings.input_rate, |rate, step| {
            let next = *rate * f64::from(step.up) / f64::from(step.down);
            Some((step, core::mem::replace(rate, next)))
        })
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Settings { shift, gain_db, .. } = self.settings;
        let mixer = |f: &mut fmt::Formatter<'_>, is_here: bool| {
            if is_here && shift != 0.0 { writeln!(f, "mixer: shift by {shift}") } else { Ok(()) }
        };
        mixer(f, !self.is_up())?;
        for (step, rate) in self.steps_with_rates() {
            write!(f, "{}: ", step.name())?;
            match (step.up, step.down) {
                (1, 1) => write!(f, "at")?,
                (1, down) => write!(f, "down by {down} to")?,
                (up, 1) => write!(f, "up by {up} to")?,
                (up, down) => write!(f, "up by {up} and down by {down} to")?,
            }
            let rate = libm::round(rate * f64::from(step.up) / f64::from(step.down) * 1e3) / 1e3;
            writeln!(f, " {rate}, {} taps", step.tap_count())?;
        }
        mixer(f, self.is_up())?;
        if gain_db != 0.0 { writeln!(f, "gain: {gain_db} dB") } else { Ok(()) }
    }
}
