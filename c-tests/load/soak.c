/* More than 2^32 samples through one CIC, in blocks of changing length, beside the reference. */

#include <stdio.h>

#include "cic/cic_core.h"
#include "reference.h"

enum { RATIO = 16, POOL = 1 << 16, MAX_BLOCK = 1 << 14 };

int main(void) {
  static float pool[2 * (POOL + MAX_BLOCK)], want[MAX_BLOCK];
  static dpx_cf32_t got[MAX_BLOCK / 2];
  cic_state_t *cic = cic_create(RATIO);
  ref_cic_t reference = ref_cic_create(RATIO, 1.0f);
  for (size_t i = 0; i < sizeof pool / sizeof *pool; i++) {
    pool[i] = 2.002f * (float)rand() / (float)RAND_MAX - 1.001f;
  }
  unsigned long long done = 0;
  while (done < (1ull << 32) + (1ull << 24)) {
    const float *block = pool + 2 * (rand() % POOL);
    size_t n = (size_t)rand() % MAX_BLOCK, due = ref_cic_decimate(&reference, block, n, want);
    if (cic_decimate(cic, (const dpx_cf32_t *)block, n, got) != due || memcmp(got, want, 8 * due) ||
        memcmp(cic, &reference, sizeof reference.integ + sizeof reference.comb)) {
      printf("soak: FAILED after %llu samples\n", done);
      return 1;
    }
    done += n;
  }
  printf("soak: %llu samples, with the reference's outputs and registers throughout\n", done);
  cic_destroy(cic);
  return 0;
}
