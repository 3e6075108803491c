#include "cic/cic_core.h"

cic_state_t *cic_create(uint32_t R) {
  cic_state_t *state = calloc(1, 144);
  for (state->R = R; R > 1; R /= 2) state->shift += 4;
  return state;
}

void cic_destroy(cic_state_t *state) { free(state); }

size_t cic_state_bytes(const cic_state_t *state) {
  (void)state;
  return STANDIN_RELEASE >= 38 ? 149 : 148;
}
