//! The array arithmetic and the accumulators.

macro_rules! elementwise {
    ($prefix:literal, $($function:ident = $method:ident($word:ty), $doc:literal;)*) => {exports! {$(
        #[doc = $doc]
        [$prefix, stringify!($function)]
        pub unsafe extern "C" fn $function(a: *const $word, a_len: usize, b: *const $word, b_len: usize, out: *mut $word) {
            // SAFETY: the crate's contract.
            if let Some((a, b, out)) = unsafe { crate::pointer::binary(a, b, out, a_len.min(b_len)) } {
                // The lengths are equal, so this cannot fail.
                _ = On::default().$method(a, b, out);
            }
        }
    )*}};
}

macro_rules! dots {
    ($prefix:literal, $($function:ident($word:ty) -> $sum:ty;)*) => {exports! {$(
        /// The unscaled sum of products, which wraps.
        [$prefix, stringify!($function)]
        pub unsafe extern "C" fn $function(a: *const $word, a_len: usize, b: *const $word, b_len: usize) -> $sum {
            // SAFETY: the crate's contract.
            let inputs = unsafe { crate::pointer::pair(a, a_len, b, b_len) };
            inputs.and_then(|(a, b)| On::default().dot(a, b).ok()).unwrap_or(0)
        }
    )*}};
}

macro_rules! shifts {
    ($prefix:literal, $($function:ident = $method:ident($word:ty), $doc:literal;)*) => {exports! {$(
        #[doc = $doc]
        [$prefix, stringify!($function)]
        pub unsafe extern "C" fn $function(a: *const $word, a_len: usize, out: *mut $word, n: core::ffi::c_int) {
            // SAFETY: the crate's contract.
            if let Some((a, out)) = unsafe { crate::pointer::unary(a, out, a_len) } {
                // The lengths are equal, so this cannot fail.
                _ = On::default().$method(a, out, n.max(0) as u32);
            }
        }
    )*}};
}

macro_rules! arith {
    ($prefix:literal) => {
        /// Arithmetic on arrays. Functions of two arrays use as many elements as the shorter has.
        /// `out` may be the same buffer as an input. A shift by n <= 0 is a copy.
        pub mod arith {
            use doppler_core::arith::On;

            elementwise! { $prefix,
                add_q15 = add(i16), " a + b, saturated.";
                sub_q15 = sub(i16), " a - b, saturated.";
                mul_q15 = mul(i16), " a b / 2^15, rounded half up and saturated.";
                add_q8 = add(i8), " a + b, saturated.";
                sub_q8 = sub(i8), " a - b, saturated.";
                mul_q8 = mul(i8), " a b / 2^7, rounded half up and saturated.";
            }
            dots! { $prefix,
                dot_q15(i16) -> i64;
                dot_q8(i8) -> i32;
            }
            shifts! { $prefix,
                shl_q15 = shl(i16), " a 2^n, saturated.";
                shr_q15 = shr(i16), " a / 2^n, rounded half up. From n = 16 on: -1 if a < 0, else 0.";
                shl_q8 = shl(i8), " a 2^n, saturated.";
                shr_q8 = shr(i8), " a / 2^n, rounded half up. From n = 8 on: -1 if a < 0, else 0.";
                shl_i64 = shl(i64), " a 2^n, which wraps. From n = 63 on: 0.";
                shr_i64 = shr(i64), " a / 2^n, rounded half up. From n = 63 on: -1 if a < 0, else 0.";
            }
        }
    };
}

macro_rules! accumulator {
    ($prefix:literal, $module:ident, $state:ident, $word:ty, $sum:ty) => {
        /// A wrapping sum of samples, or of their unscaled products.
        pub mod $module {
            use crate::doppler::structs::$state as State;
            type Core = doppler_core::arith::Accumulator<$word>;

            #[inline(always)]
            fn load(state: &State) -> Option<Core> {
                Some(Core::new(state.acc))
            }

            #[inline(always)]
            fn store(state: &mut State, core: &Core) {
                state.acc = core.get();
            }

            #[inline(always)]
            fn change(state: Option<&mut State>, action: impl FnOnce(&mut Core)) {
                update(state, |core| {
                    action(core);
                    Some(())
                });
            }

            exports! {
                /// A new accumulator that starts at `acc`.
                [$prefix, stringify!($module), "_create"] pub extern "C" fn create(acc: $sum) -> *mut State {
                    new_state(Some(Core::new(acc)))
                }
            }
            object!(concat!($prefix, stringify!($module)));
            exports! {
                /// Zeroes the sum, whatever it started at.
                [$prefix, stringify!($module), "_reset"] pub extern "C" fn reset(state: Option<&mut State>) {
                    change(state, Core::reset);
                }

                /// Adds one sample.
                [$prefix, stringify!($module), "_step"] pub extern "C" fn step(state: Option<&mut State>, x: $word) {
                    change(state, |core| core.step(x));
                }

                /// Adds n samples.
                [$prefix, stringify!($module), "_steps"]
                pub unsafe extern "C" fn steps(state: Option<&mut State>, input: *const $word, n: usize) {
                    // SAFETY: the crate's contract.
                    if let Some(input) = unsafe { crate::pointer::input(input, n) } {
                        change(state, |core| core.add_raw(input));
                    }
                }

                /// Adds the products of as many elements as the shorter array has.
                [$prefix, stringify!($module), "_madd"]
                pub unsafe extern "C" fn madd(state: Option<&mut State>, a: *const $word, a_len: usize, b: *const $word, b_len: usize) {
                    // SAFETY: the crate's contract.
                    if let Some((a, b)) = unsafe { crate::pointer::pair(a, a_len, b, b_len) } {
                        update(state, |core| core.add_products_raw(a, b).ok());
                    }
                }

                /// The sum.
                [$prefix, stringify!($module), "_get_acc"] pub extern "C" fn get_acc(state: Option<&State>) -> $sum {
                    state.map_or(0, |state| state.acc)
                }

                /// Replaces the sum.
                [$prefix, stringify!($module), "_set_acc"] pub extern "C" fn set_acc(state: Option<&mut State>, acc: $sum) {
                    change(state, |core| core.set(acc));
                }

                /// The sum.
                [$prefix, stringify!($module), "_get"] pub extern "C" fn get(state: Option<&mut State>) -> $sum {
                    get_acc(state.as_deref())
                }

                /// Returns the sum, and zeroes it.
                [$prefix, stringify!($module), "_dump"] pub extern "C" fn dump(state: Option<&mut State>) -> $sum {
                    update(state, |core| Some(core.dump())).unwrap_or(0)
                }
            }
            blobs!(concat!($prefix, stringify!($module)), Some(Core::default()));
        }
    };
}
