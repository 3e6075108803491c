//! AVX2 with FMA. Its packs and unpacks work within 128-bit halves, so each is followed by a permute.

use super::{Sse2, TWO_POW_31, ZIP_HALVES};
use crate::backend::Task;
use crate::buffer::{Dst, Src};
use crate::simd::Simd;
use bytemuck::cast;
use core::arch::x86_64::*;

cpufeatures::new!(cpu, "avx2", "fma");

/// Swaps the middle two 64-bit lanes.
const IN_ORDER: i32 = 0b11_01_10_00;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Avx2(());

impl Avx2 {
    #[inline]
    pub(crate) fn detect() -> Option<Self> {
        cpu::get().then_some(Self(()))
    }

    #[inline(always)]
    pub(crate) fn run<T: Task>(self, task: T) -> T::Output {
        #[target_feature(enable = "avx2,fma")]
        fn compiled_for_avx2<T: Task>(simd: Avx2, task: T) -> T::Output {
            task.vector(simd)
        }
        // SAFETY: only `detect` makes a `self`, and only on a CPU that has the features.
        unsafe { compiled_for_avx2(self, task) }
    }
}

impl Simd for Avx2 {
    type V = __m256i;
    type Narrow = Sse2;

    #[inline(always)]
    fn narrow(self) -> Sse2 {
        Sse2
    }

