/* doppler/ext/small_cic.h, and every handle in the caller's memory. */

#include <string.h>

#include "doppler/ext/cic.h"
#include "doppler/ext/small_cic.h"
#include "doppler/ext/wire.h"
#include "harness.h"

#define FRAMES 120
#define MOST (FRAMES * 8 * 3 * 5)

typedef dpx_small_cic_config_t config_t;

/* In just as much memory as it asks for, which is not zero and ends at an unmapped page. */
static dpx_small_cic_t *init(config_t config) {
  dpx_small_cic_t *cic;
  ptrdiff_t size = dpx_small_cic_size(&config);
  CHECK(size > 0 && (size_t)size <= 8 * DPX_SMALL_CIC_WORDS(config.channels));
  void *memory = memset(buffer(3, (size_t)size, 0), 0x5a, (size_t)size);
  CHECK(dpx_small_cic_init(&cic, memory, (size_t)size - 1, &config) == DPX_ERR_MEMORY && !cic);
  CHECK(dpx_small_cic_init(&cic, memory, (size_t)size, &config) == DPX_OK);
  return cic;
}

/* Kinds 0 to 3 are pdm, pdm_lsb, i16 and i32. */
static ptrdiff_t filter(dpx_small_cic_t *cic, int kind, int up, int raw, const void *in, size_t n, void *out,
                        size_t room) {
#define BOTH(name) (raw ? name##_raw(cic, in, n, out, room) : name(cic, in, n, out, room))
#define CALL(input) (up ? BOTH(dpx_small_cic_interpolate_##input) : BOTH(dpx_small_cic_decimate_##input))
  return kind == 0 ? CALL(pdm) : kind == 1 ? CALL(pdm_lsb) : kind == 2 ? CALL(i16) : CALL(i32);
}

/* Against moving sums. */
static void test_filter(int kind, int up, uint32_t ratio, uint32_t stages, uint32_t delay, uint32_t channels) {
  static union { uint8_t bits[FRAMES * 3]; int16_t i16[FRAMES * 3]; int32_t i32[FRAMES * 3]; } input;
  static int64_t sums[MOST];
  size_t bytes = kind < 2 ? 1 : kind == 2 ? 2 : 4, n = FRAMES * channels, stuffed = up ? ratio : 1;
  size_t samples = FRAMES * (kind < 2 ? 8 : 1), total = samples * stuffed * channels;
  uint32_t bits = kind < 2 ? 1 : kind == 2 ? 16 : 20;
  int64_t full_scale = (int64_t)1 << (bits - 1);
  context("kind, and ratio and stages", 10 * kind + up, 10 * ratio + stages);
  random_words(&input, n, bytes);
  for (size_t i = 0; kind == 3 && i < n; i++) input.i32[i] >>= 12;
  memset(sums, 0, total * sizeof *sums);
  for (size_t i = 0; i < samples * channels; i++) {
    size_t at = i / channels, channel = i % channels;
    int bit = input.bits[at / 8 * channels + channel] >> (kind ? at % 8 : 7 - at % 8) & 1;
    sums[at * stuffed * channels + channel] = kind < 2 ? 2 * bit - 1 : kind == 2 ? input.i16[i] : input.i32[i];
  }
  for (uint32_t stage = 0; stage < stages; stage++, full_scale *= ratio * delay) {
    for (size_t i = total; i-- > 0;) {
      for (size_t back = 1; back < ratio * delay && back * channels <= i; back++) sums[i] += sums[i - back * channels];
    }
  }
  full_scale /= (int64_t)stuffed;

  dpx_small_cic_t *cic = init((config_t){sizeof(config_t), ratio, stages, delay, bits, channels, (uint32_t)up});
  size_t due = up ? total : samples / ratio * channels, first = 7 * channels;
  const char *in = copy_to(0, &input, n * bytes, 0);
  for (int raw = 0; raw < 2; raw++) {
    size_t size = raw ? 8 : 2, early = dpx_small_cic_output_len(cic, first);
    char *out = buffer(1, due * size, 0);
    int agree = 1;
    CHECK(filter(cic, kind, up, raw, in, n, out, due - 1) == DPX_ERR_NO_ROOM);
    CHECK(filter(cic, kind, !up, raw, in, n, out, due) == DPX_ERR_INVALID);
    CHECK(filter(cic, kind ^ 2, up, raw, in, 0, out, due) == DPX_ERR_INVALID);
    CHECK(channels == 1 || filter(cic, kind, up, raw, in, 1, out, due) == DPX_ERR_INVALID);
    CHECK(filter(cic, kind, up, raw, in, first, out, SIZE_MAX) == (ptrdiff_t)early);
    CHECK(filter(cic, kind, up, raw, in + first * bytes, n - first, out + early * size, due - early) ==
          (ptrdiff_t)(due - early));
    for (size_t i = 0; i < due; i++) {
      int64_t want = sums[up ? i : (i / channels * ratio + ratio - 1) * channels + i % channels];
      int64_t code = ((want + full_scale) * 65536 + full_scale) / (2 * full_scale) - 32768;
      agree &= raw ? ((int64_t *)out)[i] == want : ((int16_t *)out)[i] == (code > 32767 ? 32767 : code);
    }
    CHECK(agree);
    dpx_small_cic_reset(cic);
  }
}

