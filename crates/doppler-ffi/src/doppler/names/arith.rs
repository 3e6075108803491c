//! The names of the array arithmetic and the accumulators.

macro_rules! arith {
    ($prefix:literal) => {
        /// Arithmetic on arrays. Functions of two arrays use as many elements as the shorter has.
        /// `out` may be the same buffer as an input. A shift by n <= 0 is a copy.
        pub mod arith {
            use crate::doppler::arith::{dot, elementwise, shift};
            use core::ffi::c_int;
            use doppler_core::fronts::On;

            /// a + b, saturated.
            #[unsafe(export_name = concat!($prefix, "add_q15"))]
            pub unsafe extern "C" fn add_q15(
                a: *const i16,
                a_len: usize,
                b: *const i16,
                b_len: usize,
                out: *mut i16,
            ) {
                elementwise(On::add, a, b, out, a_len.min(b_len));
            }

            /// a - b, saturated.
            #[unsafe(export_name = concat!($prefix, "sub_q15"))]
            pub unsafe extern "C" fn sub_q15(
                a: *const i16,
                a_len: usize,
                b: *const i16,
                b_len: usize,
                out: *mut i16,
            ) {
                elementwise(On::sub, a, b, out, a_len.min(b_len));
            }

            /// a b / 2^15, rounded half up and saturated.
            #[unsafe(export_name = concat!($prefix, "mul_q15"))]
            pub unsafe extern "C" fn mul_q15(
                a: *const i16,
                a_len: usize,
                b: *const i16,
                b_len: usize,
                out: *mut i16,
            ) {
                elementwise(On::mul, a, b, out, a_len.min(b_len));
            }

            /// a + b, saturated.
            #[unsafe(export_name = concat!($prefix, "add_q8"))]
            pub unsafe extern "C" fn add_q8(
                a: *const i8,
                a_len: usize,
                b: *const i8,
                b_len: usize,
                out: *mut i8,
            ) {
                elementwise(On::add, a, b, out, a_len.min(b_len));
            }

            /// a - b, saturated.
            #[unsafe(export_name = concat!($prefix, "sub_q8"))]
            pub unsafe extern "C" fn sub_q8(
                a: *const i8,
                a_len: usize,
                b: *const i8,
                b_len: usize,
                out: *mut i8,
            ) {
                elementwise(On::sub, a, b, out, a_len.min(b_len));
            }

            /// a b / 2^7, rounded half up and saturated.
            #[unsafe(export_name = concat!($prefix, "mul_q8"))]
            pub unsafe extern "C" fn mul_q8(
                a: *const i8,
                a_len: usize,
                b: *const i8,
                b_len: usize,
                out: *mut i8,
            ) {
                elementwise(On::mul, a, b, out, a_len.min(b_len));
            }

            /// The unscaled sum of products, which wraps.
            #[unsafe(export_name = concat!($prefix, "dot_q15"))]
            pub unsafe extern "C" fn dot_q15(
                a: *const i16,
                a_len: usize,
                b: *const i16,
                b_len: usize,
            ) -> i64 {
                dot(a, a_len, b, b_len)
            }

            /// The unscaled sum of products, which wraps.
            #[unsafe(export_name = concat!($prefix, "dot_q8"))]
            pub unsafe extern "C" fn dot_q8(
                a: *const i8,
                a_len: usize,
                b: *const i8,
                b_len: usize,
            ) -> i32 {
                dot(a, a_len, b, b_len)
            }

            /// a 2^n, saturated.
            #[unsafe(export_name = concat!($prefix, "shl_q15"))]
            pub unsafe extern "C" fn shl_q15(a: *const i16, a_len: usize, out: *mut i16, n: c_int) {
                shift(On::shl, a, a_len, out, n);
            }

            /// a / 2^n, rounded half up. From n = 16 on: -1 if a < 0, else 0.
            #[unsafe(export_name = concat!($prefix, "shr_q15"))]
            pub unsafe extern "C" fn shr_q15(a: *const i16, a_len: usize, out: *mut i16, n: c_int) {
                shift(On::shr, a, a_len, out, n);
            }

            /// a 2^n, saturated.
            #[unsafe(export_name = concat!($prefix, "shl_q8"))]
            pub unsafe extern "C" fn shl_q8(a: *const i8, a_len: usize, out: *mut i8, n: c_int) {
                shift(On::shl, a, a_len, out, n);
            }

            /// a / 2^n, rounded half up. From n = 8 on: -1 if a < 0, else 0.
            #[unsafe(export_name = concat!($prefix, "shr_q8"))]
            pub unsafe extern "C" fn shr_q8(a: *const i8, a_len: usize, out: *mut i8, n: c_int) {
                shift(On::shr, a, a_len, out, n);
            }

            /// a 2^n, which wraps. From n = 63 on: 0.
            #[unsafe(export_name = concat!($prefix, "shl_i64"))]
            pub unsafe extern "C" fn shl_i64(a: *const i64, a_len: usize, out: *mut i64, n: c_int) {
                shift(On::shl, a, a_len, out, n);
            }

            /// a / 2^n, rounded half up. From n = 63 on: -1 if a < 0, else 0.
            #[unsafe(export_name = concat!($prefix, "shr_i64"))]
            pub unsafe extern "C" fn shr_i64(a: *const i64, a_len: usize, out: *mut i64, n: c_int) {
                shift(On::shr, a, a_len, out, n);
            }
        }
    };
}

