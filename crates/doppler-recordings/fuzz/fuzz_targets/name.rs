#![no_main]

#[expect(dead_code, reason = "each target uses one of the checks")]
#[path = "../../tests/invariants/mod.rs"]
mod invariants;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| invariants::check_name(bytes));
