//! Recordings in files.

use crate::array::Output;
use crate::exclusive::Exclusive;
use crate::long_call::{self, PIECE, Watch};
use crate::wire::{Center, Layout, named};
use doppler_core::wire::Float;
use doppler_recordings::quantity::{parse_duration, parse_start, parse_time};
use doppler_recordings::{
    self as recordings, Container, Converter, Facts, Job, Level, Metadata, Notice, ReadOptions,
    Recording, WriteOptions,
};
use numpy::Element;
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;
use std::io;
use std::mem::MaybeUninit;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread;

/// What the system refuses is an `OSError`, and the rest a `ValueError`.
pub fn failed(error: recordings::Error) -> PyErr {
    let message = format!("{error:#}");
    match error.chain().find_map(|cause| cause.downcast_ref::<io::Error>()?.raw_os_error()) {
        Some(code) if cfg!(windows) => PyOSError::new_err((0, message, None::<&str>, code)),
        Some(code) => PyOSError::new_err((code, message)),
        None => PyValueError::new_err(message),
    }
}

fn parsed<T>(
    name: &str,
    text: Option<String>,
    parse: fn(&str) -> Result<T, &'static str>,
) -> PyResult<Option<T>> {
    let wrong = |text: &str, reason| PyValueError::new_err(format!("{name}={text}: {reason}"));
    text.map(|text| parse(&text).map_err(|reason| wrong(&text, reason))).transpose()
}

/// What a reader or a writer has noticed.
#[pyclass(frozen, module = "doppler_ffi._native")]
#[derive(Default)]
pub struct Notices(Arc<Mutex<Vec<Notice>>>);

impl Notices {
    fn job(&self) -> Job {
        let notices = self.0.clone();
        Job::new(move |notice| notices.lock().unwrap_or_else(PoisonError::into_inner).push(notice))
    }
}

#[pymethods]
impl Notices {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// Whether each new one is a warning, and its text.
    fn take(&self) -> Vec<(bool, String)> {
        let notices = std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
        notices.iter().map(|notice| (notice.level == Level::Warning, notice.to_string())).collect()
    }
}

/// Runs `action` on what is open, and closes that if it fails: its place in the file is then lost.
fn while_open<T, R>(
    open: &Exclusive<Option<T>>,
    py: Python,
    action: impl FnOnce(&mut T) -> PyResult<R>,
) -> PyResult<R> {
    let run = |open: &mut Option<T>, _| {
        let error = || PyValueError::new_err("the file is closed, or a call on it has failed");
        action(open.as_mut().ok_or_else(error)?).inspect_err(|_| *open = None)
    };
    open.with_long(py, |_| usize::MAX, run)
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Reading {
    format: Option<String>,
    channels: Option<u64>,
    interleave: Option<String>,
    center: Option<Center>,
    full_scale: Option<f64>,
    swap_iq: bool,
    rate: Option<f64>,
    frequency: Option<f64>,
    start_time: Option<String>,
    start: Option<String>,
    duration: Option<String>,
    skip_bytes: Option<u64>,
}

#[derive(IntoPyObject)]
struct Known {
    format: &'static str,
    is_complex: bool,
    channels: usize,
    length: Option<u64>,
    start: u64,
    rate: Option<f64>,
    frequency: Option<f64>,
    start_time: Option<String>,
    retunes: Vec<(u64, f64)>,
    annotations: Vec<String>,
    metadata: Option<String>,
}

enum Values {
    Single(recordings::Reader<f32>),
    Double(recordings::Reader<f64>),
}

/// An open recording.
#[pyclass(frozen, module = "doppler_ffi._native")]
pub struct Reader(Exclusive<Option<Values>>);

#[pymethods]
impl Reader {
    #[new]
    fn new(
        py: Python,
        path: PathBuf,
        options: Reading,
        is_double: bool,
        notices: &Notices,
    ) -> PyResult<Self> {
        let options = ReadOptions {
            format: options.format.as_deref().map(named).transpose()?,
            channels: options.channels,
            interleave: options.interleave.as_deref().map(named).transpose()?,
            center: options.center.map(Center::codes),
            full_scale: options.full_scale,
            swap_iq: options.swap_iq,
            rate: options.rate,
            frequency: options.frequency,
            start_time: parsed("start_time", options.start_time, parse_time)?,
            start: parsed("start", options.start, parse_start)?,
            duration: parsed("duration", options.duration, parse_duration)?,
            skip_bytes: options.skip_bytes,
        };
        let (job, is_quick) =
            (notices.job(), path.is_file() && Container::of(&path) != Container::SigmfArchive);
        let open = move || match is_double {
            true => recordings::Reader::open(path, &options, &job).map(Values::Double),
            false => recordings::Reader::open(path, &options, &job).map(Values::Single),
        };
        let values = if is_quick {
            py.detach(open)
        } else {
            // A pipe may never open, and an archive may take long, so Ctrl-C can leave this behind.
            let (sender, opened) = mpsc::channel();
            thread::Builder::new().spawn(move || _ = sender.send(open()))?;
            long_call::receive(py, opened)?
        };
        let values = values.map_err(failed)?;
        Ok(Self(Exclusive::new(Some(values))))
    }

    fn facts(&self, py: Python) -> PyResult<Known> {
        while_open(&self.0, py, |values| {
            let recording = match values {
                Values::Single(reader) => reader.recording(),
                Values::Double(reader) => reader.recording(),
            };
            let facts = &recording.facts;
            Ok(Known {
                format: recording.stored.value.name(),
                is_complex: recording.format().is_complex(),
                channels: facts.channels,
                length: facts.samples,
                start: facts.start,
                rate: facts.rate.map(|rate| rate.value),
                frequency: facts.frequency.map(|frequency| frequency.value),
                start_time: facts.start_time.map(|time| format!("{:.9}", time.value)),
                retunes: facts.retunes().iter().map(|at| (at.sample, at.frequency)).collect(),
                annotations: facts.annotations(),
                metadata: facts.metadata.as_ref().map(Metadata::to_json),
            })
        })
    }

    /// The values of the next `frames`, or of all that are left.
    fn read<'py>(&self, py: Python<'py>, frames: usize) -> PyResult<Bound<'py, PyAny>> {
        while_open(&self.0, py, |values| match values {
            Values::Single(reader) => read(py, reader, frames),
            Values::Double(reader) => read(py, reader, frames),
        })
    }

    /// With `is_read`, it checks the recording's hash.
    fn close(&self, py: Python, is_read: bool) -> PyResult<()> {
        let finished = match self.0.with(py, Option::take)?.filter(|_| is_read) {
            Some(Values::Single(reader)) => py.detach(|| reader.finish()),
            Some(Values::Double(reader)) => py.detach(|| reader.finish()),
            None => Ok(()),
        };
        finished.map_err(failed)
    }
}

