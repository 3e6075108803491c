//! From codes to raw sums, by whichever kernel the [plan](super::plan) names. Codes and sums are
//! real, or I and Q in turn.

/// Evaluates `$body` with the constant `$n` as the number of stages.
macro_rules! by_stages {
    ($stages:expr, $n:ident => $body:expr) => {
        by_stages!($stages, $n => $body, 1 2 3 4 5 6 7, crate::integrate::MAX_STAGES)
    };
    ($stages:expr, $n:ident => $body:expr, $($fewer:literal)*, $most:expr) => {
        match $stages {
            $($fewer => { const $n: usize = $fewer; $body })*
            _ => { const $n: usize = $most; $body }
        }
    };
}

mod cascade;
mod fir;
mod fir_stream;
mod interpolate;
mod lane_parallel;
mod look_ahead;
mod pdm;

pub(super) use cascade::{Cascade, Code, delays_to_sums, sums_to_delays};
pub(super) use fir_stream::FirStream;

use super::Design;
use super::float_word::MAX_LIMBS;
use super::plan::{Kernel, Plan, Word};
use crate::Backend;
use crate::buffer::Src;
use crate::integrate::Clock;

/// A decimator's memory of its input.
#[derive(Debug, Clone)]
#[expect(clippy::large_enum_variant, reason = "there is no heap to put it on")]
pub(super) enum Registers {
    Fir(FirStream),
    /// One for the word, and one for each limb of a float.
    Cascades([Cascade; 1 + MAX_LIMBS]),
}

impl Registers {
    #[inline(never)]
    pub(super) fn new(design: &Design, channels: usize, plan: &Plan) -> Self {
        match plan.fir {
            Some(shape) => Self::Fir(FirStream::new(design, channels, shape)),
            None => Self::Cascades([Cascade::new(design, channels); _]),
        }
    }

    pub(super) const fn clock(&self) -> Clock {
        match self {
            Self::Fir(fir) => fir.clock(),
            Self::Cascades([word, ..]) => word.clock,
        }
    }

    /// The word's cascade and then the limbs', to work on.
    #[inline(always)]
    pub(super) fn cascades(&mut self) -> &mut [Cascade] {
        match self {
            Self::Fir(fir) => core::slice::from_mut(fir.hand_over()),
            Self::Cascades(cascades) => cascades,
        }
    }

    /// A copy of one of [`Self::cascades`].
    pub(super) fn cascade(&self, at: usize) -> Cascade {
        match self {
            Self::Fir(fir) => fir.to_cascade(),
            Self::Cascades(cascades) => cascades[at],
        }
    }

    pub(super) fn reset(&mut self) {
        match self {
            Self::Fir(fir) => fir.reset(),
            Self::Cascades(cascades) => cascades.iter_mut().for_each(|cascade| cascade.restart(0)),
        }
    }
}

impl Cascade {
    /// Filters `codes` into the front of `sums`, and returns how many values it wrote.
    pub(super) fn run<W: Code>(
        &mut self,
        plan: &Plan,
        backend: Backend,
        mut codes: Src<W>,
        sums: &mut [i64],
    ) -> usize {
        let word = if size_of::<W>() == 4 { Word::Wide } else { Word::Narrow };
        let mut written = match plan.kernel(word, codes.len(), backend.vector_bytes()) {
            Kernel::LaneParallel => return self.run_lane_parallel(backend, codes.cast(), sums),
            kernel @ (Kernel::LookAhead | Kernel::OverlappedLookAhead) => {
                self.look_ahead(kernel, backend, (&mut codes, 0), sums)
            }
            Kernel::Steps | Kernel::Fir | Kernel::Pdm => 0,
        };
        if !codes.is_empty() {
            written += self.integrate(codes, &mut sums[written..]);
        }
        self.comb(backend, &mut sums[..written]);
        written
    }

    /// [`Self::run`] for as many complex `bytes` as it can take from their front. Their codes are the
    /// signed bytes with the bits of `flip` inverted.
    pub(super) fn run_bytes(
        &mut self,
        plan: &Plan,
        backend: Backend,
        (bytes, flip): (&mut Src<i8>, i8),
        sums: &mut [i64],
    ) -> usize {
        let written = match plan.kernel(Word::Narrow, bytes.len(), backend.vector_bytes()) {
            Kernel::Steps => 0,
            kernel => self.look_ahead(kernel, backend, (bytes, flip), sums),
        };
        self.comb(backend, &mut sums[..written]);
        written
    }
}
