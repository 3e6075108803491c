/* doppler/ext/resample.h: the C surface. The Rust tests cover the filters' quality in depth. */

#include <complex.h>
#include <math.h>
#include <string.h>

#include "doppler/ext/resample.h"
#include "harness.h"

static const dpx_resampler_config_t CHANNEL = {
    .struct_size = sizeof CHANNEL, .input_rate = 2.4e6, .output_rate = 250e3, .shift = -600e3, .is_aligned = 1};

static dpx_layout_t layout_of(const char *format) {
  dpx_layout_t layout;
  CHECK(dpx_layout_init(&layout, format) == DPX_OK);
  return layout;
}

/* A tone at a quarter of the rate becomes a constant. Every buffer ends at an unmapped page. */
static void test_stream(void) {
  enum { N = 4800, DUE = 500 };
  static const unsigned char turn[] = {192, 128, 128, 192, 64, 128, 128, 64};
  dpx_layout_t layout = layout_of("cu8");
  dpx_resampler_t *resampler;
  dpx_resampler_info_t info;
  size_t dropped;
  unsigned char *bytes = buffer(0, 2 * N + 1, 0);
  dpx_cf32_t *out = buffer(1, DUE * sizeof *out, 0), again[DUE];
  for (size_t i = 0; i <= 2 * N; i++) bytes[i] = turn[i % 8];

  CHECK(dpx_resampler_create(&resampler, &CHANNEL, &layout, NULL) == DPX_OK);
  size_t early = dpx_resampler_output_len(resampler, 2 * N + 1);
  CHECK(dpx_resampler_process(resampler, bytes, 2 * N + 1, out, early - 1) == DPX_ERR_NO_ROOM);
  CHECK(dpx_resampler_process(resampler, bytes, 2 * N + 1, out, SIZE_MAX) == (ptrdiff_t)early);
  CHECK(early + dpx_resampler_finish_len(resampler) == DUE);
  CHECK(dpx_resampler_finish(resampler, out + early, DUE - early, &dropped) == (ptrdiff_t)(DUE - early));
  CHECK(dropped == 1 && cabsf(out[DUE / 2] - 0.5f) < 1e-5f);

  CHECK(dpx_resampler_info(resampler, &info) == DPX_OK);
  CHECK(info.outputs == 5 && info.inputs == 48 && info.output_delay == 0 && info.warm_up_len < 1600);
  size_t first = (size_t)dpx_resampler_start_at(resampler, 701);
  size_t discarded = dpx_resampler_output_len(resampler, 2 * (size_t)info.warm_up_len);
  CHECK(dpx_resampler_process(resampler, bytes + 2 * 701, 2 * (N - 701), again + first, DUE) == (ptrdiff_t)(early - first));
  first += discarded;
  CHECK(first < early && !memcmp(again + first, out + first, (early - first) * sizeof *out));

  CHECK(dpx_resampler_retune(resampler, NAN) == DPX_ERR_INVALID && dpx_resampler_retune(resampler, 0) == DPX_OK);
  dpx_resampler_reset(resampler);
  CHECK(dpx_resampler_process(resampler, bytes, 2 * N, again, DUE) == (ptrdiff_t)early);
  CHECK(cabsf(again[DUE / 2]) < 1e-5f);
  dpx_resampler_destroy(resampler);
}

static void test_own_memory_and_queries(void) {
  static uint64_t memory[32768];
  dpx_resampler_config_t config = {.struct_size = sizeof config, .input_rate = 1, .output_rate = 8, .gain_db = 20};
  dpx_layout_t layout = layout_of("rf32_le");
  dpx_resampler_t *resampler;
  float ones[200];
  char text[256], *cut = buffer(0, 5, 0);
  dpx_cf32_t *out = buffer(1, 1600 * sizeof *out, 0);
  size_t size = (size_t)dpx_resampler_size(&config, NULL);
  for (size_t i = 0; i < COUNT(ones); i++) ones[i] = 1;
  memset(memory, 0xff, sizeof memory);

  CHECK(size < sizeof memory);
  CHECK(dpx_resampler_init(&resampler, memory, size - 1, &config, &layout, NULL) == DPX_ERR_MEMORY && !resampler);
  CHECK(dpx_resampler_init(&resampler, (char *)memory + 1, size, &config, &layout, NULL) == DPX_ERR_INVALID);
  CHECK(dpx_resampler_init(&resampler, NULL, size, &config, &layout, NULL) == DPX_ERR_INVALID);
  CHECK(dpx_resampler_init(&resampler, memory, size, &config, &layout, NULL) == DPX_OK);
  CHECK(dpx_resampler_process(resampler, ones, sizeof ones, out, 1600) == 1600);
  CHECK(fabsf(crealf(out[1599]) - 10) < 1e-3f && cimagf(out[1599]) == 0 && ((unsigned char *)memory)[size] == 0xff);
  CHECK(fabs(dpx_resampler_response_db(resampler, 0.454)) < 0.01 && dpx_resampler_response_db(resampler, 0.5) < -100);
  ptrdiff_t length = dpx_resampler_describe(resampler, text, sizeof text);
  CHECK(length == (ptrdiff_t)strlen(text) && strstr(text, "up by"));
  CHECK(dpx_resampler_describe(resampler, cut, 5) == length && strlen(cut) == 4 && !strncmp(cut, text, 4));
  CHECK(dpx_resampler_describe(resampler, NULL, 0) == length);

  uint32_t up, down;
  float taps[2000];
  ptrdiff_t count = dpx_resampler_filter(resampler, 0, &up, &down, taps, COUNT(taps));
  CHECK(count > 200 && count < 2000 && up > down);
  float sum = 0;
  for (ptrdiff_t i = 0; i < count; i++) sum += taps[i];
  CHECK(fabsf(sum - 1) < 1e-5f && taps[0] == taps[count - 1]);
  CHECK(dpx_resampler_filter(resampler, 0, NULL, NULL, buffer(0, 8, 0), 2) == count);
  CHECK(dpx_resampler_filter(resampler, 8, NULL, NULL, NULL, 0) == 0);
}

