//! The precise CIC and its design.

use crate::refused;
use crate::stream::{Channel, Stream};
use crate::wire::{Layout, named};
use doppler_core::filter::Stage;
use doppler_core::filter::cic::{self, FloatWord};
use doppler_core::fronts::{ByteCic, Dst, Output, WireInterpolator};
use doppler_core::precise;
use doppler_core::{Complex, Complex32, Error, Losses, Round};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// What a filter writes. It is always pairs, whose Q is zero for real input.
#[derive(Clone, Copy)]
enum Form {
    Float,
    Q15(Round),
    Raw,
}

impl Form {
    fn new(name: &str, rounding: Round) -> PyResult<Self> {
        match name {
            "float" => Ok(Self::Float),
            "q15" => Ok(Self::Q15(rounding)),
            "raw" => Ok(Self::Raw),
            _ => Err(PyValueError::new_err(format!("there is no output '{name}'"))),
        }
    }

    fn bytes_for(self, samples: usize) -> usize {
        samples.saturating_mul(match self {
            Self::Float => size_of::<Complex32>(),
            Self::Q15(_) => size_of::<Complex<i16>>(),
            Self::Raw => size_of::<Complex<i64>>(),
        })
    }

    fn over(self, room: Dst<u8>) -> Output {
        match self {
            Self::Float => Output::Float(room.cast()),
            Self::Q15(rounding) => Output::Q15(room.cast(), rounding),
            Self::Raw => Output::Raw(room.cast()),
        }
    }
}

#[derive(Clone)]
struct Down(precise::Decimator, Form);

impl Channel for Down {
    fn output_len(&self, len: Option<usize>) -> usize {
        self.1.bytes_for(len.map_or_else(|| self.0.finish_len(0), |len| self.0.output_len(len)))
    }

    fn process(&mut self, input: Option<&[u8]>, output: Dst<u8>) -> Result<usize, Error> {
        match input {
            Some(input) => self.0.process_to(input.into(), self.1.over(output)).map(|_| 0),
            None => self.0.finish_to(self.1.over(output)).map(|tail| tail.dropped_bytes),
        }
    }

    fn reset(&mut self) {
        self.0.reset();
    }

    fn save(&mut self) -> Result<Vec<u8>, Error> {
        let mut blob = vec![0; self.0.state_len()];
        self.0.save_state(&mut blob).map(|_| blob)
    }

    fn restore(&mut self, blob: &[u8]) -> Result<(), Error> {
        self.0.restore_state(blob)
    }

    fn losses(&self) -> (Losses, u64) {
        (self.0.input_losses(), self.0.output_clipped())
    }
}

/// The interpolator has no blob. But its response is finite, so its last inputs are its state.
#[derive(Clone)]
struct Up {
    filter: WireInterpolator,
    form: Form,
    group_bytes: usize,
    /// The last inputs, from the start of a group.
    recent: Vec<u8>,
    /// What was lost before the inputs that a restored filter has seen.
    earlier: [u64; 2],
}

impl Up {
    /// More samples than eight stages of delay 2 and a compensator of 15 taps remember.
    const RECENT_GROUPS: usize = 32;

    fn remember(&mut self, input: &[u8]) {
        let groups = (self.recent.len() + input.len()) / self.group_bytes;
        let stale = groups.saturating_sub(Self::RECENT_GROUPS) * self.group_bytes;
        let stale_here = stale.min(self.recent.len());
        self.recent.drain(..stale_here);
        self.recent.extend(&input[stale - stale_here..]);
    }

    fn counts(&self) -> [u64; 2] {
        let Losses { clipped, nan, .. } = self.filter.input_losses();
        [clipped.wrapping_add(self.earlier[0]), nan.wrapping_add(self.earlier[1])]
    }
}

impl Channel for Up {
    fn output_len(&self, len: Option<usize>) -> usize {
        let filter = &self.filter;
        self.form.bytes_for(len.map_or_else(|| filter.finish_len(0), |len| filter.output_len(len)))
    }

    fn process(&mut self, input: Option<&[u8]>, output: Dst<u8>) -> Result<usize, Error> {
        let dropped_bytes = match input {
            Some(input) => {
                self.filter.process_to(input.into(), self.form.over(output)).map(|_| 0)?
            }
            None => self.filter.finish_to(self.form.over(output))?.dropped_bytes,
        };
        self.remember(input.unwrap_or_default());
        Ok(dropped_bytes)
    }

