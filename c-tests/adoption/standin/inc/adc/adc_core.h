#ifndef ADC_CORE_H
#define ADC_CORE_H
#include "clib_common.h"
#include "dp_state.h"

#define ADC_STATE_MAGIC DP_FOURCC('A', 'D', 'C', ' ')
#define ADC_STATE_VERSION 1u

typedef struct {
  double scale;
  int64_t clip_max, clip_min;
  int bits;
  float dbfs;
  int dithering;
  uint8_t clipped;
  uint32_t rng;
} adc_state_t;

adc_state_t *adc_create(int bits, float dbfs, int dithering);
void adc_destroy(adc_state_t *state);
void adc_reset(adc_state_t *state);
size_t adc_state_bytes(const adc_state_t *state);
void adc_get_state(const adc_state_t *state, void *blob);
int adc_set_state(adc_state_t *state, const void *blob);
void adc_steps(adc_state_t *state, const float *in, int64_t *out, size_t n);

static inline int32_t standin_draw(adc_state_t *state) {
  state->rng ^= state->rng << 13;
  state->rng ^= state->rng >> 17;
  return (int32_t)(state->rng ^= state->rng << 5);
}

static inline int64_t adc_step(adc_state_t *state, float x) {
  double s = x * state->scale;
  if (state->dithering) {
    double first = standin_draw(state);
    s += (first + (STANDIN_IS_LATER ? standin_draw(state) : (int32_t)(state->rng * 2654435761u))) * 0x1p-32;
  }
  state->clipped |= s > (double)state->clip_max || s < (double)state->clip_min;
  return llround(fmin(fmax(s, (double)state->clip_min), (double)state->clip_max));
}
#endif
