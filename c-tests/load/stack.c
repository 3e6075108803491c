/* No call takes 16 KiB of stack. Each runs above a painted stack, on every backend. */

#define _DEFAULT_SOURCE
#include <pthread.h>
#include <stdio.h>

#include "adc/adc_core.h"
#include "cic/cic_core.h"
#include "doppler/ext/cic.h"
#include "doppler/ext/cic_interpolator.h"
#include "doppler/ext/fixed.h"
#include "doppler/ext/microphone.h"
#include "doppler/ext/pcm.h"
#include "doppler/ext/pruned.h"
#include "doppler/ext/resample.h"
#include "doppler/ext/small_cic.h"
#include "doppler/ext/wire.h"
#include "f32_to_i16/f32_to_i16_core.h"
#include "hbdecim_q15/hbdecim_q15_core.h"

enum { LIMIT = 16384, PAINT = 0x5a, N = 20000, ROOM = 8 * N };

static unsigned char stack[1 << 18] __attribute__((aligned(4096)));
static int64_t in[N], out[2 * ROOM];
static dpx_cf32_t *const floats = (dpx_cf32_t *)out;
static size_t deepest;
static const char *deepest_call;
static int failures;

/* These two have no frame to speak of, so they leave the paint alone. */
__attribute__((noinline)) static void paint(unsigned char *top) {
  for (volatile unsigned char *at = top - 2 * LIMIT; at < top - 512; at++) *at = PAINT;
}

__attribute__((noinline)) static size_t depth(unsigned char *top) {
  volatile unsigned char *at = top - 2 * LIMIT;
  while (*at == PAINT) at++;
  return (size_t)(top - at);
}

static void record(size_t bytes, const char *call, const char *setting) {
  if (bytes > deepest) deepest = bytes, deepest_call = call;
  if (bytes >= LIMIT && failures++ < 20) printf("%zu bytes: %s, %s, on %s\n", bytes, call, setting, dpx_backend_name());
}

static void require(int holds, const char *call, const char *setting) {
  if (!holds && failures++ < 20) printf("failed: %s, %s, on %s\n", call, setting, dpx_backend_name());
}

