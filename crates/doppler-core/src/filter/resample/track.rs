//! Taking out a frequency offset that moves, such as a satellite's Doppler shift.
//!
//! Between two points the offset is a straight line, so its phase is a parabola. That is evaluated
//! afresh for each sample, from the sample's index, so no error builds up and any start gives the
//! same bits.

use crate::backend::Cpus;
use crate::buffer::{Src, in_place};
use crate::error::check_real;
use crate::float::nearest;
use crate::kernel::{self, Kernel, Stream, compiled_loop};
use crate::simd::Simd;
use crate::{Backend, Error};
use core::f32::consts::PI;
use core::ops::Range;

/// By so many seconds a track may miss either end of the samples, as its times are rounded.
const SLACK: f64 = 1e-3;

/// Where a signal lies at one time. Between points it moves in a straight line.
///
/// ```
/// use doppler_core::filter::resample::{Settings, TrackPoint};
/// let pass = [TrackPoint { time: 0.0, offset: 9800.0 }, TrackPoint { time: 600.0, offset: -9800.0 }];
/// assert_eq!(Settings::new(2.4e6, 48e3).for_track(&pass).track_offsets, [-9800.0, 9800.0]);
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(C)]
pub struct TrackPoint {
    /// The time from the first sample, in seconds if the rates are in Hz.
    pub time: f64,
    /// How far the signal lies above where it should.
    pub offset: f64,
}

// SAFETY: it is two `f64`s, with no padding.
unsafe impl bytemuck::Zeroable for TrackPoint {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for TrackPoint {}

/// Refuses points that are out of order, or beyond what a stream at `rate` can hold.
pub(super) fn check(points: &[TrackPoint], rate: f64) -> Result<(), Error> {
    let is_within =
        |point: &TrackPoint| (point.time * rate).abs() < 1e15 && point.offset.abs() <= rate;
    if !points.iter().all(is_within) {
        return Err(Error::Incompatible(
            "a track's times must be finite, and its offsets within the input's rate",
        ));
    }
    let rises = points.is_sorted_by(|earlier, later| earlier.time < later.time);
    rises.then_some(()).ok_or(Error::Incompatible("a track's times must rise"))
}

/// Refuses `samples` at `rate` that lie before the first of some points, or after the last.
pub(super) fn check_covers(
    points: &[TrackPoint],
    samples: Range<u64>,
    rate: f64,
) -> Result<(), Error> {
    let (Some(first), Some(last), false) = (points.first(), points.last(), samples.is_empty())
    else {
        return Ok(());
    };
    for time in [samples.start, samples.end - 1].map(|index| index as f64 / rate) {
        if time < first.time - SLACK || time > last.time + SLACK {
            let what = "the track does not cover the samples: their time from the first sample";
            return check_real(what, time, first.time, last.time);
        }
    }
    Ok(())
}

/// A place in a track. Phases are in turns, and times in samples.
#[derive(Debug, Clone, Copy)]
struct Place {
    /// The points that lie at or before the next sample.
    passed: usize,
    /// The phase at the last of them, or at the first point if there is none.
    phase: f64,
}

/// Follows a track. Each point's phase comes of the one before, so it can only walk forwards.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tracker {
    rate: f64,
    place: Place,
    /// Where sample 0 is, and the latest start with its index. Workers start ever later, so each walks
    /// a long track once.
    first: Place,
    latest: (u64, Place),
}

impl Tracker {
    pub(super) const IDLE: Self = {
        let place = Place { passed: 0, phase: 0.0 };
        Self { rate: 1.0, place, first: place, latest: (0, place) }
    };

    /// For `points`, with a phase of 0 at sample 0.
    pub(super) fn new(points: &[TrackPoint], rate: f64) -> Self {
        let mut tracker = Self { rate, ..Self::IDLE };
        if !points.is_empty() {
            tracker.place.phase = -{ tracker }.parabola(points, 0.0).0.turns(0);
            tracker.parabola(points, 0.0);
        }
        Self { first: tracker.place, latest: (0, tracker.place), ..tracker }
    }

