//! The resampler.

use crate::array::{Input, Output};
use crate::stream::{self, Channel, Stream};
use crate::wire::Layout;
use crate::{refused, threads};
use doppler_core::Error;
use doppler_core::filter::resample::{self, Settings, TrackPoint};
use doppler_core::filter::{Resumable, Stage};
use doppler_core::fronts::{ByteResampler, Dst};
use pyo3::prelude::*;

type FromBytes = ByteResampler;

impl Channel for FromBytes {
    fn output_len(&self, len: Option<usize>) -> usize {
        let samples = len.map_or_else(|| self.finish_len(0), |len| Stage::output_len(self, len));
        samples.saturating_mul(size_of::<f32>())
    }

    fn process(&mut self, input: Option<&[u8]>, output: Dst<u8>) -> Result<usize, Error> {
        match input {
            Some(input) => self.process_raw(input.into(), output.cast()).map(|_| 0),
            None => self.finish_raw(output.cast()).map(|tail| tail.dropped_bytes),
        }
    }

    fn reset(&mut self) {
        Stage::reset(self);
    }

    fn save(&mut self) -> Result<Vec<u8>, Error> {
        let mut blob = vec![0; self.state_len()];
        self.save_state(&mut blob).map(|_| blob)
    }

    fn restore(&mut self, blob: &[u8]) -> Result<(), Error> {
        self.restore_state(blob)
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
    gain: f64,
    passband: Option<f64>,
    stopband: Option<f64>,
    rejection: f64,
    bandwidth: Option<f64>,
    ppm: f64,
    frequency: f64,
    /// The corner of the notch.
    remove_dc: Option<f64>,
    track: Vec<(f64, f64)>,
    aligned: bool,
}

/// The filters that meet some settings.
#[pyclass(frozen, module = "doppler_ffi._native")]
pub struct Plan {
    plan: resample::Plan,
    track: Vec<TrackPoint>,
}

impl Plan {
    fn resampler(&self, layout: &Layout) -> PyResult<FromBytes> {
        ByteResampler::new(self.plan.settings(), layout.0, &self.track, true).map_err(refused)
    }
}

#[pymethods]
impl Plan {
    #[new]
    fn new(settings: Asked) -> PyResult<Self> {
        let asked = settings;
        let mut settings = Settings::new(asked.in_rate, asked.out_rate)
            .with_shift(asked.shift)
            .with_gain_db(asked.gain)
            .with_rejection_db(asked.rejection)
            .with_clock_error(asked.ppm, asked.frequency);
        settings.passband = asked.passband;
        settings.stopband = asked.stopband;
        settings.bandwidth = asked.bandwidth;
        settings.remove_dc = asked.remove_dc;
        settings.is_aligned = asked.aligned;
        let track = asked.track.iter().map(|&(time, offset)| TrackPoint { time, offset }).collect();
        Ok(Self { plan: settings.plan().map_err(refused)?, track })
    }

    fn open(&self, layout: &Layout, channels: usize) -> PyResult<Stream> {
        Stream::new(self.resampler(layout)?, channels, self.plan.bytes_per_clone())
    }

    /// Runs each of `count` rows as a stream's samples from `start` on, and as its last ones if
    /// `ends`. Returns rows, and the bytes dropped.
    fn run<'py>(
        &self,
        layout: &Layout,
        data: &Bound<'py, PyAny>,
        count: usize,
        start: u64,
        ends: bool,
    ) -> PyResult<(Bound<'py, PyAny>, usize)> {
        let mut resampler = self.resampler(layout)?;
        let (py, input) = (data.py(), Input::<u8>::new(data)?);
        let mut rows = stream::rows(input.values(), count)?;
        let len = input.len().checked_div(count).unwrap_or(0);
        resampler.start_at(start);
        let body = Channel::output_len(&resampler, Some(len));
        let tail = if ends { resampler.finish_len(len) * size_of::<f32>() } else { 0 };
        let mut output = Output::<u8>::new(py, body.saturating_add(tail).saturating_mul(count))?;
        let mut room = output.dst();
        let values = input.len().max(room.len());
        let work = || {
            rows.try_fold(0, |_, row| {
                resampler.start_at(start);
                Channel::process(&mut resampler, Some(row), room.take(body))?;
                if ends { Channel::process(&mut resampler, None, room.take(tail)) } else { Ok(0) }
            })
        };
        // SAFETY: the core does not use Python.
        let dropped = unsafe { threads::run(py, values, work) }.map_err(refused)?;
        Ok((output.into_array(), dropped))
    }

    /// The outputs that come before each of the input samples `starts`, and then all the outputs
    /// of a stream of `total_bytes`.
    fn positions(
        &self,
        layout: &Layout,
        starts: Vec<u64>,
        total_bytes: usize,
    ) -> PyResult<Vec<u64>> {
        let mut resampler = self.resampler(layout)?;
        let total = Stage::output_len(&resampler, total_bytes)
            .saturating_add(resampler.finish_len(total_bytes))
            / 2;
        Ok(starts.iter().map(|&start| resampler.start_at(start)).chain([total as u64]).collect())
    }

    #[getter]
    fn warm_up_len(&self) -> u64 {
        self.plan.warm_up_len()
    }

    #[getter]
    fn delay(&self) -> u64 {
        self.plan.output_delay()
    }

    #[getter]
    fn overhang(&self) -> Option<(f64, f64)> {
        self.plan.overhang().map(|band| (band.start, band.end))
    }

    fn response_db(&self, frequency: f64) -> f64 {
        self.plan.response_db(frequency)
    }

    fn __str__(&self) -> String {
        self.plan.to_string()
    }
}