/* A carrier that drifts, from a receiver with a fast crystal and DC, comes out as a constant. */
static void test_receiver(void) {
  enum { N = 24000 };
  static dpx_cf32_t input[N], out[N / 10], again[N / 10];
  static unsigned char blob[4096];
  dpx_track_point_t track[] = {{0, 500}, {1, -500}};
  dpx_resampler_config_t config = {
      .struct_size = sizeof config, .input_rate = 48e3, .output_rate = 4410.5, .tune = 1e7 + 9e3,
      .bandwidth = 200, .ppm = 50, .frequency = 1e7, .remove_dc = 10, .dc_offset = {0.5f, 0},
      .track = track, .track_len = COUNT(track)};
  dpx_layout_t layout = layout_of("cf32_le");
  dpx_resampler_t *first, *second;
  for (size_t i = 0; i < N; i++) {
    double t = (double)i / 48002.4, angle = 6.283185307179586 * t * (9e3 - 500 + 500 - 500 * t);
    input[i] = (dpx_cf32_t)(0.52 + 0.25 * cos(angle) + I * (0.25 * sin(angle) - 0.03));
  }
  CHECK(dpx_resampler_create(&first, &config, &layout, NULL) == DPX_OK);
  ptrdiff_t size = dpx_resampler_size(&config, NULL);
  config.tables_from = first;
  CHECK(dpx_resampler_size(&config, NULL) < size);
  CHECK(dpx_resampler_create(&second, &config, &layout, NULL) == DPX_OK);
  memset(track, 0, sizeof track);
  CHECK(dpx_resampler_size(&config, NULL) == DPX_ERR_INVALID);

  size_t cut = sizeof input / 2 + 3, state_bytes = dpx_resampler_state_bytes(first);
  CHECK(dpx_resampler_process(first, input, cut, out, COUNT(out)) > 0);
  CHECK(dpx_resampler_save_state(first, blob, state_bytes - 1) == DPX_ERR_NO_ROOM);
  CHECK(dpx_resampler_save_state(first, blob, sizeof blob) == (ptrdiff_t)state_bytes);
  CHECK(dpx_resampler_restore_state(second, blob, state_bytes - 1, NULL) == DPX_ERR_INVALID);
  CHECK(dpx_resampler_restore_state(second, blob, state_bytes, NULL) == DPX_OK);
  ptrdiff_t count = dpx_resampler_process(first, (char *)input + cut, sizeof input - cut, out, COUNT(out));
  CHECK(dpx_resampler_process(second, (char *)input + cut, sizeof input - cut, again, COUNT(out)) == count);
  CHECK(count > 1000 && !memcmp(out, again, (size_t)count * sizeof *out));
  CHECK(cabsf(out[0] - 0.25f) < 1e-4f && cabsf(out[1000] - 0.25f) < 1e-4f);
  CHECK(dpx_resampler_overhang(first, NULL, NULL) == 0);
  dpx_resampler_destroy(second);

  double low, high;
  config = CHANNEL;
  config.tables_from = first;
  config.shift = -1.15e6;
  CHECK(dpx_resampler_size(&config, NULL) == DPX_ERR_INVALID);
  CHECK(dpx_resampler_create(&second, &config, &layout, NULL) == DPX_ERR_INVALID);
  config.tables_from = NULL;
  CHECK(dpx_resampler_create(&second, &config, &layout, NULL) == DPX_OK);
  CHECK(dpx_resampler_overhang(second, &low, &high) == 1 && low == 50e3 && high == 125e3);
  CHECK(dpx_resampler_retune(second, 0) == DPX_ERR_INVALID);
  dpx_resampler_destroy(second);
  CHECK(dpx_resampler_start_at(first, 48000) > 0);
  CHECK(dpx_resampler_process(first, input, sizeof input, out, COUNT(out)) == DPX_ERR_INVALID);
  dpx_resampler_destroy(first);
}

