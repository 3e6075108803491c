//! doppler's own API, in both spellings. Each inner module is one header.
//!
//! A module is a macro call that defines `State` (its C struct), `Core` (the Rust type that does
//! the work), and `load` and `store` between them. `load` gives `None` for a struct that holds
//! nonsense, which then behaves like NULL.

#[macro_use]
mod object;
#[macro_use]
mod arith;
#[macro_use]
mod cic;
#[macro_use]
mod convert;
pub mod structs;

/// Calls `$callback` with the table of converters: the code, its word in Rust and in C, and the
/// names of its encoder and decoder. The header generator reads it too.
#[doc(hidden)]
#[macro_export]
macro_rules! with_converters {
    ($callback:ident!($($arguments:tt)*)) => {
        $callback! { $($arguments)*
            I16, i16, "int16_t", f32_to_i16, i16_to_f32;
            I16U32, u32, "uint32_t", f32_to_i16u32, i16u32_to_f32;
            I16U64, u64, "uint64_t", f32_to_i16u64, i16u64_to_f32;
            Uq15, u16, "uint16_t", f32_to_uq15, uq15_to_f32;
            I8, i8, "int8_t", f32_to_i8, i8_to_f32;
            I32, i32, "int32_t", f32_to_i32, i32_to_f32;
        }
    };
}

macro_rules! converters {
    ($prefix:literal; $($code:ident, $word:ty, $c_type:literal, $encoder:ident, $decoder:ident;)*) => {$(
        encoder!($prefix, $encoder, $code, $word);
        decoder!($prefix, $decoder, $code, $word);
    )*};
}

macro_rules! modules_of_both_spellings {
    ($prefix:literal) => {
        with_converters!(converters!($prefix;));
        adc!($prefix);
        arith!($prefix);
        accumulator!($prefix, acc_q15, AccQ15State, i16, i64);
        accumulator!($prefix, acc_q8, AccQ8State, i8, i32);
    };
}

/// The names of doppler up to 0.57, behaving as in 0.37.3.
pub mod bare {
    modules_of_both_spellings!("");
    cic!("", cic, V0_37);
}

/// The names of doppler from 0.58.
pub mod prefixed {
    modules_of_both_spellings!("dp_");
    u8_decoder!("dp_");
    cic!("dp_", cic, V0_43, max_out);
}

/// What `-DDOPPLER_API` turns the bare CIC's names into, since one symbol cannot behave four ways.
pub mod selected {
    cic!("dpx_api38_", api38, V0_38);
    cic!("dpx_api39_", api39, V0_38, max_out);
    cic!("dpx_api43_", api43, V0_43, max_out);
}

unsafe extern "C" {
    /// The C library's own, so that the ADC's scale has the last bit that doppler's would have.
    safe fn exp(x: f64) -> f64;
}
