/* doppler/ext/cic.h: the C surface. The Rust tests cover the filter's values in depth. */

#include <complex.h>
#include <math.h>
#include <string.h>

#include "doppler/ext/cic.h"
#include "harness.h"

static dpx_cic_t *create(dpx_cic_config_t config, const char *format) {
  dpx_layout_t layout;
  dpx_cic_t *cic;
  CHECK(dpx_layout_init(&layout, format) == DPX_OK);
  CHECK(dpx_cic_create(&cic, &config, &layout, NULL) == DPX_OK);
  return cic;
}

/* Against moving sums, with the input ending at an unmapped page. */
static void test_raw(uint32_t ratio, uint32_t stages, size_t n) {
  static int16_t codes[2 * LONG_BLOCK];
  static int64_t sums[2 * LONG_BLOCK];
  dpx_cic_t *cic = create((dpx_cic_config_t){.ratio = ratio, .stages = stages}, "ci16_le");
  size_t due = n / ratio;
  int agree = 1;
  context("raw at ratio and stages", ratio, stages);
  random_words(codes, 2 * n, 2);
  for (size_t i = 0; i < 2 * n; i++) sums[i] = codes[i];
  for (uint32_t stage = 0; stage < stages; stage++) {
    for (size_t i = 2 * n; i-- > 0;) {
      for (size_t back = 2; back < 2 * ratio && back <= i; back += 2) sums[i] += sums[i - back];
    }
  }
  int64_t *out = buffer(1, 16 * due, 0);
  CHECK(dpx_cic_decimate_raw(cic, copy_to(0, codes, 4 * n, 0), 4 * n, out, due) == (ptrdiff_t)due);
  for (size_t i = 0; i < 2 * due; i++) agree &= out[i] == sums[2 * (i / 2 * ratio + ratio - 1) + i % 2];
  CHECK(agree && dpx_cic_finish_raw(cic, NULL, 0, NULL) == 0);
  dpx_cic_destroy(cic);
}

static void test_forms_and_queries(void) {
  float in[2 * 200];
  dpx_cf32_t out[20];
  int16_t q15[2 * 20];
  dpx_cic_info_t info;
  size_t count;
  dpx_cic_t *cic = create((dpx_cic_config_t){.ratio = 10, .headroom_bits = 1}, "cf32_le");
  context("forms and queries", 0, 0);
  for (size_t i = 0; i < COUNT(in); i++) in[i] = i % 2 ? -0.25f : 1.5f;
  in[0] = NAN;
  in[1] = -3.0f;
  CHECK(dpx_cic_output_len(cic, sizeof in) == 20);
  CHECK(dpx_cic_decimate(cic, in, sizeof in, out, 19) == DPX_ERR_NO_ROOM);
  CHECK(dpx_cic_decimate(cic, in, sizeof in, out, 20) == 20 && out[19] == 1.5f - 0.25f * I);
  CHECK(dpx_cic_input_losses(cic).nan == 1 && dpx_cic_input_losses(cic).clipped == 1);
  CHECK(dpx_cic_decimate_q15(cic, in, sizeof in, q15, 20, (dpx_round_t)9) == DPX_ERR_INVALID);
  CHECK(dpx_cic_decimate_q15(cic, in + 2, 8 * 30 + 3, q15, 20, DPX_ROUND_HALF_EVEN) == 3);
  CHECK(q15[0] == 32767 && q15[1] == -8192 && dpx_cic_output_clipped(cic) == 3);
  CHECK(dpx_cic_finish_q15(cic, q15, 3, DPX_ROUND_FLOOR, &count) == 0 && count == 3);
  CHECK(dpx_cic_finish(cic, out, 3, &count) == 0 && count == 0);
  CHECK(dpx_cic_info(cic, &info) == DPX_OK && info.gain == 1e4 && info.bit_growth == 14);
  CHECK(info.word_bits == 32 && info.group_delay == 18.0 && info.warm_up_len == 30);
  CHECK(info.raw_full_scale == 1e4 * 0x1p30 && dpx_cic_response(cic, 0.0) == 1.0);
  CHECK(dpx_cic_droop_db(cic, 0.1) > 0.5 && dpx_cic_alias_rejection_db(cic, 0.1) > 75.0);
  dpx_cic_reset(cic);
  CHECK(dpx_cic_output_clipped(cic) == 0 && dpx_cic_input_losses(cic).nan == 0);
  dpx_cic_destroy(cic);

  cic = create((dpx_cic_config_t){.ratio = 16, .passband = 0.2}, "cu8");
  CHECK(dpx_cic_compensator_taps(cic, &count)[3] > 1.0 && count == 7);
  CHECK(fabs(dpx_cic_droop_db(cic, 0.2)) < 0.005);
  dpx_cic_destroy(cic);
}

