//! The filter's settings, and what follows from them.

use super::compensator::Compensator;
use crate::Error;
use crate::error::check_range;
use crate::integrate::tables::multichoose;
use crate::integrate::{MAX_STAGES, comb, integrate};
use core::f64::consts::PI;

/// A CIC's ratio R, stages N and delay M, and any droop compensator after it.
///
/// Frequencies are fractions of the **output** rate, so the output's band ends at 0.5. Answers
/// include the compensator, except [`gain`](Self::gain) and [`bit_growth`](Self::bit_growth).
///
/// ```
/// use doppler_core::filter::cic::Design;
/// let design = Design::new(16, 4, 1)?;
/// assert_eq!((design.bit_growth(), design.group_delay()), (16, 30.0));
/// assert!(design.droop_db(0.2) > 2.0);
/// assert!(design.with_compensator(0.2, 7)?.droop_db(0.2).abs() < 0.005);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Design {
    ratio: u32,
    stages: u32,
    delay: u32,
    compensator: Compensator,
}

impl Design {
    /// The width of the integrators and combs, which an input word and the bit growth share.
    pub const REGISTER_BITS: u32 = 64;

    /// A filter with a `ratio` from 2 to 65536, 1 to 8 `stages` and a `delay` of 1 or 2.
    ///
    /// ```
    /// use doppler_core::filter::cic::Design;
    /// let design = Design::new(10, 4, 1)?;
    /// assert_eq!((design.gain(), design.bit_growth()), (10_000.0, 14));
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn new(ratio: u32, stages: u32, delay: u32) -> Result<Self, Error> {
        check_range("the ratio", ratio, 2, 65536)?;
        check_range("the number of stages", stages, 1, MAX_STAGES as u32)?;
        check_range("the delay", delay, 1, 2)?;
        Ok(Self { ratio, stages, delay, compensator: Compensator::NONE })
    }

    /// The same filter followed by a symmetric FIR of `taps` taps, an odd number from 3 to 15. It
    /// keeps the gain at DC, and makes the largest error from there to `passband` as small as it
    /// can be. The passband must end before 0.5. A deep droop can be beyond a few taps, so check
    /// the result with [`droop_db`](Self::droop_db).
    pub fn with_compensator(self, passband: f64, taps: usize) -> Result<Self, Error> {
        let compensator = Compensator::design(|f| self.cic_response(f), passband, taps)?;
        Ok(Self { compensator, ..self })
    }

    /// The same filter followed by your own FIR: an odd number of symmetric `taps`, from 3 to 15.
    /// They are used as they are, so their sum is the gain at DC. For any other FIR, chain a
    /// [`Fir`](crate::filter::fir::Fir) after the decimator.
    pub fn with_compensator_taps(self, taps: &[f64]) -> Result<Self, Error> {
        Ok(Self { compensator: Compensator::from_taps(taps)?, ..self })
    }

    /// Inputs for each output.
    pub const fn ratio(&self) -> u32 {
        self.ratio
    }

    /// The number of integrators, and of combs.
    pub const fn stages(&self) -> u32 {
        self.stages
    }

    /// Each comb's delay, in outputs.
    pub const fn delay(&self) -> u32 {
        self.delay
    }

    /// The compensator's taps, or the single tap 1.0 if there is none.
    pub fn compensator_taps(&self) -> &[f64] {
        self.compensator.taps()
    }

    /// The gain of the raw output: (R M)^N.
    pub fn gain(&self) -> f64 {
        libm::pow(self.span().into(), self.stages.into())
    }

    /// The bits that the gain adds to a word: N log2(R M), rounded up.
    pub fn bit_growth(&self) -> u32 {
        match u128::from(self.span()).checked_pow(self.stages) {
            Some(gain) => u128::BITS - (gain - 1).leading_zeros(),
            None => libm::ceil(f64::from(self.stages) * libm::log2(self.span().into())) as u32,
        }
    }

