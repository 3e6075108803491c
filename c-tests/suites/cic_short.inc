/* Short calls to the CIC, inline and exported, against the reference. cic.inc includes this. */

#include "inline.h"

#if RELEASE >= 39
#define AND_MAX_OUT , max_out
#else
#define AND_MAX_OUT
#endif

INLINING static size_t decimate_by(int is_inline, cic_t *cic, const void *in, size_t n, void *out, size_t max_out) {
  (void)max_out;
  if (is_inline) return API(cic_decimate)(cic, in, n, out AND_MAX_OUT);
  return EXPORTED(API(cic_decimate))(cic, in, n, out AND_MAX_OUT);
}

/* Sends the first n samples of `input` down both paths, at any address. */
static void check_short_call(cic_t *cic, ref_cic_t *ref, size_t n) {
  float want[2 * SHORT_CALLS];
  const cic_t before = *cic;
  size_t due = ref_cic_decimate(ref, input, n, want), max_out = SIZE_MAX;
  if (RELEASE >= 39 && random_below(3) == 0) max_out = random_below(due + 2);
  if (due > max_out) due = max_out;
  for (int is_inline = 0; is_inline < 2; is_inline++) {
    int slot = random_below(3) > 0;
    void *in = copy_to(0, input, n * 8, random_below(4));
    void *out = slot ? buffer(1, due * 8, random_below(2) * 9) : in;
    memcpy(cic, &before, offsetof(cic_t, clipped) + 1);
    context(is_inline ? "inline cic at ratio and length" : "exported cic at ratio and length", ref->ratio, (long long)n);
    CHECK(decimate_by(is_inline, cic, in, n, max_out == 0 && n % 2 ? NULL : out, max_out) == due);
    CHECK(memcmp(out, want, due * 8) == 0 && gap_is_intact(slot));
    CHECK(state_matches(cic, ref));
  }
}

static void test_short_streams(uint32_t ratio) {
  cic_t *cic = API(cic_create)(ratio);
  ref_cic_t ref = ref_cic_create(ratio, FULL_SCALE);
  for (size_t call = 0; call < 300 + ratio; call++) {
    size_t n = call % 2 ? 1 : random_below(SHORT_CALLS + 1);
    for (size_t i = 0; i < 2 * n; i++) input[i] = random_float(1.05f * FULL_SCALE);
    if (call % 4 == 0) cic->clipped = ref.clipped = 0;
    if (call % 50 == 49) {
      cic->integ_re[call % 4] = ref.integ[0][call % 4] = random_u64();
      cic->comb_im[call % 4] = ref.comb[1][call % 4] = random_u64();
      cic->shift = ref.shift = (uint32_t)random_below(64);
    }
    check_short_call(cic, &ref, n);
  }
  API(cic_destroy)(cic);
}

/* The floats on either side of zero, each rail, infinity and the last NaN, in I and in Q. */
static void test_short_edges(void) {
  const float edges[] = {0.0f, FULL_SCALE / 32768.0f, FULL_SCALE / 32768.0f * 32767.0f, FULL_SCALE};
  uint32_t bits[COUNT(edges) + 2] = {0x7f800000, 0x7fc00000};
  cic_t *cic = API(cic_create)(2);
  ref_cic_t ref = ref_cic_create(2, FULL_SCALE);
  memcpy(bits + 2, edges, sizeof edges);
  for (uint32_t i = 0; i < COUNT(bits) * 3 * 2; i++) {
    uint32_t edge = (bits[i / 6] + i % 3 - 1) ^ i << 31;
    for (size_t at = 0; at < 2 * SHORT_CALLS; at++) {
      cic->clipped = ref.clipped = 0;
      for (size_t j = 0; j < 2 * SHORT_CALLS; j++) input[j] = 0.25f;
      memcpy(input + at, &edge, sizeof edge);
      check_short_call(cic, &ref, at / 2 + 1);
    }
  }
  API(cic_destroy)(cic);
}

static void test_short_refusals(int is_inline, size_t n) {
  const uint32_t nonsense[][3] = {/* R, phase, shift */
                                  {0, 0, 0}, {1, 0, 0},  {3, 2, 4},       {6, 5, 4},
                                  {4, 4, 8}, {4, 3, 64}, {4, UINT32_MAX, 8}, {2 * MAX_RATIO, 0, 8},
                                  {1u << 31, 0, 8}};
  cic_t *cic = API(cic_create)(2), before;
  unsigned char *out = buffer(1, 0, 8 * SHORT_CALLS);
  context("short cic refusals, inline and at length", is_inline, (long long)n);
  for (size_t i = 0; i < 2 * n; i++) input[i] = 9.0f;
  cic->phase = 1;
  memcpy(&before, cic, sizeof before);
  CHECK(decimate_by(is_inline, NULL, input, n, out, n) == 0);
  CHECK(decimate_by(is_inline, cic, NULL, n, out, n) == 0 && decimate_by(is_inline, cic, input, n, NULL, n) == 0);
  CHECK(memcmp(&before, cic, sizeof before) == 0);
  for (size_t i = 0; i < COUNT(nonsense); i++) {
    cic->R = nonsense[i][0], cic->phase = nonsense[i][1], cic->shift = nonsense[i][2];
    memcpy(&before, cic, sizeof before);
    CHECK(decimate_by(is_inline, cic, input, n, out, n) == 0 && memcmp(&before, cic, sizeof before) == 0);
  }
  CHECK(gap_is_intact(1));
  API(cic_destroy)(cic);
}

static void test_short_calls(void) {
  for (uint32_t ratio = 2; ratio <= MAX_RATIO; ratio *= 2) test_short_streams(ratio);
  test_short_edges();
  for (size_t i = 0; i < 2 * SHORT_CALLS; i++) test_short_refusals(i % 2, i / 2);
}
