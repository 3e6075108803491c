//! Channels of any filter, from rows of bytes to rows of bytes.

use crate::array::{Input, Output};
use crate::refused;
use crate::threads::{self, Exclusive};
use doppler_core::fronts::Dst;
use doppler_core::{Error, Losses};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The memory that a stream's channels may take. More means that samples were taken for channels.
const MOST_BYTES: usize = 1 << 30;

/// A filter on one channel. Lengths are in bytes.
pub trait Channel: Send {
    /// What `len` more bytes give, or with `None` the end of the stream.
    fn output_len(&self, len: Option<usize>) -> usize;
    /// Fills `output`, and returns the bytes of a broken sample that the stream's end dropped.
    fn process(&mut self, input: Option<&[u8]>, output: Dst<u8>) -> Result<usize, Error>;
    fn reset(&mut self);
    fn save(&mut self) -> Result<Vec<u8>, Error>;
    fn restore(&mut self, blob: &[u8]) -> Result<(), Error>;

    fn retune(&mut self, _shift: f64) -> Result<(), Error> {
        Err(Error::Incompatible("only a resampler can be retuned"))
    }

    /// What the input lost, and the outputs that saturated.
    fn losses(&self) -> (Losses, u64) {
        (Losses::default(), 0)
    }
}

/// `count` equally long rows.
pub fn rows(bytes: &[u8], count: usize) -> PyResult<impl Iterator<Item = &[u8]>> {
    let len = bytes.len().checked_div(count).unwrap_or(0);
    if len * count != bytes.len() {
        return Err(PyValueError::new_err("the channels are not equally long"));
    }
    Ok((0..count).map(move |row| &bytes[row * len..][..len]))
}

/// Filters that run in step.
#[pyclass(frozen, module = "doppler_ffi._native")]
pub struct Stream(Exclusive<Vec<Box<dyn Channel>>>);

impl Stream {
    /// `count` copies of `channel`, each of which has `heap_bytes` of its own.
    pub fn new<C: Channel + Clone + 'static>(
        channel: C,
        count: usize,
        heap_bytes: usize,
    ) -> PyResult<Self> {
        let most = MOST_BYTES / (size_of::<C>() + heap_bytes);
        if !(1..=most).contains(&count) {
            return Err(PyValueError::new_err(format!(
                "a stream like this has from 1 to {most} channels, not {count}: is axis right?"
            )));
        }
        let copies = std::iter::repeat_n(channel, count).map(|copy| Box::new(copy) as _);
        Ok(Self(Exclusive::new(copies.collect())))
    }

    fn each<R>(
        &self,
        py: Python,
        mut action: impl FnMut(&mut dyn Channel) -> Result<R, Error>,
    ) -> PyResult<Vec<R>> {
        let results: Result<_, _> =
            self.0.with(py, |all| all.iter_mut().map(|one| action(&mut **one)).collect());
        results.map_err(refused)
    }
}

#[pymethods]
impl Stream {
    /// Filters a row for each channel, or ends the stream. Returns rows, and the bytes dropped.
    fn process<'py>(
        &self,
        py: Python<'py>,
        data: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<(Bound<'py, PyAny>, usize)> {
        let input = data.map(Input::<u8>::new).transpose()?;
        let bytes = input.as_ref().map(Input::values);
        self.0.with(py, |channels| {
            let (count, all) = (channels.len(), bytes.unwrap_or_default());
            let rows = rows(all, count)?;
            let len = bytes.map(|bytes| bytes.len() / count);
            let due = channels[0].output_len(len);
            // Otherwise a row would be left unwritten.
            if channels[1..].iter().any(|channel| channel.output_len(len) != due) {
                return Err(refused(Error::InvalidBlob("its channels are out of step")));
            }
            let mut output = Output::new(py, due.saturating_mul(count))?;
            let mut room = output.dst();
            let values = all.len().max(room.len());
            let work = || {
                channels.iter_mut().zip(rows).try_fold(0, |_, (channel, row)| {
                    channel.process(bytes.and(Some(row)), room.take(due))
                })
            };
            // SAFETY: the channels do not use Python.
            let dropped = unsafe { threads::run(py, values, work) }.map_err(refused)?;
            Ok((output.into_array(), dropped))
        })
    }

    fn reset(&self, py: Python) {
        self.0.with(py, |channels| channels.iter_mut().for_each(|channel| channel.reset()));
    }

    fn retune(&self, py: Python, shift: f64) -> PyResult<()> {
        self.each(py, |channel| channel.retune(shift)).map(drop)
    }

    /// For each channel: inputs that clipped, inputs that were NaN, and outputs that saturated.
    fn losses(&self, py: Python) -> PyResult<Vec<(u64, u64, u64)>> {
        self.each(py, |channel| {
            let (input, saturated) = channel.losses();
            Ok((input.clipped, input.nan, saturated))
        })
    }

    fn save(&self, py: Python) -> PyResult<Vec<Vec<u8>>> {
        self.each(py, |channel| channel.save())
    }

    fn restore(&self, py: Python, blobs: Vec<Vec<u8>>) -> PyResult<()> {
        let mut blobs = blobs.iter();
        self.each(py, |channel| {
            channel.restore(blobs.next().ok_or(Error::InvalidBlob("it has too few channels"))?)
        })
        .map(drop)
    }
}
