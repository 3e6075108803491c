/* Which calls stay inline, and the ways of naming a function that must go on working. */

#include "library.h"

#include "jm_perf.h"

size_t cic_decimate(cic_state_t *, const float _Complex *, size_t, float _Complex * LAST(size_t));
extern int64_t dot_q15(const int16_t *, size_t, const int16_t *, size_t);

struct table {
  int64_t (*dot_q15)(const int16_t *, size_t, const int16_t *, size_t);
};

#if defined(DPX_NO_INLINE) || !defined(__OPTIMIZE__)
#define CALLS_WHEN_SHORT 1
#else
#define CALLS_WHEN_SHORT 0
#endif

static JM_FORCEINLINE int is_aligned(const void *JM_RESTRICT memory) {
  return JM_LIKELY(memory) && !JM_UNLIKELY((uintptr_t)memory % 256);
}

JM_HOT size_t push(cic_state_t *cic, const float _Complex *x, size_t n, float _Complex *y) {
  return cic_decimate(cic, x, n, y LAST(1));
}

JM_HOT int64_t energy(const int16_t *x, size_t n) { return dot_q15(x, n, x, n); }

#ifdef __x86_64__
__attribute__((target("arch=haswell"))) size_t tuned(cic_state_t *cic, float _Complex *x) {
  return cic_decimate(cic, x, 1, x LAST(1));
}
#endif

int main(void) {
  static const int16_t words[100] JM_ALIGNED(256) = {3, 4};
  static const uint32_t nan_and_infinity[2] = {0x7fc00000, 0x7f800000};
  static float _Complex samples[100];
  static cic_state_t cic = {.R = 4, .shift = 8};
  struct table table = {dot_q15};
  memcpy(samples, nan_and_infinity, sizeof nan_and_infinity);

  EXPECT(is_aligned(words));
  push(&cic, samples, 1, samples);
  EXPECT(library_calls == CALLS_WHEN_SHORT);
  EXPECT(CALLS_WHEN_SHORT || (cic.integ_re[3] == 32768 && cic.integ_im[3] == 65535 && cic.clipped));
  EXPECT(energy(words, 2) == (CALLS_WHEN_SHORT ? 2 : 25));

  library_calls = 0;
  EXPECT(push(&cic, samples, 100, samples) == 1 && energy(words, 100) == 2);
  EXPECT(table.dot_q15(words, 100, words, 100) == 3);
  return 0;
}
