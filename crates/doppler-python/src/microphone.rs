//! The firmware's microphone.

use crate::refused;
use crate::stream::{Channel, Stream};
use crate::wire::named;
use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use doppler_core::filter::microphone::Settings;
use doppler_core::fronts::microphone::{Channel as Filters, Plan};
use doppler_core::fronts::{Dst, Src};
use doppler_core::wire::Format;
use doppler_core::{Error, Losses};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// All the microphones of a stream. Their outputs take turns.
#[derive(Clone)]
struct Microphones {
    plan: Plan,
    filters: Vec<Filters>,
    is_wide: bool,
}

impl Channel for Microphones {
    fn output_len(&self, len: Option<usize>) -> usize {
        self.plan.output_len(len.unwrap_or(0)).saturating_mul(if self.is_wide { 4 } else { 2 })
    }

    fn process(&mut self, input: Option<Src<u8>>, output: Dst<u8>) -> Result<usize, Error> {
        let input = input.unwrap_or(Src::from(&[][..]));
        match self.is_wide {
            true => self.plan.run::<i32>(&mut self.filters, input, output.cast()),
            false => self.plan.run::<i16>(&mut self.filters, input, output.cast()),
        }
        .map(|_| 0)
    }

    fn reset(&mut self) {
        self.plan.reset(&mut self.filters);
    }

    /// The filters' words, the count of saturated values, the phase and the held bytes.
    fn save(&self) -> Result<Vec<u8>, Error> {
        let (saturated, phase, held) = self.plan.progress();
        Ok([cast_slice(&self.filters), &saturated.to_le_bytes()[..], &[phase], held].concat())
    }

    fn restore(&mut self, blob: &[u8]) -> Result<(), Error> {
        let short = Error::InvalidBlob("it is too short");
        let (filters, rest) = blob.split_at_checked(size_of_val(&self.filters[..])).ok_or(short)?;
        let (saturated, rest) = rest.split_first_chunk().ok_or(short)?;
        let (phase, held) = rest.split_first().ok_or(short)?;
        self.plan.resume(u64::from_le_bytes(*saturated), *phase, held)?;
        cast_slice_mut(&mut self.filters).copy_from_slice(filters);
        Ok(())
    }

    fn duplicate(&self) -> Box<dyn Channel> {
        Box::new(self.clone())
    }

    fn losses(&self) -> (Losses, u64) {
        (Losses::default(), self.plan.saturated())
    }
}

/// What the constructor in Python was given.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Arguments {
    ratio: u32,
    format: String,
    channels: usize,
    interleave: String,
    gain_db: i32,
    keep_dc: bool,
    bits: u32,
}

/// A stream, and its delay in bits.
#[pyfunction]
pub fn open_microphone(arguments: Arguments) -> PyResult<(Stream, f64)> {
    let Arguments { ratio, format, channels, interleave, gain_db, keep_dc, bits } = arguments;
    let format: Format = named(&format)?;
    if !format.is_one_bit() {
        let message = format!("the format must be pdm, pdm_lsb, pdm16 or pdm32, not {format}");
        return Err(PyValueError::new_err(message));
    }
    let settings = Settings::new(ratio)
        .with_gain_db(gain_db)
        .with_dc(keep_dc)
        .with_low_bit_first(format == Format::PDM_LSB)
        .with_interleave(named(&interleave)?);
    let plan = Plan::new(settings, 8 * format.group_bytes() as u32, channels).map_err(refused)?;
    let filters = vec![Filters::zeroed(); channels];
    Ok((Stream::new(&Microphones { plan, filters, is_wide: bits == 32 }, 1, 0)?, plan.delay()))
}