    /// The delay of every frequency, in input samples.
    pub fn group_delay(&self) -> f64 {
        (self.impulse_len() - 1) as f64 / 2.0
    }

    /// The earlier samples that a fresh filter needs in order to give exactly the outputs of one
    /// that has run from the start. It is a multiple of R: to split a file at a multiple of R,
    /// start this far before the split, and discard the outputs that those samples give.
    pub fn warm_up_len(&self) -> u64 {
        let ratio = u64::from(self.ratio);
        (self.impulse_len() - ratio).next_multiple_of(ratio)
    }

    /// The magnitude of the response at `frequency`, which is 1 at DC unless your own taps say otherwise.
    pub fn response(&self, frequency: f64) -> f64 {
        (self.cic_response(frequency) * self.compensator.response(frequency)).abs()
    }

    /// [`response`](Self::response) in dB.
    pub fn response_db(&self, frequency: f64) -> f64 {
        20.0 * libm::log10(self.response(frequency))
    }

    /// How far the response at `frequency` lies below that at DC, in dB.
    pub fn droop_db(&self, frequency: f64) -> f64 {
        0.0 - self.response_db(frequency)
    }

    /// How far the strongest alias onto `frequency` lies below the wanted signal there, in dB.
    /// The edge of a passband is its worst case.
    pub fn alias_rejection_db(&self, frequency: f64) -> f64 {
        // The combs and the compensator treat a signal and its alias alike.
        let integrator = |f: f64| libm::sin(PI * f / f64::from(self.ratio));
        let ratio = integrator(1.0 - frequency.abs()) / integrator(frequency.abs());
        20.0 * f64::from(self.stages) * libm::log10(ratio.abs())
    }

    /// Output `k` for an input of 1 from sample 0 on. The gain must fit the registers.
    pub(super) fn step_response(&self, k: u32) -> u64 {
        let (stages, seen) = (self.stages as usize, i64::from(k + 1) * i64::from(self.ratio));
        let mut combs = [0; MAX_STAGES];
        let spans_ago = (0..=i64::from(self.stages)).rev();
        spans_ago.fold(0, |_, spans| {
            let seen = (seen - spans * i64::from(self.span())).max(0);
            comb(&mut combs[..stages], multichoose(seen, stages) as u64)
        })
    }

    /// The length of the CIC's own impulse response.
    pub(super) const fn tap_count(&self) -> usize {
        (self.stages * (self.span() - 1) + 1) as usize
    }

    /// That response, which is symmetric.
    pub(super) fn taps(&self) -> impl Iterator<Item = u64> {
        let (stages, span) = (self.stages as usize, self.span() as usize);
        let (mut combs, mut integrators) = ([0; MAX_STAGES], [0; MAX_STAGES]);
        (0..self.tap_count()).map(move |at| {
            let combed =
                if at % span == 0 { comb(&mut combs[..stages], u64::from(at == 0)) } else { 0 };
            integrate(&mut integrators[..stages], combed)
        })
    }

    /// The outputs that it takes to fill the filter.
    pub(super) const fn outputs_to_settle(&self) -> u32 {
        self.stages * self.delay
    }

    pub(super) const fn compensator(&self) -> &Compensator {
        &self.compensator
    }

    /// The length of each moving sum.
    pub(super) const fn span(&self) -> u32 {
        self.ratio * self.delay
    }

    /// The input samples that one output depends on.
    fn impulse_len(&self) -> u64 {
        let compensator = (self.compensator_taps().len() as u64 - 1) * u64::from(self.ratio);
        self.tap_count() as u64 + compensator
    }

    fn cic_response(&self, frequency: f64) -> f64 {
        let (ratio, span) = (f64::from(self.ratio), f64::from(self.span()));
        let angle = PI * libm::remainder(frequency, ratio) / ratio;
        let stage =
            if angle == 0.0 { 1.0 } else { libm::sin(angle * span) / (span * libm::sin(angle)) };
        libm::pow(stage, self.stages.into())
    }
}
