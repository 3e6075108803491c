//! The interpolator, for typed samples and for bytes: wire codes in, and sums out.

use super::kernels::{Clip, Remainder, Scale, ToCode};
use crate::buffer::{Src, in_place};
use crate::filter::Rate;
use crate::filter::cic::float_word::{CODE_BITS, WordShape};
use crate::filter::cic::headroom::{self, DEFAULT_HEADROOM_BITS};
use crate::filter::cic::kernel::Cascade;
use crate::filter::cic::output::compensation::Compensation;
use crate::filter::cic::plan::integer_bits;
use crate::filter::cic::{Design, FloatWord};
use crate::fronts::ProcessRaw;
use crate::kernel;
use crate::tile::{CIC_VALUES, Tile};
use crate::wire::{Decoder, Layout};
use crate::{Backend, Error, Losses};
use bytemuck::cast_slice_mut;

/// The narrowest word that floats are rounded to.
const LEAST_FLOAT_BITS: u32 = 16;
/// The widest code that an `f64` is rounded to.
const ROUNDED_BITS: u32 = 52;
/// The values that are decoded at a time.
const BATCH: usize = CIC_VALUES / size_of::<f64>();
/// With this many bits after the point, rounding costs a tone of 0.001 less than 130 dB.
const AMPLE_FRACTION_BITS: u32 = 31;

#[derive(Debug, Clone)]
pub(super) struct Engine {
    pub design: Design,
    pub backend: Backend,
    pub decoder: Decoder,
    /// It has one limb at most.
    pub word: WordShape,
    /// The code that stands for 1.0.
    full_scale: f64,
    /// Whether a value can lie beyond the headroom, for which the registers have no room.
    clips: bool,
    /// Whether such a value is refused instead.
    checks_headroom: bool,
    pub compensation: Compensation,
    /// The word's, and its limb's.
    pub cascades: [Cascade; 2],
    pub losses: Losses,
}

impl Engine {
    /// Integers with another centre or full scale than their format's are treated as floats.
    pub(super) fn new(
        design: Design,
        layout: Layout,
        given: Option<FloatWord>,
    ) -> Result<Self, Error> {
        let (format, register_bits) = (layout.format(), Design::REGISTER_BITS);
        let is_usual = layout.offset() == 0.0 && layout.full_scale() == format.default_full_scale();
        let has_codes = is_usual && !format.is_float();
        let is_exact = has_codes && design.compensator_taps().len() == 1;
        let least_bits = if has_codes { integer_bits(format) } else { LEAST_FLOAT_BITS };
        let clips = !is_exact && (!has_codes || least_bits > format.bits());

        let peak: f64 = design.compensator_taps().iter().map(|tap| tap.abs()).sum();
        // A code of 1.0 itself takes one more bit than a signed word has.
        let peak_bits = if is_exact { 0 } else { 1 + libm::log2(peak).min(64.0) as u32 };
        let gain = design.gain() / f64::from(design.ratio());
        let growth_bits = libm::ceil(libm::log2(gain)) as u32 + peak_bits;
        // The compensator's peak must also fit what is rounded.
        let growth_bits = growth_bits.max(register_bits - ROUNDED_BITS + peak_bits);
        let word_bits = given.and_then(|word| word.bits).filter(|_| clips).unwrap_or(least_bits);
        if word_bits.saturating_add(growth_bits) > register_bits {
            return Err(Error::BitGrowth { word_bits, growth_bits, register_bits });
        }

        let room = register_bits - growth_bits;
        let word = if clips {
            float_word(room, given)?
        } else {
            FloatWord::require_none(given)?;
            WordShape::of_integers(if is_exact { least_bits } else { room })
        };
        let channels = format.values_per_sample();
        Ok(Self {
            design,
            backend: Backend::AUTO,
            decoder: Decoder::new(layout),
            word,
            full_scale: if is_exact { layout.full_scale() } else { word.full_scale() },
            clips,
            checks_headroom: clips && given.is_none(),
            compensation: Compensation::new(&design, channels),
            cascades: [Cascade::new(&design, channels); 2],
            losses: Losses::default(),
        })
    }

    pub(super) fn set_backend(&mut self, backend: Backend) {
        self.backend = backend;
        self.decoder.set_backend(backend);
    }

    pub(super) fn raw_full_scale(&self) -> f64 {
        self.full_scale * self.design.gain() / f64::from(self.design.ratio())
    }

