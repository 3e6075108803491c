//! SSE2, which every x86-64 CPU has.

use super::TWO_POW_31;
use crate::buffer::{Dst, Src};
use crate::simd::Simd;
use bytemuck::cast;
use core::arch::x86_64::*;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Sse2;

impl Simd for Sse2 {
    type V = __m128i;
    type Narrow = Sse2;

    #[inline(always)]
    fn narrow(self) -> Sse2 {
        Sse2
    }

    operations! {
        splat_i32(; value: i32) = _mm_set1_epi32(value);
        and(a, b) = _mm_and_si128(a, b);
        or(a, b) = _mm_or_si128(a, b);
        xor(a, b) = _mm_xor_si128(a, b);

        mul_i16(a, b) = _mm_mullo_epi16(a, b);
        add_i16(a, b) = _mm_add_epi16(a, b);
        min_i16(a, b) = _mm_min_epi16(a, b);
        gt_i16(a, b) = _mm_cmpgt_epi16(a, b);
        mul_q15(a, b) = {
            // Twice the high half, plus the top two bits of the low half rounded to one.
            let high = _mm_mulhi_epi16(a, b);
            let low = _mm_avg_epu16(_mm_srli_epi16(_mm_mullo_epi16(a, b), 14), _mm_setzero_si128());
            _mm_add_epi16(_mm_adds_epi16(high, high), low)
        };
        madd_i16(a, b) = _mm_madd_epi16(a, b);
        shl_i16(a; bits: u32) = _mm_sll_epi16(a, _mm_cvtsi32_si128(bits as i32));
        shr_i16(a; bits: u32) = _mm_sra_epi16(a, _mm_cvtsi32_si128(bits as i32));

        add_i32(a, b) = _mm_add_epi32(a, b);
        sub_i32(a, b) = _mm_sub_epi32(a, b);
        mul_i32(a, b) = {
            let odd = _mm_mul_epu32(_mm_srli_epi64(a, 32), _mm_srli_epi64(b, 32));
            let even = _mm_and_si128(_mm_mul_epu32(a, b), _mm_set1_epi64x(0xffff_ffff));
            _mm_or_si128(even, _mm_slli_epi64(odd, 32))
        };
        div_i32(a, b; scale: f64) = {
            let scale = _mm_set1_pd(scale);
            let first = _mm_div_pd(_mm_mul_pd(_mm_cvtepi32_pd(a), scale), _mm_cvtepi32_pd(b));
            let (a, b) = (_mm_unpackhi_epi64(a, a), _mm_unpackhi_epi64(b, b));
            let second = _mm_div_pd(_mm_mul_pd(_mm_cvtepi32_pd(a), scale), _mm_cvtepi32_pd(b));
            _mm_unpacklo_epi64(_mm_cvttpd_epi32(first), _mm_cvttpd_epi32(second))
        };
        eq_i32(a, b) = _mm_cmpeq_epi32(a, b);
        gt_i32(a, b) = _mm_cmpgt_epi32(a, b);
        shl_i32(a; bits: u32) = _mm_sll_epi32(a, _mm_cvtsi32_si128(bits as i32));
        shr_i32(a; bits: u32) = _mm_sra_epi32(a, _mm_cvtsi32_si128(bits as i32));
        shr_u32(a; bits: u32) = _mm_srl_epi32(a, _mm_cvtsi32_si128(bits as i32));

        add_i64(a, b) = _mm_add_epi64(a, b);
        sub_i64(a, b) = _mm_sub_epi64(a, b);
        mul_i64(a, b) = {
            let first = _mm_mul_epu32(_mm_srli_epi64(a, 32), b);
            let crossed = _mm_add_epi64(first, _mm_mul_epu32(a, _mm_srli_epi64(b, 32)));
            _mm_add_epi64(_mm_mul_epu32(a, b), _mm_slli_epi64(crossed, 32))
        };
        shr_u64(a; bits: u32) = _mm_srl_epi64(a, _mm_cvtsi32_si128(bits as i32));

        add_f32(a, b) = _mm_add_ps(a, b);
        sub_f32(a, b) = _mm_sub_ps(a, b);
        mul_f32(a, b) = _mm_mul_ps(a, b);
        mul_add_f32(a, b, c) = _mm_add_ps(_mm_mul_ps(a, b), c);
        fold_f32(a, b; span: usize) = match span {
            1 => _mm_add_ps(_mm_shuffle_ps(a, b, 0b10_00_10_00), _mm_shuffle_ps(a, b, 0b11_01_11_01)),
            _ => _mm_add_ps(_mm_movelh_ps(a, b), _mm_movehl_ps(b, a)),
        };
        div_f32(a, b) = _mm_div_ps(a, b);
        min_f32(a, bound) = _mm_min_ps(a, bound);
        max_f32(a, bound) = _mm_max_ps(a, bound);
        gt_f32(a, b) = _mm_cmpgt_ps(a, b);
        is_number(a) = _mm_cmpord_ps(a, a);
        i32_to_f32(a) = _mm_cvtepi32_ps(a);
        truncate(a) = _mm_cvttps_epi32(a);
        f32_to_i32(a) = {
            let too_large = cast(_mm_cmpge_ps(a, _mm_set1_ps(TWO_POW_31)));
            _mm_and_si128(_mm_xor_si128(_mm_cvttps_epi32(a), too_large), cast(_mm_cmpord_ps(a, a)))
        };
        round_away(a) = _mm_cvtps_epi32(_mm_or_ps(a, cast(_mm_set1_epi32(1))));
        round_even(a) = _mm_cvtps_epi32(a);
        nearest_f32(a) = {
            // Whatever is too large to convert is whole already.
            let code = _mm_cvtps_epi32(a);
            let is_large = _mm_cmpeq_epi32(code, _mm_set1_epi32(i32::MIN));
            Self.select(is_large, cast(a), cast(_mm_cvtepi32_ps(code)))
        };
        floor(a) = {
            let nearest = _mm_cvtps_epi32(a);
            _mm_add_epi32(nearest, cast(_mm_cmpgt_ps(_mm_cvtepi32_ps(nearest), a)))
        };

        pack_i32(first, second) = _mm_packs_epi32(first, second);
        zip_i32(low, high) = _mm_packs_epi32(_mm_unpacklo_epi32(low, high), _mm_unpackhi_epi32(low, high));
        pack_i16(first, second) = _mm_packs_epi16(first, second);
        widen_first(a) = _mm_unpacklo_epi16(a, _mm_cmpgt_epi16(_mm_setzero_si128(), a));
        widen_second(a) = _mm_unpackhi_epi16(a, _mm_cmpgt_epi16(_mm_setzero_si128(), a));

        even_i64(first, second) = _mm_unpacklo_epi64(first, second);
        odd_i64(first, second) = _mm_unpackhi_epi64(first, second);

        load_i8(; from: Src<u8>) = {
            let bytes = _mm_cvtsi64_si128(from.load(0));
            _mm_srai_epi16(_mm_unpacklo_epi8(bytes, bytes), 8)
        };
        load_i32(; from: Src<i32>) = {
            let words = _mm_cvtsi64_si128(from.load(0));
            _mm_unpacklo_epi32(words, _mm_srai_epi32(words, 31))
        };
        load_12_of_16(; from: Src<u8>) = _mm_set_epi64x(from.load::<u32>(8).into(), from.load(0));
    }

