#include "f32_to_i16/f32_to_i16_core.h"

f32_to_i16_state_t *f32_to_i16_create(float scale) {
  f32_to_i16_state_t *state = scale <= 0.0f ? NULL : calloc(1, sizeof *state);
  if (state) state->scale = scale;
  return state;
}

void f32_to_i16_destroy(f32_to_i16_state_t *state) { free(state); }

void f32_to_i16_steps(f32_to_i16_state_t *state, const float *in, int16_t *out, size_t n) {
  for (size_t i = 0; i < n; i++) out[i] = f32_to_i16_step(state, in[i]);
}
