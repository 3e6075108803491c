//! The decimator, for typed samples and for bytes: codes in, through the cascade, to a sink.

mod routes;

use super::float_word::{Limb, Part, limb_bits};
use super::kernel::Registers;
use super::output::OutputStage;
use super::output::sink::Sink;
use super::plan::Plan;
use super::{Design, FloatWord, headroom};
use crate::buffer::Src;
use crate::filter::Rate;
use crate::round::quantize::Quantize;
use crate::wire::Layout;
use crate::{Backend, Error, Losses};

#[derive(Debug, Clone)]
pub(crate) struct Engine {
    pub layout: Layout,
    pub word: Option<FloatWord>,
    pub backend: Backend,
    pub(super) plan: Plan,
    /// For float input.
    pub(super) quantize: Quantize,
    pub(super) registers: Registers,
    pub(super) output: OutputStage,
}

impl Engine {
    /// Hands a new engine to `wrap`. Returning it in a `Result` would put another copy on the stack.
    #[inline(always)]
    pub(crate) fn build<T>(
        design: &Design,
        layout: Layout,
        word: Option<FloatWord>,
        wrap: impl FnOnce(Self) -> T,
    ) -> Result<T, Error> {
        let (plan, channels) =
            (Plan::new(design, &layout, word)?, layout.format().values_per_sample());
        let meaning = if layout.format().is_float() {
            (0.0, plan.shape.full_scale())
        } else {
            (layout.offset(), layout.full_scale())
        };
        Ok(wrap(Self {
            layout,
            word,
            backend: Backend::AUTO,
            plan,
            quantize: plan.shape.quantize(&layout),
            registers: Registers::new(design, channels, &plan),
            output: OutputStage::new(
                design,
                channels,
                meaning,
                plan.shape.bits,
                plan.shape.fine_bits(),
            ),
        }))
    }

    pub(crate) const fn word_bits(&self) -> u32 {
        self.plan.shape.bits
    }

    pub(crate) const fn design(&self) -> &Design {
        &self.output.design
    }

    pub(crate) const fn raw_full_scale(&self) -> f64 {
        self.output.raw_full_scale()
    }

    pub(crate) const fn input_losses(&self) -> Losses {
        self.quantize.losses
    }

    pub(crate) const fn output_clipped(&self) -> u64 {
        self.output.clipped
    }

    pub(crate) const fn output_len(&self, samples: usize) -> usize {
        self.registers.clock().outputs_from(samples)
    }

    pub(crate) fn rate(&self) -> Rate {
        Rate::of(1, self.design().ratio())
    }

    /// Output k is due at the last input of its period, not at the first.
    pub(crate) fn delay(&self) -> f64 {
        self.design().group_delay() - f64::from(self.design().ratio() - 1)
    }

    pub(crate) fn reset(&mut self) {
        self.registers.reset();
        self.quantize.losses = Losses::default();
        self.output.reset();
    }

    /// Starts after silence at input sample `index`, and returns the index of the next output.
    pub(crate) fn start_at(&mut self, index: u64) -> u64 {
        self.reset();
        index / u64::from(self.design().ratio())
    }

    /// Refuses `input` if it is beyond the default headroom. It follows the bytes that are `held`.
    #[inline(always)]
    pub(crate) fn check_input(&self, held: &[u8], input: Src<u8>) -> Result<(), Error> {
        if !self.plan.checks_headroom {
            return Ok(());
        }
        headroom::check(&self.layout, held, self.backend, Some(input))
    }

    /// Takes one sample of signed codes, and says whether it wrote an output.
    #[inline(always)]
    pub(super) fn step_codes<const C: usize>(&mut self, codes: [i64; C], sink: &mut Sink) -> bool {
        let sums = self.registers.cascades()[0].step(codes);
        sums.map(|sums| self.output.emit(self.backend, &sums, &[], sink)).is_some()
    }

    /// [`Self::step_codes`] for floats. It refuses one beyond the default headroom.
    #[inline(always)]
    pub(super) fn step_floats<const C: usize>(
        &mut self,
        floats: [f64; C],
        sink: &mut Sink,
    ) -> Result<bool, Error> {
        let losses = self.quantize.losses;
        let mut codes = floats.map(|x| self.quantize.apply(x, 0.0).into());
        if self.plan.checks_headroom && self.quantize.losses.clipped != losses.clipped {
            let nan = core::mem::replace(&mut self.quantize.losses, losses).nan;
            headroom::check_floats(&self.layout, &floats)?;
            self.quantize.losses.nan = nan;
            codes = floats.map(|x| self.part().code(x));
        }
        if self.plan.shape.limbs == 0 {
            return Ok(self.step_codes(codes, sink));
        }
        let (mut limb, mut fine) = (self.first_limb(), [0; C]);
        let cascades = self.registers.cascades();
        for cascade in &mut cascades[1..=self.plan.shape.limbs] {
            if let Some(sums) = cascade.step(floats.map(|x| limb.of(x).into())) {
                limb.append(&mut fine, &sums);
            }
            limb.place += 1;
        }
        let sums = cascades[0].step(codes);
        Ok(sums.map(|sums| self.output.emit(self.backend, &sums, &fine, sink)).is_some())
    }

    fn part(&self) -> Part {
        Part { word: self.quantize, bits: self.plan.shape.bits }
    }

    fn first_limb(&self) -> Limb {
        Limb { word: self.quantize, bits: limb_bits(self.plan.shape.bits), place: 0 }
    }
}
