//! What a handle holds, and how C's settings make it.

use super::{dpx_pruned_config_t, dpx_pruned_info_t};
use crate::ext::common::Failure;
use crate::ext::config::{self, set};
use crate::pointer;
use doppler_core::filter::Stage;
use doppler_core::filter::cic::Design;
use doppler_core::filter::cic::pruned::{Code, Config, Decimator, Interpolator, Widths};
use doppler_core::fronts::ProcessRaw;
use doppler_core::{Error, Round};

pub(super) enum Model {
    Down(Decimator<i128>),
    Up(Interpolator<i128>),
}

impl Model {
    /// The model for a config that is NULL, or as long as its first field says.
    pub(super) unsafe fn read(config: *const dpx_pruned_config_t) -> Result<Self, Failure> {
        // SAFETY: the caller's contract.
        Self::new(unsafe { config::read(config) }?)
    }

    fn new(given: &dpx_pruned_config_t) -> Result<Self, Failure> {
        let (stages, delay) = (set(given.stages).unwrap_or(4), set(given.delay).unwrap_or(1));
        let design = Design::new(given.ratio, stages, delay)?;
        let mode = |mode: u32| Round::ALL.get(mode as usize).copied().ok_or(Failure::UnknownMode);
        let (pipelined, count) = (given.pipelined.map(|flag| flag != 0), 2 * stages as usize);
        // A flag beyond the last register makes the list too long, and so is refused.
        let mut config = Config::new(design, widths(&design, given)?)?
            .with_rounding(mode(given.stage_rounding)?, mode(given.output_rounding)?)
            .with_pipeline(&pipelined[..used_len(&pipelined).max(count)])?;
        if given.has_phase != 0 || given.phase != 0 {
            config = config.with_phase(given.phase)?;
        }
        Ok(match given.interpolate {
            0 => Self::Down(Decimator::new(config)?),
            _ => Self::Up(Interpolator::new(config)?),
        })
    }

    fn stage(&self) -> &dyn Stage<Input = i128, Output = i128> {
        match self {
            Self::Down(cic) => cic,
            Self::Up(cic) => cic,
        }
    }

    pub(super) fn output_len(&self, input_len: usize) -> usize {
        self.stage().output_len(input_len)
    }

    pub(super) fn reset(&mut self) {
        match self {
            Self::Down(cic) => cic.reset(),
            Self::Up(cic) => cic.reset(),
        }
    }

    /// Filters between buffers that keep the crate's contract.
    pub(super) unsafe fn process<Out: Code>(
        &mut self,
        input: *const i64,
        len: usize,
        out: *mut Out,
        capacity: usize,
    ) -> Result<usize, Failure> {
        let due = self.output_len(len);
        // SAFETY: the caller's contract.
        let views = unsafe { pointer::input(input, len).zip(pointer::room(out, capacity, due)) };
        let (input, out) = views.ok_or(Failure::Null)?;
        Ok(match self {
            Self::Down(cic) => cic.process_raw(input, out),
            Self::Up(cic) => cic.process_raw(input, out),
        }?)
    }

    pub(super) fn info(&self) -> Result<dpx_pruned_info_t, Error> {
        let (config, gain, predict): (_, _, fn(&Design, &Widths) -> _) = match self {
            Self::Down(cic) => (cic.config(), cic.gain(), Design::decimator_error),
            Self::Up(cic) => (cic.config(), cic.gain(), Design::interpolator_error),
        };
        let widths = config.widths();
        let error = predict(config.design(), widths)?;
        let register = |at: usize| widths.register_bits().get(at).copied().unwrap_or(0);
        Ok(dpx_pruned_info_t {
            gain,
            delay: self.stage().delay(),
            error_mean: error.mean,
            error_deviation: error.deviation,
            hogenauer_mean: error.hogenauer_mean,
            hogenauer_deviation: error.hogenauer_deviation,
            full_bits: widths.full_bits(),
            output_bits: widths.output_bits(),
            register_bits: core::array::from_fn(register),
        })
    }
}

fn widths(design: &Design, given: &dpx_pruned_config_t) -> Result<Widths, Error> {
    let (input_bits, output_bits) = (given.input_bits, set(given.output_bits));
    let (interpolates, grown) =
        (given.interpolate != 0, input_bits.saturating_add(design.bit_growth()));
    let own = &given.register_bits[..used_len(&given.register_bits)];
    match own.last() {
        Some(&last) => {
            let usual = if interpolates { last } else { own.iter().copied().fold(grown, u32::max) };
            let full_bits = set(given.full_bits).unwrap_or(usual);
            Widths::new(input_bits, full_bits, own, output_bits.unwrap_or(full_bits))
        }
        None if given.full_bits != 0 => Err(Error::Incompatible("full_bits needs register_bits")),
        None if interpolates => design.interpolator_widths(input_bits, output_bits),
        None => design.decimator_widths(input_bits, output_bits.unwrap_or(grown)),
    }
}

/// The length of `fields` without the zeros at its end.
fn used_len<T: Default + PartialEq>(fields: &[T]) -> usize {
    fields.iter().rposition(|field| *field != T::default()).map_or(0, |last| last + 1)
}
