#include "hbdecim_q15/hbdecim_q15_core.h"

hbdecim_q15_state_t *hbdecim_q15_create(size_t num_taps, const float *h) {
  hbdecim_q15_state_t *state = num_taps && h ? malloc(sizeof *state) : NULL;
  if (state) state->num_taps = num_taps;
  return state;
}

void hbdecim_q15_destroy(hbdecim_q15_state_t *state) { free(state); }
