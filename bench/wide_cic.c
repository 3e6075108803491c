/* Usage: bench-wide-cic [--smoke]
 *
 * Times the wide CIC beside its plain C reference, and at precision 16 beside the CIC of doppler 0.75.
 * It prints a Markdown table of ns for each input sample. */

#define _POSIX_C_SOURCE 200809L
#define DPX_WIDE_CIC
#include "doppler/cic/cic_core.h"

#include <stdio.h>
#include <time.h>

/* As source, so that it can be inlined as doppler's is. */
#include "reference.c"

enum { SAMPLES = 16384 };

/* This file has the wide flavour's header, which excludes the plain one's. */
void *dpx_api43_cic_create(uint32_t ratio);
void dpx_api43_cic_destroy(void *cic);
size_t dpx_api43_cic_decimate(void *cic, const void *in, size_t n, void *out, size_t max_out);

static dpx_cf32_t input[SAMPLES], output[SAMPLES];

#define APART __attribute__((noinline, flatten))

APART static void ours_block(void *cic) { dp_cic_decimate(cic, input, SAMPLES, output, SAMPLES); }
APART static void plain_block(void *cic) { dpx_api43_cic_decimate(cic, input, SAMPLES, output, SAMPLES); }
APART static void reference_block(void *cic) { ref_wide_cic_decimate(cic, (float *)input, SAMPLES, (float *)output); }

/* The barrier stands for the rest of a push function: the state must be in memory between samples. */
#define EACH_SAMPLE(call)                                  \
  for (size_t i = 0, count = 0; i < SAMPLES; i++) {        \
    count += call;                                         \
    __asm__ volatile("" : "+r"(cic) : : "memory");         \
  }

APART static void ours_push(void *cic) { EACH_SAMPLE(dp_cic_decimate(cic, input + i, 1, output + count, 1)) }
APART static void reference_push(void *cic) {
  EACH_SAMPLE(ref_wide_cic_decimate(cic, (float *)(input + i), 1, (float *)(output + count)))
}

static double nanoseconds(void (*run)(void *), void *cic) {
  struct timespec start, end;
  clock_gettime(CLOCK_MONOTONIC, &start);
  run(cic);
  clock_gettime(CLOCK_MONOTONIC, &end);
  return ((double)(end.tv_sec - start.tv_sec) * 1e9 + (double)(end.tv_nsec - start.tv_nsec)) / SAMPLES;
}

static void row(uint32_t precision, uint32_t ratio, int is_push, int passes) {
  dp_cic_state_t *ours = dp_cic_create(ratio);
  void *plain = dpx_api43_cic_create(ratio);
  ref_wide_cic_t reference = ref_wide_cic_create(ratio, precision, dp_cic_precision_headroom(precision));
  const int is_beside_plain = precision == 16 && !is_push;
  double our_best = HUGE_VAL, their_best = HUGE_VAL;
  dp_cic_set_precision(ours, precision);
  for (int pass = 0; pass < passes; pass++) {
    our_best = fmin(our_best, nanoseconds(is_push ? ours_push : ours_block, ours));
    their_best = fmin(their_best, is_beside_plain ? nanoseconds(plain_block, plain)
                                                  : nanoseconds(is_push ? reference_push : reference_block, &reference));
  }
  printf("| %u | %u | %d | %.2f | %s | %.2f | %.2f |\n", (unsigned)precision, (unsigned)ratio, is_push ? 1 : SAMPLES,
         our_best, is_beside_plain ? "our CIC of 0.75" : "the reference", their_best, their_best / our_best);
  dp_cic_destroy(ours);
  dpx_api43_cic_destroy(plain);
}

int main(int count, char **arguments) {
  const uint32_t ratios[] = {2, 4, 8, 16, 32, 64, 256, 2048};
  const int passes = count > 1 && !strcmp(arguments[1], "--smoke") ? 1 : 1000;
  for (size_t i = 0; i < SAMPLES; i++) input[i] = CMPLXF(0.7f * cosf(0.01f * (float)i), 0.7f * sinf(0.01f * (float)i));
  puts("| Precision | R | Samples a call | Ours | Beside | Its time | Times as fast |\n|---|---|---|---|---|---|---|");
  for (uint32_t precision = 64; precision >= 16; precision /= 2) {
    for (size_t i = 0; i < sizeof ratios / sizeof *ratios; i++) row(precision, ratios[i], 0, passes);
  }
  for (uint32_t ratio = 4; ratio <= 64; ratio *= 4) row(64, ratio, 1, passes);
  return 0;
}
