/* The kernels whose instructions are counted. `counted BACKEND NAME N` runs one N times on SAMPLES
 * elements; with "reference" for a backend, it runs the plain C reference instead.
 * Without arguments it lists the names. */

#include <stdio.h>

#include "doppler/adc/adc_core.h"
#include "doppler/arith/arith_core.h"
#include "doppler/cic/cic_core.h"
#include "doppler/ext/cic.h"
#include "doppler/ext/fixed.h"
#include "doppler/ext/resample.h"
#include "doppler/ext/wire.h"
#include "doppler/f32_to_i16/f32_to_i16_core.h"
#include "doppler/hbdecim_q15/hbdecim_q15_core.h"
#include "doppler/i16_to_f32/i16_to_f32_core.h"
#include "reference.h"

enum { SAMPLES = 8192 };

#define ALIGNED __attribute__((aligned(64)))
static float floats[2 * SAMPLES] ALIGNED, float_out[2 * SAMPLES] ALIGNED;
static int16_t a[2 * SAMPLES] ALIGNED, b[SAMPLES] ALIGNED, out[2 * SAMPLES] ALIGNED;
static int64_t wide_out[SAMPLES] ALIGNED;

static const char *wanted;
static int repeats, is_reference, status = 1;

/* A call that fails is quick, so `worked` must hold for each. */
#define KERNEL(name, prepare, worked, reference)                 \
  if (!wanted) {                                                 \
    puts(name);                                                  \
  } else if (!strcmp(wanted, name)) {                            \
    prepare;                                                     \
    status = 0;                                                  \
    for (int repeat = 0; repeat < repeats; repeat++) {           \
      if (!is_reference) status |= !(worked);                    \
      else reference;                                            \
    }                                                            \
  }
/* For a call that returns nothing: it must overwrite its last output, which is not 0. */
#define FILLS(array, call) (array[SAMPLES - 1] = 0, call, array[SAMPLES - 1] != 0)
#define EACH(statement) for (size_t i = 0; i < SAMPLES; i++) statement

static dpx_layout_t layout_of(const char *format) {
  dpx_layout_t layout;
  if (dpx_layout_init(&layout, format) != DPX_OK) exit(1);
  return layout;
}

static void drop_in_cic(const char *name, uint32_t ratio) {
  ref_cic_t plain = ref_cic_create(ratio, 2.0f);
  KERNEL(name, dp_cic_state_t *cic = dp_cic_create(ratio),
         dp_cic_decimate(cic, (dpx_cf32_t *)floats, SAMPLES, (dpx_cf32_t *)float_out, SAMPLES) == SAMPLES / ratio,
         ref_cic_decimate(&plain, floats, SAMPLES, float_out))
}

/* The reference is doppler's filter, at the nearest power of two that is no greater. */
static void precise_cic(const char *name, const char *format, size_t bits, dpx_cic_config_t config) {
  ref_cic_t plain = ref_cic_create(1u << (31 - __builtin_clz(config.ratio)), 2.0f);
  dpx_layout_t layout = layout_of(format);
  dpx_cic_t *cic;
  KERNEL(name, dpx_cic_create(&cic, &config, &layout, NULL),
         dpx_cic_decimate(cic, format[1] == 'f' ? (void *)floats : a, bits * SAMPLES / 8, (dpx_cf32_t *)float_out,
                          SAMPLES) >= (ptrdiff_t)(SAMPLES / config.ratio),
         ref_cic_decimate(&plain, floats, SAMPLES, float_out))
}

/* From `cu8`, with a shift. The count is for each sample at the higher rate. It has no plain C twin. */
static void resampler(const char *name, double input_rate, double output_rate, double stopband) {
  dpx_resampler_config_t config = {.struct_size = sizeof config, .input_rate = input_rate,
                                   .output_rate = output_rate, .shift = -601e3, .stopband = stopband};
  dpx_layout_t layout = layout_of("cu8");
  size_t inputs = input_rate < output_rate ? (size_t)(SAMPLES * input_rate / output_rate) : SAMPLES;
  dpx_resampler_t *handle;
  KERNEL(name, dpx_resampler_create(&handle, &config, &layout, NULL),
         dpx_resampler_process(handle, a, 2 * inputs, (dpx_cf32_t *)float_out, SAMPLES) > 0, (void)0)
}

