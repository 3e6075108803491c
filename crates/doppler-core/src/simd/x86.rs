//! The three x86-64 instruction sets, and the detection of the two optional ones.

const TWO_POW_31: f32 = 2_147_483_648.0;
/// Interleaves the two halves of 16 bytes, two bytes at a time.
const ZIP_HALVES: [u8; 16] = [0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15];

// `round_away` is the same trick at every width. Below 2^22 a tie has a clear lowest mantissa bit.
// Setting that bit moves ties outwards and carries no other value across one, so converting to
// nearest does the rest. NaN and values out of range convert to i32::MIN by themselves.

mod avx2;
mod avx512;
mod sse2;

pub(crate) use {avx2::Avx2, avx512::Avx512, sse2::Sse2};

#[inline(always)]
pub(super) fn float_traps_are_masked() -> bool {
    const MASKS: u32 = 0x1f80;
    let mut control = 0u32;
    // SAFETY: it only copies the control register to `control`.
    unsafe {
        core::arch::asm!("stmxcsr [{}]", in(reg) &mut control, options(nostack, preserves_flags))
    };
    control & MASKS == MASKS
}
