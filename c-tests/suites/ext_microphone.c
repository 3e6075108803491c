/* doppler/ext/microphone.h, and its parts in doppler/ext/pcm.h. */

#include <stdlib.h>
#include <string.h>

#include "doppler/ext/microphone.h"
#include "doppler/ext/pcm.h"
#include "harness.h"

#define FRAMES 48

/* Just so much memory, which is not zero and ends at an unmapped page. */
static void *memory_for(ptrdiff_t size, size_t promised_words) {
  CHECK(size > 0 && (size_t)size <= 8 * promised_words);
  return memset(aligned_buffer(3, (size_t)size), 0x5a, (size_t)size);
}

/* The first microphone has three ones in four bits, and the second has one. */
static void test_levels(uint32_t ratio, uint32_t word_bits, uint32_t channels, uint32_t low_bit_first) {
  dpx_microphone_config_t config = {sizeof config, ratio, word_bits, channels, -20, low_bit_first, 1, 0};
  size_t n_bytes = FRAMES * channels * ratio / 8, due = FRAMES * channels, first = 3 * word_bits / 8;
  ptrdiff_t size = dpx_microphone_size(&config);
  void *memory = memory_for(size, DPX_MICROPHONE_WORDS(channels));
  uint8_t *pdm = memset(buffer(0, n_bytes, 1), channels == 1 ? 0xee : low_bit_first ? 0x95 : 0xa9, n_bytes);
  int16_t *narrow = buffer(1, 2 * due, 0);
  int32_t *wide = buffer(2, 4 * due, 0);
  dpx_microphone_t *mic;
  context("ratio, and word and channels", ratio, 10 * word_bits + channels);
  CHECK(dpx_microphone_init(&mic, memory, (size_t)size - 1, &config) == DPX_ERR_MEMORY && !mic);
  CHECK(dpx_microphone_init(&mic, memory, (size_t)size, &config) == DPX_OK);
  CHECK(dpx_microphone_output_len(mic, n_bytes) == due);
  CHECK(dpx_microphone_to_i16(mic, pdm, n_bytes, narrow, due - 1) == DPX_ERR_NO_ROOM);
  CHECK(word_bits == 8 || dpx_microphone_to_i16(mic, pdm, 1, narrow, due) == DPX_ERR_INVALID);
  CHECK(dpx_microphone_to_i16(mic, NULL, n_bytes, narrow, due) == DPX_ERR_INVALID);
  ptrdiff_t early = dpx_microphone_to_i16(mic, pdm, first, narrow, SIZE_MAX);
  CHECK(early >= 0 && early + dpx_microphone_to_i16(mic, pdm + first, n_bytes - first, narrow + early, SIZE_MAX) ==
                          (ptrdiff_t)due);
  CHECK(narrow[due - channels] == 1638 && narrow[due - 1] == (channels == 1 ? 1638 : -1638));
  CHECK(dpx_microphone_saturated(mic) == 0 && dpx_microphone_set_gain_db(mic, 12) == DPX_OK);
  CHECK(dpx_microphone_to_i32(mic, pdm, n_bytes, wide, due) == (ptrdiff_t)due && wide[0] == INT32_MAX);
  CHECK(dpx_microphone_saturated(mic) == due);
  dpx_microphone_reset(mic);
  CHECK(dpx_microphone_saturated(mic) == 0 && dpx_microphone_set_gain_db(mic, 0) == DPX_OK);
  CHECK(dpx_microphone_to_i32(mic, pdm, n_bytes, wide, due) == (ptrdiff_t)due);
  CHECK(abs(wide[0]) < 1 << 20 && abs(wide[due - channels] - (1 << 30)) <= (ratio % 4 ? 1 << 10 : 16));
}

/* Microphone k has k ones in each byte. */
static void test_bytes_of_eight(void) {
  dpx_microphone_config_t config = {sizeof config, 40, 32, 8, 0, 0, 1, 1};
  size_t n_bytes = FRAMES * 40;
  ptrdiff_t size = dpx_microphone_size(&config);
  uint8_t *pdm = buffer(0, n_bytes, 1);
  int16_t audio[FRAMES][8];
  dpx_microphone_t *mic;
  context("eight microphones", 0, 0);
  for (size_t i = 0; i < n_bytes; i++) pdm[i ^ 3] = (uint8_t)((1 << i % 8) - 1);
  CHECK(dpx_microphone_init(&mic, memory_for(size, DPX_MICROPHONE_WORDS(8)), (size_t)size, &config) == DPX_OK);
  CHECK(dpx_microphone_to_i16(mic, pdm, n_bytes, audio[0], 8 * FRAMES) == 8 * FRAMES);
  for (int k = 0; k < 8; k++) CHECK(abs(audio[FRAMES - 1][k] - (k - 4) * 8192) <= 1);
}

