#include "rate/rate_core.h"

size_t rate_decimate(cic_state_t *cic, const float _Complex *in, size_t n, float _Complex *out) {
  return cic_decimate(cic, in, n, out AND_MAX_OUT(n));
}

size_t rate_state_bytes(void) { return 16 + cic_state_bytes(NULL); }

size_t rate_convert(uint32_t ratio, const float _Complex *in, size_t n, float _Complex *out) {
  cic_state_t *cic = cic_create(ratio);
  size_t count = rate_decimate(cic, in, n, out);
  cic_destroy(cic);
  return count;
}
