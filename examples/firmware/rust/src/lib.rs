//! Start-up for a Cortex-M4F, and what stands in for a board's drivers: input comes from input.bin
//! and output goes to output.bin, through the semihosting of qemu or a debugger.

#![no_std]

use core::arch::{asm, global_asm};

const OPEN: usize = 1;
const WRITE: usize = 5;
const READ: usize = 6;
const EXIT: usize = 0x18;

// Fills the statics, turns the FPU on, and runs the program's `main`.
global_asm!(
    ".section .text.reset, \"ax\"
    .global reset
    .thumb_func
    reset:
        ldr r0, =data_start
        ldr r1, =data_end
        ldr r2, =bss_end
        ldr r3, =data_image
    2:  movs r4, #0
        cmp r0, r1
        it lo
        ldrlo r4, [r3], #4
        cmp r0, r2
        itt lo
        strlo r4, [r0], #4
        blo 2b
        ldr r0, =0xe000ed88
        mov r1, #0xf00000
        str r1, [r0]
        dsb
        isb
        b main"
);

/// # Safety
/// `argument` must be what `operation` takes.
unsafe fn semihost(mut operation: usize, argument: usize) -> usize {
    // SAFETY: the caller's promise.
    unsafe { asm!("bkpt 0xab", inout("r0") operation, in("r1") argument, options(nostack)) };
    operation
}

/// # Safety
/// As for [`semihost`].
unsafe fn on_file(operation: usize, arguments: [usize; 3]) -> usize {
    // SAFETY: the caller's promise.
    unsafe { semihost(operation, arguments.as_ptr() as usize) }
}

/// The two files.
pub struct Board {
    input: usize,
    output: usize,
}

impl Board {
    /// Opens them.
    pub fn open() -> Self {
        // SAFETY: each is a name, a mode and the name's length.
        unsafe {
            let input = on_file(OPEN, [c"input.bin".as_ptr() as usize, 1, 9]);
            Self { input, output: on_file(OPEN, [c"output.bin".as_ptr() as usize, 5, 10]) }
        }
    }

    /// Fills `buffer`, or returns `false` at the end of the input.
    pub fn read(&self, buffer: &mut [u8]) -> bool {
        // SAFETY: a file, and room of that length.
        unsafe { on_file(READ, [self.input, buffer.as_mut_ptr() as usize, buffer.len()]) == 0 }
    }

    /// Writes `bytes`.
    pub fn write(&self, bytes: &[u8]) {
        // SAFETY: a file, and bytes of that length.
        unsafe { on_file(WRITE, [self.output, bytes.as_ptr() as usize, bytes.len()]) };
    }
}

/// Ends the program.
pub fn exit(has_succeeded: bool) -> ! {
    loop {
        // SAFETY: it takes the reason as it is.
        unsafe { semihost(EXIT, if has_succeeded { 0x20026 } else { 0x20023 }) };
    }
}

#[panic_handler]
fn fail(_: &core::panic::PanicInfo) -> ! {
    exit(false)
}
