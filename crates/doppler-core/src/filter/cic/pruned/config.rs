//! Everything that decides a core's bits.

use super::{MAX_REGISTERS, Widths};
use crate::error::check_range;
use crate::filter::cic::Design;
use crate::{Error, Round};
use core::num::NonZeroU32;

/// A core to be modelled. Unless told otherwise it truncates, and has no pipeline registers.
///
/// ```
/// use doppler_core::Round;
/// use doppler_core::filter::cic::{Design, pruned::{Config, Decimator, Widths}};
///
/// let widths = Widths::new(12, 24, &[24, 22, 20, 18, 18, 18], 16)?;
/// let config = Config::new(Design::new(16, 3, 1)?, widths)?
///     .with_rounding(Round::Floor, Round::HalfEven)
///     .with_phase(0)?
///     .with_pipeline(&[true; 6])?;
/// assert_eq!(Decimator::<i16>::new(config)?.gain(), 16.0);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Config {
    pub(super) design: Design,
    pub(super) widths: Widths,
    pub(super) stage_rounding: Round,
    pub(super) output_rounding: Round,
    pub(super) phase: Option<u32>,
    pub(super) pipelined: [bool; MAX_REGISTERS],
}

impl Config {
    /// A core with two widths for each of the design's stages. The design must have no compensator.
    ///
    /// ```
    /// use doppler_core::filter::cic::{Design, pruned::{Config}};
    /// let design = Design::new(25, 4, 1)?;
    /// let config = Config::new(design, design.decimator_widths(16, 16)?)?;
    /// assert_eq!(config.widths().register_bits().len(), 8);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn new(design: Design, widths: Widths) -> Result<Self, Error> {
        widths.check_stages(design.stages())?;
        if design.compensator_taps().len() > 1 {
            return Err(Error::Incompatible("a pruned CIC has no compensator"));
        }
        Ok(Self {
            design,
            widths,
            stage_rounding: Round::Floor,
            output_rounding: Round::Floor,
            phase: None,
            pipelined: [false; MAX_REGISTERS],
        })
    }

    /// Sets how low bits are dropped on the way into each of a decimator's registers, and into the
    /// output. Truncation is [`Round::Floor`]. A word that rounds up past its top wraps.
    #[must_use]
    pub const fn with_rounding(self, stages: Round, output: Round) -> Self {
        Self { stage_rounding: stages, output_rounding: output, ..self }
    }

    /// Sets where slow sample k falls among the fast ones: at k R + `phase`, with `phase` below R.
    /// A decimator's default is R - 1, and an interpolator's is 0.
    pub fn with_phase(self, phase: u32) -> Result<Self, Error> {
        check_range("the phase", phase, 0, self.design.ratio() - 1)?;
        Ok(Self { phase: Some(phase), ..self })
    }

    /// Says, in the order of the widths, which integrators and combs pass their result on through a
    /// register. That delays it by one sample at their own rate.
    pub fn with_pipeline(mut self, pipelined: &[bool]) -> Result<Self, Error> {
        if pipelined.len() != self.widths.register_bits().len() {
            return Err(Error::Incompatible(
                "the pipeline must have one flag for each integrator and each comb",
            ));
        }
        self.pipelined[..pipelined.len()].copy_from_slice(pipelined);
        Ok(self)
    }

    /// The filter.
    pub const fn design(&self) -> &Design {
        &self.design
    }

    /// Its widths.
    pub const fn widths(&self) -> &Widths {
        &self.widths
    }

    pub(super) fn ratio(&self) -> NonZeroU32 {
        NonZeroU32::new(self.design.ratio()).unwrap_or(NonZeroU32::MIN)
    }

    /// The pipeline registers among the first N integrators or combs, and among the last N.
    pub(super) fn pipeline_delays(&self) -> [f64; 2] {
        let (first, last) = self.pipelined.split_at(self.design.stages() as usize);
        [first, last].map(|flags| flags.iter().filter(|&&flag| flag).count() as f64)
    }
}
