/* doppler/ext/cic_interpolator.h: the C surface. The Rust tests cover the filter in depth. */

#include <complex.h>
#include <math.h>
#include <string.h>

#include "doppler/ext/cic_interpolator.h"
#include "harness.h"

static dpx_cic_interpolator_t *made(const char *format, dpx_cic_config_t config, double full_scale) {
  dpx_layout_t layout;
  dpx_cic_interpolator_t *cic = NULL;
  CHECK(dpx_layout_init(&layout, format) == DPX_OK);
  if (full_scale) layout.full_scale = full_scale;
  CHECK(dpx_cic_interpolator_create(&cic, &config, &layout, NULL) == DPX_OK);
  return cic;
}

/* Two stages interpolate linearly. The stream is cut within a sample. */
static void test_integers(void) {
  static const int16_t ramp[] = {1, -10, 3, -30};
  static const int64_t want[] = {1, 2, 3, 4, 6, 8, 10, 12};
  dpx_cic_interpolator_t *cic = made("ci16_le", (dpx_cic_config_t){.ratio = 4, .stages = 2}, 0);
  int64_t *out = buffer(0, 16 * sizeof *out, 0);
  size_t dropped;
  CHECK(dpx_cic_interpolator_output_len(cic, 5) == 4 && dpx_cic_interpolator_raw_full_scale(cic) == 4 * 32768);
  CHECK(dpx_cic_interpolator_process_raw(cic, ramp, 5, out, 3) == DPX_ERR_NO_ROOM);
  CHECK(dpx_cic_interpolator_process_raw(cic, ramp, 5, out, SIZE_MAX) == 4);
  CHECK(dpx_cic_interpolator_process_raw(cic, (const char *)ramp + 5, 3, out + 8, 4) == 4);
  for (size_t k = 0; k < COUNT(want); k++) CHECK(out[2 * k] == want[k] && out[2 * k + 1] == -10 * want[k]);
  CHECK(dpx_cic_interpolator_process_raw(cic, ramp, 3, NULL, 0) == 0);
  CHECK(dpx_cic_interpolator_finish_raw(cic, NULL, 0, &dropped) == 0 && dropped == 3);
  dpx_cic_interpolator_destroy(cic);
}

static void test_floats(void) {
  enum { N = 500, R = 10 };
  dpx_cic_interpolator_t *cic = made("ru8", (dpx_cic_config_t){.ratio = R, .passband = 0.2}, 64);
  unsigned char *bytes = buffer(0, N, 0);
  dpx_cf32_t *out = buffer(1, N * R * sizeof *out, 0);
  memset(bytes, 160, N);
  bytes[0] = 255;
  CHECK(dpx_cic_interpolator_process(cic, bytes, N, out, N * R) == N * R);
  CHECK(out[N * R - 1] == 0.5f && dpx_cic_interpolator_input_losses(cic).clipped == 0);
  dpx_cic_interpolator_destroy(cic);

  /* One word of UHD's packing holds a whole sample, which only the end of the stream releases. */
  cic = made("sc12_le", (dpx_cic_config_t){.ratio = R, .stages = 1}, 0);
  CHECK(dpx_cic_interpolator_process(cic, "\0\0\x0c\x40", 4, out, 0) == 0);
  CHECK(dpx_cic_interpolator_finish(cic, out, R, NULL) == R && crealf(out[R - 1]) == 0.5f && cimagf(out[0]) == -0.5f);
  dpx_cic_interpolator_destroy(cic);
}

static void test_headroom(void) {
  const float loud = 5.0f, louder = 17.0f;
  dpx_cf32_t out[2];
  dpx_cic_interpolator_t *cic = made("rf32_le", (dpx_cic_config_t){.ratio = 2, .stages = 1}, 0);
  CHECK(dpx_cic_interpolator_process(cic, &louder, 4, out, 2) == DPX_ERR_HEADROOM);
  CHECK(dpx_cic_interpolator_process(cic, &loud, 4, out, 2) == 2 && out[1] == loud);
  dpx_cic_interpolator_destroy(cic);

  cic = made("rf32_le", (dpx_cic_config_t){.ratio = 2, .stages = 1, .headroom_bits = 2}, 0);
  CHECK(dpx_cic_interpolator_process(cic, &louder, 4, out, 2) == 2 && out[1] == 4.0f);
  CHECK(dpx_cic_interpolator_input_losses(cic).clipped == 1);
  dpx_cic_interpolator_reset(cic);
  CHECK(dpx_cic_interpolator_input_losses(cic).clipped == 0);
  dpx_cic_interpolator_destroy(cic);
}

static void test_memory_and_refusals(void) {
  dpx_cic_config_t config = {.ratio = 65536};
  dpx_layout_t layout;
  dpx_cic_interpolator_t *cic;
  size_t size = dpx_cic_interpolator_size();
  CHECK(dpx_layout_init(&layout, "ci32_le") == DPX_OK);
  CHECK(dpx_cic_interpolator_create(&cic, &config, &layout, NULL) == DPX_ERR_BIT_GROWTH && !cic);
  config.ratio = 8;
  CHECK(dpx_cic_interpolator_init(&cic, buffer(0, size, 0), size - 1, &config, &layout, NULL) == DPX_ERR_MEMORY);
  CHECK(dpx_cic_interpolator_init(&cic, buffer(0, size, 0), size, &config, &layout, NULL) == DPX_OK);
  config.word_bits = 16;
  CHECK(dpx_cic_interpolator_create(&cic, &config, &layout, NULL) == DPX_ERR_INVALID);
  CHECK(dpx_cic_interpolator_process(NULL, NULL, 0, NULL, 0) == DPX_ERR_INVALID);
}

void suite_ext_cic_interpolator(void) {
  test_integers();
  test_floats();
  test_headroom();
  test_memory_and_refusals();
}
