//! The decimator behind both of its fronts: wire codes in, through the cascade, to a sink.

mod blocks;

use super::cascade::Cascade;
use super::fir_stream::FirStream;
use super::float_word::{Digit, MAX_DIGITS, digit_bits};
use super::output::OutputStage;
use super::polyphase::Polyphase;
use super::sink::Sink;
use super::{Design, FloatWord};
use crate::filter::Rate;
use crate::round::quantize::Quantize;
use crate::wire::Layout;
use crate::{Backend, Error, Losses};
use core::num::NonZeroU32;

#[derive(Debug, Clone)]
pub(crate) struct Engine {
    pub layout: Layout,
    pub word: FloatWord,
    pub word_bits: u32,
    pub backend: Backend,
    /// For float input.
    pub(super) quantize: Quantize,
    /// Its registers are stale while the FIR is in charge.
    cascade: Cascade,
    helper: Helper,
    pub(super) output: OutputStage,
}

/// What works beside the cascade. A design that is small enough for one never needs the other.
#[derive(Debug, Clone)]
#[expect(clippy::large_enum_variant, reason = "there is no heap to put it on")]
enum Helper {
    None,
    Fir(FirStream),
    /// A cascade for each digit of a float, and how many are in use.
    Digits([Cascade; MAX_DIGITS], usize),
}

impl Helper {
    #[inline(never)]
    fn new(design: &Design, channels: usize, word_bits: u32, digits: usize) -> Self {
        if digits > 0 {
            return Self::Digits(core::array::from_fn(|_| Cascade::new(design, channels)), digits);
        }
        Polyphase::new(design, channels, word_bits)
            .map_or(Self::None, |fir| Self::Fir(FirStream::new(fir)))
    }
}

impl Engine {
    /// The width of the codes that enter the integrators, if it fits beside the bit growth.
    pub(crate) fn word_bits(
        design: &Design,
        layout: &Layout,
        word: FloatWord,
    ) -> Result<u32, Error> {
        let (format, growth_bits) = (layout.format(), design.bit_growth());
        let word_bits = if format.is_float() {
            word.width(design)?
        } else if word != FloatWord::default() {
            return Err(Error::Incompatible("a word width and headroom apply to float input only"));
        } else if format.is_one_bit() {
            // +1 and -1 take two bits.
            2
        } else if format.stored_bits() == 16 {
            // An illegal sc16q11 code must not wrap the registers.
            16
        } else {
            format.bits()
        };
        if word_bits + growth_bits > Design::REGISTER_BITS {
            let register_bits = Design::REGISTER_BITS;
            return Err(Error::BitGrowth { word_bits, growth_bits, register_bits });
        }
        Ok(word_bits)
    }

    /// `word_bits` is what [`Self::word_bits`] gave. It is apart so that this cannot fail: each
    /// `Result` on the way would put another copy on the stack.
    #[inline(always)]
    pub(crate) fn new(design: &Design, layout: Layout, word: FloatWord, word_bits: u32) -> Self {
        let channels = layout.format().values_per_sample();
        let (meaning, digits) = if layout.format().is_float() {
            ((0.0, word.full_scale(word_bits)), word.digits(design, word_bits))
        } else {
            ((layout.offset(), layout.full_scale()), 0)
        };
        let fine_bits = digits as u32 * digit_bits(word_bits);
        Self {
            layout,
            word,
            word_bits,
            backend: Backend::AUTO,
            quantize: word.quantize(word_bits, &layout),
            cascade: Cascade::new(design, channels),
            helper: Helper::new(design, channels, word_bits, digits),
            output: OutputStage::new(design, channels, meaning, word_bits, fine_bits),
        }
    }

    pub(crate) const fn design(&self) -> &Design {
        &self.output.design
    }

    pub(crate) const fn raw_full_scale(&self) -> f64 {
        self.output.unit_gain.divisor
    }

    pub(crate) const fn input_losses(&self) -> Losses {
        self.quantize.losses
    }

    pub(crate) const fn output_clipped(&self) -> u64 {
        self.output.clipped
    }

    pub(crate) const fn output_len(&self, samples: usize) -> usize {
        self.cascade.clock.outputs_from(samples)
    }

    pub(crate) fn rate(&self) -> Rate {
        NonZeroU32::new(self.design().ratio()).map_or(Rate::SAME, Rate::down)
    }

    /// Output k is due at the last input of its period, not at the first.
    pub(crate) fn delay(&self) -> f64 {
        self.design().group_delay() - f64::from(self.design().ratio() - 1)
    }

    pub(super) fn digits(&self) -> &[Cascade] {
        if let Helper::Digits(cascades, len) = &self.helper { &cascades[..*len] } else { &[] }
    }

    pub(super) fn digits_mut(&mut self) -> &mut [Cascade] {
        if let Helper::Digits(cascades, len) = &mut self.helper {
            &mut cascades[..*len]
        } else {
            &mut []
        }
    }

    /// The cascade, to work on.
    #[inline(always)]
    pub(super) fn cascade_mut(&mut self) -> &mut Cascade {
        if let Helper::Fir(fir) = &mut self.helper
            && fir.is_in_charge
        {
            fir.update(self.backend, &mut self.cascade);
            fir.is_in_charge = false;
        }
        &mut self.cascade
    }

    /// The cascade, to read.
    pub(super) fn cascade(&self) -> Cascade {
        let mut cascade = self.cascade.clone();
        if let Helper::Fir(fir) = &self.helper {
            fir.update(self.backend, &mut cascade);
        }
        cascade
    }

    pub(crate) fn reset(&mut self) {
        self.cascade.restart(0);
        if let Helper::Fir(fir) = &mut self.helper {
            fir.reset();
        }
        self.digits_mut().iter_mut().for_each(|cascade| cascade.restart(0));
        self.quantize.losses = Losses::default();
        self.output.reset();
    }

    /// Takes one sample of signed codes, and says whether it wrote an output.
    #[inline(always)]
    pub(super) fn step_codes<const C: usize>(&mut self, codes: [i32; C], sink: &mut Sink) -> bool {
        let sums = self.cascade_mut().step(codes);
        sums.map(|sums| self.output.emit(self.backend, &sums, &[], sink)).is_some()
    }

    /// [`Self::step_codes`] for floats.
    #[inline(always)]
    pub(super) fn step_floats<const C: usize>(
        &mut self,
        floats: [f64; C],
        sink: &mut Sink,
    ) -> bool {
        let codes = floats.map(|x| self.quantize.apply(x, 0.0));
        if self.digits().is_empty() {
            return self.step_codes(codes, sink);
        }
        let (mut digit, mut fine) = (self.first_digit(), [0; C]);
        for cascade in self.digits_mut() {
            if let Some(sums) = cascade.step(floats.map(|x| digit.of(x).into())) {
                append_digit(&mut fine, &sums, digit.bits);
            }
            digit.place += 1;
        }
        let sums = self.cascade.step(codes);
        sums.map(|sums| self.output.emit(self.backend, &sums, &fine, sink)).is_some()
    }

    fn first_digit(&self) -> Digit {
        Digit { word: self.quantize, bits: digit_bits(self.word_bits), place: 0, may_clip: true }
    }
}

fn append_digit(fine: &mut [i128], sums: &[i64], bits: u32) {
    for (fine, &sum) in fine.iter_mut().zip(sums) {
        *fine = (*fine << bits) + i128::from(sum);
    }
}
