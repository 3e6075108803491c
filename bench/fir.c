/* The Q15 and Q31 FIRs of 64 taps beside plain C loops, in ns for each input sample. `make bench-fir` runs it. */

#define _POSIX_C_SOURCE 200809L

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "doppler/ext/pcm.h"

enum { TAPS = 64, N = 4096 };

/* Not constants, as in a library's loop. */
size_t tap_count = TAPS, ratio;
static int rounds = 2000;

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

#define BEST_OF_ROUNDS(best, call) \
  for (int round = 0; round < rounds; round++) { \
    double start = now(); \
    call; \
    double took = (now() - start) / N; \
    if (took < best) best = took; \
  }

/* The plain loop has its taps reversed and its past before the block, so it copies nothing. The taps' magnitudes add up
   to about 1.7 times `scale`. */
#define DEFINE(q, type, bits, top) \
  __attribute__((noinline)) void plain_##q(const type *taps, const type *x, type *out) { \
    for (size_t at = ratio - 1; at < N; at += ratio) { \
      int64_t sum = (int64_t)1 << (bits - 2); \
      for (size_t k = 0; k < tap_count; k++) sum += (product_##q)taps[k] * x[at + k]; \
      sum >>= bits - 1; \
      *out++ = (type)(sum > top ? top : sum < -top - 1 ? -top - 1 : sum); \
    } \
  } \
  static void compare_##q(int scale) { \
    static type taps[TAPS], reversed[TAPS], x[TAPS - 1 + N], ours[N], plain[N]; \
    static uint64_t memory[DPX_PCM_FIR_WORDS(TAPS, bits, 1)]; \
    dpx_pcm_fir_config_t config = {sizeof config, TAPS, taps, bits, (uint32_t)ratio, 1, 0}; \
    dpx_pcm_fir_t *fir; \
    double our_time = 1e9, plain_time = 1e9; \
    for (int i = 0; i < TAPS; i++) \
      reversed[TAPS - 1 - i] = taps[i] = (type)((i * i * 7919 % 3001 - 1200) * scale * (1 << (bits - 16))); \
    for (int i = 0; i < N; i++) x[TAPS - 1 + i] = (type)((rand() % 32768 - 16384) * (1 << (bits - 16))); \
    if (dpx_pcm_fir_init(&fir, memory, sizeof memory, &config) != DPX_OK) exit(1); \
    BEST_OF_ROUNDS(our_time, dpx_pcm_fir_reset(fir); dpx_pcm_fir_##q(fir, x + TAPS - 1, N, ours, N)) \
    BEST_OF_ROUNDS(plain_time, plain_##q(reversed, x, plain)) \
    if (memcmp(ours, plain, N / ratio * sizeof(type))) fputs("the results differ\n", stderr), exit(1); \
    printf("| " #q " | %zu | %.1f | %.2f | %.2f |\n", ratio, 1.7 * scale, our_time, plain_time); \
  }

typedef int32_t product_q15;
typedef int64_t product_q31;
DEFINE(q15, int16_t, 16, INT16_MAX)
DEFINE(q31, int32_t, 32, INT32_MAX)

int main(int argc, char **argv) {
  if (argc > 1) rounds = atoi(argv[1]);
  puts("| Word | Ratio | Sum of the taps' magnitudes | Ours | Plain C |\n|---|---|---|---|---|");
  for (ratio = 1; ratio <= 4; ratio *= 4) {
    compare_q15(1);
    compare_q15(2);
    compare_q31(1);
  }
  return 0;
}