/* A call that is refused takes little stack, so each must give a result of `least` or more. */
#define MEASURE(setting, least, call)                 \
  do {                                                \
    unsigned char *top = __builtin_frame_address(0);  \
    paint(top);                                       \
    ptrdiff_t result = (ptrdiff_t)(call);             \
    record(depth(top), #call, setting);               \
    require(result >= (least), #call, setting);       \
  } while (0)

static void measure_cic(dpx_cic_config_t config, const dpx_layout_t *layout, const char *format) {
  static const double taps[] = {-0.5, 2.0, -0.5};
  dpx_cic_t *cic;
  MEASURE(format, DPX_OK, dpx_cic_create(&cic, &config, layout, NULL));
  MEASURE(format, 1, dpx_cic_decimate(cic, in, N, floats, ROOM));
  MEASURE(format, 1, dpx_cic_decimate_q15(cic, in, N, (int16_t *)out, ROOM, DPX_ROUND_FLOOR));
  MEASURE(format, 1, dpx_cic_decimate_raw(cic, in, N, out, ROOM));
  MEASURE(format, 1, dpx_cic_save_state(cic, out, sizeof out));
  MEASURE(format, DPX_OK, dpx_cic_restore_state(cic, out, dpx_cic_state_bytes(cic), NULL));
  MEASURE(format, DPX_OK, dpx_cic_set_compensator_taps(cic, taps, 3));
  dpx_cic_destroy(cic);
}

static void measure_interpolator(const dpx_layout_t *layout, const char *format) {
  dpx_cic_config_t config = {.ratio = 10, .passband = 0.2};
  dpx_cic_interpolator_t *cic;
  MEASURE(format, DPX_OK, dpx_cic_interpolator_create(&cic, &config, layout, NULL));
  MEASURE(format, 1, dpx_cic_interpolator_process(cic, in, N / 20, floats, ROOM));
  dpx_cic_interpolator_destroy(cic);
}

static void measure_resampler(double input_rate, double output_rate, double bandwidth, size_t bytes,
                              int is_version_1, const dpx_layout_t *layout, const char *format) {
  static const dpx_track_point_t track[] = {{0, 0}, {1e6, 0.1}};
  dpx_resampler_config_t config = {
      .struct_size = sizeof config, .input_rate = input_rate, .output_rate = output_rate, .shift = 1, .is_aligned = 1,
      .bandwidth = bandwidth, .remove_dc = input_rate / 1000, .track = track, .track_len = 2,
      .has_version_1_filters = (uint64_t)is_version_1};
  dpx_resampler_t *resampler;
  MEASURE(format, DPX_OK, dpx_resampler_create(&resampler, &config, layout, NULL));
  MEASURE(format, 0, dpx_resampler_process(resampler, in, bytes, floats, ROOM));
  MEASURE(format, 1, dpx_resampler_save_state(resampler, out, sizeof out));
  MEASURE(format, DPX_OK, dpx_resampler_restore_state(resampler, out, dpx_resampler_state_bytes(resampler), NULL));
  MEASURE(format, 1, dpx_resampler_finish(resampler, floats, ROOM, NULL));
  MEASURE(format, 1, dpx_resampler_describe(resampler, (char *)out, sizeof out));
  dpx_resampler_destroy(resampler);
}

static void measure_format(const char *format) {
  dpx_format_info_t info;
  dpx_layout_t layout, target;
  dpx_encoder_t *encoder;
  dpx_decoder_t *decoder;
  dpx_transcoder_t *transcoder;
  MEASURE(format, DPX_OK, dpx_format_info(&info, format));
  MEASURE(format, DPX_OK, dpx_layout_init(&layout, format));
  MEASURE(format, DPX_OK, dpx_layout_init(&target, info.values_per_sample == 2 ? "sc12_le" : "sr12_le"));
  MEASURE(format, DPX_OK, dpx_encoder_create(&encoder, &layout, DPX_ROUND_HALF_UP, NULL, NULL));
  MEASURE(format, 1, dpx_encoder_encode(encoder, (float *)in, N, out, sizeof out));
  MEASURE(format, DPX_OK, dpx_decoder_create(&decoder, &layout, NULL));
  MEASURE(format, 1, dpx_decoder_decode(decoder, in, N, (float *)out, ROOM));
  MEASURE(format, DPX_OK, dpx_transcoder_create(&transcoder, &layout, &target, DPX_ROUND_FLOOR, &(uint64_t){1}, NULL));
  MEASURE(format, 1, dpx_transcoder_transcode(transcoder, in, N, out, sizeof out));
  measure_cic((dpx_cic_config_t){.ratio = 3, .passband = 0.2, .compensator_taps = 15}, &layout, format);
  measure_cic((dpx_cic_config_t){.ratio = 30}, &layout, format);
  measure_cic((dpx_cic_config_t){.ratio = 50}, &layout, format);
  measure_cic((dpx_cic_config_t){.ratio = 200}, &layout, format);
  /* The larger ratio leaves room for only 10 bits, and so gives floats their limbs. */
  measure_cic((dpx_cic_config_t){.ratio = info.is_float ? 100 : 16, .stages = 8, .passband = 0.2}, &layout, format);
  measure_interpolator(&layout, format);
  for (int is_version_1 = 0; is_version_1 < 2; is_version_1++) {
    measure_resampler(9600, 5, 0, 4000, is_version_1, &layout, format);
    measure_resampler(1, 50, 0, 160, is_version_1, &layout, format);
    measure_resampler(96.0001, 10, 1, 4000, is_version_1, &layout, format);
  }
}

/* Floats beyond 1 have a path of their own, and so has a state that was saved with no headroom. */
static void measure_headroom(uint32_t ratio, double passband) {
  static float loud[N];
  dpx_cic_config_t config = {.ratio = ratio, .passband = passband};
  dpx_layout_t layout;
  dpx_cic_t *cic, *bare;
  for (size_t i = 0; i < N; i++) loud[i] = 5.0f;
  dpx_layout_init(&layout, "cf32_le");
  dpx_cic_create(&cic, &config, &layout, NULL);
  config.headroom_bits = DPX_NO_HEADROOM;
  dpx_cic_create(&bare, &config, &layout, NULL);
  MEASURE("loud", 1, dpx_cic_decimate(cic, loud, sizeof loud, floats, ROOM));
  MEASURE("loud", 1, dpx_cic_decimate_q15(cic, loud, sizeof loud, (int16_t *)out, ROOM, DPX_ROUND_FLOOR));
  dpx_cic_save_state(bare, out, sizeof out);
  MEASURE("loud", DPX_OK, dpx_cic_restore_state(cic, out, dpx_cic_state_bytes(bare), NULL));
  dpx_cic_destroy(cic);
  dpx_cic_destroy(bare);
}

static void measure_pruned(uint32_t interpolate) {
  dpx_pruned_config_t config = {
      .struct_size = sizeof config, .ratio = 4, .stages = 8, .input_bits = 16, .output_bits = 16, .interpolate = interpolate};
  dpx_pruned_info_t info;
  dpx_pruned_t *cic;
  MEASURE("pruned", DPX_OK, dpx_pruned_create(&cic, &config, NULL));
  MEASURE("pruned", 1, dpx_pruned_process(cic, in, N, out, ROOM));
  MEASURE("pruned", 1, dpx_pruned_process_wide(cic, in, N, out, ROOM));
  MEASURE("pruned", DPX_OK, dpx_pruned_info(cic, &info));
  dpx_pruned_destroy(cic);
}

static void measure_small_cic(uint32_t word_bits, uint32_t stages, uint32_t interpolate) {
  dpx_small_cic_config_t config = {
      .struct_size = sizeof config, .ratio = 8, .stages = stages, .word_bits = word_bits, .interpolate = interpolate};
  dpx_small_cic_t *cic;
  int16_t *codes = (int16_t *)out;
  MEASURE("small", DPX_OK, dpx_small_cic_create(&cic, &config, NULL));
  if (word_bits == 1) {
    const uint8_t *bits = (uint8_t *)in;
    MEASURE("small", 1, (interpolate ? dpx_small_cic_interpolate_pdm : dpx_small_cic_decimate_pdm)(cic, bits, 999, codes, ROOM));
  } else {
    const int32_t *words = (int32_t *)in;
    MEASURE("small", 1, (interpolate ? dpx_small_cic_interpolate_i32 : dpx_small_cic_decimate_i32)(cic, words, 999, codes, ROOM));
  }
  dpx_small_cic_destroy(cic);
}

static void measure_firmware(void) {
  static const int16_t taps[] = {-2048, 20480, -2048};
  static uint64_t memory[512];
  const int16_t *samples = (int16_t *)in;
  int16_t *codes = (int16_t *)out;
  for (uint32_t stages = 4; stages <= 8; stages += 4) {
    for (uint32_t is_up = 0; is_up < 2; is_up++) measure_small_cic(1, stages, is_up), measure_small_cic(32, stages, is_up);
  }

  dpx_microphone_config_t stereo = {.struct_size = sizeof stereo, .ratio = 48, .word_bits = 16, .channels = 2};
  dpx_microphone_t *microphone;
  MEASURE("firmware", DPX_OK, dpx_microphone_init(&microphone, memory, sizeof memory, &stereo));
  MEASURE("firmware", 1, dpx_microphone_to_i16(microphone, in, N, codes, ROOM));
  MEASURE("firmware", 1, dpx_microphone_to_i32(microphone, in, N, (int32_t *)out, ROOM));

  dpx_pcm_fir_config_t halving = {
      .struct_size = sizeof halving, .tap_count = 3, .taps = taps, .word_bits = 16, .ratio = 2, .channels = 1};
  dpx_pcm_fir_t *fir;
  MEASURE("firmware", DPX_OK, dpx_pcm_fir_init(&fir, memory, sizeof memory, &halving));
  MEASURE("firmware", 1, dpx_pcm_fir_q15(fir, samples, N, codes, ROOM));

  dpx_small_compensator_t *compensator;
  MEASURE("firmware", DPX_OK, dpx_small_compensator_init(&compensator, memory, sizeof memory, taps, 3, 1, 1));
  MEASURE("firmware", 0, dpx_small_compensator_run(compensator, samples, codes, N));

  dpx_dc_blocker_t *blocker;
  dpx_gain_t gain;
  MEASURE("firmware", DPX_OK, dpx_dc_blocker_init(&blocker, memory, sizeof memory, 10, 1));
  MEASURE("firmware", 0, dpx_dc_blocker_q15(blocker, samples, codes, N));
  MEASURE("firmware", DPX_OK, dpx_gain_from_db(&gain, 20));
  MEASURE("firmware", 0, dpx_gain_q15(&gain, samples, codes, N));
}

/* The wide CIC's header excludes the bare one's. */
void *dpx_wide_cic_create(uint32_t ratio);
int dpx_wide_cic_set_precision(void *cic, uint32_t precision);
size_t dpx_wide_cic_decimate(void *cic, const void *input, size_t n, void *output, size_t max_out);

static void measure_drop_in(void) {
  for (uint32_t ratio = 2; ratio <= 2048; ratio *= 2) {
    for (uint32_t precision = 16; precision <= 64; precision *= 2) {
      void *cic = dpx_wide_cic_create(ratio);
      MEASURE("drop-in", DP_OK, dpx_wide_cic_set_precision(cic, precision));
      MEASURE("drop-in", 1, dpx_wide_cic_decimate(cic, in, N, floats, N));
    }
  }
  static float taps[2000] = {0.25f, 0.5f};
  for (uint32_t ratio = 2; ratio <= 4096; ratio *= 2) {
    MEASURE("drop-in", 1, cic_decimate(cic_create(ratio), (dpx_cf32_t *)in, N, floats));
  }
  for (size_t count = 3; count < 2000; count *= 3) {
    MEASURE("drop-in", 1, hbdecim_q15_execute(hbdecim_q15_create(count, taps), (int16_t *)in, N, (int16_t *)out, N));
  }
  /* These two return nothing, so the last output shows that they ran. */
  int16_t *codes = (int16_t *)out;
  codes[N - 1] = -1, out[N - 1] = -1;
  MEASURE("drop-in", 0, (f32_to_i16_steps(f32_to_i16_create(1.0f), (float *)in, codes, N), codes[N - 1]));
  MEASURE("drop-in", 0, (adc_steps(adc_create(12, 0.0f, 0), (float *)in, out, N), out[N - 1]));
  MEASURE("in place", 0, dpx_narrow_i64(out, (int32_t *)out, N, 3, DPX_ROUND_HALF_EVEN));
}

static void *measure_all(void *unused) {
  static const char *const backends[] = {"scalar", "sse2", "avx2", "avx512", "neon"};
  for (size_t backend = 0; backend < sizeof backends / sizeof *backends; backend++) {
    if (dpx_backend_select(backends[backend]) != DPX_OK) continue;
    for (size_t format = 0; dpx_format_name(format); format++) measure_format(dpx_format_name(format));
    for (uint32_t ratio = 4; ratio <= 1024; ratio *= 4) measure_headroom(ratio, 0), measure_headroom(ratio, 0.2);
    measure_pruned(0);
    measure_pruned(1);
    measure_firmware();
    measure_drop_in();
  }
  return unused;
}

int main(void) {
  pthread_attr_t attributes;
  pthread_t thread;
  pthread_attr_init(&attributes);
  pthread_attr_setstack(&attributes, stack, sizeof stack);
  if (pthread_create(&thread, &attributes, measure_all, NULL) || pthread_join(thread, NULL)) return 1;
  printf("the deepest stack is %zu bytes, in %s\n", deepest, deepest_call);
  return failures != 0 || deepest < 8192;
}
