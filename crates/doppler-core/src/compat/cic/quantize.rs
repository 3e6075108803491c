//! The input stage of doppler's CIC, which truncates where its converters round.

use super::registers::Word;
use crate::buffer::{Dst, Src};
use crate::compat::convert::clipping::{Peaks, Rails, has_nan, quiet_blocks};
use crate::kernel::{Kernel, Stream};
use crate::simd::Simd;

/// The samples in the widest register.
pub(super) const UNIT: usize = 16;
const LOW: f32 = i16::MIN as f32;
const HIGH: f32 = i16::MAX as f32;

#[derive(Clone, Copy)]
pub(super) struct Truncate {
    pub scale: f32,
    pub clipped: bool,
}

impl Kernel<Src<'_, f32>, i16> for Truncate {
    const SHORT_LEN: usize = 64;

    #[inline(always)]
    #[expect(clippy::manual_range_contains, reason = "NaN does not clip")]
    fn one(&mut self, x: f32) -> i16 {
        let scaled = x * self.scale;
        self.clipped |= (scaled < LOW) | (scaled > HIGH);
        scaled as i16
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Src<f32>, i16>) {
        quiet_blocks(
            s,
            stream,
            self.scale,
            i16::MAX.into(),
            #[inline(always)]
            |x| s.truncate(x),
            #[inline(always)]
            |codes, mut output| output.store(0, codes),
        );
        let mut peaks = Peaks::<S, 2>::new(s, self.scale);
        while let Some((input, mut output)) = stream.next(Peaks::<S, 2>::BLOCK) {
            let [first, second] = peaks.scale(input);
            output.store(0, s.pack_i32(s.f32_to_i32(first), s.f32_to_i32(second)));
        }
        self.clipped |= peaks.exceed(LOW, HIGH);
    }
}

/// [`Truncate`] a register at a time. It is quick until a code has reached a rail, where the quick
/// form may be wrong. The caller then does that stretch again, and the rest, with care.
pub(super) struct Quantizer<S: Simd> {
    simd: S,
    scale: f32,
    nan_clips: bool,
    is_careful: bool,
    /// Once the sticky flag is set, there is no need to look for clipping.
    was_clipped: bool,
    clipped: bool,
}

impl<S: Simd> Quantizer<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, word: Word, was_clipped: bool) -> Self {
        Self {
            simd,
            scale: 1.0 / word.step,
            nan_clips: word.is_wide,
            // Only x86 truncates NaN to a rail, where the quick form notices it.
            is_careful: word.is_wide && cfg!(not(target_arch = "x86_64")),
            was_clipped,
            clipped: false,
        }
    }

    #[inline(always)]
    pub(super) fn is_careful(&self) -> bool {
        self.is_careful
    }

    #[inline(always)]
    pub(super) fn has_newly_clipped(&self) -> bool {
        self.clipped
    }

    /// 32-bit codes, yet to be saturated.
    #[inline(always)]
    pub(super) fn quickly(&self, floats: S::V) -> S::V {
        self.simd.truncate(self.simd.mul_f32(floats, self.simd.splat_f32(self.scale)))
    }

    #[inline(always)]
    pub(super) fn carefully(&self, floats: S::V, nan_clips: bool) -> S::V {
        let s = self.simd;
        let scaled = s.mul_f32(floats, s.splat_f32(self.scale));
        let scaled = if nan_clips { scaled } else { s.and(scaled, s.is_number(floats)) };
        s.truncate(s.min_f32(scaled, s.splat_f32(HIGH)))
    }

    /// Comes before each stretch that is done carefully.
    #[inline(always)]
    pub(super) fn take_care(&mut self, mut floats: Src<f32>) {
        self.is_careful = true;
        if self.was_clipped || self.clipped {
            return;
        }
        let nan_has_clipped = self.nan_clips && has_nan(self.simd, floats, self.scale);
        let mut peaks = Peaks::<S, 2>::new(self.simd, self.scale);
        while floats.len() >= Peaks::<S, 2>::BLOCK {
            peaks.scale(floats.take(Peaks::<S, 2>::BLOCK));
        }
        self.clipped = nan_has_clipped || peaks.exceed(LOW, HIGH);
    }

    /// Fills `codes`, a multiple of [`UNIT`] samples, [grouped](Simd::iq_grouper) for the multiply-add.
    #[inline(always)]
    pub(super) fn fill_grouped(&mut self, floats: Src<f32>, codes: &mut [[i16; 2]]) {
        let (s, mut rails) = (self.simd, Rails::new(self.simd, i16::MAX.into()));
        if !self.is_careful {
            fill_grouped(
                s,
                floats,
                codes,
                #[inline(always)]
                |[first, second]| {
                    let packed = s.pack_i32(self.quickly(first), self.quickly(second));
                    rails.note(packed);
                    packed
                },
            );
        }
        if self.is_careful || rails.are_reached() {
            self.take_care(floats);
            if self.nan_clips {
                self.fill_carefully(floats, codes, true);
            } else {
                self.fill_carefully(floats, codes, false);
            }
        }
    }

    #[inline(always)]
    fn fill_carefully(&self, floats: Src<f32>, codes: &mut [[i16; 2]], nan_clips: bool) {
        fill_grouped(
            self.simd,
            floats,
            codes,
            #[inline(always)]
            |[a, b]| self.simd.pack_i32(self.carefully(a, nan_clips), self.carefully(b, nan_clips)),
        );
    }
}

#[inline(always)]
fn fill_grouped<S: Simd>(
    s: S,
    floats: Src<f32>,
    codes: &mut [[i16; 2]],
    mut pack: impl FnMut([S::V; 2]) -> S::V,
) {
    let (group_iq, units) = (s.iq_grouper(), codes.as_chunks_mut::<UNIT>().0);
    let floats = floats.cast::<[f32; 2 * UNIT]>();
    assert!(floats.len() == units.len());
    for (index, unit) in units.iter_mut().enumerate() {
        let (floats, mut unit) = (floats.load::<[f32; 2 * UNIT]>(index), Dst::from(&mut unit[..]));
        for at in (0..UNIT).step_by(S::LANES_32) {
            unit.store(at, group_iq(pack(Src::from(&floats[..]).load(2 * at))));
        }
    }
}
