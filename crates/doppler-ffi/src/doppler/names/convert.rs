//! The names of the converters and the ADC.

macro_rules! encoders {
    ($prefix:literal: $($module:ident($code:ident, $word:ty $(, $nan_clips:literal)?)),*) => {$(
        /// Floats to codes: scaled, clamped, and rounded to nearest with ties away from zero.
        pub mod $module {
            use crate::doppler::{convert, object, structs::EncoderState};
            use core::ffi::{c_int, c_void};
            type Core = doppler_core::compat::convert::Encoder<doppler_core::compat::convert::$code $(, $nan_clips)?>;

            /// A new encoder, or NULL unless `scale` is positive and finite.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_create"))]
            pub extern "C" fn create(scale: f32) -> *mut EncoderState {
                object::create(Core::new(scale).ok())
            }

            /// Frees a state. NULL is harmless.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_destroy"))]
            pub unsafe extern "C" fn destroy(state: *mut EncoderState) {
                object::destroy::<Core>(state);
            }

            /// Clears `clipped`, and starts any dither again.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_reset"))]
            pub extern "C" fn reset(state: Option<&mut EncoderState>) {
                object::change(state, Core::reset);
            }

            /// Converts one sample.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_step"))]
            pub extern "C" fn step(state: Option<&mut EncoderState>, x: f32) -> $word {
                object::change(state, |core: &mut Core| core.step(x))
            }

            /// Converts n samples. `output` may be the same buffer as `input`.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_steps"))]
            pub unsafe extern "C" fn steps(
                state: Option<&mut EncoderState>,
                input: *const f32,
                output: *mut $word,
                n: usize,
            ) {
                convert::steps::<Core>(state, input, output, n);
            }

            /// The size of a state blob. It is the same for every state, NULL included.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_state_bytes"))]
            pub extern "C" fn state_bytes(state: Option<&EncoderState>) -> usize {
                object::state_bytes::<Core>(state)
            }

            /// Saves the state to a blob, at any address.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_get_state"))]
            pub unsafe extern "C" fn get_state(state: Option<&EncoderState>, blob: *mut c_void) {
                object::get_state::<Core>(state, blob);
            }

            /// Restores a blob. Returns DP_OK, or DP_ERR_INVALID with nothing changed.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_set_state"))]
            pub unsafe extern "C" fn set_state(
                state: Option<&mut EncoderState>,
                blob: *const c_void,
            ) -> c_int {
                object::set_state::<Core>(state, blob)
            }
        }
    )*};
}

macro_rules! decoders {
    ($prefix:literal: $($module:ident($code:ident, $word:ty)),*) => {$(
        /// Codes to floats: each value times the float nearest to 1 / scale.
        pub mod $module {
            use crate::doppler::{convert, object, structs::DecoderState};
            type Core = doppler_core::compat::convert::Decoder<doppler_core::compat::convert::$code>;

            /// A new decoder, or NULL unless `scale` and 1 / `scale` are positive and finite.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_create"))]
            pub extern "C" fn create(scale: f32) -> *mut DecoderState {
                object::create(Core::new(scale).ok())
            }

            /// Frees a state. NULL is harmless.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_destroy"))]
            pub unsafe extern "C" fn destroy(state: *mut DecoderState) {
                object::destroy::<Core>(state);
            }

            /// Does nothing: a decoder has only its settings.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_reset"))]
            pub extern "C" fn reset(state: Option<&mut DecoderState>) {
                _ = state;
            }

            /// Converts one code.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_step"))]
            pub extern "C" fn step(state: Option<&DecoderState>, x: $word) -> f32 {
                object::ask(state, |core: &Core| core.step(x))
            }

            /// Converts n codes. `output` may be the same buffer as `input`.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_steps"))]
            pub unsafe extern "C" fn steps(
                state: Option<&mut DecoderState>,
                input: *const $word,
                output: *mut f32,
                n: usize,
            ) {
                convert::steps::<Core>(state, input, output, n);
            }
        }
    )*};
}

