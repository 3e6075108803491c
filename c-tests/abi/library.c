/* Stands in for the library beside the callers in this folder, and counts the calls that reach it.
 * It also shows that a program may define a function that the headers have a body for. */

#include "library.h"

#include "doppler/ext/cic.h"

int library_calls;

size_t cic_decimate(cic_state_t *state, const dpx_cf32_t *input, size_t n_in, dpx_cf32_t *output LAST(size_t max_out)) {
  (void)state, (void)input, (void)n_in, (void)output LAST((void)max_out);
  return (size_t)++library_calls;
}

int64_t dot_q15(const int16_t *a, size_t a_len, const int16_t *b, size_t b_len) {
  (void)a, (void)a_len, (void)b, (void)b_len;
  return ++library_calls;
}

ptrdiff_t dpx_cic_decimate(dpx_cic_t *handle, const void *input, size_t n_bytes, dpx_cf32_t *out, size_t capacity) {
  (void)handle, (void)input, (void)n_bytes;
  library_calls++;
  return out ? (ptrdiff_t)capacity : -1;
}

ptrdiff_t dpx_cic_finish(dpx_cic_t *handle, dpx_cf32_t *out, size_t capacity, size_t *dropped_bytes) {
  return dpx_cic_decimate(handle, dropped_bytes, 0, out, capacity);
}
