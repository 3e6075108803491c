//! A sample at a time: the specification, and the way of short calls and the ends of long ones.

use super::quantize::Truncate;
use super::registers::{OffsetIntegrators, STAGES};
use super::release::Release;
use crate::buffer::{Dst, Src};
use crate::integrate::{Clock, comb};
use crate::kernel::{self, Kernel};
use crate::{Backend, Complex32};

/// Fewer samples than this do not fill the quantiser's vectors.
const SAMPLES_IN_BLOCK: usize = 4;

/// A filter whose state is changed where it lies, be that in a [`Cic`](super::Cic) or a C struct.
#[derive(Debug)]
#[expect(missing_docs, reason = "the fields are those of `Cic` and `CicState`")]
pub struct InPlace<'a> {
    pub integrators: [&'a mut [u64; STAGES]; 2],
    pub combs: [&'a mut [u64; STAGES]; 2],
    pub phase: &'a mut u32,
    pub clipped: &'a mut u8,
    pub ratio: u32,
    pub shift: u32,
    pub release: Release,
}

impl InPlace<'_> {
    /// Up to this many samples, it is faster than a tile.
    pub const MAX_LEN: usize = 32;

    /// Filters up to [`Self::MAX_LEN`] samples. Outputs for which there is no room are dropped.
    #[inline(always)]
    pub fn decimate(mut self, backend: Backend, input: Src<Complex32>, mut output: Dst<Complex32>) {
        let scale = 32768.0 / self.release.full_scale();
        if input.len() < SAMPLES_IN_BLOCK {
            for at in 0..input.len() {
                let [re, im]: [f32; 2] = input.load(at);
                let codes = [self.truncate(re, scale), self.truncate(im, scale)];
                self.filter(&[codes], &mut output);
            }
            return;
        }
        let codes = &mut [[0; 2]; Self::MAX_LEN][..input.len()];
        let truncate = Truncate { scale, clipped: false };
        let after = kernel::run(backend, truncate, input.cast(), codes.as_flattened_mut().into());
        *self.clipped |= u8::from(after.is_ok_and(|after| after.clipped));
        self.filter(codes, &mut output);
    }

    #[inline(always)]
    fn filter<T: Copy + Into<i64>>(&mut self, codes: &[[T; 2]], output: &mut Dst<Complex32>) {
        let registers = [*self.integrators[0], *self.integrators[1]];
        let mut integrators = OffsetIntegrators { registers };
        let mut clock = Clock { ratio: self.ratio, phase: *self.phase };
        for &[re, im] in codes {
            integrators.step([re.into(), im.into()]);
            if clock.tick(1) {
                let mut part = |part: usize| {
                    let sum = comb(self.combs[part], integrators.last()[part]);
                    self.release.word().value(sum, self.shift)
                };
                output.push(Complex32::new(part(0), part(1)));
            }
        }
        [*self.integrators[0], *self.integrators[1]] = integrators.registers;
        *self.phase = clock.phase;
    }

    #[inline(always)]
    fn truncate(&mut self, x: f32, scale: f32) -> i64 {
        // Without the sign, floats order as their bits do, with NaN last.
        if x.to_bits() << 1 <= (f32::from(i16::MAX) / scale).to_bits() << 1 {
            // SAFETY: the scale is a power of two, so the product is a number within ±32767.
            return unsafe { (x * scale).to_int_unchecked() };
        }
        let mut careful = Truncate { scale, clipped: false };
        let code = careful.one(x);
        *self.clipped |= u8::from(careful.clipped);
        code.into()
    }
}
