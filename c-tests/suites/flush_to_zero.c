/* A program linked with -ffast-math flushes subnormals to zero. Results on normal numbers must
 * not notice, although some kernels make subnormals of their own along the way. */

#include <float.h>
#include <stdio.h>

#include "doppler/adc/adc_core.h"
#include "doppler/cic/cic_core.h"
#include "doppler/ext/cic.h"
#include "doppler/ext/fixed.h"
#include "doppler/ext/wire.h"
#include "doppler/f32_to_i16/f32_to_i16_core.h"
#include "doppler/f32_to_i32/f32_to_i32_core.h"
#include "doppler/i16_to_f32/i16_to_f32_core.h"
#include "harness.h"

#if defined(__x86_64__)
#include <xmmintrin.h>
static int set_flush(int on) {
  _mm_setcsr(on ? _mm_getcsr() | 0x8040u : _mm_getcsr() & ~0x8040u);
  return 1;
}
#elif defined(__aarch64__)
static int set_flush(int on) {
  uint64_t control;
  __asm__ volatile("mrs %0, fpcr" : "=r"(control));
  control = on ? control | 1u << 24 : control & ~(uint64_t)(1u << 24);
  __asm__ volatile("msr fpcr, %0" : : "r"(control) : "memory");
  return 1;
}
#else
static int set_flush(int on) { return on - on; }
#endif

#define N 346

typedef struct {
  int16_t q15[2][N], rounded[5][N];
  int32_t q31[2][N], rounded_wide[5][N];
  int64_t adc[2][N];
  float decoded[N];
  dpx_cf32_t drop_in[N], precise[N];
  unsigned char wire[5][2][2 * N];
} results_t;

static void run_everything(const float *x, results_t *out) {
  const void *samples = x;
  dpx_layout_t layout;
  memset(out, 0, sizeof *out);
  for (int i = 0; i < 2; i++) {
    dp_f32_to_i16_state_t narrow = {i ? 0.3f : 32768.0f, 0};
    dp_f32_to_i32_state_t wide = {i ? 0.3f : 0x1p31f, 0};
    dp_adc_state_t *adc = dp_adc_create(12, -3.0f, i);
    dp_f32_to_i16_steps(&narrow, x, out->q15[i], N);
    dp_f32_to_i32_steps(&wide, x, out->q31[i], N);
    dp_adc_steps(adc, x, out->adc[i], N);
    dp_adc_destroy(adc);
  }
  dp_i16_to_f32_state_t decoder = {1.0f / 32767.0f};
  dp_i16_to_f32_steps(&decoder, out->q15[0], out->decoded, N);
  for (dpx_round_t mode = DPX_ROUND_FLOOR; mode <= DPX_ROUND_HALF_EVEN; mode++) {
    dpx_f32_to_q15(x, out->rounded[mode], N, mode);
    dpx_f32_to_q31(x, out->rounded_wide[mode], N, mode);
    for (int i = 0; i < 2; i++) {
      dpx_encoder_t *encoder;
      dpx_layout_init(&layout, "ci16_le");
      if (i) layout.full_scale = 0.25;
      dpx_encoder_create(&encoder, &layout, mode, NULL, NULL);
      CHECK(dpx_encoder_encode(encoder, x, N, out->wire[mode][i], 2 * N) == 2 * N);
      dpx_encoder_destroy(encoder);
    }
  }
  dp_cic_state_t *drop_in = dp_cic_create(2);
  CHECK(dp_cic_decimate(drop_in, samples, N / 2, out->drop_in, N) == N / 4);
  dp_cic_destroy(drop_in);
  dpx_cic_t *precise;
  dpx_layout_init(&layout, "cf32_le");
  dpx_cic_create(&precise, &(dpx_cic_config_t){.ratio = 3, .headroom_bits = 1, .passband = 0.2}, &layout, NULL);
  CHECK(dpx_cic_decimate(precise, x, 4 * N, out->precise, N) == N / 6);
  dpx_cic_destroy(precise);
}

void suite_flush_to_zero(void) {
  static results_t plain, flushed;
  volatile float least = FLT_MIN, halved;
  float x[N];
  for (size_t i = 0; i < N; i++) {
    x[i] = i % 2 ? edge_value(i / 2 % EDGE_COUNT, 32768.0f) / 32768.0f : random_float(1.0f);
    if (fpclassify(x[i]) == FP_SUBNORMAL || i % 10 == 0) x[i] = copysignf(FLT_MIN, x[i]);
  }
  run_everything(x, &plain);
  int flushing = set_flush(1);
  halved = least / 2.0f;
  run_everything(x, &flushed);
  set_flush(0);
  if (!flushing || halved != 0.0f) fprintf(stderr, "skipped: this CPU does not flush to zero\n");
  CHECK(memcmp(&plain, &flushed, sizeof plain) == 0);
}
