#include "adc/adc_core.h"
#include "blob.h"

adc_state_t *adc_create(int bits, float dbfs, int dithering) {
  adc_state_t *state = bits < 1 || bits > 64 || dithering < 0 ? NULL : calloc(1, sizeof *state);
  if (!state) return NULL;
  state->scale = ldexp(exp(dbfs * -0.05 * 0x1.26bb1bbb55516p+1), bits - 1);
  state->clip_max = (int64_t)((UINT64_C(1) << (bits - 1)) - 1);
  state->clip_min = -state->clip_max - 1;
  state->bits = bits, state->dbfs = dbfs, state->dithering = dithering;
  adc_reset(state);
  return state;
}

void adc_destroy(adc_state_t *state) { free(state); }

void adc_reset(adc_state_t *state) { state->clipped = 0, state->rng = 0x12345678; }

void adc_steps(adc_state_t *state, const float *in, int64_t *out, size_t n) {
  for (size_t i = 0; i < n; i++) out[i] = adc_step(state, in[i]);
}

size_t adc_state_bytes(const adc_state_t *state) { return sizeof(dp_state_hdr_t) + sizeof *state; }

void adc_get_state(const adc_state_t *state, void *blob) {
  put(put_header(blob, ADC_STATE_MAGIC, ADC_STATE_VERSION, adc_state_bytes(state)), state, sizeof *state);
}

int adc_set_state(adc_state_t *state, const void *blob) {
  const char *payload = get_header(blob, ADC_STATE_MAGIC, ADC_STATE_VERSION, adc_state_bytes(state));
  return payload && get(payload, state, sizeof *state) ? DP_OK : DP_ERR_INVALID;
}