    #[inline(always)]
    fn repeat(self, bytes: [u8; 16]) -> __m128i {
        cast(bytes)
    }

    #[inline(always)]
    fn any(self, mask: __m128i) -> bool {
        // SAFETY: this module is compiled only for targets that have SSE2.
        unsafe { _mm_movemask_epi8(mask) != 0 }
    }

    #[inline(always)]
    fn shuffle_bytes(self, a: __m128i, indices: __m128i) -> __m128i {
        // The instruction for this came with SSSE3.
        let bytes: [u8; 16] = cast(a);
        cast(cast::<_, [u8; 16]>(indices).map(|index| bytes[usize::from(index % 16)]))
    }

    #[inline(always)]
    fn iq_grouper(self) -> impl Fn(__m128i) -> __m128i + Copy {
        // SAFETY: this module is compiled only for targets that have SSE2.
        |a| unsafe { _mm_shufflehi_epi16(_mm_shufflelo_epi16(a, 0b11_01_10_00), 0b11_01_10_00) }
    }

    #[inline(always)]
    fn iq_splitter(self) -> impl Fn([__m128i; 2]) -> [__m128i; 2] + Copy {
        // SAFETY: this module is compiled only for targets that have SSE2.
        move |[a, b]| unsafe {
            let (even, odd) = (self.even_i64(a, b), self.odd_i64(a, b));
            let [a, b] = cast([_mm_unpacklo_epi16(even, odd), _mm_unpackhi_epi16(even, odd)]);
            cast([_mm_shuffle_ps(a, b, 0b10_00_10_00), _mm_shuffle_ps(a, b, 0b11_01_11_01)])
        }
    }

    #[inline(always)]
    fn total_iq(self, [a, b, c, d]: [__m128i; 4]) -> [[i32; 2]; 4] {
        cast([self.fold_iq(a, b), self.fold_iq(c, d)])
    }

    #[inline(always)]
    fn store_12_of_16(self, a: __m128i, mut to: Dst<u8>) {
        let [first, second, third, _]: [u32; 4] = cast(a);
        to.store(0, [first, second, third]);
    }
}
