//! The precise CIC and its design.

use crate::refused;
use crate::stream::{self, Channel, Stream};
use crate::wire::{Layout, named};
use doppler_core::filter::cic::{self, FloatWord};
use doppler_core::fronts::{ByteCic, Dst, Output, Src, WireInterpolator};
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

/// A decimator or an interpolator.
#[derive(Clone)]
struct Filter<C> {
    cic: C,
    form: Form,
    losses: fn(&C) -> (Losses, u64),
}

impl<C: ByteCic + Clone + Send + 'static> Channel for Filter<C> {
    fn output_len(&self, len: Option<usize>) -> usize {
        let samples = len.map_or_else(|| self.cic.finish_len(0), |len| self.cic.output_len(len));
        self.form.bytes_for(samples)
    }

    fn check(&self, input: Src<u8>) -> Result<(), Error> {
        self.cic.check_input(input)
    }

    fn process(&mut self, input: Option<Src<u8>>, output: Dst<u8>) -> Result<usize, Error> {
        match input {
            Some(input) => self.cic.process_to(input, self.form.over(output)).map(|_| 0),
            None => self.cic.finish_to(self.form.over(output)).map(|tail| tail.dropped_bytes),
        }
    }

    fn reset(&mut self) {
        self.cic.reset();
    }

    fn save(&self) -> Result<Vec<u8>, Error> {
        stream::saved(&self.cic)
    }

    fn restore(&mut self, blob: &[u8]) -> Result<(), Error> {
        self.cic.restore_state(blob)
    }

    fn duplicate(&self) -> Box<dyn Channel> {
        Box::new(self.clone())
    }

    fn losses(&self) -> (Losses, u64) {
        (self.losses)(&self.cic)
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
        word: (Option<u32>, Option<u32>),
    ) -> PyResult<(Stream, f64)> {
        let word = FloatWord::given(word.0, word.1);
        let filter = Filter {
            cic: precise::Decimator::with_float_word(self.0, layout.uniform()?, word)
                .map_err(refused)?,
            form: Form::new(output, named(rounding)?)?,
            losses: |cic| (cic.input_losses(), cic.output_clipped()),
        };
        Ok((Stream::new(&filter, channels, 0)?, filter.cic.raw_full_scale()))
    }

    /// A stream, and the raw output that stands for 1.0.
    fn interpolator(
        &self,
        layout: &Layout,
        channels: usize,
        output: &str,
        headroom_bits: Option<u32>,
    ) -> PyResult<(Stream, f64)> {
        let word = FloatWord::given(None, headroom_bits);
        let filter = Filter {
            cic: WireInterpolator::with_float_word(self.0, layout.uniform()?, word)
                .map_err(refused)?,
            form: Form::new(output, Round::default())?,
            losses: |cic| (cic.input_losses(), 0),
        };
        Ok((Stream::new(&filter, channels, 0)?, filter.cic.raw_full_scale()))
    }
}
