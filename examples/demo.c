/* A program written against doppler: decimate, encode to UQ15, and decode again.
 *
 * Usage: demo [RECORDING.cf32 [CODES.uq15]] */

#include <errno.h>
#include <stdio.h>
#include <time.h>

#include "cic/cic_core.h"
#include "f32_to_uq15/f32_to_uq15_core.h"
#include "reference.h"
#include "uq15_to_f32/uq15_to_f32_core.h"

#define RATIO 16
#define SCALE 32768.0f

typedef struct {
  float *input, *baseband, *decoded; /* I, Q pairs */
  uint16_t *codes;
  size_t samples, values;
  int clipped;
} chain_t;

static void fail(const char *subject, const char *cause) {
  fprintf(stderr, "demo: %s: %s\n", subject, cause);
  exit(1);
}

static void *allocate(size_t bytes) {
  void *memory = calloc(bytes, 1);
  if (!memory) fail("the signal", "out of memory");
  return memory;
}

static float *generate(size_t *samples) {
  float *input = allocate(8 * (*samples = 65536));
  for (size_t i = 0; i < *samples; i++) {
    input[2 * i] = (float)(0.9 * cos(0.0123 * (double)i));
    input[2 * i + 1] = (float)(0.9 * sin(0.0123 * (double)i));
  }
  return input;
}

static float *load(const char *path, size_t *samples) {
  FILE *file = fopen(path, "rb");
  if (!file || (getc(file) == EOF && ferror(file)) || fseek(file, 0, SEEK_END)) fail(path, strerror(errno));
  size_t bytes = (size_t)ftell(file);
  if (bytes % 8) fail(path, "not a whole number of 8-byte CF32 samples");
  if ((*samples = bytes / 8) < 8 * RATIO) fail(path, "too short: it needs 128 samples or more");
  float *input = allocate(bytes);
  rewind(file);
  if (fread(input, 1, bytes, file) != bytes) fail(path, "could not be read");
  fclose(file);
  return input;
}

static chain_t new_chain(float *input, size_t samples) {
  size_t values = samples / RATIO * 2;
  return (chain_t){input, allocate(4 * values), allocate(4 * values), allocate(2 * values), samples, values, 0};
}

static void run_library(chain_t *chain) {
  cic_state_t *cic = cic_create(RATIO);
  f32_to_uq15_state_t *encoder = f32_to_uq15_create(SCALE);
  uq15_to_f32_state_t *decoder = uq15_to_f32_create(SCALE);
  size_t outputs = cic_decimate(cic, (float _Complex *)chain->input, chain->samples, (float _Complex *)chain->baseband);
  f32_to_uq15_steps(encoder, chain->baseband, chain->codes, 2 * outputs);
  uq15_to_f32_steps(decoder, chain->codes, chain->decoded, 2 * outputs);
  chain->clipped = cic->clipped || encoder->clipped;
  cic_destroy(cic);
  f32_to_uq15_destroy(encoder);
  uq15_to_f32_destroy(decoder);
}

static void run_reference(chain_t *chain) {
  ref_cic_t cic = ref_cic_create(RATIO, 1.0f);
  ref_cic_decimate(&cic, chain->input, chain->samples, chain->baseband);
  for (size_t i = 0; i < chain->values; i++) {
    chain->codes[i] = (uint16_t)(ref_encode(16, SCALE, chain->baseband[i], &cic.clipped) + 32768);
    chain->decoded[i] = ref_decode(SCALE, chain->codes[i] - 32768);
  }
  chain->clipped = cic.clipped;
}

static double million_samples_a_second(void (*run)(chain_t *), chain_t *chain) {
  double runs = 0.0;
  clock_t start = clock();
  for (; clock() - start < CLOCKS_PER_SEC / 5; runs++) run(chain);
  return runs * (double)chain->samples * CLOCKS_PER_SEC / (double)(clock() - start) / 1e6;
}

/* Against the same filter in doubles, leaving out the three outputs of doppler's starting spike. */
static double snr_db(const chain_t *chain) {
  double taps[4 * RATIO] = {1.0}, signal = 0.0, noise = 0.0;
  for (int stage = 0; stage < 4; stage++) {
    for (int i = 4 * RATIO - 1; i >= 0; i--) {
      for (int back = 1; back < RATIO && back <= i; back++) taps[i] += taps[i - back];
      taps[i] /= RATIO;
    }
  }
  for (size_t i = 2 * 3; i < chain->values; i++) {
    size_t newest = 2 * (i / 2 * RATIO + RATIO - 1) + i % 2;
    double exact = 0.0;
    for (size_t back = 0; back < 4 * RATIO; back++) exact += taps[back] * chain->input[newest - 2 * back];
    signal += exact * exact;
    noise += (exact - chain->decoded[i]) * (exact - chain->decoded[i]);
  }
  return 10.0 * log10(signal / noise);
}

int main(int argc, char **argv) {
  size_t samples;
  float *input = argc > 1 ? load(argv[1], &samples) : generate(&samples);
  chain_t ours = new_chain(input, samples), plain = new_chain(input, samples);
  double fast = million_samples_a_second(run_library, &ours);
  double slow = million_samples_a_second(run_reference, &plain);
  int same = !memcmp(ours.codes, plain.codes, 2 * ours.values) &&
             !memcmp(ours.decoded, plain.decoded, 4 * ours.values) && ours.clipped == plain.clipped;

  printf("input:       %zu samples of %s\n", samples, argc > 1 ? argv[1] : "a tone of amplitude 0.9");
  printf("output:      %zu UQ15 codes, decimated by %d\n", ours.values, RATIO);
  printf("SNR:         %.1f dB\n", snr_db(&ours));
  printf("clipped:     %s\n", ours.clipped ? "yes" : "no");
  printf("same bits:   %s\n", same ? "yes" : "NO");
  printf("doppler-ffi: %.0f MS/s\n", fast);
  printf("C reference: %.0f MS/s, so doppler-ffi is %.1f times as fast\n", slow, fast / slow);

  if (argc > 2) {
    FILE *file = fopen(argv[2], "wb");
    if (!file || fwrite(ours.codes, 2, ours.values, file) != ours.values || fclose(file)) {
      fail(argv[2], strerror(errno));
    }
  }
  return !same;
}
