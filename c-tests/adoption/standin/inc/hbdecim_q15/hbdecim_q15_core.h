#ifndef HBDECIM_Q15_CORE_H
#define HBDECIM_Q15_CORE_H
#include "clib_common.h"
#include "dp_state.h"

#define HBDECIM_Q15_STATE_MAGIC DP_FOURCC('H', 'B', '1', '5')
#define HBDECIM_Q15_STATE_VERSION 1u

typedef struct {
  size_t num_taps, K, K_pad, centre;
  int fir_on_even;
  int16_t *coeffs, *even_I, *even_Q, *odd_I, *odd_Q;
  size_t cap, mask, even_head, odd_head;
  int has_pending;
  int16_t pending_I, pending_Q;
} hbdecim_q15_state_t;

hbdecim_q15_state_t *hbdecim_q15_create(size_t num_taps, const float *h);
void hbdecim_q15_destroy(hbdecim_q15_state_t *state);
void hbdecim_q15_reset(hbdecim_q15_state_t *state);
size_t hbdecim_q15_state_bytes(const hbdecim_q15_state_t *state);
void hbdecim_q15_get_state(const hbdecim_q15_state_t *state, void *blob);
int hbdecim_q15_set_state(hbdecim_q15_state_t *state, const void *blob);
size_t hbdecim_q15_execute(hbdecim_q15_state_t *state, const int16_t *in, size_t n, int16_t *out, size_t max_out);
size_t hbdecim_q15_execute_max_out(hbdecim_q15_state_t *state);
size_t hbdecim_q15_get_num_taps(const hbdecim_q15_state_t *state);
double hbdecim_q15_get_rate(const hbdecim_q15_state_t *state);
#endif
