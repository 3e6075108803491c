//! How the vector kernels keep the clip flag: a fast loop until a rail is reached, and from there a
//! careful one. They never go back, because a signal that has touched a rail will again, and
//! mispredicting that would cost more than the careful loop does.

use crate::backend::Task;
use crate::buffer::{Dst, Src};
use crate::kernel::Stream;
use crate::simd::Simd;
use bytemuck::Pod;

/// Finds whether 16-bit codes have reached `high` or `-high - 1`.
#[derive(Clone, Copy)]
pub(crate) struct Rails<S: Simd> {
    simd: S,
    /// Adding this wraps the upper rail round to below the lower, so one comparison finds both.
    wrap: S::V,
    least_quiet: S::V,
    least: S::V,
}

impl<S: Simd> Rails<S> {
    #[inline(always)]
    pub(crate) fn new(simd: S, high: i32) -> Self {
        let [wrap, least_quiet] = [32768 - high, 32768 - 2 * high];
        let (wrap, least_quiet) = (simd.splat_i16(wrap as i16), simd.splat_i16(least_quiet as i16));
        Self { simd, wrap, least_quiet, least: simd.splat_i16(i16::MAX) }
    }

    #[inline(always)]
    pub(crate) fn note(&mut self, codes: S::V) {
        self.least = self.simd.min_i16(self.least, self.simd.add_i16(codes, self.wrap));
    }

    #[inline(always)]
    pub(crate) fn are_reached(&self) -> bool {
        self.simd.any(self.simd.gt_i16(self.least_quiet, self.least))
    }

    #[inline(always)]
    pub(crate) fn are_reached_by(mut self, codes: [S::V; 2]) -> bool {
        self.note(codes[0]);
        self.note(codes[1]);
        self.are_reached()
    }
}

/// Converts with no clamp and no flag, up to the first block in which a code reaches `high` or
/// `-high - 1`. `convert` must send whatever it gets wrong to one of those, or beyond.
#[inline(always)]
pub(crate) fn quiet_blocks<S: Simd, F32: Pod, O: Pod>(
    s: S,
    stream: &mut Stream<Src<F32>, O>,
    scale: f32,
    high: i32,
    convert: impl Fn(S::V) -> S::V,
    store: impl Fn([S::V; 2], Dst<O>),
) {
    let rails = Rails::new(s, high);
    while let Some(input) = stream.peek(4 * S::LANES_32) {
        let mut block = [s.splat_f32(scale); 4];
        for (i, x) in block.iter_mut().enumerate() {
            *x = convert(s.mul_f32(input.load(i * S::LANES_32), *x));
        }
        let codes = [s.pack_i32(block[0], block[1]), s.pack_i32(block[2], block[3])];
        if rails.are_reached_by(codes) {
            return;
        }
        let Some((_, output)) = stream.next(4 * S::LANES_32) else { return };
        store(codes, output);
    }
}

/// Whether any of `floats`, times `scale`, is NaN.
#[inline(always)]
pub(crate) fn has_nan<S: Simd>(s: S, mut floats: Src<f32>, scale: f32) -> bool {
    let all = s.splat_i32(-1);
    let mut are_numbers = all;
    while floats.len() >= 4 * S::LANES_32 {
        for register in floats.take(4 * S::LANES_32).load::<[S::V; 4]>(0) {
            are_numbers = s.and(are_numbers, s.is_number(s.mul_f32(register, s.splat_f32(scale))));
        }
    }
    s.any(s.xor(are_numbers, all)) || FindNan { floats, scale }.scalar()
}

/// [`has_nan`] on any backend.
pub(crate) struct FindNan<'a> {
    pub floats: Src<'a, f32>,
    pub scale: f32,
}

impl Task for FindNan<'_> {
    type Output = bool;

    fn scalar(self) -> bool {
        (0..self.floats.len()).any(|at| (self.scale * self.floats.load::<f32>(at)).is_nan())
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) -> bool {
        has_nan(s, self.floats, self.scale)
    }
}

/// Scales floats and remembers their extremes, so that the rails are tested once, after the loop.
///
/// There is no branch on the data. Each of the `N` registers of a block has its own extremes, so that they do not wait on each other.
pub(crate) struct Peaks<S: Simd, const N: usize> {
    simd: S,
    scale: S::V,
    lowest: [S::V; N],
    highest: [S::V; N],
}

impl<S: Simd, const N: usize> Peaks<S, N> {
    /// The floats in a block.
    pub(crate) const BLOCK: usize = N * S::LANES_32;

    #[inline(always)]
    pub(crate) fn new(simd: S, scale: f32) -> Self {
        let zeros = [simd.splat_f32(0.0); N];
        Self { simd, scale: simd.splat_f32(scale), lowest: zeros, highest: zeros }
    }

    /// Loads and scales a block. NaN is passed on, and is no extreme.
    #[inline(always)]
    pub(crate) fn scale(&mut self, block: Src<f32>) -> [S::V; N] {
        let s = self.simd;
        let mut scaled = [self.scale; N];
        for (i, scaled) in scaled.iter_mut().enumerate() {
            *scaled = s.mul_f32(block.load(i * S::LANES_32), self.scale);
            self.lowest[i] = s.min_f32(*scaled, self.lowest[i]);
            self.highest[i] = s.max_f32(*scaled, self.highest[i]);
        }
        scaled
    }

    /// Whether any scaled value lay below `low` or above `high`.
    #[inline(always)]
    pub(crate) fn exceed(&self, low: f32, high: f32) -> bool {
        let s = self.simd;
        let (mut lowest, mut highest) = (self.lowest[0], self.highest[0]);
        for i in 1..N {
            lowest = s.min_f32(lowest, self.lowest[i]);
            highest = s.max_f32(highest, self.highest[i]);
        }
        s.any(s.or(s.gt_f32(s.splat_f32(low), lowest), s.gt_f32(highest, s.splat_f32(high))))
    }
}
