/* Start-up for a Cortex-M4F, and files through the semihosting of qemu or a debugger. */

#include "board.h"

#include <stdint.h>

enum { OPEN = 1, WRITE = 5, READ = 6, EXIT = 0x18, FINISHED = 0x20026, FAILED = 0x20023 };

extern uint32_t data_start[], data_end[], data_image[], bss_end[];
static uintptr_t input, output;

static uintptr_t semihost(uintptr_t operation, uintptr_t argument) {
  register uintptr_t r0 __asm__("r0") = operation;
  register uintptr_t r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
  return r0;
}

static uintptr_t on_file(uintptr_t operation, uintptr_t first, uintptr_t second, uintptr_t third) {
  uintptr_t arguments[] = {first, second, third};
  return semihost(operation, (uintptr_t)arguments);
}

int board_read(void *buffer, size_t n_bytes) { return on_file(READ, input, (uintptr_t)buffer, n_bytes) == 0; }

void board_write(const void *buffer, size_t n_bytes) { on_file(WRITE, output, (uintptr_t)buffer, n_bytes); }

void reset(void) {
  const uint32_t *image = data_image;
  for (volatile uint32_t *word = data_start; word < bss_end; word++) *word = word < data_end ? *image++ : 0;
  /* Turns the FPU on. */
  *(volatile uint32_t *)0xe000ed88 = 0xfu << 20;
  __asm__ volatile("dsb\n\tisb");
  input = on_file(OPEN, (uintptr_t) "input.bin", 1, 9);
  output = on_file(OPEN, (uintptr_t) "output.bin", 5, 10);
  semihost(EXIT, run() == 0 ? FINISHED : FAILED);
}