macro_rules! u8_decoder {
    ($prefix:literal) => {
        /// Unsigned bytes to floats.
        pub mod u8_to_f32 {
            use crate::doppler::{convert, object, structs::U8DecoderState};
            use doppler_core::compat::convert::U8Decoder as Core;

            /// A new decoder, or NULL unless `mode` is a u8_to_f32_mode_t.
            #[unsafe(export_name = concat!($prefix, "u8_to_f32_create"))]
            pub extern "C" fn create(mode: core::ffi::c_int) -> *mut U8DecoderState {
                convert::create_u8_decoder(mode)
            }

            /// Frees a state. NULL is harmless.
            #[unsafe(export_name = concat!($prefix, "u8_to_f32_destroy"))]
            pub unsafe extern "C" fn destroy(state: *mut U8DecoderState) {
                object::destroy::<Core>(state);
            }

            /// Does nothing: a decoder has only its settings.
            #[unsafe(export_name = concat!($prefix, "u8_to_f32_reset"))]
            pub extern "C" fn reset(state: Option<&mut U8DecoderState>) {
                _ = state;
            }

            /// Converts one code.
            #[unsafe(export_name = concat!($prefix, "u8_to_f32_step"))]
            pub extern "C" fn step(state: Option<&U8DecoderState>, x: u8) -> f32 {
                object::ask(state, |core: &Core| core.step(x))
            }

            /// Converts n codes. `output` may be the same buffer as `input`.
            #[unsafe(export_name = concat!($prefix, "u8_to_f32_steps"))]
            pub unsafe extern "C" fn steps(
                state: Option<&mut U8DecoderState>,
                input: *const u8,
                output: *mut f32,
                n: usize,
            ) {
                convert::steps::<Core>(state, input, output, n);
            }
        }
    };
}

macro_rules! adc {
    ($prefix:literal) => {
        /// A model of an ADC: floats to codes of 1 to 64 bits, with optional dither.
        pub mod adc {
            use crate::doppler::{convert, object, structs::AdcState};
            use core::ffi::{c_int, c_void};
            use doppler_core::compat::convert::Adc as Core;

            /// A new ADC whose full scale is an input of `dbfs` dB. NULL unless `bits` is from
            /// 1 to 64, `dithering` is not negative and the resulting scale is finite.
            #[unsafe(export_name = concat!($prefix, "adc_create"))]
            pub extern "C" fn create(bits: c_int, dbfs: f32, dithering: c_int) -> *mut AdcState {
                convert::create_adc(bits, dbfs, dithering)
            }

            /// Frees a state. NULL is harmless.
            #[unsafe(export_name = concat!($prefix, "adc_destroy"))]
            pub unsafe extern "C" fn destroy(state: *mut AdcState) {
                object::destroy::<Core>(state);
            }

            /// Clears `clipped`, and starts any dither again.
            #[unsafe(export_name = concat!($prefix, "adc_reset"))]
            pub extern "C" fn reset(state: Option<&mut AdcState>) {
                object::change(state, Core::reset);
            }

            /// Converts one sample.
            #[unsafe(export_name = concat!($prefix, "adc_step"))]
            pub extern "C" fn step(state: Option<&mut AdcState>, x: f32) -> i64 {
                object::change(state, |core: &mut Core| core.step(x))
            }

            /// Converts n samples. `output` may be the same buffer as `input`.
            #[unsafe(export_name = concat!($prefix, "adc_steps"))]
            pub unsafe extern "C" fn steps(
                state: Option<&mut AdcState>,
                input: *const f32,
                output: *mut i64,
                n: usize,
            ) {
                convert::steps::<Core>(state, input, output, n);
            }

            /// The size of a state blob. It is the same for every state, NULL included.
            #[unsafe(export_name = concat!($prefix, "adc_state_bytes"))]
            pub extern "C" fn state_bytes(state: Option<&AdcState>) -> usize {
                object::state_bytes::<Core>(state)
            }

            /// Saves the state to a blob, at any address.
            #[unsafe(export_name = concat!($prefix, "adc_get_state"))]
            pub unsafe extern "C" fn get_state(state: Option<&AdcState>, blob: *mut c_void) {
                object::get_state::<Core>(state, blob);
            }

            /// Restores a blob. Returns DP_OK, or DP_ERR_INVALID with nothing changed.
            #[unsafe(export_name = concat!($prefix, "adc_set_state"))]
            pub unsafe extern "C" fn set_state(
                state: Option<&mut AdcState>,
                blob: *const c_void,
            ) -> c_int {
                object::set_state::<Core>(state, blob)
            }
        }
    };
}
