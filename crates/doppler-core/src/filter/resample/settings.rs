//! What a resampler is asked to do.

use super::Plan;
use crate::Error;
use crate::error::check_real;

/// The largest term of a ratio.
const MAX_TERM: u32 = 65536;

/// Two rates, and what else a resampler is to do. Rates and the shift share a unit, such as Hz.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The input's rate.
    pub input_rate: f64,
    /// The output's rate. In lowest terms, the ratio of the two has no term above 65536.
    pub output_rate: f64,
    /// How far the spectrum moves up, at the higher of the two rates, which it may not exceed.
    pub shift: f64,
    /// The gain in dB, from -200 to 200.
    pub gain_db: f64,
    /// Where the flat band ends, as a fraction of the lower rate, from 0.01 to 0.49.
    pub passband: f64,
    /// How far aliases and images are down, in dB, from 40 to 130.
    pub rejection_db: f64,
    /// Whether the delay is taken out. Output k is then the signal at time k over the output's rate,
    /// and `finish` gives the rest of an output that lasts as long as the input.
    pub is_aligned: bool,
}

impl Settings {
    /// No shift or gain, a passband of 0.4, a rejection of 100 dB, and the delay left in.
    pub const fn new(input_rate: f64, output_rate: f64) -> Self {
        let (passband, rejection_db) = (0.4, 100.0);
        Self {
            input_rate,
            output_rate,
            shift: 0.0,
            gain_db: 0.0,
            passband,
            rejection_db,
            is_aligned: false,
        }
    }

    /// Sets [`shift`](Self::shift).
    #[must_use]
    pub const fn with_shift(self, shift: f64) -> Self {
        Self { shift, ..self }
    }

    /// Sets [`gain_db`](Self::gain_db).
    #[must_use]
    pub const fn with_gain_db(self, gain_db: f64) -> Self {
        Self { gain_db, ..self }
    }

    /// Sets [`passband`](Self::passband).
    #[must_use]
    pub const fn with_passband(self, passband: f64) -> Self {
        Self { passband, ..self }
    }

    /// Sets [`rejection_db`](Self::rejection_db).
    #[must_use]
    pub const fn with_rejection_db(self, rejection_db: f64) -> Self {
        Self { rejection_db, ..self }
    }

    /// Sets [`is_aligned`](Self::is_aligned).
    #[must_use]
    pub const fn aligned(self) -> Self {
        Self { is_aligned: true, ..self }
    }

    /// Checks the settings, and finds the cheapest chain that meets them.
    pub fn plan(&self) -> Result<Plan, Error> {
        check_real("the input rate", self.input_rate, 1e-9, 1e15)?;
        check_real("the output rate", self.output_rate, 1e-9, 1e15)?;
        self.cycles_per_sample(self.shift)?;
        check_real("the gain in dB", self.gain_db, -200.0, 200.0)?;
        check_real("the passband", self.passband, 0.01, 0.49)?;
        check_real("the rejection in dB", self.rejection_db, 40.0, 130.0)?;
        let (up, down) = self.ratio()?;
        Plan::new(self, up, down)
    }

    /// A shift, as the mixer takes it.
    pub(super) fn cycles_per_sample(&self, shift: f64) -> Result<f64, Error> {
        let higher = self.input_rate.max(self.output_rate);
        check_real("the shift", shift, -higher, higher)?;
        Ok(shift / higher)
    }

    /// Where the stopband starts, as a fraction of the lower rate.
    pub fn stopband(&self) -> f64 {
        (1.0 - self.passband).min(0.6)
    }

    /// Outputs and inputs, in lowest terms. A rate such as 1e6 / 3 may be off by its rounding.
    fn ratio(&self) -> Result<(u32, u32), Error> {
        let Self { input_rate, output_rate, .. } = *self;
        let fraction = input_rate.min(output_rate) / input_rate.max(output_rate);
        let mut nearest = f64::INFINITY;
        for larger in 1..=MAX_TERM {
            let smaller = ((fraction * f64::from(larger) + 0.5) as u32).max(1);
            let (up, down) =
                if output_rate > input_rate { (larger, smaller) } else { (smaller, larger) };
            let rate = input_rate * f64::from(up) / f64::from(down);
            if (rate - output_rate).abs() <= 4.0 * f64::EPSILON * output_rate {
                return Ok((up, down));
            }
            if (rate - output_rate).abs() < (nearest - output_rate).abs() {
                nearest = rate;
            }
        }
        Err(Error::RatioTooFine { max_term: MAX_TERM, nearest_rate: nearest })
    }
}