    operations! {
        splat_i32(; value: i32) = _mm256_set1_epi32(value);
        repeat(; bytes: [u8; 16]) = _mm256_broadcastsi128_si256(cast(bytes));
        and(a, b) = _mm256_and_si256(a, b);
        or(a, b) = _mm256_or_si256(a, b);
        xor(a, b) = _mm256_xor_si256(a, b);

        mul_i16(a, b) = _mm256_mullo_epi16(a, b);
        add_i16(a, b) = _mm256_add_epi16(a, b);
        min_i16(a, b) = _mm256_min_epi16(a, b);
        gt_i16(a, b) = _mm256_cmpgt_epi16(a, b);
        mul_q15(a, b) = {
            // Only MIN x MIN gives MIN, by wrapping; flipping its bits gives MAX.
            let product = _mm256_mulhrs_epi16(a, b);
            _mm256_xor_si256(product, _mm256_cmpeq_epi16(product, _mm256_set1_epi16(i16::MIN)))
        };
        madd_i16(a, b) = _mm256_madd_epi16(a, b);
        shl_i16(a; bits: u32) = _mm256_sll_epi16(a, _mm_cvtsi32_si128(bits as i32));
        shr_i16(a; bits: u32) = _mm256_sra_epi16(a, _mm_cvtsi32_si128(bits as i32));

        add_i32(a, b) = _mm256_add_epi32(a, b);
        sub_i32(a, b) = _mm256_sub_epi32(a, b);
        mul_i32(a, b) = _mm256_mullo_epi32(a, b);
        div_i32(a, b; scale: f64) = {
            let scale = _mm256_set1_pd(scale);
            let ([a0, a1], [b0, b1]): ([__m128i; 2], [__m128i; 2]) = (a, b);
            let first = _mm256_div_pd(_mm256_mul_pd(_mm256_cvtepi32_pd(a0), scale), _mm256_cvtepi32_pd(b0));
            let second = _mm256_div_pd(_mm256_mul_pd(_mm256_cvtepi32_pd(a1), scale), _mm256_cvtepi32_pd(b1));
            _mm256_set_m128i(_mm256_cvttpd_epi32(second), _mm256_cvttpd_epi32(first))
        };
        eq_i32(a, b) = _mm256_cmpeq_epi32(a, b);
        gt_i32(a, b) = _mm256_cmpgt_epi32(a, b);
        shl_i32(a; bits: u32) = _mm256_sllv_epi32(a, _mm256_set1_epi32(bits as i32));
        shr_i32(a; bits: u32) = _mm256_srav_epi32(a, _mm256_set1_epi32(bits as i32));
        shr_u32(a; bits: u32) = _mm256_srlv_epi32(a, _mm256_set1_epi32(bits as i32));

        add_i64(a, b) = _mm256_add_epi64(a, b);
        sub_i64(a, b) = _mm256_sub_epi64(a, b);
        mul_i64(a, b) = {
            let crossed = _mm256_mullo_epi32(a, _mm256_shuffle_epi32(b, 0b10_11_00_01));
            let high = _mm256_add_epi32(crossed, _mm256_slli_epi64(crossed, 32));
            let high = _mm256_and_si256(high, _mm256_set1_epi64x(-1 << 32));
            _mm256_add_epi32(_mm256_mul_epu32(a, b), high)
        };
        shr_u64(a; bits: u32) = _mm256_srl_epi64(a, _mm_cvtsi32_si128(bits as i32));

        add_f32(a, b) = _mm256_add_ps(a, b);
        sub_f32(a, b) = _mm256_sub_ps(a, b);
        mul_f32(a, b) = _mm256_mul_ps(a, b);
        mul_add_f32(a, b, c) = _mm256_fmadd_ps(a, b, c);
        fold_f32(a, b; span: usize) = {
            let sums = match span {
                1 => _mm256_add_ps(_mm256_shuffle_ps(a, b, 0b10_00_10_00), _mm256_shuffle_ps(a, b, 0b11_01_11_01)),
                2 => _mm256_add_ps(_mm256_shuffle_ps(a, b, 0b01_00_01_00), _mm256_shuffle_ps(a, b, 0b11_10_11_10)),
                _ => _mm256_add_ps(_mm256_permute2f128_ps(a, b, 0x21), _mm256_blend_ps(a, b, 0xf0)),
            };
            if span < 4 { _mm256_permute4x64_pd(cast(sums), IN_ORDER) } else { cast(sums) }
        };
        div_f32(a, b) = _mm256_div_ps(a, b);
        min_f32(a, bound) = _mm256_min_ps(a, bound);
        max_f32(a, bound) = _mm256_max_ps(a, bound);
        gt_f32(a, b) = _mm256_cmp_ps(a, b, _CMP_GT_OQ);
        is_number(a) = _mm256_cmp_ps(a, a, _CMP_ORD_Q);
        i32_to_f32(a) = _mm256_cvtepi32_ps(a);
        truncate(a) = _mm256_cvttps_epi32(a);
        f32_to_i32(a) = {
            let too_large = cast(_mm256_cmp_ps(a, _mm256_set1_ps(TWO_POW_31), _CMP_GE_OQ));
            let saturated = _mm256_xor_si256(_mm256_cvttps_epi32(a), too_large);
            _mm256_and_si256(saturated, cast(_mm256_cmp_ps(a, a, _CMP_ORD_Q)))
        };
        round_away(a) = _mm256_cvtps_epi32(_mm256_or_ps(a, cast(_mm256_set1_epi32(1))));
        nearest_f32(a) = _mm256_round_ps(a, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
        round_even(a) = _mm256_cvtps_epi32(a);
        floor(a) = _mm256_cvtps_epi32(_mm256_floor_ps(a));

        pack_i32(first, second) =
            _mm256_permute4x64_epi64(_mm256_packs_epi32(first, second), IN_ORDER);
        zip_i32(low, high) =
            _mm256_shuffle_epi8(_mm256_packs_epi32(low, high), _mm256_broadcastsi128_si256(cast(ZIP_HALVES)));
        pack_i16(first, second) =
            _mm256_permute4x64_epi64(_mm256_packs_epi16(first, second), IN_ORDER);
        widen_first(a) = _mm256_cvtepi16_epi32(_mm256_castsi256_si128(a));
        widen_second(a) = _mm256_cvtepi16_epi32(_mm256_extracti128_si256(a, 1));
        shuffle_bytes(a, indices) = _mm256_shuffle_epi8(a, indices);

        even_i64(first, second) =
            _mm256_permute4x64_epi64(_mm256_unpacklo_epi64(first, second), IN_ORDER);
        odd_i64(first, second) =
            _mm256_permute4x64_epi64(_mm256_unpackhi_epi64(first, second), IN_ORDER);
        fold_iq(first, second) =
            _mm256_permute4x64_epi64(Self(()).fold_halves(first, second), IN_ORDER);

        load_i8(; from: Src<u8>) = _mm256_cvtepi8_epi16(from.load(0));
        load_i32(; from: Src<i32>) = _mm256_cvtepi32_epi64(from.load(0));
        load_12_of_16(; from: Src<u8>) = _mm256_permutevar8x32_epi32(
            _mm256_set_m128i(from.load(8), from.load(0)),
            _mm256_setr_epi32(0, 1, 2, 0, 5, 6, 7, 0),
        );
    }

    #[inline(always)]
    fn any(self, mask: __m256i) -> bool {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe { _mm256_movemask_epi8(mask) != 0 }
    }

    #[inline(always)]
    fn total_iq(self, [a, b, c, d]: [__m256i; 4]) -> [[i32; 2]; 4] {
        let (ab, cd) = (self.fold_halves(a, b), self.fold_halves(c, d));
        // SAFETY: `self` proves that the CPU has AVX2.
        cast(unsafe {
            let crossed = _mm256_permute2x128_si256(ab, cd, 0x21);
            _mm256_add_epi32(crossed, _mm256_blend_epi32(ab, cd, 0xf0))
        })
    }

    #[inline(always)]
    fn store_12_of_16(self, a: __m256i, mut to: Dst<u8>) {
        let [a, b, c, _, d, e, f, _]: [u32; 8] = cast(a);
        to.store(0, [a, b, c, d, e, f]);
    }
}

impl Avx2 {
    /// `fold_iq` within each 128-bit half.
    #[inline(always)]
    fn fold_halves(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe { _mm256_add_epi32(_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)) }
    }
}
