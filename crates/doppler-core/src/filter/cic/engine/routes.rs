//! The ways from a block of bytes to its kernel, one for each of the plan's [`Route`]s.

use super::Engine;
use crate::buffer::Src;
use crate::filter::cic::float_word::CODE_BITS;
use crate::filter::cic::kernel::{self as cic_kernel, Registers};
use crate::filter::cic::output::sink::Sink;
use crate::filter::cic::plan::{FEW_VALUES, FIR_GROUP, Route, Word, fir_takes_few};
use crate::kernel;
use crate::round::quantize::Code;
use crate::tile::{CIC_CODES_AND_SUMS, CIC_SUMS, Tile};
use crate::wire::Float;
use crate::wire::reader::{Codes, Run};
use bytemuck::cast_slice_mut;

/// The values whose limbs are summed at a time.
const FINE_BATCH: usize = 24;

impl Engine {
    /// Filters `run`, which gives no more than `outputs` outputs.
    #[inline(always)]
    pub(crate) fn run(&mut self, run: Run, outputs: usize, sink: &mut Sink) {
        match self.plan.route(run.values) {
            Route::Few => self.run_few(run, outputs, sink),
            Route::Tiles => self.run_tiles(run, outputs, sink),
            Route::Bits => self.run_bits(run.bytes, outputs, sink),
            Route::Bytes => match self.run_bytes(run, outputs, sink) {
                Run { values: 0, .. } => {}
                rest if self.plan.route(rest.values) == Route::Few => {
                    self.run_few(rest, outputs, sink)
                }
                rest => self.run_tiles(rest, outputs, sink),
            },
        }
    }

    #[inline(never)]
    fn run_bits(&mut self, mut bytes: Src<u8>, outputs: usize, sink: &mut Sink) {
        let mut sums = Tile::<CIC_SUMS>::new();
        // A word gives up to 16 outputs, so with room for those each turn takes at least one.
        let sums = sums.zeroed::<i64>(outputs.max(16));
        let format = self.layout.format();
        while !bytes.is_empty() {
            let bytes = bytes.take((self.values_for(sums) / 8) & !(format.group_bytes() - 1));
            let written = self.registers.cascades()[0].run_bits(bytes, format, sums);
            self.output.emit(self.backend, &sums[..written], &[], sink);
        }
    }

