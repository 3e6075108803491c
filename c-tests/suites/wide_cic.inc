/* The wide CIC against the reference, and against the values that doppler's description gives. */

#define PREFIXED
#define DPX_WIDE_CIC
#include "spelling.h"

#include HEADER(cic)
#include "inline.h"

#define MAX_BLOCK 40000

typedef dp_cic_state_t cic_t;

static float input[2 * MAX_BLOCK];

static cic_t *create(ref_wide_cic_t *ref, uint32_t ratio, uint32_t precision, uint32_t headroom) {
  cic_t *cic = dp_cic_create(ratio);
  CHECK(dp_cic_set_precision(cic, precision) == DP_OK && dp_cic_set_headroom_bits(cic, headroom) == DP_OK);
  *ref = ref_wide_cic_create(ratio, precision, headroom);
  return cic;
}

static int state_matches(const cic_t *cic, const ref_wide_cic_t *ref) {
  return !memcmp(cic->integ_re, ref->integ[0], 32) && !memcmp(cic->integ_im, ref->integ[1], 32) &&
         !memcmp(cic->comb_re, ref->comb[0], 32) && !memcmp(cic->comb_im, ref->comb[1], 32) &&
         cic->R == ref->ratio && cic->phase == ref->phase && cic->shift == ref->shift && cic->bits == ref->bits &&
         cic->offset == (uint64_t)-ref->bottom && cic->in_scale == ref->in_scale &&
         cic->out_scale == ref->out_scale && cic->clipped == ref->clipped;
}

INLINING static size_t decimate_by(int is_inline, cic_t *cic, const void *in, size_t n, void *out, size_t max_out) {
  return is_inline ? dp_cic_decimate(cic, in, n, out, max_out) : EXPORTED(dp_cic_decimate)(cic, in, n, out, max_out);
}

/* Sends the first n samples of `input` through both, sometimes in place or with too little room. */
static void check_block(cic_t *cic, ref_wide_cic_t *ref, size_t n) {
  static float want[MAX_BLOCK + 2];
  const cic_t before = *cic;
  size_t due = ref_wide_cic_decimate(ref, input, n, want), max_out = SIZE_MAX;
  if (random_below(4) == 0) due = max_out = random_below(due + 1);
  context("wide cic at ratio, and bits and length", ref->ratio, ref->bits * 100000LL + (long long)n);
  for (int is_inline = 0; is_inline <= (n <= SHORT_CALLS); is_inline++) {
    int slot = random_below(4) > 0;
    void *in = copy_to(0, input, n * 8, random_below(2) * random_below(16) * 4);
    void *out = slot ? buffer(1, due * 8, random_below(16) * 4) : in;
    memcpy(cic, &before, offsetof(cic_t, clipped) + 1);
    CHECK(decimate_by(is_inline, cic, in, n, out, max_out) == due);
    CHECK(memcmp(out, want, due * 8) == 0 && gap_is_intact(slot));
    CHECK(state_matches(cic, ref));
  }
}

/* The floats on either side of zero, one code, each rail, infinity and the last NaN, at any place in a block. */
static void test_edges(cic_t *cic, ref_wide_cic_t *ref, size_t n) {
  const float full_scale = -ref->bottom * ref->out_scale;
  const float edges[] = {0.0f, ref->out_scale, ref->top * ref->out_scale, full_scale / 32768 * 32767, full_scale};
  uint32_t bits[COUNT(edges) + 2] = {0x7f800000, 0x7fc00000};
  memcpy(bits + 2, edges, sizeof edges);
  for (uint32_t i = 0; i < COUNT(bits) * 3 * 2; i++) {
    uint32_t edge = (bits[i / 6] + i % 3 - 1) ^ i << 31;
    cic->clipped = ref->clipped = 0;
    for (size_t j = 0; j < 2 * n; j++) input[j] = 0.25f;
    memcpy(input + random_below(2 * n), &edge, sizeof edge);
    check_block(cic, ref, n);
  }
}

/* Noise of every size, so that each limb of a code carries bits. */
static void test_stream(cic_t *cic, ref_wide_cic_t *ref, size_t longest) {
  const float full_scale = -ref->bottom * ref->out_scale;
  for (size_t block = 0; block < 30; block++) {
    size_t n = random_below(block % 3 || longest < 300 ? longest % 300 : longest);
    for (size_t i = 0; i < 2 * n; i++) {
      float level = block % 5 == 4 ? 1.1f : 0.999f / (float)(INT64_C(1) << random_below(1 + block % 2 * ref->bits));
      input[i] = random_float(level * full_scale);
    }
    cic->clipped = ref->clipped = 0;
    if (block % 7 == 6) { /* Registers that no input led to, as a blob may hold. */
      cic->integ_im[block % 4] = ref->integ[1][block % 4] = random_u64();
      cic->comb_re[block % 4] = ref->comb[0][block % 4] = random_u64();
    }
    check_block(cic, ref, n);
  }
}

#ifndef SHORT_CALLS_ONLY

static void check_constant(uint32_t ratio, float x, const float want[4], int clips) {
  float out[8];
  cic_t *cic = dp_cic_create(ratio);
  for (size_t i = 0; i < 8 * ratio; i++) input[i] = x;
  context("wide cic on a constant, at ratio", ratio, 0);
  CHECK(decimate_by(0, cic, input, 4 * ratio, out, 4) == 4 && cic->clipped == clips);
  for (size_t i = 0; i < 8; i++) CHECK(out[i] == want[i / 2]);
  dp_cic_destroy(cic);
}

