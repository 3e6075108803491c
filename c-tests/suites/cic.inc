/* The drop-in CIC against the reference and doppler's recorded output. Each file that includes
 * this chooses a release, and names the suite CIC_SUITE. */

#include "spelling.h"

#include HEADER(cic)
#include "vectors/cic.h"

#ifdef PREFIXED
#define RELEASE 75
#else
#define RELEASE DOPPLER_API
#endif

#if RELEASE >= 43
#define FULL_SCALE CIC_PAPR_HEADROOM
#define MAX_RATIO CIC_R_MAX
#define RECORDED(ratio) RECORDED_CIC_WITH_HEADROOM_##ratio
#elif defined(CIC_R_MAX) || defined(CIC_PAPR_HEADROOM)
#error "these macros arrived in 0.43"
#else
#define FULL_SCALE 1.0f
#define MAX_RATIO 4096u
#define RECORDED(ratio) RECORDED_CIC_##ratio
#endif

#define BLOB_BYTES (RELEASE >= 38 ? 149 : 148)
#define MAX_BLOCK 40000

typedef API(cic_state_t) cic_t;

static size_t decimate(cic_t *cic, const void *in, size_t n, void *out, size_t max_out) {
#if RELEASE >= 39
  return API(cic_decimate)(cic, in, n, out, max_out);
#else
  (void)max_out;
  return API(cic_decimate)(cic, in, n, out);
#endif
}

static int state_matches(const cic_t *cic, const ref_cic_t *ref) {
  return !memcmp(cic->integ_re, ref->integ[0], 32) && !memcmp(cic->integ_im, ref->integ[1], 32) &&
         !memcmp(cic->comb_re, ref->comb[0], 32) && !memcmp(cic->comb_im, ref->comb[1], 32) &&
         cic->R == ref->ratio && cic->phase == ref->phase && cic->shift == ref->shift &&
         cic->clipped == ref->clipped && !memcmp((const char *)cic + 141, "\0\0", 3);
}

static float input[2 * MAX_BLOCK];

/* Sends the first n samples of `input` through both, sometimes in place or with too little room. */
static void check_block(cic_t *cic, ref_cic_t *ref, size_t n) {
  static float want[MAX_BLOCK + 2];
  size_t due = ref_cic_decimate(ref, input, n, want), max_out = SIZE_MAX;
  int slot = random_below(4) > 0;
  if (RELEASE >= 39 && random_below(4) == 0) due = max_out = random_below(due + 1);
  void *in = copy_to(0, input, n * 8, random_below(2) * random_below(16) * 4);
  void *out = slot ? buffer(1, due * 8, random_below(16) * 4) : in;
  context("cic at ratio and length", ref->ratio, (long long)n);
  CHECK(decimate(cic, in, n, out, max_out) == due);
  CHECK(memcmp(out, want, due * 8) == 0 && gap_is_intact(slot));
  CHECK(state_matches(cic, ref));
}

static void test_streams(uint32_t ratio) {
  cic_t *cic = API(cic_create)(ratio);
  ref_cic_t ref = ref_cic_create(ratio, FULL_SCALE);
  CHECK(API(cic_dc_gain)(cic) == 1.0 && API(cic_decimate_max_out)(cic) == 0);
  for (size_t block = 0; block < SEVERAL_VECTORS + 24; block++) {
    size_t n = block < SEVERAL_VECTORS ? block : random_below(block % 2 ? 700 : 7000);
    for (size_t i = 0; i < 2 * n; i++) {
      int is_edge = block % 5 == 4 && random_below(4) == 0;
      float edge = is_edge ? edge_value(random_below(EDGE_COUNT), 32768.0f) / 32768.0f : 0.0f;
      input[i] = (is_edge ? edge : random_float(0.999f)) * FULL_SCALE;
    }
    cic->clipped = ref.clipped = 0;
    if (block % 7 == 6) { /* Registers that no input led to, as a blob may hold. */
      cic->integ_im[block % 4] = ref.integ[1][block % 4] = random_u64();
      cic->comb_re[block % 4] = ref.comb[0][block % 4] = random_u64();
    }
    check_block(cic, &ref, n);
  }
  /* Both rails, for long enough to fill the filter. */
  for (size_t i = 0; i < 2 * MAX_BLOCK; i++) input[i] = i % 2 ? -FULL_SCALE : FULL_SCALE;
  check_block(cic, &ref, 5 * ratio + 300);
  cic->shift = ref.shift = ref.shift + 1;
  check_block(cic, &ref, 600);
  CHECK(API(cic_dc_gain)(cic) == 0.5);
  API(cic_destroy)(cic);
}

