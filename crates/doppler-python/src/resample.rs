//! The resampler.

use crate::array::{Input, Output};
use crate::long_call::{self, Watch};
use crate::refused;
use crate::stream::{self, Channel, Stream};
use crate::wire::Layout;
use doppler_core::Error;
use doppler_core::filter::resample::{Settings, TrackPoint};
use doppler_core::filter::{Resumable, Stage};
use doppler_core::fronts::ByteResampler;
use doppler_core::fronts::{Dst, Src};
use pyo3::prelude::*;

const VALUE_BYTES: usize = size_of::<f32>();

impl Channel for ByteResampler {
    fn output_len(&self, len: Option<usize>) -> usize {
        let values = len.map_or_else(|| self.finish_len(0), |len| Stage::output_len(self, len));
        values.saturating_mul(VALUE_BYTES)
    }

    fn process(&mut self, input: Option<Src<u8>>, output: Dst<u8>) -> Result<usize, Error> {
        match input {
            Some(input) => self.process_raw(input, output.cast()).map(|_| 0),
            None => self.finish_raw(output.cast()).map(|tail| tail.dropped_bytes),
        }
    }

    fn reset(&mut self) {
        Stage::reset(self);
    }

    fn save(&self) -> Result<Vec<u8>, Error> {
        stream::saved(self)
    }

    fn restore(&mut self, blob: &[u8]) -> Result<(), Error> {
        self.restore_state(blob)
    }

    fn duplicate(&self) -> Box<dyn Channel> {
        Box::new(self.clone())
    }

    fn retune(&mut self, shift: f64) -> Result<(), Error> {
        ByteResampler::retune(self, shift)
    }
}

/// The fields of `doppler_ffi._settings.Settings`.
#[derive(FromPyObject)]
struct Asked {
    in_rate: f64,
    out_rate: f64,
    shift: f64,
    tune: Option<f64>,
    frequency: Option<f64>,
    gain: f64,
    passband: Option<f64>,
    stopband: Option<f64>,
    rejection: f64,
    bandwidth: Option<f64>,
    ppm: f64,
    remove_dc: Notch,
    track: Vec<(f64, f64)>,
    aligned: bool,
    complex_output: bool,
    version_1_filters: bool,
}

#[derive(FromPyObject)]
enum Notch {
    Switch(bool),
    Corner(Option<f64>),
}

/// A resampler at the start of a stream. Each use takes a copy, which shares its tables.
#[pyclass(frozen, module = "doppler_ffi._native")]
pub struct Resampler(ByteResampler);

#[pymethods]
impl Resampler {
    #[new]
    fn new(settings: Asked, layout: &Layout) -> PyResult<Self> {
        let asked = settings;
        let mut settings = Settings::new(asked.in_rate, asked.out_rate);
        settings.shift = asked.shift;
        settings.tune = asked.tune;
        settings.frequency = asked.frequency;
        settings.gain_db = asked.gain;
        settings.passband = asked.passband;
        settings.stopband = asked.stopband;
        settings.rejection_db = asked.rejection;
        settings.bandwidth = asked.bandwidth;
        settings.ppm = asked.ppm;
        settings.remove_dc = match asked.remove_dc {
            Notch::Switch(is_on) => is_on.then_some(Settings::DEFAULT_DC_CORNER),
            Notch::Corner(corner) => corner,
        };
        settings.dc_offset.im = layout.q_offset as f32;
        settings.is_aligned = asked.aligned;
        settings.has_version_1_filters = asked.version_1_filters;
        let track: Vec<_> =
            asked.track.iter().map(|&(time, offset)| TrackPoint { time, offset }).collect();
        ByteResampler::new(&settings, layout.layout, &track, asked.complex_output)
            .map(Self)
            .map_err(refused)
    }

    fn open(&self, channels: usize) -> PyResult<Stream> {
        Stream::new(&self.0, channels, self.0.plan().bytes_per_clone())
    }

    /// Runs each of `count` rows as a stream's samples from `start` on, and as its last ones if
    /// `ends`. Returns rows, and the bytes dropped.
    fn run<'py>(
        &self,
        data: &Bound<'py, PyAny>,
        count: usize,
        start: u64,
        ends: bool,
    ) -> PyResult<(Bound<'py, PyAny>, usize)> {
        let (py, input, mut resampler) = (data.py(), Input::<u8>::new(data)?, self.0.clone());
        let len = stream::row_len(input.len(), count)?;
        if start > 0 {
            resampler.start_at(start);
        }
        let body = Channel::output_len(&resampler, Some(len));
        let tail = if ends { resampler.finish_len(len).saturating_mul(VALUE_BYTES) } else { 0 };
        let mut output = Output::<u8>::new(py, body.saturating_add(tail).saturating_mul(count))?;
        let (mut rows, mut room) = (input.src(), output.dst());
        let values = rows.len().max(room.len());
        let work = |watch: &mut Watch| {
            (0..count).try_fold(0, |_, row| {
                if row > 0 {
                    resampler.start_at(start);
                }
                stream::feed(&mut resampler, rows.take(len), room.take(body), watch)?;
                if !ends {
                    return Ok(0);
                }
                Channel::process(&mut resampler, None, room.take(tail)).map_err(refused)
            })
        };
        // SAFETY: the core does not use Python.
        let dropped = unsafe { long_call::run(py, values, work) }?;
        Ok((output.into_array(), dropped))
    }

    /// The outputs that come before each of the input samples `starts`, and then all the outputs
    /// of a stream of `total_bytes`.
    fn positions(&self, starts: Vec<u64>, total_bytes: usize) -> Vec<u64> {
        let mut resampler = self.0.clone();
        let values = Stage::output_len(&resampler, total_bytes)
            .saturating_add(resampler.finish_len(total_bytes));
        let total = (values / resampler.values_per_sample()) as u64;
        starts.iter().map(|&start| resampler.start_at(start)).chain([total]).collect()
    }

    /// Where a worker starts whose own part begins at sample `first`.
    fn lead_in(&self, first: u64) -> u64 {
        self.0.lead_in(first)
    }

    #[getter]
    fn is_complex(&self) -> bool {
        self.0.values_per_sample() == 2
    }

    #[getter]
    fn warm_up_len(&self) -> u64 {
        self.0.warm_up_len()
    }

    #[getter]
    fn delay(&self) -> u64 {
        self.0.plan().output_delay()
    }

    #[getter]
    fn overhang(&self) -> Option<(f64, f64)> {
        self.0.plan().overhang().map(|band| (band.start, band.end))
    }

    fn response_db(&self, frequency: f64) -> f64 {
        self.0.plan().response_db(frequency)
    }

    fn __str__(&self) -> String {
        self.0.plan().to_string()
    }
}