/* A config without its last field, before bytes that are not 0, in the memory that its header asked for. */
static void test_short_config(void) {
  uint32_t words[] = {28, 64, 8, 2, 0, 0, 1, 0x5a5a5a5a};
  dpx_microphone_config_t config;
  uint8_t pdm[FRAMES * 16];
  int16_t audio[FRAMES][2];
  static uint64_t memory[4 + 90 * 2];
  dpx_microphone_t *mic;
  context("short config", 0, 0);
  CHECK(dpx_microphone_size(memcpy(aligned_buffer(3, 32), words, 28)) > 0);
  CHECK(dpx_microphone_init(&mic, memory, sizeof memory, memcpy(&config, words, sizeof config)) == DPX_OK);
  CHECK(dpx_microphone_to_i16(mic, memset(pdm, 0xa9, sizeof pdm), sizeof pdm, audio[0], 2 * FRAMES) == 2 * FRAMES);
  CHECK(audio[FRAMES - 1][0] == 16384 && audio[FRAMES - 1][1] == -16384);
  config.channels = 1;
  CHECK(dpx_microphone_size(&config) <= 8 * (4 + 90));
  for (config.struct_size = 24; config.struct_size < 32; config.struct_size++)
    CHECK((dpx_microphone_size(&config) > 0) == (config.struct_size == 28));
}

/* The header's choice of kernel, which needs a constant ratio. */
#define CHECK_INIT_AT(r) \
  do { \
    static const dpx_microphone_config_t known = {.struct_size = sizeof known, .ratio = r, .word_bits = 8}; \
    CHECK(dpx_microphone_init(&mic, memory, sizeof memory, &known) == DPX_OK); \
  } while (0)

static void test_kernels(void) {
  const dpx_microphone_kernel_t *kernels[] = {dpx_microphone_kernel_bytes(), dpx_microphone_kernel_nibbles(),
                                              dpx_microphone_kernel_bits(), dpx_microphone_kernel_wide_bits(), NULL};
  dpx_microphone_config_t config = {.struct_size = sizeof config, .word_bits = 8};
  static uint64_t memory[DPX_MICROPHONE_WORDS(1)];
  dpx_microphone_t *mic;
  for (config.ratio = 0; config.ratio < 300; config.ratio++) {
    int accepted = 0;
    context("kernels", config.ratio, 0);
    for (size_t i = 0; i < COUNT(kernels); i++)
      accepted += dpx_microphone_init_with_kernel(&mic, memory, sizeof memory, &config, kernels[i]) == DPX_OK;
    CHECK(accepted == (config.ratio >= 16 && config.ratio <= 256));
  }
  CHECK_INIT_AT(48);
  CHECK_INIT_AT(64);
  CHECK_INIT_AT(97);
  CHECK_INIT_AT(99);
  CHECK_INIT_AT(166);
  CHECK_INIT_AT(170);
  CHECK_INIT_AT(252);
}

static void test_settings(void) {
  dpx_microphone_config_t config = {.struct_size = sizeof config, .ratio = 64};
  uint16_t pdm[FRAMES * 4];
  int16_t audio[FRAMES];
  dpx_microphone_t *mic;
  dpx_error_t error;
  context("settings", 0, 0);
  CHECK(dpx_microphone_create(&mic, &config, &error) == DPX_ERR_INVALID && strstr(error.message, "8, 16 or 32"));
  config.word_bits = 16;
  CHECK(dpx_microphone_create(&mic, &config, &error) == DPX_OK);
  CHECK(dpx_microphone_to_i16(mic, memset(pdm, 0xee, sizeof pdm), sizeof pdm, audio, FRAMES) == FRAMES);
  CHECK(audio[12] == 0 && audio[FRAMES - 1] == 0 && dpx_microphone_set_gain_db(mic, 49) == DPX_ERR_INVALID);
  dpx_microphone_destroy(mic);
  config.channels = 9;
  CHECK(dpx_microphone_size(&config) == DPX_ERR_INVALID && dpx_microphone_size(NULL) == DPX_ERR_INVALID);
  CHECK(dpx_microphone_to_i16(NULL, pdm, 2, audio, 1) == DPX_ERR_INVALID);
}