    pub(super) fn start_at(&mut self, points: &[TrackPoint], index: u64) {
        self.place = if index < self.latest.0 { self.first } else { self.latest.1 };
        if index > 0 && !points.is_empty() {
            self.parabola(points, index as f64);
            self.latest = (index, self.place);
        }
    }

    /// Turns `samples` back, the first of which has this `index`.
    pub(super) fn run(
        &mut self,
        backend: Backend,
        points: &[TrackPoint],
        index: u64,
        mut samples: &mut [[f32; 2]],
    ) {
        let mut index = index as f64;
        while !samples.is_empty() && !points.is_empty() {
            let (parabola, end) = self.parabola(points, index);
            let len = (libm::ceil(end - index) as usize).clamp(1, samples.len());
            let (input, output) = in_place(samples.split_off_mut(..len).unwrap_or_default());
            kernel::apply(backend, parabola, input, output);
            index += len as f64;
        }
    }

    /// Moves on to sample `index`. It returns the phase from there, and the time at which that ends.
    fn parabola(&mut self, points: &[TrackPoint], index: f64) -> (Parabola, f64) {
        let in_samples = |at: usize| (points[at].time * self.rate, points[at].offset / self.rate);
        loop {
            let (start, frequency) = in_samples(self.place.passed.saturating_sub(1));
            let (end, last) = if self.place.passed < points.len() {
                in_samples(self.place.passed)
            } else {
                (f64::MAX, frequency)
            };
            if index < end {
                let curvature =
                    if end > start { (last - frequency) / (end - start) / 2.0 } else { 0.0 };
                return (
                    Parabola {
                        index,
                        at: 0,
                        start,
                        terms: [self.place.phase, frequency, curvature],
                    },
                    end,
                );
            }
            let phase = self.place.phase + (frequency + last) / 2.0 * (end - start);
            (self.place.phase, self.place.passed) =
                (phase - nearest(phase).0, self.place.passed + 1);
        }
    }
}

/// A phase, as a polynomial in the time since `start`.
#[derive(Clone, Copy)]
struct Parabola {
    /// The next sample is `index + at`. Only an integer can count in vectors.
    index: f64,
    at: i32,
    start: f64,
    terms: [f64; 3],
}

impl Parabola {
    /// Within half a turn of 0.
    #[inline(always)]
    fn turns(&self, at: i32) -> f64 {
        let (time, [phase, frequency, curvature]) =
            (self.index + f64::from(at) - self.start, self.terms);
        let turns = phase + time * (frequency + time * curvature);
        turns - nearest(turns).0
    }
}

impl Kernel<Src<'_, [f32; 2]>, [f32; 2]> for Parabola {
    const AVX512: Cpus = Cpus::ALL_BUT_ZEN_4;

    #[inline(always)]
    fn one(&mut self, [i, q]: [f32; 2]) -> [f32; 2] {
        // Half the angle is within a quarter turn, where these series are good to 1e-7.
        let x = self.turns(self.at) as f32 * PI;
        self.at += 1;
        let series = |ratios: [f32; 6]| {
            ratios.iter().rev().fold(1.0, |sum, ratio| 1.0 - x * x * ratio * sum)
        };
        let cos = series([1.0 / 2.0, 1.0 / 12.0, 1.0 / 30.0, 1.0 / 56.0, 1.0 / 90.0, 1.0 / 132.0]);
        let sin =
            x * series([1.0 / 6.0, 1.0 / 20.0, 1.0 / 42.0, 1.0 / 72.0, 1.0 / 110.0, 1.0 / 156.0]);
        let (cos, sin) = (cos * cos - sin * sin, 2.0 * sin * cos);
        [i * cos + q * sin, q * cos - i * sin]
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, _: S, stream: &mut Stream<Src<[f32; 2]>, [f32; 2]>) {
        compiled_loop(
            stream,
            #[inline(always)]
            |sample| self.one(sample),
        );
    }
}