macro_rules! accumulators {
    ($prefix:literal: $($module:ident($state:ident, $word:ty, $sum:ty)),*) => {$(
        /// A wrapping sum of samples, or of their unscaled products.
        pub mod $module {
            use crate::doppler::{arith, object, structs::$state};
            use core::ffi::{c_int, c_void};
            type Core = doppler_core::compat::arith::Accumulator<$word>;

            /// A new accumulator that starts at `acc`.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_create"))]
            pub extern "C" fn create(acc: $sum) -> *mut $state {
                object::create(Some(Core::new(acc)))
            }

            /// Frees a state. NULL is harmless.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_destroy"))]
            pub unsafe extern "C" fn destroy(state: *mut $state) {
                object::destroy::<Core>(state);
            }

            /// Zeroes the sum, whatever it started at.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_reset"))]
            pub extern "C" fn reset(state: Option<&mut $state>) {
                object::change(state, Core::reset);
            }

            /// Adds one sample.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_step"))]
            pub extern "C" fn step(state: Option<&mut $state>, x: $word) {
                object::change(state, |core: &mut Core| core.step(x));
            }

            /// Adds n samples.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_steps"))]
            pub unsafe extern "C" fn steps(
                state: Option<&mut $state>,
                input: *const $word,
                n: usize,
            ) {
                arith::add_samples(state, input, n);
            }

            /// Adds the products of as many elements as the shorter array has.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_madd"))]
            pub unsafe extern "C" fn madd(
                state: Option<&mut $state>,
                a: *const $word,
                a_len: usize,
                b: *const $word,
                b_len: usize,
            ) {
                arith::add_products(state, a, a_len, b, b_len);
            }

            /// The sum.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_get_acc"))]
            pub extern "C" fn get_acc(state: Option<&$state>) -> $sum {
                object::ask(state, Core::get)
            }

            /// Replaces the sum.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_set_acc"))]
            pub extern "C" fn set_acc(state: Option<&mut $state>, acc: $sum) {
                object::change(state, |core: &mut Core| core.set(acc));
            }

            /// The sum.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_get"))]
            pub extern "C" fn get(state: Option<&mut $state>) -> $sum {
                object::ask(state.as_deref(), Core::get)
            }

            /// Returns the sum, and zeroes it.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_dump"))]
            pub extern "C" fn dump(state: Option<&mut $state>) -> $sum {
                object::change(state, Core::dump)
            }

            /// The size of a state blob. It is the same for every state, NULL included.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_state_bytes"))]
            pub extern "C" fn state_bytes(state: Option<&$state>) -> usize {
                object::state_bytes::<Core>(state)
            }

            /// Saves the state to a blob, at any address.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_get_state"))]
            pub unsafe extern "C" fn get_state(state: Option<&$state>, blob: *mut c_void) {
                object::get_state::<Core>(state, blob);
            }

            /// Restores a blob. Returns DP_OK, or DP_ERR_INVALID with nothing changed.
            #[unsafe(export_name = concat!($prefix, stringify!($module), "_set_state"))]
            pub unsafe extern "C" fn set_state(
                state: Option<&mut $state>,
                blob: *const c_void,
            ) -> c_int {
                object::set_state::<Core>(state, blob)
            }
        }
    )*};
}
