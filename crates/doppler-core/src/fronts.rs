//! What only the C library, the Python package and the tool need. It may change in any release.
//!
//! Their buffers may be uninitialised, misaligned or the same memory, so they pass [`Src`] and [`Dst`]
//! views where Rust passes slices. The traits here give the public types their methods on views.

use crate::Error;
use crate::compat::convert::U8Mode;
use crate::filter::Resumable;
use core::ffi::CStr;

pub use crate::buffer::{Dst, Src};
pub use crate::compat::{cic::short::InPlace, half_band::rings::Position};
pub use crate::filter::cic::interpolator::wire::WireInterpolator;
pub use crate::filter::cic::output::pairs::Output;
pub use crate::filter::resample::fronts::*;
pub use crate::on::On;

/// The parts of the small CICs, for C, where the number of stages is not a type.
pub mod small {
    pub use crate::filter::cic::small::{compensator::Taps, plan::Plan, tables::Table};
}

/// The microphone's settings and state as separate values, for the caller's memory in C.
pub mod microphone {
    pub use crate::filter::microphone::{channel::Channel, cic::Kernel, plan::Plan};
}

/// The PCM filters' settings and state as separate values, for the caller's memory in C.
pub mod pcm {
    pub use crate::filter::pcm::dc_blocker::{DcPlan, Mean};
    pub use crate::filter::pcm::{fir::FirPlan, gain::Factor};
}

/// What the end of a stream of bytes held.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[must_use = "a stream that ends inside a sample has been cut short"]
pub struct Tail {
    /// The elements written to the output.
    pub written: usize,
    /// Bytes that made no whole sample, and were dropped.
    pub dropped_bytes: usize,
}

/// [`Stage::process`](crate::filter::Stage::process) on views.
pub trait ProcessRaw<In, Out> {
    /// Takes all of `input`, and returns how many elements it wrote.
    fn process_raw(&mut self, input: Src<In>, output: Dst<Out>) -> Result<usize, Error>;
}

/// [`Stage::finish`](crate::filter::Stage::finish) on a view.
pub trait FinishRaw<Out> {
    /// Ends the stream.
    fn finish_raw(&mut self, output: Dst<Out>) -> Result<Tail, Error>;
}

/// The precise decimator or interpolator on bytes, with any form of output.
pub trait ByteCic: Resumable<Input = u8> {
    /// Refuses `input` if [`process_to`](Self::process_to) would, for being beyond the headroom.
    fn check_input(&self, input: Src<u8>) -> Result<(), Error>;

    /// Takes all of `input`, and returns how many samples it wrote.
    fn process_to(&mut self, input: Src<u8>, output: Output) -> Result<usize, Error>;

    /// Ends the stream.
    fn finish_to(&mut self, output: Output) -> Result<Tail, Error>;
}

/// Another compensator for a decimator that C has already put in its place.
pub trait SetCompensator {
    /// Replaces the compensator with `taps`, and starts a new stream.
    fn set_compensator_taps(&mut self, taps: &[f64]) -> Result<(), Error>;
}

/// The state of a pruned model in a pickle of version 1: bare words of 16 bytes.
pub trait RestorePickled {
    /// Carries on from `words`, or refuses them and changes nothing.
    fn restore_pickled(&mut self, words: &[u8]) -> Result<(), Error>;
}

/// A layout from stored data, which must open whatever its centre.
pub trait StoredLayout: Sized {
    /// Sets any centre that is finite as an `f32`.
    fn with_stored_center(self, center: f64) -> Result<Self, Error>;
}

/// A name that C can read.
pub trait CName {
    /// The name, with a zero after it.
    fn c_name(self) -> &'static CStr;
}

/// doppler's encoders on views.
pub trait EncodeRaw<Word> {
    /// Encodes `input` into an `output` of the same length.
    fn encode_raw(&mut self, input: Src<f32>, output: Dst<Word>) -> Result<(), Error>;
}

/// doppler's decoders on views.
pub trait DecodeRaw<Word> {
    /// Decodes `input` into an `output` of the same length.
    fn decode_raw(&self, input: Src<Word>, output: Dst<f32>) -> Result<(), Error>;
}

/// doppler's decimators on views, as its C functions have them.
pub trait DecimateRaw<T> {
    /// Returns how many outputs it stored. Once `output` is full, the CIC consumes the rest of `input`
    /// and drops its outputs. The half-band keeps one more sample, and drops the rest.
    fn decimate_raw(&mut self, input: Src<T>, output: Dst<T>) -> usize;
}

/// doppler's accumulators on views.
pub trait AccumulateRaw<T> {
    /// Adds each value.
    fn add_raw(&mut self, input: Src<T>);

    /// Adds the product of each pair.
    fn add_products_raw(&mut self, a: Src<T>, b: Src<T>) -> Result<(), Error>;
}

/// doppler's state blobs on a view.
pub trait SaveRaw {
    /// Writes the blob, and returns its length.
    fn save_raw(&self, blob: Dst<u8>) -> Result<usize, Error>;
}

/// An encoder from the fields of doppler's C struct.
pub trait EncoderFields {
    /// Takes the fields whatever they hold.
    fn from_fields(scale: f32, clipped: u8) -> Self;
}

/// The decoder of bytes from the fields of doppler's C struct.
pub trait U8DecoderFields {
    /// Takes the fields whatever they hold.
    fn from_fields(mode: U8Mode, midpoint_inverse_scale: f32) -> Self;
}

/// The field of doppler's CIC that a C caller may write to.
pub trait CicFields: Sized {
    /// The same filter with another shift, below 64. Outputs that outgrow 16 bits wrap.
    fn with_shift(self, shift: u32) -> Result<Self, Error>;
}

/// A half-band to and from the fields of doppler's C struct.
pub trait HalfBandFields<'a> {
    /// Turns as many taps as there are into coefficients.
    fn quantize_taps(taps: Src<f32>, coefficients: &mut [i16]) -> Result<(), Error>;

    /// Takes `taps / 2` coefficients, and the even and the odd samples' rings of I and Q.
    ///
    /// It panics unless the rings are equally long, and half of one is at least `taps` and above both
    /// heads. If that half is no power of two, which doppler's always is, the outputs are wrong.
    fn from_fields(
        taps: usize,
        coefficients: &'a [i16],
        rings: [[&'a mut [i16]; 2]; 2],
        position: Position,
    ) -> Self;

    /// The fields that change.
    fn position(&self) -> Position;
}
