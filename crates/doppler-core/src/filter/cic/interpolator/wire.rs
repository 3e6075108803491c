//! The interpolator on bytes, behind both Rust's typed one and C's.

use crate::buffer::{Dst, Src, in_place};
use crate::error::check_room;
use crate::filter::cic::Design;
use crate::filter::cic::kernel::Cascade;
use crate::filter::cic::output::compensation::Compensation;
use crate::filter::cic::output::sink::{Form, Sink, put};
use crate::filter::cic::plan::integer_bits;
use crate::float::{clamp, nearest, to_f64};
use crate::fronts::ProcessRaw;
use crate::kernel::{self, Kernel, Stream, compiled_loop};
use crate::precise::Output;
use crate::simd::Simd;
use crate::tile::{CIC_VALUES, Tile};
use crate::wire::{Decoder, Layout, Tail};
use crate::{Backend, Error, Losses};
use bytemuck::cast_slice_mut;

/// The narrowest word that floats are rounded to.
const LEAST_FLOAT_BITS: u32 = 16;
/// The widest code that [`nearest`] gives.
const ROUNDED_BITS: u32 = 52;
/// The values that are decoded at a time.
const BATCH: usize = CIC_VALUES / size_of::<f64>();

/// [`Interpolator`](super::Interpolator) for any wire format. Integers with another centre or full
/// scale than their format's are treated as floats.
#[derive(Debug, Clone)]
pub struct WireInterpolator {
    pub(super) design: Design,
    pub(super) backend: Backend,
    decoder: Decoder,
    /// The code that stands for 1.0.
    full_scale: f64,
    /// Whether a value can lie beyond ±1, for which the registers have no room.
    clips: bool,
    compensation: Compensation,
    cascade: Cascade,
    losses: Losses,
}

#[expect(missing_docs, reason = "the methods are those of `Interpolator`")]
impl WireInterpolator {
    pub fn new(design: Design, layout: Layout) -> Result<Self, Error> {
        let (format, register_bits) = (layout.format(), Design::REGISTER_BITS);
        let is_usual = layout.offset() == 0.0 && layout.full_scale() == format.default_full_scale();
        let has_codes = is_usual && !format.is_float();
        let is_exact = has_codes && design.compensator_taps().len() == 1;
        let word_bits = if has_codes { integer_bits(format) } else { LEAST_FLOAT_BITS };
        let peak: f64 = design.compensator_taps().iter().map(|tap| tap.abs()).sum();
        // A code of 1.0 itself takes one more bit than a signed word has.
        let headroom = if is_exact { 0 } else { 1 + libm::log2(peak).min(64.0) as u32 };
        let gain = design.gain() / f64::from(design.ratio());
        let growth_bits = libm::ceil(libm::log2(gain)) as u32 + headroom;
        // The compensator's peak must also fit what is rounded.
        let growth_bits = growth_bits.max(register_bits - ROUNDED_BITS + headroom);
        if word_bits + growth_bits > register_bits {
            return Err(Error::BitGrowth { word_bits, growth_bits, register_bits });
        }
        let widest = (1u64 << (register_bits - growth_bits - 1)) as f64;
        Ok(Self {
            design,
            backend: Backend::AUTO,
            decoder: Decoder::new(layout),
            full_scale: if is_exact { layout.full_scale() } else { widest },
            clips: !is_exact && (!has_codes || word_bits > format.bits()),
            compensation: Compensation::new(&design, format.values_per_sample()),
            cascade: Cascade::new(&design, format.values_per_sample()),
            losses: Losses::default(),
        })
    }

    pub fn raw_full_scale(&self) -> f64 {
        self.full_scale * self.design.gain() / f64::from(self.design.ratio())
    }

    pub const fn input_losses(&self) -> Losses {
        self.losses
    }

    pub fn reset(&mut self) {
        self.decoder.reset();
        self.compensation.history_mut().fill(0.0);
        self.cascade.restart(0);
        self.losses = Losses::default();
    }

    pub fn output_len(&self, input_bytes: usize) -> usize {
        self.outputs_from(self.decoder.output_len(input_bytes))
    }

    pub fn finish_len(&self) -> usize {
        self.outputs_from(crate::filter::Stage::finish_len(&self.decoder, 0))
    }

