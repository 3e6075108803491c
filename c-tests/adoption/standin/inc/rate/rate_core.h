/* The rest of doppler: a module that we do not replace, built on one that we do. */
#ifndef RATE_CORE_H
#define RATE_CORE_H
#include "cic/cic_core.h"

#if !(ONLY_IN_CLIB_COMMON && ONLY_IN_DP_STATE && ONLY_IN_JM_PERF)
#error "one of doppler's shared headers was shadowed"
#endif

size_t rate_convert(uint32_t ratio, const float _Complex *in, size_t n, float _Complex *out);
size_t rate_decimate(cic_state_t *cic, const float _Complex *in, size_t n, float _Complex *out);
size_t rate_state_bytes(void);
#endif
