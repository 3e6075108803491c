//! A Doppler table: how far a signal lies from where it should, over time.

mod heading;
mod table;

use super::time::LEAST_UNIX_TIME;
use super::{Capture, Recording};
use crate::support::text::{self, decimal};
use anyhow::{Context, Result, ensure};
use doppler_core::filter::resample::TrackPoint;
use same_file::Handle;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

/// By so many seconds a table may miss either end of the recording, as its times are rounded.
const SLACK: f64 = 1e-3;
/// The longest table that is read.
const MAX_BYTES: u64 = 256 << 20;
/// A sample beyond the end of any stream.
const NEVER: u64 = 1 << 46;

/// A table of times and offsets. Its times are Unix time, or seconds from the first sample.
pub struct Track {
    name: String,
    points: Vec<TrackPoint>,
    /// The lines of the first point and of the last.
    lines: [usize; 2],
    /// The recording's true rate.
    rate: f64,
}

impl Track {
    /// The table at `path` for `input`, whose true rate is `rate`. It becomes one of the input's files.
    pub fn open(path: &Path, input: &mut Recording, rate: f64) -> Result<Self> {
        let name = path.display().to_string();
        let handle = Handle::from_path(path).with_context(|| name.clone())?;
        let track = Self::read(&name, handle.as_file(), rate).context(name)?;
        input.files.push(handle);
        Ok(track)
    }

    /// The table in `file`, which messages call `name`.
    pub fn read(name: &str, file: impl Read, rate: f64) -> Result<Self> {
        let mut bytes = Vec::new();
        file.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
        ensure!(
            bytes.len() as u64 <= MAX_BYTES,
            "it is larger than the limit of {} MiB",
            MAX_BYTES >> 20
        );
        // A title may be in any code page.
        let text = text::decode(bytes).or_else(|error| {
            let bytes = error.downcast::<std::string::FromUtf8Error>()?.into_bytes();
            anyhow::Ok(bytes.into_iter().map(char::from).collect())
        })?;
        let (points, lines) = table::parse(&text, rate)?;
        Ok(Self { name: name.into(), points, lines, rate })
    }

    /// Its rows, in seconds and hertz.
    pub fn points(&self) -> &[TrackPoint] {
        &self.points
    }

    /// Fails unless it has the time of the first of these `samples` of `capture`, and of the last if
    /// `is_end_known`.
    pub fn check_covers(
        &self,
        capture: &Capture,
        samples: Range<u64>,
        is_end_known: bool,
    ) -> Result<()> {
        let (name, [first_line, last_line]) = (&self.name, self.lines);
        let what = match capture.start {
            0 => "the recording".into(),
            start => format!("the capture at sample {start}"),
        };
        ensure!(
            !self.is_in_unix_time() || capture.time.is_some(),
            "{name}: its times are Unix time, but {what} has no start time; give --start-time"
        );
        let late = self.seconds(capture, &self.points[0]) - samples.start as f64 / self.rate;
        ensure!(
            late <= SLACK,
            "{name}: its first two numbers, on line {first_line}, come {} s after {what} starts",
            decimal(late, 3)
        );
        let early = self.shortfall(capture, samples.end);
        ensure!(
            early <= SLACK || !is_end_known,
            "{name}: it ends, on line {last_line}, {} s before {what} does; extend it, or give --duration",
            decimal(early, 3)
        );
        Ok(())
    }

    /// The track for one resampler of these `captures`, which end before sample `end`. If it covers
    /// the samples before `wanted_end`, its ends are held for those around them that a filter needs.
    pub fn points_for(&self, captures: &[Capture], end: u64, wanted_end: u64) -> Vec<TrackPoint> {
        let ends = captures.iter().skip(1).map(|next| next.start).chain([end.min(NEVER)]);
        let mut points = Vec::new();
        for (capture, end) in captures.iter().zip(ends) {
            points.extend(self.points_over(capture, capture.start..end));
        }
        let last = captures.iter().rfind(|capture| capture.start < wanted_end);
        if last.is_some_and(|last| self.shortfall(last, wanted_end) > SLACK) && points.len() > 1 {
            // The resampler then fails where the table ends.
            points.pop();
        }
        points
    }

    /// The least and the greatest offset over these `samples` of `capture`.
    pub(crate) fn extremes(&self, capture: &Capture, samples: Range<u64>) -> [f64; 2] {
        let offsets = self.points_over(capture, samples).map(|point| point.offset);
        offsets.fold([f64::MAX, f64::MIN], |[least, most], offset| {
            [least.min(offset), most.max(offset)]
        })
    }

    /// A point at the first of these `samples` of `capture`, the rows after it, and one just after the last.
    fn points_over(
        &self,
        capture: &Capture,
        samples: Range<u64>,
    ) -> impl Iterator<Item = TrackPoint> {
        let start = samples.start as f64 / self.rate;
        let end = (samples.end.max(samples.start + 1) as f64 - 0.5) / self.rate;
        let timed = |row: &TrackPoint| TrackPoint { time: self.seconds(capture, row), ..*row };
        let rows_up_to = |time| self.points.partition_point(|row| timed(row).time <= time);
        let at = |time: f64| {
            let (later, last) = (rows_up_to(time), self.points.len() - 1);
            let [a, b] =
                [later.saturating_sub(1), later.min(last)].map(|at| timed(&self.points[at]));
            let share = if b.time > a.time { (time - a.time) / (b.time - a.time) } else { 0.0 };
            TrackPoint { time, offset: a.offset + (b.offset - a.offset) * share }
        };
        let rows = self.points[rows_up_to(start)..rows_up_to(end)].iter().map(timed);
        [at(start)].into_iter().chain(rows.filter(move |row| row.time < end)).chain([at(end)])
    }

    fn is_in_unix_time(&self) -> bool {
        self.points[0].time >= LEAST_UNIX_TIME as f64
    }

    /// The time of a `row` by the count of samples: sample k of the recording, if it lies in
    /// `capture`, has k over the rate.
    fn seconds(&self, capture: &Capture, row: &TrackPoint) -> f64 {
        let into_capture = match capture.time.filter(|_| self.is_in_unix_time()) {
            Some(time) => {
                row.time - time.as_second() as f64 - f64::from(time.subsec_nanosecond()) / 1e9
            }
            None => row.time - capture.elapsed,
        };
        into_capture + capture.start as f64 / self.rate
    }

    /// The seconds from the last row to the sample before `end`.
    fn shortfall(&self, capture: &Capture, end: u64) -> f64 {
        let last = &self.points[self.points.len() - 1];
        end.saturating_sub(1) as f64 / self.rate - self.seconds(capture, last)
    }
}