static void test_fir(void) {
  const int16_t taps[] = {32767, 16384, -8192}, want[] = {250, 32767, 525, 32767};
  const int32_t wide_taps[] = {INT32_MIN, 1 << 30};
  int32_t wide[] = {INT32_MIN, 3};
  dpx_pcm_fir_config_t config = {.struct_size = sizeof config, .tap_count = 3, .taps = taps, .ratio = 2, .channels = 2};
  ptrdiff_t size = dpx_pcm_fir_size(&config);
  dpx_pcm_fir_t *fir;
  context("FIR", 0, 0);
  CHECK(dpx_pcm_fir_init(&fir, memory_for(size, DPX_PCM_FIR_WORDS(3, 16, 2)), (size_t)size, &config) == DPX_OK);
  for (int pass = 0; pass < 2; pass++) {
    int16_t values[] = {100, 30000, 200, 30000, 350, 30000, 400, 30000};
    CHECK(dpx_pcm_fir_output_len(fir, 8) == 4 && dpx_pcm_fir_q15(fir, values, 8, values, 3) == DPX_ERR_NO_ROOM);
    CHECK(dpx_pcm_fir_q15(fir, values, 7, values, 8) == DPX_ERR_INVALID);
    CHECK(dpx_pcm_fir_q31(fir, wide, 2, wide, 2) == DPX_ERR_INVALID);
    CHECK(dpx_pcm_fir_q15(fir, values, 8, values, SIZE_MAX) == 4 && !memcmp(values, want, sizeof want));
    CHECK(dpx_pcm_fir_saturated(fir) == 2);
    dpx_pcm_fir_reset(fir);
  }
  config = (dpx_pcm_fir_config_t){.struct_size = sizeof config, .tap_count = 2, .taps = wide_taps, .word_bits = 32};
  size = dpx_pcm_fir_size(&config);
  CHECK(dpx_pcm_fir_init(&fir, memory_for(size, DPX_PCM_FIR_WORDS(2, 32, 1)), (size_t)size, &config) == DPX_OK);
  CHECK(dpx_pcm_fir_q31(fir, wide, 2, wide, 2) == 2 && wide[0] == INT32_MAX && wide[1] == -(1 << 30) - 3);
  config.taps = NULL;
  CHECK(dpx_pcm_fir_size(&config) == DPX_ERR_INVALID);
}

static void test_dc_blocker_and_gain(void) {
  int16_t narrow[] = {500, -32768, 510, 32767};
  int32_t wide[] = {7 << 20, 0, 7 << 20, 9830};
  ptrdiff_t size = dpx_dc_blocker_size(2);
  void *memory = memory_for(size, DPX_DC_BLOCKER_WORDS(2));
  dpx_dc_blocker_t *blocker;
  dpx_gain_t gain;
  context("DC blocker and gain", 0, 0);
  CHECK(dpx_dc_blocker_init(&blocker, memory, (size_t)size, 0, 2) == DPX_ERR_INVALID);
  CHECK(dpx_dc_blocker_init(&blocker, memory, (size_t)size, 10, 2) == DPX_OK);
  CHECK(dpx_dc_blocker_q15(blocker, narrow, narrow, 3) == DPX_ERR_INVALID);
  CHECK(dpx_dc_blocker_q15(blocker, narrow, narrow, 4) == 4 && dpx_dc_blocker_saturated(blocker) == 1);
  CHECK(narrow[0] == 0 && narrow[1] == 0 && narrow[2] == 10 && narrow[3] == 32767);
  dpx_dc_blocker_reset(blocker);
  CHECK(dpx_dc_blocker_q31(blocker, wide, wide, 4) == 4 && wide[2] == 0 && wide[3] == 9830);

  CHECK(dpx_gain_from_db(&gain, 97) == DPX_ERR_INVALID && dpx_gain_from_db(&gain, 40) == DPX_OK);
  CHECK(dpx_gain_q15(&gain, narrow, narrow, 4) == 1 && narrow[2] == 1000);
  CHECK(dpx_gain_q31_to_q15(&gain, wide, narrow, 4) == 0 && narrow[3] == 15);
  gain = (dpx_gain_t){-3, 2};
  CHECK(dpx_gain_q31(&gain, wide, wide, 4) == 0 && wide[3] == -7372);
  CHECK(dpx_gain_q15_to_q31(&gain, narrow, wide, 4) == 0 && wide[3] == -45 * 16384);
  gain.shift = 47;
  CHECK(dpx_gain_q15(&gain, narrow, narrow, 4) == DPX_ERR_INVALID);
}

void suite_ext_microphone(void) {
  static const uint32_t ratios[] = {32, 48, 50, 64, 96, 128, 192, 250};
  for (uint32_t i = 0; i < 12 * COUNT(ratios); i++) test_levels(ratios[i / 12], 8u << i % 3, 1 + i / 3 % 2, i / 6 % 2);
  test_bytes_of_eight();
  test_short_config();
  test_kernels();
  test_settings();
  test_fir();
  test_dc_blocker_and_gain();
}
