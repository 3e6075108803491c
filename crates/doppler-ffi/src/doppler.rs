//! doppler's own API, in both spellings. Each inner module is one header.
//!
//! Generic functions do the work, over the traits of `object.rs`. The macros of `names/` only give
//! them their C names, and the comments that the headers carry.

mod arith;
mod cic;
mod convert;
mod half_band;
#[macro_use]
mod names;
mod object;
pub mod structs;
mod wide_cic;

/// The names of doppler up to 0.57, behaving as in 0.37.3.
#[allow(unsafe_op_in_unsafe_fn, reason = "a name only passes its contract on")]
pub mod bare {
    encoders!("": f32_to_i16(I16, i16), f32_to_i16u32(I16U32, u32), f32_to_i16u64(I16U64, u64));
    encoders!("": f32_to_uq15(Uq15, u16), f32_to_i8(I8, i8), f32_to_i32(I32, i32));
    decoders!("": i16_to_f32(I16, i16), i16u32_to_f32(I16U32, u32), i16u64_to_f32(I16U64, u64));
    decoders!("": uq15_to_f32(Uq15, u16), i8_to_f32(I8, i8), i32_to_f32(I32, i32));
    adc!("");
    arith!("");
    accumulators!("": acc_q15(AccQ15State, i16, i64), acc_q8(AccQ8State, i8, i32));
    cic!("", cic, CicState, cic::Filter<37>);
    half_band!("");
}

/// The names of doppler from 0.58.
#[allow(unsafe_op_in_unsafe_fn, reason = "a name only passes its contract on")]
pub mod prefixed {
    encoders!("dp_": f32_to_i16(I16, i16), f32_to_i16u32(I16U32, u32), f32_to_i16u64(I16U64, u64));
    encoders!("dp_": f32_to_uq15(Uq15, u16), f32_to_i8(I8, i8), f32_to_i32(I32, i32));
    decoders!("dp_": i16_to_f32(I16, i16), i16u32_to_f32(I16U32, u32), i16u64_to_f32(I16U64, u64));
    decoders!("dp_": uq15_to_f32(Uq15, u16), i8_to_f32(I8, i8), i32_to_f32(I32, i32));
    u8_decoder!("dp_");
    adc!("dp_");
    arith!("dp_");
    accumulators!("dp_": acc_q15(AccQ15State, i16, i64), acc_q8(AccQ8State, i8, i32));
    cic!("dp_", cic, CicState, cic::Filter<43>, max_out);
    half_band!("dp_");
}

/// What `-DDOPPLER_API`, `-DDPX_WIDE_CIC` and `-DDPX_NAN_CLIPS` turn doppler's names into, since one
/// symbol can behave in only one way.
#[allow(unsafe_op_in_unsafe_fn, reason = "a name only passes its contract on")]
pub mod selected {
    cic!("dpx_api38_", api38, CicState, cic::Filter<38>);
    cic!("dpx_api39_", api39, CicState, cic::Filter<38>, max_out);
    cic!("dpx_api43_", api43, CicState, cic::Filter<43>, max_out);
    cic!("dpx_wide_", wide, WideCicState, wide_cic::Filter, max_out);
    wide_cic_settings!("dpx_wide_");
    encoders!("dpx_nanclip_": f32_to_i16(I16, i16, true), f32_to_uq15(Uq15, u16, true));
    encoders!("dpx_nanclip_": f32_to_i16u32(I16U32, u32, true), f32_to_i16u64(I16U64, u64, true));
}

unsafe extern "C" {
    /// The C library's own, so that the ADC's scale has the last bit that doppler's would have.
    safe fn exp(x: f64) -> f64;
}
