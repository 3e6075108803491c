/* doppler/ext/pruned.h: the C surface. The Rust tests and the Verilog cover the bits in depth. */

#include <math.h>
#include <string.h>

#include "doppler/ext/pruned.h"
#include "harness.h"

#define CONFIG(...) ((dpx_pruned_config_t){.struct_size = sizeof(dpx_pruned_config_t), __VA_ARGS__})
#define EXAMPLE .ratio = 25, .input_bits = 16, .output_bits = 16

static dpx_pruned_info_t describe(dpx_pruned_config_t config) {
  dpx_pruned_info_t info = {0};
  dpx_pruned_t *cic;
  CHECK(dpx_pruned_create(&cic, &config, NULL) == DPX_OK && dpx_pruned_info(cic, &info) == DPX_OK);
  dpx_pruned_destroy(cic);
  return info;
}

/* In the caller's memory, with every buffer ending at an unmapped page, and again after a reset. */
static int gives(dpx_pruned_config_t config, const int64_t *input, size_t n, const int64_t *expected, size_t due) {
  dpx_pruned_t *cic;
  int agree = 1;
  CHECK(dpx_pruned_init(&cic, buffer(2, dpx_pruned_size(), 0), dpx_pruned_size(), &config, NULL) == DPX_OK);
  for (size_t gap = 0; gap < 2; gap++) {
    void *out = buffer(1, 8 * due, gap);
    agree &= dpx_pruned_output_len(cic, n) == due;
    agree &= dpx_pruned_process(cic, copy_to(0, input, 8 * n, gap), n, out, SIZE_MAX) == (ptrdiff_t)due;
    agree &= memcmp(out, expected, 8 * due) == 0 && gap_is_intact(1);
    dpx_pruned_reset(cic);
  }
  return agree;
}

#define CODES(...) (const int64_t[]){__VA_ARGS__}, sizeof((int64_t[]){__VA_ARGS__}) / 8

static void test_hogenauer(void) {
  static const uint32_t down[16] = {34, 29, 26, 22, 21, 20, 19, 18}, up[16] = {9, 10, 11, 12, 12, 21, 30, 39};
  int64_t input[125];
  dpx_pruned_config_t own = CONFIG(EXAMPLE);
  context("Hogenauer's examples", 0, 0);
  for (int i = 0; i < 125; i++) input[i] = 1000 * (i % 7) - 2500;
  CHECK(gives(CONFIG(EXAMPLE), input, 125, CODES(-5, 121, 344, 372, 372)));
  memcpy(own.register_bits, down, sizeof down);
  CHECK(gives(own, input, 125, CODES(-5, 121, 344, 372, 372)));

  dpx_pruned_info_t info = describe(CONFIG(EXAMPLE));
  CHECK(memcmp(info.register_bits, down, sizeof down) == 0 && info.full_bits == 35 && info.output_bits == 16);
  CHECK(info.gain == 390625.0 / 524288.0 && info.delay == 24.0);
  CHECK(fabs(info.hogenauer_mean - 1.245) < 5e-4 && fabs(info.hogenauer_deviation - 0.373) < 5e-4);
  CHECK(fabs(info.error_mean - 0.748) < 1e-3 && info.error_deviation > 0.3 && info.error_deviation < 0.37);
  info = describe(CONFIG(.ratio = 512, .input_bits = 8, .delay = 2, .interpolate = 1));
  CHECK(memcmp(info.register_bits, up, sizeof up) == 0 && info.output_bits == 39 && info.error_mean == 0.0);
}

#define PAIRS .ratio = 2, .input_bits = 8, .stages = 1

static void test_settings(void) {
  context("settings", 0, 0);
  CHECK(gives(CONFIG(PAIRS), CODES(1, 2, 3, 4), CODES(3, 7)));
  CHECK(gives(CONFIG(PAIRS, .has_phase = 1), CODES(1, 2, 3, 4), CODES(1, 5)));
  CHECK(gives(CONFIG(PAIRS, .pipelined = {1, 0}), CODES(1, 2, 3, 4), CODES(1, 5)));
  CHECK(gives(CONFIG(PAIRS, .pipelined = {0, 1}), CODES(1, 2, 3, 4), CODES(0, 3)));
  CHECK(gives(CONFIG(PAIRS, .output_bits = 8, .output_rounding = DPX_ROUND_HALF_UP), CODES(1, 2), CODES(2)));
  CHECK(gives(CONFIG(PAIRS, .register_bits = {8, 8}, .stage_rounding = DPX_ROUND_HALF_UP), CODES(1, 3), CODES(6)));
  CHECK(gives(CONFIG(PAIRS, .register_bits = {9, 9}, .full_bits = 10), CODES(3, 5), CODES(6)));
  CHECK(gives(CONFIG(PAIRS, .interpolate = 1), CODES(5, -7), CODES(5, 5, -7, -7)));
  CHECK(gives(CONFIG(PAIRS, .interpolate = 1, .phase = 1), CODES(5, -7), CODES(0, 5, 5, -7)));
  CHECK(describe(CONFIG(PAIRS, .register_bits = {12, 10})).full_bits == 12);
  CHECK(describe(CONFIG(PAIRS, .register_bits = {12, 10}, .interpolate = 1)).full_bits == 10);
}

