//! The design of the droop compensator.
//!
//! A symmetric FIR of 2 K + 1 taps with unit gain at DC is `1 + a1 y + ... + aK y^K`, where
//! `y = sin^2(pi f)`. Remez's exchange finds the coefficients with the least peak error.

use crate::Error;
use crate::filter::{FloatSample, fir::Fir};
use core::f64::consts::PI;

pub(crate) const MAX_TAPS: usize = 15;
const MAX_DEGREE: usize = MAX_TAPS / 2;
/// Points at which the passband is checked.
const GRID: usize = 256;
/// Below this error an `f32` output shows no difference, and more terms would only fit rounding
/// noise, with huge taps.
const GOOD_ENOUGH: f64 = 1e-8;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Compensator {
    taps: [f64; MAX_TAPS],
    len: usize,
}

impl Compensator {
    pub(super) const NONE: Self = {
        let mut taps = [0.0; MAX_TAPS];
        taps[0] = 1.0;
        Self { taps, len: 1 }
    };

    /// Flattens `response` from DC to `passband`.
    pub(super) fn design(
        response: impl Fn(f64) -> f64,
        passband: f64,
        len: usize,
    ) -> Result<Self, Error> {
        if !(passband > 0.0 && passband < 0.5) {
            let setting = "a compensator's passband, ends excluded,";
            return Err(Error::OutOfRange { setting, value: passband, min: 0.0, max: 0.5 });
        }
        check_len(len)?;
        let y = |frequency: f64| libm::pow(libm::sin(PI * frequency), 2.0);
        // Filled in place, since a second copy would double the stack.
        let mut grid = [Point { x: 0.0, response: 0.0 }; GRID];
        for (at, point) in grid.iter_mut().enumerate() {
            // Denser toward the edge, where the extremes of the error crowd together.
            let frequency = passband * libm::sin(PI / 2.0 * (at + 1) as f64 / GRID as f64);
            *point = Point { x: y(frequency) / y(passband), response: response(frequency) };
        }
        let mut best = Polynomial::default();
        for degree in 1..=len / 2 {
            if best.peak_error(&grid) > GOOD_ENOUGH {
                best = best.or_better(remez(&grid, degree), &grid);
            }
        }
        Ok(Self { taps: best.to_taps(y(passband), len), len })
    }

    pub(super) fn from_taps(given: &[f64]) -> Result<Self, Error> {
        check_len(given.len())?;
        if !given.iter().all(|tap| tap.is_finite()) || !given.iter().eq(given.iter().rev()) {
            return Err(Error::Incompatible("a compensator's taps must be finite and symmetric"));
        }
        let mut taps = [0.0; MAX_TAPS];
        taps[..given.len()].copy_from_slice(given);
        Ok(Self { taps, len: given.len() })
    }

    /// The filter that runs it. Taps that add up to 1, as designed ones do, pass a constant exactly.
    pub(super) fn to_fir<T: FloatSample<Real = f64>>(self) -> Fir<T, MAX_TAPS> {
        let (sum, size) =
            self.taps().iter().fold((0.0, 0.0), |(s, m), tap| (s + tap, m + tap.abs()));
        let fir = Fir::new(self.taps()).expect("a compensator's taps are finite");
        fir.anchored((sum - 1.0).abs() <= 1e-10 * size)
    }

    pub(super) fn taps(&self) -> &[f64] {
        &self.taps[..self.len]
    }

    pub(super) fn response(&self, frequency: f64) -> f64 {
        let from_middle = |at: usize| at as f64 - (self.len / 2) as f64;
        let terms = self.taps().iter().enumerate();
        terms.map(|(at, tap)| tap * libm::cos(2.0 * PI * frequency * from_middle(at))).sum()
    }
}

fn check_len(len: usize) -> Result<(), Error> {
    let is_valid = len % 2 == 1 && (3..=MAX_TAPS).contains(&len);
    if is_valid { Ok(()) } else { Err(Error::tap_count(len)) }
}

