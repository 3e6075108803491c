/* Start-up for a Cortex-M or a RISC-V core, and files through the semihosting of qemu or a debugger. */

#include "board.h"

#include <stdint.h>

enum { OPEN = 1, WRITE = 5, READ = 6, EXIT = 0x18, FINISHED = 0x20026, FAILED = 0x20023 };

extern uint32_t data_start[], data_end[], data_image[], bss_end[];
static uintptr_t input, output;

#ifdef __riscv
/* The core starts here, with no stack. */
__asm__(".section .start, \"ax\"\n la sp, stack_top\n j reset\n .previous");

static uintptr_t semihost(uintptr_t operation, uintptr_t argument) {
  register uintptr_t a0 __asm__("a0") = operation;
  register uintptr_t a1 __asm__("a1") = argument;
  /* The shifts mark the breakpoint. All three must be uncompressed, and on one page. */
  __asm__ volatile(".balign 16\n .option push\n .option norvc\n"
                   "slli zero, zero, 31\n ebreak\n srai zero, zero, 7\n .option pop"
                   : "+r"(a0)
                   : "r"(a1)
                   : "memory");
  return a0;
}
#else
static uintptr_t semihost(uintptr_t operation, uintptr_t argument) {
  register uintptr_t r0 __asm__("r0") = operation;
  register uintptr_t r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
  return r0;
}
#endif

static uintptr_t on_file(uintptr_t operation, uintptr_t first, uintptr_t second, uintptr_t third) {
  uintptr_t arguments[] = {first, second, third};
  return semihost(operation, (uintptr_t)arguments);
}

int board_read(void *buffer, size_t n_bytes) { return on_file(READ, input, (uintptr_t)buffer, n_bytes) == 0; }

void board_write(const void *buffer, size_t n_bytes) { on_file(WRITE, output, (uintptr_t)buffer, n_bytes); }

void reset(void) {
  const uint32_t *image = data_image;
  for (volatile uint32_t *word = data_start; word < bss_end; word++) *word = word < data_end ? *image++ : 0;
#ifdef __ARM_FP
  /* Turns the FPU on. */
  *(volatile uint32_t *)0xe000ed88 = 0xfu << 20;
  __asm__ volatile("dsb\n\tisb");
#endif
  input = on_file(OPEN, (uintptr_t) "input.bin", 1, 9);
  output = on_file(OPEN, (uintptr_t) "output.bin", 5, 10);
  semihost(EXIT, run() == 0 ? FINISHED : FAILED);
}
