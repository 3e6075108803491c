//! The steps after the combs, in order: unit gain, the compensator, and the form that was asked for.

pub(super) mod compensation;
mod gain;
pub(crate) mod pairs;
mod q15;
pub(crate) mod sink;

use super::Design;
use super::plan::FEW_SUMS;
use crate::buffer::Dst;
use crate::round::quantize::Quantize;
use crate::tile::{CIC_VALUES, Tile};
use crate::{Backend, Round, kernel};
use bytemuck::cast_slice_mut;
use compensation::Compensation;
use gain::{Quotients, Sticky, Store, UnitGain};
use q15::ExactQ15;
use sink::{Form, Sink, put};

/// The values that are taken through the steps at a time.
pub(super) const BATCH: usize = CIC_VALUES / size_of::<f64>();

#[derive(Debug, Clone)]
pub(super) struct OutputStage {
    pub design: Design,
    channels: usize,
    /// The code of zero.
    offset: f64,
    gain: u64,
    /// The scaling that applies once the filter has filled.
    unit_gain: UnitGain,
    /// What 1 in the sums of a float's limbs is worth.
    fine_unit: f64,
    exact_q15: Option<ExactQ15>,
    pub compensation: Compensation,
    /// Outputs until the filter has filled.
    pub outputs_to_settle: u32,
    /// Q15 components that saturated.
    pub clipped: u64,
}

impl OutputStage {
    /// For codes of `word_bits` with this offset and full scale. The gain must fit the registers.
    pub(super) fn new(
        design: &Design,
        channels: usize,
        (offset, full_scale): (f64, f64),
        word_bits: u32,
        fine_bits: u32,
    ) -> Self {
        let gain = u64::from(design.span()).pow(design.stages());
        let compensation = Compensation::new(design, channels);
        let exact_q15 = ExactQ15::new((offset, full_scale), gain, word_bits, fine_bits);
        Self {
            design: *design,
            channels,
            offset,
            gain,
            unit_gain: UnitGain::new((offset, full_scale), word_bits, gain),
            fine_unit: 1.0 / (1u64 << fine_bits) as f64,
            exact_q15: exact_q15.filter(|_| matches!(compensation, Compensation::None)),
            compensation,
            outputs_to_settle: design.outputs_to_settle(),
            clipped: 0,
        }
    }

    /// The raw sum that stands for 1.0.
    pub(super) const fn raw_full_scale(&self) -> f64 {
        self.unit_gain.divisor
    }

    pub(super) fn reset(&mut self) {
        (self.outputs_to_settle, self.clipped) = (self.design.outputs_to_settle(), 0);
        self.compensation.history_mut().fill(0.0);
    }

    /// Writes `sums` to `sink`. `fine` is empty, or has the sums of a float's limbs for each.
    #[inline(always)]
    pub(super) fn emit(&mut self, backend: Backend, sums: &[i64], fine: &[i128], sink: &mut Sink) {
        match &mut sink.form {
            Form::Float(room)
                if sums.len() <= FEW_SUMS && self.outputs_to_settle == 0 && self.is_plain(fine) =>
            {
                let rule = self.unit_gain;
                put(room, sink.adds_q, sums.iter().map(|&sum| rule.single(sum)));
            }
            _ => self.emit_any(backend, sums, fine, sink),
        }
    }

    /// Whether an output depends on its own sum alone.
    #[inline(always)]
    fn is_plain(&self, fine: &[i128]) -> bool {
        matches!(self.compensation, Compensation::None) && fine.is_empty()
    }

    #[inline(never)]
    fn emit_any(&mut self, backend: Backend, mut sums: &[i64], mut fine: &[i128], sink: &mut Sink) {
        while !sums.is_empty() {
            // While the filter fills, the centre is subtracted only for the samples that have
            // arrived.
            let (len, gain_so_far) = if self.outputs_to_settle == 0 {
                (sums.len(), self.gain)
            } else {
                let index = self.design.outputs_to_settle() - self.outputs_to_settle;
                self.outputs_to_settle -= 1;
                (self.channels, self.design.step_response(index))
            };
            let is_plain = self.is_plain(fine);
            let (rule, all) = (self.unit_gain(gain_so_far), &sums[..len]);
            let done = match &mut sink.form {
                Form::Raw(room) if is_plain => {
                    put(room, sink.adds_q, all.iter().copied());
                    len
                }
                Form::Float(room) if is_plain && sink.adds_q => {
                    kernel::apply(backend, rule, all.into(), room.take(2 * len).cast::<[f32; 2]>());
                    len
                }
                Form::Float(room) if is_plain => {
                    kernel::apply(backend, rule, all.into(), room.take(len));
                    len
                }
                Form::Q15(room, mode) if is_plain && self.exact_q15.is_none() => {
                    self.emit_plain_q15(backend, rule, all, room, *mode, sink.adds_q)
                }
                _ => {
                    self.emit_batch(backend, &all[..len.min(BATCH)], fine, gain_so_far, sink);
                    len.min(BATCH)
                }
            };
            (sums, fine) = (&sums[done..], fine.get(done..).unwrap_or_default());
        }
    }

