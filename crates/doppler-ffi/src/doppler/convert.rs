//! The converters and the ADC.

/// `reset`, `step` and `steps` of an encoder or the ADC.
macro_rules! encoding {
    ($name:expr, $word:ty) => {
        object!($name);

        exports! {
            /// Clears `clipped`, and starts any dither again.
            [$name, "_reset"] pub extern "C" fn reset(state: Option<&mut State>) {
                update(state, |core| {
                    core.reset();
                    Some(())
                });
            }

            /// Converts one sample.
            [$name, "_step"] pub extern "C" fn step(state: Option<&mut State>, x: f32) -> $word {
                update(state, |core| Some(core.step(x))).unwrap_or(0)
            }

            /// Converts n samples. `output` may be the same buffer as `input`.
            [$name, "_steps"]
            pub unsafe extern "C" fn steps(state: Option<&mut State>, input: *const f32, output: *mut $word, n: usize) {
                update(state, |core| {
                    // SAFETY: the crate's contract.
                    let (input, output) = unsafe { crate::pointer::unary(input, output, n) }?;
                    core.encode_raw(input, output).ok()
                });
            }
        }
    };
}

/// `reset`, `step` and `steps` of a decoder.
macro_rules! decoding {
    ($name:expr, $word:ty) => {
        object!($name);

        #[inline(always)]
        unsafe fn decode(state: Option<&mut State>, input: *const $word, output: *mut f32, n: usize) {
            if let Some(core) = state.as_deref().and_then(load)
                // SAFETY: the crate's contract.
                && let Some((input, output)) = unsafe { crate::pointer::unary(input, output, n) }
            {
                // The lengths are equal, so this cannot fail.
                _ = core.decode_raw(input, output);
            }
        }

        /// A copy of its own, so that other calls need save no registers for moving the input.
        #[inline(never)]
        unsafe fn decode_in_place(state: Option<&mut State>, input: *const $word, output: *mut f32, n: usize) {
            // SAFETY: the crate's contract.
            unsafe { decode(state, input, output, n) }
        }

        exports! {
            /// Does nothing: a decoder has only its settings.
            [$name, "_reset"] pub extern "C" fn reset(state: Option<&mut State>) {
                _ = state;
            }

            /// Converts one code.
            [$name, "_step"] pub extern "C" fn step(state: Option<&State>, x: $word) -> f32 {
                state.and_then(load).map_or(0.0, |core| core.step(x))
            }

            /// Converts n codes. `output` may be the same buffer as `input`.
            [$name, "_steps"]
            pub unsafe extern "C" fn steps(state: Option<&mut State>, input: *const $word, output: *mut f32, n: usize) {
                // SAFETY: the crate's contract.
                unsafe {
                    if input.addr() == output.addr() { decode_in_place(state, input, output, n) } else { decode(state, input, output, n) }
                }
            }
        }
    };
}

macro_rules! encoder {
    ($prefix:literal, $module:ident, $code:ident, $word:ty) => {
        /// Floats to codes: scaled, clamped, and rounded to nearest with ties away from zero.
        pub mod $module {
            use crate::doppler::structs::EncoderState as State;
            type Core = doppler_core::convert::Encoder<doppler_core::convert::$code>;

            #[inline(always)]
            fn load(state: &State) -> Option<Core> {
                Some(Core::from_fields(state.scale, state.clipped))
            }

            #[inline(always)]
            fn store(state: &mut State, core: &Core) {
                (state.scale, state.clipped) = core.fields();
            }

            exports! {
                /// A new encoder, or NULL unless `scale` is positive and finite.
                [$prefix, stringify!($module), "_create"] pub extern "C" fn create(scale: f32) -> *mut State {
                    new_state(Core::new(scale).ok())
                }
            }
            encoding!(concat!($prefix, stringify!($module)), $word);
            blobs!(concat!($prefix, stringify!($module)), Some(Core::default()));
        }
    };
}