static void test_settings(void) {
  uint64_t memory[DPX_SMALL_CIC_WORDS(1) + 1];
  config_t config = {.struct_size = sizeof config, .ratio = 16};
  dpx_small_cic_t *cic;
  dpx_error_t error;
  context("settings", 0, 0);
  CHECK(dpx_small_cic_init(&cic, (char *)memory + 1, sizeof memory - 1, &config) == DPX_ERR_INVALID);
  CHECK(dpx_small_cic_init(&cic, NULL, sizeof memory, &config) == DPX_ERR_INVALID);
  for (; config.ratio <= 17; config.ratio++) {
    CHECK(dpx_small_cic_create(&cic, &config, NULL) == DPX_OK);
    CHECK(dpx_small_cic_register_bits(cic) == (config.ratio == 16 ? 32 : 64));
    dpx_small_cic_destroy(cic);
  }
  CHECK(dpx_small_cic_init_with_table(&cic, memory, sizeof memory, &config, dpx_small_cic_table_5()) == DPX_ERR_INVALID);
  config.ratio = 65536;
  CHECK(dpx_small_cic_create(&cic, &config, &error) == DPX_ERR_BIT_GROWTH && strstr(error.message, "64 bits of"));
  struct { config_t config; uint32_t later; } grown = {{.struct_size = sizeof grown, .ratio = 16}, 0};
  CHECK(dpx_small_cic_size(&grown.config) > 0);
  grown.later = 1;
  CHECK(dpx_small_cic_size(&grown.config) == DPX_ERR_INVALID);
  config.struct_size = 0;
  CHECK(dpx_small_cic_size(&config) == DPX_ERR_INVALID && dpx_small_cic_size(NULL) == DPX_ERR_INVALID);
  CHECK(dpx_small_cic_decimate_pdm(NULL, NULL, 0, NULL, 0) == DPX_ERR_INVALID);
}

static void test_compensator(void) {
  const int16_t taps[] = {-2048, 20480, -2048}, want[] = {-100, 4096, 900, -32768, 800, -32768};
  size_t size = (size_t)dpx_small_compensator_size(2);
  dpx_small_compensator_t *flatten;
  context("compensator", 0, 0);
  CHECK(size <= 8 * DPX_SMALL_COMPENSATOR_WORDS(2) && dpx_small_compensator_size(0) == DPX_ERR_INVALID);
  void *memory = memset(aligned_buffer(3, size), 0x5a, size);
  CHECK(dpx_small_compensator_init(&flatten, memory, size, taps, 2, 1, 2) == DPX_ERR_INVALID);
  CHECK(dpx_small_compensator_init(&flatten, memory, size, taps, 3, 1, 2) == DPX_OK);
  for (int pass = 0; pass < 2; pass++) {
    int16_t values[] = {800, -32768, 800, -32768, 800, -32768};
    CHECK(dpx_small_compensator_run(flatten, values, values, 5) == DPX_ERR_INVALID);
    CHECK(dpx_small_compensator_run(flatten, values, values, 6) == 6 && !memcmp(values, want, sizeof want));
    dpx_small_compensator_reset(flatten);
  }
  CHECK(gap_is_intact(3));
}

static void test_other_handles(void) {
  const uint8_t bits[] = {0xf1, 0xff};
  dpx_layout_t pdm, lsb;
  dpx_decoder_t *decoder;
  dpx_encoder_t *encoder;
  dpx_transcoder_t *transcoder;
  dpx_cic_t *cic;
  float values[8];
  int64_t sums[4];
  uint8_t byte;
  context("the caller's memory", 0, 0);
  CHECK(dpx_layout_init(&pdm, "pdm") == DPX_OK && dpx_layout_init(&lsb, "pdm_lsb") == DPX_OK);
#define INIT(name, ...) \
  CHECK(dpx_##name##_init(&name, buffer(3, 8, 0), 8, __VA_ARGS__, NULL) == DPX_ERR_MEMORY && !name); \
  CHECK(dpx_##name##_init(&name, buffer(3, dpx_##name##_size(), 0), dpx_##name##_size(), __VA_ARGS__, NULL) == DPX_OK)
  INIT(decoder, &pdm);
  CHECK(dpx_decoder_decode(decoder, bits, 1, values, 8) == 8 && values[3] == 1 && values[4] == -1);
  INIT(encoder, &lsb, DPX_ROUND_HALF_AWAY, NULL);
  CHECK(dpx_encoder_encode(encoder, values, 8, &byte, 1) == 1 && byte == 0x8f);
  INIT(transcoder, &lsb, &pdm, DPX_ROUND_HALF_AWAY, NULL);
  CHECK(dpx_transcoder_transcode(transcoder, bits, 1, &byte, 1) == 1 && byte == 0x8f);
  dpx_cic_config_t config = {.ratio = 8, .stages = 1};
  INIT(cic, &config, &pdm);
  CHECK(dpx_cic_decimate_raw(cic, bits, 2, sums, 2) == 2 && sums[0] == 2 && sums[2] == 8);
}

void suite_ext_small_cic(void) {
  /* Ratio, stages, delay and channels. */
  static const uint32_t shapes[][4] = {{2, 1, 1, 1}, {3, 4, 2, 3}, {2, 8, 1, 2},  {5, 6, 2, 1}, {5, 4, 2, 1},
                                       {8, 4, 2, 2}, {64, 4, 1, 1}, {50, 4, 1, 3}, {8, 3, 1, 1}, {80, 5, 1, 1}};
  for (size_t i = 0; i < COUNT(shapes); i++) {
    for (int kind = 0; kind < (shapes[i][0] < 80 ? 4 : 2); kind++) {
      for (int up = 0; up <= (shapes[i][0] <= 5); up++) {
        test_filter(kind, up, shapes[i][0], shapes[i][1], shapes[i][2], shapes[i][3]);
      }
    }
  }
  for (uint32_t stages = 1; stages <= 8; stages++) {
    test_filter(stages % 2, 0, 8, stages, 1 + stages % 2, 2);
    test_filter(!(stages % 2), 0, stages <= 5 ? 192 : 24, stages, 1, 1);
  }
  test_settings();
  test_compensator();
  test_other_handles();
}