#[derive(Clone, Copy)]
struct Point {
    /// `y`, scaled to reach 1 at the passband's edge.
    x: f64,
    response: f64,
}

/// The coefficients of `x`, `x^2` and so on. The constant term is 1.
#[derive(Clone, Copy, Default)]
struct Polynomial([f64; MAX_DEGREE]);

impl Polynomial {
    fn error(&self, point: Point) -> f64 {
        let above_one = self.0.iter().rev().fold(0.0, |sum, a| (sum + a) * point.x);
        (1.0 + above_one) * point.response - 1.0
    }

    fn peak_error(&self, grid: &[Point]) -> f64 {
        grid.iter().map(|&point| self.error(point).abs()).fold(0.0, f64::max)
    }

    fn or_better(self, other: Self, grid: &[Point]) -> Self {
        let usable = other.0.iter().all(|a| a.is_finite());
        if usable && other.peak_error(grid) < self.peak_error(grid) { other } else { self }
    }

    /// Horner's rule on impulse responses, where `y` is the FIR (-1/4, 1/2, -1/4).
    fn to_taps(self, y_at_edge: f64, len: usize) -> [f64; MAX_TAPS] {
        let mut taps = [0.0; MAX_TAPS];
        for &coefficient in self.0[..len / 2].iter().rev().skip_while(|&&a| a == 0.0) {
            taps[len / 2] += coefficient;
            let tap = |at: usize| taps.get(at).copied().unwrap_or(0.0);
            let times_x = |at: usize| {
                (2.0 * tap(at) - (tap(at.wrapping_sub(1)) + tap(at + 1))) / (4.0 * y_at_edge)
            };
            taps = core::array::from_fn(times_x);
        }
        taps[len / 2] += 1.0;
        taps
    }
}

fn remez(grid: &[Point; GRID], degree: usize) -> Polynomial {
    let mut extremes = [0; MAX_DEGREE + 1];
    let extremes = &mut extremes[..=degree];
    for (i, at) in extremes.iter_mut().enumerate() {
        *at = (i + 1) * GRID / (degree + 1) - 1;
    }
    let mut best = Polynomial::default();
    for _ in 0..16 {
        let fit = alternate_at(grid, extremes);
        best = best.or_better(fit, grid);
        // Each extreme climbs to the top of its own lobe of the error.
        for at in extremes.iter_mut() {
            let sign = fit.error(grid[*at]).signum();
            let height =
                |at: usize| grid.get(at).map_or(f64::MIN, |&point| sign * fit.error(point));
            while let Some(next) =
                [*at + 1, at.wrapping_sub(1)].into_iter().find(|&next| height(next) > height(*at))
            {
                *at = next;
            }
        }
    }
    best
}

/// The polynomial whose errors at `extremes` are equal in size and alternate in sign.
fn alternate_at(grid: &[Point; GRID], extremes: &[usize]) -> Polynomial {
    let (size, degree) = (extremes.len(), extremes.len() - 1);
    // The unknowns are the coefficients and the size of the error; the last column is the target.
    let mut rows = [[0.0; MAX_DEGREE + 2]; MAX_DEGREE + 1];
    for (i, (row, &at)) in rows.iter_mut().zip(extremes).enumerate() {
        let Point { x, response } = grid[at];
        for (power, entry) in row[..degree].iter_mut().enumerate() {
            *entry = response * libm::pow(x, (power + 1) as f64);
        }
        (row[degree], row[size]) = (if i % 2 == 0 { 1.0 } else { -1.0 }, 1.0 - response);
    }
    for column in 0..size {
        let largest =
            (column..size).max_by(|&a, &b| rows[a][column].abs().total_cmp(&rows[b][column].abs()));
        rows.swap(column, largest.unwrap_or(column));
        let pivot = rows[column].map(|entry| entry / rows[column][column]);
        for row in &mut rows[..size] {
            *row = core::array::from_fn(|i| row[i] - row[column] * pivot[i]);
        }
        rows[column] = pivot;
    }
    Polynomial(core::array::from_fn(|i| if i < degree { rows[i][size] } else { 0.0 }))
}
