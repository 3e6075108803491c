#include "rate/rate_core.h"

size_t rate_convert(uint32_t ratio, const float _Complex *in, size_t n, float _Complex *out) {
  cic_state_t *cic = cic_create(ratio);
  size_t count = cic_decimate(cic, in, n, out);
  cic_destroy(cic);
  return count;
}