static void encoder(const char *name, const char *format, const uint64_t *seed) {
  dpx_layout_t layout = layout_of(format);
  dpx_encoder_t *handle;
  uint8_t clipped = 0;
  KERNEL(name, dpx_encoder_create(&handle, &layout, DPX_ROUND_HALF_AWAY, seed, NULL),
         dpx_encoder_encode(handle, floats, SAMPLES, out, sizeof out) >= SAMPLES,
         EACH(out[i] = (int16_t)ref_encode(16, 32768.0f, floats[i], &clipped)))
}

static void decoder(const char *name, const char *format, size_t bits) {
  dpx_layout_t layout = layout_of(format);
  dpx_decoder_t *handle;
  KERNEL(name, dpx_decoder_create(&handle, &layout, NULL),
         dpx_decoder_decode(handle, a, SAMPLES * bits / 8, float_out, SAMPLES) >= SAMPLES - 8,
         EACH(float_out[i] = ref_decode(32768.0f, a[i])))
}

static void converters_and_arithmetic(void) {
  static const float taps[19] = {0.002f, -0.006f, 0.012f, -0.02f, 0.04f, -0.07f, 0.11f, -0.2f, 0.63f};
  ref_adc_t plain_adc = ref_adc_create(12, 0.0f, 0);
  uint8_t clipped = 0;
  KERNEL("f32_to_i16", dp_f32_to_i16_state_t *state = dp_f32_to_i16_create(32768.0f),
         FILLS(out, dp_f32_to_i16_steps(state, floats, out, SAMPLES)),
         EACH(out[i] = (int16_t)ref_encode(16, 32768.0f, floats[i], &clipped)))
  KERNEL("i16_to_f32", dp_i16_to_f32_state_t *state = dp_i16_to_f32_create(32768.0f),
         FILLS(float_out, dp_i16_to_f32_steps(state, a, float_out, SAMPLES)), EACH(float_out[i] = ref_decode(32768.0f, a[i])))
  KERNEL("adc", dp_adc_state_t *state = dp_adc_create(12, 0.0f, 0), FILLS(wide_out, dp_adc_steps(state, floats, wide_out, SAMPLES)),
         EACH(wide_out[i] = ref_adc_step(&plain_adc, floats[i])))
  KERNEL("hbdecim_q15", dp_hbdecim_q15_state_t *state = dp_hbdecim_q15_create(19, taps),
         dp_hbdecim_q15_execute(state, a, SAMPLES, out, SAMPLES) == SAMPLES / 2,
         EACH(if (i % 2) ref_half_band(taps, 19, a, i / 2, out + i - 1)))
  KERNEL("add_q15", , FILLS(out, dp_add_q15(a, SAMPLES, b, SAMPLES, out)), EACH(out[i] = (int16_t)ref_saturate(16, a[i] + b[i])))
  KERNEL("mul_q15", , FILLS(out, dp_mul_q15(a, SAMPLES, b, SAMPLES, out)), EACH(out[i] = (int16_t)ref_mul(16, a[i], b[i])))
  KERNEL("dot_q15", , dp_dot_q15(a, SAMPLES, b, SAMPLES) != 0, EACH(*(volatile int64_t *)wide_out += a[i] * b[i]))
  KERNEL("shr_q15", , FILLS(out, dp_shr_q15(a, SAMPLES, out, 3)), EACH(out[i] = (int16_t)ref_shr(16, a[i], 3)))
  KERNEL("dpx_add_q15", , dpx_add_q15(a, b, out, SAMPLES) >= 0, EACH(out[i] = (int16_t)ref_saturate(16, a[i] + b[i])))
  KERNEL("dpx_mul_q15", , dpx_mul_q15(a, b, out, SAMPLES, DPX_ROUND_HALF_EVEN) >= 0, EACH(out[i] = (int16_t)ref_mul(16, a[i], b[i])))
  KERNEL("dpx_div_q15", , dpx_div_q15(a, b, out, SAMPLES, DPX_ROUND_HALF_EVEN) >= 0,
         EACH(out[i] = (int16_t)ref_saturate(16, a[i] * 32768 / b[i])))
  KERNEL("dpx_f32_to_q15", , dpx_f32_to_q15(floats, out, SAMPLES, DPX_ROUND_FLOOR) >= 0,
         EACH(out[i] = (int16_t)ref_encode(16, 32768.0f, floats[i], &clipped)))
}

