//! The way that a block of input takes through the [`Engine`], by its length and its format.

use super::{Engine, Helper, append_digit};
use crate::buffer::Src;
use crate::filter::cic::cascade::{Cascade, Word};
use crate::filter::cic::float_word::Digit;
use crate::filter::cic::polyphase::GROUP;
use crate::filter::cic::sink::Sink;
use crate::round::quantize::Code;
use crate::tile::{CIC_CODES_AND_SUMS, CIC_SUMS, Tile};
use crate::wire::Float;
use crate::wire::reader::{Codes, Run};
use crate::{Backend, kernel};
use bytemuck::cast_slice_mut;

/// Up to this many values, a call is not worth a tile.
const FEW_VALUES: usize = 48;
/// From this ratio on, one-bit samples stay packed.
const LEAST_BIT_LEAP: u32 = 32;
/// The values whose digits are summed at a time.
const FINE_BATCH: usize = 24;

impl Engine {
    /// Whether the input is bits that are faster to leap over than to unpack for the FIR.
    pub(crate) fn takes_packed_bits(&self) -> bool {
        let has_fir = matches!(self.helper, Helper::Fir(_));
        self.layout.format().is_one_bit() && !(has_fir && self.design().ratio() < LEAST_BIT_LEAP)
    }

    /// [`Self::run`] for a one-bit format, without unpacking it.
    #[inline(never)]
    pub(crate) fn run_bits(&mut self, mut bytes: Src<u8>, outputs: usize, sink: &mut Sink) {
        let mut sums = Tile::<CIC_SUMS>::new();
        // A byte gives up to four outputs, so with room for those each turn takes at least one.
        let sums = sums.zeroed::<i64>(outputs.max(4));
        let is_low_first = !self.layout.format().is_big_endian();
        while !bytes.is_empty() {
            let bytes = bytes.take(self.values_for(sums) / 8);
            let written = self.cascade.run_bits(bytes, is_low_first, sums);
            self.output.emit(self.backend, &sums[..written], &[], sink);
        }
    }

    /// Filters `run`, which gives no more than `outputs` outputs.
    #[inline(always)]
    pub(crate) fn run(&mut self, mut run: Run, outputs: usize, sink: &mut Sink) {
        if run.values > FEW_VALUES && self.leaps_over_bytes() {
            run = self.leap_bytes(run, outputs, sink);
        }
        if run.values > FEW_VALUES || !self.run_few(run, outputs, sink) {
            self.run_tiles(run, outputs, sink);
        }
    }

    fn leaps_over_bytes(&self) -> bool {
        let format = self.layout.format();
        matches!(self.helper, Helper::None)
            && format.stored_bits() == 8
            && format.is_complex()
            && !self.layout.swap_iq()
    }

