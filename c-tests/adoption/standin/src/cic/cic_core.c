#include "cic/cic_core.h"
#include "blob.h"

static int is_ratio(uint32_t R) { return R >= 2 && R <= (STANDIN_RELEASE >= 43 ? 2048u : 4096u) && !(R & (R - 1)); }

void cic_reset(cic_state_t *state) {
  memset(state, 0, 128);
  state->phase = state->shift = 0;
  for (uint32_t R = state->R; R > 1; R /= 2) state->shift += 4;
#if STANDIN_RELEASE >= 38
  state->clipped = 0;
#endif
#if STANDIN_IS_LATER
  state->bits = state->precision < 64 - state->shift ? state->precision : 64 - state->shift;
  state->offset = UINT64_C(1) << (state->bits - 1);
  state->in_scale = (float)(state->offset >> state->headroom_bits);
  state->out_scale = 1 / state->in_scale;
#endif
}

void cic_reconfigure(cic_state_t *state, uint32_t R) {
  if (is_ratio(R)) state->R = R, cic_reset(state);
}

cic_state_t *cic_create(uint32_t R) {
  cic_state_t *state = is_ratio(R) ? calloc(1, sizeof *state) : NULL;
#if STANDIN_IS_LATER
  if (state) state->precision = 64, state->headroom_bits = 2;
#endif
  if (state) cic_reconfigure(state, R);
  return state;
}

void cic_destroy(cic_state_t *state) { free(state); }
size_t cic_decimate_max_out(cic_state_t *state) { return (void)state, 0; }
double cic_dc_gain(const cic_state_t *state) { return ldexp(pow(state->R, 4), -(int)state->shift); }

size_t cic_state_bytes(const cic_state_t *state) {
  return (void)state, STANDIN_IS_LATER ? 161 : STANDIN_RELEASE >= 38 ? 149 : 148;
}

void cic_get_state(const cic_state_t *state, void *blob) {
  char *at = put_header(blob, CIC_STATE_MAGIC, CIC_STATE_VERSION, cic_state_bytes(state));
#if STANDIN_IS_LATER
  at = put(put(put(at, &state->R, 4), &state->precision, 4), &state->headroom_bits, 4);
#endif
  at = put(put(at, state, 128), &state->phase, 4);
#if STANDIN_RELEASE >= 38
  put(at, &state->clipped, 1);
#endif
}

int cic_set_state(cic_state_t *state, const void *blob) {
  const char *at = get_header(blob, CIC_STATE_MAGIC, CIC_STATE_VERSION, cic_state_bytes(state));
  if (!at) return DP_ERR_INVALID;
#if STANDIN_IS_LATER
  at = get(get(get(at, &state->R, 4), &state->precision, 4), &state->headroom_bits, 4);
  cic_reset(state);
#endif
  at = get(get(at, state, 128), &state->phase, 4);
#if STANDIN_RELEASE >= 38
  get(at, &state->clipped, 1);
#endif
  return DP_OK;
}

#if STANDIN_IS_LATER
int cic_precision_ok(uint32_t precision) { return precision == 16 || precision == 32 || precision == 64; }
int cic_headroom_bits_ok(uint32_t bits) { return bits <= 14; }
uint32_t cic_precision_headroom(uint32_t precision) { return precision == 16 ? 1 : 2; }
uint32_t cic_get_precision(const cic_state_t *state) { return state->precision; }
uint32_t cic_get_bits(const cic_state_t *state) { return state->bits; }
uint32_t cic_get_headroom_bits(const cic_state_t *state) { return state->headroom_bits; }
double cic_get_full_scale(const cic_state_t *state) { return 1 << state->headroom_bits; }
double cic_get_step(const cic_state_t *state) { return state->out_scale; }
double cic_get_group_delay(const cic_state_t *state) { return state->R - 1; }

int cic_set_headroom_bits(cic_state_t *state, uint32_t bits) {
  if (!cic_headroom_bits_ok(bits)) return DP_ERR_INVALID;
  state->headroom_bits = bits;
  cic_reset(state);
  return DP_OK;
}

int cic_set_precision(cic_state_t *state, uint32_t precision) {
  if (!cic_precision_ok(precision)) return DP_ERR_INVALID;
  state->precision = precision;
  return cic_set_headroom_bits(state, cic_precision_headroom(precision));
}
#endif