    /// Filters `input` to floats or raw sums, or ends the stream if there is none.
    pub fn process_raw(&mut self, input: Option<Src<u8>>, output: Output) -> Result<Tail, Error> {
        let written = input.map_or_else(|| self.finish_len(), |input| self.output_len(input.len()));
        check_room(written, output.len())?;
        let (scale, backend) = (self.scale(), self.backend);
        let Sink { mut form, adds_q } = output.into_sink(self.decoder.layout().format());
        if let Form::Q15(..) = form {
            return Err(Error::Incompatible("the interpolator has no Q15 output"));
        }
        let dropped_bytes = self.run(input, &mut |sums| match &mut form {
            Form::Float(room) if adds_q => {
                put(room, true, sums.iter().map(|&sum| { scale }.one(sum)))
            }
            Form::Float(room) => scale.apply(backend, sums, room.take(sums.len())),
            Form::Raw(room) => put(room, adds_q, sums.iter().copied()),
            Form::Q15(..) => {}
        })?;
        Ok(Tail { written, dropped_bytes })
    }

    pub(super) fn scale(&self) -> Scale {
        Scale(1.0 / self.raw_full_scale())
    }

    /// Gives `emit` the sums of `input`, or of the stream's end, and returns the bytes that it dropped.
    pub(super) fn run(
        &mut self,
        mut input: Option<Src<u8>>,
        emit: &mut dyn FnMut(&[i64]),
    ) -> Result<usize, Error> {
        let (format, backend) = (self.decoder.layout().format(), self.backend);
        self.decoder = self.decoder.clone().with_backend(backend);
        let (mut first, mut second) = (Tile::<CIC_VALUES>::new(), Tile::<CIC_VALUES>::new());
        loop {
            let bytes = input
                .as_mut()
                .map(|input| input.take(BATCH / format.group_values() * format.group_bytes()));
            let values = first
                .zeroed::<f64>(bytes.map_or(BATCH, |bytes| self.decoder.output_len(bytes.len())));
            let Tail { written, dropped_bytes } = match bytes {
                Some(bytes) => Tail {
                    written: self.decoder.process_raw(bytes, values.into())?,
                    dropped_bytes: 0,
                },
                None => self.decoder.finish(values)?,
            };
            let (values, spare) = (&mut values[..written], second.zeroed(written));
            if self.clips {
                let (from, to) = in_place(values);
                self.losses = kernel::apply(backend, Clip(self.losses), from, to).0;
            }
            let (values, spare) = self.compensation.apply(backend, values, spare);
            let codes = cast_slice_mut(spare);
            kernel::apply(backend, ToCode(self.full_scale), (&*values).into(), codes.into());
            self.cascade.interpolate(backend, codes, emit);
            if input.is_none_or(|rest| rest.is_empty()) {
                return Ok(dropped_bytes);
            }
        }
    }

    fn outputs_from(&self, values: usize) -> usize {
        (values / self.cascade.channels).saturating_mul(self.design.ratio() as usize)
    }
}

/// Holds floats within ±1, makes NaN silence, and counts both.
#[derive(Clone, Copy)]
struct Clip(Losses);

impl Kernel<Src<'_, f64>, f64> for Clip {
    #[inline(always)]
    fn one(&mut self, value: f64) -> f64 {
        self.0.nan += u64::from(value.is_nan());
        self.0.clipped += u64::from(value.abs() > 1.0);
        if value.is_nan() { 0.0 } else { clamp(value, -1.0, 1.0) }
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, _: S, stream: &mut Stream<Src<f64>, f64>) {
        compiled_loop(
            stream,
            #[inline(always)]
            |value| self.one(value),
        );
    }
}

/// Rounds to a code of this full scale.
#[derive(Clone, Copy)]
struct ToCode(f64);

impl Kernel<Src<'_, f64>, i64> for ToCode {
    #[inline(always)]
    fn one(&mut self, value: f64) -> i64 {
        nearest(value * self.0).1
    }
}

/// Multiplies sums by a factor.
#[derive(Clone, Copy)]
pub(super) struct Scale(f64);

impl Scale {
    pub(super) fn apply(self, backend: Backend, sums: &[i64], output: Dst<f32>) {
        kernel::apply(backend, self, sums.into(), output);
    }
}

impl Kernel<Src<'_, i64>, f32> for Scale {
    #[inline(always)]
    fn one(&mut self, sum: i64) -> f32 {
        (to_f64(sum) * self.0) as f32
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, _: S, stream: &mut Stream<Src<i64>, f32>) {
        compiled_loop(
            stream,
            #[inline(always)]
            |sum| self.one(sum),
        );
    }
}
