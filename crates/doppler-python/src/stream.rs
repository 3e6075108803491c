//! Channels of any filter, from rows of bytes to rows of bytes.

use crate::array::{Input, Output};
use crate::exclusive::Exclusive;
use crate::long_call::{self, PIECE, Watch};
use crate::refused;
use doppler_core::filter::Resumable;
use doppler_core::fronts::{Dst, Src};
use doppler_core::{Error, Losses};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// The memory that a stream's channels may take.
const MOST_BYTES: usize = 1 << 30;

/// A filter on one channel. Lengths are in bytes.
pub trait Channel: Send {
    /// What `len` more bytes give, or with `None` the end of the stream.
    fn output_len(&self, len: Option<usize>) -> usize;
    /// Fills `output`, and returns the bytes of a broken sample that the stream's end dropped.
    fn process(&mut self, input: Option<Src<u8>>, output: Dst<u8>) -> Result<usize, Error>;
    fn reset(&mut self);
    fn save(&self) -> Result<Vec<u8>, Error>;
    fn restore(&mut self, blob: &[u8]) -> Result<(), Error>;
    fn duplicate(&self) -> Box<dyn Channel>;

    /// Filters `row` to all of `room`, in pieces between which a signal can end the call. If the
    /// stream `ends` there, it returns the bytes dropped.
    fn feed(
        &mut self,
        mut row: Src<u8>,
        ends: bool,
        mut room: Dst<u8>,
        watch: &mut Watch,
    ) -> PyResult<usize> {
        watch.pieces(row.len(), piece_len(row.len(), room.len()), |len| {
            self.process(Some(row.take(len)), room.take(self.output_len(Some(len)))).map(drop)
        })?;
        assert_eq!(room.len(), if ends { self.output_len(None) } else { 0 }, "it must be filled");
        if ends { self.process(None, room).map_err(refused) } else { Ok(0) }
    }

    /// Restores what a pickle of version 1 holds.
    fn restore_version_1(&mut self, blob: &[u8]) -> Result<(), Error> {
        self.restore(blob)
    }

    /// Refuses values that `process` would.
    fn check(&self, _input: Src<u8>) -> Result<(), Error> {
        Ok(())
    }

    fn retune(&mut self, _shift: f64) -> Result<(), Error> {
        Err(Error::Incompatible("only a resampler can be retuned"))
    }

    /// What the input lost, and the outputs that saturated.
    fn losses(&self) -> (Losses, u64) {
        (Losses::default(), 0)
    }
}

impl Clone for Box<dyn Channel> {
    fn clone(&self) -> Self {
        self.duplicate()
    }
}

pub fn saved(filter: &impl Resumable) -> Result<Vec<u8>, Error> {
    let mut blob = vec![0; filter.state_len()];
    filter.save_state(&mut blob).map(|_| blob)
}

/// The length of each of `count` rows.
pub fn row_len(bytes: usize, count: usize) -> PyResult<usize> {
    let len = bytes.checked_div(count).unwrap_or(0);
    let error = || PyValueError::new_err("the channels are not equally long");
    (len * count == bytes).then_some(len).ok_or_else(error)
}

/// How many of `len` bytes, which give `due` bytes, to take at a time.
pub fn piece_len(len: usize, due: usize) -> usize {
    let growth = (due / len.max(1)).max(1);
    // The pruned models take whole codes.
    (PIECE / growth).next_power_of_two().max(size_of::<i64>())
}

type Channels = Vec<Box<dyn Channel>>;

/// Filters that run in step. A call that fails moves none of them.
#[pyclass(frozen, module = "doppler_ffi._native")]
pub struct Stream {
    channels: Exclusive<Channels>,
    /// A call of up to this many values runs to its end, since a backup would slow it down.
    most_unbroken: usize,
}

impl Stream {
    /// `count` copies of `channel`, each of which has `heap_bytes` of its own.
    pub fn new<C: Channel>(channel: &C, count: usize, heap_bytes: usize) -> PyResult<Self> {
        let most = MOST_BYTES / (size_of::<C>() + heap_bytes);
        if !(1..=most).contains(&count) {
            return Err(PyValueError::new_err(format!(
                "a stream like this has from 1 to {most} channels, not {count}: is axis right?"
            )));
        }
        Ok(Self {
            channels: Exclusive::new((0..count).map(|_| channel.duplicate()).collect()),
            most_unbroken: (heap_bytes * count).saturating_mul(4).min(32 * PIECE),
        })
    }

    fn each<R>(
        &self,
        py: Python,
        mut action: impl FnMut(&mut dyn Channel) -> Result<R, Error>,
    ) -> PyResult<Vec<R>> {
        let results: Result<_, _> =
            self.channels.with(py, |all| all.iter_mut().map(|one| action(&mut **one)).collect())?;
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
        let (mut rows, bytes) = (input.as_ref().map(Input::src), input.as_ref().map(Input::len));
        let values = |channels: &mut Channels| {
            let due = channels[0].output_len(bytes.map(|bytes| bytes / channels.len()));
            due.saturating_mul(channels.len()).max(bytes.unwrap_or(0))
        };
        self.channels.with_long(py, values, |channels, values| {
            let count = channels.len();
            let values = if values <= self.most_unbroken { values.min(PIECE) } else { values };
            let len = bytes.map(|bytes| row_len(bytes, count)).transpose()?;
            let due = channels[0].output_len(len);
            // Otherwise a row would be left unwritten.
            if channels[1..].iter().any(|channel| channel.output_len(len) != due) {
                return Err(refused(Error::InvalidBlob("its channels are out of step")));
            }
            let mut output = Output::new(py, due.saturating_mul(count))?;
            let mut room = output.dst();
            let work = |channels: &mut Channels, watch: &mut Watch| {
                // A call of one piece has no backup, so no channel may refuse once one has moved.
                if let Some((mut rows, len)) = rows.zip(len).filter(|_| values <= PIECE) {
                    rows.take(len);
                    for later in &channels[1..] {
                        later.check(rows.take(len)).map_err(refused)?;
                    }
                }
                channels.iter_mut().try_fold(0, |_, channel| match rows.as_mut().zip(len) {
                    Some((rows, len)) => channel.feed(rows.take(len), false, room.take(due), watch),
                    None => channel.process(None, room.take(due)).map_err(refused),
                })
            };
            // SAFETY: the channels do not use Python.
            let dropped = unsafe { long_call::run_on(py, channels, values, work) }?;
            Ok((output.into_array(), dropped))
        })
    }

    fn reset(&self, py: Python) -> PyResult<()> {
        self.channels.with(py, |channels| channels.iter_mut().for_each(|channel| channel.reset()))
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

    fn restore(&self, py: Python, blobs: Vec<Bound<PyBytes>>, is_version_1: bool) -> PyResult<()> {
        let mut blobs = blobs.iter().map(|blob| blob.as_bytes());
        self.each(py, |channel| {
            let blob = blobs.next().ok_or(Error::InvalidBlob("it has too few channels"))?;
            if is_version_1 { channel.restore_version_1(blob) } else { channel.restore(blob) }
        })
        .map(drop)
    }
}
