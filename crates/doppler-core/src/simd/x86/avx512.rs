//! AVX-512. Comparisons are widened from masks to lanes, which the compiler mostly undoes.

use super::{Sse2, TWO_POW_31, ZIP_HALVES};
use crate::backend::Task;
use crate::buffer::{Dst, Src};
use crate::simd::Simd;
use bytemuck::cast;
use core::arch::x86_64::*;

// VBMI2 is not used. Asking for it leaves out Skylake and Cascade Lake, which slow the whole core
// down for 512-bit work; they get AVX2.
cpufeatures::new!(cpu, "avx512f", "avx512bw", "avx512dq", "avx512vl", "avx512vbmi2");

const EVEN_LANES: [u64; 8] = [0, 2, 4, 6, 8, 10, 12, 14];
const ODD_LANES: [u64; 8] = [1, 3, 5, 7, 9, 11, 13, 15];
/// The lanes of every other run of 1, 2, 4 and 8 lanes, in two registers.
const EARLY_RUNS: [[u32; 16]; 4] = [
    [0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30],
    [0, 1, 4, 5, 8, 9, 12, 13, 16, 17, 20, 21, 24, 25, 28, 29],
    [0, 1, 2, 3, 8, 9, 10, 11, 16, 17, 18, 19, 24, 25, 26, 27],
    [0, 1, 2, 3, 4, 5, 6, 7, 16, 17, 18, 19, 20, 21, 22, 23],
];
/// Undoes the interleaving of a pack, which works within 128-bit quarters.
const IN_ORDER: [u64; 8] = [0, 2, 4, 6, 1, 3, 5, 7];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Avx512(());

impl Avx512 {
    #[inline]
    pub(crate) fn detect() -> Option<Self> {
        cpu::get().then_some(Self(()))
    }

    #[inline(always)]
    pub(crate) fn run<T: Task>(self, task: T) -> T::Output {
        #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl")]
        fn compiled_for_avx512<T: Task>(simd: Avx512, task: T) -> T::Output {
            task.vector(simd)
        }
        // SAFETY: only `detect` makes a `self`, and only on a CPU that has the features.
        unsafe { compiled_for_avx512(self, task) }
    }
}

impl Simd for Avx512 {
    type V = __m512i;
    type Narrow = Sse2;

    #[inline(always)]
    fn narrow(self) -> Sse2 {
        Sse2
    }

