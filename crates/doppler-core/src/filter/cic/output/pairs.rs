//! The forms that the CICs on bytes write.

use crate::buffer::Dst;
use crate::filter::cic::output::sink::{Form, Sink};
use crate::wire::Format;
use crate::{Complex, Complex32, Round};

/// Where a CIC on bytes writes, and in what form.
#[derive(Debug)]
pub enum Output<'a> {
    /// Unit gain, rounded once to `f32`.
    Float(Dst<'a, Complex32>),
    /// Unit gain, rounded once to Q15 and saturated.
    Q15(Dst<'a, Complex<i16>>, Round),
    /// The last comb's integers, from signed codes: no centre, scale or compensator is applied.
    Raw(Dst<'a, Complex<i64>>),
}

impl<'a> Output<'a> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Float(room) => room.len(),
            Self::Q15(room, _) => room.len(),
            Self::Raw(room) => room.len(),
        }
    }

    pub(crate) fn into_sink(self, input: Format) -> Sink<'a> {
        let form = match self {
            Self::Float(room) => Form::Float(room.cast()),
            Self::Q15(room, mode) => Form::Q15(room.cast(), mode),
            Self::Raw(room) => Form::Raw(room.cast()),
        };
        Sink { form, adds_q: !input.is_complex() }
    }
}