static void test_settings_and_null(void) {
  ref_wide_cic_t ref;
  cic_t *cic = create(&ref, 8, 32, 5), zeroed;
  float out[16];
  for (size_t i = 0; i < 2 * 13; i++) input[i] = 50.0f;
  check_block(cic, &ref, 13);
  context("wide cic settings", 0, 0);
  CHECK(sizeof *cic == 176 && offsetof(cic_t, precision) == 140 && offsetof(cic_t, headroom_bits) == 144);
  CHECK(offsetof(cic_t, bits) == 148 && offsetof(cic_t, offset) == 152 && offsetof(cic_t, in_scale) == 160);
  CHECK(offsetof(cic_t, out_scale) == 164 && offsetof(cic_t, clipped) == 168);
  CHECK(dp_cic_get_precision(cic) == 32 && dp_cic_get_bits(cic) == 32 && dp_cic_get_headroom_bits(cic) == 5);
  CHECK(dp_cic_get_full_scale(cic) == 32 && dp_cic_get_step(cic) == 0x1p-26 && dp_cic_get_group_delay(cic) == 7);
  CHECK(dp_cic_dc_gain(cic) == 1 && dp_cic_decimate_max_out(cic) == 0);
  CHECK(dp_cic_precision_ok(16) && !dp_cic_precision_ok(48) && dp_cic_headroom_bits_ok(14) && !dp_cic_headroom_bits_ok(15));
  CHECK(dp_cic_precision_headroom(16) == 1 && dp_cic_precision_headroom(32) == 2 && CIC_PRECISION_DEFAULT == 64);
  CHECK(CIC_PAPR_16 == 2 && CIC_PAPR_WIDE == 4 && CIC_HEADROOM_BITS_MAX == 14 && CIC_R_MAX == 2048);

  CHECK(!dp_cic_create(1) && !dp_cic_create(12) && !dp_cic_create(4096));
  CHECK(dp_cic_set_precision(cic, 24) == DP_ERR_INVALID && dp_cic_set_headroom_bits(cic, 15) == DP_ERR_INVALID);
  CHECK(dp_cic_set_precision(NULL, 16) == DP_ERR_INVALID && dp_cic_get_bits(NULL) == 0);
  dp_cic_reconfigure(cic, 4096);
  dp_cic_reset(NULL);
  memset(&zeroed, 0, sizeof zeroed);
  for (int is_inline = 0; is_inline < 2; is_inline++) {
    CHECK(!decimate_by(is_inline, NULL, input, 8, out, 8) && !decimate_by(is_inline, &zeroed, input, 8, out, 8));
    CHECK(!decimate_by(is_inline, cic, NULL, 8, out, 8) && !decimate_by(is_inline, cic, input, 8, NULL, 8));
  }
  CHECK(state_matches(cic, &ref));

  CHECK_BLOB_HEADER(cic, CIC, cic, 161);
  const uint32_t settings[] = {8, 32, 5}, invalid[][2] = {{16, 12}, {20, 24}, {24, 15}, {156, 8}};
  cic_t *other = dp_cic_create(2);
  unsigned char *blob = buffer(2, 161, 0);
  for (size_t i = 0; i < COUNT(invalid); i++) {
    dp_cic_get_state(cic, blob);
    memcpy(blob + invalid[i][0], &invalid[i][1], 4);
    CHECK(dp_cic_set_state(other, blob) == DP_ERR_INVALID && other->R == 2 && other->precision == 64);
  }
  dp_cic_get_state(cic, blob);
  CHECK(CIC_STATE_VERSION == 5 && !memcmp(blob + 16, settings, 12) && !memcmp(blob + 28, cic, 128));
  CHECK(blob[156] == 5 && blob[160] == 1);
  CHECK(dp_cic_set_state(other, blob) == DP_OK && state_matches(other, &ref));

  dp_cic_reconfigure(cic, 1024);
  ref = ref_wide_cic_create(1024, 32, 5);
  CHECK(state_matches(cic, &ref));
  ref = ref_wide_cic_create(8, 16, 1);
  CHECK(dp_cic_set_precision(other, 16) == DP_OK && state_matches(other, &ref));
  dp_cic_destroy(cic);
  dp_cic_destroy(other);
}

#endif

void WIDE_CIC_SUITE(void) {
  for (uint32_t ratio = 2; ratio <= CIC_R_MAX; ratio *= 2) {
    for (uint32_t precision = 16; precision <= 64; precision *= 2) {
      ref_wide_cic_t ref;
      cic_t *cic = create(&ref, ratio, precision, (uint32_t)random_below(CIC_HEADROOM_BITS_MAX + 1));
      test_edges(cic, &ref, 3);
      test_stream(cic, &ref, SHORT_CALLS);
#ifndef SHORT_CALLS_ONLY
      test_edges(cic, &ref, 128);
      test_stream(cic, &ref, 7190);
      /* Both rails, for long enough to fill the filter. */
      for (size_t i = 0; i < 2 * MAX_BLOCK; i++) input[i] = i % 2 ? -1e9f : 1e9f;
      check_block(cic, &ref, ratio == 16 ? MAX_BLOCK : 5 * ratio + 300);
#endif
      dp_cic_destroy(cic);
    }
  }
#ifndef SHORT_CALLS_ONLY
  check_constant(8, 1, (float[]){0.08056640625f, 0.6240234375f, 0.98291015625f, 1}, 0);
  check_constant(2, -9, (float[]){-1.25f, -3.75f, -4, -4}, 1);
  check_constant(2, NAN, (float[]){1.25f - 0x1p-23f, 3.75f - 0x1p-22f, 4 - 0x1p-22f, 4 - 0x1p-22f}, 1);
  check_constant(2048, -0.00001f, (float[]){-0x1p-17f, -0x1p-17f, -0x1p-17f, -0x1p-17f}, 0);
  test_settings_and_null();
#endif
}
