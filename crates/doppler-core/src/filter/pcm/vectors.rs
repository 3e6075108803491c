//! Q15 sums of products in vectors, whose 32-bit lanes each take every few pairs of taps.

use crate::backend::Task;
use crate::buffer::Src;
use crate::simd::{Simd, lanes};

/// The lanes of the narrowest vector. Each lane of a wider one takes some of the taps of one of these.
const FEWEST_LANES: usize = 4;

/// Whether no lane's sum can overflow, nor that of any two neighbouring taps.
pub(super) fn fit_lanes(taps: &[i16]) -> bool {
    let mut magnitudes = [0u32; FEWEST_LANES];
    for (at, tap) in taps.iter().enumerate() {
        magnitudes[at / 2 % FEWEST_LANES] += u32::from(tap.unsigned_abs());
    }
    magnitudes.iter().all(|&sum| sum < 1 << 16) && !taps.contains(&i16::MIN)
}

/// Gives `put` the exact sum for each of `windows`. The taps must [`fit_lanes`].
pub(super) struct Sums<'a, Windows, Put> {
    pub taps: &'a [i16],
    pub windows: Windows,
    pub put: Put,
}

impl<'a, Windows: Iterator<Item = &'a [i16]>, Put: FnMut(i64)> Task for Sums<'a, Windows, Put> {
    type Output = ();

    #[inline(always)]
    fn scalar(mut self) {
        for window in self.windows {
            let products =
                self.taps.iter().zip(window).map(|(&tap, &x)| i64::from(tap) * i64::from(x));
            (self.put)(products.sum());
        }
    }

    #[inline(always)]
    fn vector<S: Simd>(mut self, s: S) {
        let (len, width) = (self.taps.len(), S::LANES_16);
        if len < width {
            return self.scalar();
        }
        // The taps that are left over end a vector of their own, which begins with zeros.
        let (whole, mut last) = (len - len % width, [0i16; 32]);
        last[width - len % width..width].copy_from_slice(&self.taps[whole..]);
        let last = Src::from(&last[..]).load(0);
        for window in self.windows {
            let mut sums = s.splat_i32(0);
            for (taps, samples) in self.taps.chunks_exact(width).zip(window.chunks_exact(width)) {
                sums = s
                    .add_i32(sums, s.madd_i16(Src::from(taps).load(0), Src::from(samples).load(0)));
            }
            let mut sum = total(&sums);
            if whole < len {
                sum += total(&s.madd_i16(last, Src::from(window).load(len - width)));
            }
            (self.put)(sum);
        }
    }
}

#[inline(always)]
fn total<V: bytemuck::Pod>(sums: &V) -> i64 {
    lanes::<_, i32>(sums).iter().map(|&lane| i64::from(lane)).sum()
}
