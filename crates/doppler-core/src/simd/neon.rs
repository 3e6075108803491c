//! NEON, which every aarch64 application CPU has.

use super::Simd;
use crate::buffer::{Dst, Src};
use bytemuck::cast;
use core::arch::aarch64::*;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Neon;

impl Simd for Neon {
    type V = int32x4_t;
    type Narrow = Self;

    #[inline(always)]
    fn narrow(self) -> Self {
        self
    }

    operations! {
        splat_i32(; value: i32) = vdupq_n_s32(value);
        and(a, b) = vandq_s32(a, b);
        or(a, b) = vorrq_s32(a, b);
        xor(a, b) = veorq_s32(a, b);

        mul_i16(a, b) = vmulq_s16(a, b);
        add_i16(a, b) = vaddq_s16(a, b);
        min_i16(a, b) = vminq_s16(a, b);
        gt_i16(a, b) = vcgtq_s16(a, b);
        mul_q15(a, b) = vqrdmulhq_s16(a, b);
        madd_i16(a, b) =
            vpaddq_s32(vmull_s16(vget_low_s16(a), vget_low_s16(b)), vmull_high_s16(a, b));
        shl_i16(a; bits: u32) = vshlq_s16(a, vdupq_n_s16(bits as i16));
        shr_i16(a; bits: u32) = vshlq_s16(a, vdupq_n_s16(-(bits as i16)));

        add_i32(a, b) = vaddq_s32(a, b);
        sub_i32(a, b) = vsubq_s32(a, b);
        mul_i32(a, b) = vmulq_s32(a, b);
        div_i32(a, b; scale: f64) = {
            let divide = |a, b| vcvtq_s64_f64(vdivq_f64(vmulq_n_f64(vcvtq_f64_s64(a), scale), vcvtq_f64_s64(b)));
            let first = divide(vmovl_s32(vget_low_s32(a)), vmovl_s32(vget_low_s32(b)));
            vmovn_high_s64(vmovn_s64(first), divide(vmovl_high_s32(a), vmovl_high_s32(b)))
        };
        eq_i32(a, b) = vceqq_s32(a, b);
        gt_i32(a, b) = vcgtq_s32(a, b);
        shl_i32(a; bits: u32) = vshlq_s32(a, vdupq_n_s32(bits as i32));
        shr_i32(a; bits: u32) = vshlq_s32(a, vdupq_n_s32(-(bits as i32)));
        shr_u32(a; bits: u32) = vshlq_u32(a, vdupq_n_s32(-(bits as i32)));

        add_i64(a, b) = vaddq_s64(a, b);
        sub_i64(a, b) = vsubq_s64(a, b);
        mul_i64(a, b) = {
            let crossed = vpaddlq_u32(vmulq_u32(a, vrev64q_u32(b)));
            vmlal_u32(vshlq_n_u64(crossed, 32), vmovn_u64(cast(a)), vmovn_u64(cast(b)))
        };
        shr_u64(a; bits: u32) = vshlq_u64(a, vdupq_n_s64(-i64::from(bits)));

        add_f32(a, b) = vaddq_f32(a, b);
        sub_f32(a, b) = vsubq_f32(a, b);
        mul_f32(a, b) = vmulq_f32(a, b);
        mul_add_f32(a, b, c) = vfmaq_f32(c, a, b);
        fold_f32(a, b; span: usize) = match span {
            1 => vpaddq_f32(a, b),
            _ => vaddq_f32(vcombine_f32(vget_low_f32(a), vget_low_f32(b)), vcombine_f32(vget_high_f32(a), vget_high_f32(b))),
        };
        div_f32(a, b) = vdivq_f32(a, b);
        min_f32(a, bound) = vminnmq_f32(a, bound);
        max_f32(a, bound) = vmaxnmq_f32(a, bound);
        gt_f32(a, b) = vcgtq_f32(a, b);
        is_number(a) = vceqq_f32(a, a);
        i32_to_f32(a) = vcvtq_f32_s32(a);
        truncate(a) = vcvtq_s32_f32(a);
        f32_to_i32(a) = vcvtq_s32_f32(a);
        round_away(a) = vcvtaq_s32_f32(vmaxnmq_f32(a, vdupq_n_f32(f32::MIN)));
        nearest_f32(a) = vrndnq_f32(a);
        round_even(a) = vcvtnq_s32_f32(vmaxnmq_f32(a, vdupq_n_f32(f32::MIN)));
        floor(a) = vcvtmq_s32_f32(vmaxnmq_f32(a, vdupq_n_f32(f32::MIN)));

        pack_i32(first, second) = vqmovn_high_s32(vqmovn_s32(first), second);
        zip_i32(low, high) = vzip1q_s16(vcombine_s16(vqmovn_s32(low), vdup_n_s16(0)), vcombine_s16(vqmovn_s32(high), vdup_n_s16(0)));
        pack_i16(first, second) = vqmovn_high_s16(vqmovn_s16(first), second);
        widen_first(a) = vmovl_s16(vget_low_s16(a));
        widen_second(a) = vmovl_high_s16(a);
        shuffle_bytes(a, indices) = vqtbl1q_u8(a, indices);

        even_i64(first, second) = vzip1q_s64(first, second);
        odd_i64(first, second) = vzip2q_s64(first, second);

        load_i8(; from: Src<u8>) = vmovl_s8(from.load(0));
        load_i32(; from: Src<i32>) = vmovl_s32(from.load(0));
        load_12_of_16(; from: Src<u8>) = vcombine_u32(from.load(0), vdup_n_u32(from.load(8)));
    }

    #[inline(always)]
    fn repeat(self, bytes: [u8; 16]) -> int32x4_t {
        cast(bytes)
    }

    #[inline(always)]
    fn any(self, mask: int32x4_t) -> bool {
        // SAFETY: this module is compiled only for targets that have NEON.
        unsafe { vmaxvq_u32(cast(mask)) != 0 }
    }

    #[inline(always)]
    fn total_iq(self, [a, b, c, d]: [int32x4_t; 4]) -> [[i32; 2]; 4] {
        cast([self.fold_iq(a, b), self.fold_iq(c, d)])
    }

    #[inline(always)]
    fn store_12_of_16(self, a: int32x4_t, mut to: Dst<u8>) {
        let [first, second, third, _]: [u32; 4] = cast(a);
        to.store(0, [first, second, third]);
    }
}

#[inline(always)]
pub(super) fn float_traps_are_masked() -> bool {
    const ENABLES: u64 = 0x9f00;
    let control: u64;
    // SAFETY: it only reads the control register.
    unsafe {
        core::arch::asm!("mrs {}, fpcr", out(reg) control, options(nomem, nostack, preserves_flags))
    };
    control & ENABLES == 0
}