macro_rules! decoder {
    ($prefix:literal, $module:ident, $code:ident, $word:ty) => {
        /// Codes to floats: each value times the float nearest to 1 / scale.
        pub mod $module {
            use crate::doppler::structs::DecoderState as State;
            type Core = doppler_core::convert::Decoder<doppler_core::convert::$code>;

            #[inline(always)]
            fn load(state: &State) -> Option<Core> {
                Some(Core::from_inverse_scale(state.iscale))
            }

            fn store(state: &mut State, core: &Core) {
                state.iscale = core.inverse_scale();
            }

            exports! {
                /// A new decoder, or NULL unless `scale` and 1 / `scale` are positive and finite.
                [$prefix, stringify!($module), "_create"] pub extern "C" fn create(scale: f32) -> *mut State {
                    new_state(Core::new(scale).ok())
                }
            }
            decoding!(concat!($prefix, stringify!($module)), $word);
        }
    };
}

macro_rules! u8_decoder {
    ($prefix:literal) => {
        /// Unsigned bytes to floats.
        pub mod u8_to_f32 {
            use crate::doppler::structs::U8DecoderState as State;
            use doppler_core::convert::{U8Decoder as Core, U8Mode};

            const MODES: [U8Mode; 2] = [U8Mode::Shift, U8Mode::Midpoint];

            #[inline(always)]
            fn load(state: &State) -> Option<Core> {
                Some(Core::from_fields(MODES[usize::from(state.mode == 1)], state.iscale))
            }

            fn store(state: &mut State, core: &Core) {
                state.mode = (core.mode() == U8Mode::Midpoint).into();
                state.iscale = Core::MIDPOINT_INVERSE_SCALE;
            }

            exports! {
                /// A new decoder, or NULL unless `mode` is a u8_to_f32_mode_t.
                [$prefix, "u8_to_f32_create"] pub extern "C" fn create(mode: core::ffi::c_int) -> *mut State {
                    new_state(MODES.get(mode as usize).copied().map(Core::new))
                }
            }
            decoding!(concat!($prefix, "u8_to_f32"), u8);
        }
    };
}

macro_rules! adc {
    ($prefix:literal) => {
        /// A model of an ADC: floats to codes of 1 to 64 bits, with optional dither.
        pub mod adc {
            use crate::doppler::structs::AdcState as State;
            use core::ffi::c_int;
            use doppler_core::convert::{Adc as Core, AdcState as Fields};

            #[inline(always)]
            fn load(state: &State) -> Option<Core> {
                let State { scale, clip_max, clip_min, bits, dbfs, dithering, clipped, rng } = *state;
                Some(Core::from_state(Fields { scale, clip_max, clip_min, bits, dbfs, dithering, clipped, rng }))
            }

            #[inline(always)]
            fn store(state: &mut State, core: &Core) {
                let new = core.state();
                (state.scale, state.clip_max, state.clip_min) = (new.scale, new.clip_max, new.clip_min);
                (state.bits, state.dbfs, state.dithering) = (new.bits, new.dbfs, new.dithering);
                (state.clipped, state.rng) = (new.clipped, new.rng);
            }

            exports! {
                /// A new ADC whose full scale is an input of `dbfs` dB. NULL unless `bits` is from
                /// 1 to 64, `dithering` is not negative and the resulting scale is finite.
                [$prefix, "adc_create"] pub extern "C" fn create(bits: c_int, dbfs: f32, dithering: c_int) -> *mut State {
                    let core = Core::with_dbfs(bits as u32, dbfs, false, |x| crate::doppler::exp(x)).ok();
                    let fields = core.filter(|_| dithering >= 0).map(|core| *core.state());
                    new_state(fields.map(|fields| Core::from_state(Fields { dithering, ..fields })))
                }
            }
            encoding!(concat!($prefix, "adc"), i64);
            blobs!(concat!($prefix, "adc"), Core::with_dbfs(1, 0.0, false, |_| 1.0).ok());
        }
    };
}
