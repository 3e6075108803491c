//! Low-pass filters whose taps are samples of one smooth curve, computed on demand.
//!
//! At `t` taps from the middle, with a cutoff of `c`, the curve is
//!
//! ```text
//! a(t) sin(2 pi c t) / (pi t) + b(t) cos(2 pi c t)
//! ```
//!
//! With Kaiser's window for `a` alone, that is the usual windowed sinc, whose passband is as smooth as
//! its stopband is low. A resampler needs only 0.01 dB there. The *fitted* windows spend that on a
//! steeper edge, through `b`, and need a quarter fewer taps.

mod fitted;

use crate::array::from_fn;
use crate::backend::{Backend, Cpus, Task};
use crate::float::nearest;
use crate::simd::Simd;
use core::f64::consts::{PI, TAU};

/// The taps that are computed together.
const BATCH: usize = 32;
type Batch = [f64; BATCH];

/// The windows of an edge that was fitted for one rejection.
#[derive(Debug, PartialEq)]
pub(super) struct Fitted {
    pub rejection_db: f64,
    /// The width of the transition, times the half-length.
    pub width: f64,
    /// `a`, and `b` times the half-length. They are in powers of 2 u^2 - 1, where u is 1 at the ends,
    /// and in units of 1e-10.
    polynomials: [[i64; 12]; 2],
}

impl Fitted {
    /// So far beyond the stopband's edge, in the units of `width`, its leak starts to fall as 1 / x.
    pub(super) const KNEE: f64 = 1.2;

    /// The shortest that is down by `rejection_db`, if any is.
    pub(super) fn with_rejection(rejection_db: f64) -> Option<&'static Self> {
        fitted::FITTED.iter().find(|fitted| fitted.rejection_db >= rejection_db)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Window {
    /// For a windowed sinc, with this beta.
    Kaiser(f64),
    /// Kaiser's window alone, with unit area. Its gain falls all the way from DC.
    Drooping(f64),
    Fitted(&'static Fitted),
}

/// An odd number of symmetric taps. Frequencies are fractions of the rate that they run at.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Prototype {
    /// Where the window ends, in taps from the middle.
    pub half_length: f64,
    pub cutoff: f64,
    pub window: Window,
}

impl Prototype {
    /// The single tap 1.
    pub(super) const ALL_PASS: Self =
        Self { half_length: 0.5, cutoff: 0.5, window: Window::Kaiser(0.0) };

    /// The taps on each side of the middle one.
    pub(super) const fn reach(&self) -> usize {
        self.half_length as usize
    }

    /// The taps from the middle one outwards.
    pub(super) fn side_taps(&self) -> impl Iterator<Item = f64> + use<> {
        self.batches().flatten().take(self.reach() + 1)
    }

    /// The tap at `away` from the middle. For many of them, [`Self::side_taps`] is far quicker.
    pub(super) fn side_tap(&self, away: usize) -> f64 {
        if away > self.reach() { 0.0 } else { self.batch(away)[0] }
    }

    /// Writes all the taps, times `scale`, and returns their sum before scaling.
    pub(super) fn fill(&self, scale: f64, taps: &mut [f32]) -> f64 {
        let (early, late) = taps[..2 * self.reach() + 1].split_at_mut(self.reach());
        let mut sums = [0.0; BATCH];
        for (room, batch) in late.chunks_mut(BATCH).zip(self.batches()) {
            for ((tap, sum), value) in room.iter_mut().zip(&mut sums).zip(batch) {
                (*tap, *sum) = ((value * scale) as f32, *sum + value);
            }
        }
        early.iter_mut().zip(late.iter().rev()).for_each(|(tap, mirror)| *tap = *mirror);
        2.0 * sums.iter().sum::<f64>() - self.side_tap(0)
    }

    /// The gain at `frequency`, which may be negative. It takes time in proportion to the taps.
    pub(super) fn gain(&self, frequency: f64) -> f64 {
        let mut sum = 0.0;
        for (first, taps) in (0..=self.reach()).step_by(BATCH).zip(self.batches()) {
            let [_, cos] = sin_cos(from_fn(|at| frequency * (first + at) as f64));
            let count = BATCH.min(self.reach() + 1 - first);
            sum += (0..count).map(|at| taps[at] * cos[at]).sum::<f64>();
        }
        2.0 * sum - self.side_tap(0)
    }

    /// How far a drooping window's gain has fallen at `frequency`, within its main lobe. Others give 1.
    pub(super) fn droop(&self, frequency: f64) -> f64 {
        let Window::Drooping(beta) = self.window else { return 1.0 };
        let lobe = TAU * frequency * self.half_length;
        let z = libm::sqrt(beta * beta - lobe * lobe);
        libm::exp(z - beta) * beta / z
    }

