#define _DEFAULT_SOURCE
#include "harness.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef _WIN32
#include <windows.h>
#else
#include <sys/mman.h>
#endif

#include "doppler/ext/common.h"

#define ARENA_BYTES (1 << 20)
#define GUARD_BYTES (1 << 16)
#define PATTERN 0xa5

static int failures;
static long long checks;
static uint64_t seed;
static struct {
  const char *what;
  long long first, second;
} current;
static struct {
  unsigned char *memory, *end;
  size_t gap;
} slots[4];

void context(const char *what, long long first, long long second) {
  current.what = what;
  current.first = first;
  current.second = second;
}

void check(int holds, const char *text, const char *file, int line) {
  checks++;
  if (!holds && failures++ < 10) {
    fprintf(stderr, "%s:%d: on %s, in %s (%lld, %lld): %s\n", file, line, dpx_backend_name(),
            current.what, current.first, current.second, text);
  }
}

uint64_t random_u64(void) {
  seed = seed * 6364136223846793005u + 1442695040888963407u;
  return (seed ^ seed >> 32) * 0xd6e8feb86659fd93u ^ seed >> 29;
}

/* For limits up to 2^32. The suites ask for so many that a division would be most of their time. */
size_t random_below(size_t limit) { return (size_t)((random_u64() >> 32) * limit >> 32); }

float random_float(float amplitude) {
  return amplitude * ((float)(random_u64() >> 40) / 8388608.0f - 1.0f);
}

void random_words(void *words, size_t count, size_t word_bytes) {
  unsigned char *next = words;
  for (size_t i = 0; i < count; i++) {
    uint64_t word = random_u64(), choice = seed >> 60;
    uint64_t edge = ((word & 1) << (8 * word_bytes - 1)) + choice - 2;
    word = choice < 4 ? edge : word;
    for (size_t byte = 0; byte < word_bytes; byte++) *next++ = (unsigned char)(word >> 8 * byte);
  }
}

float edge_value(size_t index, float limit) {
  const float magnitudes[EDGE_COUNT / 2] = {
      0.0f,         0.49999997f,   0.5f,         0.50000006f, 0.7f,          1.5f,
      2.5f,         limit - 1.5f,  limit - 1.0f, limit - .75f, limit - 0.5f, limit,
      limit + .25f, limit + 1.0f,  4194304.5f,   8388609.0f,  2147483520.0f, 2147483904.0f,
      FLT_MAX,      FLT_MIN / 4.0f, INFINITY,    NAN};
  return index % 2 ? -magnitudes[index / 2] : magnitudes[index / 2];
}

#ifndef HARNESS_USE_MALLOC
static void *guarded_arena(void) {
#ifdef _WIN32
  void *pages = VirtualAlloc(NULL, ARENA_BYTES + GUARD_BYTES, MEM_RESERVE, PAGE_NOACCESS);
  if (!pages || !VirtualAlloc(pages, ARENA_BYTES, MEM_COMMIT, PAGE_READWRITE)) abort();
#else
  void *pages = mmap(NULL, ARENA_BYTES + GUARD_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANON, -1, 0);
  if (pages == MAP_FAILED || mprotect(pages, ARENA_BYTES, PROT_READ | PROT_WRITE)) abort();
#endif
  return pages;
}
#endif

void *buffer(int slot, size_t bytes, size_t gap) {
  if (bytes + gap > ARENA_BYTES) abort();
#ifdef HARNESS_USE_MALLOC
  free(slots[slot].memory);
  slots[slot].memory = malloc(gap + bytes);
  if (!slots[slot].memory) abort();
  return slots[slot].memory + gap;
#else
  if (!slots[slot].memory) slots[slot].memory = guarded_arena();
  slots[slot].gap = gap;
  slots[slot].end = slots[slot].memory + ARENA_BYTES - gap;
  return memset(slots[slot].end - bytes, PATTERN, bytes + gap);
#endif
}

void *aligned_buffer(int slot, size_t bytes) {
#ifdef HARNESS_USE_MALLOC
  return buffer(slot, bytes, 0);
#else
  return buffer(slot, bytes, -bytes % 8);
#endif
}

void *copy_to(int slot, const void *from, size_t bytes, size_t gap) {
  return memcpy(buffer(slot, bytes, gap), from, bytes);
}

int gap_is_intact(int slot) {
  for (size_t i = 0; i < slots[slot].gap; i++) {
    if (slots[slot].end[i] != PATTERN) return 0;
  }
  return 1;
}

int harness_run(const char *name) {
  static const char *const backends[] = {"scalar", "sse2", "avx2", "avx512-all", "avx512", "neon"};
  static const struct {
    const char *name;
    void (*run)(void);
  } suites[] = {
#define SUITE(name) {#name, suite_##name},
#include "suites/list.def"
#undef SUITE
  };
  failures = 0;
  checks = 0;
  for (size_t b = 0; b < COUNT(backends); b++) {
    if (dpx_backend_select(backends[b]) != DPX_OK) {
      /* Only a debug build has avx512-all, and only where avx512 leaves some kernels to AVX2. */
      if (strcmp(backends[b], "avx512-all") && (!name || !strcmp(name, suites[0].name))) {
        fprintf(stderr, "skipped backend %s: this CPU lacks it\n", backends[b]);
      }
      continue;
    }
    for (size_t s = 0; s < COUNT(suites); s++) {
      if (name && strcmp(name, suites[s].name)) continue;
      seed = s;
      context(suites[s].name, 0, 0);
      suites[s].run();
    }
  }
  dpx_backend_select("auto");
  return checks > 0 ? failures : 1;
}