static void test_wide_and_refused_calls(void) {
  dpx_pruned_config_t config = CONFIG(.ratio = 2, .input_bits = 64, .stages = 1);
  const int64_t input[] = {INT64_MIN, INT64_MIN + 5};
  int64_t out[2];
  dpx_pruned_t *cic;
  context("wide", 0, 0);
  CHECK(dpx_pruned_create(&cic, &config, NULL) == DPX_OK);
  CHECK(dpx_pruned_process(cic, input, 2, out, 2) == DPX_ERR_INVALID);
  CHECK(dpx_pruned_process_wide(cic, input, 2, out, 0) == DPX_ERR_NO_ROOM);
  CHECK(dpx_pruned_process_wide(cic, NULL, 2, out, 1) == DPX_ERR_INVALID);
  CHECK(dpx_pruned_process_wide(cic, input, 2, out, 1) == 1 && out[0] == 5 && out[1] == -1);
  dpx_pruned_destroy(cic);
  config.input_bits = 16;
  CHECK(dpx_pruned_create(&cic, &config, NULL) == DPX_OK);
  CHECK(dpx_pruned_process(cic, input, 2, out, 2) == DPX_ERR_INVALID);
  dpx_pruned_destroy(cic);
  CHECK(dpx_pruned_process(NULL, input, 2, out, 2) == DPX_ERR_INVALID && dpx_pruned_info(NULL, NULL) == DPX_ERR_INVALID);
}

static int refuses(dpx_pruned_config_t config, const char *reason) {
  dpx_error_t error;
  dpx_pruned_t *cic;
  return dpx_pruned_create(&cic, &config, &error) != DPX_OK && cic == NULL && strstr(error.message, reason) != NULL;
}

static void test_refused_settings(void) {
  struct {
    dpx_pruned_config_t config;
    uint32_t later;
  } grown = {CONFIG(EXAMPLE), 0};
  size_t size = dpx_pruned_size();
  char *memory = buffer(2, size + 8, 0);
  dpx_pruned_t *cic;
  context("refusals", 0, 0);
  CHECK(refuses((dpx_pruned_config_t){EXAMPLE}, "struct_size"));
  CHECK(refuses(CONFIG(.ratio = 65536, .input_bits = 16, .stages = 8), "needs 144 bits"));
  CHECK(refuses(CONFIG(EXAMPLE, .phase = 25), "from 0 to 24"));
  CHECK(refuses(CONFIG(EXAMPLE, .output_rounding = 5), "rounding mode"));
  CHECK(refuses(CONFIG(EXAMPLE, .register_bits = {35, 35}), "one width for each"));
  CHECK(refuses(CONFIG(EXAMPLE, .full_bits = 36), "needs register_bits"));
  CHECK(refuses(CONFIG(PAIRS, .pipelined = {0, 0, 1}), "one flag for each"));
  CHECK(dpx_pruned_create(&cic, NULL, NULL) == DPX_ERR_INVALID);
  CHECK(dpx_pruned_init(&cic, NULL, size, &grown.config, NULL) == DPX_ERR_INVALID);
  CHECK(dpx_pruned_init(&cic, memory + 1, size, &grown.config, NULL) == DPX_ERR_INVALID);
  CHECK(dpx_pruned_init(&cic, memory, size - 1, &grown.config, NULL) == DPX_ERR_MEMORY && cic == NULL);
  grown.config.struct_size = sizeof grown;
  CHECK(dpx_pruned_init(&cic, memory, size, &grown.config, NULL) == DPX_OK);
  grown.later = 1;
  CHECK(dpx_pruned_init(&cic, memory, size, &grown.config, NULL) == DPX_ERR_INVALID);
}

void suite_ext_pruned(void) {
  test_hogenauer();
  test_settings();
  test_wide_and_refused_calls();
  test_refused_settings();
}
