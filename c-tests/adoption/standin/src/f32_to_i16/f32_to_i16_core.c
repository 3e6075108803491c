#include "f32_to_i16/f32_to_i16_core.h"
#include "blob.h"

f32_to_i16_state_t *f32_to_i16_create(float scale) {
  f32_to_i16_state_t *state = scale <= 0.0f ? NULL : calloc(1, sizeof *state);
  if (state) state->scale = scale;
  return state;
}

void f32_to_i16_destroy(f32_to_i16_state_t *state) { free(state); }

void f32_to_i16_steps(f32_to_i16_state_t *state, const float *in, int16_t *out, size_t n) {
  for (size_t i = 0; i < n; i++) out[i] = f32_to_i16_step(state, in[i]);
}

void f32_to_i16_reset(f32_to_i16_state_t *state) { state->clipped = 0; }

size_t f32_to_i16_state_bytes(const f32_to_i16_state_t *state) { return sizeof(dp_state_hdr_t) + sizeof *state; }

void f32_to_i16_get_state(const f32_to_i16_state_t *state, void *blob) {
  put(put_header(blob, F32_TO_I16_STATE_MAGIC, F32_TO_I16_STATE_VERSION, f32_to_i16_state_bytes(state)), state, sizeof *state);
}

int f32_to_i16_set_state(f32_to_i16_state_t *state, const void *blob) {
  const char *payload = get_header(blob, F32_TO_I16_STATE_MAGIC, F32_TO_I16_STATE_VERSION, f32_to_i16_state_bytes(state));
  return payload && get(payload, state, sizeof *state) ? DP_OK : DP_ERR_INVALID;
}
