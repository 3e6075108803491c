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
pub struct Asked {
    in_rate: f64,
    out_rate: f64,
    pub shift: Tuning,
    pub tune: Option<Tuning>,
    frequency: Option<f64>,
    gain: f64,
    passband: Option<f64>,
    stopband: Option<f64>,
    rejection: f64,
    bandwidth: Option<f64>,
    ppm: f64,
    remove_dc: Notch,
    pub track: Vec<(f64, f64)>,
    aligned: bool,
    complex_output: bool,
    version_1_filters: bool,
}

#[derive(FromPyObject)]
pub enum Tuning {
    One(f64),
    Several(Vec<f64>),
}

#[derive(FromPyObject)]
enum Notch {
    Switch(bool),
    Corner(Option<f64>),
}

impl Asked {
    /// All but the tuning and the track.
    pub fn to_settings(&self, layout: &Layout) -> Settings {
        let mut settings = Settings::new(self.in_rate, self.out_rate);
        settings.frequency = self.frequency;
        settings.gain_db = self.gain;
        settings.passband = self.passband;
        settings.stopband = self.stopband;
        settings.rejection_db = self.rejection;
        settings.bandwidth = self.bandwidth;
        settings.ppm = self.ppm;
        settings.remove_dc = match self.remove_dc {
            Notch::Switch(is_on) => is_on.then_some(Settings::DEFAULT_DC_CORNER),
            Notch::Corner(corner) => corner,
        };
        settings.dc_offset.im = layout.q_offset as f32;
        settings.is_aligned = self.aligned;
        settings.has_version_1_filters = self.version_1_filters;
        settings
    }
}

/// Runs each of `count` rows as a stream's samples from `start` on, and as its last ones if `ends`.
/// Returns rows, and the bytes dropped.
pub fn run<'py, R: Channel + Resumable<Input = u8>>(
    mut resampler: R,
    data: &Bound<'py, PyAny>,
    count: usize,
    start: u64,
    ends: bool,
) -> PyResult<(Bound<'py, PyAny>, usize)> {
    let (py, input) = (data.py(), Input::<u8>::new(data)?);
    let len = stream::row_len(input.len(), count)?;
    if start > 0 {
        resampler.start_at(start);
    }
    let tail = if ends { resampler.finish_len(len) } else { 0 };
    let due = Stage::output_len(&resampler, len).saturating_add(tail);
    let due = due.saturating_mul(size_of::<R::Output>());
    let mut output = Output::<u8>::new(py, due.saturating_mul(count))?;
    let (mut rows, mut room) = (input.src(), output.dst());
    let values = rows.len().max(room.len());
    let work = |watch: &mut Watch| {
        (0..count).try_fold(0, |_, row| {
            if row > 0 {
                resampler.start_at(start);
            }
            resampler.feed(rows.take(len), ends, room.take(due), watch)
        })
    };
    // SAFETY: the core does not use Python.
    let dropped = unsafe { long_call::run(py, values, work) }?;
    Ok((output.into_array(), dropped))
}

/// The frames of `frame_len` outputs that come before each of the input samples `starts`, and then
/// all those of a stream of `total_bytes`.
pub fn positions(
    mut resampler: impl Resumable<Input = u8>,
    frame_len: usize,
    starts: &[u64],
    total_bytes: usize,
) -> Vec<u64> {
    let all = resampler.output_len(total_bytes).saturating_add(resampler.finish_len(total_bytes));
    starts
        .iter()
        .map(|&start| resampler.start_at(start))
        .chain([(all / frame_len) as u64])
        .collect()
}

/// A resampler at the start of a stream. Each use takes a copy, which shares its tables.
#[pyclass(frozen, module = "doppler_ffi._native")]
pub struct Resampler(ByteResampler);

#[pymethods]
impl Resampler {
    #[new]
    fn new(settings: Asked, layout: &Layout) -> PyResult<Self> {
        let (mut settings, asked) = (settings.to_settings(layout), settings);
        if let Tuning::One(shift) = asked.shift {
            settings.shift = shift;
        }
        if let Some(Tuning::One(frequency)) = asked.tune {
            settings.tune = Some(frequency);
        }
        let track: Vec<_> =
            asked.track.iter().map(|&(time, offset)| TrackPoint { time, offset }).collect();
        ByteResampler::new(&settings, layout.layout, &track, asked.complex_output)
            .map(Self)
            .map_err(refused)
    }

    fn open(&self, channels: usize) -> PyResult<Stream> {
        Stream::new(&self.0, channels, self.0.plan().bytes_per_clone())
    }

    fn run<'py>(
        &self,
        data: &Bound<'py, PyAny>,
        count: usize,
        start: u64,
        ends: bool,
    ) -> PyResult<(Bound<'py, PyAny>, usize)> {
        run(self.0.clone(), data, count, start, ends)
    }

    fn positions(&self, starts: Vec<u64>, total_bytes: usize) -> Vec<u64> {
        positions(self.0.clone(), self.0.values_per_sample(), &starts, total_bytes)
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
