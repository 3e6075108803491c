/* The ADC against the reference. */

#include HEADER(adc)

static void test_adc_values(int bits, int dithering, size_t n) {
  static float x[LONG_BLOCK];
  static int64_t want[LONG_BLOCK];
  float dbfs = n % 2 ? random_float(20.0f) : 0.0f, limit = ldexpf(1.0f, bits - 1);
  ref_adc_t reference = ref_adc_create(bits, dbfs, dithering);
  API(adc_state_t) *block = API(adc_create)(bits, dbfs, dithering), single = *block, in_place = *block;
  size_t loud = random_below(2 * n + 1), gap = random_below(16);
  int steps_agree = 1;
  context("adc at bits and length", bits, (long long)n);
  for (size_t i = 0; i < n; i++) {
    int is_edge = n % 3 == 0 || i == loud;
    x[i] = is_edge ? edge_value(random_below(EDGE_COUNT), limit) / limit : random_float(0.05f);
    want[i] = ref_adc_step(&reference, x[i]);
    steps_agree &= API(adc_step)(&single, x[i]) == want[i];
  }
  int64_t *out = buffer(1, n * 8, gap * 8);
  API(adc_steps)(block, copy_to(0, x, n * 4, gap * 12), out, n);
  CHECK(steps_agree && memcmp(out, want, n * 8) == 0 && gap_is_intact(1));
  CHECK(block->clipped == reference.clipped && single.clipped == reference.clipped);
  CHECK(block->rng == reference.rng && block->scale == reference.scale);
  CHECK(block->clip_min == reference.low && block->clip_max == reference.high);
  CHECK(block->bits == bits && block->dbfs == dbfs && block->dithering == dithering);
  API(adc_steps)(&in_place, memcpy(out, x, n * 4), out, n);
  CHECK(memcmp(out, want, n * 8) == 0);
  API(adc_destroy)(block);
}

static void test_adc_state(void) {
  static const int64_t dithered[16] = {0, 1, 1, 0, 0, 0, 0, 0, 0, 0, 1, 1, 0, 1, 0, 0};
  API(adc_state_t) *adc = API(adc_create)(8, 0.0f, 1), *other = API(adc_create)(64, 0.0f, 0);
  context("adc state", 0, 0);
  for (size_t i = 0; i < 16; i++) CHECK(API(adc_step)(adc, 0x1p-9f) == dithered[i]);
  CHECK(adc->rng == 0xf6daad69);
  CHECK(API(adc_step)(other, 1.0f) == INT64_MAX && other->clipped);
  CHECK(API(adc_step)(adc, INFINITY) == 127 && adc->clipped && API(adc_step)(NULL, 1.0f) == 0);
  CHECK(!API(adc_create)(0, 0.0f, 0) && !API(adc_create)(65, 0.0f, 0) && !API(adc_create)(-1, 0.0f, 0));
  CHECK(!API(adc_create)(8, 0.0f, -1) && !API(adc_create)(8, NAN, 0) && !API(adc_create)(8, -1e5f, 0));

  CHECK_BLOB_HEADER(adc, ADC, adc, 64);
  /* In turn: scale to infinity or NaN, each rail, bits, and the sign of dithering. */
  static const size_t damage[][2] = {{7, 0x7f}, {8, 1}, {16, 1}, {24, 9}, {35, 0x80}};
  unsigned char blob[64];
  for (size_t i = 0; i < COUNT(damage); i++) {
    API(adc_get_state)(adc, blob);
    if (i == 0) blob[16 + 6] = 0xf0;
    blob[16 + damage[i][0]] = (unsigned char)damage[i][1];
    CHECK(API(adc_set_state)(other, blob) == DP_ERR_INVALID && other->bits == 64);
  }
  API(adc_get_state)(adc, blob);
  CHECK(API(adc_set_state)(other, blob) == DP_OK);
  CHECK(memcmp(blob + 16, adc, 48) == 0 && memcmp(other, adc, 48) == 0);
  API(adc_reset)(adc);
  CHECK(adc->rng == 0x12345678 && !adc->clipped);
  API(adc_destroy)(adc);
  API(adc_destroy)(other);
}

void SPELLED(suite_adc)(void) {
  for (int bits = 1; bits <= 64; bits++) {
    for (size_t n = 0; n <= SEVERAL_VECTORS; n += 1 + (bits == 12 ? 0 : random_below(20))) {
      test_adc_values(bits, 0, n);
      test_adc_values(bits, 1 + bits % 2, n);
    }
    test_adc_values(bits, 0, LONG_BLOCK - (size_t)bits);
  }
  test_adc_state();
}