static void test_one_edge_in_every_lane(void) {
  cic_t *cic = API(cic_create)(4);
  for (size_t edge = 0; edge < EDGE_COUNT; edge++) {
    for (size_t at = 0; at < 2 * 23; at++) {
      ref_cic_t ref = ref_cic_create(4, FULL_SCALE);
      API(cic_reset)(cic);
      for (size_t i = 0; i < 2 * 23; i++) input[i] = 0.25f;
      input[at] = edge_value(edge, 32768.0f) / 32768.0f * FULL_SCALE;
      check_block(cic, &ref, 23);
    }
  }
  API(cic_destroy)(cic);
}

static void check_recorded(uint32_t ratio, const uint32_t *want, size_t values) {
  float out[COUNT(RECORDED_CIC_INPUT)];
  cic_t *cic = API(cic_create)(ratio);
  context("recorded cic at ratio", ratio, 0);
  for (size_t i = 0; i < COUNT(out); i++) input[i] = (float)RECORDED_CIC_INPUT[i] / RECORDED_CIC_DIVISOR;
  CHECK(decimate(cic, input, COUNT(out) / 2, out, SIZE_MAX) == values / 2);
  CHECK(memcmp(out, want, 4 * values) == 0);
  API(cic_destroy)(cic);
}

static void test_settings_and_null(void) {
  const uint32_t bad[] = {0, 1, 3, 12, 2 * MAX_RATIO, 1u << 31, UINT32_MAX};
  cic_t *cic = API(cic_create)(8), zeroed;
  ref_cic_t ref = ref_cic_create(8, FULL_SCALE);
  float out[16] = {0};
  for (size_t i = 0; i < 2 * 13; i++) input[i] = 5.0f;
  check_block(cic, &ref, 13);
  context("cic settings", 0, 0);
  for (size_t i = 0; i < COUNT(bad); i++) {
    CHECK(API(cic_create)(bad[i]) == NULL);
    API(cic_reconfigure)(cic, bad[i]);
  }
  memset(&zeroed, 0, sizeof zeroed);
  CHECK(decimate(NULL, input, 13, out, 8) == 0 && decimate(&zeroed, input, 13, out, 8) == 0);
  CHECK(decimate(cic, NULL, 13, out, 8) == 0 && decimate(cic, input, 13, NULL, 8) == 0);
  CHECK(decimate(cic, NULL, 0, NULL, 0) == 0 && out[0] == 0.0f && state_matches(cic, &ref));
  CHECK(API(cic_decimate_max_out)(NULL) == 0 && API(cic_dc_gain)(NULL) == 0.0);
  API(cic_reset)(NULL);
  API(cic_reconfigure)(NULL, 4);
  API(cic_destroy)(NULL);

  CHECK_BLOB_HEADER(cic, CIC, cic, BLOB_BYTES);
  CHECK(CIC_STATE_VERSION == BLOB_BYTES - 147 && CIC_N == 4 && MAX_RATIO * FULL_SCALE == 4096.0f);
  cic_t *narrower = API(cic_create)(4), *wider = API(cic_create)(16);
  unsigned char *blob = buffer(2, BLOB_BYTES, 0);
  API(cic_get_state)(cic, blob);
  CHECK(memcmp(blob + 16, cic, 128) == 0 && blob[144] == 5);
  CHECK(API(cic_set_state)(narrower, blob) == DP_ERR_INVALID && narrower->integ_re[0] == 0);
  CHECK(API(cic_set_state)(wider, blob) == DP_OK && memcmp(wider, cic, 128) == 0);
  CHECK(wider->R == 16 && wider->phase == 5 && wider->clipped == (RELEASE >= 38));

  API(cic_reconfigure)(cic, 32);
  ref = ref_cic_create(32, FULL_SCALE);
  CHECK(state_matches(cic, &ref));
  API(cic_destroy)(cic);
  API(cic_destroy)(narrower);
  API(cic_destroy)(wider);
}

#include "cic_short.inc"

void CIC_SUITE(void) {
  for (uint32_t ratio = 2; ratio <= MAX_RATIO; ratio *= 2) test_streams(ratio);
  test_one_edge_in_every_lane();
  check_recorded(4, RECORDED(4), COUNT(RECORDED(4)));
  check_recorded(32, RECORDED(32), COUNT(RECORDED(32)));
  test_settings_and_null();
  test_short_calls();
}
