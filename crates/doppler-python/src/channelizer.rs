//! Many channels out of one stream.

use crate::long_call::{PIECE, Watch};
use crate::refused;
use crate::resample::{self, Asked, Tuning};
use crate::stream::{self, Channel, Stream};
use crate::wire::Layout;
use doppler_core::filter::{Resumable, Stage};
use doppler_core::fronts::{Dst, Src};
use doppler_core::{Complex32, Error, filter};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

type Core = filter::resample::Channelizer;

/// It gives a row for each of its channels. The core takes slices, which numpy's memory may not
/// become, so each piece passes through a buffer of ours.
struct Rows<'a> {
    core: &'a mut Core,
    rooms: Vec<Dst<'a, Complex32>>,
    input: Vec<u8>,
    output: Vec<Complex32>,
}

impl<'a> Rows<'a> {
    fn new(core: &'a mut Core, room: Dst<'a, u8>) -> Self {
        let mut room = room.cast::<Complex32>();
        let len = room.len() / core.channels();
        let rooms = (0..core.channels()).map(|_| room.take(len)).collect();
        Self { core, rooms, input: Vec::new(), output: Vec::new() }
    }

    /// Appends what `piece` gives, or the end of the stream. Returns the bytes that the end drops.
    fn append(&mut self, piece: Option<Src<u8>>) -> Result<usize, Error> {
        let Self { core, rooms, input, output } = self;
        let len = piece.map_or_else(|| core.finish_row_len(0), |piece| core.row_len(piece.len()));
        output.resize(output.len().max(len * rooms.len()), Complex32::ZERO);
        let dropped = if piece.is_none() { core.dropped_bytes() } else { 0 };
        if let Some(piece) = piece {
            input.resize(piece.len(), 0);
            Dst::from(&mut input[..]).append(piece);
            core.process_rows(input, output, len)?;
        } else {
            core.finish_rows(output, len)?;
        }
        for (at, room) in rooms.iter_mut().enumerate() {
            room.append(&output[at * len..][..len]);
        }
        Ok(dropped)
    }
}

impl Channel for Core {
    fn output_len(&self, len: Option<usize>) -> usize {
        let samples = len.map_or_else(|| self.finish_len(0), |len| Stage::output_len(self, len));
        samples.saturating_mul(size_of::<Complex32>())
    }

    fn process(&mut self, input: Option<Src<u8>>, output: Dst<u8>) -> Result<usize, Error> {
        Rows::new(self, output).append(input)
    }

    fn feed(
        &mut self,
        mut row: Src<u8>,
        ends: bool,
        room: Dst<u8>,
        watch: &mut Watch,
    ) -> PyResult<usize> {
        // Channels that have lanes cost as much as so many resamplers.
        let piece = stream::piece_len(row.len(), room.len()).min(16 * PIECE / self.channels());
        let mut rows = Rows::new(self, room);
        watch.pieces(row.len(), piece, |len| rows.append(Some(row.take(len))).map(drop))?;
        let dropped = if ends { rows.append(None).map_err(refused)? } else { 0 };
        assert!(rows.rooms.iter().all(Dst::is_empty), "they must be filled");
        Ok(dropped)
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
}

/// [`Resampler`](resample::Resampler) for a sequence of shifts, or of frequencies to tune to.
#[pyclass(frozen, module = "doppler_ffi._native")]
pub struct Channelizer(Core);

#[pymethods]
impl Channelizer {
    #[new]
    fn new(settings: Asked, layout: &Layout) -> PyResult<Self> {
        let (common, layout) = (settings.to_settings(layout), layout.layout);
        let core = match (&settings.shift, &settings.tune) {
            _ if !settings.track.is_empty() => {
                return Err(PyValueError::new_err("a track takes one shift, and not a sequence"));
            }
            (Tuning::Several(shifts), None) => Core::new(&common, layout, shifts),
            (Tuning::One(0.0), Some(Tuning::Several(all))) => Core::tuned(&common, layout, all),
            _ => return Err(PyValueError::new_err("give a shift or tune, not both")),
        };
        core.map(Self).map_err(refused)
    }

    fn open(&self, channels: usize) -> PyResult<Stream> {
        Stream::new(&self.0, channels, self.0.bytes_per_clone())
    }

    fn run<'py>(
        &self,
        data: &Bound<'py, PyAny>,
        count: usize,
        start: u64,
        ends: bool,
    ) -> PyResult<(Bound<'py, PyAny>, usize)> {
        resample::run(self.0.clone(), data, count, start, ends)
    }

    fn positions(&self, starts: Vec<u64>, total_bytes: usize) -> Vec<u64> {
        resample::positions(self.0.clone(), self.0.channels(), &starts, total_bytes)
    }

    fn lead_in(&self, first: u64) -> u64 {
        self.0.lead_in(first)
    }

    #[getter]
    fn is_complex(&self) -> bool {
        true
    }

    #[getter]
    fn warm_up_len(&self) -> u64 {
        self.0.warm_up_len()
    }

    #[getter]
    fn delay(&self) -> u64 {
        self.0.delay() as u64
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }
}
