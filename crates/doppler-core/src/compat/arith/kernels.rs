//! The kernels of [`crate::compat::arith`]. The compiler vectorises those without a `vectors` of their own.

use super::{Fraction, ProductSum, Shiftable};
use crate::backend::Cpus;
use crate::buffer::Src;
use crate::kernel::{Kernel, Pair, Stream, small_blocks};
use crate::simd::{Simd, lanes};

#[derive(Clone, Copy)]
pub(super) struct Add;

impl<T: Fraction> Kernel<Pair<'_, T>, T> for Add {
    const HAS_SMALL_BLOCKS: bool = true;

    #[inline(always)]
    fn one(&mut self, (a, b): (T, T)) -> T {
        a.add(b)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Sub;

impl<T: Fraction> Kernel<Pair<'_, T>, T> for Sub {
    const HAS_SMALL_BLOCKS: bool = true;

    #[inline(always)]
    fn one(&mut self, (a, b): (T, T)) -> T {
        a.sub(b)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Mul;

impl<T: Fraction> Kernel<Pair<'_, T>, T> for Mul {
    /// On data in the L2 cache, Q15 has 0.86 of AVX2's speed on Ice Lake.
    const AVX512: Cpus = if size_of::<T>() == 2 { Cpus::ALL_BUT_INTEL } else { Cpus::ALL };
    const HAS_SMALL_BLOCKS: bool = true;

    #[inline(always)]
    fn one(&mut self, (a, b): (T, T)) -> T {
        a.mul(b)
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Pair<T>, T>) {
        while let Some(((a, b), mut output)) = stream.next(S::BYTES / size_of::<T>()) {
            if size_of::<T>() == 2 {
                output.store(0, s.mul_q15(a.load(0), b.load(0)));
                continue;
            }
            let mut halves = [s.splat_i16(64); 2];
            for (half, at) in halves.iter_mut().zip([0, S::LANES_16]) {
                let product = s.mul_i16(s.load_as_i16(a.skip(at)), s.load_as_i16(b.skip(at)));
                *half = s.shr_i16(s.add_i16(product, *half), 7);
            }
            output.store(0, s.pack_i16(halves[0], halves[1]));
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Shl(pub u32);

impl<T: Shiftable> Kernel<Src<'_, T>, T> for Shl {
    /// On a Zen 5, narrower words gain nothing.
    const AVX512: Cpus = Cpus::ALL_BUT_ZEN_4.only_if(size_of::<T>() == 8);
    const HAS_SHORT_FORM: bool = true;

    #[inline(always)]
    fn one(&mut self, a: T) -> T {
        a.shift_left(self.0)
    }

    #[inline(always)]
    fn short_vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Src<T>, T>) {
        if size_of::<T>() > 1 {
            self.vectors(s, stream);
            return small_blocks(
                stream,
                #[inline(always)]
                |a| self.one(a),
            );
        }
        // Bytes shift exactly in 16 bits, and packing saturates them. No rails need working out.
        while let Some((a, mut output)) = stream.next(S::LANES_16) {
            let wide = s.shl_i16(s.load_as_i16(a), self.0);
            output.append(&lanes(&s.pack_i16(wide, wide))[..S::LANES_16]);
        }
    }
}

/// A wrapping left shift at its limit.
#[derive(Clone, Copy)]
pub(super) struct Clear;

impl<T: Shiftable> Kernel<Src<'_, T>, T> for Clear {
    #[inline(always)]
    fn one(&mut self, _: T) -> T {
        T::zeroed()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Shr(pub u32);

impl<T: Shiftable> Kernel<Src<'_, T>, T> for Shr {
    /// On a Zen 5, narrower words gain nothing.
    const AVX512: Cpus = Cpus::ALL_BUT_ZEN_4.only_if(size_of::<T>() == 8);
    const HAS_SMALL_BLOCKS: bool = true;

    #[inline(always)]
    fn one(&mut self, a: T) -> T {
        a.shift_right(self.0)
    }
}

#[derive(Clone, Copy)]
pub(super) struct ShrToSign;

impl<T: Shiftable> Kernel<Src<'_, T>, T> for ShrToSign {
    const HAS_SMALL_BLOCKS: bool = true;

    #[inline(always)]
    fn one(&mut self, a: T) -> T {
        a.sign_fill()
    }
}

/// A wrapping sum of products.
#[derive(Clone, Copy)]
pub(super) struct Dot(pub i64);

impl Dot {
    /// Takes `N` registers of 16-bit words, and says whether there were that many.
    #[inline(always)]
    fn add_block<S: Simd, T: Fraction, const N: usize>(
        &mut self,
        s: S,
        stream: &mut Stream<Pair<T>, ()>,
    ) -> bool {
        let Some(((a, b), _)) = stream.next(N * S::LANES_16) else { return false };
        let mut sum = ProductSum::new(s);
        for at in (0..N).map(|register| register * S::LANES_16) {
            sum.add(a.load(at), b.load(at));
        }
        self.0 = self.0.wrapping_add(sum.total(N * S::LANES_16));
        true
    }
}

impl<T: Fraction> Kernel<Pair<'_, T>, ()> for Dot {
    const AVX512: Cpus = Cpus::ALL;
    const HAS_SHORT_FORM: bool = true;

    #[inline(always)]
    fn one(&mut self, (a, b): (T, T)) {
        self.0 = self.0.wrapping_add((a.into() * b.into()).into());
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Pair<T>, ()>) {
        // Two products reach +2^31, one past an i32, so each lane is counted one short. `wrapped`
        // then sums the lanes modulo 2^32, and `high` sums their upper halves exactly. What
        // `high` leaves unexplained is the sum of the lower halves, which fits 31 bits.
        let (mut wrapped, mut high, mut count) = (s.splat_i32(0), s.splat_i32(0), 0);
        while let Some(((a, b), _)) = stream.next(S::LANES_16) {
            let products = s.madd_i16(s.load_as_i16(a), s.load_as_i16(b));
            if size_of::<T>() == 1 {
                wrapped = s.add_i32(wrapped, products);
                continue;
            }
            let short = s.sub_i32(products, s.splat_i32(1));
            wrapped = s.add_i32(wrapped, short);
            high = s.add_i32(high, s.shr_i32(short, 16));
            count += S::LANES_32 as i64;
        }
        let low = s.sub_i32(wrapped, s.shl_i32(high, 16));
        self.0 = self.0.wrapping_add((s.total_i32(high) << 16) + s.total_i32(low) + count);
    }

    #[inline(always)]
    fn short_vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Pair<T>, ()>) {
        if size_of::<T>() == 2 {
            // Each size of block has its own total, so that no count need be kept.
            while self.add_block::<S, T, 2>(s, stream) {}
            self.add_block::<S, T, 1>(s, stream);
            return;
        }
        // The order does not matter, so the even and odd bytes can be widened where they lie.
        let mut sums = s.splat_i32(0);
        while let Some(((a, b), _)) = stream.next(S::BYTES) {
            let (a, b) = (a.load(0), b.load(0));
            for (a, b) in [(a, b), (s.shl_i16(a, 8), s.shl_i16(b, 8))] {
                sums = s.add_i32(sums, s.madd_i16(s.shr_i16(a, 8), s.shr_i16(b, 8)));
            }
        }
        if let Some(((a, b), _)) = stream.next(S::LANES_16) {
            sums = s.add_i32(sums, s.madd_i16(s.load_as_i16(a), s.load_as_i16(b)));
        }
        self.0 = self.0.wrapping_add(s.total_i32(sums));
    }
}

/// A wrapping sum of samples.
#[derive(Clone, Copy)]
pub(super) struct Sum(pub i64);

impl<T: Fraction> Kernel<Src<'_, T>, ()> for Sum {
    const AVX512: Cpus = Cpus::ALL;

    #[inline(always)]
    fn one(&mut self, a: T) {
        self.0 = self.0.wrapping_add(i64::from(a.into()));
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Src<T>, ()>) {
        let mut sums = s.splat_i32(0);
        while let Some((a, _)) = stream.next(S::LANES_16) {
            sums = s.add_i32(sums, s.madd_i16(s.load_as_i16(a), s.splat_i16(1)));
        }
        self.0 = self.0.wrapping_add(s.total_i32(sums));
    }
}