    /// Filters most of a run of complex bytes where they lie, and returns the rest.
    #[inline(never)]
    fn leap_bytes<'a>(&mut self, run: Run<'a>, outputs: usize, sink: &mut Sink) -> Run<'a> {
        let mut sums = Tile::<CIC_SUMS>::new();
        let sums = sums.zeroed::<i64>(2 * (outputs + 1));
        let flip = i8::from(self.layout.format().is_offset_binary()) << 7;
        let mut bytes = run.bytes.cast::<i8>();
        loop {
            let mut part = { bytes }.take(self.values_for(sums));
            let len = part.len();
            let written = self.cascade.leap_bytes(self.backend, (&mut part, flip), sums);
            self.output.emit(self.backend, &sums[..written], &[], sink);
            if bytes.take(len - part.len()).is_empty() || bytes.len() <= FEW_VALUES {
                return Run { bytes: bytes.cast(), values: bytes.len() };
            }
        }
    }

    /// Filters up to [`FEW_VALUES`] codes, if they are simple to unpack. Setting up tiles would take
    /// longer than that does, and so would the FIR for less than a group of outputs.
    #[inline(never)]
    fn run_few(&mut self, run: Run, outputs: usize, sink: &mut Sink) -> bool {
        let (mut codes, mut sums) = ([0; FEW_VALUES], [0; FEW_VALUES / 2 + 2]);
        let Some(codes) = run.unpack_few(&self.layout, &mut codes) else { return false };
        if outputs >= GROUP && matches!(&self.helper, Helper::Fir(fir) if fir.is_in_charge) {
            self.filter_codes(codes, &mut sums, sink);
            return true;
        }
        let written = self.cascade_mut().run(Backend::SCALAR, codes, &mut sums);
        if written > 0 {
            self.output.emit(self.backend, &sums[..written], &[], sink);
        }
        true
    }

    #[inline(never)]
    fn run_tiles(&mut self, run: Run, outputs: usize, sink: &mut Sink) {
        let (layout, mut tile) = (self.layout, Tile::<CIC_CODES_AND_SUMS>::new());
        let [sum_bytes, unpacked_bytes, word_bytes] = self.share_tile(run, outputs);
        let tile = tile.zeroed::<u8>(sum_bytes + unpacked_bytes + word_bytes);
        let (sums, codes) = tile.split_at_mut(sum_bytes);
        let (sums, (unpacked, words)) = (cast_slice_mut(sums), codes.split_at_mut(unpacked_bytes));
        run.for_each_tile(&layout, self.backend, unpacked, |codes| match codes {
            Codes::I16(codes) => self.filter_codes(codes, sums, sink),
            Codes::I32(codes) => self.filter_codes(codes, sums, sink),
            Codes::F32(floats) if self.word_bits <= 16 => {
                self.filter_floats::<_, i16>(floats, words, sums, sink)
            }
            Codes::F64(floats) if self.word_bits <= 16 => {
                self.filter_floats::<_, i16>(floats, words, sums, sink)
            }
            Codes::F32(floats) => self.filter_floats::<_, i32>(floats, words, sums, sink),
            Codes::F64(floats) => self.filter_floats::<_, i32>(floats, words, sums, sink),
        });
    }

    /// The bytes of a tile for sums, for unpacked codes and for a float's words. The sums get as
    /// many as the rest can give, since each batch of them takes time to start.
    #[inline(always)]
    fn share_tile(&self, run: Run, outputs: usize) -> [usize; 3] {
        const LINE: usize = 64;
        let Cascade { clock, channels, .. } = self.cascade;
        let unpacked = Run::unpacked_size(&self.layout);
        let word =
            usize::from(self.layout.format().is_float()) * if self.word_bits <= 16 { 2 } else { 4 };
        let given = CIC_CODES_AND_SUMS as u32 / (8 + clock.ratio * (unpacked + word) as u32);
        let sums = (outputs * channels).min(given as usize) + GROUP * channels;
        let most = if self.digits().is_empty() { CIC_SUMS } else { 8 * FINE_BATCH };
        let sum_bytes = (8 * sums).next_multiple_of(LINE).min(most);

        // Floats that must be unpacked first share the rest with their words.
        let room = (CIC_CODES_AND_SUMS - sum_bytes) >> usize::from(unpacked > 0 && word > 0);
        let bytes = |size: usize| run.values.saturating_mul(size).min(room / LINE * LINE);
        [sum_bytes, bytes(unpacked), bytes(word)]
    }

    /// The most values whose outputs fit `sums`.
    fn values_for(&self, sums: &[i64]) -> usize {
        let Cascade { clock, channels, .. } = self.cascade;
        clock.samples_for(sums.len() >> (channels - 1)) * channels
    }

    fn filter_codes<W: Word>(&mut self, mut codes: Src<W>, sums: &mut [i64], sink: &mut Sink) {
        let backend = self.backend;
        if let Helper::Fir(fir) = &mut self.helper {
            let emit = |sums: &[i64]| self.output.emit(backend, sums, &[], sink);
            return fir.run(&mut self.cascade, backend, codes.cast(), sums, emit);
        }
        while !codes.is_empty() {
            let vectors = if codes.len() > FEW_VALUES { backend } else { Backend::SCALAR };
            let written = self.cascade.run(vectors, codes.take(self.values_for(sums)), sums);
            self.output.emit(backend, &sums[..written], &[], sink);
        }
    }

    #[inline(never)]
    fn filter_floats<F: Float, W: Word + Code>(
        &mut self,
        mut floats: Src<F>,
        tile: &mut [u8],
        sums: &mut [i64],
        sink: &mut Sink,
    ) {
        let has_digits = !self.digits().is_empty();
        while !floats.is_empty() {
            let most = if has_digits { self.values_for(sums) } else { usize::MAX };
            let floats = floats.take(most.min(tile.len() / size_of::<W>()));
            let codes = &mut cast_slice_mut::<_, W>(tile)[..floats.len()];
            let clipped = self.quantize.losses.clipped;
            self.quantize = kernel::apply(self.backend, self.quantize, floats, codes.into());
            if has_digits {
                let written = self.cascade.run(self.backend, Src::from(&*codes), sums);
                self.emit_with_digits(
                    Digit {
                        may_clip: self.quantize.losses.clipped != clipped,
                        ..self.first_digit()
                    },
                    floats,
                    &mut cast_slice_mut(tile)[..floats.len()],
                    &sums[..written],
                    sink,
                );
            } else {
                self.filter_codes(Src::from(&*codes), sums, sink);
            }
        }
    }

    /// Sums the digits of `floats`, whose words gave `sums`, and writes the two together.
    #[inline(never)]
    fn emit_with_digits<F: Float>(
        &mut self,
        mut digit: Digit,
        floats: Src<F>,
        codes: &mut [i16],
        sums: &[i64],
        sink: &mut Sink,
    ) {
        let backend = self.backend;
        let (mut fine, mut digit_sums) = ([0; FINE_BATCH], [0; FINE_BATCH]);
        for cascade in self.digits_mut() {
            kernel::apply(backend, digit, floats, codes.into());
            cascade.run(backend, Src::from(&*codes), &mut digit_sums);
            append_digit(&mut fine, &digit_sums[..sums.len()], digit.bits);
            digit.place += 1;
        }
        self.output.emit(backend, sums, &fine[..sums.len()], sink);
    }
}
