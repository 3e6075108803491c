//! Loops over the `fixed`, `idsp` and `rubato` crates, as their users would write them, callable from C.
//!
//! # Safety
//! Each pointer must be aligned and valid for `n` elements, and no two buffers may overlap.

#![allow(clippy::missing_safety_doc, reason = "the contract is stated once, above")]

mod resamplers;

use dsp_process::Process;
use fixed::types::{I1F15, I1F31, I8F8, I17F15};
use std::slice::{from_raw_parts, from_raw_parts_mut};

macro_rules! fixed_loops {
    ($($name:ident($($input:ident),+: $from:ty => $to:ty) = $body:expr;)*) => {$(
        /// The `fixed` crate's form of the `dpx_` function of this name.
        #[unsafe(export_name = concat!("fixed_", stringify!($name)))]
        pub unsafe extern "C" fn $name($($input: *const $from,)+ out: *mut $to, n: usize) {
            // Slices as parameters tell the compiler that they do not overlap.
            #[inline(never)]
            fn each($($input: &[$from],)+ out: &mut [$to]) {
                $(let $input = &$input[..out.len()];)+
                for (i, slot) in out.iter_mut().enumerate() {
                    $(let $input = $input[i];)+
                    *slot = $body;
                }
            }
            // SAFETY: the crate's contract.
            unsafe { each($(from_raw_parts($input, n),)+ from_raw_parts_mut(out, n)) }
        }
    )*};
}

fixed_loops! {
    add_q15(a, b: I1F15 => I1F15) = a.saturating_add(b);
    add_q31(a, b: I1F31 => I1F31) = a.saturating_add(b);
    sub_q15(a, b: I1F15 => I1F15) = a.saturating_sub(b);
    sub_q31(a, b: I1F31 => I1F31) = a.saturating_sub(b);
    mul_q15(a, b: I1F15 => I1F15) = a.saturating_mul(b);
    mul_q31(a, b: I1F31 => I1F31) = a.saturating_mul(b);
    div_q15(a, b: I1F15 => I1F15) = a.saturating_div(b);
    div_q31(a, b: I1F31 => I1F31) = a.saturating_div(b);
    div_q15_wide(a, b: I1F15 => I17F15) = I17F15::from_num(a).saturating_div(I17F15::from_num(b));
    neg_q15(x: I1F15 => I1F15) = x.saturating_neg();
    neg_q31(x: I1F31 => I1F31) = x.saturating_neg();
    abs_q15(x: I1F15 => I1F15) = x.saturating_abs();
    abs_q31(x: I1F31 => I1F31) = x.saturating_abs();
    shr_i16(x: I1F15 => I1F15) = x >> 3;
    shr_i32(x: I1F31 => I1F31) = x >> 3;
    q31_to_q15(x: I1F31 => I1F15) = I1F15::saturating_from_num(x);
    q15_to_q31(x: I1F15 => I1F31) = I1F31::from_num(x);
    wide_to_q15(x: I17F15 => I1F15) = I1F15::saturating_from_num(x);
    q7_8_to_int(x: I8F8 => i16) = x.saturating_round_ties_even().to_num();
    f32_to_q15(x: f32 => I1F15) = I1F15::saturating_from_num(x);
    f32_to_q31(x: f32 => I1F31) = I1F31::saturating_from_num(x);
    f64_to_q15(x: f64 => I1F15) = I1F15::saturating_from_num(x);
    f64_to_q31(x: f64 => I1F31) = I1F31::saturating_from_num(x);
    q15_to_f32(x: I1F15 => f32) = x.to_num();
    q31_to_f64(x: I1F31 => f64) = x.to_num();
}

macro_rules! idsp_loops {
    ($($name:ident($code:ty, $center:literal);)*) => {$(
        /// `n` IQ pairs through four stages of `idsp::Cic`, to `n / ratio` complex floats.
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name(input: *const [$code; 2], n: usize, out: *mut [f32; 2], ratio: u32) {
            // SAFETY: the crate's contract.
            let (input, out) = unsafe { (from_raw_parts(input, n), from_raw_parts_mut(out, n.div_ceil(ratio as usize))) };
            let mut filters = [(); 2].map(|()| idsp::Cic::<i64, 4>::new(ratio - 1));
            let scale = 1.0 / (filters[0].gain() << (<$code>::BITS - 1)) as f32;
            let outputs = input.iter().filter_map(|pair| {
                let re: Option<i64> = filters[0].process(i64::from(pair[0]) - $center);
                re.zip(filters[1].process(i64::from(pair[1]) - $center))
            });
            for (slot, (re, im)) in out.iter_mut().zip(outputs) {
                *slot = [re as f32 * scale, im as f32 * scale];
            }
        }
    )*};
}

idsp_loops! {
    idsp_ci16_le(i16, 0);
    idsp_cu8(u8, 128);
}