/* Real output has the bits of the real part of complex output, to the end of the delay. */
static void test_real_output(void) {
  enum { N = 441, MOST = 700 };
  dpx_resampler_config_t config = {.struct_size = sizeof config, .input_rate = 44100, .output_rate = 48000};
  dpx_layout_t layout = layout_of("ri16_le");
  dpx_resampler_t *of_pairs, *of_reals;
  dpx_resampler_info_t info;
  int16_t audio[N];
  dpx_cf32_t pairs[MOST];
  for (size_t i = 0; i < N; i++) audio[i] = (int16_t)(i * i);
  CHECK(dpx_resampler_create(&of_pairs, &config, &layout, NULL) == DPX_OK);
  config.has_real_output = 1;
  CHECK(dpx_resampler_create(&of_reals, &config, &layout, NULL) == DPX_OK);
  CHECK(dpx_resampler_info(of_reals, &info) == DPX_OK && dpx_resampler_output_len(of_reals, sizeof audio) == 480);
  size_t delay = (size_t)info.output_delay;
  float *reals = buffer(0, (480 + delay) * sizeof *reals, 0);

  CHECK(dpx_resampler_process(of_reals, audio, sizeof audio, pairs, MOST) == DPX_ERR_INVALID);
  CHECK(dpx_resampler_process_real(of_pairs, audio, sizeof audio, reals, 480) == DPX_ERR_INVALID);
  CHECK(dpx_resampler_process_real(of_reals, audio, sizeof audio, reals, 479) == DPX_ERR_NO_ROOM);
  CHECK(dpx_resampler_process_real(of_reals, audio, sizeof audio, reals, 480) == 480);
  CHECK(dpx_resampler_finish_len(of_reals) == delay && delay > 0);
  CHECK(dpx_resampler_finish_real(of_reals, reals + 480, delay, NULL) == (ptrdiff_t)delay);
  CHECK(dpx_resampler_process(of_pairs, audio, sizeof audio, pairs, MOST) == 480);
  CHECK(dpx_resampler_finish(of_pairs, pairs + 480, MOST - 480, NULL) == (ptrdiff_t)delay);
  for (size_t i = 0; i < 480 + delay; i++) CHECK(reals[i] == crealf(pairs[i]));
  dpx_resampler_destroy(of_reals);
  dpx_resampler_destroy(of_pairs);
}

static void test_refusals(void) {
  struct {
    dpx_resampler_config_t config;
    uint64_t later_field;
  } grown = {CHANNEL, 0};
  dpx_resampler_config_t config = CHANNEL;
  dpx_layout_t layout = layout_of("cu8");
  dpx_resampler_t *resampler;
  dpx_error_t error;
  config.output_rate = 2;
  CHECK(dpx_resampler_create(&resampler, &config, &layout, &error) == DPX_ERR_INVALID && !resampler);
  CHECK(strstr(error.message, "the output rate must be from 2.4 to"));
  config = CHANNEL;
  config.ppm = 20;
  CHECK(dpx_resampler_create(&resampler, &config, &layout, &error) == DPX_ERR_INVALID && strstr(error.message, "frequency"));
  config.has_frequency = 1;
  CHECK(dpx_resampler_create(&resampler, &config, &layout, NULL) == DPX_OK);
  dpx_resampler_destroy(resampler);
  /* What lies beyond a shorter config is not read. */
  config.bandwidth = -1;
  config.struct_size = offsetof(dpx_resampler_config_t, stopband);
  CHECK(dpx_resampler_size(&config, NULL) == dpx_resampler_size(&CHANNEL, NULL));
  config.struct_size = 0;
  CHECK(dpx_resampler_size(&config, &error) == DPX_ERR_INVALID && strstr(error.message, "sizeof"));
  grown.config.struct_size = sizeof grown;
  CHECK(dpx_resampler_size(&grown.config, NULL) > 0);
  grown.later_field = 1;
  CHECK(dpx_resampler_size(&grown.config, NULL) == DPX_ERR_INVALID);
  CHECK(dpx_resampler_create(&resampler, NULL, &layout, NULL) == DPX_ERR_INVALID);
  CHECK(dpx_resampler_create(&resampler, &CHANNEL, NULL, NULL) == DPX_ERR_INVALID);
  CHECK(dpx_resampler_process(NULL, NULL, 0, NULL, 0) == DPX_ERR_INVALID && isnan(dpx_resampler_response_db(NULL, 0)));
  dpx_resampler_destroy(NULL);
}

void suite_ext_resample(void) {
  test_stream();
  test_own_memory_and_queries();
  test_receiver();
  test_real_output();
  test_refusals();
}