    operations! {
        splat_i32(; value: i32) = _mm512_set1_epi32(value);
        repeat(; bytes: [u8; 16]) = _mm512_broadcast_i32x4(cast(bytes));
        repeat_32(; bytes: [u8; 32]) = _mm512_broadcast_f32x8(cast(bytes));
        and(a, b) = _mm512_and_si512(a, b);
        or(a, b) = _mm512_or_si512(a, b);
        xor(a, b) = _mm512_xor_si512(a, b);

        mul_i16(a, b) = _mm512_mullo_epi16(a, b);
        add_i16(a, b) = _mm512_add_epi16(a, b);
        min_i16(a, b) = _mm512_min_epi16(a, b);
        gt_i16(a, b) = _mm512_movm_epi16(_mm512_cmpgt_epi16_mask(a, b));
        mul_q15(a, b) = {
            let product = _mm512_mulhrs_epi16(a, b);
            let wrapped = _mm512_cmpeq_epi16_mask(product, _mm512_set1_epi16(i16::MIN));
            _mm512_mask_mov_epi16(product, wrapped, _mm512_set1_epi16(i16::MAX))
        };
        madd_i16(a, b) = _mm512_madd_epi16(a, b);
        shl_i16(a; bits: u32) = _mm512_sllv_epi16(a, _mm512_set1_epi16(bits as i16));
        shr_i16(a; bits: u32) = _mm512_srav_epi16(a, _mm512_set1_epi16(bits as i16));

        add_i32(a, b) = _mm512_add_epi32(a, b);
        sub_i32(a, b) = _mm512_sub_epi32(a, b);
        mul_i32(a, b) = _mm512_mullo_epi32(a, b);
        div_i32(a, b; scale: f64) = {
            let scale = _mm512_set1_pd(scale);
            let ([a0, a1], [b0, b1]): ([__m256i; 2], [__m256i; 2]) = (a, b);
            let first = _mm512_div_pd(_mm512_mul_pd(_mm512_cvtepi32_pd(a0), scale), _mm512_cvtepi32_pd(b0));
            let second = _mm512_div_pd(_mm512_mul_pd(_mm512_cvtepi32_pd(a1), scale), _mm512_cvtepi32_pd(b1));
            let first = _mm512_castsi256_si512(_mm512_cvttpd_epi32(first));
            _mm512_inserti64x4(first, _mm512_cvttpd_epi32(second), 1)
        };
        eq_i32(a, b) = _mm512_movm_epi32(_mm512_cmpeq_epi32_mask(a, b));
        gt_i32(a, b) = _mm512_movm_epi32(_mm512_cmpgt_epi32_mask(a, b));
        shl_i32(a; bits: u32) = _mm512_sllv_epi32(a, _mm512_set1_epi32(bits as i32));
        shr_i32(a; bits: u32) = _mm512_srav_epi32(a, _mm512_set1_epi32(bits as i32));
        shr_u32(a; bits: u32) = _mm512_srlv_epi32(a, _mm512_set1_epi32(bits as i32));

        add_i64(a, b) = _mm512_add_epi64(a, b);
        sub_i64(a, b) = _mm512_sub_epi64(a, b);
        mul_i64(a, b) = _mm512_mullo_epi64(a, b);
        shr_u64(a; bits: u32) = _mm512_srl_epi64(a, _mm_cvtsi32_si128(bits as i32));

        add_f32(a, b) = _mm512_add_ps(a, b);
        sub_f32(a, b) = _mm512_sub_ps(a, b);
        mul_f32(a, b) = _mm512_mul_ps(a, b);
        mul_add_f32(a, b, c) = _mm512_fmadd_ps(a, b, c);
        fold_f32(a, b; span: usize) = {
            let early: __m512i = cast(EARLY_RUNS[span.ilog2() as usize]);
            let late = _mm512_add_epi32(early, _mm512_set1_epi32(span as i32));
            _mm512_add_ps(_mm512_permutex2var_ps(a, early, b), _mm512_permutex2var_ps(a, late, b))
        };
        div_f32(a, b) = _mm512_div_ps(a, b);
        min_f32(a, bound) = _mm512_min_ps(a, bound);
        max_f32(a, bound) = _mm512_max_ps(a, bound);
        gt_f32(a, b) = _mm512_movm_epi32(_mm512_cmp_ps_mask(a, b, _CMP_GT_OQ));
        is_number(a) = _mm512_movm_epi32(_mm512_cmp_ps_mask(a, a, _CMP_ORD_Q));
        i32_to_f32(a) = _mm512_cvtepi32_ps(a);
        truncate(a) = _mm512_cvttps_epi32(a);
        f32_to_i32(a) = {
            let converted = _mm512_maskz_cvttps_epi32(_mm512_cmp_ps_mask(a, a, _CMP_ORD_Q), a);
            let too_large = _mm512_cmp_ps_mask(a, _mm512_set1_ps(TWO_POW_31), _CMP_GE_OQ);
            _mm512_mask_mov_epi32(converted, too_large, _mm512_set1_epi32(i32::MAX))
        };
        round_away(a) = _mm512_cvtps_epi32(_mm512_or_ps(a, cast(_mm512_set1_epi32(1))));
        nearest_f32(a) = _mm512_roundscale_ps(a, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
        round_even(a) = _mm512_cvtps_epi32(a);
        floor(a) = _mm512_cvt_roundps_epi32(a, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC);

        pack_i32(first, second) =
            _mm512_permutexvar_epi64(cast(IN_ORDER), _mm512_packs_epi32(first, second));
        zip_i32(low, high) =
            _mm512_shuffle_epi8(_mm512_packs_epi32(low, high), _mm512_broadcast_i32x4(cast(ZIP_HALVES)));
        pack_i16(first, second) =
            _mm512_permutexvar_epi64(cast(IN_ORDER), _mm512_packs_epi16(first, second));
        widen_first(a) = _mm512_cvtepi16_epi32(_mm512_castsi512_si256(a));
        widen_second(a) = _mm512_cvtepi16_epi32(_mm512_extracti64x4_epi64(a, 1));
        shuffle_bytes(a, indices) = _mm512_shuffle_epi8(a, indices);

        even_i64(first, second) = _mm512_permutex2var_epi64(first, cast(EVEN_LANES), second);
        odd_i64(first, second) = _mm512_permutex2var_epi64(first, cast(ODD_LANES), second);

        load_i8(; from: Src<u8>) = _mm512_cvtepi8_epi16(from.load(0));
        load_i32(; from: Src<i32>) = _mm512_cvtepi32_epi64(from.load(0));
        load_12_of_16(; from: Src<u8>) = _mm512_permutex2var_epi32(
            _mm512_castsi256_si512(from.load(0)),
            _mm512_setr_epi32(0, 1, 2, 0, 3, 4, 5, 0, 6, 7, 16, 0, 17, 18, 19, 0),
            _mm512_castsi128_si512(from.load(32)),
        );
    }

    #[inline(always)]
    fn any(self, mask: __m512i) -> bool {
        // SAFETY: `self` proves that the CPU has AVX-512.
        unsafe { _mm512_movepi16_mask(mask) != 0 }
    }

    #[inline(always)]
    fn total_iq(self, [a, b, c, d]: [__m512i; 4]) -> [[i32; 2]; 4] {
        // SAFETY: `self` proves that the CPU has AVX-512.
        cast(unsafe {
            let ab = _mm512_add_epi32(_mm512_unpacklo_epi64(a, b), _mm512_unpackhi_epi64(a, b));
            let cd = _mm512_add_epi32(_mm512_unpacklo_epi64(c, d), _mm512_unpackhi_epi64(c, d));
            // Each quarter now holds a partial total; pair them up as ab, cd, ab, cd.
            let first = _mm512_permutex2var_epi64(ab, cast([0u64, 1, 8, 9, 2, 3, 10, 11]), cd);
            let second = _mm512_permutex2var_epi64(ab, cast([4u64, 5, 12, 13, 6, 7, 14, 15]), cd);
            let halves = _mm512_add_epi32(first, second);
            _mm256_add_epi32(_mm512_castsi512_si256(halves), _mm512_extracti64x4_epi64(halves, 1))
        })
    }

    #[inline(always)]
    fn store_12_of_16(self, a: __m512i, mut to: Dst<u8>) {
        // SAFETY: `self` proves that the CPU has AVX-512.
        let closed_up = unsafe { _mm512_maskz_compress_epi32(0x7777, a) };
        let [first, second, third, _]: [__m128i; 4] = cast(closed_up);
        to.store(0, [first, second, third]);
    }
}
