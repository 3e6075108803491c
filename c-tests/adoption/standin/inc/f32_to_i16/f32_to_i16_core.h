#ifndef F32_TO_I16_CORE_H
#define F32_TO_I16_CORE_H
#include "clib_common.h"
#include "dp_state.h"

#define F32_TO_I16_STATE_MAGIC DP_FOURCC('F', '2', '1', '6')
#define F32_TO_I16_STATE_VERSION 1u

typedef struct {
  float scale;
  uint8_t clipped;
} f32_to_i16_state_t;

f32_to_i16_state_t *f32_to_i16_create(float scale);
void f32_to_i16_destroy(f32_to_i16_state_t *state);
void f32_to_i16_reset(f32_to_i16_state_t *state);
size_t f32_to_i16_state_bytes(const f32_to_i16_state_t *state);
void f32_to_i16_get_state(const f32_to_i16_state_t *state, void *blob);
int f32_to_i16_set_state(f32_to_i16_state_t *state, const void *blob);
void f32_to_i16_steps(f32_to_i16_state_t *state, const float *in, int16_t *out, size_t n);

static inline int16_t f32_to_i16_step(f32_to_i16_state_t *state, float x) {
  float s = state->scale * x;
  state->clipped |= s > 32767.0f || s < -32768.0f || (STANDIN_IS_LATER && isnan(s));
  return (int16_t)lroundf(fminf(fmaxf(s, -32768.0f), 32767.0f));
}
#endif
