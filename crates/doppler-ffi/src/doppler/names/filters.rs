//! The names of the CIC and the half-band.

macro_rules! cic {
    ($prefix:literal, $module:ident, $state:ident, $core:ty $(, $max_out:ident)?) => {
        /// A four-stage CIC decimator for complex floats.
        pub mod $module {
            #[allow(unused_imports, reason = "`Core` is in one of the two")]
            use crate::doppler::{cic, wide_cic};
            use crate::doppler::{object, structs::$state};
            use core::ffi::{c_int, c_void};
            use doppler_core::Complex32;
            type Core = $core;

            /// A new filter, or NULL unless R is a power of two from 2 to the largest ratio.
            #[unsafe(export_name = concat!($prefix, "cic_create"))]
            pub extern "C" fn create(R: u32) -> *mut $state {
                object::create(Core::new(R))
            }

            /// Frees a state. NULL is harmless.
            #[unsafe(export_name = concat!($prefix, "cic_destroy"))]
            pub unsafe extern "C" fn destroy(state: *mut $state) {
                object::destroy::<Core>(state);
            }

            /// Zeroes the registers, `phase` and `clipped`.
            #[unsafe(export_name = concat!($prefix, "cic_reset"))]
            pub extern "C" fn reset(state: Option<&mut $state>) {
                Core::reset(state);
            }

            /// Changes R and resets. An R that `create` would refuse changes nothing.
            #[unsafe(export_name = concat!($prefix, "cic_reconfigure"))]
            pub extern "C" fn reconfigure(state: Option<&mut $state>, R: u32) {
                Core::reconfigure(state, R);
            }

            /// Always 0, as in doppler. A block of n_in gives (phase + n_in) / R outputs.
            #[unsafe(export_name = concat!($prefix, "cic_decimate_max_out"))]
            pub extern "C" fn decimate_max_out(state: Option<&mut $state>) -> usize {
                _ = state;
                0
            }

            /// Filters n_in samples and returns the outputs stored: (phase + n_in) / R of
            /// them, less any that a `max_out` drops. `output` may be the same buffer as `input`.
            #[unsafe(export_name = concat!($prefix, "cic_decimate"))]
            pub unsafe extern "C" fn decimate(
                state: Option<&mut $state>,
                input: *const Complex32,
                n_in: usize,
                output: *mut Complex32,
                $($max_out: usize,)?
            ) -> usize {
                Core::decimate(state, input, n_in, output, usize::MAX $(& $max_out)?)
            }

            /// The gain at DC: R^4 / 2^shift.
            #[unsafe(export_name = concat!($prefix, "cic_dc_gain"))]
            pub extern "C" fn dc_gain(state: Option<&$state>) -> f64 {
                object::ask(state, Core::dc_gain)
            }

            /// The size of a state blob. It is the same for every state, NULL included.
            #[unsafe(export_name = concat!($prefix, "cic_state_bytes"))]
            pub extern "C" fn state_bytes(state: Option<&$state>) -> usize {
                object::state_bytes::<Core>(state)
            }

            /// Saves the state to a blob, at any address.
            #[unsafe(export_name = concat!($prefix, "cic_get_state"))]
            pub unsafe extern "C" fn get_state(state: Option<&$state>, blob: *mut c_void) {
                object::get_state::<Core>(state, blob);
            }

            /// Restores a blob. Returns DP_OK, or DP_ERR_INVALID with nothing changed.
            #[unsafe(export_name = concat!($prefix, "cic_set_state"))]
            pub unsafe extern "C" fn set_state(
                state: Option<&mut $state>,
                blob: *const c_void,
            ) -> c_int {
                object::set_state::<Core>(state, blob)
            }
        }
    };
}

macro_rules! wide_cic_settings {
    ($prefix:literal) => {
        /// The functions that only the wide CIC has.
        pub mod wide_settings {
            use crate::doppler::{structs::WideCicState, wide_cic};
            use core::ffi::c_int;
            use doppler_core::compat::cic::WideSettings;

            /// Sets the precision (16, 32 or 64) and the headroom that it starts with, and resets.
            /// Returns DP_OK, or DP_ERR_INVALID with nothing changed.
            #[unsafe(export_name = concat!($prefix, "cic_set_precision"))]
            pub extern "C" fn set_precision(
                state: Option<&mut WideCicState>,
                precision: u32,
            ) -> c_int {
                wide_cic::set(state, |old| WideSettings::new(old.ratio(), precision))
            }

            /// Sets the headroom (0 to 14), and resets. Returns DP_OK, or DP_ERR_INVALID with nothing changed.
            #[unsafe(export_name = concat!($prefix, "cic_set_headroom_bits"))]
            pub extern "C" fn set_headroom_bits(
                state: Option<&mut WideCicState>,
                bits: u32,
            ) -> c_int {
                wide_cic::set(state, |old| old.with_headroom_bits(bits))
            }

            /// The most bits that an input word may have.
            #[unsafe(export_name = concat!($prefix, "cic_get_precision"))]
            pub extern "C" fn get_precision(state: Option<&WideCicState>) -> u32 {
                wide_cic::ask(state, WideSettings::precision)
            }

            /// The width of the input word: the precision, or 64 - shift if that is less.
            #[unsafe(export_name = concat!($prefix, "cic_get_bits"))]
            pub extern "C" fn get_bits(state: Option<&WideCicState>) -> u32 {
                wide_cic::ask(state, WideSettings::bits)
            }

            /// The bits of the word that lie above 1.0.
            #[unsafe(export_name = concat!($prefix, "cic_get_headroom_bits"))]
            pub extern "C" fn get_headroom_bits(state: Option<&WideCicState>) -> u32 {
                wide_cic::ask(state, WideSettings::headroom_bits)
            }

            /// The input level at which the filter clips.
            #[unsafe(export_name = concat!($prefix, "cic_get_full_scale"))]
            pub extern "C" fn get_full_scale(state: Option<&WideCicState>) -> f64 {
                wide_cic::ask(state, |settings| settings.full_scale().into())
            }

            /// The float that one code stands for.
            #[unsafe(export_name = concat!($prefix, "cic_get_step"))]
            pub extern "C" fn get_step(state: Option<&WideCicState>) -> f64 {
                wide_cic::ask(state, |settings| settings.step().into())
            }

            /// The delay in input samples: R - 1.
            #[unsafe(export_name = concat!($prefix, "cic_get_group_delay"))]
            pub extern "C" fn get_group_delay(state: Option<&WideCicState>) -> f64 {
                wide_cic::ask(state, WideSettings::group_delay)
            }

            /// Whether this precision is valid.
            #[unsafe(export_name = concat!($prefix, "cic_precision_ok"))]
            pub extern "C" fn precision_ok(precision: u32) -> c_int {
                WideSettings::new(2, precision).is_ok().into()
            }

            /// Whether this headroom is valid.
            #[unsafe(export_name = concat!($prefix, "cic_headroom_bits_ok"))]
            pub extern "C" fn headroom_bits_ok(bits: u32) -> c_int {
                (bits <= WideSettings::MAX_HEADROOM_BITS).into()
            }

            /// The headroom that a precision starts with.
            #[unsafe(export_name = concat!($prefix, "cic_precision_headroom"))]
            pub extern "C" fn precision_headroom(precision: u32) -> u32 {
                WideSettings::default_headroom_bits(precision)
            }
        }
    };
}

