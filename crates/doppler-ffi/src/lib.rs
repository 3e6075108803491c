//! The C ABI: pointers in, `doppler-core` called, status out.
//!
//! Doc comments on exported items are written for C readers, and become the headers' comments.
//!
//! # Safety
//!
//! Every `unsafe` function here has the same contract. Each pointer is NULL, or valid for as many
//! elements as the call names; input is initialised. Buffers may be misaligned and may overlap each
//! other, but not a state. A state or handle is used by one thread at a time, and one passed to
//! `destroy` came from `create` and is not used again.
//!
//! # Adding a C function
//!
//! Write it here, run `make headers`, and add its symbol to `c-tests/abi/symbols.txt` and any
//! new struct to `layouts.def` beside it. One of doppler's is a generic function and a name in
//! `doppler/names/`, and a call in `probe_cases.txt` and `packaging/probe/adapter.c`. A slice function is only a row of `fixed/slice.rs` in the core. A new import from
//! the C library goes in `MACOS_PROVIDES`, in `mk/cross.mk`.

#![no_std]
#![allow(non_camel_case_types, non_snake_case, reason = "the names are those of C")]
#![allow(clippy::missing_safety_doc, reason = "the contract is stated once, above")]

pub mod doppler;
pub mod ext;
mod pointer;

/// A panic is a bug in this library. It must neither unwind into C nor pass for a result.
#[cfg(all(feature = "panic-handler", not(target_os = "none")))]
#[panic_handler]
fn abort_on_panic(_: &core::panic::PanicInfo) -> ! {
    const MESSAGE: &str = "libdoppler_ffi: internal error\n";
    // SAFETY: the message is valid for its length, and `abort` has no preconditions.
    unsafe {
        libc::write(2, MESSAGE.as_ptr().cast(), MESSAGE.len() as _);
        libc::abort()
    }
}

/// With no system to tell, it raises a fault, or else stops where a debugger will find it.
#[cfg(all(feature = "panic-handler", target_os = "none"))]
#[panic_handler]
fn fault_on_panic(_: &core::panic::PanicInfo) -> ! {
    loop {
        // SAFETY: an undefined instruction touches no memory.
        #[cfg(target_arch = "arm")]
        unsafe {
            core::arch::asm!("udf #0", options(nomem, nostack));
        }
        core::hint::spin_loop();
    }
}