int main(int argc, char **argv) {
  if (argc == 4) {
    is_reference = !strcmp(argv[1], "reference");
    if (!is_reference && dpx_backend_select(argv[1]) != DPX_OK) return 2;
    wanted = argv[2], repeats = atoi(argv[3]);
  }
  for (uint32_t i = 0; i < 2 * SAMPLES; i++) {
    a[i] = (int16_t)(i * 2654435761u >> 16);
    b[i / 2] = a[i] | 1;
    floats[i] = a[i] / 36000.0f;
  }
  converters_and_arithmetic();
  encoder("encode_ci16_le", "ci16_le", NULL);
  encoder("encode_cu8", "cu8", NULL);
  encoder("encode_dithered", "ci16_le", &(uint64_t){1});
  decoder("decode_cu8", "cu8", 8);
  decoder("decode_sc12_le", "sc12_le", 12);
  drop_in_cic("cic_2", 2);
  drop_in_cic("cic_16", 16);
  drop_in_cic("cic_32", 32);
  drop_in_cic("cic_1024", 1024);
  precise_cic("ci16_le_2", "ci16_le", 32, (dpx_cic_config_t){.ratio = 2});
  precise_cic("ci16_le_10", "ci16_le", 32, (dpx_cic_config_t){.ratio = 10});
  precise_cic("ci16_le_10_7_taps", "ci16_le", 32, (dpx_cic_config_t){.ratio = 10, .passband = 0.2});
  precise_cic("ci16_le_64_6_stages", "ci16_le", 32, (dpx_cic_config_t){.ratio = 64, .stages = 6});
  precise_cic("ci16_le_1000", "ci16_le", 32, (dpx_cic_config_t){.ratio = 1000});
  precise_cic("ri16_le_50", "ri16_le", 16, (dpx_cic_config_t){.ratio = 50});
  precise_cic("cu8_16", "cu8", 16, (dpx_cic_config_t){.ratio = 16});
  precise_cic("cu8_50", "cu8", 16, (dpx_cic_config_t){.ratio = 50});
  precise_cic("cf32_le_50", "cf32_le", 64, (dpx_cic_config_t){.ratio = 50});
  precise_cic("cf32_le_256", "cf32_le", 64, (dpx_cic_config_t){.ratio = 256});
  precise_cic("cf32_le_1000", "cf32_le", 64, (dpx_cic_config_t){.ratio = 1000});
  precise_cic("pdm_16", "pdm", 1, (dpx_cic_config_t){.ratio = 16});
  precise_cic("pdm_64", "pdm", 1, (dpx_cic_config_t){.ratio = 64});
  resampler("resample_250k", 2.4e6, 250e3, 0.6);
  resampler("resample_48k", 2.4e6, 48e3, 0.6);
  resampler("resample_any_ratio", 2400037.2, 250e3, 0.6);
  resampler("resample_up_8", 300e3, 2.4e6, 0.6);
  resampler("resample_default", 2.4e6, 250e3, 0.5);
  return wanted && status;
}
