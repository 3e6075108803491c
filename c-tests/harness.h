/* What the suites share: checks, seeded input, and buffers that expose a stray access. */

#ifndef HARNESS_H
#define HARNESS_H

#include <stddef.h>
#include <stdint.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define CHECK(holds) check((holds) != 0, #holds, __FILE__, __LINE__)

/* More than three blocks of the widest kernel. */
#define SEVERAL_VECTORS 200
/* Long enough for the kernels to align themselves first. */
#define LONG_BLOCK 2500

#define SUITE(name) void suite_##name(void);
#include "suites/list.def"
#undef SUITE

/* Runs a suite, or with NULL all of them, on every backend. Returns the failures. */
int harness_run(const char *name);

void check(int holds, const char *text, const char *file, int line);
/* Names the case that later failures belong to. */
void context(const char *what, long long first, long long second);

uint64_t random_u64(void);
size_t random_below(size_t limit);
/* Uniform within +-amplitude. */
float random_float(float amplitude);
/* Random words of 1, 2, 4 or 8 bytes, a quarter of them at or beside 0 and the rails. */
void random_words(void *words, size_t count, size_t word_bytes);

/* Ties, rails, NaN, infinities and subnormals, in codes, for a range of -limit to limit - 1. */
#define EDGE_COUNT 44
float edge_value(size_t index, float limit);

/* One of four buffers, which ends `gap` bytes before an unmapped page; the gap holds a pattern.
 * With HARNESS_USE_MALLOC it is a heap block of its own instead, for memory checkers. */
void *buffer(int slot, size_t bytes, size_t gap);
/* The same, starting at a multiple of 8. */
void *aligned_buffer(int slot, size_t bytes);
void *copy_to(int slot, const void *from, size_t bytes, size_t gap);
int gap_is_intact(int slot);

#endif
