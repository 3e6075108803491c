#ifndef HBDECIM_Q15_CORE_H
#define HBDECIM_Q15_CORE_H
#include "clib_common.h"

typedef struct {
  size_t num_taps;
} hbdecim_q15_state_t;

hbdecim_q15_state_t *hbdecim_q15_create(size_t num_taps, const float *h);
void hbdecim_q15_destroy(hbdecim_q15_state_t *state);
#endif
