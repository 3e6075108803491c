//! The arithmetic between codes and floats.

use super::Float;
use crate::Losses;
use crate::buffer::Src;
use crate::kernel::{Kernel, Stream, compiled_loop};
use crate::simd::Simd;
use bytemuck::Pod;

/// `(code - offset) * gain / divisor` in `f64`, rounded once to the output.
///
/// It divides because a reciprocal would miss 1.0 for a full scale such as 32767.
#[derive(Debug, Clone, Copy)]
pub(super) struct FromCodes {
    pub offset: f64,
    pub gain: f64,
    pub divisor: f64,
}

impl<T: Pod + Into<f64>, F: Float> Kernel<Src<'_, T>, F> for FromCodes {
    #[inline(always)]
    fn one(&mut self, code: T) -> F {
        F::narrow_from((code.into() - self.offset) * self.gain / self.divisor)
    }
}

/// `x * gain + offset` for a float format. It has no rails but those of its type, and keeps NaN
/// and the infinities.
#[derive(Debug, Clone, Copy)]
pub(super) struct ToFloatCodes {
    pub gain: f64,
    pub offset: f64,
    pub losses: Losses,
}

impl<T: Float, F: Float> Kernel<Src<'_, T>, F> for ToFloatCodes {
    #[inline(always)]
    fn one(&mut self, x: T) -> F {
        let x: f64 = x.into();
        let limit = if size_of::<F>() == 4 { f32::MAX.into() } else { f64::MAX };
        // Subtracting zero keeps the sign of a zero, where adding it would not.
        let scaled = x * self.gain - (0.0 - self.offset);
        let clipped = (scaled.abs() > limit) & (x.abs() < f64::INFINITY);
        self.losses.clipped += u64::from(clipped);
        self.losses.nan += u64::from(x.is_nan());
        F::narrow_from(if clipped { limit.copysign(scaled) } else { scaled })
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, _: S, stream: &mut Stream<Src<T>, F>) {
        compiled_loop(
            stream,
            #[inline(always)]
            |x| self.one(x),
        );
    }
}
