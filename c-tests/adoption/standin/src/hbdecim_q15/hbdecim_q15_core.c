#include "hbdecim_q15/hbdecim_q15_core.h"
#include "blob.h"

hbdecim_q15_state_t *hbdecim_q15_create(size_t num_taps, const float *h) {
  hbdecim_q15_state_t *state = num_taps && h ? calloc(1, sizeof *state) : NULL;
  if (!state) return NULL;
  state->num_taps = num_taps, state->K = state->centre = num_taps / 2, state->K_pad = (state->K + 15) / 16 * 16;
  state->fir_on_even = num_taps % 2 == 0;
  for (state->cap = 1; state->cap < num_taps;) state->cap *= 2;
  state->mask = state->cap - 1;
  /* One block holds the four rings, and then the coefficients. */
  state->even_I = calloc(8 * state->cap + state->K_pad, sizeof(int16_t));
  state->even_Q = state->even_I + 2 * state->cap, state->odd_I = state->even_Q + 2 * state->cap;
  state->odd_Q = state->odd_I + 2 * state->cap, state->coeffs = state->odd_Q + 2 * state->cap;
  for (size_t k = 0; k < state->K; k++) state->coeffs[k] = (int16_t)roundf(fminf(fmaxf(16384 * h[k], -32768), 32767));
  return state;
}

void hbdecim_q15_destroy(hbdecim_q15_state_t *state) {
  if (state) free(state->even_I);
  free(state);
}

void hbdecim_q15_reset(hbdecim_q15_state_t *state) {
  memset(state->even_I, 0, 16 * state->cap);
  state->even_head = state->odd_head = 0, state->has_pending = 0;
}

/* Takes one component's even and odd sample, at the heads of their rings. */
static int16_t filter(const hbdecim_q15_state_t *state, int16_t *even, int16_t *odd, int16_t first, int16_t second) {
  even += state->even_head, odd += state->odd_head;
  even[0] = even[state->cap] = first, odd[0] = odd[state->cap] = second;
  const int16_t *taps = state->fir_on_even ? even : odd, *delayed = state->fir_on_even ? odd : even;
  int64_t sum = 16384 * (int64_t)delayed[state->K] + 16384;
  for (size_t k = 0; k < state->K; k++) {
    sum += (int64_t)state->coeffs[k] * (taps[k + !state->fir_on_even] + taps[state->num_taps - 1 - k]);
  }
  return (int16_t)fmin(fmax((double)(sum >> 15), -32768), 32767);
}

size_t hbdecim_q15_execute(hbdecim_q15_state_t *state, const int16_t *in, size_t n, int16_t *out, size_t max_out) {
  size_t count = 0;
  if (!max_out) return 0;
  while (count < max_out && n + (size_t)state->has_pending >= 2) {
    int16_t first[2] = {state->pending_I, state->pending_Q};
    if (!state->has_pending) first[0] = in[0], first[1] = in[1], in += 2, n--;
    const int16_t second[2] = {in[0], in[1]};
    state->has_pending = 0, in += 2, n--;
    state->even_head = (state->even_head - 1) & state->mask, state->odd_head = (state->odd_head - 1) & state->mask;
    out[2 * count] = filter(state, state->even_I, state->odd_I, first[0], second[0]);
    out[2 * count++ + 1] = filter(state, state->even_Q, state->odd_Q, first[1], second[1]);
  }
  if (n) state->has_pending = 1, state->pending_I = in[0], state->pending_Q = in[1];
  return count;
}

size_t hbdecim_q15_execute_max_out(hbdecim_q15_state_t *state) { return (void)state, 0; }
size_t hbdecim_q15_get_num_taps(const hbdecim_q15_state_t *state) { return state->num_taps; }
double hbdecim_q15_get_rate(const hbdecim_q15_state_t *state) { return (void)state, 0.5; }
size_t hbdecim_q15_state_bytes(const hbdecim_q15_state_t *state) { return 40 + 16 * state->cap; }

void hbdecim_q15_get_state(const hbdecim_q15_state_t *state, void *blob) {
  char *payload = put_header(blob, HBDECIM_Q15_STATE_MAGIC, HBDECIM_Q15_STATE_VERSION, hbdecim_q15_state_bytes(state));
  put(put(payload, (const char *)state + offsetof(hbdecim_q15_state_t, even_head), 24), state->even_I, 16 * state->cap);
}

int hbdecim_q15_set_state(hbdecim_q15_state_t *state, const void *blob) {
  const char *payload = get_header(blob, HBDECIM_Q15_STATE_MAGIC, HBDECIM_Q15_STATE_VERSION, hbdecim_q15_state_bytes(state));
  if (!payload) return DP_ERR_INVALID;
  get(get(payload, (char *)state + offsetof(hbdecim_q15_state_t, even_head), 24), state->even_I, 16 * state->cap);
  return DP_OK;
}
