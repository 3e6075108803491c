//! A design's compensator at work on a stream of real or interleaved values.

use crate::filter::cic::Design;
use crate::filter::cic::compensator::MAX_TAPS;
use crate::filter::fir::Fir;
use crate::{Backend, Complex};
use bytemuck::{cast_slice, cast_slice_mut};

#[derive(Debug, Clone)]
#[expect(clippy::large_enum_variant, reason = "there is no heap to put it on")]
pub(in crate::filter::cic) enum Compensation {
    None,
    Real(Fir<f64, MAX_TAPS>),
    Complex(Fir<Complex<f64>, MAX_TAPS>),
}

impl Compensation {
    pub(in crate::filter::cic) fn new(design: &Design, channels: usize) -> Self {
        match channels {
            _ if design.compensator_taps().len() == 1 => Self::None,
            1 => Self::Real(design.compensator().to_fir()),
            _ => Self::Complex(design.compensator().to_fir()),
        }
    }

    /// Its past inputs.
    pub(in crate::filter::cic) fn history(&self) -> &[f64] {
        match self {
            Self::None => &[],
            Self::Real(fir) => fir.history(),
            Self::Complex(fir) => fir.history(),
        }
    }

    pub(in crate::filter::cic) fn history_mut(&mut self) -> &mut [f64] {
        match self {
            Self::None => &mut [],
            Self::Real(fir) => fir.history_mut(),
            Self::Complex(fir) => fir.history_mut(),
        }
    }

    /// Filters `values`. Of the two equally long buffers, it returns the result and then the other.
    #[inline(always)]
    pub(in crate::filter::cic) fn apply<'a>(
        &mut self,
        backend: Backend,
        values: &'a mut [f64],
        spare: &'a mut [f64],
    ) -> (&'a mut [f64], &'a mut [f64]) {
        match self {
            Self::None => return (values, spare),
            Self::Real(fir) => fir.run(backend, values, spare),
            Self::Complex(fir) => fir.run(backend, cast_slice(values), cast_slice_mut(spare)),
        }
        (spare, values)
    }
}