static void test_own_taps(void) {
  static const double doubling[] = {0.5, 1.0, 0.5}, lopsided[] = {0.5, 1.0, 0.25};
  uint8_t in[2 * 40];
  dpx_cf32_t out[10];
  size_t count;
  dpx_cic_t *cic = create((dpx_cic_config_t){.ratio = 4}, "cu8");
  context("own taps", 0, 0);
  memset(in, 160, sizeof in);
  CHECK(dpx_cic_set_compensator_taps(cic, copy_to(0, doubling, sizeof doubling, 0), 3) == DPX_OK);
  CHECK(dpx_cic_set_compensator_taps(cic, lopsided, 3) == DPX_ERR_INVALID);
  CHECK(dpx_cic_set_compensator_taps(cic, doubling, SIZE_MAX) == DPX_ERR_INVALID);
  CHECK(dpx_cic_set_compensator_taps(cic, NULL, 3) == DPX_ERR_INVALID);
  CHECK(dpx_cic_set_compensator_taps(cic, dpx_cic_compensator_taps(cic, &count), 3) == DPX_OK && count == 3);
  CHECK(dpx_cic_decimate(cic, in, sizeof in, out, 10) == 10 && out[9] == 0.5f + 0.5f * I);
  dpx_cic_destroy(cic);
}

static void test_state(void) {
  static uint8_t in[4 * 1000];
  dpx_cf32_t want[100], got[100];
  dpx_error_t error;
  dpx_cic_config_t config = {.ratio = 10, .passband = 0.2};
  dpx_cic_t *first = create(config, "cs16"), *second = create(config, "ci16_le"), *other = create(config, "cu8");
  size_t bytes = dpx_cic_state_bytes(first);
  uint8_t *blob = buffer(0, bytes, 0);
  context("state", 0, 0);
  random_words(in, sizeof in, 1);
  CHECK(dpx_cic_decimate(first, in, 2003, want, 100) == 50);
  CHECK(dpx_cic_save_state(first, blob, bytes - 1) == DPX_ERR_NO_ROOM);
  CHECK(dpx_cic_save_state(first, blob, SIZE_MAX) == (ptrdiff_t)bytes);
  CHECK(dpx_cic_restore_state(second, blob, bytes, &error) == DPX_OK && error.message[0] == 0);
  CHECK(dpx_cic_restore_state(other, blob, bytes, &error) == DPX_ERR_INVALID && strstr(error.message, "settings"));
  CHECK(dpx_cic_restore_state(second, blob + 1, bytes - 1, NULL) == DPX_ERR_INVALID);
  blob[bytes / 2] ^= 1;
  CHECK(dpx_cic_restore_state(second, blob, bytes, &error) == DPX_ERR_INVALID && strstr(error.message, "checksum"));
  CHECK(dpx_cic_restore_state(second, NULL, bytes, NULL) == DPX_ERR_INVALID);
  CHECK(dpx_cic_save_state(first, NULL, bytes) == DPX_ERR_INVALID && dpx_cic_state_bytes(NULL) == 0);
  CHECK(dpx_cic_decimate(first, in + 2003, 1997, want, 100) == 50);
  CHECK(dpx_cic_decimate(second, in + 2003, 1997, got, 100) == 50 && !memcmp(got, want, 50 * sizeof *got));
  dpx_cic_destroy(first);
  dpx_cic_destroy(second);
  dpx_cic_destroy(other);
}

static void test_refusals(void) {
  dpx_cic_config_t config = {.ratio = 65536};
  dpx_layout_t layout;
  dpx_error_t error;
  dpx_cic_t *cic;
  context("refusals", 0, 0);
  dpx_layout_init(&layout, "ci16_le");
  CHECK(dpx_cic_create(&cic, &config, &layout, &error) == DPX_ERR_BIT_GROWTH && cic == NULL);
  CHECK(strstr(error.message, "16-bit input plus 64 bits of growth needs 80") != NULL);
  config.ratio = 1;
  CHECK(dpx_cic_create(&cic, &config, &layout, &error) == DPX_ERR_INVALID);
  CHECK(dpx_cic_create(&cic, NULL, &layout, NULL) == DPX_ERR_INVALID);
  CHECK(dpx_cic_decimate(NULL, "", 0, NULL, 0) == DPX_ERR_INVALID && isnan(dpx_cic_response(NULL, 0.0)));
}

static void test_headroom(void) {
  const float loud[] = {-5.0f, -5.0f}, louder[] = {0.0f, 17.0f};
  dpx_cf32_t out;
  dpx_cic_t *cic = create((dpx_cic_config_t){.ratio = 2, .stages = 1}, "rf32_le");
  context("headroom", 0, 0);
  CHECK(dpx_cic_decimate(cic, louder, sizeof louder, &out, 1) == DPX_ERR_HEADROOM);
  CHECK(dpx_cic_decimate(cic, loud, sizeof loud, &out, 1) == 1 && out == -5.0f);
  CHECK(dpx_cic_input_losses(cic).clipped == 0);
  dpx_cic_destroy(cic);

  cic = create((dpx_cic_config_t){.ratio = 2, .stages = 1, .headroom_bits = DPX_NO_HEADROOM}, "rf32_le");
  CHECK(dpx_cic_decimate(cic, loud, sizeof loud, &out, 1) == 1 && out == -1.0f);
  CHECK(dpx_cic_input_losses(cic).clipped == 2);
  dpx_cic_destroy(cic);
}

void suite_ext_cic(void) {
  for (uint32_t ratio = 2; ratio < 64; ratio++) {
    for (uint32_t stages = 1; stages <= 8; stages++) test_raw(ratio, stages, 3 * ratio + random_below(40));
  }
  test_raw(7, 3, LONG_BLOCK);
  test_forms_and_queries();
  test_headroom();
  test_own_taps();
  test_state();
  test_refusals();
}