fn read<'py, F: Float + Default + Element>(
    py: Python<'py>,
    reader: &mut recordings::Reader<F>,
    frames: usize,
) -> PyResult<Bound<'py, PyAny>> {
    let recording = reader.recording();
    let (job, is_pipe) = (recording.job.clone(), recording.facts.samples.is_none());
    let mut output = Output::<F>::new(py, frames.saturating_mul(recording.values_per_frame()))?;
    // SAFETY: the array is new, so nothing else can reach it.
    let room = unsafe { output.room() };
    let mut fill = |watch: &mut Watch| {
        let mut filled = 0;
        // Each piece is zeroed just before it is written, while that costs little.
        for piece in room.chunks_mut(PIECE / 4) {
            piece.fill(MaybeUninit::new(F::default()));
            // SAFETY: it has just been filled.
            let len = reader.read(unsafe { piece.assume_init_mut() }).map_err(failed)?;
            filled += len;
            watch.check()?;
            if len < piece.len() {
                break;
            }
        }
        Ok(filled)
    };
    let filled = if is_pipe {
        // It may stall within a piece, so this thread looks out for signals.
        thread::scope(|scope| {
            let (sender, filled) = mpsc::channel();
            let thread = thread::Builder::new()
                .spawn_scoped(scope, move || sender.send(fill(&mut Watch::default())))?;
            let filled = long_call::receive(py, filled).inspect_err(|_| _ = job.interrupt());
            _ = py.detach(|| thread.join());
            filled?
        })
    } else {
        // SAFETY: the reader does not use Python.
        unsafe { long_call::run(py, usize::MAX, fill) }
    }?;
    if filled == output.len() {
        return Ok(output.into_array());
    }
    // A view would keep the rest alive, and that was never written.
    output.into_front(filled)?.call_method0("copy")
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Writing {
    rate: Option<f64>,
    frequency: Option<f64>,
    start_time: Option<String>,
    metadata: Option<String>,
    length: Option<u64>,
    format: Option<String>,
    center: Option<f64>,
    full_scale: Option<f64>,
    rounding: String,
    dither: Option<u64>,
    force: bool,
}

/// A recording that gets its name only once it is complete.
#[pyclass(frozen, module = "doppler_ffi._native")]
pub struct Writer(Exclusive<Option<Converter>>);

#[pymethods]
impl Writer {
    #[new]
    fn new(
        py: Python,
        path: PathBuf,
        layout: &Layout,
        channels: usize,
        options: Writing,
        notices: &Notices,
    ) -> PyResult<Self> {
        let start_time = parsed("start_time", options.start_time, parse_time)?;
        let mut facts =
            Facts::new(channels, options.rate, options.frequency, start_time).map_err(failed)?;
        facts.samples = options.length;
        let metadata = options.metadata.map(|json| Metadata::read(json.as_bytes()));
        facts.metadata = metadata.transpose().map_err(failed)?;
        let source = Recording::in_memory("the samples", layout.uniform()?, facts, &notices.job());
        let options = WriteOptions {
            format: options.format.as_deref().map(named).transpose()?,
            center: options.center,
            full_scale: options.full_scale,
            round: named(&options.rounding)?,
            dither: options.dither,
            force: options.force,
        };
        let converter = py.detach(move || Converter::create(&path, &options, source));
        Ok(Self(Exclusive::new(Some(converter.map_err(failed)?))))
    }

    fn write(&self, py: Python, frames: &[u8]) -> PyResult<()> {
        while_open(&self.0, py, |converter| py.detach(|| converter.write(frames)).map_err(failed))
    }

    /// Without `is_complete`, it leaves no file.
    fn close(&self, py: Python, is_complete: bool) -> PyResult<()> {
        let converter = self.0.with(py, Option::take)?.filter(|_| is_complete);
        py.detach(|| converter.map_or(Ok(()), Converter::finish)).map_err(failed)
    }
}