    /// Filters as much as the look-ahead takes, and returns the rest.
    #[inline(never)]
    fn run_bytes<'a>(&mut self, run: Run<'a>, outputs: usize, sink: &mut Sink) -> Run<'a> {
        let mut sums = Tile::<CIC_SUMS>::new();
        let sums = sums.zeroed::<i64>(2 * (outputs + 1));
        let flip = i8::from(self.layout.format().is_offset_binary()) << 7;
        let mut bytes = run.bytes.cast::<i8>();
        loop {
            let mut part = { bytes }.take(self.values_for(sums));
            let (len, cascade) = (part.len(), &mut self.registers.cascades()[0]);
            let written = cascade.run_bytes(&self.plan, self.backend, (&mut part, flip), sums);
            self.output.emit(self.backend, &sums[..written], &[], sink);
            if bytes.take(len - part.len()).is_empty() || bytes.len() <= FEW_VALUES {
                return Run { bytes: bytes.cast(), values: bytes.len() };
            }
        }
    }

    #[inline(never)]
    fn run_few(&mut self, run: Run, outputs: usize, sink: &mut Sink) {
        let (mut codes, mut sums) = ([0; FEW_VALUES], [0; FEW_VALUES / 2 + 2]);
        let codes = run.unpack_plain(&self.layout, &mut codes);
        if matches!(&self.registers, Registers::Fir(fir) if fir_takes_few(outputs, fir.is_in_charge()))
        {
            return self.filter_codes(codes, &mut sums, sink);
        }
        let written = self.registers.cascades()[0].run_steps(self.backend, codes, &mut sums);
        if written > 0 {
            self.output.emit(self.backend, &sums[..written], &[], sink);
        }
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
            Codes::F32(floats) if self.plan.word == Word::Narrow => {
                self.filter_floats::<_, i16>(floats, words, sums, sink)
            }
            Codes::F64(floats) if self.plan.word == Word::Narrow => {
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
        let (clock, channels) = (self.registers.clock(), self.layout.format().values_per_sample());
        let unpacked = Run::unpacked_size(&self.layout);
        let word = usize::from(self.layout.format().is_float())
            * if self.plan.word == Word::Narrow { 2 } else { 4 };
        let given = match unpacked + word {
            0 => CIC_CODES_AND_SUMS as u32 / 8,
            size => CIC_CODES_AND_SUMS as u32 / (8 + clock.ratio * size as u32),
        };
        let sums = (outputs * channels).min(given as usize) + FIR_GROUP * channels;
        let most = if self.plan.shape.limbs == 0 { CIC_SUMS } else { 8 * FINE_BATCH };
        let sum_bytes = (8 * sums).next_multiple_of(LINE).min(most);

        // Floats that must be unpacked first share the rest with their words.
        let room = (CIC_CODES_AND_SUMS - sum_bytes) >> usize::from(unpacked > 0 && word > 0);
        let bytes = |size: usize| run.values.saturating_mul(size).min(room / LINE * LINE);
        [sum_bytes, bytes(unpacked), bytes(word)]
    }

    /// The most values whose outputs fit `sums`.
    fn values_for(&self, sums: &[i64]) -> usize {
        let channels = self.layout.format().values_per_sample();
        self.registers.clock().samples_for(sums.len() >> (channels - 1)) * channels
    }

    fn filter_codes<W: cic_kernel::Code>(
        &mut self,
        mut codes: Src<W>,
        sums: &mut [i64],
        sink: &mut Sink,
    ) {
        let backend = self.backend;
        if const { size_of::<W>() == 2 }
            && let Registers::Fir(fir) = &mut self.registers
        {
            let emit = |sums: &[i64]| self.output.emit(backend, sums, &[], sink);
            return fir.run(backend, codes.cast(), sums, emit);
        }
        while !codes.is_empty() {
            let codes = codes.take(self.values_for(sums));
            let written = self.registers.cascades()[0].run(&self.plan, backend, codes, sums);
            self.output.emit(backend, &sums[..written], &[], sink);
        }
    }

    #[inline(never)]
    fn filter_floats<F: Float, W: cic_kernel::Code + Code>(
        &mut self,
        mut floats: Src<F>,
        tile: &mut [u8],
        sums: &mut [i64],
        sink: &mut Sink,
    ) {
        while !floats.is_empty() {
            let most = if self.plan.shape.limbs > 0 { self.values_for(sums) } else { usize::MAX };
            let floats = floats.take(most.min(tile.len() / size_of::<W>()));
            let codes = &mut cast_slice_mut::<_, W>(tile)[..floats.len()];
            let clipped = self.quantize.losses.clipped;
            self.quantize = kernel::apply(self.backend, self.quantize, floats, codes.into());
            if self.plan.checks_headroom && self.quantize.losses.clipped != clipped {
                // The block has been checked, so nothing is lost. Either a code needs more than 32
                // bits, or a value is exactly 16.
                self.quantize.losses.clipped = clipped;
                if self.plan.shape.bits > CODE_BITS {
                    self.filter_loud(floats, tile, sums, sink);
                    continue;
                }
            }
            let codes = Src::from(&*codes);
            if self.plan.shape.limbs > 0 {
                let written =
                    self.registers.cascades()[0].run(&self.plan, self.backend, codes, sums);
                let limbs = &mut cast_slice_mut(tile)[..floats.len()];
                let fine = &mut [0; FINE_BATCH][..written];
                self.sum_limbs(floats, limbs, fine);
                self.output.emit(self.backend, &sums[..written], fine, sink);
            } else {
                self.filter_codes(codes, sums, sink);
            }
        }
    }

    /// Filters floats whose words need more than 32 bits.
    #[inline(always)]
    fn filter_loud<F: Float>(
        &mut self,
        mut floats: Src<F>,
        tile: &mut [u8],
        sums: &mut [i64],
        sink: &mut Sink,
    ) {
        let (sums, spare) = sums.split_at_mut(sums.len() / 4 * 2);
        while !floats.is_empty() {
            let written = self.sum_loud(floats.take(self.values_for(sums)), tile, sums, spare);
            self.output.emit(self.backend, &sums[..written], &[], sink);
        }
    }

    /// Returns how many sums it wrote. The bits above the low 32 go through a cascade of their own,
    /// which starts empty and is then added to the first.
    #[inline(never)]
    fn sum_loud<F: Float>(
        &mut self,
        floats: Src<F>,
        tile: &mut [u8],
        sums: &mut [i64],
        high_sums: &mut [i64],
    ) -> usize {
        let (backend, part) = (self.backend, self.part());
        let [low, high, ..] = self.registers.cascades() else {
            unreachable!("the FIR takes only narrow words")
        };
        high.restart(low.clock.phase);

        let codes = &mut cast_slice_mut::<_, i32>(tile)[..floats.len()];
        kernel::apply(backend, part, floats, codes.into());
        let written = low.run(&self.plan, backend, Src::from(&*codes), sums);
        let codes = &mut cast_slice_mut::<_, i16>(tile)[..floats.len()];
        kernel::apply(backend, part, floats, codes.into());
        high.run(&self.plan, backend, Src::from(&*codes), high_sums);

        low.add_shifted(high, CODE_BITS);
        for (sum, high) in sums[..written].iter_mut().zip(high_sums) {
            *sum = sum.wrapping_add(*high << CODE_BITS);
        }
        written
    }

    /// Sums the limbs of `floats` into `fine`, which has an element for each output.
    #[inline(never)]
    fn sum_limbs<F: Float>(&mut self, floats: Src<F>, codes: &mut [i16], fine: &mut [i128]) {
        let (backend, mut limb) = (self.backend, self.first_limb());
        let mut sums = [0; FINE_BATCH];
        for cascade in &mut self.registers.cascades()[1..=self.plan.shape.limbs] {
            kernel::apply(backend, limb, floats, codes.into());
            cascade.run(&self.plan, backend, Src::from(&*codes), &mut sums);
            limb.append(fine, &sums[..fine.len()]);
            limb.place += 1;
        }
    }
}