    fn batches(&self) -> impl Iterator<Item = Batch> + use<> {
        let prototype = *self;
        (0..=self.reach()).step_by(BATCH).map(move |first| prototype.batch(first))
    }

    #[inline(never)]
    fn batch(&self, first: usize) -> Batch {
        Backend::AUTO.run(Sampling { prototype: self, first: first as f64 })
    }
}

/// A batch of taps. It has no fused multiply-add, so that every CPU designs the same filter.
struct Sampling<'a> {
    prototype: &'a Prototype,
    first: f64,
}

impl Task for Sampling<'_> {
    type Output = Batch;
    const AVX512: Cpus = Cpus::ALL_BUT_ZEN_4;

    /// The compiler makes vectors of the batch.
    #[inline(always)]
    fn scalar(self) -> Batch {
        let Prototype { half_length, cutoff, window } = *self.prototype;
        let (times, step): (Batch, _) =
            (from_fn(|at| self.first + f64::from(at as i32)), 1.0 / half_length);
        let squares: Batch = from_fn(|at| (times[at] * step) * (times[at] * step));
        let [a, b] = match window {
            Window::Kaiser(beta) | Window::Drooping(beta) => {
                let peak = beta * beta / 4.0;
                let heights = polynomial(&BESSEL_I0, from_fn(|at| peak * (1.0 - squares[at])));
                if let Window::Drooping(_) = window {
                    let area = 2.0 * half_length * libm::sinh(beta) / beta;
                    return from_fn(|at| heights[at] / area);
                }
                let scale = 1.0 / BESSEL_I0.iter().rev().fold(0.0, |sum, term| sum * peak + term);
                [from_fn(|at| heights[at] * scale), [0.0; BATCH]]
            }
            Window::Fitted(Fitted { polynomials: [a, b], .. }) => {
                let x = from_fn(|at| 2.0 * squares[at] - 1.0);
                let a: [f64; 12] = from_fn(|at| a[at] as f64 * 1e-10);
                let b: [f64; 12] = from_fn(|at| b[at] as f64 * (1e-10 * step));
                [polynomial(&a, x), polynomial(&b, x)]
            }
        };
        let [sin, cos] = sin_cos(from_fn(|at| cutoff * times[at]));
        let mut taps: Batch = from_fn(|at| a[at] * sin[at] / (PI * times[at]) + b[at] * cos[at]);
        if self.first == 0.0 {
            taps[0] = 2.0 * cutoff + b[0];
        }
        taps
    }

    #[inline(always)]
    fn vector<S: Simd>(self, _: S) -> Batch {
        self.scalar()
    }
}

/// The terms `1 / (n! n!)` of I0(x), in powers of x^2 / 4. They are enough up to x = 20.
const BESSEL_I0: [f64; 34] = {
    let (mut terms, mut n) = ([1.0; 34], 1);
    while n < terms.len() {
        (terms[n], n) = (terms[n - 1] / (n * n) as f64, n + 1);
    }
    terms
};

/// The terms of sin(2 pi x) / x and of cos(2 pi x), in powers of x^2. Up to a quarter they give 1e-12.
const SIN_COS: [[f64; 9]; 2] = {
    let (mut terms, mut term, mut n) = ([[0.0; 9]; 2], 1.0, 0);
    while n < 18 {
        terms[1 - n % 2][n / 2] = if n % 4 < 2 { term } else { -term };
        (term, n) = (term * TAU / (n + 1) as f64, n + 1);
    }
    terms
};

#[inline(always)]
fn polynomial(terms: &[f64], x: Batch) -> Batch {
    let mut sums = [0.0; BATCH];
    for term in terms.iter().rev() {
        sums = from_fn(|at| sums[at] * x[at] + term);
    }
    sums
}

/// The sines and the cosines of so many turns.
#[inline(always)]
fn sin_cos(turns: Batch) -> [Batch; 2] {
    let rest: Batch = from_fn(|at| turns[at] - nearest(2.0 * turns[at]).0 / 2.0);
    let signs: Batch =
        from_fn(|at| f64::from_bits(1f64.to_bits() | (nearest(2.0 * turns[at]).1 as u64) << 63));
    let squares = from_fn(|at| rest[at] * rest[at]);
    let (sin, cos) = (polynomial(&SIN_COS[0], squares), polynomial(&SIN_COS[1], squares));
    [from_fn(|at| sin[at] * rest[at] * signs[at]), from_fn(|at| cos[at] * signs[at])]
}

/// The beta of Kaiser's window for a windowed sinc that is down by about `rejection_db`.
pub(super) fn beta(rejection_db: f64) -> f64 {
    let excess = (rejection_db - 21.0).max(0.0);
    if rejection_db > 50.0 {
        0.1102 * (rejection_db - 8.7)
    } else {
        0.5842 * libm::pow(excess, 0.4) + 0.07886 * excess
    }
}