    fn unit_gain(&self, gain_so_far: u64) -> UnitGain {
        self.unit_gain.with_center(self.offset * gain_so_far as f64)
    }

    /// Writes as many of `sums` as fit a tile, and returns how many.
    #[inline(never)]
    fn emit_plain_q15(
        &mut self,
        backend: Backend,
        rule: UnitGain,
        sums: &[i64],
        room: &mut Dst<i16>,
        mode: Round,
        adds_q: bool,
    ) -> usize {
        let mut tile = Tile::<{ 2 * CIC_VALUES }>::new();
        let values = tile.zeroed::<Sticky>(sums.len());
        let sums = sums[..values.len()].into();
        if rule.quotients == Quotients::Single {
            kernel::apply(backend, rule, sums, values.as_flattened_mut().into());
        } else {
            kernel::apply(backend, rule, sums, values.into());
        }
        self.clipped += put_q15(backend, values, room, mode, adds_q);
        values.len()
    }

    /// Every form keeps the compensator running, so that a caller may mix them.
    #[inline(never)]
    fn emit_batch(
        &mut self,
        backend: Backend,
        sums: &[i64],
        fine: &[i128],
        gain_so_far: u64,
        sink: &mut Sink,
    ) {
        let (mut first, mut second) = (Tile::<CIC_VALUES>::new(), Tile::<CIC_VALUES>::new());
        let (values, spare) = (first.zeroed::<f64>(sums.len()), second.zeroed(sums.len()));
        let rule = self.unit_gain(gain_so_far);
        if fine.is_empty() {
            kernel::apply(backend, rule, sums.into(), values.into());
        }
        for ((value, &sum), &fine) in values.iter_mut().zip(sums).zip(fine) {
            *value = rule.apply(sum as f64 + fine as f64 * self.fine_unit);
        }

        let (values, spare) = self.compensation.apply(backend, values, spare);
        match &mut sink.form {
            Form::Raw(room) => put(room, sink.adds_q, sums.iter().copied()),
            Form::Float(room) if sink.adds_q => {
                put(room, true, values.iter().map(|&value| value as f32))
            }
            Form::Float(room) => {
                _ = kernel::apply(backend, Store, (&*values).into(), room.take(sums.len()))
            }
            Form::Q15(room, mode) => {
                if let Some(exact) = &self.exact_q15 {
                    for (at, value) in values.iter_mut().enumerate() {
                        if exact.is_in_doubt(*value) {
                            let fine = fine.get(at).copied().unwrap_or(0);
                            *value = exact.round(sums[at], fine, gain_so_far, *mode);
                        }
                    }
                }
                let singles = &mut cast_slice_mut::<_, Sticky>(spare)[..sums.len()];
                kernel::apply(backend, Store, (&*values).into(), singles.into());
                self.clipped += put_q15(backend, singles, room, *mode, sink.adds_q);
            }
        }
    }
}

/// Rounds `values` to Q15, and returns how many saturated.
fn put_q15(
    backend: Backend,
    values: &[Sticky],
    room: &mut Dst<i16>,
    mode: Round,
    adds_q: bool,
) -> u64 {
    // This is the bottom of the deepest call, and AVX-512's frame would take it past 16 KiB.
    let backend = backend.up_to_avx2();
    let (rule, values) = (Quantize::new(16, 32768.0, 0.0, mode), values.as_flattened());
    if !adds_q {
        let losses = kernel::apply(backend, rule, values.into(), room.take(values.len())).losses;
        return losses.clipped + losses.nan;
    }
    let mut codes = [0i16; 96];
    values.chunks(codes.len()).fold(0, |clipped, values| {
        let codes = &mut codes[..values.len()];
        let losses = kernel::apply(backend, rule, values.into(), codes.into()).losses;
        put(room, true, codes.iter().copied());
        clipped + losses.clipped + losses.nan
    })
}
