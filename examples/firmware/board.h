/* What stands in for a board's drivers: input comes from input.bin, and output goes to output.bin. */

#ifndef BOARD_H
#define BOARD_H

#include <stddef.h>

/* Fills the buffer, or returns 0 at the end of the input. */
int board_read(void *buffer, size_t n_bytes);
void board_write(const void *buffer, size_t n_bytes);

/* The program. It returns 0 for success. */
int run(void);

#endif