    fn reset(&mut self) {
        self.filter.reset();
        self.recent.clear();
        self.earlier = [0; 2];
    }

    fn save(&mut self) -> Result<Vec<u8>, Error> {
        Ok([self.counts().map(u64::to_le_bytes).as_flattened(), &self.recent].concat())
    }

    fn restore(&mut self, blob: &[u8]) -> Result<(), Error> {
        let (counts, recent) = blob
            .split_first_chunk::<16>()
            .filter(|(_, recent)| recent.len() / self.group_bytes <= Self::RECENT_GROUPS)
            .ok_or(Error::InvalidBlob("it is not an interpolator's"))?;
        self.reset();
        let mut discarded = vec![0; self.output_len(Some(recent.len()))];
        self.process(Some(recent), discarded.as_mut_slice().into())?;
        let (saved, replayed) = (counts.as_chunks().0, self.counts());
        self.earlier = [0, 1].map(|at| u64::from_le_bytes(saved[at]).wrapping_sub(replayed[at]));
        Ok(())
    }

    fn losses(&self) -> (Losses, u64) {
        let mut losses = Losses::default();
        [losses.clipped, losses.nan] = self.counts();
        (losses, 0)
    }
}

/// A CIC and its compensator.
#[pyclass(frozen, module = "doppler_ffi._native")]
pub struct Design(pub cic::Design);

#[pymethods]
impl Design {
    #[new]
    fn new(ratio: u32, stages: u32, delay: u32, taps: Option<Vec<f64>>) -> PyResult<Self> {
        let plain = cic::Design::new(ratio, stages, delay).map_err(refused)?;
        taps.map_or(Ok(plain), |taps| plain.with_compensator_taps(&taps)).map(Self).map_err(refused)
    }

    /// The taps of the best compensator.
    fn compensator(&self, passband: f64, taps: usize) -> PyResult<Vec<f64>> {
        Ok(self.0.with_compensator(passband, taps).map_err(refused)?.compensator_taps().to_vec())
    }

    fn gain(&self) -> f64 {
        self.0.gain()
    }

    fn bit_growth(&self) -> u32 {
        self.0.bit_growth()
    }

    fn group_delay(&self) -> f64 {
        self.0.group_delay()
    }

    fn warm_up_len(&self) -> u64 {
        self.0.warm_up_len()
    }

    fn response(&self, frequency: f64) -> f64 {
        self.0.response(frequency)
    }

    fn response_db(&self, frequency: f64) -> f64 {
        self.0.response_db(frequency)
    }

    fn droop_db(&self, frequency: f64) -> f64 {
        self.0.droop_db(frequency)
    }

    fn alias_rejection_db(&self, frequency: f64) -> f64 {
        self.0.alias_rejection_db(frequency)
    }

    /// A stream, and the raw output that stands for 1.0.
    fn decimator(
        &self,
        layout: &Layout,
        channels: usize,
        output: &str,
        rounding: &str,
        word: (Option<u32>, u32),
    ) -> PyResult<(Stream, f64)> {
        let word = FloatWord { bits: word.0, headroom_bits: word.1 };
        let filter =
            precise::Decimator::with_float_word(self.0, layout.0, word).map_err(refused)?;
        let (full_scale, form) = (filter.raw_full_scale(), Form::new(output, named(rounding)?)?);
        Ok((Stream::new(Down(filter, form), channels, 0)?, full_scale))
    }

    /// A stream, and the raw output that stands for 1.0.
    fn interpolator(
        &self,
        layout: &Layout,
        channels: usize,
        output: &str,
    ) -> PyResult<(Stream, f64)> {
        let filter = WireInterpolator::with_float_word(self.0, layout.0, None).map_err(refused)?;
        let (full_scale, form) = (filter.raw_full_scale(), Form::new(output, Round::default())?);
        let group_bytes = layout.0.format().group_bytes();
        let channel = Up { filter, form, group_bytes, recent: Vec::new(), earlier: [0; 2] };
        Ok((Stream::new(channel, channels, Up::RECENT_GROUPS * group_bytes)?, full_scale))
    }
}
