//! The input stage of doppler's CIC, which truncates where its converters round.

use crate::buffer::Src;
use crate::compat::convert::clipping::{Peaks, quiet_blocks};
use crate::kernel::{Kernel, Stream};
use crate::simd::Simd;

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
