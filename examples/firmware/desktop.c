/* board.h on a desktop, to try a program there first. */

#include <stdio.h>

#include "board.h"

static FILE *input, *output;

int board_read(void *buffer, size_t n_bytes) { return fread(buffer, 1, n_bytes, input) == n_bytes; }

void board_write(const void *buffer, size_t n_bytes) { fwrite(buffer, 1, n_bytes, output); }

int main(void) {
  if (!(input = fopen("input.bin", "rb")) || !(output = fopen("output.bin", "wb"))) {
    perror(input ? "output.bin" : "input.bin");
    return 1;
  }
  return run() || ferror(output) || fclose(output);
}
