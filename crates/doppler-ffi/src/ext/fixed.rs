//! Fixed-point arithmetic with division and a choice of rounding.
//!
//! Every result is the exact one, rounded once and saturated. Each function takes n elements and
//! returns how many results saturated, or DPX_ERR_INVALID, with nothing written, for an unknown
//! mode or (unless n is 0) a NULL buffer. x / 0 gives the rail of x's sign and 0 / 0 gives 0; both
//! count as saturated. `out` may be the same buffer as an input.
//!
//! A function whose input and output are both integers never traps, even with floating-point
//! exceptions unmasked. The conversions to and from floats obey your masks as any float code does:
//! with FE_INVALID unmasked a NaN traps, and no other value. Any call may set the sticky flags.

use super::common::{Failure, RoundArgument, count_or_status};
use crate::pointer;
use doppler_core::fixed::{Outcome, Q15, Q15Divisor, Q31, Q31Divisor};
use doppler_core::fronts::On;

/// How C spells a type of the core's list.
macro_rules! c_type {
    (Pair16) => {
        i16
    };
    (Pair32) => {
        i32
    };
    (Q15Divisor) => {
        i16
    };
    (Q31Divisor) => {
        i32
    };
    (Round) => {
        RoundArgument
    };
    (u32) => {
        core::ffi::c_uint
    };
    ($same:ident) => {
        $same
    };
}

/// A setting as the core takes it.
macro_rules! from_c {
    (Q15Divisor, $bits:ident) => {
        Q15Divisor::new(Q15::from_bits($bits))
    };
    (Q31Divisor, $bits:ident) => {
        Q31Divisor::new(Q31::from_bits($bits))
    };
    (Round, $mode:ident) => {
        $mode.get()?
    };
    ($same:ident, $value:ident) => {
        $value
    };
}

/// Exports each method of [`On`] as `dpx_` and its name, with `n` after the buffers.
macro_rules! functions {
    ($(
        $(#[$doc:meta])*
        pub fn $name:ident(
            self, $a:ident: Src<$from:ident>, $(b: Src<$from_b:ident>,)? output: Dst<$to:ident>
            $(, $setting:ident: $type:ident)* $(,)?
        ) -> Saturations $body:block
    )*) => {$(
        $(#[$doc])*
        #[unsafe(export_name = concat!("dpx_", stringify!($name)))]
        pub unsafe extern "C" fn $name(
            $a: *const c_type!($from),
            $(b: *const c_type!($from_b),)?
            out: *mut c_type!($to),
            n: usize
            $(, $setting: c_type!($type))*
        ) -> isize {
            count_or_status(|| {
                $(let $setting = from_c!($type, $setting);)*
                // SAFETY: the crate's contract. A cast here only pairs up I and Q.
                let views = unsafe { views!($a.cast(), $(second!(b, $from_b).cast(),)? => out.cast(), n) };
                let ($a, $(second!(b, $from_b),)? out) = views.ok_or(Failure::Null)?;
                Ok(On::default().$name($a, $(second!(b, $from_b),)? out $(, $setting)*)?)
            })
        }
    )*};
}

macro_rules! views {
    ($a:expr, => $out:expr, $n:ident) => {
        pointer::unary($a, $out, $n)
    };
    ($a:expr, $b:expr, => $out:expr, $n:ident) => {
        pointer::binary($a, $b, $out, $n)
    };
}

/// The second input, in a function that has one.
macro_rules! second {
    ($b:ident, $type:ident) => {
        $b
    };
}

doppler_core::with_slice_functions!(functions);

macro_rules! root_mean_squares {
    ($($name:ident = $method:ident($word:ty);)*) => {$(
        /// Sets `*rms` to the root of the exact mean square of n values, or to 0 if there are none.
        /// It returns 1 if that saturated, and otherwise 0.
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name(
            input: *const $word,
            rms: *mut $word,
            n: usize,
            mode: RoundArgument,
        ) -> isize {
            count_or_status(|| {
                // SAFETY: the crate's contract.
                let input = unsafe { pointer::input(input, n) }.ok_or(Failure::Null)?;
                let Outcome { value, saturated } = On::default().$method(input, mode.get()?);
                pointer::require(!rms.is_null()).ok_or(Failure::Null)?;
                // SAFETY: the crate's contract. It may be misaligned, or lie in the input.
                unsafe { rms.write_unaligned(value.to_bits()) };
                Ok(saturated.into())
            })
        }
    )*};
}

root_mean_squares! {
    dpx_rms_q15 = rms_q15(i16);
    dpx_rms_q31 = rms_q31(i32);
}