    pub(super) fn rate(&self) -> Rate {
        Rate::of(self.design.ratio(), 1)
    }

    pub(super) fn delay(&self) -> f64 {
        self.design.group_delay() / f64::from(self.design.ratio())
    }

    /// Each comb remembers `delay` inputs, and the compensator all its taps but one.
    pub(super) fn warm_up_len(&self) -> u64 {
        let Self { design, .. } = self;
        u64::from(design.stages() * design.delay()) + design.compensator_taps().len() as u64 - 1
    }

    /// Starts after silence at input sample `index`, and returns the index of the next output.
    pub(super) fn start_at(&mut self, index: u64) -> u64 {
        self.decoder.reset();
        self.compensation.history_mut().fill(0.0);
        self.cascades.iter_mut().for_each(|cascade| cascade.restart(0));
        self.losses = Losses::default();
        index.saturating_mul(self.design.ratio().into())
    }

    /// The output samples that so many input values give.
    pub(super) fn outputs_from(&self, values: usize) -> usize {
        (values / self.cascades[0].channels).saturating_mul(self.design.ratio() as usize)
    }

    pub(super) fn scale(&self) -> Scale {
        Scale { unit: 1.0 / self.raw_full_scale(), limb_unit: 1.0 / self.limb_radix() }
    }

    /// A limb is no wider than its word, so that it fits the same registers.
    fn limb_radix(&self) -> f64 {
        (1u64 << self.word.bits.min(CODE_BITS)) as f64
    }

    /// Refuses `input`, or else the end of the stream, if it is beyond the default headroom.
    pub(super) fn check_input(&self, input: Option<Src<u8>>) -> Result<(), Error> {
        if !self.checks_headroom {
            return Ok(());
        }
        headroom::check(self.decoder.layout(), self.decoder.held(), self.backend, input)
    }

    /// Gives `emit` the sums of `input`, or of the stream's end: the word's, and then any limb's.
    pub(super) fn run(
        &mut self,
        mut input: Option<Src<u8>>,
        emit: &mut dyn FnMut(&[i64], &[i64]),
    ) -> Result<(), Error> {
        self.check_input(input)?;
        let (format, backend) = (self.decoder.layout().format(), self.backend);
        let remainder = Remainder { full_scale: self.full_scale, radix: self.limb_radix() };
        let (mut first, mut second) = (Tile::<CIC_VALUES>::new(), Tile::<CIC_VALUES>::new());
        loop {
            let bytes = input
                .as_mut()
                .map(|input| input.take(BATCH / format.group_values() * format.group_bytes()));
            let values = first
                .zeroed::<f64>(bytes.map_or(BATCH, |bytes| self.decoder.output_len(bytes.len())));
            let written = match bytes {
                Some(bytes) => self.decoder.process_raw(bytes, values.into())?,
                None => self.decoder.finish(values)?,
            };
            let (values, spare) = (&mut values[..written], second.zeroed(written));
            if self.clips {
                let limit = (1u64 << self.word.headroom_bits) as f64;
                let (from, to) = in_place(values);
                self.losses =
                    kernel::apply(backend, Clip { limit, losses: self.losses }, from, to).losses;
            }
            let (values, spare) = self.compensation.apply(backend, values, spare);
            let codes = cast_slice_mut(spare);
            kernel::apply(backend, ToCode(self.full_scale), (&*values).into(), codes.into());
            let [cascade, limb] = &mut self.cascades;
            let limb = (self.word.limbs > 0).then(|| {
                let (from, to) = in_place(values);
                kernel::apply(backend, remainder, from, to.cast());
                (limb, cast_slice_mut(values))
            });
            cascade.interpolate(backend, codes, limb, emit);
            if input.is_none_or(|rest| rest.is_empty()) {
                return Ok(());
            }
        }
    }
}

/// The word of floats, in registers with `room` for so many bits. A limb gives back the precision
/// that headroom takes.
fn float_word(room: u32, given: Option<FloatWord>) -> Result<WordShape, Error> {
    let FloatWord { bits, headroom_bits } =
        given.unwrap_or(FloatWord { bits: None, headroom_bits: DEFAULT_HEADROOM_BITS });
    let word =
        WordShape::checked(bits.unwrap_or(room), bits.map_or(room, |_| CODE_BITS), headroom_bits)?;
    let has_limb =
        bits.is_none() && headroom_bits > 0 && word.fraction_bits() < AMPLE_FRACTION_BITS;
    Ok(WordShape { limbs: has_limb.into(), ..word })
}