macro_rules! half_band {
    ($prefix:literal) => {
        /// A half-band decimator by 2, for complex Q15 samples with I before Q.
        pub mod hbdecim_q15 {
            use crate::doppler::{half_band, object, structs::HalfBandState};
            use core::ffi::{c_int, c_void};
            type Core<'a> = doppler_core::compat::half_band::HalfBand<'a>;

            /// A new filter. `h` is the symmetric FIR branch, of which the first num_taps / 2 are read.
            /// NULL if `h` is NULL, a tap is NaN, or num_taps is not from 1 to 2^27.
            #[unsafe(export_name = concat!($prefix, "hbdecim_q15_create"))]
            pub unsafe extern "C" fn create(num_taps: usize, h: *const f32) -> *mut HalfBandState {
                half_band::create(num_taps, h)
            }

            /// Frees a state. NULL is harmless.
            #[unsafe(export_name = concat!($prefix, "hbdecim_q15_destroy"))]
            pub unsafe extern "C" fn destroy(state: *mut HalfBandState) {
                object::destroy::<Core>(state);
            }

            /// Forgets all past input.
            #[unsafe(export_name = concat!($prefix, "hbdecim_q15_reset"))]
            pub extern "C" fn reset(state: Option<&mut HalfBandState>) {
                object::change(state, Core::reset);
            }

            /// Filters n_in complex samples, and returns the complex outputs stored. A sample that
            /// is left over waits for the next call. Once max_out outputs are stored, one more sample
            /// is kept and the rest are dropped. `output` may be the same buffer as `input`.
            #[unsafe(export_name = concat!($prefix, "hbdecim_q15_execute"))]
            pub unsafe extern "C" fn execute(
                state: Option<&mut HalfBandState>,
                input: *const i16,
                n_in: usize,
                output: *mut i16,
                max_out: usize,
            ) -> usize {
                half_band::execute(state, input, n_in, output, max_out)
            }

            /// Always 0, as in doppler. A block of n_in gives at most (n_in + 1) / 2 outputs.
            #[unsafe(export_name = concat!($prefix, "hbdecim_q15_execute_max_out"))]
            pub extern "C" fn execute_max_out(state: Option<&mut HalfBandState>) -> usize {
                _ = state;
                0
            }

            /// Outputs for each input: always 0.5.
            #[unsafe(export_name = concat!($prefix, "hbdecim_q15_get_rate"))]
            pub extern "C" fn get_rate(state: Option<&HalfBandState>) -> f64 {
                _ = state;
                0.5
            }

            /// The number of taps.
            #[unsafe(export_name = concat!($prefix, "hbdecim_q15_get_num_taps"))]
            pub extern "C" fn get_num_taps(state: Option<&HalfBandState>) -> usize {
                state.map_or(0, |state| state.num_taps)
            }

            /// The size of this filter's state blob, which holds no taps: 40 + 16 cap.
            #[unsafe(export_name = concat!($prefix, "hbdecim_q15_state_bytes"))]
            pub extern "C" fn state_bytes(state: Option<&HalfBandState>) -> usize {
                object::state_bytes::<Core>(state)
            }

            /// Saves the state to a blob, at any address.
            #[unsafe(export_name = concat!($prefix, "hbdecim_q15_get_state"))]
            pub unsafe extern "C" fn get_state(state: Option<&HalfBandState>, blob: *mut c_void) {
                object::get_state::<Core>(state, blob);
            }

            /// Restores a blob. Returns DP_OK, or DP_ERR_INVALID with nothing changed.
            #[unsafe(export_name = concat!($prefix, "hbdecim_q15_set_state"))]
            pub unsafe extern "C" fn set_state(
                state: Option<&mut HalfBandState>,
                blob: *const c_void,
            ) -> c_int {
                object::set_state::<Core>(state, blob)
            }
        }
    };
}
